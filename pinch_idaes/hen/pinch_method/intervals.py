"""A problem at its energy target, with the heat of every stream and utility on one temperature grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model.assumptions import with_defaults
from ...model.errors import InputError, require_number
from ...model.problem import Problem
from ...model.stream import Stream
from ...targets.balance import Balance
from ...targets.cascade import aligned_cascades
from ...targets.utility_mix import beyond
from ..rating.servable import least_approach

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def at_approach(problem: Problem, dt_min: float | None) -> Problem:
    """The problem with the ΔTmin to design for, and stated defaults for whatever it lacks."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not a {type(problem).__name__}; wrap streams in Problem(...)")
    least = problem.min_approach or 0.0
    if dt_min is None:
        if problem.dt_min is None and not least:
            raise InputError("the problem has no dt_min, so one must be given")
        dt_min = max(problem.dt_min or 0.0, least)
    require_number("dt_min", dt_min, least=0)
    if dt_min < least:
        raise InputError(f"dt_min is {dt_min:g} K, which is below the problem's min_approach of {least:g} K")
    return with_defaults(replace(problem, dt_min=dt_min))


def contribution(problem: Problem, name: str) -> float:
    """A stream's or utility's share of the approach, in K."""
    own = problem.sides[name].dt_contribution
    return (problem.dt_min or 0.0) / 2 if own is None else own


def wanted_approach(problem: Problem, hot: str, cold: str) -> float:
    """ΔTmin or the sum of two sides' own contributions, and no less than the problem's limit."""
    summed = contribution(problem, hot) + contribution(problem, cold)
    return max(summed, problem.approach(hot, cold), least_approach(problem))


def members_of(balance: Balance, problem: Problem, loads_kw: Mapping[str, float]) -> list[Stream]:
    """The balanced streams, and each fired furnace as a stream hotter than them all."""
    fired = [u.name for u in problem.utilities if u.furnace_cost and loads_kw[u.name]]
    streams = balance.streams
    return [*streams, *(beyond(streams, balance.dt_min, "hot", n, duty_kw=loads_kw[n]) for n in fired)]


def allowed_pairs(problem: Problem, members: Sequence[Stream]) -> Mask:
    """Which members may meet, in either order: a hot and a cold one, not both utilities, not forbidden."""
    streams = {s.name for s in problem.streams}
    hot, own = np.array([(s.kind == "hot", s.name in streams) for s in members]).T
    allowed = np.array([[problem.allows(one.name, other.name) for other in members] for one in members])
    allowed &= np.outer(hot, ~hot) & ~np.outer(~own, ~own)
    return allowed | allowed.T


def heat_below(members: Sequence[Stream], dt_min: float) -> tuple[Array, Array]:
    """Rising shifted temperatures, and each member's kW below each. Between them, heat is linear.

    At one temperature boiling comes before condensing, so that the one can take any of the other's heat.
    """
    temperatures, nets = aligned_cascades([[s] for s in members], dt_min)
    levels, above = np.array(temperatures)[::-1], np.abs(np.array(nets))[:, ::-1]
    duties = np.array([[s.duty_kw] for s in members])
    steps = -np.diff(above)
    steps[steps < 1e-12 * duties] = 0.0  # what rounding leaves of a slope beyond a stream's end
    below = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
    below *= duties / below[:, -1:]
    flats = np.flatnonzero(np.diff(levels) == 0)
    hot = np.array([[s.kind == "hot"] for s in members], dtype=bool)
    between = np.where(hot, below[:, flats], below[:, flats + 1])
    return np.insert(levels, flats + 1, levels[flats]), np.insert(below, flats + 1, between, axis=1)
