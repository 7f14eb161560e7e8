"""Where the pinch and the energy targets go under disturbances."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...model.display import Displayed
from ...model.errors import InputError, require_number
from ...model.problem import Problem
from ...model.stream import Stream
from ...targets.cascade import binding, shift_of
from ...targets.cross_pinch import pinch_cuts
from ...targets.energy import Targets, target
from .disturbances import Ranges, Region, stated_region

_SAME_K = 1e-7
_SAMPLES, _STREAMS_SAMPLED = 400, 6000  # points between, and the most points times streams


@dataclass(frozen=True)
class PinchRegion(Displayed):
    """The least and greatest pinch temperature, shifted and in K, and energy targets over a range.

    ``causes`` names the streams that set the pinch somewhere in the range. ``one_cause`` is true if one of
    them does so everywhere, which is class 1 of Colberg et al.; otherwise the pinch jumps or vanishes,
    and a network at maximum recovery needs more units. ``t_shifted`` is None if there is never a pinch.
    """

    dt_min: float
    t_shifted: tuple[float, float] | None
    causes: tuple[str, ...]
    one_cause: bool
    hot_utility_kw: tuple[float, float]
    cold_utility_kw: tuple[float, float]
    nominal: Targets = field(repr=False)
    least_heating: Targets = field(repr=False)
    most_heating: Targets = field(repr=False)


def pinch_region(
    problem: Problem,
    *,
    supply_range_k: Ranges = None,
    target_range_k: Ranges = None,
    flow_range: Ranges = None,
    dt_min: float | None = None,
) -> PinchRegion:
    """Where the pinch of ``problem`` can lie at ``dt_min`` in K, from vertices and seeded points between.

    ``supply_range_k``, ``target_range_k`` and ``flow_range`` are as for ``flexibility_index``.
    """
    dt_min = required_dt_min(problem, dt_min, "the pinch region")
    region = stated_region(problem, supply_range_k, target_range_k, flow_range)
    region.require_reach()
    points = [region.nominal]
    if region.parameters:
        most = None if region.has_few_vertices else 4 + _STREAMS_SAMPLED // len(problem.streams)
        points += [*islice(region.vertices(1.0), most), *islice(region.samples(1.0, _SAMPLES), most)]
    cases, causes = [], []
    known: dict[tuple[object, ...], Stream] = {}  # thousands of vertices share a few states of each stream
    for point in points:
        at, streams = region.conditions(point), []
        for stream in problem.streams:
            key = stream.name, *(given.get(stream.name) for given in (at.t_supply, at.t_target, at.flow))
            streams.append(known.get(key) or known.setdefault(key, at.stream(stream)))
        cases.append(found := target(streams, dt_min))
        causes.append({name for p in found.pinches for name in pinch_causes(streams, p.t_shifted, dt_min)})
    pinches = [pinch.t_shifted for case in cases for pinch in case.pinches]
    heating, cooling = [case.hot_utility_kw for case in cases], [case.cold_utility_kw for case in cases]
    return PinchRegion(
        dt_min=dt_min,
        t_shifted=(min(pinches), max(pinches)) if pinches else None,
        causes=tuple(s.name for s in problem.streams if any(s.name in names for names in causes)),
        one_cause=bool(set.intersection(*causes)) or not pinches,
        hot_utility_kw=(min(heating), max(heating)),
        cold_utility_kw=(min(cooling), max(cooling)),
        nominal=cases[0],
        least_heating=cases[int(np.argmin(heating))],
        most_heating=cases[int(np.argmax(heating))],
    )


def required_dt_min(problem: Problem, dt_min: float | None, purpose: str) -> float:
    """The given approach for targets, or the problem's, or the problem's least approach."""
    for value in (dt_min, problem.dt_min, problem.min_approach):
        if value is not None:
            require_number("dt_min", value, least=0)
            return value
    raise InputError(f"{purpose} needs dt_min, and the problem has none")


def pinch_causes(streams: Iterable[Stream], t_shifted: float, dt_min: float) -> list[str]:
    """The streams that begin, or have a kink, at a pinch."""
    return [
        stream.name
        for stream in streams
        if any(abs(t + shift_of(stream, dt_min) - t_shifted) < _SAME_K for t, _ in stream.curve[:-1])
    ]


def has_linear_target(region: Region, scale: float, dt_min: float) -> bool:
    """Whether the hot utility target of straight streams is one linear function at all vertices.

    That function is the deficit above one stream's supply temperature. The target is never below it, so
    a network that meets the target at the vertices meets it everywhere.
    """
    forms = (
        _linear_forms(region.conditions(v).applied(region.problem).streams, dt_min)
        for v in region.vertices(scale)
    )
    return bool(set.intersection(*forms))


def _linear_forms(streams: Sequence[Stream], dt_min: float) -> set[object]:
    streams = binding(streams, "hot")
    if not streams or not (found := target(streams, dt_min)).hot_utility_kw:
        return {"nothing"}
    net = sum(s.duty_kw if s.kind == "cold" else -s.duty_kw for s in streams)
    forms: set[object] = {"everything"} if np.isclose(net, found.hot_utility_kw, rtol=1e-9) else set()
    ends = np.array([t + shift_of(s, dt_min) for s in streams for t in (s.t_supply, s.t_target)])
    for cut in pinch_cuts(streams, dt_min):
        sides = tuple(np.sign(np.round(ends - cut.t_shifted, 6)).tolist())
        forms |= {(name, cut.flat_above, sides) for name in pinch_causes(streams, cut.t_shifted, dt_min)}
    return forms
