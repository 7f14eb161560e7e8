"""Both packages against CoolProp: on their own, and inside stock IDAES units."""

import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import Compressor, Heater, Mixer, StoichiometricReactor, Turbine
from pyomo.environ import ConcreteModel, value
from pyomo.util.check_units import assert_units_consistent
from scipy.integrate import quad

import pinch_idaes as pi
from pinch_idaes_flowsheets.properties import HumidGasProperties, SteamProperties, if97
from pinch_idaes_flowsheets.properties.reactions import Stoichiometry
from pinch_idaes_flowsheets.properties.species import GASES, JOINT_K, WATER, mixture_enthalpy
from pinch_idaes_flowsheets.properties.steam import enthalpy_at

AIR = {"N2": 78.12, "O2": 20.96, "Ar": 0.92}


def water(output, *inputs):
    """IAPWS-95, which is independent of the IF97 coefficients."""
    return PropsSI(output, *inputs, "Water")


def ranges(kelvin):
    return min(kelvin, JOINT_K), max(kelvin, JOINT_K)


def flowsheet(package):
    pi.use_bundled_solver()
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.package = package
    return m


def fix_gas(port, flows, kelvin, pascal):
    for (_, name), flow in port.flow_mol_comp.items():
        flow.fix(flows.get(name, 0))
    port.temperature.fix(kelvin)
    port.pressure.fix(pascal)


def fix_steam(port, kelvin, pascal):
    port.flow_mol.fix(100)
    port.enth_mol.fix(enthalpy_at(kelvin, pascal))
    port.pressure.fix(pascal)


def initialized(m):
    """The unit's outlet state, after the steps that any IDAES user would take."""
    assert degrees_of_freedom(m) == 0
    assert_units_consistent(m)
    m.fs.unit.initialize()
    assert degrees_of_freedom(m) == 0
    pi.solve(m)
    return (m.fs.unit.component("mixed_state") or m.fs.unit.control_volume.properties_out)[0]


@pytest.mark.unit
@given(st.floats(275, 1070), st.floats(0.02, 165))
def test_if97_is_the_standard(kelvin, bar):
    pascal = bar * 1e5
    boiling = if97.saturation_temperature(pascal)
    assume(abs(kelvin - boiling) > 0.05)
    assert if97.saturation_pressure(boiling) == pytest.approx(pascal, rel=1e-9)
    assert boiling == pytest.approx(water("T", "P", pascal, "Q", 0), abs=0.02)
    entropy = (if97.liquid_entropy if kelvin < boiling else if97.vapour_entropy)(kelvin, pascal)
    for name, ours in (("Hmass", enthalpy_at(kelvin, pascal)), ("Smass", entropy)):
        theirs = PropsSI(name, "T", kelvin, "P", pascal, "IF97::Water")
        assert ours / if97.KG_PER_MOL == pytest.approx(theirs, rel=1e-8, abs=1e-4)


@pytest.mark.unit
@pytest.mark.parametrize("name", ["Ar", "CH4", "CO", "CO2", "H2", "H2O", "N2", "NH3", "O2", "SO2"])
def test_ideal_gases_match_coolprop(name):
    def cp(kelvin):
        return PropsSI("Cp0molar", "T", kelvin, "Dmolar", 1e-3, name)

    gas = GASES[name]
    for kelvin in (500, 900, 1300):
        heat = gas.enthalpy(*ranges(kelvin)) - gas.enthalpy(*ranges(300))
        entropy = gas.entropy(*ranges(kelvin)) - gas.entropy(*ranges(300))
        assert heat == pytest.approx(quad(cp, 300, kelvin)[0], rel=0.01)
        assert entropy == pytest.approx(quad(lambda t: cp(t) / t, 300, kelvin)[0], rel=0.01)


@pytest.mark.unit
@pytest.mark.parametrize(("name", "kj_mol"), [("NO", 91.3), ("NO2", 34.2), ("SO3", -395.8)])
def test_gases_that_coolprop_lacks_have_their_heats_of_formation(name, kj_mol):
    assert GASES[name].enthalpy(*ranges(298.15)) / 1000 == pytest.approx(kj_mol, abs=0.1)


@pytest.mark.unit
@pytest.mark.parametrize(("kelvin", "tolerance"), [(298.15, 0.001), (373.15, 0.007), (413.15, 0.02)])
def test_latent_heat_is_high_by_what_an_ideal_vapour_leaves_out(kelvin, tolerance):
    real = water("Hmolar", "T", kelvin, "Q", 1) - water("Hmolar", "T", kelvin, "Q", 0)
    assert GASES["H2O"].enthalpy(*ranges(kelvin)) - WATER.enthalpy(kelvin) == pytest.approx(
        real, rel=tolerance
    )


@pytest.mark.unit
@settings(max_examples=30)
@given(st.lists(st.floats(0, 100), min_size=len(GASES), max_size=len(GASES)), st.floats(250, 2500))
def test_the_mixtures_one_polynomial_is_the_sum_over_species(flows, kelvin):
    pairs = list(zip(flows, GASES.values(), strict=True))
    expected = sum(flow * gas.enthalpy(*ranges(kelvin)) for flow, gas in pairs)
    assert mixture_enthalpy(pairs, *ranges(kelvin)) == pytest.approx(expected, rel=1e-10, abs=1e-4)


@pytest.mark.unit
def test_an_unknown_gas_is_refused():
    with pytest.raises(ConfigurationError, match="no gas 'He'"):
        flowsheet(HumidGasProperties(gases=["He"]))


