import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from target_cases import K, flat, lecture_2, varied_streams

import pinch_idaes as pi
from pinch_idaes import targets
from support import PROBLEMS, celsius_streams, curved_streams

pytestmark = pytest.mark.component

STEEL, TITANIUM, STAINLESS = (pi.CostLaw(30800, b, 0.81) for b in (750, 4407, 1644))
FAR = [pi.Utility("HU", "hot", 600, h_kw_m2k=1), pi.Utility("CU", "cold", 200, 210, h_kw_m2k=1)]
POSITIVE_APPROACHES = st.sampled_from([5.0, 10.0, 13.7, 45.0])


def pair(hot=(400, 300, 10), cold=(280, 380, 10)):
    return [pi.Stream("H", *hot, h_kw_m2k=1), pi.Stream("C", *cold, h_kw_m2k=1)]


@pytest.mark.parametrize(
    ("cps", "dt_min", "hot", "cold", "area"),
    [
        ((200, 150, 300, 250), 10, 7500, 10000, 7410),
        ((200, 150, 300, 250), 20, 11500, 14000, 5084),
        ((211, 151, 319, 289), 10, 7600, 11520, 8140),
        ((211, 151, 319, 289), 20, 12000, 15920, 5479),
    ],
)
def test_lecture_2(cps, dt_min, hot, cold, area):
    streams, utilities = lecture_2(cps)
    found = pi.target(streams, dt_min)
    assert (found.hot_utility_kw, found.cold_utility_kw) == approx((hot, cold))
    assert round(targets.area_target(streams, dt_min, utilities)) == area
    assert targets.unit_targets(streams, dt_min, utilities).units == 7


def test_lecture_1_needs_six_units():
    streams = celsius_streams((180, 80, 20), (130, 40, 40), (60, 100, 80), (30, 120, 36))
    assert targets.unit_targets(streams, 10).units == 6


@pytest.mark.parametrize(("duty_kw", "with_subsets"), [(4479, 6), (4477.95, 5)])
def test_mohanty_units(duty_kw, with_subsets):
    streams = celsius_streams(
        (70, 10, 147.74), (60, 33, 165.85), (57, 60, 50), (41, 60, 215), (10, 30, duty_kw / 20)
    )
    energy, units = pi.target(streams, 10), targets.unit_targets(streams, 10)
    assert (energy.hot_utility_kw, energy.cold_utility_kw) == approx((822.6, 5450.95 + 4479 - duty_kw))
    assert energy.pinches[0][:2] == approx((60 + K, 50 + K))
    assert (units.units, units.overall) == (7, 6)
    found = targets.unit_targets(streams, 10, subsets=True)
    assert found.overall == with_subsets
    assert (("S2", "S5") in found.overall_subsets) == (with_subsets == 5)


def test_equal_duties_are_no_subset_if_temperatures_cross():
    streams = [flat("H1", "hot", 500, 70), flat("H2", "hot", 400, 30), flat("C1", "cold", 450, 30)]
    assert targets.unit_targets([*streams, flat("C2", "cold", 350, 70)], 10, subsets=True).overall == 3


def test_a_subset_search_that_is_too_large_says_so():
    streams = [s.replace(name=f"{s.name}{n}") for n in range(10) for s in pair()]
    found = targets.unit_targets(streams, 10, subsets=True)
    assert (found.units, found.subsets_searched) == (19, False)
    assert targets.unit_targets(streams[:8], 10, subsets=True).units == 4


def test_a_flat_segment_at_the_pinch_stands_in_one_region():
    streams = [flat("Reboiler", "cold", 400, 80), pi.Stream("H", 450, 300, 1)]
    regions = targets.unit_targets(streams, 10).regions
    assert [r.subsets for r in regions] == [(("Reboiler", "H", "hot utility"),), (("H", "cold utility"),)]


def test_a_utility_pinch_adds_a_region():
    levels = [
        pi.Utility("HP", "hot", 500, price_per_kw_year=2),
        pi.Utility("LP", "hot", 400, price_per_kw_year=1),
    ]
    assert [r.units for r in targets.unit_targets([pi.Stream("C", 300, 450, 1)], 10, levels).regions] == [
        1,
        1,
    ]


def test_area_follows_the_segments_of_a_curved_stream():
    boiler = pi.Stream.from_curve("B", [(300, 0), (400, 100), (400, 500)], h_kw_m2k=[1, 4])
    expected = 100 * 1.5 * math.log(150 / 50) / 100 + 400 * 0.75 / 50
    assert targets.area_target([boiler], 10, [pi.Utility("S", "hot", 450, h_kw_m2k=2)]) == approx(expected)
    assert targets.area_target([boiler], 10) == 0


def test_area_needs_coefficients_and_an_approach():
    assert targets.area_target(pair(cold=(300, 400, 10)), 0) == math.inf
    with pytest.raises(pi.InfeasibleError, match="touch"):
        targets.shell_targets(pair(cold=(300, 400, 10)), 0)
    with pytest.raises(pi.InputError, match="'S1' has no film coefficient"):
        targets.area_target(celsius_streams((100, 50, 1), (20, 70, 1)), 10)


