"""The least area when film coefficients differ widely: a transportation problem (Saboo and others, 1986)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..model.errors import ConvergenceError, InputError, require_count
from ..model.stream import Kind, Stream
from ..model.utility import Utility
from .area import Interval, film_coefficients, intervals, log_mean, shares, weighted
from .balance import Balance
from .linear import LinearProgramme
from .utilities import balanced

_MOST_PAIRS = 250_000


class _Cell(NamedTuple):
    """The heat of all streams of one side and one h within a slice."""

    top: float
    bottom: float
    resistance: float
    duty_kw: float


def least_area(
    streams: Iterable[Stream],
    dt_min: float,
    utilities: Iterable[Utility] = (),
    *,
    slices: int = 48,
    material_factors: Mapping[str, float] | None = None,
) -> float:
    """The least area in m² at the energy target, heat being free to cross non-vertically (thesis, 3.7.1).

    The balanced composites are cut at every corner, and into at least ``slices`` slices. Any hot slice may
    heat any colder one, at (1/h_hot + 1/h_cold) / ΔT_lm per kW, so a match may come closer than ``dt_min``.
    The result can be built, is never above ``area_target``, and falls to the true least area as the slices
    narrow. ``streams``, ``dt_min`` in K, ``utilities`` and ``material_factors`` are as for ``area_target``.

    Here it pays to give the one poor stream the coldest partner:

    >>> rows = [(400, 399, 0.01), (390, 389, 10), (370, 371, 10), (300, 301, 10)]
    >>> streams = [Stream(f"S{n}", a, b, 100, h_kw_m2k=h) for n, (a, b, h) in enumerate(rows)]
    >>> from pinch_idaes.targets import area_target
    >>> round(area_target(streams, 10)), round(least_area(streams, 10))
    (345, 102)
    """
    require_count("slices", slices)
    balance = weighted(balanced(streams, dt_min, utilities), material_factors or {})
    vertical = intervals(balance)
    area = sum((interval.area_m2 for interval in vertical), 0.0)
    if area in (0.0, math.inf):
        return area
    total = sum(interval.duty_kw for interval in vertical)
    hot, cold = _cells(balance, vertical, total / slices)
    if len(hot) * len(cold) > _MOST_PAIRS:
        raise InputError(
            f"the area programme would have {len(hot) * len(cold):,} matches, and the limit is "
            f"{_MOST_PAIRS:,}; use fewer slices, fewer distinct film coefficients, or area_target"
        )
    programme = LinearProgramme()
    rows: list[dict[int, float]] = [{} for _ in (*hot, *cold)]
    for i, giver in enumerate(hot):
        for j, taker in enumerate(cold, len(hot)):
            if mean := log_mean(giver.top - taker.top, giver.bottom - taker.bottom):
                flow = programme.variable((giver.resistance + taker.resistance) / mean * total / area)
                rows[i][flow] = rows[j][flow] = 1.0
    for row, cell in zip(rows, (*hot, *cold), strict=True):
        programme.constrain(row, cell.duty_kw / total, cell.duty_kw / total)
    if (solution := programme.solve()) is None:
        raise ConvergenceError("the area programme was not solved, though vertical transfer satisfies it")
    return min(solution.objective, 1.0) * area


def _cells(
    balance: Balance, vertical: Sequence[Interval], widest_kw: float
) -> tuple[list[_Cell], list[_Cell]]:
    duties: dict[Kind, dict[tuple[float, float, float], float]] = {"hot": {}, "cold": {}}
    for interval, present in zip(vertical, shares(balance.streams, vertical), strict=True):
        count = math.ceil(interval.duty_kw / widest_kw)
        for position, segment, share in present:
            stream = balance.streams[position]
            h = film_coefficients(stream)[segment]
            top, bottom = interval.side(stream.kind)
            side = duties[stream.kind]
            for step in range(count):
                key = top + (bottom - top) * step / count, top + (bottom - top) * (step + 1) / count, 1 / h
                side[key] = side.get(key, 0.0) + share * interval.duty_kw / count
    hot, cold = ([_Cell(*key, duty) for key, duty in side.items()] for side in duties.values())
    return hot, cold
