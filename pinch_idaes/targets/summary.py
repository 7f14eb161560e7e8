"""Every target that a problem's data allow, with a note on each that they do not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ..model.costs import CostLaw
from ..model.errors import InfeasibleError, InputError
from ..model.problem import Problem
from ..model.utility import Utility
from .area import intervals, require_approach
from .cost import CostTargets, cost_target, problem_shells, problem_utilities
from .energy import Targets, target
from .shells import ShellTargets
from .threshold import threshold_dt_min
from .units import UnitTargets, count_units
from .utilities import UtilityTargets, balanced

_UNNAMED = (
    Utility("(any hot utility)", "hot", furnace_cost=CostLaw()),
    Utility("(any cold utility)", "cold", 1e-3),
)


@dataclass
class Summary:
    """A threshold is None if every stream has its own share of the approach."""

    problem: Problem
    energy: Targets
    units: UnitTargets
    fewest_units: UnitTargets
    threshold_dt_min: float | None = None
    cold_threshold_dt_min: float | None = None
    utilities: UtilityTargets | None = None
    area_m2: float | None = None
    shells: ShellTargets | None = None
    cost: CostTargets | None = None
    notes: list[str] = field(default_factory=list)


def summarize(problem: Problem, dt_min: float) -> Summary:
    energy = target(problem.streams, dt_min)
    notes: list[str] = []

    @contextmanager
    def unless_lacking(what: str) -> Iterator[None]:
        try:
            yield
        except (InputError, InfeasibleError) as error:
            notes.append(f"No {what}: {error}.")

    mix = None
    with unless_lacking("utility loads"):
        if problem.utilities:
            mix = problem_utilities(problem, dt_min)
        elif any(rule.forbidden for rule in problem.match_rules):
            mix = problem_utilities(replace(problem, utilities=_UNNAMED), dt_min)
    if mix and mix.relaxed:
        names = " and ".join(f"'{name}'" for name in mix.relaxed)
        notes.append(f"{names} cannot keep ΔTmin: the closest approach is {mix.closest_approach:.4g} K.")
    balance = mix.balance if mix else balanced(problem.streams, dt_min)
    found = Summary(
        problem, energy, count_units(balance), count_units(balance, subsets=True), utilities=mix, notes=notes
    )
    with unless_lacking("threshold"):
        found.threshold_dt_min = threshold_dt_min(problem.streams)
        found.cold_threshold_dt_min = threshold_dt_min(problem.streams, cold_utility_kw=0)
    if mix and problem.utilities and any(s.h_kw_m2k for s in problem.streams):
        with unless_lacking("capital targets"):
            slices = intervals(balance)
            require_approach(balance, slices)
            found.area_m2 = sum((interval.area_m2 for interval in slices), 0.0)
            found.shells = problem_shells(problem, balance, slices)
            found.cost = cost_target(problem, dt_min) if problem.exchanger_cost else None
    return found
