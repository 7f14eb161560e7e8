"""Finding the tables on a sheet: stacked, side by side or turned, among titles, notes and results."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, NamedTuple

from ...model.errors import InputError
from .account import Account
from .cells import Row, Sheet, cell_at, text_of, trimmed
from .header_rows import Header, find_headers, header_at, is_prose
from .headers import HEATS, MEASURED, TEMPERATURES, Column, is_unit, read_header, said_by
from .numbers import is_blank, is_error, is_value, looks_numeric
from .words import UNKNOWN, ideas, kind_in, period_in

_TOTAL = re.compile(r"(?i)(grand |sub[ -]?)?((totals?|sum|summe|gesamt|somme|suma|soma)\b:?|(net|average)$)")
_SETTING = re.compile(r"(?:^|[,;(]\s*)([^=:,;(]+?(?:\([^)]*\))?)\s*[=:\s]\s*(\d[\d.,]*)\s*([^\s,;)]*)\)?$")
_TEMPLATE_NAME = re.compile(r"(?i)([a-z]{0,2}|(hot |cold )?stream)[ _-]?\d*")
_BENCHMARK_NAME = re.compile(r"[HC][SU]\d+")
_MOST_TURNED_ROWS = 500
_NO_NUMBERS = "Rows with a name but no numbers are left out"


class DataRow(NamedTuple):
    """``section`` is the last title that spoke of hot, cold or utilities, and ``period`` of a period."""

    number: int
    place: str
    cells: Row
    section: str
    period: str


@dataclass
class Block:
    """One table. ``titles`` stand above it, ``remarks`` on its sheet, and ``hints`` anywhere in its file."""

    sheet: Sheet
    place: str
    columns: list[Column]
    titles: list[str]
    remarks: list[str]
    hints: list[str]
    rows: list[DataRow] = field(default_factory=list)

    def indices(self, *roles: str) -> list[int]:
        return [column.index for column in self.columns if column.role in roles]


def find_tables(sheet: Sheet, chosen: Mapping[str, str], hints: list[str], account: Account) -> "Layout":
    headers = find_headers(sheet.rows, chosen)
    if not any(header.has(*HEATS) for header in headers.values()):
        for other in filter(None, (_with_header(sheet, chosen), _turned(sheet))):
            found = find_headers(other.rows, chosen)
            if any(header.has(*HEATS) for header in found.values()):
                way = "run across the page" if other.is_turned else "are read as name, supply, target, CP"
                if other.is_turned or not chosen:
                    account.note(f"The streams {way}.")
                sheet, headers = other, found
                break
    layout = Layout(sheet, chosen, hints, account)
    layout.scan(sheet.rows, headers)
    layout.blocks = [block for block in layout.blocks if block.rows or len(layout.blocks) == 1]
    for block in layout.blocks:
        cells = dict(enumerate(zip_longest(*(row.cells for row in block.rows), fillvalue="")))
        unheaded = sorted(cells.keys() - {column.index for column in block.columns})
        columns = block.columns + [read_header(index, [], chosen) for index in unheaded]
        block.columns = [replace(c, cells=cells.get(c.index, [""] * len(block.rows))) for c in columns]
    return layout


def separator_score(chosen: Mapping[str, str], rows: list[Row]) -> float:
    """How well a separator splits a text: by the roles in its best header, or else by its numbers."""
    sheet = Sheet("", list(enumerate(rows, 1)))
    headers = [h for s in (sheet, _turned(sheet)) if s for h in find_headers(s.rows, chosen).values()]
    numbers = [sum(map(looks_numeric, row)) for row in rows]
    roles = max((len({column.role for column in header.columns} - {""}) for header in headers), default=0)
    has_data = max(numbers, default=0) > 1 or len(rows) < 3
    return roles * has_data + sum(n > 2 for n in numbers) / (len(rows) + 1)


def _turned(sheet: Sheet) -> Sheet | None:
    """The sheet with rows for columns. Lines of one cell stay as they are, above it."""
    if len(sheet.rows) > _MOST_TURNED_ROWS:
        return None

    def is_lone(row: Row) -> bool:
        filled = [cell for cell in row if cell != ""]
        is_result = len(filled) == 2 and "result" in ideas(str(filled[0]))
        return len(filled) == 1 or is_result or bool(_setting(row))

    lone = [(n, row) for n, row in sheet.rows if is_lone(row)]
    body = [row for _, row in sheet.rows if row and not is_lone(row)]
    rows = list(enumerate(map(trimmed, zip_longest(*body, fillvalue="")), 1))
    if rows and ideas(str(cell_at(rows[-1][1], 0))) == {"unit"} and not any(map(is_value, rows[-1][1])):
        rows.insert(1, rows.pop())
    return replace(sheet, rows=[*lone, (0, []), *rows], copies=(), is_turned=True)


def _with_header(sheet: Sheet, chosen: Mapping[str, str]) -> Sheet | None:
    """The benchmark literature's form has no header, and is known by its ΔTmin line or its names."""
    data = (n for n, (_, row) in enumerate(sheet.rows) if len(row) > 2 and all(map(looks_numeric, row[1:4])))
    if (first := next(data, None)) is None:
        return None
    number, row = sheet.rows[first]
    above = [cells for _, cells in sheet.rows[:first] if cells]
    is_marked = _BENCHMARK_NAME.fullmatch(str(row[0])) or (above and _setting(above[-1]))
    if any(key.startswith("#") for key in chosen):
        header = [f"#{index + 1}" for index in range(len(row))]
    elif is_marked and len(row) > 3 and not looks_numeric(row[0]):
        header = ["Stream", "Supply", "Target", "mCp"]
    else:
        return None
    rows = [*sheet.rows[:first], (number, []), (number, header)]
    is_utility = False
    for number, row in sheet.rows[first:]:
        if row and is_utility != bool(re.fullmatch(r"[HC]U\d*", str(row[0]))):
            is_utility = not is_utility
            rows.append((number, ["Utility", "Supply", "Target", "Price"] if is_utility else header))
        rows.append((number, row))
    return replace(sheet, rows=rows, separator="")


