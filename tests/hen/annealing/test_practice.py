"""Utilities in series, and an engineer's limits."""

from dataclasses import replace

import numpy as np
import pytest
from rerating import rerated_cost

import pinch_idaes as pi
from pinch_idaes.hen.annealing import annealer
from pinch_idaes.hen.annealing.encoding import Encoding
from pinch_idaes.hen.annealing.plan import Plan, network_of
from pinch_idaes.hen.annealing.runs import cooling
from pinch_idaes.hen.rating.limits import overshoot
from pinch_idaes.hen.rating.sides import all_sides
from support import PROBLEMS

pytestmark = pytest.mark.component

LAW = pi.CostLaw(8000, 500, 0.75)
WATER = pi.Utility("Water", "cold", 280, 290, h_kw_m2k=1, price_per_kw_year=10)
GAS = pi.Utility("Gas", "hot", 1300, 430, h_kw_m2k=0.1, price_per_kw_year=100)
COLD = [pi.Stream("C1", 320, 450, 10, h_kw_m2k=1), pi.Stream("C2", 450, 600, 10, h_kw_m2k=1)]


def quick(problem, iterations=100_000, **options):
    return pi.design(problem, iterations=iterations, workers=1, **options)


def gliding_problem(seed, soft=False):
    """Straight and boiling streams, and one hot utility that returns somewhere among them."""
    random = np.random.default_rng(seed)
    streams = []
    for number in range(random.integers(3, 8)):
        low, high = np.sort(random.uniform(320, 600, 2)) + np.array([0, 10])
        duty = random.uniform(200, 5000)
        points = [(high, 0), (low, duty)] if number % 2 else [(low, 0), (high, duty)]
        if number == 2 and seed % 3 == 0:
            points.insert(1, (high, duty / 4))
        streams.append(pi.Stream.from_curve(f"S{number}", points, h_kw_m2k=random.uniform(0.2, 2)))
    ends = float(random.choice([660, 900, 1300])), random.uniform(380, 540)
    gas = pi.Utility("Gas", "hot", *ends, h_kw_m2k=0.3, price_per_kw_year=100, soft_target=soft)
    return pi.Problem(streams, [gas, WATER], dt_min=10, min_approach=[None, 10][seed % 2], exchanger_cost=LAW)


def limited(problem):
    return replace(
        problem,
        streams=[s.replace(zone="NS"[n % 3 > 0]) for n, s in enumerate(problem.streams)],
        min_duty_kw=250,
        min_branch_fraction=0.2,
        max_overshoot=3,
        approaches={"S1": 25, "Water": 4},
        match_rules=[pi.MatchRule("S1", "S2", min_approach=2)],
        piping_cost=20,
        zone_distance_m=100,
        distances_m={"S1/S2": 400},
    )


def test_flue_gas_passes_the_hotter_stream_and_then_the_cooler():
    network = quick(pi.Problem(COLD, [GAS], exchanger_cost=LAW))
    heated = {unit.name: unit.cold for unit in network.exchangers}
    assert [heated[name] for name in network.paths["Gas"]] == ["C2", "C1"]
    assert network.hot_utility_kw == pytest.approx(2800)


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_gliding_utility_gives_a_design_wherever_it_has_a_target(seed, soft, tmp_path):
    problem = gliding_problem(seed, soft)
    try:
        pi.targets.utility_targets(problem.streams, 10, problem.utilities)
    except pi.InfeasibleError:
        assert not soft
        return
    network = quick(problem)
    pi.save_network(network, tmp_path / "network.json")
    assert rerated_cost(tmp_path / "network.json") == pytest.approx(network.total_annual_cost)


@pytest.mark.parametrize("seed", [124, 156])
def test_annealing_alone_finds_a_flow_whose_units_work_only_together(seed, monkeypatch):
    monkeypatch.setattr(annealer, "pinch_start", lambda encoding: None)
    assert len(quick(gliding_problem(seed), 60_000).paths["Gas"]) > 1


