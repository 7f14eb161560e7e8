"""A starting point for the flowsheet: guess the three recycles, and solve each unit once from its inlets."""

from collections.abc import Mapping
from typing import Any

from idaes.core import StateBlockData
from pyomo.environ import value
from pyomo.network import Arc
from pyomo.util.subsystems import TemporarySubsystemManager

import pinch_idaes as pi

from .components import BENZENE, HYDROGEN, METHANE, TOLUENE

_SEPARATOR_K, _RECYCLED_TOLUENE_K = 320.0, 410.0
_PURGED, _QUENCHING = 0.12, 0.25


def initialize_units(fs: Any) -> None:
    toluene = value(fs.fresh_toluene.outlet.flow_mol_comp[0, TOLUENE])
    fed = toluene / value(fs.conversion)
    hydrogen = value(fs.hydrogen_to_aromatics * fed - fs.fresh_hydrogen.outlet.flow_mol_comp[0, HYDROGEN])
    gas = hydrogen / value(fs.purge_hydrogen_fraction)
    pascal = value(fs.feed_mixer.outlet.pressure[0])
    recycled_gas = {HYDROGEN: hydrogen, METHANE: gas - hydrogen, BENZENE: 0.005 * gas}
    _guess(fs.feed_mixer.gas_recycle, recycled_gas, _SEPARATOR_K, pascal)
    _guess(fs.feed_mixer.toluene_recycle, {TOLUENE: fed - toluene}, _RECYCLED_TOLUENE_K, pascal)
    _guess(fs.quench.liquid, {BENZENE: 0.3 * toluene, TOLUENE: 0.1 * toluene}, _SEPARATOR_K, pascal)

    arcs = list(fs.component_data_objects(Arc, descend_into=False))
    torn = (fs.feed_mixer.gas_recycle, fs.feed_mixer.toluene_recycle, fs.quench.liquid)
    fs.purge_splitter.split_fraction[0, "purge"].value = _PURGED
    fs.quench_splitter.split_fraction[0, "quench"].value = _QUENCHING
    left_to_the_design = {
        fs.reactor: [fs.reactor.length],
        fs.purge_splitter: [fs.purge_splitter.split_fraction[0, "purge"]],
        fs.quench_splitter: [fs.quench_splitter.split_fraction[0, "quench"]],
    }
    for unit in (
        *(fs.feed_mixer, fs.feed_heater, fs.reactor, fs.quench, fs.effluent_cooler, fs.separator),
        *(fs.purge_splitter, fs.purge, fs.compressor, fs.quench_splitter),
        *(fs.stabiliser, fs.stabiliser_gas, fs.stabiliser_bottoms_cooler, fs.product_column, fs.benzene),
        *(fs.bottoms_pump, fs.recycle_column, fs.diphenyl, fs.toluene_pump),
    ):
        feeding = [arc for arc in arcs if arc.destination.parent_block() is unit]
        for arc in feeding:
            if not any(arc.destination is port for port in torn):
                for source, destination in zip(
                    arc.source.iter_vars(), arc.destination.iter_vars(), strict=True
                ):
                    destination.set_value(value(source), skip_validation=True)
        with TemporarySubsystemManager(to_fix=left_to_the_design.get(unit, [])):
            solve_unit(unit, [arc.destination for arc in feeding])


def solve_unit(unit: Any, inlets: list[Any]) -> None:
    """Solve a unit from the values at its inlet ports, starting each other state as their sum."""
    given = [next(port.iter_vars()).parent_block() for port in inlets]
    states = [block for block in unit.block_data_objects() if isinstance(block, StateBlockData)]
    if len(states) == len(given):
        return
    with TemporarySubsystemManager(to_fix=[variable for port in inlets for variable in port.iter_vars()]):
        if hasattr(unit, "estimate"):
            unit.estimate()
        else:
            for state in states:
                _start_as_sum(given, state)
        pi.solve(unit)


def _guess(port: Any, flows: Mapping[str, float], kelvin: float, pascal: float) -> None:
    for (_, name), flow in port.flow_mol_comp.items():
        flow.value = flows.get(name, 0.0)
    port.temperature[0].value, port.pressure[0].value = kelvin, pascal


def _start_as_sum(inlets: list[Any], state: Any) -> None:
    largest = max(inlets, key=lambda inlet: value(inlet.flow_mol))
    starts = [(state.temperature, largest.temperature), (state.pressure, largest.pressure)]
    starts += [
        (flow, sum(i.flow_mol_comp[name] for i in inlets)) for name, flow in state.flow_mol_comp.items()
    ]
    for variable, start in starts:
        if not variable.fixed:
            variable.value = value(start)
    state.settle()
