"""The area target for vertical heat transfer between the balanced composite curves."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..model.errors import InfeasibleError, InputError, require_number
from ..model.stream import KINDS, Curve, Kind, Stream
from ..model.utility import Utility
from .balance import Balance
from .cascade import cascade
from .utilities import balanced

_SAME_K = 1e-7


class Interval(NamedTuple):
    """A slice of the balanced composite curves in which both are straight. ``top`` is its hot end.

    The resistances, in m²K/kW, are the means of 1/h over each side's heat.
    """

    start_kw: float
    duty_kw: float
    hot_top: float
    hot_bottom: float
    cold_top: float
    cold_bottom: float
    hot_resistance: float
    cold_resistance: float

    @property
    def mean_difference(self) -> float:
        return log_mean(self.hot_top - self.cold_top, self.hot_bottom - self.cold_bottom)

    @property
    def area_m2(self) -> float:
        mean = self.mean_difference
        return self.duty_kw * (self.hot_resistance + self.cold_resistance) / mean if mean else math.inf

    def side(self, kind: Kind) -> tuple[float, float]:
        """The top and bottom temperatures of one side."""
        return (self.hot_top, self.hot_bottom) if kind == "hot" else (self.cold_top, self.cold_bottom)

    @property
    def terminals(self) -> tuple[float, float, float, float]:
        """Hot in, hot out, cold in and cold out."""
        return self.hot_top, self.hot_bottom, self.cold_bottom, self.cold_top


def area_target(
    streams: Iterable[Stream],
    dt_min: float,
    utilities: Iterable[Utility] = (),
    *,
    material_factors: Mapping[str, float] | None = None,
) -> float:
    """The counter-current area in m² for ``streams`` at ``dt_min`` in K: Σ (1/ΔT_lm) Σ q/h over intervals.

    This is the formula of Townsend and Linnhoff (thesis, 3.3.3). It is the least area if all hot streams
    share one h and all cold streams another; see ``least_area`` for very unequal ones. Without
    ``utilities`` it is the area of heat recovery alone. A furnace has no area. It is ``inf`` if the
    curves touch. ``material_factors`` multiplies h by Φ for the streams of each material.

    >>> streams = [Stream("H", 400, 300, 10, h_kw_m2k=1), Stream("C", 280, 380, 10, h_kw_m2k=0.25)]
    >>> round(area_target(streams, 20), 6)
    250.0
    """
    balance = weighted(balanced(streams, dt_min, utilities), material_factors or {})
    return sum((interval.area_m2 for interval in intervals(balance)), 0.0)


def log_mean(first: float, second: float) -> float:
    """The logarithmic mean of two temperature differences; 0 if either is not above zero."""
    if min(first, second) <= 1e-9:
        return 0.0
    return (first - second) / math.log1p((first - second) / second) if first != second else first


def film_coefficients(stream: Stream) -> tuple[float, ...]:
    if stream.h_kw_m2k is None:
        raise InputError(f"'{stream.name}' has no film coefficient (h_kw_m2k), so there is no area target")
    return stream.h_kw_m2k


def weighted(balance: Balance, material_factors: Mapping[str, float]) -> Balance:
    """The balance with each stream's h multiplied by the Φ of its material."""
    for material, factor in material_factors.items():
        require_number(f"the factor of material '{material}'", factor, above=0)

    def weigh(stream: Stream) -> Stream:
        factor = material_factors.get(stream.material or "")
        return stream.replace(h_kw_m2k=[h * factor for h in film_coefficients(stream)]) if factor else stream

    return replace(balance, streams=tuple(map(weigh, balance.streams))) if material_factors else balance


def intervals(balance: Balance) -> list[Interval]:
    """The enthalpy intervals from the hot end down, but for those of a furnace or an unnamed utility."""
    hots, colds = _pieces(balance.streams, "hot", balance.heating_kw), _pieces(balance.streams, "cold", 0.0)
    found = []
    hot, cold = next(hots, None), next(colds, None)
    while hot and cold:
        start, end = max(hot.start, cold.start), min(hot.end, cold.end)
        if end - start > balance.tolerance:
            ends = hot.at(start), hot.at(end), cold.at(start), cold.at(end)
            found.append(Interval(start, end - start, *ends, hot.resistance, cold.resistance))
        if hot.end < cold.end:
            hot = next(hots, None)
        else:
            cold = next(colds, None)
    return found


def require_approach(balance: Balance, slices: Iterable[Interval]) -> None:
    if not all(interval.mean_difference for interval in slices):
        raise InfeasibleError(
            f"at ΔTmin = {balance.dt_min:g} K the composite curves touch, so no area is enough"
        )


