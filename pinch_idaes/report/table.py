"""A table as plain data, for the terminal and the report alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any


@dataclass(frozen=True)
class Table:
    """Cells stay numbers or text until they are shown. Headers carry the units."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    def shown_rows(self) -> list[list[str]]:
        return [[shown(cell) for cell in row] for row in self.rows]

    def numeric_columns(self) -> list[bool]:
        return [any(is_number(row[column]) for row in self.rows) for column in range(len(self.headers))]


def facts(title: str, rows: Sequence[tuple[str, Any, str]], note: str = "") -> Table:
    """A table of (quantity, value, unit), without the quantities whose value is None."""
    return Table(title, ("Quantity", "Value", "Unit"), [row for row in rows if row[1] is not None], note)


def frame_table(title: str, frame: Any, note: str = "") -> Table:
    """The columns of a DataFrame."""
    return Table(title, [str(name) for name in frame.columns], frame.astype(object).to_numpy().tolist(), note)


def shown(cell: Any) -> str:
    """A cell as text: numbers to about four figures, and never in exponent form unless tiny."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not is_number(cell):
        return "" if cell is None else str(cell)
    if math.isnan(cell):
        return ""
    if math.isinf(cell):
        return "∞" if cell > 0 else "-∞"
    if abs(cell) >= 999.95 or isinstance(cell, int):
        return f"{cell:,.0f}"
    return f"{cell + 0.0:.4g}"


def is_number(cell: Any) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool)


def notes_tables(notes: Sequence[str]) -> list[Table]:
    """Warnings are left out, as they stand above the answer."""
    rows = [[note] for note in notes if not note.startswith("Warning: ")]
    return [Table("Notes", ["Note"], rows)] if rows else []
