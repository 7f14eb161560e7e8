"""The conceptual flowsheet: every stream is served by a plain heater or cooler.

Conditions are those of Table 10.1 of the thesis; comments give its row numbers.
"""

from dataclasses import replace
from typing import Any

from idaes.core import FlowsheetBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import (
    Compressor,
    Feed,
    Heater,
    Mixer,
    MomentumMixingType,
    Product,
    Separator,
    SplittingType,
    StoichiometricReactor,
    Turbine,
)
from pyomo.environ import ConcreteModel, Expression, TransformationFactory, Var, units

import pinch_idaes as pi

from ..assembly import (
    BAR,
    ZERO_CELSIUS,
    connect,
    fix_gas_feed,
    fix_outlet,
    follow,
    initialize_in_order,
    mol_per_second,
)
from ..properties.humid_gas import HumidGasProperties
from ..properties.reactions import Stoichiometry
from ..properties.species import WATER, Liquid
from ..properties.steam import SteamProperties
from ..steam_cycle import add_steam_level

# HNO3 in 10 H2O, from the NBS tables of chemical thermodynamic properties. The heat capacity is that
# of the pure acid. Water held in acid is a species apart, since it does not follow Raoult's law.
ACID = Liquid("HNO3", 0.06301284, -205820.0, 146.4, (109.87,))
ACID_WATER = replace(WATER, name="H2O_in_acid")
REACTIONS = {
    "to_no": {"NH3": -1, "O2": -1.25, "NO": 1, "H2O": 1.5},
    "to_n2": {"NH3": -1, "O2": -0.75, "N2": 0.5, "H2O": 1.5},
    "oxidation": {"NO": -1, "O2": -0.5, "NO2": 1},
    "to_acid": {"NO2": -1, "O2": -0.25, "H2O_in_acid": -0.5, "HNO3": 1},
    "absorption": {"H2O": -1, "H2O_in_acid": 1},
}


def build() -> Any:
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.gas = HumidGasProperties(gases=("N2", "O2", "NH3", "NO", "NO2"), liquids=(ACID, ACID_WATER))
    fs.steam = SteamProperties()
    fs.reactions = Stoichiometry(property_package=fs.gas, reactions=REACTIONS)
    fs.tail_gas_temperature_c = Var(initialize=536, bounds=(300, 900))
    fs.steam_pressure_bar = Var(initialize=80, bounds=(5, 160))
    fs.steam_flow_kg_h = Var(initialize=30036, bounds=(1, None))
    fs.water_flow_kg_h = Var(initialize=0, bounds=(0, None))
    gas = {"property_package": fs.gas}

    def reactor(cooled: bool = True) -> Any:
        return StoichiometricReactor(
            **gas, reaction_package=fs.reactions, has_heat_transfer=cooled, has_pressure_change=True
        )

    def mixer(*inlets: str) -> Any:
        return Mixer(**gas, inlet_list=list(inlets), momentum_mixing_type=MomentumMixingType.none)

    def drum() -> Any:
        return Separator(**gas, outlet_list=["gas", "acid"], split_basis=SplittingType.componentFlow)

    fs.air, fs.ammonia, fs.process_water, fs.saturator_water = (Feed(**gas) for _ in range(4))
    fs.air_compressor, fs.no_compressor, fs.expander = Compressor(**gas), Compressor(**gas), Turbine(**gas)
    fs.air_splitter = Separator(**gas, outlet_list=["primary", "secondary"])
    fs.ammonia_heater, fs.burner_gas_cooler, fs.compressed_gas_cooler = (Heater(**gas) for _ in range(3))
    fs.tail_gas_heater, fs.exhaust_cooler = Heater(**gas), Heater(**gas)
    fs.secondary_air_cooler = Heater(**gas, has_pressure_change=True)
    fs.burner, fs.oxidation_cooler, fs.cooler_condenser, fs.absorber = (reactor() for _ in range(4))
    fs.oxidation_duct = reactor(cooled=False)
    fs.burner_mixer, fs.air_mixer = mixer("air", "ammonia"), mixer("gas", "air")
    fs.absorber_mixer, fs.saturator = mixer("gas", "water"), mixer("gas", "water")
    fs.condenser_drum, fs.absorber_sump = drum(), drum()
    fs.weak_acid, fs.product_acid, fs.stack = (Product(**gas) for _ in range(3))

    connect(fs, fs.air, fs.air_compressor, fs.air_splitter)
    connect(fs, fs.air_splitter.primary, fs.burner_mixer.air)
    connect(fs, fs.ammonia, fs.ammonia_heater, fs.burner_mixer.ammonia)
    connect(fs, fs.burner_mixer, fs.burner, fs.burner_gas_cooler, fs.oxidation_cooler, fs.cooler_condenser)
    connect(fs, fs.cooler_condenser, fs.condenser_drum)
    connect(fs, fs.condenser_drum.acid, fs.weak_acid)
    connect(fs, fs.condenser_drum.gas, fs.air_mixer.gas)
    connect(fs, fs.air_splitter.secondary, fs.secondary_air_cooler, fs.air_mixer.air)
    connect(
        fs, fs.air_mixer, fs.no_compressor, fs.oxidation_duct, fs.compressed_gas_cooler, fs.absorber_mixer.gas
    )
    connect(fs, fs.process_water, fs.absorber_mixer.water)
    connect(fs, fs.absorber_mixer, fs.absorber, fs.absorber_sump)
    connect(fs, fs.absorber_sump.acid, fs.product_acid)
    connect(fs, fs.absorber_sump.gas, fs.saturator.gas)
    connect(fs, fs.saturator_water, fs.saturator.water)
    connect(fs, fs.saturator, fs.tail_gas_heater, fs.expander, fs.exhaust_cooler, fs.stack)
    add_steam_level(
        fs,
        "",
        flow_kg_h=fs.steam_flow_kg_h,
        pressure_bar=fs.steam_pressure_bar,
        feed_celsius=50,
        superheat_celsius=473,
        efficiency=0.72,
    )
    TransformationFactory("network.expand_arcs").apply_to(m)

    machines = (fs.air_compressor, fs.no_compressor, fs.expander, fs.steam_turbine)
    fs.net_power_kw = Expression(expr=-sum(units.convert(u.work_mechanical[0], units.kW) for u in machines))
    return m


