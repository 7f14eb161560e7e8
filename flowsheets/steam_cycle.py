"""One steam level as the thesis models it: feed water, a boiler with superheat, and a turbine."""

from typing import Any

from idaes.models.unit_models import Feed, Heater, Product, Turbine

from .assembly import BAR, ZERO_CELSIUS, connect, fix_outlet, follow
from .properties.if97 import KG_PER_MOL

CONDENSER_BAR = 0.1233
# With no flow at all the balances would not settle the enthalpies. This is too little to become a stream.
_TRICKLE_KG_H = 1e-4


def add_steam_level(
    fs: Any,
    prefix: str,
    *,
    flow_kg_h: Any,
    pressure_bar: Any,
    feed_celsius: float,
    superheat_celsius: Any,
    efficiency: Any,
) -> Any:
    """Add the units, named with ``prefix``, and return the turbine. No pump work is charged.

    Flow, pressure, superheat and efficiency are numbers, or expressions of the study's parameters.
    """
    feed, boiler, turbine, exhaust = (
        kind(property_package=fs.steam) for kind in (Feed, Heater, Turbine, Product)
    )
    for name, unit in {
        "feed_water": feed,
        "boiler": boiler,
        "steam_turbine": turbine,
        "condensate": exhaust,
    }.items():
        fs.add_component(prefix + name, unit)
    connect(fs, feed, boiler, turbine, exhaust)
    water = feed.properties[0]
    follow(water.flow_mol, (flow_kg_h + _TRICKLE_KG_H) / 3600 / KG_PER_MOL)
    follow(water.pressure, pressure_bar * BAR)
    water.temperature.fix(feed_celsius + ZERO_CELSIUS)
    fix_outlet(boiler, celsius=superheat_celsius)
    fix_outlet(turbine, bar=CONDENSER_BAR)
    follow(turbine.efficiency_isentropic[0], efficiency)
    return turbine
