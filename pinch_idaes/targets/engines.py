"""Heat engines placed wholly on one side of the pinch: a steam turbine above, a Rankine cycle below."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.display import Displayed
from ..model.errors import InputError, require_number
from ..model.stream import Stream
from .composites import heat_accepted
from .energy import checked_streams, target
from .fitting import evenly, largest_flow, least_among, positive_numbers, require_fraction, scaled
from .working_fluids import Fluid


class SteamLevel(NamedTuple):
    """The steam that the process condenses at one pressure, and the power made in expanding to it."""

    pressure_bar: float
    t_saturation: float
    heat_kw: float
    flow_kg_s: float
    power_kw: float


@dataclass(frozen=True)
class SteamTurbineTargets(Displayed):
    """The ``power_kw`` and ``heat_delivered_kw`` that come of ``fuel_kw``, and the steam as ``streams``.

    ``levels`` start with the live steam. ``hot_utility_kw`` is the demand too hot even for that.
    ``marginal_efficiency`` is the power over the fuel burnt beyond what the same heat takes without it.
    """

    power_kw: float
    fuel_kw: float
    heat_delivered_kw: float
    hot_utility_kw: float
    marginal_efficiency: float
    levels: tuple[SteamLevel, ...]
    streams: tuple[Stream, ...] = field(repr=False)


@dataclass(frozen=True)
class RankineTargets(Displayed):
    """A cycle of ``flow_kg_s`` of ``fluid`` between ``t_evaporating`` and ``t_condensing``, in K.

    Of ``heat_taken_kw``, the share ``efficiency`` becomes ``power_kw``, net of the pump, and the rest is
    ``condenser_kw``. ``cold_utility_kw`` is the process's, without that. ``streams`` are the cycle's.
    """

    fluid: str
    power_kw: float
    heat_taken_kw: float
    condenser_kw: float
    efficiency: float
    flow_kg_s: float
    t_evaporating: float
    t_condensing: float
    cold_utility_kw: float
    streams: tuple[Stream, ...] = field(repr=False)


def steam_turbine_targets(
    streams: Iterable[Stream],
    dt_min: float,
    *,
    inlet_pressure_bar: float,
    exhaust_pressures_bar: Iterable[float],
    t_inlet: float | None = None,
    isentropic_efficiency: float = 0.75,
    boiler_efficiency: float = 0.9,
) -> SteamTurbineTargets:
    """The power of a back-pressure turbine whose exhausts give the hot utility, lowest pressure first.

    Steam is raised at ``boiler_efficiency`` to ``inlet_pressure_bar`` and ``t_inlet`` (saturated unless
    given), and expands at ``isentropic_efficiency`` to the ``exhaust_pressures_bar``. Each exhaust gives the
    ``streams`` all its heat at its saturation temperature, keeping ``dt_min``, and returns as saturated
    water. Pump work is left out. Temperatures are in K.
    """
    energy = target(streams, dt_min)
    require_fraction("isentropic_efficiency", isentropic_efficiency)
    require_fraction("boiler_efficiency", boiler_efficiency)
    water = Fluid("Water")
    live = water.vapour(inlet_pressure_bar, t_inlet)
    pressures = positive_numbers("exhaust_pressures_bar", exhaust_pressures_bar)
    if pressures[0] >= inlet_pressure_bar:
        raise InputError(
            f"an exhaust at {pressures[0]:g} bar is not below the inlet's {inlet_pressure_bar:g} bar"
        )
    states = water.expansion_line(live, pressures, isentropic_efficiency)
    levels: list[SteamLevel] = []
    delivered = 0.0
    for pressure, steam in reversed(list(zip([inlet_pressure_bar, *pressures], states, strict=True))):
        condensate = water.saturated_at(pressure, 0)
        heat = heat_accepted(energy, condensate.t - dt_min / 2) - delivered
        flow = heat / (steam.enthalpy - condensate.enthalpy)
        levels.insert(
            0, SteamLevel(pressure, condensate.t, heat, flow, flow * (live.enthalpy - steam.enthalpy))
        )
        delivered += heat
    power = sum(level.power_kw for level in levels)
    return SteamTurbineTargets(
        power_kw=power,
        fuel_kw=(delivered + power) / boiler_efficiency,
        heat_delivered_kw=delivered,
        hot_utility_kw=max(energy.hot_utility_kw - delivered, 0.0),
        marginal_efficiency=boiler_efficiency if power else 0.0,
        levels=tuple(levels),
        streams=tuple(
            Stream(f"Steam at {pressure:g} bar", t, t, duty_kw=heat, kind="hot")
            for pressure, t, heat, _, _ in levels
            if heat > 1e-9 * delivered
        ),
    )


def rankine_targets(
    streams: Iterable[Stream],
    dt_min: float,
    fluid: str = "Water",
    *,
    t_condensing: float = 308.15,
    t_evaporating: float | None = None,
    isentropic_efficiency: float = 0.75,
) -> RankineTargets:
    """The power of a saturated Rankine cycle that lives on the heat below the pinch, so burns no fuel.

    The ``streams`` preheat and boil the ``fluid``, keeping ``dt_min``. That and ``t_condensing`` are in K.
    Unless given, ``t_evaporating`` is the one with most power, to 0.01 K. The pump has the turbine's
    ``isentropic_efficiency``.
    """
    streams = checked_streams(streams)
    energy = target(streams, dt_min)
    require_fraction("isentropic_efficiency", isentropic_efficiency)
    medium = Fluid(fluid)
    liquid = medium.saturated(t_condensing, 0)

    def cycle(t_boiling: float) -> tuple[float, float, Stream]:
        """Power, flow and the boiler's stream at unit flow."""
        vapour = medium.saturated(t_boiling, 1)
        feed = medium.after_machine(liquid, vapour.pressure_bar, isentropic_efficiency)
        exhaust = medium.after_machine(vapour, liquid.pressure_bar, isentropic_efficiency)
        boiler = medium.stream(f"{fluid} boiler", feed, vapour)
        flow = largest_flow(streams, dt_min, [boiler])
        return flow * (boiler.duty_kw - exhaust.enthalpy + liquid.enthalpy), flow, boiler

    if t_evaporating is None:
        hottest = max(s.t_supply for s in streams)
        low = t_condensing + 1
        high = max(min(hottest, 0.98 * medium.t_critical), low)
        # Power has a peak at each corner of the curve, so scan it all before closing in.
        t_evaporating = least_among(lambda t: -cycle(t)[0], evenly(low, high, 48), 0.005)
    require_number("t_evaporating in K", t_evaporating, above=t_condensing)
    power, flow, boiler = cycle(t_evaporating)
    added = scaled([boiler], flow)
    taken = flow * boiler.duty_kw
    return RankineTargets(
        fluid=fluid,
        power_kw=power,
        heat_taken_kw=taken,
        condenser_kw=taken - power,
        efficiency=power / taken if taken else 0.0,
        flow_kg_s=flow,
        t_evaporating=t_evaporating,
        t_condensing=t_condensing,
        cold_utility_kw=(target([*streams, *added], dt_min) if added else energy).cold_utility_kw,
        streams=added,
    )
