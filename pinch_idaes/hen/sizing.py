"""Temperatures, area and shells of one exchanger between two stretches of curve."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ..model.costs import WHOLE
from ..model.errors import InputError
from ..model.problem import ShellAndTube
from ..model.stream import Stream

Profile = tuple[tuple[float, float, float], ...]
SHELL_SLACK = 1e-6
"""A real number of shells this far above a whole number is rounded down to it."""


@dataclass(frozen=True)
class Side:
    """One side of an exchanger: where it enters and leaves on its stream's curve, in kW.

    On a branch the stretch is longer than the duty, by one over the branch's share of the flow.
    """

    stream: Stream
    inlet: float
    outlet: float

    def position(self, share: float) -> float:
        return self.inlet + share * (self.outlet - self.inlet)

    def temperature(self, share: float) -> float:
        return self.stream.temperature_at(self.position(share))

    def resistance(self, share: float) -> float:
        if self.stream.h_kw_m2k is None:
            raise InputError(f"'{self.stream.name}' has no film coefficient (h_kw_m2k), so it has no area")
        return 1 / self.stream.h_kw_m2k[self.stream.segment_at(self.position(share))]

    def kinks(self) -> list[float]:
        length = self.outlet - self.inlet
        return [(q - self.inlet) / length for _, q in self.stream.curve if self.inlet < q < self.outlet]


def temperature_profile(duty_kw: float, hot: Side, cold: Side) -> Profile:
    """(kW from the hot end, hot K, cold K) in counter-current flow, at the ends and every kink."""
    shares = sorted({0.0, 1.0, *hot.kinks(), *(1 - share for share in cold.kinks())})
    return tuple((duty_kw * x, hot.temperature(x), cold.temperature(1 - x)) for x in shares)


def counter_current_area(profile: Profile, hot: Side, cold: Side) -> float:
    """Σ Q (1/h_hot + 1/h_cold) / ΔT_lm over the zones between kinks."""
    return sum(_zone_areas(profile, hot, cold))


def shell_train(profile: Profile, hot: Side, cold: Side, rules: ShellAndTube) -> tuple[int, float]:
    """The number of 1-2 shells in series, and their whole area.

    The real numbers of shells that the zones need are summed and rounded up. Each zone then has its
    share of the shells, and its own F_T. Shells are added until none is above the largest size.
    """
    ends = [(hot0, hot1, cold1, cold0) for (_, hot0, cold0), (_, hot1, cold1) in pairwise(profile)]
    needs = [real_shells(*zone, rules.xp) for zone in ends]
    areas = _zone_areas(profile, hot, cold)
    largest = rules.max_area_m2 or math.inf
    shells = max(1, math.ceil(sum(needs) - SHELL_SLACK), math.ceil(sum(areas) / largest - WHOLE))
    while True:
        area = sum(
            plain / correction_factor(*zone, shells * need / sum(needs)) if need else plain
            for zone, need, plain in zip(ends, needs, areas, strict=True)
        )
        if area / largest - WHOLE <= shells:
            return shells, area
        shells += 1


def real_shells(t_hot_in: float, t_hot_out: float, t_cold_in: float, t_cold_out: float, xp: float) -> float:
    """The real number of 1-2 shells in series that keeps each at ``xp`` of its greatest effectiveness.

    Ahmad's (1985) ln((1 - RP) / (1 - P)) / ln W, in a form that also holds at R = 1. It is 0 where a
    side is isothermal, since the passes then make no difference.

    >>> round(real_shells(410, 110, 0, 360, xp=0.9), 2)
    3.89
    """
    fall, rise = t_hot_in - t_hot_out, t_cold_out - t_cold_in
    if min(fall, rise) < 1e-9:
        return 0.0
    whole = fall + rise + math.hypot(fall, rise)
    driving_force = log_mean(t_hot_in - t_cold_out, t_hot_out - t_cold_in)
    return log_mean(whole - 2 * xp * rise, whole - 2 * xp * fall) / (2 * xp * driving_force)


def correction_factor(
    t_hot_in: float, t_hot_out: float, t_cold_in: float, t_cold_out: float, shells: float
) -> float:
    """F_T of 1-2 shells in series; 0 where so few cannot do the duty at any area.

    >>> round(correction_factor(410, 110, 0, 360, shells=4), 3), correction_factor(410, 110, 0, 360, 3)
    (0.759, 0.0)
    """
    fall, rise = t_hot_in - t_hot_out, t_cold_out - t_cold_in
    if min(fall, rise) < 1e-9:
        return 1.0
    hot_end, cold_end = t_hot_in - t_cold_out, t_hot_out - t_cold_in
    reach = math.hypot(fall, rise) / (2 * shells * log_mean(hot_end, cold_end))
    taper = math.log(hot_end / cold_end) / (2 * shells)
    load = reach * (math.tanh(taper) / taper if taper else 1.0)
    return reach / math.atanh(load) if load < 1 else 0.0


def _zone_areas(profile: Profile, hot: Side, cold: Side) -> list[float]:
    duty = profile[-1][0]
    areas = []
    for (q0, hot0, cold0), (q1, hot1, cold1) in pairwise(profile):
        middle = (q0 + q1) / 2 / duty
        resistance = hot.resistance(middle) + cold.resistance(1 - middle)
        areas.append((q1 - q0) * resistance / log_mean(hot0 - cold0, hot1 - cold1))
    return areas


def log_mean(first: float, second: float) -> float:
    if math.isclose(first, second, rel_tol=1e-7):
        return (first + second) / 2
    return (first - second) / math.log(first / second)
