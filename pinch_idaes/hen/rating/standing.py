"""What is known of a network that stands: whether it hangs together, and where it crosses the pinch."""

from dataclasses import replace

from ...model.assumptions import with_film_coefficient
from ...model.costs import CostLaw
from ...model.errors import InfeasibleError, InputError, require_number
from ...model.network import Exchanger, Network
from ...targets.cross_pinch import CrossPinch, Transfer, cross_pinch
from .at_design import rate
from .limits import without_limits
from .sides import all_sides, locate_sides

AREA_TOLERANCE = 0.02
"""The share by which the area that a duty needs may exceed the installed one: plant data are rounded."""


def check_existing(network: Network, *, area_tolerance: float = AREA_TOLERANCE) -> Network:
    """An existing network with its temperatures worked out and its installed areas kept.

    Every process-to-process exchanger needs ``area_m2``. A heater or cooler without one is taken to
    have the area that it needs. Spare area is allowed, and so is an approach below the problem's
    ``min_approach``, which binds new designs only.

    Raises:
        InputError: the network is inconsistent. The message names the exchanger.
    """
    needed = rate_as_built(network)
    checked = []
    for unit, sized in zip(network.exchangers, needed.exchangers, strict=True):
        if unit.area_m2 is None:
            if is_recovery(network, unit):
                raise InputError(f"exchanger '{unit.name}' needs area_m2, the area that is installed")
            checked.append(sized)
            continue
        require_number(f"exchanger '{unit.name}': area_m2", unit.area_m2, above=0)
        if sized.area_m2 is not None and sized.area_m2 > unit.area_m2 * (1 + area_tolerance):
            raise InputError(
                f"exchanger '{unit.name}' needs {sized.area_m2:.4g} m² to move {unit.duty_kw:g} kW, but has "
                f"{unit.area_m2:.4g} m². Check its duty, its area and the film coefficients of "
                f"'{unit.hot}' and '{unit.cold}'"
            )
        checked.append(replace(unit, rating=sized.rating))
    return replace(network, exchangers=tuple(checked))


def rate_as_built(network: Network) -> Network:
    """``rate`` for a network that stands: it needs no cost law, nor to keep the rules for new designs."""
    check_balances(network)
    problem = network.problem
    lenient = replace(without_limits(problem), exchanger_cost=problem.exchanger_cost or CostLaw())
    try:
        rated = rate(replace(network, problem=lenient))
    except InfeasibleError as error:
        raise InputError(f"the existing network cannot work as stated: {error}") from None
    priced = problem.exchanger_cost or all(e.rating and e.rating.capital_cost for e in rated.exchangers)
    return replace(rated, problem=problem, total_annual_cost=rated.total_annual_cost if priced else None)


def with_films(network: Network) -> Network:
    """The network with some film coefficient wherever it has none, for a check of temperatures alone."""
    return replace(network, problem=with_film_coefficient(network.problem, 1.0))


def check_layout(network: Network) -> None:
    """Refuse a network whose names and paths don't fit together, whatever its duties."""
    problem = network.problem
    # With a trace of duty in each unit and every target soft, nothing else is left to fail.
    trace = 1e-12 * min(stream.duty_kw for stream in problem.streams)
    soft = replace(problem, streams=[stream.replace(soft_target=True) for stream in problem.streams])
    check_balances(
        Network(soft, [replace(unit, duty_kw=trace) for unit in network.exchangers], network.paths)
    )


def check_balances(network: Network) -> None:
    """Refuse a network whose names, paths or duties don't fit together, naming the exchangers."""
    try:
        all_sides(network)
    except InfeasibleError as error:
        duties = ", ".join(
            f"'{unit.name}' {unit.duty_kw:g} kW"
            for unit in network.exchangers
            if f"'{unit.hot}'" in str(error) or f"'{unit.cold}'" in str(error)
        )
        raise InputError(f"{error}. On its path: {duties or 'no exchanger'}") from None


def is_recovery(network: Network, unit: Exchanger) -> bool:
    """Whether an exchanger has process streams on both sides."""
    return not any(utility.name in (unit.hot, unit.cold) for utility in network.problem.utilities)


def network_cross_pinch(network: Network, dt_min: float) -> CrossPinch:
    """The heat that each of a network's units, and the mixing of its branches, moves across the pinch."""
    sides = locate_sides(network)
    transfers = [
        Transfer(e.name, e.duty_kw, sides.get((e.name, "hot")), sides.get((e.name, "cold")))
        for e in network.exchangers
    ]
    return cross_pinch(network.problem.streams, transfers, dt_min)
