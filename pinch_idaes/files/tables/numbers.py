"""Numbers as they are written, with a decimal point or comma and any grouping of thousands."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from ...model.errors import InputError

BLANKS = ("", "-", "–", "—")
_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}(?:\{group}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_PLAIN = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
_WHOLE = re.compile(r"[+-]?\d+")


class Numbers:
    """Reads the numbers of one table. 1,234 and 1.234 follow the decimal mark that the others show."""

    def __init__(self, cells: Iterable[Any], separator: str, decimal: str | None) -> None:
        self._stated, self._decimal = decimal, decimal
        if decimal is None:
            texts = {_tidy(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
            marks = {fits[0] for text in texts if len(fits := _marks_for(text)) == 1}
            # Semicolons are the sign of a locale in which a point may group thousands.
            unmarked = separator != ";" and not any("," in text for text in texts)
            self._decimal = marks.pop() if len(marks) == 1 else "." if not marks and unmarked else None

    def read(self, cell: Any) -> float:
        if isinstance(cell, str):
            number = float(cell) if _WHOLE.fullmatch(cell) else self._from_text(cell)
        else:
            number = float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else math.nan
        if not math.isfinite(number):
            raise InputError(f"'{cell}' is not a finite number")
        return number

    def _from_text(self, cell: str) -> float:
        text = _tidy(cell)
        fits = [mark for mark in _marks_for(text) if self._stated in (None, mark)]
        if not fits:
            return math.nan
        if len(fits) == 2 and _EITHER.fullmatch(text):
            if self._decimal is None:
                raise InputError(
                    f"'{cell}' may be a decimal fraction or thousands; say which mark is the decimal one "
                    "(--decimal . or --decimal ,)"
                )
            fits = [self._decimal]
        try:
            return float(text.replace("," if fits[0] == "." else ".", "").replace(",", "."))
        except ValueError:
            return math.nan


def looks_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(map(str.isdigit, cell)) and bool(_marks_for(_tidy(cell)))
    return isinstance(cell, Real)


def _tidy(cell: str) -> str:
    text = _SPACING.sub("", cell.lstrip("'").translate(_PLAIN))
    if text.endswith("-"):
        return "-" + text[:-1]
    return "-" + text[1:-1] if text.startswith("(") and text.endswith(")") else text


def _marks_for(text: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
