"""Control of extraction, its warnings and refusals, and its memory."""

import copy
import gc
import inspect
import pickle
import weakref

import pytest
from idaes.core.scaling import set_scaling_factor
from idaes.core.util.scaling import constraint_scaling_transform
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Heater, Mixer
from pyomo.environ import ConcreteModel, Constraint, Var
from small_flowsheets import Oil, feed_aromatics, feed_oil, oil_heaters, oil_model, set_oil_heater

import pinch_idaes as pi
from pinch_idaes import StreamOptions
from pinch_idaes.simulator.extraction.extract import ExtractionWarning, Extractor
from pinch_idaes.simulator.solving.model_state import require_solved

pytestmark = pytest.mark.component


@pytest.fixture(scope="module")
def fs():
    model = oil_heaters(H1=(300, 350), H2=(350, 420), C1=(420, 320), H10=(350, 400, 2), idle=(420, 420))
    yield model.fs


def names(streams):
    return [stream.name for stream in streams]


def test_result_is_a_list_that_explains_itself(fs):
    streams = pi.extract(fs, exclude=[fs.H1], utility_sides="C1")
    assert isinstance(streams, list) and names(streams) == ["fs.H2", "fs.H10"]
    assert streams.skipped == {
        "fs.H1": "excluded",
        "fs.idle": "it has no duty",
        "fs.C1": "marked as a utility",
    }
    assert str(streams).splitlines() == [
        "fs.H2    cold   350.00 →  420.00 K       140.000 kW",
        "fs.H10   cold   350.00 →  400.00 K       200.000 kW",
        "fs.C1    hot    420.00 →  320.00 K       200.000 kW  (utility)",
        "fs.H1    skipped: excluded",
        "fs.idle  skipped: it has no duty",
        "",
        "Heat ledger",
        "fs.H1    left out             100.000 kW",
        "fs.H2    streams              140.000 kW",
        "fs.C1    streams             -200.000 kW",
        "fs.H10   streams              200.000 kW",
        "fs.idle  no heat",
    ]
    with pytest.raises(pi.InputError, match="it was skipped: excluded"):
        streams.named("fs.H1")
    sent = pickle.loads(pickle.dumps(streams))
    assert sent == streams and str(sent) == str(streams)
    assert copy.copy(streams).sides == streams.sides


def test_include(fs):
    streams = pi.extract(fs, include=["H1", "fs.C1"])
    assert names(streams) == ["fs.H1", "fs.C1"] and streams.skipped["fs.H10"] == "not included"


def test_options_for_one_unit_override_those_for_the_flowsheet(fs):
    options = {
        fs.C1: StreamOptions(h_kw_m2k=0.1, soft_target=True, dt_contribution=15),
        fs: StreamOptions(h_kw_m2k=2, material="steel"),
    }
    streams = pi.extract(fs, options=options)
    cooler, heater = streams.named("fs.C1"), streams.named("fs.H1")
    assert (cooler.h_kw_m2k, cooler.soft_target, cooler.dt_contribution) == ((0.1,), True, 15)
    assert (heater.h_kw_m2k, heater.soft_target, heater.dt_contribution) == ((2,), False, None)
    assert cooler.material == heater.material == "steel"


def test_joined_heaters_are_one_stream_with_their_own_film_coefficients(fs):
    options = {"feed": StreamOptions(h_kw_m2k=1, material="steel"), fs.H2: StreamOptions(h_kw_m2k=3)}
    streams = pi.extract(fs, join={"feed": [fs.H1, fs.H2, fs.idle]}, options=options)
    assert names(streams) == ["feed", "fs.C1", "fs.H10"]
    assert list(streams[0].curve) == [pytest.approx(point) for point in ((300, 0), (350, 100), (420, 240))]
    assert (streams[0].h_kw_m2k, streams[0].material) == ((1, 3), "steel")
    assert [side.unit for side in streams.sides["feed"]] == [fs.H1, fs.H2, fs.idle]
    assert names(pi.extract(fs, join=[[fs.H1, fs.H2]]))[0] == "fs.H1 + fs.H2"


