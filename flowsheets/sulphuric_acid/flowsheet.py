"""The conceptual flowsheet of a 750 t/d plant: burner, three beds, absorber, a fourth bed, absorber.

The thesis gives the machines (section 11.3) but no stream table, so the beds' conditions are assumed.
"""

from dataclasses import replace
from typing import Any, Literal

from idaes.core import FlowsheetBlock
from idaes.core.util.math import smooth_min
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import Compressor, Feed, Heater, Product, StoichiometricReactor, Turbine
from pyomo.environ import ConcreteModel, Expression, TransformationFactory, units

import pinch_idaes as pi

from ..assembly import (
    BAR,
    ZERO_CELSIUS,
    add_drum,
    add_parameter,
    connect,
    fix_gas_feed,
    fix_outlet,
    follow,
    initialize_in_order,
    mixer,
    mol_per_second,
    net_power_kw,
)
from ..properties.humid_gas import HumidGasProperties
from ..properties.reactions import Stoichiometry
from ..properties.species import WATER, Liquid
from ..properties.steam import SteamProperties
from ..steam_cycle import add_steam_level

AirSupply = Literal["free", "blower", "compressors"]

ACID_T_H = 750 / 24
ATMOSPHERE_BAR = 1.01325
# Molten sulphur from the JANAF tables, for 298 to 410 K; the acid from the CRC Handbook.
SULPHUR = Liquid("S", 0.032065, 1854.0, 36.825, (-5.66, 0.09456))
ACID = Liquid("H2SO4", 0.09807848, -814000.0, 156.9, (138.9,))
PROCESS_WATER = replace(WATER, name="H2O_in_acid")
REACTIONS = {
    "burning": {"S": -1, "O2": -1, "SO2": 1},
    "oxidation": {"SO2": -1, "O2": -0.5, "SO3": 1},
    "absorption": {"SO3": -1, "H2O_in_acid": -1, "H2SO4": 1},
}
# Inlet °C, and the share of the SO2 that has been converted at the outlet.
BEDS = ((420, 0.62), (440, 0.86), (440, 0.94), (425, 0.997))
_ABSORBER_C = 80
# The thesis's pinch at 140 °C is read as the start of the acid. Cooling water at 20 °C can take it to 40 °C.
_ACID_HOT_C, _ACID_COOLED_C = 140, 40
_SULPHUR_MOL_S = ACID_T_H / 3.6 / ACID.kg_per_mol / BEDS[-1][1]


