"""From the rows of one table to lines in K and kW, each checked against itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import InputError
from ...model.stream import Kind
from ..schema import FORMAT_VERSION
from .headers import HEATS, NAMES
from .heat import Heat, lacking, read_heat
from .layout import DataRow
from .numbers import is_blank
from .values import Values
from .words import CELLS, Marking, answer_in, compact, ideas, kind_in

_UNMARKED = Marking()
_ZEROS = (0, "0", "0.0", "0,0", "0.00")
_UTILITY_NAMES = ({"hot", "utility"}, {"cold", "utility"})
_NARROW_K = 5.0  # a latent heat may be spread over this range


@dataclass(slots=True)
class Line:
    """A stream, a segment of one, or a utility. ``sign`` is that of the duty, or zero if none was written.

    ``extras`` holds what only some tables give, by role.
    """

    place: str
    name: str
    kind: Kind | None
    is_utility: bool
    t_supply: float
    t_target: float
    duty_kw: float
    sign: int
    period: str
    extras: dict[str, Any] = field(default_factory=dict)


def _is_written_once(cells: Sequence[Any]) -> bool:
    """Whether a zone or period stands only on its first row, as merged cells leave it in a CSV file."""
    filled = [cell for cell in cells if cell != ""]
    return bool(filled) and cells[0] != "" and len(set(filled)) == len(filled) < len(cells)


class RowReader:
    def __init__(self, values: Values) -> None:
        self._values, self._account, self._columns = values, values.account, values.columns
        self._name_role = next((role for role in NAMES if role in self._columns), "name")
        name = self._columns.get(self._name_role)
        self._heats = [role for role in HEATS if role in self._columns]
        self._groups: dict[str, str] = {role: "" for role in ("zone", "period") if role in self._columns}
        self._types = [role for role in ("type", "type_2") if role in self._columns]
        self._switches = [role for role in ("active", "inactive") if role in self._columns]
        has_heat, said = bool(self._heats), name.said if name else frozenset()
        leads = bool(name and name.index < self._columns["supply"].index)
        self._all_utilities = "utility" in said and "stream" not in said and (leads or not has_heat)
        self._all_utilities |= not has_heat and ("price" in self._columns or "target" not in self._columns)
        self._has_extras = bool(self._columns.keys() - {*NAMES, *HEATS, "supply", "target"})
        self._heading = kind_in(name.header) if name and len(said & {"hot", "cold"}) == 1 else None
        self._written_once = {role for role in self._groups if _is_written_once(self._columns[role].cells)}
        marks = {answer_in(values.text(row, "active")) for row in values.block.rows if self._switches}
        self._blank_is_off = True in marks and False not in marks

    def lines(self) -> list[Line]:
        lines: list[Line] = []
        for row in self._values.block.rows:
            name, marking = self._values.text(row, self._name_role), _UNMARKED
            try:
                for role in self._groups:
                    self._enter_group(row, role)
                if not self._is_on(row):
                    continue
                marking = self._marking(row, name)
                if line := self._line(name, row, marking, lines[-1] if lines else None):
                    lines.append(line)
                else:
                    self._account.note("Streams with no flow or heat are left out", row.place)
            except InputError as error:
                cause = f"{row.place}{f' ({name})' if name else ''}, {error}"
                if not marking.is_utility:
                    raise InputError(cause) from None
                self._account.cost_faults.append(cause)
        return lines

    def _line(self, name: str, row: DataRow, marking: Marking, last: Line | None) -> Line | None:
        """None for an idle stream."""
        values, is_utility = self._values, marking.is_utility
        try:
            ends = self._ends(row, name, is_utility, last)
        except InputError:
            if not is_utility and self._is_idle(row):
                return None
            raise
        span = abs(ends[0] - ends[1])
        heat = Heat(0.0) if is_utility else read_heat(values, row, span)
        if heat is None and not self._is_idle(row):
            raise lacking(values, row, span)
        if heat is None or not (heat.total_kw or is_utility):
            return None
        if heat.latent_kw and span > _NARROW_K:
            cause = "nothing says at what temperature it moves; give the phase change a row of its own"
            raise values.error("latent", cause)
        kind, period = self._kind(marking, *ends), self._groups.get("period", row.period)
        period = "" if period and compact(period) in CELLS["always"] else period
        extras = self._extras(row, marking) if self._has_extras else {}
        return Line(row.place, name, kind, is_utility, *ends, heat.total_kw, heat.sign, period, extras)

    def _ends(self, row: DataRow, name: str, is_utility: bool, previous: Line | None) -> tuple[float, float]:
        t_supply, t_target = self._values.temperature(row, "supply"), self._values.temperature(row, "target")
        if t_supply is None and previous and not is_utility and name in ("", previous.name):
            t_supply = previous.t_target
        if t_target is None and is_utility:
            t_target = t_supply
        if t_supply is None or t_target is None:
            role = "supply" if t_supply is None else "target"
            cell = self._values.cell(row, role)
            raise self._values.error(role, "the temperature is missing" + f" ('{cell}')" * bool(cell))
        return t_supply, t_target

    def _is_idle(self, row: DataRow) -> bool:
        """A row whose only heat is a zero needs nothing else."""
        given = [self._values.cell(row, role) for role in self._heats if role in ("duty", "cp", "flow")]
        filled = [cell for cell in given if not is_blank(cell)]
        return bool(filled) and all(cell in _ZEROS for cell in filled)

    def _kind(self, marking: Marking, t_supply: float, t_target: float) -> Kind | None:
        if marking.is_both and marking.is_utility:
            return None
        if t_supply == t_target:
            served: Kind | None = marking.service and ("cold" if marking.service == "hot" else "hot")
            return marking.kind or (marking.service or marking.medium if marking.is_utility else served)
        found: Kind = "hot" if t_supply > t_target else "cold"
        if marking.kind not in (None, found):
            way = "falls" if found == "hot" else "rises"
            cause = f"it is marked {marking.kind}, but its temperature {way}, which makes it {found}"
            raise self._values.error("type", cause)
        return found

    def _marking(self, row: DataRow, name: str) -> Marking:
        """What the type cells say; then the title above the row; then, without heat, its name."""
        values = self._values
        has_heat = not all(is_blank(values.cell(row, role)) for role in self._heats)
        text = " ".join(self._type(row, role) for role in self._types).strip()
        if has_heat and not text and "util" in name.casefold() and ideas(name) in _UTILITY_NAMES:
            self._account.warn("Taken for utilities, by their names", f"{row.place} ({name})")
            text = name
        if has_heat and not (text or row.section or self._heading or self._all_utilities):
            return _UNMARKED
        own, section = kind_in(text), kind_in(row.section)
        if text and not own and not is_blank(text):
            self._account.warn("Unknown types are taken for process streams", f"'{text}'")
        found = own or _UNMARKED
        is_utility = found.is_utility or self._all_utilities or bool(section and section.is_utility)
        # A title or header over rows of both kinds, as "Hot streams" over all, settles only the isothermal.
        above = next((each.kind for each in (section, self._heading) if each and each.kind), None)
        is_flat = (target := values.cell(row, "target")) == values.cell(row, "supply") or is_blank(target)
        found = found._replace(kind=found.kind or (above if is_flat else None), is_utility=is_utility)
        if is_utility or not has_heat:
            named = kind_in(name) or _UNMARKED
            if not is_utility and (found.is_both or found.medium or named.medium or named.is_utility):
                self._account.note("Taken for utilities, as they have no heat", f"{row.place} ({name})")
                is_utility = True
            medium = found.medium or named.medium or named.service or named.kind
            found = found._replace(is_utility=is_utility, medium=medium)
        return found

    def _type(self, row: DataRow, role: str) -> str:
        """A cell of types. Under a header such as "Utility?", yes stands for the header."""
        text, column = self._values.text(row, role), self._columns[role]
        answer = answer_in(text) if "utility" in column.said else None
        return text if answer is None else column.header * answer

    def _is_on(self, row: DataRow) -> bool:
        for role in self._switches:
            text, header = self._values.text(row, role), self._columns[role].header
            answer = role == "active" and not self._blank_is_off if is_blank(text) else answer_in(text)
            if answer is None:
                raise self._values.error(role, f"expected yes or no, not '{text}'")
            if role == "active" and is_blank(text):
                meaning = "yes" if answer else "no"
                self._account.warn(f"A blank under '{header}' counts as {meaning}", row.place)
            if answer != (role == "active"):
                self._account.note(f"Switched off by '{header}'", row.place)
                return False
        return True

    def _enter_group(self, row: DataRow, role: str) -> None:
        if (text := self._values.text(row, role)) or role not in self._written_once:
            self._groups[role] = text
        else:
            self._account.note(f"A blank under '{self._columns[role].header}' repeats the cell above it.")

    def _extras(self, row: DataRow, marking: Marking) -> dict[str, Any]:
        values = self._values
        if values.text(row, "format_version") not in ("", str(FORMAT_VERSION)):
            raise values.error("format_version", "this version needs a newer pinch-idaes")
        soft = values.text(row, "soft").casefold()
        if (is_soft := {"": False, "soft": True, "hard": False}.get(soft, soft and answer_in(soft))) is None:
            raise values.error("soft", "expected yes or no")
        extras: dict[str, Any] = {"soft": is_soft, "zone": self._groups.get("zone") or None}
        extras |= {role: values.number(row, role) for role in ("contribution", "dt_min")}
        for role in ("h", "hours", *(("limit", "co2") if marking.is_utility else ())):
            extras[role] = self._for_costs(values.amount, row, role)
        extras["material"] = self._for_costs(values.text, row, "material") or None
        if marking.is_utility and (price := self._for_costs(values.quantity, row, "price")):
            extras["price_per_kj" if price[1].basis else "price"] = price[0] * price[1].size
        return extras | {"both": marking.is_both}

    def _for_costs(self, read: Callable[[DataRow, str], Any], row: DataRow, role: str) -> Any:
        """A cell on which the heat does not depend."""
        try:
            return read(row, role)
        except InputError as error:
            self._account.cost_faults.append(f"{row.place}, {error}")
            return None
