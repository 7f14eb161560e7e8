"""The largest approach that a utility allowance permits, and the heat to spare at a given approach."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import inf

from ..model.errors import InputError, require_number
from ..model.stream import Curve, Kind, Stream
from .cascade import binding, cascade, net_cascade, shift_of
from .energy import RELATIVE_TOLERANCE, check_dt_min, checked_streams

_SAME_K = 1e-6
_NEAR_K = 2.0
_HAIR_K = 1e-12


def threshold_dt_min(
    streams: Iterable[Stream], hot_utility_kw: float | None = None, cold_utility_kw: float | None = None
) -> float:
    """The largest ΔTmin in K at which ``streams`` need no more than their allowance of utility.

    The allowances are ``hot_utility_kw`` and ``cold_utility_kw``; with neither, no hot utility. The threshold
    is the least vertical gap between the composite curves when they are placed for that utility. It is
    negative where they cross, ``-inf`` where the streams lack the heat (or, for cold utility, the demand)
    altogether, and ``inf`` where the allowance alone serves every stream. With both allowances it is the
    smaller of the two thresholds.

    Omidkhah's lecture 1 needs no cold utility up to 7 K:

    >>> streams = [Stream("H1", 453, 353, 20), Stream("H2", 403, 313, 40),
    ...            Stream("C1", 333, 373, 80), Stream("C2", 303, 393, 36)]
    >>> round(threshold_dt_min(streams, cold_utility_kw=0), 6)
    7.0
    """
    streams = checked_streams(streams)
    limits = allowances(hot_utility_kw, cold_utility_kw)
    return min((_threshold(streams, kind, kw) for kind, kw in limits.items()), default=inf)


def heat_surplus(
    streams: Iterable[Stream],
    dt_min: float,
    hot_utility_kw: float | None = None,
    cold_utility_kw: float | None = None,
) -> float:
    """The kW to spare at the tightest temperature: negative by as much as the allowance is exceeded.

    The threshold ΔTmin jumps when a flat segment passes a corner. This crosses zero at the same place without
    a jump, so it is the quantity to give a root finder. It is for ``streams`` at ``dt_min`` in K, with
    ``hot_utility_kw`` and ``cold_utility_kw`` as for ``threshold_dt_min``.
    """
    check_dt_min(dt_min)
    streams = checked_streams(streams)
    limits = allowances(hot_utility_kw, cold_utility_kw)
    return min(
        (kw + _spare(binding(streams, kind), kind, dt_min) for kind, kw in limits.items()), default=inf
    )


def allowances(hot_utility_kw: float | None, cold_utility_kw: float | None) -> dict[Kind, float]:
    """The finite allowances by kind of utility. With neither given, no hot utility is allowed."""
    if hot_utility_kw is None and cold_utility_kw is None:
        return {"hot": 0.0}
    given: dict[Kind, float | None] = {"hot": hot_utility_kw, "cold": cold_utility_kw}
    limits = {kind: kw for kind, kw in given.items() if kw is not None and kw != inf}
    for kind, kw in limits.items():
        require_number(f"{kind}_utility_kw", kw, least=0)
    return limits


def surplus_by_stream(
    streams: Iterable[Stream], dt_min: float, limits: Mapping[Kind, float]
) -> dict[tuple[Kind, str], float]:
    """For each allowance and stream, the least surplus at the stream's own nodes.

    A pinch lies at some stream's node, so the least of these is ``heat_surplus``. That has a kink where
    the pinch moves from one stream to another; an optimiser that is given these sees none. A node that is
    about to pass the pinch is left out, or it would look like a second pinch that bars the way.
    """
    found = {}
    for kind, allowance in limits.items():
        bound = binding(streams, kind)
        points = sorted(_cascade_in_demand(bound, kind, dt_min))
        for stream in bound:
            shift, heats = shift_of(stream, dt_min), []
            for t, _ in stream.curve:
                if (heat := _least_within(points, t + shift, _SAME_K)) <= _least_within(
                    points, t + shift, _NEAR_K
                ):
                    heats.append(heat)
            if min(heats, default=inf) < inf:
                found[kind, stream.name] = allowance + min(heats)
    return found


def _least_within(points: list[tuple[float, float]], t: float, reach_k: float) -> float:
    near = points[bisect_left(points, (t - reach_k,)) : bisect_left(points, (t + reach_k,))]
    return min((heat for _, heat in near), default=inf)


def _spare(streams: list[Stream], utility: Kind, dt_min: float) -> float:
    if all(s.kind == utility for s in streams):
        return sum(s.duty_kw for s in streams)
    return min(heat for _, heat in _cascade_in_demand(streams, utility, dt_min))


def _cascade_in_demand(streams: list[Stream], utility: Kind, dt_min: float) -> list[tuple[float, float]]:
    """(shifted K, kW cascading) at each point that has demand above it (for cold utility: mirrored)."""
    sign = 1 if utility == "hot" else -1
    served = [s for s in streams if s.kind != utility]
    if not served:
        return []
    temperatures, net = net_cascade(streams, dt_min)
    if utility == "cold":
        temperatures, net = temperatures[::-1], [heat - net[-1] for heat in reversed(net)]
    points = list(zip(temperatures, net, strict=True))
    # At the far end of the demand nothing has been asked yet; counting it would hide any surplus.
    end = max(sign * (s.t_target + shift_of(s, dt_min)) for s in served)
    inside = [point for point in points if sign * point[0] < end - _SAME_K]
    lasts = [(s.curve[-2][0], s.t_target, shift_of(s, dt_min)) for s in served]
    if any(before == last and sign * (last + shift) >= end - _SAME_K for before, last, shift in lasts):
        # A flat segment there has asked for all its heat by the last point at that temperature.
        inside.append(points[len(points) - len(inside) - 1])
    tightest = min(points, key=lambda point: point[1])
    is_short = tightest[1] < -RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    return [*inside, tightest] if is_short or not inside else inside


def _threshold(every: list[Stream], utility: Kind, allowance: float) -> float:
    streams = binding(every, utility)
    curves: dict[Kind, list[tuple[Curve, float, float]]] = {"hot": [], "cold": []}
    duties = {"hot": 0.0, "cold": 0.0}
    any_contribution = False
    for stream in streams:
        curves[stream.kind].append((stream.curve, 0.0, 1.0))
        duties[stream.kind] += stream.curve[-1][1]
        if stream.dt_contribution is not None:
            any_contribution = True
    supply, demand = duties[utility], duties["cold" if utility == "hot" else "hot"]
    tolerance = RELATIVE_TOLERANCE * (supply + demand)
    if demand <= allowance + tolerance:
        return inf
    if demand > supply + allowance + tolerance:
        return -inf
    offset = allowance if utility == "hot" else supply + allowance - demand
    if any_contribution:
        if all(s.dt_contribution is not None for s in every):
            raise InputError("every stream has its own dt_contribution, so ΔTmin has no threshold")
        return _swept(streams, offset, tolerance)
    return _least_gap(*cascade(curves["hot"]), *cascade(curves["cold"]), offset, tolerance)


def _least_gap(
    hot_t: list[float],
    hot_q: list[float],
    cold_t: list[float],
    cold_q: list[float],
    offset: float,
    tolerance: float,
) -> float:
    """Walk down both composites, the hot one starting ``offset`` kW late. Written out, for speed."""
    least = inf
    i = j = 1
    hot_points, cold_points = len(hot_q), len(cold_q)
    hot_start, cold_start = offset, 0.0
    while i < hot_points and j < cold_points:
        hot_end, cold_end = hot_q[i] + offset, cold_q[j]
        start = hot_start if hot_start > cold_start else cold_start
        end = hot_end if hot_end < cold_end else cold_end
        if end - start > tolerance:
            hot_slope = (hot_t[i] - hot_t[i - 1]) / (hot_end - hot_start)
            cold_slope = (cold_t[j] - cold_t[j - 1]) / (cold_end - cold_start)
            at = end if hot_slope < cold_slope else start
            gap = hot_t[i] + hot_slope * (at - hot_end) - cold_t[j] - cold_slope * (at - cold_end)
            if gap < least:
                least = gap
        if hot_end < cold_end:
            i, hot_start = i + 1, hot_end
        else:
            j, cold_start = j + 1, cold_end
    return least


def _swept(streams: list[Stream], offset: float, tolerance: float) -> float:
    """Streams with their own contribution don't move with ΔTmin, so there is no one gap to measure.

    Go down the shifted scale once, from a ΔTmin that is surely too large. Wherever the cascade would turn
    negative, lower ΔTmin just enough to keep it at zero, which cannot harm what lies above.
    """
    own = [s for s in streams if s.dt_contribution is not None]
    sums = [net_cascade(own, 0.0)] + [
        cascade((s.curve, 0.0, 1.0) for s in streams if s.kind == kind and s.dt_contribution is None)
        for kind in ("hot", "cold")
    ]
    half = widest = 4 * max(abs(t) for temperatures, _ in sums for t in temperatures[:1] + temperatures[-1:])
    fixed, hots, colds = (
        _segments(*summed, top, tolerance / 10)
        for summed, top in zip(sums, (2 * half, 3 * half, half), strict=True)
    )
    i = j = k = 0
    (fixed_left, net_cp), (hot_left, hot_cp), (cold_left, cold_cp) = fixed[0], hots[0], colds[0]
    spare, cold_past = offset + tolerance, inf
    while True:
        # The rates at which the temperature falls, and half of ΔTmin does.
        gain, down, closer = net_cp + hot_cp - cold_cp, 1.0, 0.0
        if gain < 0 and spare <= 0:
            gain, down, closer = 0.0, hot_cp + cold_cp, -gain
        hot_rate, cold_rate = down + closer, net_cp + 2 * hot_cp if closer else 1.0
        cold_room = cold_left if cold_rate > 0 else -cold_past
        steps = (
            spare / -gain if gain < 0 else inf,
            fixed_left / down if down else inf,
            hot_left / hot_rate,
            cold_room / cold_rate if cold_rate else inf,
        )
        if (step := min(steps)) == inf:
            return -inf if closer else inf if half == widest else 2 * half
        spare, half = spare + gain * step, half - closer * step
        fixed_left, hot_left = fixed_left - down * step, hot_left - hot_rate * step
        cold_left, cold_past = cold_left - cold_rate * step, cold_past + cold_rate * step
        if step == steps[0]:
            spare = 0.0
        elif step == steps[1]:
            fixed_left, net_cp = fixed[i := i + 1]
        elif step == steps[2]:
            hot_left, hot_cp = hots[j := j + 1]
        elif cold_rate > 0:
            cold_past, (cold_left, cold_cp) = 0.0, colds[k := k + 1]
        else:
            cold_left, (cold_past, cold_cp) = 0.0, colds[k := k - 1]
            cold_past = cold_past if k else inf


def _segments(
    temperatures: list[float], heats: list[float], top: float, rounding: float
) -> list[tuple[float, float]]:
    """A cascade as (K, kW/K) from ``top`` down for ever. A flat segment gets a hair's width."""
    found = [(top - (temperatures or [0.0])[0], 0.0)]
    for (t0, q0), (t1, q1) in pairwise(zip(temperatures, heats, strict=True)):
        width = t0 - t1 or _HAIR_K
        found.append((width, (q1 - q0) / width if abs(q1 - q0) > rounding else 0.0))
    return [*found, (inf, 0.0)]
