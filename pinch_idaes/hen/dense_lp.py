"""Small linear programmes given as arrays, with the prices of their rows. Searches solve thousands."""

import numpy as np
from highspy import Highs, HighsModelStatus

from ..model.errors import ConvergenceError
from .layout import Floats


def quiet_solver() -> Highs:
    solver = Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
    return solver


def add_rows(solver: Highs, matrix: Floats, bounds: Floats) -> None:
    """Require ``matrix @ variables <= bounds``."""
    rows, columns = np.nonzero(abs(matrix) > 1e-11)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    lows = np.full(len(matrix), -np.inf)
    solver.addRows(len(matrix), lows, bounds, len(rows), starts, columns, matrix[rows, columns])


def minimise(
    costs: Floats | list[float],
    matrix: Floats,
    bounds: Floats,
    *,
    lows: Floats | list[float],
    highs: Floats | list[float],
) -> tuple[Floats, Floats]:
    """The variables and the rows' prices at the optimum, which the caller knows to exist."""
    solver = quiet_solver()
    solver.addCols(matrix.shape[1], costs, lows, highs, 0, [], [], [])
    add_rows(solver, matrix, bounds)
    solver.run()
    if (status := solver.getModelStatus()) != HighsModelStatus.kOptimal:
        raise ConvergenceError(f"the network's duties were not found: {solver.modelStatusToString(status)}")
    solution = solver.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)
