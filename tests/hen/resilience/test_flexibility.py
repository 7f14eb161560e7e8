import math
from dataclasses import replace

import numpy as np
import pytest
from plants import (
    four_stream_plant,
    grossmann_floudas_flow,
    grossmann_floudas_temperatures,
    network_of,
    random_network,
    with_unit,
)
from scipy.optimize import linprog

import pinch_idaes as pi
from pinch_idaes import is_operable, pinch_region, shift_estimate
from pinch_idaes.hen.rating.conditions import Conditions

pytestmark = pytest.mark.unit

OR_BELOW = {"outlet_tolerance_k": {"H2": (math.inf, 0)}}


def independently_feasible(network, conditions, approach, steam_kw):
    """A plain linear programme for straight streams, which shares no code with the product."""
    names = [e.name for e in network.exchangers]
    axes = np.eye(len(names) + 1)  # the last entry of an expression is its constant
    ends, balances = {}, []

    def follow(path, kind, temperature, cp):
        for item in path:
            if isinstance(item, str):
                ends[item, kind] = temperature, temperature + axes[names.index(item)] / cp
                temperature = ends[item, kind][1]
            else:
                temperature = sum(
                    b.fraction * follow(b.path, kind, temperature, cp * b.fraction) for b in item.branches
                )
        return temperature

    for s in network.problem.streams:
        cp = s.duty_kw / (s.t_target - s.t_supply) * conditions.flow.get(s.name, 1)
        supply = conditions.t_supply.get(s.name, s.t_supply) + conditions.load_kw.get(s.name, 0) / -cp
        balances.append(follow(network.paths[s.name], s.kind, supply * axes[-1], cp) - s.t_target * axes[-1])
    levels = {u.name: (u.t_supply * axes[-1], u.t_target * axes[-1]) for u in network.problem.utilities}
    rows = [steam_kw * axes[-1] - sum(axes[n] for n, e in enumerate(network.exchangers) if e.hot == "Steam")]
    for e in network.exchangers:
        hot, cold = (levels.get(getattr(e, kind)) or ends[e.name, kind] for kind in ("hot", "cold"))
        rows += [hot[end] - cold[1 - end] - approach * axes[-1] for end in (0, 1)]
    rows, balances = np.array(rows), np.array(balances)
    return linprog(
        np.zeros(len(names)), -rows[:, :-1], rows[:, -1], balances[:, :-1], -balances[:, -1]
    ).success


def scaled(network, conditions, factor):
    supplies = {s.name: s.t_supply for s in network.problem.streams}
    return Conditions(
        t_supply={n: supplies[n] + factor * (t - supplies[n]) for n, t in conditions.t_supply.items()},
        flow={n: 1 + factor * (flow - 1) for n, flow in conditions.flow.items()},
        load_kw={n: factor * load for n, load in conditions.load_kw.items()},
    )


def points_inside(network, kelvin, flow, count):
    """Most coordinates at an end of their range, where failures would be."""
    random, streams = np.random.default_rng(0), network.problem.streams
    for shares in random.uniform(-3, 3, (count, 2, len(streams))).clip(-1, 1):
        yield Conditions(
            t_supply={s.name: s.t_supply + kelvin * x for s, x in zip(streams, shares[0], strict=True)},
            flow={s.name: 1 + flow * x for s, x in zip(streams, shares[1], strict=True)},
        )


def test_the_example_of_grossmann_and_floudas_has_an_index_of_a_half():
    found = pi.flexibility_index(grossmann_floudas_temperatures(), supply_range_k=10, **OR_BELOW)
    assert (found.index, found.limiting_exchanger, found.is_exact) == (pytest.approx(0.5), "E2", True)
    assert found.critical.t_supply == pytest.approx({"H2": 578, "C2": 318})


def test_an_uncertain_flow_fails_between_two_feasible_ends():
    network = grossmann_floudas_flow()
    found = pi.flexibility_index(network, flow_range={"H2": (0, 0.8)}, largest_index=1, **OR_BELOW)
    assert (round(found.index, 3), found.is_exact) == (0.148, True)
    assert found.critical.flow["H2"] == pytest.approx((36 - math.sqrt(48)) / 26)
    flows = {1.0: True, 1.117: True, 1.119: False, 1.650: False, 1.652: True, 1.8: True}
    assert {f: is_operable(network, Conditions(flow={"H2": f}), **OR_BELOW) for f in flows} == flows


def test_a_narrow_band_of_failure_is_not_stepped_over():
    # With H2 supplied w warmer, E2 reaches zero approach where (260 + w) F² - 720 F + 480 = 0.
    warmer = 9.999
    network = grossmann_floudas_flow()
    network = replace(network, problem=Conditions(t_supply={"H2": 583 + warmer}).applied(network.problem))
    for name, duty in (("E1", 330 - warmer), ("E2", 20 + warmer), ("Cooler", 10 + warmer)):
        network = with_unit(network, name, duty_kw=duty)
    first, last = sorted(np.roots([260 + warmer, -720, 480]))
    found = pi.flexibility_index(network, flow_range={"H2": (0, 0.8)}, largest_index=1, **OR_BELOW)
    assert last - first < 0.006
    assert found.critical.flow["H2"] == pytest.approx(first, abs=1e-4)


