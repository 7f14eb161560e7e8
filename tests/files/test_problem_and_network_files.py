import json

import pytest
from hypothesis import given

import pinch_idaes as pi
from pinch_idaes.files.problem_file import ProblemDocument, problem_document, problem_from
from pinch_idaes.files.retrofit_costs_file import load_retrofit_costs
from support import PROBLEMS, SAMPLES, curved_streams, independent_cost

pytestmark = pytest.mark.unit

PROBLEM, NETWORK = SAMPLES / "v1" / "problem.toml", SAMPLES / "v1" / "network.json"


def test_every_key_of_a_first_version_problem_is_read():
    problem = pi.load_problem(PROBLEM)
    product, exhaust, _, reboiler = problem.streams
    # Temperatures are in °F, but CP and the approaches are per kelvin.
    assert (product.t_supply, product.duty_kw) == pytest.approx((473.15, 600))
    assert (problem.dt_min, problem.min_approach, exhaust.dt_contribution) == (10, 5, 15)
    assert exhaust.soft_target and exhaust.h_kw_m2k == (0.1, 0.6) and reboiler.kind == "cold"
    assert problem.exchanger_cost.cost(60) == 6500
    assert problem.shell_and_tube == pi.ShellAndTube(0.85, 80)
    assert (problem.split_cost, problem.max_units, problem.max_splits) == (150, 8, 2)
    assert not problem.allows("Exhaust", "Reboiler") and problem.match_rule("Product", "Feed").required
    assert problem.cost_law(product, problem.utilities[1]).fixed_every == 120
    assert problem.cost_law(product, reboiler).whole_size


@pytest.mark.parametrize("path", [PROBLEM, *sorted(PROBLEMS.glob("*.json"))], ids=lambda path: path.stem)
def test_saving_loses_nothing(path, tmp_path):
    problem = pi.load_problem(path)
    pi.save_problem(problem, tmp_path / "saved.json")
    again = pi.load_problem(tmp_path / "saved.json")
    assert problem_document(again) == problem_document(problem)
    for key in (
        "exchanger_cost",
        "shell_and_tube",
        "match_rules",
        "material_costs",
        "split_cost",
        "max_splits",
    ):
        assert getattr(again, key) == getattr(problem, key)


@given(curved_streams())
def test_any_streams_come_back_from_their_document(streams):
    again = problem_from(ProblemDocument.parse(json.loads(json.dumps(problem_document(pi.Problem(streams))))))
    for old, new in zip(streams, again.streams, strict=True):
        assert new.kind == old.kind and sum(new.curve, ()) == pytest.approx(sum(old.curve, ()))


def test_a_first_version_network_is_read_and_saved_for_the_independent_checker(tmp_path):
    network = pi.load_network(NETWORK)
    assert (network.splits, network.exchangers[0].area_m2) == (2, 12.5)
    pi.save_network(network, tmp_path / "network.json")
    assert pi.load_network(tmp_path / "network.json") == network
    pi.save_network(rated := pi.rate(network), tmp_path / "network.json")
    assert independent_cost(tmp_path / "network.json") == pytest.approx(rated.total_annual_cost, abs=0.06)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(("sample", "load"), [(PROBLEM, pi.load_problem), (NETWORK, pi.load_network)])
def test_files_as_windows_saves_them(sample, load, encoding, tmp_path):
    path = tmp_path / sample.name
    path.write_bytes(sample.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load(path) == load(sample)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"cp_kw_k": 10', '"cp_kw": 10', r"entry 1 \('Öl'\): unknown key 'cp_kw'. Did you mean 'cp_kw_k'"),
        ('"duty_kw": 400', '"duty_kw": "a lot"', r"entry 1 \('E1'\), duty_kw"),
        ('"duty_kw": 400', '"duty_kw": true', r"entry 1 \('E1'\): duty_kw must not be true"),
        ('"duty_kw": 400', '"duty_kw": NaN', "finite"),
        ('"duty_kw": 400', '"duty_kw": 400, "duty_kw": 1', "'duty_kw' stands twice"),
        ('"format_version": 1', '"format_version": 2', "needs a newer pinch-idaes"),
        ('"temperature_unit": "C",', "", "temperature_unit"),
        ('"fixed": 1000', '"fixed": 1000, "break_size": 5', "break_size and beyond"),
        ('"fraction": 0.5, "path": ["E2"]', '"path": ["E2"]', "fraction"),
        ('"paths": {', '"paths": ', "not valid JSON.*line"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(old, new, message, tmp_path):
    path = tmp_path / "plant.json"
    path.write_text(NETWORK.read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(pi.InputError, match=f"plant.json: .*{message}"):
        pi.load_network(path)


def test_one_kind_of_file_in_place_of_the_other_is_called_that():
    with pytest.raises(pi.InputError, match="is a problem file"):
        pi.load_network(PROBLEM)
    assert pi.load_problem(NETWORK) == pi.load_network(NETWORK).problem


def test_retrofit_costs(tmp_path):
    path = tmp_path / "costs.toml"
    path.write_text("repipe = 0\nannual_charge = 0.1\nadded_area = { coefficient = 5 }")
    assert load_retrofit_costs(path) == pi.RetrofitCosts(None, pi.CostLaw(0, 5), repipe=0, annual_charge=0.1)
    path.write_text("repiping = 1")
    with pytest.raises(pi.InputError, match=r"costs\.toml: .*Did you mean 'repipe'"):
        load_retrofit_costs(path)