def test_only_the_used_part_of_an_exhaust_has_area():
    exhaust, cold = pair((500, 300, 10), (350, 400, 10))
    assert targets.area_target([exhaust.replace(soft_target=True), cold], 10, FAR) == approx(500 * 2 / 100)


@given(varied_streams(), POSITIVE_APPROACHES, st.floats(0.05, 0.95))
def test_capital_targets_are_consistent(streams, dt_min, share):
    streams = [s.replace(dt_contribution=s.dt_contribution or None) for s in streams]
    area = targets.area_target(streams, dt_min, FAR)
    units, shells = targets.unit_targets(streams, dt_min, FAR), targets.shell_targets(streams, dt_min, FAR)
    assert area - 1e-9 <= shells.area_m2 <= area / 0.7
    assert targets.unit_targets(streams, dt_min, FAR, subsets=True).units <= units.units <= shells.shells
    assert targets.unit_targets(streams, dt_min).units == units.units
    first = streams[0]
    halves = [first.part(0, share * first.duty_kw), first.part(share * first.duty_kw, first.duty_kw)]
    cut = [*streams[:0:-1], *(s.replace(soft_target=first.soft_target) for s in halves)]
    assert targets.area_target(cut, dt_min, FAR) == approx(area, rel=1e-6, abs=1e-9)


@settings(max_examples=25)
@given(curved_streams(), POSITIVE_APPROACHES)
def test_with_equal_coefficients_vertical_transfer_is_least(streams, dt_min):
    vertical = targets.area_target(streams, dt_min, FAR)
    assert targets.least_area(streams, dt_min, FAR, slices=8) == approx(vertical, rel=1e-6)


def test_with_unequal_coefficients_crossed_matches_save_area():
    rows = [("hot", 400, 0.01), ("hot", 390, 10), ("cold", 370, 10), ("cold", 300, 10)]
    streams = [flat(f"S{n}", kind, t, 100, h_kw_m2k=h) for n, (kind, t, h) in enumerate(rows)]
    assert targets.area_target(streams, 10) == approx(100 * (100.1 / 30 + 0.2 / 90))
    assert targets.least_area(streams, 10) == approx(100 * (100.1 / 100 + 0.2 / 20))


def test_the_least_area_settles_as_slices_narrow():
    streams, utilities = lecture_2()
    streams[1] = streams[1].replace(h_kw_m2k=0.05)
    coarse, fine, finer = (targets.least_area(streams, 10, utilities, slices=n) for n in (1, 48, 96))
    assert finer < fine < coarse <= targets.area_target(streams, 10, utilities)
    assert fine == approx(finer, rel=0.01)


def test_lecture_10_shells():
    ends = 410, 110, 0, 360
    assert (round(targets.shells_needed(*ends), 2), targets.shell_count(*ends)) == (3.89, 4)
    assert (round(targets.correction_factor(*ends, 4), 3), targets.correction_factor(*ends, 3)) == (0.759, 0)
    assert targets.shell_targets(pair((683, 383, 1.2), (273, 633, 1)), 10).shells == 4


@given(st.floats(1, 200), st.floats(1, 200), st.floats(1, 100))
def test_shells_agree_with_the_thesis_formulas(fall, rise, approach):
    hot_in = max(fall, rise) + approach
    ends, p, r = (hot_in, hot_in - fall, 0, rise), fall / hot_in, rise / fall
    r = 1 + 1e-7 if abs(r - 1) < 1e-7 else r
    root, z = math.hypot(r, 1), (1 - r * p) / (1 - p)
    needed = math.log(z) / math.log((r + 1 + root - 1.8 * r) / (r + 1 + root - 1.8))
    assert targets.shells_needed(*ends) == approx(needed, rel=1e-4)
    each = z ** (1 / targets.shell_count(*ends))
    y = (1 - each) / (r - each)
    ratio = (2 - y * (r + 1 - root)) / (2 - y * (r + 1 + root))
    expected = root * math.log((1 - y) / (1 - r * y)) / ((r - 1) * math.log(ratio))
    assert targets.correction_factor(*ends, targets.shell_count(*ends)) == approx(expected, rel=1e-4)


def test_lecture_11_material_factors():
    assert [round(targets.material_factor(STEEL, law), 4) for law in (TITANIUM, STAINLESS)] == [
        0.1123,
        0.3795,
    ]
    other = pi.CostLaw(0, 2000, 0.9)
    assert targets.material_factor(STEEL, other, 50) == approx(
        (750 / 2000) ** (1 / 0.81) * 50 ** (1 - 0.9 / 0.81)
    )


def test_a_network_all_of_titanium_costs_what_titanium_costs():
    streams, utilities = lecture_2()
    mixed = pi.Problem(
        [s.replace(material="Ti") for s in streams],
        [replace(u, material="Ti") for u in utilities],
        exchanger_cost=STEEL,
        material_costs={"Ti": TITANIUM},
    )
    found = targets.cost_target(mixed, 10)
    assert found.capital_cost == approx(7 * TITANIUM.cost(found.area_m2 / 7))
    assert (round(found.area_m2), found.utility_cost) == (7410, approx(7500 * 120 + 10000 * 10))


