from dataclasses import replace

import numpy as np
import pytest

import pinch_idaes as pi
from pinch_idaes.hen.annealing.encoding import Encoding
from pinch_idaes.hen.annealing.plan import Plan, network_of, plan_of
from pinch_idaes.hen.annealing.runs import cooling
from pinch_idaes.hen.rating.servable import check_servable
from pinch_idaes.targets.area import log_mean
from support import PROBLEMS, ROOT, independent_cost

pytestmark = pytest.mark.component

LAW = pi.CostLaw(2000, 300, 0.7)
STEAM = pi.Utility("Steam", "hot", 600, h_kw_m2k=3, price_per_kw_year=100)
WATER = pi.Utility("Water", "cold", 280, 290, h_kw_m2k=1, price_per_kw_year=10)
RECORDS = sorted((ROOT / "benchmarks" / "records").glob("*.json"))


def published(name, **changes):
    return replace(pi.load_problem(PROBLEMS / f"{name}.json"), **changes)


def straight(name, supply, target, cp=10.0, **options):
    return pi.Stream(name, supply, target, cp, h_kw_m2k=1, **options)


def quick(problem, iterations=300_000):
    return pi.design(problem, iterations=iterations, workers=1)


def matches(network):
    return [(unit.hot, unit.cold) for unit in network.exchangers]


def varied_problem(seed):
    """Curved, flat and soft streams, with every kind of utility, cost law and exchanger by turns."""
    random = np.random.default_rng(seed)
    streams = []
    for number in range(random.integers(2, 9)):
        kind = ("hot", "cold")[number % 2]
        levels = np.sort(random.choice(np.arange(310.0, 560, 25), random.integers(2, 6)))
        heats = np.cumsum([0, *random.uniform(50, 900, len(levels) - 1)])
        points = zip(levels[:: -1 if kind == "hot" else 1], heats, strict=True)
        options = {"soft_target": random.random() < 0.15, "material": random.choice(["a", "b", None])}
        h = random.uniform(0.2, 2, len(levels) - 1).tolist()
        streams.append(pi.Stream.from_curve(f"S{number}", points, kind=kind, h_kw_m2k=h, **options))
    others = [
        pi.Utility(
            "Oil", "hot", 520, 440, h_kw_m2k=1, price_per_kw_year=50, exchanger_cost=pi.CostLaw(0, 99)
        ),
        pi.Utility("Fuel", "hot", price_per_kw_year=70, furnace_cost=pi.CostLaw(500, 90, 0.7)),
        pi.Utility("Boiler", "cold", 420, h_kw_m2k=3, price_per_kw_year=-30),
    ]
    laws = [
        LAW,
        pi.CostLaw(500, 200, break_size=10, beyond=pi.CostLaw(1500, 100)),
        pi.CostLaw(500, 400, 0.6, max_size=15, fixed_every=20),
        pi.CostLaw(500, 400, 0.6, per_shell=300, whole_size=True),
    ]
    return pi.Problem(
        streams,
        [STEAM, WATER, *(utility for utility in others if random.random() < 0.5)],
        min_approach=[None, 8.0][seed % 2],
        exchanger_cost=laws[seed % 4],
        material_costs={"a": laws[(seed + 1) % 4], "a/b": LAW.scaled(2)},
        shell_and_tube=[None, pi.ShellAndTube(), pi.ShellAndTube(0.8, 12.0)][seed % 3],
        split_cost=100.0 * (seed % 5),
    )


@pytest.mark.parametrize("seed", range(36))
def test_the_kernel_and_rate_agree_on_whatever_a_hot_run_ends_in(seed):
    problem = varied_problem(seed)
    encoding = Encoding(problem)
    steps = cooling(9000, encoding.typical_price, encoding.typical_price, 1.0, 0.4)[:30]
    # A negative toll fills the network with units and splits.
    wild = encoding.run(
        encoding.state_of(Plan([], {})), steps, random=seed, toll=-0.2 * encoding.typical_price
    )
    network = pi.rate(network_of(problem, encoding.plan_of(wild.states[0])))
    assert encoding.run(wild.states, toll=0).costs[0] == pytest.approx(network.total_annual_cost, rel=1e-8)
    if len(network.exchangers) <= encoding.capacity:
        again = encoding.run(encoding.state_of(plan_of(network)), toll=0)
        assert again.costs[0] == pytest.approx(network.total_annual_cost, rel=1e-8)


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_the_independent_checker_accepts_designs_for_curved_streams(seed, tmp_path):
    problem = replace(varied_problem(seed), exchanger_cost=LAW, material_costs=None, split_cost=0.0)
    network = quick(problem, 100_000)
    pi.save_network(network, tmp_path / "network.json")
    assert independent_cost(tmp_path / "network.json") == pytest.approx(network.total_annual_cost, abs=0.06)


