"""Which state of a flowsheet flows into which, by its Arcs."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import networkx
from pyomo.network import Arc

from ..curves.heated_side import HeatedSide
from ..solving.blocks import process_blocks, time_point
from .ports import End
from .unit_contents import is_unit


class Connection(NamedTuple):
    """``source`` and ``destination`` are the state blocks behind the Arc's ports, or else their owners."""

    arc: Any
    source: Any
    destination: Any

    @property
    def units(self) -> tuple[Any, Any]:
        return unit_of(self.source), unit_of(self.destination)


def connections(flowsheet: Any, time: float | None = None, known: Iterable[End] = ()) -> Iterator[Connection]:
    """A port is slow to read, so the ``known`` ends are not read again."""
    states = {id(end.port): end.own_state for end in known}
    for block in process_blocks(flowsheet.model()):
        # Expanding an Arc deactivates it, and leaves its equations in a block.
        for arc in block.component_data_objects(Arc, descend_into=False):
            if arc.expanded_block is not None and arc.expanded_block.active:
                yield Connection(arc, *(states.get(id(port)) or _behind(port, time) for port in arc.ports))


def circuits(flowsheet: Any, sides: Iterable[HeatedSide]) -> Any:
    """A graph of the units that Arcs join, each edge with its ``arc``. An exchanger's sides stand apart."""
    sides = list(sides)
    apart = {id(state): side for side in sides if side.in_exchanger for state in (side.inlet, side.outlet)}
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(map(node_of, sides))
    for arc, *ends in connections(flowsheet, sides[0].time if sides else None):
        graph.add_edge(
            *(node_of(apart[id(end)]) if id(end) in apart else unit_of(end) for end in ends), arc=arc
        )
    return graph


def node_of(side: HeatedSide) -> Any:
    """A side's place among the ``circuits``."""
    return side if side.in_exchanger and side.exchanger == side.unit.name else side.unit


def unit_of(component: Any) -> Any:
    """The nearest unit model around a component, or the component itself where there is none."""
    block = component
    while block is not None and not is_unit(block, inside=True):
        block = block.parent_block()
    return component if block is None else block


def _behind(port: Any, time: float | None) -> Any:
    owner = unit_of(port.parent_block())
    is_timed = hasattr(owner, "flowsheet") and owner.flowsheet() is not None
    end = End(port, time_point(owner, time) if is_timed else time or 0.0)
    if end.state is not None:
        return end.state
    # A flowsheet's port may only pass on the variables of a unit within it.
    members = (item for items in end.members.values() for item in items if item.is_component_type())
    return unit_of(next(members, port).parent_block())
