from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import pinch_idaes as pi
from pinch_idaes.hen.annealing.encoding import Encoding
from pinch_idaes.hen.annealing.parts import Parts, recombined
from pinch_idaes.hen.annealing.plan import Plan, network_of
from pinch_idaes.hen.annealing.runs import cooling
from support import PROBLEMS

pytestmark = pytest.mark.unit


def problem_of(count, seed, **changes):
    random, streams = np.random.default_rng(seed), []
    for number in range(count):
        low = random.uniform(330, 430)
        ends = (low, low + random.uniform(30, 130))[:: -1 if number % 2 else 1]
        streams.append(pi.Stream(f"S{number}", *ends, random.uniform(10, 70), h_kw_m2k=random.uniform(1, 3)))
    like = pi.load_problem(PROBLEMS / "bjork-pettersson-39.json")
    return replace(like, streams=streams, best_published=None, **changes)


def harvested(encoding, seed, slots=1024):
    blank = encoding.run(encoding.state_of(Plan([], {})))
    steps = cooling(20_000, encoding.typical_price / 4, encoding.typical_price / 20, 1.0, 0.75)
    return Parts(*encoding.run(blank.states, steps, slots=slots, random=seed).harvest), blank


@pytest.mark.parametrize("slots", [4, 1024])
@pytest.mark.parametrize("seed", range(3))
def test_a_harvested_part_costs_in_another_network_what_was_noted(seed, slots):
    encoding = Encoding(problem_of(16, seed, split_cost=500.0))
    parts, blank = harvested(encoding, seed, slots)
    alone = blank.states[0]["rows"]["cost"]
    assert min(slots, 30) <= len(parts.heads) <= slots
    for index, (key, _, cost) in enumerate(parts.heads.tolist()):
        plan = parts.only([index]).plan()
        rated = encoding.run(encoding.state_of(plan))
        assert rated.valid[0]
        assert rated.costs[0] == pytest.approx(
            blank.costs[0] - alone[list(plan.places)].sum() + cost, rel=1e-9
        )
        assert key in Parts.of(encoding, rated).heads["key"]


def cheapest_partition(groups, rows):
    """By dynamic programming over the sets of rows."""
    least = {frozenset(): 0.0}
    for size in range(1, rows + 1):
        for chosen in map(frozenset, combinations(range(rows), size)):
            first = min(chosen)
            least[chosen] = min(c + least[chosen - g] for g, c in groups if first in g and g <= chosen)
    return least[frozenset(range(rows))]


@pytest.mark.parametrize("seed", range(4))
def test_recombination_finds_the_cheapest_set_of_parts(seed):
    encoding = Encoding(problem_of(9, seed))
    (first, blank), (second, _) = harvested(encoding, 1), harvested(encoding, 2)
    batches = [first, second, Parts.of(encoding, blank)]
    groups = [
        (frozenset(batch.only([index]).places["row"].tolist()), cost)
        for batch in batches
        for index, cost in enumerate(batch.heads["cost"])
    ]
    plan, _ = recombined(encoding, batches[:2], batches[2], np.inf)
    rated = encoding.run(encoding.state_of(plan))
    assert rated.costs[0] == pytest.approx(cheapest_partition(groups, 9), rel=1e-6)
    network = pi.rate(network_of(encoding.problem, encoding.plan_of(rated.states[0])))
    assert network.total_annual_cost == pytest.approx(rated.costs[0], rel=1e-4)


def test_with_no_time_to_recombine_the_best_parts_are_kept():
    encoding = Encoding(problem_of(16, 0))
    parts, blank = harvested(encoding, 0)
    best = Parts.of(encoding, blank)
    assert recombined(encoding, [parts], best, 0.0) == (None, best)


def test_a_search_that_recombines_repeats_on_any_number_of_workers():
    problem = problem_of(20, 0)
    assert pi.design(problem, iterations=2_500_000, workers=1) == pi.design(
        problem, iterations=2_500_000, workers=3
    )


def test_without_economy_of_scale_the_search_runs_cool_enough_for_many_small_units():
    problem = pi.load_problem(PROBLEMS / "ahmad-10.json")
    assert pi.design(problem, iterations=8_000_000).total_annual_cost < problem.best_published["tac"]
