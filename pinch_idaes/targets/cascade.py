"""The heat cascade, on which every energy target rests. O(n log n) in the number of segments."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..model.stream import Curve, Stream

# Temperatures are compared as whole numbers of this step, so that a condenser exactly ΔTmin above a
# reboiler meets it whatever rounding the shift has brought.
_STEPS_PER_KELVIN = 1e9


def cascade(curves: Iterable[tuple[Curve, float, float]]) -> tuple[list[float], list[float]]:
    """Sum curves from the hottest temperature down. Each comes with a shift in K and a weight.

    Returns falling temperatures, and the weighted heat above each. A temperature stands twice where
    there is isothermal heat: before it and after it.
    """
    slope_changes: dict[int, list[float]] = {}
    isothermal: dict[int, float] = {}
    for curve, shift, weight in curves:
        previous, previous_heat = round((curve[0][0] + shift) * _STEPS_PER_KELVIN), 0.0
        changes_before = slope_changes.setdefault(previous, [])
        for temperature, moved in curve[1:]:
            level = round((temperature + shift) * _STEPS_PER_KELVIN)
            changes_here = slope_changes.setdefault(level, [])
            heat = weight * (moved - previous_heat)
            if level == previous:
                isothermal[level] = isothermal.get(level, 0.0) + heat
            else:
                slope = heat / (previous - level)
                changes_before.append(slope)
                changes_here.append(-slope)
            previous, previous_heat, changes_before = level, moved, changes_here

    temperatures: list[float] = []
    heats: list[float] = []
    total = slope = lost = 0.0
    above = 0
    for level in sorted(slope_changes, reverse=True):
        total += (slope + lost) * (above - level)
        temperatures.append(level / _STEPS_PER_KELVIN)
        heats.append(total)
        if level in isothermal:
            total += isothermal[level]
            temperatures.append(level / _STEPS_PER_KELVIN)
            heats.append(total)
        for change in slope_changes[level]:
            # Compensated, or a nearly flat segment's huge slope would wipe out all the others.
            summed = slope + change
            part = summed - slope
            lost += (slope - (summed - part)) + (change - part)
            slope = summed
        above = level
    return temperatures, heats


def shift_of(stream: Stream, dt_min: float) -> float:
    """What to add to a stream's temperatures to put them on the shifted scale."""
    share = dt_min / 2 if stream.dt_contribution is None else stream.dt_contribution
    return -share if stream.kind == "hot" else share


def net_cascade(streams: Iterable[Stream], dt_min: float) -> tuple[list[float], list[float]]:
    """Shifted temperatures, and the heat that hot streams give above each less what cold ones take."""
    return cascade((s.curve, shift_of(s, dt_min), 1.0 if s.kind == "hot" else -1.0) for s in streams)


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


def heat_above(stream: Stream, dt_min: float, t_shifted: float, *, with_flat: bool = False) -> float:
    """The stream's kW above a shifted temperature. A flat segment just there counts if ``with_flat``."""
    shift, level = shift_of(stream, dt_min), round(t_shifted * _STEPS_PER_KELVIN)
    heat = 0.0
    for (t0, q0), (t1, q1) in pairwise(stream.curve):
        low, high = sorted(round((t + shift) * _STEPS_PER_KELVIN) for t in (t0, t1))
        if low > level or (low == level and (high > low or with_flat)):
            heat += q1 - q0
        elif high > level:
            heat += (q1 - q0) * (high - level) / (high - low)
    return heat


def zero_runs(flows: Sequence[float]) -> list[int]:
    """Where the pinches stand among cascaded flows: the ends of each run of zeros.

    A lone zero at the top or bottom is no pinch: it only says that one utility is not needed.
    """
    last = len(flows) - 1
    found = []
    for index in [index for index, flow in enumerate(flows) if not flow]:
        neighbours = (index > 0 and not flows[index - 1]) + (index < last and not flows[index + 1])
        if neighbours == 1 or (neighbours == 0 and 0 < index < last):
            found.append(index)
    return found
