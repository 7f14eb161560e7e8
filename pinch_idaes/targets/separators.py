"""Distillation columns and evaporators as boxes against the grand composite curve (thesis, 3.8)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ..model.display import Displayed
from ..model.errors import InputError, require_number
from ..model.stream import Curve, Stream
from .energy import RELATIVE_TOLERANCE, checked_streams, target


@dataclass(frozen=True)
class ColumnPlacement(Displayed):
    """``position`` is "above", "below" or "across" the pinch. The extra utilities are the whole plant's.

    The column ``fits`` if all the heat that passes through it is borrowed from the process. If not,
    ``raise_by_k`` and ``lower_by_k`` are the least changes of both its temperatures, as by a change of
    pressure, that make it fit; None if none does.
    """

    position: str
    fits: bool
    extra_hot_utility_kw: float
    extra_cold_utility_kw: float
    saving_kw: float
    raise_by_k: float | None
    lower_by_k: float | None
    streams: tuple[Stream, ...] = field(repr=False)


class EvaporatorOption(NamedTuple):
    effects: int
    heating_kw: float
    t_last_effect: float
    position: str
    fits: bool
    extra_hot_utility_kw: float


@dataclass(frozen=True)
class EvaporatorPlacement(Displayed):
    """``effects`` is the fewest that give the least extra hot utility; ``streams`` are that option's."""

    effects: int
    extra_hot_utility_kw: float
    options: tuple[EvaporatorOption, ...]
    streams: tuple[Stream, ...] = field(repr=False)


def column_placement(
    streams: Iterable[Stream],
    dt_min: float,
    *,
    t_reboiler: float,
    t_condenser: float,
    reboiler_kw: float,
    condenser_kw: float | None = None,
) -> ColumnPlacement:
    """What a column adds to the utilities of a background process, whose ``streams`` leave it out.

    The condenser's duty is the reboiler's unless given. ``saving_kw`` is against a column on its own.

    >>> process = [Stream("Feed", 400, 500, 10), Stream("Product", 410, 310, 10)]
    >>> found = column_placement(process, 10, t_reboiler=420, t_condenser=390, reboiler_kw=200)
    >>> found.position, round(found.extra_hot_utility_kw), round(found.raise_by_k), round(found.lower_by_k)
    ('across', 200, 40, 40)
    """
    streams = checked_streams(streams)
    before = target(streams, dt_min)
    condenser_kw = reboiler_kw if condenser_kw is None else condenser_kw
    added = (
        Stream("Reboiler", t_reboiler, t_reboiler, duty_kw=reboiler_kw, kind="cold"),
        Stream("Condenser", t_condenser, t_condenser, duty_kw=condenser_kw, kind="hot"),
    )
    if t_condenser > t_reboiler:
        raise InputError(f"the condenser, at {t_condenser:g} K, cannot be hotter than the reboiler")
    after = target([*streams, *added], dt_min)
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in (*streams, *added))
    extra_hot, extra_cold = (
        extra if abs(extra) > least else 0.0
        for extra in (
            after.hot_utility_kw - before.hot_utility_kw,
            after.cold_utility_kw - before.cold_utility_kw,
        )
    )
    top, bottom = t_reboiler + dt_min / 2, t_condenser - dt_min / 2
    rooms = _rooms(before.grand_composite, min(reboiler_kw, condenser_kw) - least / 2)
    moves = [min(max(0.0, low - bottom), high - top) for high, low in rooms if high - low >= top - bottom]
    fits = extra_hot <= max(reboiler_kw - condenser_kw, 0.0) + 4 * least
    zeros = [t for t, flow in before.grand_composite if not flow] or [inf]
    if before.hot_utility_kw and bottom >= zeros[0]:
        position = "above"
    else:
        position = (
            "below" if top <= zeros[-1] and (before.cold_utility_kw or before.soft_heat_kw > 0) else "across"
        )
    return ColumnPlacement(
        position=position,
        fits=fits,
        extra_hot_utility_kw=extra_hot,
        extra_cold_utility_kw=extra_cold,
        saving_kw=reboiler_kw - extra_hot,
        raise_by_k=0.0 if fits else min((move for move in moves if move >= 0), default=None),
        lower_by_k=0.0 if fits else min((-move for move in moves if move <= 0), default=None),
        streams=added,
    )


def _rooms(curve: Curve, width_kw: float) -> list[tuple[float, float]]:
    """The ranges (top, bottom) of shifted temperature through which at least ``width_kw`` cascades."""
    if not curve:
        return []
    edges = [inf] if curve[0][1] >= width_kw else []
    for (t0, q0), (t1, q1) in pairwise(curve):
        if (q0 >= width_kw) != (q1 >= width_kw):
            edges.append(t0 + (t1 - t0) * (width_kw - q0) / (q1 - q0))
    return list(zip(edges[::2], [*edges[1::2], -inf], strict=False))


def evaporator_placement(
    streams: Iterable[Stream],
    dt_min: float,
    *,
    evaporation_kw: float,
    t_first_effect: float,
    dt_per_effect: float,
    most_effects: int = 6,
) -> EvaporatorPlacement:
    """Compares evaporators of 1 to ``most_effects`` effects, each sharing ``evaporation_kw`` equally.

    N effects take 1/N of the heat, but hand it back (N - 1) ``dt_per_effect`` colder. So more effects,
    which always pay on their own, can cost energy in a process by reaching across its pinch.

    >>> process = [Stream("Feed", 370, 400, 100), Stream("Product", 380, 310, 10)]
    >>> found = evaporator_placement(process, 10, evaporation_kw=900, t_first_effect=395, dt_per_effect=15)
    >>> found.effects, [round(option.extra_hot_utility_kw) for option in found.options[:3]]
    (1, [0, 450, 300])
    """
    streams = checked_streams(streams)
    require_number("evaporation_kw", evaporation_kw, above=0)
    require_number("dt_per_effect", dt_per_effect, above=0)
    if not isinstance(most_effects, int) or most_effects < 1:
        raise InputError(f"most_effects must be a whole number, at least 1, not {most_effects!r}")
    require_number("t_first_effect in K", t_first_effect, above=(most_effects - 1) * dt_per_effect)
    options, boxes = [], []
    for effects in range(1, most_effects + 1):
        duty, t_last = evaporation_kw / effects, t_first_effect - (effects - 1) * dt_per_effect
        box = column_placement(
            streams, dt_min, t_reboiler=t_first_effect, t_condenser=t_last, reboiler_kw=duty
        )
        options.append(
            EvaporatorOption(effects, duty, t_last, box.position, box.fits, box.extra_hot_utility_kw)
        )
        boxes.append(box)
    best = min(options, key=lambda option: round(option.extra_hot_utility_kw / evaporation_kw, 9))
    heater, vapour = boxes[best.effects - 1].streams
    added = heater.replace(name="First effect"), vapour.replace(name="Last vapour")
    return EvaporatorPlacement(best.effects, best.extra_hot_utility_kw, tuple(options), added)
