"""The FILE argument of a command: a problem file or a stream table, with flags for what a table lacks."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from ..model.assumptions import with_defaults, with_film_coefficient
from ..model.costs import CostLaw
from ..model.errors import InputError, require_number
from ..model.problem import Problem
from ..model.stream import Kind
from ..model.temperature import to_kelvin
from ..model.utility import Utility
from .options import parse_number
from .output import Answer


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="What a table may lack")


@dataclass(frozen=True)
class ProblemInput:
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A problem file or a stream table.")]
    temperature_unit: Annotated[str | None, _flag("--temperature-unit", "C|K|F", "°C, unless given.")] = None
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "The sheet of a workbook.")] = None
    decimal: Annotated[str | None, _flag("--decimal", "MARK", "Whether . or , is the decimal mark.")] = None
    encoding: Annotated[str | None, _flag("--encoding", "NAME", "The encoding of a text file.")] = None
    h: Annotated[float | None, _flag("--h", "KW_M2K", "The film coefficient where none is given.")] = None
    exchanger_cost: Annotated[str | None, _flag("--exchanger-cost", "A,B,C", "A + B area^C per year.")] = None
    min_approach: Annotated[float | None, _flag("--min-approach", "K", "The least in any exchanger.")] = None
    hot_utility: Annotated[
        list[str] | None, _flag("--hot-utility", "SUPPLY,TARGET,PRICE", "In the file's degrees; per kW year.")
    ] = None
    cold_utility: Annotated[list[str] | None, _flag("--cold-utility", "SUPPLY,TARGET,PRICE", "Likewise.")] = (
        None
    )

    def load(self, *, complete: bool = False) -> Problem:
        """The problem with the flags applied. ``complete`` gives a table defaults for the rest."""
        is_table = self.file.suffix.lower() not in (".json", ".toml")
        problem = self._table() if is_table else self._problem_file()
        added = [
            *self._utilities("hot", self.hot_utility, problem),
            *self._utilities("cold", self.cold_utility, problem),
        ]
        problem = replace(
            problem, utilities=[*problem.utilities, *added], name=problem.name or self.file.stem
        )
        if self.exchanger_cost is not None:
            problem = replace(
                problem, exchanger_cost=CostLaw(*_three(self.exchanger_cost, "--exchanger-cost"))
            )
        if self.min_approach is not None:
            problem = replace(problem, min_approach=self.min_approach)
        if self.h is not None:
            require_number("--h", self.h, above=0)
            problem = with_film_coefficient(problem, self.h)
        return with_defaults(problem) if complete and is_table else problem

    def _table(self) -> Problem:
        from ..files.table_file import load_table

        options: dict[str, Any] = {"sheet": self.sheet, "decimal": self.decimal, "encoding": self.encoding}
        options["temperature_unit"] = self.temperature_unit and self.temperature_unit.upper()
        return load_table(self.file, **options)

    def _problem_file(self) -> Problem:
        from ..files.problem_file import load_problem

        if self.temperature_unit or self.sheet or self.decimal or self.encoding:
            raise InputError(
                f"{self.file}: --temperature-unit, --sheet, --decimal and --encoding are for tables"
            )
        return load_problem(self.file)

    @staticmethod
    def _utilities(kind: Kind, texts: list[str] | None, problem: Problem) -> list[Utility]:
        utilities = []
        for number, text in enumerate(texts or (), 1):
            supply, target, price = _three(text, f"--{kind}-utility")
            name = f"{kind.capitalize()} utility" + f" {number}" * (number > 1)
            ends = to_kelvin(supply, problem.temperature_unit), to_kelvin(target, problem.temperature_unit)
            utilities.append(Utility(name, kind, *ends, price_per_kw_year=price))
        return utilities


def takes_problem(command: Callable[..., Answer]) -> Callable[..., Answer]:
    """Give a command FILE and its flags. They reach it together, as its first argument."""
    hints = get_type_hints(ProblemInput, include_extras=True)
    shared = [
        p.replace(annotation=hints[p.name]) for p in inspect.signature(ProblemInput).parameters.values()
    ]
    parameters = [shared[0], *list(inspect.signature(command).parameters.values())[1:], *shared[1:]]

    @functools.wraps(command)
    def with_input(**options: Any) -> Answer:
        return command(ProblemInput(**{name: options.pop(name) for name in hints}), **options)

    with_input.__dict__["__signature__"] = inspect.Signature(parameters)
    with_input.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_input


def _three(text: str, flag: str) -> tuple[float, float, float]:
    if len(parts := text.split(",")) != 3:
        raise InputError(f"{flag} takes three numbers with commas between them, not '{text}'")
    first, second, third = (parse_number(part, flag) for part in parts)
    return first, second, third
