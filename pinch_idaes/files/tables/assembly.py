"""From the lines of a table to streams and utilities: segments joined, kinds settled, names made unique."""

from collections import Counter
from dataclasses import replace
from typing import Any

from ...model.assumptions import COOLING_PRICE, HEATING_PRICE
from ...model.errors import InputError
from ...model.stream import Kind, Stream
from ...model.utility import Utility
from ..schema import naming
from .account import Account
from .rows import Line

_USUAL_HOURS = 8000.0


def assemble(lines: list[Line], hours: float | None, account: Account) -> tuple[list[Stream], list[Utility]]:
    """``hours`` is the running time in a year, for prices per unit of energy."""
    process = [line for line in lines if not line.is_utility]
    _refuse_sums(process)
    hot_sign = _sign_of_hot_duties(process)
    groups: list[list[Line]] = []
    for line in process:
        if line.kind is None and hot_sign and line.sign:
            line.kind = "hot" if line.sign == hot_sign else "cold"
        if groups and _continues(groups[-1], line):
            groups[-1].append(line)
        else:
            groups.append([line])
    bought = [[each] for line in lines if line.is_utility for each in _directed(line, process, account)]
    kinds = [_kind(group) for group in (*groups, *bought)]
    names = _unique_names([*groups, *bought], kinds, account)
    streams = [_stream(*parts) for parts in zip(groups, kinds, names, strict=False)]
    utilities = []
    for (line,), kind, name in zip(bought, kinds[len(groups) :], names[len(groups) :], strict=True):
        try:
            utilities.append(_utility(line, kind, name, hours, account))
        except InputError as error:
            account.cost_faults.append(f"{line.place}, {error}")
    return streams, utilities


def _refuse_sums(lines: list[Line]) -> None:
    """Simulators print a stream whole, and then its segments, whose heat would count twice."""
    for whole, first, second in zip(lines, lines[1:], lines[2:], strict=False):
        is_alike = whole.name and first.name in ("", whole.name) and second.name == first.name
        is_within = (first.t_target - whole.t_supply) * (first.t_target - whole.t_target) < 0
        if is_alike and is_within and (first.t_supply, second.t_supply) == (whole.t_supply, first.t_target):
            raise InputError(f"{whole.place} seems to be the sum of the segments below it; keep only those")


def _directed(line: Line, process: list[Line], account: Account) -> list[Line]:
    """A utility as hot or cold, by its level if nothing else says. A main that gives and takes is both."""
    if line.extras.get("both"):
        low, high = sorted((line.t_supply, line.t_target))
        account.note("Mains that also take heat earn nothing for it", line.name)
        raised = line.extras | {"price": 0.0, "price_per_kj": None, "co2": None, "limit": None}
        taking = replace(line, kind="cold", t_supply=low, t_target=high, name=f"{line.name} (raised)")
        return [replace(line, kind="hot", t_supply=high, t_target=low), replace(taking, extras=raised)]
    if line.kind or not process:
        return [line] if line.kind else []
    ends = [t for each in process for t in (each.t_supply, each.t_target)]
    kind: Kind = "hot" if line.t_supply > (min(ends) + max(ends)) / 2 else "cold"
    account.warn(f"Taken for a {kind} utility, by its temperature", f"{line.place} ({line.name})")
    return [replace(line, kind=kind)]


def _sign_of_hot_duties(lines: list[Line]) -> int:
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
    own, first = line.extras.get("contribution"), group[0].extras.get("contribution")
    return (
        bool(group[0].name)
        and line.name in ("", group[0].name)
        and (own is None or not first or own == first)
        and abs(line.t_supply - group[-1].t_target) < 1e-9
        and line.extras.get("zone") in (None, group[0].extras.get("zone"))
        and (kind is None or line.kind in (None, kind))
    )


def _kind(group: list[Line]) -> Kind:
    if kind := next((line.kind for line in group if line.kind), None):
        return kind
    place = group[0].place + f" ({group[0].name})" * bool(group[0].name)
    raise InputError(f"{place}: it is isothermal, so say whether it is hot or cold, in a column 'Type'")


def _unique_names(groups: list[list[Line]], kinds: list[Kind], account: Account) -> list[str]:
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
        # Most names twice over is how two periods look when nothing marks them.
        if len(repeated) > max(len(written) / 2, 1):
            account.warn("Most names stand twice, and all rows are added. Periods need a column 'Period'.")
        account.note("Streams that share a name are numbered", *repeated)
    return list(names)


def _stream(group: list[Line], kind: Kind, name: str) -> Stream:
    points, moved = [(group[0].t_supply, 0.0)], 0.0
    films: list[float] = []
    for line in group:
        moved += line.duty_kw
        points.append((line.t_target, moved))
        films += [h] if (h := line.extras.get("h")) else films[-1:]
    with naming(group[0].place):
        return Stream.from_curve(
            name,
            points,
            kind=kind,
            h_kw_m2k=films or None,
            soft_target=any(line.extras.get("soft") for line in group),
            dt_contribution=_only_one(group, "contribution"),
            material=_only_one(group, "material"),
            zone=group[0].extras.get("zone"),
        )


def _only_one(group: list[Line], role: str) -> Any:
    values = {line.extras.get(role) for line in group} - {None}
    if len(values) > 1:
        raise InputError(f"the segments of this stream have different {role}s; give them names of their own")
    return values.pop() if values else None


def _utility(line: Line, kind: Kind, name: str, hours: float | None, account: Account) -> Utility:
    given = line.extras.get
    price, per_kj, co2 = given("price"), given("price_per_kj"), given("co2")
    needs_hours = per_kj is not None or co2 is not None
    hours = given("hours") or (hours if needs_hours else None)
    if needs_hours and not hours:
        hours = _USUAL_HOURS
        account.note(f"The plant is assumed to run {hours:,g} hours a year (--hours).")
    if per_kj is not None and hours:
        price = per_kj * 3600 * hours
    if price is None:
        price = HEATING_PRICE if kind == "hot" else COOLING_PRICE
        account.note(f"{name} has no price, and is assumed to cost {price:g} per kW and year.")
    return Utility(
        name,
        kind,
        line.t_supply,
        line.t_target,
        h_kw_m2k=given("h") or None,
        price_per_kw_year=price,
        material=given("material"),
        dt_contribution=given("contribution"),
        cap_kw=given("limit"),
        soft_target=bool(given("soft")),
        hours_per_year=hours,
        co2_kg_per_mwh=None if co2 is None else co2 * 3.6e6,
    )
