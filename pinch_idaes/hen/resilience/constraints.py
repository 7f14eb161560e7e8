"""What a network must satisfy to run at given conditions, as linear rows in its duties."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import null_space

from ...model.deadline import check_time
from ...model.errors import InputError
from ...model.network import Network, exchangers_on
from ...model.problem import Problem
from ...model.stream import KINDS, Kind, Stream
from ...targets.cross_pinch import position_at
from ...targets.energy import target
from ..rating.conditions import Conditions
from ..rating.layout import Floats, Layout, Unit, duties_of, installed_shells
from ..rating.sides import may_overshoot

TOLERANCE_K = 1e-6
"""A margin no further below zero than this is feasible."""

Cause = Literal["approach", "duty", "area", "outlet", "stranded", "recovery", "cap", "vanishes"]
_SENTENCES: dict[Cause, str] = {
    "approach": "'{}' reaches the least approach",
    "duty": "the duty of '{}' falls to zero",
    "area": "'{}' needs all its area",
    "outlet": "'{}' reaches the limit of its outlet",
    "stranded": "no heater or cooler can take up a disturbance of '{}'",
    "recovery": "the hot utility would exceed its target",
    "cap": "'{}' reaches its cap",
    "vanishes": "'{}' has no flow or duty left",
}


class Limit(NamedTuple):
    """A constraint that binds. ``name`` is that of a unit, a stream or a utility, as ``cause`` has it."""

    name: str
    cause: Cause

    def __str__(self) -> str:
        return _SENTENCES[self.cause].format(self.name)


@dataclass(frozen=True)
class Specification:
    """What counts as running properly, beyond meeting every target with no negative duty."""

    approach: float = 0.0
    recovery_dt_min: float | None = None
    utility_slack_kw: float = 0.0
    utility_caps_kw: Mapping[str, float] = field(default_factory=dict)
    outlet_tolerance_k: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    use_areas: bool = False

    def situation(self, problem: Problem, conditions: Conditions) -> Situation:
        problem = conditions.applied(problem)
        if self.recovery_dt_min is None:
            return Situation(problem, None)
        least = target(problem.streams, self.recovery_dt_min).hot_utility_kw
        return Situation(problem, least + self.utility_slack_kw)


class Situation(NamedTuple):
    """A problem at some conditions, with the most hot utility that may be used there."""

    problem: Problem
    heating_kw: float | None


class Row(NamedTuple):
    """``constant - weights @ x >= 0``, in K. The weights depend on no flows but ``hot``'s and ``cold``'s."""

    constant: float
    weights: Floats
    limit: Limit
    hot: str = ""
    cold: str = ""


class Constraints:
    """A network's constraints on x: its duties, then the heat by which some streams may miss their targets.

    The heat balances hold for ``x = spread @ stream duties + freedom @ z``, whatever the controls z are.
    Constraints on heat are divided by a typical CP, so that all are in K.
    """

    def __init__(self, network: Network, specification: Specification) -> None:
        self.network, self.specification = network, specification
        problem = network.problem
        for utility in problem.utilities:
            if len(list(exchangers_on(network.paths.get(utility.name, ())))) > 1:
                raise InputError(
                    f"'{utility.name}' passes several units in series, which the resilience analysis cannot "
                    "follow. State that flow as a stream with a soft target"
                )
        general = replace(problem, min_approach=specification.approach)
        self.approaches = [general.approach(e.hot, e.cold) for e in network.exchangers]
        self.layout = Layout(network)
        streams = problem.streams
        loose = [
            n for n, s in enumerate(streams) if s.soft_target or s.name in specification.outlet_tolerance_k
        ]
        self.stranded = stranded_streams(self.layout.members, loose)
        self.missing = [*loose, *self.stranded]
        self.balance = np.hstack([self.layout.members, np.eye(len(streams))[:, self.missing]])
        self.cp = sum(s.duty_kw for s in streams) / sum(
            max(abs(s.t_supply - s.t_target), 10) for s in streams
        )
        self.spread = np.linalg.pinv(self.balance)
        self.freedom = _without_noise(null_space(self.balance)) * self.cp
        self.axes = np.eye(self.balance.shape[1])
        self.stated = np.concatenate([duties_of(network), np.zeros(len(self.missing))])
        self.inlets = {k: np.pad(self.layout.inlets[k], ((0, 0), (0, len(self.missing)))) for k in KINDS}
        self.areas = [e.area_m2 if specification.use_areas else None for e in network.exchangers]
        self.shells = installed_shells(network) if specification.use_areas else None
        self.is_curved = any(len(s.curve) > 2 for s in streams)
        self.is_linear = not (self.is_curved or any(self.areas))

    def balanced(self, problem: Problem, near: Floats) -> Floats:
        """The x nearest to ``near`` that closes the heat balances."""
        return near + self.spread @ (np.array([s.duty_kw for s in problem.streams]) - self.balance @ near)

    def reduced(self, rows: Sequence[Row], x: Floats) -> tuple[Floats, Floats]:
        """Each row's slack at x, and how fast each control uses it up."""
        weights = np.array([row.weights for row in rows])
        return np.array([row.constant for row in rows]) - weights @ x, _without_noise(weights @ self.freedom)

    def rows(self, situation: Situation, units: Sequence[Unit], x: Floats) -> list[Row]:
        """Every constraint, as it is on the segments where ``x`` puts the ends of the units."""
        check_time()
        rows = self.other_rows(situation, units, x)
        for number, (e, unit) in enumerate(zip(self.network.exchangers, units, strict=True)):
            if unit.hot is None:
                continue
            limit = Limit(e.name, "approach")
            for hot_end in (True, False):
                hot, hot_weights = self._temperature(number, unit, "hot", hot_end, x)
                cold, cold_weights = self._temperature(number, unit, "cold", not hot_end, x)
                gap = hot - cold - self.approaches[number]
                rows.append(Row(gap, cold_weights - hot_weights, limit, e.hot, e.cold))
            for kind, _, heat, row in self.kink_rows(number, unit, x) if self.is_curved else ():
                if self.place(number, kind, True) @ x < heat < self.place(number, kind, False) @ x:
                    rows.append(row)
        return rows

    def place(self, number: int, kind: Kind, inlet: bool) -> Floats:
        """The weights on x that give where a unit's side enters or leaves on its stream's curve."""
        start = self.inlets[kind][number]
        return start if inlet else start + self.axes[number] / self.layout.shares[kind][number]

    def _temperature(
        self, number: int, unit: Unit, kind: Kind, inlet: bool, x: Floats
    ) -> tuple[float, Floats]:
        passage = getattr(unit, kind)
        stream: Stream = passage.stream
        if passage.share is None:
            return stream.t_supply if inlet else stream.t_target, np.zeros(len(x))
        place = self.place(number, kind, inlet)
        segment = stream.segment_at(float(place @ x)) if self.is_curved else 0
        (t0, q0), (t1, q1) = stream.curve[segment : segment + 2]
        slope = (t1 - t0) / (q1 - q0)
        return t0 - slope * q0, slope * place

    def kink_rows(
        self, number: int, unit: Unit, x: Floats | None = None
    ) -> Iterator[tuple[Kind, int, float, Row]]:
        """For each kink (its side, number and kW), what must hold while it lies inside the unit.

        The heat that the hot side gives down to the kink's temperature and the heat that the cold side
        takes up to it, the approach apart, must cover the duty. With ``x``, only the kinks near it.
        """
        limit = Limit(self.network.exchangers[number].name, "approach")
        for kind, other, way in zip(KINDS, KINDS[::-1], (-1, 1), strict=True):
            own, opposite = getattr(unit, kind), getattr(unit, other)
            span = (
                [-math.inf, math.inf]
                if x is None
                else [self.place(number, kind, i) @ x for i in (True, False)]
            )
            for kink, (temperature, heat) in enumerate(own.stream.curve[1:-1]):
                if not span[0] < heat < span[1]:
                    continue
                level = temperature + way * self.approaches[number]
                reach = position_at(opposite.stream, level, after_flat=True)
                if math.isinf(reach):
                    continue  # the unit's ends then say all there is to say
                constant, weights = (
                    own.share * heat,
                    self.axes[number] + own.share * self.inlets[kind][number],
                )
                if opposite.share is None:
                    weights = weights - reach * self.axes[number]
                else:
                    constant += opposite.share * reach
                    weights = weights + opposite.share * self.inlets[other][number]
                yield kind, kink, heat, Row(constant / self.cp, weights / self.cp, limit)

    def other_rows(self, situation: Situation, units: Sequence[Unit], x: Floats) -> list[Row]:
        """All but the approaches."""
        exchangers, problem = self.network.exchangers, situation.problem
        per_kw = self.axes / self.cp
        rows = [Row(0.0, -per_kw[n], Limit(e.name, "duty")) for n, e in enumerate(exchangers)]
        for column, number in enumerate(self.missing, len(exchangers)):
            rows += self._outlet_rows(problem.streams[number], self.axes[column], number in self.stranded)
        for stream, balance in zip(problem.streams, self.balance, strict=True):
            if not (may_overshoot(stream) or stream.name in self.specification.outlet_tolerance_k):
                branches = np.flatnonzero(balance[: len(exchangers)] * (self.layout.shares[stream.kind] < 1))
                beyond = [self.place(n, stream.kind, False) - balance for n in branches.tolist()]
                rows += [Row(0.0, weights / self.cp, Limit(stream.name, "outlet")) for weights in beyond]

        def at_most(heat_kw: float, names: Sequence[str], limit: Limit) -> Row:
            served = [n for n, e in enumerate(exchangers) if e.hot in names or e.cold in names]
            return Row(heat_kw / self.cp, per_kw[served].sum(axis=0), limit)

        rows += [at_most(cap, [n], Limit(n, "cap")) for n, cap in self.specification.utility_caps_kw.items()]
        if situation.heating_kw is not None:
            heating = [utility.name for utility in problem.utilities if utility.kind == "hot"]
            rows.append(at_most(situation.heating_kw, heating, Limit("", "recovery")))
        for number, area in enumerate(self.areas):
            if area and units[number].hot:
                rows += self._area_row(number, units[number], area, x)
        return rows

    def _outlet_rows(self, stream: Stream, miss: Floats, stranded: bool) -> list[Row]:
        if stranded:
            return [Row(0.0, way * miss / self.cp, Limit(stream.name, "stranded")) for way in (1, -1)]
        limit = Limit(stream.name, "outlet")
        if (tolerance := self.specification.outlet_tolerance_k.get(stream.name)) is None:
            return [Row(0.0, -miss / self.cp, limit)]
        (t0, q0), (t1, q1) = stream.curve[-2:]
        cp, rows = (q1 - q0) / abs(t1 - t0), []
        for way, kelvin in zip((-1, 1), tolerance, strict=True):
            short = 1 if (way > 0) == (stream.kind == "hot") else -1
            if math.isfinite(kelvin) and not (stream.soft_target and short > 0):
                heat = abs(q1 - position_at(stream, t1 + way * kelvin, after_flat=short < 0))
                if math.isfinite(heat):
                    rows.append(Row(heat / cp, short * miss / cp, limit, **{stream.kind: stream.name}))
        return rows

    def _area_row(self, number: int, unit: Unit, area_m2: float, x: Floats) -> list[Row]:
        """The duty is at most what the area moves, which is linear in the inlets of straight streams."""
        weights = [self.inlets[kind][number] for kind in KINDS]
        inlets = [float(row @ x) for row in weights]
        most = unit.most_kw(area_m2, *inlets)
        if not most:
            return []  # the approach is broken, or nil
        rise, step = np.zeros(len(x)), 1e-4 * self.cp
        for which, row in enumerate(weights):
            if row.any():
                # Backwards, where the duty grows, so as not to step over the point at which it ends.
                moved = [value - step * (n == which) for n, value in enumerate(inlets)]
                rise += row * (most - unit.most_kw(area_m2, *moved)) / step
        limit = Limit(self.network.exchangers[number].name, "area")
        return [Row(float(most - rise @ x) / self.cp, (self.axes[number] - rise) / self.cp, limit)]


def margin_at(rows: Sequence[Row], x: Floats) -> float:
    return float(min(row.constant - row.weights @ x for row in rows))


def stranded_streams(members: Floats, loose: Sequence[int]) -> list[int]:
    """One stream of each group that no chain of exchangers joins to a utility or to a ``loose`` outlet."""
    served = set(loose) | set(np.flatnonzero(members[:, members.sum(axis=0) == 1].any(axis=1)).tolist())
    neighbours = members @ members.T > 0
    found: list[int] = []
    while True:
        while grown := set(np.flatnonzero(neighbours[sorted(served)].any(axis=0)).tolist()) - served:
            served |= grown
        if len(served) == len(members):
            return found
        found.append(min(set(range(len(members))) - served))
        served.add(found[-1])


def _without_noise(matrix: Floats) -> Floats:
    return np.where(abs(matrix) > 1e-11, matrix, 0.0)
