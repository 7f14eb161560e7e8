"""From headers and cells to one column for each role. Every other column is accounted for."""

import re
from dataclasses import replace
from math import isclose

from ...model.errors import InputError
from ...model.temperature import to_kelvin
from .account import Account, TableOptions
from .cells import column_letters, text_of
from .headers import HEATS, IN_DEGREES, MEASURED, NAMES, TEMPERATURES, Column, is_unit, with_unit
from .layout import Block
from .numbers import Numbers, is_blank, looks_numeric, split_quantity
from .units import parse_unit, stated_units
from .words import answer_in, ideas, kind_in, period_in

_MOST_LABELS = 40
_LABELS = ("", "remark", "description", "number", "time")
_HARMLESS = ("ignore", "remark", "shifted", "empty", "repeat", "unit")
_DECISIVE = (*TEMPERATURES, "contribution", "latent", "active", "inactive", "period")
_MOST_SPECIFIC_HEAT = 15  # kJ/kg K; hydrogen has 14


def assign(block: Block, options: TableOptions, account: Account) -> tuple[dict[str, Column], Numbers]:
    """The column of each role, and the reader of the table's numbers. A second type is ``type_2``."""
    sought = None if block.indices("period") else options.period
    columns = [_by_cells(column, sought) for column in _of_period(block, options.period)]
    if not any(column.role in ("name", "description") for column in columns):
        first = next((c for c in columns if not c.role and not any(map(looks_numeric, c.cells))), None)
        columns = [replace(c, role="name") if c is first else c for c in columns]
    columns = _with_all_units(columns, block, account)
    measured = (cell for column in columns if column.role in MEASURED for cell in column.cells)
    numbers = Numbers(measured, block.sheet.separator, options.decimal)
    columns = _settle_heat_capacity(columns, numbers, account)
    found: dict[str, Column] = {}
    for role in dict.fromkeys(column.role for column in columns if column.role not in ("", *_HARMLESS)):
        rivals = sorted((c for c in columns if c.role == role), key=lambda c: _rank(c, columns), reverse=True)
        if role in ("type", *NAMES):
            found |= dict(zip((role, "description" if role == "name" else f"{role}_2"), rivals, strict=False))
            continue
        best, repeats = rivals[0], [c for c in rivals[1:] if _agree(rivals[0], c, numbers)]
        shifted = [c for c in rivals if role in TEMPERATURES and "starred" in c.said - best.said]
        columns = [replace(c, role="repeat") if c in repeats + shifted else c for c in columns]
        tied = [c for c in rivals[1:] if c not in repeats and _rank(c, columns) == _rank(best, columns)]
        if tied and (role in _DECISIVE or (role in ("duty", "cp") and best.sure)):
            raise InputError(
                f"columns '{best.header}' and '{tied[0].header}' give the same thing; "
                f'keep one (--column "{tied[0].header}=ignore"), or name the period in its header (--period)'
            )
        found |= {} if tied else {role: best}
    if "supply" not in found:
        raise InputError("no column is left for the supply temperature")
    _drop_faulty(found, account)
    for role in ("temperature", "time", "count", *["area", "shells"] * ("supply_2" not in found)):
        found.pop(role, None)
    if "name" in found and not found.keys() & {"period", "zone"}:
        _refuse_unmarked_cases(columns, found["name"])
    _account_for(columns, found, block, account)
    return found, numbers


def _of_period(block: Block, period: str | None) -> list[Column]:
    """Where a quantity has a column for each period, those of the other periods are ignored."""
    named = re.compile(rf"(?i)(^|[\W_]){re.escape(period or '')}($|[\W_])")
    own = [c for c in block.columns if period and c.role in MEASURED and named.search(c.header)]
    others = [c for c in block.columns if c not in own and any(c.role == each.role for each in own)]
    if period and others:
        block.rows = [row._replace(period=period) for row in block.rows]
    return [replace(c, role="ignore") if c in others else c for c in block.columns]


