"""The heat of one side, and the temperatures at which it moves."""

from bisect import bisect
from typing import NamedTuple

from pyomo.environ import units, value

from ...fluids.tracing import Node, simplify, to_curve
from ...model.errors import ConvergenceError
from ...model.stream import Kind
from .films import Films
from .heated_side import HeatedSide, stretches
from .remembered import Memory
from .state_values import NEGLIGIBLE, kelvin
from .tracer import ISOTHERMAL_K, Curve, Tracer


class Part(NamedTuple):
    """Heat that moves one way, with nodes in the order of flow, and what is in doubt about them."""

    kind: Kind
    duty_kw: float
    nodes: list[Node]
    doubts: tuple[str, ...] = ()
    films: tuple[float, ...] = ()

    def film_at(self, share: float) -> float | None:
        """The estimated coefficient in kW/m²K after a share of the heat, if any was asked for."""
        segment = bisect(self.nodes, share, lo=1, hi=len(self.nodes) - 1, key=lambda node: node[0]) - 1
        return self.films[segment] if self.films else None


def side_parts(
    side: HeatedSide,
    heat_kw: float,
    straight_line: bool,
    tolerance_k: float,
    memory: Memory,
    films: bool = False,
) -> list[Part]:
    """One part, or two for a tubular reactor that is heated in one place and cooled in another."""
    ends = side.inlet, side.outlet
    tracer = memory.kept((side.name, side.time), ends, lambda: Tracer(side))

    def part(heat_kw: float, curve: Curve) -> Part:
        estimates: tuple[float, ...] = ()
        if films:
            estimator = memory.kept((side.name, side.time, Films), ends, lambda: Films(side.inlet))
            estimates = estimator.along(curve, heat_kw, tracer.latest[0])
        return Part("cold" if heat_kw > 0 else "hot", abs(heat_kw), curve.nodes, curve.doubts, estimates)

    if straight_line or side.is_stirred:
        return [part(heat_kw, tracer.straight(from_inlet=straight_line))]
    if side.has_profile:
        vapour = sum(end.vapour for end in tracer.read()) / 2
        profiles = _along_length(side, heat_kw, tolerance_k)
        return [part(heat, Curve(nodes, [vapour] * len(nodes))) for heat, nodes in profiles]
    try:
        return [part(heat_kw, tracer.curve(side, heat_kw, tolerance_k, lasting=not memory.is_nudged))]
    except ConvergenceError as error:
        raise ConvergenceError(
            f"the T-H curve of {side.name} cannot be traced: {'. '.join(tracer.unsound()) or error}. To "
            "accept a straight line between its end temperatures, pass "
            f"options={{{side.name!r}: StreamOptions(straight_line=True)}}"
        ) from error.__cause__


def step_heats_kw(side: HeatedSide) -> list[float]:
    """The heat into each step of a one-dimensional side, in the direction of flow."""
    heats = [heat for _, _, heat in stretches(side.control_volume, side.time)]
    kilowatts = units.convert_value(1.0, units.get_units(heats[0]), units.kW)
    return [value(heat) * kilowatts for heat in heats]


def _along_length(side: HeatedSide, heat_kw: float, tolerance_k: float) -> list[tuple[float, list[Node]]]:
    grid = stretches(side.control_volume, side.time)
    temperatures = [value(kelvin(state)) for state in (side.inlet, *(end for _, end, _ in grid))]
    for index in range(1, len(temperatures)):
        if abs(temperatures[index] - temperatures[index - 1]) < ISOTHERMAL_K:
            temperatures[index] = temperatures[index - 1]
    heats = step_heats_kw(side)
    directions: tuple[tuple[Kind, int], ...] = ("cold", 1), ("hot", -1)
    parts = []
    for kind, sign in directions:
        duty = sum(max(sign * heat, 0) for heat in heats)
        if duty <= NEGLIGIBLE * sum(map(abs, heats)):
            continue
        nodes, share = [], 0.0
        for index, heat in enumerate(heats):
            if sign * heat > 0:
                nodes += [
                    (share, temperatures[index]),
                    (share := share + sign * heat / duty, temperatures[index + 1]),
                ]
        ordered = [(moved, temperature) for temperature, moved in to_curve(nodes, 1.0, kind)]
        parts.append((sign * duty, simplify(ordered, 0.8 * tolerance_k)))
    return [(heat_kw, parts[0][1])] if len(parts) == 1 else parts
