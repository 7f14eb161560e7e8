"""Total site targets: processes that trade heat only through steam mains (thesis, section 3.9)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ..model.display import Displayed
from ..model.errors import InputError
from ..model.stream import Curve, Stream
from .cascade import cascade
from .composites import heat_accepted, heat_available, without_pockets
from .energy import Targets, checked_streams, target
from .fitting import positive_numbers, require_fraction
from .working_fluids import Fluid


class MainLoads(NamedTuple):
    """The heat that processes put into a steam main and take from it, and the turbine below it.

    ``passed_down_kw`` enters that turbine, or goes to cooling from the last main.
    """

    pressure_bar: float
    t_saturation: float
    raised_kw: float
    used_kw: float
    passed_down_kw: float
    power_kw: float


@dataclass(frozen=True)
class SiteTargets(Displayed):
    """``boiler_kw`` is the steam heat that boilers add, and ``fired_kw`` the demand too hot for any main.

    ``heat_recovery_kw`` is the process steam that other processes or turbines use. ``power_kw`` is made
    between the ``mains``, and ``cooling_kw`` is left over. ``source_profile`` and ``sink_profile`` hold (K,
    kW) from the top down, at the temperatures that a utility needs.
    """

    boiler_kw: float
    fired_kw: float
    cooling_kw: float
    power_kw: float
    heat_recovery_kw: float
    mains: tuple[MainLoads, ...]
    source_profile: Curve = field(repr=False)
    sink_profile: Curve = field(repr=False)


def site_targets(
    processes: Mapping[str, Iterable[Stream]],
    dt_min: float | Mapping[str, float],
    *,
    mains_bar: Iterable[float],
    t_boiler_steam: float | None = None,
    isentropic_efficiency: float = 0.75,
) -> SiteTargets:
    """The steam raised and used at each main, the boiler load, and the power of letting steam down.

    This is the method of Dhole and Linnhoff. Each of the ``processes`` first recovers its own heat at its
    ``dt_min``, in K. It raises steam at the highest of the ``mains_bar`` that it can, and uses steam from the
    lowest. Boilers feed the top main at ``t_boiler_steam`` (saturated unless given). Steam falls from main to
    main through turbines of ``isentropic_efficiency``, which make (h_in - h_out) / (h_out - h_condensate) of
    power for each kW that reaches the lower main.
    """
    if not isinstance(processes, Mapping) or not processes:
        raise InputError("processes must map the name of each process to its streams")
    require_fraction("isentropic_efficiency", isentropic_efficiency)
    pressures = positive_numbers("mains_bar", mains_bar)
    water = Fluid("Water")
    condensates = [water.saturated_at(pressure, 0) for pressure in pressures]
    live = water.vapour(pressures[0], t_boiler_steam)
    line = water.expansion_line(live, pressures[1:], isentropic_efficiency)
    yields = [
        (inlet.enthalpy - outlet.enthalpy) / (outlet.enthalpy - condensate.enthalpy)
        for (inlet, outlet), condensate in zip(pairwise(line), condensates[1:], strict=True)
    ] + [0.0]

    raised, used = [0.0] * len(pressures), [0.0] * len(pressures)
    fired = cooling = 0.0
    sources, sinks = [], []
    for name, given in processes.items():
        streams, energy = _process(name, given, dt_min)
        half = energy.dt_min / 2
        out = [0.0, *(heat_available(energy, state.t + half) for state in condensates)]
        into = [*(heat_accepted(energy, state.t - half) for state in condensates), 0.0]
        boilers = []
        for n, condensate in enumerate(condensates):
            raised[n] += (heat := out[n + 1] - out[n])
            used[n] += into[n] - into[n + 1]
            if heat > 0:
                boilers.append(Stream("Steam", condensate.t, condensate.t, duty_kw=heat, kind="cold"))
        fired += energy.hot_utility_kw - into[0]
        cooling += target([*streams, *boilers], energy.dt_min).cold_utility_kw
        demand, surplus = without_pockets(energy.grand_composite)
        sinks += _segments(demand, half)
        sources += _segments(surplus, -half)

    boiler = 0.0
    for n in reversed(range(len(pressures))):
        boiler = max(0.0, used[n] - raised[n] + boiler * (1 + yields[n]))
    mains, arriving = [], boiler
    for n, pressure in enumerate(pressures):
        passed = arriving + raised[n] - used[n]
        passed = passed if passed > 1e-9 * (arriving + raised[n]) else 0.0
        arriving = passed / (1 + yields[n])
        mains.append(MainLoads(pressure, condensates[n].t, raised[n], used[n], passed, passed - arriving))
    return SiteTargets(
        boiler_kw=boiler,
        fired_kw=fired,
        cooling_kw=cooling + arriving,
        power_kw=sum(main.power_kw for main in mains),
        heat_recovery_kw=max(sum(raised) - arriving, 0.0),
        mains=tuple(mains),
        source_profile=tuple(zip(*cascade(sources), strict=True)),
        sink_profile=tuple(zip(*cascade(sinks), strict=True)),
    )


def _process(
    name: str, given: Iterable[Stream], dt_min: float | Mapping[str, float]
) -> tuple[list[Stream], Targets]:
    if isinstance(dt_min, Mapping) and name not in dt_min:
        raise InputError(f"dt_min has no value for the process '{name}'")
    try:
        streams = checked_streams(given)
        return streams, target(streams, dt_min[name] if isinstance(dt_min, Mapping) else dt_min)
    except InputError as error:
        raise InputError(f"process '{name}': {error}") from None


def _segments(curve: Curve, shift: float) -> list[tuple[Curve, float, float]]:
    return [
        (((t0, 0.0), (t1, abs(q1 - q0))), shift, 1.0) for (t0, q0), (t1, q1) in pairwise(curve) if q1 != q0
    ]
