"""A study keeps its model compiled, and the model is still the user's."""

import copy

import numpy as np
import pytest
import toy_plant
from pyomo.environ import Constraint, Expression, value
from toy_plant import CP_ARGON

import pinch_idaes as pi
from pinch_idaes.simulator.solving import compiled_model
from pinch_idaes.study import study as study_module

pytestmark = pytest.mark.component


@pytest.fixture
def in_memory(monkeypatch):
    """A study that has been evaluated once, and for which the NLP solver is out of reach."""
    monkeypatch.setattr(study_module, "solve", lambda *_, **__: pytest.fail("the NLP solver was called"))
    study = toy_plant.study()
    study.evaluate()
    return study


def fix_another_value(fs):
    fs.heater.inlet.temperature.fix(400)


def change_a_parameter(fs):
    fs.outlet_k = 400


def fix_another_variable(fs):
    fs.flow.unfix()
    fs.heater.heat_duty.fix(5000e3 * CP_ARGON)


def swap_a_constraint(fs):
    fs.set_outlet.deactivate()
    fs.rise = Constraint(expr=fs.heater.outlet.temperature[0] == fs.heater.inlet.temperature[0] + 100)


def rewrite_a_constraint(fs):
    fs.set_outlet.set_value(fs.heater.outlet.temperature[0] == 400)


def replace_a_constraint(fs):
    del fs.set_flow
    fs.set_flow = Constraint(expr=fs.heater.inlet.flow_mol_comp[0, "Ar"] == fs.flow / 2)


@pytest.mark.parametrize(
    "change",
    [
        fix_another_value,
        change_a_parameter,
        fix_another_variable,
        swap_a_constraint,
        rewrite_a_constraint,
        replace_a_constraint,
    ],
)
def test_a_change_between_two_calls_is_picked_up(in_memory, change):
    change(in_memory.model.fs)
    assert in_memory.evaluate().streams[1].duty_kw == pytest.approx(5000 * CP_ARGON)
    assert value(in_memory.model.fs.duty_kw) == pytest.approx(5000 * CP_ARGON)


def test_a_rewritten_expression_is_picked_up(in_memory):
    fs = in_memory.model.fs
    fs.wanted = Expression(expr=fs.outlet_k)
    fs.set_outlet.set_value(fs.heater.outlet.temperature[0] == fs.wanted)
    in_memory.evaluate()
    fs.wanted.set_value(fs.outlet_k - 100)
    assert in_memory.evaluate().objective == pytest.approx(5000 * CP_ARGON)


def test_a_loop_of_the_users_own_compiles_once(in_memory, monkeypatch):
    built, build = [], compiled_model.SquareSystem
    monkeypatch.setattr(compiled_model, "SquareSystem", lambda *given: built.append(1) or build(*given))
    for kelvin in (310, 320, 330):
        in_memory.model.fs.heater.inlet.temperature.fix(kelvin)
        assert in_memory.evaluate(flow=kelvin).objective == pytest.approx(kelvin * (500 - kelvin) * CP_ARGON)
    assert len(built) == 1


@pytest.mark.parametrize("limit", ["bound", "inequality"])
def test_a_limit_that_the_solution_breaks_is_no_solution(limit):
    m = toy_plant.build()
    pi.solve(m)
    study, outlet = pi.Study(m), m.fs.heater.control_volume.properties_out[0].temperature
    study.evaluate()
    if limit == "bound":
        outlet.setub(450)
    else:
        m.fs.limit = Constraint(expr=outlet <= 450)
    with pytest.raises(pi.ConvergenceError):
        study.evaluate()


def test_the_two_routes_agree():
    newton, nlp = toy_plant.study(), toy_plant.study(newton=False)
    for flow, outlet_k in np.random.default_rng(0).uniform((10, 350), (400, 580), (4, 2)):
        one, other = (study.evaluate(flow=flow, outlet_k=outlet_k) for study in (newton, nlp))
        assert one.objective == pytest.approx(other.objective, rel=1e-8)
        assert one.heat_surplus_kw == pytest.approx(other.heat_surplus_kw, rel=1e-6)


def test_solver_options_go_to_the_nlp_solver_unless_newton_is_asked_for():
    with pytest.raises(pi.ConvergenceError):
        toy_plant.study(solver_options={"max_iter": 0}).evaluate(flow=60)
    assert toy_plant.study(solver_options={"max_iter": 0}, newton=True).evaluate(flow=60).feasible


def test_the_users_own_solution_stands_where_our_solvers_would_fail():
    m = toy_plant.build()
    pi.solve(m)
    m.fs.heater.heat_duty[0].value *= 1 + 1e-6
    study = pi.Study(m, solver_options={"max_iter": 0})
    assert study.optimize().streams[1].duty_kw == pytest.approx(10_000 * CP_ARGON * (1 + 1e-6), rel=1e-8)
    m.fs.flow.fix(50.0001)
    with pytest.raises(pi.ConvergenceError):
        study.evaluate()


def test_a_copy_of_a_study_moves_its_own_model(in_memory):
    assert copy.deepcopy(in_memory).evaluate(flow=100).streams[1].duty_kw == pytest.approx(20_000 * CP_ARGON)
    assert value(in_memory.model.fs.duty_kw) == pytest.approx(10_000 * CP_ARGON)


@pytest.mark.parametrize("newton", [True, False])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda fs: fs.set_outlet.deactivate(), "1 degree of freedom left"),
        (lambda fs: fs.heater.inlet.temperature.unfix(), "1 degree of freedom left"),
        (lambda fs: fs.heater.heat_duty.fix(1e5), "over-specified"),
    ],
)
def test_a_model_that_has_ceased_to_be_square_is_refused(change, message, newton):
    study = toy_plant.study(newton=newton)
    study.evaluate()
    change(study.model.fs)
    with pytest.raises(pi.InputError, match=message):
        study.evaluate(flow=60)
