"""The conceptual flowsheet: one heater and one cooler stand for the FEHE, the furnace and the condenser.

Conditions are those of Tables 4.2 to 4.5 of the HDA chapter; comments give its stream numbers.
"""

from collections.abc import Mapping
from typing import Any

from idaes.core import FlowsheetBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import Compressor, Feed, Flash, Heater, Product, Pump, Separator
from pyomo.environ import Block, ConcreteModel, Constraint, TransformationFactory, units, value
from pyomo.util.subsystems import TemporarySubsystemManager

import pinch_idaes as pi

from ..assembly import BAR, add_parameter, connect, follow, initialize_in_order, mixer
from ..properties.base import MOL_PER_SECOND
from .column import ShortcutColumn
from .components import AROMATICS, BENZENE, DIPHENYL, HYDROGEN, METHANE, TOLUENE
from .economics import add_economics
from .properties import HdaProperties
from .reactor import add_reactor
from .us_units import POUND_MOL_PER_HOUR, PSI, from_fahrenheit

_MAKEUP_PURITY = 0.97  # 2
# First guesses.
_SEPARATOR_K, _RECYCLED_TOLUENE_K = 320.0, 410.0
_PURGED, _QUENCHING = 0.12, 0.25


def build(reactor_outlet_k: float | None = None) -> Any:
    """The reactor is adiabatic, unless its outlet temperature is imposed."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.mixture, fs.vapour, fs.liquid = (HdaProperties(phases=p) for p in (("Vap", "Liq"), ("Vap",), ("Liq",)))
    add_parameter(fs, "conversion", 1 - 0.0193 / 0.0856, 0.2, 0.99)  # 10 and 11
    add_parameter(fs, "purge_hydrogen_fraction", 0.3992, 0.1, 0.75)  # 3
    add_parameter(fs, "recycle_column_pressure_bar", 30 * PSI / BAR, 1.3, 15)  # 8
    add_parameter(fs, "benzene_mol_s", 272.5 * POUND_MOL_PER_HOUR, 1, None)  # 5
    add_parameter(fs, "hydrogen_to_aromatics", 0.4291 / (0.0053 + 0.0856), 3, 10)  # 10
    mixture, vapour, liquid = ({"property_package": p} for p in (fs.mixture, fs.vapour, fs.liquid))

    def column(light_key: str | None, heavy_key: str) -> Any:
        return ShortcutColumn(
            **mixture,
            liquid_package=fs.liquid,
            vapour_package=fs.vapour,
            light_key=light_key,
            heavy_key=heavy_key,
        )

    fs.fresh_toluene, fs.fresh_hydrogen = Feed(**liquid), Feed(**vapour)
    fs.feed_mixer = mixer(fs.mixture, "gas_recycle", "hydrogen", "toluene", "toluene_recycle")
    fs.feed_heater = Heater(**mixture, has_pressure_change=True)
    add_reactor(fs, outlet_k=reactor_outlet_k)
    fs.quench, fs.effluent_cooler = mixer(fs.mixture, "effluent", "liquid"), Heater(**mixture)
    fs.separator = Flash(**mixture, has_heat_transfer=False, has_pressure_change=False)
    fs.purge_splitter = Separator(**vapour, outlet_list=["recycle", "purge"])
    fs.quench_splitter = Separator(**liquid, outlet_list=["onward", "quench"])
    fs.compressor = Compressor(**vapour)
    fs.stabiliser = column(None, BENZENE)
    fs.stabiliser_bottoms_cooler = Heater(**liquid)
    fs.product_column, fs.recycle_column = column(BENZENE, TOLUENE), column(TOLUENE, DIPHENYL)
    fs.bottoms_pump, fs.toluene_pump = Pump(**liquid), Pump(**liquid)
    fs.purge, fs.stabiliser_gas = Product(**vapour), Product(**vapour)
    fs.benzene, fs.diphenyl = Product(**liquid), Product(**liquid)

    connect(fs, fs.fresh_toluene, fs.feed_mixer.toluene)
    connect(fs, fs.fresh_hydrogen, fs.feed_mixer.hydrogen)
    connect(fs, fs.feed_mixer, fs.feed_heater, fs.reactor, fs.quench.effluent)
    connect(fs, fs.quench, fs.effluent_cooler, fs.separator)
    connect(fs, fs.separator.vap_outlet, fs.purge_splitter)
    connect(fs, fs.purge_splitter.purge, fs.purge)
    connect(fs, fs.purge_splitter.recycle, fs.compressor, fs.feed_mixer.gas_recycle)
    connect(fs, fs.separator.liq_outlet, fs.quench_splitter)
    connect(fs, fs.quench_splitter.quench, fs.quench.liquid)
    connect(fs, fs.quench_splitter.onward, fs.stabiliser)
    connect(fs, fs.stabiliser.distillate, fs.stabiliser_gas)
    connect(fs, fs.stabiliser.bottoms, fs.stabiliser_bottoms_cooler, fs.product_column)
    connect(fs, fs.product_column.distillate, fs.benzene)
    connect(fs, fs.product_column.bottoms, fs.bottoms_pump, fs.recycle_column)
    connect(fs, fs.recycle_column.bottoms, fs.diphenyl)
    connect(fs, fs.recycle_column.distillate, fs.toluene_pump, fs.feed_mixer.toluene_recycle)
    TransformationFactory("network.expand_arcs").apply_to(m)
    add_economics(fs)
    return m


def set_operating_conditions(m: Any) -> None:
    fs = m.fs
    _fix_feed(fs.fresh_toluene, {TOLUENE: 290})  # 1
    _fix_feed(fs.fresh_hydrogen, {HYDROGEN: 500 * _MAKEUP_PURITY, METHANE: 500 * (1 - _MAKEUP_PURITY)})  # 2
    for port, psia in (
        (fs.feed_mixer.outlet, 513),  # 9
        (fs.feed_heater.outlet, 503),  # 10
        (fs.quench.outlet, 486),  # 13
        (fs.compressor.outlet, 513),  # 7
        (fs.toluene_pump.outlet, 513),
    ):
        port.pressure.fix(psia * PSI)
    for port, fahrenheit in (
        (fs.feed_heater.outlet, 1150),  # 10
        (fs.effluent_cooler.outlet, 113),  # 15
        (fs.stabiliser_bottoms_cooler.outlet, 200),  # 17
    ):
        port.temperature.fix(from_fahrenheit(fahrenheit))
    fs.compressor.efficiency_isentropic.fix(0.8)
    for pump in (fs.bottoms_pump, fs.toluene_pump):
        pump.efficiency_pump.fix(0.7)

    _fix_column(fs.stabiliser, 150, 0, 0.0651, least_reflux_ratio=0.5, stages=6)  # 4
    _fix_column(  # 5 and 18
        fs.product_column, 30, 3, 3e-4, light_key_in_bottoms=6e-4, reflux_factor=1.2, least_reflux_ratio=0.1
    )
    _fix_column(  # 6, 8 and 20
        fs.recycle_column,
        30,
        1,
        2e-5,
        light_key_in_bottoms=2.6e-4,
        reflux_factor=1.2,
        least_reflux_ratio=12 / 82.14,
    )
    follow(fs.recycle_column.pressure, fs.recycle_column_pressure_bar * BAR)
    follow(fs.bottoms_pump.outlet.pressure[0], (fs.recycle_column_pressure_bar + 1) * BAR)
    _add_design_equations(fs)
    assert degrees_of_freedom(m) == 0


def _fix_feed(feed: Any, pound_mol_h: Mapping[str, float]) -> None:
    """The flows that are given are first guesses: the design equations settle them."""
    state = feed.properties[0]
    for name, flow in state.flow_mol_comp.items():
        flow.value = pound_mol_h.get(name, 0.0) * POUND_MOL_PER_HOUR
        flow.fixed = name not in pound_mol_h
    state.temperature.fix(from_fahrenheit(86))
    state.pressure.fix(575 * PSI)


def _fix_column(
    column: Any, psia: float, drop_psi: float, heavy_key_in_distillate: float, **more: float
) -> None:
    column.pressure.fix(psia * PSI)
    column.pressure_drop.fix(drop_psi * PSI)
    column.heavy_key_in_distillate.fix(heavy_key_in_distillate)
    for name, number in more.items():
        column.component(name).fix(number)


def _add_design_equations(fs: Any) -> None:
    """They settle the fresh feeds, the reactor's length, and the purge and quench fractions."""
    fs.design = design = Block()
    feed = fs.feed_heater.control_volume.properties_out[0].flow_mol_comp
    makeup, purge = fs.fresh_hydrogen.properties[0], fs.purge.properties[0]
    fs.reactor.length.unfix()
    design.production = Constraint(
        expr=fs.benzene.properties[0].flow_mol == fs.benzene_mol_s * MOL_PER_SECOND
    )
    design.conversion = Constraint(expr=fs.reactor.conversion == fs.conversion)
    design.makeup = Constraint(expr=makeup.flow_mol_comp[HYDROGEN] == _MAKEUP_PURITY * makeup.flow_mol)
    design.purge = Constraint(
        expr=purge.flow_mol_comp[HYDROGEN] == fs.purge_hydrogen_fraction * purge.flow_mol
    )
    design.hydrogen_excess = Constraint(
        expr=feed[HYDROGEN] == fs.hydrogen_to_aromatics * sum(feed[name] for name in AROMATICS)
    )
    design.quench = Constraint(expr=fs.quench.outlet.temperature[0] == from_fahrenheit(1150) * units.K)  # 13


