import math

import pytest
import toy_plant
from pyomo.environ import Constraint, Var, exp
from toy_plant import CP_ARGON

import pinch_idaes as pi
from pinch_idaes.files.result_file import sensitivity_entries
from pinch_idaes.report.views.study import sensitivity_table
from pinch_idaes.simulator.solving.model_state import values_in
from pinch_idaes_flowsheets import nitric_acid

pytestmark = pytest.mark.component


def test_the_slopes_of_the_toy_plant_are_those_of_its_closed_form():
    study = toy_plant.study(constraints={"room": lambda point: 900 - point.streams[1].duty_kw})
    study.evaluate(flow=200)
    before, found = values_in(study.model), study.sensitivities()
    assert values_in(study.model) == pytest.approx(before, rel=1e-12)
    rows = {row.name: row for row in found}
    flow = rows["flow"]
    assert (flow.hot_utility_kw, flow.objective) == pytest.approx((200 * CP_ARGON,) * 2, rel=1e-4)
    assert (flow.heat_surplus_kw, flow.constraints["room"]) == pytest.approx((-200 * CP_ARGON,) * 2, rel=1e-4)
    assert flow.percent["hot_utility_kw"] == pytest.approx(40 / 14, rel=1e-4)
    supply = rows["cooler.control_volume.properties_in[0.0].temperature"]
    assert (supply.unit, supply.hot_utility_kw) == ("K", pytest.approx(-100 * CP_ARGON, rel=1e-4))
    assert found[0].name == "outlet_k"
    assert not any(name.startswith("gas.") for name in rows)
    assert found.dt_min_price is None
    assert [row[0] for row in sensitivity_table(found, top=2).rows] == [row.name for row in found[:2]]
    assert sensitivity_entries(found)["sensitivities"][0]["value"] == 500


@pytest.mark.parametrize(
    ("changes", "price"),
    [({}, -100 * CP_ARGON), ({"maximize": None}, 10 * 100 * CP_ARGON), ({"vary": None}, 0)],
)
def test_the_price_of_dt_min_lets_the_optimum_follow(changes, price):
    study = toy_plant.study(**changes)
    study.optimize()
    assert study.sensitivities([]).dt_min_price == pytest.approx(price, rel=1e-3)
    assert study.dt_min == 40


def test_the_step_is_short_where_a_variable_of_the_model_is_steep():
    model = toy_plant.build()
    fs = model.fs
    fs.rate = Var(initialize=1)
    fs.set_rate = Constraint(expr=fs.rate == exp(fs.outlet_k - 500))
    (row,) = pi.Study(model, maximize=fs.rate**2).sensitivities(["outlet_k"])
    assert row.objective == pytest.approx(2, rel=0.005)


def test_the_fixed_charge_of_a_stream_that_appears_is_no_slope():
    model = toy_plant.build()
    model.fs.set_outlet.deactivate()
    model.fs.heater.heat_duty.fix(0)
    study = pi.Study(model, minimize="total_annual_cost", exchanger_cost=pi.CostLaw(8000, 50))
    (row,) = study.sensitivities(["heater.heat_duty"])
    one, two = (study.evaluate({row.name: watts}).objective for watts in (100, 200))
    assert row.objective == pytest.approx((two - one) / 100, rel=0.01)


def test_a_result_of_the_flowsheet_has_no_sensitivity():
    with pytest.raises(pi.InputError, match="result of the flowsheet"):
        toy_plant.study().sensitivities(["heater.heat_duty"])


def test_slopes_through_boiling_agree_with_central_differences():
    study = nitric_acid.study()
    point = {"tail_gas_temperature_c": 680, "steam_pressure_bar": 90, "steam_flow_kg_h": 30_000}
    assert study.evaluate(point).hot_utility_kw > 0
    for row in study.sensitivities([*point, "steam_turbine_efficiency"]):
        step = 1e-3 * row.value
        above, below, _ = (study.evaluate({row.name: row.value + way * step}) for way in (1, -1, 0))
        for result in ("hot_utility_kw", "cold_utility_kw", "objective", "heat_surplus_kw"):
            slope = (getattr(above, result) - getattr(below, result)) / (2 * step)
            assert math.isclose(getattr(row, result), slope, rel_tol=0.01, abs_tol=1e-3 / row.value), row.name
