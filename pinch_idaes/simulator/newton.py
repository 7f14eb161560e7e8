"""Many quick solves of one small square model, in this process.

Tracing a curve solves the same state block a hundred times. Through the solver's executable, each
solve would cost 25 ms in files and process start; here the model is compiled once.
"""

import io
import os
from typing import Any

import numpy as np
import pounce
from numpy.typing import NDArray
from pyomo.repn.plugins.nl_writer import NLWriter

from .solver import quiet

Point = NDArray[np.float64]

_MOST_ITERATIONS = 30
_STEP_TOLERANCE = 1e-9
_LEAST_DAMPING = 1e-3


class Newton:
    """Damped Newton iteration on a model's equations, as a function of the free variable ``parameter``."""

    def __init__(self, model: Any, parameter: Any) -> None:
        text = io.StringIO()
        with quiet("pyomo"):
            info = NLWriter().write(model, text, linear_presolve=False, scale_model=False)
        if info.external_function_libraries:
            os.environ.setdefault("AMPLFUNC", "\n".join(info.external_function_libraries))
        self._problem = pounce.parse_nl_text(text.getvalue())
        self._variables = info.variables
        self._columns = {id(variable): column for column, variable in enumerate(self._variables)}
        self._parameter = self._columns[id(parameter)]
        # Variables of another model, such as a property package's, are constants here.
        self._free = np.array([v is not parameter and v.model() is model for v in self._variables])
        self._right_side = np.asarray(self._problem.g_l)
        self._equations = self._right_side == np.asarray(self._problem.g_u)
        self._lower, self._upper = np.asarray(self._problem.x_l), np.asarray(self._problem.x_u)
        self._entries = tuple(np.asarray(part) for part in self._problem.jacobian_structure())

    @property
    def degrees_of_freedom(self) -> int:
        return int(self._free.sum() - self._equations.sum())

    def read(self) -> Point:
        return np.array([1.0 if v.value is None else v.value for v in self._variables], dtype=float)

    def write(self, point: Point) -> None:
        for variable, number, free in zip(self._variables, point.tolist(), self._free, strict=True):
            if free:
                variable.set_value(number, skip_validation=True)

    def value(self, point: Point, variable: Any) -> float:
        return float(point[self._columns[id(variable)]])

    def solve(self, start: Point, parameter: float) -> Point | None:
        """The solution at ``parameter``, or None if the iteration does not reach it from ``start``."""
        point = start.copy()
        point[self._parameter] = parameter
        with np.errstate(all="ignore"):
            for _ in range(_MOST_ITERATIONS):
                size = np.maximum(np.abs(point[self._free]), 1e-3)
                jacobian = self._jacobian(point) * size
                weight = 1 / np.maximum(np.abs(jacobian).max(axis=1), 1e-300)
                try:
                    inverse = np.linalg.inv(jacobian * weight[:, None]) * weight
                except np.linalg.LinAlgError:
                    return None
                step = -inverse @ self._residual(point)
                length = np.abs(step).max()
                if length < _STEP_TOLERANCE:
                    return point
                # Deuflhard's natural monotonicity test, which no scaling of the equations affects.
                damping = 1.0
                while True:
                    trial = self._advance(point, damping * step * size)
                    if np.abs(inverse @ self._residual(trial)).max() < length:
                        break
                    if (damping := damping / 2) < _LEAST_DAMPING:
                        return point if length < 1e3 * _STEP_TOLERANCE else None
                point = trial
        return None

    def _advance(self, point: Point, step: Point) -> Point:
        trial = point.copy()
        trial[self._free] += step
        return np.clip(trial, self._lower, self._upper)

    def _residual(self, point: Point) -> Point:
        return (np.asarray(self._problem.constraints(point)) - self._right_side)[self._equations]

    def _jacobian(self, point: Point) -> Point:
        full = np.zeros((len(self._right_side), len(point)))
        full[self._entries] = self._problem.jacobian(point)
        return full[self._equations][:, self._free]
