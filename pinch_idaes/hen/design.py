"""Step 8: the exchanger network of least total annual cost."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

import numpy as np

from ..model.errors import require_number
from ..model.network import Network
from ..model.problem import Problem
from ..model.progress import Progress
from .annealer import Floats, Ints, anneal
from .encoding import decode, encode
from .rating import rate

_MOVES_PER_RUN = 1_000_000


def design(
    problem: Problem,
    *,
    time_s: float = 10.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Network:
    """Design a network by simulated annealing, on every core unless ``workers`` says otherwise."""
    require_number("time_s", time_s, above=0)
    tables = encode(problem)
    workers = workers or os.cpu_count() or 1
    seeds = np.random.default_rng(seed)

    def run(run_seed: int, moves: int = _MOVES_PER_RUN) -> tuple[float, Ints, Floats]:
        links = np.zeros((3 * tables.streams + 6, 4), dtype=np.int64)
        loads = np.zeros((len(links), 3))
        cost, count = anneal(tables, run_seed, moves, links, loads)
        return cost, links[:count], loads[:count]

    best = run(0, moves=0)
    started = monotonic() if len({s.kind for s in problem.streams}) == 2 else -math.inf
    with ThreadPoolExecutor(workers) as pool:
        while (elapsed := monotonic() - started) < time_s:
            if progress:
                progress(elapsed / time_s, f"{best[0]:,.0f} per year")
            best = min(best, *pool.map(run, seeds.integers(2**31, size=workers).tolist()), key=lambda r: r[0])
    return rate(decode(problem, tables, best[1], best[2]))
