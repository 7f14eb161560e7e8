"""Simulated annealing over networks with splits and curved streams, compiled with numba.

An exchanger is a row of (hot stream, cold stream, slot on each) and (duty, branch weight on each).
A stream meets its exchangers in slot order; those that share a slot stand on parallel branches.
What a stream has left goes to its cheapest utility, at the target end.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

CLOSED = 1e-9  # a stream with less than this share of its duty left needs no utility
SLOT, DUTY, WEIGHT = 2, 2, 0  # first columns: links[:, SLOT + side], loads[:, WEIGHT + side]
_LONGEST_PUSH = 8


class Tables(NamedTuple):
    """A problem as arrays. Rows are the process streams, then the utilities with a duty of one."""

    temperature: Floats
    heat: Floats
    resistance: Floats
    points: Ints
    side: Ints  # 0 hot, 1 cold
    soft: Ints
    furnace: Ints
    price: Floats
    law: Floats
    streams: int
    slots: int
    min_approach: float
    shortfall_price: float


@njit(cache=True, nogil=True)
def _segment(p: Tables, row: int, heat: float) -> int:
    k = 0
    while k < p.points[row] - 2 and p.heat[row, k + 1] <= heat:
        k += 1
    return k


@njit(cache=True, nogil=True)
def _temperature(p: Tables, row: int, k: int, heat: float) -> float:
    share = (heat - p.heat[row, k]) / (p.heat[row, k + 1] - p.heat[row, k])
    return p.temperature[row, k] + share * (p.temperature[row, k + 1] - p.temperature[row, k])


@njit(cache=True, nogil=True)
def _area(p: Tables, duty: float, hot: int, h0: float, h1: float, cold: int, c0: float, c1: float) -> float:
    """Counter-current area, zone by zone from the hot end; inf where the approach is too small."""
    i, j = _segment(p, hot, h0), _segment(p, cold, c1)
    gap = _temperature(p, hot, i, h0) - _temperature(p, cold, j, c1)
    x = area = 0.0
    while gap >= p.min_approach:
        if x >= 1.0:
            return area
        hot_kink = (p.heat[hot, i + 1] - h0) / (h1 - h0) if i < p.points[hot] - 2 else 2.0
        cold_kink = (c1 - p.heat[cold, j]) / (c1 - c0) if j > 0 else 2.0
        end = min(hot_kink, cold_kink, 1.0)
        other = _temperature(p, hot, i, h0 + end * (h1 - h0)) - _temperature(p, cold, j, c1 - end * (c1 - c0))
        if other < p.min_approach:
            break
        mean = gap if abs(gap - other) < 1e-7 else (gap - other) / math.log(gap / other)
        area += duty * (end - x) * (p.resistance[hot, i] + p.resistance[cold, j]) / mean
        i += hot_kink == end
        j -= cold_kink == end
        x, gap = end, other
    return math.inf


@njit(cache=True, nogil=True)
def serve(p: Tables, stream: int, left: float) -> tuple[float, int]:
    """The cost and row of the cheapest utility for a stream's last ``left`` kW; -1 if none can."""
    duty = p.heat[stream, p.points[stream] - 1]
    best, chosen = math.inf, -1
    for row in range(p.streams, len(p.side)):
        if p.side[row] == p.side[stream]:
            continue
        if p.furnace[row]:
            size = left
        elif p.side[stream] == 0:
            size = _area(p, left, stream, duty - left, duty, row, 0.0, 1.0)
        else:
            size = _area(p, left, row, 0.0, 1.0, stream, duty - left, duty)
        cost = p.law[row, 0] + p.law[row, 1] * size ** p.law[row, 2] + p.price[row] * left
        if cost < best:
            best, chosen = cost, row
    return (best, chosen) if chosen >= 0 else (p.shortfall_price * (left + 0.01 * duty), -1)


@njit(cache=True, nogil=True)
def total_cost(p: Tables, links: Ints, loads: Floats, count: int, left: Floats, work: Floats) -> float:
    """The annual cost, with a penalty on heat that no utility can serve. Fills ``left`` per stream."""
    work[:] = 0.0
    for e in range(count):
        for side in range(2):
            work[0, links[e, side], links[e, SLOT + side] + 1] += loads[e, DUTY]
            work[1, links[e, side], links[e, SLOT + side]] += loads[e, WEIGHT + side]
    total = 0.0
    for s in range(p.streams):
        for slot in range(p.slots):
            work[0, s, slot + 1] += work[0, s, slot]
        duty = p.heat[s, p.points[s] - 1]
        left[s] = duty - work[0, s, p.slots]
        if left[s] < -CLOSED * duty:
            return math.inf
        if left[s] <= CLOSED * duty:
            left[s] = 0.0
        elif not p.soft[s]:
            total += serve(p, s, left[s])[0]
    for e in range(count):
        hot, cold, duty = links[e, 0], links[e, 1], loads[e, DUTY]
        h0, c0 = work[0, hot, links[e, SLOT]], work[0, cold, links[e, SLOT + 1]]
        h1 = h0 + duty * work[1, hot, links[e, SLOT]] / loads[e, WEIGHT]
        c1 = c0 + duty * work[1, cold, links[e, SLOT + 1]] / loads[e, WEIGHT + 1]
        # A curve says nothing about a branch that goes past its end.
        for row, outlet in ((hot, h1), (cold, c1)):
            if p.points[row] > 2 and outlet > p.heat[row, p.points[row] - 1] * (1 + 2 * CLOSED):
                return math.inf
        area = _area(p, duty, hot, h0, h1, cold, c0, c1)
        if area == math.inf:
            return math.inf
        total += p.law[hot, 0] + p.law[hot, 1] * area ** p.law[hot, 2]
    return total


