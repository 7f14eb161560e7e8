"""Step 8: the exchanger network of least total annual cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...model.assumptions import with_cautions, with_returns
from ...model.errors import InfeasibleError, InputError, require_count
from ...model.network import Network
from ...model.problem import Problem
from ...model.progress import Progress
from ...parallel.cluster import on_each_worker
from ..rating.at_design import rate
from ..rating.limits import cautions
from ..rating.servable import check_servable
from .annealer import search
from .archive import Archive, Candidate, agrees
from .budget import Budget
from .encoding import Encoding
from .plan import Plan, network_of, plan_of

_LARGER, _MOST_RATED = 3, 2000  # for cost against units: the larger sizes, and the units of all smaller
_LIMITS = ("max_units", "max_splits", "min_duty_kw", "min_branch_fraction", "max_overshoot")


@dataclass(frozen=True)
class Alternatives:
    """What one search has found.

    ``networks`` are the cheapest of distinct structure, the best first. ``by_units`` holds the cheapest
    network met with each number of units, fewest first: up to the best's, where no network with fewer is
    as cheap, and then up to three larger ones. Of the independent ``runs``, which start from no other's
    result, ``runs_at_best`` came within 0.01 % of the best cost.
    """

    networks: tuple[Network, ...]
    by_units: tuple[Network, ...]
    moves: int
    interrupted: bool
    runs: int = 0
    runs_at_best: int = 0

    @property
    def best(self) -> Network:
        return self.networks[0]


def design(
    problem: Problem,
    *,
    time_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Network | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Network:
    """Design a network for ``problem`` by simulated annealing. Ctrl-C returns the best so far.

    Args:
        time_s: the seconds of search. Without it, the search ends once it finds nothing more, and after
            10 to 60 s at most, by size. The first call on a machine also compiles the annealer.
        iterations: a number of moves, in place of the time. The same ``seed`` then gives the same network,
            whatever the number of workers.
        workers: how many cores to use. All, unless given.
        start: a network for the same streams to improve on.
        scheduler: the address of a Dask scheduler. Each of its workers makes a search of its own, with
            the whole budget and the next seed, on all its threads unless ``workers`` says fewer.
        progress: is called with the share that is done, and a line of status.

    Raises:
        InfeasibleError: no network can serve the problem, or none was found that does.
    """
    budget = Budget(time_s, iterations, seed, workers)
    if scheduler is not None:
        return _on_cluster(scheduler, problem, 1, budget, start, progress).best
    archive = annealed(problem, budget, start, progress)
    return network_in(archive, archive.best)


def design_alternatives(
    problem: Problem,
    *,
    count: int = 5,
    time_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Network | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Alternatives:
    """Up to ``count`` distinct networks for ``problem``, and cost against units.

    ``time_s``, ``iterations``, ``seed``, ``workers``, ``start``, ``scheduler`` and ``progress`` are as for
    ``design``.
    """
    require_count("count", count)
    budget = Budget(time_s, iterations, seed, workers)
    if scheduler is not None:
        return _on_cluster(scheduler, problem, count, budget, start, progress)
    archive = annealed(problem, budget, start, progress)
    size, front = len(archive.best.plan.units), [archive.best]
    for units, found in sorted(archive.by_units.items(), reverse=True):
        # The network of utilities alone, where the search starts, says nothing about its size.
        if units < size and found.moves:
            front = [found, *(kept for kept in front if kept.cost < found.cost or kept is archive.best)]
    front = front[-1 - _MOST_RATED // (size + 1) :] + [
        found for units, found in sorted(archive.by_units.items()) if size < units <= size + _LARGER
    ]
    best = network_in(archive, archive.best)
    # One that the search ranks lower and yet is cheaper has bought a trifle with more units.
    others = (network_in(archive, found) for found in archive.ranked[1:])
    dearer = islice((other for other in others if _cost(other) >= _cost(best)), count - 1)
    networks = [best, *sorted(dearer, key=_cost)]
    by_units = tuple(network_in(archive, found) for found in front)
    runs = len(archive.independent_costs), archive.agreeing
    return Alternatives(tuple(networks), by_units, archive.moves, archive.interrupted, *runs)


def _on_cluster(
    scheduler: str,
    problem: Problem,
    count: int,
    budget: Budget,
    start: Network | None,
    progress: Progress | None,
) -> Alternatives:
    _require_designable(problem)

    def search_for(number: int, threads: int) -> Callable[[], Alternatives]:
        return partial(
            design_alternatives,
            problem,
            count=count,
            time_s=budget.time_s,
            iterations=budget.iterations,
            seed=budget.seed + number,
            workers=min(budget.workers or threads, threads),
            start=start,
        )

    searches = on_each_worker(scheduler, search_for, progress)
    networks = sorted((network for found in searches for network in found.networks), key=_cost)
    # Dearest first, so that the cheapest of each structure and of each size is the one kept.
    distinct = {plan_of(network).structure(): network for network in reversed(networks)}
    sized = sorted((network for found in searches for network in found.by_units), key=_cost, reverse=True)
    by_units = {len(network.exchangers): network for network in sized}
    return Alternatives(
        tuple(sorted(distinct.values(), key=_cost)[:count]),
        tuple(by_units[units] for units in sorted(by_units)),
        moves=sum(found.moves for found in searches),
        interrupted=any(found.interrupted for found in searches),
        runs=sum(found.runs for found in searches),
        runs_at_best=sum(
            found.runs_at_best for found in searches if agrees(_cost(found.best), _cost(networks[0]))
        ),
    )


def _require_designable(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"a design needs a Problem, with utilities and costs, not a {type(problem).__name__}"
        )
    check_servable(problem)


def annealed(
    problem: Problem,
    budget: Budget,
    start: Network | None = None,
    progress: Progress | None = None,
    *,
    series: bool = True,
) -> Archive:
    """A search that has found a workable network. Without ``series`` no utility has a path."""
    _require_designable(problem)
    starts: list[Plan] = []
    if start:
        start = fitted(start, problem)
        problem, starts = start.problem, [plan_of(start)]
    encoding = Encoding(problem, series=series)
    archive = search(encoding, budget, list(filter(encoding.holds, starts)), progress)
    require_valid(archive)
    return archive


def fitted(start: Network, problem: Problem) -> Network:
    """A network rated under another problem. Utilities that may return early keep the returns it has."""
    shares = {}
    for utility in problem.utilities:
        if utility.soft_target and utility.glides and (own := start.problem.sides.get(utility.name)):
            flow = utility.as_stream(1.0)
            share = ((own.t_target or flow.t_target) - flow.t_supply) / (flow.t_target - flow.t_supply)
            shares[utility.name] = share if 0 < share < 1 else 1.0
    try:
        return rate(Network(with_returns(problem, shares), start.exchangers, start.paths))
    except (InputError, InfeasibleError) as error:
        raise type(error)(f"the network to start from does not fit the problem: {error}") from None


def require_valid(archive: Archive, limits: Sequence[str] = ()) -> None:
    """Raise unless the search has found a workable network, and say what the nearest one lacks."""
    if archive.best.valid:
        return
    if archive.interrupted:
        raise KeyboardInterrupt
    problem, rows = archive.encoding.problem, archive.best.state[0]["rows"]
    stated = [f"{key} {n}" for key in _LIMITS if (n := getattr(problem, key)) is not None]
    advice = "A longer search may find one"
    if rows["fault"].any():
        stream = int(np.argmax(rows["fault"]))
        raise InfeasibleError(
            f"no network was found that brings stream '{problem.streams[stream].name}' to its target: "
            f"{rows['left'][stream]:g} kW are left, and no utility can serve them"
            + f" within {' and '.join(stated)}" * bool(stated)
            + f". {advice}"
        )
    stated += [f"the cap on '{u.name}'" for u in problem.utilities if u.cap_kw is not None]
    stated += ["the required matches"] * any(rule.required for rule in problem.match_rules)
    raise InfeasibleError(f"no network was found that keeps to {' and '.join([*stated, *limits])}. {advice}")


def _cost(network: Network) -> float:
    return network.total_annual_cost or 0.0


def network_in(archive: Archive, found: Candidate) -> Network:
    """The rated network, with its cautions among the assumptions, in place of any earlier design's."""
    network = rate(network_of(archive.encoding.problem, found.plan))
    return replace(network, problem=with_cautions(network.problem, cautions(network)))
