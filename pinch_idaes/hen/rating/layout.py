"""A network's structure apart from its duties, and what one of its units can do between two inlets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from ...model.network import Network, Path, exchangers_on
from ...model.problem import Problem, ShellAndTube
from ...model.stream import KINDS, Kind, Stream
from ...targets.stretch import Profile, Stretch, temperature_profile
from .sizing import size

Floats = NDArray[np.float64]
_WHOLE = (0.0, 1.0)


class Layout:
    """With split fractions fixed, every place on a stream's curve is linear in the duties.

    ``inlets[kind] @ duties`` gives the kW since supply at which each unit's side enters, and
    ``shares[kind]`` the part of the stream's flow that it carries. ``members @ duties`` gives the heat
    moved on each stream.
    """

    def __init__(self, network: Network) -> None:
        self.exchangers = tuple(network.exchangers)
        self.index = {unit.name: number for number, unit in enumerate(self.exchangers)}
        count = len(self.exchangers)
        self.inlets = {kind: np.zeros((count, count)) for kind in KINDS}
        self.shares = {kind: np.ones(count) for kind in KINDS}
        streams = network.problem.streams
        self.members = np.zeros((len(streams), count))
        for row, stream in zip(self.members, streams, strict=True):
            row[:] = self._follow(network.paths.get(stream.name, ()), stream.kind, np.zeros(count), 1.0) > 0
        self.stated = duties_of(network)
        self.utility_paths: list[tuple[Kind, list[int]]] = []
        for utility in network.problem.utilities:
            if path := network.paths.get(utility.name):
                self._follow(path, utility.kind, np.zeros(count), 1.0)
                self.utility_paths.append((utility.kind, [self.index[name] for name in exchangers_on(path)]))

    def _follow(self, path: Path, kind: Kind, position: Floats, share: float) -> Floats:
        for item in path:
            if isinstance(item, str):
                number = self.index[item]
                self.inlets[kind][number], self.shares[kind][number] = position, share
                position = position.copy()
                position[number] = 1 / share
            else:
                fractions = [branch.fraction for branch in item.branches]
                ends = [self._follow(b.path, kind, position, share * b.fraction) for b in item.branches]
                position = np.average(ends, axis=0, weights=fractions)
        return position

    def units(self, problem: Problem, shells: Mapping[str, int] | None = None) -> list[Unit]:
        """The units between the streams and utilities of ``problem``, which may be at any conditions."""
        spans = self.spans(self.stated)

        def passage(number: int, kind: Kind) -> Passage | None:
            side = problem.sides[getattr(self.exchangers[number], kind)]
            if isinstance(side, Stream):
                return Passage(side, float(self.shares[kind][number]))
            span = spans.get(number, _WHOLE)
            return None if side.furnace_cost else Passage(side.as_stream(1.0), None, span)

        found = []
        for number, e in enumerate(self.exchangers):
            cold = passage(number, "cold")
            assert cold is not None  # only a hot utility can be a furnace
            built = (shells or {}).get(e.name, e.shells)
            found.append(Unit(passage(number, "hot"), cold, e.train(problem), built, e.cleanliness or 1.0))
        return found

    def spans(self, duties: Floats) -> dict[int, tuple[float, float]]:
        """For each unit on a path with a flow, the shares of the utility's range at its inlet and outlet."""
        found = {}
        for kind, numbers in self.utility_paths:
            for n in numbers if (flow := duties[numbers].sum()) else ():
                inlet = self.inlets[kind][n] @ duties
                found[n] = float(inlet / flow), float((inlet + duties[n] / self.shares[kind][n]) / flow)
        return found

    def places(self, duties: Floats) -> list[tuple[float, float]]:
        """Each unit's hot and cold inlet."""
        hot, cold = ((self.inlets[kind] @ duties).tolist() for kind in KINDS)
        return list(zip(hot, cold, strict=True))


@dataclass(frozen=True)
class Passage:
    """A unit's side. A utility has no ``share``: its flow follows the duty, over ``span`` of its range."""

    stream: Stream
    share: float | None
    span: tuple[float, float] = _WHOLE

    def side(self, duty_kw: float, inlet: float) -> Stretch:
        if self.share is None:
            return Stretch(self.stream, *self.span)
        return Stretch(self.stream, inlet, inlet + duty_kw / self.share)

    def with_resistance(self, factor: float = 1.0, added_m2k_kw: float = 0.0) -> Passage:
        films = self.stream.h_kw_m2k and [1 / (factor / h + added_m2k_kw) for h in self.stream.h_kw_m2k]
        return replace(self, stream=self.stream.replace(h_kw_m2k=films))

    def backwards(self) -> Passage:
        """The same curve, run from its target to its supply."""
        stream = self.stream
        curve = [(t, stream.duty_kw - q) for t, q in reversed(stream.curve)]
        kind = "cold" if stream.kind == "hot" else "hot"
        films = stream.h_kw_m2k and stream.h_kw_m2k[::-1]
        return replace(self, stream=stream.replace(curve=curve, kind=kind, h_kw_m2k=films))


