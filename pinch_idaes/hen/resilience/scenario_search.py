"""The cheapest structure that serves a set of scenarios, which grows until a whole region is safe."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...model.errors import ConvergenceError, InfeasibleError
from ...model.network import Network
from ..rating.at_design import rate
from ..rating.conditions import Conditions
from ..rating.layout import Floats
from .constraints import TOLERANCE_K, Specification
from .disturbances import Region
from .multiperiod import Scenario, Sized, cheapest_sizes, shortfall
from .operability import Operability
from .restructure import additions, with_other_fractions, without
from .worst_case import WorstCase

CLOSEST_K = 0.1
"""No design comes closer than this, even if any approach is allowed: the area would have no bound."""

_STANDBY = 1e-8  # of the smallest stream's duty: a unit that is idle at nominal must still have a duty
_MOST_REPAIRS, _MOST_SCENARIOS = 12, 60
_TRIED_ADDITIONS, _SIZED_REPAIRS = 60, 3
_TEMPERATURE = 0.005  # a step up by this share of the cost is taken with a chance of 1/e


class ScenarioSearch:
    """The first scenarios are the periods of the ``year``, the nominal one first, and the corners."""

    def __init__(
        self, region: Region, scale: float, rules: Specification, year: list[Conditions], random: Generator
    ) -> None:
        self.region, self.scale, self.rules, self.random = region, scale, rules, random
        self.design_rules = replace(rules, approach=max(rules.approach, CLOSEST_K))
        self.scenarios: list[Scenario] = []
        self._sized: dict[str, Sized | None] = {}
        self.best: Sized | None = None
        for period in year:
            self._add(period)
        for corner in region.corners():
            self._add_point(scale * corner)

    def _add(self, conditions: Conditions) -> None:
        situation = self.rules.situation(self.region.problem, conditions)
        self.scenarios.append(Scenario(conditions, situation))
        self._sized.clear()

    def _add_point(self, offsets: Floats) -> None:
        if len(self.scenarios) > _MOST_SCENARIOS:
            raise ConvergenceError(f"{_MOST_SCENARIOS} scenarios were not enough to cover the ranges")
        number = sum(s.conditions.name.startswith("extreme ") for s in self.scenarios) + 1
        self._add(self.region.conditions(offsets, f"extreme {number}"))

    def run(self, starts: Iterable[Network], keep_going: Callable[[], bool]) -> None:
        """Mend the starts, then anneal over structures for as long as ``keep_going`` says."""
        problem = self.region.problem
        for start in starts:
            if self.best is None or keep_going():
                self._offer(self._mended(Network(problem, start.exchangers, start.paths)))
        if self.best is None:
            self._offer(self._mended(Network(problem, (), {}), steps=3 * len(problem.streams)))
        current = self.best
        while current and keep_going():
            known, best = len(self.scenarios), self.best
            found = self._mended(self._changed(current.plant.network), steps=1, tried=_TRIED_ADDITIONS // 3)
            self._offer(found)
            allowance = self.random.exponential(_TEMPERATURE)
            if len(self.scenarios) > known or self.best is not best or self.random.random() < 0.02:
                current = self.best
            elif found and found.cost - current.cost < abs(current.cost) * allowance:
                current = found

    def take_untested(self, network: Network) -> None:
        """Make a structure the best if it serves the scenarios so far, whatever lies between them."""
        self.best = self._size(network)

    def keep(self, network: Network) -> None:
        """Take a structure as it is, or say what defeats it."""
        plant = Operability(network, self.design_rules)
        if (failure := self._failure(plant)) is not None:
            self._add_point(failure)
        for conditions, situation in self.scenarios:
            if (operation := plant.operate(situation)).margin < -TOLERANCE_K:
                causes = " and ".join(map(str, operation.limits))
                raise InfeasibleError(
                    f"no areas let this layout serve the scenario '{conditions.name}': {causes}"
                )
        self.best = cheapest_sizes(plant, self.scenarios, closely=False)

    def _changed(self, network: Network) -> Network:
        random, draw = self.random, self.random.random()
        if draw < 0.2 and network.splits:
            return with_other_fractions(network, random)
        unit = network.exchangers[int(random.integers(len(network.exchangers)))]
        if draw < 0.5:
            return without(network, unit.name)
        pair = (unit.hot, unit.cold) if draw < 0.65 else None
        choices = additions(network if draw > 0.85 else without(network, unit.name), random, 12, pair)
        return choices[random.integers(len(choices))] if choices else network

    def _shortfall(self, network: Network, bound: float = math.inf) -> float:
        """Over all scenarios, the newest first; or, as soon as it is past ``bound``, no further."""
        counts = len(network.exchangers), network.splits
        limits = network.problem.max_units, network.problem.max_splits
        if any(limit is not None and count > limit for count, limit in zip(counts, limits, strict=True)):
            return math.inf
        plant, total = Operability(network, self.design_rules), 0.0
        for scenario in reversed(self.scenarios):
            total += shortfall(plant, scenario.situation)
            if total > bound:
                return math.inf
        return total

    def _mended(
        self, network: Network, steps: int = _MOST_REPAIRS, tried: int = _TRIED_ADDITIONS
    ) -> Sized | None:
        """Add or remove the unit that helps most, until every scenario is served."""
        fault = self._shortfall(network)
        if not fault:
            return self._trimmed(network)
        for step in range(steps):
            choices = additions(network, self.random, tried)
            if steps > 1:
                choices += [without(network, unit.name) for unit in network.exchangers]
                choices += [with_other_fractions(network, self.random) for _ in range(8 * network.splits)]
            sound: list[Network] = []
            before = fault
            for choice in choices:
                left = self._shortfall(choice, 0.0 if sound or step == steps - 1 else 0.999 * fault)
                if not left:
                    sound.append(choice)
                elif left < fault:
                    network, fault = choice, left
            if sound:
                picked = self.random.permutation(len(sound))[: _SIZED_REPAIRS if steps > 1 else 1]
                return min(filter(None, (self._trimmed(sound[n]) for n in picked)), key=_cost, default=None)
            if fault == before:
                break
        return None

    def _trimmed(self, network: Network) -> Sized | None:
        """Sized, less the units that no scenario uses."""
        key = repr((sorted(network.paths.items()), [(e.hot, e.cold) for e in network.exchangers]))
        if key not in self._sized:
            self._sized[key] = sized = self._size(network)
            lean = network
            for unit, most in zip(network.exchangers, sized.duties.max(axis=0), strict=True) if sized else ():
                lean = without(lean, unit.name) if sized and most < 1e-3 * sized.duties.mean() else lean
            if lean is not network and (leaner := self._trimmed(lean)):
                self._sized[key] = min(leaner, sized or leaner, key=_cost)
        return self._sized[key]

    def _size(self, network: Network, *, closely: bool = False) -> Sized | None:
        if not network.exchangers:
            return None
        sized = cheapest_sizes(Operability(network, self.design_rules), self.scenarios, closely=closely)
        try:
            return sized if sized and built(sized) else None
        except InfeasibleError:  # it breaks one of the problem's rules
            return None

    def _offer(self, sized: Sized | None) -> None:
        """Keep a design if it is the cheapest and nothing in the region defeats its structure."""
        while sized and (self.best is None or sized.cost < self.best.cost):
            if (failure := self._failure(Operability(sized.plant.network, self.rules))) is None:
                self.best = sized
                return
            self._add_point(failure)
            if self.best:
                self.best = self._size(self.best.plant.network)
            sized = self._mended(sized.plant.network)

    def _failure(self, plant: Operability) -> Floats | None:
        return WorstCase(plant, self.region).failure(self.scale) if self.region.parameters else None

    def finish(self) -> Sized:
        """The best structure, sized closely, for as many scenarios as it takes for its areas to be enough."""
        while self.best and (sized := self._size(self.best.plant.network, closely=True)):
            if len(sized.duties) == len(self.best.duties):
                sized = min(sized, self.best, key=_cost)
            self.best = sized
            plant = Operability(built(sized), as_installed(self.rules, sized))
            if (failure := self._failure(plant)) is None:
                return sized
            self._add_point(failure)
        recovery = "" if self.rules.recovery_dt_min is None else " at maximum energy recovery"
        demands = f"the ranges and periods{recovery}"
        raise InfeasibleError(
            f"no network was found that serves {demands}. Check that the utilities can reach every target "
            "there; a longer search, narrower ranges or more utility_slack_kw may also help"
        )


def built(sized: Sized) -> Network:
    """The network rated at its nominal duties, with the areas and shells that are to be installed."""
    structure = sized.plant.network
    least = _STANDBY * min(stream.duty_kw for stream in structure.problem.streams)
    duties = np.maximum(sized.duties[0], least).tolist()
    units = [replace(unit, duty_kw=duty) for unit, duty in zip(structure.exchangers, duties, strict=True)]
    rated = rate(replace(structure, exchangers=units))
    units = [
        replace(
            unit,
            area_m2=unit.area_m2 and max(unit.area_m2, float(size)),
            shells=shells if unit.rating and shells > unit.rating.shells else unit.shells,
            rating=unit.rating and replace(unit.rating, shells=max(unit.rating.shells, shells)),
        )
        for unit, size, shells in zip(rated.exchangers, sized.sizes, sized.shells, strict=True)
    ]
    return replace(rated, exchangers=tuple(units))


def as_installed(rules: Specification, sized: Sized) -> Specification:
    """The rules with every unit held to its area, and every furnace to the duty that is paid for."""
    network, caps = sized.plant.network, dict(rules.utility_caps_kw)
    for furnace in (utility.name for utility in network.problem.utilities if utility.furnace_cost):
        fired = float(sized.sizes @ [unit.hot == furnace for unit in network.exchangers])
        caps[furnace] = min(caps.get(furnace, math.inf), fired)
    return replace(rules, utility_caps_kw=caps, use_areas=True)


def _cost(sized: Sized) -> float:
    return sized.cost