@pytest.mark.parametrize(
    ("name", "iterations", "limit"),
    [
        ("ahmad-p1", 12_000_000, 7_410),
        ("ahmad-p1-shells", 4_000_000, 9_120),
        ("ahmad-4", 3_000_000, 11_560),
        ("5sp1", 500_000, 38_880),
        ("7sp4", 3_000_000, 643_020),
        ("aromatics-9", 6_000_000, 1.005 * 2_891_064),
        ("ahmad-10", 3_000_000, 1.002 * 5_587_883),
        ("bjork-pettersson-15", 4_000_000, 1.01 * 1_492_869),
        ("bjork-pettersson-39", 6_000_000, 1.02 * 1_852_913),
    ],
)
def test_published_problems(name, iterations, limit):
    assert quick(published(name), iterations).total_annual_cost <= limit


def test_the_yee_grossmann_record_is_our_network_with_a_hundredth_of_a_kelvin_added():
    """MINLPLib's heatexch_gen1 divides each duty by the log mean plus 0.01 K."""
    network = quick(published("yee-grossmann-4"), 1_000_000)
    saved = 0.0
    for unit in network.exchangers:
        mean = log_mean(*(hot - cold for _, hot, cold in unit.rating.profile))
        saved += 150 * unit.area_m2 * (1 - mean / (mean + 0.01))
    assert network.total_annual_cost - saved == pytest.approx(154_896, abs=0.5)


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_kept_network_beats_its_record(path):
    kept, problem = pi.load_network(path), published(path.stem)
    cost = pi.rate(replace(kept, problem=problem)).total_annual_cost
    assert cost == pytest.approx(kept.total_annual_cost) and cost < problem.best_published["tac"]


def test_a_seed_and_an_iteration_budget_repeat_on_any_number_of_workers():
    problem = published("bjork-pettersson-15")
    runs = [pi.design(problem, iterations=400_000, seed=s, workers=w) for s, w in ((1, 1), (1, 3), (2, 1))]
    assert runs[0] == runs[1] != runs[2]


def test_alternatives_are_distinct_and_fewer_units_cost_more():
    found = pi.design_alternatives(published("ahmad-4"), count=4, iterations=1_000_000, workers=1)
    assert found.moves == 1_000_000
    assert len({plan_of(network).structure() for network in found.networks}) == 4
    assert found.best.total_annual_cost == min(network.total_annual_cost for network in found.networks)
    units, costs = zip(*((len(n.exchangers), n.total_annual_cost) for n in found.by_units), strict=True)
    assert len(units) > 2 and list(units) == sorted(set(units))
    falling = costs[: found.by_units.index(found.best) + 1]
    assert list(falling) == sorted(falling, reverse=True) and min(costs) == falling[-1]


def test_ctrl_c_returns_the_best_so_far():
    def interrupt(share, status):
        if "per year" in status and float(status.split()[0].replace(",", "")) < 3.2e6:
            raise KeyboardInterrupt

    found = pi.design_alternatives(published("aromatics-9"), time_s=3600, workers=1, progress=interrupt)
    assert found.interrupted and found.best.total_annual_cost < 3.2e6


def test_a_start_is_never_made_worse():
    problem = published("aromatics-9")
    start = quick(problem, 500_000)
    assert pi.design(problem, iterations=100, start=start).total_annual_cost <= start.total_annual_cost + 1e-3


def test_rules_and_limits_change_the_design():
    free = quick(published("aromatics-9"))
    used, unused = matches(free)[0], ("H3", "C5")
    rules = [pi.MatchRule(*used, forbidden=True), pi.MatchRule(*unused, min_duty_kw=3000)]
    ruled = quick(published("aromatics-9", match_rules=rules, max_units=11, max_splits=1))
    assert used not in matches(ruled)
    assert sum(e.duty_kw for e in ruled.exchangers if (e.hot, e.cold) == unused) >= 3000 - 1e-3
    assert len(ruled.exchangers) <= 11 < len(free.exchangers) and ruled.splits <= 1


