"""Composite curves, the problem table, and readings of the grand composite curve."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from ..model.display import Displayed
from ..model.stream import Curve, Stream
from ..model.utility import Utility
from .balance import Balance
from .cascade import Cut, aligned_cascades, binding, cascade, heat_above, shift_of
from .energy import RELATIVE_TOLERANCE, Pinch, Targets, checked_streams, target
from .utilities import balanced


@dataclass(frozen=True)
class CompositeCurves(Displayed):
    """``hot`` and ``cold`` points of (K, kW) from the top down, on one heat axis from 0 at the cold end.

    ``pinch_heats_kw`` says where on that axis each of the ``pinches`` lies.
    """

    hot: Curve
    cold: Curve
    pinches: tuple[Pinch, ...]
    pinch_heats_kw: tuple[float, ...]


class ProblemTableRow(NamedTuple):
    """An interval of shifted temperature, from ``t_top`` to ``t_bottom`` in K: equal for isothermal heat.

    Its ``surplus_kw``, ``hot_kw`` less ``cold_kw``, raises the cascade from ``flow_in_kw`` to
    ``flow_out_kw``.
    """

    t_top: float
    t_bottom: float
    hot_kw: float
    cold_kw: float
    surplus_kw: float
    flow_in_kw: float
    flow_out_kw: float


def composite_curves(
    streams: Iterable[Stream], dt_min: float, utilities: Iterable[Utility] = (), *, shifted: bool = False
) -> CompositeCurves:
    """Both composites of ``streams``, placed for ``dt_min`` in K. With ``utilities`` they are balanced.

    ``shifted`` moves each stream by its share of the approach, so that the curves touch at the pinches.
    Without utilities, soft hot streams are shown whole. Any other soft stream is shown as far as it is used.

    >>> curves = composite_curves([Stream("H", 400, 300, 1), Stream("C", 340, 390, 2)], 10)
    >>> [[(t, round(heat)) for t, heat in curve] for curve in (curves.hot, curves.cold)]
    [[(400.0, 100), (300.0, 0)], [(390.0, 150), (340.0, 50)]]
    """
    streams, utilities = checked_streams(streams), list(utilities)
    balance = balanced(streams, dt_min, utilities)
    if utilities:
        return balanced_curves(balance, shifted=shifted)
    whole = [*(s for s in streams if s.kind == "hot"), *(s for s in balance.streams if s.kind == "cold")]
    return balanced_curves(replace(balance, streams=tuple(whole)), shifted=shifted)


def balanced_curves(balance: Balance, *, shifted: bool = False) -> CompositeCurves:
    dt_min = balance.dt_min
    hot, cold = ([s for s in balance.streams if s.kind == kind] for kind in ("hot", "cold"))
    pinches = tuple(Pinch.at(t, dt_min) for t in balance.pinch_temperatures)
    hot_end = sum(s.duty_kw for s in hot)

    def placed(side: list[Stream], end_kw: float) -> Curve:
        temperatures, heats = cascade((s.curve, shift_of(s, dt_min) * shifted, 1.0) for s in side)
        return tuple((t, max(end_kw - heat, 0.0)) for t, heat in zip(temperatures, heats, strict=True))

    def position(t_shifted: float) -> float:
        # Where one side is flat at the pinch, the other side's corner marks the place.
        cut = Cut(t_shifted, False, dt_min)
        given, taken = (sum(heat_above(s, cut) for s in side) for side in (hot, cold))
        return hot_end - max(given, taken - balance.heating_kw)

    curves = placed(hot, hot_end), placed(cold, hot_end + balance.heating_kw)
    return CompositeCurves(*curves, pinches, tuple(position(pinch.t_shifted) for pinch in pinches))


def problem_table(streams: Iterable[Stream], dt_min: float) -> list[ProblemTableRow]:
    """The heat of ``streams`` in each interval, shifted for ``dt_min`` in K, and the least flow through it.

    >>> rows = problem_table([Stream("H", 400, 300, 1), Stream("C", 340, 390, 2)], 10)
    >>> [(row.t_top, round(row.surplus_kw), round(row.flow_out_kw)) for row in rows]
    [(395.0, -50, 0), (345.0, 50, 50)]
    """
    streams = checked_streams(streams)
    curve = target(streams, dt_min).grand_composite
    sides = [[s for s in binding(streams, "hot") if s.kind == kind] for kind in ("hot", "cold")]
    points = zip(curve, *aligned_cascades(sides, dt_min)[1], strict=True)
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    rows = []
    for ((top, into), hot0, cold0), ((bottom, out), hot1, cold1) in pairwise(points):
        heats = (hot1 - hot0, cold0 - cold1, out - into)
        given, taken, surplus = (heat if abs(heat) > least else 0.0 for heat in heats)
        rows.append(ProblemTableRow(top, bottom, given, taken, surplus, into, out))
    return rows


def without_pockets(grand_composite: Curve) -> tuple[Curve, Curve]:
    """The demand above the pinch and the surplus below it that lie in no pocket of a ``grand_composite``.

    Both are (shifted K, kW), from the top down. The first gives the most heat that can come in at each
    temperature, and the second the most that can go out.

    >>> without_pockets(((500, 40), (450, 80), (410, 0), (300, 10)))
    (((500, 40), (430.0, 40), (410, 0)), ((410, 0), (300, 10)))
    """
    return _running_least(grand_composite), _running_least(grand_composite[::-1])[::-1]


def heat_accepted(targets: Targets, t_shifted: float) -> float:
    """The most kW of the hot utility in ``targets`` that heat at ``t_shifted``, in K, can replace."""
    return _least_flow(targets.grand_composite, t_shifted, 1)


def heat_available(targets: Targets, t_shifted: float) -> float:
    """The most kW that can be drawn at ``t_shifted``, in K, with no more hot utility than in ``targets``."""
    return _least_flow(targets.grand_composite[::-1], t_shifted, -1)


def _least_flow(curve: Curve, t_shifted: float, sign: int) -> float:
    least = curve[0][1] if curve else 0.0
    for (t0, q0), (t1, q1) in pairwise(curve):
        # A flat step at this very temperature is within reach, so the walk stops before it.
        if sign * (t0 - t_shifted) <= 1e-8:
            break
        share = 1.0 if sign * (t1 - t_shifted) >= -1e-8 else (t0 - t_shifted) / (t0 - t1)
        least = min(least, q0 + share * (q1 - q0))
    return least


def _running_least(curve: Curve) -> Curve:
    points = list(curve[:1])
    for (t0, q0), (t1, q1) in pairwise(curve):
        if q1 < (least := points[-1][1]):
            mouth = t0 + (t1 - t0) * (q0 - least) / (q0 - q1)
            points += [(mouth, least)] * (mouth != points[-1][0]) + [(t1, q1)]
    return tuple(points)
