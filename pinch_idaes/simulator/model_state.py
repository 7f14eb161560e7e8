"""Reading, checking and restoring the state of a Pyomo model."""

from collections.abc import Iterator
from typing import Any

from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.core.expr.numeric_expr import SumExpression
from pyomo.environ import Constraint, Param, Var, value

from ..model.errors import InputError
from .solver import describe, quiet

_RESIDUAL_TOLERANCE = 1e-4  # of an equation's largest term, or absolute where that is below one


def adjustables(block: Any) -> Iterator[Any]:
    """Every variable and mutable parameter in a block."""
    yield from block.component_data_objects(Var, descend_into=True)
    for parameter in block.component_objects(Param, descend_into=True):
        if parameter.mutable:
            yield from parameter.sparse_values()


def values_in(block: Any) -> tuple[Any, ...]:
    """All the numbers that can change in a block, to tell cheaply whether any has."""
    return tuple(item(exception=False) for item in adjustables(block))


class Snapshot:
    """The values of a model's variables and mutable parameters, to go back to."""

    def __init__(self, model: Any) -> None:
        self._values = [(item, item(exception=False)) for item in adjustables(model)]

    def restore(self) -> None:
        for item, number in self._values:
            if item(exception=False) != number:
                set_value(item, number)


def set_value(item: Any, number: float | None) -> None:
    if item.is_variable_type():
        item.set_value(number, skip_validation=True)
    else:
        item.set_value(number)


def require_square(model: Any) -> None:
    freedom = degrees_of_freedom(model)
    if freedom > 0:
        raise InputError(
            f"{describe(model)} has {freedom} degree{'s' * (freedom > 1)} of freedom left. Fix that many "
            "more variables; IDAES's DiagnosticsToolbox.display_underconstrained_set() shows where"
        )
    if freedom < 0:
        raise InputError(
            f"{describe(model)} is over-specified: it has {freedom} degrees of freedom. Unfix {-freedom}; "
            "IDAES's DiagnosticsToolbox.display_overconstrained_set() shows where"
        )


def require_solved(block: Any) -> None:
    """Refuse a block whose equations do not hold at its present values."""
    with quiet("pyomo"):
        for constraint in block.component_data_objects(Constraint, active=True, descend_into=True):
            if constraint.equality and not _holds(constraint):
                raise InputError(
                    f"{describe(block)} is not solved: the equation {constraint.name} does not hold. "
                    "Initialise and solve the model first, and solve it again after any change"
                )


def _holds(constraint: Any) -> bool:
    try:
        residual = abs(value(constraint.body) - value(constraint.upper))
        if residual <= _RESIDUAL_TOLERANCE:
            return True
        return residual <= _RESIDUAL_TOLERANCE * max(map(_largest_term, constraint.expr.args))
    except (ArithmeticError, TypeError, ValueError):
        return False


def _largest_term(expression: Any) -> float:
    if isinstance(expression, SumExpression):
        return max(map(_largest_term, expression.args), default=0.0)
    return abs(value(expression))
