"""One structure in several situations: how far it is from serving them all, and its cheapest sizes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from ...model.deadline import check_time
from ...model.stream import KINDS
from ...targets.linear import minimise
from ..rating.conditions import Conditions
from ..rating.layout import Floats
from .constraints import TOLERANCE_K, Limit, Row, Situation, margin_at
from .operability import Operability

_SPARE = 1e-3  # of each size: without it, a point beside a scenario could always need a little more
_LOW_FLOOR, _HIGH_FLOOR = 0.02, 4.0  # times the mean size, added before logarithms are taken
_COARSE, _FINE = 1e-4, 1e-8  # of the cost
_MOST_STARTS = 4


class Scenario(NamedTuple):
    """A situation that must be served, whose utilities are paid for its conditions' share of the year."""

    conditions: Conditions
    situation: Situation


@dataclass(frozen=True)
class Sized:
    """``xs`` has a row for each scenario. A size is an area or a furnace's duty. Costs are yearly."""

    plant: Operability
    xs: Floats
    sizes: Floats
    shells: Sequence[int]
    capital_cost: float
    utility_cost: float

    @property
    def duties(self) -> Floats:
        return self.xs[:, : len(self.sizes)]

    @property
    def cost(self) -> float:
        return self.capital_cost + self.utility_cost


def shortfall(plant: Operability, situation: Situation) -> float:
    """The least sum, in K, by which the constraints are broken. Unlike the margin, it sees every fault."""
    units = plant.layout.units(situation.problem)
    x = plant.balanced(situation.problem, plant.stated)
    if plant.is_curved:
        x = plant.climb(situation, units, x).x
    total = _least_breach(*plant.reduced(plant.rows(situation, units, x), x))[1]
    return total if total > TOLERANCE_K else 0.0


def _least_breach(slacks: Floats, slopes: Floats, cost_of_moving: float = 0.0) -> tuple[Floats, float]:
    """The move of the controls that leaves the rows least broken, and by how much they still are."""
    rows, controls = slopes.shape
    costs = np.array([cost_of_moving] * 2 * controls + [1.0] * rows)
    matrix = np.hstack([slopes, -slopes, -np.eye(rows)])
    values, _ = minimise(
        costs, matrix, slacks, lows=np.zeros_like(costs), highs=np.full_like(costs, math.inf)
    )
    up, down, breaches = np.split(values, [controls, 2 * controls])
    return up - down, float(breaches.sum())


def cheapest_sizes(plant: Operability, scenarios: Sequence[Scenario], *, closely: bool) -> Sized | None:
    """The duties in each scenario that make the largest sizes and the utilities cheapest together, by SLSQP.

    Economies of scale make a unit that is idle a local optimum. So to size ``closely``, a second search
    starts from cost laws that are made nearly linear. None if a scenario cannot be served.
    """
    operations = [plant.operate(scenario.situation) for scenario in scenarios]
    if min(operation.margin for operation in operations) < -TOLERANCE_K:
        return None
    sizing = _Sizing(plant, scenarios)
    first = sizing.priced([operation.x for operation in operations])
    if first is None or not plant.freedom.size:
        return first
    if not closely:
        return sizing.settled(first, _COARSE)
    direct = sizing.settled(first, _FINE)
    smoothed = sizing.improved(direct, _COARSE, _HIGH_FLOOR) or direct
    return min(direct, sizing.settled(smoothed, _FINE), key=lambda sized: sized.cost)


