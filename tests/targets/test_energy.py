import math
import random
from itertools import pairwise

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from target_cases import APPROACHES, K, cheapest_by_transport, flat, four_streams, total_duty, varied_streams

import pinch_idaes as pi
from pinch_idaes import targets
from pinch_idaes.model.temperature import from_kelvin, to_kelvin
from support import celsius_streams, curved_streams

pytestmark = pytest.mark.unit

LECTURE_1 = (180, 80, 20), (130, 40, 40), (60, 100, 80), (30, 120, 36)


def loads(streams, dt_min):
    found = pi.target(streams, dt_min)
    return found.hot_utility_kw, found.cold_utility_kw


def pinches(streams, dt_min):
    return [pinch.t_shifted for pinch in pi.target(streams, dt_min).pinches]


@pytest.mark.parametrize(
    ("rows", "dt_min", "expected", "pinch"),
    [
        (LECTURE_1, 10, (960, 120), (70, 60)),
        ([(20, 135, 2), (170, 60, 3), (80, 140, 4), (150, 30, 1.5)], 10, (20, 60), (90, 80)),
        (
            [(750, 350, 0.045), (550, 250, 0.04), (300, 900, 0.043), (200, 550, 0.02)],
            50,
            (9.2, 6.4),
            (550, 500),
        ),
    ],
)
def test_worked_examples(rows, dt_min, expected, pinch):
    found = pi.target(celsius_streams(*rows), dt_min)
    assert (found.hot_utility_kw, found.cold_utility_kw) == approx(expected)
    assert [(p.t_hot - K, p.t_cold - K) for p in found.pinches] == [approx(pinch)]


def test_lecture_1_needs_no_cooling_up_to_7_k():
    streams = celsius_streams(*LECTURE_1)
    assert pi.threshold_dt_min(streams, cold_utility_kw=0) == approx(7.0)
    assert pi.threshold_dt_min(streams) == -math.inf
    assert loads(streams, 7.0) == (approx(840), 0)
    assert pinches(streams, 6) == []
    assert pinches(streams, 7) == [approx(63.5 + K)]


def test_one_kind_of_stream_has_no_pinch():
    hot, cold = pi.Stream("H", 400, 300, 2), pi.Stream("C", 300, 350, 2)
    assert (loads([hot], 10), pinches([hot], 10)) == ((0, approx(200)), [])
    assert (loads([cold], 10), pinches([cold], 10)) == ((approx(100), 0), [])
    assert (pi.threshold_dt_min([hot]), pi.threshold_dt_min([cold])) == (math.inf, -math.inf)


def test_a_flat_pinch_is_given_by_its_ends():
    cold = pi.Stream.from_curve("C", [(340, 0), (360, 40), (370, 60), (420, 160)])
    assert pinches([pi.Stream("H", 400, 300, 2), cold], 10) == [395, 345]


def test_two_pinches():
    rows = [(450, 500, 1), (460, 430, 2), (390, 420, 2), (400, 350, 1)]
    assert pinches([pi.Stream(f"S{n}", *row) for n, row in enumerate(rows)], 10) == [455, 395]


def test_a_flat_segment_at_an_end_makes_a_pinch_there():
    assert pinches([flat("R", "cold", 400, 50), pi.Stream("H", 410, 300, 1)], 10) == [405]
    assert pinches([flat("D", "hot", 310, 50), pi.Stream("C", 300, 400, 1)], 10) == [305]


def test_flat_segments_exactly_dt_min_apart_meet_however_they_round():
    draw = random.Random(0)
    for number in range(3000):
        t = draw.uniform(300, 600) if number % 2 else 350 + (number + 0.5) * 1e-9
        dt_min = draw.uniform(0, 30) if number % 3 else 10.0
        streams = [flat("D", "hot", t + dt_min, 100), flat("R", "cold", t, 80)]
        assert loads(streams, dt_min) == (0, 20)
        assert loads(streams, pi.threshold_dt_min(streams)) == (0, 20)
        assert loads(streams, dt_min + 1e-6) == (80, 100)


