"""The search: annealing runs on every core, and now and then a network put together from their parts."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ...model.deadline import at_most
from ...model.progress import Progress
from ...parallel.cluster import usable_cores
from .archive import Archive, Candidate
from .budget import Budget
from .compiler import load_kernel
from .encoding import Encoding
from .parts import Parts, recombined
from .plan import Plan
from .polish import Meter, polish
from .rescue import completed, pinch_start
from .runs import Planner, Run

_REPEATABLE_LAG = 8  # runs under way at once with an iteration budget, however many cores there are
_RESCUE_AT, _LAST_RECOMBINED_AT = 0.3, 0.9  # of the budget
_AGREEING, _LEAST_RUNS = 3, 16  # independent runs: at the best cost, or else in all
_LEAST_S, _LEAST_MOVES = 2.5, 200_000  # an open search takes the one, or the other times the streams cubed
_PATIENCE_S = 0.055  # times the streams squared: the least that it takes if the runs do not agree
_POLL_S = 0.05
_SLOTS = 4096  # for the parts that one run harvests
_RECOMBINE_EVERY, _MOST_WAITING = 40_000, 100_000  # moves for each stream; parts
_RECOMBINE_S = 2.0  # Ctrl-C has to wait for HiGHS

_Result = tuple[Candidate, list[Parts]]


def search(
    encoding: Encoding, budget: Budget, starts: Sequence[Plan] = (), progress: Progress | None = None
) -> Archive:
    """Search until the budget is spent or Ctrl-C is pressed."""
    load_kernel(progress)
    # BLAS rounds differently with each number of threads, which would change the polish and so the search.
    with threadpool_limits(1, user_api="blas"):
        return _Search(encoding, budget, starts).carry_out(progress)


class _Search:
    def __init__(self, encoding: Encoding, budget: Budget, starts: Sequence[Plan]) -> None:
        self.encoding, self.budget = encoding, budget
        self.workers = budget.workers or usable_cores()
        self.stop = np.zeros(1, np.int64)
        self.archive = Archive(encoding)
        self.planner = Planner(self.archive, budget, starts, self.workers)
        for state in (self.planner.blank, *self.planner.starts):
            self.archive.add(Candidate.of(encoding, encoding.run(state)))
        self.rescued = False
        self.parts: list[Parts] = []
        self.under_way: list[Future[_Result]] = []
        self.recombining: Future[_Result] | None = None
        self.recombined_at = 0, 0.0  # in moves, and as a share of the budget

    def carry_out(self, progress: Progress | None) -> Archive:
        repeatable, under_way = self.budget.iterations is not None, self.under_way
        lag = _REPEATABLE_LAG if repeatable else self.workers + 1
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while not self._is_over() or (repeatable and under_way):
                    while len(under_way) < lag and self.planner.share_spent < 1:
                        under_way.append(self._start_next(pool))
                    # To repeat, results are taken up in the order of planning: no race steers the search.
                    awaited = under_way[:1] if repeatable else under_way
                    for future in wait(awaited, _POLL_S, FIRST_COMPLETED).done:
                        found, parts = future.result()
                        self.archive.add(found)
                        self.parts += parts
                        under_way.remove(future)
                    self._rescue()
                    if progress:
                        progress(min(self.planner.share_spent, 1.0), self.archive.status())
            except KeyboardInterrupt:
                self.archive.interrupted = True
            finally:
                self.stop[0] = 1
            for future in under_way:
                if not future.cancel():
                    self.archive.add(future.result()[0])
        for state in (self.archive.best.state, self.planner.blank):
            if not self.archive.best.valid and (outcome := completed(self.encoding, state)):
                self.archive.add(Candidate.of(self.encoding, outcome))
        return self.archive

    def _is_over(self) -> bool:
        return self.planner.share_spent >= 1 or (self.budget.is_open and self._is_settled())

    def _is_settled(self) -> bool:
        """Whether independent runs agree on the best cost, or none has come near beating it for long."""
        archive, size, elapsed = self.archive, self.encoding.streams, self.budget.elapsed_s
        # Many runs may agree on the second best, where the best is a narrow optimum.
        if not archive.best.valid or (elapsed < _LEAST_S and archive.moves < _LEAST_MOVES * size**3):
            return False
        if archive.agreeing >= _AGREEING:
            return archive.moves > 1.5 * archive.last_gain
        is_tried = len(archive.independent_costs) >= _LEAST_RUNS and elapsed > _PATIENCE_S * size**2
        return is_tried and archive.moves > 3 * archive.last_gain

    def _start_next(self, pool: ThreadPoolExecutor) -> Future[_Result]:
        if not self._is_time_to_recombine():
            return pool.submit(self._anneal, self.planner.next_run())
        self.recombined_at = self.archive.moves, self.planner.share_spent
        self.recombining = pool.submit(self._recombine, self.parts, self.planner.quench())
        self.parts = []
        return self.recombining

    def _is_time_to_recombine(self) -> bool:
        if not (self.parts and self.archive.best.valid) or self.recombining in self.under_way:
            return False
        moves, share = self.recombined_at
        return (
            self.archive.moves > max(moves + _RECOMBINE_EVERY * self.encoding.streams, 1.15 * moves)
            or sum(len(batch.heads) for batch in self.parts) > _MOST_WAITING
            or share < _LAST_RECOMBINED_AT <= self.planner.share_spent
        )

    def _rescue(self) -> None:
        """Where annealing finds nothing workable the pinch design may, and annealing goes on from that."""
        archive, encoding, planner = self.archive, self.encoding, self.planner
        if self.rescued or archive.best.valid or not archive.failures or planner.share_spent < _RESCUE_AT:
            return
        self.rescued = True
        with at_most(0.8 * planner.seconds_left):
            if plan := pinch_start(encoding):
                archive.add(Candidate.of(encoding, encoding.run(encoding.state_of(plan, implied=True))))

    def _recombine(self, batches: list[Parts], quench: Run) -> _Result:
        """Harvested parts were met while hot, so the set that is chosen is quenched."""
        encoding, left_s = self.encoding, self.planner.seconds_left
        best = Parts.of(encoding, encoding.run(quench.start))
        time_s = left_s if self.budget.iterations else min(left_s, _RECOMBINE_S)
        plan, kept = recombined(encoding, batches, best, time_s)
        if plan and encoding.holds(plan):
            quench = replace(quench, start=encoding.state_of(plan))
        found, parts = self._anneal(quench)
        return found, [kept, *parts]

    def _anneal(self, run: Run) -> _Result:
        encoding, slots = self.encoding, _SLOTS if run.harvests else 0
        annealed = encoding.run(
            run.start, run.steps, active=run.active, stop=self.stop, slots=slots, **run.settings
        )
        outcome, meter = encoding.run(annealed.states), Meter(self.stop)
        if outcome.valid[0] and outcome.costs[0] < run.polish_below:
            outcome = polish(encoding, outcome, run.active, meter)
        parts = [Parts(*annealed.harvest)] if annealed.harvest else []
        if parts and outcome.valid[0]:
            parts.append(Parts.of(encoding, outcome))
        found = replace(Candidate.of(encoding, outcome), moves=annealed.moves, polishing=meter.effort)
        return replace(found, is_independent=run.is_independent), parts
