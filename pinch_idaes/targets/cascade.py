"""The heat cascade, on which every energy target rests. O(n log n) in the number of segments."""

from collections.abc import Iterable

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