def _setting(row: Row) -> tuple[Column, Any] | None:
    """The column and value in a row such as "Tmin, 10", "ΔTmin = 10 K" or "Operating hours, 8000"."""
    filled = [cell for cell in row if cell not in ("", "=", ":")]
    if not (filled and isinstance(filled[0], str)) or sum(map(looks_numeric, filled)) > 1:
        return None
    if not any(map(looks_numeric, filled)) and (found := _SETTING.search(filled[0][:200])):
        filled = list(found.groups())
    if len(filled) < 2 or not looks_numeric(filled[1]):
        return None
    unit = [cell for cell in filled[2:3] if isinstance(cell, str) and is_unit(cell)]
    column = read_header(0, [filled[0].rstrip(":= "), *unit], {})
    is_setting = column.sure and not column.said & {"result", "utility", "hot", "cold"}
    return (column, filled[1]) if is_setting and column.role in ("dt_min", "hours", "contribution") else None


def _section(title: str) -> str:
    """A title as a mark on the rows below it. "Streams and utilities" is none."""
    return "" if re.search(r"(?i)\b(and|und|et|y|e)\b|[&+]", title) else re.sub(r"[(\[].*", "", title)


class Layout:
    """Goes down a sheet, and gives each row to one of ``blocks`` or accounts for it.

    ``settings`` holds each ΔTmin and running time outside the tables: its place, column and cell.
    """

    def __init__(self, sheet: Sheet, chosen: Mapping[str, str], hints: list[str], account: Account) -> None:
        self._sheet, self._chosen, self._hints, self._account = sheet, chosen, hints, account
        self.blocks: list[Block] = []
        self.settings: list[tuple[str, Column, Any]] = []
        self._remarks = [sheet.name]
        self._block: Block | None = None
        self._ends: list[int] = []
        self._heats: list[int] = []
        self._section = self._sheet_section = _section(sheet.name) if kind_in(sheet.name) else ""
        self._period = ""
        self._titles: list[str] = []
        self._foreign: Row = []
        self._in_results = self._after_gap = False

    def scan(self, rows: list[tuple[int, Row]], headers: dict[int, Header]) -> None:
        position = 0
        while position < len(rows):
            if not (header := headers.get(position)):
                self._take(*rows[position])
                position += 1
            elif header.cut:
                position = self._divide(rows, position, headers)
            else:
                self._titles += [c for _, row in rows[position : header.end] for c in row if is_prose(c)]
                for number, row in rows[position : header.main]:
                    self._warn_of_units_in_title(number, row)
                self._start(header, self._sheet.place(rows[header.main][0]))
                position = header.end

    def _warn_of_units_in_title(self, number: int, row: Row) -> None:
        """The top row of a header may be a title, with something like a unit over a column by chance."""
        units = [text for text in map(text_of, row) if is_unit(text)]
        if units and any(UNKNOWN in ideas(text) for text in map(text_of, row) if text not in units):
            where = f"{self._sheet.place(number)} ({', '.join(units)})"
            self._account.warn("Taken for the units of the columns below, though among other words", where)

    def _divide(self, rows: list[tuple[int, Row]], position: int, headers: dict[int, Header]) -> int:
        """Tables side by side are read one after the other, down to the next header across them."""
        cut = headers[position].cut
        across = (p for p, h in headers.items() if h.columns[0].index < cut <= h.columns[-1].index)
        below = (p for p in across if p > position and not any(map(looks_numeric, rows[p][1])))
        end = next((p for p in below if not headers[p].cut), len(rows))
        while position and self._titles and rows[position - 1][1][cut:]:  # each has a title of its own
            position -= 1
            self._titles.pop()
        for keep in (lambda row: row[:cut], lambda row: [""] * cut + row[cut:]):
            part = [(number, trimmed(keep(row))) for number, row in rows[position:end]]
            half = Layout(self._sheet, self._chosen, self._hints, self._account)
            half.blocks, half.settings, half._remarks = self.blocks, self.settings, self._remarks
            half._period, half._titles = self._period, list(self._titles)
            half.scan(part, find_headers(part, self._chosen))
        self._block, self._titles = None, []
        return end

    def _start(self, header: Header, place: str) -> None:
        said = said_by(header.columns)
        is_result = (self._in_results or "result" in said) and not said & {"stream", "utility", "hot", "cold"}
        is_result |= any("shifted" in ideas(title) and len(title.split()) < 5 for title in self._titles)
        self._block, self._foreign, self._in_results = None, [], is_result and self._has_rows()
        if not self._in_results:
            self._block = Block(self._sheet, place, header.columns, self._titles, self._remarks, self._hints)
            self._ends = [self._block.indices(role)[0] for role in ("supply", "target") if header.has(role)]
            self._heats = self._block.indices(*HEATS)
            if self._heats and self._section not in map(_section, self._titles):
                self._section = self._sheet_section
            self.blocks.append(self._block)
        self._titles, self._after_gap = [], False

    def _take(self, number: int, row: Row) -> None:
        block, filled = self._block, [cell for cell in row if cell != ""]
        if all(isinstance(cell, str) and not cell.strip("-=_:+|` ") for cell in filled):
            self._after_gap |= not filled
            return
        label = str(filled[0])
        has_ends = bool(block) and all(looks_numeric(cell_at(row, index)) for index in self._ends)
        is_whole = has_ends and any(cell_at(row, index) != "" for index in self._heats)
        if label[0] == "#" and re.match(r"#( |[A-Z]?[a-z])", label):
            self._remarks.append(" ".join(map(str, filled)))
            if is_whole:
                self._account.warn("Commented out", self._sheet.place(number))
        elif block and self._is_total(label, row):
            self._account.note("Taken for a total, and left out", self._sheet.place(number))
        elif is_whole and "pinch" in label.casefold() and ideas(label) <= {"result", "temperature"}:
            self._account.warn("Taken for results, and left out", self._sheet.place(number))
        elif block and is_whole:
            self._add(block, number, row)
        elif setting := _setting(row):
            self.settings.append((self._sheet.place(number), *setting))
            self._remarks += filled[:1] * (len(filled) == 1)
        elif any(map(is_value, filled)):
            self._take_numbers(number, row, ideas(label), has_ends)
        else:
            self._take_words(number, row, filled)

    def _take_numbers(self, number: int, row: Row, said: frozenset[str], has_ends: bool) -> None:
        """A row with numbers that is no whole stream: a utility, a result, a faulty stream or a stray."""
        block, place = self._block, self._sheet.place(number)
        inside = [cell_at(row, index) for index in block.indices(*TEMPERATURES, *HEATS)] if block else []
        given, numbers = sum(not is_blank(cell) for cell in inside), sum(map(looks_numeric, inside))
        is_utility = "utility" in ideas(self._section) or not self._heats
        is_target = "out" in said or (said & {"utility", "duty", "heating", "cooling"} and not is_utility)
        is_result = bool(said & {"result", "min"}) or (is_target and not has_ends and numbers < 2)
        is_table, is_within = sum(map(looks_numeric, row)) > 2, is_utility or not self._after_gap
        if (is_result and UNKNOWN not in said) or (self._in_results and not is_table):
            self._account.note("Taken for results, and left out", place)
        elif block and (any(map(is_error, inside)) or numbers > 1 or (given and is_within)):
            self._add(block, number, row)
        elif block and not given and len(row) <= block.columns[-1].index + 1 and not is_table:
            self._account.note("Empty rows are left out", place)
        else:
            if is_table and self._foreign and not self._in_results:
                self._refuse_if_streams(place)
            if not is_table:
                self._remarks += [cell for cell in row if isinstance(cell, str) and " in " in cell]
            self._account.warn("Numbers outside the tables are not read", place)
            self._account.has_unread_numbers |= is_table

    def _take_words(self, number: int, row: Row, filled: Row) -> None:
        """A row without numbers: an unused or faulty one, a title, a note, or some other table's header."""
        block, place = self._block, self._sheet.place(number)
        text = " ".join(dict.fromkeys(map(text_of, filled)))
        is_bare = bool(block and all(is_blank(cell_at(row, index)) for index in block.indices(*MEASURED)))
        first = ideas(str(filled[0]))
        is_note = len(set(filled)) == 1 or (len(filled) < 4 and bool(first & {"remark", "unit"}))
        if is_bare and _TEMPLATE_NAME.fullmatch(str(filled[0])):
            self._account.warn(_NO_NUMBERS, place)
        elif is_note or is_bare or not (block or len(filled) > 3):
            self._titles.append(text)
            self._remarks.append(text)
            self._take_title(text, place)
        elif block and not self._after_gap and "result" not in ideas(text):
            self._add(block, number, row)
        else:
            self._remarks += [] if self._has_rows() else [text_of(cell) for cell in filled]
            self._block, self._foreign = None, row
            self._in_results |= "result" in first

    def _take_title(self, text: str, place: str) -> None:
        said, is_later = ideas(re.sub(r"[(\[].*", "", text)), len(text.split()) < 5 and self._has_rows()
        is_plain = said <= {"stream", "process", "utility", "hot", "cold"} or (is_later and "utility" in said)
        if "result" in said and not said & {"stream", "heating", "cooling"} and is_later:
            self._block, self._in_results = None, True
        elif period := period_in(text):
            self._period, self._in_results = period, False
            self._section = _section(text) if "utility" in said else self._sheet_section
        elif said & {"stream", "utility", "hot", "cold"} and is_plain:
            self._section, self._in_results = _section(text), False
        elif self._block and not self._after_gap and len(text.split()) < 4 and UNKNOWN in said:
            self._account.warn(_NO_NUMBERS, place)
        elif self._block:
            self._account.note("Taken for a note", f"{place} ('{text[:40]}')")

    def _has_rows(self) -> bool:
        return any(block.rows for block in self.blocks)

    def _is_total(self, label: str, row: Row) -> bool:
        """A "Total condenser" with a temperature is a stream."""
        if not _TOTAL.match(label):
            return False
        is_plain = _TOTAL.fullmatch(label) or ideas(label) <= {"total", "hot", "cold", "stream", "duty"}
        return bool(is_plain) or all(cell_at(row, index) == "" for index in self._ends)

    def _add(self, block: Block, number: int, row: Row) -> None:
        width, place = block.columns[-1].index + 1, self._sheet.place(number)
        if self._sheet.separator and not self._sheet.is_turned and looks_numeric(cell_at(row, width)):
            raise InputError(
                f"{place} has {len(row)} cells under {width} headers. "
                "A name or a number may hold the separator; put it in quotation marks"
            )
        block.rows.append(DataRow(number, place, row, self._section, self._period))
        self._after_gap, self._titles = False, []

    def _refuse_if_streams(self, place: str) -> None:
        header = header_at([[text_of(cell) for cell in self._foreign]], self._chosen)
        said = ideas(self._section) | said_by(header)
        ends = sum(column.role in TEMPERATURES for column in header)
        is_other = said & {"utility", "price", "exchanger", "result", "shifted"}
        is_alike = ends > 1 or said & {"stream", "capacity", "product"} or said >= {"name", "duty"}
        if is_alike and not is_other:
            names = ", ".join(f"'{column.header}'" for column in header if column.header)
            raise InputError(
                f"{place} seems to hold streams, but no supply and target temperature were found among "
                f'{names}. Name them (--column "HEADER=supply" --column "HEADER=target")'
            )
