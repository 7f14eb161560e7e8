import json
import math

import pytest

import pinch_idaes as pi
from pinch_idaes.study.reproduction.comparison import Tally
from pinch_idaes.study.reproduction.published import read_published
from support import ROOT, run_command

PUBLISHED = """
format_version = 1
title = "Squares"
source = "A table of squares"
reasons.misprint = "The digits are <b>swapped</b>."

[tables."1.1"]
title = "Area by side"
x = "side"
inputs = { scale = 1 }
quantities.area = { unit = "m²", tolerance = "1 %", model_tolerance = 0.5 }
rows.small = { inputs = { side = 2 }, area = 4.03 }
rows.large = { inputs = { side = 9 }, area = { published = 18, model = 81, reason = "misprint" } }
"""
SCRIPT = """
from pathlib import Path
import pinch_idaes as pi

def reproduce(comparison):
    print("noise")
    comparison.read(Path(__file__).with_name("published.toml"))
    comparison.compute("1.1", lambda inputs: {"area": inputs["side"] ** POWER})
    comparison.add_table("More", "Cubes", ["Side, m", "Volume, m³"], [(2, 8)])
    comparison.add_chart("More", "Cubes", "Side, m", "Volume, m³", {"cube": [(1, 1), (2, 8)]})
    comparison.add_curves("More", "Pair", [pi.Stream("H", 400, 300, 1), pi.Stream("C", 300, 400, 1)], 10)
"""


def comparison_of(tmp_path, text=PUBLISHED, **options):
    (tmp_path / "published.toml").write_text(text, encoding="utf-8")
    comparison = pi.Comparison(**options)
    comparison.read(tmp_path / "published.toml")
    return comparison


def statuses(comparison):
    return [row.status for row in comparison.rows]


@pytest.mark.unit
@pytest.mark.parametrize(
    ("small", "large", "expected"),
    [
        (4, 81, ["agrees", "known deviation"]),
        (4.08, 81.6, ["fails", "fails"]),
        (3.99, 18.1, ["agrees", "agrees"]),
        (math.nan, -math.inf, ["fails", "fails"]),
    ],
)
def test_verdicts(tmp_path, small, large, expected):
    comparison = comparison_of(tmp_path)
    comparison.record("1.1", "small", {"area": small})
    comparison.record("1.1", "large", {"area": large})
    assert statuses(comparison) == expected


@pytest.mark.unit
def test_a_value_that_is_never_computed_fails(tmp_path):
    assert statuses(comparison_of(tmp_path)) == ["fails", "fails"]


@pytest.mark.unit
def test_a_row_that_does_not_converge_fails_alone(tmp_path):
    def area(inputs):
        assert set(inputs) == {"scale", "side"}
        if inputs["side"] == 2:
            raise pi.ConvergenceError("too small")
        return {"area": 81}

    heard = []
    comparison = comparison_of(tmp_path, progress=lambda share, _: heard.append(share))
    comparison.compute("1.1", area)
    assert statuses(comparison) == ["fails", "known deviation"]
    assert "too small" in comparison.failures[0].note
    assert heard == [0, 0.45]


@pytest.mark.unit
def test_only_predictions_are_counted_and_each_once(tmp_path):
    more = """
rows.fitted = { inputs = { side = 3 }, area = { published = 9, basis = "fitted" } }
rows.given = { inputs = { side = 4 }, area = { published = 16, basis = "input" } }
rows.again = { inputs = { side = 2 }, area = { published = 4.03, repeat = true } }
rows.wrong = { inputs = { side = 5 }, area = { published = 20, basis = "fitted" } }
"""
    comparison = comparison_of(tmp_path, PUBLISHED + more)
    comparison.compute("1.1", lambda inputs: {"area": inputs["side"] ** 2})
    assert comparison.tally == Tally(
        predictions=2, agree=1, known_deviations=1, fail=1, fitted=2, inputs=1, repeats=1
    )


@pytest.mark.unit
@pytest.mark.parametrize(("slope", "status"), [(1, "agrees"), (0, "fails")])
def test_a_constant_does_not_pass_a_table_whose_differences_are_judged(tmp_path, slope, status):
    text = """
format_version = 1
title = "Heights"
source = "A ruler"
quantities.height = { tolerance = ["1 %", 2], difference_tolerance = 0.5 }
[tables.1]
title = "Heights"
differences = ["height"]
rows.a = { inputs = { x = 0 }, height = 100 }
rows.b = { inputs = { x = 1 }, height = 101 }
"""
    comparison = comparison_of(tmp_path, text)
    comparison.compute("1", lambda inputs: {"height": 101.5 + slope * inputs["x"]})
    assert statuses(comparison) == ["agrees", "agrees", status]
    assert comparison.tally.predictions == 2
    with pytest.raises(pi.InputError, match="a constant would pass"):
        comparison_of(tmp_path, text.replace("= 0.5", "= 1"))


