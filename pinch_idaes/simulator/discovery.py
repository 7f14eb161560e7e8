"""Finding the places in a flowsheet where heat is given or taken."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from idaes.core import FlowDirection, StateBlockData, UnitModelBlockData
from idaes.core.base.control_volume0d import ControlVolume0DBlockData
from idaes.core.base.control_volume1d import ControlVolume1DBlockData
from idaes.models.unit_models.cstr import CSTRData
from idaes.models.unit_models.pressure_changer import PressureChangerData, ThermodynamicAssumption
from idaes.models_extra.column_models.tray import TrayData
from pyomo.environ import Block, Var, units, value

from ..model.errors import InputError, require_number


@dataclass(frozen=True, eq=False)
class HeatedSide:
    """A flow between two states that takes ``heat``, a Pyomo expression, or gives it where negative.

    ``unit`` is the unit model. ``block`` is what the side is named after: the unit, or its control
    volume where it has several, as in ``fs.E1.hot_side``. ``inlet`` and ``outlet`` are state blocks at
    ``time``, in the direction of flow. A column's tray has no control volume, and one state for both.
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

    @property
    def is_stirred(self) -> bool:
        """Whether all the heat passes at the outlet's temperature."""
        return isinstance(self.unit, CSTRData | TrayData)

    @property
    def has_profile(self) -> bool:
        """Whether more than heat acts along the length, so that the two ends do not settle the curve."""
        return isinstance(self.control_volume, ControlVolume1DBlockData) and _has_any(
            self.control_volume, "reactions", "mass_transfer_term", "enthalpy_transfer", "work"
        )

    @property
    def has_mass_transfer(self) -> bool:
        return self.control_volume is not None and _has_any(self.control_volume, "mass_transfer_term")


def heated_sides(flowsheet: Any, time: float | None = None) -> list[HeatedSide]:
    """Every active control volume or tray with a heat term, at ``time`` or else at the first time point."""
    sides = []
    for block in process_blocks(flowsheet):
        if isinstance(block, ControlVolume0DBlockData | ControlVolume1DBlockData) and hasattr(block, "heat"):
            sides.append(_side(block, time_point(block, time)))
        elif isinstance(block, TrayData) and block.config.has_heat_transfer:
            now = time_point(block, time)
            state = block.properties_out[now]
            sides.append(HeatedSide(block.name, block, state, state, block.heat_duty[now], block, None, now))
    return sides


def unreadable_heat(flowsheet: Any, sides: list[HeatedSide], time: float | None) -> dict[str, str]:
    """By name, the units that move heat in a way that gives no side, each with the reason."""
    reasons = {}
    for unit in process_blocks(flowsheet):
        if not isinstance(unit, UnitModelBlockData):
            continue
        if isinstance(unit, PressureChangerData):
            if unit.config.thermodynamic_assumption is ThermodynamicAssumption.isothermal:
                ratio = value(unit.ratioP[time_point(unit, time)])
                if abs(ratio - 1) > 1e-6:
                    reasons[unit.name] = "it is isothermal, and its model has no term for the heat this takes"
            continue
        streams = unit.config.streams if "streams" in unit.config else ()  # a multi-stream contactor's
        heats = {"heat", "heat_duty", *(f"{stream}_heat" for stream in streams)}
        for variable in unit.component_objects(Var, descend_into=False):
            name = variable.local_name
            if name in heats and any(abs(entry.value or 0) > 1e-6 for entry in variable.values()):
                if not any(is_within(side.name, unit.name) for side in sides):
                    reasons[unit.name] = f"its '{name}' belongs to no control volume, so it has no states"
                break
    return reasons


def is_within(name: str, outer: str) -> bool:
    """Whether the block called ``name`` is ``outer`` or lies inside it."""
    return name == outer or name.startswith((f"{outer}.", f"{outer}["))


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


def stretches(volume: Any, time: float) -> list[tuple[Any, Any, Any]]:
    """A 1D volume's grid in the direction of flow: for each step, the states at its ends and its heat.

    The heat is integrated just as the volume's own discretisation does it, so the steps add up to the
    heat in its energy balance however coarse the grid.
    """
    domain = volume.length_domain
    scheme = domain.get_discretization_info().get("scheme", "")
    steps = []
    for start, end in pairwise(domain.get_finite_elements()):
        inner = [x for x in domain if start < x < end]
        points = [start] * scheme.startswith(("FORWARD", "CENTRAL")) + inner
        points += [end] * (not scheme.startswith(("FORWARD", "LAGRANGE-LEGENDRE")))
        width, orders = end - start, np.arange(1, len(points) + 1)
        powers = np.vander((np.array(points) - start) / width, increasing=True).T
        for low, high in pairwise([start, *inner, end]):
            integrals = (((high - start) / width) ** orders - ((low - start) / width) ** orders) / orders
            weights = (width * np.linalg.solve(powers, integrals)).tolist()
            heat = sum(weight * volume.heat[time, x] for x, weight in zip(points, weights, strict=True))
            steps.append((volume.properties[time, low], volume.properties[time, high], volume.length * heat))
    if volume._flow_direction is FlowDirection.forward:
        return steps
    return [(second, first, heat) for first, second, heat in reversed(steps)]


def _side(volume: Any, time: float) -> HeatedSide:
    parent = unit = volume.parent_block()
    while unit is not None and not isinstance(unit, UnitModelBlockData):
        unit = unit.parent_block()
    block = parent if volume.local_name == "control_volume" and unit is not None else volume
    if isinstance(volume, ControlVolume0DBlockData):
        inlet, outlet, heat = volume.properties_in[time], volume.properties_out[time], volume.heat[time]
    else:
        steps = stretches(volume, time)
        inlet, outlet, heat = steps[0][0], steps[-1][1], sum(step[2] for step in steps)
    return HeatedSide(block.name, block, inlet, outlet, heat, block if unit is None else unit, volume, time)


def _has_any(block: Any, *names: str) -> bool:
    return any(block.component(name) is not None for name in names)
