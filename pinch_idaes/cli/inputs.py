"""The FILE argument of a command, with the flags that say how to read a table and what it lacks.

A flag is a field of one of these classes. ``ProblemInput._with_flags`` applies those that change a problem.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..files.exchanger_list import load_exchangers
from ..files.network_file import load_network
from ..files.periods import load_periods
from ..files.problem_file import load_problem
from ..files.schema import naming
from ..files.table_file import is_table, read_table
from ..files.tables.account import Account, TableOptions
from ..files.tables.reading import Reading
from ..hen.rating.conditions import Conditions
from ..model.assumptions import with_defaults, with_film_coefficient
from ..model.buildable import buildable
from ..model.costs import CostLaw
from ..model.errors import InputError, require_number
from ..model.network import Network
from ..model.problem import MatchRule, Problem
from ..model.stream import Kind
from ..model.temperature import to_kelvin
from ..model.utility import Utility
from ..report.table import Table
from ..study.catalogue import is_code, load, users_code
from .flowsheet_flags import FlowsheetFlags
from .options import Many, panel, parse_number, split_setting
from .output import Answer

if TYPE_CHECKING:
    from ..study.flowsheet import Flowsheet
    from ..study.study import Study

_Read = TypeVar("_Read")
_read, _lack, _limit = map(panel, ("How to read a table", "What a table may lack", "An engineer's limits"))


@dataclass
class TableInput(FlowsheetFlags):
    """Once the file is read, ``account`` is that of a table, and ``warnings`` are those of a flowsheet."""

    file: Path
    temperature_unit: Annotated[str | None, _read("C|K|F", "°C, unless given.")] = None
    sheet: Annotated[str | None, _read("NAME", "The sheet of a workbook.")] = None
    decimal: Annotated[str | None, _read("MARK", "Whether . or , is the decimal mark.")] = None
    encoding: Annotated[str | None, _read("NAME", "The encoding of a text file.")] = None
    column: Annotated[Many, _read("HEADER=ROLE", "Such as flow or ignore. Repeatable.")] = None
    hours: Annotated[float | None, _read("H", "Running hours a year, for prices per MWh.")] = None
    show_reading: Annotated[bool, _read("", "Show the role and unit of each column.", "--show-reading")] = (
        False
    )
    account: Account = field(default_factory=Account, init=False)
    warnings: list[str] = field(default_factory=list, init=False)

    def _table_options(self, period: str | None = None) -> TableOptions | None:
        """None if the file is no table, in which case these flags must be absent."""
        unit: Any = self.temperature_unit and self.temperature_unit.upper()
        columns = dict(split_setting(text, "--column") for text in self.column or ())
        options = TableOptions(unit, self.sheet, self.decimal, self.encoding, columns, period, self.hours)
        if not is_code(self.file):
            self.choices().refuse_for(f"{self.file} is no script or notebook")
        if not is_code(self.file) and is_table(self.file):
            return options
        if given := [name for name, value in vars(options).items() if value]:
            flag = given[0].replace("_", "-").replace("columns", "column")
            raise InputError(f"{self.file}: --{flag} is one of the flags that are for tables")
        return None

    def _from_code(
        self, of_flowsheet: Callable[[Flowsheet], _Read], of_study: Callable[[Study], _Read]
    ) -> _Read:
        from ..study.study import Study

        found = load(str(self.file), choices=self.choices())
        if isinstance(found, Study):
            with users_code(str(self.file)):
                return of_study(found)
        read = of_flowsheet(found)
        self.warnings += found.warnings
        return read

    def with_account(self, answer: Answer) -> Answer:
        """The answer, with the reader's warnings and how it took each column."""
        keys, rows = ("table", "column", "role", "unit"), list(dict.fromkeys(self.account.columns))
        if rows:
            answer.document["reading"] = [dict(zip(keys, row, strict=True)) for row in rows]
        shown = [Table("How the table was read", [key.capitalize() for key in keys], rows)]
        tables = [*shown * (self.show_reading and bool(rows)), *answer.tables]
        return replace(
            answer, tables=tables, warnings=[*self.account.all_warnings(), *self.warnings, *answer.warnings]
        )


@dataclass
class NetworkInput(TableInput):
    file: Annotated[
        Path, typer.Argument(metavar="NETWORK", help="A network file, exchanger list or flowsheet.")
    ]

    def load(self) -> Network:
        options = self._table_options()
        if is_code(self.file):
            return self._from_code(lambda flowsheet: flowsheet.network(), _network_of)
        return load_exchangers(self.file, options, self.account) if options else load_network(self.file)

    def load_to_design(self, dt_min: float | None) -> tuple[Problem, list[Conditions]]:
        """The file as a problem, with a table's periods. A table's warnings are among the assumptions."""
        if not is_code(self.file):
            return load_periods(self.file, self._table_options())
        source = ProblemInput(**{f.name: getattr(self, f.name) for f in fields(self) if f.init})
        source.warnings = self.warnings
        return source.load(complete=True, dt_min=dt_min), []


