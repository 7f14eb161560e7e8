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
    Product,
    Separator,
    StoichiometricReactor,
    Turbine,
)
from pyomo.environ import ConcreteModel, Expression, TransformationFactory

import pinch_idaes as pi

from ..assembly import (
    BAR,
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


# Isentropic efficiencies of Table 10.2, and of the better machines of Table 10.6.
EFFICIENCIES = {"air_compressor": 0.76, "no_compressor": 0.755, "expander": 0.81}
MODERN_EFFICIENCIES = {"air_compressor": 0.87, "no_compressor": 0.83, "expander": 0.88}
# Bar and °C of superheat. The thesis gives the pressures only.
LOWER_STEAM_LEVELS = {"mp_": (12, 300), "lp_": (1, 150)}
WATER_CELSIUS = 20
_JUST_DRY_CELSIUS = 80  # the gas in the cooler-condenser has its dew point at 79 °C


def build(*, three_levels: bool = False, dew_point: bool = False) -> Any:
    """The plant with a saturator and a steam cycle, either of which may have no flow.

    Args:
        three_levels: raise steam at 12 bar and 1 bar too.
        dew_point: in the cooler-condenser, let water condense only below its dew point, and make the
            acid in a unit apart.
    """
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.gas = HumidGasProperties(gases=("N2", "O2", "NH3", "NO", "NO2"), liquids=(ACID, ACID_WATER))
    fs.steam = SteamProperties()
    fs.reactions = Stoichiometry(property_package=fs.gas, reactions=REACTIONS)
    add_parameter(fs, "tail_gas_temperature_c", 536, 300, 900)
    add_parameter(fs, "steam_pressure_bar", 80, 5, 160)
    add_parameter(fs, "steam_flow_kg_h", 30036, 0, None)
    add_parameter(fs, "water_flow_kg_h", 0, 0, None)
    add_parameter(fs, "steam_superheat_c", 473, 350, 650)
    add_parameter(fs, "steam_turbine_efficiency", 0.72, 0.3, 1)
    for machine, efficiency in EFFICIENCIES.items():
        add_parameter(fs, f"{machine}_efficiency", efficiency, 0.5, 1)
    gas = {"property_package": fs.gas}

    def reactor(cooled: bool = True) -> Any:
        return StoichiometricReactor(
            **gas, reaction_package=fs.reactions, has_heat_transfer=cooled, has_pressure_change=True
        )

    fs.air, fs.ammonia, fs.process_water, fs.saturator_water = (Feed(**gas) for _ in range(4))
    fs.air_compressor, fs.no_compressor, fs.expander = Compressor(**gas), Compressor(**gas), Turbine(**gas)
    fs.air_splitter = Separator(**gas, outlet_list=["primary", "secondary"])
    fs.ammonia_heater, fs.burner_gas_cooler, fs.compressed_gas_cooler = (Heater(**gas) for _ in range(3))
    fs.primary_air_heater, fs.tail_gas_heater, fs.exhaust_cooler = (Heater(**gas) for _ in range(3))
    fs.secondary_air_cooler = Heater(**gas, has_pressure_change=True)
    fs.burner, fs.oxidation_cooler, fs.cooler_condenser, fs.absorber = (reactor() for _ in range(4))
    fs.oxidation_duct = reactor(cooled=False)
    fs.burner_mixer, fs.air_mixer = mixer(fs.gas, "air", "ammonia"), mixer(fs.gas, "gas", "air")
    fs.absorber_mixer, fs.saturator = mixer(fs.gas, "gas", "water"), mixer(fs.gas, "gas", "water")
    add_drum(fs, "condenser_drum")
    add_drum(fs, "absorber_sump")
    fs.weak_acid, fs.product_acid, fs.stack = (Product(**gas) for _ in range(3))

    connect(fs, fs.air, fs.air_compressor, fs.air_splitter)
    connect(fs, fs.air_splitter.primary, fs.primary_air_heater, fs.burner_mixer.air)
    connect(fs, fs.ammonia, fs.ammonia_heater, fs.burner_mixer.ammonia)
    connect(fs, fs.burner_mixer, fs.burner, fs.burner_gas_cooler, fs.oxidation_cooler)
    condenser = [fs.cooler_condenser]
    if dew_point:
        fs.dry_cooler, fs.acid_former = reactor(), reactor()
        condenser = [fs.dry_cooler, fs.cooler_condenser, fs.acid_former]
    connect(fs, fs.oxidation_cooler, *condenser, fs.condenser_drum)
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
    levels = {"": (fs.steam_flow_kg_h, fs.steam_pressure_bar, fs.steam_superheat_c)}
    if three_levels:
        for prefix, conditions in LOWER_STEAM_LEVELS.items():
            levels[prefix] = (add_parameter(fs, f"{prefix}steam_flow_kg_h", 5000, 0, None), *conditions)
    turbines = [
        add_steam_level(
            fs,
            prefix,
            flow_kg_h=flow,
            pressure_bar=bar,
            feed_celsius=50,
            superheat_celsius=superheat,
            efficiency=fs.steam_turbine_efficiency,
        )
        for prefix, (flow, bar, superheat) in levels.items()
    ]
    TransformationFactory("network.expand_arcs").apply_to(m)
    fs.net_power_kw = Expression(
        expr=net_power_kw(fs.air_compressor, fs.no_compressor, fs.expander, *turbines)
    )
    return m


def set_operating_conditions(m: Any) -> None:
    fs = m.fs
    fix_gas_feed(fs.air, {"N2": 141519, "O2": 42993}, 20, 1)  # 11
    fix_gas_feed(fs.ammonia, {"NH3": 10679.8}, 7, 5.5)  # 2
    fix_gas_feed(fs.process_water, {"H2O_in_acid": 24678}, 20, 10.25)  # 29
    fix_gas_feed(fs.saturator_water, {}, WATER_CELSIUS, 8.9)
    water = mol_per_second(fs.gas, "H2O", fs.water_flow_kg_h)
    follow(fs.saturator_water.properties[0].flow_mol_comp["H2O"], water)

    for machine, bar in ((fs.air_compressor, 3.5), (fs.no_compressor, 10.25), (fs.expander, 1)):
        fix_outlet(machine, bar=bar)
        follow(machine.efficiency_isentropic[0], fs.component(f"{machine.local_name}_efficiency"))
    for unit, bar in (
        (fs.burner_mixer, 3.5),
        (fs.air_mixer, 3),
        (fs.absorber_mixer, 10.25),
        (fs.saturator, 8.9),
    ):
        unit.outlet.pressure.fix(bar * BAR)
    fs.air_splitter.split_fraction[0, "secondary"].fix(15366.3 / 141519)  # 14

    fix_outlet(fs.ammonia_heater, 76)  # 3
    fix_outlet(fs.burner_gas_cooler, 325)  # 8
    fix_outlet(fs.secondary_air_cooler, 67, 3)  # 16
    fix_outlet(fs.compressed_gas_cooler, 43)  # 21
    fix_outlet(fs.exhaust_cooler, 30)
    fix_outlet(fs.tail_gas_heater, fs.tail_gas_temperature_c)  # 24
    fs.primary_air_heater.heat_duty.fix(0)

    _fix_reactor(fs.burner, 840, 3.3, to_no=("NO", 18064.4), to_n2=("NH3", 0))  # 5
    no_at_135_c, no_at_50_c = 13909.6, 1538.6
    _fix_reactor(fs.oxidation_cooler, 135, 3.16, oxidation=("NO", no_at_135_c))  # 9
    oxidation = {"oxidation": ("NO", no_at_50_c)}
    acid = {"to_acid": ("HNO3", 6462), "absorption": ("H2O", 931)}
    if hasattr(fs, "acid_former"):
        # The oxidation proceeds evenly with temperature, so the dry part takes its share of the range.
        no_when_dry = no_at_50_c + (no_at_135_c - no_at_50_c) * (_JUST_DRY_CELSIUS - 50) / (135 - 50)
        _fix_reactor(fs.dry_cooler, _JUST_DRY_CELSIUS, 3.16, oxidation=("NO", no_when_dry))
        _fix_reactor(fs.cooler_condenser, 50, 3.16, **oxidation)
        _fix_reactor(fs.acid_former, 50, 3.16, **acid)  # 10 and 26
    else:
        _fix_reactor(fs.cooler_condenser, 50, 3.16, **oxidation, **acid)  # 10 and 26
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
    # From here on the burner gets its air as hot as the base case's compressor leaves it. A better
    # compressor leaves it cooler, and the plant must make up the heat to hold the burner at 840 °C.
    m.fs.primary_air_heater.heat_duty.unfix()
    m.fs.primary_air_heater.outlet.temperature.fix()


def solve(m: Any) -> None:
    pi.solve(m, warm_start=True)
