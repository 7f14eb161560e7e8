"""Tables 11.1 to 11.5 of the thesis, and the conclusions that it draws from them."""

import math
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

import pinch_idaes as pi

from .flowsheet import ACID_T_H
from .studies import study

_POWER, _APPROACH, _OPTIMUM = "power", "threshold ΔTmin", "power at 20 K"
_CONCEPT_OF = {
    "11.1": "conventional",
    "11.2": "conventional",
    "11.3": "pressure",
    "11.4": "pressure",
    "11.5": "saturated",
    "11.5 with steam": "saturated-steam",
}
_RANKING = "The concepts compared"


def _at_20_k(plant: pi.Study, inputs: dict[str, Any], free: str) -> Any:
    """The optimum with a single flow left ``free``, which then brings the approach to 20 K."""
    plant.fix({name: number for name, number in inputs.items() if name != free})
    return plant.optimize()


def reproduce(comparison: pi.Comparison) -> None:
    comparison.read(files(__package__) / "published.toml")
    plants = cache(study)
    optima: dict[str, list[Any]] = {table: [] for table in _CONCEPT_OF}
    for table, concept in _CONCEPT_OF.items():

        def row(inputs: dict[str, Any], table: str = table, concept: str = concept) -> dict[str, float]:
            settings, found = dict(inputs), {}
            if settings.pop("optimise", False):
                free = "water_flow_kg_h" if concept == "saturated" else "steam_flow_kg_h"
                optima[table].append(_at_20_k(plants(concept), settings, free))
                found[_OPTIMUM] = optima[table][-1].objective
            if "steam_flow_kg_h" in settings:
                point = plants(concept).evaluate(settings)
                found |= {_POWER: point.objective, _APPROACH: point.threshold_dt_min}
            return found

        comparison.compute(table, row)
        if optima[table]:
            best = max(optima[table], key=lambda point: point.objective)
            comparison.add_curves(f"Table {table}", "The best row at 20 K", best.streams, dt_min=20)
    _check_trends(comparison)
    if comparison.wants(_RANKING):
        _rank(comparison, optima)


def _check_trends(comparison: pi.Comparison) -> None:
    for table in ("11.1", "11.2"):
        approaches = [comparison.computed(table, row, _APPROACH) for row in comparison.inputs(table)]
        if len(approaches) > 1:
            falls = all(first > second for first, second in pairwise(approaches))
            comparison.claim(table, "the approach falls as the steam flow rises", falls)
    sweep = {
        inputs["intercooler_temperature_c"]: comparison.computed("11.4", row, _OPTIMUM)
        for row, inputs in comparison.inputs("11.4").items()
    }
    if 140 in sweep and len(sweep) > 1:
        comparison.claim(
            "11.4",
            "power is greatest with the intercooler at the pinch, 140 °C",
            all(sweep[140] >= power for power in sweep.values()),
            note="The acid is given that pinch's temperature",
            basis="input",
        )


def _rank(comparison: pi.Comparison, optima: dict[str, list[Any]]) -> None:
    """Each concept at 20 K, at the best of the thesis's settings for it."""
    comparison.tell(_RANKING)
    if not all(optima[table] for table in _CONCEPT_OF if table != "11.3"):
        comparison.add_text(_RANKING, "The comparison needs an optimum from every table.")
        return
    power = {
        table: max((one.objective for one in found), default=math.nan) for table, found in optima.items()
    }
    with_blower = _at_20_k(study("blower"), {"steam_pressure_bar": 100}, "steam_flow_kg_h").objective
    rows = {
        "Atmospheric, 43 bar": power["11.1"],
        "Atmospheric, 100 bar": power["11.2"],
        "Atmospheric, 100 bar, with a blower": with_blower,
        "Pressure contact": power["11.4"],
        "Saturated, no steam": power["11.5"],
        "Saturated, with steam": power["11.5 with steam"],
    }
    comparison.add_table(
        _RANKING,
        "Power at an approach of 20 K",
        ("Concept", "Power, kW", "kWh per t of acid"),
        [(name, kw, kw / ACID_T_H) for name, kw in rows.items()],
        "The thesis charges the atmospheric plant no blower. Its 292 kWh/t for that plant is the 43 bar row "
        "at 7.9 K; its own optimum at 100 bar is 317 kWh/t.",
    )
    for statement, better, worse in (
        ("pressure contact beats the atmospheric plant", "11.4", "11.2"),
        ("saturation without steam does not match pressure contact", "11.4", "11.5"),
        ("saturation with steam beats pressure contact", "11.5 with steam", "11.4"),
    ):
        margin = power[better] - power[worse]
        comparison.claim(_RANKING, statement, margin > 0, quantity="margin", unit="kW", computed=margin)
