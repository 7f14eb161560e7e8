import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from target_cases import APPROACHES, K, cheapest_by_transport, flat, four_streams, lecture_2, varied_streams

import pinch_idaes as pi
from pinch_idaes.targets import utility_targets
from support import outside_file

pytestmark = pytest.mark.component

WATER = pi.Utility("Water", "cold", 10 + K, price_per_kw_year=10)
HP = pi.Utility("HP", "hot", 200 + K, price_per_kw_year=120)


def test_every_published_load():
    instances = json.loads(outside_file("published-targets.json").read_text())["instances"]
    assert len(instances) == 18
    for case in instances:
        streams = [
            pi.Stream(s["name"], s["t_supply"] + K, s["t_target"] + K, s["cp"]) for s in case["streams"]
        ]
        # The source takes a utility as being all at its supply temperature.
        utilities = [
            pi.Utility(u["name"], u["kind"], u["t_supply"] + K, price_per_kw_year=u["price"])
            for u in case["utilities"]
        ]
        found, published = utility_targets(streams, case["dt_min"], utilities), case["min_utility"]
        assert found.loads_kw == approx(published["loads"], rel=1e-8), case["name"]
        assert found.cost_per_year == approx(published["cost"], rel=1e-8), case["name"]


def test_cheap_steam_is_used_up_to_a_utility_pinch():
    lp = pi.Utility("LP", "hot", 100 + K, price_per_kw_year=70)
    found = utility_targets(four_streams(), 10, [HP, lp, WATER])
    assert found.loads_kw == approx({"HP": 5, "LP": 15, "Water": 60})
    assert [p.t_shifted - K for p in found.utility_pinches] == approx([95])
    assert [p.t_shifted - K for p in found.pinches] == approx([85])


def test_without_prices_the_mildest_levels_are_used_and_no_heat_is_wasted():
    levels = [pi.Utility("HP", "hot", 200 + K), pi.Utility("LP", "hot", 100 + K)]
    levels += [pi.Utility("Chilled", "cold", 5 + K), pi.Utility("Air", "cold", 70 + K)]
    assert utility_targets(four_streams(), 10, levels).loads_kw == approx(
        {"HP": 5, "LP": 15, "Chilled": 35, "Air": 25}
    )


def test_steam_is_raised_from_heat_below_the_pinch():
    raising = pi.Utility("Raising", "cold", 60 + K, price_per_kw_year=-30)
    found = utility_targets(four_streams(), 10, [HP, raising, WATER])
    assert found.loads_kw == approx({"HP": 20, "Raising": 50, "Water": 10})
    assert found.cost_per_year == approx(2400 - 1500 + 100)


def test_oil_that_returns_below_the_pinch_wastes_that_share():
    oil = pi.Utility("Oil", "hot", 190 + K, 65 + K, price_per_kw_year=50)
    assert utility_targets(four_streams(), 10, [oil, WATER]).loads_kw == approx({"Oil": 25, "Water": 65})


def test_a_furnace_reaches_any_temperature():
    furnace = pi.Utility("Fuel", "hot", price_per_kw_year=200, furnace_cost=pi.CostLaw(0, 300, 0.7))
    found = utility_targets([pi.Stream("C", 400, 1400, 1)], 10, [furnace, HP])
    assert found.loads_kw == approx({"Fuel": 936.85, "HP": 63.15})


def test_utilities_out_of_reach_are_named_or_let_come_closer():
    streams, utilities = lecture_2()
    with pytest.raises(pi.InfeasibleError, match="1,500 kW of heating is out of the reach of 'Steam' at 240"):
        utility_targets(streams, 20, utilities)
    found = utility_targets(streams, 20, utilities, least_approach=5)
    assert (found.loads_kw, found.relaxed) == (approx({"Steam": 11500, "Water": 14000}), ("Steam",))
    assert found.closest_approach == approx(15)
    with pytest.raises(pi.InfeasibleError):
        utility_targets(streams, 20, utilities, least_approach=16)
    with pytest.raises(pi.InfeasibleError, match="60 kW of cooling is needed, but there is no cold utility"):
        utility_targets(four_streams(), 10, [HP], least_approach=0)


def test_a_price_that_pays_for_passing_heat_through_is_refused():
    with pytest.raises(pi.InputError, match="'Sold' pays"):
        utility_targets(
            four_streams(), 10, [HP, WATER, pi.Utility("Sold", "cold", 400, price_per_kw_year=-500)]
        )


def test_a_forbidden_match_costs_both_utilities():
    streams = [flat("H", "hot", 400, 100), flat("C1", "cold", 350, 70), flat("C2", "cold", 350, 30)]
    assert utility_targets(streams, 10, [HP, WATER], forbidden=[("H", "C1")]).loads_kw == approx(
        {"HP": 70, "Water": 70}
    )
    with pytest.raises(pi.InfeasibleError, match="forbidden"):
        utility_targets(streams, 10, [HP, WATER], forbidden=[("H", "C1"), ("HP", "C1")])
    with pytest.raises(pi.InputError, match="'C1' is no hot stream"):
        utility_targets(streams, 10, [HP, WATER], forbidden=[("C1", "H")])


@st.composite
def utility_sets(draw):
    utilities = []
    for number in range(draw(st.integers(1, 5))):
        kind = ("hot", "cold")[number % 2]
        sign = 1 if kind == "hot" else -1
        t = 400.15 + sign * 5 * draw(st.integers(15, 35) if number < 2 else st.integers(-10, 15))
        glide = draw(st.sampled_from([0, 0, 10, 60]))
        price = draw(st.integers(30, 100) if kind == "hot" else st.integers(-25, 30))
        utilities.append(pi.Utility(f"U{number}", kind, t, t - sign * glide, price_per_kw_year=price))
    return utilities


@settings(max_examples=150)
@given(varied_streams(), APPROACHES, utility_sets(), st.sampled_from([[], [("S0", "S1")], [("U0", "S1")]]))
def test_the_mix_agrees_with_a_transportation_programme(streams, dt_min, utilities, forbidden):
    expected = cheapest_by_transport(streams, dt_min, utilities, forbidden)
    if expected is None:
        with pytest.raises(pi.InfeasibleError):
            utility_targets(streams, dt_min, utilities, forbidden=forbidden)
        return
    found = utility_targets(streams, dt_min, utilities, forbidden=forbidden)
    assert found.cost_per_year == approx(expected, abs=1e-3)
    flows = [flow for _, flow in found.balance.grand_composite] or [0]
    assert min(flows) == flows[-1] == 0
