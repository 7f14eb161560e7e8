"""Joining, specifying and initialising the flowsheets of the case studies."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import networkx
from idaes.core import StateBlockData, UnitModelBlockData
from idaes.core.util.initialization import propagate_state
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.constraint import ScalarConstraint
from pyomo.environ import Constraint, Var, is_constant, units, value
from pyomo.network import Arc, Port

import pinch_idaes as pi

ZERO_CELSIUS = 273.15
BAR = 1e5


def connect(flowsheet: Any, *chain: Any) -> None:
    """Join units, or their ports, one after the other with Arcs."""
    for upstream, downstream in pairwise(chain):
        source = upstream if upstream.ctype is Port else upstream.outlet
        destination = downstream if downstream.ctype is Port else downstream.inlet
        name = f"{source.parent_block().local_name}_to_{destination.parent_block().local_name}"
        flowsheet.add_component(name, Arc(source=source, destination=destination))


def add_parameter(flowsheet: Any, name: str, start: float, low: float | None, high: float | None) -> Any:
    """A fixed variable that a study may set or vary, within the limits that the model can bear."""
    parameter = Var(initialize=start, bounds=(low, high))
    flowsheet.add_component(name, parameter)
    parameter.fix()
    return parameter


def net_power_kw(*machines: Any) -> Any:
    """The shaft power that compressors and turbines give, all told."""
    return -sum(units.convert(machine.work_mechanical[0], units.kW) for machine in machines)


def mol_per_second(package: Any, component: str, kg_h: float) -> float:
    return kg_h / 3600 / package.kg_per_mol[component]


def fix_gas_feed(feed: Any, kg_h: Mapping[str, float], celsius: float, bar: float) -> None:
    state = feed.properties[0]
    for component, flow in state.flow_mol_comp.items():
        flow.fix(mol_per_second(state.params, component, kg_h.get(component, 0.0)))
    state.temperature.fix(celsius + ZERO_CELSIUS)
    state.pressure.fix(bar * BAR)


def fix_outlet(unit: Any, celsius: Any = None, bar: Any = None) -> None:
    """Specify a unit's outlet by numbers, or by expressions of the study's parameters."""
    state = unit.control_volume.properties_out[0]
    if celsius is not None:
        follow(state.temperature, celsius + ZERO_CELSIUS)
    if bar is not None:
        follow(state.pressure, bar * BAR)


class Specification(ScalarConstraint):
    """An equation that gives ``variable`` its value, and that initialisation treats as fixing it."""

    @property
    def variable(self) -> Any:
        return self.expr.args[0]


def follow(variable: Any, expression: Any) -> None:
    """Tie a unit's variable to an expression of the study's parameters, in the variable's own units.

    A plain number fixes it.
    """
    if is_constant(expression):
        variable.fix(expression)
        return
    unit = variable.parent_block()
    while not isinstance(unit, UnitModelBlockData):
        unit = unit.parent_block()
    variable.unfix()
    variable.set_value(value(expression))
    link = Specification(expr=variable == expression * units.get_units(variable))
    unit.add_component(unique_component_name(unit, f"{variable.parent_component().local_name}_link"), link)


def initialize_in_order(flowsheet: Any) -> None:
    """Solve the units of a flowsheet without recycles one by one, each from its inlets."""
    arcs = list(flowsheet.component_data_objects(Arc, descend_into=False))
    graph = networkx.DiGraph((arc.source.parent_block(), arc.destination.parent_block()) for arc in arcs)
    for unit in networkx.topological_sort(graph):
        feeding = [arc for arc in arcs if arc.destination.parent_block() is unit]
        for arc in feeding:
            propagate_state(arc)
        _initialize_unit(unit, [arc.destination for arc in feeding])


def _initialize_unit(unit: Any, inlets: list[Any]) -> None:
    links = [link for link in unit.component_objects(Constraint) if isinstance(link, Specification)]
    states = [block for block in unit.block_data_objects() if isinstance(block, StateBlockData)]
    with _held(variable for port in inlets for variable in port.iter_vars()):
        with _held(link.variable for link in links):
            for state in states:
                if inlets:
                    _start_from(next(inlets[0].iter_vars()).parent_block(), state)
                state.settle()
        pi.solve(unit)


@contextmanager
def _held(variables: Iterable[Any]) -> Iterator[None]:
    free = [variable for variable in variables if not variable.fixed]
    for variable in free:
        variable.fix()
    try:
        yield
    finally:
        for variable in free:
            variable.unfix()


def _start_from(inlet: Any, state: Any) -> None:
    for name, variable in state.define_state_vars().items():
        twin: Var = inlet.component(name)
        for index in variable:
            if not variable[index].fixed:
                variable[index].set_value(twin[index].value)
