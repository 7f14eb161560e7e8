"""Tables 4.2 to 4.7 of the HDA chapter, the recycle column's pressure shift, and the optimum's network."""

import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, value

import pinch_idaes as pi

from ..assembly import ZERO_CELSIUS, solve_unit
from .components import CHEMICALS, DIPHENYL
from .properties import HdaProperties, flows_of
from .reactor import add_reactor
from .studies import heat_costs, solved_flowsheet, study
from .us_units import FOOT, POUND_MOL_PER_HOUR, PSI, from_fahrenheit, to_fahrenheit

_SHIFT, _OPTIMUM, _NETWORK = "Recycle column pressure", "Economic optimum", "Network"
_SHIFTED_BAR = (2.07, 3, 4, 6, 8)
_DESIGN_SECONDS = 10


def reproduce(comparison: pi.Comparison) -> None:
    comparison.read(files(__package__) / "published.toml")
    plants = cache(_TabulatedPlant)

    def plant(inputs: dict[str, Any]) -> _TabulatedPlant:
        return plants(inputs["reactor_outlet_f"], inputs["furnace_inlet_f"])

    for table in ("4.2", "4.3", "4.4", "4.5"):
        comparison.compute(table, lambda inputs: plant(inputs).stream(inputs["stream"]))
    comparison.compute("4.6", lambda inputs: plant(inputs).equipment(inputs["unit"]))
    comparison.compute("4.7", lambda inputs: {"duty": plant(inputs).duty_kw(inputs) / 1e3})
    comparison.compute("Kinetics", _published_reactor)
    adiabatic = cache(study)
    if comparison.wants(_SHIFT):
        _shift_pressure(comparison, adiabatic())
    if comparison.wants(_OPTIMUM) or comparison.wants(_NETWORK):
        _optimise(comparison, adiabatic())


class _TabulatedPlant:
    """The whole flowsheet with the tables' reactor outlet temperature imposed, and their FEHE."""

    def __init__(self, reactor_outlet_f: float, furnace_inlet_f: float) -> None:
        self._model = solved_flowsheet(from_fahrenheit(reactor_outlet_f))
        self._fs = fs = self._model.fs
        # The quench mixes across the pinch on purpose.
        extracted = pi.extract(fs, exclude=[fs.reactor, fs.quench], tolerance_k=0.05)
        streams = {one.name: one for one in extracted}
        self._feed, self._effluent = streams[fs.feed_heater.name], streams[fs.effluent_cooler.name]
        self._furnace_inlet_k = from_fahrenheit(furnace_inlet_f)
        self._fehe_kw = _heat_until(self._feed, self._furnace_inlet_k)

    def stream(self, number: int) -> dict[str, float]:
        fs = self._fs
        heated, quenched = fs.feed_heater.outlet, fs.quench.outlet
        ports = (
            *(fs.fresh_toluene.outlet, fs.fresh_hydrogen.outlet, fs.purge.inlet, fs.stabiliser_gas.inlet),
            *(fs.benzene.inlet, fs.diphenyl.inlet, fs.compressor.outlet, fs.recycle_column.distillate),
            *(heated, heated, fs.reactor.outlet, fs.quench.liquid, quenched, quenched),
            *(
                fs.purge_splitter.inlet,
                fs.stabiliser.inlet,
                fs.product_column.inlet,
                fs.product_column.bottoms,
            ),
            *(fs.product_column.distillate, fs.recycle_column.distillate),
        )
        state = ports[number - 1].temperature[0].parent_block()
        flows = flows_of(state)
        total = sum(flows.values())
        temperatures, heats = zip(*self._effluent.curve, strict=True)
        inside_a_unit = {9: self._furnace_inlet_k, 14: float(np.interp(self._fehe_kw, heats, temperatures))}
        refluxes = {19: fs.product_column.reflux, 20: fs.recycle_column.reflux}
        return {
            "flow": value(refluxes.get(number, total)) / POUND_MOL_PER_HOUR,
            "diphenyl": flows.get(DIPHENYL, 0.0) / POUND_MOL_PER_HOUR,
            "temperature": to_fahrenheit(inside_a_unit.get(number, state.temperature.value)),
            **{name: flow / total for name, flow in flows.items()},
        }

    def equipment(self, name: str) -> dict[str, float]:
        unit = self._fs.component(name)
        if unit is self._fs.reactor:
            diameter = math.sqrt(4 * value(unit.area) / math.pi)
            return {"diameter": diameter / FOOT, "length": value(unit.length) / FOOT}
        return {"trays": value(unit.stages) - 1}  # the reboiler is a stage

    def duty_kw(self, inputs: dict[str, Any]) -> float:
        name = inputs["duty"]
        if (heater := self._fs.find_component(name)) is not None:
            return abs(value(heater.heat_duty[0])) / 1e3
        fehe = self._fehe_kw
        if "fehe_hot_outlet_f" in inputs:
            fehe = _heat_until(self._effluent, from_fahrenheit(inputs["fehe_hot_outlet_f"]))
        return {
            "fehe": fehe,
            "furnace": self._feed.duty_kw - fehe,
            "condenser": self._effluent.duty_kw - fehe,
            "reaction": self._heat_of_reaction_kw(),
        }[name]

    def _heat_of_reaction_kw(self) -> float:
        inlet, outlet = (self._fs.reactor.control_volume.properties[0, x] for x in (0, 1))
        kelvin = value(inlet.temperature + outlet.temperature) / 2
        before, after = flows_of(inlet), flows_of(outlet)
        return sum((before[j] - after[j]) * one.gas_enthalpy(kelvin) for j, one in CHEMICALS.items()) / 1e3


