import json

import pytest
from hypothesis import given, settings
from pytest import approx
from target_cases import flat

import pinch_idaes as pi
from pinch_idaes.files.site_file import BUNDLED_SITES, load_site
from pinch_idaes.model.site import Boiler, LetDown, Main, Site, Turbine
from pinch_idaes.targets import optimize_site, site_targets, steam_turbine_targets
from support import SAMPLES, curved_streams

pytestmark = pytest.mark.component


def test_section_13_3_of_the_thesis():
    found = optimize_site(load_site("kemira"))
    assert found.profit_per_h == approx(6187, abs=1)
    assert [found.steam_prices_per_t[main] for main in ("MP", "LP")] == approx([53.75, 6.95], abs=0.02)
    assert found.machine_power_kw == approx(
        {"Gas turbine": 7394, "HNO3 turbine": 5850, "BBC turbine": 4315}, abs=1
    )
    assert (found.power_kw, found.fuel_per_h["gas"]) == approx((17559, 4070), abs=1)
    assert round(found.products_per_h["district_heat"]) == 2
    assert list(found.flows_t_h.values()) == approx([15.5, 18.5, 10, 40, 34, 44, 44, 6, 0, 0, 4, 4])


def test_the_printed_prices_do_not_give_the_printed_profit():
    found = optimize_site(load_site("kemira").with_values({"gas": 0.75, "District heating.paid_share": 1}))
    assert found.profit_per_h == approx(6130.6, abs=0.05)
    assert [found.steam_prices_per_t[main] for main in ("MP", "LP")] == approx([59.98, 13.18], abs=0.01)


@pytest.mark.parametrize(
    ("lp", "mp", "supply", "heat_price", "published"),
    [
        (10, 3, 35, 25, [0, 192.1, 738.6]),
        (10, 3, 35, 150, [0, 854.8, 1766.1]),
        (20, 5, 40, 25, [0, 0, 296.8]),
        (20, 5, 40, 150, [0, 384.3, 967.8]),
    ],
)
def test_tables_13_2_and_13_3(lp, mp, supply, heat_price, published):
    scenario = {
        "LP.demand_t_h": lp,
        "MP.demand_t_h": mp,
        "HP.supply_t_h": supply,
        "district_heat": heat_price,
    }
    site = load_site("kemira").with_values(scenario)

    def profit(price, limit):
        return optimize_site(
            site.with_values({"electricity": price, "LP to HNO3.max_t_h": limit})
        ).profit_per_h

    assert [profit(price, None) - profit(price, 0) for price in (0.14, 0.35, 0.52)] == approx(
        published, abs=0.2
    )


def small_site(**options):
    units = [
        Boiler("B", outlet="HP", fuel="gas", fuel_per_t=80, max_t_h=50),
        Turbine("T", inlet="HP", outlet="LP", power_kw_per_t_h=100, max_t_h=20),
        LetDown("V", inlet="HP", outlet="LP", water_per_t=0.2),
    ]
    mains = [Main("HP", pressure_bar=40), Main("LP", pressure_bar=4, demand_t_h=20)]
    return Site(mains, units, {"electricity": 0.1, "gas": 0.3}, **options)


def test_the_steam_price_at_a_full_turbine_is_that_of_the_valve():
    found = optimize_site(small_site())
    assert found.steam_prices_per_t == approx({"HP": 24, "LP": 24 / 1.2})
    assert found.limit_values_per_t == {"T": 0}
    busier = optimize_site(small_site().with_values({"LP.demand_t_h": 32}))
    assert (busier.flows_t_h["V"], busier.limit_values_per_t["T"]) == approx((10, 10 - 24 + 20))


