"""Pure-component enthalpy and entropy in K and J/mol, from the elements at 298.15 K and 1 bar.

Each function takes a plain number or a dimensionless Pyomo expression.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from pyomo.environ import log

GAS_CONSTANT = 8.314462618
JOINT_K = 1000.0
_STANDARD_K = 298.15


def _heat(cp: Sequence[float], temperature: Any) -> Any:
    """∫ cp dT for a polynomial cp, by Horner's rule."""
    total = 0.0
    for power, coefficient in reversed(list(enumerate(cp, 1))):
        total = (total + coefficient / power) * temperature
    return total


def _entropy(cp: Sequence[float], temperature: Any) -> Any:
    return cp[0] * log(temperature) + _heat(cp[1:], temperature)


@dataclass(frozen=True)
class Gas:
    """An ideal gas by its two NASA polynomials.

    The functions take min(T, 1000 K) and max(T, 1000 K), so that each polynomial covers its own range.
    """

    name: str
    kg_per_mol: float
    below_1000_k: Sequence[float]
    above_1000_k: Sequence[float]

    def enthalpy(self, below: Any, above: Any) -> Any:
        low, high = self.below_1000_k, self.above_1000_k[:5]
        return GAS_CONSTANT * (low[5] - _heat(high, JOINT_K) + _heat(low[:5], below) + _heat(high, above))

    def entropy(self, below: Any, above: Any) -> Any:
        low, high = self.below_1000_k, self.above_1000_k[:5]
        return GAS_CONSTANT * (
            low[6] - _entropy(high, JOINT_K) + _entropy(low[:5], below) + _entropy(high, above)
        )


@dataclass(frozen=True)
class Liquid:
    """An incompressible liquid with a polynomial heat capacity."""

    name: str
    kg_per_mol: float
    formation_enthalpy: float
    standard_entropy: float
    cp: Sequence[float]

    def enthalpy(self, temperature: Any) -> Any:
        return self.formation_enthalpy - _heat(self.cp, _STANDARD_K) + _heat(self.cp, temperature)

    def entropy(self, temperature: Any) -> Any:
        return self.standard_entropy - _entropy(self.cp, _STANDARD_K) + _entropy(self.cp, temperature)


_ROWS = json.loads(files(__package__).joinpath("gases.json").read_text(encoding="utf-8"))["gases"]
GASES = {row["name"]: Gas(**row) for row in _ROWS}

# CODATA key values, and the DIPPR heat capacity for 273 to 533 K in Perry's Chemical Engineers' Handbook.
WATER = Liquid(
    "H2O", GASES["H2O"].kg_per_mol, -285830.0, 69.95, (276.37, -2.0901, 8.125e-3, -1.4116e-5, 9.3701e-9)
)