FEED = {"join": {"feed": ["H1", "H2"]}}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"exclude": ["fs.H22"]}, "exclude: 'fs.H22' is no heated or cooled unit. Did you mean 'fs.H2'"),
        ({"exclude": [3]}, "expected a unit or its name"),
        ({"utility_sides": 3}, "expected units or their names"),
        ({"include": []}, "no unit with a heat duty to extract; fs.H1: not included"),
        ({"options": {"H1": {"h_kw_m2k": 1}}}, "needs a StreamOptions"),
        ({"options": ["H1"]}, "must map units"),
        ({"tolerance_k": 0}, "tolerance_k must be at least"),
        ({"dt_min": float("nan")}, "dt_min must be a finite number"),
        ({"join": ["H1", "H2"]}, "two units or more"),
        ({"join": [["H2", "H1"]]}, "fs.H2 ends at 420.00 K but fs.H1 starts at 300.00 K"),
        ({"join": [["H1", "H10"]]}, "different flows"),
        ({"join": [["H2", "C1"]]}, "heat the flow and others cool it"),
        ({"join": [["H1", "H2"], ["H2", "idle"]]}, "fs.H2 is named twice"),
        ({"join": {"fs.C1": ["H1", "H2"]}}, "belongs to another stream"),
        (FEED | {"exclude": ["H2"]}, "fs.H2 is left out"),
        (FEED | {"utility_sides": ["H2"]}, "some of its sides are utilities"),
        (FEED | {"options": {"H1": StreamOptions(h_kw_m2k=1)}}, "for all of its units or for none"),
        (
            FEED | {"options": {"H1": StreamOptions(material="a"), "H2": StreamOptions(material="b")}},
            "differ in",
        ),
    ],
)
def test_bad_choices_are_refused(fs, keywords, message):
    with pytest.raises(pi.InputError, match=message):
        pi.extract(fs, **keywords)


@pytest.mark.parametrize("thing", [None, "fs", [1], Var()])
def test_only_a_block_is_a_flowsheet(thing):
    with pytest.raises(pi.InputError, match="expected an IDAES flowsheet"):
        pi.extract(thing)


def test_loop_form_takes_every_keyword(fs):
    assert Extractor(fs.model(), **inspect.getfullargspec(pi.extract).kwonlydefaults).read() == pi.extract(fs)
    with pytest.raises(pi.InputError, match="Did you mean 'exclude'"):
        Extractor(fs, exlude=[]).read()


def test_unsolved_and_changed_models_are_refused():
    m = oil_model()
    m.fs.heater = Heater(property_package=m.fs.oil)
    set_oil_heater(m.fs.heater, 300, 400)
    with pytest.raises(pi.InputError, match=r"fs is not solved: the equation fs\.heater\..* does not hold"):
        pi.extract(m.fs)
    pi.solve(m)
    assert len(pi.extract(m.fs)) == 1
    for change in (401, None):
        m.fs.heater.outlet.temperature[0].value = change
        with pytest.raises(pi.InputError, match="not solved"):
            pi.extract(m.fs)


@pytest.mark.parametrize("scaling", ["none", "transform", "suffix"])
def test_solver_tolerance_is_accepted_and_a_real_error_is_not(scaling):
    m = ConcreteModel()
    m.a, m.b = Var(initialize=3e8), Var(initialize=3e8)
    m.balance = Constraint(expr=m.a - m.b == 0)
    if scaling == "transform":
        constraint_scaling_transform(m.balance, 1e-3)
    if scaling == "suffix":
        set_scaling_factor(m.balance, 1e-8)
    m.b.value += 100
    require_solved(m)
    m.b.value += 3e5
    with pytest.raises(pi.InputError, match="balance does not hold"):
        require_solved(m)


def test_residual_is_judged_as_a_scaled_solve_saw_it():
    m = ConcreteModel()
    m.heat = Var(initialize=0.5)
    m.adiabatic = Constraint(expr=m.heat == 0)
    with pytest.raises(pi.InputError, match="adiabatic does not hold"):
        require_solved(m)
    set_scaling_factor(m.adiabatic, 1e-6)
    require_solved(m)


