"""How much disturbance a network can take: the flexibility index and the resilience index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.display import Displayed
from ...model.errors import InputError, require_number
from ...model.network import Network
from ...model.problem import Problem
from ..rating.conditions import Conditions, require_names, utility_caps
from ..rating.standing import check_existing, rate_as_built, with_films
from .constraints import TOLERANCE_K, Limit, Specification
from .disturbances import Parameter, Quantity, Ranges, Region, ranges_by_name, stated_region
from .operability import Operability
from .pinch_drift import required_dt_min
from .worst_case import Boundary, WorstCase

_EXACT = 1e-3  # how near its proven bound must be for an index to be called exact
_ROUNDED_K = 1e-4


@dataclass(frozen=True)
class Flexibility(Displayed):
    """The network can be run over ``index`` times the stated ranges. At 1 or more it passes.

    ``critical`` is where it begins to fail, by the parameters that matter, and ``limits`` says why. If
    nothing fails up to the largest index sought, there is neither. Everything up to ``proven_index`` is
    shown to be feasible; where that is None, the index rests on a search for failures.
    """

    index: float
    proven_index: float | None
    limiting_exchanger: str | None
    limits: tuple[Limit, ...]
    critical: Conditions | None
    feasible_at_nominal: bool
    min_approach: float

    @property
    def is_exact(self) -> bool:
        return _is_exact(self.index, self.proven_index)


class SingleLimit(NamedTuple):
    """The load that one disturbance alone may take from a stream's duty, and add to it.

    Neither is sought beyond the stream's own duty.
    """

    name: str
    quantity: Quantity
    less_kw: float
    more_kw: float


@dataclass(frozen=True)
class Resilience(Displayed):
    """The network can take any disturbances whose loads sum to ``index_kw``. See also ``Flexibility``."""

    index_kw: float
    proven_index_kw: float | None
    limiting_exchanger: str | None
    limits: tuple[Limit, ...]
    critical: Conditions | None
    feasible_at_nominal: bool
    min_approach: float
    single_limits: tuple[SingleLimit, ...]

    @property
    def is_exact(self) -> bool:
        return _is_exact(self.index_kw, self.proven_index_kw)


def flexibility_index(
    network: Network,
    *,
    supply_range_k: Ranges = None,
    target_range_k: Ranges = None,
    flow_range: Ranges = None,
    min_approach: float | None = None,
    max_recovery: bool = False,
    dt_min: float | None = None,
    utility_slack_kw: float = 0.0,
    utility_caps_kw: Mapping[str, float] | None = None,
    outlet_tolerance_k: Ranges = None,
    use_areas: bool = False,
    largest_index: float = 10.0,
) -> Flexibility:
    """The largest multiple of the ranges throughout which ``network`` can be operated.

    At each point the duties are set anew, as by bypasses, while splits keep their fractions. A range is
    one number for both ways or a pair (below, above): for every stream, or in a mapping by name.

    Args:
        supply_range_k: of supply temperatures. A utility's may be given by name.
        target_range_k: of target temperatures.
        flow_range: of flows, as shares of the nominal flow.
        min_approach: the least approach in K in any unit. Without it, the problem's; if that has none,
            ``dt_min`` at maximum recovery and otherwise zero.
        max_recovery: the hot utility must stay within ``utility_slack_kw`` of its target at ``dt_min``.
        utility_caps_kw: the most that may be drawn from a utility, by name.
        outlet_tolerance_k: how far below and above its target a stream may end; ``math.inf`` for any.
        use_areas: no unit may move more than its ``area_m2`` allows. Otherwise areas are free.
        largest_index: where the search ends.
    """
    require_number("largest_index", largest_index, above=0)
    problem = _problem_of(network)
    region = stated_region(problem, supply_range_k, target_range_k, flow_range)
    if not region.parameters:
        raise InputError("a flexibility index needs supply_range_k, target_range_k or flow_range")
    rules = specification(
        problem, min_approach, max_recovery, dt_min, utility_slack_kw, utility_caps_kw, outlet_tolerance_k
    )
    return flexibility_of(operability_of(network, replace(rules, use_areas=use_areas)), region, largest_index)


def flexibility_of(plant: Operability, region: Region, largest_index: float) -> Flexibility:
    search = WorstCase(plant, region)
    return Flexibility(*_findings(search, search.boundary(largest_index)))


def resilience_index(
    network: Network,
    *,
    streams: Sequence[str] | None = None,
    flows: bool = False,
    min_approach: float | None = None,
    max_recovery: bool = False,
    dt_min: float | None = None,
    utility_slack_kw: float = 0.0,
    utility_caps_kw: Mapping[str, float] | None = None,
    outlet_tolerance_k: Ranges = None,
    use_areas: bool = False,
) -> Resilience:
    """The index of Saboo et al. (1986): the largest total load in kW that ``network`` takes, anywhere.

    A load is heat added to or taken from a stream at its supply end, CP times the change of temperature. With
    ``flows``, it may also come as a change of flow, times the stream's duty. ``streams`` names those that are
    disturbed, if not all. ``min_approach`` and ``dt_min`` (in K), ``max_recovery``, ``utility_slack_kw``,
    ``utility_caps_kw``, ``outlet_tolerance_k`` and ``use_areas`` are as for ``flexibility_index``.
    """
    problem = _problem_of(network)
    rules = specification(
        problem, min_approach, max_recovery, dt_min, utility_slack_kw, utility_caps_kw, outlet_tolerance_k
    )
    plant = operability_of(network, replace(rules, use_areas=use_areas))
    duties = {stream.name: stream.duty_kw for stream in problem.streams}
    if streams is not None:
        if isinstance(streams, str) or not streams:
            raise InputError(f"streams takes a list of one or more names, not {streams!r}")
        require_names("a disturbance", dict.fromkeys(streams), list(duties))
        duties = {name: duties[name] for name in streams}
    parameters = [Parameter(name, "load_kw", 0.0, 1.0, 1.0) for name in duties]
    parameters += [Parameter(name, "flow", 1.0, 1 / duty, 1 / duty) for name, duty in duties.items() if flows]
    region = Region(problem, parameters, summed=True)
    singles, failures, typical_kw = [], [], 10 * plant.cp
    for axis, parameter in zip(np.eye(len(parameters)), parameters, strict=True):
        ways = parameter._replace(above=0.0), parameter._replace(below=0.0)
        found = [
            WorstCase(plant, Region(problem, [way]), typical_kw).boundary(duties[parameter.name])
            for way in ways
        ]
        singles.append(SingleLimit(parameter.name, parameter.quantity, *(_rounded(b.scale) for b in found)))
        failures += [axis * b.critical * (1 + 1e-6) for b in found if b.critical is not None and b.scale]
    search, reach = WorstCase(plant, region, typical_kw), region.largest_scale()[0]
    known = [point for point in failures if region.scale_of(point) < reach and search.fails(point)]
    boundary = search.boundary(sum(duties.values()), min(known, key=region.scale_of, default=None))
    return Resilience(*_findings(search, boundary), tuple(singles))


def is_operable(
    network: Network,
    conditions: Conditions,
    *,
    min_approach: float | None = None,
    max_recovery: bool = False,
    dt_min: float | None = None,
    utility_slack_kw: float = 0.0,
    utility_caps_kw: Mapping[str, float] | None = None,
    outlet_tolerance_k: Ranges = None,
    use_areas: bool = False,
) -> bool:
    """Whether any duties of ``network`` meet the targets at one set of ``conditions``.

    ``min_approach`` and ``dt_min`` (in K), ``max_recovery``, ``utility_slack_kw``, ``utility_caps_kw``,
    ``outlet_tolerance_k`` and ``use_areas`` are as for ``flexibility_index``.
    """
    problem = _problem_of(network)
    rules = specification(
        problem, min_approach, max_recovery, dt_min, utility_slack_kw, utility_caps_kw, outlet_tolerance_k
    )
    plant = operability_of(network, replace(rules, use_areas=use_areas))
    return plant.operate(rules.situation(problem, conditions)).margin >= -TOLERANCE_K


def specification(
    problem: Problem,
    min_approach: float | None,
    max_recovery: bool,
    dt_min: float | None,
    utility_slack_kw: float,
    utility_caps_kw: Mapping[str, float] | None,
    outlet_tolerance_k: Ranges,
) -> Specification:
    """A user's options, checked."""
    recovery = required_dt_min(problem, dt_min, "maximum energy recovery") if max_recovery else None
    approach = next(
        value for value in (min_approach, problem.min_approach, recovery, 0.0) if value is not None
    )
    require_number("min_approach", approach, least=0)
    require_number("utility_slack_kw", utility_slack_kw, least=0)
    caps = utility_caps(problem, utility_caps_kw)
    sloped = [s.name for s in problem.streams if s.curve[-2][0] != s.t_target]
    tolerances = ranges_by_name("outlet_tolerance_k", outlet_tolerance_k, sloped, sloped)
    return Specification(approach, recovery, utility_slack_kw, caps, tolerances)


