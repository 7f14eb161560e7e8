"""The changes that turn an existing network into another, each with its price.

This is the plain counterpart of the annealer's retrofit pricing, as ``rate`` is of its sizing.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from ...model.costs import CostLaw
from ...model.network import Exchanger, Network, Path, Split, exchangers_on, splits_on
from ...model.retrofit_costs import RetrofitCosts
from ...model.stream import Kind, Stream
from ...model.temperature import SYMBOLS, from_kelvin
from ...model.utility import Utility
from ..rating.off_design import held_outlets
from ..rating.sizing import SPARE

Action = Literal["add", "enlarge", "reduce", "repipe", "resequence", "split", "remove", "bypass", "adjust"]
_TYPICAL_REPIPE = 0.1  # of the price of a new exchanger of the plant's mean size
_SAME = 1e-5  # of a duty or a flow


@dataclass(frozen=True)
class Modification:
    """One piece of work. ``subject`` is an exchanger, or for a split and its fractions the stream."""

    action: Action
    subject: str
    description: str
    investment: float
    added_area_m2: float = 0.0


class Prices:
    """``RetrofitCosts`` with its gaps filled from the problem. ``assumptions`` says how."""

    def __init__(self, existing: Network, costs: RetrofitCosts) -> None:
        problem = existing.problem
        self.costs, self.assumptions = costs, []
        charge = costs.annual_charge
        self.assumptions.append(f"{100 * charge:g} % of the investment is charged each year.")
        self.problem = problem
        if costs.new_exchanger:
            self.problem = replace(problem, exchanger_cost=costs.new_exchanger.scaled(charge))
        else:
            self.assumptions.append(f"A new exchanger costs {1 / charge:g} times its yearly charge to buy.")
        if not costs.added_area:
            self.assumptions.append("Area added to an exchanger is priced as a new exchanger of that area.")
        # With no price for altering it, an exchanger has just the area that it has.
        self.tolerance = costs.area_tolerance if costs.alteration else 0.0
        self.repipe = costs.repipe or 0.0
        if costs.repipe is None:
            prices = [self.new(e).cost(e.area_m2) for e in existing.exchangers if e.area_m2]
            self.repipe = _TYPICAL_REPIPE * sum(prices) / max(len(prices), 1)
            self.assumptions.append(
                f"Repiping one side of an exchanger costs {self.repipe:,.0f}: "
                f"{100 * _TYPICAL_REPIPE:g} % of the mean price of the existing exchangers."
            )
        self.resequence = self.repipe if costs.resequence is None else costs.resequence
        self.split = (problem.split_cost / charge or self.repipe) if costs.split is None else costs.split
        self.bypass = self.split if costs.bypass is None else costs.bypass
        if costs.bypass is None:
            self.assumptions.append(f"A bypass costs {self.bypass:,.0f}, as a new branch does.")
        self.problem = replace(self.problem, split_cost=self.split * charge)

    def new(self, unit: Exchanger) -> CostLaw:
        """The investment in a new unit for this match, with its piping."""
        return self.problem.cost_law(*self._sides(unit)).scaled(1 / self.costs.annual_charge)

    def enlarging(self, unit: Exchanger) -> CostLaw:
        """The investment by the m² added, or for a furnace, which has no area, by the kW."""
        if unit.area_m2 and self.costs.added_area:
            return self.costs.added_area
        return self.problem.equipment_law(*self._sides(unit)).scaled(1 / self.costs.annual_charge)

    def piping(self, unit: Exchanger) -> float:
        price = self.problem.piping_cost / self.costs.annual_charge
        return price and price * self.problem.distance_m(*self._sides(unit))

    def _sides(self, unit: Exchanger) -> tuple[Stream | Utility, Stream | Utility]:
        return self.problem.sides[unit.hot], self.problem.sides[unit.cold]


def modifications(
    existing: Network, sizes: Mapping[str, float], proposed: Network, prices: Prices
) -> list[Modification]:
    """What has to be done. ``proposed`` has the areas to install, and ``sizes`` are today's, by name."""
    old = {unit.name: unit for unit in existing.exchangers}
    new = {unit.name: unit for unit in proposed.exchangers}
    found: list[Modification] = []
    for unit in proposed.exchangers:
        if unit.name in old:
            found += _repiping(old[unit.name], unit, proposed, prices)
            found += _resizing(old[unit.name], sizes[unit.name], unit, prices)
        else:
            found.append(_addition(unit, proposed, prices))
        if unit.bypass and not (unit.name in old and old[unit.name].bypass):
            text = f"Fit a bypass to {unit.name}, to hold {_set_point(proposed, unit, unit.bypass)}."
            found.append(Modification("bypass", unit.name, text, prices.bypass))
    for stream in proposed.problem.sides.values():
        was, now = (network.paths.get(stream.name, ()) for network in (existing, proposed))
        # Where either of two could have moved, the one that is still on a split has stayed.
        on_split = set(exchangers_on(_splits(was))) & set(exchangers_on(_splits(now)))
        moved = resequenced(was, now, sorted(old, key=on_split.__contains__))
        for name in moved:
            text = f"Move {name} along {stream.name}: {_whereabouts(name, now)}."
            found.append(Modification("resequence", name, text, prices.resequence))
        if more := _new_branches(was, now, moved):
            text = f"Split {stream.name}: {_shares(now)}."
            found.append(Modification("split", stream.name, text, more * prices.split))
    for name, unit in old.items():
        if name not in new:
            text = f"Take {name} ({unit.hot} to {unit.cold}) out of service."
            found.append(Modification("remove", name, text, prices.costs.removal))
    return found


