"""A search keeps its time and ends when it is done. The clocks here are not real ones."""

import os
import sys
import tempfile
from importlib import import_module

import numpy as np
import pytest
from numba import config

import pinch_idaes as pi
from pinch_idaes.hen.annealing import annealer, budget
from pinch_idaes.hen.annealing.encoding import Encoding
from pinch_idaes.hen.annealing.kernel import compilation
from pinch_idaes.hen.annealing.rescue import pinch_start
from pinch_idaes.hen.rating import servable
from pinch_idaes.hen.resilience import schedule
from pinch_idaes.hen.resilience.scenario_search import ScenarioSearch
from pinch_idaes.hen.resilience.worst_case import WorstCase
from pinch_idaes.model.deadline import at_most, check_time
from support import PROBLEMS

pytestmark = pytest.mark.component
FOUR = pi.load_problem(PROBLEMS / "yee-grossmann-4.json")


def test_an_inner_limit_ends_its_own_block_and_an_outer_limit_both():
    reached = []
    for outer, inner in ((1e6, -1), (-1, 1e6)):
        with at_most(outer):
            with at_most(inner):
                check_time()
                reached.append("inside")
            reached.append(outer)
    check_time()
    assert reached == [1e6]


def test_the_rescue_by_pinch_design_can_be_stopped():
    plans = []
    for seconds in (1e6, -1):
        with at_most(seconds):
            plans.append(pinch_start(Encoding(pi.load_problem(PROBLEMS / "aromatics-9.json"))))
    assert len(plans) == 1 and plans[0].units


def test_retrofit_targets_that_cannot_end_in_time_are_not_begun():
    plant = pi.pinch_design(FOUR, 10)
    with at_most(1e-9, lambda: 0.0), pytest.raises(pi.ConvergenceError, match="so many streams"):
        pi.retrofit_targets(plant)


def test_with_no_time_given_the_search_ends_once_runs_agree(monkeypatch):
    monkeypatch.setattr(budget.Budget, "elapsed_s", 3.0)  # so the time is never up
    found = pi.design_alternatives(FOUR, workers=1)
    assert 3 <= found.runs_at_best <= found.runs
    assert found.best.total_annual_cost == pytest.approx(154_911, abs=1)


def test_a_stated_time_is_searched_to_its_end(monkeypatch):
    now = [3.0]
    monkeypatch.setattr(budget.Budget, "elapsed_s", property(lambda _: now[0]))

    def tick(share, status):
        now[0] += 0.25

    pi.design(FOUR, time_s=20, workers=1, progress=tick)
    assert 20 <= now[0] < 20.6


def test_a_resilient_design_whose_test_is_cut_short_says_so(monkeypatch):
    def finish(search):
        now[0] = 1e6
        check_time()

    now = [0.0]
    monkeypatch.setattr(schedule.Schedule, "_worked_s", lambda _: now[0])
    monkeypatch.setattr(ScenarioSearch, "finish", finish)
    with pytest.warns(UserWarning, match="cut short"):
        made = pi.resilient_design(FOUR, supply_range_k={"H1": 5}, time_s=0.5, workers=1)
    assert made.flexibility is None
    assert all(pi.is_operable(made.network, scenario, use_areas=True) for scenario in made.scenarios)


def test_a_resilient_design_with_no_time_to_mend_a_structure_is_one_of_utilities_alone(monkeypatch):
    monkeypatch.setattr(schedule.Schedule, "at_latest", lambda *_: at_most(-1))
    with pytest.warns(UserWarning, match="cut short"), pytest.warns(UserWarning, match="No heat recovery"):
        made = pi.resilient_design(FOUR, supply_range_k=5, time_s=0.1, workers=1)
    assert made.network.hot_utility_kw == pytest.approx(
        sum(s.duty_kw for s in FOUR.streams if s.kind == "cold")
    )
    assert all(pi.is_operable(made.network, scenario, use_areas=True) for scenario in made.scenarios)


