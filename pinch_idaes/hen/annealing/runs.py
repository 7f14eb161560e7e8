"""What each annealing run starts from, how hot it is and how long."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .archive import Archive
from .budget import Budget
from .encoding import States
from .kernel.entry import STEP
from .plan import Plan

# Of one run, for each stream in it: at first, before the search has made many times as many, and at most.
_FIRST_MOVES, _USUAL_MOVES, _MOST_MOVES = 4_000, 30_000, 150_000
_NEIGHBOURHOOD = (6, 14)  # how many streams are annealed again within a larger network
_FIRST_RUNS = 4
_POLISH_SHARE = 0.07  # of the work. Beyond it only a new best is polished, and beyond twice it only late
_COOLING_STEPS, _QUENCH_STEPS = 40, 5
_USUAL_ECONOMY, _FINEST = 0.3, 0.02


@dataclass(frozen=True)
class Run:
    start: States
    steps: NDArray[Any]
    active: Sequence[int] | None
    settings: dict[str, float]
    polish_below: float
    is_independent: bool
    harvests: bool


def cooling(moves: int, hot: float, cold: float, pressure: float, structural: float) -> NDArray[Any]:
    """Geometric cooling and then a quench, mostly of loads. Penalties grow from ``pressure`` to one."""
    steps = np.zeros(_COOLING_STEPS + _QUENCH_STEPS, STEP)
    steps["moves"] = np.diff(np.linspace(0, moves, len(steps) + 1).astype(int))
    quench = cold * np.geomspace(0.3, 1e-3, _QUENCH_STEPS)
    steps["temperature"] = [*np.geomspace(hot, cold, _COOLING_STEPS), *quench]
    steps["structural"] = [structural] * _COOLING_STEPS + [0.15] * _QUENCH_STEPS
    steps["pressure"] = [*np.geomspace(pressure, 1, _COOLING_STEPS), *[1.0] * _QUENCH_STEPS]
    return steps


class Planner:
    """Plans runs from what is in the archive, and shares the budget out among them."""

    def __init__(self, archive: Archive, budget: Budget, starts: Sequence[Plan], workers: int) -> None:
        self.archive, self.encoding, self.budget, self.workers = archive, archive.encoding, budget, workers
        self.random = np.random.default_rng(budget.seed)
        self.starts = [self.encoding.state_of(plan, implied=True) for plan in starts]
        self.blank = self.encoding.state_of(Plan([], {}))
        self.runs = self.planned_moves = 0
        self.most_s = budget.most_s(self.encoding.streams, is_retrofit=bool(self.encoding.plant))

    @property
    def share_spent(self) -> float:
        if self.budget.iterations:
            return self.planned_moves / self.budget.iterations
        return self.budget.elapsed_s / self.most_s

    @property
    def seconds_left(self) -> float:
        return math.inf if self.budget.iterations else max(self.most_s - self.budget.elapsed_s, 0.0)

    def next_run(self) -> Run:
        archive, size = self.archive, self.encoding.streams
        # Fresh starts pay less as time runs out, on large problems, and where they seldom become workable.
        odds = min(1.0, _NEIGHBOURHOOD[1] / size) * (0.7 - 0.6 * self.share_spent)
        odds /= 1 + 6 * archive.failures / (self.runs + 1)
        if self.runs < _FIRST_RUNS or self.random.random() < (odds if archive.best.valid else 0.5):
            run = self._fresh()
        else:
            run = self._reheat()
        self.runs += 1
        return run

    def quench(self) -> Run:
        """A short, cool run from the best network, which is polished whatever it costs."""
        run = self._run(self.archive.best.state, 0.01 * self.archive.unit_price(), 0.02, pressure=1.0)
        return replace(run, polish_below=math.inf)

    def _moves_left(self) -> float:
        """How many more moves one run could make."""
        if self.budget.iterations:
            return (self.budget.iterations - self.planned_moves) / 2
        pace = self.archive.moves / self.workers / self.budget.elapsed_s if self.archive.moves else 5e5
        return pace * self.seconds_left

    def _between(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def _fresh(self) -> Run:
        """From no exchangers at all, or from the network that the search was given."""
        given = self.starts and (self.encoding.plant or self.runs < len(self.starts))
        start = self.starts[self.runs % len(self.starts)] if given else self.blank
        # Cool starts find narrow optima but often freeze, which only a small problem has the runs to afford.
        coolest = 0.025 if self.encoding.streams <= _NEIGHBOURHOOD[1] else 0.15
        hot = self.archive.unit_price() * self._between(coolest, 0.4)
        if self.archive.failures:
            # Penalties are barriers that only a hotter run can cross.
            hot *= self._between(1.0, 15.0)
        elif self.encoding.plant:
            hot *= self._between(1.0, 6.0)  # and so are the prices of leaving the existing layout
        return self._run(start, hot, effort=1.0, pressure=self._between(3e-3, 0.2))

    def _reheat(self) -> Run:
        """From one of the best networks, and ever more often from the very best."""
        archive, random, size = self.archive, self.random, self.encoding.streams
        parent = archive.ranked[int(len(archive.ranked) * random.random() ** (2 + 6 * self.share_spent))]
        scale, pressure = archive.unit_price(), self._between(5e-3, 1.0)
        wanted = int(random.integers(*_NEIGHBOURHOOD, endpoint=True))
        if size > wanted + 2 and random.random() > max(wanted / size / 2, 0.1):
            parent = archive.best if random.random() < 0.5 else parent
            active = self._neighbourhood(parent.plan, wanted)
            return self._run(parent.state, scale * self._between(0.12, 0.4), 0.6, pressure, active=active)
        hottest = 5.0 if not archive.best.valid else 1.0 if self.encoding.plant else 0.3
        hot = scale * self._between(0.02, hottest)
        if archive.best.valid and not self.encoding.plant and random.random() < 0.15:
            # A toll on each unit finds the simpler networks for the table of cost against units.
            toll = scale * self._between(0.03, 3.0)
            return self._run(parent.state, max(hot, toll / 2), 0.1, pressure, toll=toll)
        return self._run(parent.state, hot, 0.5, pressure)

    def _run(
        self,
        start: States,
        hot: float,
        effort: float,
        pressure: float,
        active: Sequence[int] | None = None,
        **settings: float,
    ) -> Run:
        archive, encoding = self.archive, self.encoding
        scale, best, is_tolled = archive.unit_price(), archive.best, bool(settings)
        moves = self._length(len(active) if active else encoding.streams, effort)
        cold = min(scale * self._between(0.004, 0.02), hot / 6)
        # A good new network has few loops, so most changes of load alone lead nowhere.
        steps = cooling(moves, hot, cold, pressure, structural=0.4 if encoding.plant else 0.75)
        if best.valid and self.runs >= _FIRST_RUNS and not (encoding.plant or is_tolled):
            # With little economy of scale a further unit is nearly free, and structures differ by far less.
            finest = min(max(encoding.economy_of_scale / _USUAL_ECONOMY, _FINEST), 1.0)
            steps["temperature"] *= self._between(finest, 1.0)
        if archive.failures and not best.valid:
            steps["pressure"] *= self._between(1.0, 10.0)
        polished = archive.polishing / (_POLISH_SHARE * archive.moves + 1)
        promising = best.cost + (0.0 if polished > 1 else math.inf if is_tolled else 0.1 * scale)
        if polished > 2 and self.share_spent < 0.8 and not encoding.plant:
            promising = -math.inf
        if archive.failures and encoding.flows and self.random.random() < 0.7:
            settings["lenient"] = 1
        settings["random"] = int(self.random.integers(2**62))
        return Run(
            start,
            steps,
            active,
            settings,
            polish_below=promising if best.valid else math.inf,
            is_independent=any(start is state for state in (self.blank, *self.starts)),
            harvests=not (encoding.header["limited"] or is_tolled) and len(best.plan.groups()) > 2,
        )

    def _length(self, size: int, effort: float) -> int:
        """Runs start short, so that there is soon a result, and grow as far as the budget allows."""
        each = min(
            _FIRST_MOVES * 1.25 ** min(self.runs, 50),
            max(_USUAL_MOVES, self.archive.moves / (25 * size)),
            _MOST_MOVES * min(1.0, size / 15),
        )
        wanted = each * size * effort * self._between(0.3, 1.0)
        moves = int(max(min(wanted, self._moves_left() / 4), 500 * size))
        if self.budget.iterations:
            moves = min(moves, self.budget.iterations - self.planned_moves)
        self.planned_moves += moves
        return moves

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
