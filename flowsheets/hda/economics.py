"""The economic potential of section 4.6 of the HDA chapter, in US$ a year.

The chapter gives the formula and no prices. Those here are assumed, at the level of the mid-1980s, when
the plant was designed. Installed costs have the form of Guthrie's correlations, in feet, at a Marshall
and Swift index of 792, and a third of them is charged each year.
"""

import math
from typing import Any

from pyomo.environ import Expression, sqrt, units

import pinch_idaes as pi

from ..assembly import ZERO_CELSIUS
from ..properties.base import MOL_PER_SECOND
from ..properties.species import GAS_CONSTANT
from .components import CHEMICALS
from .us_units import FOOT, HORSEPOWER, MILLION_BTU, POUND_MOL

HOURS_A_YEAR = 8150
BENZENE_PRICE, TOLUENE_PRICE, MAKEUP_GAS_PRICE = 9.04, 6.40, 1.14  # per lb-mol
FUEL_PRICE = 4.0  # per million Btu of higher heating value
POWER_PRICE = 0.045  # per kWh
FURNACE_EFFICIENCY = 0.8
_YEARLY_CHARGE = 792 / 280 / 3
_SECONDS = 3600 * HOURS_A_YEAR
_F_FACTOR = 1.8  # vapour velocity times the root of its density in a column, in √Pa
_TRAY_EFFICIENCY, _TRAY_SPACING_FT, _COLUMN_ENDS_FT = 0.5, 2, 15

EXCHANGER_COST = pi.CostLaw(coefficient=_YEARLY_CHARGE * 101.3 * 3.29 / FOOT ** (2 * 0.65), exponent=0.65)
_FURNACE_COST = pi.CostLaw(
    coefficient=_YEARLY_CHARGE * 5520 * 2.37 * (3.6e6 / MILLION_BTU) ** 0.85, exponent=0.85
)
UTILITIES = (
    pi.Utility(
        "Furnace",
        "hot",
        furnace_cost=_FURNACE_COST,
        price_per_kw_year=FUEL_PRICE * 1e3 * _SECONDS / MILLION_BTU / FURNACE_EFFICIENCY,
    ),
    pi.Utility("Steam, 42 bar", "hot", ZERO_CELSIUS + 253, h_kw_m2k=5.0, price_per_kw_year=130),
    pi.Utility("Steam, 11 bar", "hot", ZERO_CELSIUS + 184, h_kw_m2k=5.0, price_per_kw_year=110),
    pi.Utility(
        "Cooling water", "cold", ZERO_CELSIUS + 20, ZERO_CELSIUS + 30, h_kw_m2k=2.0, price_per_kw_year=10
    ),
)


def add_economics(fs: Any) -> None:
    """Add ``fs.yearly``, with costs negative, and its sum: every term but those of heating and cooling."""

    def worth(unit: Any, price: float) -> Any:
        return unit.properties[0].flow_mol / MOL_PER_SECOND * _SECONDS * price / POUND_MOL

    fuel_watt = sum(
        flow / MOL_PER_SECOND * CHEMICALS[name].higher_heating_value
        for product in (fs.purge, fs.stabiliser_gas, fs.diphenyl)
        for name, flow in product.properties[0].flow_mol_comp.items()
    )
    compressor_watt, *pump_watts = (
        machine.work_mechanical[0] / units.W for machine in (fs.compressor, fs.bottoms_pump, fs.toluene_pump)
    )
    reactor_feet = fs.reactor.length / (FOOT * units.m)
    reactor_diameter = sqrt(fs.reactor.area / units.m**2 * 4 / math.pi) / FOOT
    terms = {
        "benzene": worth(fs.benzene, BENZENE_PRICE),
        "fuel_credit": fuel_watt * _SECONDS * FUEL_PRICE / MILLION_BTU,
        "toluene": -worth(fs.fresh_toluene, TOLUENE_PRICE),
        "makeup_gas": -worth(fs.fresh_hydrogen, MAKEUP_GAS_PRICE),
        "power": -(compressor_watt + sum(pump_watts)) / 1e3 * HOURS_A_YEAR * POWER_PRICE,
        "compressor": -_YEARLY_CHARGE * 517.5 * 3.11 * (compressor_watt / HORSEPOWER) ** 0.82,
        # Stainless steel for 35 bar.
        "reactor": -_vessel(reactor_diameter, reactor_feet, 3.67 * 1.45),
        "columns": -sum(map(_column, (fs.stabiliser, fs.product_column, fs.recycle_column))),
    }
    fs.yearly = Expression(list(terms), initialize=terms)
    fs.potential_before_heat = Expression(expr=sum(fs.yearly.values()))


def _vessel(diameter_ft: Any, height_ft: Any, material_and_pressure_factor: Any) -> Any:
    return (
        _YEARLY_CHARGE * 101.9 * diameter_ft**1.066 * height_ft**0.802 * (2.18 + material_and_pressure_factor)
    )


def _column(column: Any) -> Any:
    """A carbon steel shell with sieve trays, as wide as the boil-up needs."""
    vapour = column.reboiler.control_volume.properties_out[0]
    kg_s = sum(
        vapour.flow_mol_phase_comp["Vap", name] / MOL_PER_SECOND * chemical.gas.kg_per_mol
        for name, chemical in CHEMICALS.items()
    )
    bar = vapour.pressure / (1e5 * units.Pa)
    m3_s = column.boilup / MOL_PER_SECOND * GAS_CONSTANT * vapour.temperature / units.K / (1e5 * bar)
    diameter = sqrt(sqrt(kg_s * m3_s) / _F_FACTOR * 4 / math.pi) / FOOT
    stack = column.stages / _TRAY_EFFICIENCY * _TRAY_SPACING_FT
    trays = _YEARLY_CHARGE * 4.7 * diameter**1.55 * stack
    return _vessel(diameter, stack + _COLUMN_ENDS_FT, 1 + 0.013 * bar) + trays
