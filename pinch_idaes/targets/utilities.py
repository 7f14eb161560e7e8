"""The cheapest mix of utility levels, and the pinches that it makes."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from ..model.assumptions import with_returns
from ..model.display import Displayed
from ..model.errors import (
    InfeasibleError,
    InputError,
    require_distinct,
    require_match,
    require_number,
)
from ..model.problem import Problem
from ..model.stream import Kind, Stream
from ..model.utility import Utility, co2_t_per_year
from .balance import Balance, with_soft_streams_cut
from .energy import Pinch, checked_streams, target
from .threshold import threshold_dt_min
from .utility_mix import (
    Mix,
    beyond,
    cheapest_mix,
    harshness,
    missing_heat,
    moved_beyond,
    passes_between,
    shortfall,
)


@dataclass(frozen=True)
class UtilityTargets(Displayed):
    """The ``loads_kw`` by utility at ``dt_min`` in K, summed in ``hot_utility_kw`` and ``cold_utility_kw``.

    ``cost_per_year`` is price times load, with no equipment. ``balance`` is for ``balance_chart``.
    ``utility_pinches`` are those that the levels add to the process's own ``pinches``. ``relaxed`` names the
    utilities that were let come closer than ΔTmin, and ``closest_approach`` then says how close. ``streams``
    are the utilities at their loads, but for a furnace. ``stack_loss_kw`` is the heat that a utility with a
    soft target is paid for beyond its load. ``co2_t_per_year`` is None without CO₂ factors.
    """

    dt_min: float
    loads_kw: Mapping[str, float]
    hot_utility_kw: float
    cold_utility_kw: float
    cost_per_year: float
    pinches: tuple[Pinch, ...]
    utility_pinches: tuple[Pinch, ...]
    relaxed: tuple[str, ...]
    closest_approach: float | None
    streams: tuple[Stream, ...] = field(repr=False)
    balance: Balance = field(repr=False)
    co2_t_per_year: float | None = None
    stack_loss_kw: Mapping[str, float] = field(default_factory=dict)


def utility_targets(
    streams: Iterable[Stream],
    dt_min: float,
    utilities: Iterable[Utility],
    *,
    forbidden: Iterable[tuple[str, str]] = (),
    least_approach: float | None = None,
) -> UtilityTargets:
    """The loads on ``utilities`` that serve ``streams`` at the least cost, no approach below ``dt_min``.

    A utility with a temperature range moves its heat evenly over all of it, and never to another
    utility. A furnace is hotter than everything.
    Of mixes that cost the same, the one with least load on the mildest levels is given.
    ``forbidden`` holds (hot name, cold name) pairs, streams or utilities, that may not meet.

    With ``least_approach``, in K, the hottest or coldest utility may come that close to the streams if
    it cannot serve them at ``dt_min``. The streams still keep ``dt_min`` among themselves.

    Raises:
        InfeasibleError: the utilities are not hot or cold enough.

    >>> streams = [Stream("Feed", 300, 450, 2), Stream("Product", 370, 310, 1)]
    >>> steam = [Utility("HP", "hot", 500, price_per_kw_year=120),
    ...          Utility("LP", "hot", 410, price_per_kw_year=70)]
    >>> mix = utility_targets(streams, 10, steam)
    >>> {name: round(load) for name, load in mix.loads_kw.items()}, round(mix.cost_per_year)
    ({'HP': 100, 'LP': 140}, 21800)
    """
    streams, utilities = checked_streams(streams), _checked_utilities(utilities)
    energy = target(streams, dt_min)
    rules = _checked_pairs(forbidden, [*streams, *utilities])
    levels = [
        beyond(streams, dt_min, "hot", u.name, utilities)
        if u.furnace_cost
        else u.as_stream(1.0).replace(material=u.material, soft_target=u.soft_target and u.glides)
        for u in utilities
    ]

    def mix_with(closer: Collection[int], approach: float | None) -> Mix | None:
        """With some levels let come within ``approach`` of the streams, or as close as need be."""
        moved = list(levels)
        for n in closer:
            if approach is None:
                moved[n] = moved_beyond(levels[n], [*streams, *levels], dt_min)
            else:
                moved[n] = levels[n].replace(dt_contribution=approach - dt_min / 2)
        return cheapest_mix(streams, energy, utilities, moved, rules)

    mix, approach = mix_with((), None), None
    relaxed: list[int] = []
    if mix is None:
        missing = missing_heat(streams, dt_min, utilities, levels)
        if least_approach is not None:
            require_number("least_approach", least_approach, least=0)
            relaxed = [n for n in _outermost(levels, missing) if not utilities[n].furnace_cost]
            mix, approach = _relax(
                partial(mix_with, relaxed), levels, max(least_approach, 1e-6) - 1e-9, dt_min
            )
        if mix is None:
            raise InfeasibleError(shortfall(missing, dt_min, utilities))
    names, balance = [u.name for u in utilities], mix.balance
    bought, loads = (dict(zip(names, kw, strict=True)) for kw in (mix.bought, mix.loads))
    flows = sum(1 for u in utilities if loads[u.name] and not u.furnace_cost)
    own = {pinch.t_shifted for pinch in energy.pinches}
    return UtilityTargets(
        dt_min=dt_min,
        loads_kw=loads,
        hot_utility_kw=sum((loads[u.name] for u in utilities if u.kind == "hot"), 0.0),
        cold_utility_kw=sum((loads[u.name] for u in utilities if u.kind == "cold"), 0.0),
        cost_per_year=sum((u.price_per_kw_year * bought[u.name] for u in utilities), 0.0),
        pinches=energy.pinches,
        utility_pinches=tuple(Pinch.at(t, dt_min) for t in balance.pinch_temperatures if t not in own),
        relaxed=tuple(names[n] for n in relaxed),
        closest_approach=approach,
        streams=balance.streams[len(balance.streams) - flows :],
        balance=balance,
        co2_t_per_year=co2_t_per_year(utilities, bought),
        stack_loss_kw={name: bought[name] - loads[name] for name in names if bought[name] > loads[name]},
    )


def with_firm_returns(problem: Problem, dt_min: float) -> Problem:
    """The problem with each utility that has a stack loss at ``dt_min`` returning where the target has it."""
    if not any(u.soft_target for u in problem.utilities):
        return problem
    forbidden = [(rule.hot, rule.cold) for rule in problem.match_rules if rule.forbidden]
    mix = utility_targets(
        problem.streams,
        dt_min,
        problem.utilities,
        forbidden=forbidden,
        least_approach=problem.lowest_approach,
    )
    loads = mix.loads_kw
    return with_returns(problem, {n: loads[n] / (loads[n] + lost) for n, lost in mix.stack_loss_kw.items()})


def balanced(streams: Iterable[Stream], dt_min: float, utilities: Iterable[Utility] = ()) -> Balance:
    """The streams with the cheapest mix of ``utilities``, or with unnamed ones if there are none."""
    streams, utilities = checked_streams(streams), _checked_utilities(utilities)
    if utilities:
        return utility_targets(streams, dt_min, utilities, least_approach=0.0).balance
    energy = target(streams, dt_min)
    return with_soft_streams_cut(streams, dt_min, energy.hot_utility_kw, energy.cold_utility_kw)


def _relax(
    mix_at: Callable[[float | None], Mix | None], levels: Sequence[Stream], least: float, dt_min: float
) -> tuple[Mix | None, float | None]:
    """The mix with some levels let come closer than ΔTmin, and how close they come."""
    mix = mix_at(None)
    if mix is None:
        return None, None
    approach = _closest_approach(mix.balance)
    if approach >= least and not passes_between(mix.balance, levels, approach):
        return mix, approach
    low, high, mix = least, dt_min, mix_at(least)
    while mix and high - low > 1e-4:
        middle = (low + high) / 2
        if found := mix_at(middle):
            low, mix = middle, found
        else:
            high = middle
    return mix, low


def _outermost(levels: Sequence[Stream], kinds: Iterable[Kind]) -> list[int]:
    """The position of the hottest hot level, of the coldest cold one, or of both."""
    by_kind = ([(harshness(s), n) for n, s in enumerate(levels) if s.kind == kind] for kind in kinds)
    return [max(ranked)[1] for ranked in by_kind if ranked]


def _closest_approach(balance: Balance) -> float:
    real = [s if s.dt_contribution is None else s.replace(dt_contribution=None) for s in balance.streams]
    return threshold_dt_min(real, balance.heating_kw)


def _checked_utilities(utilities: Iterable[Utility]) -> list[Utility]:
    found = list(utilities) if isinstance(utilities, Iterable) else None
    if found is None or not all(isinstance(utility, Utility) for utility in found):
        raise InputError(f"expected a list of Utility, not {utilities!r}")
    require_distinct("utility", (utility.name for utility in found))
    return found


def _checked_pairs(
    pairs: Iterable[tuple[str, str]], known: Sequence[Stream | Utility]
) -> set[tuple[str, str]]:
    found, pairs = set(), list(pairs)
    kinds = {side.name: side.kind for side in known} if pairs else {}
    for pair in pairs:
        if isinstance(pair, str) or len(pair) != 2:
            raise InputError(f"a forbidden match is a pair of names, hot then cold, not {pair!r}")
        require_match("forbidden match", *pair, kinds)
        found.add((pair[0], pair[1]))
    return found
