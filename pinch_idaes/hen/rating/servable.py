"""Refusal, before any search, of a problem that no network can serve."""

import math
from dataclasses import replace

import numpy as np

from ...model.errors import InfeasibleError
from ...model.problem import Problem
from ...model.stream import Kind, Stream
from ...model.temperature import SYMBOLS, from_kelvin
from ...model.utility import Utility
from ...targets.cascade import binding, net_cascade
from ...targets.utilities import utility_targets

_LEAST_APPROACH_K = 1e-3  # stands for "any above zero"
_ROUNDING_K = 1e-7
_LARGEST_CHECK = 8000  # about the variables of a programme that takes a moment. The search judges the rest
_OTHER: dict[Kind, Kind] = {"hot": "cold", "cold": "hot"}


def least_approach(problem: Problem) -> float:
    return max(problem.lowest_approach, _LEAST_APPROACH_K)


def check_servable(problem: Problem) -> None:
    """Raise ``InfeasibleError``, naming the stream, where thermodynamics or the rules leave no network."""
    for stream in problem.streams:
        if not stream.soft_target:
            _check_reach(problem, stream)
    for kind in _OTHER:
        _check_cascade(problem, kind)
        firm = [s.name for s in problem.streams if s.kind == kind and not s.soft_target]
        if problem.max_units is not None and len(firm) > problem.max_units:
            raise InfeasibleError(
                f"max_units is {problem.max_units}, but each of the {len(firm)} {kind} streams needs a unit"
            )
    _check_required(problem)
    _check_returns(problem)


def _sign(kind: Kind) -> int:
    return 1 if kind == "hot" else -1


def _inlet(side: Stream | Utility) -> float:
    return math.inf if side.t_supply is None else side.t_supply


def _shown(problem: Problem, kelvin: float) -> str:
    return f"{from_kelvin(kelvin, problem.temperature_unit):.6g} {SYMBOLS[problem.temperature_unit]}"


def _can_meet(problem: Problem, stream: Stream, other: Stream | Utility, at: float) -> bool:
    """Whether ``other`` can serve ``stream`` where it is at the temperature ``at``."""
    sign = _sign(other.kind)
    pair = (other.name, stream.name)[::sign]
    least = max(problem.approach(*pair), _LEAST_APPROACH_K) - _ROUNDING_K
    return sign * (_inlet(other) - at) >= least and problem.allows(*pair)


def _check_reach(problem: Problem, stream: Stream) -> None:
    kind = _OTHER[stream.kind]
    sides = reversed(problem.sides.values())  # utilities first: as a rule one of them reaches
    if not any(s.kind == kind and _can_meet(problem, stream, s, stream.t_target) for s in sides):
        which = f"{kind} stream or utility" + (" that it may meet" if problem.match_rules else "")
        least = (problem.approaches or {}).get(stream.name, problem.min_approach)
        approach = f", with an approach of {least:g} K" if least else ""
        raise InfeasibleError(
            f"no network can bring stream '{stream.name}' to {_shown(problem, stream.t_target)}: "
            f"no {which} is {kind} enough{approach}"
        )


def _check_cascade(problem: Problem, kind: Kind) -> None:
    """Beyond the reach of the ``kind`` utilities, the process must serve itself."""
    sign, approach = _sign(kind), least_approach(problem) - _ROUNDING_K
    streams = [stream.replace(dt_contribution=None) for stream in binding(problem.streams, kind)]
    if not streams:
        return
    shifted, net = map(np.array, net_cascade(streams, approach))
    # Seen from the utility's end of the scale: how far out each point is, and the heat to spare beyond it.
    out, spare = (shifted, net) if kind == "hot" else (-shifted[::-1], (net - net[-1])[::-1])
    utilities = [u for u in problem.utilities if u.kind == kind]
    reaches = np.array([sign * _inlet(u) - approach / 2 for u in utilities])
    caps = np.array([math.inf if u.cap_kw is None else u.cap_kw for u in utilities])
    points = [(level, heat + caps[reaches >= level].sum()) for level, heat in zip(out, spare, strict=True)]
    for reach in reaches[~np.isin(reaches, out) & np.isfinite(reaches)]:
        points.append((reach, np.interp(-reach, -out, spare) + caps[reaches > reach].sum()))
    for reach in reaches[np.isin(reaches, out)]:
        points.append((reach, spare[np.argmax(out == reach)] + caps[reaches > reach].sum()))
    level, heat = min(points, key=lambda point: point[1])
    if heat >= -1e-8 * sum(stream.duty_kw for stream in streams):
        return
    limit = sign * (level - approach / 2)
    needy = [s.name for s in streams if s.kind != kind and sign * (s.t_target - limit) >= -_ROUNDING_K]
    capped = [u.name for u, reach in zip(utilities, reaches, strict=True) if reach > level]
    service = "heating" if kind == "hot" else "cooling"
    cause = f"there is no {kind} utility" if not utilities else f"no utility is {kind} enough"
    raise InfeasibleError(
        f"no network can serve {', '.join(map(repr, needy))}: {'above' if kind == 'hot' else 'below'} "
        f"{_shown(problem, limit)}, {-heat:.6g} kW of {service} are lacking, "
        + (f"with {', '.join(map(repr, capped))} at the cap" if capped else f"and {cause}")
    )


def _check_returns(problem: Problem) -> None:
    """A utility's flow may pass several units, but the streams must bring it to its return temperature."""
    approach, soft = 0.999 * least_approach(problem), sum(stream.soft_target for stream in problem.streams)
    if len(problem.streams) * (4 + soft) ** 2 > _LARGEST_CHECK:
        return
    if any(
        u.glides and _sign(u.kind) * ((u.t_target or 0.0) - stream.t_target) < approach
        for u in problem.utilities
        for stream in problem.streams
        if stream.kind != u.kind
    ):
        streams = [stream.replace(dt_contribution=None) for stream in problem.streams]
        free = [replace(u, dt_contribution=None, price_per_kw_year=0.0) for u in problem.utilities]
        try:
            utility_targets(streams, approach, free)
        except InfeasibleError as error:
            raise InfeasibleError(
                f"no network can serve the streams:{str(error).partition(':')[2]}"
            ) from None


def _check_required(problem: Problem) -> None:
    for rule in problem.match_rules:
        pair = problem.sides[rule.hot], problem.sides[rule.cold]
        for stream, other in (pair, pair[::-1]):
            if not (rule.required and isinstance(stream, Stream)):
                continue
            if not _can_meet(problem, stream, other, stream.t_supply):
                raise InfeasibleError(f"{rule} requires a match, but '{rule.hot}' is never the hotter")
            if (rule.min_duty_kw or 0.0) > stream.duty_kw * (1 + 1e-9):
                raise InfeasibleError(
                    f"{rule} requires {rule.min_duty_kw:g} kW, but '{stream.name}' has {stream.duty_kw:g} kW"
                )
