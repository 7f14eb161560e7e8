"""What a column holds, by its header and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...model.errors import InputError
from . import units
from .units import Dimension, Unit, parse_unit


def _temperatures(*words: str) -> str:
    forms = ("{}", "t{}", "{}t", "temp{}", "{}temp", "temperature{}", "{}temperature")
    return " ".join(form.format(word) for word in words for form in forms)


_SPELLINGS = {
    "name": "name stream streamname streams processstream tag label utility utilityname utilities",
    "description": "description descr process service",
    "number": "no nr num number id index streamno streamnumber streamid",
    "kind": "type kind streamtype hotcold coldhot hotorcold hc condition utilitytype",
    "t_supply": "ts t1 ti tsup tsupp "
    + _temperatures("supply", "in", "inlet", "start", "initial", "source", "from"),
    "t_target": "tt t2 tf ttar ttarg " + _temperatures("target", "out", "outlet", "end", "final", "to"),
    "cp": "cp mcp fcp wcp mdotcp mc cpflow cpflowrate heatcapacity capacity heatcapacityflowrate "
    "heatcapacityflow heatcapacityrate flowheatcapacity capacityflowrate",
    "duty": "duty heatduty q qdot load heatload heat heatflow heatflowrate power "
    "enthalpy enthalpychange dh deltah",
    "flow": "flow flowrate massflow massflowrate m mdot f molarflow molarflowrate volumeflow volumetricflow",
    "specific_heat": "specificheat specificheatcapacity specheat",
    "h": "h htc alpha α film filmcoefficient filmcoeff heattransfercoefficient heattransfercoeff "
    "filmheattransfercoefficient",
    "dt_contribution": "dtcont dtcontribution dtmincontribution deltatcontribution tcont contribution tshift",
    "soft_target": "soft softtarget",
    "material": "material",
    "price": "price cost unitcost unitprice utilitycost priceperkwyear",
    "dt_min": "dtmin tmin deltatmin minimumapproach minimumapproachtemperature hrat",
    "format_version": "formatversion",
}
_FIELDS = {spelling: field for field, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BY_DIMENSION: dict[Dimension, str] = {
    units.POWER: "duty",
    units.CAPACITY_FLOW: "cp",
    units.FILM: "h",
    **dict.fromkeys(units.FLOWS, "flow"),
    **dict.fromkeys(units.SPECIFIC_HEATS, "specific_heat"),
}
# A unit decides between the meanings that one symbol has: cp and CP, h and H, Q for heat and for flow.
_MAY_BE = {"cp": {"specific_heat"}, "specific_heat": {"cp"}, "h": {"duty"}, "duty": {"flow"}, "flow": {"cp"}}
_IN_DEGREES = ("t_supply", "t_target", "dt_contribution", "dt_min")
MEASURED = (*_IN_DEGREES, *_MAY_BE, "price")
_CURRENCY = re.compile(r"^[^/]*")


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    field: str
    unit: Unit | None


def compact(text: str) -> str:
    """Letters and digits only, in lower case, with Δ as d."""
    plain = unicodedata.normalize("NFKD", text).casefold().replace("δ", "d").replace("∆", "d")
    return "no" if plain.strip() == "#" else "".join(filter(str.isalnum, plain))


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str] | None:
    """A header's field and the text of its unit, or None if it is none that we know."""
    if len(header) > 100:
        return None
    if field := _FIELDS.get(compact(header)):
        return field, ""
    for cut in reversed([found.start() for found in re.finditer(r"[\s_,/(\[°]", header)]):
        field, rest = _field_of(header[:cut]), re.sub(r"^[\s_,/]*(in\s)?", "", header[cut:])
        if (
            not field
            or not rest
            or header.count("(", 0, cut) != header.count(")", 0, cut)
            or "[" in header[:cut]
        ):
            continue
        if _field_of(rest) == field:
            return field, ""
        if "_" in rest:
            rest = rest.replace("_per_", "_").replace("_", "/")
        if rest[0] in "([" or field == "price" or parse_unit(rest, thorough=False) or "/" in rest:
            return field, rest if field in MEASURED else ""
    return None


def _field_of(label: str) -> str | None:
    """By its spelling, or by a name and its symbol, as in "Supply temperature, Ts"."""
    words = re.findall(r"[^\s,()\[\]]+", label)
    halves = ((compact("".join(words[:cut])), compact("".join(words[cut:]))) for cut in range(1, len(words)))
    pairs = ((_FIELDS.get(first), _FIELDS.get(second)) for first, second in halves)
    return _FIELDS.get(compact(label)) or next(
        (a for a, b in pairs if a and b in (a, *_MAY_BE.get(a, ()))), None
    )


def header_score(row: list[Any]) -> int:
    """How many fields a row names, if it is the header of a stream or utility table; otherwise zero."""
    found = {known[0] for cell in row if isinstance(cell, str) and (known := split_header(cell))}
    return len(found) if {"t_supply", "t_target"} <= found else 0


def read_columns(header: list[Any], unit_row: list[Any]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    has_flow = any(isinstance(c, str) and (split_header(c) or ("",))[0] == "flow" for c in header)
    for index, text in enumerate(header):
        if not isinstance(text, str) or not (known := split_header(text)):
            continue
        below = str(unit_row[index]) if index < len(unit_row) and known[0] in MEASURED else ""
        try:
            field, unit = _resolved(text, *known, below.strip("-–"), has_flow)
        except InputError as error:
            raise InputError(f"column '{text}': {error}") from None
        if field == "name" and field in columns:
            field = "description"
        if field in columns and field not in ("description", "number"):
            raise InputError(f"columns '{columns[field].header}' and '{text}' give the same thing; keep one")
        columns.setdefault(field, Column(index, text, field, unit))
    return columns


def _resolved(header: str, field: str, written: str, below: str, has_flow: bool) -> tuple[str, Unit | None]:
    found = {_unit(field, text) for text in (written, below) if text}
    if len(found) > 1:
        raise InputError(f"its header says {written}, but the row below says {below}")
    if not found:
        if header == "H":
            raise InputError("H may be a duty or a film coefficient; give its unit")
        return "specific_heat" if field == "cp" and has_flow and header in (
            "cp",
            "Cp",
            "c_p",
        ) else field, None
    unit = found.pop()
    if unit.scale if field in _IN_DEGREES else field == "price":
        return field, unit
    meaning = _BY_DIMENSION.get(unit.dimension, "")
    if meaning == field or meaning in _MAY_BE.get(field, ()):
        return meaning, unit
    raise InputError(f"{written or below} is not a unit of {field.replace('_', ' ')}")


def _unit(field: str, text: str) -> Unit:
    if field == "price":
        unit = parse_unit(_CURRENCY.sub("", text.replace("per ", "/").strip("()[]")), thorough=False)
        if (
            not unit
            or unit.dimension != units.PER_POWER_AND_TIME
            or not re.search(r"(?i)(y|yr|year|a)\W*$", text)
        ):
            raise InputError(f"a price must be per kW and year, or per MW and year, not {text}")
        return unit._replace(size=unit.size * units.YEAR_S)
    if (unit := parse_unit(text)) is None:
        raise InputError(f"the unit {text} is unknown or ambiguous")
    return unit
