"""Problem files: JSON or TOML in, JSON out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from ..model.assumptions import Caution
from ..model.atomic import FilePath, write_atomically
from ..model.costs import CostLaw
from ..model.errors import InputError
from ..model.problem import MatchRule, Problem, ShellAndTube
from ..model.stream import Kind, Stream
from ..model.temperature import TemperatureUnit, from_kelvin, to_kelvin
from ..model.utility import Utility
from .documents import read_document, to_json
from .schema import FORMAT_VERSION, Schema, naming, read_as, schema_of

_ENDS = ("t_supply", "t_target")


class CostLawEntry(Schema):
    fixed: float = 0.0
    coefficient: float
    exponent: float = 1.0
    per_shell: float = 0.0
    whole_size: bool = False
    max_size: float | None = None
    fixed_every: float | None = None
    break_size: float | None = None
    beyond: Law | None = None


Law: Any = read_as(CostLaw, CostLawEntry)


class StreamEntry(Schema):
    name: str
    kind: Kind | None = None
    t_supply: float | None = None
    t_target: float | None = None
    cp_kw_k: float | None = None
    duty_kw: float | None = None
    curve: list[tuple[float, float]] | None = None
    h_kw_m2k: float | list[float] | None = None
    soft_target: bool = False
    dt_contribution: float | None = None
    material: str | None = None
    zone: str | None = None

    def build(self, unit: TemperatureUnit) -> Stream:
        extras = self.model_dump(exclude={"name", *_ENDS, "cp_kw_k", "duty_kw", "curve"})
        if self.curve is not None:
            if (self.t_supply, self.t_target, self.cp_kw_k, self.duty_kw) != (None,) * 4:
                raise InputError(f"stream '{self.name}' has a curve, so it takes no temperatures, CP or duty")
            return Stream.from_curve(self.name, [(to_kelvin(t, unit), q) for t, q in self.curve], **extras)
        if self.t_supply is None or self.t_target is None:
            raise InputError(f"stream '{self.name}' needs t_supply and t_target, or a curve")
        ends = to_kelvin(self.t_supply, unit), to_kelvin(self.t_target, unit)
        return Stream(self.name, *ends, self.cp_kw_k, duty_kw=self.duty_kw, **extras)


_LAW = Law | None, None
_Utility: Any = schema_of(Utility, exchanger_cost=_LAW, furnace_cost=_LAW, price_per_mwh=(float | None, None))
_Rule: Any = read_as(MatchRule, schema_of(MatchRule, exchanger_cost=_LAW))
ProblemDocument: Any = schema_of(
    Problem,
    format_version=(int, FORMAT_VERSION),
    temperature_unit=(TemperatureUnit, ...),
    streams=(list[StreamEntry], ...),
    utilities=(list[_Utility] | None, None),
    exchanger_cost=_LAW,
    shell_and_tube=(read_as(ShellAndTube) | None, None),
    match_rules=(list[_Rule] | None, None),
    material_costs=(dict[str, Law] | None, None),
    assumptions=(list[str] | None, None),
    hours_per_year=(float | None, None),
)


def problem_from(parsed: Any) -> Problem:
    """The problem in a ``ProblemDocument``, in K."""
    given = {key: value for key, value in parsed if value is not None and key != "format_version"}
    unit, hours = parsed.temperature_unit, given.pop("hours_per_year", None)
    given["streams"] = [entry.build(unit) for entry in parsed.streams]
    given["utilities"] = [_utility(entry, unit, hours) for entry in parsed.utilities or ()]
    given["material_costs"] = parsed.material_costs or None
    return Problem(**given)


def _utility(entry: Any, unit: TemperatureUnit, hours_per_year: float | None) -> Utility:
    given = {key: value for key, value in entry if value is not None}
    given.setdefault("hours_per_year", hours_per_year)
    given |= {key: to_kelvin(given[key], unit) for key in _ENDS if key in given}
    return Utility(**given)


def load_problem(path: FilePath) -> Problem:
    """Read the problem file at ``path``, JSON or TOML, or the problem in a network file."""
    document = read_document(path)
    with naming(path):
        if "exchangers" in document and isinstance(document.get("problem"), dict):
            version = {"format_version": document.get("format_version", FORMAT_VERSION)}
            document = version | document["problem"]
        return problem_from(ProblemDocument.parse(document))


def save_problem(problem: Problem, path: FilePath) -> None:
    """Write ``problem`` to ``path`` as JSON."""
    if Path(path).suffix.lower() == ".toml":
        raise InputError(f"{path}: problems are saved as JSON; give the file the suffix .json")
    write_atomically(path, to_json({"format_version": FORMAT_VERSION, **problem_document(problem)}))


def problem_document(problem: Problem) -> dict[str, Any]:
    # Differences, CP and h are per kelvin, so saved temperatures use a degree of the same size.
    unit: TemperatureUnit = "K" if problem.temperature_unit == "K" else "C"
    return entry_of(
        problem,
        temperature_unit=unit,
        streams=[_stream_entry(stream, unit) for stream in problem.streams],
        utilities=[_utility_entry(utility, unit) for utility in problem.utilities],
        split_cost=problem.split_cost or None,
        piping_cost=problem.piping_cost or None,
        assumptions=[note for note in problem.assumptions if not isinstance(note, Caution)],
    )


def entry_of(item: Any, **changes: Any) -> dict[str, Any]:
    """The fields of a dataclass as JSON, with these changes. What is empty or switched off is left out."""
    return without_empty({each.name: getattr(item, each.name) for each in fields(item)} | changes)


def without_empty(entries: dict[str, Any]) -> dict[str, Any]:
    plain = ((key, _plain(value)) for key, value in entries.items())
    return {key: value for key, value in plain if value is not False and value not in (None, "", [])}


def _plain(value: Any) -> Any:
    if isinstance(value, CostLaw):
        return entry_of(value, per_shell=value.per_shell or None)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return entry_of(value) if is_dataclass(value) else value


def _stream_entry(stream: Stream, unit: TemperatureUnit) -> dict[str, Any]:
    curve = [[from_kelvin(t, unit), heat] for t, heat in stream.curve]
    line = {"t_supply": curve[0][0], "t_target": curve[-1][0], "duty_kw": stream.duty_kw}
    h = stream.h_kw_m2k
    entry = {"name": stream.name, "kind": stream.kind, **(line if len(curve) == 2 else {"curve": curve})}
    entry["h_kw_m2k"] = h and (h[0] if len(set(h)) == 1 else h)
    marks = ("soft_target", "dt_contribution", "material", "zone")
    return without_empty(entry | {key: getattr(stream, key) for key in marks})


def _utility_entry(utility: Utility, unit: TemperatureUnit) -> dict[str, Any]:
    entry = entry_of(utility)
    return entry | {key: from_kelvin(entry[key], unit) for key in _ENDS if key in entry}
