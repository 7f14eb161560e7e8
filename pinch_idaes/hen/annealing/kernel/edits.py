"""The steps that moves are made of, and the repair of the heat balances that they upset."""

from .compilation import compiled
from .journal import touch_row, touch_side
from .memory import (
    BRANCH,
    CLOSED,
    FOLLOW,
    NEW,
    NONE,
    STAGE,
    Record,
    below,
    existing,
    fact,
    pair,
    row,
    side,
    twin,
    uniform,
    unit,
)
from .pricing import can_reuse, least_duty

UPSET, TO_CLOSE = 1, 2  # a row's ``pending``: its balance has changed; it is to lose its heater or cooler
_LONGEST_REPAIR = 14


@compiled
def middle(k: Record, n: int) -> float:
    return 0.5 * (side(k, n).t_in + side(k, n).t_out)


@compiled
def any_side(k: Record, s: int) -> int:
    """One of a stream's sides at random, before any edit; NONE if it has none."""
    n = row(k, s).first
    for _ in range(below(k, row(k, s).count)):
        n = side(k, n).next
    return n


@compiled
def any_stream(k: Record, kind: int) -> int:
    """One of the active hot (0) or cold (1) streams at random; NONE if there is none."""
    start, count = (k.active_hot, k.active - k.active_hot) if kind else (0, k.active_hot)
    return fact(k, start + below(k, count)).pick if count else NONE


@compiled
def allowed(k: Record, n: int, s: int, other: int) -> bool:
    """Whether a unit may have side ``n`` on row ``s`` and its other side on row ``other``."""
    return pair(k, other * k.row_count + s if n & 1 else s * k.row_count + other).law != NONE


@compiled
def before(k: Record, n: int) -> int:
    previous, m = NONE, row(k, side(k, n).row).first
    while m != n:
        previous, m = m, side(k, m).next
    return previous


@compiled
def point(k: Record, s: int, previous: int, n: int) -> None:
    """Make ``n`` the side after ``previous`` on a stream, or its first."""
    k.reordered = 1
    touch_row(k, s)
    if previous == NONE:
        row(k, s).first = n
    else:
        touch_side(k, previous).next = n


@compiled
def load(k: Record, n: int, heat: float) -> None:
    """Note that side ``n`` moves ``heat`` more on its stream."""
    s = side(k, n).row
    if s < k.stream_count:
        it = touch_row(k, s)
        it.left -= heat
        it.level, it.pending = middle(k, n), UPSET if s < k.process_count else 0


@compiled
def unlink(k: Record, n: int) -> None:
    here = touch_side(k, n)
    if here.row < k.stream_count:
        point(k, here.row, before(k, n), here.next)
        if here.next != NONE and here.joint < side(k, here.next).joint:
            touch_side(k, here.next).joint = here.joint


@compiled
def link(k: Record, n: int, s: int, level: float) -> None:
    """Put side ``n`` on row ``s`` near the temperature ``level``: in series, or on a branch, old or new."""
    here = touch_side(k, n)
    here.row, here.next, here.joint, here.weight = s, NONE, STAGE, 1.0
    if s >= k.stream_count:
        here.q_in, here.q_out, here.t_in, here.t_out = 0.0, 1.0, fact(k, s).t_supply, fact(k, s).t_target
        return
    here.q_out, here.t_in, here.t_out = NEW, level, level
    if may_lose(k, s) and uniform(k) < 0.5:
        here.weight = 1 / (1 - 0.99 * uniform(k))
    anchor, nearest, m = NONE, 1e300, row(k, s).first
    while m != NONE:
        distance = (abs(middle(k, m) - level) + 0.2 * abs(side(k, m).t_in - side(k, m).t_out)) * uniform(k)
        if distance < nearest:
            anchor, nearest = m, distance
        m = side(k, m).next
    previous = anchor
    if anchor != NONE:
        way = uniform(k)
        ahead = ((level > middle(k, anchor)) != (n & 1 == 1)) != (uniform(k) < 0.2)
        if way < 0.3 and k.max_splits > 0:
            here.joint = BRANCH
            here.weight = side(k, anchor).weight * (1.0 if way < 0.1 else (1 + uniform(k)) / (1 + uniform(k)))
            while side(k, previous).next != NONE and side(k, side(k, previous).next).joint == FOLLOW:
                previous = side(k, previous).next
            # The new branch may also pass the units that follow, which then join the branch beside it.
            m = side(k, previous).next
            while m != NONE and not in_split(k, m) and uniform(k) < 0.35:
                touch_side(k, m).joint, side(k, m).weight = FOLLOW, side(k, anchor).weight
                previous, m = m, side(k, m).next
        elif way < 0.5 and in_split(k, anchor):
            here.joint, here.weight = FOLLOW, side(k, anchor).weight
            if ahead:
                previous, here.joint = before(k, anchor), side(k, anchor).joint
                touch_side(k, anchor).joint = FOLLOW
        elif ahead:
            while side(k, anchor).joint != STAGE:
                anchor = before(k, anchor)
            previous = before(k, anchor)
        else:
            while side(k, previous).next != NONE and side(k, side(k, previous).next).joint != STAGE:
                previous = side(k, previous).next
    here.next = row(k, s).first if previous == NONE else side(k, previous).next
    point(k, s, previous, n)


@compiled
def may_lose(k: Record, s: int) -> bool:
    """Whether a row is a flow that may be bought and partly left unused."""
    return s >= k.process_count and (fact(k, s).soft or k.lenient) != 0


@compiled
def in_split(k: Record, n: int) -> bool:
    here = side(k, n)
    return here.joint != STAGE or (here.next != NONE and side(k, here.next).joint != STAGE)