@pytest.mark.parametrize("span", [1e-12, 1e-9, 3e-9, 1e-6, 1e-3, 0.2])
def test_a_nearly_flat_segment_does_not_disturb_the_others(span):
    steep = [pi.Stream("D", 600 + span, 600, duty_kw=1e4), pi.Stream("R", 550, 550 + 2 * span, duty_kw=1e4)]
    assert loads([*four_streams(), *steep], 10) == approx((20, 60), abs=1e-6)


def test_contributions_replace_half_the_approach():
    gas = pi.Stream("Gas", 400, 300, 1, dt_contribution=25)
    streams = [gas, pi.Stream("Water", 300, 380, 1)]
    assert loads(streams, 10) == approx((10, 30))
    assert pi.threshold_dt_min(streams) == approx(-10)
    with pytest.raises(pi.InputError, match="own dt_contribution"):
        pi.threshold_dt_min([gas, streams[1].replace(dt_contribution=1)])


@pytest.mark.parametrize(("hot_supply", "threshold"), [(500, math.inf), (340, -math.inf)])
def test_the_threshold_is_infinite_where_only_a_soft_stream_moves_with_dt_min(hot_supply, threshold):
    streams = [
        pi.Stream("Hot", hot_supply, hot_supply - 20, 1, dt_contribution=5),
        pi.Stream("Cold", 350, 450, 1, dt_contribution=5),
        pi.Stream("Exhaust", 420, 300, 1, soft_target=True),
    ]
    assert pi.threshold_dt_min(streams, cold_utility_kw=0) == threshold


def test_soft_streams_help_but_never_demand():
    exhaust = pi.Stream("Exhaust", 500, 300, 1, soft_target=True)
    preheat = pi.Stream("Preheat", 280, 600, 1, soft_target=True)
    found = pi.target([exhaust, preheat, pi.Stream("C", 400, 450, 1), pi.Stream("H", 350, 320, 1)], 10)
    assert (found.hot_utility_kw, found.cold_utility_kw) == (0, 0)
    assert found.heat_recovery_kw == approx(50 + 30)
    assert found.soft_heat_kw == approx(150 - 290)
    assert loads([preheat], 10) == loads([exhaust], 10) == (0, 0)


def test_heat_surplus_sees_a_reboiler_at_the_hot_end():
    def surplus(duty_kw):
        return targets.heat_surplus([pi.Stream("H", 500, 300, 1), flat("R", "cold", 400, duty_kw)], 10)

    assert [surplus(duty) for duty in (85, 90, 95)] == approx([5, 0, -5], abs=1e-9)
    mirrored = [pi.Stream("C", 300, 500, 1), flat("D", "hot", 400, 85)]
    assert targets.heat_surplus(mirrored, 10, cold_utility_kw=0) == approx(5)


def test_many_streams_take_the_same_targets_by_the_array_path():
    few = [*four_streams(), flat("R", "cold", 400, 5), pi.Stream("N", 500.01, 500, duty_kw=1)]
    assert loads(few * 4000, 10) == approx([4000 * load for load in loads(few, 10)], rel=1e-10)


@pytest.mark.parametrize(
    ("streams", "dt_min", "message"),
    [([], 10, "no streams"), (["H1"], 10, "expected a Stream"), (3, 10, "expected streams")]
    + [(four_streams(), value, "dt_min") for value in (math.nan, None, "10", 1e300)],
)
def test_bad_input_is_refused(streams, dt_min, message):
    for function in (pi.target, targets.heat_surplus):
        with pytest.raises(pi.InputError, match=message):
            function(streams, dt_min)


@given(varied_streams(), APPROACHES)
def test_energy_balances(streams, dt_min):
    found = pi.target(streams, dt_min)
    used = targets.utility_targets(streams, dt_min, far_utilities(1, 1)).balance.streams
    hot, cold = (total_duty(s for s in used if s.kind == kind) for kind in ("hot", "cold"))
    assert hot == approx(cold, abs=1e-6)
    assert found.heat_recovery_kw == approx(hot - found.hot_utility_kw - found.cold_utility_kw, abs=1e-6)
    assert loads(used, dt_min) == (0, 0) if used else found.heat_recovery_kw == 0
    net = sum(s.duty_kw if s.kind == "hot" else -s.duty_kw for s in streams)
    assert found.cold_utility_kw + found.soft_heat_kw - found.hot_utility_kw == approx(net, abs=1e-6)