def test_a_designs_cautions_replace_those_of_the_design_before(tmp_path):
    streams = [pi.Stream("H", 455, 325, 10, h_kw_m2k=5), COLD[0]]
    steam = pi.Utility("Steam", "hot", 650, h_kw_m2k=3, price_per_kw_year=400)
    own = ("H may meet C1. To forbid that, set a rule.",)
    problem = pi.Problem(streams, [steam, WATER], dt_min=10, exchanger_cost=LAW, assumptions=own)
    pi.save_network(quick(problem, 20_000), tmp_path / "network.json")
    close = pi.load_network(tmp_path / "network.json").problem
    assert ["dt_min" in note for note in close.assumptions] == [False, True]
    assert quick(replace(close, min_approach=10), 20_000).problem.assumptions == own
    assert pi.load_problem(tmp_path / "network.json").assumptions == own


def test_gas_that_cannot_be_cooled_to_its_limit_is_paid_for_in_full():
    problem = pi.Problem(COLD[1:], [replace(GAS, soft_target=True)], min_approach=20, exchanger_cost=LAW)
    network = quick(problem)
    stack = network.exchangers[0].rating.t_hot_out
    assert stack >= 470 - 1e-4 and "Gas leaves at" in network.problem.assumptions[0]
    assert network.utility_cost == pytest.approx(100 * 1500 * (1300 - 430) / (1300 - stack))
    for other in (stack + 10, max(stack - 10, 470)):
        firm = replace(problem, utilities=[GAS.used_to((1300 - other) / 870)])
        assert pi.rate(replace(network, problem=firm)).total_annual_cost >= network.total_annual_cost - 0.01
    assert quick(problem, 100, start=network).total_annual_cost == pytest.approx(network.total_annual_cost)


@pytest.mark.parametrize("path", sorted(PROBLEMS.glob("*.json")), ids=lambda path: path.stem)
def test_the_published_problems_keep_a_flow_of_utility_for_each_unit(path):
    assert Encoding(pi.load_problem(path)).flows == []


@pytest.mark.parametrize("seed", range(16))
def test_the_kernel_and_rate_agree_on_flows_and_limits(seed):
    problem = limited(gliding_problem(seed, soft=True))
    if seed % 4 > 1:
        furnace = pi.Utility("Fuel", "hot", price_per_kw_year=300, furnace_cost=LAW)
        gas = replace(problem.utilities[0], soft_target=False)
        problem = replace(problem, utilities=[gas, WATER, furnace], shell_and_tube=pi.ShellAndTube())
    encoding = Encoding(problem)
    steps = cooling(30_000, encoding.typical_price, encoding.typical_price, 1.0, 0.4)[:30]
    blank = encoding.state_of(Plan([], {}))
    wild = encoding.run(blank, steps, random=seed, toll=-0.2 * encoding.typical_price)
    network = pi.rate(network_of(problem, encoding.plan_of(wild.states[0])))
    assert encoding.run(wild.states, toll=0).costs[0] == pytest.approx(network.total_annual_cost, rel=1e-8)


@pytest.mark.parametrize(
    ("limit", "value", "margin"),
    [
        ("min_duty_kw", 500, lambda n, v: min(e.duty_kw / min(v, _whole(n, e)) for e in n.exchangers) - 1),
        ("min_branch_fraction", 0.3, lambda n, v: min(_fractions(n)) - v),
        ("max_overshoot", 5, lambda n, v: v - max(map(overshoot, all_sides(n).values()))),
        (
            "approaches",
            {"H2": 60},
            lambda n, v: min(e.rating.approach for e in n.exchangers if e.hot in v) - 60,
        ),
    ],
)
def test_a_limit_that_the_free_design_breaks_is_kept(limit, value, margin):
    rows = [("H1", 597, 366, 201, 1.5), ("H2", 538, 413, 782, 0.17), ("H3", 430, 419, 2800, 0.16)]
    rows.append(("C1", 331, 486, 3445, 0.28))
    streams = [pi.Stream(name, a, b, duty_kw=duty, h_kw_m2k=h) for name, a, b, duty, h in rows]
    oil = pi.Utility("Oil", "hot", 660, 537, h_kw_m2k=1, price_per_kw_year=100)
    problem = pi.Problem(streams, [oil, WATER], min_approach=10, exchanger_cost=LAW)
    assert margin(quick(problem), value) < -0.01
    assert margin(quick(replace(problem, **{limit: value})), value) > -1e-4


