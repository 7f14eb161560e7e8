"""One stream from one heated side, or from several in series."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from math import isclose
from typing import Any

from pyomo.environ import value

from ...fluids.tracing import Node, to_curve
from ...model.errors import InputError
from ...model.stream import Stream
from ..curves.heated_side import HeatedSide
from ..curves.side_curves import Part
from ..curves.state_values import flow_values, kelvin
from ..curves.tied_states import only_takes_heat
from .connections import Connection
from .selection import StreamOptions

_SAME_STATE_K = 0.1
LARGEST_STEP_K = 1.0  # between one unit's outlet and the next one's curve
SHARED = ("soft_target", "dt_contribution", "material", "zone")
"""The options of which a stream has only one."""


def followers(links: Sequence[Connection], sides: Sequence[HeatedSide]) -> dict[str, str]:
    """By name, the side that an Arc puts next after a side, where only heat changes the flow in both."""
    plain = [side for side in sides if only_takes_heat(side.inlet, side.outlet, side.heat_kw)]
    leaving, entering = {id(s.outlet): s.name for s in plain}, {id(s.inlet): s.name for s in plain}
    return {leaving[id(a)]: entering[id(b)] for _, a, b in links if id(a) in leaving and id(b) in entering}


def runs_in_series(
    following: Mapping[str, str], parts: Mapping[str, list[Part]], options: Mapping[str, StreamOptions]
) -> dict[str, list[str]]:
    """By stream, the sides that make it: of one kind, with the same options, and curves that meet."""

    def traits(name: str) -> tuple[Any, ...]:
        chosen = options[name]
        return parts[name][0].kind, chosen.h_kw_m2k is None, *(getattr(chosen, field) for field in SHARED)

    after = {
        first: second
        for first, second in following.items()
        if len(parts.get(first, ())) == len(parts.get(second, ())) == 1 and traits(first) == traits(second)
        if abs(parts[first][0].nodes[-1][1] - parts[second][0].nodes[0][1]) <= LARGEST_STEP_K
    }
    runs = [[name] for name in after if name not in after.values()]
    for run in runs:
        while run[-1] in after:
            run.append(after[run[-1]])
    return {" + ".join(run): run for run in runs}


def require_series(name: str, sides: Sequence[HeatedSide], tolerance_k: float) -> None:
    """Refuse sides of which one does not take up the flow that the one before it leaves."""
    for first, second in pairwise(sides):
        leaves, enters = value(kelvin(first.outlet)), value(kelvin(second.inlet))
        if abs(leaves - enters) > max(tolerance_k, _SAME_STATE_K):
            raise InputError(
                f"join '{name}': {first.name} ends at {leaves:.2f} K but {second.name} starts at "
                f"{enters:.2f} K. Name the units in the order of flow, with nothing between them that "
                "changes the temperature"
            )
        if first.outlet.params is second.inlet.params and not isclose(
            sum(flow_values(first.outlet)), sum(flow_values(second.inlet)), rel_tol=1e-3
        ):
            raise InputError(f"join '{name}': {first.name} and {second.name} carry different flows")


def stream_of(name: str, members: Sequence[tuple[Part, StreamOptions]]) -> Stream:
    """The parts end to end. Each keeps its own film coefficient."""
    parts, options = zip(*members, strict=True)
    if len({part.kind for part in parts}) > 1:
        raise InputError(f"join '{name}': some of its units heat the flow and others cool it")
    ends = list(accumulate(part.duty_kw for part in parts))
    nodes: list[Node] = []
    for part, end in zip(parts, ends, strict=True):
        own = [((end - (1 - share) * part.duty_kw) / ends[-1], kelvins) for share, kelvins in part.nodes]
        if nodes and abs(own[0][1] - nodes[-1][1]) < _SAME_STATE_K:
            # One state, unless a pressure drop lies between. Boiling that goes on stays on its level.
            is_flat = own[0][1] == own[1][1]
            if is_flat and nodes[-2][1] == nodes[-1][1]:
                own[1] = own[1][0], nodes[-1][1]
            elif is_flat:
                nodes[-1] = nodes[-1][0], own[0][1]
            del own[0]
        nodes += own
    curve = to_curve(nodes, ends[-1], parts[0].kind)

    def film(heat_kw: float) -> float | None:
        index = bisect_left(ends, heat_kw)
        return options[index].h_kw_m2k or parts[index].film_at(
            1 - (ends[index] - heat_kw) / parts[index].duty_kw
        )

    films = [film((q0 + q1) / 2) for (_, q0), (_, q1) in pairwise(curve)]
    if None in films and any(films):
        raise InputError(f"join '{name}': give h_kw_m2k for all of its units or for none")
    shared = {}
    for field in SHARED:
        given = {getattr(option, field) for option in options} - {None}
        if len(given) > 1:
            raise InputError(f"join '{name}': its units differ in {field}, and a stream has only one")
        if given:
            shared[field] = given.pop()
    return Stream.from_curve(
        name, curve, kind=parts[0].kind, h_kw_m2k=[h for h in films if h] or None, **shared
    )