def far_utilities(heating_price, cooling_price):
    return [
        pi.Utility("HU", "hot", 900, price_per_kw_year=heating_price),
        pi.Utility("CU", "cold", 100, price_per_kw_year=cooling_price),
    ]


@given(varied_streams(), APPROACHES)
def test_the_cascade_agrees_with_a_linear_programme(streams, dt_min):
    hot, cold = loads(streams, dt_min)
    expected = cheapest_by_transport(streams, dt_min, far_utilities(1, math.pi))
    assert hot + math.pi * cold == approx(expected, abs=1e-5)


@given(varied_streams(), APPROACHES, st.floats(0, 40))
def test_targets_never_fall_as_dt_min_rises(streams, dt_min, rise):
    for before, after in zip(loads(streams, dt_min), loads(streams, dt_min + rise), strict=True):
        assert after >= before - 1e-6


@given(varied_streams(), APPROACHES, st.randoms(use_true_random=False), st.floats(0.01, 0.99))
def test_reordering_or_cutting_changes_nothing(streams, dt_min, draw, share):
    first = streams[0]
    cut = share * first.duty_kw
    in_series = [first.part(0, cut), first.part(cut, first.duty_kw)]
    in_parallel = [
        first.replace(curve=[(t, q * part) for t, q in first.curve]) for part in (share, 1 - share)
    ]
    for halves in (in_series, in_parallel, [first]):
        changed = [*(s.replace(soft_target=first.soft_target) for s in halves), *streams[1:]]
        draw.shuffle(changed)
        assert loads(changed, dt_min) == approx(loads(streams, dt_min), abs=1e-5)
        if halves is not in_series:  # a cut between grid temperatures moves heat by a rounding step
            assert pinches(changed, dt_min) == approx(pinches(streams, dt_min))


@given(curved_streams(), APPROACHES, st.sampled_from([1e-6, 3412.14, 1e9]))
def test_changing_units_changes_nothing(streams, dt_min, per_kw):
    rankine = [s.replace(curve=[(1.8 * t, per_kw * q) for t, q in s.curve]) for s in streams]
    assert [load / per_kw for load in loads(rankine, 1.8 * dt_min)] == approx(
        loads(streams, dt_min), abs=1e-6
    )
    assert pinches(rankine, 1.8 * dt_min) == approx([1.8 * t for t in pinches(streams, dt_min)])
    by_file = [
        s.replace(curve=[(to_kelvin(from_kelvin(t, "F"), "F"), q) for t, q in s.curve]) for s in streams
    ]
    assert loads(by_file, dt_min) == approx(loads(streams, dt_min), abs=1e-6)


@given(st.one_of(curved_streams(), varied_streams()), st.sampled_from([0, 1]), st.integers(0, 6))
def test_the_threshold_agrees_with_bisection_on_target(streams, side, hundreds):
    kind = ("hot", "cold")[side]
    assume(any(s.dt_contribution is None and (s.kind == kind or not s.soft_target) for s in streams))
    allowance = {f"{kind}_utility_kw": 100.0 * hundreds}

    def within(dt_min):
        return loads(streams, dt_min)[side] <= 100.0 * hundreds + 1e-7

    low, high = -1000.0, 1000.0
    found = pi.threshold_dt_min(streams, **allowance)
    if within(high) or not within(low):
        assert found == (math.inf if within(high) else -math.inf)
        return
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if within(middle) else (low, middle)
    assert found == approx(low, abs=1e-4)


@given(varied_streams(), APPROACHES, st.sampled_from([0, 1]), st.integers(0, 6))
def test_heat_surplus_is_negative_by_the_excess_utility(streams, dt_min, side, hundreds):
    excess = loads(streams, dt_min)[side] - 100.0 * hundreds
    surplus = targets.heat_surplus(
        streams, dt_min, **{f"{('hot', 'cold')[side]}_utility_kw": 100.0 * hundreds}
    )
    if excess > 1e-6:
        assert surplus == approx(-excess)
    else:
        assert surplus >= -excess - 1e-6