@pytest.mark.unit
def test_the_bundled_studies_have_one_tolerance_for_each_quantity():
    seen = {}
    for study in ("hat", "hda", "nitric_acid", "sulphuric_acid"):
        source = read_published(ROOT / "flowsheets" / study / "published.toml")
        for table in source.tables.values():
            assert not table.quantities
            assert not any(value.tolerance for row in table.rows.values() for value in row.values.values())
        if study.endswith("acid"):
            for quantity in source.quantities.values():
                if quantity.unit == "K" or (quantity.unit == "kW" and quantity.tolerance.percent):
                    assert seen.setdefault(quantity.unit, quantity.tolerance) == quantity.tolerance


@pytest.mark.unit
def test_only_and_claims(tmp_path):
    comparison = comparison_of(tmp_path, only=["1.1/small"])
    comparison.compute("1.1", lambda inputs: {"area": inputs["side"] ** 2})
    comparison.claim("1.1", "area grows", comparison.computed("1.1", "large", "area") > 4)
    assert [(row.row, row.status) for row in comparison.rows] == [
        ("small", "agrees"),
        ("area grows", "fails"),
    ]
    assert not comparison.wants("1")


@pytest.mark.unit
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("model = 81, ", "", "row large, area: a known deviation needs"),
        ('reason = "misprint"', 'reason = "misprnt"', "Did you mean 'misprint'"),
        ('tolerance = "1 %", ', "", "row small, area: it needs a tolerance"),
        ("area = 4.03", "aera = 4.03", "Did you mean 'area'"),
        ('"1 %"', '"one"', "tolerance"),
        ('"1 %"', '"1e9 %"', "less than 50"),
        ('"1 %"', '"99 %"', "less than 50"),
        ("model_tolerance = 0.5", 'model_tolerance = "50 %"', "less than 50"),
        ('"1 %"', "17.8", "could not fail"),
        ('"1 %"', "1e9", "could not fail"),
        ("model_tolerance = 0.5", "model_tolerance = 81", "could not fail"),
        ('"1 %"', '["1 %", "2 %"]', "one of each"),
        ('x = "side"', 'basis.area = "guessed"', "'predicted', 'fitted' or 'input'"),
        ('x = "side"', 'repeats = ["aera"]', "Did you mean 'area'"),
        ('x = "side"', 'differences = ["area"]', "needs a difference_tolerance"),
        ('x = "side"', 'x = "edge"', "no number among the inputs"),
        ("format_version = 1", "format_version = 2", "format_version"),
        ("[tables", "tables", "not valid TOML"),
    ],
)
def test_bad_files_are_refused(tmp_path, old, new, message):
    with pytest.raises(pi.InputError, match=f"published.toml.*{message}"):
        comparison_of(tmp_path, PUBLISHED.replace(old, new))


@pytest.mark.integration
def test_command_runs_studies_side_by_side_and_exits_1_on_a_failing_row(tmp_path):
    comparison_of(tmp_path)
    for name, power in (("right.py", "2"), ("wrong.py", "3")):
        (tmp_path / name).write_text(SCRIPT.replace("POWER", power), encoding="utf-8")
    done = run_command("reproduce", "right.py", "wrong.py", "--workers", 2, "--json", cwd=tmp_path)
    assert done.returncode == 1, done.stderr
    rows = json.loads(done.stdout)["rows"]
    assert [row["status"] for row in rows] == ["agrees", "known deviation", "fails", "fails"]
    assert (rows[1]["published"], rows[1]["computed"]) == (18, 81)
    assert {row["basis"] for row in rows} == {"predicted"}
    assert "swapped" in rows[1]["note"]
    page = (tmp_path / "reproduce-results" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;swapped" in page

    done = run_command("reproduce", "right.py", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "known deviation [1]" in done.stdout
    assert "1 of 2 predictions agree" in done.stdout
    assert "noise" not in done.stdout


@pytest.mark.integration
def test_command_refuses_an_unknown_study():
    done = run_command("reproduce", "nitric")
    assert done.returncode == 2
    assert "nitric-acid" in done.stderr