@pytest.mark.component
@pytest.mark.parametrize("kj_mol", [5, 35, 55])
def test_steam_in_a_heater_as_liquid_wet_and_dry(kj_mol):
    m = flowsheet(SteamProperties())
    m.fs.unit = Heater(property_package=m.fs.package)
    fix_steam(m.fs.unit.inlet, 320, 40e5)
    m.fs.unit.heat_duty.fix(100 * 1000 * kj_mol)
    outlet = initialized(m)
    state = ("P", 40e5, "Hmolar", water("Hmolar", "T", 320, "P", 40e5) + 1000 * kj_mol)
    assert value(outlet.temperature) == pytest.approx(water("T", *state), abs=0.1)
    quality = water("Q", *state) if kj_mol == 35 else float(kj_mol > 35)
    assert value(outlet.vapor_frac) == pytest.approx(quality, abs=5e-4)


@pytest.mark.component
@pytest.mark.parametrize(
    ("kind", "kelvin", "bars"),
    [(Turbine, 773, (100, 0.1)), (Turbine, 773, (100, 30)), (Compressor, 320, (1, 100))],
)
def test_steam_in_isentropic_machines(kind, kelvin, bars):
    m = flowsheet(SteamProperties())
    m.fs.unit = unit = kind(property_package=m.fs.package)
    fix_steam(unit.inlet, kelvin, bars[0] * 1e5)
    unit.outlet.pressure.fix(bars[1] * 1e5)
    unit.efficiency_isentropic.fix(0.8)
    initialized(m)
    inlet = ("T", kelvin, "P", bars[0] * 1e5)
    ideal = 100 * (
        water("Hmolar", "P", bars[1] * 1e5, "Smolar", water("Smolar", *inlet)) - water("Hmolar", *inlet)
    )
    assert value(unit.work_isentropic[0]) == pytest.approx(ideal, rel=5e-4)


@pytest.mark.component
def test_air_in_a_compressor():
    m = flowsheet(HumidGasProperties(gases=list(AIR)))
    m.fs.unit = unit = Compressor(property_package=m.fs.package)
    fix_gas(unit.inlet, AIR, 288, 1e5)
    unit.ratioP.fix(6)
    unit.efficiency_isentropic.fix(0.85)
    outlet = initialized(m)
    entropy, enthalpy = (PropsSI(name, "T", 288, "P", 1e5, "Air") for name in ("Smolar", "Hmolar"))
    rise = (PropsSI("Hmolar", "P", 6e5, "Smolar", entropy, "Air") - enthalpy) / 0.85
    assert value(unit.work_mechanical[0]) == pytest.approx(100 * rise, rel=0.002)
    assert value(outlet.temperature) == pytest.approx(
        PropsSI("T", "P", 6e5, "Hmolar", enthalpy + rise, "Air"), abs=0.5
    )


@pytest.mark.component
def test_humid_air_condenses_in_a_cooler():
    m = flowsheet(HumidGasProperties(gases=list(AIR)))
    m.fs.unit = unit = Heater(property_package=m.fs.package)
    fix_gas(unit.inlet, AIR | {"H2O": 20}, 400, 1e5)
    unit.outlet.temperature.fix(310)
    outlet = initialized(m)
    air_kg = 100 * 0.028966
    wet, dried = 20 * WATER.kg_per_mol / air_kg, HAPropsSI("W", "T", 310, "P", 1e5, "R", 1)
    assert value(outlet.flow_condensate) * WATER.kg_per_mol == pytest.approx(
        air_kg * (wet - dried), rel=0.003
    )
    before, after = (HAPropsSI("H", "T", t, "P", 1e5, "W", w) for t, w in ((400, wet), (310, dried)))
    condensate = (wet - dried) * water("Hmass", "T", 310, "P", 1e5)
    assert value(unit.heat_duty[0]) == pytest.approx(air_kg * (after + condensate - before), rel=0.003)


@pytest.mark.component
def test_water_mixed_into_air_reaches_the_wet_bulb():
    m = flowsheet(HumidGasProperties(gases=list(AIR)))
    m.fs.unit = unit = Mixer(property_package=m.fs.package)
    wet_bulb = HAPropsSI("B", "T", 400, "P", 1e5, "W", 0)
    fix_gas(unit.inlet_1, AIR, 400, 1e5)
    fix_gas(unit.inlet_2, {"H2O": 30}, wet_bulb, 1e5)
    assert value(initialized(m).temperature) == pytest.approx(wet_bulb, abs=0.2)


@pytest.mark.component
def test_methane_burns_with_its_heating_value():
    m = flowsheet(HumidGasProperties(gases=["N2", "O2", "CH4", "CO2"]))
    burning = {"burning": {"CH4": -1, "O2": -2, "CO2": 1, "H2O": 2}}
    m.fs.reactions = Stoichiometry(property_package=m.fs.package, reactions=burning)
    m.fs.unit = unit = StoichiometricReactor(
        property_package=m.fs.package, reaction_package=m.fs.reactions, has_heat_transfer=True
    )
    fix_gas(unit.inlet, {"N2": 79, "O2": 21, "CH4": 1}, 298.15, 1e5)
    unit.rate_reaction_extent.fix(1)
    unit.outlet.temperature.fix(298.15)
    initialized(m)
    assert value(unit.heat_duty[0]) == pytest.approx(-802_600, rel=5e-4)


@pytest.mark.component
def test_initializer_objects_work_too():
    m = flowsheet(SteamProperties())
    m.fs.unit = unit = Heater(property_package=m.fs.package)
    fix_steam(unit.inlet, 320, 10e5)
    unit.heat_duty.fix(2e6)
    unit.default_initializer().initialize(unit)
    outlet = unit.control_volume.properties_out[0]
    assert value(outlet.temperature) == pytest.approx(water("T", "P", 10e5, "Q", 0), abs=0.02)
