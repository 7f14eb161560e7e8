"""Water and steam by IAPWS-IF97, with flow, enthalpy and pressure as the state. Up to 165 bar.

The enthalpy is split at the saturation values with a smooth minimum and maximum. The liquid part
gives one temperature and the vapour part another, and at most one of them differs from saturation.
"""

from typing import Any

from idaes.core import Component, LiquidPhase, PhysicalParameterBlock, VaporPhase
from idaes.core.util.math import smooth_max, smooth_min
from pyomo.environ import Constraint, Expression, Var, units, value
from scipy.optimize import brentq

from . import if97
from .base import (
    JOULE_PER_MOL,
    MOL_PER_SECOND,
    ExplicitStateBlock,
    MolarStateData,
    block_class,
    declare_metadata,
)

_SMOOTHING = 0.2  # J/mol; rounds the corners at saturation by 0.003 K at most
_COLDEST, _HOTTEST = 260.0, 1300.0


def enthalpy_at(temperature: float, pressure: float) -> float:
    """The molar enthalpy of liquid water or steam at K and Pa: the value to fix a feed with."""
    is_liquid = temperature <= if97.saturation_temperature(pressure)
    return (if97.liquid_enthalpy if is_liquid else if97.vapour_enthalpy)(temperature, pressure)


class SteamPropertiesData(PhysicalParameterBlock):
    def build(self) -> None:
        super().build()
        self._state_block_class = SteamState
        self.Liq, self.Vap, self.H2O = LiquidPhase(), VaporPhase(), Component()

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        always = ("flow_mol", "flow_mass", "enth_mol", "pressure", "temperature", "temperature_sat")
        declare_metadata(metadata, always, on_demand=["entr_mol"])


class SteamStateData(MolarStateData):
    def build(self) -> None:
        super().build()
        self.flow_mol = Var(initialize=1.0, units=MOL_PER_SECOND)
        self.enth_mol = Var(initialize=2e3, units=JOULE_PER_MOL)
        self.pressure = Var(initialize=1e5, bounds=(500, 1.7e7), units=units.Pa)
        for name in ("temperature", "temperature_sat", "temperature_liquid", "temperature_vapour"):
            self.add_component(name, Var(initialize=373.0, bounds=(_COLDEST, _HOTTEST), units=units.K))
        self.enth_bubble = Var(initialize=7.5e3, units=JOULE_PER_MOL)
        self.enth_dew = Var(initialize=4.8e4, units=JOULE_PER_MOL)
        self.flow_mass = Expression(expr=self.flow_mol * if97.KG_PER_MOL * units.kg / units.mol)

        pressure, saturation = self.pressure / units.Pa, self.temperature_sat / units.K
        enthalpy, bubble, dew = (h / JOULE_PER_MOL for h in (self.enth_mol, self.enth_bubble, self.enth_dew))
        as_liquid = self.share(smooth_min(enthalpy, bubble, _SMOOTHING))
        as_vapour = self.share(smooth_max(enthalpy, dew, _SMOOTHING))
        self.vapor_frac = Expression(expr=(enthalpy - as_liquid + dew - as_vapour) / (dew - bubble))
        self.enth_liquid = Expression(expr=as_liquid * JOULE_PER_MOL)
        liquid, vapour = self.temperature_liquid / units.K, self.temperature_vapour / units.K
        self.saturation = Constraint(expr=saturation == if97.saturation_temperature(pressure, self.share))
        self.bubble_point = Constraint(expr=bubble == if97.liquid_enthalpy(saturation, pressure, self.share))
        self.dew_point = Constraint(expr=dew == if97.vapour_enthalpy(saturation, pressure, self.share))
        self.liquid_part = Constraint(expr=as_liquid == if97.liquid_enthalpy(liquid, pressure, self.share))
        self.vapour_part = Constraint(expr=as_vapour == if97.vapour_enthalpy(vapour, pressure, self.share))
        self.both_parts = Constraint(expr=self.temperature / units.K == liquid + vapour - saturation)

    def _entr_mol(self) -> None:
        pressure, saturation = self.pressure / units.Pa, self.temperature_sat / units.K
        entropy = (
            if97.liquid_entropy(self.temperature_liquid / units.K, pressure, self.share)
            + self.vapor_frac * (self.enth_dew - self.enth_bubble) / JOULE_PER_MOL / saturation
            + if97.vapour_entropy(self.temperature_vapour / units.K, pressure, self.share)
            - if97.vapour_entropy(saturation, pressure, self.share)
        )
        self.entr_mol = Expression(expr=entropy * JOULE_PER_MOL / units.K)

    def settle(self) -> None:
        pressure = value(self.pressure)
        if self.temperature.fixed:
            self.enth_mol.value = enthalpy_at(value(self.temperature), pressure)
        enthalpy = value(self.enth_mol)
        liquid = vapour = saturation = if97.saturation_temperature(pressure)
        self.enth_bubble.value = if97.liquid_enthalpy(saturation, pressure)
        self.enth_dew.value = if97.vapour_enthalpy(saturation, pressure)
        if enthalpy < self.enth_bubble.value:
            liquid = brentq(lambda t: if97.liquid_enthalpy(t, pressure) - enthalpy, _COLDEST, saturation)
        if enthalpy > self.enth_dew.value:
            vapour = brentq(lambda t: if97.vapour_enthalpy(t, pressure) - enthalpy, saturation, _HOTTEST)
        self.temperature_sat.value = saturation
        self.temperature_liquid.value, self.temperature_vapour.value = liquid, vapour
        if not self.temperature.fixed:
            self.temperature.value = liquid + vapour - saturation

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        return self.flow_mol * (self.vapor_frac if phase == "Vap" else 1 - self.vapor_frac)

    def get_enthalpy_flow_terms(self, phase: str) -> Any:
        liquid = self.flow_mol * (1 - self.vapor_frac) * self.enth_liquid
        return liquid if phase == "Liq" else self.flow_mol * self.enth_mol - liquid

    def define_state_vars(self) -> dict[str, Any]:
        return {"flow_mol": self.flow_mol, "enth_mol": self.enth_mol, "pressure": self.pressure}


SteamProperties = block_class("SteamProperties", SteamPropertiesData)
SteamState = block_class("SteamState", SteamStateData, block_class=ExplicitStateBlock)
