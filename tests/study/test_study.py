import math

import pytest
import toy_plant
from pyomo.environ import ComponentMap, ConcreteModel, Expr_if, Var, log, value
from toy_plant import CP_ARGON

import pinch_idaes as pi
from pinch_idaes.study import study as study_module

pytestmark = pytest.mark.component

# At ΔTmin = 40 K the hot flow is of use down to 340 K: 100 * 260 = flow * 200.
BEST_FLOW = 130.0


def test_one_variable_is_found_by_a_bracketed_root_and_the_model_is_left_there():
    study = toy_plant.study()
    result = study.optimize()
    assert result.parameters["flow"] == pytest.approx(BEST_FLOW, rel=1e-4)
    assert result.objective == pytest.approx(26_000 * CP_ARGON, rel=1e-4)
    assert result.threshold_dt_min == pytest.approx(40, abs=0.02)
    assert result.hot_utility_kw == 0
    assert result.evaluations == len(result.history) <= 12
    assert value(study.model.fs.flow) == result.parameters["flow"]
    assert value(study.model.fs.duty_kw) == result.objective


def test_a_hot_utility_allowance_adds_its_heat():
    result = toy_plant.study(hot_utility_kw=100).optimize()
    assert result.objective == pytest.approx(26_000 * CP_ARGON + 100, rel=1e-4)


def test_a_cold_utility_allowance_sets_the_least_flow():
    m = toy_plant.build()
    vary = ComponentMap([(m.fs.flow, (10, 400))])
    result = pi.Study(m, vary, minimize=m.fs.flow, dt_min=10, cold_utility_kw=8000 * CP_ARGON).optimize()
    assert result.objective == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("method", ["local", "global"])
def test_several_variables(method):
    m = toy_plant.build()
    vary = [(m.fs.flow, (10, 400)), (m.fs.outlet_k, (400, 550))]
    worth = m.fs.duty_kw * (m.fs.outlet_k - 300)
    result = pi.Study(m, vary, maximize=worth, dt_min=40).optimize(method=method, seed=1)
    assert result.feasible
    assert result.objective == pytest.approx(26_000 * CP_ARGON * 250, rel=0.002)


def test_an_objective_may_price_the_utility_targets():
    def cost(point):
        return 80 * point.hot_utility_kw + 10 * point.cold_utility_kw

    result = toy_plant.study(maximize=None, minimize=cost).optimize()
    assert result.objective_name == "cost"
    assert result.parameters["flow"] == pytest.approx(BEST_FLOW, abs=0.5)


def test_an_optimum_inside_the_feasible_range_is_found():
    m = toy_plant.build()
    result = pi.Study(m, {"flow": (10, 400)}, minimize=(m.fs.flow - 77) ** 2, dt_min=40).optimize()
    assert result.parameters["flow"] == pytest.approx(77, abs=0.5)


def test_outputs_are_listed_with_the_results():
    result = toy_plant.study(outputs={"streams": lambda point: len(point.streams)}).optimize()
    assert result.outputs == {"streams": 2}
    assert set(result.history["streams"]) == {2}


def test_functions_may_read_the_outputs_that_are_expressions():
    model = ConcreteModel()
    model.x = Var(initialize=1.0)
    doubled = deep = model.x
    for _ in range(60):  # Pyomo's own `value` would visit 2**60 nodes
        doubled = abs(doubled) + abs(doubled)
    for _ in range(3000):  # too deep for recursion
        deep = abs(deep)
    outputs = {"both": lambda point: sum(point.outputs.values()), "doubled": doubled / 2**60, "deep": deep}
    found = toy_plant.study(outputs=outputs).evaluate()
    assert list(found.outputs.items()) == [("both", 2.0), ("doubled", 1.0), ("deep", 1.0)]


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        (lambda fs: log(fs.flow - 60), "domain|positive"),
        (lambda fs: 1 / (fs.flow - 50), "division by zero"),
        (lambda fs: abs((fs.flow - 60) ** 0.5), "fractional power"),
        (lambda fs: fs.flow + fs.unset, "fs.unset has no value"),
        (lambda fs: lambda point: math.nan, "finite number"),
    ],
)
def test_an_undefined_objective_names_the_point_and_the_cause(objective, cause):
    model = toy_plant.build()
    model.fs.unset = Var()
    study = pi.Study(model, {"flow": (10, 55)}, maximize=objective(model.fs))
    with pytest.raises(pi.InputError, match=f"the objective cannot be worked out at flow = 50: .*({cause})"):
        study.evaluate()


def test_a_search_goes_round_points_where_the_objective_is_undefined():
    model = toy_plant.build()
    flow = model.fs.flow
    found = pi.Study(model, {"flow": (10, 100)}, maximize=20 * log(flow - 20) - flow).optimize()
    assert found.parameters["flow"] == pytest.approx(40, abs=0.2)
    assert found.history["error"].str.contains("cannot be worked out").any()
    with pytest.raises(pi.InputError, match="cannot be worked out"):
        pi.Study(model, {"flow": (10, 100)}, maximize=log(flow - 200)).optimize()


def test_a_condition_guards_the_branch_that_it_does_not_choose():
    model = toy_plant.build()
    flow = model.fs.flow
    assert pi.Study(model, maximize=Expr_if(flow >= 70, log(flow - 60), 3 * flow)).evaluate().objective == 150


def test_a_constraint_of_ones_own_binds():
    result = toy_plant.study(constraints={"cooling": lambda point: point.cold_utility_kw - 200}).optimize()
    assert result.cold_utility_kw == pytest.approx(200, rel=1e-3)


