"""The flows that enter and leave a unit, read without building anything in the user's model."""

import re
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from idaes.core import StateBlockData
from pyomo.contrib.incidence_analysis import solve_strongly_connected_components
from pyomo.core.base.units_container import UnitsError
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import ConcreteModel, Constraint, Var, units, value
from pyomo.network import Port

from ..curves.state_values import enthalpy_flow, kelvin, kilowatts
from ..solving.blocks import at_time
from ..solving.model_copy import lies_within, twin_variables
from ..solving.solver import quiet
from ..solving.tape import Tape


class BareState:
    """Stands for a state of which no property package knows: it has a temperature and no more."""

    phase_list = phase_component_set = ()

    def __init__(self, temperature: Any) -> None:
        has_units = units.get_units(temperature) not in (None, units.dimensionless)
        self.temperature, self.params = temperature if has_units else temperature * units.K, object()


class End:
    """A port at one time. ``own_state`` is the state block behind it, if any. ``state`` may be borrowed."""

    def __init__(self, port: Any, time: float) -> None:
        self.port = port
        self.members = {
            name: at_time(member, time) for name, member in port.vars.items() if member is not None
        }
        owners = {
            id(owner := item.parent_block() if item.is_component_type() else None): owner
            for items in self.members.values()
            for item in items
        }
        self.own_state = owner if len(owners) == 1 and isinstance(owner, StateBlockData) else None
        self.state: Any = self.own_state

    @cached_property
    def temperature(self) -> Any:
        """An expression in K, or None."""
        if self.state is not None:
            return _if_built(self.state, kelvin)
        return kelvin(BareState(self.members["temperature"][0])) if "temperature" in self.members else None

    @property
    def bar(self) -> float:
        """Zero if it has no pressure. One without units is taken to be in Pa."""
        found = self.members.get("pressure", [])[:1]
        return sum((value(p, exception=False) or 0.0) * (factor_to(units.bar, p) or 1e-5) for p in found)

    @cached_property
    def enthalpy(self) -> "Probe":
        return Probe(self.state, lambda state: {"": enthalpy_flow(state)})

    @cached_property
    def flows(self) -> "Probe":
        """By phase and component."""
        return Probe(
            self.state, lambda s: {key: s.get_material_flow_terms(*key) for key in s.phase_component_set}
        )

    def enthalpy_kw(self) -> float | None:
        flow = self.enthalpy.read()
        return None if flow is None else flow[""] * self._kilowatts

    @cached_property
    def _kilowatts(self) -> float:
        return kilowatts(self.state.params)

    @cached_property
    def variables(self) -> list[Any]:
        """Those of its state that have been built, or else its own."""
        if self.state is None:
            return [item for items in self.members.values() for item in items if item.is_variable_type()]
        return list(self.state.component_data_objects(Var, descend_into=False))


class Probe:
    """Properties of a state. Those that the model has not built are worked out on a scratch copy."""

    def __init__(self, state: Any, ask: Callable[[Any], dict[Any, Any]]) -> None:
        self._twins: list[tuple[Any, Any]] = []
        self._scratch: Any = None
        self.needs_equations = False
        self._terms = None if state is None else _if_built(state, ask) or self._on_scratch(state, ask)
        self._tape = Tape(list((self._terms or {}).values()))

    def read(self) -> dict[Any, float] | None:
        """The present values, or None if the package cannot give them."""
        if self._terms is None:
            return None
        for variable, twin in self._twins:
            twin.fix(variable.value, skip_validation=True)
        try:
            if self.needs_equations:
                with quiet("pyomo"):
                    solve_strongly_connected_components(self._scratch)
            return dict(zip(self._terms, map(float, self._tape.values()), strict=True))
        except (ArithmeticError, AssertionError, RuntimeError, TypeError, ValueError):
            return None

    def _on_scratch(self, state: Any, ask: Callable[[Any], dict[Any, Any]]) -> dict[Any, Any] | None:
        self._scratch = model = ConcreteModel()
        config = {name: option for name, option in state.config.items() if name != "parameters"}

        def build(package: Any) -> dict[Any, Any]:
            model.state = package.build_state_block([0], **config)
            return ask(model.state[0])

        # Some packages add parameters to themselves along with a property.
        if (terms := _if_built(state.params, build)) is None:
            return None
        self._twins = list(twin_variables(state, model.state[0]))
        known = {id(twin) for _, twin in self._twins}
        for equation in list(model.component_data_objects(Constraint, active=True)):
            if all(id(one) in known for one in identify_variables(equation.body, include_fixed=False)):
                equation.deactivate()
            else:
                self.needs_equations = True
        return terms


def ends_of(unit: Any, time: float, *, borrow: bool) -> tuple[list[End], list[End]]:
    """A unit's inlets and outlets. With ``borrow``, a port without a state takes that across its Arc."""
    inlets: list[End] = []
    outlets: list[End] = []
    seen = set()
    for port in unit.component_data_objects(Port, descend_into=False):
        end = End(port, time)
        if not end.members or (end.state is not None and id(end.state) in seen):
            continue
        seen.add(id(end.state))
        before = [arc.source for arc in port.sources() if not lies_within(arc.source, [unit])]
        after = [arc.destination for arc in port.dests() if not lies_within(arc.destination, [unit])]
        (inlets if before or (not after and _is_inlet(end)) else outlets).append(end)
        if borrow and end.state is None and len(before + after) == 1:
            end.state = End((before + after)[0], time).state
    return inlets, outlets


def factor_to(wanted: Any, quantity: Any) -> float | None:
    """What turns a quantity's value into ``wanted`` units, or None if it has another dimension."""
    try:
        own = quantity.get_units() if quantity.is_variable_type() else units.get_units(quantity)
        return _factor(
            *(units._get_pint_units(units.dimensionless if unit is None else unit) for unit in (own, wanted))
        )
    except (UnitsError, TypeError):
        return None


@cache
def _factor(own: Any, wanted: Any) -> float | None:
    return float((1.0 * own).to(wanted).magnitude) if own.dimensionality == wanted.dimensionality else None


def _is_inlet(end: End) -> bool:
    """For a port with no Arc: by its name, or else by whether its state is given."""
    if said := re.search(r"inlet|outlet|(?<![a-z])(in|out)(?![a-z])", end.port.local_name.lower()):
        return said[0].startswith("in")
    if end.state is not None:
        return bool(end.state.config.defined_state)
    return all(item.is_fixed() for items in end.members.values() for item in items)


def _if_built(block: Any, ask: Callable[[Any], Any]) -> Any:
    """A property built on demand would add unsolved equations to the model, so its building is refused.

    IDAES's own lock does not serve: a package lifts it by asking whether a property exists.
    """

    def refuse(*_: Any) -> None:
        raise LookupError

    vars(block)["add_component"] = refuse
    try:
        with quiet("pyomo"), quiet("idaes"):
            return ask(block)
    except Exception:  # This runs the package's code, which may raise anything.
        return None
    finally:
        del vars(block)["add_component"]
