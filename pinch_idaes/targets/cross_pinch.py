"""The heat that a network moves across the pinch, unit by unit.

Heat can cross in an exchanger, in a heater below the pinch, in a cooler above it, and where branches
from its two sides mix. Together these are exactly the hot utility used beyond the target.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ..model.errors import require_number
from ..model.stream import Stream
from .cascade import Cut, binding, net_cascade, shift_of
from .energy import RELATIVE_TOLERANCE, checked_streams
from .stretch import Stretch

_SAME_K = 1e-8  # above the rounding of the cascade's temperatures


class Transfer(NamedTuple):
    """An exchanger. A heater has no ``hot`` stretch, and a cooler no ``cold`` one."""

    name: str
    duty_kw: float
    hot: Stretch | None
    cold: Stretch | None


@dataclass(frozen=True)
class CrossPinch:
    """kW across ``cut`` by unit, and by stream where branches mix or a soft stream's heat goes unused.

    A unit's figure is negative where it lifts heat over the pinch with an approach below ΔTmin.
    """

    cut: Cut
    units_kw: Mapping[str, float]
    mixing_kw: Mapping[str, float]
    unused_kw: Mapping[str, float]

    @property
    def total_kw(self) -> float:
        """The hot utility used, less its target."""
        return sum(sum(part.values()) for part in (self.units_kw, self.mixing_kw, self.unused_kw))


def pinch_cuts(streams: Iterable[Stream], dt_min: float) -> list[Cut]:
    """The pinches from hot to cold. A threshold problem has none, and gets the end that needs no utility."""
    require_number("dt_min", dt_min)
    streams = binding(checked_streams(streams), "hot")
    temperatures, net = net_cascade(streams, dt_min)
    if not net:
        return [Cut(inf, False, dt_min)]
    level = min(net) + RELATIVE_TOLERANCE * sum(stream.duty_kw for stream in streams)
    tight = [index for index, heat in enumerate(net) if heat <= level]
    inner = [index for index in tight if 0 < index < len(net) - 1]
    return [Cut.at(temperatures, index, dt_min) for index in inner or tight[:1]]


def position_at(stream: Stream, temperature: float, *, after_flat: bool) -> float:
    """The kW since supply at which a stream has a temperature, before or after a phase change just there.

    Beyond an end, the end segment goes on: for ever, if it is flat.
    """
    way = -1 if stream.kind == "hot" else 1
    last = len(stream.curve) - 2
    for index, ((t0, q0), (t1, q1)) in enumerate(pairwise(stream.curve)):
        beyond = way * (temperature - t1)
        if abs(t1 - t0) <= _SAME_K:
            if beyond < -_SAME_K or (beyond <= _SAME_K and not after_flat):
                return q0 if index else -inf
        elif beyond < -_SAME_K or index == last:
            return q0 + (q1 - q0) * (temperature - t0) / (t1 - t0)
    return inf


def share_above(stretch: Stretch, cut: Cut) -> float:
    """The share of a stretch's heat that lies above the cut.

    A cold stream with a soft target demands nothing, so like cooling water it counts as below.
    """
    stream, inlet, outlet = stretch
    if outlet <= inlet or (stream.soft_target and stream.kind == "cold"):
        return 0.0
    pinch = cut.t_shifted - shift_of(stream, cut.dt_min)
    passes = position_at(stream, pinch, after_flat=cut.flat_above == (stream.kind == "hot"))
    before = min(max((passes - inlet) / (outlet - inlet), 0.0), 1.0)
    return before if stream.kind == "hot" else 1 - before


def cross_pinch_kw(duty_kw: float, hot: Stretch | None, cold: Stretch | None, cut: Cut) -> float:
    """The heat given above the cut less the heat taken above it. Hot utility counts as above, cold as below.

    A cooler that takes a stream from 400 K to 300 K, when that stream meets the pinch at 360 K:

    >>> stream = Stream("H1", 400, 300, cp_kw_k=2)
    >>> cross_pinch_kw(200, Stretch(stream, 0, 200), None, Cut(355, False, dt_min=10))
    80.0
    """
    given = 1.0 if hot is None else share_above(hot, cut)
    taken = 0.0 if cold is None else share_above(cold, cut)
    return duty_kw * (given - taken)


def cross_pinch(
    streams: Iterable[Stream], transfers: Iterable[Transfer], dt_min: float, *, cut: Cut | None = None
) -> CrossPinch:
    """Account for the gap between the hot utility used and its target, at the hottest pinch or at ``cut``."""
    streams, transfers = checked_streams(streams), list(transfers)
    cut = cut or pinch_cuts(streams, dt_min)[0]
    noise = 1e-8 * sum(stream.duty_kw for stream in streams)

    def clean(heat: float) -> float:
        return heat if abs(heat) > noise else 0.0

    mixing, unused = {}, {}
    for stream in streams:
        sides = [
            (transfer.duty_kw, side)
            for transfer in transfers
            if (side := getattr(transfer, stream.kind)) and side.stream.name == stream.name
        ]
        moved = sum(duty for duty, _ in sides)
        in_units = sum(duty * share_above(side, cut) for duty, side in sides)
        on_curve = moved * share_above(Stretch(stream, 0.0, moved), cut)
        left = (stream.duty_kw - moved) * share_above(Stretch(stream, moved, stream.duty_kw), cut)
        sign = 1 if stream.kind == "hot" else -1
        if heat := clean(sign * (on_curve - in_units)):
            mixing[stream.name] = heat
        if heat := clean(sign * left):
            unused[stream.name] = heat
    units = {t.name: clean(cross_pinch_kw(t.duty_kw, t.hot, t.cold, cut)) for t in transfers}
    return CrossPinch(cut, units, mixing, unused)
