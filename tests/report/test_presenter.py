import pytest

import pinch_idaes as pi
from pinch_idaes import charts
from pinch_idaes.report.presenter import Presenter, Units
from pinch_idaes.report.table import Table, facts
from pinch_idaes.report.views.energy import stream_table, targets_table

pytestmark = pytest.mark.unit
US = Presenter([], Units.US)
STREAMS = [pi.Stream("H", 473.15, 323.15, 20), pi.Stream("C", 363.15, 473.15, 30)]


@pytest.mark.parametrize("unit", ["C", "K", "F"])
def test_a_temperature_and_a_difference_convert_each_in_its_own_way(unit):
    rows = {row[0]: row[1:] for row in US(targets_table(pi.target(STREAMS, 10), -5, unit)).rows}
    assert rows["ΔTmin"] == [18, "°F"]
    assert rows["Threshold ΔTmin"] == [-9, "°F"]
    assert [float(t) for t in rows["Pinch, hot / cold"][0].split("/")] == pytest.approx([212, 194], abs=0.11)
    assert rows["Hot utility"] == [pytest.approx(1300 * 3412.14e-6), "MMBtu/h"]
    streams = US(stream_table(STREAMS, unit))
    assert streams.headers[2:5] == ("Supply, °F", "Target, °F", "Duty, MMBtu/h")
    assert streams.rows[0][2:4] == pytest.approx([392, 122])
    hot = US(charts.composite_chart(STREAMS, 10, unit)).series[0]
    assert (hot.x[0], hot.y[0]) == pytest.approx((3000 * 3412.14e-6, 392))


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("At ΔTmin = 10 K, the pinch is at 100 / 90 °C.", "At ΔTmin = 18 °F, the pinch is at 212 / 194 °F."),
        ("Enlarge E2 from 100 to 1,000.0 m².", "Enlarge E2 from 1,076 to 10,760 ft²."),
        ("between -40 and 0 °C", "between -40 and 32 °F"),
        ("h = 1 kW/m²K and 1,000 kW", "h = 176.1 Btu/h·ft²°F and 3.412 MMBtu/h"),
        ("It raised the net power from 3,104 to 5,000 kW.", None),
        ("Carnot factor, 1 − 298.15 K / T", None),
        ("Something else is 300 K, or 20-30 °C.", None),
        ("'Steam at 200 °C' is used.", None),
    ],
)
def test_sentences(written, read):
    assert US(written) == (read or written)


def test_users_names_are_neither_converted_nor_reworded():
    table = Table(
        "", ("Utility", "Load, kW", "low_kw"), [("Steam 200 °C", 1000.0, 1.0), ("low_kw", 1.0, 1.0)]
    )
    present = Presenter([table], Units.US)
    assert [row[0] for row in present(table).rows] == ["Steam 200 °C", "low_kw"]
    assert present(table).headers == ("Utility", "Load, MMBtu/h", "low_kw")
    assert present("Steam 200 °C gives 1,000 kW") == "Steam 200 °C gives 3.412 MMBtu/h"


def test_python_names_become_words_and_a_users_temperature_keeps_its_unit():
    table = Table("", ("Quantity", "Value"), [("net_power_kw", 5000.0), ("steam_superheat_c", 50.0)])
    assert US(table).rows == [["Net power, kW", 5000], ["Steam superheat, °C", 50]]


@pytest.mark.parametrize(
    ("kw", "units", "read"),
    [
        (99e3, "si", [99e3, "kW"]),
        (2e5, "si", [200, "MW"]),
        (2e5, "kw", [2e5, "kW"]),
        (500, "mw", [0.5, "MW"]),
    ],
)
def test_a_large_plant_is_in_megawatts(kw, units, read):
    table = facts("", [("Hot utility", kw, "kW")])
    assert Presenter([table], Units(units))(table).rows[0][1:] == read


def test_the_flowsheets_prefix_goes_unless_it_tells_two_names_apart():
    for names, read in ((["fs.H1", "fs.a.H1"], ["H1", "a.H1"]), (["fs.H1", "H1"], ["fs.H1", "H1"])):
        table = Table("", ["Stream"], [[name] for name in names])
        assert [name for (name,) in Presenter([table])(table).rows] == read


@pytest.mark.parametrize(
    ("threshold", "word"), [(-12.5, "would cross"), (float("inf"), "is enough"), (7.0, "")]
)
def test_a_threshold_that_is_no_approach_is_explained(threshold, word):
    note = targets_table(pi.target([pi.Stream("H", 400, 300, 1)], 10), threshold).note
    assert word in note and bool(note) == bool(word)