def test_a_failed_solve_is_retried_in_smaller_steps(monkeypatch):
    study = toy_plant.study(newton=False)
    solved = [study.evaluate().parameters["flow"]]

    def short_sighted(model, **options):
        if abs(model.fs.flow.value - solved[-1]) > 30:
            raise pi.ConvergenceError("too far")
        pi.solve(model, **options)
        solved.append(model.fs.flow.value)

    monkeypatch.setattr(study_module, "solve", short_sighted)
    assert study.evaluate(flow=130).objective == pytest.approx(26_000 * CP_ARGON)
    assert solved == [50, 70, 90, 110, 130]


def test_a_point_with_no_solution_raises_and_leaves_the_model_as_it_was():
    study = toy_plant.study()
    before = study.evaluate()
    with pytest.raises(pi.ConvergenceError, match="outlet_k = 9000"):
        study.evaluate(outlet_k=9000)
    assert study.parameters == before.parameters
    assert value(study.model.fs.duty_kw) == before.objective


def test_failed_points_have_no_numbers_in_the_history():
    result = toy_plant.study(vary={"outlet_k": (400, 2600)}).optimize()
    failed = result.history[result.history["error"] != ""]
    assert len(failed) > 0
    assert failed["objective"].isna().all()
    assert result.parameters["outlet_k"] == pytest.approx(560, abs=0.1)


def test_no_feasible_point_names_the_nearest():
    study = toy_plant.study(vary={"flow": (200, 400)})
    message = r"no feasible point.*flow = 200.*exceeds its allowance by 29"
    with pytest.raises(pi.InfeasibleError, match=message):
        study.optimize()
    assert study.parameters["flow"] == 50


def test_the_threshold_is_minus_infinity_where_the_heat_is_lacking():
    assert toy_plant.study().evaluate(flow=300).threshold_dt_min == -math.inf


def test_streams_may_all_have_their_own_contribution():
    options = {"fs": pi.StreamOptions(dt_contribution=20)}
    result = toy_plant.study(dt_min=5, extraction={"options": options}).optimize()
    assert result.parameters["flow"] == pytest.approx(BEST_FLOW, rel=1e-4)
    assert math.isnan(result.threshold_dt_min)


def test_degrees_of_freedom_are_refused():
    m = toy_plant.build()
    m.fs.cooler.outlet.temperature.unfix()
    with pytest.raises(pi.InputError, match="1 degree of freedom left"):
        pi.Study(m, maximize=m.fs.duty_kw)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"flwo": 1}, "unknown parameter 'flwo'. Did you mean 'flow'"),
        ({"a b[": 1}, "unknown parameter"),
        ({"flow": -5}, "below the least"),
        ({"flow": math.nan}, "finite number"),
        ({"heater.heat_duty": 1}, "result of the flowsheet"),
        ({"duty_kw": 1}, "neither a variable nor a mutable parameter"),
    ],
)
def test_bad_settings(values, message):
    with pytest.raises(pi.InputError, match=message):
        toy_plant.study().fix(values)


def test_any_fixed_variable_can_be_set_by_name():
    point = toy_plant.study().evaluate({"heater.inlet.temperature": 400})
    assert point.objective == pytest.approx(50 * 100 * CP_ARGON)
    assert point.parameters["heater.inlet.temperature"] == 400


def test_without_an_objective_the_utility_cost_is_minimised():
    result = toy_plant.study(maximize=None).optimize()
    assert result.objective_name == "utility_cost"
    assert result.parameters["flow"] == pytest.approx(BEST_FLOW, abs=0.5)
    assert result.objective == pytest.approx(10 * 2000 * CP_ARGON, rel=0.02)
    assert result.start.parameters["flow"] == 50
    assert result.at_bounds == {}


def test_a_target_as_objective_keeps_a_given_allowance():
    result = toy_plant.study(maximize="utility_cost", hot_utility_kw=0).optimize()
    assert result.at_bounds == {"flow": "lower"}


def test_the_objective_may_be_named():
    assert toy_plant.study(maximize="duty_kw").evaluate().objective == pytest.approx(10_000 * CP_ARGON)
    point = toy_plant.study(maximize=None, minimize="total_annual_cost").evaluate()
    assert point.objective == pi.targets.cost_target(point.problem).total_annual_cost


@pytest.mark.parametrize(
    ("name", "message"), [("utility_costs", "Did you mean 'utility_cost'"), ("heater", "no value")]
)
def test_an_objective_of_a_wrong_name(name, message):
    with pytest.raises(pi.InputError, match=message):
        toy_plant.study(maximize=name)


def test_typed_in_streams_are_integrated_with_the_extracted():
    study = toy_plant.study(streams=[pi.Stream("Flue gas", 700, 600, duty_kw=100)])
    assert study.optimize().objective == pytest.approx(26_000 * CP_ARGON + 100, rel=1e-4)
    assert study.extract()[-1].name == "Flue gas"


def test_the_gradient_method_serves_the_utility_cost_at_its_kink():
    m = toy_plant.build()
    vary = {"flow": (10, 400), "outlet_k": (400, 550)}
    result = pi.Study(m, vary, dt_min=40).optimize()
    assert result.objective == pytest.approx(10 * 2000 * CP_ARGON, rel=1e-3)
    assert result.evaluations < 15


def test_buildable_assumptions_bring_emissions_and_leave_a_limited_network_room():
    free = toy_plant.study(maximize=None, buildable=True).evaluate(flow=200)
    assert free.problem.min_approach == 40
    assert free.utility_cost == free.objective
    assert free.co2_t_per_year > 0
    assert toy_plant.study(buildable=True).evaluate().problem.min_approach == 20
    assert toy_plant.study().evaluate().co2_t_per_year is None
