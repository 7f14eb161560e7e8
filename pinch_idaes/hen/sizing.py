"""Temperatures, area and shells of one exchanger between two stretches of curve."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ..model.costs import WHOLE
from ..model.errors import InputError
from ..model.problem import ShellAndTube
from ..model.stream import Stream
from ..targets.area import log_mean
from ..targets.shells import correction_factor, shells_needed

Profile = tuple[tuple[float, float, float], ...]
SHELL_SLACK = 1e-6
"""A real number of shells this far above a whole number is rounded down to it."""
SPARE = 1e-6
"""The share by which an exchanger may pass its installed size unaltered: rounding."""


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
    needs = [shells_needed(*zone, rules.xp) for zone in ends]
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


def _zone_areas(profile: Profile, hot: Side, cold: Side) -> list[float]:
    duty = profile[-1][0]
    areas = []
    for (q0, hot0, cold0), (q1, hot1, cold1) in pairwise(profile):
        middle = (q0 + q1) / 2 / duty
        resistance = hot.resistance(middle) + cold.resistance(1 - middle)
        areas.append((q1 - q0) * resistance / log_mean(hot0 - cold0, hot1 - cold1))
    return areas
