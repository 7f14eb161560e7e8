"""How results show themselves in Jupyter: as a small table, with users' text escaped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from itertools import islice
from typing import Any

_MOST_ROWS = 30


class Displayed:
    """A mixin for dataclasses. A field with ``repr=False`` is left out."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        caption = f"<caption>{escape(type(self).__name__)} (temperatures in K)</caption>"
        return f"<table>{caption}{_named_rows(_fields_of(self) or {})}</table>"


def _fields_of(value: Any) -> dict[str, Any] | None:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value) if field.repr}
    return value._asdict() if hasattr(value, "_asdict") else None


def _named_rows(entries: Mapping[Any, Any]) -> str:
    given = {name: value for name, value in entries.items() if value is not None}
    rows = (f"<th>{escape(str(name))}</th><td>{_html(value)}</td>" for name, value in given.items())
    return _rows(rows, len(given))


def _rows(rows: Iterable[str], count: int) -> str:
    more = f"<tr><td>and {count - _MOST_ROWS} more</td></tr>" if count > _MOST_ROWS else ""
    return "".join(f"<tr>{row}</tr>" for row in islice(rows, _MOST_ROWS)) + more


def _html(value: Any) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:,.0f}" if abs(value) >= 1e5 else f"{value + 0.0:,.6g}"
    if (entries := value if isinstance(value, Mapping) else _fields_of(value)) is not None:
        return f"<table>{_named_rows(entries)}</table>" if entries else "none"
    if isinstance(value, str) or not isinstance(value, Sequence):
        return escape(str(value))
    if value and (first := _fields_of(value[0])):
        head = "".join(f"<th>{escape(name)}</th>" for name in first)
        rows = ("".join(f"<td>{_html(c)}</td>" for c in (_fields_of(item) or {}).values()) for item in value)
        return f"<table><tr>{head}</tr>{_rows(rows, len(value))}</table>"
    cells = [f"({_html(item)})" if isinstance(item, tuple) else _html(item) for item in value[:_MOST_ROWS]]
    return ", ".join(cells + ["…"] * (len(value) > _MOST_ROWS)) or "none"
