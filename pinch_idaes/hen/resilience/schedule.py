"""How a resilient design shares out its time."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from itertools import count
from time import process_time

from ...model.deadline import at_most, check_time
from ...model.errors import require_count
from ..annealing.budget import Budget
from ..annealing.compiler import load_kernel

_USUAL_S = 20.0
_MOVES_FOR_A_START = 200_000
_GRACE_SHARE, _GRACE_S = 0.05, 0.5
# A last resort and a report come after the search, so their time is kept back: by stream, and at most.
_CLOSING_S, _LONGEST_CLOSING_S = 0.03, 1.3


class Schedule:
    """Moments are shares of the whole time. With ``iterations`` nothing is timed."""

    def __init__(
        self, time_s: float | None, iterations: int | None, seed: int, workers: int | None, streams: int
    ) -> None:
        if iterations is not None:
            require_count("iterations", iterations, 0)
        self._whole = Budget(time_s, None, seed, workers)
        self.iterations, self.seconds = iterations, time_s or _USUAL_S
        self.is_timed = iterations is None
        self.is_firm = self.is_timed and time_s is not None
        self._grace_s = _GRACE_SHARE * self.seconds + _GRACE_S - min(_CLOSING_S * streams, _LONGEST_CLOSING_S)
        load_kernel()
        self._processor_start = process_time()

    def left_s(self, moment: float) -> float:
        return moment * self.seconds - self._whole.elapsed_s if self.is_timed else math.inf

    def at_latest(self, moment: float) -> AbstractContextManager[None]:
        """A block in which even the tests of a design are given up, if the time was stated."""
        if not self.is_firm:
            return nullcontext()
        return at_most(moment * self.seconds + self._grace_s - self._worked_s(), self._worked_s)

    def _worked_s(self) -> float:
        """Less the time lost to other programs: a busy machine is to answer late, not to refuse."""
        return min(self._whole.elapsed_s, process_time() - self._processor_start)

    def for_annealing(self, share: float) -> Budget:
        moves = None if self.is_timed else _MOVES_FOR_A_START
        return Budget(share * self.seconds, moves, self._whole.seed, self._whole.workers)

    def pace(self, starts: int, report: Callable[[float], None]) -> Callable[[], bool]:
        """The ``keep_going`` of one level's search. It reports the share of the time, or of the moves."""
        calls = count()

        def keep_going() -> bool:
            check_time()
            if self.iterations is None:
                report(self._whole.elapsed_s / self.seconds)
                return True
            share = next(calls) / (self.iterations + starts)
            report(share)
            return share < 1

        return keep_going