class _Sizing:
    def __init__(self, plant: Operability, scenarios: Sequence[Scenario]) -> None:
        self.plant, self.scenarios = plant, scenarios
        problem, exchangers = plant.network.problem, plant.network.exchangers
        self.count = len(exchangers)
        self.shares = np.array([scenario.conditions.share for scenario in scenarios])
        self.units = [plant.layout.units(scenario.situation.problem) for scenario in scenarios]
        utilities = {utility.name: utility for utility in problem.utilities}
        self.laws = [problem.cost_law(problem.sides[e.hot], problem.sides[e.cold]) for e in exchangers]
        served = [utilities.get(e.hot) or utilities.get(e.cold) for e in exchangers]
        self.prices = np.array([utility.price_per_kw_year if utility else 0.0 for utility in served])
        # For each unit, how the controls move its duty, its hot inlet and its cold inlet.
        places = [plant.axes[: self.count], *(plant.inlets[kind] for kind in KINDS)]
        self.places = np.stack(places, axis=1)
        self.moves = self.places @ plant.freedom

    def restored(self, scenario: int, x: Floats) -> Floats | None:
        """x, or a feasible point near it."""
        plant = self.plant
        for _ in range(4):
            slacks, slopes = plant.reduced(
                plant.rows(self.scenarios[scenario].situation, self.units[scenario], x), x
            )
            if slacks.min() >= -TOLERANCE_K:
                return x
            x = x + plant.freedom @ _least_breach(slacks, slopes, cost_of_moving=1e-3)[0]
        return None

    def _need(self, scenario: int, number: int, duty: float, hot: float, cold: float) -> tuple[int, float]:
        check_time()
        unit = self.units[scenario][number]
        return (1, max(duty, 0.0)) if unit.hot is None else unit.size(duty, hot, cold)

    def needs(self, scenario: int, x: Floats) -> Floats:
        """Each unit's shells and size."""
        return np.array(
            [self._need(scenario, n, *place) for n, place in enumerate((self.places @ x).tolist())]
        )

    def priced(self, xs: Sequence[Floats]) -> Sized | None:
        shells, sizes = np.max([self.needs(number, x) for number, x in enumerate(xs)], axis=0).T
        if not np.isfinite(sizes).all():
            return None
        counts, sizes, network = [int(count) for count in shells], sizes * (1 + _SPARE), self.plant.network
        capital = self._charges(sizes, counts).sum() + network.problem.split_cost * network.splits
        utilities = self.shares @ np.array(xs)[:, : self.count] @ self.prices
        return Sized(self.plant, np.array(xs), sizes, counts, float(capital), float(utilities))

    def _charges(self, sizes: Floats, shells: Sequence[int]) -> Floats:
        return np.array([law.cost(a, n) for law, a, n in zip(self.laws, sizes.tolist(), shells, strict=True)])

    def _growth(self, scenario: int, x: Floats, sizes: Floats) -> Floats:
        """How fast each unit's size rises with each control."""
        growth, step = np.zeros((self.count, self.moves.shape[2])), 1e-5 * self.plant.cp
        for number, place in enumerate((self.places @ x).tolist()):
            place[0] = max(place[0], 0.0)
            for which, moves in enumerate(self.moves[number]):
                if (place[0] or not which) and abs(moves).max() > 1e-9 * self.plant.cp:
                    moved = [value + step * (n == which) for n, value in enumerate(place)]
                    if math.isfinite(size := self._need(scenario, number, *moved)[1]):
                        growth[number] += moves * (size - sizes[number]) / step
        return growth

    def _limits(self, scenario: int, x: Floats) -> tuple[Floats, Floats]:
        """Slacks and slopes, as many at every x: of the kinks inside a unit, only the worst."""
        plant = self.plant
        rows = plant.rows(self.scenarios[scenario].situation, self.units[scenario], x)
        kinks = [row for row in rows if row.limit.cause == "approach" and not row.hot]
        rows = [row for row in rows if row.limit.cause != "approach" or row.hot]
        for unit in plant.network.exchangers if plant.is_curved else ():
            own = [row for row in kinks if row.limit.name == unit.name]
            ample = Row(1.0, np.zeros(len(x)), Limit(unit.name, "approach"))
            rows.append(min(own, key=lambda row: margin_at([row], x), default=ample))
        return plant.reduced(rows, x)

    def settled(self, best: Sized, precision: float) -> Sized:
        """Each fresh start rescales the variables, and drops a curvature that kinks have spoilt."""
        for _ in range(_MOST_STARTS):
            found, before = self.improved(best, precision, _LOW_FLOOR) or best, best.cost
            best = min(best, found, key=lambda sized: sized.cost)
            if best.cost > before - 100 * precision * abs(before):
                break
        return best

    def improved(self, start: Sized, precision: float, floor_share: float) -> Sized | None:
        """The variables are each scenario's controls, then the logarithms of the installed sizes."""
        plant, count = self.plant, self.count
        reach = start.duties.mean() / plant.cp
        shape = len(self.scenarios), plant.freedom.shape[1]
        controls, floor = shape[0] * shape[1], floor_share * start.sizes.mean() + 1e-9
        money = 0.1 * (start.capital_cost + abs(start.utility_cost)) or 1.0
        paid = reach * np.outer(self.shares, self.prices @ self.moves[:, 0]).ravel()
        straight = [self._limits(number, x) for number, x in enumerate(start.xs)]

        def states(values: Floats) -> Floats:
            return start.xs + reach * values[:controls].reshape(shape) @ plant.freedom.T

        def cost(values: Floats) -> tuple[float, Floats]:
            # Half the floor stays in the size, since a power law is endlessly steep at nothing.
            sizes = np.exp(values[controls:])
            charges, above = (
                self._charges(factor * sizes - floor / 2, start.shells) for factor in (1, 1 + 1e-6)
            )
            slopes = np.concatenate([paid, (above - charges) / 1e-6])
            return (paid @ values[:controls] + charges.sum()) / money, slopes / money

        @lru_cache(maxsize=1)
        def measured(key: bytes) -> list[tuple[Floats, Floats, Floats, Floats]]:
            values, found = np.frombuffer(key), []
            for number, (x, step) in enumerate(
                zip(states(values), values[:controls].reshape(shape), strict=True)
            ):
                slacks, slopes = self._limits(number, x) if plant.is_curved else straight[number]
                slacks = slacks if plant.is_curved else slacks - reach * slopes @ step
                found.append((x, slacks, slopes, self.needs(number, x)[:, 1].clip(max=1e6 * floor)))
            return found

        def constraints(values: Floats) -> Floats:
            # The slack lets limits that oppose each other exactly, as at a pinch, hold despite rounding.
            parts = [
                ((slacks + TOLERANCE_K / 4) / reach, values[controls:] - np.log(sizes + floor))
                for _, slacks, _, sizes in measured(values.tobytes())
            ]
            return np.concatenate([part for pair in parts for part in pair])

        def gradients(values: Floats) -> Floats:
            blocks, links = [], []
            for number, (x, _, slopes, sizes) in enumerate(measured(values.tobytes())):
                growth = reach * self._growth(number, x, sizes) / (sizes + floor)[:, None]
                blocks.append(-np.vstack([slopes, growth]))
                links += [np.zeros((len(slopes), count)), np.eye(count)]
            return np.hstack([block_diag(*blocks), np.vstack(links)])

        found = minimize(
            cost,
            np.concatenate([np.zeros(controls), np.log(start.sizes + floor)]),
            jac=True,
            method="SLSQP",
            bounds=[(None, None)] * controls + [(math.log(floor), math.log(1e7 * floor))] * count,
            constraints={"type": "ineq", "fun": constraints, "jac": gradients},
            options={"ftol": 10 * precision, "maxiter": round(-8 * math.log10(precision))},
        )
        # However the solver ended, its duties count only once they are feasible, and priced afresh.
        xs = [self.restored(number, x) for number, x in enumerate(states(found.x))]
        served = [x for x in xs if x is not None]
        return self.priced(served) if len(served) == len(xs) else None
