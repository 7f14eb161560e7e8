"""The equilibrium states between a unit's inlet and outlet, by the unit's own property package.

Along the path, enthalpy flow and component flows change in step with the heat moved. The whole path
lies at the outlet pressure: a pressure drop is taken before the heat.
"""

from bisect import bisect_left, insort
from dataclasses import dataclass
from typing import Any

from pyomo.environ import ConcreteModel, ConstraintList, Var, units, value

from ..model.errors import ConvergenceError
from .discovery import HeatedSide
from .newton import Newton, Point
from .solver import solve

_SHORTEST_STEP = 1e-4
_TRACE_OF_A_PHASE = 2e-5  # smooth phase equilibrium leaves a little of every phase


@dataclass(frozen=True)
class State:
    temperature: float
    phases: frozenset[str]


class StatePath:
    """States by share of the heat, from 0 at the inlet to 1 at the outlet, solved on a scratch model."""

    def __init__(self, side: HeatedSide) -> None:
        self._name = side.name
        self._model = _scratch_model(side)
        self._newton = Newton(self._model, self._model.share)
        if self._newton.degrees_of_freedom:
            raise ConvergenceError("flows, pressure and enthalpy do not settle the state of its package")
        self._points: dict[float, Point] = {1.0: self._step(self._newton.read(), 1.0, 1.0)}
        self._shares = [1.0]

    def at(self, share: float) -> State:
        if share not in self._points:
            index = bisect_left(self._shares, share)
            nearest = min(self._shares[max(index - 1, 0) : index + 1], key=lambda known: abs(known - share))
            self._points[share] = self._step(self._points[nearest], nearest, share)
            insort(self._shares, share)
        point, model = self._points[share], self._model
        flows = {phase: self._newton.value(point, model.phase_flow[phase]) for phase in model.phase_flow}
        least = _TRACE_OF_A_PHASE * sum(flows.values())
        phases = frozenset(phase for phase, flow in flows.items() if flow > least)
        return State(self._newton.value(point, model.temperature), phases)

    def _step(self, point: Point, start: float, end: float) -> Point:
        if (solution := self._newton.solve(point, end)) is not None:
            return solution
        if abs(end - start) > _SHORTEST_STEP:
            middle = (start + end) / 2
            return self._step(self._step(point, start, middle), middle, end)
        self._newton.write(point)
        self._model.share.fix(end)
        try:
            solve(self._model, warm_start=True)
        except ConvergenceError:
            raise ConvergenceError(f"its state after {end:.1%} of the heat did not converge") from None
        return self._newton.read()


def enthalpy_flow(state: Any) -> Any:
    return sum(state.get_enthalpy_flow_terms(phase) for phase in state.phase_list)


def component_flows(state: Any) -> dict[str, Any]:
    flows: dict[str, Any] = {}
    for phase, component in state.phase_component_set:
        flows[component] = flows.get(component, 0) + state.get_material_flow_terms(phase, component)
    return flows


def kelvin(state: Any) -> Any:
    return units.convert(state.temperature, units.K)


def _scratch_model(side: HeatedSide) -> Any:
    inlet, outlet = side.inlet, side.outlet
    model = ConcreteModel()
    model.state = outlet.params.build_state_block(
        [0], defined_state=False, has_phase_equilibrium=outlet.config.has_phase_equilibrium
    )
    state = model.state[0]
    model.share = Var(initialize=1.0)
    model.path = ConstraintList()

    def follow(quantity: Any, at_inlet: Any, at_outlet: Any) -> None:
        first, last = value(at_inlet), value(at_outlet)
        model.path.add(quantity == first + model.share * (last - first))

    flows_in, flows_out = component_flows(inlet), component_flows(outlet)
    for component, flow in component_flows(state).items():
        follow(flow, flows_in[component], flows_out[component])
    follow(enthalpy_flow(state), enthalpy_flow(inlet), enthalpy_flow(outlet))
    follow(state.pressure, outlet.pressure, outlet.pressure)

    temperature = kelvin(state)
    phase_flows = dict.fromkeys(state.phase_list, 0)
    for phase, component in state.phase_component_set:
        phase_flows[phase] += state.get_material_flow_terms(phase, component)
    _copy_values(outlet, state)
    model.temperature = Var(initialize=value(temperature))
    model.phase_flow = Var(list(phase_flows), initialize={p: value(flow) for p, flow in phase_flows.items()})
    model.path.add(model.temperature == temperature)
    for phase, flow in phase_flows.items():
        model.path.add(model.phase_flow[phase] == flow)
    return model


def _copy_values(source: Any, destination: Any) -> None:
    """Start from the outlet, which is at equilibrium. ``component`` builds no property on demand."""
    for variable in destination.component_objects(Var, descend_into=False):
        twin = source.component(variable.local_name)
        if twin is not None and twin.ctype is Var:
            for index in variable:
                if index in twin and not variable[index].fixed:
                    variable[index].set_value(twin[index].value, skip_validation=True)