def _whole(network, unit):
    return min(s.duty_kw for s in network.problem.streams if s.name in (unit.hot, unit.cold))


def _fractions(network):
    splits = [item for path in network.paths.values() for item in path if isinstance(item, pi.Split)]
    return [1.0, *(branch.fraction for split in splits for branch in split.branches)]


@pytest.mark.parametrize("soft", [False, True])
def test_a_cap_sends_the_rest_to_a_dearer_utility(soft):
    steam = pi.Utility("Steam", "hot", 650, h_kw_m2k=3, price_per_kw_year=400)
    gas = replace(GAS, cap_kw=1000, soft_target=soft)
    loads = quick(pi.Problem(COLD, [gas, steam], exchanger_cost=LAW)).utility_loads_kw
    assert loads == pytest.approx({"Gas": 1000, "Steam": 1800}, rel=1e-3)


def test_piping_chooses_the_nearer_of_two_equal_partners():
    streams = [pi.Stream(zone, 500, 400, 13, h_kw_m2k=1, zone=zone) for zone in ("North", "South")]
    for zone in ("North", "South"):
        problem = pi.Problem(
            [*streams, COLD[0].replace(zone=zone)],
            [WATER],
            exchanger_cost=LAW,
            piping_cost=20,
            zone_distance_m=100,
        )
        assert [unit.hot for unit in quick(problem).exchangers if unit.cold == "C1"] == [zone]


def test_resilience_refuses_a_utility_in_series_and_designs_without_one():
    steam = pi.Utility("Steam", "hot", 650, h_kw_m2k=3, price_per_kw_year=400)
    steam = replace(steam, hours_per_year=8000, co2_kg_per_mwh=250)
    problem = pi.Problem(COLD, [GAS, steam], exchanger_cost=LAW)
    with pytest.raises(pi.InputError, match="'Gas' passes several units in series"):
        pi.flexibility_index(quick(problem), supply_range_k=5)
    made = pi.resilient_design(problem, supply_range_k=5, iterations=0, workers=1)
    assert "Gas" not in made.network.paths and made.flexibility.index >= 1
    assert made.co2_t_per_year == pytest.approx(2 * made.network.utility_loads_kw["Steam"])


def test_a_resilient_design_lifts_the_least_duty_and_says_so():
    steam = pi.Utility("Steam", "hot", 650, h_kw_m2k=3, price_per_kw_year=400)
    streams = [pi.Stream("H", 470, 340, 10, h_kw_m2k=1), COLD[0]]
    problem = pi.Problem(streams, [steam, WATER], exchanger_cost=LAW, min_duty_kw=500)
    made = pi.resilient_design(problem, supply_range_k=2, iterations=0, workers=1)
    assert made.flexibility.index >= 1 and min(unit.duty_kw for unit in made.network.exchangers) < 500
    assert "min_duty_kw" in made.network.problem.assumptions[-1]


def test_resilience_keeps_a_streams_own_approach_and_a_utilitys_cap():
    steam = pi.Utility("Steam", "hot", 480, h_kw_m2k=3, price_per_kw_year=100)
    heater = [pi.Exchanger("E1", "Steam", "C1", 1300)]

    def index(utility, **limits):
        problem = pi.Problem(COLD[:1], [utility], exchanger_cost=LAW, **limits)
        return pi.flexibility_index(pi.Network(problem, heater, {"C1": ["E1"]}), target_range_k=10).index

    assert index(steam) == pytest.approx(3, rel=1e-3)
    assert index(steam, approaches={"C1": 20}) == pytest.approx(1, rel=1e-3)
    assert index(replace(steam, cap_kw=1350)) == pytest.approx(0.5, rel=1e-3)
