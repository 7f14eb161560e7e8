"""Sides that look like a utility. They are pointed out, and never taken for one."""

from typing import Any

import networkx

from ..curves.heated_side import HeatedSide
from ..curves.state_values import component_flows, kelvin
from ..solving.tape import evaluate
from .account import Extraction
from .connections import circuits, node_of

_PURE = 0.99
_WARMEST_COOLING_WATER_K = 313.15, 333.15  # as supplied, and as returned
_COLDEST_STEAM_K = 373.0


def likely_utilities(flowsheet: Any, streams: Extraction) -> dict[str, str]:
    """By name, "steam" or "cooling water" for each exchanger side that may be one.

    That is water on an open circuit of its own, which only gives heat or only takes it, and only in
    exchangers. A circuit with a turbine or a compressor belongs to the process.
    """
    sides = [side for own in streams.sides.values() for side in own]
    process = {side.name for stream in streams for side in streams.sides[stream.name]}
    working = (entry for entry in streams.ledger if entry.work_kw and not entry.streams)
    machines = {entry.unit for entry in working if "pump" not in entry.model.lower()}
    graph = circuits(flowsheet, sides)
    found: dict[str, str] = {}
    for circuit in networkx.weakly_connected_components(graph):
        own = [side for side in sides if node_of(side) in circuit]
        looks = {_looks_like(side) for side in own}
        is_open = networkx.is_directed_acyclic_graph(graph.subgraph(circuit))
        if len(looks) == 1 and is_open and not any(node.name in machines for node in circuit):
            found |= {side.name: look for side in own for look in looks if look and side.name in process}
    return found


def _looks_like(side: HeatedSide) -> str | None:
    if not (side.in_exchanger and side.is_traceable):
        return None
    flows = {name.lower(): evaluate(flow) for name, flow in component_flows(side.inlet).items()}
    if flows.get("h2o", 0.0) + flows.get("water", 0.0) < _PURE * sum(flows.values()):
        return None
    ends = evaluate(kelvin(side.inlet)), evaluate(kelvin(side.outlet))
    if side.heat_kw < 0:
        return "steam" if ends[0] >= _COLDEST_STEAM_K else None
    is_cold = all(end <= most for end, most in zip(ends, _WARMEST_COOLING_WATER_K, strict=True))
    return "cooling water" if is_cold else None
