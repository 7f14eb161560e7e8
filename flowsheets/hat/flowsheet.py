"""The conceptual flowsheet of figure 9.4, with the saturator as water mixed into the air.

The assumptions are those of section 9.2, which the thesis takes from Stecco et al. (1993).
"""

from typing import Any

from idaes.core import FlowsheetBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import Compressor, Feed, Heater, Product, StoichiometricReactor, Turbine
from pyomo.environ import ConcreteModel, Constraint, Expression, TransformationFactory, units

import pinch_idaes as pi

from ..assembly import (
    BAR,
    ZERO_CELSIUS,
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

AIR_KG_S = 100.0  # the thesis gives no size; efficiency and specific work do not depend on it
AMBIENT_CELSIUS, AMBIENT_BAR = 15.0, 1.013
HEATING_VALUE_KJ_KG = 49_990.0
LOSS_FACTORS = 0.97 * 0.98 * 0.99  # combustor, mechanical and electrical efficiencies
_DRY_AIR_BY_MASS = {"N2": 0.7552, "O2": 0.2314, "Ar": 0.0129, "CO2": 0.0005}
_COMBUSTION = {"CH4": -1, "O2": -2, "CO2": 1, "H2O": 2}


def build() -> Any:
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.gas = HumidGasProperties(gases=("N2", "O2", "Ar", "CO2", "CH4"))
    fs.reactions = Stoichiometry(property_package=fs.gas, reactions={"combustion": _COMBUSTION})
    add_parameter(fs, "first_stage_pressure_bar", 2.6, 1.1, 20)
    add_parameter(fs, "second_stage_pressure_bar", 6, 1.5, 40)
    add_parameter(fs, "water_air_ratio", 0.05, 0, 0.5)
    add_parameter(fs, "turbine_inlet_temperature_k", 1273, 900, 1800)
    add_parameter(fs, "recuperator_approach_k", 10, 0, None)
    add_parameter(fs, "cooler_outlet_c", 25, AMBIENT_CELSIUS + 2, 100)
    add_parameter(fs, "pressure_loss", 0.03, 0, 0.2)
    add_parameter(fs, "compressor_efficiency", 0.85, 0.5, 1)
    add_parameter(fs, "turbine_efficiency", 0.90, 0.5, 1)

    gas = {"property_package": fs.gas}
    fs.air, fs.water, fs.fuel = (Feed(**gas) for _ in range(3))
    fs.first_compressor, fs.second_compressor = Compressor(**gas), Compressor(**gas)
    fs.turbine = Turbine(**gas)
    fs.intercooler, fs.aftercooler, fs.humid_air_heater, fs.exhaust_cooler = (Heater(**gas) for _ in range(4))
    fs.saturator, fs.fuel_mixer = mixer(fs.gas, "air", "water"), mixer(fs.gas, "air", "fuel")
    fs.combustor = StoichiometricReactor(**gas, reaction_package=fs.reactions, has_pressure_change=True)
    fs.stack = Product(**gas)

    connect(fs, fs.air, fs.first_compressor, fs.intercooler, fs.second_compressor)
    connect(fs, fs.second_compressor, fs.aftercooler, fs.saturator.air)
    connect(fs, fs.water, fs.saturator.water)
    connect(fs, fs.saturator, fs.humid_air_heater, fs.fuel_mixer.air)
    connect(fs, fs.fuel, fs.fuel_mixer.fuel)
    connect(fs, fs.fuel_mixer, fs.combustor, fs.turbine, fs.exhaust_cooler, fs.stack)
    TransformationFactory("network.expand_arcs").apply_to(m)

    fs.net_power_kw = Expression(
        expr=net_power_kw(fs.first_compressor, fs.second_compressor, fs.turbine) / units.kW
    )
    fs.fuel_kw = Expression(expr=fs.fuel.properties[0].flow_mass / (units.kg / units.s) * HEATING_VALUE_KJ_KG)
    fs.efficiency_without_losses_percent = Expression(expr=100 * fs.net_power_kw / fs.fuel_kw)
    fs.efficiency_with_losses_percent = Expression(expr=LOSS_FACTORS * fs.efficiency_without_losses_percent)
    fs.specific_work_kj_kg = Expression(expr=fs.net_power_kw / AIR_KG_S)
    return m


def set_operating_conditions(m: Any) -> None:
    """The fuel flow and the recuperated temperature are guesses here, which ``initialize`` lets go."""
    fs = m.fs
    air_kg_h, high_bar = 3600 * AIR_KG_S, fs.second_stage_pressure_bar
    air = {name: share * air_kg_h for name, share in _DRY_AIR_BY_MASS.items()}
    for feed, kg_h in ((fs.air, air), (fs.water, {}), (fs.fuel, {"CH4": 0.01 * air_kg_h})):
        fix_gas_feed(feed, kg_h, AMBIENT_CELSIUS, AMBIENT_BAR)
    water = mol_per_second(fs.gas, "H2O", fs.water_air_ratio * air_kg_h)
    follow(fs.water.properties[0].flow_mol_comp["H2O"], water)
    for at_pressure in (fs.water, fs.fuel, fs.saturator, fs.fuel_mixer):
        follow(at_pressure.outlet.pressure[0], high_bar * BAR)

    for machine, bar, efficiency in (
        (fs.first_compressor, fs.first_stage_pressure_bar, fs.compressor_efficiency),
        (fs.second_compressor, high_bar, fs.compressor_efficiency),
        (fs.turbine, AMBIENT_BAR, fs.turbine_efficiency),
    ):
        fix_outlet(machine, bar=bar)
        follow(machine.efficiency_isentropic[0], efficiency)
    for cooler in (fs.intercooler, fs.aftercooler, fs.exhaust_cooler):
        fix_outlet(cooler, fs.cooler_outlet_c)
    fix_outlet(fs.humid_air_heater, 900 - ZERO_CELSIUS)
    fix_outlet(fs.combustor, bar=high_bar * (1 - fs.pressure_loss))
    fs.combustor.outlet.flow_mol_comp[0, "CH4"].fix(0)
    assert degrees_of_freedom(m) == 0


def initialize(m: Any) -> None:
    """Go through the units once, then close the two loops that are steps 3 to 7 of section 9.2."""
    fs = m.fs
    initialize_in_order(fs)
    fs.fuel.properties[0].flow_mol_comp["CH4"].unfix()
    fs.firing = Constraint(
        expr=fs.combustor.outlet.temperature[0] == fs.turbine_inlet_temperature_k * units.K
    )
    recuperated = fs.humid_air_heater.outlet.temperature[0]
    recuperated.unfix()
    fs.recuperation = Constraint(
        expr=recuperated == fs.turbine.outlet.temperature[0] - fs.recuperator_approach_k * units.K
    )
    assert degrees_of_freedom(m) == 0


def solve(m: Any) -> None:
    pi.solve(m, warm_start=True)