@pytest.mark.parametrize("flow", [0.0, 0.1])
@pytest.mark.parametrize("seed", range(10))
def test_nothing_fails_inside_the_index_and_just_past_the_critical_point_does(seed, flow):
    network = random_network(seed, streams_a_side=2 + seed % 3)
    steam = network.hot_utility_kw
    found = pi.flexibility_index(
        network, supply_range_k=10, flow_range=flow, min_approach=5, utility_caps_kw={"Steam": steam}
    )
    assert found.is_exact
    for point in points_inside(network, 10 * found.proven_index, flow * found.proven_index, 40):
        assert independently_feasible(network, point, 5, steam + 1e-3)
    assert independently_feasible(network, scaled(network, found.critical, 0.999), 5, steam)
    assert not independently_feasible(network, scaled(network, found.critical, 1.001), 5, steam)


@pytest.mark.parametrize("seed", [0, 3])
def test_the_resilience_index_holds_for_any_sharing_of_its_load(seed):
    network = random_network(seed)
    steam, names = network.hot_utility_kw, [s.name for s in network.problem.streams]
    found = pi.resilience_index(network, min_approach=5, utility_caps_kw={"Steam": steam})
    assert found.is_exact
    assert found.index_kw == pytest.approx(
        min(min(s.less_kw, s.more_kw) for s in found.single_limits), rel=1e-5
    )
    for loads in np.random.default_rng(0).normal(size=(30, 4)) ** 3:
        loads *= 0.9999 * found.index_kw / abs(loads).sum()
        assert independently_feasible(
            network, Conditions(load_kw=dict(zip(names, loads, strict=True))), 5, steam
        )
    assert not independently_feasible(network, scaled(network, found.critical, 1.001), 5, steam)


def test_a_load_may_come_as_a_change_of_flow():
    found = pi.resilience_index(grossmann_floudas_flow(), flows=True, **OR_BELOW)
    assert found.index_kw <= pi.resilience_index(grossmann_floudas_flow(), **OR_BELOW).index_kw
    assert {(s.name, s.quantity): s.more_kw for s in found.single_limits}["H2", "flow"] == pytest.approx(
        260 * 0.118146, rel=1e-4
    )


def test_curved_streams_are_limited_at_a_kink_inside_an_exchanger():
    # Latent heat at 400 K takes the feed to 390 K, and 50 kW of superheat cover the rest to a CP of 2.5.
    vapour = pi.Stream.from_curve("V", [(450, 0), (400, 50), (400, 350), (350, 400)], h_kw_m2k=1)
    feed = pi.Stream("C", 300, 410, 2, h_kw_m2k=1)
    units = [("E", "V", "C", 220.0), ("Cooler", "V", "Water", 180.0)]
    network = network_of([vapour, feed], units, {"V": ("E", "Cooler"), "C": ("E",)}, min_approach=10)
    found = pi.flexibility_index(network, flow_range={"C": 0.5})
    assert (found.index, found.limiting_exchanger) == (pytest.approx(0.5), "E")
    assert found.proven_index is None


def test_the_index_of_curved_streams_stands_sampling():
    network = random_network(3, curved=True)
    options = {"min_approach": 5, "utility_caps_kw": {"Steam": network.hot_utility_kw}}
    found = pi.flexibility_index(network, supply_range_k=10, **options)
    assert all(
        is_operable(network, point, **options) for point in points_inside(network, 9.99 * found.index, 0, 40)
    )
    assert not is_operable(network, scaled(network, found.critical, 1.001), **options)


def test_installed_area_binds_where_off_design_rating_misses_a_target():
    streams = [pi.Stream("H", 450, 320, 2, h_kw_m2k=1), pi.Stream("C", 300, 350, 3, h_kw_m2k=1)]
    units = [("E", "H", "C", 150.0, 4.0), ("Cooler", "H", "Water", 110.0)]
    network = network_of(streams, units, {"H": ("E", "Cooler"), "C": ("E",)})
    found = pi.flexibility_index(network, supply_range_k=10, use_areas=True)
    assert (found.limiting_exchanger, found.is_exact) == ("E", True)
    assert pi.rate_off_design(network, t_supply=found.critical.t_supply).t_outlet["C"] == pytest.approx(350)
    assert pi.flexibility_index(network, supply_range_k=10).index > found.index


def test_targets_and_utility_temperatures_may_be_uncertain():
    # H2 is cooled to 303 K by water that comes in at 278 K: 25 K, less 5 K of approach, shared as 2 to 3.
    ranges = {"target_range_k": {"H2": 2}, "supply_range_k": {"Water": 3}}
    found = pi.flexibility_index(four_stream_plant(), **ranges, min_approach=5)
    assert (found.index, found.limiting_exchanger, found.is_exact) == (pytest.approx(4), "Cooler2", True)
    assert {**found.critical.t_supply, **found.critical.t_target} == pytest.approx({"Water": 290, "H2": 295})


