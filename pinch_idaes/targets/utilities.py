"""The cheapest mix of utility levels, and the pinches that it makes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..model.display import Displayed
from ..model.errors import InfeasibleError, InputError, did_you_mean, require_number
from ..model.stream import Kind, Stream
from ..model.temperature import from_kelvin
from ..model.utility import Utility
from .balance import Balance, used_parts, with_soft_streams_cut
from .cascade import aligned_cascades, shift_of
from .energy import RELATIVE_TOLERANCE, Pinch, Targets, checked_streams, target
from .forbidden import transship
from .linear import LinearProgramme, UnboundedError
from .threshold import threshold_dt_min

_TIE_BREAK = 1e-8


@dataclass(frozen=True)
class UtilityTargets(Displayed):
    """The load on each utility. ``cost_per_year`` is price times load, with no equipment in it.

    ``utility_pinches`` are those that the levels add to the process's own ``pinches``. ``relaxed`` names
    the utilities that were let come closer than ΔTmin, and ``closest_approach`` then says how close.
    ``streams`` are the utilities at their loads, but for a furnace.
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


def utility_targets(
    streams: Iterable[Stream],
    dt_min: float,
    utilities: Iterable[Utility],
    *,
    forbidden: Iterable[tuple[str, str]] = (),
    least_approach: float | None = None,
) -> UtilityTargets:
    """The loads on ``utilities`` that serve ``streams`` at the least cost, no approach below ``dt_min``.

    A utility with a temperature range moves its heat evenly over all of it. A furnace is hotter than
    everything. Of mixes that cost the same, the one with least load on the mildest levels is given.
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
        if u.t_supply is None
        else u.as_stream(1.0).replace(material=u.material)
        for u in utilities
    ]
    mix = _mix(streams, energy, utilities, levels, rules)
    relaxed: list[int] = []
    if mix is None and least_approach is not None:
        require_number("least_approach", least_approach, least=0)
        relaxed = _outermost(levels, _missing(streams, dt_min, utilities, levels))
        moved = [
            _moved_beyond(s, [*streams, *levels], dt_min) if n in relaxed else s for n, s in enumerate(levels)
        ]
        mix = _mix(streams, energy, utilities, moved, rules)
    approach = _closest_approach(mix[1]) if mix and relaxed else None
    if mix is None or (approach is not None and approach < max(least_approach or 0.0, 1e-6) - 1e-9):
        raise InfeasibleError(_shortfall(_missing(streams, dt_min, utilities, levels), dt_min, utilities))
    loads, balance = mix
    chosen = list(zip(utilities, loads, strict=True))
    bought = sum(1 for u, load in chosen if load and u.t_supply is not None)
    own = {pinch.t_shifted for pinch in energy.pinches}
    return UtilityTargets(
        dt_min=dt_min,
        loads_kw={u.name: load for u, load in chosen},
        hot_utility_kw=sum((load for u, load in chosen if u.kind == "hot"), 0.0),
        cold_utility_kw=sum((load for u, load in chosen if u.kind == "cold"), 0.0),
        cost_per_year=sum((u.price_per_kw_year * load for u, load in chosen), 0.0),
        pinches=energy.pinches,
        utility_pinches=tuple(Pinch.at(t, dt_min) for t in balance.pinch_temperatures if t not in own),
        relaxed=tuple(utilities[n].name for n in relaxed),
        closest_approach=approach,
        streams=balance.streams[len(balance.streams) - bought :],
        balance=balance,
    )


def balanced(streams: Iterable[Stream], dt_min: float, utilities: Iterable[Utility] = ()) -> Balance:
    """The streams with the cheapest mix of ``utilities``, or with unnamed ones if there are none."""
    streams, utilities = checked_streams(streams), _checked_utilities(utilities)
    if utilities:
        return utility_targets(streams, dt_min, utilities, least_approach=0.0).balance
    energy = target(streams, dt_min)
    return with_soft_streams_cut(streams, dt_min, energy.hot_utility_kw, energy.cold_utility_kw)


def beyond(
    streams: Sequence[Stream],
    dt_min: float,
    kind: Kind,
    name: str,
    utilities: Sequence[Utility] = (),
    duty_kw: float = 1.0,
) -> Stream:
    """A utility that is hotter, or colder, on the shifted scale than all that is given."""
    others = [*streams, *(u.as_stream(1.0) for u in utilities if u.t_supply is not None)]
    return _moved_beyond(Stream(name, 1.0, 1.0, duty_kw=duty_kw, kind=kind), others, dt_min)


def _moved_beyond(level: Stream, others: Sequence[Stream], dt_min: float) -> Stream:
    """Places a utility by its contribution, so that its real temperatures stay as they are."""
    ends = [t + shift_of(s, dt_min) for s in others for t in (s.t_supply, s.t_target)]
    gap = level.t_target - max(ends) if level.kind == "hot" else min(ends) - level.t_target
    return level.replace(dt_contribution=gap - 1)


def _at_load(level: Stream, load_kw: float) -> Stream:
    return level.replace(curve=((level.t_supply, 0.0), (level.t_target, load_kw)))


def _mix(
    streams: Sequence[Stream],
    energy: Targets,
    utilities: Sequence[Utility],
    levels: Sequence[Stream],
    rules: Collection[tuple[str, str]],
) -> tuple[list[float], Balance] | None:
    """The cheapest loads and the balance that they make, if any serve the streams."""
    dt_min, weights, used = energy.dt_min, _weights(utilities, levels), None
    try:
        if rules:
            loads, used = transship(streams, dt_min, levels, weights, rules) or (None, None)
        elif (loads := _single_levels(streams, energy, utilities, levels)) is None:
            loads = _cheapest(streams, dt_min, levels, weights)
    except UnboundedError:
        earners = ", ".join(f"'{u.name}'" for u in utilities if u.price_per_kw_year < 0)
        raise InputError(
            f"the price of {earners} pays for heat passed straight from one utility to another, "
            "so no mix is cheapest"
        ) from None
    if loads is None:
        return None
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    loads = [load if load > least else 0.0 for load in loads]
    chosen = list(zip(utilities, levels, loads, strict=True))
    bought = [_at_load(level, load) for u, level, load in chosen if load and u.t_supply is not None]
    fired = sum(load for u, _, load in chosen if u.t_supply is None)
    if used is None:
        return loads, with_soft_streams_cut([*streams, *bought], dt_min, fired, 0.0)
    return loads, Balance((*used_parts(streams, used), *bought), dt_min, fired)


def _outermost(levels: Sequence[Stream], kinds: Iterable[Kind]) -> list[int]:
    """The position of the hottest hot level, of the coldest cold one, or of both."""
    by_kind = ([(_harshness(s), n) for n, s in enumerate(levels) if s.kind == kind] for kind in kinds)
    return [max(ranked)[1] for ranked in by_kind if ranked]


def _harshness(level: Stream) -> float:
    return (level.t_supply + shift_of(level, 0.0)) * (1 if level.kind == "hot" else -1)


def _closest_approach(balance: Balance) -> float:
    real = [s if s.dt_contribution is None else s.replace(dt_contribution=None) for s in balance.streams]
    return threshold_dt_min(real, balance.heating_kw)


def _checked_utilities(utilities: Iterable[Utility]) -> list[Utility]:
    found = list(utilities) if isinstance(utilities, Iterable) else None
    if found is None or not all(isinstance(utility, Utility) for utility in found):
        raise InputError(f"expected a list of Utility, not {utilities!r}")
    names = [utility.name for utility in found]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the name '{repeated[0]}' is given to more than one utility")
    return found


def _checked_pairs(
    pairs: Iterable[tuple[str, str]], known: Sequence[Stream | Utility]
) -> set[tuple[str, str]]:
    found = set()
    for pair in pairs:
        if isinstance(pair, str) or len(pair) != 2:
            raise InputError(f"a forbidden match is a pair of names, hot then cold, not {pair!r}")
        for name, kind in zip(pair, ("hot", "cold"), strict=True):
            names = {item.name for item in known if item.kind == kind}
            if name not in names:
                hint = did_you_mean(str(name), names)
                raise InputError(f"forbidden match: '{name}' is no {kind} stream or utility. {hint}")
        found.add((pair[0], pair[1]))
    return found


def _weights(utilities: Sequence[Utility], levels: Sequence[Stream]) -> list[float]:
    """Prices scaled to 1, with a trace added that settles ties in favour of mild levels."""
    scale = max((abs(u.price_per_kw_year) for u in utilities), default=0.0) or 1.0
    harshness = [_harshness(level) for level in levels]
    ranks = sorted(harshness)
    return [
        u.price_per_kw_year / scale + _TIE_BREAK * (1 + ranks.index(harsh))
        for u, harsh in zip(utilities, harshness, strict=True)
    ]


def _single_levels(
    streams: Sequence[Stream], energy: Targets, utilities: Sequence[Utility], levels: Sequence[Stream]
) -> list[float] | None:
    """With one priced level of each kind at most, the energy targets are the answer if they fit."""
    needs = {"hot": energy.hot_utility_kw, "cold": energy.cold_utility_kw}
    kinds = [u.kind for u in utilities]
    if len(set(kinds)) < len(kinds) or any(u.price_per_kw_year < 0 for u in utilities):
        return None
    bought = [_at_load(level, needs[level.kind]) for level in levels if needs[level.kind]]
    left = target([*streams, *bought], energy.dt_min)
    return None if left.hot_utility_kw or left.cold_utility_kw else [needs[kind] for kind in kinds]


def _cheapest(
    streams: Sequence[Stream], dt_min: float, levels: Sequence[Stream], weights: Collection[float]
) -> list[float] | None:
    """The demand above every temperature must find heat, and the heat below it must find demand."""
    firm = [s for s in streams if not s.soft_target]
    soft = [[s for s in streams if s.soft_target and s.kind == kind] for kind in ("hot", "cold")]
    net, given, taken, *shapes = aligned_cascades([firm, *soft, *([s] for s in levels)], dt_min)[1]
    scale = sum(s.duty_kw for s in streams)
    programme = LinearProgramme()
    loads = {programme.variable(weight): shape for weight, shape in zip(weights, shapes, strict=True)}
    for k in range(len(net)):
        programme.constrain({load: shape[k] for load, shape in loads.items()}, -(net[k] + given[k]) / scale)
        below = net[-1] - net[k] + taken[-1] - taken[k]
        programme.constrain({load: shape[k] - shape[-1] for load, shape in loads.items()}, below / scale)
    solution = programme.solve()
    return None if solution is None else [scale * load for load in solution.values]


def _missing(
    streams: Sequence[Stream], dt_min: float, utilities: Sequence[Utility], levels: Sequence[Stream]
) -> dict[Kind, float]:
    """The heat that the utilities cannot reach: the least that ideal ones would have to add."""
    kinds: tuple[Kind, Kind] = ("hot", "cold")
    ideal = [beyond(streams, dt_min, kind, kind, utilities) for kind in kinds]
    loads = _cheapest(streams, dt_min, [*ideal, *levels], [1.0, 1.0, *[_TIE_BREAK] * len(levels)]) or []
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    return {kind: load for kind, load in zip(kinds, loads, strict=False) if load > least}


def _shortfall(missing: Mapping[Kind, float], dt_min: float, utilities: Sequence[Utility]) -> str:
    faults = []
    for kind, load in missing.items():
        need = f"{load:,.6g} kW of {'heating' if kind == 'hot' else 'cooling'}"
        offered = [
            f"'{u.name}' at {from_kelvin(u.t_supply, 'C'):g} °C"
            for u in utilities
            if u.kind == kind and u.t_supply is not None
        ]
        if offered:
            faults.append(f"{need} is out of the reach of {', '.join(offered)}")
        else:
            faults.append(f"{need} is needed, but there is no {kind} utility")
    cause = "; ".join(faults) or "the forbidden matches leave a stream with nothing to serve it"
    return f"the utilities cannot serve the streams at ΔTmin = {dt_min:g} K: {cause}"