@dataclass(frozen=True)
class Unit:
    """An exchanger, heater or cooler. A furnace has no hot side.

    With ``train`` it has 1-2 shells: ``shells`` of them, or without that as many as the duty calls for.
    """

    hot: Passage | None
    cold: Passage
    train: ShellAndTube | None = None
    shells: int | None = None
    cleanliness: float = 1.0

    def profile(self, duty_kw: float, hot_inlet: float, cold_inlet: float) -> Profile:
        cold = self.cold.side(duty_kw, cold_inlet)
        if self.hot is None:
            return (0.0, math.nan, cold.temperature(1)), (duty_kw, math.nan, cold.temperature(0))
        return temperature_profile(duty_kw, self.hot.side(duty_kw, hot_inlet), cold)

    def size(self, duty_kw: float, hot_inlet: float, cold_inlet: float) -> tuple[int, float]:
        """The shells and m² that a duty needs: ``inf`` if no area is enough, and 0 for a furnace."""
        if self.hot is None or duty_kw <= 0:
            return 1, 0.0
        hot, cold = self.hot.side(duty_kw, hot_inlet), self.cold.side(duty_kw, cold_inlet)
        profile = temperature_profile(duty_kw, hot, cold)
        if min(t_hot - t_cold for _, t_hot, t_cold in profile) <= 1e-9:
            return 1, math.inf
        shells, area = size(profile, hot, cold, self.train, self.shells)
        return shells, area / self.cleanliness

    def most_kw(
        self, area_m2: float, hot_inlet: float, cold_inlet: float, ceiling_kw: float = math.inf
    ) -> float:
        """The duty that an area moves with no bypass, or ``ceiling_kw`` if that is less."""
        if self.hot is None:
            return ceiling_kw
        hot, cold = self.hot.side(0.0, hot_inlet), self.cold.side(0.0, cold_inlet)
        widest = hot.temperature(0) - cold.temperature(0)
        if widest <= 0 or ceiling_kw <= 0:
            return 0.0
        # No unit does better than its best film coefficient over the difference of its inlets.
        high = min(ceiling_kw, area_m2 * self.cleanliness * widest * max(hot.stream.h_kw_m2k or [1.0]))

        def spare(duty_kw: float) -> float:
            needed = self.size(duty_kw, hot_inlet, cold_inlet)[1]
            return -duty_kw if needed == math.inf else duty_kw * (min(area_m2 / needed, 1e30) - 1)

        if spare(high) >= 0:
            return high
        low = 1e-12 * high
        return brentq(spare, low, high, xtol=1e-3 * low, rtol=1e-14, maxiter=400) if spare(low) > 0 else 0.0

    def backflow_kw(self, area_m2: float, hot_inlet: float, cold_inlet: float) -> float:
        """The heat that goes the wrong way between two process streams when the cold one is the hotter."""
        hot, cold = self.hot, self.cold
        if hot is None or hot.stream.temperature_at(hot_inlet) >= cold.stream.temperature_at(cold_inlet):
            return 0.0
        reverse = replace(self, hot=cold.backwards(), cold=hot.backwards())
        return reverse.most_kw(area_m2, cold.stream.duty_kw - cold_inlet, hot.stream.duty_kw - hot_inlet)


def installed_shells(network: Network) -> dict[str, int]:
    """The 1-2 shells of each unit: as stated, or else what its duty or its rating calls for."""
    problem, layout = network.problem, Layout(network)
    places = layout.places(duties_of(network))
    found = {}
    for e, unit, place in zip(network.exchangers, layout.units(problem), places, strict=True):
        if unit.train is None:
            continue
        found[e.name] = e.shells or unit.size(e.duty_kw, *place)[0]
        # A cost law with a largest size counts shells too, but only to price them.
        if not e.shells and e.rating and e.area_m2 and problem.exchanger_cost:
            law = problem.cost_law(problem.sides[e.hot], problem.sides[e.cold])
            if e.rating.shells > law.shells(e.area_m2, found[e.name]):
                found[e.name] = e.rating.shells
    return found


def duties_of(network: Network) -> Floats:
    return np.array([unit.duty_kw for unit in network.exchangers], dtype=float)
