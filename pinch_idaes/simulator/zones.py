"""Cutting an exchanger into zones, in each of which one log-mean temperature difference is right."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..targets.area import log_mean
from ..targets.cross_pinch import Stretch
from .tracing import simplify

Profile = Sequence[tuple[float, float, float]]  # kW from the hot end, hot K, cold K

_HAIR = 1e-9


class Zone(NamedTuple):
    """From ``start`` to ``end``, as shares of the exchanger's duty counted from its hot end."""

    start: float
    end: float


def zones_of(profile: Profile, tolerance_k: float) -> list[Zone]:
    """Few zones, within which the temperature difference is linear in the heat to ``tolerance_k``."""
    duty = profile[-1][0]
    corners = simplify([(heat / duty, hot - cold) for heat, hot, cold in profile], tolerance_k)
    return [Zone(start, end) for (start, _), (end, _) in pairwise(corners)]


def pieces_of(profile: Profile) -> list[tuple[float, float]]:
    """For each straight piece of a counter-current profile, its middle as a share of the duty, and its UA."""
    return [
        ((q0 + q1) / 2 / profile[-1][0], (q1 - q0) / log_mean(hot0 - cold0, hot1 - cold1))
        for (q0, hot0, cold0), (q1, hot1, cold1) in pairwise(profile)
    ]


def position(side: Stretch, share: float) -> float:
    return side.inlet + share * (side.outlet - side.inlet)


def nodes_of(side: Stretch) -> list[tuple[float, float]]:
    """(share of the stretch, K) at its ends and at each corner between."""
    shares = ((heat - side.inlet) / (side.outlet - side.inlet) for _, heat in side.stream.curve)
    inner = [share for share in shares if _HAIR < share < 1 - _HAIR]
    return [(share, side.stream.temperature_at(position(side, share))) for share in (0.0, *inner, 1.0)]


def profile_of(duty_kw: float, hot: Stretch, cold: Stretch) -> Profile:
    shares = sorted({x for x, _ in nodes_of(hot)} | {1 - x for x, _ in nodes_of(cold)})
    return [
        (
            x * duty_kw,
            hot.stream.temperature_at(position(hot, x)),
            cold.stream.temperature_at(position(cold, 1 - x)),
        )
        for x in shares
    ]
