"""Networks that can be run over ranges of conditions or in several periods, and what that costs."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import process_time
from typing import NamedTuple

import numpy as np

from ...model.assumptions import with_cautions
from ...model.deadline import at_most, check_time
from ...model.display import Displayed
from ...model.errors import InfeasibleError, InputError, require_number
from ...model.network import Network
from ...model.problem import Problem
from ...model.progress import Progress
from ..annealing.design import annealed, network_in
from ..pinch_method.pinch_design import pinch_design
from ..rating.conditions import Conditions
from ..rating.standing import check_layout
from .constraints import Specification
from .disturbances import Ranges, Region, stated_region
from .flexibility import Flexibility, flexibility_of, operability_of, specification
from .multiperiod import Sized
from .restructure import renamed, unintegrated
from .scenario_search import CLOSEST_K, ScenarioSearch, as_installed, built
from .schedule import Schedule

_SHARE_FOR_STARTS, _LAST_RESORT_S = 0.3, 0.6
_LARGEST_INDEX = 3.0  # times the level designed for
_UNTESTED = (
    "The design's areas serve its scenarios, but their test over the whole ranges was cut short. "
    "Allow more time, or find its flexibility index with the areas."
)
_NO_RECOVERY = "No heat recovery that serves the ranges was found in time. Allow more."
_ONLY_NOMINAL = (
    "No network that serves the ranges and periods was found in time. This one is the best found for the "
    "nominal point, and is sized and priced for that alone: its resilience is unproved. Allow more time."
)


class Step(NamedTuple):
    """A design for ``level`` times the ranges; at 0, the nominal optimum.

    ``flexibility`` holds for the installed areas, and ``structural_flexibility`` if areas were free.
    Both are None where there are no ranges, or the time ran out.
    """

    level: float
    total_annual_cost: float
    flexibility: Flexibility | None
    structural_flexibility: Flexibility | None
    network: Network


@dataclass(frozen=True)
class ResilientDesign(Displayed):
    """A network with its nominal duties and the areas to install. Costs are per year.

    The costs here are those of the installed sizes, and of the utilities over the year's periods.
    ``network.total_annual_cost`` is less: as for any network, it prices only what the nominal duties need.
    ``duties_kw`` says how to run the units in each of ``scenarios``. ``trade_off`` rises by level.
    ``warnings`` says what the time was too short for.
    """

    total_annual_cost: float
    capital_cost: float
    utility_cost: float
    flexibility: Flexibility | None
    structural_flexibility: Flexibility | None
    network: Network = field(repr=False)
    scenarios: tuple[Conditions, ...] = field(repr=False)
    duties_kw: tuple[Mapping[str, float], ...] = field(repr=False)
    trade_off: tuple[Step, ...] = field(repr=False)
    interrupted: bool = field(default=False, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def co2_t_per_year(self) -> float | None:
        """The emissions over the year's periods, or None if no utility has a factor."""
        shares = [scenario.share for scenario in self.scenarios]
        mean = [
            replace(e, duty_kw=np.dot(shares, [d[e.name] for d in self.duties_kw]))
            for e in self.network.exchangers
        ]
        return replace(self.network, exchangers=mean).co2_t_per_year


