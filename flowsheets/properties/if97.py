"""IAPWS-IF97 regions 1 (liquid), 2 (vapour) and 4 (saturation), in K, Pa and J/mol.

Each function takes plain numbers or dimensionless Pyomo expressions. Saturated states lie in these
regions up to 165 bar (623 K); vapour is covered up to 1073 K.
"""

import json
from importlib.resources import files
from typing import Any

from pyomo.environ import log

KG_PER_MOL = 0.018015268
_R = 461.526 * KG_PER_MOL
_TABLES = json.loads(files(__package__).joinpath("if97.json").read_text(encoding="utf-8"))
_LIQUID, _IDEAL, _RESIDUAL = (_TABLES[key] for key in ("region1", "region2_ideal", "region2_residual"))
# Table 34 of the release.
_N1, _N2, _N3, _N4 = 1167.0521452767, -724213.16703206, -17.073846940092, 12020.824702470
_N5, _N6, _N7, _N8 = -3232555.0322333, 14.915108613530, -4823.2657361591, 405113.40542057
_N9, _N10 = -0.23855557567849, 650.17534844798


def saturation_pressure(temperature: Any) -> Any:
    theta = temperature + _N9 / (temperature - _N10)
    a = (theta + _N1) * theta + _N2
    b = (_N3 * theta + _N4) * theta + _N5
    c = (_N6 * theta + _N7) * theta + _N8
    return 1e6 * (2 * c / ((b**2 - 4 * a * c) ** 0.5 - b)) ** 4


def saturation_temperature(pressure: Any) -> Any:
    beta = (pressure / 1e6) ** 0.25
    e = (beta + _N3) * beta + _N6
    f = (_N1 * beta + _N4) * beta + _N7
    g = (_N2 * beta + _N5) * beta + _N8
    d = 2 * g / (-f - (f**2 - 4 * e * g) ** 0.5)
    return (_N10 + d - ((_N10 + d) ** 2 - 4 * (_N9 + _N10 * d)) ** 0.5) / 2


def liquid_enthalpy(temperature: Any, pressure: Any) -> Any:
    return _R * 1386 * _slope(_LIQUID, 7.1 - pressure / 16.53e6, 1386 / temperature - 1.222)


def liquid_entropy(temperature: Any, pressure: Any) -> Any:
    gibbs = _series(_LIQUID, 7.1 - pressure / 16.53e6, 1386 / temperature - 1.222)
    return liquid_enthalpy(temperature, pressure) / temperature - _R * gibbs


def vapour_enthalpy(temperature: Any, pressure: Any) -> Any:
    tau = 540 / temperature
    return _R * 540 * (_slope(_IDEAL, 1, tau) + _slope(_RESIDUAL, pressure / 1e6, tau - 0.5))


def vapour_entropy(temperature: Any, pressure: Any) -> Any:
    tau, pi = 540 / temperature, pressure / 1e6
    gibbs = log(pi) + _series(_IDEAL, 1, tau) + _series(_RESIDUAL, pi, tau - 0.5)
    return vapour_enthalpy(temperature, pressure) / temperature - _R * gibbs


def _series(table: list[list[float]], x: Any, y: Any) -> Any:
    return sum(n * x**i * y**j for i, j, n in table)


def _slope(table: list[list[float]], x: Any, y: Any) -> Any:
    """The derivative of the series by ``y``."""
    return sum(n * j * x**i * y ** (j - 1) for i, j, n in table if j)
