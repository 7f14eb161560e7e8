from dataclasses import replace

import pytest
from plants import network_of

import pinch_idaes as pi
from pinch_idaes.hen.annealing.annealer import search
from pinch_idaes.hen.rating.standing import check_existing, network_cross_pinch
from pinch_idaes.hen.retrofit import proposals as retrofit_module
from pinch_idaes.hen.retrofit.as_built import Builder, Goal
from pinch_idaes.hen.retrofit.baseline import calibrated
from pinch_idaes.hen.retrofit.modifications import Prices, modifications, resequenced
from pinch_idaes.model.network import exchangers_on
from support import PROBLEMS, ROOT

pytestmark = pytest.mark.component

EXAMPLES = ROOT / "examples" / "retrofit"
FULL_PRICES = pi.RetrofitCosts(
    pi.CostLaw(8600, 835, 0.83),
    pi.CostLaw(3000, 500, 0.9, max_size=100, fixed_every=300),
    repipe=2000,
    resequence=500,
    split=700,
    removal=900,
    alteration=1500,
    area_tolerance=0.05,
)


def quick(network, costs=None, iterations=600_000, **options):
    return pi.retrofit(network, costs, iterations=iterations, workers=1, **options)


def parallel(*paths):
    return pi.Split([pi.Branch(1 / len(paths), path) for path in paths])


@pytest.fixture(scope="module")
def five_streams():
    return pi.load_network(EXAMPLES / "five-streams.json")


@pytest.mark.parametrize("name", ["yee-grossmann-4", "5sp1", "7sp4"])
def test_an_optimal_network_is_left_alone(name):
    optimum = pi.design(pi.load_problem(PROBLEMS / f"{name}.json"), iterations=2_000_000, workers=1)
    proposal = quick(optimum, iterations=300_000)
    assert proposal.modifications == ()
    assert proposal.savings_per_year == pytest.approx(0, abs=1e-4 * optimum.total_annual_cost)


def test_rounded_duties_are_no_reason_for_a_modification(five_streams):
    units = [replace(e, duty_kw=e.duty_kw + 0.002 * (-1) ** n) for n, e in enumerate(five_streams.exchangers)]
    assert quick(replace(five_streams, exchangers=units), iterations=1, max_investment=0).modifications == ()


def test_a_planted_cross_pinch_exchanger_is_found_and_mended():
    rows = (("H1", 500, 410, 20), ("H2", 410, 320, 20), ("C1", 390, 490, 25), ("C2", 300, 380, 15))
    problem = pi.Problem(
        [pi.Stream(*row, h_kw_m2k=1) for row in rows],
        [
            pi.Utility("Steam", "hot", 520, h_kw_m2k=3, price_per_kw_year=150),
            pi.Utility("Water", "cold", 280, 290, h_kw_m2k=1, price_per_kw_year=15),
        ],
        exchanger_cost=pi.CostLaw(2000, 200, 0.8),
        min_approach=20,
    )
    units = [("Planted", "H1", "C2", 1200), ("Good", "H1", "C1", 600), ("Heater", "Steam", "C1", 1900)]
    units.append(("Cooler", "H2", "Water", 1800))
    paths = {"H1": ["Good", "Planted"], "H2": ["Cooler"], "C1": ["Good", "Heater"], "C2": ["Planted"]}
    plant = pi.rate(pi.Network(problem, [pi.Exchanger(*unit) for unit in units], paths))
    assert network_cross_pinch(plant, 20).units_kw["Planted"] == pytest.approx(1200)

    proposal = quick(plant)
    assert "Planted" in {change.subject for change in proposal.modifications}
    assert network_cross_pinch(proposal.after, 20).total_kw == pytest.approx(0, abs=0.1)
    assert proposal.after.hot_utility_kw == pytest.approx(
        pi.target(problem.streams, 20).hot_utility_kw, abs=0.1
    )


def test_five_streams_within_a_two_year_payback(five_streams):
    limited, free = quick(five_streams, payback_years=2), quick(five_streams, iterations=4_000_000)
    assert 0 < limited.payback_years <= 2 + 1e-6 < free.payback_years
    assert free.total_annual_cost < limited.total_annual_cost < five_streams.utility_cost
    # What is proposed can be built: it is itself a consistent existing network.
    check_existing(limited.after, area_tolerance=1e-5)


@pytest.mark.parametrize("money", [0, 100_000])
def test_an_investment_limit_is_kept(five_streams, money):
    proposal = quick(five_streams, max_investment=money)
    assert proposal.investment <= money + 0.1
    assert bool(proposal.modifications) == bool(money)


def test_the_crude_unit_takes_a_tenth_more_flow_with_its_furnace_capped():
    plant = pi.load_network(EXAMPLES / "crude-unit.json")
    limits = {"flow": 1.1, "utility_caps_kw": {"Furnace": 95_000}}
    cheapest, best = (quick(plant, minimize=goal, **limits) for goal in ("investment", "total_cost"))
    assert (
        cheapest.after.hot_utility_kw == pytest.approx(95_000, abs=1) and best.after.hot_utility_kw < 95_000
    )
    assert cheapest.after.problem.streams[0].duty_kw == pytest.approx(1.1 * plant.problem.streams[0].duty_kw)
    assert cheapest.investment < best.investment and best.total_annual_cost < cheapest.total_annual_cost