def set_operating_conditions(m: Any) -> None:
    fs = m.fs
    for parameter in (
        fs.tail_gas_temperature_c,
        fs.steam_pressure_bar,
        fs.steam_flow_kg_h,
        fs.water_flow_kg_h,
    ):
        parameter.fix()
    fix_gas_feed(fs.air, {"N2": 141519, "O2": 42993}, 20, 1)  # 11
    fix_gas_feed(fs.ammonia, {"NH3": 10679.8}, 7, 5.5)  # 2
    fix_gas_feed(fs.process_water, {"H2O_in_acid": 24678}, 20, 10.25)  # 29
    fix_gas_feed(fs.saturator_water, {}, 20, 8.9)
    follow(
        fs.saturator_water.properties[0].flow_mol_comp["H2O"],
        mol_per_second(fs.gas, "H2O", fs.water_flow_kg_h),
    )

    for machine, bar, efficiency in (
        (fs.air_compressor, 3.5, 0.76),
        (fs.no_compressor, 10.25, 0.755),
        (fs.expander, 1, 0.81),
    ):
        fix_outlet(machine, bar=bar)
        machine.efficiency_isentropic.fix(efficiency)
    for mixer, bar in (
        (fs.burner_mixer, 3.5),
        (fs.air_mixer, 3),
        (fs.absorber_mixer, 10.25),
        (fs.saturator, 8.9),
    ):
        mixer.outlet.pressure.fix(bar * BAR)
    fs.air_splitter.split_fraction[0, "secondary"].fix(15366.3 / 141519)  # 14
    for drum in (fs.condenser_drum, fs.absorber_sump):
        for component in fs.gas.component_list:
            drum.split_fraction[0, "gas", component].fix(float(component in fs.gas.gases))

    fix_outlet(fs.ammonia_heater, 76)  # 3
    fix_outlet(fs.burner_gas_cooler, 325)  # 8
    fix_outlet(fs.secondary_air_cooler, 67, 3)  # 16
    fix_outlet(fs.compressed_gas_cooler, 43)  # 21
    fix_outlet(fs.exhaust_cooler, 30)
    follow(fs.tail_gas_heater.outlet.temperature[0], fs.tail_gas_temperature_c + ZERO_CELSIUS)  # 24

    _fix_reactor(fs.burner, 840, 3.3, to_no=("NO", 18064.4), to_n2=("NH3", 0))  # 5
    _fix_reactor(fs.oxidation_cooler, 135, 3.16, oxidation=("NO", 13909.6))  # 9
    _fix_reactor(  # 10 and 26
        fs.cooler_condenser,
        50,
        3.16,
        oxidation=("NO", 1538.6),
        to_acid=("HNO3", 6462),
        absorption=("H2O", 931),
    )
    _fix_reactor(fs.oxidation_duct, None, 10.25, oxidation=("NO", 592.9))  # 19
    _fix_reactor(
        fs.absorber, 18, 8.9, oxidation=("NO", 15), to_acid=("NO2", 23), absorption=("H2O", 383)
    )  # 22
    assert degrees_of_freedom(m) == 0


def _fix_reactor(reactor: Any, celsius: float | None, bar: float, **running: tuple[str, float]) -> None:
    """Each running reaction goes on until a component leaves at the given kg/h. The others stand still."""
    fix_outlet(reactor, celsius, bar)
    outlet = reactor.control_volume.properties_out[0]
    for reaction in REACTIONS:
        if reaction in running:
            component, kg_h = running[reaction]
            outlet.flow_mol_comp[component].fix(mol_per_second(outlet.params, component, kg_h))
        else:
            reactor.rate_reaction_extent[0, reaction].fix(0)


def initialize(m: Any) -> None:
    initialize_in_order(m.fs)


def solve(m: Any) -> None:
    pi.solve(m, warm_start=True)
