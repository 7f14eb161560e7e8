"""The ledger finds heat by the first law, whatever a unit calls it, and raises no false alarm."""

import random
import types

import pytest
from custom_units import (
    add_passage,
    add_state,
    add_volume,
    bare_exchanger,
    bare_heater,
    blank,
    heated_tank,
    skeleton,
    three_sided,
)
from idaes.models.unit_models import Heater, HeatExchanger, Mixer, MomentumMixingType, Translator
from pyomo.environ import Constraint, TransformationFactory, Var, units, value
from pyomo.network import Arc
from small_flowsheets import Oil, benzene_toluene, feed_aromatics, feed_oil, oil_model, set_oil_heater

import pinch_idaes as pi
from pinch_idaes.report.views.ledger import ledger_table
from pinch_idaes.simulator.extraction import declared
from pinch_idaes.simulator.extraction.declared import declare_heat
from pinch_idaes.simulator.extraction.extract import ExtractionWarning, Extractor
from pinch_idaes.study.choices import Choices
from pinch_idaes.study.flowsheet import Flowsheet

pytestmark = pytest.mark.component


@pytest.fixture
def m():
    """A model with one plain heater of 100 kW."""
    model = oil_model()
    model.fs.H = Heater(property_package=model.fs.oil)
    set_oil_heater(model.fs.H, 300, 350)
    return model


def read(model, **keywords):
    pi.solve(model)
    return Extractor(model.fs, **keywords).read()


def entry(streams, name):
    (found,) = (one for one in streams.ledger if one.unit == f"fs.{name}")
    return found


def ends(stream):
    return stream.kind, *(round(number, 3) for number in (stream.t_supply, stream.t_target, stream.duty_kw))


@pytest.mark.parametrize(("variable", "sign"), [("x", 1), ("work_mechanical", 1), ("heat", -1), (None, 1)])
def test_heat_outside_a_control_volume_is_a_stream_by_any_name_and_sign(m, variable, sign):
    bare_heater(m.fs, "U", 400, 340, variable=variable, sign=sign)
    streams = read(m)
    assert ends(streams.named("fs.U")) == ("hot", 400, 340, 120)
    assert streams.warnings == [] and entry(streams, "U").kind == "streams"


def test_the_ports_overrule_a_variable_that_is_the_fuel(m):
    bare_heater(m.fs, "U", 300, 380, variable="fired", sign=0.8)
    assert read(m).named("fs.U").duty_kw == pytest.approx(160)


@pytest.mark.parametrize("variable", ["x", None])
def test_a_machine_is_work(m, variable):
    bare_heater(m.fs, "U", 300, 302, variable=variable, rise_pa=2e6)
    streams = read(m)
    assert len(streams) == 1 and streams.warnings == []
    assert (entry(streams, "U").kind, entry(streams, "U").work_kw) == ("work", pytest.approx(4))


def test_heat_that_the_ports_do_not_settle_is_loud_until_it_is_declared_or_excluded(m):
    tank = heated_tank(m.fs, "tank", 300, 320, 80)
    pi.solve(m)
    with pytest.warns(ExtractionWarning, match=r"fs.tank gives no stream for 80 kW .*'coil'.*declare_heat"):
        streams = pi.extract(m.fs)
    assert streams.unaccounted_kw == pytest.approx(80) and "unaccounted" in str(streams)
    assert ledger_table(streams.ledger).rows[0][:3] == ("fs.tank", "Blank", "unaccounted")
    quiet = pi.extract(m.fs, exclude=[tank])
    assert quiet.unaccounted_kw == 0 and entry(quiet, "tank").kind == "left out"

    declare_heat(tank, tank.coil, 310, tank.product)
    plan = Extractor(m.fs, options={tank: pi.StreamOptions(straight_line=True)})
    assert ends(plan.read().named("fs.tank")) == ("cold", 310, 330, 80) and plan.read().warnings == []
    tank.coil.fix(120e3)
    pi.solve(m)
    for streams in (plan.read(), Extractor(m.clone()).read()):
        assert ends(streams.named("fs.tank")) == ("cold", 310, 340, 120)


