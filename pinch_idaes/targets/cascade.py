"""The heat cascade, on which every energy target rests. O(n log n) in the number of segments."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..model.stream import Curve, Stream

# Temperatures are compared as whole numbers of this step, and as equal if they are next to each other,
# so that a condenser exactly ΔTmin above a reboiler meets it whatever rounding the shift has brought.
_STEPS_PER_KELVIN, _SAME_STEPS = 1e9, 2.0
_WHOLE = 1.5 * 2.0**52  # adding this and taking it away rounds a float, at a third of round()'s cost
_NARROW_STEPS = 0.1 * _STEPS_PER_KELVIN
_MANY_SEGMENTS = 20_000  # from here on, numpy's sort repays its import


class Cut(NamedTuple):
    """A place in the cascade. A phase change at just ``t_shifted`` lies wholly above it if ``flat_above``."""

    t_shifted: float
    flat_above: bool
    dt_min: float

    @classmethod
    def at(cls, temperatures: Sequence[float], index: int, dt_min: float) -> "Cut":
        return cls(temperatures[index], index > 0 and temperatures[index - 1] == temperatures[index], dt_min)


def cascade(curves: Iterable[tuple[Curve, float, float]]) -> tuple[list[float], list[float]]:
    """Sum curves from the hottest temperature down. Each comes with a shift in K and a weight.

    Returns falling temperatures, and the weighted heat above each. A temperature stands twice where
    there is isothermal heat: before it and after it.
    """
    segments: list[float] = []  # first level, last level and slope of each, in one flat list
    # By level: isothermal heat, then the slope changes of narrow segments, which would swamp the others.
    sharp: dict[float, list[float]] = {}
    flat: set[float] = set()
    for curve, shift, weight in curves:
        previous = previous_heat = 0.0
        for temperature, moved in curve:
            level = (temperature + shift) * _STEPS_PER_KELVIN + _WHOLE - _WHOLE
            if moved:
                heat, span = weight * (moved - previous_heat), previous - level
                if span > _NARROW_STEPS or span < -_NARROW_STEPS:
                    segments += previous, level, heat / span
                else:
                    segments += previous, level, 0.0
                    if span:
                        sharp.setdefault(previous, [0.0]).append(heat / span)
                        sharp.setdefault(level, [0.0]).append(-heat / span)
                    else:
                        sharp.setdefault(level, [0.0])[0] += heat
                        flat.add(level)
            previous, previous_heat = level, moved

    temperatures: list[float] = []
    heats: list[float] = []
    levels, changes = _slope_changes(segments)
    total = slope = steep = lost = extra = 0.0
    above = levels[0] + 2 * _SAME_STEPS if levels else 0.0
    for level, slope_change in zip(levels, changes, strict=True):
        span = above - level
        total += (slope + extra) * span
        slope += slope_change
        above = level
        if span > _SAME_STEPS:
            temperatures.append(level / _STEPS_PER_KELVIN)
            heats.append(total)
            if level not in sharp:
                continue
        isothermal, *steep_changes = sharp.get(level, [0.0])
        total += isothermal
        for change in steep_changes:  # Knuth's compensated sum
            summed = steep + change
            part = summed - steep
            lost += (steep - (summed - part)) + (change - part)
            steep = summed
        extra = steep + lost
        if level in flat or span <= _SAME_STEPS:
            if temperatures[-2:-1] != temperatures[-1:]:
                temperatures.append(temperatures[-1])
                heats.append(total)
            heats[-1] = total
    return temperatures, heats


def _slope_changes(segments: list[float]) -> tuple[list[float], list[float]]:
    """The falling levels, and by how much the summed slope changes at each."""
    if len(segments) > 3 * _MANY_SEGMENTS:
        import numpy as np

        table = np.array(segments).reshape(-1, 3)
        found, places = np.unique(table[:, :2].ravel(), return_inverse=True)
        summed = np.bincount(places, np.outer(table[:, 2], (1, -1)).ravel())
        return found[::-1].tolist(), summed[::-1].tolist()
    changes: dict[float, float] = {}
    numbers = iter(segments)
    for first, last, slope in zip(numbers, numbers, numbers, strict=True):
        changes[first] = changes.get(first, 0.0) + slope
        changes[last] = changes.get(last, 0.0) - slope
    levels = sorted(changes, reverse=True)
    return levels, [changes[level] for level in levels]


def shift_of(stream: Stream, dt_min: float) -> float:
    """What to add to a stream's temperatures to put them on the shifted scale."""
    share = dt_min / 2 if stream.dt_contribution is None else stream.dt_contribution
    return -share if stream.kind == "hot" else share


def net_cascade(streams: Iterable[Stream], dt_min: float) -> tuple[list[float], list[float]]:
    """Shifted temperatures, and the heat that hot streams give above each less what cold ones take."""
    half = dt_min / 2
    return cascade(
        (s.curve, -half if s.dt_contribution is None else -s.dt_contribution, 1.0)
        if s.kind == "hot"
        else (s.curve, half if s.dt_contribution is None else s.dt_contribution, -1.0)
        for s in streams
    )


def binding(streams: Iterable[Stream], utility: str) -> list[Stream]:
    """The streams that set the ``"hot"`` or ``"cold"`` utility: a soft stream helps but never demands."""
    return [s for s in streams if not s.soft_target or s.kind == utility]


def aligned_cascades(
    groups: Sequence[Sequence[Stream]], dt_min: float
) -> tuple[list[float], list[list[float]]]:
    """The net cascade of each group of streams, all on the same shifted temperatures."""
    temperatures: list[float] = []
    columns = []
    for chosen in range(len(groups)):
        temperatures, net = cascade(
            (s.curve, shift_of(s, dt_min), (number == chosen) * (1.0 if s.kind == "hot" else -1.0))
            for number, group in enumerate(groups)
            for s in group
        )
        columns.append(net)
    return temperatures, columns


def heat_above(stream: Stream, cut: Cut) -> float:
    shift, level = shift_of(stream, cut.dt_min), round(cut.t_shifted * _STEPS_PER_KELVIN)
    heat = 0.0
    for (t0, q0), (t1, q1) in pairwise(stream.curve):
        low, high = sorted(round((t + shift) * _STEPS_PER_KELVIN) for t in (t0, t1))
        if level - _SAME_STEPS <= low <= high <= level + _SAME_STEPS:
            heat += (q1 - q0) * cut.flat_above
        elif low >= level:
            heat += q1 - q0
        elif high > level:
            heat += (q1 - q0) * (high - level) / (high - low)
    return heat


def zero_runs(flows: Sequence[float]) -> list[int]:
    """Where the pinches stand among cascaded flows: the ends of each run of zeros.

    A lone zero at the top or bottom is no pinch: it only says that one utility is not needed.
    """
    last, index = len(flows) - 1, -1
    found = []
    for _ in range(flows.count(0.0)):
        index = flows.index(0.0, index + 1)
        neighbours = (index > 0 and not flows[index - 1]) + (index < last and not flows[index + 1])
        if neighbours == 1 or (neighbours == 0 and 0 < index < last):
            found.append(index)
    return found
