"""The annealing loop, and the one compiled function that Python calls."""

import math
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numba import from_dtype, types
from numpy.typing import NDArray

from ....model.costs import WHOLE
from ...rating.sizing import SHELL_SLACK, SPARE
from .compilation import cached, compiled
from .edits import settle
from .evaluation import cost_change, is_valid, penalty, rate_all
from .harvest import harvest
from .journal import begin, undo
from .memory import HEADER, WORD, Record, copy_bytes, row, twin, uniform
from .moves import move, refit

STEP = np.dtype([("moves", np.int64), ("temperature", float), ("structural", float), ("pressure", float)])
SIGNATURE = (
    from_dtype(HEADER)[::1],
    from_dtype(WORD)[:, ::1],
    from_dtype(STEP)[::1],
    types.int64[::1],
    types.float64[:, ::1],
)
_MOST_REFITS = 3
_HARVEST_EVERY = 8  # moves
_LOOK_EVERY = 64  # moves between looks at the stop flag and for a new best


@compiled
def _try_move(k: Record, structural: float) -> float:
    """Make a move and return the rise in cost. In a retrofit, duties may then follow the installed areas."""
    k.refits = 0
    follow = k.existing_count > 0 and uniform(k) < 0.7
    made = move(k, structural)
    while made:
        change = cost_change(k)
        if not (follow and change < math.inf and k.refits < _MOST_REFITS and refit(k)):
            return change
        made = settle(k, 0.0)
    return math.inf


@compiled
def _anneal(k: Record, steps: NDArray[Any], stop: NDArray[np.int64]) -> None:
    """Run the steps of a cooling schedule. Ends in the best valid state met, if there was one."""
    best, state = math.inf, row(k, 0)
    for step in steps:
        k.pressure = step.pressure
        rate_all(k)
        for count in range(step.moves if k.cost < math.inf else 0):
            if count % _LOOK_EVERY == 0:
                if k.cost < best and is_valid(k):
                    best = k.cost
                    copy_bytes(twin(state, 2 * k.state_bytes), state, k.state_bytes)
                if stop[0]:
                    break
            if k.part_count and count % _HARVEST_EVERY == 0:
                harvest(k)
            k.moves += 1
            begin(k)
            change = _try_move(k, step.structural)
            # Beyond 20 temperatures nothing is ever accepted, and the logarithm can be spared.
            if change - k.excess < 20 * step.temperature:
                excess = penalty(k, k.cost + change) if k.limited else 0.0
                rise = change + excess - k.excess
                if rise <= 0 or rise < -step.temperature * math.log(1 - uniform(k)):
                    k.cost, k.excess = k.cost + change, excess
                    continue
            undo(k)
    if best < math.inf and not (k.cost < best and is_valid(k)):
        copy_bytes(state, twin(state, 2 * k.state_bytes), k.state_bytes)


def _build() -> Any:
    # Numba notices a change only in the file of the cached function, but it keys the cache on the
    # variables that the function closes over. So this one closes over a digest of all that it is made of.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = int(sha256(sources + repr((WHOLE, SHELL_SLACK, SPARE)).encode()).hexdigest()[:15], 16)

    def run(header: Any, states: Any, steps: Any, stop: Any, results: Any) -> None:
        """Anneal each state in place, or with no steps rate it. Results: cost, validity, headroom."""
        k = header[0]
        k.stamp = digest  # stamps may start anywhere
        for index in range(len(states)):
            copy_bytes(row(k, 0), states[index, 0], k.state_bytes)
            _anneal(k, steps, stop)
            k.pressure = 1.0
            rate_all(k)
            results[index, 0], results[index, 1] = k.cost + k.excess, is_valid(k)
            results[index, 2] = k.headroom
            copy_bytes(states[index, 0], row(k, 0), k.state_bytes)

    return cached(run)


run = _build()