@given(varied_streams(), APPROACHES)
def test_shifted_composites_never_cross_and_touch_at_pinches(streams, dt_min):
    curves = targets.composite_curves(streams, dt_min, shifted=True)

    def temperatures_at(curve, heat):
        return [
            t
            for (t0, q0), (t1, q1) in pairwise(curve)
            if q1 - 1e-6 <= heat <= q0 + 1e-6
            for t in ((t0, t1) if q0 - q1 < 1e-6 else (t0 + (t1 - t0) * (q0 - heat) / (q0 - q1),))
        ]

    for t, heat in curves.cold:
        assert max(temperatures_at(curves.hot, heat + 1e-4), default=t) >= t - 1e-3
    for pinch, heat in zip(curves.pinches, curves.pinch_heats_kw, strict=True):
        if found := temperatures_at(curves.hot, heat):
            assert min(found) - 1e-3 <= pinch.t_shifted or heat < 1e-6


def test_the_composites_of_four_streams():
    curves = targets.composite_curves(four_streams(), 10)
    assert [heat for _, heat in curves.hot] == approx([510, 450, 45, 0])
    assert [heat for _, heat in curves.cold] == approx([530, 510, 180, 60])
    assert curves.pinch_heats_kw == approx([180])


def test_the_problem_table_of_four_streams():
    rows = targets.problem_table(four_streams(), 10)
    assert [row.t_top - K for row in rows] == approx([165, 145, 140, 85, 55])
    assert [row.surplus_kw for row in rows] == approx([60, 2.5, -82.5, 75, -15])
    assert [row.hot_kw - row.cold_kw for row in rows] == approx([60, 2.5, -82.5, 75, -15])
    assert [row.flow_out_kw for row in rows] == approx([80, 82.5, 0, 75, 60])


@given(varied_streams(), APPROACHES, st.integers(58, 102))
def test_readings_of_the_grand_composite_are_what_a_test_load_finds(streams, dt_min, level):
    t, before = 5.0 * level + 0.15, pi.target(streams, dt_min)

    def hot_utility_with(kind):
        return loads([*streams, flat("Probe", kind, t, 1e4, dt_contribution=0)], dt_min)[0]

    assert targets.heat_accepted(before, t) == approx(
        before.hot_utility_kw - hot_utility_with("hot"), abs=1e-5
    )
    drawn = 1e4 - (hot_utility_with("cold") - before.hot_utility_kw)
    assert targets.heat_available(before, t) == approx(drawn, abs=1e-5)


def test_exergy_loss_is_the_entropy_made():
    streams = four_streams()
    utilities = [pi.Utility("Steam", "hot", 470), pi.Utility("Water", "cold", 285)]
    found = targets.exergy_targets(streams, 10, utilities, t_ambient=290)
    entropy = sum(
        s.duty_kw / abs(s.t_target - s.t_supply) * math.log(s.t_target / s.t_supply) for s in streams
    )
    assert found.unavoidable_loss_kw == approx(290 * (entropy - 20 / 470 + 60 / 285))
    assert found.from_utilities_kw == approx(20 * (1 - 290 / 470) - 60 * (1 - 290 / 285))
    # Ideal utilities glide from 90 °C up at 1.5 kW/K, and from 80 °C down at 2.5 kW/K.
    ideal = -1.5 * math.log(1 + 20 / 1.5 / 363.15) - 2.5 * math.log(1 - 60 / 2.5 / 353.15)
    assert found.least_loss_kw == approx(290 * (entropy + ideal))

    def area_under(curve):
        return sum((a + b) / 2 * (p - q) for (a, p), (b, q) in pairwise(curve))

    assert area_under(found.hot_curve) - area_under(found.cold_curve) == approx(
        found.unavoidable_loss_kw, rel=1e-3
    )


@given(curved_streams(), APPROACHES)
def test_no_utility_beats_the_ideal_ones_in_exergy(streams, dt_min):
    found = targets.exergy_targets(streams, dt_min, far_utilities(1, 1))
    assert -1e-6 <= found.least_loss_kw <= found.unavoidable_loss_kw + 1e-6


def test_every_listed_target_loads():
    assert all(callable(getattr(targets, name)) for name in targets.__all__)