def adjustments(unmodified: Network, proposed: Network, listed: Sequence[Modification]) -> list[Modification]:
    """Changes of set points and split fractions, which cost nothing. Both networks are rated."""
    found, old = [], {unit.name: unit for unit in unmodified.exchangers}
    held = held_outlets(proposed)
    for unit in proposed.exchangers:
        was, kind = old.get(unit.name, unit), held.get(unit.name)
        if kind and unit.bypass == was.bypass and abs(unit.duty_kw - was.duty_kw) > _SAME * abs(was.duty_kw):
            text = f"Set {unit.name} to hold {_set_point(proposed, unit, kind)}."
            found.append(Modification("adjust", unit.name, text, 0.0))
    split = {change.subject for change in listed if change.action == "split"}
    for name, path in proposed.paths.items():
        before, after = _flows(unmodified.paths.get(name, ())), _flows(path)
        if name not in split and any(abs(before[e] - after[e]) > _SAME for e in before.keys() & after.keys()):
            text = f"Set the flows of {name}: {_shares(path) or 'no split'}."
            found.append(Modification("adjust", name, text, 0.0))
    return found


def _set_point(network: Network, unit: Exchanger, kind: Kind) -> str:
    degrees = network.problem.temperature_unit
    outlet = from_kelvin(getattr(unit.rating, f"t_{kind}_out"), degrees)
    return f"{getattr(unit, kind)} at {outlet:.1f} {SYMBOLS[degrees]} ({unit.duty_kw:,.1f} kW)"


def _flows(path: Path, share: float = 1.0) -> dict[str, float]:
    """The share of the stream's flow through each exchanger."""
    flows = {item: share for item in path if isinstance(item, str)}
    for branch in (b for split in _splits(path) for b in split.branches):
        flows |= _flows(branch.path, share * branch.fraction)
    return flows


def _addition(unit: Exchanger, proposed: Network, prices: Prices) -> Modification:
    shells = prices.new(unit).shells(unit.area_m2 or 0.0, unit.shells or 1)
    size = f"{unit.area_m2:,.1f} m²" + f" in {shells} shells" * (shells > 1) if unit.area_m2 else "a furnace"
    places = [
        f" On {name}: {_whereabouts(unit.name, proposed.paths[name])}."
        for name in (unit.hot, unit.cold)
        if name in proposed.paths
    ]
    text = f"Add {unit.name}, {size}, for {unit.duty_kw:,.1f} kW from {unit.hot} to {unit.cold}."
    price = prices.new(unit).cost(unit.area_m2 or unit.duty_kw, shells)
    return Modification("add", unit.name, text + "".join(places), price, unit.area_m2 or 0.0)


def _repiping(old: Exchanger, unit: Exchanger, proposed: Network, prices: Prices) -> Iterator[Modification]:
    piping = prices.piping(unit)
    for kind in ("hot", "cold"):
        was, now = getattr(old, kind), getattr(unit, kind)
        if was != now:
            place = f": {_whereabouts(unit.name, proposed.paths[now])}" if now in proposed.paths else ""
            text = f"Repipe the {kind} side of {unit.name} from {was} to {now}{place}."
            yield Modification("repipe", unit.name, text, prices.repipe + piping)
            piping = 0.0