def test_a_failure_inside_the_box_is_found_among_other_parameters():
    ranges = {"flow_range": {"H2": (0, 0.8), "H1": (0, 0.05)}, "supply_range_k": {"C1": 1, "H1": (0, 5)}}
    found = pi.flexibility_index(grossmann_floudas_flow(), **ranges, **OR_BELOW)
    assert (round(found.index, 3), found.is_exact) == (0.148, True)


def test_a_stream_with_no_way_to_a_utility_takes_no_disturbance():
    streams = [pi.Stream("H", 450, 350, 2), pi.Stream("C", 300, 400, 2)]
    network = network_of(streams, [("E", "H", "C", 200.0)], {"H": ("E",), "C": ("E",)}, dt_min=10)
    found = pi.flexibility_index(network, supply_range_k=5)
    assert (found.index, found.feasible_at_nominal, found.limits[0].cause) == (0, True, "stranded")
    assert pi.flexibility_index(
        network, supply_range_k=5, outlet_tolerance_k={"C": 4}
    ).index == pytest.approx(0.4)
    assert shift_estimate(network).index_kw == 0
    large = replace(network, problem=Conditions(flow={"H": 1e4, "C": 1e4}).applied(network.problem))
    assert pi.resilience_index(with_unit(large, "E", duty_kw=2e6)).index_kw == 0


def test_a_proof_that_runs_out_of_effort_is_not_called_exact(monkeypatch):
    monkeypatch.setattr("pinch_idaes.hen.resilience.propagation._MOST_WORK", 0)
    found = pi.flexibility_index(grossmann_floudas_flow(), flow_range={"H2": (0, 0.8)}, **OR_BELOW)
    assert (round(found.index, 3), found.proven_index, found.is_exact) == (0.148, None, False)


def pinched_network():
    """At maximum recovery, with the pinch at the supply of C1."""
    streams = [pi.Stream("H", 450, 310, 2), pi.Stream("C1", 350, 440, 3), pi.Stream("C2", 300, 330, 1)]
    units = [
        ("E1", "H", "C1", 180.0),
        ("E2", "H", "C2", 30.0),
        ("Heater", "Steam", "C1", 90.0),
        ("Cooler", "H", "Water", 70.0),
    ]
    return network_of(
        streams, units, {"H": ("E1", "E2", "Cooler"), "C1": ("E1", "Heater"), "C2": ("E2",)}, dt_min=10
    )


def test_maximum_recovery_is_lost_when_the_pinch_reaches_another_stream():
    # Once C1 comes in below 330 K, C2's last kelvins lie above the pinch, where H no longer serves them.
    found = pi.flexibility_index(pinched_network(), supply_range_k={"C1": 10}, max_recovery=True)
    assert found.index == pytest.approx(2.0)
    near = pi.flexibility_index(pinched_network(), supply_range_k=5, max_recovery=True, largest_index=1)
    assert (near.index, near.is_exact, near.critical) == (1, True, None)


def test_a_network_above_its_target_is_not_at_maximum_recovery():
    found = pi.flexibility_index(four_stream_plant(), supply_range_k=5, max_recovery=True)
    assert (found.index, found.feasible_at_nominal) == (0, False)
    assert "recovery" in {limit.cause for limit in found.limits}


def test_the_shift_estimate_takes_the_least_of_load_and_resilience():
    found = shift_estimate(pinched_network())
    shifts = {shift.name: shift[2:] for shift in found.exchangers}
    assert shifts["E1"] == (0, True, 180)
    assert shifts["E2"] == (pytest.approx(1 * (30 - 10)), False, pytest.approx(20))
    assert (found.index_kw, found.limiting_exchanger) == (pytest.approx(20), "E2")
    assert found.supply_change_k == pytest.approx({"H": 10, "C1": 20 / 3, "C2": 20})
    assert found.index_kw <= pi.resilience_index(pinched_network(), max_recovery=True).index_kw


def test_the_pinch_follows_the_stream_that_causes_it():
    region = pinch_region(pinched_network().problem, supply_range_k=5)
    assert (region.t_shifted, region.causes, region.one_cause) == ((350, 360), ("C1",), True)
    assert region.hot_utility_kw == pytest.approx((75, 105))
    assert not pinch_region(four_stream_plant().problem, supply_range_k=20).one_cause


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs supply_range_k"),
        ({"supply_range_k": {"H11": 5}}, "Did you mean 'H1'"),
        ({"supply_range_k": -5}, "none negative"),
        ({"supply_range_k": math.inf}, "finite"),
        ({"flow_range": 10}, "share of the flow"),
        ({"flow_range": 0.1, "utility_caps_kw": {"Oil": 5}}, "'Oil'"),
    ],
)
def test_bad_ranges_are_refused(options, cause):
    with pytest.raises(pi.InputError, match=cause):
        pi.flexibility_index(four_stream_plant(), **options)


def test_an_inconsistent_network_is_refused():
    with pytest.raises(pi.InputError, match="'E1' 200 kW"):
        pi.resilience_index(with_unit(four_stream_plant(), "E1", duty_kw=200.0))
