"""Feasible controls on any of the segments that a unit's ends could lie on: a mixed-integer programme.

On curved streams the feasible duties are no convex set, so a series of linear programmes can stop short.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus

from ...model.deadline import check_time, seconds_left
from ...model.errors import ConvergenceError
from ...model.stream import Kind, Stream
from ...targets.linear import LinearProgramme
from ..rating.layout import Floats, Unit
from .constraints import TOLERANCE_K, Constraints, Situation

_Terms = dict[int, float]
_BEYOND = 5.0  # times a stream's duty: how far past its ends a place may lie


class _Place(NamedTuple):
    """A point on a curve: its temperature, and for each kink a binary that says it has been passed."""

    t_supply: float
    warming: _Terms
    passed: list[int]


def feasible_over_segments(
    plant: Constraints, situation: Situation, units: Sequence[Unit], x: Floats
) -> Floats | None:
    """A feasible x, if there is any. Limits on area are not piecewise linear, and are taken as at ``x``."""
    model = _Model(plant, x)
    for slack, slopes in zip(*plant.reduced(plant.other_rows(situation, units, x), x), strict=True):
        model.constrain({**dict(enumerate(slopes)), model.margin: 1.0}, high=slack)
    for number, unit in enumerate(units):
        if unit.hot is None:
            continue
        ends = {
            (k, inlet): model.end(number, unit, k, inlet) for k in ("hot", "cold") for inlet in (True, False)
        }
        for hot_end in (True, False):
            hot, cold = ends["hot", hot_end], ends["cold", not hot_end]
            terms = {**cold.warming, **{v: -a for v, a in hot.warming.items()}, model.margin: 1.0}
            model.constrain(terms, high=hot.t_supply - cold.t_supply - plant.approaches[number])
        reach = 3 * _BEYOND * sum(p.stream.duty_kw for p in (unit.hot, unit.cold)) / plant.cp
        for kind, kink, _, row in plant.kink_rows(number, unit):
            [slack], [slopes] = plant.reduced([row], x)
            relaxed = reach + abs(slack)
            inside = {ends[kind, False].passed[kink]: relaxed, ends[kind, True].passed[kink]: -relaxed}
            model.constrain({**dict(enumerate(slopes)), model.margin: 1.0, **inside}, high=slack + relaxed)
    values = model.values()
    return None if values is None else x + plant.freedom @ values[: model.margin]


class _Model(LinearProgramme):
    """The first variables are the controls, and the next is the margin."""

    def __init__(self, plant: Constraints, x: Floats) -> None:
        super().__init__()
        self.plant, self.x = plant, x
        self.margin = plant.freedom.shape[1]
        self.places: dict[tuple[str, bytes], _Place] = {}
        for _ in range(self.margin):
            self.variable(low=-np.inf)
        self.variable(-1.0, -10 * TOLERANCE_K, 0.0)

    def end(self, number: int, unit: Unit, kind: Kind, inlet: bool) -> _Place:
        passage = getattr(unit, kind)
        stream = passage.stream
        if passage.share is None:
            return _Place(stream.t_supply if inlet else stream.t_target, {}, [])
        weights = self.plant.place(number, kind, inlet)
        key = stream.name, weights.tobytes()
        if key not in self.places:
            self.places[key] = self._place(stream, weights)
        return self.places[key]

    def _place(self, stream: Stream, weights: Floats) -> _Place:
        """The segments fill up in order. The first may go below empty, and the last above full."""
        rises, lengths = np.diff(np.array(stream.curve), axis=0).T
        lows, highs = np.zeros(len(lengths)), np.ones(len(lengths))
        lows[0], highs[-1] = (way * _BEYOND * stream.duty_kw / lengths[n] for way, n in ((-1, 0), (1, -1)))
        fills = [self.variable(0.0, low, high) for low, high in zip(lows, highs, strict=True)]
        passed = [self.variable(high=1.0) for _ in fills[1:]]
        for kink, binary in enumerate(passed):
            self.constrain({fills[kink]: 1.0, binary: lows[kink] - 1}, low=lows[kink])
            self.constrain({fills[kink + 1]: 1.0, binary: -highs[kink + 1]}, high=0.0)
        cp = self.plant.cp
        moved = dict(enumerate(-weights @ self.plant.freedom / cp)) | dict(
            zip(fills, lengths / cp, strict=True)
        )
        self.constrain(moved, *[float(weights @ self.x) / cp] * 2)
        return _Place(stream.t_supply, dict(zip(fills, rises, strict=True)), passed)

    def values(self) -> Floats | None:
        solver = self.solver(1e-7)
        binaries = [binary for place in self.places.values() for binary in place.passed]
        solver.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
        solver.setOptionValue("presolve", "choose")
        # The search is small, and these would take longer than it does.
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            solver.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        solver.setOptionValue("time_limit", seconds_left())
        solver.run()
        check_time()
        status = solver.getModelStatus()
        if status == HighsModelStatus.kInfeasible:
            return None
        if status != HighsModelStatus.kOptimal:
            cause = solver.modelStatusToString(status)
            raise ConvergenceError(f"the feasibility of the network could not be decided: {cause}")
        return np.array(solver.getSolution().col_value)
