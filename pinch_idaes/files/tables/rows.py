"""From the cells of one table to lines in K and kW, each checked against itself."""

import re
from dataclasses import dataclass
from math import isclose
from typing import Any

from ...model.errors import InputError
from ...model.stream import Kind
from ...model.temperature import SYMBOLS, TemperatureUnit, to_kelvin
from ..schema import FORMAT_VERSION
from ..workbook import FORMULA_STARTS
from . import units
from .cells import Row
from .headers import MEASURED, compact
from .layout import Block
from .numbers import BLANKS, Numbers

_ROUNDING = 0.01  # how far a printed duty may lie from CP times the temperature change
_ASSUMED = {"cp": "kW/K", "duty": "kW", "flow": "kg/s", "specific_heat": "kJ/kg K", "h": "kW/m²K"}
_KINDS: dict[str, tuple[Kind | None, bool]] = {
    **dict.fromkeys(("hot", "h", "hotstream", "hotstreams", "source", "hs"), ("hot", False)),
    **dict.fromkeys(("cold", "c", "coldstream", "coldstreams", "sink", "cs"), ("cold", False)),
    **dict.fromkeys(("hotutility", "hotutilities", "hu"), ("hot", True)),
    **dict.fromkeys(("coldutility", "coldutilities", "cu"), ("cold", True)),
    **dict.fromkeys(("utility", "utilities"), (None, True)),
    **dict.fromkeys(("", "process", "stream"), (None, False)),
}
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "soft"), True),
    **dict.fromkeys(("", "no", "n", "false", "0", "hard"), False),
}


@dataclass(slots=True)
class Line:
    """A stream, a segment of one, or a utility. ``sign`` is that of the duty, or zero if none was written."""

    place: str
    name: str
    kind: Kind | None
    is_utility: bool
    t_supply: float
    t_target: float
    duty_kw: float
    sign: int
    h_kw_m2k: float | None
    dt_contribution: float | None
    soft_target: bool
    material: str | None
    price: float | None