@pytest.mark.parametrize(
    "enthalpy",
    [lambda oil, kelvin: 0 * kelvin + 5, lambda oil, kelvin: kelvin + oil.gap(kelvin)],
    ids=["no heat capacity", "no state between the ends"],
)
def test_untraceable_curve_raises_and_offers_the_straight_line(enthalpy):
    m = oil_model()
    m.fs.odd = Oil(enthalpy=enthalpy)
    m.fs.odd.gap = lambda kelvin: ((kelvin - 320) * (kelvin - 380)) ** 0.5
    m.fs.heater = heater = Heater(property_package=m.fs.odd)
    set_oil_heater(heater, 300, 400)
    heater.outlet.pressure[0].value = 2e5
    heater.heat_duty[0] = 1e5
    heater.control_volume.enthalpy_balances.deactivate()
    with pytest.raises(pi.ConvergenceError, match=r"fs.heater cannot be traced.*straight_line=True"):
        pi.extract(m.fs)
    (stream,) = pi.extract(m.fs, options={"fs.heater": StreamOptions(straight_line=True)})
    assert stream.curve == ((300, 0), (400, 100))


def mixing_model(t_hot, t_cold, kg_s_hot=1.0):
    """At ΔTmin = 10 K the pinch is at 360/350 K."""
    m = oil_heaters(C1=(450, 300), H1=(350, 450, 2))
    m.fs.M1 = Mixer(property_package=m.fs.oil)
    feed_oil(m.fs.M1.inlet_1, t_hot, kg_s_hot)
    feed_oil(m.fs.M1.inlet_2, t_cold)
    pi.solve(m)
    return m


@pytest.mark.parametrize(
    ("t_hot", "t_cold", "heat_kw"),
    [(500, 300, 100), (380, 300, 40), (400, 310, 70)],
    ids=["outlet above", "outlet below", "outlet at the pinch"],
)
def test_mixing_across_the_pinch_is_measured(t_hot, t_cold, heat_kw):
    m = mixing_model(t_hot, t_cold)
    with pytest.warns(
        ExtractionWarning, match=f"fs.M1 mixes .* about {heat_kw} kW across the pinch at 360.0/350.0"
    ):
        streams = pi.extract(m.fs)
    assert streams.mixing[0].heat_kw == pytest.approx(heat_kw, rel=1e-4)
    # It is what the target would gain if the two flows were streams.
    end = (t_hot + t_cold) / 2
    freed = [*streams, pi.Stream("hot", t_hot, end, 2), pi.Stream("cold", t_cold, end, 2)]
    gain = pi.target(streams, 10).hot_utility_kw - pi.target(freed, 10).hot_utility_kw
    assert gain == pytest.approx(heat_kw)


@pytest.mark.filterwarnings("error::UserWarning")
def test_harmless_or_excluded_mixing_is_quiet():
    assert pi.extract(mixing_model(500, 355).fs).mixing == []
    assert pi.extract(mixing_model(500, 300, kg_s_hot=1e-4).fs).mixing == []
    m = mixing_model(380, 300)
    assert pi.extract(m.fs, exclude=[m.fs.M1]).mixing == []
    assert pi.extract(m.fs, dt_min=40).mixing == []
    assert Extractor(m).read().warnings == []


def test_mixing_counts_the_heat_of_condensation():
    m = oil_heaters(C1=(450, 300), H1=(350, 450, 2))
    m.fs.bt = BTXParameterBlock(valid_phase=("Liq", "Vap"))
    m.fs.M1 = Mixer(property_package=m.fs.bt)
    feed_aromatics(m.fs.M1.inlet_1, 390, 0.8)
    feed_aromatics(m.fs.M1.inlet_2, 300, 0.2, mol_s=10)
    pi.use_bundled_solver()
    m.fs.M1.initialize()
    m.fs.check = Heater(property_package=m.fs.bt)
    feed_aromatics(m.fs.check.inlet, 390, 0.8)
    m.fs.check.outlet.temperature.fix(360)
    m.fs.check.initialize()
    with pytest.warns(ExtractionWarning):
        (mixing,) = pi.extract(m.fs, exclude=["check"]).mixing
    assert mixing.heat_kw == pytest.approx(-m.fs.check.heat_duty[0].value / 1000, rel=1e-4)


def test_a_long_loop_holds_no_more_memory_and_lets_the_model_go():
    m = oil_heaters(0.01, H1=(300, 400))

    def objects_after(rounds):
        for number in range(rounds):
            m.fs.H1.outlet.temperature.fix(400 + number)
            Extractor(m).read()
        gc.collect()
        return len(gc.get_objects())

    before = objects_after(10)
    assert objects_after(40) - before < 30
    model = weakref.ref(m)
    m = None
    gc.collect()
    assert model() is None
