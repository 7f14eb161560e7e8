"""Workable networks for when annealing has found none: the problem is too tight, or the time too short."""

from contextlib import suppress

from ...model.errors import PinchError
from ..pinch_method.pinch_design import pinch_design
from .encoding import Encoding, Outcome, States
from .plan import Place, Plan, Unit, plan_of

_MOST_STREAMS = 60  # beyond this the method would outlast the search
_MOST_FLOW = 20.0  # times the heat that is used


def pinch_start(encoding: Encoding) -> Plan | None:
    """A pinch design at the problem's ΔTmin, or failing that as close as is allowed."""
    problem = encoding.problem
    if encoding.plant or len(problem.streams) > _MOST_STREAMS:
        return None
    least = problem.min_approach or 0.0
    for dt_min in sorted({max(dt, least) for dt in (problem.dt_min or 0.01, 1.0, 0.01)}, reverse=True):
        with suppress(PinchError):
            network = pinch_design(problem, dt_min)
            # The method assumes utilities for a problem that has none; such a design is of no use here.
            if network.problem.utilities == problem.utilities and encoding.holds(plan := plan_of(network)):
                return plan
    return None


def completed(encoding: Encoding, state: States) -> Outcome | None:
    """The network with what its streams lack drawn from soft flows, and as much more of those as it takes."""
    rated = encoding.run(state).states[0]
    plan, facts = encoding.plan_of(rated), encoding.facts
    units, places = list(plan.units), {row: list(path) for row, path in plan.places.items()}
    soft = sorted(
        (row for row in encoding.flows if facts["soft"][row]), key=lambda row: facts["t_supply"][row]
    )
    used = set()
    for stream, (fault, left) in enumerate(rated["rows"][["fault", "left"]].tolist()[: encoding.streams]):
        is_cold = facts["side"][stream]
        flows = [row for row in soft if facts["side"][row] != is_cold]
        if fault and flows:
            used.add(flow := flows[-1 if is_cold else 0])
            places[stream].append(Place(len(units)))
            places.setdefault(flow, []).insert(0, Place(len(units)))
            units.append(Unit(flow, stream, left) if is_cold else Unit(stream, flow, left))
    while used and len(units) <= encoding.capacity and places[min(used)][0].weight < _MOST_FLOW:
        if (outcome := encoding.run(encoding.state_of(Plan(units, places), implied=True))).valid[0]:
            return outcome
        places |= {row: [place._replace(weight=1.1 * place.weight) for place in places[row]] for row in used}
    return None
