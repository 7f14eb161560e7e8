"""One side's curve: traced, checked against its ports, and traced again when they move."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...fluids.tracing import Node
from ...model.errors import ConvergenceError
from .heated_side import HeatedSide
from .state_path import Ends, StatePath
from .state_values import NEGLIGIBLE, Gauge, Reading, are_alike
from .unit_path import unit_nodes

ISOTHERMAL_K = 1e-4
_OFF_K = 1.0  # between a curve and a port
_OFF_EQUILIBRIUM = 0.1  # of a curve's span: how far an inlet may be from equilibrium without remark
_GAP = 0.01  # of the heat
_SMOOTHING = (
    "Smooth phase equilibrium does this to a nearly pure fluid, and the unit's duty is then wrong too: "
    "lower the smoothing parameters eps_1 and eps_2 of its state blocks"
)


class Curve(NamedTuple):
    """``vapour`` is the vapour fraction at each node."""

    nodes: list[Node]
    vapour: list[float]
    doubts: tuple[str, ...] = ()


class Tracer:
    """Keeps a side's equations compiled and its last states. Its curves do not depend on those."""

    def __init__(self, side: HeatedSide) -> None:
        self._name, self._ends = side.name, Ends(side.inlet, side.outlet)
        self._gauges = Gauge(side.inlet), Gauge(side.outlet)
        self.latest: list[Reading] = []
        self._path: StatePath | None = None
        self._last: tuple[list[Reading], float, Curve] | None = None

    def read(self) -> list[Reading]:
        self.latest = [gauge.read() for gauge in self._gauges]
        return self.latest

    def straight(self, *, from_inlet: bool) -> Curve:
        """A line between the ports, or else level at the outlet."""
        first, last = self.read()
        start = first.kelvin if from_inlet and abs(first.kelvin - last.kelvin) > ISOTHERMAL_K else last.kelvin
        doubts = self.unsound((first, last))
        return Curve([(0.0, start), (1.0, last.kelvin)], [first.vapour, last.vapour], doubts)

    def curve(self, side: HeatedSide, heat_kw: float, tolerance_k: float, *, lasting: bool) -> Curve:
        """The checked curve. One that is not ``lasting`` keeps the last one's nodes, and is forgotten."""
        first, last = readings = self.read()
        if _matter_leaves(side, first, last):
            return self._with_leaving_matter(side, heat_kw, tolerance_k, first, last)
        if min(sum(first.flows), sum(last.flows)) <= 0:
            raise ConvergenceError("nothing flows through it")
        path = self._path
        if path and self._last and path.scratch.serves(first, last):
            before, tolerance_before, curve = self._last
            if tolerance_k == tolerance_before and are_alike(before, readings):
                return curve
            # A curve in doubt may lie on a false branch, so it is never a start for another.
            if not curve.doubts and not lasting and (nodes := path.nudged(curve.nodes, first, last)):
                return curve._replace(nodes=nodes)
            if not curve.doubts and lasting:
                self._last = None
                with suppress(ConvergenceError):
                    path.follow(first, last)
                    if not (curve := self._checked(path, heat_kw, tolerance_k, first, last)).doubts:
                        self._last = readings, tolerance_k, curve
                        return curve
        path = StatePath(self._ends, readings)
        curve = self._checked(path, heat_kw, tolerance_k, first, last)
        if lasting:
            self._path, self._last = path, (readings, tolerance_k, curve)
        return curve

    def unsound(self, readings: tuple[Reading, Reading] | None = None) -> tuple[str, ...]:
        """A sentence on the first of the model's own states that has a negative phase, if any."""
        for end, reading in zip(("inlet", "outlet"), readings or self.read(), strict=True):
            part, phase = min((part, phase) for phase, part in reading.phases.items())
            if part < -NEGLIGIBLE:
                return (f"the {end} of {self._name} has a {phase} fraction of {part:.3g}. {_SMOOTHING}",)
        return ()

    def _checked(
        self, path: StatePath, heat_kw: float, tolerance_k: float, first: Reading, last: Reading
    ) -> Curve:
        name, scratch, nodes = self._name, path.scratch, path.nodes(tolerance_k)
        doubts = list(self.unsound((first, last)))
        if not doubts and abs(nodes[-1][1] - last.kelvin) > _OFF_K:
            advice = "Check its pressure against its vapour pressure" if scratch.saturates else _SMOOTHING
            doubts.append(
                f"the outlet of {name} is at {last.kelvin:.2f} K in the model, but at {nodes[-1][1]:.2f} K "
                f"in equilibrium with the same enthalpy, which is where its curve ends. {advice}"
            )
        span = abs(last.kelvin - first.kelvin)
        if not doubts and abs(nodes[0][1] - first.kelvin) > _OFF_K:
            # A pressure drop, taken before the heat, may account for it.
            start, phases = path.inlet_at(first.pressure)
            departure = f"the inlet of {name} is at {first.kelvin:.2f} K in the model, but at {start:.2f} K"
            off = abs(start - first.kelvin)
            if off > _OFF_K and all(abs(phases[p] - part) < NEGLIGIBLE for p, part in first.phases.items()):
                gap_kw = path.inlet_heat_kw(first.kelvin, first.pressure)
                path.move_ends(gap_kw, 0.0)
                nodes = path.nodes(tolerance_k)
                doubts += (abs(gap_kw) > NEGLIGIBLE * abs(heat_kw)) * [
                    f"{departure} by the equations of its outlet, so a setting differs between the two "
                    f"states. Its curve starts at the port, with those {abs(gap_kw):,.5g} kW spread along it"
                ]
            elif off > max(_OFF_K, 0 if scratch.saturates else _OFF_EQUILIBRIUM * span):
                doubts.append(f"{departure} in equilibrium with the same enthalpy, which its curve assumes")
        part, phase = path.least_phase()
        if not doubts and part < -NEGLIGIBLE:
            doubts.append(f"the curve of {name} passes through a {phase} fraction of {part:.3g}")
        changed = max(abs(part - first.phases[phase]) for phase, part in last.phases.items())
        if scratch.phases_apart and not scratch.saturates and changed > NEGLIGIBLE and span > _OFF_K:
            doubts.append(
                f"{changed:.1%} of the flow through {name} changes phase, and its package does not say at "
                f"what temperature. Its curve spreads that heat evenly, and may be up to {span:.1f} K off"
            )
        return Curve(nodes, [path.vapour(share) for share, _ in nodes], tuple(doubts))

    def _with_leaving_matter(
        self, side: HeatedSide, heat_kw: float, tolerance_k: float, first: Reading, last: Reading
    ) -> Curve:
        """The inlet on its own up to saturation, and from there the unit's own equations."""
        rest = unit_nodes(side, heat_kw, tolerance_k) or [(1.0, last.kelvin)]
        (join, level), nodes, reach = rest[0], [], 0.0
        if join > 0 and (level - first.kelvin) * heat_kw > 0:
            alone = StatePath(Ends(side.inlet, side.inlet), [first, first])
            needed_kw = alone.inlet_heat_kw(level)
            alone.move_ends(0.0, needed_kw)
            reach = min(needed_kw / heat_kw, join)
            nodes = [(share * reach, temperature) for share, temperature in alone.nodes(tolerance_k)[:-1]]
        doubts, is_gap = [], join - reach > _GAP
        if is_gap or (join > 0 and not nodes):
            nodes.append((reach, level))
        if is_gap and abs(level - first.kelvin) > _OFF_K:
            doubts.append(
                f"matter enters or leaves {side.name} on the way, and its equations do not say at what "
                f"temperature. Its curve puts {(join - reach) * abs(heat_kw):,.5g} kW at {level:.2f} K, "
                f"which may be up to {abs(level - first.kelvin):.1f} K off"
            )
        nodes += rest
        gone = min(abs(1 - sum(last.flows) / sum(first.flows)), 1.0)
        final = first.vapour + gone * (1 - 2 * first.vapour)
        vapour = np.interp([share for share, _ in nodes], [reach, 1.0], [first.vapour, final])
        return Curve(nodes, vapour.tolist(), (*self.unsound((first, last)), *doubts))


def _matter_leaves(side: HeatedSide, first: Reading, last: Reading) -> bool:
    """Whether the outlet state holds only some of what takes the heat. A reaction is another matter."""
    if side.inlet.params is not side.outlet.params:
        return True
    changes = np.subtract(last.flows, first.flows) / (sum(first.flows) or 1.0)
    if side.control_volume is None:
        return bool(changes.max() < NEGLIGIBLE**2 and changes.min() < -NEGLIGIBLE)
    return side.has_mass_transfer and bool(abs(changes).max() > NEGLIGIBLE)
