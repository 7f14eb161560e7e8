"""Retrofit design: the changes to an existing network that cost least in all, within limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from time import monotonic
from typing import Literal, get_args

from ...model.assumptions import with_cautions
from ...model.display import Displayed
from ...model.errors import InfeasibleError, InputError, require_if_given, require_number
from ...model.network import Network
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.retrofit_costs import RetrofitCosts
from ..annealing.annealer import search
from ..annealing.archive import Archive
from ..annealing.budget import Budget
from ..annealing.design import require_valid
from ..annealing.encoding import Encoding, Plant
from ..annealing.plan import Plan, network_of, plan_of, row_names
from ..rating.conditions import Conditions, utility_caps
from ..rating.off_design import by_name, rate_off_design
from ..rating.servable import check_servable
from ..rating.standing import check_existing, rate_as_built
from .as_built import Builder, Built, Goal
from .baseline import calibrated, calibration_note, closed, eased, installed_sizes
from .modifications import Modification, Prices
from .nesting import flattened, restored

Objective = Literal["total_cost", "investment"]
_TIE_BREAK = 1e-3  # the weight of the utilities where it is the investment that counts
_TRIFLE = 1e-4  # of the objective: a smaller gain is no reason to touch the plant
_FIRST_SHARE = 0.7
_MOST_BUILT, _BUILDING_S = 6, 0.4


@dataclass(frozen=True)
class Retrofit(Displayed):
    """A proposal. In ``after``, ``area_m2`` is what will be installed, and ``needed_m2`` what is in use.

    ``utility_cost_before`` is that of the unmodified plant at the flows asked for. ``total_annual_cost`` is
    the utilities afterwards and the yearly charge on the investment; what stands already costs nothing.
    ``rate_off_design(after)`` gives the duties and the utility cost that are stated here.
    """

    modifications: tuple[Modification, ...]
    investment: float
    utility_cost_before: float
    utility_cost_after: float
    total_annual_cost: float
    before: Network = field(repr=False)
    after: Network = field(repr=False)
    needed_m2: Mapping[str, float] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    interrupted: bool = field(repr=False)
    co2_before_t_per_year: float | None = None
    co2_after_t_per_year: float | None = None

    @property
    def savings_per_year(self) -> float:
        return self.utility_cost_before - self.utility_cost_after

    @property
    def payback_years(self) -> float:
        if not self.investment:
            return 0.0
        return self.investment / self.savings_per_year if self.savings_per_year > 0 else math.inf


def retrofit(
    network: Network,
    costs: RetrofitCosts | None = None,
    *,
    payback_years: float | None = None,
    max_investment: float | None = None,
    utility_caps_kw: Mapping[str, float] | None = None,
    flow: Mapping[str, float] | float | None = None,
    minimize: Objective = "total_cost",
    time_s: float = 10.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Retrofit:
    """Keep, enlarge, repipe or remove each exchanger, and add new ones, for the least total annual cost.

    Each exchanger's U is calibrated to its duty today, and the saving is that of the proposal as built.

    Args:
        network: the plant as it stands, with the installed ``area_m2`` of its exchangers.
        costs: the prices of modifications.
        payback_years: the investment may be at most this many years of the savings.
        max_investment: the most that may be spent.
        utility_caps_kw: the most that a utility may supply in all, by name, in place of its ``cap_kw``.
            The cap of a furnace that stands is taken to be its capacity.
        flow: the flows to design for, as multiples of the network's: by stream, or one for all.
        minimize: ``"investment"`` asks for the cheapest way to meet the caps and flows, whatever it saves.
        time_s, iterations, seed, workers, progress: as for ``design``.

    Raises:
        InputError: the existing network is inconsistent. The message names the exchanger.
        InfeasibleError: no modification meets the limits.
    """
    budget = Budget(time_s, iterations, seed, workers)
    costs, caps = costs or RetrofitCosts(), utility_caps(network.problem, utility_caps_kw)
    if minimize not in get_args(Objective):
        raise InputError(f"minimize must be 'total_cost' or 'investment', not {minimize!r}")
    require_if_given("payback_years", payback_years, above=0)
    require_if_given("max_investment", max_investment, least=0)
    if not check_existing(network).exchangers:
        raise InputError("the existing network has no exchangers; use design for a new one")
    before = calibrated(closed(network))
    flows = by_name("flow", flow, [stream.name for stream in network.problem.streams])
    for name, factor in flows.items():
        require_number(f"flow of '{name}'", factor, above=0)
    prices = Prices(before, costs)
    problem, eased_notes = eased(Conditions(flow=flows).applied(prices.problem), before)
    problem = replace(problem, utilities=[replace(u, cap_kw=caps.get(u.name)) for u in problem.utilities])
    check_servable(problem)

    unmodified = rate_off_design(before, flow=flows, limit_utility_area=False).network if flows else before
    goal = Goal(_TIE_BREAK if minimize == "investment" else 1.0, max_investment, payback_years)
    builder = Builder(before, unmodified, installed_sizes(before, caps), prices, goal)
    best, interrupted = _best_built(builder, problem, flows, budget, progress)
    # The plant afterwards is described in its owner's terms, not in those of this retrofit.
    own = replace(
        with_cautions(problem),
        utilities=network.problem.utilities,
        exchanger_cost=network.problem.exchanger_cost or problem.exchanger_cost,
        split_cost=network.problem.split_cost,
    )
    needed = rate_as_built(replace(best.network, problem=own))
    after = check_existing(replace(best.network, problem=own, total_annual_cost=needed.total_annual_cost))
    # Doing nothing saves nothing, to the last digit.
    utility_cost = after.utility_cost if best.changes else unmodified.utility_cost
    return Retrofit(
        modifications=best.changes,
        investment=best.investment,
        utility_cost_before=unmodified.utility_cost,
        utility_cost_after=utility_cost,
        total_annual_cost=utility_cost + costs.annual_charge * best.investment,
        before=before,
        after=after,
        needed_m2={unit.name: unit.area_m2 for unit in needed.exchangers if unit.area_m2},
        assumptions=(*prices.assumptions, calibration_note(before), *eased_notes),
        interrupted=interrupted,
        co2_before_t_per_year=unmodified.co2_t_per_year,
        co2_after_t_per_year=after.co2_t_per_year,
    )


def _best_built(
    builder: Builder, problem: Problem, flows: Mapping[str, float], budget: Budget, progress: Progress | None
) -> tuple[Built, bool]:
    """The best proposal as built, and whether the search was interrupted.

    The search prices no bypass. Under a limit on the investment, its last part sets money aside for them.
    """
    goal, model = builder.goal, _as_searched(builder.existing)
    standing = plan_of(model, existing=True)
    limited = goal.max_investment is not None or goal.payback_years is not None
    found: list[Built] = []
    starts: list[Plan] = []
    reserve = 0.0
    for start, end in pairwise((0.0, _FIRST_SHARE, 1.0) if limited else (0.0, 1.0)):
        part = replace(
            budget,
            time_s=budget.time_s and budget.time_s * (end - start),
            iterations=budget.iterations and max(round(budget.iterations * (end - start)), 1),
        )
        encoding = _encoding(builder, problem, model, standing, reserve)
        starts += _starts(encoding, standing, flows)
        archive = search(encoding, part, starts, progress and _part(progress, start, end))
        allowance = math.inf if budget.iterations else _BUILDING_S + 0.03 * (budget.time_s or 0.0)
        built = _built(builder, problem, archive, monotonic() + allowance)
        found += built
        if archive.interrupted:
            break
        reserve, starts = (built[0].excess * (1 + 1e-6) if built else 0.0), [archive.best.plan]
    allowed = [built for built in found if not built.excess]
    best = min(allowed, key=lambda built: built.objective, default=None)
    untouched = builder.rated(replace(builder.unmodified, problem=problem))
    to_beat = best.objective + _TRIFLE * abs(best.objective) if best else math.inf
    if untouched and not untouched.changes and untouched.objective <= to_beat:
        best = untouched
    if best is None:
        limits = [f"a payback of {goal.payback_years:g} years"] if goal.payback_years else []
        limits += [f"an investment of {goal.max_investment:g}"] if goal.max_investment is not None else []
        limits += [f"the cap on '{u.name}'" for u in problem.utilities if u.cap_kw is not None]
        require_valid(archive, limits)
        raise InfeasibleError(
            f"as built, with its bypasses, no proposal keeps to {' and '.join(limits) or 'the targets'}. "
            "A longer search may find one"
        )
    return best, archive.interrupted


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda share, text: progress(None if share is None else start + share * (end - start), text)


def _as_searched(existing: Network) -> Network:
    """The plant with one level of splits. If that can work, it is calibrated so as to need no change."""
    flat = flattened(existing)
    try:
        return calibrated(flat)
    except InputError:
        return flat


def _encoding(builder: Builder, problem: Problem, model: Network, standing: Plan, reserve: float) -> Encoding:
    prices, goal, costs = builder.prices, builder.goal, builder.prices.costs
    charge = costs.annual_charge
    settings = {
        "repipe": prices.repipe * charge,
        "resequence": prices.resequence * charge,
        "removal": costs.removal * charge,
        "alteration": costs.alteration * charge,
        "tolerance": prices.tolerance,
        "base_capital": (costs.removal * len(builder.sizes) + reserve) * charge,
        "max_capital": math.inf if goal.max_investment is None else goal.max_investment * charge,
        "payback": (goal.payback_years or 0.0) * charge / goal.weight,
        "base_operating": builder.unmodified.utility_cost * goal.weight,
    }
    enlarging = [prices.enlarging(unit).scaled(charge) for unit in model.exchangers]
    plant = Plant(standing, list(builder.sizes.values()), enlarging, settings, exchangers=model.exchangers)
    weighted = [replace(u, price_per_kw_year=goal.weight * u.price_per_kw_year) for u in problem.utilities]
    return Encoding(replace(problem, utilities=weighted), plant)


def _built(builder: Builder, problem: Problem, archive: Archive, deadline: float) -> list[Built]:
    """The search's best networks as built: the first at any rate, and others while there is time."""
    found: list[Built] = []
    for candidate in (c for c in archive.ranked[:_MOST_BUILT] if c.valid):
        flat = network_of(problem, candidate.plan, list(builder.sizes))
        nested = restored(flat, builder.existing)
        for network in [nested] if nested.paths == flat.paths else [nested, flat]:
            if found and monotonic() > deadline:
                return found
            found += filter(None, [builder.build(network, deadline)])
    return found


def _starts(encoding: Encoding, standing: Plan, flows: Mapping[str, float]) -> list[Plan]:
    """The plant as it stands, with its duties scaled to the new flows and cut back until it can work."""
    ratios = [flows.get(stream.name, 1.0) for stream in encoding.problem.streams]
    names = row_names(encoding.problem)
    barred = {
        e for e, u in enumerate(standing.units) if not encoding.problem.allows(names[u.hot], names[u.cold])
    }
    allowed = standing.without(barred)
    for share in (1.0, 1 - 1e-5, 0.9, 0.6, 0.3, 0.1):
        units = [
            unit._replace(duty=share * unit.duty * min(ratios[row] for row in unit[:2] if row < len(ratios)))
            for unit in allowed.units
        ]
        plan = Plan(units, allowed.places)
        if math.isfinite(encoding.run(encoding.state_of(plan)).costs[0]):
            return [plan]
    return []
