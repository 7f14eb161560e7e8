"""The real saturator behind its targeting model (section 10.3.1 of the thesis).

The targeting model mixes the fresh water W into the gas, and heats both along the saturation curve
Q(T) to the dew point. The real plant heats water alone: the fresh water to the temperature T_b of the
column's bottoms, and then, mixed with those, the circulating flow L to the top temperature. Up to a
water temperature T above T_b these two heaters have taken

    W (h(T) - h(T_fresh)) + (L - W) (h(T) - h(T_b)).

A heat balance over the lower part of the column shows that the water there is hotter than the gas
wherever this is less than Q(T). So the water's line lies above the saturation curve, and at best
touches it. The flow L sets its slope, and is chosen for the widest approach in the plant's network.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import value
from scipy.optimize import minimize_scalar

import pinch_idaes as pi

from .assembly import BAR, ZERO_CELSIUS
from .properties import if97
from .properties.species import WATER

_WATER_LIMIT_K = ZERO_CELSIUS + 180  # the thesis's limit, for a water loop at 12 bar
_MOST_CIRCULATION = 200  # times the fresh water


@dataclass(frozen=True)
class Saturator:
    """Flows in kg/h and temperatures in K.

    ``streams`` are the plant's, with the targeting model's heater replaced by two water heaters and a
    heater for the saturated gas. ``threshold_dt_min`` is theirs.
    """

    fresh_water_kg_h: float
    circulating_water_kg_h: float
    t_water_in: float
    t_water_out: float
    t_gas_out: float
    duty_kw: float
    threshold_dt_min: float
    streams: Sequence[pi.Stream]


def recover_saturator(
    streams: Sequence[pi.Stream], heater: Any, water_feed: Any, *, column_approach_k: float = 2.0
) -> Saturator:
    """The saturator that does the work of ``heater``, in a flowsheet solved at the point of ``streams``.

    Args:
        heater: the unit that heats the mixture of gas and water past its dew point.
        water_feed: the ``Feed`` of the fresh water.
        column_approach_k: how much hotter than the gas the water is, at least, all through the column.
    """
    column = _Column(streams, heater, water_feed, column_approach_k)

    def shortfall(log_ratio: float) -> float:
        excess_k = column.temperatures(np.exp(log_ratio))[1] - _WATER_LIMIT_K
        return 1e3 + excess_k if excess_k > 0 else -column.design(np.exp(log_ratio)).threshold_dt_min

    # A scan first, since the approach has flat stretches on which a line search would stall.
    scan = np.linspace(np.log(1.05), np.log(_MOST_CIRCULATION), 40)
    best = int(np.argmin([shortfall(x) for x in scan]))
    near = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
    log_ratio = min(scan[best], minimize_scalar(shortfall, bounds=near, method="bounded").x, key=shortfall)
    if column.temperatures(np.exp(log_ratio))[1] > _WATER_LIMIT_K:
        raise pi.InfeasibleError(f"{heater.name}: water at 180 °C cannot saturate the gas that far")
    return column.design(float(np.exp(log_ratio)))


def add_saturator(
    comparison: pi.Comparison, heading: str, point: Any, heater: Any, water_feed: Any
) -> Saturator:
    """Show the saturators of an evaluation with no column approach and with 2 K. Return the first."""
    found = {k: recover_saturator(point.streams, heater, water_feed, column_approach_k=k) for k in (0, 2)}
    comparison.add_table(
        heading,
        "The saturator, recovered from its targeting model",
        [
            "Column approach, K",
            "Fresh water, kg/h",
            "Circulating water, kg/h",
            "Water in, °C",
            "Water out, °C",
            "Gas out, °C",
            "Duty, kW",
            "Threshold ΔTmin, K",
        ],
        [
            (
                kelvin,
                one.fresh_water_kg_h,
                one.circulating_water_kg_h,
                *(t - ZERO_CELSIUS for t in (one.t_water_in, one.t_water_out, one.t_gas_out)),
                one.duty_kw,
                one.threshold_dt_min,
            )
            for kelvin, one in found.items()
        ],
        f"The targeting model's own threshold is {point.threshold_dt_min:.1f} K.",
    )
    ideal = found[0]
    by_name = {stream.name: stream for stream in (*point.streams, *ideal.streams)}
    fresh, circulating = (by_name[f"{heater.name}.{part}_water"] for part in ("fresh", "circulating"))
    lines = {
        "Gas and water mixed": [(q, t) for t, q in by_name[heater.name].curve if q <= ideal.duty_kw],
        "Water heaters": [(q, t) for t, q in fresh.curve]
        + [(fresh.duty_kw + q, t) for t, q in circulating.curve],
    }
    in_celsius = {name: [(q, t - ZERO_CELSIUS) for q, t in points] for name, points in lines.items()}
    comparison.add_chart(heading, "The saturator's heating curves", "Heat, kW", "Temperature, °C", in_celsius)
    return ideal


class _Column:
    def __init__(self, streams: Sequence[pi.Stream], heater: Any, water_feed: Any, approach_k: float) -> None:
        self._others = [stream for stream in streams if stream.name != heater.name]
        self._mixture = next(stream for stream in streams if stream.name == heater.name)
        feed, gas = water_feed.properties[0], heater.control_volume.properties_out[0]
        self._fresh_kg_h, self._t_fresh = 3600 * value(feed.flow_mass), value(feed.temperature)
        if self._fresh_kg_h <= 0:
            raise pi.InputError(f"{water_feed.name} has no flow, so there is no saturator")
        t_dew = if97.saturation_temperature(max(value(gas.water_share * gas.pressure), BAR / 1e3))
        if t_dew >= self._mixture.t_target:
            raise pi.InputError(f"{heater.name} does not evaporate all of the water")
        # The traced curve has a corner at the dew point.
        temperatures, heats = np.array(self._mixture.curve).T
        self._dew = int(np.abs(temperatures - t_dew).argmin())
        self._t_gas, self._duty_kw = float(temperatures[self._dew]), float(heats[self._dew])
        self._saturation_kw = heats[: self._dew + 1]
        self._least_water_k = temperatures[: self._dew + 1] + approach_k
        self._grid_k = np.linspace(min(self._t_fresh, temperatures[0]), 533.0, 200)

    def temperatures(self, ratio: float) -> tuple[float, float]:
        """The coolest bottom and top of the column, with ``ratio`` times the fresh water circulating."""
        needed = self._fresh_kw(self._least_water_k)
        bottom = max(
            float(np.max(needed - (self._saturation_kw - needed) / (ratio - 1))), float(needed[0]), 1e-3
        )
        top = bottom + (self._duty_kw - bottom) / ratio
        t_bottom, t_top = np.interp([bottom, top], self._fresh_kw(self._grid_k), self._grid_k)
        return float(t_bottom), float(t_top)

    def design(self, ratio: float) -> Saturator:
        t_bottom, t_top = self.temperatures(ratio)
        name, films = self._mixture.name, self._mixture.h_kw_m2k
        dry = [(t, q - self._duty_kw) for t, q in self._mixture.curve[self._dew :]]
        streams = [
            *self._others,
            self._water(f"{name}.fresh_water", 1, self._t_fresh, t_bottom),
            self._water(f"{name}.circulating_water", ratio, t_bottom, t_top),
            pi.Stream.from_curve(f"{name}.saturated_gas", dry, h_kw_m2k=films and films[self._dew :]),
        ]
        return Saturator(
            fresh_water_kg_h=self._fresh_kg_h,
            circulating_water_kg_h=ratio * self._fresh_kg_h,
            t_water_in=t_top,
            t_water_out=t_bottom,
            t_gas_out=self._t_gas,
            duty_kw=self._duty_kw,
            threshold_dt_min=pi.threshold_dt_min(streams),
            streams=streams,
        )

    def _water(self, name: str, ratio: float, t_supply: float, t_target: float) -> pi.Stream:
        temperatures = np.linspace(t_supply, t_target, 5)
        heats = ratio * self._fresh_kw(temperatures)
        return pi.Stream.from_curve(name, zip(temperatures, heats - heats[0], strict=True), h_kw_m2k=2.0)

    def _fresh_kw(self, temperature: Any) -> Any:
        """The heat that brings the fresh water alone to this temperature."""
        kmol_per_second = self._fresh_kg_h / 3600 / WATER.kg_per_mol / 1000
        return kmol_per_second * (WATER.enthalpy(temperature) - WATER.enthalpy(self._t_fresh))
