"""The one block of memory that the compiled code works on, and how its records are reached.

The block starts with a header, which holds the settings of a run and the offset of each table. Compiled
functions take only that header, ``k``. Numba passes a record as a bare pointer, so a call costs no
reference counting, and nothing is allocated.

Rows are the process streams, the *flows* and the utilities, each of which has a duty of one. A flow is a
gliding utility on its way through several units: a stream whose rate follows from their duties. Unit ``e``
has the sides ``2e`` (hot) and ``2e + 1`` (cold). The sides on a stream or flow form a list from supply to
target. The rows, units and sides together are the *state*. It is followed by two copies: the records as
they were before the present move, and the best state of the run.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic

from .compilation import compiled

Record = Any

NONE = -1
# How a side follows the one before it: after a remix, on a new parallel branch, or on the same branch.
STAGE, BRANCH, FOLLOW = 0, 1, 2
NEW, MOVED = -1.0, -2.0  # stand for the outlet of a side that is yet to be placed on its stream's curve
CLOSED = 1e-9  # a stream with less than this share of its duty left needs no utility


def _record(integers: str, floats: str) -> np.dtype:
    return np.dtype([(n, np.int64) for n in integers.split()] + [(n, np.float64) for n in floats.split()])


HEADER = _record(
    "rows units sides facts segments laws pairs existing demands parts places "  # offsets in bytes
    "state_bytes process_count stream_count row_count capacity existing_count demand_count part_count "
    "limited max_units max_splits frozen lenient random stamp touched_rows touched_units "
    "free active active_hot reordered refits shells held moves",
    "min_approach min_duty min_fraction new_xp largest_shell split_cost toll shortfall_price fine pressure "
    "repipe resequence removal alteration tolerance base_capital max_capital payback base_operating "
    "cost excess headroom gap least xp approach room",
)
# ``left`` is the duty that no unit on the list moves, and ``utility`` the row that serves it at the end.
# Of a flow it is the loss, and a kW moves a flow ``scale`` along its curve. A ``lenient`` run lets even
# a firm flow lose heat, as a fault: its first unit may work only once others have taken the cooler end.
ROW = _record("first stamp touched pending utility splits count moved fault", "left cost level scale")
# ``origin`` is the existing exchanger that a unit stands for. ``usage`` is the share of that one's
# area that it needs. ``approach`` and ``room`` are kept for the polish.
UNIT = _record("stamp touched origin shells enlarged", "duty cost usage approach room")
# A branch's flow is in proportion to the sum of weight times duty on it, so that it follows the loads.
# The same sum over a soft flow is the heat that is bought.
SIDE = _record("row next joint", "weight q_in q_out t_in t_out")
# What never changes about a row. ``pick`` lists the streams that moves may start from, hot ones first.
# ``owner`` is a flow's utility, or else the row itself. No branch goes further than ``reach``.
FACT = _record(
    "side segment last_segment soft furnace splits pick owner key",
    "duty reach t_supply t_target slope resistance price",
)
SEGMENT = _record("", "q_start q_end t_zero slope resistance")
# ``wider`` is by how much the pairs under a law must keep more than the least approach of all.
LAW = _record(
    "whole_size beyond", "fixed coefficient exponent per_shell max_size fixed_every break_size wider"
)
PAIR = _record("law", "")
# An existing exchanger has two entries, as a unit has two sides.
EXISTING = _record("row stage branch rank law mark shells", "size xp cleanliness")
# Bounds on the duty between two rows. NONE stands for any row.
DEMAND = _record("hot cold", "least most")
# A part is a group of streams that exchange heat only among themselves and with utilities. Its key, made of
# theirs, gives its slot. Each slot has room for so many places: the sides on the streams, in their order.
PART = _record("key count", "cost")
PLACE = _record("row side other joint", "duty weight")
MOST_PLACES = 40
WORD = _record("word", "")  # states come from Python as rows of these, whatever their size


def _table(offset: str, dtype: np.dtype) -> Callable[[Record, int], Record]:
    """A compiled ``entry(k, index)`` for the table at the header's ``offset``."""
    record, place = from_dtype(dtype), HEADER.fields[offset][1]  # type: ignore[index]

    def entry(typing: Any, k: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            word = cgutils.intp_t
            start = builder.load(_moved(builder, arguments[0], word(place), word.as_pointer()))
            distance = builder.add(start, builder.mul(arguments[1], word(dtype.itemsize)))
            return _moved(builder, arguments[0], distance, context.get_value_type(record))

        return record(k, types.intp), build

    entry.__name__ = entry.__qualname__ = offset
    return intrinsic(entry)


def _moved(builder: Any, pointer: Any, distance: Any, to_type: Any) -> Any:
    return builder.bitcast(builder.gep(builder.bitcast(pointer, cgutils.voidptr_t), [distance]), to_type)


row, unit, side = _table("rows", ROW), _table("units", UNIT), _table("sides", SIDE)
fact, segment, law = _table("facts", FACT), _table("segments", SEGMENT), _table("laws", LAW)
pair, existing, demand = _table("pairs", PAIR), _table("existing", EXISTING), _table("demands", DEMAND)
part, place = _table("parts", PART), _table("places", PLACE)


@intrinsic
def twin(typing: Any, record: Any, distance: Any) -> Any:
    """The record of the same type ``distance`` bytes further on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _moved(builder, arguments[0], arguments[1], arguments[0].type)

    return record(record, types.intp), build


@intrinsic
def copy_bytes(typing: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy ``count`` bytes from where one record starts to where another does."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ends = [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in arguments[:2]]
        cgutils.raw_memcpy(builder, *ends, arguments[2], 1)
        return context.get_dummy_value()

    return types.none(target, source, types.intp), build


@compiled
def uniform(k: Record) -> float:
    """A random number in [0, 1), from the top bits of Knuth's 64-bit congruential generator."""
    k.random = np.uint64(k.random) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return ((k.random >> 11) & (2**53 - 1)) * 2.0**-53


@compiled
def below(k: Record, count: int) -> int:
    return int(uniform(k) * count)
