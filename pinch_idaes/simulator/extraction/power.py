"""A unit's variables that have the dimension of power, and their place in its energy balance."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Expression, Var, units, value

from ..solving.blocks import at_time
from ..solving.tape import evaluate
from .exchangers import equations_on
from .ports import End, factor_to

_WATTS = 1e-3  # A model without units is taken to be in SI.
# What a name suggests counts only where no balance can tell. The first that fits holds.
_HINTS = {
    "internal": r"enth|reaction|rxn|latent|accum|holdup",
    "heat": r"heat|duty|therm|cool|(?<![a-z])q(?!u)",
    "work": r"work|power|elec|shaft|(?<![a-z])[wp](?![a-z])",
}


class Power(NamedTuple):
    """A quantity of the model, and what turns its value into kW that enter the unit's flows."""

    name: str
    expression: Any
    factor: float

    @property
    def kw(self) -> float:
        return (value(self.expression, exception=False) or 0.0) * self.factor

    @property
    def hint(self) -> str:
        return next((hint for hint, words in _HINTS.items() if re.search(words, self.name.lower())), "")


def total(powers: Iterable[Power]) -> Any:
    """Their sum as an expression in kW. A lone variable that needs no change of sign stays itself."""
    powers = list(powers)
    if len(powers) == 1 and powers[0].factor == factor_to(units.kW, powers[0].expression):
        return powers[0].expression
    own = ((power, units.get_units(power.expression)) for power in powers)
    return sum(power.factor * power.expression / unit for power, unit in own) * units.kW


def quantities(blocks: Iterable[Any], wanted: Any, time: float) -> Iterator[Power]:
    """The variables of these blocks that have the dimension of ``wanted``, each summed over its members."""
    for block in blocks:
        for component in block.component_objects((Var, Expression), descend_into=False):
            name = component.local_name
            is_heat = wanted is units.kW and name in ("heat", "heat_duty")
            # The units of an expression are dear to find, so only those that speak of heat are asked.
            if component.is_reference() or not (component.ctype is Var or re.search("heat|duty", name)):
                continue
            if members := at_time(component, time):
                factor = factor_to(wanted, members[0])
                if factor is None and is_heat and factor_to(units.dimensionless, members[0]):
                    factor = _WATTS
                if factor is not None:
                    yield Power(name, members[0] if len(members) == 1 else sum(members), factor)


def balance_terms(
    blocks: Iterable[Any], inlets: list[End], outlets: list[End], known: set[int]
) -> list[Power] | None:
    """The powers in a unit's energy balance but for the ``known`` variables, or None if it has no balance.

    An energy balance is an equation in a flow and in the thermal state of both an inlet and an outlet.
    """
    entering, leaving = (_named(ends, "enth|temperature") for ends in (inlets, outlets))
    flows = _named(inlets + outlets, "flow")
    known = known | {id(variable) for end in inlets + outlets for variable in end.variables}
    terms: dict[int, Power] | None = None
    for equation in equations_on(blocks):
        variables = {id(one): one for one in identify_variables(equation.body)}
        if not all(variables.keys() & group for group in (entering, leaving, flows)):
            continue
        terms = terms or {}
        # Heat that enters counts in the equation as the enthalpy of an inlet does.
        thermal = (one for key, one in variables.items() if key in entering)
        inward = _slope(equation, min(thermal, key=lambda one: "enth" not in one.local_name))
        for key, variable in variables.items():
            if key in known or variable.value is None:
                continue
            factor = factor_to(units.kW, variable)
            if factor is None and variable.get_units() is None:
                # Without units, a variable that stands alone as a term of the balance is in W.
                factor = _WATTS * math.isclose(abs(_slope(equation, variable)), 1, rel_tol=1e-3)
            if factor:
                signed = math.copysign(factor, inward * _slope(equation, variable))
                terms.setdefault(key, Power(variable.parent_component().local_name, variable, signed))
    return None if terms is None else [term for term in terms.values() if term.hint != "internal"]


def _named(ends: list[End], pattern: str) -> set[int]:
    """The variables of these ends, by IDAES's standard names of properties."""
    members = [(name, item) for end in ends for name, items in end.members.items() for item in items]
    members += [(one.parent_component().local_name, one) for end in ends for one in end.variables]
    return {id(item) for name, item in members if re.search(pattern, name)}


def _slope(equation: Any, variable: Any) -> float:
    before, start = evaluate(equation.body), variable.value
    variable.set_value(start + (step := 1e-4 * (abs(start) + 1)), skip_validation=True)
    try:
        return (evaluate(equation.body) - before) / step
    finally:
        variable.set_value(start, skip_validation=True)
