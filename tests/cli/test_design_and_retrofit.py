import json

import pytest

import pinch_idaes as pi
from support import PROBLEMS, ROOT, independent_cost, run_command, run_json

pytestmark = pytest.mark.integration

PLANT = ROOT / "examples" / "retrofit" / "five-streams.json"
QUICK = ("--iterations", 200_000, "--workers", 1)


def test_design_writes_networks_that_the_independent_checker_accepts(tmp_path):
    answer = run_json("design", PROBLEMS / "ahmad-4.json", *QUICK, "--max-splits", 0, "--out", tmp_path)
    assert answer["splits"] == 0 and answer["total_annual_cost"] < 12_500
    assert "Cost against units" in (tmp_path / "report.html").read_text("utf-8")
    for name, listed in zip(("network", "network-2", "network-3"), answer["alternatives"], strict=True):
        assert independent_cost(tmp_path / f"{name}.json") == pytest.approx(
            listed["total_annual_cost"], abs=0.06
        )


def test_the_pinch_method_meets_the_target_of_a_bare_table(tmp_path):
    rows = "Name,Supply,Target,CP\nC1,20,135,2\nH1,170,60,3\nC2,80,140,4\nH2,150,30,1.5\n"
    (tmp_path / "streams.csv").write_text(rows)
    answer = run_json("design", "streams.csv", "--method", "pinch", "--dt-min", 10, cwd=tmp_path)
    assert (answer["hot_utility_kw"], answer["cold_utility_kw"]) == pytest.approx((20, 60))
    assert answer["assumptions"] and (tmp_path / "streams-results" / "report.html").exists()


def test_an_unservable_problem_exits_with_one_and_names_the_stream(tmp_path):
    done = run_command("design", PROBLEMS / "ahmad-4.json", "--min-approach", 60, "--out", tmp_path)
    assert done.returncode == 1 and "stream 'C1'" in done.stderr and not list(tmp_path.iterdir())


def test_retrofit_lists_its_modifications_and_saves_the_plant_afterwards(tmp_path):
    answer = run_json("retrofit", PLANT, "--payback", 2, *QUICK, "--out", tmp_path)
    assert 0 < answer["payback_years"] <= 2 + 1e-6
    assert answer["investment"] == pytest.approx(
        sum(change["investment"] for change in answer["modifications"])
    )
    assert answer["targets"]["cross_pinch_kw"]
    assert pi.load_network(tmp_path / "network.json").hot_utility_kw == pytest.approx(
        answer["hot_utility_kw"]
    )
    assert independent_cost(tmp_path / "network.json") > answer["utility_cost_after"]
    assert "Modifications" in (tmp_path / "report.html").read_text("utf-8")


def test_retrofit_refuses_an_inconsistent_plant_and_never_replaces_its_input(tmp_path):
    document = json.loads(PLANT.read_text("utf-8"))
    document["exchangers"][2]["area_m2"] = 10
    (path := tmp_path / "network.json").write_text(json.dumps(document))
    for folder, message in ((tmp_path / "out", "network.json: exchanger 'E3'"), (tmp_path, "would replace")):
        done = run_command("retrofit", path, "--out", folder)
        assert done.returncode == 2 and message in done.stderr
