"""Step 5: the hot and cold streams of a solved flowsheet, as true T-H curves."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from pyomo.environ import Block

from ...model.errors import InputError, did_you_mean, require_number
from ...model.stream import Stream
from ...targets.energy import target
from ..solving.model_state import require_solved
from ..solving.solver import describe
from .account import Extraction, ExtractionWarning
from .boundary import Boundary
from .discovery import Survey
from .joining import followers, require_series, runs_in_series, stream_of
from .mixing import cross_pinch_mixing
from .selection import Names, StreamOptions
from .side_streams import parts_of


def extract(
    flowsheet: Any,
    *,
    include: Iterable[Any] | None = None,
    exclude: Iterable[Any] = (),
    utility_sides: Iterable[Any] = (),
    join: Mapping[str, Iterable[Any]] | Iterable[Iterable[Any]] = (),
    options: Mapping[Any, StreamOptions] | None = None,
    time: float | None = None,
    tolerance_k: float = 0.5,
    dt_min: float = 10.0,
    extra_streams: Iterable[Stream] = (),
    in_series: bool = False,
    estimate_films: bool = False,
) -> Extraction:
    """A stream for every heated or cooled unit of a solved ``flowsheet``, named after the unit.

    Each curve is traced through the unit's own property package, on a scratch model, and is traced
    again only when the unit's states have changed. The result is a list of ``Stream``; print it to
    see its ``ledger``, which says of every unit what became of its heat.

    A unit is given as a block or by name. A flowsheet, indexed block, column or exchanger stands for
    all the sides within it.

    Args:
        include: the only units to take. By default, all.
        exclude: units whose heat is not for recovery, and units not to warn of.
        utility_sides: sides through which a utility flows, such as the steam side of an exchanger.
        join: units in series, in the order of flow, that make one stream: ``{"feed": [fs.H1, fs.H2]}``.
        options: ``StreamOptions`` by unit, or by the name of a joined stream.
        time: a point of the flowsheet's time domain. By default, the first.
        tolerance_k: how far a curve may lie from the true one.
        dt_min: in K. It places the pinch for the warning on mixers. The streams do not depend on it.
        extra_streams: typed-in streams, to stand beside the extracted ones.
        in_series: whether sides that Arcs put in series become one stream, as if named in ``join``.
        estimate_films: whether a side with no ``h_kw_m2k`` gets an estimate for each segment, in kW/m²K
            with fouling, from its phases and pressure.

    Raises:
        InputError: the flowsheet is not solved, has no duty, or has no unit of a given name.
        ConvergenceError: a curve cannot be traced.
    """
    keywords = {name: given for name, given in locals().items() if name != "flowsheet"}
    if getattr(flowsheet, "ctype", None) is not Block:
        raise InputError(f"expected an IDAES flowsheet such as m.fs, not a {type(flowsheet).__name__}")
    _model = flowsheet.model()  # Given ``build().fs``, nothing else keeps the model from being collected.
    require_number("dt_min", dt_min, least=0)
    require_solved(flowsheet)
    return Extractor(flowsheet, **keywords).checked(dt_min)


class Extractor:
    """Extraction planned once on a solved flowsheet, to be read again whenever its numbers have changed.

    It takes the keywords of ``extract``. After a change to the model's structure, make a new one.
    """

    def __init__(self, flowsheet: Any, **keywords: Any) -> None:
        defaults = inspect.getfullargspec(extract).kwonlydefaults or {}
        for keyword in keywords.keys() - defaults.keys():
            raise InputError(f"extraction has no option '{keyword}'. {did_you_mean(keyword, defaults)}")
        self._flowsheet, self._given = flowsheet, (given := defaults | keywords)
        require_number("tolerance_k", given["tolerance_k"], least=1e-4)
        self.survey = survey = Survey(flowsheet, given["time"])
        names = Names(survey.sides, [*survey.units, *survey.crossings])
        self._excluded = names.all_in("exclude", given["exclude"] or (), any_place=True)
        self._utilities = names.all_in("utility_sides", given["utility_sides"] or ())
        self._joins = names.joins(given["join"] or ())
        self._options = names.options(given["options"] or {}, self._joins)
        self._extra = _typed_in(given["extra_streams"], [*survey.sides, *self._joins])

        self._left_out, not_streams = dict.fromkeys(self._excluded, "excluded"), survey.not_streams
        if given["include"] is not None:
            included = names.all_in("include", given["include"], any_place=True) | self._utilities
            others = {*survey.sides, *survey.units, *survey.crossings} - included
            self._left_out, not_streams = dict.fromkeys(others, "not included") | self._left_out, {}
        reasons = not_streams | self._left_out
        self._skipped = {name: reasons[name] for name in survey.sides if name in reasons}
        for name, members in self._joins.items():
            if left_out := [member for member in members if member in self._skipped]:
                raise InputError(f"join '{name}': {left_out[0]} is left out ({self._skipped[left_out[0]]})")
            if len({member in self._utilities for member in members}) > 1:
                raise InputError(f"join '{name}': some of its sides are utilities and others are not")

    def checked(self, dt_min: float) -> Extraction:
        """A reading with the mixers checked at the pinch of ``dt_min``, in K, and its warnings issued."""
        found = self.read()
        units = (unit for name, unit in self.survey.units.items() if name not in self._excluded)
        found.mixing = list(cross_pinch_mixing(units, target(found, dt_min)))
        found.warnings += map(str, found.mixing)
        for text in found.warnings:
            warnings.warn(text, ExtractionWarning, stacklevel=3)
        return found

    def read(self, *, ledger: bool = True) -> Extraction:
        """The streams at the model's present values. Without ``ledger``, no unit's balance is checked."""
        found, sides, tolerance_k = Extraction(), self.survey.sides, self._given["tolerance_k"]
        found.skipped = dict(self._skipped)
        for name, members in self._joins.items() if ledger else ():
            require_series(name, [sides[member] for member in members], tolerance_k)
        wanted = [side for name, side in sides.items() if name not in found.skipped]
        parts = parts_of(wanted, self._options, tolerance_k, self._given["estimate_films"], found)
        joins = self._joins | runs_in_series(self._followers, parts, self._options)
        joined_in = {member: name for name, members in joins.items() for member in members}
        for name, own in parts.items():
            for part in own:
                zone = f" ({'cooled' if part.kind == 'hot' else 'heated'})" * (len(own) > 1)
                if (stream := joined_in.get(name, name + zone)) in found.sides:
                    continue
                members = joins.get(stream, [name])
                found.sides[stream] = tuple(sides[member] for member in members)
                chosen = parts if name in joined_in else {name: [part]}
                pieces = [(one, self._options[side]) for side in members for one in chosen.get(side, ())]
                (found.utility_sides if name in self._utilities else found).append(stream_of(stream, pieces))
        found.skipped |= {name: "marked as a utility" for name in parts if name in self._utilities}
        found += self._extra
        found.sides |= {stream.name: () for stream in self._extra}
        if ledger or not found:
            self._enter_ledger(found)
        if not found:
            skipped = [f"{name}: {why}" for name, why in found.skipped.items() if name in sides]
            reasons = found.warnings + skipped[:8]
            raise InputError(
                "; ".join([f"{describe(self._flowsheet)} has no unit with a heat duty to extract", *reasons])
            )
        return found

    @cached_property
    def _followers(self) -> dict[str, str]:
        if not self._given["in_series"]:
            return {}
        taken = self._utilities.union(self._skipped, *self._joins.values())
        return followers(self.survey.links, [s for s in self.survey.sides.values() if s.name not in taken])

    def _enter_ledger(self, found: Extraction) -> None:
        through: dict[str, list[str]] = {}
        for stream, sides in found.sides.items():
            for side in sides:
                through.setdefault(side.name, []).append(stream)
        found.ledger = self.survey.ledger(through, self._left_out)
        for entry in found.ledger:
            if entry.kind == "unaccounted":
                size = f" for {entry.hidden_kw:,.6g} kW of unaccounted heat" * bool(entry.hidden_kw)
                advice = _advice(entry.unit, self.survey.crossings.get(entry.unit))
                found.warnings.append(f"{entry.unit} gives no stream{size}: {entry.note}. {advice}")
            audit = self.survey.units.get(entry.unit)
            if entry.kind in ("unaccounted", "left out") and not (audit and audit.sides):
                found.skipped[entry.unit] = self._left_out.get(entry.unit, entry.note)


def _advice(unit: str, way: Boundary | None = None) -> str:
    given = f"{unit}, heat, inlet, outlet"
    if way:
        given = f"{unit.rpartition('.')[0]}, heat, {way.inlets[0].port.name}, {unit}, name='feed'"
    return (
        f"The targets leave it out. Make it a stream with declare_heat({given}), or "
        f"accept that with exclude=[{unit!r}] or --exclude {unit}"
    )


def _typed_in(given: Any, taken: list[str]) -> list[Stream]:
    streams = list(given) if isinstance(given, Iterable) else [] if given is None else [given]
    for stream in streams:
        if not isinstance(stream, Stream):
            raise InputError(f"extra_streams: expected a Stream, not {stream!r}")
        if stream.name in taken:
            raise InputError(f"extra_streams: the name '{stream.name}' belongs to another stream")
        taken.append(stream.name)
    return streams