def _by_cells(column: Column, period: str | None) -> Column:
    """The role that a column's cells show, where its header leaves it open."""
    role, cells = column.role, column.cells
    is_plain = column.written or "temperature" in column.said or any(map(looks_numeric, cells[:1]))
    is_name = role == "name" and "utility" not in column.said
    if column.is_chosen or is_name or (role in (*HEATS, *TEMPERATURES) and is_plain):
        return column
    texts = {text_of(cell) for cell in set(cells) if not is_blank(cell)}
    are_numbers, are_answers = all(map(looks_numeric, texts)), None not in map(answer_in, texts)
    may_group = len(texts) < len(cells) and (role in _LABELS or not (are_numbers or role in ("name", "zone")))
    if may_group and period in texts:
        role = "period"
    elif role in (*HEATS, *TEMPERATURES):  # "Source", "Heat sink" and "Demand" may stand over names
        is_text = all(isinstance(c, str) and c[:1].isalpha() and not is_blank(c) for c in cells)
        role = "" if is_text and len(texts) > 1 else role
    elif not texts:
        role = role if role in ("name", "side", "side_2") else "empty"
    elif role in ("active", "inactive"):
        role = role if column.sure or are_answers else ""
    elif role in ("", "unit") and any(map(is_unit, texts)) and not (are_answers or all(map(kind_in, texts))):
        role = "unit" if role or sum(map(is_unit, texts)) > len(texts) / 2 else ""
    elif role in ("unit", "area") and not (column.written or (role == "area" and are_numbers)):
        role = "zone"
    elif "utility" in column.said and are_answers and not are_numbers:
        role = "type"
    elif role in (*_LABELS, "type", "period") and len(texts) <= _MOST_LABELS:
        answers = {answer_in(text, strictly="status" not in column.said) for text in texts}
        is_switch = None not in answers or ("status" in column.said and False in answers)
        if all(map(kind_in, texts)) and sum(not kind_in(t, strictly=True) for t in texts) * 2 <= len(texts):
            role = "type"
        elif role != "period" and not are_numbers and is_switch:
            role = "active"
        elif may_group and all(map(period_in, texts)):
            role = "period"
    return replace(column, role=role)


def _with_all_units(columns: list[Column], block: Block, account: Account) -> list[Column]:
    """A header without a unit takes that of its cells, of a column of units, or of the titles and notes."""
    found = [_with_units_of(column, column) if _is_bare(column) else column for column in columns]
    for source in (column for column in columns if column.role == "unit"):
        written = next((text_of(cell) for cell in source.cells if not is_blank(cell)), "")
        bare = list(filter(_is_bare, found))
        fitting = [c for c in bare if c.role == (new := with_unit(c, written)).role != "" and not new.fault]
        beside = [c for c in bare if c.index == source.index - 1 and (c in (fitting or bare) or not c.role)]
        is_shared = all(column.role in TEMPERATURES for column in fitting)
        taking = fitting if fitting and (is_shared or not beside) else beside
        if not taking and not any(c.unit and c.unit == with_unit(c, written).unit for c in found):
            account.warn(f"The units in '{source.header}' belong to no column that lacks one.")
        found = [_with_units_of(c, source) if c in taking else c for c in found]
    return [_with_stated_unit(column, block, account) for column in found]


def _is_bare(column: Column) -> bool:
    return column.role in (*MEASURED, "") and not (column.written or column.fault)


def _with_units_of(column: Column, source: Column) -> Column:
    cells = (split_quantity(cell)[1] if source is column else cell for cell in dict.fromkeys(source.cells))
    if not (texts := list(dict.fromkeys(text_of(cell) for cell in cells if not is_blank(cell)))):
        return column
    return replace(with_unit(column, texts[0]), unit_index=source.index, has_several_units=len(texts) > 1)


