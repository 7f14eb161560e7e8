"""Joining, specifying and initialising the flowsheets of the case studies."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import networkx
from idaes.core import StateBlockData, UnitModelBlockData
from idaes.core.util.initialization import propagate_state
from idaes.models.unit_models import Mixer, MomentumMixingType, Separator, SplittingType
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.constraint import ScalarConstraint
from pyomo.environ import Constraint, Var, is_constant, units, value
from pyomo.network import Arc, Port
from pyomo.util.subsystems import TemporarySubsystemManager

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


def mixer(package: Any, *inlets: str) -> Any:
    """Its outlet pressure is left to be specified."""
    return Mixer(
        property_package=package, inlet_list=list(inlets), momentum_mixing_type=MomentumMixingType.none
    )


def add_drum(flowsheet: Any, name: str) -> Any:
    """A separator that sends the gases of ``flowsheet.gas`` to ``gas``, and the other species to ``acid``."""
    package, basis = flowsheet.gas, SplittingType.componentFlow
    drum = Separator(property_package=package, outlet_list=["gas", "acid"], split_basis=basis)
    flowsheet.add_component(name, drum)
    for component in package.component_list:
        drum.split_fraction[0, "gas", component].fix(float(component in package.gases))
    return drum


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


def initialize_in_order(flowsheet: Any, torn: Sequence[Any] = ()) -> None:
    """Solve the units one by one, each from its inlets. The ``torn`` inlets hold guesses of the recycles."""
    arcs = list(flowsheet.component_data_objects(Arc, descend_into=False))
    onward = [arc for arc in arcs if arc.destination not in torn]
    graph = networkx.DiGraph((arc.source.parent_block(), arc.destination.parent_block()) for arc in onward)
    for unit in networkx.topological_sort(graph):
        for arc in onward:
            if arc.destination.parent_block() is unit:
                propagate_state(arc)
        solve_unit(unit, [arc.destination for arc in arcs if arc.destination.parent_block() is unit])


def solve_unit(unit: Any, inlets: Sequence[Any]) -> None:
    """Solve a unit from the values at its inlet ports. It starts at its own ``estimate``, or at their sum."""
    if not (equations := list(unit.component_objects(Constraint))):
        return
    given = [next(port.iter_vars()).parent_block() for port in inlets]
    specified = [link.variable for link in equations if isinstance(link, Specification)]
    with TemporarySubsystemManager(to_fix=[variable for port in inlets for variable in port.iter_vars()]):
        with TemporarySubsystemManager(to_fix=specified):
            if hasattr(unit, "estimate"):
                unit.estimate()
            else:
                for state in unit.block_data_objects():
                    if isinstance(state, StateBlockData):
                        _start_as_sum(given, state)
        pi.solve(unit)


def _start_as_sum(inlets: Sequence[Any], state: Any) -> None:
    """The inlets' flows together, in the condition of the largest."""
    by_size = sorted(inlets, key=lambda inlet: value(inlet.flow_mol))
    for name, variable in state.define_state_vars().items():
        sources = by_size if name.startswith("flow") else by_size[-1:]
        for index, member in variable.items():
            if sources and not member.fixed:
                member.value = sum(source.component(name)[index].value for source in sources)
    state.settle()
