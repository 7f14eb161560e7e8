"""Finding the places in a flowsheet where heat is given or taken."""

from dataclasses import dataclass
from typing import Any

from idaes.core.base.control_volume0d import ControlVolume0DBlockData
from pyomo.environ import Block, units, value


@dataclass(frozen=True)
class HeatedSide:
    """A flow between two states that takes ``heat``, a Pyomo expression, or gives it where negative."""

    name: str
    block: Any
    inlet: Any
    outlet: Any
    heat: Any

    @property
    def heat_kw(self) -> float:
        return float(value(units.convert(self.heat, units.kW)))


def heated_sides(flowsheet: Any) -> list[HeatedSide]:
    """Every active control volume with a heat term, named after its unit."""
    sides = []
    for block in flowsheet.block_data_objects(active=True, descend_into=Block):
        if isinstance(block, ControlVolume0DBlockData) and hasattr(block, "heat"):
            time = block.flowsheet().time.first()
            owner = block.parent_block() if block.local_name == "control_volume" else block
            inlet, outlet = block.properties_in[time], block.properties_out[time]
            sides.append(HeatedSide(owner.name, owner, inlet, outlet, block.heat[time]))
    return sides
