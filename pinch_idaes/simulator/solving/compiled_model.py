"""A user's model, kept compiled from one solve to the next for as long as it stays the same."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...model.errors import ConvergenceError
from .equations import Point
from .model_state import Snapshot, require_square
from .solver import configured_options, describe
from .square_system import Inverse, SquareSystem
from .structure import Structure, identical

_TOLERANCES = {"tol": 1e-8, "acceptable_tol": 1e-6, "constr_viol_tol": 1e-4}  # those of the NLP solver
_STEP, _LEAST_SHARE = 1e-4, 0.02


class CompiledModel:
    """Solves in memory, and moves a solved model along its tangents.

    A fixed value that is found to have changed becomes an input of the compiled equations, so a loop of
    the user's own pays for one compilation only. ``version`` rises with each change of more than values.
    """

    def __init__(self, model: Any) -> None:
        self._model, self.version = model, 0
        self._structure: Structure | None = None
        self._inputs: list[Any] = []
        self._system: SquareSystem | None = None
        self._refused_with: list[bool] | None = None
        self._square_with: tuple[int, list[bool]] | None = None
        self._last: tuple[Point, Inverse] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self._model,)

    def snapshot(self) -> Snapshot:
        return Snapshot(self._model, self.refresh().adjustables)

    def solve(self, inputs: Iterable[Any], options: Mapping[str, Any]) -> None:
        """Solve by Newton's method, with ``inputs`` among the values that may change at no cost.

        Raises:
            ConvergenceError: it fails, or the model cannot be compiled. The values are as they were.
        """
        if system := self._current_system(inputs):
            start, free = system.read(), system.free
            is_at_last = self._last and np.array_equal(start[free], self._last[0][free])
            inverse = self._last[1] if self._last and is_at_last else None
            with np.errstate(all="ignore"):
                found = system.solve(start, inverse, _TOLERANCES | configured_options() | dict(options))
            if found:
                self._last = found
                return system.write(found[0], start)
        raise ConvergenceError(f"Newton's method did not solve {describe(self._model)}")

    def require_square(self) -> None:
        """Refuse degrees of freedom. They are slow to count, so they are counted only after a change."""
        fixed = _fixed(self.refresh())
        if self._square_with != (self.version, fixed):
            require_square(self._model)
            self._square_with = self.version, fixed

    def linearised(self, inputs: Iterable[Any]) -> "Linearised":
        """The model about its present solution."""
        return Linearised(self._current_system(inputs))

    def refresh(self) -> Structure:
        """Notice what has changed, but for values."""
        old = structure = self._structure
        if not (structure and structure.holds()):
            self._structure = structure = Structure(self._model)
            self.version += 1
            if not (old and identical(old.expressions, structure.expressions)):
                self._system = self._refused_with = None
        if self._system and not self._system.holds():
            self._system, self.version = None, self.version + 1
        return structure

    def _current_system(self, inputs: Iterable[Any]) -> SquareSystem | None:
        structure, system = self.refresh(), self._system
        wanted = (*self._inputs, *inputs, *(system.changed_constants() if system else ()))
        self._inputs = list({id(item): item for item in wanted if getattr(item, "fixed", True)}.values())
        if system and identical(system.parameters, self._inputs):
            return system
        self._system = self._last = None
        fixed = _fixed(structure)
        try:
            self._system = SquareSystem(structure, self._inputs) if fixed != self._refused_with else None
        except NotImplementedError:
            self._refused_with = fixed
        return self._system


def _fixed(structure: Structure) -> list[bool]:
    return [getattr(item, "fixed", True) for item in structure.adjustables]


class Linearised:
    """Small moves from a solution, along the tangents that the Jacobian's factors give."""

    def __init__(self, system: SquareSystem | None) -> None:
        if not (system and (inverse := system.factorise(point := system.read()))):
            raise ConvergenceError("the model's equations have no slopes here, or cannot be compiled")
        self._system, self._point, self._inverse = system, point, inverse

    def small_step(self, item: Any) -> float:
        """A change of ``item`` that is far above rounding, and over which the model is linear."""
        trial = _STEP * (abs(item.value) or 1.0)
        moved = self._system.predict(self._point, self._inverse, item, trial)
        changes = (np.abs(moved - self._point) / np.maximum(np.abs(self._point), 1.0))[self._system.free]
        # Within a flash, 10⁻⁴ of a temperature moves the phases' flows by a hundred times that.
        share = float(_STEP / (changes.max() or _STEP))
        step = trial * (min(max(share, _LEAST_SHARE), 1.0) if item.value else share)
        return -step if getattr(item, "ub", None) is not None and item.value + step > item.ub else step

    @contextmanager
    def moved(self, item: Any, step: float) -> Iterator[None]:
        """The model with ``item`` changed by ``step``, and the free variables following it."""
        moved = self._system.predict(self._point, self._inverse, item, step)
        if not np.isfinite(moved).all():
            raise ConvergenceError(f"the model's equations have no slope by {item.name}")
        try:
            self._system.write(moved, self._point)
            yield
        finally:
            self._system.write(self._point, moved)