@njit(cache=True, nogil=True)
def _push(links: Ints, count: int, left: Floats, first: int, change: Floats) -> None:
    """Spread a unit change of one duty along loops and paths, so that closed streams stay closed."""
    change[:count] = 0.0
    change[first] = 1.0
    for start in range(2):
        side, e, sign = start, first, -1.0
        for _ in range(_LONGEST_PUSH):
            stream = links[e, side]
            if left[stream] > 0 or np.random.random() < 0.05:
                break
            seen, chosen = 0, -1
            for other in range(count):
                if change[other] == 0 and links[other, side] == stream:
                    seen += 1
                    if np.random.random() * seen < 1:
                        chosen = other
            if chosen < 0:
                break
            change[chosen] = sign
            side, e, sign = 1 - side, chosen, -sign
            if start == 0 and side == 1 and links[e, 1] == links[first, 1]:
                return


@njit(cache=True, nogil=True)
def _move(p: Tables, links: Ints, loads: Floats, count: int, left: Floats, change: Floats) -> int:
    """Change the network at random, in place. Returns the new number of exchangers."""
    pick = np.random.random()
    e, side = np.random.randint(max(count, 1)), np.random.randint(2)
    if count > 0 and pick < 0.12:
        links[e, SLOT + side] = np.random.randint(p.slots)
        return count
    if count > 0 and pick < 0.22:
        loads[e, WEIGHT + side] *= math.exp(np.random.randn() * 10 ** (-2 * np.random.random()))
        return count
    step = loads[e, DUTY] * np.random.randn() * 10 ** (-3 * np.random.random())
    if count == 0 or (pick < 0.45 and count < len(links)):
        e, count, most = count, count + 1, math.inf
        for side in range(2):
            stream = np.random.randint(p.streams)
            while p.side[stream] != side:
                stream = np.random.randint(p.streams)
            links[e, side], links[e, SLOT + side] = stream, np.random.randint(p.slots)
            most = min(most, left[stream] if left[stream] > 0 else p.heat[stream, p.points[stream] - 1])
        step = most * min(1.0, 1.2 * np.random.random()) ** 2
        loads[e, DUTY] = 0.0
        loads[e, WEIGHT] = loads[e, WEIGHT + 1] = step + 1e-12
    elif pick < 0.53:
        step = -loads[e, DUTY]
    elif pick < 0.61:
        step = left[links[e, side]]
    _push(links, count, left, e, change)
    for other in range(count):
        if change[other] * step < -loads[other, DUTY]:
            step = -loads[other, DUTY] / change[other]
    kept = 0
    for other in range(count):
        loads[other, DUTY] += change[other] * step
        if loads[other, DUTY] > 1e-7:
            for column in range(4):
                links[kept, column] = links[other, column]
            for column in range(3):
                loads[kept, column] = loads[other, column]
            kept += 1
    return kept


@njit(cache=True, nogil=True)
def _copy(links: Ints, loads: Floats, count: int, to_links: Ints, to_loads: Floats) -> None:
    for e in range(count):
        for column in range(4):
            to_links[e, column] = links[e, column]
        for column in range(3):
            to_loads[e, column] = loads[e, column]


@njit(cache=True, nogil=True)
def anneal(p: Tables, seed: int, moves: int, best_links: Ints, best_loads: Floats) -> tuple[float, int]:
    """One cooling run from the empty network. Returns the best cost and its number of exchangers."""
    np.random.seed(seed)
    links, trial_links = np.zeros_like(best_links), np.zeros_like(best_links)
    loads, trial_loads = np.zeros_like(best_loads), np.zeros_like(best_loads)
    left, trial_left, change = np.zeros(p.streams), np.zeros(p.streams), np.zeros(len(links))
    work = np.zeros((2, p.streams, p.slots + 1))
    count = best_count = 0
    cost = best = total_cost(p, links, loads, count, left, work)
    for move in range(moves):
        _copy(links, loads, count, trial_links, trial_loads)
        trial_count = _move(p, trial_links, trial_loads, count, left, change)
        trial = total_cost(p, trial_links, trial_loads, trial_count, trial_left, work)
        temperature = abs(best) * 0.2 / p.streams * 1e-3 ** (move / moves)
        if trial < cost - temperature * math.log(np.random.random() + 1e-300):
            links, trial_links, loads, trial_loads = trial_links, links, trial_loads, loads
            left, trial_left, count, cost = trial_left, left, trial_count, trial
            if cost < best:
                best, best_count = cost, count
                _copy(links, loads, count, best_links, best_loads)
    return best, best_count
