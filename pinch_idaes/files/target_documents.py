"""The answers of the commands ``target`` and ``supertarget`` as JSON documents."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..model.problem import Problem
from ..model.temperature import from_kelvin
from ..targets.cost import Supertargets
from ..targets.energy import Pinch
from ..targets.summary import Summary
from ..targets.zones import zone_targets
from .documents import attributes
from .result_file import threshold_entries
from .schema import FORMAT_VERSION

if TYPE_CHECKING:
    from ..targets.heat_pumps import HeatPumpTargets


def periods_document(
    summaries: Mapping[str, Summary], pumps: Mapping[str, HeatPumpTargets] | None
) -> dict[str, Any]:
    """Several periods have a document each, and no figure for them together."""
    documents = {name: summary_document(summary) for name, summary in summaries.items()}
    for name, summary in summaries.items() if pumps is not None else ():
        pump = pumps and pumps.get(name)
        fields = {key: value for key, value in vars(pump).items() if key != "streams"} if pump else {}
        unit = summary.problem.temperature_unit
        ends = {key: from_kelvin(t, unit) for key, t in fields.items() if key.startswith("t_")}
        documents[name]["heat_pump"] = fields | ends or None
    name, first = next(iter(documents.items()))
    if len(documents) == 1:
        return first | {"period": name} if name else first
    return {"problem": first["problem"], "periods": documents}


def summary_document(summary: Summary) -> dict[str, Any]:
    problem, energy, unit = summary.problem, summary.energy, summary.problem.temperature_unit

    def pinches(found: Iterable[Pinch]) -> list[dict[str, float]]:
        return [{key: from_kelvin(t, unit) for key, t in pinch._asdict().items()} for pinch in found]

    def loads(hot_kw: float, cold_kw: float) -> dict[str, Any]:
        return {"hot_utility_kw": hot_kw, "cold_utility_kw": cold_kw}

    document = {
        "format_version": FORMAT_VERSION,
        "problem": problem.name,
        "dt_min": energy.dt_min,
        **attributes(energy, "hot_utility_kw", "cold_utility_kw", "heat_recovery_kw", "soft_heat_kw"),
        **threshold_entries(summary.threshold_dt_min),
        **threshold_entries(summary.cold_threshold_dt_min, "cold_threshold_dt_min"),
        "temperature_unit": unit,
        "pinches": pinches(energy.pinches),
        "units": summary.units.units,
        "units_overall": summary.units.overall,
    }
    if summary.fewest_units.subsets_searched:
        document["units_with_subsets"] = summary.fewest_units.units
        document["units_overall_with_subsets"] = summary.fewest_units.overall
    if found := zone_targets(problem.streams, energy):
        document["zones"] = {
            name: loads(zone.hot_utility_kw, zone.cold_utility_kw) | {"pinches": pinches(zone.pinches)}
            for name, zone in found.zones.items()
        }
        document["joining_zones_saves"] = loads(found.hot_saving_kw, found.cold_saving_kw)
    if mix := summary.utilities:
        document["utility_loads_kw"] = dict(mix.loads_kw)
        document |= {"utility_cost": mix.cost_per_year, "utility_pinches": pinches(mix.utility_pinches)}
        if mix.co2_t_per_year is not None:
            document["co2_t_per_year"] = mix.co2_t_per_year
        if mix.stack_loss_kw:
            document["stack_loss_kw"] = dict(mix.stack_loss_kw)
    if summary.area_m2 is not None:
        document["area_m2"] = summary.area_m2
    if shells := summary.shells:
        document |= {"shells": shells.shells, "shell_area_m2": shells.area_m2}
    if cost := summary.cost:
        document |= {"capital_cost": cost.capital_cost, "total_annual_cost": cost.total_annual_cost}
    return document | {"assumptions": problem.assumptions, "notes": summary.notes}


def supertarget_document(problem: Problem, found: Supertargets) -> dict[str, Any]:
    return {
        "problem": problem.name,
        **asdict(found.best),
        "curve": [asdict(point) for point in found.curve],
        "infeasible_dt_min": found.infeasible,
        "assumptions": problem.assumptions,
    }