def test_power_is_bought_at_the_import_price():
    site = small_site(power_demand_kw=3000).with_values({"electricity_import": 0.2})
    found = optimize_site(site)
    assert (found.export_kw, found.profit_per_h) == approx((-1000, -20 * 24 - 1000 * 0.2))


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"LP.demand_t_h": 66}, pi.InfeasibleError, r"main '.P' is [\d.]+ t/h short"),
        ({"LP.supply_t_h": 25}, pi.InfeasibleError, "main 'LP' has 5 t/h with nowhere to go"),
        ({"power_demand_kw": 2500, "max_import_kw": 0}, pi.InfeasibleError, "power supply is 500 kW short"),
        ({"LP.demand": 3}, pi.InputError, "Did you mean 'LP.demand_t_h'"),
        ({"T.min_t_h": 30}, pi.InputError, "below min_t_h"),
        ({"LP.demand_t_h": -1}, pi.InputError, "at least 0"),
        ({"gas": None}, pi.InputError, "needs a number"),
        ({"LP.pressure_bar": 50}, pi.InputError, "cannot flow from 'HP' to 'LP'"),
    ],
)
def test_sites_that_cannot_run(values, error, message):
    with pytest.raises(error, match=message):
        optimize_site(small_site().with_values(values))


def test_an_endless_profit_is_refused():
    units = [Boiler("B", outlet="HP"), Turbine("T", inlet="HP", power_kw_per_t_h=200)]
    with pytest.raises(pi.InputError, match="no limit"):
        optimize_site(Site([Main("HP")], units, {"electricity": 0.1}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda site: site.update(format_version=99), "newer pinch-idaes"),
        (lambda site: site["boilers"][1].update(max_th=3), r"entry 2 \('Boiler'\).*Did you mean 'max_t_h'"),
        (lambda site: site["turbines"][0].update(inlet="HPP"), "no main 'HPP'"),
        (lambda site: site["prices"].pop("gas"), "'gas' has no price"),
        (lambda site: site["sales"][0].update(name="HP"), "more than one"),
    ],
)
def test_bad_site_files_name_the_file_and_the_cause(tmp_path, change, message):
    document = json.loads(BUNDLED_SITES["kemira"].read_text(encoding="utf-8"))
    change(document)
    (tmp_path / "mine.json").write_text(json.dumps(document))
    with pytest.raises(pi.InputError, match=f"mine.json.*{message}"):
        load_site(tmp_path / "mine.json")


def test_one_process_heats_another_through_a_main():
    processes = {"A": [flat("H", "hot", 440, 700)], "B": [flat("C", "cold", 400, 1000)]}
    found = site_targets(processes, 10, mains_bar=[40, 4], t_boiler_steam=673)
    assert (found.mains[1].raised_kw, found.mains[1].used_kw, found.cooling_kw) == approx((700, 1000, 0))
    alone = steam_turbine_targets(
        [flat("C", "cold", 400, 300)], 10, inlet_pressure_bar=40, t_inlet=673, exhaust_pressures_bar=[4]
    )
    assert (found.power_kw, found.boiler_kw) == approx((alone.power_kw, 300 + alone.power_kw))
    assert (found.source_profile[0][0], found.sink_profile[0][0]) == (430, 410)
    assert site_targets(processes, {"A": 30, "B": 10}, mains_bar=[40, 4]).heat_recovery_kw == 0


@settings(max_examples=40)
@given(curved_streams(), curved_streams())
def test_the_site_balances_and_cannot_beat_direct_integration(first, second):
    found = site_targets({"A": first, "B": second}, 10, mains_bar=[15, 5, 1, 0.3])
    together = pi.target([*first, *second], 10)
    bought = found.boiler_kw + found.fired_kw
    assert bought - found.power_kw - found.cooling_kw == approx(
        together.hot_utility_kw - together.cold_utility_kw, abs=1e-5
    )
    assert bought >= together.hot_utility_kw - 1e-6
    apart = [pi.target(streams, 10) for streams in (first, second)]
    for profile, key in ((found.sink_profile, "hot_utility_kw"), (found.source_profile, "cold_utility_kw")):
        assert (profile[-1][1] if profile else 0) == approx(sum(getattr(t, key) for t in apart), abs=1e-6)


def test_a_site_file_of_format_1_opens_whole():
    found = pi.targets.optimize_site(pi.load_site(SAMPLES / "v1" / "site.json"))
    assert found.profit_per_h == pytest.approx(6187, abs=1)
