"""Step 7: runs a search over a study's bounds, keeps its history, and settles on the best point."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, Protocol

import pandas as pd

from ..model.errors import ConvergenceError, InfeasibleError
from ..model.progress import Progress
from ..model.stream import Kind
from ..simulator.extraction.account import Extraction
from ..simulator.solving.model_state import Snapshot
from .gradient import Array, Descent
from .outcomes import Nearby, Outcomes
from .quantities import Undefined
from .results import MEASURES, Evaluation, Optimum
from .search import Outcome, Point, Search

_AT_BOUND = 1e-4  # of the range


class Study(Protocol):
    """What the loop needs of a study."""

    bounds: dict[str, tuple[float, float]]
    maximizes: bool
    dt_min: float
    allowances_kw: dict[Kind, float]

    @property
    def parameters(self) -> dict[str, float]: ...

    def evaluate(self, values: Mapping[str, float], /) -> Evaluation: ...

    def extract(self) -> Extraction: ...


class Loop:
    """One search. ``objective`` is the study's, and ``snapshot`` takes one of its model."""

    def __init__(
        self,
        study: Study,
        objective: Any,
        nearby: Nearby,
        snapshot: Callable[[], Snapshot],
        progress: Progress | None,
    ) -> None:
        self._study, self._objective, self._nearby = study, objective, nearby
        self._snapshot, self._progress = snapshot, progress
        self._rows: list[dict[str, Any]] = []
        self._outcomes: Outcomes | None = None
        self._start: Evaluation | None = None
        self._last: tuple[Point, Evaluation] | None = None
        self._best: tuple[Evaluation, Snapshot, float] | None = None
        self._nearest: tuple[float, Evaluation] | None = None
        self._failure: Exception | None = None

    def optimize(self, values: Mapping[str, float], global_seed: int | None) -> Optimum:
        before = self._snapshot()
        try:
            start = [(values[name] - low) / (high - low) for name, (low, high) in self._study.bounds.items()]
            search = Search(self._evaluate, tuple(start))
            if start and global_seed is not None:
                search.globally(global_seed)
            if len(start) == 1 and global_seed is None:
                search.along_line()
            elif start and not Descent(search, self._slopes).run():
                search.locally()
            return self._finish()
        except BaseException:
            before.restore()
            raise

    def _evaluate(self, point: Point) -> Outcome | None:
        bounds = self._study.bounds.items()
        values = {
            name: min(low + x * (high - low), high)
            for x, (name, (low, high)) in zip(point, bounds, strict=True)
        }
        started = perf_counter()
        try:
            found = self._study.evaluate(values)
        except (ConvergenceError, InfeasibleError, Undefined) as error:
            self._failure, self._last = self._failure or error, None
            self._record(self._study.parameters | values, None, str(error), started)
            return None
        if not self._rows:
            self._start = found
        self._last, study = (point, found), self._study
        self._outcomes = self._outcomes or Outcomes(
            found, self._objective, study.maximizes, study.allowances_kw
        )
        outcome = self._outcomes(found)
        if found.feasible and (not self._best or outcome.cost < self._best[2]):
            self._best = found, self._snapshot(), outcome.cost
        if not self._nearest or outcome.margin > self._nearest[0]:
            self._nearest = outcome.margin, found
        self._record(dict(found.parameters), found, "", started)
        return outcome

    def _finish(self) -> Optimum:
        if self._best:
            best, state, _ = self._best
            state.restore()
            history = pd.DataFrame(self._rows, index=pd.RangeIndex(1, len(self._rows) + 1, name="evaluation"))
            found = self._study.extract()
            at_bounds = {
                name: end
                for name, (low, high) in self._study.bounds.items()
                for end, bound in (("lower", low), ("upper", high))
                if abs(best.parameters[name] - bound) <= _AT_BOUND * (high - low)
            }
            best = replace(best, skipped=found.skipped, warnings=found.warnings)
            return Optimum(**vars(best), history=history, start=self._start, at_bounds=at_bounds)
        if not self._nearest:
            if isinstance(self._failure, InfeasibleError | Undefined):
                raise self._failure
            raise ConvergenceError(f"the flowsheet solved at no point of the study: {self._failure}")
        nearest = self._nearest[1]
        point = ", ".join(f"{name} = {number:g}" for name, number in nearest.parameters.items())
        raise InfeasibleError(
            f"the study has no feasible point at ΔTmin = {self._study.dt_min:g} K among the "
            f"{len(self._rows)} tried. The nearest is {point}, where {nearest.shortfall()}. "
            "Widen the bounds, lower ΔTmin or allow more utility"
        )

    def _slopes(self, point: Point) -> Array | None:
        if not (self._last and self._last[0] == point):
            self._evaluate(point)
        with suppress(ConvergenceError, InfeasibleError, Undefined):
            if self._last and self._outcomes:
                return self._outcomes.slopes(self._last[1], self._study.bounds, self._nearby)
        return None

    def _record(
        self, parameters: dict[str, float], found: Evaluation | None, error: str, started: float
    ) -> None:
        measures = {name: getattr(found, name, math.nan) for name in MEASURES}
        status = {
            "feasible": bool(found and found.feasible),
            "seconds": perf_counter() - started,
            "error": error,
        }
        self._rows.append(
            parameters | measures | ({**found.constraints, **found.outputs} if found else {}) | status
        )
        if self._progress:
            best = f", best {self._best[0].objective:,.6g}" if self._best else ""
            self._progress(None, f"{len(self._rows)} evaluations{best}")
