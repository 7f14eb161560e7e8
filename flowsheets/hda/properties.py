"""An IDAES property package for HDA: ideal gas and Raoult's law, with enthalpies that include formation.

The state is component flows, temperature and pressure. Two phases take one more variable and equation.
``phase_position`` is the vapour fraction between 0 and 1, and runs on below 0 for a subcooled liquid
and above 1 for a superheated vapour. The part outside 0 to 1 scales every K-value until the
Rachford-Rice equation holds, so one smooth equation covers all three regions, for a pure fluid too.
"""

from collections.abc import Mapping
from typing import Any

from idaes.core import Component, LiquidPhase, PhysicalParameterBlock, VaporPhase
from idaes.core.util.math import smooth_max
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Var, exp, log, units, value
from scipy.optimize import brentq

from ..properties.base import (
    JOULE_PER_MOL,
    MOL_PER_SECOND,
    ComponentFlowStateData,
    ExplicitStateBlock,
    block_class,
    declare_metadata,
)
from ..properties.species import GAS_CONSTANT
from .components import CHEMICALS

_SMOOTHING = 1e-4  # of the vapour fraction
_COLDEST, _HOTTEST = 250.0, 1100.0


def k_value(name: str, kelvin: Any, pascal: Any) -> Any:
    return exp(CHEMICALS[name].log_vapour_pressure(kelvin)) / pascal


def _vapour_fraction(position: Any) -> Any:
    return smooth_max(position, 0, _SMOOTHING) - smooth_max(position - 1, 0, _SMOOTHING)


def _imbalance(flows: Mapping[str, Any], k: Mapping[str, Any], vapour_fraction: Any) -> Any:
    """Rachford and Rice's equation as ln(Σy / Σx), which is linear in ln K where there is one phase."""
    x = {name: flow / (1 - vapour_fraction + vapour_fraction * k[name]) for name, flow in flows.items()}
    return log(sum(k[name] * x[name] for name in x) / sum(x.values()))


def _imbalance_at(flows: Mapping[str, float], kelvin: float, pascal: float, position: float) -> float:
    fraction = _vapour_fraction(position)
    k = {name: k_value(name, kelvin, pascal) * exp(fraction - position) for name in flows}
    return float(_imbalance(flows, k, fraction))


def phase_position(flows: Mapping[str, float], kelvin: float, pascal: float) -> float:
    return float(brentq(lambda position: _imbalance_at(flows, kelvin, pascal, position), -30, 30))


def saturation_temperature(flows: Mapping[str, float], pascal: float, vapour_fraction: float) -> float:
    """The temperature at a vapour fraction: 0 for the bubble point, 1 for the dew point."""
    return float(brentq(lambda t: _imbalance_at(flows, t, pascal, vapour_fraction), _COLDEST, _HOTTEST))


def flows_of(state: Any) -> dict[str, float]:
    return {name: value(flow) for name, flow in state.flow_mol_comp.items()}


class HdaPropertiesData(PhysicalParameterBlock):
    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("phases", ConfigValue(default=("Vap", "Liq"), description="Vap, Liq or both"))

    def build(self) -> None:
        super().build()
        self._state_block_class = HdaState
        for phase in self.config.phases:
            self.add_component(phase, {"Vap": VaporPhase, "Liq": LiquidPhase}[phase]())
        for name in CHEMICALS:
            self.add_component(name, Component())

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        always = ("flow_mol", "flow_mol_comp", "flow_mol_phase_comp", "pressure", "temperature")
        declare_metadata(metadata, always, on_demand=["enth_mol", "entr_mol", "flow_vol", "mole_frac_comp"])


class HdaStateData(ComponentFlowStateData):
    def build(self) -> None:
        super().build()
        names, phases = self.params.component_list, self.params.phase_list
        self.flow_mol_comp = Var(names, initialize=1.0, units=MOL_PER_SECOND)
        self.temperature = Var(initialize=320.0, bounds=(_COLDEST, _HOTTEST), units=units.K)
        self.pressure = Var(initialize=3e6, bounds=(1e4, 1e7), units=units.Pa)
        self.flow_mol = Expression(expr=sum(self.flow_mol_comp.values()))
        if len(phases) == 2:
            self._add_equilibrium()

        @self.Expression(phases, names)
        def flow_mol_phase_comp(_: Any, phase: str, name: str) -> Any:
            if len(phases) == 1:
                return self.flow_mol_comp[name]
            share = self.vapour_share[name]
            return self.flow_mol_comp[name] * (share if phase == "Vap" else 1 - share)

        kelvin = self.temperature / units.K
        self.gas_enthalpy = Expression(names, rule=lambda _, name: CHEMICALS[name].gas_enthalpy(kelvin))

        @self.Expression(phases)
        def flow_enthalpy(_: Any, phase: str) -> Any:
            return JOULE_PER_MOL * sum(
                self.flow_mol_phase_comp[phase, name]
                * (self.gas_enthalpy[name] - (CHEMICALS[name].latent_heat(kelvin) if phase == "Liq" else 0))
                for name in names
            )

    def _add_equilibrium(self) -> None:
        names = self.params.component_list
        self.phase_position = Var(initialize=0.5, bounds=(-30, 30))
        self.vapor_frac = fraction = Expression(expr=_vapour_fraction(self.phase_position))
        scaled_pressure = self.pressure / units.Pa * exp(self.phase_position - fraction)
        self.k = k = Expression(
            names, rule=lambda _, name: k_value(name, self.temperature / units.K, scaled_pressure)
        )
        self.vapour_share = Expression(
            names, rule=lambda _, name: fraction * k[name] / (1 - fraction + fraction * k[name])
        )
        self.equilibrium = Constraint(expr=_imbalance(self.flow_mol_comp, k, fraction) == 0)

    def _mole_frac_comp(self) -> None:
        self.mole_frac_comp = Expression(
            self.params.component_list, rule=lambda _, name: self.flow_mol_comp[name] / self.flow_mol
        )

    def _entr_mol(self) -> None:
        """Of the mixture as a gas, and without the entropy of mixing: enough for a compressor."""
        kelvin = self.temperature / units.K
        thermal = sum(flow * CHEMICALS[name].gas_entropy(kelvin) for name, flow in self.flow_mol_comp.items())
        entropy = thermal / self.flow_mol - GAS_CONSTANT * log(self.pressure / (1e5 * units.Pa))
        self.entr_mol = Expression(expr=entropy * JOULE_PER_MOL / units.K)

    def _flow_vol(self) -> None:
        gas = GAS_CONSTANT * self.temperature / units.K / (self.pressure / units.Pa)
        volume = sum(
            flow * (gas if phase == "Vap" else CHEMICALS[name].liquid_m3_per_mol)
            for (phase, name), flow in self.flow_mol_phase_comp.items()
        )
        self.flow_vol = Expression(expr=volume * units.m**3 / units.mol)

    def settle(self) -> None:
        """Find the phase position from the temperature, or the temperature where the position is fixed."""
        if len(self.params.phase_list) == 1:
            return
        flows, pascal = flows_of(self), value(self.pressure)
        if self.phase_position.fixed:
            self.temperature.value = saturation_temperature(flows, pascal, self.phase_position.value)
        else:
            self.phase_position.value = phase_position(flows, value(self.temperature), pascal)

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        return self.flow_mol_phase_comp[phase, component]


HdaProperties = block_class("HdaProperties", HdaPropertiesData)
HdaState = block_class("HdaState", HdaStateData, block_class=ExplicitStateBlock)
