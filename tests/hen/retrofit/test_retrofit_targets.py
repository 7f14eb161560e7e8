import math
from dataclasses import replace

import pytest
from plants import four_stream_plant, network_of, random_network, with_unit

import pinch_idaes as pi
from pinch_idaes.files.network_documents import retrofit_targets_document
from pinch_idaes.report.page import Report
from pinch_idaes.report.views.retrofit_targets import add_retrofit_targets

pytestmark = pytest.mark.unit


def parallel_lines(area_m2=None):
    """CPs of 10 and U = 0.5: at an approach d the duty is 10 (120 - d), and the area twice that over d."""
    streams = [pi.Stream("H", 420, 300, 10, h_kw_m2k=1), pi.Stream("C", 300, 420, 10, h_kw_m2k=1)]
    units = [("E", "H", "C", 800.0), ("Cooler", "H", "Water", 400.0), ("Heater", "Steam", "C", 400.0)]
    network = pi.rate(network_of(streams, units, {"H": ("E", "Cooler"), "C": ("E", "Heater")}))
    return with_unit(network, "E", area_m2=area_m2) if area_m2 else network


def test_each_method_follows_its_formula():
    found = pi.retrofit_targets(parallel_lines(area_m2=50.0), investment_cost=pi.CostLaw(0, 100))
    assert (found.equivalent_dt_min, found.area_efficiency) == pytest.approx((40, 0.8))
    for constant, incremental, matrix in list(zip(*found.curves.values(), strict=True))[1:]:
        area = 20 * (120 - constant.dt_min) / constant.dt_min
        assert constant.added_area_m2 == pytest.approx(area / 0.8 - 50)
        assert incremental.added_area_m2 == pytest.approx(area - 40)
        assert matrix.added_area_m2 == pytest.approx(max(area - 50, 0))
        assert constant.savings_per_year == pytest.approx(130 * 10 * (40 - constant.dt_min))


def test_the_best_project_sits_on_the_limit_that_binds():
    # Investment 100 · 2400 (1/d - 1/40) against savings 1300 (40 - d): the payback is 60 / 13 d years.
    law = pi.CostLaw(0, 100)
    quick = pi.retrofit_targets(parallel_lines(), investment_cost=law, payback_years=0.5).best["constant"]
    assert quick.dt_min == pytest.approx(120 / 13)
    small = pi.retrofit_targets(parallel_lines(), investment_cost=law, payback_years=0.5, max_investment=6000)
    assert small.best["constant"].dt_min == pytest.approx(20)
    assert (
        pi.retrofit_targets(parallel_lines(), investment_cost=law, payback_years=0.1).best["constant"] is None
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_matrices_sum_to_the_area_target_and_fitting_helps(seed):
    network = random_network(seed, curved=seed % 2)
    found = pi.retrofit_targets(network, dt_min=10, points=3)
    matrix, streams = found.area_matrix, network.problem.streams
    assert sum(matrix.vertical_m2.values()) == pytest.approx(pi.targets.area_target(streams, 10))
    assert sum(matrix.fitted_m2.values()) == pytest.approx(sum(matrix.vertical_m2.values()))
    vertical = sum(max(a - matrix.existing_m2.get(pair, 0), 0) for pair, a in matrix.vertical_m2.items())
    assert sum(max(a, 0) for a in matrix.deviation_m2.values()) <= vertical + 1e-9
    gap = network.hot_utility_kw - pi.target(streams, 10).hot_utility_kw
    assert found.cross_pinch.total_kw == pytest.approx(gap)


def test_a_plant_at_its_target_has_nothing_to_gain():
    plant = parallel_lines()
    found = pi.retrofit_targets(
        replace(plant, problem=replace(plant.problem, min_approach=40)), payback_years=9
    )
    assert list(found.best.values()) == [None] * 3
    assert found.cross_pinch.total_kw == 0


def test_a_plant_with_no_recovery_starts_from_nothing():
    plant = parallel_lines()
    units = [("Cooler", "H", "Water", 1200.0), ("Heater", "Steam", "C", 1200.0)]
    bare = network_of(plant.problem.streams, units, {"H": ("Cooler",), "C": ("Heater",)})
    found = pi.retrofit_targets(bare, payback_years=1)
    assert found.equivalent_dt_min == math.inf
    assert found.best["constant"].added_area_m2 == pytest.approx(found.best["constant"].target_area_m2)


def test_the_report_names_the_exchanger_across_the_pinch(tmp_path):
    found = pi.retrofit_targets(four_stream_plant(), payback_years=2, dt_min=10)
    assert retrofit_targets_document(found)["cross_pinch_kw"] == pytest.approx({"E2": 90})
    report = Report("Retrofit")
    add_retrofit_targets(report, found, "K")
    report.save(tmp_path / "report.html")
    assert "The pinch is at 363 / 353 K" in (tmp_path / "report.html").read_text()
