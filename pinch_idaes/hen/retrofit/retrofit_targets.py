"""Retrofit targets: how much area, and so money, it takes to save energy in a network that stands.

After Tjoe and Linnhoff (1986), Ahmad and Petela (1987) and Shokoya (1992), as in section 3.11 of
Nielsen (1995). Areas are those of heat recovery: heaters and coolers only lose duty, and stay.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from ...model.costs import CostLaw
from ...model.deadline import check_time, seconds_left
from ...model.display import Displayed
from ...model.errors import ConvergenceError, InputError, require_count, require_if_given
from ...model.network import Network
from ...model.retrofit_costs import RetrofitCosts
from ...model.stream import KINDS, Kind
from ...targets.area import intervals
from ...targets.area_matrix import Matrix, best_fitting_matrix, interval_area, vertical_matrix
from ...targets.balance import Balance, with_soft_streams_cut
from ...targets.cross_pinch import CrossPinch
from ...targets.energy import target
from ...targets.threshold import threshold_dt_min
from ..rating.standing import check_existing, is_recovery, network_cross_pinch

Method = Literal["constant", "incremental", "matrix"]
METHODS: tuple[Method, ...] = get_args(Method)

_CLOSEST_K = 1.0
_YEARS_OF_CHARGE = 1 / RetrofitCosts().annual_charge
_MATRIX_S = 1e-6  # times the streams cubed: roughly one area matrix, which cannot be stopped midway
_HALVINGS = 24


class Project(NamedTuple):
    """One method's estimate of a retrofit that brings the hot utility down to ``hot_utility_kw``."""

    dt_min: float
    hot_utility_kw: float
    target_area_m2: float
    added_area_m2: float
    investment: float
    savings_per_year: float

    @property
    def payback_years(self) -> float:
        return self.investment / self.savings_per_year if self.savings_per_year > 0 else math.inf


@dataclass(frozen=True)
class AreaMatrix:
    """m² by (hot, cold) pair at ``dt_min``: as installed, for vertical transfer, and fitted to the plant."""

    dt_min: float
    existing_m2: Matrix
    vertical_m2: Matrix
    fitted_m2: Matrix

    @property
    def deviation_m2(self) -> Matrix:
        """Fitted less existing: positive where area must be added, negative where it would stand idle."""
        pairs = dict.fromkeys([*self.existing_m2, *self.fitted_m2])
        return {pair: self.fitted_m2.get(pair, 0.0) - self.existing_m2.get(pair, 0.0) for pair in pairs}


@dataclass(frozen=True)
class RetrofitTargets(Displayed):
    """The plant as it stands, and what could be had from it.

    ``equivalent_dt_min`` is the approach whose target is today's hot utility, and ``area_efficiency`` the
    area target there over the area installed. ``curves`` holds each method's projects from today's
    energy use down. ``best`` holds the one that saves most within the limits, or None if none does; it is
    empty if no limit was given.
    """

    hot_utility_kw: float
    area_m2: float
    equivalent_dt_min: float
    area_efficiency: float
    best: Mapping[Method, Project | None]
    cross_pinch: CrossPinch
    area_matrix: AreaMatrix = field(repr=False)
    curves: Mapping[Method, tuple[Project, ...]] = field(repr=False)
    payback_years: float | None
    max_investment: float | None
    assumptions: tuple[str, ...]


def retrofit_targets(
    network: Network,
    *,
    investment_cost: CostLaw | None = None,
    payback_years: float | None = None,
    max_investment: float | None = None,
    dt_min: float | None = None,
    points: int = 25,
) -> RetrofitTargets:
    """The area-energy curve of an existing ``network``, investment against savings, and cross-pinch units.

    With A_t the area target and α = A_t / A today, the area to add is A_t / α - A at ``"constant"``
    efficiency, the rise of A_t at an ``"incremental"`` efficiency of one, and by the area ``"matrix"``
    what the installed area of each pair of streams leaves uncovered.

    Args:
        investment_cost: the price of one new exchanger, paid once. Without it, five years of the
            problem's ``exchanger_cost``. New area comes in units of the plant's mean size.
        dt_min: the approach in K for the cross-pinch analysis and the area matrix. Without it, that of the
            best project at constant efficiency, or else the problem's.
        payback_years, max_investment: the limits within which the best project is chosen.
        points: how many levels of hot utility to target.
    """
    require_if_given("payback_years", payback_years, above=0)
    require_if_given("max_investment", max_investment, above=0)
    require_if_given("dt_min", dt_min, above=0)
    require_count("points", points, 2)
    if _MATRIX_S * len(network.problem.streams) ** 3 > seconds_left():
        raise ConvergenceError("for so many streams they take longer than the time allows")
    plant = _Plant(check_existing(network), investment_cost)
    scope = plant.heating_kw - target(plant.streams, plant.closest).hot_utility_kw
    steps = range(points) if scope > 1e-6 * sum(s.duty_kw for s in plant.streams) else range(1)
    loads = [plant.heating_kw - scope * step / (points - 1) for step in steps]
    curves = {method: tuple(plant.project(method, load) for load in loads) for method in METHODS}
    best = {}
    if payback_years or max_investment:
        limits = payback_years or math.inf, max_investment or math.inf
        best = {method: plant.best(method, curves[method], *limits) for method in METHODS}
    if dt_min is None:
        chosen = best.get("constant")
        dt_min = chosen.dt_min if chosen else network.problem.dt_min or plant.closest
    balance = plant.balance(target(plant.streams, dt_min).hot_utility_kw)
    fitted = best_fitting_matrix(balance, plant.installed, plant.xp)
    return RetrofitTargets(
        hot_utility_kw=plant.heating_kw,
        area_m2=plant.area_m2,
        equivalent_dt_min=threshold_dt_min(plant.streams, plant.heating_kw),
        area_efficiency=plant.efficiency,
        best=best,
        cross_pinch=network_cross_pinch(network, dt_min),
        area_matrix=AreaMatrix(dt_min, plant.installed, vertical_matrix(balance, plant.xp), fitted),
        curves=curves,
        payback_years=payback_years,
        max_investment=max_investment,
        assumptions=tuple(plant.assumptions),
    )


