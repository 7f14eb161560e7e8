"""Least hot and cold utility at a given approach: the problem table algorithm."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.display import Displayed
from ..model.errors import InputError, require_number
from ..model.stream import Stream
from .cascade import binding, net_cascade, zero_runs

RELATIVE_TOLERANCE = 1e-10
"""Heat below this share of the streams' total duty counts as none."""


class Pinch(NamedTuple):
    """A temperature, in K, across which no heat flows when the targets are met."""

    t_hot: float
    t_cold: float
    t_shifted: float

    @classmethod
    def at(cls, t_shifted: float, dt_min: float) -> "Pinch":
        return cls(round(t_shifted + dt_min / 2, 9), round(t_shifted - dt_min / 2, 9), t_shifted)


@dataclass(frozen=True)
class Targets(Displayed):
    """Energy targets. ``pinches`` run from hot to cold; a threshold problem may have none.

    ``soft_heat_kw`` closes the balance: heat left in hot streams with soft targets, less that which
    cold ones go without. ``grand_composite`` holds (shifted K, kW cascaded) from the top down.
    """

    dt_min: float
    hot_utility_kw: float
    cold_utility_kw: float
    heat_recovery_kw: float
    soft_heat_kw: float
    pinches: tuple[Pinch, ...]
    grand_composite: tuple[tuple[float, float], ...] = field(repr=False)


def target(streams: Iterable[Stream], dt_min: float) -> Targets:
    """The least utilities with which ``streams`` can be served, no approach being below ``dt_min``.

    With S(T) the heat given less the heat taken above the shifted temperature T, the hot utility is
    -min S(T), and the cold utility is that plus S at the bottom. Exact on piecewise-linear curves.

    The four-stream problem of Linnhoff and Hindmarsh, as in Omidkhah's lecture 3:

    >>> streams = [Stream("C1", 293, 408, 2), Stream("H1", 443, 333, 3),
    ...            Stream("C2", 353, 413, 4), Stream("H2", 423, 303, 1.5)]
    >>> t = target(streams, dt_min=10)
    >>> round(t.hot_utility_kw), round(t.cold_utility_kw), t.pinches
    (20, 60, (Pinch(t_hot=363.0, t_cold=353.0, t_shifted=358.0),))
    """
    require_number("dt_min", dt_min)
    streams = checked_streams(streams)
    supplied = sum(s.curve[-1][1] for s in streams if s.kind == "hot")
    demanded = sum(s.curve[-1][1] for s in streams if s.kind == "cold")
    tolerance = RELATIVE_TOLERANCE * (supplied + demanded)

    def clean(heat: float) -> float:
        return heat if abs(heat) > tolerance else 0.0

    for_heating = binding(streams, "hot")
    temperatures, net = net_cascade(for_heating, dt_min)
    hot_utility = clean(-min(net, default=0.0))
    flows = [clean(hot_utility + heat) for heat in net]
    if any(s.soft_target for s in streams):
        _, net = net_cascade(binding(streams, "cold"), dt_min)
    cold_utility = clean(net[-1] - min(net)) if net else 0.0

    firm_supply = sum(s.curve[-1][1] for s in streams if s.kind == "hot" and not s.soft_target)
    firm_demand = sum(s.curve[-1][1] for s in for_heating if s.kind == "cold")
    pinched = dict.fromkeys(temperatures[index] for index in zero_runs(flows))
    return Targets(
        dt_min=dt_min,
        hot_utility_kw=hot_utility,
        cold_utility_kw=cold_utility,
        heat_recovery_kw=clean(max(firm_demand - hot_utility, firm_supply - cold_utility)),
        soft_heat_kw=clean(supplied + hot_utility - demanded - cold_utility),
        pinches=tuple(Pinch.at(t, dt_min) for t in pinched),
        grand_composite=tuple(zip(temperatures, flows, strict=True)),
    )


def checked_streams(streams: Iterable[Stream]) -> list[Stream]:
    """The streams as a list, or an error if there are none or they are something else."""
    if not isinstance(streams, Iterable):
        raise InputError(f"expected streams, not a {type(streams).__name__}; a problem's are in .streams")
    found = list(streams)
    if not found:
        raise InputError("there are no streams to target")
    for stream in found:
        if not isinstance(stream, Stream):
            raise InputError(f"expected a Stream, not {stream!r}")
    return found
