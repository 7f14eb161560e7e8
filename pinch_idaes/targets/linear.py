"""A linear programme, built row by row and solved by HiGHS, which loads only when one is solved."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from ..model.errors import ConvergenceError


class UnboundedError(Exception):
    """The objective has no least value. The caller knows what that means for the user."""


class Solution(NamedTuple):
    values: list[float]
    objective: float


class LinearProgramme:
    """Minimises. A variable is known by the number that adding it returns."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[tuple[float, float]] = []
        self._starts: list[int] = []
        self._indices: list[int] = []
        self._entries: list[float] = []

    def variable(self, cost: float = 0.0, low: float = 0.0, high: float = inf) -> int:
        self._columns.append((cost, low, high))
        return len(self._columns) - 1

    def constrain(self, terms: Mapping[int, float], low: float = -inf, high: float = inf) -> None:
        self._rows.append((low, high))
        self._starts.append(len(self._indices))
        for variable, factor in terms.items():
            if factor:
                self._indices.append(variable)
                self._entries.append(factor)

    def solve(self) -> Solution | None:
        """The optimum, or None if nothing is feasible."""
        from highspy import Highs, HighsModelStatus

        solver = Highs()
        solver.silent()
        solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
        solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
        solver.setOptionValue("small_matrix_value", 1e-12)
        solver.setOptionValue("presolve", "off")  # it cannot tell infeasible from unbounded
        # HiGHS calls a programme without variables empty, whether or not its rows hold.
        costs, lows, highs = map(list, zip(*self._columns, (0.0, 0.0, 0.0), strict=True))
        solver.addCols(len(costs), costs, lows, highs, 0, [], [], [])
        lows, highs = map(list, zip(*self._rows, strict=True))
        solver.addRows(len(lows), lows, highs, len(self._indices), self._starts, self._indices, self._entries)
        solver.run()
        status = solver.getModelStatus()
        if status == HighsModelStatus.kInfeasible:
            return None
        if status == HighsModelStatus.kUnbounded:
            raise UnboundedError
        if status != HighsModelStatus.kOptimal:
            raise ConvergenceError(
                f"the linear programme was not solved: {solver.modelStatusToString(status)}"
            )
        found = solver.getSolution()
        return Solution(list(found.col_value)[:-1], solver.getObjectiveValue())