def initialize(m: Any) -> None:
    """Guess the three recycles, and solve each unit once from its inlets."""
    fs = m.fs
    toluene = value(fs.fresh_toluene.outlet.flow_mol_comp[0, TOLUENE])
    fed = toluene / value(fs.conversion)
    hydrogen = value(fs.hydrogen_to_aromatics * fed - fs.fresh_hydrogen.outlet.flow_mol_comp[0, HYDROGEN])
    gas = hydrogen / value(fs.purge_hydrogen_fraction)
    pascal = value(fs.feed_mixer.outlet.pressure[0])
    recycled_gas = {HYDROGEN: hydrogen, METHANE: gas - hydrogen, BENZENE: 0.005 * gas}
    _guess(fs.feed_mixer.gas_recycle, recycled_gas, _SEPARATOR_K, pascal)
    _guess(fs.feed_mixer.toluene_recycle, {TOLUENE: fed - toluene}, _RECYCLED_TOLUENE_K, pascal)
    _guess(fs.quench.liquid, {BENZENE: 0.3 * toluene, TOLUENE: 0.1 * toluene}, _SEPARATOR_K, pascal)

    purged = fs.purge_splitter.split_fraction[0, "purge"]
    quenching = fs.quench_splitter.split_fraction[0, "quench"]
    purged.value, quenching.value = _PURGED, _QUENCHING
    # The design equations settle these, and no unit alone does.
    with TemporarySubsystemManager(to_fix=[fs.reactor.length, purged, quenching]):
        initialize_in_order(fs, [fs.feed_mixer.gas_recycle, fs.feed_mixer.toluene_recycle, fs.quench.liquid])


def _guess(port: Any, flows: Mapping[str, float], kelvin: float, pascal: float) -> None:
    for (_, name), flow in port.flow_mol_comp.items():
        flow.value = flows.get(name, 0.0)
    port.temperature[0].value, port.pressure[0].value = kelvin, pascal


def solve(m: Any) -> None:
    pi.solve(m, warm_start=True)