def _with_stated_unit(column: Column, block: Block, account: Account) -> Column:
    if not _is_bare(column) or column.role not in (*TEMPERATURES, *HEATS, "h"):
        return column
    hints = [text for text in block.hints if not any(text in each.parts for each in block.columns)]
    for tier in (block.titles, block.remarks, hints):
        texts = tier
        if column.role in TEMPERATURES:
            texts = [t for t in texts if not ideas(t) & {"min", "approach"} or "temperatures" in t.casefold()]
        tried = [with_unit(column, written) for text in texts for written in stated_units(text)]
        fitting = [c for c in tried if not c.fault and c.role == column.role]
        if column.role == "cp":  # it may be a specific heat, or follow from "all heat flows in MW"
            powers = [c.written for c in tried if c.unit and c.unit.measure == "duty"]
            specific = [c for c in tried if c.role == "specific_heat" and "product" not in column.said]
            in_fahrenheit = any(c.unit and "F" in c.unit.scales for c in (*tried, *block.columns))
            derived = [with_unit(column, f"{power}/{'F' if in_fahrenheit else 'K'}") for power in powers]
            fitting = fitting or specific or ([] if block.indices("flow") or tier is hints else derived)
        if not fitting and column.role in ("duty", "cp", "flow"):
            is_flow = column.role == "flow"
            fitting = [c for c in tried if not c.unit and ("ton" in c.written.casefold()) == is_flow]
        if len({c.unit for c in fitting}) > 1:
            return replace(column, fault=f"notes name both {fitting[0].written} and {fitting[-1].written}")
        if not fitting:
            continue
        # Free text may mean something else, as initials after a revision do, so a guess from it is told.
        is_usual = fitting[0].unit in map(parse_unit, ("°C", "kW", "kW/K", "kg/s"))
        if is_usual and tier is hints:
            break
        source = "another cell is" if tier is hints else "a title or note says"
        say = account.note if is_usual else account.warn
        say(f"Taken to be in {fitting[0].written}, as {source}", f"'{column.header}'")
        return fitting[0]
    return column


def _settle_heat_capacity(columns: list[Column], numbers: Numbers, account: Account) -> list[Column]:
    """Without a unit, cp may be the specific heat or its product with the flow."""
    roles = {column.role for column in columns}
    bare = [c for c in columns if c.role == "cp" and not (c.written or c.is_chosen)]
    bare = [c for c in bare if not (c.said & {"flow", "stream"} or re.match(r"(?i)[mṁfw].{0,3}c", c.header))]
    if not bare or "specific_heat" in roles:
        return columns
    column = next((c for c in bare if "CP" not in c.header), bare[0])
    is_small, is_capital = bool(re.search(r"\b[cC]_?p\b", column.header)), "CP" in column.header
    has_other = "duty" in roles or sum(c.role == "cp" for c in columns) > 1
    is_low = all(n <= _MOST_SPECIFIC_HEAT for n in _numbers_in(column, numbers) or ())
    if "flow" in roles and (is_small or (not is_capital and (has_other or is_low))):
        fault = "" if is_low else "it is too large for kJ/kg K; give its unit"
        return [replace(c, role="specific_heat", fault=fault) if c is column else c for c in columns]
    unread = [c for c in columns if not c.role and c.header and all(map(looks_numeric, c.cells))]
    rival = next((c for c in columns if c.role == "flow"), unread[0] if unread else None)
    if rival and not has_other:
        doubt = (
            f"'{column.header}' has no unit; beside '{rival.header}' it may be a specific heat. Say which: "
            f'--column "{column.header}=cp" or --column "{column.header}=specific_heat"'
        ) + f' --column "{rival.header}=flow"' * (not rival.role)
        if is_small or (rival.role and (not is_capital or (is_low and not rival.sure))):
            raise InputError(doubt)
        if rival.role:
            account.warn(f"{doubt}. It is taken for CP.")
    return columns


def _rank(column: Column, columns: list[Column]) -> tuple[bool, ...]:
    if column.role in ("type", *NAMES):
        return column.is_chosen, column.sure
    bases = [c.unit.basis for c in columns if c.unit and c.unit.measure in ("specific_heat", "latent")]
    return (
        column.is_chosen,
        not column.fault,
        "starred" not in column.said,
        column.sure,
        bool(column.unit and column.role == "flow" and column.unit.basis in bases),
        column.role in TEMPERATURES and bool(column.unit),
        "total" in column.said and column.role == "duty",
        not column.said & {"start", "end"},
    )