def build(air_supply: AirSupply = "free") -> Any:
    """``free`` charges nothing for moving the gas, as the thesis does for the atmospheric plant."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.gas = HumidGasProperties(gases=("N2", "O2", "SO2", "SO3"), liquids=(SULPHUR, ACID, PROCESS_WATER))
    fs.steam = SteamProperties()
    fs.reactions = Stoichiometry(property_package=fs.gas, reactions=REACTIONS)
    _add_parameters(fs, air_supply)
    _add_contact_plant(fs)
    gas = {"property_package": fs.gas}
    fs.air, fs.stack = Feed(**gas), Product(**gas)

    machines: list[Any] = []
    before: list[Any] = []
    if air_supply == "blower":
        fs.blower = Compressor(**gas)
        before = machines = [fs.blower]
    if air_supply == "compressors":
        fs.first_compressor, fs.second_compressor = Compressor(**gas), Compressor(**gas)
        fs.intercooler = Heater(**gas, has_pressure_change=True)
        fs.saturator_water, fs.saturator = Feed(**gas), mixer(fs.gas, "gas", "water")
        fs.tail_gas_heater, fs.expander, fs.exhaust_cooler = Heater(**gas), Turbine(**gas), Heater(**gas)
        before = [fs.first_compressor, fs.intercooler, fs.second_compressor]
        machines = [fs.first_compressor, fs.second_compressor, fs.expander]
        connect(fs, fs.final_sump.gas, fs.saturator.gas)
        connect(fs, fs.saturator_water, fs.saturator.water)
        connect(fs, fs.saturator, fs.tail_gas_heater, fs.expander, fs.exhaust_cooler, fs.stack)
    else:
        connect(fs, fs.final_sump.gas, fs.stack)
    connect(fs, fs.air, *before, fs.burner_mixer.gas)

    turbine = add_steam_level(
        fs,
        "",
        flow_kg_h=fs.steam_flow_kg_h,
        pressure_bar=fs.steam_pressure_bar,
        feed_celsius=50,
        # 425 °C at 43 bar is the existing plant's. 500 °C at 100 bar is calibrated on Table 11.2's power.
        superheat_celsius=425 + (500 - 425) * (fs.steam_pressure_bar - 43) / (100 - 43),
        efficiency=0.72,
    )
    TransformationFactory("network.expand_arcs").apply_to(m)
    fs.net_power_kw = Expression(expr=net_power_kw(*machines, turbine))
    return m


def _add_parameters(fs: Any, air_supply: AirSupply) -> None:
    under_pressure = air_supply == "compressors"
    add_parameter(fs, "steam_pressure_bar", 100 if under_pressure else 43, 5, 160)
    add_parameter(fs, "steam_flow_kg_h", 30_000 if under_pressure else 38_000, 0, None)
    # Without an expander there is no use for water in the tail gas.
    add_parameter(fs, "water_flow_kg_h", 0, 0, None if under_pressure else 0)
    # These two are fitted to the last row of Table 11.3, and the atmospheric loss to Tables 11.1 and 11.2.
    add_parameter(fs, "burner_so2_fraction", 0.1093, 0.06, 0.135)
    add_parameter(fs, "heat_loss_kw", 1560 if under_pressure else 910, 0, 5000)
    if air_supply == "blower":
        add_parameter(fs, "blower_pressure_bar", 1.35, 1.02, 2)
    if under_pressure:
        add_parameter(fs, "first_stage_pressure_bar", 3, 1.5, 6)
        add_parameter(fs, "second_stage_pressure_bar", 8, 6, 30)
        add_parameter(fs, "intercooler_temperature_c", 40, 30, 300)
        add_parameter(fs, "tail_gas_temperature_c", 700, 400, 900)


def _add_contact_plant(fs: Any) -> None:
    """From the burner's mixer to the final absorber's sump."""
    gas = {"property_package": fs.gas}

    def reactor(cooled: bool) -> Any:
        return StoichiometricReactor(**gas, reaction_package=fs.reactions, has_heat_transfer=cooled)

    fs.sulphur, fs.burner_mixer, fs.burner = (
        Feed(**gas),
        mixer(fs.gas, "gas", "sulphur"),
        reactor(cooled=True),
    )
    fs.burner_gas_cooler = Heater(**gas)
    for number in range(1, len(BEDS) + 1):
        fs.add_component(f"bed_{number}", reactor(cooled=False))
        fs.add_component(f"bed_{number}_cooler", Heater(**gas))
    fs.bed_4_heater = Heater(**gas)
    for stage in ("first", "final"):
        water, inlet, absorber = Feed(**gas), mixer(fs.gas, "gas", "water"), reactor(cooled=True)
        for name, unit in {"water": water, "mixer": inlet, "absorber": absorber}.items():
            fs.add_component(f"{stage}_{name}", unit)
        sump = add_drum(fs, f"{stage}_sump")
        fs.add_component(f"{stage}_acid", acid := Product(**gas))
        connect(fs, water, inlet.water)
        connect(fs, inlet, absorber, sump)
        connect(fs, sump.acid, acid)
    # The acid that circulates over both absorbers, and takes their heat to a cooler.
    fs.acid_from_absorbers, fs.acid_cooler, fs.acid_to_absorbers = Feed(**gas), Heater(**gas), Product(**gas)

    connect(fs, fs.sulphur, fs.burner_mixer.sulphur)
    connect(fs, fs.burner_mixer, fs.burner, fs.burner_gas_cooler, fs.bed_1, fs.bed_1_cooler, fs.bed_2)
    connect(fs, fs.bed_2, fs.bed_2_cooler, fs.bed_3, fs.bed_3_cooler, fs.first_mixer.gas)
    connect(fs, fs.first_sump.gas, fs.bed_4_heater, fs.bed_4, fs.bed_4_cooler, fs.final_mixer.gas)
    connect(fs, fs.acid_from_absorbers, fs.acid_cooler, fs.acid_to_absorbers)


def set_operating_conditions(m: Any) -> None:
    fs = m.fs
    fix_gas_feed(fs.air, {}, 25, ATMOSPHERE_BAR)
    for name, share in (("N2", 0.79), ("O2", 0.21)):
        follow(fs.air.properties[0].flow_mol_comp[name], share * _SULPHUR_MOL_S / fs.burner_so2_fraction)
    if fs.component("expander") is not None:
        _fix_pressure_plant(fs)
        _fix_contact_plant(fs, fs.second_stage_pressure_bar, 0.93 * fs.second_stage_pressure_bar)
    elif fs.component("blower") is not None:
        fix_outlet(fs.blower, bar=fs.blower_pressure_bar)
        fs.blower.efficiency_isentropic.fix(0.75)
        _fix_contact_plant(fs, fs.blower_pressure_bar, ATMOSPHERE_BAR)
    else:
        _fix_contact_plant(fs, ATMOSPHERE_BAR, ATMOSPHERE_BAR)
    assert degrees_of_freedom(m) == 0


def _fix_contact_plant(fs: Any, first_bar: Any, last_bar: Any) -> None:
    """The whole pressure loss is taken at the final absorber: elsewhere no enthalpy depends on it."""
    _fix_liquid_feed(fs.sulphur, "S", _SULPHUR_MOL_S, 135, first_bar)
    follow(fs.burner_mixer.outlet.pressure[0], first_bar * BAR)
    _fix_extent(fs.burner, "burning", 1)
    follow(fs.burner.heat_duty[0], -1e3 * fs.heat_loss_kw)

    converted = 0.0
    ahead = (fs.burner_gas_cooler, fs.bed_1_cooler, fs.bed_2_cooler, fs.bed_4_heater)
    for number, (exchanger, (celsius, conversion)) in enumerate(zip(ahead, BEDS, strict=True), 1):
        fix_outlet(exchanger, celsius)
        _fix_extent(fs.component(f"bed_{number}"), "oxidation", conversion - converted)
        converted = conversion

    for stage, cooler, share, bar in (
        ("first", fs.bed_3_cooler, BEDS[2][1], first_bar),
        ("final", fs.bed_4_cooler, BEDS[3][1] - BEDS[2][1], last_bar),
    ):
        water, inlet, absorber = (fs.component(f"{stage}_{name}") for name in ("water", "mixer", "absorber"))
        fix_outlet(cooler, _ABSORBER_C)
        _fix_liquid_feed(water, PROCESS_WATER.name, share * _SULPHUR_MOL_S, _ABSORBER_C, bar)
        follow(inlet.outlet.pressure[0], bar * BAR)
        _fix_extent(absorber, "absorption", share)
        fix_outlet(absorber, _ABSORBER_C)

    carried = ACID.enthalpy(_ACID_HOT_C + ZERO_CELSIUS) - ACID.enthalpy(_ACID_COOLED_C + ZERO_CELSIUS)
    for absorber in (fs.first_absorber, fs.final_absorber):
        absorber.heat_duty[0].value = -5e6  # a first guess, so that some acid flows
    heat = -(fs.first_absorber.heat_duty[0] + fs.final_absorber.heat_duty[0]) / units.W
    _fix_liquid_feed(fs.acid_from_absorbers, ACID.name, heat / carried, _ACID_HOT_C, ATMOSPHERE_BAR)
    fix_outlet(fs.acid_cooler, _ACID_COOLED_C)


def _fix_pressure_plant(fs: Any) -> None:
    for machine, bar, efficiency in (
        (fs.first_compressor, fs.first_stage_pressure_bar, 0.87),
        (fs.second_compressor, fs.second_stage_pressure_bar, 0.83),
        (fs.expander, ATMOSPHERE_BAR, 0.88),
    ):
        fix_outlet(machine, bar=bar)
        machine.efficiency_isentropic.fix(efficiency)
    # An intercooler that is set above the first stage's discharge temperature does nothing.
    discharge = fs.intercooler.inlet.temperature[0] / units.K - ZERO_CELSIUS
    cooled = smooth_min(fs.intercooler_temperature_c, discharge, 1e-3)
    fix_outlet(fs.intercooler, cooled, 0.98 * fs.first_stage_pressure_bar)
    tail_bar = 0.93 * fs.second_stage_pressure_bar
    _fix_liquid_feed(
        fs.saturator_water, "H2O", mol_per_second(fs.gas, "H2O", fs.water_flow_kg_h), 25, tail_bar
    )
    follow(fs.saturator.outlet.pressure[0], tail_bar * BAR)
    fix_outlet(fs.tail_gas_heater, fs.tail_gas_temperature_c)
    fix_outlet(fs.exhaust_cooler, 30)


def _fix_liquid_feed(feed: Any, component: str, mol_s: Any, celsius: float, bar: Any) -> None:
    fix_gas_feed(feed, {}, celsius, ATMOSPHERE_BAR)
    follow(feed.properties[0].flow_mol_comp[component], mol_s)
    follow(feed.properties[0].pressure, bar * BAR)


def _fix_extent(reactor: Any, running: str, share_of_sulphur: float) -> None:
    for reaction in REACTIONS:
        reactor.rate_reaction_extent[0, reaction].fix(
            share_of_sulphur * _SULPHUR_MOL_S * (reaction == running)
        )


def initialize(m: Any) -> None:
    initialize_in_order(m.fs)


def solve(m: Any) -> None:
    pi.solve(m, warm_start=True)