def test_a_declaration_with_the_wrong_sign_leaves_heat_unaccounted(m):
    tank = heated_tank(m.fs, "tank", 300, 320, 80)
    declare_heat(tank, -tank.coil, 330, 310)
    assert read(m).unaccounted_kw == pytest.approx(160)


def test_bad_declarations(m):
    with pytest.raises(pi.InputError, match="needs units of power"):
        declare_heat(m.fs.H, 5, 300, 350)
    with pytest.raises(pi.InputError, match="a state block, a port or a temperature"):
        declare_heat(m.fs.H, 5 * units.kW, "inlet", 350)
    with pytest.raises(pi.InputError, match="expected one unit"):
        declare_heat("fs.H", 5 * units.kW, 300, 350)


def test_a_package_registers_a_rule_for_its_class(m, monkeypatch):
    heated_tank(m.fs, "tank", 300, 320, 80)
    rule = types.SimpleNamespace(load=lambda: lambda unit: [(unit.coil, 330, 330)])
    monkeypatch.setattr(declared, "_rules", lambda: {"custom_units.BlankData": rule})
    assert ends(read(m).named("fs.tank")) == ("cold", 330, 330, 80)


def test_skeletons_without_ports(m):
    skeleton(m.fs, "dryer", load=-5e5)
    skeleton(m.fs, "mill", electricity=2e4)
    streams = read(m)
    assert [(one.kind, one.kw) for one in streams.ledger[1:]] == [("unaccounted", -500), ("work", 20)]


def test_a_translator_and_a_reactor_without_formation_enthalpies_raise_no_alarm(m):
    m.fs.other = Oil(enthalpy=lambda _, kelvin: 2 * kelvin)
    m.fs.T = Translator(inlet_property_package=m.fs.oil, outlet_property_package=m.fs.other)
    feed_oil(m.fs.T.inlet, 320)
    feed_oil(m.fs.T.outlet, 320)
    reactor = blank(m.fs, "R")
    before, after = add_state(reactor, "feed", enters=True), add_state(reactor, "product", enters=False)
    feed_oil(reactor.feed, 300)
    after.flow_mass.fix(0.9), after.pressure.fix(2e5)
    reactor.heat_of_reaction = Var(units=units.W, initialize=9e4)
    reactor.heat_of_reaction.fix()
    gain = after.get_enthalpy_flow_terms("Liq") - before.get_enthalpy_flow_terms("Liq")
    reactor.balance = Constraint(expr=gain == reactor.heat_of_reaction)
    streams = read(m)
    assert [one.kind for one in streams.ledger] == ["streams", "no heat", "no heat"]


def test_an_enthalpy_that_the_model_never_built_is_read_without_changing_it(m):
    m.fs.bt = benzene_toluene()
    unit = blank(m.fs, "U")
    for port, kelvin in (("a", 300), ("b", 300), ("c", 340)):
        add_state(unit, port, enters=port != "c", package=m.fs.bt)
        feed_aromatics(unit.component(port), kelvin, 0.5, mol_s=1 + (port == "c"))
    unit.c.mole_frac_comp[0, "toluene"].unfix()
    pi.use_bundled_solver()
    for port in "abc":
        unit.component(f"{port}_state").initialize()
    pi.solve(m)
    before = [one.name for one in m.component_objects()]
    lost = Extractor(m.fs).read().unaccounted_kw
    assert [one.name for one in m.component_objects()] == before
    cold, warm = (value(state[0].enth_mol_phase["Liq"]) for state in (unit.a_state, unit.c_state))
    assert lost == pytest.approx(2 * (warm - cold) / 1000, rel=0.02)


