"""Hot gas as the utility: a furnace with air preheat, and a gas turbine's exhaust."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

from ..model.display import Displayed
from ..model.errors import InfeasibleError, require_if_given, require_number
from ..model.stream import Stream
from .energy import checked_streams, target
from .exergy import AMBIENT_K
from .fitting import least_flow, require_fraction, scaled

DEW_POINT_K = 433.15
_AIR_CP, _FLUE_CP = 1.1, 1.3  # kJ/kg K: round means over the preheat, and from the flame down


@dataclass(frozen=True)
class FurnaceTargets(Displayed):
    """``efficiency`` is the process's hot utility over ``fuel_kw``. ``streams`` are the flue gas and air.

    ``flue_gas_kw_k`` of gas cools from ``t_flame`` to ``t_stack``, in K, and leaves with ``stack_loss_kw``.
    ``air_preheat_kw`` brings the air to ``t_air``. ``limited_by`` is "dew point" if the gas is cooled that
    far, and "process" if a pinch stops it sooner.
    """

    fuel_kw: float
    efficiency: float
    flue_gas_kw_k: float
    t_flame: float
    t_stack: float
    t_air: float
    air_preheat_kw: float
    stack_loss_kw: float
    limited_by: str
    streams: tuple[Stream, ...] = field(repr=False)


@dataclass(frozen=True)
class GasTurbineTargets(Displayed):
    """The ``power_kw`` and ``heat_delivered_kw`` that come of ``fuel_kw``, and the ``hot_utility_kw`` left.

    The exhaust, in ``streams``, has ``exhaust_kw_k`` and leaves at ``t_stack`` in K with ``stack_loss_kw``.
    ``marginal_efficiency`` is the power over the fuel burnt beyond the process's hot utility.
    """

    power_kw: float
    fuel_kw: float
    heat_delivered_kw: float
    hot_utility_kw: float
    exhaust_kw_k: float
    t_stack: float
    stack_loss_kw: float
    marginal_efficiency: float
    streams: tuple[Stream, ...] = field(repr=False)


def furnace_targets(
    streams: Iterable[Stream],
    dt_min: float,
    *,
    heating_value_kj_kg: float = 50_000.0,
    stoichiometric_air_kg_kg: float = 17.2,
    excess_air: float = 0.1,
    t_flame: float | None = None,
    t_dew: float = DEW_POINT_K,
    t_air_max: float | None = None,
    t_ambient: float = AMBIENT_K,
    gas_dt_contribution: float | None = None,
) -> FurnaceTargets:
    """The least fuel that gives ``streams`` all their hot utility at ``dt_min``, and the least air preheat.

    The flue gas has a constant CP, and cools from the flame to no lower than ``t_dew``. ``t_flame`` is that
    with air at ``t_ambient``; unless given, it follows from the fuel's ``heating_value_kj_kg`` and
    ``stoichiometric_air_kg_kg`` (methane's by default), and ``excess_air`` as a share of that. Air may be
    preheated up to ``t_air_max`` by flue gas or spare process heat, and each kelvin raises the flame by
    CP_air / CP_flue. ``gas_dt_contribution`` replaces ΔTmin / 2 for gas and air. Temperatures are in K. The
    steps are those of Omidkhah's lecture 14.

    >>> found = furnace_targets([Stream("Crude", 500, 600, 10)], 20, t_flame=2020, t_ambient=300)
    >>> round(found.fuel_kw), round(found.t_stack), found.limited_by
    (1147, 520, 'process')
    """
    streams = checked_streams(streams)
    hot_utility = target(streams, dt_min).hot_utility_kw
    require_number("heating_value_kj_kg", heating_value_kj_kg, above=0)
    require_number("stoichiometric_air_kg_kg", stoichiometric_air_kg_kg, above=0)
    require_number("excess_air", excess_air, least=0)
    _check_stack(t_ambient, t_dew)
    air_kg = stoichiometric_air_kg_kg * (1 + excess_air)
    flue_kj_k = _FLUE_CP * (1 + air_kg)
    air_share = _AIR_CP * air_kg / flue_kj_k
    cold_flame = t_ambient + heating_value_kj_kg / flue_kj_k if t_flame is None else t_flame
    require_number("the flame temperature in K", cold_flame, above=t_dew)
    require_if_given("t_air_max in K", t_air_max, least=t_ambient)

    def gases(t_air: float, t_stack: float = t_dew) -> list[Stream]:
        flame = cold_flame + air_share * (t_air - t_ambient)
        found = [Stream("Flue gas", flame, t_stack, 1.0, dt_contribution=gas_dt_contribution)]
        if t_air > t_ambient:
            found.append(
                Stream("Combustion air", t_ambient, t_air, air_share, dt_contribution=gas_dt_contribution)
            )
        return found

    def flow_at(t_air: float) -> float:
        """The flue gas needed, or infinity if no flow will do."""
        flow, beyond = least_flow(streams, dt_min, gases(t_air))
        return inf if beyond else flow

    # Hotter air never needs more fuel, so the least fuel is at the limit. Then back the air off.
    low, t_air = t_ambient, min(t_air_max or t_ambient, cold_flame)
    flow = flow_at(t_air)
    if flow == inf:
        raise InfeasibleError(f"a flame at {gases(t_air)[0].t_supply:g} K is too cool for the hottest demand")
    if flow_at(low) <= flow * (1 + 1e-10):
        t_air = low
    while t_air - low > 1e-6:
        middle = (low + t_air) / 2
        low, t_air = (low, middle) if flow_at(middle) <= flow * (1 + 1e-10) else (middle, t_air)

    flow = flow_at(t_air)
    flue, *air = gases(t_air)
    from_flue = target([*streams, *scaled(air, flow)], dt_min).hot_utility_kw
    t_stack = max(flue.t_supply - from_flue / flow, t_dew) if flow else t_dew
    fuel = flow * (cold_flame - t_ambient)
    return FurnaceTargets(
        fuel_kw=fuel,
        efficiency=hot_utility / fuel if fuel else 0.0,
        flue_gas_kw_k=flow,
        t_flame=flue.t_supply,
        t_stack=t_stack,
        t_air=t_air,
        air_preheat_kw=flow * air_share * (t_air - t_ambient),
        stack_loss_kw=flow * (t_stack - t_ambient),
        limited_by="dew point" if t_stack < t_dew + 1e-4 else "process",
        streams=scaled(gases(t_air, t_stack), flow),
    )


def gas_turbine_targets(
    streams: Iterable[Stream],
    dt_min: float,
    *,
    t_exhaust: float,
    electrical_efficiency: float = 0.33,
    t_dew: float = DEW_POINT_K,
    t_ambient: float = AMBIENT_K,
    gas_dt_contribution: float | None = None,
) -> GasTurbineTargets:
    """The smallest gas turbine whose exhaust meets all the demand of ``streams`` that it can at ``dt_min``.

    The share ``electrical_efficiency`` of the fuel becomes power. The rest is in the exhaust, as CP
    (``t_exhaust`` - ``t_ambient``), which cools no further than ``t_dew``. Demand above the exhaust's reach
    stays on ``hot_utility_kw``. ``gas_dt_contribution`` replaces ΔTmin / 2 for it. Temperatures are in K.

    >>> found = gas_turbine_targets([Stream("Feed", 480, 580, 30)], 20, t_exhaust=800, t_ambient=300,
    ...                             electrical_efficiency=1 / 3)
    >>> round(found.power_kw), round(found.fuel_kw), round(found.t_stack)
    (2500, 7500, 500)
    """
    streams = checked_streams(streams)
    hot_utility = target(streams, dt_min).hot_utility_kw
    _check_stack(t_ambient, t_dew)
    require_number("t_exhaust in K", t_exhaust, above=t_dew)
    require_fraction("electrical_efficiency", electrical_efficiency)
    require_number("the share of the fuel left in the exhaust", 1 - electrical_efficiency, above=0)

    def exhaust(t_stack: float) -> list[Stream]:
        return [Stream("Turbine exhaust", t_exhaust, t_stack, 1.0, dt_contribution=gas_dt_contribution)]

    flow, beyond = least_flow(streams, dt_min, exhaust(t_dew))
    delivered = hot_utility - beyond if flow else 0.0
    t_stack = max(t_exhaust - delivered / flow, t_dew) if flow else t_dew
    fuel = flow * (t_exhaust - t_ambient) / (1 - electrical_efficiency)
    return GasTurbineTargets(
        power_kw=fuel * electrical_efficiency,
        fuel_kw=fuel,
        heat_delivered_kw=delivered,
        hot_utility_kw=beyond,
        exhaust_kw_k=flow,
        t_stack=t_stack,
        stack_loss_kw=flow * (t_stack - t_ambient),
        marginal_efficiency=fuel * electrical_efficiency / (fuel - delivered) if flow else 0.0,
        streams=scaled(exhaust(t_stack), flow),
    )


def _check_stack(t_ambient: float, t_dew: float) -> None:
    require_number("t_ambient in K", t_ambient, above=0)
    require_number("t_dew in K", t_dew, least=t_ambient)
