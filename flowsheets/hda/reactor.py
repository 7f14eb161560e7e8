"""The plug-flow reactor, with the rate laws of Zimmerman and York (1964) as the HDA chapter prints them."""

import math
from typing import Any

from idaes.core import ReactionBlockBase, declare_process_block_class
from idaes.models.unit_models import PFR
from pyomo.environ import Constraint, Expression, exp, sqrt, units

from ..properties.base import MOL_PER_SECOND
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


@declare_process_block_class("HdaKinetics")
class HdaKineticsData(StoichiometryData):
    def build(self) -> None:
        super().build()
        self._reaction_block_class = HdaRates


@declare_process_block_class("HdaRates", block_class=ReactionBlockBase)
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


def add_reactor(fs: Any, *, has_heat_transfer: bool = False) -> Any:
    """Add ``fs.reactor``, of the published shape and pressure drop, with its length fixed as published."""
    fs.kinetics = HdaKinetics(property_package=fs.vapour, reactions=REACTIONS)
    fs.reactor = reactor = PFR(
        property_package=fs.vapour,
        reaction_package=fs.kinetics,
        has_equilibrium_reactions=False,
        has_heat_transfer=has_heat_transfer,
        has_pressure_change=True,
        transformation_method="dae.collocation",
        transformation_scheme="LAGRANGE-RADAU",
        finite_elements=3,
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
    tube.length.fix(_LENGTH_FT * FOOT)
    tube.area.value = area_per_length_squared * tube.length.value**2
    reactor.volume.value = tube.area.value * tube.length.value
    return reactor


# The decorators above put these classes into the module.
HdaKinetics: Any = globals()["HdaKinetics"]
HdaRates: Any = globals()["HdaRates"]
