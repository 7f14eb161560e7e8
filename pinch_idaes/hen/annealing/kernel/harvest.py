"""Notes the groups of streams that a run passes through, each with the cheapest way met to serve it."""

from .compilation import compiled
from .journal import begin
from .memory import MOST_PLACES, NONE, Record, below, fact, part, place, row, side, unit


@compiled
def harvest(k: Record) -> None:
    """Note the group of a stream at random, unless it is large, unworkable or has a flow in it."""
    begin(k)
    first = s = last = fact(k, below(k, k.active)).pick
    row(k, s).stamp, row(k, s).touched = k.stamp, NONE
    key, cost, count = 0, 0.0, 0
    while s != NONE:
        count += max(row(k, s).count, 1)
        if s >= k.process_count or row(k, s).fault or count > MOST_PLACES:
            return
        key, cost, n = key ^ fact(k, s).key, cost + row(k, s).cost, row(k, s).first
        while n != NONE:
            other = side(k, n ^ 1).row
            cost += unit(k, n >> 1).cost * (s < other)
            if other < k.stream_count and row(k, other).stamp != k.stamp:
                row(k, other).stamp, row(k, other).touched, row(k, last).touched = k.stamp, NONE, other
                last = other
            n = side(k, n).next
        s = row(k, s).touched
    slot = key & (k.part_count - 1)
    it = part(k, slot)
    if it.key != key or cost < it.cost:
        it.key, it.cost, it.count = key, cost, count
        _write(k, first, slot * MOST_PLACES)


@compiled
def _write(k: Record, s: int, index: int) -> None:
    while s != NONE:
        n = row(k, s).first
        for _ in range(max(row(k, s).count, 1)):
            it, index = place(k, index), index + 1
            it.row, it.side = s, n
            if n != NONE:
                here = side(k, n)
                it.other, it.duty = side(k, n ^ 1).row, unit(k, n >> 1).duty
                it.joint, it.weight, n = here.joint, here.weight, here.next
        s = row(k, s).touched