@dataclass
class ProblemInput(TableInput):
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A problem file, stream table or flowsheet.")]
    period: Annotated[str | None, _read("NAME", "One of the table's periods.")] = None
    h: Annotated[float | None, _lack("KW_M2K", "The film coefficient where none is given.")] = None
    exchanger_cost: Annotated[str | None, _lack("A,B,C", "A + B area^C per year.")] = None
    hot_utility: Annotated[Many, _lack("SUPPLY,TARGET,PRICE", "In the file's degrees; per kW year.")] = None
    cold_utility: Annotated[Many, _lack("SUPPLY,TARGET,PRICE", "Likewise.")] = None
    min_approach: Annotated[float | None, _limit("K", "The least in any exchanger.")] = None
    approach: Annotated[Many, _limit("NAME=K", "Of a stream, or HOT/COLD. Repeatable.")] = None
    min_duty: Annotated[float | None, _limit("KW", "The least duty of a unit.")] = None
    min_branch: Annotated[float | None, _limit("FRACTION", "A branch's least flow.")] = None
    max_overshoot: Annotated[float | None, _limit("K", "Of a branch, past target.")] = None
    piping_cost: Annotated[float | None, _limit("PRICE", "Per m and year.")] = None
    distance: Annotated[Many, _limit("[A/B=]M", "Between zones. Repeatable.")] = None
    buildable: Annotated[
        bool, _limit("", "Fill in what is left open with sound practice.", "--buildable")
    ] = False

    def load(self, *, complete: bool = False, dt_min: float | None = None) -> Problem:
        """The problem with the flags applied.

        ``complete`` gives a table defaults for the rest. ``dt_min`` is the command's, for ``--buildable``.
        """
        reading, is_table = self._read()
        if complete:
            reading.require_costs(self.file)
        with naming(self.file):
            problem = self._with_flags(reading.only(), dt_min)
        return with_defaults(problem) if complete and is_table else problem

    def load_periods(self, dt_min: float | None = None) -> dict[str, Problem]:
        """The problem of each period. Where there are none, the one key is ``""``."""
        return {name: self._with_flags(problem, dt_min) for name, problem in self._read()[0].problems.items()}

    def _read(self) -> tuple[Reading, bool]:
        if options := self._table_options(self.period):
            reading = read_table(self.file, options)
            self.account = reading.account
            return reading, True
        if is_code(self.file):
            return Reading({"": self._from_code(self._problem_of, self._problem_of_study)}), False
        return Reading({"": load_problem(self.file)}), False

    def _problem_of(self, flowsheet: Flowsheet) -> Problem:
        self.buildable, problem = True, flowsheet.problem()
        if self.h is None:
            return problem
        return replace(problem, streams=[stream.replace(h_kw_m2k=None) for stream in problem.streams])

    def _problem_of_study(self, study: Study) -> Problem:
        point = study.evaluate()
        self.warnings += point.warnings
        return point.problem

    def _with_flags(self, problem: Problem, dt_min: float | None) -> Problem:
        added = _utilities("hot", self.hot_utility, problem) + _utilities("cold", self.cold_utility, problem)
        law = self.exchanger_cost
        given: dict[str, Any] = {
            "name": problem.name or self.file.stem,
            "utilities": [*problem.utilities, *added],
            "exchanger_cost": None if law is None else CostLaw(*_three(law, "--exchanger-cost")),
            "min_approach": self.min_approach,
            "min_duty_kw": self.min_duty,
            "min_branch_fraction": self.min_branch,
            "max_overshoot": self.max_overshoot,
            "piping_cost": self.piping_cost,
        }
        distances = dict(problem.distances_m or {})
        for pair, _, metres in (text.rpartition("=") for text in self.distance or ()):
            (distances if pair else given)[pair or "zone_distance_m"] = parse_number(metres, "--distance")
        given["distances_m"] = distances or None
        problem = replace(problem, **{key: value for key, value in given.items() if value is not None})
        for text in self.approach or ():
            problem = _with_approach(problem, *split_setting(text, "--approach"))
        if self.h is not None:
            require_number("--h", self.h, above=0)
            problem = with_film_coefficient(problem, self.h)
        return buildable(problem, dt_min) if self.buildable else problem


def _network_of(study: Study) -> Network:
    from ..simulator.base_case.existing_network import existing_network

    return existing_network(study.model, dt_min=study.dt_min)


def _utilities(kind: Kind, texts: Many, problem: Problem) -> list[Utility]:
    utilities = []
    for number, text in enumerate(texts or (), 1):
        supply, target, price = _three(text, f"--{kind}-utility")
        name = f"{kind.capitalize()} utility" + f" {number}" * (number > 1)
        ends = to_kelvin(supply, problem.temperature_unit), to_kelvin(target, problem.temperature_unit)
        utilities.append(Utility(name, kind, *ends, price_per_kw_year=price))
    return utilities


def _with_approach(problem: Problem, name: str, text: str) -> Problem:
    approach = parse_number(text, f"--approach {name}")
    if name in problem.sides or "/" not in name:
        return replace(problem, approaches={**(problem.approaches or {}), name: approach})
    hot, _, cold = name.partition("/")
    old = problem.match_rule(hot, cold)
    rule = replace(old, min_approach=approach) if old else MatchRule(hot, cold, min_approach=approach)
    return replace(problem, match_rules=[*(each for each in problem.match_rules if each is not old), rule])


def _three(text: str, flag: str) -> tuple[float, float, float]:
    if len(parts := text.split(",")) != 3:
        raise InputError(f"{flag} takes three numbers with commas between them, not '{text}'")
    first, second, third = (parse_number(part, flag) for part in parts)
    return first, second, third
