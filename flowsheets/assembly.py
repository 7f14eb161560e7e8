"""Joining, specifying and initialising the flowsheets of the case studies."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import networkx
from idaes.core import StateBlockData, UnitModelBlockData
from idaes.core.util.initialization import propagate_state
from pyomo.environ import Constraint, Var, units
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


def mol_per_second(package: Any, component: str, kg_h: float) -> float:
    return kg_h / 3600 / package.kg_per_mol[component]


def fix_gas_feed(feed: Any, kg_h: Mapping[str, float], celsius: float, bar: float) -> None:
    state = feed.properties[0]
    for component, flow in state.flow_mol_comp.items():
        flow.fix(mol_per_second(state.params, component, kg_h.get(component, 0.0)))
    state.temperature.fix(celsius + ZERO_CELSIUS)
    state.pressure.fix(bar * BAR)


def fix_outlet(unit: Any, celsius: float | None = None, bar: float | None = None) -> None:
    state = unit.control_volume.properties_out[0]
    if celsius is not None:
        state.temperature.fix(celsius + ZERO_CELSIUS)
    if bar is not None:
        state.pressure.fix(bar * BAR)


def follow(variable: Any, expression: Any) -> None:
    """Tie a unit's variable to an expression of the study's parameters, in the variable's own units."""
    block = variable.parent_block()
    while not isinstance(block, UnitModelBlockData):
        block = block.parent_block()
    variable.unfix()
    variable.set_value(expression())
    number = len(block.component_map(Constraint))
    link = Constraint(expr=variable == expression * units.get_units(variable))
    block.add_component(f"specification_{number}", link)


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
    held = [variable for port in inlets for variable in port.iter_vars(fixed=False)]
    for variable in held:
        variable.fix()
    try:
        specified = [
            c.expr.args[0] for c in unit.component_objects(Constraint) if "specification" in c.local_name
        ]
        states = [block for block in unit.block_data_objects() if isinstance(block, StateBlockData)]
        for variable in specified:
            variable.fix()
        first = next(inlets[0].iter_vars()).parent_block() if inlets else None
        for state in states:
            if first is not None:
                _start_from(first, state)
            state.settle()
        for variable in specified:
            variable.unfix()
        pi.solve(unit)
    finally:
        for variable in held:
            variable.unfix()


def _start_from(inlet: Any, state: Any) -> None:
    for name, variable in state.define_state_vars().items():
        twin: Var = inlet.component(name)
        for index in variable:
            if not variable[index].fixed:
                variable[index].set_value(twin[index].value)
