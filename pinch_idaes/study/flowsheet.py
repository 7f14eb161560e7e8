"""A solved flowsheet that knows nothing of pinch analysis, as a problem, a network and a study."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.environ import Expression, value

from ..model.buildable import buildable
from ..model.errors import InputError, PinchError
from ..model.network import Network
from ..model.problem import Problem
from ..simulator.base_case.conceptual import conceptual_model
from ..simulator.base_case.diagnosis import Diagnosis, diagnose
from ..simulator.base_case.existing_network import existing_network
from ..simulator.base_case.squaring import squared
from ..simulator.extraction.account import Extraction, ExtractionWarning
from ..simulator.extraction.extract import extract
from ..simulator.extraction.selection import StreamOptions, is_named, listed, name_of
from ..simulator.extraction.utility_hints import likely_utilities
from ..simulator.solving.model_copy import copy_of, require_flowsheet
from .choices import Choices
from .parameters import Parameters, entries, find_component, short_name
from .quantities import is_function
from .study import Study

_MET = 1e-6  # how far a solver leaves an active inequality broken, relative to its limit or to one


class Flowsheet:
    """The model is left as it is. ``freed`` are the variables that its author unfixed, the latest last.

    ``warnings`` gathers those of every method that has been called.
    """

    def __init__(self, model: Any, choices: Choices, name: str = "", freed: Sequence[Any] = ()) -> None:
        require_flowsheet(model)
        self.model, self.name = model.model(), name
        self.dt_min: float | None = None
        self.warnings: list[str] = []
        self._choices, self._freed = choices, freed
        exclude, soft, self._utility_sides = (
            [name_of(keyword, unit) for unit in listed(keyword, getattr(choices, keyword))]
            for keyword in ("exclude", "soft", "utility_sides")
        )
        options = dict.fromkeys(soft, StreamOptions(soft_target=True))
        self._extraction = {"exclude": exclude, "options": options, "estimate_films": True}

    @cached_property
    def streams(self) -> Extraction:
        with self._noting_warnings():
            found = extract(self.model, in_series=True, **self._of_base_case())
        first = next(sides[0] for sides in found.sides.values())
        if len(first.unit.flowsheet().time) > 1:
            self.warnings.append(f"Only the first time point, {first.time:g}, is analysed")
        for side, look in likely_utilities(self.model, found).items():
            self.warnings.append(
                f"{side} looks like {look}, but counts as a process stream. If it is a utility, "
                f"say --utility-side {side}"
            )
        return found

    def problem(self) -> Problem:
        """The streams alone. ``buildable`` gives the rest."""
        return Problem(self.streams, dt_min=self.dt_min, name=self.name)

    def diagnosis(self) -> Diagnosis:
        with self._noting_warnings():
            return diagnose(self.model, **self._of_base_case())

    def network(self) -> Network:
        """The units that stand, with the utilities and prices that a new network would have."""
        priced = buildable(self.problem())
        with self._noting_warnings():
            found = existing_network(
                self.model,
                utilities=priced.utilities,
                exchanger_cost=priced.exchanger_cost,
                **self._of_base_case(),
            )
        problem = buildable(replace(found.problem, name=self.name))
        notes = dict.fromkeys([*problem.assumptions, *priced.assumptions])
        return replace(found, problem=replace(problem, assumptions=list(notes)))

    def study(self) -> Study:
        """A study of the conceptual model, which keeps the flowsheet's own inequalities."""
        choices = self._choices
        vary = {_varied_name(variable): bounds for variable, bounds in entries(choices.vary)}
        preferred = [*(member for name in vary for member in self._members(name)), *reversed(self._freed)]
        # An exchanger that is left out goes on tying its two sides together.
        kept = [
            entry.unit for entry in self.streams.ledger if entry.kind == "left out" and entry.recovered_kw
        ]
        with (
            squared(self.model, preferred) as square,
            self._named(choices.minimize) as minimize,
            self._named(choices.maximize) as maximize,
            self._noting_warnings(),
        ):
            extraction = self._extraction | {"in_series": True}
            try:
                model = conceptual_model(self.model, utility_sides=self._utility_sides, keep=kept)
            except PinchError as error:
                if vary:
                    raise
                self.warnings.append(f"There is no conceptual model, so the exchangers stay: {error}")
                model, extraction["utility_sides"] = copy_of(self.model), self._utility_sides
        for name in vary:
            Parameters(model).settable(name)
        limits = [row for name in square.inequalities if (row := model.find_component(name)) is not None]
        held = f"The model is an optimisation. Unless varied, it is held by: {', '.join(square.held)}."
        return Study(
            model,
            vary,
            minimize=minimize,
            maximize=maximize,
            dt_min=self._dt_min,
            hot_utility_kw=math.inf,
            constraints=dict(_slacks(limits)) if vary else {},
            extraction=extraction,
            assumptions=[held] * bool(square.held),
            name=self.name,
            buildable=True,
        )

    @property
    def _dt_min(self) -> float:
        return 10.0 if self.dt_min is None else self.dt_min

    def _of_base_case(self) -> dict[str, Any]:
        return self._extraction | {"utility_sides": self._utility_sides, "dt_min": self._dt_min}

    def _members(self, name: str) -> list[Any]:
        found = find_component(self.model, name)
        return [] if found is None else list(found.values()) if found.is_indexed() else [found]

    @contextmanager
    def _named(self, objective: Any) -> Iterator[str | None]:
        """The name by which a copy of the model knows the objective."""
        if objective is None or is_named(objective):
            yield objective if objective is None else name_of("objective", objective)
            return
        if is_function(objective):
            raise InputError(
                "a function would read the model, not the copy that is varied: use it in a Study"
            )
        name = unique_component_name(self.model, "objective")
        self.model.add_component(name, Expression(expr=objective))
        try:
            yield name
        finally:
            self.model.del_component(name)

    @contextmanager
    def _noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True, action="always", category=ExtractionWarning) as caught:
            yield
        told = (str(one.message) for one in caught if one.category is ExtractionWarning)
        self.warnings += [text for text in dict.fromkeys(told) if text not in self.warnings]


def _varied_name(given: Any) -> str:
    return short_name(given) if hasattr(given, "parent_block") else name_of("vary", given, "a variable")


def _slacks(limits: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    for row in limits:
        bounds = {
            end: bound for end, bound in (("lower", row.lower), ("upper", row.upper)) if bound is not None
        }
        for end, bound in bounds.items():
            slack = row.body - bound if end == "lower" else bound - row.body
            allowed = max(-value(slack), 0.0) + _MET * max(abs(value(bound)), 1.0)
            yield short_name(row) + f" ({end})" * (len(bounds) > 1), slack + allowed
