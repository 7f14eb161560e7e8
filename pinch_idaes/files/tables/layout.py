"""Finding the tables on a sheet, among titles, notes, totals and settings."""

import re
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import InputError
from .cells import Row, Sheet
from .headers import MEASURED, Column, compact, header_score, read_columns, split_header
from .numbers import BLANKS, looks_numeric
from .units import parse_unit

_SECTION = re.compile(r"(hot|cold|process)?(process)?(streams?|utility|utilities)(data)?")
_TOTAL = re.compile(r"(?i)(grand |sub[ -]?)?(totals?|sum)\b:?")
_SETTING = re.compile(r"(.+?)\s*[=:]\s*([\d.,]+)\s*(\S*)")


@dataclass
class Block:
    """One table. Each row comes with its number and the label of its section, such as "hotstreams"."""

    sheet: Sheet
    header_row: int
    columns: dict[str, Column]
    width: int
    rows: list[tuple[int, Row, str]] = field(default_factory=list)

    def cell(self, row: Row, name: str) -> Any:
        column = self.columns.get(name)
        return row[column.index] if column and column.index < len(row) else ""


@dataclass
class Layout:
    """``approaches`` holds each ΔTmin found outside the tables: its place, its cell and its unit."""

    blocks: list[Block] = field(default_factory=list)
    approaches: list[tuple[str, Any, str]] = field(default_factory=list)


def find_tables(sheet: Sheet, notes: list[str]) -> Layout:
    layout, block, after_gap = Layout(), None, False
    section = "utilities" if "utilit" in sheet.name.casefold() else ""
    rows = sheet.rows
    position = 0
    while position < len(rows):
        number, row = rows[position]
        position += 1
        filled = [cell for cell in row if cell != ""]
        if block and _is_data(block, row):
            _require_within(block, number, row)
            block.rows.append((number, row, section))
        elif not filled or str(filled[0]).startswith("# ") or all(_is_rule(cell) for cell in filled):
            after_gap = after_gap or not filled
            continue
        elif header_score(row):
            below = rows[position][1] if position < len(rows) and _is_unit_row(row, rows[position][1]) else []
            position += bool(below)
            block = _start(sheet, number, row, below, notes)
            layout.blocks.append(block)
        elif approach := _approach(filled):
            layout.approaches.append((sheet.place(number), *approach))
        elif len(filled) == 1 and _SECTION.fullmatch(compact(str(filled[0]))):
            section = compact(filled[0])
        elif block is None:
            continue
        elif _is_total(block, row):
            notes.append(f"{_capitalised(sheet.place(number))} is taken for a total, and left out.")
        elif not any(map(looks_numeric, filled)) and (after_gap or _is_remark(filled)):
            notes.append(
                f"{_capitalised(sheet.place(number))}, '{str(filled[0])[:40]}', is taken for a note."
            )
            # Several words after a gap head some other table, which lasts until our next header.
            block = None if after_gap and len(filled) > 1 else block
            continue
        else:
            block.rows.append((number, row, section))
        after_gap = False
    return layout


def _start(sheet: Sheet, number: int, header: Row, unit_row: Row, notes: list[str]) -> Block:
    try:
        columns = read_columns(header, unit_row)
    except InputError as error:
        raise InputError(f"{sheet.place(number)}, {error}") from None
    if unused := [f"'{cell}'" for cell in header if cell != "" and not split_header(str(cell))]:
        notes.append(f"These columns are not used: {', '.join(unused)}.")
    return Block(sheet, number, columns, len(header))


def _is_data(block: Block, row: Row) -> bool:
    if not looks_numeric(block.cell(row, "t_target")):
        return False
    first = next(cell for cell in row if cell != "")
    if isinstance(first, str) and (first.startswith("# ") or _approach([cell for cell in row if cell != ""])):
        return False
    return not _is_total(block, row)


def _is_total(block: Block, row: Row) -> bool:
    """A "Total condenser" with a temperature is a stream."""
    label = str(next(cell for cell in row if cell != ""))
    is_bare = block.cell(row, "t_supply") == block.cell(row, "t_target") == ""
    return bool(_TOTAL.match(label) if is_bare else _TOTAL.fullmatch(label))


def _require_within(block: Block, number: int, row: Row) -> None:
    """In a text file, a number beyond the last header means that the cells have slipped."""
    if block.sheet.separator and len(row) > block.width and looks_numeric(row[block.width]):
        raise InputError(
            f"{block.sheet.place(number)} has {len(row)} cells under {block.width} headers. "
            "A name or a number may hold the separator; put it in quotation marks"
        )


def _is_unit_row(header: Row, row: Row) -> bool:
    under = [
        cell for top, cell in zip(header, row, strict=False) if (split_header(str(top)) or "_")[0] in MEASURED
    ]
    texts = [cell for cell in under if cell not in BLANKS]
    return not any(map(looks_numeric, texts)) and any(parse_unit(str(text), thorough=False) for text in texts)


def _approach(filled: Row) -> tuple[Any, str] | None:
    """The value and unit in a row such as "Tmin, 10" or "ΔTmin = 10 K"."""
    if not isinstance(filled[0], str) or "min" not in filled[0].casefold():
        return None
    if found := _SETTING.fullmatch(filled[0]):
        filled = list(found.groups())
    known = split_header(filled[0].rstrip(":= "))
    if not known or known[0] != "dt_min" or len(filled) < 2:
        return None
    return filled[1], known[1] or "".join(map(str, filled[2:3]))


def _is_rule(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip("-=_:+|` ")


def _is_remark(filled: Row) -> bool:
    """A line of prose, as against the name of a stream whose numbers are missing."""
    return len(filled) == 1 and (len(str(filled[0]).split()) > 3 or str(filled[0]).startswith(("#", "*")))


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]