def _numbers_in(column: Column, numbers: Numbers) -> list[float] | None:
    """A column's values in K and kW, or None if it has other cells."""
    size, scales = (column.unit.size, column.unit.scales) if column.unit else (1.0, ())
    try:
        read = [0.0 if is_blank(cell) else numbers.read(cell) for cell in column.cells]
    except InputError:
        return None
    return [to_kelvin(n, scales[0]) if scales else abs(n) * size for n in read]


def _agree(first: Column, second: Column, numbers: Numbers) -> bool:
    """Whether two columns give the same values, as they may in two units."""
    ours, theirs = _numbers_in(first, numbers), _numbers_in(second, numbers)
    if ours is None or theirs is None:
        return list(first.cells) == list(second.cells)
    tolerance = {"abs_tol": 0.6} if first.role in TEMPERATURES else {"rel_tol": 0.01}
    return all(isclose(a, b, **tolerance) for a, b in zip(ours, theirs, strict=True))


def _drop_faulty(found: dict[str, Column], account: Account) -> None:
    """A unit that cannot be read stops a table only if the heat depends on it."""
    sound = {role for role, column in found.items() if not column.fault and column.sure}
    has_heat = bool(sound & {"duty", "cp"}) or {"flow", "specific_heat"} <= sound
    for role, column in list(found.items()):
        if column.header == "H" and not (column.written or column.is_chosen or has_heat):
            raise InputError("column 'H': H may be a duty or a film coefficient; give its unit")
        needs_unit = role in ("limit", "co2") or column.header == "H"
        if not column.fault and (column.unit or column.is_chosen or not needs_unit):
            continue
        del found[role]
        cause = f"column '{column.header}': {column.fault}"
        is_needed = role in (*IN_DEGREES, "latent") or (role in HEATS and not has_heat)
        if role in ("price", "h") and not needs_unit:
            account.cost_faults.append(cause)
        elif is_needed and role != "temperature" and not needs_unit:
            raise InputError(cause)


def _refuse_unmarked_cases(columns: list[Column], names: Column) -> None:
    """The same streams, once for each value of a column, may be periods or zones."""
    for column in (c for c in columns if c.role in _LABELS):
        groups: dict[object, set[object]] = {}
        for key, name in zip(column.cells, names.cells, strict=True):
            groups.setdefault(key, set()).add(name)
        shared = set.intersection(*groups.values()) - {""} if len(groups) > 1 else set()
        if len(shared) > 1 and all(len(shared) > len(group) / 2 for group in groups.values()):
            raise InputError(
                f"each value of '{column.header}' has the same streams. Say whether they run at different "
                f'times (--column "{column.header}=period") or together (--column "{column.header}=zone")'
            )


def _account_for(columns: list[Column], found: dict[str, Column], block: Block, account: Account) -> None:
    used = {column.index for column in found.values()}
    for column in columns:
        role, label = column.role, column.header or f"#{column.index + 1}"
        is_filled = not all(map(is_blank, column.cells))
        is_cost = role in ("price", "h") and column.fault
        if column.index not in used and role not in _HARMLESS:
            if role == "time":
                account.warn("Streams are taken to run at the same time, whatever these say", f"'{label}'")
            elif is_filled and role not in NAMES and not is_cost:
                where = f"'{label}'" if column.header else f"{label} (column {column_letters(column.index)})"
                account.warn('Columns not used (--column "HEADER=ROLE" assigns one, or ignores it)', where)
                if role in ("", *TEMPERATURES) and any(map(looks_numeric, column.cells)):
                    account.has_unread_numbers = True
            role = "not used"
        elif role in TEMPERATURES and "starred" in column.said:
            account.warn("Taken for real temperatures, though marked like shifted ones", f"'{label}'")
        elif role == "duty" and re.search(r"/\s*(a|y|yr|year)\b", column.written):
            account.warn("Taken to be spread evenly over all 8,760 hours of the year", f"'{label}'")
        elif (role in HEATS and not column.sure) or "partner" in column.said:
            say = account.note if role in ("cp", "flow", "specific_heat") else account.warn
            say(f"'{label}' is taken for the role '{role}', which no other column has.")
        if column.header or is_filled:
            account.columns.append((block.place, label, role, column.written.strip("()[]")))
