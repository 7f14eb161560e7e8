"""Extraction, with no options, from flowsheets that the IDAES project wrote."""

import math

import numpy as np
import official_examples as examples
import pytest
from pyomo.environ import ConcreteModel, Constraint, Param, Var, value

import pinch_idaes as pi

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore:fs.C101 gives no stream")]

# Supply K, target K and kW into the stream, as IDAES reports them for each unit.
DUTIES = {
    "hda_modular": {
        "fs.H101": (324.51, 600, 47.271),
        "fs.F101": (771.86, 325, -70.334),
        "fs.F102": (325, 375, 7.347),
    },
    "hda_custom": {
        "fs.H101": (324.51, 600, 47.271),
        "fs.F101": (771.86, 325, -70.334),
        "fs.F102": (325, 375, 7.347),
    },
    "hda_distillation": {
        "fs.H101": (324.51, 600, 47.271),
        "fs.F101": (771.86, 325, -70.334),
        "fs.H102": (325, 375, 7.766),
        "fs.D101.condenser": (371.70, 368.93, -7.505),
        "fs.D101.reboiler": (375.51, 377.30, 1.665),
    },
    "methanol": {
        "fs.H101": (293.20, 488.15, 5429),
        "fs.R101": (507.15, 488.15, -45219),
        "fs.H102": (466.03, 407.15, -1181),
        "fs.F101": (429.03, 407.15, -5471),
    },
}
# The three HDA examples share their front end, so it is traced whole only once.
CURVES = [
    *(("hda_modular", name) for name in DUTIES["hda_modular"]),
    ("hda_custom", "fs.H101"),
    ("hda_distillation", "fs.D101.condenser"),
    ("hda_distillation", "fs.D101.reboiler"),
    *(("methanol", name) for name in DUTIES["methanol"]),
]


@pytest.mark.parametrize("example", DUTIES)
def test_every_duty_is_found(example):
    streams = pi.extract(getattr(examples, example)().fs)
    assert [stream.name for stream in streams] == list(DUTIES[example])
    # The methanol plant's compressor is isothermal.
    assert [text.split()[0] for text in streams.warnings] == ["fs.C101"] * (example == "methanol")
    for stream, (supply, goal, heat) in zip(streams, DUTIES[example].values(), strict=True):
        assert stream.kind == ("cold" if heat > 0 else "hot")
        assert stream.duty_kw == pytest.approx(abs(heat), rel=1e-3)
        assert stream.duty_kw == pytest.approx(abs(streams.sides[stream.name][0].heat_kw), rel=1e-12)
        assert (stream.t_supply, stream.t_target) == pytest.approx((supply, goal), abs=0.15)


def test_an_isothermal_compressor_has_the_heat_of_a_reversible_one():
    fs = examples.methanol().fs
    streams, feed = pi.extract(fs), fs.C101.control_volume.properties_in[0]
    kw = value(feed.flow_mol * 8.314462618e-3 * feed.temperature) * math.log(value(fs.C101.ratioP[0]))
    entry = next(entry for entry in streams.ledger if entry.unit == "fs.C101")
    assert entry.kind == "unaccounted"
    assert (entry.work_kw, -entry.unaccounted_kw, streams.unaccounted_kw) == pytest.approx([kw] * 3, rel=1e-4)


def hundred_points(volume):
    """Temperatures at equal steps of enthalpy, one NLP solve each, with none of the product's tracing."""
    inlet, outlet = volume.properties_in[0], volume.properties_out[0]
    model = ConcreteModel()
    model.state = outlet.params.build_state_block([0], defined_state=False, has_phase_equilibrium=True)
    state = model.state[0]
    model.share = Param(initialize=1.0, mutable=True)

    def held(block):
        pairs = block.phase_component_set
        flows = [
            sum(block.get_material_flow_terms(p, j) for p in block.phase_list if (p, j) in pairs)
            for j in block.component_list
        ]
        return [*flows, sum(block.get_enthalpy_flow_terms(p) for p in block.phase_list)]

    rows = list(zip(held(state), map(value, held(inlet)), map(value, held(outlet)), strict=True))
    model.held = Constraint(
        range(len(rows)), rule=lambda m, i: rows[i][0] == rows[i][1] + m.share * (rows[i][2] - rows[i][1])
    )
    for variable in state.component_data_objects(Var):
        if (twin := outlet.find_component(variable.getname(True, relative_to=state))) is not None:
            variable.set_value(twin.value, skip_validation=True)
    state.pressure.fix()
    points = []
    for share in np.linspace(1, 0, 100).tolist():
        model.share = share
        pi.solve(model, warm_start=True, options={"max_iter": 300})
        points.append((share, value(state.temperature)))
    return points


@pytest.mark.parametrize(("example", "name"), CURVES)
def test_curve_lies_within_half_a_kelvin_of_a_hundred_point_trace(example, name):
    model = getattr(examples, example)()
    stream = pi.extract(model.fs).named(name)
    points = hundred_points(model.find_component(name).control_volume)
    if name == "fs.R101":  # It warms as it gives off heat, so its stream runs the other way.
        points = [(1 - share, temperature) for share, temperature in points]
    assert max(abs(stream.temperature_at(share * stream.duty_kw) - t) for share, t in points) <= 0.5


def test_dew_point_is_a_point_of_the_curve():
    curve = pi.extract(examples.hda_modular().fs).named("fs.H101").curve
    assert min(abs(temperature - 367.5) for temperature, _ in curve) < 1


def test_adiabatic_reactor_is_reported():
    assert pi.extract(examples.hda_modular().fs).skipped == {"fs.R101": "it has no duty"}


@pytest.mark.parametrize("example", DUTIES)
def test_model_is_the_same_afterwards(example):
    model = getattr(examples, example)().clone()

    def everything():
        variables = [(v.value, v.fixed, v.bounds) for v in model.component_data_objects(Var)]
        return variables, [(id(c), c.active) for c in model.component_objects()], set(vars(model))

    before = everything()
    pi.extract(model.fs)
    assert everything() == before
