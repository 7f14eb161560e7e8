"""The studies of chapter 10 of the thesis: the most power that the plant's own heat can make."""

from typing import Any

import pinch_idaes as pi

from ..concepts import Concept, parse_concept
from ..economics import costing
from . import flowsheet

_TAIL_GAS = {"tail_gas_temperature_c": (500, 700)}
_AT_THE_LIMITS = {"tail_gas_temperature_c": 700, "steam_pressure_bar": 100}
CONCEPTS = {
    "conventional": Concept(
        _TAIL_GAS | {"steam_pressure_bar": (80, 100), "steam_flow_kg_h": (10_000, 45_000)}
    ),
    # The enthalpies of Table 10.1 imply this efficiency; the optimised designs have 72 %.
    "base-case": Concept(start={"steam_turbine_efficiency": 0.8}),
    "saturated": Concept(
        _TAIL_GAS | {"water_flow_kg_h": (20_000, 70_000)},
        _AT_THE_LIMITS | {"steam_flow_kg_h": 0, "water_flow_kg_h": 35_000},
    ),
    # The smaller turbine is the less efficient (section 10.3.5).
    "saturated-steam": Concept(
        _TAIL_GAS | {"water_flow_kg_h": (15_000, 60_000), "steam_flow_kg_h": (0, 30_000)},
        _AT_THE_LIMITS
        | {"steam_flow_kg_h": 5000, "water_flow_kg_h": 30_000, "steam_turbine_efficiency": 0.67},
    ),
    "three-level": Concept(
        _TAIL_GAS
        | {
            "steam_flow_kg_h": (10_000, 40_000),
            "mp_steam_flow_kg_h": (0, 20_000),
            "lp_steam_flow_kg_h": (0, 25_000),
        },
        _AT_THE_LIMITS | {"steam_flow_kg_h": 20_000},
    ),
}
VARIANTS = ("dew", "modern")

_LINEAR = "The cooler-condenser releases its heat evenly from 135 to 50 °C."
_DEW = "Water condenses only below its dew point, and the heat of forming acid is not recovered."


def study(concept: str = "conventional") -> pi.Study:
    """One of ``CONCEPTS``, with ``+dew`` for the dew-point condenser and ``+modern`` for Table 10.6."""
    name, variants = parse_concept("nitric-acid", concept, CONCEPTS, VARIANTS)
    chosen, dew_point = CONCEPTS[name], "dew" in variants
    m = flowsheet.build(three_levels=name == "three-level", dew_point=dew_point)
    fs = m.fs
    for parameter, number in chosen.start.items():
        fs.component(parameter).fix(number)
    flowsheet.set_operating_conditions(m)
    flowsheet.initialize(m)
    if "modern" in variants:
        for machine, efficiency in flowsheet.MODERN_EFFICIENCIES.items():
            fs.component(f"{machine}_efficiency").fix(efficiency)
    flowsheet.solve(m)
    always_listed = ("tail_gas_temperature_c", "steam_pressure_bar", "steam_flow_kg_h", "water_flow_kg_h")
    return pi.Study(
        m,
        vary=chosen.vary,
        parameters=[*always_listed, "steam_turbine_efficiency"],
        maximize=fs.net_power_kw,
        dt_min=20,
        extraction=extraction(fs),
        **costing("Absorber heat is not recovered.", _DEW if dew_point else _LINEAR),
        name="nitric-acid",
    )


def extraction(fs: Any) -> dict[str, Any]:
    """The keyword arguments of ``pi.extract`` for this flowsheet."""
    dew_point = hasattr(fs, "acid_former")
    options = {
        fs.exhaust_cooler: pi.StreamOptions(soft_target=True),
        fs.cooler_condenser: pi.StreamOptions(straight_line=not dew_point),
    }
    excluded = [fs.burner, fs.absorber, *([fs.acid_former] if dew_point else [])]
    return {"exclude": excluded, "options": options, "estimate_films": True}
