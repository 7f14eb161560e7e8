"""The plug-flow reactor, with the rate laws of Zimmerman and York (1964) as the HDA chapter prints them."""

import math
from typing import Any

from idaes.core import ReactionBlockBase
from idaes.models.unit_models import PFR
from pyomo.environ import Constraint, Expression, Var, exp, sqrt, units

from ..properties.base import JOULE_PER_MOL, MOL_PER_SECOND, block_class
from ..properties.reactions import ReactionsData, StoichiometryData
from .components import BENZENE, DIPHENYL, HYDROGEN, METHANE, TOLUENE
from .us_units import FOOT, POUND_MOL, PSI

REACTIONS = {
    "dealkylation": {TOLUENE: -1, HYDROGEN: -1, BENZENE: 1, METHANE: 1},
    "coupling": {BENZENE: -2, DIPHENYL: 1, HYDROGEN: 1},
}
# In lb-mol/(min ft³), with partial pressures in psia. The reverse term's exponent is printed without
# its minus sign.
_ACTIVATION_K = 25616
_DEALKYLATION, _COUPLING, _DECOUPLING = 3.6858e6, 5.987e4, 2.553e5
_DIAMETER_FT, _LENGTH_FT = 9.53, 57.0
_PRESSURE_DROP_PSI = 17.0


class HdaKineticsData(StoichiometryData):
    def build(self) -> None:
        super().build()
        self._reaction_block_class = HdaRates


class HdaRatesData(ReactionsData):
    def build(self) -> None:
        super().build()
        state = self.state_ref
        p = {name: y * state.pressure / (PSI * units.Pa) for name, y in state.mole_frac_comp.items()}
        arrhenius = exp(-_ACTIVATION_K * units.K / state.temperature) * POUND_MOL / 60 / FOOT**3
        driving = {
            "dealkylation": _DEALKYLATION * p[TOLUENE] * sqrt(p[HYDROGEN]),
            "coupling": _COUPLING * p[BENZENE] ** 2 - _DECOUPLING * p[DIPHENYL] * p[HYDROGEN],
        }
        self.reaction_rate = Expression(
            list(driving), rule=lambda _, name: arrhenius * driving[name] * MOL_PER_SECOND / units.m**3
        )


def add_reactor(fs: Any, *, outlet_k: float | None = None) -> Any:
    """Add ``fs.reactor``, of the published shape and pressure drop, with its length fixed as published.

    It is adiabatic unless ``outlet_k`` is given. Then heat is added in step with the dealkylation until the
    gas leaves at that temperature, which mimics the low heat capacity behind the published tables.
    """
    fs.kinetics = HdaKinetics(property_package=fs.vapour, reactions=REACTIONS)
    fs.reactor = reactor = PFR(
        property_package=fs.vapour,
        reaction_package=fs.kinetics,
        has_equilibrium_reactions=False,
        has_heat_transfer=outlet_k is not None,
        has_pressure_change=True,
        transformation_method="dae.collocation",
        transformation_scheme="LAGRANGE-RADAU",
        finite_elements=4,
        collocation_points=3,
    )
    tube = reactor.control_volume
    area_per_length_squared = math.pi / 4 * (_DIAMETER_FT / _LENGTH_FT) ** 2
    reactor.shape = Constraint(expr=tube.area == area_per_length_squared * tube.length**2)
    reactor.even_pressure_drop = Constraint(
        tube.length_domain,
        rule=lambda _, x: tube.deltaP[0, x] * tube.length == -_PRESSURE_DROP_PSI * PSI * units.Pa,
    )
    inlet, outlet = tube.properties[0, 0], tube.properties[0, 1]
    reactor.conversion = Expression(expr=1 - outlet.flow_mol_comp[TOLUENE] / inlet.flow_mol_comp[TOLUENE])
    if outlet_k is not None:
        outlet.temperature.fix(outlet_k)
        reactor.added_heat = Var(initialize=1e4, units=JOULE_PER_MOL)
        reactor.heat_profile = Constraint(
            tube.length_domain,
            rule=lambda _, x: (
                tube.heat[0, x] == reactor.added_heat * tube.rate_reaction_extent[0, x, "dealkylation"]
            ),
        )
    tube.length.fix(_LENGTH_FT * FOOT)
    tube.area.value = area_per_length_squared * tube.length.value**2
    reactor.volume.value = tube.area.value * tube.length.value
    return reactor


HdaKinetics = block_class("HdaKinetics", HdaKineticsData)
HdaRates = block_class("HdaRates", HdaRatesData, block_class=ReactionBlockBase)
