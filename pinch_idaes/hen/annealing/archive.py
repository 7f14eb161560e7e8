"""The best networks that a search has met."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .encoding import Encoding, Outcome, States
from .plan import Plan

_KEPT = 24
_AGREEMENT = 1e-4  # of the cost


@dataclass(frozen=True)
class Candidate:
    state: States
    plan: Plan
    cost: float
    valid: bool
    moves: int = 0
    polishing: int = 0
    is_independent: bool = False  # it owes nothing to any other run

    @classmethod
    def of(cls, encoding: Encoding, outcome: Outcome) -> Candidate:
        plan = encoding.plan_of(outcome.states[0])
        return cls(outcome.states, plan, float(outcome.costs[0]), bool(outcome.valid[0]))

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.valid, self.cost


def agrees(cost: float, best: float) -> bool:
    return cost - best <= _AGREEMENT * abs(best)


class Archive:
    """``ranked`` holds the cheapest networks of distinct structure; ``by_units`` the best of each size."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding
        self.ranked: list[Candidate] = []
        self.by_units: dict[int, Candidate] = {}
        self.moves = self.polishing = self.failures = 0
        self.last_gain = 0  # the moves made when the best cost last fell by more than a trifle
        self._to_beat = math.inf
        self.interrupted = False
        self.independent_costs: list[float] = []
        self._structures: dict[int, Candidate] = {}

    @property
    def best(self) -> Candidate:
        return self.ranked[0]

    @property
    def agreeing(self) -> int:
        """How many independent runs have reached the best cost."""
        return sum(agrees(cost, self.best.cost) for cost in self.independent_costs)

    def status(self) -> str:
        if not self.best.valid:
            return "no workable network yet"
        header, state = self.encoding.header, self.best.state[0]
        tolls = header["toll"] * (len(self.best.plan.units) + state["rows"]["splits"].sum() / 2)
        return f"{self.best.cost - tolls + header['base_capital']:,.0f} per year"

    def unit_price(self) -> float:
        """What a unit's equipment costs in the best network: the scale of the annealing temperatures."""
        encoding, units = self.encoding, self.best.plan.units
        if encoding.plant:
            return encoding.typical_price / 5  # most modifications cost a small part of a unit
        if not self.best.valid or not self.moves or not units:
            return encoding.typical_price / 2
        price = encoding.facts["price"]
        running = sum(unit.duty * (price[unit.hot] + price[unit.cold]) for unit in units)
        return max(float(self.best.cost - running) / len(units), 0.02 * encoding.typical_price)

    def add(self, found: Candidate) -> None:
        self.moves += found.moves
        self.polishing += found.polishing
        self.failures += found.moves > 0 and not found.valid
        if found.is_independent:
            self.independent_costs.append(found.cost if found.valid else math.inf)
        if not math.isfinite(found.cost):
            return
        structure = found.plan.structure()
        if structure not in self._structures or found.rank < self._structures[structure].rank:
            self._structures[structure] = found
            kept = sorted(self._structures.items(), key=lambda entry: entry[1].rank)[:_KEPT]
            self._structures = dict(kept)
            self.ranked = [c for _, c in kept if c.valid == kept[0][1].valid]
        if not found.valid:
            return
        if not agrees(self._to_beat, found.cost):
            self.last_gain, self._to_beat = self.moves, found.cost
        units = len(found.plan.units)
        if units not in self.by_units or found.cost < self.by_units[units].cost:
            self.by_units[units] = found
