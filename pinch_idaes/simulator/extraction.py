"""Step 5: the hot and cold streams of a solved flowsheet, as true T-H curves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from pyomo.environ import value

from ..model.errors import ConvergenceError, InputError, did_you_mean, require_number
from ..model.stream import Kind, Stream
from .discovery import HeatedSide, heated_sides
from .extracted import Extraction
from .model_state import require_solved, values_in
from .solver import describe
from .state_path import StatePath, component_flows, enthalpy_flow, kelvin
from .tracing import Node, to_curve, trace

_NO_DUTY = 1e-7  # of the largest duty in the flowsheet
_UNCHANGED = 1e-8  # a re-solve moves values by about this much


@dataclass(frozen=True, kw_only=True)
class StreamOptions:
    """What a flowsheet cannot say about one of its streams. See ``Stream`` for the shared names.

    ``straight_line`` joins the unit's inlet and outlet temperatures without tracing between them.
    """

    h_kw_m2k: float | None = None
    soft_target: bool = False
    dt_contribution: float | None = None
    material: str | None = None
    straight_line: bool = False


# The last trace of each unit, beside the numbers that it rests on. Goes when the model does.
_traces: WeakKeyDictionary[Any, dict[str, tuple[tuple[Any, ...], list[float], list[Node]]]]
_traces = WeakKeyDictionary()


def extract(
    flowsheet: Any,
    *,
    exclude: Iterable[Any] = (),
    options: Mapping[Any, StreamOptions] | None = None,
    tolerance_k: float = 0.5,
) -> Extraction:
    """A stream for every heated or cooled unit of a solved flowsheet, named after the unit.

    Each curve is traced through the unit's own property package, on a scratch model, and is traced
    again only when the unit's states have changed.

    Args:
        exclude: units, or their names, whose heat is not for recovery.
        options: ``StreamOptions`` by unit or name.
        tolerance_k: how far a curve may lie from the true one.
    """
    if not hasattr(flowsheet, "block_data_objects"):
        raise InputError(f"expected an IDAES flowsheet such as m.fs, not a {type(flowsheet).__name__}")
    require_solved(flowsheet)
    return extract_solved(flowsheet, exclude=exclude, options=options, tolerance_k=tolerance_k)


def extract_solved(
    flowsheet: Any,
    *,
    exclude: Iterable[Any] = (),
    options: Mapping[Any, StreamOptions] | None = None,
    tolerance_k: float = 0.5,
) -> Extraction:
    """``extract`` for a caller that has just solved the flowsheet, and so need not check it."""
    require_number("tolerance_k", tolerance_k, above=0)
    sides = {side.name: side for side in heated_sides(flowsheet)}
    excluded = {_side_name(unit, sides) for unit in exclude}
    chosen = {_side_name(unit, sides): option for unit, option in (options or {}).items()}
    duties = {name: side.heat_kw for name, side in sides.items() if name not in excluded}
    least = _NO_DUTY * max(map(abs, duties.values()), default=0.0)
    streams = Extraction(
        _stream(sides[name], duty, chosen.get(name, StreamOptions()), tolerance_k)
        for name, duty in duties.items()
        if abs(duty) > least
    )
    streams.sides = {stream.name: (sides[stream.name],) for stream in streams}
    for name in sides:
        if name not in streams.sides:
            streams.skipped[name] = "excluded" if name in excluded else "it has no duty"
    if not streams:
        raise InputError(f"{describe(flowsheet)} has no unit with a heat duty")
    return streams


def _side_name(unit: Any, sides: Mapping[str, HeatedSide]) -> str:
    name = unit if isinstance(unit, str) else unit.name
    if name not in sides:
        raise InputError(f"'{name}' is no heated or cooled unit. {did_you_mean(name, sides)}")
    return name


def _stream(side: HeatedSide, heat_kw: float, options: StreamOptions, tolerance_k: float) -> Stream:
    kind: Kind = "cold" if heat_kw > 0 else "hot"
    if options.straight_line:
        nodes = [(0.0, value(kelvin(side.inlet))), (1.0, value(kelvin(side.outlet)))]
    else:
        nodes = _traced(side, tolerance_k)
    return Stream.from_curve(
        side.name,
        to_curve(nodes, abs(heat_kw), kind),
        kind=kind,
        h_kw_m2k=options.h_kw_m2k,
        soft_target=options.soft_target,
        dt_contribution=options.dt_contribution,
        material=options.material,
    )


def _traced(side: HeatedSide, tolerance_k: float) -> list[Node]:
    settings = (tolerance_k, *values_in(side.outlet.params))
    ends = [value(side.outlet.pressure)]
    for state in (side.inlet, side.outlet):
        flows = [value(flow) for flow in component_flows(state).values()]
        total = sum(flows)
        # Per unit of flow, since a curve in shares of the heat does not depend on the flow.
        ends += [1 + flow / total for flow in flows] + [value(enthalpy_flow(state)) / total]
    known = _traces.setdefault(side.block.model(), {})
    if side.name in known:
        old_settings, old_ends, nodes = known[side.name]
        same = (abs(new - old) <= _UNCHANGED * abs(old) for new, old in zip(ends, old_ends, strict=True))
        if settings == old_settings and all(same):
            return nodes
    try:
        nodes = trace(StatePath(side).at, tolerance_k)
    except ConvergenceError as error:
        raise ConvergenceError(
            f"the T-H curve of {side.name} cannot be traced: {error}. To accept a straight line between its "
            f"end temperatures, pass options={{'{side.name}': StreamOptions(straight_line=True)}}"
        ) from None
    known[side.name] = settings, ends, nodes
    return nodes