def test_a_term_without_units_is_found_by_its_place_in_the_balance(m):
    tank = heated_tank(m.fs, "tank", 300, 320, 80)
    tank.coil._units = None
    assert "'coil'" in entry(read(m), "tank").note


@pytest.mark.parametrize("lost_kw", [0, 30])
def test_electricity_overrules_an_inner_heater(m, lost_kw):
    cell = blank(m.fs, "cell")
    cell.stack = Heater(property_package=m.fs.oil)
    set_oil_heater(cell.stack, 300, 400)
    cell.add_inlet_port(name="inlet", block=cell.stack.control_volume)
    cell.add_outlet_port(name="outlet", block=cell.stack.control_volume)
    cell.potential, cell.current, cell.loss = Var(units=units.V), Var(units=units.kA), Var(units=units.kW)
    cell.potential.fix(2), cell.loss.fix(lost_kw)
    cell.supply = Constraint(expr=cell.potential * cell.current == cell.stack.heat_duty[0] / 1000 + cell.loss)
    streams = read(m)
    assert [stream.name for stream in streams] == ["fs.H"]
    found = entry(streams, "cell")
    assert (found.work_kw, found.unaccounted_kw) == pytest.approx((200 + lost_kw, -lost_kw))


def test_two_flows_through_a_unit_without_control_volumes_are_an_exchanger(m):
    bare_exchanger(m.fs, "X", 450, 300, 100)
    streams = read(m)
    assert [ends(stream) for stream in streams[1:]] == [("hot", 450, 400, 100), ("cold", 300, 350, 100)]
    assert entry(streams, "X").recovered_kw == pytest.approx(100)


def test_tied_duties_are_no_exchanger_where_heat_would_flow_uphill(m):
    column = blank(m.fs, "column")
    top, bottom = add_volume(column, "top", 340), add_volume(column, "bottom", 400)
    top.heat.fix(-2e4)
    column.balance = Constraint(expr=top.heat[0] + bottom.heat[0] == 0)
    assert entry(read(m), "column").kind == "streams"


def test_typed_in_streams(m):
    dryer = pi.Stream("dryer", 400, 320, cp_kw_k=1)
    pi.solve(m)
    found = pi.diagnose(m.fs, 10, extra_streams=[dryer])
    assert (found.hot_utility_kw, found.cold_utility_kw, found.gap_kw) == pytest.approx((100, 80, 80))
    assert [unit.name for unit in pi.existing_network(m.fs, extra_streams=[dryer]).exchangers] == [
        "fs.H",
        "dryer",
    ]
    with pytest.raises(pi.InputError, match="belongs to another stream"):
        pi.extract(m.fs, extra_streams=[dryer.replace(name="fs.H")])


def test_sides_in_series_are_joined_on_request(m):
    fs = m.fs
    fs.H2, fs.C = Heater(property_package=fs.oil), Heater(property_package=fs.oil)
    fs.H2.outlet.temperature.fix(420), fs.C.outlet.temperature.fix(330)
    fs.a, fs.b = (
        Arc(source=fs.H.outlet, destination=fs.H2.inlet),
        Arc(source=fs.H2.outlet, destination=fs.C.inlet),
    )
    TransformationFactory("network.expand_arcs").apply_to(m)
    streams = read(m, in_series=True)
    assert {s.name: ends(s) for s in streams} == {
        "fs.H + fs.H2": ("cold", 300, 420, 240),
        "fs.C": ("hot", 420, 330, 180),
    }
    assert streams.ledger.arcs == (("fs.a", "fs.H", "fs.H2"), ("fs.b", "fs.H2", "fs.C"))


def test_a_liquid_cooler_with_a_pressure_drop_is_no_turbine(m):
    bare_heater(m.fs, "U", 400, 350, variable="x", rise_pa=-1e5)
    assert ends(read(m).named("fs.U")) == ("hot", 400, 350, 100)