@pytest.mark.parametrize("shells", [None, pi.ShellAndTube(max_area_m2=600)])
@pytest.mark.parametrize("costs", [None, FULL_PRICES, pi.RetrofitCosts(repipe=0, removal=300)])
def test_the_kernel_and_the_list_of_modifications_agree_on_every_network_met(
    five_streams, costs, shells, monkeypatch
):
    if shells:
        units = [replace(e, area_m2=1.5 * e.area_m2) for e in five_streams.exchangers]
        five_streams = pi.Network(
            replace(five_streams.problem, shell_and_tube=shells), units, five_streams.paths
        )
    archives = []
    monkeypatch.setattr(retrofit_module, "search", lambda *a: archives.append(search(*a)) or archives[-1])
    quick(five_streams, costs, 200_000)
    plant = calibrated(five_streams)
    (archive,), prices = archives, Prices(plant, costs or pi.RetrofitCosts())
    encoding, sizes = archive.encoding, {unit.name: unit.area_m2 for unit in plant.exchangers}
    builder = Builder(plant, plant, sizes, prices, Goal(1.0, None, None))
    assert len(archive.ranked) > 5
    for found in archive.ranked:
        fitted = builder.fitted(retrofit_module.network_of(encoding.problem, found.plan, list(sizes)))
        network = check_existing(fitted, area_tolerance=1e-5)
        changes = modifications(plant, sizes, network, prices)
        investment = sum(change.investment for change in changes if change.action != "bypass")
        kernel = encoding.run(found.state, toll=0).costs[0] + encoding.header["base_capital"]
        assert network.utility_cost + 0.2 * investment == pytest.approx(kernel, rel=1e-6)


@pytest.mark.parametrize(
    ("now", "moved"),
    [
        (["A", "N", "C", "D"], []),
        (["D", "A", "B", "C"], ["D"]),
        (["A", parallel(["B", "C"], ["N"]), "D"], []),
        (["A", parallel(["B"], ["C"]), "D"], ["B"]),
        (["D", "C", "B", "A"], ["A", "B", "C"]),
    ],
)
def test_which_exchangers_count_as_moved(now, moved):
    assert resequenced(list("ABCD"), now, list("ABCD")) == moved


@pytest.mark.parametrize(
    ("now", "moves", "branches"),
    [
        ([parallel("A", "B"), "C"], 0, 0),
        ([parallel("A", "N"), "C"], 0, 0),
        (["B", parallel("A", "N"), "C"], 1, 0),
        ([parallel("A", "B", "N"), "C"], 0, 1),
        (["A", parallel("N", "C")], 0, 1),
        (["A", parallel("B", "C")], 1, 1),
        ([parallel("A", "N"), parallel("B", "C")], 1, 1),
    ],
)
def test_a_split_that_is_rebuilt_elsewhere_is_paid_for(now, moves, branches):
    def network(path):
        units = [(name, "H", "Water", 10.0, 1.0) for name in exchangers_on(path)]
        return network_of([pi.Stream("H", 400, 300, 1, h_kw_m2k=1)], units, {"H": path})

    plant = network([parallel("A", "B"), "C"])
    changes = modifications(plant, dict.fromkeys("ABC", 1.0), network(now), Prices(plant, FULL_PRICES))
    piping = sum(change.investment for change in changes if change.action in ("split", "resequence"))
    assert piping == 500 * moves + 700 * branches


def test_a_match_that_is_now_forbidden_is_undone(five_streams):
    problem = replace(five_streams.problem, match_rules=[pi.MatchRule("H2", "C2", forbidden=True)])
    proposal = quick(replace(five_streams, problem=problem), iterations=200_000)
    assert ("H2", "C2") not in {(unit.hot, unit.cold) for unit in proposal.after.exchangers}


def test_a_cap_below_the_energy_target_is_refused_at_once(five_streams):
    with pytest.raises(pi.InfeasibleError, match=r"'C1'.*with 'Steam' at the cap"):
        pi.retrofit(five_streams, utility_caps_kw={"Steam": 1000}, time_s=3600)


def test_an_exchanger_too_small_for_its_duty_is_named(five_streams):
    units = [replace(e, area_m2=100.0) if e.name == "E2" else e for e in five_streams.exchangers]
    with pytest.raises(pi.InputError, match="exchanger 'E2' needs 1060 m²"):
        pi.retrofit(replace(five_streams, exchangers=units))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"utility_caps_kw": {"Stem": 1}}, "Did you mean 'Steam'"),
        ({"payback_years": 0}, "payback_years"),
        ({"flow": {"H9": 1.1}}, "H9"),
        ({"minimize": "area"}, "minimize"),
    ],
)
def test_bad_limits_are_refused(five_streams, options, message):
    with pytest.raises(pi.InputError, match=message):
        pi.retrofit(five_streams, **options)