class _Plant:
    """What the estimates need to know of the existing network."""

    def __init__(self, network: Network, law: CostLaw | None) -> None:
        problem = network.problem
        # The curve is one of real approaches, whatever share of ΔTmin a stream is given in targeting.
        self.streams = [stream.replace(dt_contribution=None) for stream in problem.streams]
        self.closest = problem.min_approach or _CLOSEST_K
        self.xp = problem.shell_and_tube.xp if problem.shell_and_tube else None
        self.heating_kw, self.cooling_kw = network.hot_utility_kw, network.cold_utility_kw
        self.prices = {kind: _mean_price(network, kind) for kind in KINDS}
        units = [unit for unit in network.exchangers if is_recovery(network, unit)]
        installed: dict[tuple[str, str], float] = defaultdict(float)
        for unit in units:
            installed[unit.hot, unit.cold] += unit.area_m2 or 0.0
        self.installed = dict(installed)
        self.area_m2 = sum(installed.values())
        self.unit_size_m2 = self.area_m2 / len(units) if units else math.inf
        self.target_today_m2 = self._target_area(self.balance(self.heating_kw))
        self.efficiency = self.target_today_m2 / self.area_m2 if self.target_today_m2 and units else 1.0
        self.assumptions = ["Heat saved is valued at the mean prices of the utilities now in use."]
        if law is None:
            if problem.exchanger_cost is None:
                raise InputError("retrofit targets need investment_cost, or the problem's exchanger_cost")
            law = problem.exchanger_cost.scaled(_YEARS_OF_CHARGE)
            self.assumptions.append(
                f"An exchanger costs {_YEARS_OF_CHARGE:g} times its yearly charge to buy."
            )
        self.law = law
        if units:
            self.assumptions.append(f"New area comes in units of {self.unit_size_m2:,.4g} m², today's mean.")

    def balance(self, heating_kw: float) -> Balance:
        """The composite curves, placed for a hot utility."""
        widest = max(max(s.t_supply, s.t_target) for s in self.streams)
        dt_min = min(max(threshold_dt_min(self.streams, heating_kw), 0.0), widest)
        least = target(self.streams, dt_min)
        cooling_kw = max(least.cold_utility_kw + heating_kw - least.hot_utility_kw, 0.0)
        return with_soft_streams_cut(self.streams, dt_min, heating_kw, cooling_kw)

    def project(self, method: Method, heating_kw: float) -> Project:
        check_time()
        balance = self.balance(heating_kw)
        area = self._target_area(balance)
        saved_kw = self.heating_kw - heating_kw
        if method == "matrix":
            fitted = best_fitting_matrix(balance, self.installed, self.xp) if saved_kw else {}
            added = sum(max(needed - self.installed.get(pair, 0.0), 0.0) for pair, needed in fitted.items())
        else:
            added = max(area - self.target_today_m2, 0.0) / (self.efficiency if method == "constant" else 1.0)
        added = added if added > 1e-9 * area else 0.0
        units = max(added / self.unit_size_m2, 1.0)
        investment = units * self.law.cost(added / units) if added else 0.0
        spared_kw = min(max(self.cooling_kw - balance.cooling_kw, 0.0), saved_kw)
        savings = saved_kw * self.prices["hot"] + spared_kw * self.prices["cold"]
        return Project(balance.dt_min, heating_kw, area, added, investment, savings)

    def best(self, method: Method, curve: Sequence[Project], years: float, money: float) -> Project | None:
        """The last project on the curve that keeps both limits, moved up to the limit that binds."""

        def allowed(project: Project) -> bool:
            return (
                project.savings_per_year > 0
                and project.payback_years <= years
                and project.investment <= money
            )

        last = max((n for n, project in enumerate(curve) if allowed(project)), default=0)
        found = curve[last] if last else None
        if last + 1 < len(curve):
            within, beyond = curve[last].hot_utility_kw, curve[last + 1].hot_utility_kw
            for _ in range(_HALVINGS):
                project = self.project(method, (within + beyond) / 2)
                if allowed(project):
                    found, within = project, project.hot_utility_kw
                else:
                    beyond = project.hot_utility_kw
        return found

    def _target_area(self, balance: Balance) -> float:
        return sum((interval_area(interval, self.xp) for interval in intervals(balance)), 0.0)


def _mean_price(network: Network, kind: Kind) -> float:
    loads = network.utility_loads_kw
    used = [(loads[u.name], u.price_per_kw_year) for u in network.problem.utilities if u.kind == kind]
    return sum(load * price for load, price in used) / (sum(load for load, _ in used) or 1.0)
