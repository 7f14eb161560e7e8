"""Every kind of unit that moves heat gives the right stream."""

import numpy as np
import pytest
from idaes.core import (
    ControlVolume0DBlock,
    ControlVolume1DBlock,
    FlowsheetBlock,
    UnitModelBlockData,
    declare_process_block_class,
)
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import (
    CSTR,
    PFR,
    Heater,
    HeatExchanger,
    HeatExchanger1D,
    HeatExchangerFlowPattern,
    HeatExchangerNTU,
    MSContactor,
    PressureChanger,
    StoichiometricReactor,
)
from idaes.models.unit_models.pressure_changer import ThermodynamicAssumption
from idaes.models_extra.column_models.tray import Tray
from pyomo.environ import Block, Constraint, TransformationFactory, Var, units, value
from small_flowsheets import (
    ImperialOil,
    benzene_toluene,
    externally_computed_oil,
    feed_aromatics,
    feed_oil,
    oil_enthalpy,
    oil_model,
    oil_temperature,
    set_oil_heater,
)

import pinch_idaes as pi
from pinch_idaes.simulator.extraction.extract import ExtractionWarning

pytestmark = pytest.mark.component


def ends(stream):
    return stream.t_supply, stream.t_target, stream.duty_kw


def assert_follows_oil(stream, curvature, tolerance_k=0.5):
    first, last = (oil_enthalpy(t, curvature) for t in (stream.t_supply, stream.t_target))
    for share in np.linspace(0, 1, 101):
        exact = oil_temperature(first + share * (last - first), curvature)
        assert stream.temperature_at(share * stream.duty_kw) == pytest.approx(exact, abs=tolerance_k)


@pytest.mark.parametrize("tolerance_k", [2, 0.5, 0.02])
def test_mass_basis_in_pounds_hours_and_rankine(tolerance_k):
    m = oil_model()
    m.fs.imperial = ImperialOil(curvature=0.02)
    m.fs.heater = Heater(property_package=m.fs.imperial)
    set_oil_heater(m.fs.heater, 300, 500, kg_s=3)
    m.fs.heater.heat_duty[0] = 2400 * units.kW
    carry_through(m.fs.heater)
    (stream,) = pi.extract(m.fs.heater, tolerance_k=tolerance_k)
    assert ends(stream) == pytest.approx((300, 500, 2400))
    assert_follows_oil(stream, 0.02, tolerance_k)


def carry_through(heater):
    """Solve a heater whose duty is set already, without an NLP solver."""
    for name in ("flow_mass", "pressure"):
        getattr(heater.outlet, name)[0].value = getattr(heater.inlet, name)[0].value


def test_package_that_calls_an_external_function():
    m = oil_model()
    m.fs.heater = Heater(property_package=externally_computed_oil(m, 0.02))
    set_oil_heater(m.fs.heater, 300, 500)
    m.fs.heater.heat_duty[0] = 800e3
    carry_through(m.fs.heater)
    (stream,) = pi.extract(m.fs)
    assert ends(stream) == pytest.approx((300, 500, 800))
    assert_follows_oil(stream, 0.02)


def test_exchanger_gives_both_sides_under_their_own_names():
    m = oil_model(0.01)
    oil = {"property_package": m.fs.oil}
    m.fs.E1 = unit = HeatExchanger(hot_side_name="shell", cold_side_name="tube", shell=oil, tube=oil)
    feed_oil(unit.shell_inlet, 500)
    feed_oil(unit.tube_inlet, 300, kg_s=2)
    unit.shell_outlet.temperature.fix(400)
    unit.overall_heat_transfer_coefficient.fix(500)
    pi.solve(m)
    streams = pi.extract(m.fs)
    assert [(s.name, s.kind) for s in streams] == [("fs.E1.hot_side", "hot"), ("fs.E1.cold_side", "cold")]
    assert ends(streams[0]) == pytest.approx((500, 400, 350))
    assert ends(streams[1]) == pytest.approx((300, oil_temperature(175, 0.01), 350))
    (side,) = streams.sides["fs.E1.cold_side"]
    assert side.unit is unit and side.in_exchanger

    streams = pi.extract(m.fs, utility_sides=[unit.shell])
    assert [s.name for s in streams] == ["fs.E1.cold_side"]
    assert [ends(s) for s in streams.utility_sides] == [pytest.approx((500, 400, 350))]
    assert streams.skipped == {"fs.E1.hot_side": "marked as a utility"}


