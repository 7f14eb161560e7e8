"""Step 8, back in the simulator: the designed network as IDAES units, solved and set beside its design."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from idaes.core.base.control_volume_base import ControlVolumeBlockData
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint, Objective
from pyomo.util.subsystems import TemporarySubsystemManager

from ...model.errors import ConvergenceError, InputError, did_you_mean, require_number
from ...model.network import Network, exchangers_on
from ...model.stream import Stream
from ..curves.heated_side import HeatedSide
from ..extraction.discovery import Survey
from ..extraction.exchangers import equations_on
from ..extraction.selection import Names
from ..solving.blocks import process_blocks
from ..solving.model_copy import THERMAL_STATES, copy_of, lies_within, require_flowsheet
from ..solving.model_state import require_solved, require_square
from ..solving.resolving import solve_near
from .carriers import Carrier, DesignCurve, OwnPackage, carrier_for
from .network_block import NetworkBlock
from .outcome import WrittenBack, read_results

_SAME_DUTY = 1e-3


def write_back(
    network: Network,
    flowsheet: Any,
    *,
    hold: Literal["area", "duty"] = "area",
    close_loop: bool = False,
    zone_tolerance_k: float = 0.1,
    on_curve: Iterable[str] = (),
    join: Mapping[str, Iterable[Any]] | Iterable[Iterable[Any]] = (),
    costing: bool | Mapping[str, Any] = False,
    solver_options: Mapping[str, Any] | None = None,
) -> WrittenBack:
    """Build a rated network in a copy of the solved flowsheet that its streams came from, and solve it.

    Each stream is drawn from the inlet of its unit and runs on that unit's property package. The last
    heater or cooler on a stream brings it to its target, unless that is soft.

    Args:
        network: a rated network, as ``design`` gives.
        flowsheet: the flowsheet, solved at the point that the network was designed for.
        hold: keep the design's areas and find the duties, or keep its duties and find the areas.
        close_loop: let an outlet that the network decides act on the rest of the flowsheet, in place
            of the unit's own specification. The flowsheet must be square.
        zone_tolerance_k: an exchanger is cut into zones wherever its temperature difference is further
            than this from linear in the heat.
        on_curve: streams to carry on the design's T-H curve and not on a package, such as one that is
            not in the flowsheet. A reacting stream is, and one whose package is far from its curve.
        join: as given to ``extract``, where that gave a joined stream a name of its own.
        costing: price each unit with ``UnitModelCostingBlock`` and ``SSLWCosting``. True takes U-tubes of
            carbon steel; a dict gives the arguments of ``cost_heat_exchanger``.
        solver_options: Ipopt's options, as for ``solve``.

    Raises:
        ConvergenceError: the network does not solve. The flowsheet is never changed.
    """
    _require_rated(network)
    require_flowsheet(flowsheet)
    require_number("zone_tolerance_k", zone_tolerance_k, above=0)
    if hold not in ("area", "duty"):
        raise InputError(f"hold must be 'area' or 'duty', not {hold!r}")
    if close_loop:
        require_square(flowsheet.model())
    require_solved(flowsheet)
    on_curve = [on_curve] if isinstance(on_curve, str) else list(on_curve)
    streams = {stream.name: stream for stream in network.problem.streams}
    for name in on_curve:
        if name not in streams:
            raise InputError(f"'{name}' is no stream of the network. {did_you_mean(str(name), streams)}")

    copy = copy_of(flowsheet)
    known = Survey(copy, None).sides
    joins = Names(known, ()).joins(join)
    carriers = {name: _carrier(stream, known, joins, name in on_curve) for name, stream in streams.items()}
    built = NetworkBlock(_home(copy, known.values()), network, carriers, zone_tolerance_k)
    floating = _specify(built, network, carriers, hold)
    _solve_alone(built.block, solver_options)
    notes = [
        f"{name} runs on the design's curve, since {carrier.reason}."
        for name, carrier in carriers.items()
        if isinstance(carrier, DesignCurve)
    ]
    if close_loop:
        notes += _close_loop(copy.model(), built, network, floating, solver_options)
        carriers = {
            name: OwnPackage(one.stream, one.sides) if isinstance(one, OwnPackage) else one
            for name, one in carriers.items()
        }
    costs = {}
    if costing is not False:
        from .pricing import price  # registers currencies with Pyomo

        costs = price(built, network, {} if costing is True else costing)
    written = read_results(copy.model(), built, network, carriers, notes, costs)
    if not written.meets_design:
        warnings.warn(" ".join(outlet.miss for outlet in written.outlets if outlet.miss), stacklevel=2)
    return written


def _require_rated(network: Network) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"write_back takes a Network first and then the flowsheet, not a {type(network).__name__}"
        )
    for unit in network.exchangers:
        if unit.rating is None:
            raise InputError(f"exchanger '{unit.name}' has no rating; pass rate(network)")


def _carrier(
    stream: Stream, known: Mapping[str, HeatedSide], joins: Mapping[str, Sequence[str]], on_curve: bool
) -> Carrier:
    if stream.name.removesuffix(" (cooled)").removesuffix(" (heated)") in known.keys() - {stream.name}:
        return DesignCurve(stream, (), "it is only a part of its unit's heat")
    names = joins.get(stream.name) or ([stream.name] if stream.name in known else stream.name.split(" + "))
    if missing := [name for name in names if name not in known]:
        if on_curve:
            return DesignCurve(stream, (), "it is not in the flowsheet")
        raise InputError(
            f"stream '{stream.name}': the flowsheet has no heated or cooled unit '{missing[0]}'. "
            f"{did_you_mean(missing[0], known)} Name a joined stream's units in join=, and a stream from "
            "elsewhere in on_curve="
        )
    sides = [known[name] for name in names]
    duty = sum(side.heat_kw for side in sides) * (1 if stream.kind == "cold" else -1)
    if abs(duty - stream.duty_kw) > _SAME_DUTY * stream.duty_kw:
        raise InputError(
            f"stream '{stream.name}' has a duty of {stream.duty_kw:g} kW in the network, but {duty:g} kW in "
            "the flowsheet. Solve the flowsheet at the point that the network was designed for"
        )
    return DesignCurve(stream, sides, "that was asked for") if on_curve else carrier_for(stream, sides)


def _home(copy: Any, sides: Iterable[HeatedSide]) -> Any:
    """The outermost flowsheet, whose time points the network then shares."""
    home = next((block for block in process_blocks(copy.model()) if hasattr(block, "is_flowsheet")), None)
    if home is None:
        raise InputError("the model has no IDAES flowsheet to build the network in")
    if any(len(side.unit.flowsheet().time) > 1 for side in sides):
        raise InputError(f"{home.name} has several time points; write_back needs one steady state")
    return home


def _heat_on(built: NetworkBlock, network: Network, stream: Stream) -> Any:
    return sum(built.heat_kw(name, stream.kind) for name in exchangers_on(network.paths.get(stream.name, ())))


def _specify(
    built: NetworkBlock, network: Network, carriers: Mapping[str, Carrier], hold: str
) -> list[Carrier]:
    """Make the network square. Returns the streams whose outlets it is left to decide."""
    floating = []
    for name, unit in built.units.items():
        if not unit.is_indexed():
            unit.heat_duty.fix()
        elif hold == "duty":
            for zone in unit.values():
                zone.area.unfix()
                zone.heat_duty.fix()
        else:
            built.hold_area(name)
    for name, carrier in carriers.items():
        units = [built.units[unit] for unit in exchangers_on(network.paths.get(name, ()))]
        trims = [unit for unit in units if not unit.is_indexed()]
        if trims and not carrier.stream.soft_target:
            trims[-1].heat_duty.unfix()
            trims[-1].to_target = Constraint(expr=_heat_on(built, network, carrier.stream) == carrier.duty_kw)
        else:
            floating.append(carrier)
    return floating


def _solve_alone(block: Any, options: Mapping[str, Any] | None) -> None:
    """Solve the network with the rest of the flowsheet held still."""
    outside = {
        id(variable): variable
        for constraint in block.component_data_objects(Constraint, active=True)
        for variable in identify_variables(constraint.body, include_fixed=False)
        if not lies_within(variable, [block])
    }
    with TemporarySubsystemManager(to_fix=list(outside.values())):
        _solve(
            block,
            options,
            "Its closest approach may be smaller than the error of the curves: extract with a smaller "
            "tolerance_k, or design with a larger min_approach",
        )


def _solve(block: Any, options: Mapping[str, Any] | None, advice: str) -> None:
    try:
        solve_near(block, options)
    except ConvergenceError as error:
        raise ConvergenceError(f"the written-back network does not solve: {error}. {advice}") from None


def _close_loop(
    model: Any,
    built: NetworkBlock,
    network: Network,
    floating: Sequence[Carrier],
    options: Mapping[str, Any] | None,
) -> list[str]:
    """Give each floating stream's unit the network's heat, and solve. Returns notes on those left open."""
    notes = []
    for carrier in floating:
        name = carrier.stream.name
        if not isinstance(carrier, OwnPackage):
            notes.append(f"The loop is open at {name}: its unit keeps its own specification.")
            continue
        specification = _specification(model, carrier.sides[-1])
        if specification is None:
            raise InputError(
                f"the loop cannot be closed at {name}, whose duty is set by neither its own outlet nor "
                "a fixed heat. Fix its outlet or, for an exchanger's side, use the conceptual_model"
            )
        if specification.ctype is Constraint:
            specification.deactivate()
        else:
            specification.unfix()
        served = Constraint(expr=carrier.duty_kw == _heat_on(built, network, carrier.stream))
        built.add(f"{name} served", served)
    objectives = list(model.component_data_objects(Objective, active=True))
    with TemporarySubsystemManager(to_deactivate=objectives):
        _solve(
            model, options, "It does solve with close_loop=False, so the flowsheet may not bear its outlets"
        )
    return notes


def _specification(model: Any, side: HeatedSide) -> Any:
    """What sets a unit's heat: a fixed duty or outlet, or an equation that ties one to its inlet."""
    if side.in_exchanger or not side.is_traceable:
        return None
    for quantity in (*(side.outlet.component(name) for name in THERMAL_STATES), side.heat):
        if quantity is not None and quantity.is_variable_type() and quantity.fixed:
            return quantity
    thermal = {id(side.heat), *map(id, identify_variables(side.outlet.temperature))}
    thermal |= {id(side.outlet.component(name)) for name in THERMAL_STATES}
    for equation in equations_on(
        b for b in process_blocks(model) if not isinstance(b, ControlVolumeBlockData)
    ):
        free = list(identify_variables(equation.body, include_fixed=False))
        if thermal.intersection(map(id, free)) and all(lies_within(one, [side.unit]) for one in free):
            return equation
    return None
