"""A shortcut distillation column as an IDAES unit, with a stock Heater as its condenser and its reboiler.

The split is sharp but for the keys' impurities. The condenser takes the overhead vapour from its dew
point, and the reboiler takes the bottom liquid from its bubble point, so both follow the pressure. The
reboiler's duty closes the column's energy balance. Between two keys, Underwood's equations give the
minimum reflux, and Fenske's with Eduljee's form of Gilliland's correlation the stages.
"""

from typing import Any

from idaes.core import UnitModelBlockData
from idaes.core.util.math import smooth_max
from idaes.models.unit_models import Heater
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Var, log, sqrt, units, value
from scipy.optimize import brentq

from ..properties.base import JOULE_PER_MOL, MOL_PER_SECOND, block_class
from .components import AROMATICS, CHEMICALS
from .properties import flows_of, k_value, saturation_temperature


class ShortcutColumnData(UnitModelBlockData):
    """Fix ``pressure``, ``pressure_drop``, ``heavy_key_in_distillate`` and ``least_reflux_ratio``.

    With a light key, also fix ``light_key_in_bottoms`` and ``reflux_factor``: the reflux ratio is that
    factor times the minimum, or the least ratio if that is more. Without one the column is a stabiliser:
    all that is lighter than the heavy key leaves a partial condenser as gas; fix ``stages`` for it.
    """

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare("property_package", ConfigValue(description="With both phases"))
    CONFIG.declare("liquid_package", ConfigValue(description="For the feed and liquid products"))
    CONFIG.declare("vapour_package", ConfigValue(description="For a stabiliser's gas"))
    CONFIG.declare("light_key", ConfigValue(default=None))
    CONFIG.declare("heavy_key", ConfigValue())

    def build(self) -> None:
        super().build()
        config, time = self.config, self.flowsheet().time
        self._is_stabiliser = config.light_key is None
        top_package = config.vapour_package if self._is_stabiliser else config.liquid_package
        for name, package in (
            ("inlet", config.liquid_package),
            ("distillate", top_package),
            ("bottoms", config.liquid_package),
        ):
            states = package.build_state_block(time, defined_state=name == "inlet")
            self.add_component(f"{name}_state", states)
            self.add_port(name, states)
        self.condenser = Heater(property_package=config.property_package)
        self.reboiler = Heater(property_package=config.property_package)

        self.pressure = Var(initialize=2e5, units=units.Pa, doc="At the top")
        self.pressure_drop = Var(initialize=0.0, units=units.Pa)
        self.heavy_key_in_distillate = Var(initialize=1e-3, doc="Mole fraction")
        self.least_reflux_ratio = Var(initialize=0.1)
        self.reflux_ratio = Var(initialize=1.0)
        self.boilup = Var(initialize=1.0, units=MOL_PER_SECOND)
        self._add_split()
        self._add_condenser()
        self._add_reboiler()
        if self._is_stabiliser:
            self.reflux_rule = Constraint(expr=self.reflux_ratio == self.least_reflux_ratio)
            self.stages = Var(initialize=5.0)
        else:
            self._add_minimum_reflux()
            self._add_stages()
        self.reflux = Expression(expr=self.reflux_ratio * self.distillate_state[0].flow_mol)

    def _states(self) -> tuple[Any, Any, Any]:
        return self.inlet_state[0], self.distillate_state[0], self.bottoms_state[0]

    def _is_light(self, name: str) -> bool:
        order = list(CHEMICALS)
        return order.index(name) < order.index(self.config.heavy_key)

    def _add_split(self) -> None:
        feed, top, bottom = self._states()
        if not self._is_stabiliser:
            self.light_key_in_bottoms = Var(initialize=1e-3, doc="Mole fraction")

        @self.Constraint(list(CHEMICALS))
        def material_balance(_: Any, name: str) -> Any:
            return feed.flow_mol_comp[name] == top.flow_mol_comp[name] + bottom.flow_mol_comp[name]

        @self.Constraint(list(CHEMICALS))
        def split(_: Any, name: str) -> Any:
            if name == self.config.heavy_key:
                return top.flow_mol_comp[name] == self.heavy_key_in_distillate * top.flow_mol
            if name == self.config.light_key:
                return bottom.flow_mol_comp[name] == self.light_key_in_bottoms * bottom.flow_mol
            return (bottom if self._is_light(name) else top).flow_mol_comp[name] == 0

        self.top_pressure = Constraint(expr=top.pressure == self.pressure)
        self.bottom_pressure = Constraint(expr=bottom.pressure == self.pressure + self.pressure_drop)

    def _add_condenser(self) -> None:
        top = self.distillate_state[0]
        vapour, condensed = _ends(self.condenser)
        vapour.phase_position.fix(1)
        if self._is_stabiliser:
            self.partly_condensed = Constraint(expr=condensed.phase_position * (1 + self.reflux_ratio) == 1)
        else:
            condensed.phase_position.fix(0)

        @self.Constraint(list(CHEMICALS))
        def overhead(_: Any, name: str) -> Any:
            reflux = self.reflux_ratio / condensed.k[name] if self._is_stabiliser else self.reflux_ratio
            return vapour.flow_mol_comp[name] == top.flow_mol_comp[name] * (1 + reflux)

        self.condenser_pressure = Constraint(expr=vapour.pressure == top.pressure)
        self.top_temperature = Constraint(expr=top.temperature == condensed.temperature)

    def _add_reboiler(self) -> None:
        feed, top, bottom = self._states()
        liquid, boiled = _ends(self.reboiler)
        liquid.phase_position.fix(0)

        @self.Constraint(list(CHEMICALS))
        def bottom_liquid(_: Any, name: str) -> Any:
            vapour = self.boilup * boiled.k[name] * bottom.mole_frac_comp[name]
            return liquid.flow_mol_comp[name] == bottom.flow_mol_comp[name] + vapour

        self.partly_boiled = Constraint(
            expr=boiled.phase_position * (self.boilup + bottom.flow_mol) == self.boilup
        )
        self.reboiler_pressure = Constraint(expr=liquid.pressure == bottom.pressure)
        self.bottom_temperature = Constraint(expr=bottom.temperature == boiled.temperature)
        self.energy_balance = Constraint(
            expr=self.reboiler.heat_duty[0] + self.condenser.heat_duty[0]
            == _enthalpy(top) + _enthalpy(bottom) - _enthalpy(feed)
        )

    def _add_minimum_reflux(self) -> None:
        feed, top, _ = self._states()
        light, heavy = self.config.light_key, self.config.heavy_key
        self.feed_bubble_point = Var(initialize=400.0, bounds=(280, 750), units=units.K)
        kelvin, z = self.feed_bubble_point / units.K, feed.mole_frac_comp
        pascal = (self.pressure + self.pressure_drop / 2) / units.Pa
        self.feed_k = k = Expression(AROMATICS, rule=lambda _, name: k_value(name, kelvin, pascal))
        self.feed_boils = Constraint(expr=log(sum(z[name] * k[name] for name in AROMATICS)) == 0)
        latent = sum(z[name] * CHEMICALS[name].latent_heat(kelvin) for name in AROMATICS)
        as_vapour = sum(z[name] * CHEMICALS[name].gas_enthalpy(kelvin) for name in AROMATICS)
        self.feed_quality = Expression(expr=(as_vapour - feed.enth_mol / JOULE_PER_MOL) / latent)

        alpha = {name: k[name] / k[heavy] for name in AROMATICS}
        self.root_position = Var(initialize=0.5, bounds=(0, 1), doc="Of Underwood's root, between the keys")
        root = 1 + self.root_position * (alpha[light] - 1)
        # Multiplied through by the keys' divisors, so that the equation has no pole at either bound.
        others = sum(alpha[j] * z[j] / (alpha[j] - root) for j in AROMATICS if j not in (light, heavy))
        self.underwood = Constraint(
            expr=alpha[light] * z[light] * self.root_position
            - z[heavy] * (1 - self.root_position)
            + (others + self.feed_quality - 1) * (alpha[light] - root) * self.root_position
            == 0
        )
        self.minimum_reflux_ratio = Expression(
            expr=sum(alpha[j] * top.mole_frac_comp[j] / (alpha[j] - root) for j in AROMATICS) - 1
        )
        self.reflux_factor = Var(initialize=1.2)
        wanted = self.reflux_factor * self.minimum_reflux_ratio
        self.reflux_rule = Constraint(expr=self.reflux_ratio == smooth_max(wanted, self.least_reflux_ratio))

    def _add_stages(self) -> None:
        _, top, bottom = self._states()
        light, heavy = self.config.light_key, self.config.heavy_key
        ends = _ends(self.condenser)[1], _ends(self.reboiler)[1]
        alpha = sqrt(ends[0].k[light] / ends[0].k[heavy] * ends[1].k[light] / ends[1].k[heavy])
        d, b = top.flow_mol_comp, bottom.flow_mol_comp
        self.minimum_stages = Expression(expr=log(d[light] / d[heavy] * b[heavy] / b[light]) / log(alpha))
        spare = (self.reflux_ratio - self.minimum_reflux_ratio) / (self.reflux_ratio + 1)
        gilliland = 0.75 * (1 - spare**0.5668)
        self.stages = Expression(expr=(self.minimum_stages + gilliland) / (1 - gilliland))

    def estimate(self) -> None:
        """Give every variable a starting value from the feed, with no solver."""
        feed, top, bottom = self._states()
        flows = flows_of(feed)
        up = {name: flow * self._is_light(name) for name, flow in flows.items()}
        up[self.config.heavy_key] = value(self.heavy_key_in_distillate) * sum(up.values())
        if not self._is_stabiliser:
            up[self.config.light_key] -= value(self.light_key_in_bottoms) * (
                sum(flows.values()) - sum(up.values())
            )
        down = {name: flow - up[name] for name, flow in flows.items()}
        high, low = value(self.pressure + self.pressure_drop), value(self.pressure)
        _set(top, up, saturation_temperature(up, low, float(self._is_stabiliser)), low)
        _set(bottom, down, saturation_temperature(down, high, 0), high)
        if not self._is_stabiliser:
            self.feed_bubble_point.value = saturation_temperature(flows, (low + high) / 2, 0)
            self.root_position.value = brentq(self._underwood_residual, 0, 1)
        self.reflux_ratio.value = ratio = value(self.reflux_rule.expr.args[1])

        k = {j: k_value(j, top.temperature.value, low) if self._is_stabiliser else 1.0 for j in up}
        _fill(self.condenser, {j: up[j] * (1 + ratio / k[j]) for j in up}, top)
        duty = value(self.energy_balance.expr.args[1] - self.condenser.heat_duty[0])
        kelvin, total = bottom.temperature.value, sum(down.values())
        y = {name: k_value(name, kelvin, high) * flow / total for name, flow in down.items()}
        self.boilup.value = boilup = duty / sum(y[j] * CHEMICALS[j].latent_heat(kelvin) for j in y)
        _fill(self.reboiler, {j: down[j] + boilup * y[j] for j in down}, bottom)
        _ends(self.reboiler)[1].phase_position.value = boilup / (boilup + total)

    def _underwood_residual(self, position: float) -> float:
        self.root_position.value = position
        return float(value(self.underwood.body))


def _ends(heater: Any) -> tuple[Any, Any]:
    return heater.control_volume.properties_in[0], heater.control_volume.properties_out[0]


def _enthalpy(state: Any) -> Any:
    return sum(state.flow_enthalpy.values())


def _set(state: Any, flows: dict[str, float], kelvin: float, pascal: float) -> None:
    state.flow_mol_comp.set_values(flows)
    state.temperature.value, state.pressure.value = kelvin, pascal
    state.settle()


def _fill(heater: Any, flows: dict[str, float], product: Any) -> None:
    inlet, outlet = _ends(heater)
    for state in (inlet, outlet):
        _set(state, flows, product.temperature.value, product.pressure.value)
    heater.heat_duty[0].value = value(_enthalpy(outlet) - _enthalpy(inlet))


ShortcutColumn = block_class("ShortcutColumn", ShortcutColumnData)