def test_ntu_exchanger():
    m = oil_model()
    oil = {"property_package": m.fs.oil}
    m.fs.E1 = unit = HeatExchangerNTU(hot_side=oil, cold_side=oil)
    feed_oil(unit.hot_side_inlet, 400)
    feed_oil(unit.cold_side_inlet, 300, kg_s=2)
    unit.effectiveness.fix(0.7)
    unit.area.fix(1)
    unit.heat_transfer_coefficient.fix(100)
    pi.solve(m)
    hot, cold = pi.extract(m.fs)
    assert ends(hot) == pytest.approx((400, 330, 140), rel=1e-5)
    assert ends(cold) == pytest.approx((300, 335, 140), rel=1e-5)


@pytest.mark.parametrize("pattern", ["cocurrent", "countercurrent"])
@pytest.mark.parametrize(
    ("method", "scheme"),
    [
        ("dae.finite_difference", "BACKWARD"),
        ("dae.finite_difference", "FORWARD"),
        ("dae.collocation", "LAGRANGE-RADAU"),
    ],
)
def test_one_dimensional_exchanger_closes_on_each_enthalpy_change(pattern, method, scheme):
    m = oil_model(0.01)
    side = {"property_package": m.fs.oil, "transformation_method": method, "transformation_scheme": scheme}
    m.fs.E1 = unit = HeatExchanger1D(
        hot_side=side,
        cold_side=side,
        flow_type=HeatExchangerFlowPattern[pattern],
        finite_elements=3,
        collocation_points=3,
    )
    feed_oil(unit.hot_side_inlet, 500)
    feed_oil(unit.cold_side_inlet, 300, kg_s=2)
    unit.area.fix(6)
    unit.length.fix(4)
    unit.heat_transfer_coefficient.fix(500)
    pi.solve(m)
    hot, cold = pi.extract(m.fs)
    t_hot, t_cold = value(unit.hot_side_outlet.temperature[0]), value(unit.cold_side_outlet.temperature[0])
    assert ends(hot) == pytest.approx((500, t_hot, 600 - oil_enthalpy(t_hot, 0.01)))
    assert ends(cold) == pytest.approx((300, t_cold, 2 * oil_enthalpy(t_cold, 0.01)))
    assert_follows_oil(hot, 0.01)


WATER_KW_K = 1e-3 * 55388 * 75.327 / 1000


def feed_ester(port, kelvin):
    port.flow_vol.fix(1e-3)
    for (_, name), concentration in port.conc_mol_comp.items():
        concentration.fix({"H2O": 55388, "NaOH": 100, "EthylAcetate": 100}.get(name, 1e-8))
    port.temperature.fix(kelvin)
    port.pressure.fix(101325)


def ester_reactor(kind, kelvin, **config):
    m = oil_model()
    m.fs.water = SaponificationParameterBlock()
    m.fs.reaction = SaponificationReactionParameterBlock(property_package=m.fs.water)
    m.fs.R1 = kind(
        property_package=m.fs.water,
        reaction_package=m.fs.reaction,
        has_heat_transfer=True,
        has_heat_of_reaction=True,
        **config,
    )
    feed_ester(m.fs.R1.inlet, kelvin)
    return m, m.fs.R1


def test_isothermal_reactor_is_exactly_flat_and_has_its_heat_of_reaction():
    m, reactor = ester_reactor(StoichiometricReactor, 310)
    reactor.rate_reaction_extent.fix(0.09)
    reactor.outlet.temperature.fix(310)
    pi.solve(m)
    (stream,) = pi.extract(m.fs)
    assert stream.kind == "hot" and stream.t_supply == stream.t_target
    assert ends(stream) == pytest.approx((310, 310, 0.09 * 49))


def test_stirred_tank_gives_its_heat_at_its_own_temperature():
    m, reactor = ester_reactor(CSTR, 315)
    reactor.volume.fix(1.5e-3)
    reactor.outlet.temperature.fix(305)
    pi.solve(m)
    (stream,) = pi.extract(m.fs)
    assert ends(stream) == pytest.approx((305, 305, -value(reactor.heat_duty[0]) / 1000))


def tubular_reactor(watts_per_metre):
    m, reactor = ester_reactor(PFR, 303, finite_elements=10)
    reactor.length.fix(1)
    reactor.area.fix(0.05)
    for (_, x), heat in reactor.heat_duty.items():
        heat.fix(watts_per_metre(x))
    pi.use_bundled_solver()
    reactor.initialize()
    pi.solve(m)
    return m, [value(state.temperature) for state in reactor.control_volume.properties.values()]


