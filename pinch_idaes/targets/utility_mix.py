"""The linear programmes behind the utility targets. A level is a utility as a stream of 1 kW."""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from math import inf
from typing import NamedTuple

from ..model.errors import InputError
from ..model.stream import KINDS, Kind, Stream
from ..model.temperature import from_kelvin
from ..model.utility import Utility
from .balance import Balance, used_parts, with_soft_streams_cut
from .cascade import aligned_cascades, shift_of
from .energy import RELATIVE_TOLERANCE, Targets, target
from .forbidden import transship
from .linear import LinearProgramme, UnboundedError

_TIE_BREAK = 1e-8


class Mix(NamedTuple):
    """By utility, the kW that are paid for and the kW that reach the streams."""

    bought: list[float]
    loads: list[float]
    balance: Balance


def cheapest_mix(
    streams: Sequence[Stream],
    energy: Targets,
    utilities: Sequence[Utility],
    levels: Sequence[Stream],
    rules: Collection[tuple[str, str]],
) -> Mix | None:
    """The cheapest loads and the balance that they make, if any serve the streams."""
    dt_min, weights, caps = energy.dt_min, _weights(utilities, levels), _caps(utilities)
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    bought = used = None
    try:
        if not (detailed := bool(rules) or any(level.soft_target for level in levels)):
            if (bought := _single_levels(streams, energy, utilities, levels)) is None:
                bought = _cheapest(streams, dt_min, levels, weights, caps)
            # One cascade for all lets a utility serve another, but only by heat across the pinch.
            heating = sum(load for load, u in zip(bought or (), utilities, strict=False) if u.kind == "hot")
            detailed = heating > energy.hot_utility_kw + least
        if detailed:
            apart = {*rules, *_utility_pairs(levels)}
            bought, used = transship(streams, dt_min, levels, weights, apart, caps) or (None, None)
    except UnboundedError:
        earners = ", ".join(f"'{u.name}'" for u in utilities if u.price_per_kw_year < 0)
        raise InputError(
            f"the price of {earners} pays for heat passed straight from one utility to another, "
            "so no mix is cheapest"
        ) from None
    if bought is None:
        return None
    loads = [load if load > least else 0.0 for load in (used[: len(levels)] if used else bought)]
    bought = [
        paid if load and paid > load + least else load for paid, load in zip(bought, loads, strict=True)
    ]
    chosen = list(zip(utilities, levels, bought, loads, strict=True))
    flows = [_at_load(level, load, paid) for u, level, paid, load in chosen if load and not u.furnace_cost]
    fired = sum(load for u, _, _, load in chosen if u.furnace_cost)
    if used is None:
        return Mix(bought, loads, with_soft_streams_cut([*streams, *flows], dt_min, fired, 0.0))
    return Mix(bought, loads, Balance((*used_parts(streams, used[len(levels) :]), *flows), dt_min, fired))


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
    return moved_beyond(Stream(name, 1.0, 1.0, duty_kw=duty_kw, kind=kind), others, dt_min)


def moved_beyond(level: Stream, others: Sequence[Stream], dt_min: float) -> Stream:
    """Places a utility by its contribution, so that its real temperatures stay as they are."""
    ends = [t + shift_of(s, dt_min) for s in others for t in (s.t_supply, s.t_target)]
    gap = level.t_target - max(ends) if level.kind == "hot" else min(ends) - level.t_target
    return level.replace(dt_contribution=gap - 1)


def harshness(level: Stream) -> float:
    return (level.t_supply + shift_of(level, 0.0)) * (1 if level.kind == "hot" else -1)


def _at_load(level: Stream, load_kw: float, bought_kw: float) -> Stream:
    end = level.t_target if load_kw >= bought_kw else level.temperature_at(load_kw / bought_kw)
    return level.replace(curve=((level.t_supply, 0.0), (end, load_kw)), soft_target=False)


def _caps(utilities: Sequence[Utility]) -> list[float]:
    return [inf if u.cap_kw is None else u.cap_kw for u in utilities]


def _utility_pairs(levels: Sequence[Stream]) -> set[tuple[str, str]]:
    hot, cold = ([level.name for level in levels if level.kind == kind] for kind in ("hot", "cold"))
    return set(product(hot, cold))


def _weights(utilities: Sequence[Utility], levels: Sequence[Stream]) -> list[float]:
    """Prices scaled to 1, with a trace added that settles ties in favour of mild levels."""
    scale = max((abs(u.price_per_kw_year) for u in utilities), default=0.0) or 1.0
    ranks = sorted(map(harshness, levels))
    return [
        u.price_per_kw_year / scale + _TIE_BREAK * (1 + ranks.index(harshness(level)))
        for u, level in zip(utilities, levels, strict=True)
    ]


