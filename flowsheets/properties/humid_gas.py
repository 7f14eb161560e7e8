"""An ideal gas mixture from which pure water condenses by Raoult's law.

The state is component flows, temperature and pressure. Enthalpies include formation, so reactors need
no heat of reaction. Liquids that never evaporate, such as acid, may travel with the gas. For 250 to
2500 K, with liquid water up to 533 K. For water on its own near boiling, use the steam package.
"""

from typing import Any

from idaes.core import Component, LiquidPhase, PhaseType, PhysicalParameterBlock, VaporPhase
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.math import smooth_max, smooth_min
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Var, log, units, value

from . import if97
from .base import (
    JOULE_PER_MOL,
    MOL_PER_SECOND,
    ComponentFlowStateData,
    ExplicitStateBlock,
    block_class,
    declare_metadata,
)
from .species import GAS_CONSTANT, GASES, JOINT_K, WATER, mixture_enthalpy

_DEW_SMOOTHING = 1e-5  # mole fraction
_NEARLY_CRITICAL_K = 640.0
_TRACE = 1e-9  # keeps a stream with no flow, or with water alone, from dividing by zero


class HumidGasPropertiesData(PhysicalParameterBlock):
    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("gases", ConfigValue(default=("N2", "O2"), description="Names of the gases besides H2O"))
    CONFIG.declare("liquids", ConfigValue(default=(), description="Liquid species that never evaporate"))

    def build(self) -> None:
        super().build()
        self._state_block_class = HumidGasState
        self.Vap, self.Liq = VaporPhase(), LiquidPhase()
        for name in self.config.gases:
            if name not in GASES:
                raise ConfigurationError(f"{self.name} knows no gas '{name}'. Known: {', '.join(GASES)}.")
        self.gases = {name: GASES[name] for name in (*self.config.gases, "H2O")}
        self.liquids = {liquid.name: liquid for liquid in (WATER, *self.config.liquids)}
        self.kg_per_mol = {name: one.kg_per_mol for name, one in {**self.gases, **self.liquids}.items()}
        for name in self.kg_per_mol:
            phases = [PhaseType.vaporPhase] * (name in self.gases) + [PhaseType.liquidPhase] * (
                name in self.liquids
            )
            self.add_component(name, Component(valid_phase_types=phases))

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        always = ("flow_mol_comp", "flow_mol", "flow_mass", "pressure", "temperature")
        declare_metadata(metadata, always, on_demand=["enth_mol", "entr_mol"])


class HumidGasStateData(ComponentFlowStateData):
    def build(self) -> None:
        super().build()
        package = self.params
        self.flow_mol_comp = Var(package.component_list, initialize=1.0, units=MOL_PER_SECOND)
        self.temperature = Var(initialize=300.0, bounds=(230, 2500), units=units.K)
        self.pressure = Var(initialize=1e5, bounds=(1e3, 1.5e7), units=units.Pa)
        self.flow_condensate = Var(initialize=0.0, units=MOL_PER_SECOND, doc="Liquid water")
        flows = self.flow_mol_comp
        self.flow_mol = Expression(expr=sum(flows.values()))
        self.flow_mass = Expression(
            expr=sum(flows[j] * package.kg_per_mol[j] for j in flows) * units.kg / units.mol
        )

        kelvin = self.temperature / units.K
        self.kelvin_below_joint = Expression(expr=smooth_min(kelvin, JOINT_K, 0.1))
        self.kelvin_above_joint = Expression(expr=kelvin + JOINT_K - self.kelvin_below_joint)
        self.kelvin_subcritical = Expression(expr=smooth_min(kelvin, _NEARLY_CRITICAL_K, 0.1))

        # With y the share of water and y* that at saturation, (y - y*) / (1 - y*) of the flow is liquid.
        # The divisor is written as (y - y*) + (1 - y), which stays positive above the boiling point.
        volatile = sum(flows[name] for name in package.gases)
        self.water_share = Expression(expr=flows["H2O"] / (volatile + _TRACE * MOL_PER_SECOND))
        saturated = if97.saturation_pressure(self.kelvin_subcritical, self.share) * units.Pa / self.pressure
        self.water_over_saturation = Expression(expr=self.water_share - saturated)
        self.excess_water = Expression(expr=smooth_max(self.water_over_saturation, 0, _DEW_SMOOTHING))
        self.condensation = Constraint(
            expr=self.flow_condensate
            == volatile * self.excess_water / (self.excess_water + 1 - self.water_share + _TRACE)
        )

        @self.Expression(package.phase_list)
        def flow_enthalpy(_: Any, phase: str) -> Any:
            flows, temperatures = self._phase(phase)
            return mixture_enthalpy(flows, *temperatures) * JOULE_PER_MOL

    def _phase(self, phase: str) -> tuple[list[tuple[Any, Any]], list[Any]]:
        """The (flow, species) pairs of a phase, and the temperatures that its species take."""
        if phase == "Liq":
            flows = [(self.get_material_flow_terms(phase, j), one) for j, one in self.params.liquids.items()]
            return flows, [self.kelvin_subcritical]
        # The condensate is taken off in a term of its own, which keeps the sums of flows plainly linear.
        flows = [(self.flow_mol_comp[j], one) for j, one in self.params.gases.items()]
        flows.append((-1.0 * self.flow_condensate, GASES["H2O"]))
        return flows, [self.kelvin_below_joint, self.kelvin_above_joint]

    def _entr_mol(self) -> None:
        flows = [self.get_material_flow_terms("Vap", name) for name in self.params.gases]
        per_bar = self.share(self.pressure / (1e5 * units.Pa) / sum(flows))
        # Half the logarithm of the square is defined for a gas that is absent.
        mixing = sum(flow * log((flow * per_bar) ** 2 + _TRACE**2) / 2 for flow in flows)
        entropy = -GAS_CONSTANT * mixing
        for pairs, temperatures in map(self._phase, self.params.phase_list):
            entropy += sum(flow * species.entropy(*temperatures) for flow, species in pairs)
        self.entr_mol = Expression(expr=entropy / self.flow_mol * JOULE_PER_MOL / units.K)

    def settle(self) -> None:
        self.flow_condensate.value = value(self.condensation.expr.args[1])

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        flow = self.flow_mol_comp[component]
        if component == "H2O":
            return self.flow_condensate if phase == "Liq" else flow - self.flow_condensate
        return flow if (phase == "Vap") == (component in self.params.gases) else 0 * MOL_PER_SECOND


HumidGasProperties = block_class("HumidGasProperties", HumidGasPropertiesData)
HumidGasState = block_class("HumidGasState", HumidGasStateData, block_class=ExplicitStateBlock)
