"""The largest approach that a utility allowance permits, and the heat to spare at a given approach."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import inf

from ..model.errors import InputError, require_number
from ..model.stream import Kind, Stream
from .cascade import binding, net_cascade, shift_of
from .composites import composite
from .energy import RELATIVE_TOLERANCE, checked_streams

_Piece = tuple[float, float, float, float]  # first kW, last kW, first K, K per kW


def threshold_dt_min(
    streams: Iterable[Stream], hot_utility_kw: float | None = None, cold_utility_kw: float | None = None
) -> float:
    """The largest ΔTmin at which the utility stays within its allowance: no hot utility, unless given.

    It is the least vertical gap between the composite curves when they are placed for that utility.
    It is negative where they cross, ``-inf`` where the streams lack the heat (or, for cold utility,
    the demand) altogether, and ``inf`` where the allowance alone serves every stream. With both
    allowances it is the smaller of the two thresholds.

    Omidkhah's lecture 1 needs no cold utility up to 7 K:

    >>> streams = [Stream("H1", 453, 353, 20), Stream("H2", 403, 313, 40),
    ...            Stream("C1", 333, 373, 80), Stream("C2", 303, 393, 36)]
    >>> round(threshold_dt_min(streams, cold_utility_kw=0), 6)
    7.0
    """
    streams = checked_streams(streams)
    limits = allowances(hot_utility_kw, cold_utility_kw)
    return min((_threshold(binding(streams, kind), kind, kw) for kind, kw in limits.items()), default=inf)


def heat_surplus(
    streams: Iterable[Stream],
    dt_min: float,
    hot_utility_kw: float | None = None,
    cold_utility_kw: float | None = None,
) -> float:
    """The kW to spare at the tightest temperature: negative by as much as the allowance is exceeded.

    The threshold ΔTmin jumps when a flat segment passes a corner. This crosses zero at the same place
    without a jump, so it is the quantity to give a root finder.
    """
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


def _spare(streams: list[Stream], utility: Kind, dt_min: float) -> float:
    """The least heat cascading past any point that has demand above it (for cold utility: mirrored)."""
    sign = 1 if utility == "hot" else -1
    served = [s for s in streams if s.kind != utility]
    if not served:
        return sum(s.duty_kw for s in streams)
    temperatures, net = net_cascade(streams, dt_min)
    if utility == "cold":
        temperatures, net = temperatures[::-1], [heat - net[-1] for heat in reversed(net)]
    # At the far end of the demand nothing has been asked yet; counting it would hide any surplus.
    end = max(sign * (s.t_target + shift_of(s, dt_min)) for s in served)
    inside = [heat for t, heat in zip(temperatures, net, strict=True) if sign * t < end - 1e-6]
    least = min(net)
    if not inside or least < -RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams):
        return least
    return min(inside)


def _threshold(streams: list[Stream], utility: Kind, allowance: float) -> float:
    supply = sum(s.duty_kw for s in streams if s.kind == utility)
    demand = sum(s.duty_kw for s in streams if s.kind != utility)
    tolerance = RELATIVE_TOLERANCE * (supply + demand)
    if demand <= allowance + tolerance:
        return inf
    if demand > supply + allowance + tolerance:
        return -inf
    if any(s.dt_contribution is not None for s in streams):
        return _bisect(streams, utility, allowance + tolerance)
    hot, cold = composite(streams, "hot"), composite(streams, "cold")
    offset = allowance if utility == "hot" else cold[-1][1] + allowance - hot[-1][1]
    return _least_gap(_pieces(hot, offset), _pieces(cold, 0.0), tolerance)


def _pieces(curve: list[tuple[float, float]], offset: float) -> Iterator[_Piece]:
    for (t0, q0), (t1, q1) in pairwise(curve):
        if q1 > q0:
            yield q0 + offset, q1 + offset, t0, (t1 - t0) / (q1 - q0)


def _least_gap(hot_pieces: Iterator[_Piece], cold_pieces: Iterator[_Piece], tolerance: float) -> float:
    least = inf
    hot, cold = next(hot_pieces, None), next(cold_pieces, None)
    while hot and cold:
        start, end = max(hot[0], cold[0]), min(hot[1], cold[1])
        if end - start > tolerance:
            gap = hot[2] + hot[3] * (start - hot[0]) - cold[2] - cold[3] * (start - cold[0])
            least = min(least, gap, gap + (hot[3] - cold[3]) * (end - start))
        if hot[1] < cold[1]:
            hot = next(hot_pieces, None)
        else:
            cold = next(cold_pieces, None)
    return least


def _bisect(streams: list[Stream], utility: Kind, allowance: float) -> float:
    """Streams with their own contribution don't move with ΔTmin, so there is no one gap to measure."""
    if all(s.dt_contribution is not None for s in streams):
        raise InputError("every stream has its own dt_contribution, so ΔTmin has no threshold")

    def within(dt_min: float) -> bool:
        _, net = net_cascade(streams, dt_min)
        return (0.0 if utility == "hot" else net[-1]) - min(net) <= allowance

    high = 4 * max(max(s.t_supply, s.t_target) + abs(s.dt_contribution or 0) for s in streams)
    low = -high
    if within(high) or not within(low):
        return inf if within(high) else -inf
    while high - low > 1e-8:
        middle = (low + high) / 2
        low, high = (middle, high) if within(middle) else (low, middle)
    return low