def _single_levels(
    streams: Sequence[Stream], energy: Targets, utilities: Sequence[Utility], levels: Sequence[Stream]
) -> list[float] | None:
    """With one priced level of each kind at most, the energy targets are the answer if they fit."""
    needs = {"hot": energy.hot_utility_kw, "cold": energy.cold_utility_kw}
    kinds = [u.kind for u in utilities]
    if len(set(kinds)) < len(kinds) or any(u.price_per_kw_year < 0 for u in utilities):
        return None
    if any(needs[kind] > cap for kind, cap in zip(kinds, _caps(utilities), strict=True)):
        return None
    bought = [_at_load(level, need, need) for level in levels if (need := needs[level.kind])]
    left = target([*streams, *bought], energy.dt_min)
    return None if left.hot_utility_kw or left.cold_utility_kw else [needs[kind] for kind in kinds]


def _cheapest(
    streams: Sequence[Stream],
    dt_min: float,
    levels: Sequence[Stream],
    weights: Sequence[float],
    caps_kw: Sequence[float],
) -> list[float] | None:
    """The demand above every temperature must find heat, and the heat below it must find demand."""
    firm = [s for s in streams if not s.soft_target]
    soft = [[s for s in streams if s.soft_target and s.kind == kind] for kind in ("hot", "cold")]
    net, given, taken, *shapes = aligned_cascades([firm, *soft, *([s] for s in levels)], dt_min)[1]
    scale = sum(s.duty_kw for s in streams)
    programme = LinearProgramme()
    loads = {
        programme.variable(weight, high=cap / scale): shape
        for weight, cap, shape in zip(weights, caps_kw, shapes, strict=True)
    }
    for k in range(len(net)):
        programme.constrain({load: shape[k] for load, shape in loads.items()}, -(net[k] + given[k]) / scale)
        below = net[-1] - net[k] + taken[-1] - taken[k]
        programme.constrain({load: shape[k] - shape[-1] for load, shape in loads.items()}, below / scale)
    solution = programme.solve()
    return None if solution is None else [scale * load for load in solution.values]


def missing_heat(
    streams: Sequence[Stream], dt_min: float, utilities: Sequence[Utility], levels: Sequence[Stream]
) -> dict[Kind, float]:
    """The heat that the utilities cannot reach: the least that ideal ones would have to add."""
    ideal = [beyond(streams, dt_min, kind, f"(ideal {kind} utility)", utilities) for kind in KINDS]
    levels, weights = [*ideal, *levels], [1.0, 1.0, *[_TIE_BREAK] * len(levels)]
    caps = [inf, inf, *_caps(utilities)]
    loads, _ = transship(streams, dt_min, levels, weights, _utility_pairs(levels), caps) or ([], [])
    least = RELATIVE_TOLERANCE * sum(s.duty_kw for s in streams)
    return {kind: load for kind, load in zip(KINDS, loads, strict=False) if load > least}


def passes_between(balance: Balance, levels: Sequence[Stream], approach: float) -> bool:
    """Whether a balance that closes at this approach does so only by one utility serving another."""
    if all(level.t_supply == level.t_target for level in levels):
        return False
    real = [stream.replace(dt_contribution=None) for stream in balance.streams]
    ideal = [beyond(real, approach, kind, f"(ideal {kind} utility)") for kind in KINDS]
    found = transship(real, approach, ideal, [1.0, 1.0], _utility_pairs([*ideal, *levels]), [inf, inf])
    return found is None or found[0][0] > balance.heating_kw + 100 * balance.tolerance


def shortfall(missing: Mapping[Kind, float], dt_min: float, utilities: Sequence[Utility]) -> str:
    faults = []
    for kind, load in missing.items():
        need = f"{load:,.6g} kW of {'heating' if kind == 'hot' else 'cooling'}"
        if offered := [_described(u) for u in utilities if u.kind == kind]:
            faults.append(f"{need} is out of the reach of {', '.join(offered)}")
        else:
            faults.append(f"{need} is needed, but there is no {kind} utility")
    cause = "; ".join(faults) or "the forbidden matches leave a stream with nothing to serve it"
    return f"the utilities cannot serve the streams at ΔTmin = {dt_min:g} K: {cause}"


def _described(utility: Utility) -> str:
    words = [f"'{utility.name}'"]
    if utility.t_supply and utility.t_target:
        words.append(f"at {from_kelvin(utility.t_supply, 'C'):g} °C")
        if utility.glides and not utility.soft_target:
            back = from_kelvin(utility.t_target, "C")
            words.append(f"(the streams must bring it to {back:g} °C, unless it has a soft_target)")
    if utility.cap_kw is not None:
        words.append(f"with its cap of {utility.cap_kw:g} kW")
    return " ".join(words)
