"""IAPWS-IF97 regions 1 (liquid), 2 (vapour) and 4 (saturation), in K, Pa and J/mol.

Each function takes plain numbers or dimensionless Pyomo expressions. Saturated states lie in these
regions up to 165 bar (623 K); vapour is covered up to 1073 K. ``share`` may replace a subexpression
that is used many times by a named one.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from itertools import groupby
from typing import Any

from pyomo.environ import log

Share = Callable[[Any], Any]

KG_PER_MOL = 0.018015268
_R = 461.526 * KG_PER_MOL
_TABLES = json.loads(files(__package__).joinpath("if97.json").read_text(encoding="utf-8"))
_LIQUID, _IDEAL, _RESIDUAL = (_TABLES[key] for key in ("region1", "region2_ideal", "region2_residual"))
# Table 34 of the release.
_N1, _N2, _N3, _N4 = 1167.0521452767, -724213.16703206, -17.073846940092, 12020.824702470
_N5, _N6, _N7, _N8 = -3232555.0322333, 14.915108613530, -4823.2657361591, 405113.40542057
_N9, _N10 = -0.23855557567849, 650.17534844798


def _as_it_is(expression: Any) -> Any:
    return expression


def saturation_pressure(temperature: Any, share: Share = _as_it_is) -> Any:
    theta = share(temperature + _N9 / (temperature - _N10))
    a = (theta + _N1) * theta + _N2
    b = share((_N3 * theta + _N4) * theta + _N5)
    c = share((_N6 * theta + _N7) * theta + _N8)
    return 1e6 * (2 * c / ((b**2 - 4 * a * c) ** 0.5 - b)) ** 4


def saturation_temperature(pressure: Any, share: Share = _as_it_is) -> Any:
    beta = share((pressure / 1e6) ** 0.25)
    e = (beta + _N3) * beta + _N6
    f = share((_N1 * beta + _N4) * beta + _N7)
    g = share((_N2 * beta + _N5) * beta + _N8)
    d = share(2 * g / (-f - (f**2 - 4 * e * g) ** 0.5))
    return (_N10 + d - ((_N10 + d) ** 2 - 4 * (_N9 + _N10 * d)) ** 0.5) / 2


def liquid_enthalpy(temperature: Any, pressure: Any, share: Share = _as_it_is) -> Any:
    x, y = share(7.1 - pressure / 16.53e6), share(1386 / temperature - 1.222)
    return _R * 1386 * _slope(_LIQUID, x, y)


def liquid_entropy(temperature: Any, pressure: Any, share: Share = _as_it_is) -> Any:
    x, y = share(7.1 - pressure / 16.53e6), share(1386 / temperature - 1.222)
    return _R * (1386 / temperature * _slope(_LIQUID, x, y) - _series(_LIQUID, x, y))


def vapour_enthalpy(temperature: Any, pressure: Any, share: Share = _as_it_is) -> Any:
    tau, pi = share(540 / temperature), share(pressure / 1e6)
    return _R * 540 * (_slope(_IDEAL, 1, tau) + _slope(_RESIDUAL, pi, share(tau - 0.5)))


def vapour_entropy(temperature: Any, pressure: Any, share: Share = _as_it_is) -> Any:
    tau, pi = share(540 / temperature), share(pressure / 1e6)
    gibbs = log(pi) + _series(_IDEAL, 1, tau) + _series(_RESIDUAL, pi, share(tau - 0.5))
    return vapour_enthalpy(temperature, pressure, share) / temperature - _R * gibbs


def _series(table: Iterable[Sequence[float]], x: Any, y: Any) -> Any:
    """Σ n x^I y^J. The tables are in order of I, so each power of ``x`` is written once."""
    groups = groupby(table, key=lambda row: row[0])
    return sum(x**i * sum(n * y**j for _, j, n in rows) for i, rows in groups)


def _slope(table: Iterable[Sequence[float]], x: Any, y: Any) -> Any:
    """The derivative of the series by ``y``."""
    return _series([(i, j - 1, n * j) for i, j, n in table if j], x, y)
