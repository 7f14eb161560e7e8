"""Distillation columns and evaporators as boxes against the grand composite curve (thesis, 3.8)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ..model.display import Displayed
from ..model.errors import InputError, require_count, require_number
from ..model.stream import Curve, Stream
from .energy import RELATIVE_TOLERANCE, checked_streams, target
from .exergy import AMBIENT_K
from .fitting import scaled

_SHARE_OF_CARNOT = 0.65  # about what heat_pump_targets finds for benzene over 30 to 40 K


class ColumnBox(NamedTuple):
    """A column called ``name``, as ``reboiler_kw`` at ``t_reboiler`` and a duty at ``t_condenser``, in K.

    That duty is ``condenser_kw``, or else the same.
    """

    name: str
    t_reboiler: float
    t_condenser: float
    reboiler_kw: float
    condenser_kw: float | None = None


class ColumnProposal(NamedTuple):
    """Another way to run a column. ``saving_kw`` is hot utility, against the column as it is placed.

    ``shift_k`` is how much hotter the second effect runs, or the compressed vapour condenses.
    ``streams`` stand in for the column's own.
    """

    kind: str
    saving_kw: float
    work_kw: float
    shift_k: float
    streams: tuple[Stream, ...]


@dataclass(frozen=True)
class ColumnPlacement(Displayed):
    """``position`` is "above", "below" or "across" the pinch, or "between" two in a pocket that holds it.

    ``streams`` are the column's duties. It costs the whole plant ``extra_hot_utility_kw`` and
    ``extra_cold_utility_kw``, which is ``saving_kw`` less than on its own. The column ``fits`` if all the
    heat that passes through it is borrowed from the process. If not, ``raise_by_k`` and ``lower_by_k`` are
    the least changes of both its temperatures that make it fit; None if none does. A column across the pinch
    has ``proposals``.

    Of several columns, ``columns`` sets each against the process and the others, and holds its moves and
    proposals. The rest is for all together, and ``position`` may then be "apart".
    """

    position: str
    fits: bool
    extra_hot_utility_kw: float
    extra_cold_utility_kw: float
    saving_kw: float
    raise_by_k: float | None
    lower_by_k: float | None
    streams: tuple[Stream, ...] = field(repr=False)
    proposals: tuple[ColumnProposal, ...] = ()
    columns: Mapping[str, "ColumnPlacement"] = field(default_factory=dict, hash=False)


class EvaporatorOption(NamedTuple):
    effects: int
    heating_kw: float
    t_last_effect: float
    position: str
    fits: bool
    extra_hot_utility_kw: float


@dataclass(frozen=True)
class EvaporatorPlacement(Displayed):
    """Of the ``options``, the fewest ``effects`` for least ``extra_hot_utility_kw``, as ``streams``."""

    effects: int
    extra_hot_utility_kw: float
    options: tuple[EvaporatorOption, ...]
    streams: tuple[Stream, ...] = field(repr=False)


def column_placement(
    streams: Iterable[Stream],
    dt_min: float,
    *,
    t_reboiler: float | None = None,
    t_condenser: float | None = None,
    reboiler_kw: float | None = None,
    condenser_kw: float | None = None,
    columns: Iterable[ColumnBox] | None = None,
) -> ColumnPlacement:
    """What one column, or several, add to a process's utilities. ``saving_kw`` is against columns alone.

    Args:
        streams: the background process, without the columns' own duties.
        dt_min: the least approach, in K.
        t_reboiler: in K.
        t_condenser: in K.
        reboiler_kw: the reboiler's duty.
        condenser_kw: the condenser's duty, which is the reboiler's unless given.
        columns: several columns, in place of the four numbers.

    >>> process = [Stream("Feed", 400, 500, 10), Stream("Product", 410, 310, 10)]
    >>> found = column_placement(process, 10, t_reboiler=420, t_condenser=390, reboiler_kw=200)
    >>> found.position, round(found.extra_hot_utility_kw), round(found.raise_by_k), round(found.lower_by_k)
    ('across', 200, 40, 40)
    >>> [(proposal.kind, round(proposal.saving_kw)) for proposal in found.proposals]
    [('vapour recompression', 200), ('double effect', 100), ('double effect', 100)]
    """
    streams = checked_streams(streams)
    if columns is not None and (t_reboiler, t_condenser, reboiler_kw, condenser_kw) == (None,) * 4:
        return _stack(streams, dt_min, list(columns))
    if columns is not None or t_reboiler is None or t_condenser is None or reboiler_kw is None:
        raise InputError("give either t_reboiler, t_condenser and reboiler_kw, or columns")
    return _placed(streams, dt_min, *_ends(ColumnBox("", t_reboiler, t_condenser, reboiler_kw, condenser_kw)))


def _ends(box: ColumnBox) -> tuple[Stream, Stream]:
    names = (f"{box.name} reboiler", f"{box.name} condenser") if box.name else ("Reboiler", "Condenser")
    condenser_kw = box.reboiler_kw if box.condenser_kw is None else box.condenser_kw
    reboiler = Stream(names[0], box.t_reboiler, box.t_reboiler, duty_kw=box.reboiler_kw, kind="cold")
    condenser = Stream(names[1], box.t_condenser, box.t_condenser, duty_kw=condenser_kw, kind="hot")
    if box.t_condenser > box.t_reboiler:
        what = names[1] if box.name else "condenser"
        raise InputError(f"the {what}, at {box.t_condenser:g} K, cannot be hotter than the reboiler")
    return reboiler, condenser


def _stack(streams: list[Stream], dt_min: float, boxes: list[ColumnBox]) -> ColumnPlacement:
    if not boxes or not all(isinstance(box, ColumnBox) for box in boxes):
        raise InputError("columns must be one or more ColumnBox; that of column_targets is its .box")
    ends = {box.name: _ends(box) for box in boxes}
    if len(ends) < len(boxes):
        raise InputError("each column needs a name of its own")
    added = tuple(stream for pair in ends.values() for stream in pair)
    extra_hot, extra_cold = _extra_utilities(streams, dt_min, added)
    placed = {
        name: _placed([*streams, *(s for s in added if s not in pair)], dt_min, *pair)
        for name, pair in ends.items()
    }
    positions = {one.position for one in placed.values()}
    position = positions.pop() if len(positions) == 1 else "apart"
    # Each may fit beside the others, though together they lie across the pinch.
    kept_kw = sum(max(reboiler.duty_kw - condenser.duty_kw, 0.0) for reboiler, condenser in ends.values())
    fits = all(one.fits for one in placed.values()) and extra_hot <= kept_kw * (1 + 1e-6)
    saving_kw = sum(box.reboiler_kw for box in boxes) - extra_hot
    return ColumnPlacement(position, fits, extra_hot, extra_cold, saving_kw, None, None, added, (), placed)


def _extra_utilities(streams: list[Stream], dt_min: float, added: Sequence[Stream]) -> tuple[float, float]:
    before, after = target(streams, dt_min), target([*streams, *added], dt_min)
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in (*streams, *added))
    hot, cold = after.hot_utility_kw - before.hot_utility_kw, after.cold_utility_kw - before.cold_utility_kw
    return hot if abs(hot) > least else 0.0, cold if abs(cold) > least else 0.0


def _placed(streams: list[Stream], dt_min: float, reboiler: Stream, condenser: Stream) -> ColumnPlacement:
    before, added = target(streams, dt_min), (reboiler, condenser)
    extra_hot, extra_cold = _extra_utilities(streams, dt_min, added)
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in (*streams, *added))
    top, bottom = reboiler.t_supply + dt_min / 2, condenser.t_supply - dt_min / 2
    rooms = _rooms(before.grand_composite, min(reboiler.duty_kw, condenser.duty_kw) - least / 2)
    span = top - bottom - 1e-10  # Rounding must not shut it out of a room of just its height.
    moves = [min(max(0.0, low - bottom), high - top) for high, low in rooms if high - low >= span]
    fits = extra_hot <= max(reboiler.duty_kw - condenser.duty_kw, 0.0) + 4 * least
    zeros = [t for t, flow in before.grand_composite if not flow] or [inf]
    if before.hot_utility_kw and bottom >= zeros[0]:
        position = "above"
    elif top <= zeros[-1] and (before.cold_utility_kw or before.soft_heat_kw > 0):
        position = "below"
    else:
        position = "between" if fits else "across"
    proposals = []
    if position == "across":
        for kind, work_kw, shift_k, others in _other_ways(reboiler, condenser, dt_min):
            saving_kw = extra_hot - _extra_utilities(streams, dt_min, others)[0]
            if saving_kw > least:
                proposals.append(ColumnProposal(kind, saving_kw, work_kw, shift_k, others))
    return ColumnPlacement(
        position=position,
        fits=fits,
        extra_hot_utility_kw=extra_hot,
        extra_cold_utility_kw=extra_cold,
        saving_kw=reboiler.duty_kw - extra_hot,
        raise_by_k=0.0 if fits else min((move for move in moves if move >= 0), default=None),
        lower_by_k=0.0 if fits else min((-move for move in moves if move <= 0), default=None),
        streams=added,
        proposals=tuple(proposals),
    )


def _other_ways(
    reboiler: Stream, condenser: Stream, dt_min: float
) -> Iterator[tuple[str, float, float, tuple[Stream, ...]]]:
    """The kind, work, shift and streams of each way in which a condenser can heat a reboiler."""
    heating, cooling = reboiler.duty_kw, condenser.duty_kw
    lift = reboiler.t_supply + dt_min - condenser.t_supply

    def part(stream: Stream, share: float, shift: float = 0.0) -> tuple[Stream, ...]:
        name = f"{stream.name}, second effect" if shift else stream.name
        moved = stream.replace(name=name, curve=[(t + shift, q) for t, q in stream.curve])
        return scaled([moved], share if share > 1e-9 else 0.0)

    work_share = lift / (reboiler.t_supply + dt_min) / _SHARE_OF_CARNOT
    if 0 < work_share < 1:
        delivered = min(heating, cooling / (1 - work_share))
        taken = delivered * (1 - work_share)
        left = *part(reboiler, 1 - delivered / heating), *part(condenser, 1 - taken / cooling)
        yield "vapour recompression", delivered - taken, lift, left
    # The feed is shared so that the hotter effect's condenser just serves the colder one's reboiler.
    for shift, share in ((lift, heating / (heating + cooling)), (-lift, cooling / (heating + cooling))):
        if shift > 0 or condenser.t_supply + shift >= AMBIENT_K + dt_min:  # or it would need refrigeration
            first = *part(reboiler, 1 - share), *part(condenser, 1 - share)
            second = *part(reboiler, share, shift), *part(condenser, share, shift)
            yield "double effect", 0.0, shift, (*first, *second)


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

    N effects take 1/N of the heat at ``t_first_effect``, but hand it back (N - 1) ``dt_per_effect`` colder.
    So more effects, which always pay on their own, can cost energy by reaching across the pinch of
    ``streams`` at ``dt_min``. Temperatures are in K.

    >>> process = [Stream("Feed", 370, 400, 100), Stream("Product", 380, 310, 10)]
    >>> found = evaporator_placement(process, 10, evaporation_kw=900, t_first_effect=395, dt_per_effect=15)
    >>> found.effects, [round(option.extra_hot_utility_kw) for option in found.options[:3]]
    (1, [0, 450, 300])
    """
    streams = checked_streams(streams)
    require_number("evaporation_kw", evaporation_kw, above=0)
    require_number("dt_per_effect", dt_per_effect, above=0)
    require_count("most_effects", most_effects)
    require_number("t_first_effect in K", t_first_effect, above=(most_effects - 1) * dt_per_effect)
    options = {}
    for effects in range(1, most_effects + 1):
        duty, t_last = evaporation_kw / effects, t_first_effect - (effects - 1) * dt_per_effect
        box = _placed(streams, dt_min, *_ends(ColumnBox("", t_first_effect, t_last, duty)))
        option = EvaporatorOption(effects, duty, t_last, box.position, box.fits, box.extra_hot_utility_kw)
        options[option] = box.streams
    best = min(options, key=lambda option: round(option.extra_hot_utility_kw / evaporation_kw, 9))
    heater, vapour = options[best]
    added = heater.replace(name="First effect"), vapour.replace(name="Last vapour")
    return EvaporatorPlacement(best.effects, best.extra_hot_utility_kw, tuple(options), added)
