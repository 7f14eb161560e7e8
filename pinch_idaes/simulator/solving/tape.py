"""Pyomo expressions as a flat list of operations, for those that are worked out at every step of a loop."""

from collections.abc import Sequence
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.environ import value


class Tape:
    """Each part that the expressions share is worked out once. Variables and parameters are read afresh."""

    def __init__(self, expressions: Sequence[Any]) -> None:
        self._numbers: list[Any] = []
        self._leaves: list[tuple[int, Any]] = []
        self._steps: list[tuple[int, Any, list[int]]] = []
        places: dict[int, int] = {}
        waiting = list(expressions)
        while waiting:
            if id(node := waiting.pop()) in places:
                continue
            place, constant = len(self._numbers), None
            if type(node) in native_types:
                constant = node
            elif node.is_expression_type():
                if missing := [part for part in node.args if id(part) not in places]:
                    waiting += [node, *missing]
                    continue
                self._steps.append((place, node._apply_operation, [places[id(part)] for part in node.args]))
            elif node.is_variable_type() or node.is_parameter_type():
                self._leaves.append((place, node))
            else:
                constant = value(node)  # a unit of measure
            places[id(node)] = place
            self._numbers.append(constant)
        self._results = [places[id(expression)] for expression in expressions]

    def values(self) -> list[float]:
        numbers = self._numbers.copy()
        for place, leaf in self._leaves:
            numbers[place] = leaf()
        for place, operation, parts in self._steps:
            numbers[place] = operation([numbers[part] for part in parts])
        return [numbers[place] for place in self._results]


def evaluate(expression: Any) -> float:
    """Pyomo's ``value``, working out a shared part only once, and only the chosen branch of a condition."""
    known: dict[int, Any] = {}

    def value_of(node: Any) -> Any:
        if type(node) in native_types:
            return node
        if not node.is_expression_type():
            if node.is_variable_type() and node.value is None:
                raise ValueError(f"{node.name} has no value")
            return node.value if node.is_variable_type() else value(node)
        if id(node) in known:
            return known[id(node)]
        if isinstance(node, Expr_ifExpression):
            result = value_of(node.arg(1 if value_of(node.arg(0)) else 2))
        elif type(result := node._apply_operation([value_of(part) for part in node.args])) is complex:
            raise ValueError("a negative number is raised to a fractional power")
        known[id(node)] = result
        return result

    try:
        return value_of(expression)
    except RecursionError:  # a tape takes three times as long, but knows no depth
        return Tape([expression]).values()[0]