@compiled
def add_duty(k: Record, n: int, change: float) -> None:
    """Change the duty of side ``n``'s unit. A unit with next to none left is taken out."""
    it = unit(k, n >> 1)
    touch_side(k, n)
    if it.duty + change < least_duty(k, side(k, n).row, side(k, n ^ 1).row):
        change = -it.duty
    it.duty += change
    for m in range(n & -2, (n & -2) + 2):
        load(k, m, change)
        if it.duty == 0:
            unlink(k, m)


@compiled
def holder(k: Record, origin: int) -> int:
    """The unit that stands for an existing exchanger; NONE if it is idle."""
    for e in range(k.capacity):
        if unit(k, e).origin == origin and unit(k, e).duty > 0:
            return e
    return NONE


@compiled
def partner_for(k: Record, s: int, level: float) -> int:
    """A row at random that could exchange heat with row ``s`` at ``level``; NONE if none is met."""
    kind = 1 - fact(k, s).side
    for _ in range(4):
        if uniform(k) < 0.08 and k.row_count > k.stream_count:
            other = k.stream_count + below(k, k.row_count - k.stream_count)
        else:
            other = any_stream(k, kind)
        if other == NONE or fact(k, other).side != kind or not allowed(k, kind, other, s):
            continue
        if (fact(k, other).t_supply < level) == (kind == 1):
            return other
    return NONE


@compiled
def across(k: Record, s: int, level: float, other: int) -> float:
    """A temperature on row ``other`` to set against ``level`` on row ``s``."""
    if other < k.stream_count and row(k, other).stamp == k.stamp and uniform(k) < 0.6:
        return row(k, other).level
    if uniform(k) < 0.3:
        return level + uniform(k) * (fact(k, other).t_supply - level)
    return level + (2 * fact(k, s).side - 1) * k.gap * 2.5 * uniform(k)


@compiled
def add_unit(k: Record, s: int, level: float, other: int, duty: float) -> bool:
    if duty < least_duty(k, s, other):
        return False
    for _ in range(k.capacity):
        if unit(k, k.free).duty == 0:
            break
        k.free = k.free + 1 if k.free + 1 < k.capacity else 0
    it, n = unit(k, k.free), 2 * k.free + fact(k, s).side
    if it.duty > 0:
        return False
    touch_side(k, n)
    link(k, n ^ 1, other, across(k, s, level, other))
    link(k, n, s, level)
    it.origin = NONE
    hot, cold = side(k, n & -2).row, side(k, n | 1).row
    for origin in range(k.existing_count):
        at_home = existing(k, 2 * origin).row == hot and existing(k, 2 * origin + 1).row == cold
        wanted = at_home or (it.origin == NONE and uniform(k) < 0.5 and can_reuse(k, origin, hot, cold))
        if wanted and holder(k, origin) == NONE:
            it.origin = origin
    add_duty(k, n, duty)
    return True


@compiled
def _outlet(k: Record, s: int, left: float) -> int:
    """The side on a stream that is to take up ``left`` kW. Those that end the repair soon are favoured."""
    chosen, total, n = NONE, 0.0, row(k, s).first
    while n != NONE:
        it, other = unit(k, n >> 1), side(k, n ^ 1).row
        as_it_was = it.stamp != k.stamp or (
            it.duty == twin(it, k.state_bytes).duty and side(k, n).q_out != NEW
        )
        if as_it_was or (k.refits and other >= k.process_count):
            weight = 1.0
            if other >= k.process_count:
                weight = 3.0
            elif row(k, other).stamp == k.stamp and row(k, other).pending:
                weight = 6.0 if row(k, other).left * left > 0 else 0.3
            elif row(k, other).left > max(left, 0.0):
                weight = 3.0
            if abs(it.duty + left) < 1e-9 * it.duty:
                weight *= 10
            total += weight
            if total == weight or uniform(k) * total < weight:
                chosen = n
        n = side(k, n).next
    return chosen


@compiled
def _new_partner(k: Record, s: int) -> int:
    """A partner for a stream's spare heat: by choice, one that this move has left with the opposite need."""
    other = k.touched_rows
    while other != NONE:
        it = row(k, other)
        wanting = it.pending and it.left > CLOSED * fact(k, other).duty
        if wanting and allowed(k, fact(k, s).side, s, other) and uniform(k) < 0.6:
            return other
        other = it.touched
    return partner_for(k, s, row(k, s).level)


@compiled
def settle(k: Record, freedom: float) -> bool:
    """Push every upset balance along loops and paths, so that a stream without a utility stays closed.

    With ``freedom`` above zero the repair may also add units, heaters and coolers. False at a dead end.
    """
    for _ in range(_LONGEST_REPAIR):
        s = k.touched_rows
        while s != NONE and not (row(k, s).pending and abs(row(k, s).left) > 0.5 * CLOSED * fact(k, s).duty):
            s = row(k, s).touched
        if s == NONE:
            return True
        it = row(k, s)
        left = it.left
        if left > 0 and it.pending == UPSET:
            is_open = twin(it, k.state_bytes).left > 0 or fact(k, s).soft
            if uniform(k) < (0.97 if is_open else 0.5 * freedom):
                it.pending = 0
                continue
        n = _outlet(k, s, left)
        if left > 0 and freedom > 0 and (n == NONE or uniform(k) < freedom):
            other = _new_partner(k, s)
            if other == NONE:
                return False
            if other < k.stream_count and 0 < row(k, other).left < left and uniform(k) < 0.5:
                left = row(k, other).left
            if not add_unit(k, s, it.level, other, left):
                return False
        elif n != NONE:
            add_duty(k, n, left)
        elif left > 0 and twin(it, k.state_bytes).left > 0:
            it.pending = 0
        else:
            return False
    return False
