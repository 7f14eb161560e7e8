"""A problem as the block of memory that the compiled code works on, and plans as its states."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.costs import CostLaw
from ...model.network import Exchanger
from ...model.problem import Problem
from ...model.stream import Stream
from ...model.utility import Utility
from ..rating.servable import least_approach
from .compiler import load_kernel
from .kernel import memory
from .kernel.entry import STEP, run
from .kernel.memory import BRANCH, FOLLOW, NONE, STAGE
from .plan import Place, Plan, Unit, row_names
from .rows import needs_series, row_tables

States = NDArray[Any]
"""Records with the fields ``rows``, ``units`` and ``sides``."""

_REQUIRED_SHARE = 0.01  # of the smaller stream's duty, for a required match that states no least duty
_UNLIMITED = 2**40
_NO_STEPS = np.zeros(0, STEP)


@dataclass(frozen=True)
class Plant:
    """What a retrofit adds to a problem. ``settings`` are fields of the header, in money per year."""

    plan: Plan
    sizes: Sequence[float]
    enlarging: Sequence[CostLaw]
    settings: Mapping[str, float]
    exchangers: Sequence[Exchanger]


class Outcome(NamedTuple):
    """Rated states. A cost includes penalties, and a small toll on each unit that keeps useless ones out."""

    states: States
    costs: NDArray[np.float64]
    valid: NDArray[np.bool_]
    headroom: NDArray[np.float64]  # how much more yearly charge an investment or payback limit would allow
    moves: int
    harvest: tuple[NDArray[Any], NDArray[Any]] | None = None


class Encoding:
    """``flows`` are those that moves may put units on: in a plant its own, and none without ``series``."""

    def __init__(self, problem: Problem, plant: Plant | None = None, *, series: bool = True) -> None:
        self.problem, self.plant, self.series = problem, plant, series
        self._names = row_names(problem)
        self.streams, self.listed = len(problem.streams), len(self._names) - len(problem.utilities)
        self.capacity = 4 * self.streams + 10 + (len(plant.sizes) if plant else 0)
        self._laws: dict[tuple[CostLaw, float], int] = {}
        self.facts, segments = row_tables(problem)
        self.flows = self._open_flows() if series else []
        self._pairs = self._pair_table()
        tables = {"facts": self.facts, "segments": segments, "pairs": self._pairs}
        tables |= {"existing": self._existing(), "demands": self._demands()}
        tables["laws"] = np.array([self._law_entry(*terms) for terms in self._laws], memory.LAW)
        self.demands, self._wider = tables["demands"], tables["laws"]["wider"]
        self.state_type = np.dtype(
            [
                ("rows", memory.ROW, (self.listed,)),
                ("units", memory.UNIT, (self.capacity,)),
                ("sides", memory.SIDE, (2 * self.capacity,)),
            ]
        )
        header = np.zeros(1, memory.HEADER)
        for name, (_, offset, *_) in (self.state_type.fields or {}).items():
            header[name] = header.nbytes + offset
        pieces = [header, np.zeros(3, self.state_type)]
        for name, table in tables.items():
            header[name] = sum(piece.nbytes for piece in pieces)
            pieces.append(table)
        for name, value in self._settings().items():
            header[name] = value
        self.header = header[0]
        self._block = b"".join(piece.tobytes() for piece in pieces)

    def run(
        self,
        states: States,
        steps: NDArray[Any] = _NO_STEPS,
        *,
        active: Sequence[int] | None = None,
        stop: NDArray[np.int64] | None = None,
        slots: int = 0,
        **settings: float,
    ) -> Outcome:
        """Anneal copies of the states, or only rate them. Moves start from the ``active`` streams.

        With ``slots``, a power of two, up to so many of the parts met on the way are harvested.
        """
        size, heads = len(self._block), slots * memory.PART.itemsize
        block = np.zeros(size + heads + slots * memory.MOST_PLACES * memory.PLACE.itemsize, np.uint8)
        block[:size] = np.frombuffer(self._block, np.uint8)
        if slots:
            settings |= {"part_count": slots, "parts": size, "places": size + heads}
        header = block[: memory.HEADER.itemsize].view(memory.HEADER)
        for name, value in settings.items():
            header[name] = value
        if len(steps):
            picks = [*dict.fromkeys([*(active or range(self.streams)), *self.flows])]
            picks.sort(key=self.facts["side"].tolist().__getitem__)
            facts = block[self.header["facts"] :][: self.facts.nbytes].view(memory.FACT)
            facts["pick"][: len(picks)] = picks
            header["active"], header["active_hot"] = len(picks), np.sum(self.facts["side"][picks] == 0)
        words = np.frombuffer(bytearray(states.tobytes()), memory.WORD).reshape(len(states), -1)
        results = np.zeros((len(states), 3))
        load_kernel()
        run(header, words, steps, np.zeros(1, np.int64) if stop is None else stop, results)
        rated = words.reshape(-1).view(self.state_type)
        outcome = Outcome(rated, results[:, 0], results[:, 1] > 0, results[:, 2], int(header["moves"][0]))
        if not slots:
            return outcome
        parts = block[size : size + heads].view(memory.PART)
        places = block[size + heads :].view(memory.PLACE).reshape(slots, -1)
        filled = np.arange(memory.MOST_PLACES) < parts["count"][:, None]
        return outcome._replace(harvest=(parts[filled[:, 0]], places[filled]))

    def state_of(self, plan: Plan, *, implied: bool = False) -> States:
        """One state. A stream that the plan leaves short, or leaves out, is served by a utility.

        With ``implied``, so is one that ends in a new heater or cooler, unless a limit may need that one.
        """
        if implied and not len(self.demands):
            ends = (plan.stages(s)[-1] for s, path in plan.places.items() if path and self.is_firm(s))
            last = {stage[0][0].unit: plan.units[stage[0][0].unit] for stage in ends if len(stage) == 1}
            served = {e for e, unit in last.items() if max(unit[:2]) >= self.listed and unit.origin == NONE}
            plan = plan.without(served)
        states = np.zeros(1, self.state_type)
        first, units, sides = states["rows"][0]["first"], states["units"][0], states["sides"][0]
        first[:] = NONE
        count = len(plan.units)
        if count:
            hot, cold, units["duty"][:count], units["origin"][:count] = zip(*plan.units, strict=True)
            sides["row"][: 2 * count : 2], sides["row"][1 : 2 * count : 2] = hot, cold
        following, joints, weights = sides["next"], sides["joint"], sides["weight"]
        following[:], weights[:] = NONE, 1.0
        kinds = self.facts["side"].tolist()
        for stream, path in plan.places.items():
            after = NONE
            for unit, joint, weight in reversed(path):
                side = 2 * unit + kinds[stream]
                following[side], joints[side], weights[side], after = after, joint, weight, side
            first[stream] = after
        return states

    def holds(self, plan: Plan) -> bool:
        return len(plan.units) <= self.capacity and (self.series or max(plan.places) < self.streams)

    def is_firm(self, row: int) -> bool:
        """Whether a row is a stream that must reach its target."""
        return row < self.streams and not self.facts["soft"][row]

    def least_approaches(self, hot: NDArray[Any], cold: NDArray[Any]) -> NDArray[np.float64]:
        return self.header["min_approach"] + self._wider[self._pairs[hot, cold]]

    def plan_of(self, state: Any, *, utilities: bool = True) -> Plan:
        """A rated state's plan. With ``utilities`` the heaters and coolers at streams' ends are in it."""
        used = np.flatnonzero(state["units"]["duty"])
        number = {e: index for index, e in enumerate(used.tolist())}
        rows, kept = state["sides"]["row"], state["units"][used]
        columns = (rows[2 * used], rows[2 * used + 1], kept["duty"], kept["origin"])
        units = list(map(Unit, *(column.tolist() for column in columns)))
        sides = state["sides"][["next", "joint", "weight"]].tolist()
        places: dict[int, list[Place]] = {}
        for stream, (side, utility, left) in enumerate(state["rows"][["first", "utility", "left"]].tolist()):
            if side == NONE and stream >= self.streams:
                continue
            places[stream] = []
            while side != NONE:
                places[stream].append(Place(number[side >> 1], *sides[side][1:]))
                side = sides[side][0]
            if utilities and utility != NONE:
                places[stream].append(Place(len(units)))
                hot, cold = (utility, stream) if self.facts["side"][stream] else (stream, utility)
                units.append(Unit(hot, cold, left))
        for flow in [row for row in places if row >= self.streams]:
            share, soft = Plan(units, places).used_share(flow), self.facts["soft"][flow]
            if share > 1 or not soft:
                places[flow] = [place._replace(weight=place.weight * share) for place in places[flow]]
            if len(places[flow]) == 1 and not soft:  # it goes all the way in one unit, as any utility does
                alone = places.pop(flow)[0].unit
                hot, cold = self.facts["owner"][list(units[alone][:2])].tolist()
                units[alone] = units[alone]._replace(hot=hot, cold=cold)
        return Plan(units, places)

    def _open_flows(self) -> list[int]:
        if self.plant:
            return [row for row in self.plant.plan.places if row >= self.streams]
        utilities = {utility.name: utility for utility in self.problem.utilities}
        flows = {row: utilities[self._names[row]] for row in range(self.streams, self.listed)}
        flows = {row: utility for row, utility in flows.items() if needs_series(self.problem, utility)}
        for row, utility in flows.items():
            self.facts["soft"][row] = utility.soft_target and utility.price_per_kw_year >= 0
        return list(flows)

    def _pair_table(self) -> NDArray[Any]:
        """The law of each pair of rows. It is looked up once for all streams that no rule tells apart."""
        problem = self.problem
        sides = [problem.sides[name] for name in self._names]
        named = {name for rule in problem.match_rules for name in (rule.hot, rule.cold)}
        named |= set(problem.approaches or ())
        routes = "\n".join(problem.distances_m or ())

        def likeness(side: Stream | Utility) -> object:
            if isinstance(side, Utility) or side.name in named or side.name in routes:
                return side.name
            return side.kind, side.material, side.zone

        firsts: dict[object, int] = {}
        like = [firsts.setdefault(likeness(side), row) for row, side in enumerate(sides)]
        pairs = np.full((len(sides), len(sides)), NONE, np.int64)
        hots, colds = ([r for r in firsts.values() if sides[r].kind == kind] for kind in ("hot", "cold"))
        for hot, cold in product(hots, colds):
            names = sides[hot].name, sides[cold].name
            if min(hot, cold) < self.streams and problem.allows(*names):
                wider = max(problem.approach(*names) - least_approach(problem), 0.0)
                pairs[hot, cold] = self._law_number(problem.cost_law(sides[hot], sides[cold]), wider)
        pairs = pairs[np.ix_(like, like)]
        # A utility has one return temperature, so one that may return early is used through its flow alone.
        early = [self.facts["owner"][row] for row in self.flows if self.facts["soft"][row]]
        pairs[early], pairs[:, early] = NONE, NONE
        return pairs

    def _law_number(self, law: CostLaw, wider: float = 0.0) -> int:
        if (law, wider) not in self._laws:
            if law.beyond:
                self._law_number(law.beyond)
            self._laws[law, wider] = len(self._laws)
        return self._laws[law, wider]

    def _law_entry(self, law: CostLaw, wider: float) -> tuple[float, ...]:
        beyond = self._laws[law.beyond, 0.0] if law.beyond else NONE
        prices = (law.fixed, law.coefficient, law.exponent, law.per_shell)
        sizes = (law.max_size or math.inf, law.fixed_every or 0.0, law.break_size or math.inf)
        return (law.whole_size, beyond, *prices, *sizes, wider)

    def _existing(self) -> NDArray[Any]:
        if not self.plant:
            return np.zeros(0, memory.EXISTING)
        plan = self.plant.plan
        table = np.zeros(2 * len(plan.units), memory.EXISTING)
        table["row"] = [row for unit in plan.units for row in (unit.hot, unit.cold)]
        table["size"] = np.repeat(self.plant.sizes, 2)
        table["law"] = np.repeat([self._law_number(law) for law in self.plant.enlarging], 2)
        table["shells"] = table["cleanliness"] = 1
        for entry, unit in zip(table[::2], self.plant.exchangers, strict=True):
            entry["cleanliness"] = unit.cleanliness or 1.0
            if unit.area_m2 and (train := unit.train(self.problem)):
                entry["xp"] = train.xp
                entry["shells"] = unit.shells or (unit.rating.shells if unit.rating else 1)
        for stream, path in plan.places.items():
            stage = branch = 0
            for rank, place in enumerate(path):
                stage, branch = stage + (place.joint == STAGE), branch + (place.joint != FOLLOW)
                entry = table[2 * place.unit + self.facts["side"][stream]]
                entry["stage"], entry["branch"], entry["rank"] = stage, branch, rank
            self.facts["splits"][stream] = sum(place.joint == BRANCH for place in path)
        return table

    def _demands(self) -> NDArray[Any]:
        number = {name: row for row, name in enumerate(self._names)}
        demands = []
        for rule in self.problem.match_rules:
            if rule.required:
                hot, cold = number[rule.hot], number[rule.cold]
                smaller = min(self.facts["duty"][row] for row in (hot, cold) if row < self.streams)
                least = rule.min_duty_kw or _REQUIRED_SHARE * smaller
                demands.append((hot, cold, least * (1 - 1e-8), math.inf))
        for row, cap in ((number[u.name], u.cap_kw) for u in self.problem.utilities if u.cap_kw is not None):
            demands.append((*((NONE, row) if self.facts["side"][row] else (row, NONE)), 0.0, cap))
        return np.array(demands, memory.DEMAND)

    def _settings(self) -> dict[str, float]:
        problem, shells = self.problem, self.problem.shell_and_tube
        duty = float(np.mean(self.facts["duty"][: self.streams]))
        resistance = 2 * float(np.mean(self.facts["resistance"][: self.streams]))
        dearest = float(np.max(np.abs(self.facts["price"])))

        def price(driving_force: float) -> float:
            return max((law.cost(duty * resistance / driving_force) for law, _ in self._laws), default=0.0)

        self.typical_price = price(30.0) or dearest * duty or 1.0
        # The share that two units cost more than one of their joint size.
        self.economy_of_scale = 2 * price(60.0) / price(30.0) - 1 if price(30.0) else 1.0
        # Far dearer than a utility, and than recovering the same heat across one kelvin.
        shortfall_price = 10 * (dearest + (price(1.0) or 1.0) / duty)
        limits = (problem.max_units, problem.max_splits or None, self.plant)
        return {
            "state_bytes": self.state_type.itemsize,
            "process_count": self.streams,
            "stream_count": self.listed,
            "row_count": len(self.facts),
            "capacity": self.capacity,
            "existing_count": len(self.plant.sizes) if self.plant else 0,
            "demand_count": len(self.demands),
            "limited": any(limits) or len(self.demands) > 0,
            "max_units": min(problem.max_units or _UNLIMITED, _UNLIMITED),
            "max_splits": _UNLIMITED if problem.max_splits is None else min(problem.max_splits, _UNLIMITED),
            "min_approach": least_approach(problem) - 1e-8,  # round data often give exactly the least
            "min_duty": problem.min_duty_kw or 0.0,
            "min_fraction": problem.min_branch_fraction or 0.0,
            "new_xp": shells.xp if shells else 0.0,
            "largest_shell": (shells and shells.max_area_m2) or math.inf,
            "split_cost": problem.split_cost,
            "toll": 2e-5 * self.typical_price,
            "shortfall_price": shortfall_price,
            "fine": 0.1 * shortfall_price * duty,
            "max_capital": math.inf,
            **(self.plant.settings if self.plant else {}),
        }