def test_tubular_reactor_keeps_its_hot_spot():
    m, profile = tubular_reactor(lambda x: -5000)
    (stream,) = pi.extract(m.fs, tolerance_k=0.01)
    assert max(profile) > max(profile[0], profile[-1]) + 0.5
    assert ends(stream) == pytest.approx((max(profile), min(profile), 5))


def test_tubular_reactor_that_is_heated_and_then_cooled_gives_two_streams():
    m, profile = tubular_reactor(lambda x: 20_000 if x < 0.55 else -20_000)
    streams = pi.extract(m.fs)
    assert [s.name for s in streams] == ["fs.R1 (heated)", "fs.R1 (cooled)"]
    assert ends(streams[0]) == pytest.approx((303, profile[5], 10))
    assert ends(streams[1]) == pytest.approx((profile[5], profile[-1], 10))


def test_heated_tray():
    m = oil_model()
    m.fs.btx = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    m.fs.tray = tray = Tray(property_package=m.fs.btx, has_heat_transfer=True)
    feed_aromatics(tray.liq_in, 369, 0.5)
    feed_aromatics(tray.vap_in, 372, 0.5)
    tray.heat_duty.fix(2000)
    pi.use_bundled_solver()
    tray.initialize()
    (stream,) = pi.extract(m.fs)
    temperature = value(tray.properties_out[0].temperature)
    assert stream.kind == "cold" and ends(stream) == pytest.approx((temperature, temperature, 2))


@declare_process_block_class("Kettle")
class KettleData(UnitModelBlockData):
    def build(self):
        super().build()
        self.pot = ControlVolume0DBlock(property_package=self.flowsheet().oil)
        self.pot.add_state_blocks(has_phase_equilibrium=False)
        self.pot.add_material_balances()
        self.pot.add_energy_balances(has_heat_transfer=True)
        self.pot.add_total_pressure_balances()
        self.add_inlet_port(name="inlet", block=self.pot)
        self.add_outlet_port(name="outlet", block=self.pot)


def test_custom_units_nested_flowsheets_and_indexed_blocks():
    m = oil_model()
    m.fs.kettle = globals()["Kettle"]()
    m.fs.area = FlowsheetBlock(dynamic=False)
    m.fs.area.train = Block(["a", "b"])
    for train in m.fs.area.train.values():
        train.heater = Heater([1, 2], property_package=m.fs.oil)
    heaters = [
        m.fs.kettle,
        *(heater for train in m.fs.area.train.values() for heater in train.heater.values()),
    ]
    for number, heater in enumerate(heaters, 1):
        set_oil_heater(heater, 300, 300 + 10 * number)
    m.fs.area.train["b"].heater[2].deactivate()
    pi.solve(m)
    assert {s.name: round(s.duty_kw, 6) for s in pi.extract(m.fs)} == {
        "fs.kettle.pot": 20,
        "fs.area.train[a].heater[1]": 40,
        "fs.area.train[a].heater[2]": 60,
        "fs.area.train[b].heater[1]": 80,
    }
    assert len(pi.extract(m.fs.area.train["a"].heater)) == 2
    assert len(pi.extract(m.fs, exclude=[m.fs.area.train["a"].heater])) == 2
    assert len(pi.extract(m, include=m.fs.area)) == 3
    with pytest.raises(pi.InputError, match=r"'heater' may mean fs.area.train\[a\].heater or"):
        pi.extract(m.fs, exclude=["heater"])


def test_chosen_time_point():
    m = oil_model(time_set=[0, 10, 20], time_units=units.s)
    m.fs.heater = Heater(property_package=m.fs.oil)
    set_oil_heater(m.fs.heater, 350, 400)
    m.fs.heater.outlet.temperature[20].fix(320)
    pi.solve(m)
    assert ends(pi.extract(m.fs)[0]) == pytest.approx((350, 400, 100))
    assert ends(pi.extract(m.fs, time=20)[0]) == pytest.approx((350, 320, 60))
    with pytest.raises(pi.InputError, match="no time point 12; the nearest is 10"):
        pi.extract(m.fs, time=12)


