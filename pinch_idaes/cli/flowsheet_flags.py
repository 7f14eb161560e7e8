"""The STUDY argument, and the flags that say what to take from a user's flowsheet and what to vary in it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..model.errors import InputError, require_number
from ..study.catalogue import load
from ..study.choices import Choices
from . import options
from .options import Many, named_values, parse_number

if TYPE_CHECKING:
    from ..study.flowsheet import Flowsheet
    from ..study.study import Study

_flag = options.panel("A flowsheet's script or notebook")
_OBJECTIVES = "A part of the model, utility_cost (the default), total_annual_cost, hot_ or cold_utility_kw."


@dataclass(kw_only=True)
class FlowsheetFlags:
    model: Annotated[str | None, _flag("NAME", "The variable or function that has it.")] = None
    utility_side: Annotated[Many, _flag("SIDE", "It carries a utility. Repeatable.")] = None
    exclude: Annotated[Many, _flag("UNIT", "Its heat is not for recovery. Repeatable.")] = None
    soft: Annotated[Many, _flag("UNIT", "It may stop short of its target. Repeatable.")] = None

    def choices(self) -> Choices:
        lists = self.utility_side, self.exclude, self.soft
        return Choices(self.model, *(tuple(names or ()) for names in lists))


@dataclass(kw_only=True)
class LoopFlags(FlowsheetFlags):
    vary: Annotated[Many, _flag("NAME=LOW:HIGH", "A fixed variable to optimise. Repeatable.")] = None
    minimize: Annotated[str | None, _flag("NAME", _OBJECTIVES)] = None
    maximize: Annotated[str | None, _flag("NAME", "Likewise.")] = None

    def choices(self) -> Choices:
        if self.minimize and self.maximize:
            raise InputError("give --minimize or --maximize, not both")
        vary = named_values(self.vary, "--vary", _range)
        return replace(super().choices(), vary=vary, minimize=self.minimize, maximize=self.maximize)


@dataclass
class StudyInput(LoopFlags):
    study: options.StudyName
    settings: options.Settings = None
    concept: Annotated[str | None, typer.Option(help="The study's utility concept.")] = None
    dt_min: options.DtMin = None
    solver_options: options.SolverOptions = None

    def load(self) -> tuple[Study, Flowsheet | None]:
        """The study, and the plain flowsheet that it was made from, if any."""
        values = named_values(self.settings, "--set", parse_number)
        for_solver, choices = options.parse_solver_options(self.solver_options), self.choices()
        if self.dt_min is not None:
            require_number("--dt-min", self.dt_min, least=0)
        source = load(self.study, self.concept, choices)

        from ..workflow import prepared_study

        study, base = prepared_study(source, self.dt_min, for_solver)
        study.fix(values)
        return study, base


def _range(text: str, what: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    if not colon:
        raise InputError(f"{what}: expected NAME=LOW:HIGH, not '{text}'")
    return parse_number(low, what), parse_number(high, what)