class RowReader:
    def __init__(
        self, block: Block, unit: TemperatureUnit | None, decimal: str | None, notes: list[str]
    ) -> None:
        self._block, self._columns = block, block.columns
        measured = [name for name in MEASURED if name in block.columns]
        cells = (block.cell(row, name) for _, row, _ in block.rows for name in measured)
        self.numbers = Numbers(cells, block.sheet.separator, decimal)
        self.approaches: dict[float, str] = {}
        self._scales = self._temperature_scales(unit, notes)
        self.scale = self._scales["t_supply"]
        self._sizes = {name: self._size(name, notes) for name in measured if name not in self._scales}
        names = [block.columns[key] for key in ("name", "description", "number") if key in block.columns]
        self._name_field = names[0].field if names else "name"
        has_heat = bool(block.columns.keys() & {"cp", "duty", "flow"})
        self._all_utilities = "utilit" in (names[0].header.casefold() if names else "") and not has_heat
        self._all_utilities |= "price" in block.columns and not has_heat
        if "flow" in block.columns and "specific_heat" in block.columns:
            flow, heat = (block.columns[name].unit for name in ("flow", "specific_heat"))
            basis = units.FLOWS.index(flow.dimension) if flow else 0
            if basis != (units.SPECIFIC_HEATS.index(heat.dimension) if heat else 0):
                raise self._header_error(
                    "the flow and the specific heat are not per the same mass, mole or volume"
                )

    def lines(self) -> list[Line]:
        lines: list[Line] = []
        for number, row, section in self._block.rows:
            place = self._block.sheet.place(number)
            try:
                lines.append(self._line(place, row, section, lines[-1] if lines else None))
            except InputError as error:
                name = self._text(row, self._name_field)
                raise InputError(f"{place}{f' ({name})' if name else ''}, {error}") from None
        return lines

    def _line(self, place: str, row: Row, section: str, previous: Line | None) -> Line:
        name = self._text(row, self._name_field)
        t_supply, t_target = self._temperature(row, "t_supply"), self._temperature(row, "t_target")
        kind, is_utility = self._kind(row, section)
        if t_supply is None and previous and not is_utility and name in ("", previous.name):
            t_supply = previous.t_target
        if t_target is None and is_utility:
            t_target = t_supply
        if t_supply is None or t_target is None:
            raise self._error("t_supply" if t_supply is None else "t_target", "the temperature is missing")
        if t_supply != t_target:
            found: Kind = "hot" if t_supply > t_target else "cold"
            if kind not in (None, found):
                way = "falls" if found == "hot" else "rises"
                raise self._error(
                    "kind", f"it is marked {kind}, but its temperature {way}, which makes it {found}"
                )
            kind = found
        duty = 0.0 if is_utility else self._duty(row, abs(t_supply - t_target))
        sign = 0 if self._block.cell(row, "duty") in BLANKS else 1 if duty > 0 else -1
        if (dt_min := self._number(row, "dt_min")) is not None:
            self.approaches.setdefault(dt_min, place)
        if self._text(row, "format_version") not in ("", str(FORMAT_VERSION)):
            raise self._error("format_version", "this version needs a newer pinch-idaes")
        soft = (
            _ANSWERS.get(compact(self._text(row, "soft_target"))) if "soft_target" in self._columns else False
        )
        if soft is None:
            raise self._error("soft_target", "expected yes or no")
        return Line(
            *(place, name, kind, is_utility, t_supply, t_target, abs(duty), sign),
            h_kw_m2k=self._positive(row, "h"),
            dt_contribution=self._number(row, "dt_contribution"),
            soft_target=soft,
            material=self._text(row, "material") or None,
            price=self._number(row, "price"),
        )

    def _kind(self, row: Row, section: str) -> tuple[Kind | None, bool]:
        text = self._text(row, "kind")
        if (known := _KINDS.get(text and compact(text))) is None:
            raise self._error("kind", f"'{text}' is none of hot, cold, hot utility and cold utility")
        by_section = _KINDS.get(section.removesuffix("data"), (None, False))
        return known[0] or by_section[0], known[1] or by_section[1] or self._all_utilities

    def _duty(self, row: Row, span: float) -> float:
        duty, cp = self._number(row, "duty"), None
        if span:
            cp, flow, heat = (self._positive(row, name) for name in ("cp", "flow", "specific_heat"))
            if flow and heat:
                if cp and not isclose(cp, flow * heat, rel_tol=_ROUNDING):
                    raise self._error(
                        "cp", f"CP is {cp:g} kW/K, but flow times specific heat is {flow * heat:g}"
                    )
                cp = cp or flow * heat
        if duty is None:
            if cp is None:
                needs = (
                    "a CP, a duty, or a flow and a specific heat" if span else "a duty, as it is isothermal"
                )
                raise self._error("cp" if span else "duty", f"the stream needs {needs}")
            return cp * span
        if duty == 0:
            raise self._error("duty", "the duty is zero")
        if cp and not isclose(abs(duty), cp * span, rel_tol=_ROUNDING):
            raise self._error(
                "duty",
                f"the duty is {abs(duty):g} kW, but CP times the temperature change is {cp * span:g} kW",
            )
        return duty

    def _temperature(self, row: Row, name: str) -> float | None:
        if (degrees := self._number(row, name)) is None:
            return None
        if (kelvin := to_kelvin(degrees, self._scales[name])) <= 0:
            raise self._error(name, f"{degrees:g} {SYMBOLS[self._scales[name]]} is not above absolute zero")
        return kelvin

    def _positive(self, row: Row, name: str) -> float | None:
        if (number := self._number(row, name)) is not None and number <= 0:
            raise self._error(name, f"{self._block.cell(row, name)} is not above zero")
        return number

    def _number(self, row: Row, name: str) -> float | None:
        if name not in self._columns or (cell := self._block.cell(row, name)) in BLANKS:
            return None
        try:
            return self.numbers.read(cell) * self._sizes.get(name, 1.0)
        except InputError as error:
            raise self._error(name, str(error)) from None

    def _text(self, row: Row, name: str) -> str:
        cell: Any = self._block.cell(row, name)
        if not isinstance(cell, str):
            return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        guarded = self._block.sheet.separator and cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS)
        text = cell[1:] if guarded else cell
        return text if text.isprintable() else " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())

    def _temperature_scales(
        self, given: TemperatureUnit | None, notes: list[str]
    ) -> dict[str, TemperatureUnit]:
        own = {
            name: unit and unit.scale
            for name in ("t_supply", "t_target")
            for unit in [self._columns[name].unit]
        }
        stated = own["t_supply"] or own["t_target"]
        if given and stated and given != stated:
            raise self._header_error(
                f"the table is in {SYMBOLS[stated]}, but the option says {SYMBOLS[given]}"
            )
        if not (given or stated):
            notes.append("Temperatures have no unit and are assumed to be in °C.")
        return {name: scale or stated or given or "C" for name, scale in own.items()}

    def _size(self, name: str, notes: list[str]) -> float:
        column = self._columns[name]
        if column.unit:
            return column.unit.size
        if name in ("dt_min", "dt_contribution"):
            return 5 / 9 if self.scale == "F" else 1.0
        if name in _ASSUMED and self.scale == "F":
            raise self._header_error(
                f"temperatures are in °F, so column '{column.header}' needs its unit too"
            )
        notes.append(
            f"'{column.header}' has no unit and is assumed to be in {_ASSUMED.get(name, 'money/kW year')}."
        )
        return 1.0

    def _error(self, name: str, cause: str) -> InputError:
        column = self._columns.get(name) or self._columns.get("duty") or self._columns["t_target"]
        return InputError(f"column '{column.header}': {cause}")

    def _header_error(self, cause: str) -> InputError:
        return InputError(f"{self._block.sheet.place(self._block.header_row)}: {cause}")
