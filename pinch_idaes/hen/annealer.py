"""The search: many annealing runs on every core, which start afresh or from the best networks so far."""

import math
import os
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from numbers import Integral
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError, require_number
from ..model.progress import Progress
from .archive import Archive, Candidate
from .encoding import Encoding, States
from .kernel.entry import STEP
from .plan import Plan
from .polish import Meter, polish

_REPEATABLE_LAG = 8  # runs under way at once with an iteration budget, however many cores there are
_FIRST_MOVES, _MOST_MOVES = 4_000, 150_000  # of one run, for each stream in it
_NEIGHBOURHOOD = (6, 14)  # how many streams are annealed again within a larger network
_POLL_S = 0.05
_POLISH_SHARE = 0.15  # of the work, beyond which only a new best is polished
_COOLING_STEPS, _QUENCH_STEPS = 40, 5


@dataclass(frozen=True)
class Budget:
    """How long to search: ``iterations`` moves if that is given, and else ``time_s`` seconds."""

    time_s: float
    iterations: int | None
    seed: int
    workers: int | None

    def __post_init__(self) -> None:
        require_number("time_s", self.time_s, above=0)
        for name, least in (("iterations", 1), ("seed", 0), ("workers", 1)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


@dataclass(frozen=True)
class _Run:
    start: States
    steps: NDArray[Any]
    active: Sequence[int] | None
    settings: dict[str, float]
    polish_below: float
    kind: str = ""


def search(
    encoding: Encoding, budget: Budget, starts: Sequence[Plan] = (), progress: Progress | None = None
) -> Archive:
    """Search until the budget is spent or Ctrl-C is pressed. The clock starts once the kernel is compiled."""
    if progress:
        progress(None, "loading the annealer (the first time, it is compiled)")
    return _Search(encoding, budget, starts).carry_out(progress)


def cooling(moves: int, hot: float, cold: float, pressure: float = 1.0) -> NDArray[Any]:
    """Geometric cooling and then a quench, mostly of loads. Penalties grow from ``pressure`` to one."""
    steps = np.zeros(_COOLING_STEPS + _QUENCH_STEPS, STEP)
    steps["moves"] = np.diff(np.linspace(0, moves, len(steps) + 1).astype(int))
    quench = cold * np.geomspace(0.3, 1e-3, _QUENCH_STEPS)
    steps["temperature"] = [*np.geomspace(hot, cold, _COOLING_STEPS), *quench]
    steps["structural"] = [0.5] * _COOLING_STEPS + [0.15] * _QUENCH_STEPS
    steps["pressure"] = [*np.geomspace(pressure, 1, _COOLING_STEPS), *[1.0] * _QUENCH_STEPS]
    return steps


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Search:
    def __init__(self, encoding: Encoding, budget: Budget, starts: Sequence[Plan]) -> None:
        self.encoding, self.budget = encoding, budget
        self.random = np.random.default_rng(budget.seed)
        self.workers = budget.workers or _cores()
        self.stop = np.zeros(1, np.int64)
        self.archive = Archive(encoding)
        self.starts = [encoding.state_of(plan, implied=True) for plan in starts]
        self.blank = encoding.state_of(Plan([], {}))
        for state in (self.blank, *self.starts):
            self.archive.add(Candidate.of(encoding, encoding.run(state)))
        self.runs = self.planned_moves = 0
        self.started = monotonic()

    def carry_out(self, progress: Progress | None) -> Archive:
        repeatable = self.budget.iterations is not None
        lag = _REPEATABLE_LAG if repeatable else self.workers + 1
        under_way: list[Future[Candidate]] = []
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while self._share_spent() < 1 or (repeatable and under_way):
                    while len(under_way) < lag and self._share_spent() < 1:
                        under_way.append(pool.submit(self._anneal, self._next_run()))
                    # To repeat, results are taken up in the order of planning: no race steers the search.
                    awaited = under_way[:1] if repeatable else under_way
                    for future in wait(awaited, _POLL_S, FIRST_COMPLETED).done:
                        self.archive.add(future.result())
                        under_way.remove(future)
                    if progress:
                        progress(min(self._share_spent(), 1.0), self.archive.status())
            except KeyboardInterrupt:
                self.archive.interrupted = True
            finally:
                self.stop[0] = 1
            for future in under_way:
                if not future.cancel():
                    self.archive.add(future.result(), recombine=False)
        return self.archive

    def _share_spent(self) -> float:
        if self.budget.iterations:
            return self.planned_moves / self.budget.iterations
        return (monotonic() - self.started) / self.budget.time_s

    def _moves_left(self) -> float:
        """How many more moves one run could make."""
        if self.budget.iterations:
            return (self.budget.iterations - self.planned_moves) / 2
        elapsed = monotonic() - self.started
        pace = self.archive.moves / self.workers / elapsed if self.archive.moves else 5e5
        return pace * (self.budget.time_s - elapsed)

    def _between(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def _next_run(self) -> _Run:
        encoding, archive, random = self.encoding, self.archive, self.random
        spent, scale, best = self._share_spent(), archive.unit_price(), archive.best
        settings: dict[str, float] = {"random": int(random.integers(2**62))}
        start, active, size = self.blank, None, encoding.streams
        hot, cold = scale * self._between(0.06, 0.45), scale * self._between(0.004, 0.02)
        effort, kind = 1.0, "fresh"
        fresh = min(1.0, _NEIGHBOURHOOD[1] / size) * (0.7 - 0.6 * spent)
        if self.runs < 4 or not best.valid or random.random() < fresh:
            if self.starts and (encoding.plant or self.runs < len(self.starts)):
                start = self.starts[self.runs % len(self.starts)]
            if self.runs >= 4 and not best.valid and random.random() < 0.5:
                start = best.state
        else:
            parent = archive.ranked[int(len(archive.ranked) * random.random() ** (2 + 6 * spent))]
            start, hot, effort, kind = parent.state, scale * self._between(0.02, 0.3), 0.5, "reheat"
            wanted = int(random.integers(*_NEIGHBOURHOOD, endpoint=True))
            if size > wanted + 2 and random.random() > wanted / size / 2:
                start = best.state if random.random() < 0.5 else start
                active, kind = self._neighbourhood(encoding.plan_of(start[0]), wanted), "part"
                size, hot, effort = len(active), scale * self._between(0.05, 0.4), 0.15
            elif random.random() < 0.15:
                # A toll on each unit finds the simpler networks for the table of cost against units.
                settings["toll"], kind = scale * self._between(0.03, 3.0), "lean"
                hot, effort = max(hot, settings["toll"] / 2), 0.1
        each = min(_FIRST_MOVES * 1.25 ** min(self.runs, 50), _MOST_MOVES * min(1.0, size / 15))
        moves = int(
            max(min(each * size * effort * self._between(0.3, 1.0), self._moves_left() / 4), 500 * size)
        )
        if self.budget.iterations:
            moves = min(moves, self.budget.iterations - self.planned_moves)
        self.runs, self.planned_moves = self.runs + 1, self.planned_moves + moves
        steps = cooling(moves, hot, min(cold, hot / 4), self._between(1e-3, 0.1))
        reach = math.inf if "toll" in settings else 0.1 * scale
        margin = reach if archive.polishing < _POLISH_SHARE * archive.moves else 0.0
        promising = best.cost + margin if best.valid else math.inf
        return _Run(start, steps, active, settings, promising, kind)

    def _neighbourhood(self, plan: Plan, wanted: int) -> list[int]:
        """Streams at random, each with those that it exchanges heat with, near ones first."""
        chosen: list[int] = []
        for first in self.random.permutation(self.encoding.streams).tolist():
            queue = deque([first])
            limit = min(len(chosen) + max(wanted * 2 // 3, 2), wanted)
            while queue and len(chosen) < limit:
                stream = queue.popleft()
                if stream in plan.places and stream not in chosen:
                    chosen.append(stream)
                    queue.extend(row for place in plan.places[stream] for row in plan.units[place.unit][:2])
        return chosen

    def _anneal(self, run: _Run) -> Candidate:
        encoding = self.encoding
        outcome = encoding.run(run.start, run.steps, active=run.active, stop=self.stop, **run.settings)
        moves, outcome = outcome.moves, encoding.run(outcome.states)
        meter = Meter(self.stop)
        if outcome.valid[0] and outcome.costs[0] < run.polish_below:
            outcome = polish(encoding, outcome, run.active, meter)
        return Candidate.of(encoding, outcome, moves, run.kind, meter.effort)