class Crossings:
    """The intervals that each segment of one side's streams crosses, for sums over them in O(n log n)."""

    def __init__(self, streams: Sequence[Stream], slices: Sequence[Interval], kind: Kind) -> None:
        sides = [interval.side(kind) for interval in slices]
        keys = [(top == bottom, (top + bottom) / 2) for top, bottom in sides]
        # Sloped intervals and then flat ones, each by temperature: a segment crosses a run of them.
        self.order = sorted(range(len(slices)), key=keys.__getitem__)
        keys.sort()
        self.runs = []  # position, segment, its CP or else its flat kW, and the ends of its run
        # By interval: the sum of that over the side's segments.
        self.totals = [
            i.duty_kw / (a - b) if a != b else 0.0 for i, (a, b) in zip(slices, sides, strict=True)
        ]
        for position, stream in enumerate(streams):
            for segment, ((t0, q0), (t1, q1)) in enumerate(
                pairwise(stream.curve) if stream.kind == kind else ()
            ):
                low, high = sorted((round(t0, 9), round(t1, 9)))  # as the cascade has them
                first, last = bisect_right(keys, (False, low)), bisect_left(keys, (False, high))
                if first < last:
                    self.runs.append((position, segment, (q1 - q0) / (high - low), first, last))
                first, last = (
                    bisect_right(keys, (True, high - _SAME_K)),
                    bisect_left(keys, (True, low + _SAME_K)),
                )
                if first < last:
                    self.runs.append((position, segment, q1 - q0, first, last))
                    for index in self.order[first:last]:
                        self.totals[index] += q1 - q0

    def sums(self, values: Sequence[float]) -> Iterator[tuple[int, int, float, float]]:
        """For each segment: its position, number and CP (or flat kW), and the sum over its intervals."""
        running = list(accumulate((values[index] for index in self.order), initial=0.0))
        for position, segment, weight, first, last in self.runs:
            yield position, segment, weight, running[last] - running[first]


def shares(streams: Sequence[Stream], slices: Sequence[Interval]) -> list[list[tuple[int, int, float]]]:
    """For each interval, the stream's position, segment and share of its side's heat, for all in it."""
    found: list[list[tuple[int, int, float]]] = [[] for _ in slices]
    for side in (Crossings(streams, slices, kind) for kind in KINDS):
        for position, segment, weight, first, last in side.runs:
            for index in side.order[first:last]:
                found[index].append((position, segment, weight / side.totals[index]))
    return found


def contact_areas(balance: Balance, slices: Sequence[Interval], areas: Sequence[float]) -> list[float]:
    """The area that each stream touches, given the area of each interval (thesis, 3.12.4 and 3.12.5)."""
    touched = [0.0] * len(balance.streams)
    for kind in KINDS:
        side = Crossings(balance.streams, slices, kind)
        # A stream touches area * share * (its own resistance + the opposite one) / the overall resistance.
        own, opposite = [], []
        for interval, area, total in zip(slices, areas, side.totals, strict=True):
            own.append(total and area / total / (interval.hot_resistance + interval.cold_resistance))
            opposite.append(
                own[-1] * (interval.cold_resistance if kind == "hot" else interval.hot_resistance)
            )
        for (position, segment, weight, first), (*_, second) in zip(
            side.sums(own), side.sums(opposite), strict=True
        ):
            touched[position] += weight * (
                first / film_coefficients(balance.streams[position])[segment] + second
            )
    return touched


class _Piece(NamedTuple):
    start: float
    end: float
    top: float
    bottom: float
    resistance: float

    def at(self, heat_kw: float) -> float:
        return self.top + (self.bottom - self.top) * (heat_kw - self.start) / (self.end - self.start)


def _pieces(streams: Sequence[Stream], kind: Kind, offset: float) -> Iterator[_Piece]:
    side = [s for s in streams if s.kind == kind]
    temperatures, heats = cascade((s.curve, 0.0, 1.0) for s in side)
    _, loads = cascade((_resistance_curve(s), 0.0, 1.0) for s in side)
    for (t0, q0, r0), (t1, q1, r1) in pairwise(zip(temperatures, heats, loads, strict=True)):
        if q1 + offset > q0 + offset:
            yield _Piece(q0 + offset, q1 + offset, t0, t1, (r1 - r0) / (q1 - q0))


def _resistance_curve(stream: Stream) -> Curve:
    """The stream's curve with Σ q/h in place of Σ q."""
    segments = zip(pairwise(stream.curve), film_coefficients(stream), strict=True)
    sums = accumulate(((q1 - q0) / h for ((_, q0), (_, q1)), h in segments), initial=0.0)
    return tuple(zip((t for t, _ in stream.curve), sums, strict=True))