def test_dynamic_heater_closes_on_its_duty_while_it_stores_heat():
    m = oil_model(dynamic=True, time_set=[0, 2], time_units=units.s)
    m.fs.water = SaponificationParameterBlock()
    m.fs.tank = tank = Heater(property_package=m.fs.water, has_holdup=True)
    TransformationFactory("dae.finite_difference").apply_to(m, nfe=2)
    feed_ester(tank.inlet, 300)
    tank.control_volume.volume.fix(1e-3)
    tank.heat_duty.fix(50_000)
    tank.heat_duty[0].fix(0)
    m.fs.fix_initial_conditions()
    tank.level = Constraint([1, 2], rule=lambda _, t: tank.outlet.flow_vol[t] == tank.inlet.flow_vol[t])
    for t in (1, 2):
        tank.control_volume.properties_out[t].conc_water_eqn.deactivate()
    pi.solve(m)
    outlet = value(tank.outlet.temperature[2])
    assert 300 < outlet < 300 + 0.9 * 50 / WATER_KW_K
    assert ends(pi.extract(m.fs, time=2)[0]) == pytest.approx((300, outlet, 50))


@declare_process_block_class("Scrubber")
class ScrubberData(UnitModelBlockData):
    def build(self):
        super().build()
        for name, kelvin, watts in (("gas", 400, -2e4), ("liquid", 300, 2e4)):
            volume = ControlVolume1DBlock(
                property_package=self.flowsheet().oil,
                transformation_method="dae.finite_difference",
                transformation_scheme="BACKWARD",
                finite_elements=2,
            )
            self.add_component(name, volume)
            volume.add_geometry()
            volume.add_state_blocks(has_phase_equilibrium=False)
            volume.add_material_balances(has_mass_transfer=True)
            volume.add_energy_balances(has_heat_transfer=True)
            volume.apply_transformation()
            volume.length.fix(1)
            volume.heat.fix(watts)
            volume.mass_transfer_term.fix(0)
            volume.properties[0, 0].flow_mass.fix(1)
            volume.properties[0, 0].temperature.fix(kelvin)


def test_direct_contact_is_skipped_unless_included():
    m = oil_model()
    m.fs.scrubber, m.fs.heater = globals()["Scrubber"](), Heater(property_package=m.fs.oil)
    set_oil_heater(m.fs.heater, 300, 400)
    pi.solve(m)
    streams = pi.extract(m.fs)
    assert len(streams) == 1 and "direct contact" in streams.skipped["fs.scrubber.gas"]
    assert ends(pi.extract(m.fs, include=["scrubber.gas"])[0]) == pytest.approx((400, 390, 20))


def test_isothermal_machine_is_warned_of_and_a_contactor_gives_a_stream():
    m = oil_model()
    m.fs.heater = Heater(property_package=m.fs.oil)
    set_oil_heater(m.fs.heater, 300, 400)
    m.fs.compressor = PressureChanger(
        property_package=m.fs.oil, thermodynamic_assumption=ThermodynamicAssumption.isothermal
    )
    feed_oil(m.fs.compressor.inlet, 300)
    m.fs.compressor.ratioP.fix(3)
    oil = {"property_package": m.fs.oil}
    m.fs.stages = MSContactor(
        number_of_finite_elements=1, streams={"a": oil | {"has_heat_transfer": True}, "b": oil}
    )
    for port in (m.fs.stages.a_inlet, m.fs.stages.b_inlet):
        feed_oil(port, 300)
    m.fs.stages.material_transfer_term.fix(0)
    m.fs.stages.energy_transfer_term.fix(0)
    m.fs.stages.a_heat.fix(1000)
    m.fs.heater.heat = Var(initialize=5)  # a unit with a side is not reported for its other variables
    pi.solve(m)
    with pytest.warns(ExtractionWarning, match="gives no stream") as caught:
        streams = pi.extract(m.fs)
    assert len(caught) == 1 and list(streams.skipped) == ["fs.compressor"]
    assert ends(streams.named("fs.stages.a_inlet")) == pytest.approx((300, 300.5, 1))
    accepted = pi.extract(m.fs, exclude=["compressor"])
    assert accepted.warnings == []
    assert [found.ledger[1].kind for found in (streams, accepted)] == ["unaccounted", "left out"]


def test_pressure_drop_is_taken_before_the_heat():
    m = oil_model()
    m.fs.bt = benzene_toluene()
    m.fs.heater = heater = Heater(property_package=m.fs.bt, has_pressure_change=True)
    feed_aromatics(heater.inlet, 390, 0.5, pascals=4e5)
    heater.outlet.pressure.fix(101325)
    heater.outlet.temperature.fix(380)
    pi.use_bundled_solver()
    heater.initialize()
    (stream,) = pi.extract(m.fs)
    # The liquid flashes to between its bubble and dew points at one atmosphere.
    assert stream.kind == "cold" and 365.3 < stream.t_supply < 372 and stream.t_target == pytest.approx(380)