def test_heating_and_cooling_of_one_unit_are_both_unaccounted(m):
    tank = heated_tank(m.fs, "tank", 300, 320, 80)
    tank.jacket = Var(units=units.W, initialize=3e4)
    tank.jacket.fix()
    tank.balance.set_value(tank.balance.body - tank.jacket == 0)
    streams = read(m)
    assert entry(streams, "tank").unaccounted_kw == pytest.approx(50)
    assert streams.unaccounted_kw == pytest.approx(110) and "110 kW" in streams.warnings[0]


@pytest.mark.parametrize(("kelvin", "warned"), [(300.5, False), (350, True)])
def test_a_change_of_temperature_that_no_balance_can_weigh_is_warned_of(m, kelvin, warned):
    m.fs.other = Oil()
    m.fs.T = Translator(inlet_property_package=m.fs.oil, outlet_property_package=m.fs.other)
    feed_oil(m.fs.T.inlet, 300), feed_oil(m.fs.T.outlet, kelvin)
    streams = read(m)
    assert ["50 K warmer" in text for text in streams.warnings] == [True] * warned
    assert entry(streams, "T").kind == ("unaccounted" if warned else "no heat")
    assert read(m, exclude=["T"]).warnings == []


@pytest.mark.parametrize("tie", ["equation", "upstream", "broken arc"])
def test_heat_between_two_units_is_loud_until_it_is_declared_or_excluded(m, tie):
    fs = m.fs
    fs.H2, fs.C = Heater(property_package=fs.oil), Heater(property_package=fs.oil)
    fs.a = Arc(source=fs.H.outlet, destination=fs.H2.inlet)
    if tie == "broken arc":
        fs.b = Arc(source=fs.H2.outlet, destination=fs.C.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    if tie == "broken arc":
        fs.b_expanded.temperature_equality.deactivate()
    else:
        source = fs.H if tie == "upstream" else fs.H2
        fs.same = Constraint(expr=fs.C.inlet.flow_mass[0] == source.outlet.flow_mass[0])
        fs.C.inlet.pressure.fix(2e5)
    fs.H2.outlet.temperature.fix(360), fs.C.inlet.temperature.fix(400), fs.C.outlet.temperature.fix(320)
    streams = read(m)
    assert entry(streams, "C.inlet").unaccounted_kw == streams.unaccounted_kw == pytest.approx(80)
    assert "declare_heat(fs.C, heat, fs.H2.outlet, fs.C.inlet, name='feed')" in streams.warnings[0]
    assert Extractor(fs, exclude=["C.inlet"]).read().warnings == []
    declare_heat(fs.C, 80 * units.kW, fs.H2.outlet, fs.C.inlet, name="feed")
    streams = Extractor(fs).read()
    assert ends(streams.named("fs.C.feed")) == ("cold", 360, 400, 80) and streams.warnings == []


@pytest.mark.parametrize(("kelvin", "kind"), [(300.25, "streams"), (310, "unaccounted")])
def test_a_slight_gap_beside_a_units_own_streams_is_a_note(m, kelvin, kind):
    add_volume(unit := blank(m.fs, "U"), "pot", 300).heat.fix(5e4)
    add_passage(unit)
    feed_oil(unit.feed, 300), unit.product.temperature.fix(kelvin)
    found = entry(read(m), "U")
    assert found.kind == kind and ("off by 0.5 kW" in found.note) == (kind == "streams")


def test_a_study_drops_a_unit_that_is_deactivated(m):
    bare_heater(m.fs, "U", 400, 340)
    study = pi.Study(m)
    assert len(study.evaluate().streams) == 2
    m.fs.U.deactivate()
    assert [stream.name for stream in study.evaluate().streams] == ["fs.H"]


def test_run_takes_the_first_of_several_time_points_and_says_so():
    m = oil_model(time_set=[0, 1])
    sides = {side: {"property_package": m.fs.oil} for side in ("hot_side", "cold_side")}
    m.fs.X = HeatExchanger(**sides)
    feed_oil(m.fs.X.hot_side_inlet, 450), feed_oil(m.fs.X.cold_side_inlet, 300)
    m.fs.X.heat_transfer_equation.deactivate(), m.fs.X.heat_duty[0].fix(1e5), m.fs.X.heat_duty[1].fix(2e5)
    pi.solve(m)
    base = Flowsheet(m, Choices())
    assert [stream.duty_kw for stream in base.study().evaluate().streams] == pytest.approx([100, 100])
    assert "first time point" in base.warnings[0] and "no conceptual model" in base.warnings[1]


def test_two_feeds_in_proportion_hide_no_heat(m):
    m.fs.C = Heater(property_package=m.fs.oil)
    set_oil_heater(m.fs.C, 450, 400)
    m.fs.C.inlet.flow_mass.unfix()
    m.fs.same = Constraint(expr=m.fs.C.inlet.flow_mass[0] == m.fs.H.inlet.flow_mass[0])
    assert read(m).warnings == []


def test_a_side_goes_by_its_authors_name_and_takes_a_zone(m):
    sides = {"juice": {"property_package": m.fs.oil}, "brine": {"property_package": m.fs.oil}}
    m.fs.X = HeatExchanger(hot_side_name="juice", cold_side_name="brine", **sides)
    feed_oil(m.fs.X.juice_inlet, 450), feed_oil(m.fs.X.brine_inlet, 300)
    m.fs.X.heat_transfer_equation.deactivate(), m.fs.X.heat_duty.fix(1e5)
    streams = read(m, utility_sides=["X.brine"], options={"fs.X": pi.StreamOptions(zone="North")})
    assert {stream.name: stream.zone for stream in streams} == {"fs.H": None, "fs.X.hot_side": "North"}


def add_random_unit(fs, name, rng):
    first, second = rng.uniform(300, 400), rng.uniform(420, 500)
    kind = rng.randrange(7)
    if kind == 0:
        bare_heater(fs, name, *rng.sample([first, second], 2), variable=rng.choice(["x", "power", None]))
    elif kind == 1:
        bare_heater(fs, name, first, first + 1, variable="x", rise_pa=1e6)
    elif kind == 2:
        bare_exchanger(fs, name, second, first, rng.uniform(5, 30))
    elif kind == 3:
        heated_tank(fs, name, first, second, rng.uniform(-50, 50))
    elif kind == 4:
        three_sided(fs, name)
    elif kind == 5:
        fs.add_component(
            name, mixer := Mixer(property_package=fs.oil, momentum_mixing_type=MomentumMixingType.none)
        )
        feed_oil(mixer.inlet_1, first), feed_oil(mixer.inlet_2, second), mixer.outlet.pressure.fix(2e5)
    else:  # a heater with a further, unstated gain on a second flow
        add_volume(unit := blank(fs, name), "pot", first).heat.fix(rng.uniform(1e4, 5e4))
        add_passage(unit)
        feed_oil(unit.feed, first), unit.product.temperature.fix(second)


@pytest.mark.parametrize("seed", range(8))
def test_the_ledger_closes_on_generated_flowsheets(m, seed):
    rng, names = random.Random(seed), [f"U{number}" for number in range(6)]
    for name in names:
        add_random_unit(m.fs, name, rng)
    streams = read(m)
    for name in names:
        states = [one for one in m.fs.component(name).block_data_objects() if hasattr(one, "flow_mass")]
        signs = [-1 if state.config.defined_state else 1 for state in states]
        rise = sum(
            sign * value(s.get_enthalpy_flow_terms("Liq")) for sign, s in zip(signs, states, strict=True)
        )
        found = entry(streams, name)
        shown = sum(s.duty_kw * (1 if s.kind == "cold" else -1) for s in map(streams.named, found.streams))
        assert shown + found.work_kw + found.unaccounted_kw == pytest.approx(rise / 1000, abs=1e-4)
        assert any(f"fs.{name} " in text for text in streams.warnings) == bool(found.unaccounted_kw)
