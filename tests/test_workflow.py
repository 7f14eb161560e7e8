"""From an unchanged flowsheet to an answer, in Python and by each command."""

import json
import math
import runpy

import pytest

import pinch_idaes as pi
from pinch_idaes.cli import main
from pinch_idaes.simulator.solving.model_state import values_in
from support import ROOT, independent_cost

pytestmark = pytest.mark.integration
PLANT = ROOT / "examples" / "plain_flowsheet.py"
QUICK = ("--time", "1", "--workers", "1")


@pytest.fixture(scope="module")
def m():
    pi.use_bundled_solver()
    return runpy.run_path(str(PLANT))["main"]()


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """In this process, which has IDAES loaded."""
    monkeypatch.chdir(tmp_path)

    def answer(*arguments, exit_code=0):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([*map(str, arguments), "--json"])
        out, err = capfd.readouterr()
        assert ending.value.code == exit_code, err
        return err if exit_code else json.loads(out)

    return answer


def test_run_gives_a_base_case_its_targets_a_network_and_a_retrofit(m, tmp_path):
    before = values_in(m)
    result = pi.run(m, time_s=1, workers=1)
    assert values_in(m) == before
    assert len(result.streams) == 3  # the sides in series are joined
    assert result.existing.hot_utility_kw == pytest.approx(m.fs.boiler.heat_duty[0].value / 1000)
    # A network may sit on the target, and the search allows an approach 1e-8 K short for rounding.
    least_kw = pi.target(result.streams, result.targets.dt_min - 1e-7).hot_utility_kw
    assert least_kw <= result.network.hot_utility_kw < result.existing.hot_utility_kw
    assert result.retrofit.savings_per_year > 0
    assert result.retrofit.after.co2_t_per_year < result.existing.co2_t_per_year
    assert "uses 1,810 kW of heating" in result._repr_html_()
    names = {path.name for path in result.save(tmp_path)}
    assert names >= {"report.html", "result.json", "network.json", "existing.json", "retrofit.json"}
    assert independent_cost(tmp_path / "network.json") == pytest.approx(
        result.network.total_annual_cost, rel=1e-4
    )


def test_vary_finds_the_optimum_of_a_study_written_by_hand(m, command):
    model = pi.conceptual_model(m)
    bounds = {"preheater.cold_side.inlet.temperature": (290, 305), "flash_temperature": (366, 370)}
    by_hand = pi.Study(model, bounds, minimize="hot_utility_kw").optimize()
    flags = [part for name, (low, high) in bounds.items() for part in ("--vary", f"{name}={low}:{high}")]
    answer = command("run", PLANT, *flags, "--minimize", "hot_utility_kw", *QUICK)
    assert answer["parameters"] == pytest.approx(by_hand.parameters, abs=0.01)
    assert answer["objective"]["value"] == pytest.approx(by_hand.objective, rel=1e-3)
    assert answer["objective"]["value"] < answer["start"]["objective"]["value"]
    assert answer["base_case"]["hot_utility_kw"] == pytest.approx(1810.3, abs=0.1)


def test_an_expression_of_the_users_model_is_maximised_on_the_copy(m):
    flow = 2 * m.fs.distillate_mol_s
    result = pi.run(m.fs, vary=[(m.fs.flash_temperature, (366, 369))], maximize=flow, time_s=0.3, workers=1)
    assert list(result.optimum.at_bounds.values()) == ["upper"]
    assert result.optimum.objective > flow()


def test_a_study_needs_no_objective_and_keeps_its_own_choices(m):
    study = pi.Study(pi.conceptual_model(m))
    assert math.isfinite(pi.run(study, time_s=0.3, workers=1).network.total_annual_cost)
    with pytest.raises(pi.InputError, match="exclude is only for a plain flowsheet"):
        pi.run(study, exclude=["cooler"])


def test_the_other_commands_take_a_flowsheet(command):
    whole = command("target", PLANT)
    assert whole["hot_utility_kw"] == pytest.approx(1196, abs=2)
    assert command("evaluate", PLANT, "--exclude", "condenser")["hot_utility_kw"] > 1400
    assert command("target", PLANT, "--soft", "condenser")["cold_utility_kw"] < whole["cold_utility_kw"]
    grid = "--grid", "flash_temperature=367.5,369", "--workers", 1
    assert command("screen", PLANT, *grid, "--exclude", "condenser")["points"][0]["hot_utility_kw"] > 1400
    assert command("rate", PLANT)["hot_utility_kw"] == pytest.approx(1810.3, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", PLANT, "--vary", "flash_temperature=1"), "NAME=LOW:HIGH"),
        (("run", "hat", "--soft", "stack"), "hat is a study"),
        (("target", ROOT / "examples" / "existing_plant.toml", "--model", "m"), "no script or notebook"),
        (("run", PLANT, "--vary", "boiler.heat_duty=1:2"), "is a result of the flowsheet"),
    ],
)
def test_a_flag_that_does_not_fit_is_explained(command, arguments, message):
    assert message in command(*arguments, exit_code=2)
