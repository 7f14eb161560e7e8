"""From a path of states to the fewest straight segments that stay within a tolerance of it."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..model.stream import Kind
from ..targets.cascade import cascade
from .state_path import State

Node = tuple[float, float]  # share of the heat, K

_FIRST_STEPS = 16
_SHORTEST = 1e-6  # of the heat
_FLAT_K = 0.02  # smooth phase equilibrium tilts a pure fluid's boiling by about this much


def trace(state_at: Callable[[float], State], tolerance_k: float) -> list[Node]:
    """Nodes from inlet to outlet, with one wherever a phase appears or vanishes."""
    states = {1.0: state_at(1.0)}
    corners = {0.0, 1.0}

    def refine(low: float, high: float) -> None:
        changes_phase = states[low].phases != states[high].phases
        if high - low < _SHORTEST:
            corners.update([high] if changes_phase else [])
            return
        middle = (low + high) / 2
        states[middle] = state_at(middle)
        bow = states[middle].temperature - (states[low].temperature + states[high].temperature) / 2
        if changes_phase or abs(bow) > tolerance_k / 20:
            refine(middle, high)
            refine(low, middle)

    # The outlet is at equilibrium and the inlet may not be, so march backwards.
    for high, low in pairwise(np.linspace(1, 0, _FIRST_STEPS + 1).tolist()):
        states[low] = state_at(low)
        refine(low, high)

    samples = [(share, states[share].temperature) for share in sorted(states)]
    breaks = [index for index, (share, _) in enumerate(samples) if share in corners]
    nodes = samples[:1]
    for first, last in pairwise(breaks):
        stretch = _simplify(samples[first : last + 1], 0.8 * tolerance_k)
        if len(breaks) > 2 and len(stretch) == 2 and abs(stretch[0][1] - stretch[1][1]) < _FLAT_K:
            level = samples[(first + last) // 2][1]
            nodes[-1], stretch[1] = (nodes[-1][0], level), (stretch[1][0], level)
        nodes += stretch[1:]
    return nodes


def _simplify(samples: list[Node], tolerance_k: float) -> list[Node]:
    """Douglas and Peucker's algorithm, with the distance measured in temperature."""
    shares, temperatures = np.array(samples).T
    error = np.abs(temperatures - np.interp(shares, shares[[0, -1]], temperatures[[0, -1]]))
    worst = int(error.argmax())
    if error[worst] <= tolerance_k:
        return [samples[0], samples[-1]]
    return _simplify(samples[: worst + 1], tolerance_k)[:-1] + _simplify(samples[worst:], tolerance_k)


def to_curve(nodes: list[Node], duty_kw: float, kind: Kind) -> list[tuple[float, float]]:
    """A stream's curve: the same heat at the same temperatures, in falling order if hot, else rising.

    The order differs from the unit's where, say, a reactor warms up while it gives off heat.
    """
    curve = [(temperature, share * duty_kw) for share, temperature in nodes]
    direction = -1 if kind == "hot" else 1
    if all(direction * (t1 - t0) >= 0 for (t0, _), (t1, _) in pairwise(curve)):
        return curve
    points = list(zip(*cascade([(tuple(curve), 0.0, 1.0)]), strict=True))
    if kind == "cold":
        points = [(temperature, points[-1][1] - heat) for temperature, heat in reversed(points)]
    inner = [point for before, point in pairwise(points[:-1]) if before[1] < point[1] < duty_kw]
    return [points[0], *inner, (points[-1][0], duty_kw)]