def _heat_until(stream: pi.Stream, kelvin: float) -> float:
    temperatures, heats = zip(*sorted(stream.curve), strict=True)
    return float(np.interp(kelvin, temperatures, heats))


def _published_reactor(inputs: dict[str, Any]) -> dict[str, float]:
    """The reactor alone, of the published size and with the published feed."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.vapour = HdaProperties(phases=("Vap",))
    reactor = add_reactor(fs, outlet_k=from_fahrenheit(inputs["outlet_f"]) if "outlet_f" in inputs else None)
    for (_, name), flow in reactor.inlet.flow_mol_comp.items():
        flow.fix(inputs["flow"] * inputs["mole_fractions"].get(name, 0.0) * POUND_MOL_PER_HOUR)
    reactor.inlet.temperature.fix(from_fahrenheit(inputs["inlet_f"]))
    reactor.inlet.pressure.fix(inputs["psia"] * PSI)
    solve_unit(reactor, [reactor.inlet])
    return {
        "conversion": 100 * value(reactor.conversion),
        "diphenyl": value(reactor.outlet.flow_mol_comp[0, DIPHENYL]) / POUND_MOL_PER_HOUR,
        "outlet": to_fahrenheit(value(reactor.outlet.temperature[0])),
    }


def _shift_pressure(comparison: pi.Comparison, plant: pi.Study) -> None:
    comparison.tell(_SHIFT)
    start, fs = plant.parameters, plant.model.fs
    points = {bar: plant.evaluate(recycle_column_pressure_bar=bar) for bar in _SHIFTED_BAR}
    plant.evaluate(start)
    rows = []
    for bar, point in points.items():
        streams = {one.name: one for one in point.streams}
        top, bottom = streams[fs.recycle_column.condenser.name], streams[fs.recycle_column.reboiler.name]
        ends = (top.t_target - ZERO_CELSIUS, top.duty_kw, bottom.t_target - ZERO_CELSIUS, bottom.duty_kw)
        rows.append((bar, *ends, point.hot_utility_kw, point.cold_utility_kw, point.objective / 1e3))
    comparison.add_table(
        _SHIFT,
        "Raising the recycle column's pressure, at the tabulated conversion and purge",
        (
            *("Pressure, bar", "Condenser, °C", "Condenser, kW", "Reboiler, °C", "Reboiler, kW"),
            *("Hot utility, kW", "Cold utility, kW", "Potential, k$/year"),
        ),
        rows,
        "Once the condenser is 10 K hotter than the product column's reboiler, it stands above the pinch "
        "and its heat is used. Beyond that, pressure only adds to the reboiler's duty and temperature.",
    )
    curves = {
        f"{bar:g} bar": [(kw, kelvin - ZERO_CELSIUS) for kelvin, kw in points[bar].targets.grand_composite]
        for bar in _SHIFTED_BAR[::2]
    }
    comparison.add_chart(_SHIFT, "Grand composite curves", "Heat flow, kW", "Shifted temperature, °C", curves)
    saved = points[_SHIFTED_BAR[0]].hot_utility_kw - points[4].hot_utility_kw
    comparison.claim(
        _SHIFT,
        "shifting the recycle column's pressure saves hot utility (section 4.5)",
        saved > 0,
        quantity="saved at 4 bar",
        unit="kW",
        computed=saved,
    )


def _optimise(comparison: pi.Comparison, plant: pi.Study) -> None:
    comparison.tell(_OPTIMUM)

    def column(point: Any) -> dict[str, float]:
        terms = {name.replace("_", " "): value(term) for name, term in plant.model.fs.yearly.items()}
        heat = heat_costs(point)
        terms |= {"utilities": -heat.utility_cost, "furnace and exchangers": -heat.capital_cost}
        terms |= {"economic potential": point.objective}
        return {
            **point.parameters,
            "Hot utility, kW": point.hot_utility_kw,
            **{f"{name.capitalize()}, k$/year": dollars / 1e3 for name, dollars in terms.items()},
        }

    tabulated = column(plant.evaluate())
    optimum = plant.optimize()
    comparison.add_table(
        _OPTIMUM,
        "The economic potential of section 4.6, with an adiabatic reactor",
        ("Quantity", "As tabulated", "Optimum"),
        [(name, tabulated[name], number) for name, number in column(optimum).items()],
        "The chapter gives no prices, so these rest on the study's assumed ones.",
    )
    comparison.add_curves(_OPTIMUM, "At the optimum", optimum.streams, dt_min=plant.dt_min)
    if comparison.wants(_NETWORK):
        comparison.tell(_NETWORK)
        comparison.add_network(
            _NETWORK, "At the optimum", pi.design(optimum.problem, time_s=_DESIGN_SECONDS, workers=1)
        )