def operability_of(network: Network, rules: Specification) -> Operability:
    """The constraints of a user's network, which must be consistent. What rounding has broken is let be."""
    if rules.use_areas:
        check_existing(network)
    rated = rate_as_built(with_films(network)).exchangers
    approaches = [e.rating.approach for e in rated if e.rating and e.rating.approach is not None]
    approach = min([rules.approach, *(a for a in approaches if a > rules.approach - _ROUNDED_K)])
    units = [
        replace(built, area_m2=built.area_m2 and sized.area_m2 and max(built.area_m2, sized.area_m2))
        for built, sized in zip(network.exchangers, rated, strict=True)
    ]
    return Operability(replace(network, exchangers=units), replace(rules, approach=approach))


def _problem_of(network: Network) -> Problem:
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not a {type(network).__name__}")
    return network.problem


def _findings(
    search: WorstCase, boundary: Boundary
) -> tuple[float, float | None, str | None, tuple[Limit, ...], Conditions | None, bool, float]:
    index = _rounded(boundary.scale)
    of_units = [limit for limit in boundary.limits if limit.cause in ("approach", "area", "duty")]
    limiting = min(of_units, key=lambda limit: limit.cause == "duty", default=None)
    return (
        index,
        None if boundary.proven is None else min(boundary.proven, index),
        limiting.name if limiting else None,
        boundary.limits,
        None if boundary.critical is None else search.region.conditions(boundary.critical, "critical"),
        not search.fails(search.region.nominal),
        round(search.plant.specification.approach, 3),
    )


def _rounded(scale: float) -> float:
    return float(f"{scale:.6g}")


def _is_exact(index: float, proven: float | None) -> bool:
    return proven is not None and proven >= index * (1 - _EXACT)
