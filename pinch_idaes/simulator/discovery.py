"""Finding the places in a flowsheet where heat is given or taken."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from idaes.core import FlowDirection, StateBlockData, UnitModelBlockData
from idaes.core.base.control_volume0d import ControlVolume0DBlockData
from idaes.core.base.control_volume1d import ControlVolume1DBlockData
from pyomo.environ import Block, units, value

from ..model.errors import InputError, require_number


@dataclass(frozen=True, eq=False)
class HeatedSide:
    """A flow between two states that takes ``heat``, a Pyomo expression, or gives it where negative.

    ``unit`` is the unit model. ``block`` is what the side is named after: the unit, or its control
    volume where it has several, as in ``fs.E1.hot_side``. ``inlet`` and ``outlet`` are state blocks at
    ``time``, in the direction of flow.
    """

    name: str
    block: Any
    inlet: Any
    outlet: Any
    heat: Any
    unit: Any
    control_volume: Any
    time: float

    @property
    def heat_kw(self) -> float:
        return float(value(units.convert(self.heat, units.kW)))

    @property
    def in_exchanger(self) -> bool:
        """Whether this is the ``hot_side`` or ``cold_side`` of a two-sided unit."""
        return self.block is not self.unit and self.block.local_name in ("hot_side", "cold_side")


def heated_sides(flowsheet: Any, time: float | None = None) -> list[HeatedSide]:
    """Every active control volume with a heat term, at ``time`` or else at the first time point."""
    sides = []
    for block in process_blocks(flowsheet):
        if isinstance(block, ControlVolume0DBlockData | ControlVolume1DBlockData) and hasattr(block, "heat"):
            sides.append(_side(block, time_point(block, time)))
    return sides


def process_blocks(block: Any) -> Iterator[Any]:
    """A block and the active blocks within it, but for state blocks, which are many and hold no unit."""
    for member in block.values() if block.is_indexed() else [block]:
        if member.active and not isinstance(member, StateBlockData):
            yield member
            for child in member.component_objects(Block, active=True, descend_into=False):
                if not child.is_reference():
                    yield from process_blocks(child)


def time_point(block: Any, time: float | None) -> float:
    points = block.flowsheet().time
    if time is None:
        return points.first()
    require_number("time", time)
    nearest = min(points, key=lambda point: abs(point - time))
    if abs(nearest - time) > 1e-6 * max(abs(time), 1):
        raise InputError(f"{block.flowsheet().name} has no time point {time:g}; the nearest is {nearest:g}")
    return nearest


def _side(volume: Any, time: float) -> HeatedSide:
    parent = unit = volume.parent_block()
    while unit is not None and not isinstance(unit, UnitModelBlockData):
        unit = unit.parent_block()
    block = parent if volume.local_name == "control_volume" and unit is not None else volume
    if isinstance(volume, ControlVolume0DBlockData):
        inlet, outlet, heat = volume.properties_in[time], volume.properties_out[time], volume.heat[time]
    else:
        ends = volume.length_domain.first(), volume.length_domain.last()
        forward = volume._flow_direction is FlowDirection.forward
        inlet, outlet = (volume.properties[time, x] for x in (ends if forward else ends[::-1]))
        heat = volume.length * sum(weight * volume.heat[time, x] for x, weight in _quadrature(volume).items())
    return HeatedSide(block.name, block, inlet, outlet, heat, block if unit is None else unit, volume, time)


def _quadrature(volume: Any) -> dict[float, float]:
    """Weights that integrate along the length just as the volume's own discretisation does."""
    domain = volume.length_domain
    scheme = domain.get_discretization_info().get("scheme", "")
    weights: dict[float, float] = {}
    for start, end in pairwise(domain.get_finite_elements()):
        points = [start] * scheme.startswith(("FORWARD", "CENTRAL")) + [x for x in domain if start < x < end]
        points += [end] * (not scheme.startswith(("FORWARD", "LAGRANGE-LEGENDRE")))
        powers = np.vander((np.array(points) - start) / (end - start), increasing=True).T
        shares = np.linalg.solve(powers, 1 / np.arange(1, len(points) + 1))
        for x, share in zip(points, shares.tolist(), strict=True):
            weights[x] = weights.get(x, 0.0) + share * (end - start)
    return weights
