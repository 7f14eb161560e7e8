"""The streams and utilities of a problem as the kernel's rows."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.problem import Problem
from ...model.stream import Stream
from ...model.utility import Utility
from ...targets.cascade import net_cascade
from ..rating.servable import least_approach
from ..rating.sides import may_overshoot
from .kernel import memory
from .plan import row_names

_FLAME_K = 1e4  # a furnace is hotter than any stream


def needs_series(problem: Problem, utility: Utility) -> bool:
    """Whether a utility's range spans the pinch, or the supply or a kink of a stream that it could serve.

    Otherwise its return temperature holds back no unit, and each has a flow of its own, as is usual.
    """
    sign, flow = 1 if utility.kind == "hot" else -1, utility.as_stream(1.0)

    def spans(level: float, approach: float) -> bool:
        return sign * (flow.t_target - level) < approach < sign * (flow.t_supply - level)

    least = least_approach(problem)
    for stream in problem.streams:
        if stream.kind != utility.kind:
            approach = max(problem.approach(*(utility.name, stream.name)[::sign]), least)
            if any(spans(level, approach - 1e-7) for level, _ in stream.curve[:-1]):
                return True
    dt_min = max(problem.dt_min or 0.0, least)
    levels, net = (values[::sign] for values in net_cascade(problem.streams, dt_min))
    pinch = int(np.argmin(net))
    return pinch > 0 and spans(levels[pinch], dt_min / 2)


def row_tables(problem: Problem) -> tuple[NDArray[Any], NDArray[Any]]:
    """The facts of every row, and the segments of their curves."""
    names = row_names(problem)
    owners = {name: number for number, name in enumerate(names)}
    furnace = Stream("furnace", _FLAME_K, _FLAME_K, duty_kw=1.0, kind="hot", h_kw_m2k=1.0)
    largest = max(stream.duty_kw for stream in problem.streams)
    keys = np.random.default_rng(0).integers(1, 2**62, len(names))
    facts = []
    segments: list[tuple[float, ...]] = []
    for number, name in enumerate(names):
        side = problem.sides[name]
        if isinstance(side, Stream):
            row, price, reach = side, 0.0, _reach(side, problem.max_overshoot)
        else:
            # Moves take a flow's duty for the most that one unit may have.
            row = furnace if side.furnace_cost else side.as_stream(1.0 if owners[name] == number else largest)
            price, reach = side.price_per_kw_year, row.duty_kw
        if row.h_kw_m2k is None:
            raise InputError(f"'{row.name}' has no film coefficient (h_kw_m2k), so it has no area")
        first = len(segments)
        for ((t0, q0), (t1, q1)), h in zip(pairwise(row.curve), row.h_kw_m2k, strict=True):
            slope = (t1 - t0) / (q1 - q0)
            segments.append((q0, q1, t0 - slope * q0, slope, 1 / h))
        flags = (row.soft_target, row is furnace, 0, 0)
        whole = (row.kind == "cold", first, len(segments) - 1, *flags, owners[name], keys[number])
        facts.append((*whole, row.duty_kw, reach, row.t_supply, row.t_target, *segments[first][3:], price))
    return np.array(facts, memory.FACT), np.array(segments, memory.SEGMENT)


def _reach(stream: Stream, max_overshoot: float | None) -> float:
    if stream.soft_target or not may_overshoot(stream):
        return stream.duty_kw
    if max_overshoot is None:
        return math.inf
    return stream.duty_kw * (1 + max_overshoot / abs(stream.t_supply - stream.t_target))
