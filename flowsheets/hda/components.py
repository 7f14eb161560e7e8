"""The five components, in K, Pa and J/mol. Each function takes numbers or dimensionless Pyomo expressions.

The aromatics' gas heat capacities and enthalpies of formation are from Poling, Prausnitz and O'Connell,
The Properties of Gases and Liquids. Their vapour pressures and latent heats are the DIPPR equations in
Perry's Chemical Engineers' Handbook, Tables 2-8 and 2-150.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from idaes.core.util.math import smooth_max
from pyomo.environ import log

from ..properties.species import GAS_CONSTANT, GASES, JOINT_K, WATER, Gas

_STANDARD_K = 298.15


@dataclass(frozen=True)
class Chemical:
    """An ideal gas up to 1000 K, and its share in an ideal liquid.

    ``vapour_pressure`` is A to E of ln p = A + B/T + C ln T + D T^E, and ``latent`` is A, Tc and n of
    A (1 - T/Tc)^n. A gas without ``latent`` dissolves with no heat of solution.
    """

    gas: Gas
    carbon: int
    hydrogen: int
    vapour_pressure: Sequence[float]
    latent: Sequence[float] | None = None
    liquid_m3_per_mol: float = 5e-5

    def log_vapour_pressure(self, kelvin: Any) -> Any:
        a, b, c, d, e = self.vapour_pressure
        return a + b / kelvin + (c * log(kelvin) + d * kelvin**e if c else 0)

    def gas_enthalpy(self, kelvin: Any) -> Any:
        return self.gas.enthalpy(kelvin, JOINT_K)

    def gas_entropy(self, kelvin: Any) -> Any:
        return self.gas.entropy(kelvin, JOINT_K)

    def latent_heat(self, kelvin: Any) -> Any:
        if self.latent is None:
            return 0.0
        scale, critical, exponent = self.latent
        return scale * smooth_max(1 - kelvin / critical, 0, 1e-3) ** exponent

    @property
    def higher_heating_value(self) -> float:
        carbon_dioxide = GASES["CO2"].enthalpy(_STANDARD_K, JOINT_K)
        products = self.carbon * carbon_dioxide + self.hydrogen / 2 * WATER.formation_enthalpy
        return float(self.gas_enthalpy(_STANDARD_K) - products)


def _gas(name: str, kg_per_mol: float, formation_enthalpy: float, cp_over_r: Sequence[float]) -> Gas:
    """Entropy has no datum here, since it is needed only for compression without reaction."""
    bare = Gas(name, kg_per_mol, (*cp_over_r, 0, 0), (*cp_over_r, 0, 0))
    offset = (formation_enthalpy - bare.enthalpy(_STANDARD_K, JOINT_K)) / GAS_CONSTANT
    return replace(bare, below_1000_k=(*cp_over_r, offset, 0))


def _line_through(*points: tuple[float, float]) -> tuple[float, ...]:
    """ln p as a straight line in 1/T through two points of (K, Pa)."""
    (t0, p0), (t1, p1) = points
    slope = log(p1 / p0) / (1 / t1 - 1 / t0)
    return log(p0) - slope / t0, slope, 0, 0, 0


HYDROGEN, METHANE, BENZENE, TOLUENE, DIPHENYL = "H2", "CH4", "C6H6", "C7H8", "C12H10"
AROMATICS = (BENZENE, TOLUENE, DIPHENYL)
# From the most volatile to the least.
CHEMICALS = {
    # The published plant has no hydrogen in its liquids. A Henry's constant of 1e6 bar leaves 0.001 %.
    HYDROGEN: Chemical(GASES["H2"], 0, 2, (log(1e11), 0, 0, 0, 0)),
    # Ideal solubility: the vapour pressure curve, carried on through the critical point.
    METHANE: Chemical(GASES["CH4"], 1, 4, _line_through((111.67, 101325), (190.56, 45.99e5))),
    BENZENE: Chemical(
        _gas(BENZENE, 0.07811184, 82880, (3.551, -6.184e-3, 14.365e-5, -19.807e-8, 8.234e-11)),
        6,
        6,
        (83.107, -6486.2, -9.2194, 6.9844e-6, 2),
        (45346, 562.05, 0.39053),
        89.4e-6,
    ),
    TOLUENE: Chemical(
        _gas(TOLUENE, 0.09213842, 50170, (3.866, 3.558e-3, 13.356e-5, -18.659e-8, 7.690e-11)),
        7,
        8,
        (76.945, -6729.8, -8.179, 5.3017e-6, 2),
        (49507, 591.75, 0.37742),
        106.9e-6,
    ),
    DIPHENYL: Chemical(
        _gas(DIPHENYL, 0.1542078, 182420, (-0.843, 61.392e-3, 6.352e-5, -13.754e-8, 6.169e-11)),
        12,
        10,
        (77.314, -9910.4, -7.5079, 2.2385e-18, 6),
        (76350, 773.0, 0.39182),
        155.8e-6,
    ),
}
