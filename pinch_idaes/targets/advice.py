"""The plus/minus principle: which change to each stream lowers the utility targets (thesis, 3.8)."""

from collections.abc import Iterable
from typing import NamedTuple

from ..model.stream import Stream
from .cascade import Cut, binding, heat_above
from .energy import checked_streams, target


class Advice(NamedTuple):
    """The ``advice`` for a ``stream`` of a ``kind``, from where its duty lies.

    ``above_kw`` is above the highest pinch, ``below_kw`` below the lowest, and ``between_kw`` the rest. A kW
    added to a hot stream above the pinch, or taken from a cold one there, saves a kW of hot utility. Below
    the pinch the opposite changes save cold utility. Each holds until a new pinch forms.
    """

    stream: str
    kind: str
    above_kw: float
    between_kw: float
    below_kw: float
    advice: str


def plus_minus(streams: Iterable[Stream], dt_min: float) -> list[Advice]:
    """Where ``streams`` lie against the pinch at ``dt_min`` in K, and what to change to use less energy.

    A threshold problem has one side only: that of the utility which it needs.

    >>> plus_minus([Stream("H", 400, 300, 1), Stream("C", 340, 390, 2)], 10)[1].advice
    'Take less heat above the pinch, or take it below the pinch.'
    """
    streams = checked_streams(streams)
    energy = target(streams, dt_min)
    temperatures = [t for t, _ in energy.grand_composite]
    cuts = [Cut.at(temperatures, n, dt_min) for n, (_, flow) in enumerate(energy.grand_composite) if not flow]
    found = []
    for stream in streams:
        upper = heat_above(stream, cuts[0]) if cuts else 0.0
        lower = stream.duty_kw - heat_above(stream, cuts[-1]) if cuts else 0.0
        upper, between, lower = (
            heat if heat > 1e-9 * stream.duty_kw else 0.0
            for heat in (upper, stream.duty_kw - upper - lower, lower)
        )
        saves_heating = bool(upper and energy.hot_utility_kw and binding([stream], "hot"))
        saves_cooling = bool(lower and energy.cold_utility_kw and binding([stream], "cold"))
        may_cross = bool(energy.hot_utility_kw and energy.cold_utility_kw)
        text = _advice(stream.kind == "hot", saves_heating, saves_cooling, may_cross)
        found.append(Advice(stream.name, stream.kind, upper, between, lower, text))
    return found


def _advice(is_hot: bool, saves_heating: bool, saves_cooling: bool, may_cross: bool) -> str:
    if is_hot:
        over, under = "Give more heat above the pinch", "Give less heat below the pinch"
        under += ", or give it above the pinch" * may_cross
    else:
        over, under = "Take less heat above the pinch", "Take more heat below the pinch"
        over += ", or take it below the pinch" * may_cross
    sentences = [over] * saves_heating + [under] * saves_cooling
    return ". ".join(sentences or ["A small change to this stream alone saves no utility"]) + "."