def resilient_design(
    problem: Problem,
    *,
    supply_range_k: Ranges = None,
    target_range_k: Ranges = None,
    flow_range: Ranges = None,
    periods: Sequence[Conditions] = (),
    min_approach: float | None = None,
    max_recovery: bool = False,
    dt_min: float | None = None,
    utility_slack_kw: float = 0.0,
    utility_caps_kw: Mapping[str, float] | None = None,
    levels: Sequence[float] = (),
    time_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> ResilientDesign:
    """The cheapest network found for ``problem`` that can be run throughout the ranges and periods.

    The annealer designs for the nominal point and for each scenario, and so does the pinch design method at
    maximum recovery. Those structures are mended, sized for all scenarios at once and improved. Wherever the
    test of ``flexibility_index`` finds a failure, that point becomes a scenario.

    Args:
        supply_range_k, target_range_k, flow_range: the ranges, as for ``flexibility_index``.
        min_approach, max_recovery, dt_min, utility_slack_kw, utility_caps_kw: its limits, in K and kW.
        periods: other operating points, each with its share of the year. The problem's own has the rest.
        levels: further multiples of the ranges to design for, to show cost against resilience.
        time_s: the seconds for all levels together, with their tests. A design whose areas could not be
            tested in that time comes with a warning and no ``flexibility``. At worst it is one of
            utilities alone or, if those cannot serve, the nominal optimum. Without it, 20 s and the tests.
        iterations: the structures to try at each level, in place of the time. A seed then repeats its result.
        seed, workers, progress: as for ``design``.

    Raises:
        InfeasibleError: no such network was found.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"a design needs a Problem, not a {type(problem).__name__}")
    rules = specification(
        problem, min_approach, max_recovery, dt_min, utility_slack_kw, utility_caps_kw, None
    )
    problem = _allowing(problem, rules)
    region = stated_region(problem, supply_range_k, target_range_k, flow_range)
    if not (region.parameters or periods):
        raise InputError("a resilient design needs periods, or supply_range_k, target_range_k or flow_range")
    for level in levels:
        require_number("a level", level, above=0)
    scales = sorted({1.0, *levels} if region.parameters else {1.0}, reverse=True)
    region.require_reach(scales[0])
    year, corners, random = _whole_year(periods), region.corners(), np.random.default_rng(seed)

    if progress:
        progress(None, "designing for each scenario")
    schedule = Schedule(time_s, iterations, seed, workers, len(problem.streams))
    nominal, starts = _starts(problem, [*year, *map(region.conditions, corners)], rules, schedule)
    steps = {0.0: Step(0.0, nominal.total_annual_cost or 0.0, None, None, nominal)}

    chosen, interrupted = None, False
    for number, scale in enumerate(scales):
        search = ScenarioSearch(region, scale, rules, year, random)
        end = _SHARE_FOR_STARTS + (1 - _SHARE_FOR_STARTS) * (number + 1) / len(scales)

        def report(share: float, number: int = number, search: ScenarioSearch = search) -> None:
            if progress:
                share = share if schedule.is_timed else (number + share) / len(scales)
                progress(min(share, 1.0), f"{search.best.cost:,.0f} per year" if search.best else "")

        try:
            with schedule.at_latest(1.0 if scale == 1 else end):
                for sized in _designs(search, tuple(starts), schedule, end, report):
                    if scale not in steps or sized.cost < steps[scale].total_annual_cost:
                        steps[scale] = _step(scale, renamed(built(sized)), sized, region, rules)
                        chosen = _result(search, sized, steps[scale]) if scale == 1 else chosen
                        starts.insert(0, sized.plant.network)
        except InfeasibleError:
            if scale == 1 and not chosen:
                raise
        except KeyboardInterrupt:
            if not (chosen or (scale == 1 and search.best)):
                raise
            interrupted = True
        if scale == 1 and not chosen:
            chosen = _untested(search, steps[0.0])
            steps |= {step.level: step for step in chosen.trade_off}
        if interrupted:
            break
    else:
        with schedule.at_latest(1.0):
            steps[0.0] = _step(0.0, nominal, None, region, rules)
    assert chosen
    for warning in chosen.warnings:
        warnings.warn(warning, stacklevel=2)
    return replace(chosen, trade_off=tuple(steps[level] for level in sorted(steps)), interrupted=interrupted)


def _untested(search: ScenarioSearch, nominal: Step) -> ResilientDesign:
    """What there is when the time is up: the best structure, else utilities alone, else the nominal one."""
    notes = []
    if not search.best:
        notes.append(_NO_RECOVERY)
        with at_most(_LAST_RESORT_S, process_time):
            search.take_untested(unintegrated(search.region.problem))
    if sized := search.best:
        notes += [_UNTESTED] * bool(search.region.parameters)
        step = Step(1.0, sized.cost, None, None, renamed(built(sized)))
        return replace(_result(search, sized, step), warnings=tuple(notes))
    network = nominal.network
    return ResilientDesign(
        nominal.total_annual_cost,
        network.capital_cost,
        network.utility_cost,
        flexibility=None,
        structural_flexibility=None,
        network=network,
        scenarios=(Conditions("nominal", share=1.0),),
        duties_kw=({unit.name: unit.duty_kw for unit in network.exchangers},),
        trade_off=(nominal,),
        warnings=(_ONLY_NOMINAL,),
    )


def _starts(
    problem: Problem, scenarios: Sequence[Conditions], rules: Specification, schedule: Schedule
) -> tuple[Network, list[Network]]:
    """The optimum for the first scenario, and the structures to start from."""

    def optimum(conditions: Conditions, share: float) -> Network:
        check_time()
        applied = replace(conditions.applied(problem), min_approach=max(rules.approach, CLOSEST_K))
        archive = annealed(applied, schedule.for_annealing(_SHARE_FOR_STARTS * share), series=False)
        if archive.interrupted:
            raise KeyboardInterrupt
        return network_in(archive, archive.best)

    nominal, extremes = replace(optimum(scenarios[0], 0.5), problem=problem), scenarios[1:]
    starts = [nominal]
    with at_most(schedule.left_s(1.2 * _SHARE_FOR_STARTS)):
        for conditions in extremes:
            with suppress(InfeasibleError):
                starts.append(optimum(conditions, 0.5 / len(extremes)))
    with schedule.at_latest(1.5 * _SHARE_FOR_STARTS):
        for conditions in [*extremes, scenarios[0]] if rules.recovery_dt_min else ():
            with suppress(InfeasibleError):
                network = pinch_design(conditions.applied(problem), rules.recovery_dt_min)
                if not any(utility.name in network.paths for utility in problem.utilities):
                    starts.insert(0, network)
    return nominal, starts


def _designs(
    search: ScenarioSearch,
    starts: Sequence[Network],
    schedule: Schedule,
    end: float,
    report: Callable[[float], None],
) -> Iterator[Sized]:
    """A level's design. In a stated time an early one comes first, to fall back on and to time the tests."""
    early, testing_s = None, 0.0
    if schedule.is_firm:
        search.run(starts, lambda: False)
        testing_s = schedule.left_s(end)
        with suppress(InfeasibleError):
            yield (early := search.finish())
        testing_s -= schedule.left_s(end)
    with at_most(schedule.left_s(end) - testing_s):
        search.run(starts, schedule.pace(len(starts), report))
    if early is None or search.best is not early:
        yield search.finish()


def size_layout(
    network: Network,
    *,
    supply_range_k: Ranges = None,
    target_range_k: Ranges = None,
    flow_range: Ranges = None,
    periods: Sequence[Conditions] = (),
    min_approach: float | None = None,
    max_recovery: bool = False,
    dt_min: float | None = None,
    utility_slack_kw: float = 0.0,
    utility_caps_kw: Mapping[str, float] | None = None,
) -> ResilientDesign:
    """The cheapest duties and areas for a given layout, over any ranges and periods.

    Only the units, paths and split fractions of ``network`` count: its duties may be zero.
    ``supply_range_k``, ``target_range_k``, ``flow_range``, ``periods``, ``min_approach`` and ``dt_min`` (in
    K), ``max_recovery``, ``utility_slack_kw`` and ``utility_caps_kw`` are as for ``resilient_design``. With
    none, the layout is sized for the nominal point.

    Raises:
        InfeasibleError: no areas are enough for this layout.
    """
    check_layout(network)
    rules = specification(
        network.problem, min_approach, max_recovery, dt_min, utility_slack_kw, utility_caps_kw, None
    )
    problem = _allowing(network.problem, rules)
    region = stated_region(problem, supply_range_k, target_range_k, flow_range)
    region.require_reach()
    search = ScenarioSearch(region, 1.0, rules, _whole_year(periods), np.random.default_rng(0))
    search.keep(replace(network, problem=problem))
    sized = search.finish()
    return _result(search, sized, _step(1.0, built(sized), sized, region, rules))


def _allowing(problem: Problem, rules: Specification) -> Problem:
    problem = with_cautions(problem)
    if problem.min_duty_kw or problem.max_overshoot is not None:
        note = "min_duty_kw and max_overshoot do not bind a resilient design, whose duties vary."
        problem = replace(
            problem, min_duty_kw=None, max_overshoot=None, assumptions=[*problem.assumptions, note]
        )
    is_closer = rules.approach < (problem.min_approach or 0)
    return replace(problem, min_approach=rules.approach) if is_closer else problem


def _result(search: ScenarioSearch, sized: Sized, chosen: Step) -> ResilientDesign:
    names = [unit.name for unit in chosen.network.exchangers]
    return ResilientDesign(
        total_annual_cost=sized.cost,
        capital_cost=sized.capital_cost,
        utility_cost=sized.utility_cost,
        flexibility=chosen.flexibility,
        structural_flexibility=chosen.structural_flexibility,
        network=chosen.network,
        scenarios=tuple(scenario.conditions for scenario in search.scenarios[: len(sized.duties)]),
        duties_kw=tuple(
            dict(zip(names, row, strict=True)) for row in sized.duties.round(9).clip(min=0).tolist()
        ),
        trade_off=(chosen,),
    )


def _whole_year(periods: Sequence[Conditions]) -> list[Conditions]:
    for period in periods:
        if not isinstance(period, Conditions):
            raise InputError(f"a period is given as Conditions, not {period!r}")
        require_number(f"the share of period '{period.name}'", period.share, least=0)
    rest = 1 - sum(period.share for period in periods)
    if rest < -1e-9:
        raise InputError(f"the periods' shares of the year add up to {1 - rest:g}, which is more than 1")
    named = [replace(period, name=period.name or f"period {n}") for n, period in enumerate(periods, 1)]
    return [Conditions("nominal", share=max(rest, 0.0)), *named]


def _step(level: float, network: Network, sized: Sized | None, region: Region, rules: Specification) -> Step:
    """Without ``sized``, the network is the nominal optimum."""

    def index(limits: Specification) -> Flexibility | None:
        if not region.parameters:
            return None
        return flexibility_of(operability_of(network, limits), region, _LARGEST_INDEX * max(level, 1))

    installed = as_installed(rules, sized) if sized else replace(rules, use_areas=True)
    cost = sized.cost if sized else network.total_annual_cost or 0.0
    return Step(level, cost, index(installed), index(rules), network)
