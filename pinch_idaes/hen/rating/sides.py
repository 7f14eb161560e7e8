"""Where each side of each unit stands on its stream or utility."""

import math
from collections import Counter
from collections.abc import Mapping

from ...model.errors import InfeasibleError, InputError, did_you_mean, require_match
from ...model.network import Exchanger, Network, Path, exchangers_on
from ...model.stream import Kind, Stream
from ...targets.stretch import Stretch

Sides = dict[tuple[str, Kind], Stretch]
"""By exchanger name and kind of side."""
CLOSURE = 1e-6
"""Of a stream's duty, and of the sum of a split's fractions."""


def locate_sides(network: Network) -> Sides:
    """Where each exchanger stands on its process streams."""
    _check_names(network)
    units = {unit.name: unit for unit in network.exchangers}
    sides: Sides = {}
    for stream in network.problem.streams:
        moved = _walk(stream, network.paths.get(stream.name, ()), 0.0, 1.0, units, sides)
        short = stream.duty_kw - moved
        if abs(short) > CLOSURE * stream.duty_kw and not (stream.soft_target and short > 0):
            raise InfeasibleError(
                f"the exchangers on stream '{stream.name}' move {moved:g} kW, "
                f"but its duty is {stream.duty_kw:g} kW"
            )
    for (name, _), side in sides.items():
        if not may_overshoot(side.stream) and side.outlet > side.stream.duty_kw * (1 + 10 * CLOSURE):
            raise InfeasibleError(
                f"exchanger '{name}' takes its branch of '{side.stream.name}' past the end of the stream's "
                "curve, where its temperature is unknown"
            )
    return sides


def all_sides(network: Network) -> Sides:
    """``locate_sides``, and the utility sides too. A furnace has none."""
    sides = locate_sides(network)
    units = {unit.name: unit for unit in network.exchangers}
    for utility in network.problem.utilities:
        if utility.furnace_cost:
            continue
        path = network.paths.get(utility.name, ())
        if on_path := list(exchangers_on(path)):
            # A name that is no exchanger is refused on the way.
            flow = utility.as_stream(sum(units[name].duty_kw if name in units else 1.0 for name in on_path))
            _walk(flow, path, 0.0, 1.0, units, sides)
        for unit in network.exchangers:
            if getattr(unit, utility.kind) == utility.name and unit.name not in on_path:
                sides[unit.name, utility.kind] = Stretch(utility.as_stream(unit.duty_kw), 0.0, unit.duty_kw)
    return sides


def may_overshoot(stream: Stream) -> bool:
    """Whether a branch may pass the stream's target before it remixes. Only a constant CP says how."""
    return len(stream.curve) == 2 and stream.t_supply != stream.t_target


def _check_names(network: Network) -> None:
    problem = network.problem
    streams = {s.name: s.kind for s in problem.streams}
    kinds = streams | {u.name: u.kind for u in problem.utilities}
    for name in network.paths:
        if name not in kinds:
            hint = did_you_mean(name, kinds)
            raise InputError(f"there is a path for '{name}', which is no stream or utility. {hint}")
        if problem.sides[name].t_supply is None:
            raise InputError(f"'{name}' is a furnace and has no temperatures, so it takes no path")
    for name, count in Counter(unit.name for unit in network.exchangers).items():
        if count > 1:
            raise InputError(f"{count} exchangers are named '{name}'")
    for unit in network.exchangers:
        if not 0 < unit.duty_kw < math.inf:
            raise InputError(f"exchanger '{unit.name}' needs a duty above zero, not {unit.duty_kw}")
        if unit.hot not in streams and unit.cold not in streams:
            raise InputError(f"exchanger '{unit.name}' has no process stream on either side")
        require_match(f"exchanger '{unit.name}'", unit.hot, unit.cold, kinds)
        for name in (unit.hot, unit.cold):
            if name in streams and unit.name not in exchangers_on(network.paths.get(name, ())):
                raise InputError(f"exchanger '{unit.name}' is missing from the path of '{name}'")


def _walk(
    stream: Stream,
    path: Path,
    position: float,
    flow_share: float,
    units: Mapping[str, Exchanger],
    sides: Sides,
) -> float:
    """Follow a path from ``position`` on the stream's curve, noting each side. Returns where it ends."""
    for item in path:
        if isinstance(item, str):
            if item not in units or getattr(units[item], stream.kind) != stream.name:
                raise InputError(f"the path of '{stream.name}' holds '{item}', which is no exchanger of it")
            if (item, stream.kind) in sides:
                raise InputError(f"exchanger '{item}' stands twice on the path of '{stream.name}'")
            side = Stretch(stream, position, position + units[item].duty_kw / flow_share)
            sides[item, stream.kind], position = side, side.outlet
            continue
        fractions = [branch.fraction for branch in item.branches]
        if not (abs(sum(fractions) - 1) <= CLOSURE and min(fractions) > 0):
            raise InputError(
                f"a split of '{stream.name}' needs positive fractions that sum to 1: {fractions}"
            )
        position = sum(
            branch.fraction * _walk(stream, branch.path, position, flow_share * branch.fraction, units, sides)
            for branch in item.branches
        )
    return position
