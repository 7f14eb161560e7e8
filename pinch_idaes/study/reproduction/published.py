"""A file of published values: what a source printed, and how near a computed value must come.

docs/reproduce.md describes the format.
"""

import tomllib
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ...model.errors import InputError, did_you_mean

Basis = Literal["predicted", "fitted", "input"]
_SCALE_OF_ZERO = 1000  # stands for the largest value where every value is zero
_WIDEST_PERCENT = 50  # from there on, a tolerance admits values that are a factor of three apart


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Tolerance(_Strict):
    """Written as a number in the quantity's unit, as text such as ``"1 %"``, or as both: the wider holds."""

    size: float = Field(0.0, ge=0)
    percent: float = Field(0.0, ge=0, lt=_WIDEST_PERCENT)

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, given: Any) -> Any:
        parts = given if isinstance(given, list) else [given]
        found = dict(
            ("percent", part[:-1].strip()) if isinstance(part, str) and part.endswith("%") else ("size", part)
            for part in parts
        )
        if not parts or len(found) < len(parts):
            raise ValueError('a tolerance is a number, a percentage such as "1 %", or a list of one of each')
        return found

    def admits(self, computed: float, reference: float) -> bool:
        return abs(computed - reference) <= max(self.size, self.percent * abs(reference) / 100)

    def text(self, unit: str, reference: float) -> str:
        if self.percent * abs(reference) / 100 > self.size:
            return f"{self.percent:g} %"
        return f"{self.size:g} {'points' if unit == '%' else unit}".strip()


class Quantity(_Strict):
    unit: str = ""
    tolerance: Tolerance | None = None
    model_tolerance: Tolerance | None = None
    difference_tolerance: Tolerance | None = None


class Value(_Strict):
    """Written as the published number alone where there is no more to say. The rest overrides the table."""

    published: float
    model: float | None = None
    reason: str | None = None
    note: str = ""
    tolerance: Tolerance | None = None
    model_tolerance: Tolerance | None = None
    basis: Basis | None = None
    repeat: bool = False
    misprint: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"published": given}


class Case(_Strict):
    """A row of a published table: its ``inputs``, and beside them a value for each quantity."""

    inputs: dict[str, Any]
    values: dict[str, Value]

    @model_validator(mode="before")
    @classmethod
    def _gather_values(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        values = dict(given)
        return {"inputs": values.pop("inputs", {}), "values": values}


class PublishedTable(_Strict):
    title: str
    note: str = ""
    x: str | None = None
    inputs: dict[str, Any] = {}
    quantities: dict[str, Quantity] = {}
    basis: dict[str, Basis] = {}
    repeats: list[str] = []
    differences: list[str] = []
    rows: dict[str, Case]

    @field_validator("rows")
    @classmethod
    def _require_rows(cls, rows: dict[str, Case]) -> dict[str, Case]:
        if not rows:
            raise ValueError("a table needs at least one row")
        return rows


class Published(_Strict):
    format_version: Literal[1]
    title: str
    source: str
    reasons: dict[str, str] = {}
    quoted: dict[str, float] = {}
    quantities: dict[str, Quantity] = {}
    tables: dict[str, PublishedTable]

    def quantities_of(self, table: PublishedTable) -> dict[str, Quantity]:
        return self.quantities | table.quantities

    @model_validator(mode="after")
    def _require_a_test_for_every_value(self) -> Self:
        for table_name, table in self.tables.items():
            for name in (*table.basis, *table.repeats, *table.differences):
                if fault := self._table_fault(table, name):
                    raise ValueError(f"table {table_name}, {name}: {fault}")
            for row, case in table.rows.items():
                place = f"table {table_name}, row {row}"
                if table.x and not isinstance((table.inputs | case.inputs).get(table.x), int | float):
                    raise ValueError(f"{place}: x is '{table.x}', which is no number among the inputs")
                for name, value in case.values.items():
                    if fault := self._fault(table, name, value):
                        raise ValueError(f"{place}, {name}: {fault}")
        return self

    def _table_fault(self, table: PublishedTable, name: str) -> str | None:
        quantities = self.quantities_of(table)
        if name not in quantities:
            return f"the table has no such quantity. {did_you_mean(name, quantities)}"
        if name not in table.differences:
            return None
        if not all(name in case.values for case in table.rows.values()):
            return "its differences are judged, so every row needs it"
        if (tolerance := quantities[name].difference_tolerance) is None:
            return "its differences are judged, so it needs a difference_tolerance"
        first, *rest = (case.values[name].published for case in table.rows.values())
        if all(tolerance.admits(0.0, other - first) for other in rest):
            return "a constant would pass its difference_tolerance"
        return None

    def _fault(self, table: PublishedTable, name: str, value: Value) -> str | None:
        if (quantity := self.quantities_of(table).get(name)) is None:
            return self._table_fault(table, name)
        near_source = value.tolerance or quantity.tolerance
        near_model = value.model_tolerance or quantity.model_tolerance
        largest = max(
            abs(case.values[name].published)
            for other in self.tables.values()
            for case in other.rows.values()
            if name in case.values and self.quantities_of(other).get(name) is quantity
        )
        widest = (max(largest, abs(value.model or 0.0)) or _SCALE_OF_ZERO) * _WIDEST_PERCENT / 100
        if any(tolerance and tolerance.size >= widest for tolerance in (near_source, near_model)):
            return f"it could not fail: a tolerance must be below half the largest value, so below {widest:g}"
        if value.reason is None:
            return None if near_source and not value.misprint else "it needs a tolerance or a reason"
        if value.reason not in self.reasons:
            return f"unknown reason '{value.reason}'. {did_you_mean(value.reason, self.reasons)}"
        if value.model is None or not near_model:
            return "a known deviation needs an independent model's value and a model_tolerance"
        return None


def read_published(file: Any) -> Published:
    """``file`` is a ``Path``, or what ``importlib.resources.files`` gives."""
    try:
        return Published.model_validate(tomllib.loads(file.read_text(encoding="utf-8")))
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file}: not valid TOML: {error}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        parts = (file, ", ".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, "))
        raise InputError(": ".join(str(part) for part in parts if part)) from None
