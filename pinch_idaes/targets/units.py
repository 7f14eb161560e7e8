"""The fewest exchangers by Euler's relation: members, less one for each subset that balances alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import NamedTuple

from ..model.display import Displayed
from ..model.stream import KINDS, Stream
from ..model.utility import Utility
from .balance import Balance, Region
from .cascade import net_cascade
from .utilities import balanced
from .utility_mix import beyond

_MOST_MEMBERS, _MOST_CANDIDATES = 26, 2000


class RegionUnits(NamedTuple):
    """A region between two shifted temperatures, in K. Each subset names its streams and utilities."""

    t_top: float
    t_bottom: float
    units: int
    subsets: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class UnitTargets(Displayed):
    """``units`` lets no heat cross a pinch, and is the sum over ``regions``. ``overall`` ignores pinches.

    ``overall_subsets`` are the groups that balance by themselves. ``subsets_searched`` is false if none were
    asked for, or if a search was too large to make.
    """

    units: int
    overall: int
    regions: tuple[RegionUnits, ...]
    overall_subsets: tuple[tuple[str, ...], ...]
    subsets_searched: bool


def unit_targets(
    streams: Iterable[Stream], dt_min: float, utilities: Iterable[Utility] = (), *, subsets: bool = False
) -> UnitTargets:
    """U = N - S in each region between pinches, utility pinches included (thesis, 3.3.4 and 3.3.5).

    N counts the ``streams`` and utilities present. Without ``utilities``, one of each kind is counted if it
    is needed. S is 1, unless ``subsets`` asks for the most groups that balance by themselves: at ``dt_min``,
    in K, within a region, and with no temperature cross overall. That search takes up to 26 members.

    >>> streams = [Stream("C1", 293, 408, 2), Stream("H1", 443, 333, 3),
    ...            Stream("C2", 353, 413, 4), Stream("H2", 423, 303, 1.5)]
    >>> found = unit_targets(streams, 10)
    >>> found.units, found.overall, unit_targets(streams, 10, subsets=True).units
    (7, 5, 6)
    """
    return count_units(balanced(streams, dt_min, utilities), subsets=subsets)


def count_units(balance: Balance, *, subsets: bool = False) -> UnitTargets:
    spans = {position: (0.0, s.duty_kw) for position, s in enumerate(balance.streams)}
    whole = Region(inf, -inf, spans, balance.heating_kw, balance.cooling_kw)
    searched = subsets
    counts = []
    for region in (whole, *balance.regions):
        names = [balance.streams[position].name for position in region.spans]
        names += ["hot utility"] * bool(region.heating_kw) + ["cold utility"] * bool(region.cooling_kw)
        groups = None
        if subsets and len(names) <= _MOST_MEMBERS:
            dt_min = None if region is whole else balance.dt_min
            groups = _most_subsets(_members(balance, region, dt_min), dt_min or 0.0, balance.tolerance)
        searched = searched and groups is not None
        found = tuple(tuple(names[n] for n in group) for group in groups or [[*range(len(names))]] if group)
        counts.append(RegionUnits(region.t_top, region.t_bottom, len(names) - len(found), found))
    overall, *regions = counts
    return UnitTargets(
        sum(r.units for r in regions), overall.units, tuple(regions), overall.subsets, searched
    )


def _members(balance: Balance, region: Region, dt_min: float | None) -> list[Stream]:
    """The region's part of each stream and its outside utilities. With no ``dt_min``, all unshifted."""
    members = []
    for position, (top, bottom) in region.spans.items():
        stream = balance.streams[position]
        start, end = (
            (top, bottom) if stream.kind == "hot" else (stream.duty_kw - bottom, stream.duty_kw - top)
        )
        part = stream.part(max(start, 0.0), min(end, stream.duty_kw))
        members.append(part.replace(dt_contribution=None) if dt_min is None else part)
    for kind, load in zip(KINDS, (region.heating_kw, region.cooling_kw), strict=True):
        if load:
            members.append(beyond(members, dt_min or 0.0, kind, kind, duty_kw=load))
    return members


def _most_subsets(members: Sequence[Stream], dt_min: float, tolerance: float) -> list[list[int]] | None:
    """The finest division into groups that need no other heat, or None if there are too many to try."""
    heats = [s.duty_kw if s.kind == "hot" else -s.duty_kw for s in members]
    candidates = _zero_sums(heats, tolerance)
    if candidates is None:
        return None

    def positions(mask: int) -> list[int]:
        return [n for n in range(len(members)) if mask >> n & 1]

    def is_feasible(mask: int) -> bool:
        return min(net_cascade([members[n] for n in positions(mask)], dt_min)[1]) >= -tolerance

    feasible = set(filter(is_feasible, candidates))

    @cache
    def finest(mask: int) -> tuple[int, ...]:
        first = mask & -mask
        parts = (
            part for part in feasible if part & first and part & mask == part and mask ^ part in feasible
        )
        return max(((part, *finest(mask ^ part)) for part in parts), key=len, default=(mask,))

    return [positions(mask) for mask in finest((1 << len(members)) - 1)]


def _zero_sums(heats: Sequence[float], tolerance: float) -> list[int] | None:
    """Every group that balances, as a bit mask, found by meeting in the middle."""

    def sums(positions: range) -> list[tuple[float, int]]:
        found = [(0.0, 0)]
        for n in positions:
            found += [(total + heats[n], mask | 1 << n) for total, mask in found]
        return found

    half = len(heats) // 2
    right = sorted(sums(range(half, len(heats))))
    totals = [total for total, _ in right]
    masks = []
    for total, mask in sums(range(half)):
        matching = right[bisect_left(totals, -total - tolerance) : bisect_right(totals, -total + tolerance)]
        masks += [mask | other for _, other in matching if mask | other]
        if len(masks) > _MOST_CANDIDATES:
            return None
    return masks