@pytest.mark.parametrize("option", [{"split_cost": 1e6}, {"max_splits": 0}])
def test_a_price_or_a_ban_removes_the_split_that_would_pay(option):
    assert quick(published("5sp1")).splits > 0
    assert quick(published("5sp1", **option)).splits == 0


def test_a_cheap_cool_utility_stands_before_the_process_exchanger():
    low = pi.Utility("Low", "hot", 400, h_kw_m2k=3, price_per_kw_year=20)
    streams = [straight("H", 500, 440), straight("C", 300, 550)]
    network = quick(pi.Problem(streams, [STEAM, low, WATER], exchanger_cost=LAW, min_approach=10))
    heaters = {unit.name: unit.hot for unit in network.exchangers}
    assert [heaters[name] for name in network.paths["C"]] == ["Low", "H", "Steam"]


def test_without_utilities_a_soft_stream_gives_just_what_is_needed():
    boiler = pi.Stream.from_curve("Boiler", [(320, 0), (450, 300), (450, 1200), (520, 1350)], h_kw_m2k=2)
    streams = [straight("Exhaust", 600, 300, soft_target=True), boiler, straight("Air", 300, 400, 5)]
    network = quick(pi.Problem(streams, exchanger_cost=LAW))
    assert sum(unit.duty_kw for unit in network.exchangers) == pytest.approx(1850)


def test_streams_of_one_kind_need_only_utilities():
    assert matches(quick(pi.Problem([straight("H", 400, 300)], [WATER], exchanger_cost=LAW))) == [
        ("H", "Water")
    ]


@pytest.mark.parametrize(
    ("streams", "utilities", "options", "message"),
    [
        ([("C", 300, 650)], [STEAM], {}, "stream 'C' to 376.85 °C: no hot stream or utility is hot enough"),
        ([("H", 400, 285)], [WATER], {"min_approach": 10}, "stream 'H' to 11.85 °C"),
        (
            [("H", 700, 690), ("C", 300, 650), ("D", 300, 400)],
            [STEAM],
            {},
            "serve 'C': above 326.8.* 400.01 kW",
        ),
        ([("H", 500, 250), ("C", 200, 210)], [STEAM, WATER], {}, "serve 'H': below .* 200.01 kW of cooling"),
        ([("H", 500, 400), ("C", 300, 450)], [WATER], {}, "'C'.* 500 kW of heating .* no hot utility"),
        ([("C", 300, 400)], [STEAM], {"match_rules": [pi.MatchRule("Steam", "C", forbidden=True)]}, "'C'"),
        ([("C", 300, 400), ("D", 300, 400)], [STEAM], {"max_units": 1}, "each of the 2 cold streams"),
        (
            [("H", 350, 300), ("C", 400, 450)],
            [STEAM, WATER],
            {"match_rules": [pi.MatchRule("H", "C", required=True)]},
            "'H' is never the hotter",
        ),
    ],
)
def test_a_problem_that_no_network_can_serve_is_refused_before_the_search(
    streams, utilities, options, message
):
    problem = pi.Problem([straight(*row) for row in streams], utilities, exchanger_cost=LAW, **options)
    with pytest.raises(pi.InfeasibleError, match=message):
        pi.design(problem, time_s=3600)


def test_a_problem_that_is_just_servable_is_not_refused():
    problem = pi.Problem(
        [straight("H", 410, 310), straight("C", 300, 400)], exchanger_cost=LAW, min_approach=10
    )
    check_servable(problem)
    assert matches(quick(problem, 50_000)) == [("H", "C")]


def test_limits_that_the_search_cannot_meet_are_named():
    with pytest.raises(pi.InfeasibleError, match="keeps to max_units 2"):
        quick(published("ahmad-4", max_units=2), 50_000)


@pytest.mark.parametrize("option", [{"time_s": 0}, {"iterations": 1.5}, {"seed": -1}, {"workers": 0}])
def test_a_bad_budget_is_refused(option):
    with pytest.raises(pi.InputError, match=next(iter(option))):
        pi.design(published("5sp1"), **option)