def _resizing(old: Exchanger, installed: float, unit: Exchanger, prices: Prices) -> Iterator[Modification]:
    costs, needed = prices.costs, unit.area_m2 or unit.duty_kw
    measure, ratio, added = "m²" if unit.area_m2 else "kW", needed / installed, needed - installed
    change = f"from {installed:,.1f} to {needed:,.1f} {measure}"
    further = (unit.shells or 1) - (old.shells or 1)
    if further or ratio > 1 + prices.tolerance + 1.01 * SPARE:
        price = costs.alteration + prices.enlarging(old).cost(added, max(further, 1))
        change += f" and from {old.shells} to {unit.shells} shells" * bool(further)
        text = f"Enlarge {unit.name} {change}, for {unit.duty_kw:,.1f} kW."
        yield Modification("enlarge", unit.name, text, price, added if unit.area_m2 else 0.0)
    elif costs.alteration and unit.area_m2 and abs(ratio - 1) > 1.01 * SPARE:
        if ratio < 1 - costs.area_tolerance - SPARE:
            price = costs.removal + ratio * (costs.alteration - costs.removal)
        else:
            price = costs.alteration * abs(ratio - 1) / costs.area_tolerance
        text = f"Alter {unit.name} {change}, for {unit.duty_kw:,.1f} kW."
        yield Modification("reduce" if ratio < 1 else "enlarge", unit.name, text, price, max(added, 0))


def resequenced(was: Path, now: Path, names: list[str]) -> list[str]:
    """The exchangers that have moved along a stream: those most out of order first, until the rest are not.

    Of two that are equally out of order, the earlier in ``names`` is taken to have moved.
    """
    before, after = _precedence(was), _precedence(now)
    kept = [name for name in names if name in exchangers_on(was) and name in exchangers_on(now)]
    moved: list[str] = []
    while True:
        pairs = (p for p in combinations(kept, 2) if {p, p[::-1]} & before != {p, p[::-1]} & after)
        if not (conflicts := Counter(name for pair in pairs for name in pair)):
            return moved
        moved.append(max(kept, key=conflicts.__getitem__))
        kept.remove(moved[-1])


def _new_branches(was: Path, now: Path, moved: Sequence[str]) -> int:
    """The pipes of a split that stands serve again only around an exchanger that has stayed on it."""
    standing, count = _splits(was), 0
    for split in _splits(now):
        stayed = set(exchangers_on([split])).difference(moved)
        reused = [old for old in standing if old == split or stayed.intersection(exchangers_on([old]))]
        standing = [old for old in standing if old not in reused]
        count += max(splits_on([split]) - splits_on(reused), 0)
    return count


def _splits(path: Path) -> list[Split]:
    return [item for item in path if isinstance(item, Split)]


def _precedence(path: Path) -> set[tuple[str, str]]:
    """Each pair of exchangers of which the first is upstream of the second."""
    groups = [list(exchangers_on([item])) for item in path]
    pairs = {(a, b) for first, second in combinations(groups, 2) for a in first for b in second}
    return pairs.union(*(_precedence(b.path) for split in _splits(path) for b in split.branches))


def _whereabouts(name: str, path: Path, on_branch: bool = False) -> str:
    index = next(i for i, item in enumerate(path) if name in exchangers_on([item]))
    item, words = path[index], []
    if isinstance(item, Split):
        own = next(branch for branch in item.branches if name in exchangers_on(branch.path))
        others = [other for other in exchangers_on([item]) if other not in exchangers_on(own.path)]
        words += [f"on a branch beside {' and '.join(others)}", _whereabouts(name, own.path, True)]
    for word, neighbours in (("after", path[:index][-1:]), ("before", path[index + 1 :][:1])):
        if names := " and ".join(exchangers_on(neighbours)):
            words.append(f"{word} {names}")
    return ", ".join(filter(None, words)) or ("" if on_branch else "its only unit")


def _shares(path: Path) -> str:
    return "; ".join(
        ", ".join(
            f"{100 * b.fraction:.1f} % to {' and '.join(exchangers_on(b.path)) or 'the bypass'}"
            for b in split.branches
        )
        for split in _splits(path)
    )
