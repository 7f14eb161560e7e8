"""From the lines of a table to streams and utilities: segments joined, kinds settled, names made unique."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from ...model.assumptions import COOLING_PRICE, HEATING_PRICE
from ...model.errors import InputError
from ...model.stream import Kind, Stream
from ...model.utility import Utility
from .rows import Line

_Value = TypeVar("_Value")


def assemble(lines: Sequence[Line], notes: list[str]) -> tuple[list[Stream], list[Utility]]:
    process = [line for line in lines if not line.is_utility]
    hot_sign = _sign_of_hot_duties(process)
    groups: list[list[Line]] = []
    for line in process:
        if line.kind is None and hot_sign:
            line.kind = "hot" if line.sign == hot_sign else "cold"
        if groups and _continues(groups[-1], line):
            groups[-1].append(line)
        else:
            groups.append([line])
    bought = [[line] for line in lines if line.is_utility]
    kinds = [_kind(group) for group in (*groups, *bought)]
    names = _unique_names([*groups, *bought], kinds, notes)
    streams = [_stream(*parts) for parts in zip(groups, kinds, names, strict=False)]
    rest = zip(bought, kinds[len(groups) :], names[len(groups) :], strict=True)
    return streams, [_utility(group[0], kind, name, notes) for group, kind, name in rest]


def _sign_of_hot_duties(lines: Sequence[Line]) -> int:
    """Either convention will do, if it is kept to. Zero where the duties are not signed."""
    negative = [line for line in lines if line.sign < 0 and line.kind]
    if not negative:
        return 0
    hot_sign = -1 if negative[0].kind == "hot" else 1
    for line in lines:
        if line.kind and line.sign and line.sign != (hot_sign if line.kind == "hot" else -hot_sign):
            raise InputError(
                f"{line.place}: the sign of the duty disagrees with {negative[0].place}, where a negative "
                f"duty is that of a {negative[0].kind} stream"
            )
    return hot_sign


def _continues(group: list[Line], line: Line) -> bool:
    """A segment has its stream's name or none, and starts where the one before it ended."""
    kind = next((earlier.kind for earlier in group if earlier.kind), None)
    return (
        bool(group[0].name)
        and line.name in ("", group[0].name)
        and abs(line.t_supply - group[-1].t_target) < 1e-9
        and (kind is None or line.kind in (None, kind))
    )


def _kind(group: list[Line]) -> Kind:
    for line in group:
        if line.kind:
            return line.kind
    name = f" ({group[0].name})" if group[0].name else ""
    raise InputError(
        f"{group[0].place}{name}: it is isothermal, so nothing says whether it is hot or cold. "
        "Give it a type, in a column 'Type'"
    )


def _unique_names(groups: list[list[Line]], kinds: list[Kind], notes: list[str]) -> list[str]:
    written = {group[0].name for group in groups}
    names: dict[str, None] = {}
    counts: Counter[str] = Counter()
    for group, kind in zip(groups, kinds, strict=True):
        name = given = group[0].name
        while not name or name in names or (name != given and name in written):
            stem = given or kind[0].upper() + "U" * group[0].is_utility
            counts[stem] += 1
            name = f"{given} ({counts[stem] + 1})" if given else f"{stem}{counts[stem]}"
        names[name] = None
    if repeated := [stem for stem in counts if stem in written]:
        notes.append(f"Streams that share a name are numbered: {', '.join(repeated[:10])}.")
    return list(names)


def _stream(group: list[Line], kind: Kind, name: str) -> Stream:
    points, moved = [(group[0].t_supply, 0.0)], 0.0
    films: list[float] = []
    for line in group:
        moved += line.duty_kw
        points.append((line.t_target, moved))
        films += [line.h_kw_m2k] if line.h_kw_m2k else films[-1:]
    try:
        return Stream.from_curve(
            name,
            points,
            kind=kind,
            h_kw_m2k=films or None,
            soft_target=any(line.soft_target for line in group),
            dt_contribution=_only_one("ΔT contributions", {line.dt_contribution for line in group}),
            material=_only_one("materials", {line.material for line in group}),
        )
    except InputError as error:
        raise InputError(f"{group[0].place}: {error}") from None


def _only_one(what: str, values: set[_Value | None]) -> _Value | None:
    values.discard(None)
    if len(values) > 1:
        raise InputError(f"the segments of this stream have different {what}; give them names of their own")
    return values.pop() if values else None


def _utility(line: Line, kind: Kind, name: str, notes: list[str]) -> Utility:
    price = line.price
    if price is None:
        price = HEATING_PRICE if kind == "hot" else COOLING_PRICE
        notes.append(f"{name} has no price, and is assumed to cost {price:g} per kW and year.")
    return Utility(
        name,
        kind,
        line.t_supply,
        line.t_target,
        h_kw_m2k=line.h_kw_m2k,
        price_per_kw_year=price,
        material=line.material,
    )
