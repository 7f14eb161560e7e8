"""What a study measures at a point: its objective, constraints and outputs."""

from collections.abc import Callable
from typing import Any

from ..model.errors import InputError, did_you_mean, require_number
from ..simulator.solving.tape import evaluate
from ..targets.cost import cost_target, problem_utilities
from .parameters import find_component, short_name
from .results import Evaluation


class Undefined(InputError):
    """A quantity has no value at a point. A search goes on without that point."""


def hot_utility_kw(point: Evaluation) -> float:
    return point.hot_utility_kw


def cold_utility_kw(point: Evaluation) -> float:
    return point.cold_utility_kw


def utility_cost(point: Evaluation) -> float:
    return problem_utilities(point.problem, point.targets.dt_min).cost_per_year


def total_annual_cost(point: Evaluation) -> float:
    return cost_target(point.problem).total_annual_cost


TARGETS: dict[str, Callable[[Evaluation], float]] = {
    function.__name__: function
    for function in (hot_utility_kw, cold_utility_kw, utility_cost, total_annual_cost)
}


def is_target(objective: Any) -> bool:
    return any(objective is function for function in TARGETS.values())


def price_of_heat(objective: Any, point: Evaluation) -> float:
    """About what one more kW across the pinch adds to an objective that is a target. Zero for any other."""
    if objective is not utility_cost and objective is not total_annual_cost:
        return float(is_target(objective))
    loads = problem_utilities(point.problem, point.targets.dt_min).loads_kw
    offers = sorted(point.problem.utilities, key=lambda u: (not loads[u.name], u.price_per_kw_year))
    return sum(next((u.price_per_kw_year for u in offers if u.kind == kind), 0.0) for kind in ("hot", "cold"))


def named_quantity(model: Any, name: str) -> Any:
    """One of ``TARGETS``, or else the model's variable, expression or objective of this name."""
    found: Any = TARGETS[name] if name in TARGETS else find_component(model, name)
    if found is None:
        raise InputError(f"'{name}' is neither a target nor in the model. {did_you_mean(name, TARGETS)}")
    if not is_function(found) and not _single(name, found).is_numeric_type():
        raise InputError(f"'{name}' is a {found.ctype.__name__}, which has no value to optimise")
    return found


def is_function(quantity: Any) -> bool:
    # Pyomo's expressions are callable too.
    return callable(quantity) and not hasattr(quantity, "is_expression_type")


def name_of(objective: Any) -> str:
    if is_function(objective):
        name = getattr(objective, "__name__", "")
        return name if name.isidentifier() else "objective"
    return short_name(objective) if hasattr(objective, "parent_block") else "objective"


def measure(what: str, quantity: Any, point: Evaluation) -> float:
    found = _single(what, quantity(point) if is_function(quantity) else quantity)
    try:
        number = evaluate(found) if hasattr(found, "is_expression_type") else found
        require_number("it", number)
    except (ArithmeticError, TypeError, ValueError) as error:
        where = ", ".join(f"{name} = {given:g}" for name, given in point.parameters.items())
        raise Undefined(f"{what} cannot be worked out{f' at {where}' * bool(where)}: {error}") from None
    return float(number)


def _single(what: str, found: Any) -> Any:
    if not (hasattr(found, "is_indexed") and found.is_indexed()):
        return found
    if len(found) != 1:
        raise InputError(f"{what} has {len(found)} entries; name one of them")
    return next(iter(found.values()))
