"""Conversion between kelvin and the temperature units of files and reports."""

from typing import Literal

TemperatureUnit = Literal["C", "K", "F"]

SYMBOLS: dict[TemperatureUnit, str] = {"C": "°C", "K": "K", "F": "°F"}
_KELVIN_PER_DEGREE = {"C": 1.0, "K": 1.0, "F": 5 / 9}
_ABSOLUTE_ZERO = {"C": -273.15, "K": 0.0, "F": -459.67}


def to_kelvin(temperature: float, unit: TemperatureUnit) -> float:
    return (temperature - _ABSOLUTE_ZERO[unit]) * _KELVIN_PER_DEGREE[unit]


def from_kelvin(kelvin: float, unit: TemperatureUnit) -> float:
    # Rounding gives back 20 for 293.15 K, not 19.999999999999977.
    return round(kelvin / _KELVIN_PER_DEGREE[unit] + _ABSOLUTE_ZERO[unit], 10)
