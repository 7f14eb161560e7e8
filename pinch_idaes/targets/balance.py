"""Streams in heat balance, and the regions between their pinches. Capital targets start from these."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ..model.stream import Kind, Stream
from .cascade import Cut, heat_above, net_cascade, zero_runs
from .energy import RELATIVE_TOLERANCE


class Region(NamedTuple):
    """What lies between two pinches, or a pinch and an end. Temperatures are shifted, in K.

    ``spans`` gives, for the position of each stream present, its kW above the region's top and bottom.
    """

    t_top: float
    t_bottom: float
    spans: dict[int, tuple[float, float]]
    heating_kw: float
    cooling_kw: float


@dataclass(frozen=True)
class Balance:
    """Process streams, the used parts of soft ones, and utilities as streams at their loads.

    ``heating_kw`` and ``cooling_kw`` come from beyond all temperatures and need no exchanger area:
    a furnace, or utilities that the user has not named.
    """

    streams: tuple[Stream, ...]
    dt_min: float
    heating_kw: float = 0.0
    cooling_kw: float = 0.0

    @cached_property
    def tolerance(self) -> float:
        """Heat that counts as none. Loads from a linear programme are less sharp than a cascade."""
        return 10 * RELATIVE_TOLERANCE * sum(s.duty_kw for s in self.streams)

    @cached_property
    def grand_composite(self) -> tuple[tuple[float, float], ...]:
        """(shifted K, kW cascaded) from the top down."""
        temperatures, net = net_cascade(self.streams, self.dt_min)
        flows = (heat + self.heating_kw for heat in net)
        return tuple(
            (t, q if abs(q) > self.tolerance else 0.0) for t, q in zip(temperatures, flows, strict=True)
        )

    @cached_property
    def _pinch_cuts(self) -> list[Cut]:
        temperatures, flows = [t for t, _ in self.grand_composite], [q for _, q in self.grand_composite]
        return [Cut.at(temperatures, index, self.dt_min) for index in zero_runs(flows)]

    @property
    def pinch_temperatures(self) -> list[float]:
        return list(dict.fromkeys(cut.t_shifted for cut in self._pinch_cuts))

    @cached_property
    def regions(self) -> list[Region]:
        """From hot to cold. Two pinches with no stream between them make no region."""
        above = [[0.0] * len(self.streams)]
        above += [[heat_above(s, cut) for s in self.streams] for cut in self._pinch_cuts]
        above.append([s.duty_kw for s in self.streams])
        limits = [inf, *(cut.t_shifted for cut in self._pinch_cuts), -inf]
        regions = []
        for (top, bottom), (starts, ends) in zip(pairwise(limits), pairwise(above), strict=True):
            spans = {
                position: (start, end)
                for position, (start, end) in enumerate(zip(starts, ends, strict=True))
                if end - start > min(self.tolerance, 1e-6 * self.streams[position].duty_kw)
            }
            if spans:
                outside = self.heating_kw * (top == inf), self.cooling_kw * (bottom == -inf)
                regions.append(Region(top, bottom, spans, *outside))
        return regions


def with_soft_streams_cut(
    streams: Sequence[Stream], dt_min: float, heating_kw: float, cooling_kw: float
) -> Balance:
    """Close the balance with as little of the soft streams as will do, and the best of it."""
    firm = [s for s in streams if not s.soft_target]
    if len(firm) == len(streams):
        return Balance(tuple(streams), dt_min, heating_kw, cooling_kw)
    net = net_cascade(firm, dt_min)[1] or [0.0]
    given = max(0.0, -min(net) - heating_kw)
    wanted: dict[Kind, float] = {"hot": given, "cold": given + heating_kw + net[-1] - cooling_kw}
    used = [s.duty_kw for s in streams]
    for kind, heat_kw in wanted.items():
        soft = {position: s for position, s in enumerate(streams) if s.soft_target and s.kind == kind}
        if soft:
            for position, share in zip(soft, _best_heat(list(soft.values()), dt_min, heat_kw), strict=True):
                used[position] = share
    return Balance(used_parts(streams, used), dt_min, heating_kw, cooling_kw)


def used_parts(streams: Sequence[Stream], used_kw: Sequence[float]) -> tuple[Stream, ...]:
    """Each soft stream cut to the heat that it moves, and dropped if that is none."""
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    return tuple(
        s.part(0.0, min(heat, s.duty_kw)) if s.soft_target else s
        for s, heat in zip(streams, used_kw, strict=True)
        if heat > least or not s.soft_target
    )


def _best_heat(streams: list[Stream], dt_min: float, heat_kw: float) -> list[float]:
    """Each stream's share of the hottest ``heat_kw`` of hot streams, or the coldest of cold ones."""
    is_hot = streams[0].kind == "hot"
    temperatures, net = net_cascade(streams, dt_min)
    wanted = heat_kw if is_hot else -net[-1] - heat_kw
    index = next((i for i in range(1, len(net)) if abs(net[i]) >= wanted), len(net) - 1)
    cuts = (Cut.at(temperatures, point, dt_min) for point in (index - 1, index))
    before, after = ([heat_above(s, cut) for s in streams] for cut in cuts)
    share = min(max((wanted - sum(before)) / (sum(after) - sum(before) or 1.0), 0.0), 1.0)
    heats = [first + share * (last - first) for first, last in zip(before, after, strict=True)]
    return heats if is_hot else [s.duty_kw - heat for s, heat in zip(streams, heats, strict=True)]