def test_the_last_resort_of_a_resilient_design_waits_for_no_proof(monkeypatch):
    monkeypatch.setattr(schedule.Schedule, "at_latest", lambda *_: at_most(-1))
    monkeypatch.setattr(WorstCase, "failure", lambda *_: pytest.fail("a proof was begun"))
    with pytest.warns(UserWarning):
        assert len(pi.resilient_design(FOUR, supply_range_k=5, time_s=0.1, workers=1).scenarios) > 1


def test_where_utilities_alone_cannot_serve_the_nominal_optimum_comes_as_unproved(monkeypatch):
    monkeypatch.setattr(schedule.Schedule, "at_latest", lambda *_: at_most(-1))
    with pytest.warns(UserWarning, match="resilience is unproved"):
        made = pi.resilient_design(FOUR, supply_range_k=5, max_recovery=True, time_s=0.1, workers=1)
    assert made.flexibility is None and len(made.warnings) == 1
    assert [step.level for step in made.trade_off] == [0]
    assert made.total_annual_cost == pytest.approx(pi.rate(made.network).total_annual_cost)


def test_ctrl_c_keeps_the_resilient_design_that_has_passed_its_tests(monkeypatch):
    def interrupt(share, status):
        if "per year" in status:
            raise KeyboardInterrupt

    monkeypatch.setattr(schedule.Schedule, "for_annealing", lambda *_: budget.Budget(None, 20_000, 0, 1))
    made = pi.resilient_design(FOUR, supply_range_k={"H1": 5}, time_s=3600, progress=interrupt)
    assert made.interrupted and made.flexibility.index >= 1


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
@pytest.mark.parametrize(("mode", "is_used"), [(0o700, True), (0o777, False)])
def test_with_no_usual_folder_the_cache_is_a_temporary_one_if_that_is_private(
    monkeypatch, tmp_path, mode, is_used
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(config, "CACHE_DIR", "")
    # Files stand where the folders would be made, which stops the superuser too.
    (tmp_path / "__pycache__").touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "__pycache__"))
    folder = tmp_path / f"pinch-idaes-cache-{os.getuid()}"
    folder.mkdir()
    folder.chmod(mode)
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "doubling", raising=False)
    assert compilation.cached(import_module("doubling").double)(4) == 8
    assert bool(list(folder.rglob("*.nbi"))) == is_used and config.CACHE_DIR == ""


def flue_gas_problem(count):
    random, streams = np.random.default_rng(count), []
    for number in range(count):
        low = random.uniform(320, 530)
        ends = (low, low + random.uniform(20, 120))[:: -1 if number % 2 else 1]
        soft = number % 5 == 0
        streams.append(pi.Stream(f"S{number}", *ends, random.uniform(3, 60), h_kw_m2k=1, soft_target=soft))
    utilities = [
        pi.Utility("Flue", "hot", 1070, 420, h_kw_m2k=0.1, price_per_kw_year=90, soft_target=True),
        pi.Utility("Water", "cold", 288, 298, h_kw_m2k=1.5, price_per_kw_year=12),
    ]
    return pi.Problem(streams, utilities, min_approach=5, exchanger_cost=pi.CostLaw(6000, 400, 0.75))


@pytest.mark.parametrize("count", [12, 300])
def test_however_short_the_search_flue_gas_serves_what_is_left(count, monkeypatch):
    monkeypatch.setattr(annealer, "pinch_start", lambda encoding: None)
    network = pi.rate(pi.design(flue_gas_problem(count), iterations=1))
    assert network.utility_loads_kw["Flue"] > 0


def test_no_large_programme_is_solved_before_the_search(monkeypatch):
    monkeypatch.setattr(servable, "utility_targets", lambda *_: pytest.fail("it would take minutes"))
    servable.check_servable(flue_gas_problem(1000))
    with pytest.raises(pytest.fail.Exception):
        servable.check_servable(flue_gas_problem(12))


@pytest.mark.parametrize(("time_s", "streams", "searched_s"), [(3, 40, 3), (3, 1000, 1.8), (60, 1000, 60)])
def test_only_a_short_search_of_many_streams_leaves_time_for_the_report(time_s, streams, searched_s):
    assert budget.Budget(time_s, None, 0, None).most_s(streams) == pytest.approx(searched_s)
