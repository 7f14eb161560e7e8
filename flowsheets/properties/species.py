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

    @property
    def heat_capacities(self) -> list[Sequence[float]]:
        return [[GAS_CONSTANT * a for a in row[:5]] for row in (self.below_1000_k, self.above_1000_k)]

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

    @property
    def heat_capacities(self) -> list[Sequence[float]]:
        return [self.cp]

    def enthalpy(self, temperature: Any) -> Any:
        return self.formation_enthalpy - _heat(self.cp, _STANDARD_K) + _heat(self.cp, temperature)

    def entropy(self, temperature: Any) -> Any:
        return self.standard_entropy - _entropy(self.cp, _STANDARD_K) + _entropy(self.cp, temperature)


def mixture_enthalpy(flows: Sequence[tuple[Any, Gas | Liquid]], *temperatures: Any) -> Any:
    """Σ flow × enthalpy over gases alone or liquids alone, at the temperatures that those take.

    The flows are summed within each coefficient, so there is one polynomial however many the species.
    That makes a flowsheet several times quicker to hand to the solver.
    """
    total = sum(flow * species.enthalpy(*(0.0 for _ in temperatures)) for flow, species in flows)
    for part, temperature in enumerate(temperatures):
        polynomials = [species.heat_capacities[part] for _, species in flows]
        heat = 0.0
        for power in range(max(map(len, polynomials)), 0, -1):
            terms = zip(flows, polynomials, strict=True)
            coefficient = sum(cp[power - 1] / power * flow for (flow, _), cp in terms if len(cp) >= power)
            heat = (heat + coefficient) * temperature
        total += heat
    return total


_ROWS = json.loads(files(__package__).joinpath("gases.json").read_text(encoding="utf-8"))["gases"]
GASES = {row["name"]: Gas(**row) for row in _ROWS}

# CODATA key values, and the DIPPR heat capacity for 273 to 533 K in Perry's Chemical Engineers' Handbook.
WATER = Liquid(
    "H2O", GASES["H2O"].kg_per_mol, -285830.0, 69.95, (276.37, -2.0901, 8.125e-3, -1.4116e-5, 9.3701e-9)
)