def test_shells_share_the_area_but_not_the_fixed_charge():
    problem = pi.Problem(*lecture_2(), exchanger_cost=STEEL, shell_and_tube=pi.ShellAndTube())
    found = targets.cost_target(problem, 10)
    assert found.capital_cost == approx(
        7 * 30800 + 750 * found.shells * (found.area_m2 / found.shells) ** 0.81
    )
    small = replace(problem, shell_and_tube=pi.ShellAndTube(max_area_m2=100))
    assert targets.cost_target(small, 10).shells == math.ceil(found.area_m2 / 100)


def test_furnaces_and_utilities_with_their_own_law_are_priced_apart():
    utilities = [
        pi.Utility("Fuel", "hot", price_per_kw_year=3, furnace_cost=pi.CostLaw(0, 10, 0.5)),
        pi.Utility("Air", "cold", 280, 310, h_kw_m2k=0.25, exchanger_cost=pi.CostLaw(7, 2)),
    ]
    found = targets.cost_target(
        pi.Problem(pair(cold=(320, 430, 10)), utilities, exchanger_cost=pi.CostLaw(5, 1)), 10
    )
    assert found.loads_kw == approx({"Fuel": 400, "Air": 300})
    assert found.capital_cost == approx(10 * 20 + (5 + 700 * 2 / 10) + (7 + 2 * 300 * 5 / 20))


def test_the_cost_target_keeps_forbidden_matches():
    problem = pi.Problem(
        pair(), FAR, exchanger_cost=STEEL, match_rules=[pi.MatchRule("H", "C", forbidden=True)]
    )
    assert targets.cost_target(problem, 10).loads_kw == approx({"HU": 1000, "CU": 1000})


@pytest.mark.parametrize("name", ["ahmad-p1-shells", "aromatics-9", "yee-grossmann-4", "7sp4"])
def test_no_point_of_a_fine_scan_beats_the_supertarget(name):
    problem = pi.load_problem(PROBLEMS / f"{name}.json")
    best = targets.supertarget(problem, low=1, high=40).best
    scan = min(targets.cost_target(problem, 1 + 0.13 * step).total_annual_cost for step in range(300))
    assert scan * 0.99 < best.total_annual_cost <= scan * (1 + 1e-7)


def test_the_best_approach_of_a_threshold_problem_is_its_threshold():
    utilities = [replace(u, price_per_kw_year=100) for u in FAR]
    problem = pi.Problem(pair(cold=(300, 377, 10)), utilities, exchanger_cost=pi.CostLaw(100, 1))
    assert targets.supertarget(problem).best.dt_min == approx(23, abs=2e-3)


def test_supertargeting_says_what_is_missing():
    with pytest.raises(pi.InputError, match="exchanger_cost"):
        targets.supertarget(pi.Problem(pair()))
    with pytest.raises(pi.InfeasibleError, match="no cold utility"):
        targets.supertarget(pi.Problem(pair()[:1], exchanger_cost=STEEL))
    assert targets.supertarget(pi.Problem(pair(), exchanger_cost=STEEL)).infeasible[0] > 20


def test_each_stream_spends_its_pressure_drop():
    streams, utilities = lecture_2()
    laws = {s.name: targets.PressureDrop(20 * n, 0.05, fouling_m2k_kw=0.1) for n, s in enumerate(streams, 1)}
    laws["Water"] = targets.PressureDrop(50, 0.001, exponent=5.1)
    found = targets.pressure_drop_targets(streams, 10, utilities, allowances=laws)
    for name, law in laws.items():
        clean = 1 / (1 / found.h_kw_m2k[name] - law.fouling_m2k_kw)
        assert law.coefficient * found.contact_area_m2[name] * clean**law.exponent == approx(law.allowed_kpa)
    assert sum(found.contact_area_m2.values()) == approx(2 * found.area_m2)
    assert targets.area_target(found.streams, 10, found.utilities) == approx(found.area_m2)


def test_the_tube_law_matches_a_bundle_of_water_tubes():
    tubes, length, diameter, speed = 100, 12, 0.016, 1.5
    reynolds = 1000 * speed * diameter / 1e-3
    law = targets.PressureDrop.in_tubes(
        2 * 0.046 * reynolds**-0.2 * length / diameter * 1000 * speed**2 / 1e3,
        flow_kg_s=1000 * speed * tubes * math.pi * diameter**2 / 4,
        density_kg_m3=1000,
        viscosity_pa_s=1e-3,
        conductivity_w_mk=0.6,
        cp_kj_kgk=4.2,
    )
    expected = 0.023 * 0.6 / diameter * reynolds**0.8 * 7 ** (1 / 3) / 1e3
    assert law.film_coefficient(tubes * math.pi * diameter * length) == approx(expected)
