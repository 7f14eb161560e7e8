"""The studies of chapter 11 of the thesis: the most power that the plant's own heat can make."""

from pyomo.environ import Var

import pinch_idaes as pi

from ..concepts import Concept, parse_concept
from ..economics import costing
from . import flowsheet

_INTERCOOLER = {"intercooler_temperature_c": (40, 148)}
CONCEPTS = {
    "conventional": Concept({"steam_pressure_bar": (43, 100), "steam_flow_kg_h": (25_000, 45_000)}),
    "pressure": Concept({"steam_flow_kg_h": (20_000, 42_000), **_INTERCOOLER}),
    "saturated": Concept(
        {
            "first_stage_pressure_bar": (3, 5),
            "second_stage_pressure_bar": (7, 22),
            "water_flow_kg_h": (25_000, 45_000),
        },
        {"steam_flow_kg_h": 0, "water_flow_kg_h": 35_000},
    ),
    "saturated-steam": Concept(
        {"water_flow_kg_h": (0, 25_000), "steam_flow_kg_h": (10_000, 40_000), **_INTERCOOLER},
        {"steam_flow_kg_h": 25_000, "water_flow_kg_h": 10_000, "intercooler_temperature_c": 105},
    ),
}
_ASSUMPTIONS = (
    "The burner gas holds 10.93 % SO2 and the plant loses 1560 kW of heat under pressure, unless set "
    "otherwise. Both are fitted to the last row of Table 11.3 of the thesis. The atmospheric plant's loss, "
    "910 kW, is fitted to Tables 11.1 and 11.2.",
    "The absorbers' heat is in acid that is cooled from 140 to 40 °C. Feed water is at 50 °C.",
    "Steam is superheated to 425 °C at 43 bar and 500 °C at 100 bar, in proportion between them.",
)


def study(concept: str = "conventional") -> pi.Study:
    """One of ``CONCEPTS``. The conventional one takes ``+blower``, which the thesis leaves out."""
    name, variants = parse_concept("sulphuric-acid", concept, CONCEPTS, ("blower",))
    chosen, under_pressure = CONCEPTS[name], name != "conventional"
    if variants and under_pressure:
        raise pi.InputError(f"sulphuric-acid: the concept '{name}' has compressors, so it takes no blower")
    m = flowsheet.build("compressors" if under_pressure else "blower" if variants else "free")
    fs = m.fs
    for parameter, number in chosen.start.items():
        fs.component(parameter).fix(number)
    flowsheet.set_operating_conditions(m)
    flowsheet.initialize(m)
    flowsheet.solve(m)

    # The burner's heat is the plant's loss, and the absorbers' is in the circulating acid.
    extraction = {"exclude": [fs.burner, fs.first_absorber, fs.final_absorber], "estimate_films": True}
    if under_pressure:
        extraction["options"] = {fs.exhaust_cooler: pi.StreamOptions(soft_target=True)}
    return pi.Study(
        m,
        vary=chosen.vary,
        parameters=list(fs.component_objects(Var, descend_into=False)),
        maximize=fs.net_power_kw,
        dt_min=20,
        extraction=extraction,
        **costing(*_ASSUMPTIONS),
        name="sulphuric-acid",
    )
