"""One side of an exchanger as a stretch of its stream's curve, and the temperatures along two of them."""

from typing import NamedTuple

from ..model.errors import InputError
from ..model.stream import Stream

Profile = tuple[tuple[float, float, float], ...]


class Stretch(NamedTuple):
    """Where a unit's side enters and leaves on its stream's curve, in kW since the supply end.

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

    def kinks(self, margin: float = 0.0) -> list[float]:
        """The shares at which the curve has a corner, but for those within ``margin`` of an end."""
        length = self.outlet - self.inlet
        shares = ((q - self.inlet) / length for _, q in self.stream.curve if self.inlet < q < self.outlet)
        return [share for share in shares if margin < share < 1 - margin]


def temperature_profile(duty_kw: float, hot: Stretch, cold: Stretch, margin: float = 0.0) -> Profile:
    """(kW from the hot end, hot K, cold K) in counter-current flow, at the ends and every kink."""
    shares = sorted({0.0, 1.0, *hot.kinks(margin), *(1 - share for share in cold.kinks(margin))})
    return tuple((duty_kw * x, hot.temperature(x), cold.temperature(1 - x)) for x in shares)
