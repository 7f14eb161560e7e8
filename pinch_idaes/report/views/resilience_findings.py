"""The answer of the command ``resilience``, for a network that stands or a resilient design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...hen.rating.conditions import Conditions
from ...hen.rating.standing import rate_as_built, with_films
from ...hen.resilience.disturbances import stated_region
from ...hen.resilience.flexibility import Flexibility, flexibility_index, is_operable, resilience_index
from ...hen.resilience.pinch_drift import PinchRegion, pinch_region
from ...hen.resilience.shift_estimate import shift_estimate
from ...model.network import Network
from ...model.problem import Problem
from ..page import Report
from ..table import Table, shown
from . import resilience as views
from .grid_diagram import grid_diagram
from .network import assumptions_table

if TYPE_CHECKING:
    from ...hen.resilience.resilient_design import ResilientDesign


@dataclass
class ResilienceFindings:
    """The report, the JSON and the tables to print, filled together."""

    report: Report
    problem: Problem
    document: dict[str, Any] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    summary: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def analyse(
        self, network: Network, ranges: dict[str, Any], limits: dict[str, Any], periods: list[Conditions]
    ) -> None:
        unit = self.problem.temperature_unit
        if any(ranges.values()):
            flexibility = flexibility_index(network, **ranges, **limits)
            self.summary.append(f"The flexibility index is {shown(flexibility.index)}, and 1 is needed.")
            self._note_flexibility(flexibility)
        resilience = resilience_index(network, flows=bool(ranges["flow_range"]), **limits)
        self.tables.append(views.index_table(resilience, unit))
        self.summary.append(f"The resilience index is {shown(resilience.index_kw)} kW.")
        self.document["resilience_index_kw"] = resilience.index_kw
        self.document["resilience"] = views.index_document(resilience, unit)
        if periods:
            operable = [is_operable(network, period, **limits) for period in periods]
            self.tables.append(views.period_table(periods, operable, self.problem))
            self.document["periods"] = dict(zip((period.name for period in periods), operable, strict=True))
        self.report.add("Result", *self.tables)
        self.report.add(
            "Disturbances", views.single_limits_chart(resilience), views.single_limits_table(resilience)
        )
        if self._has_dt_min(limits["dt_min"]):
            estimate = shift_estimate(network, dt_min=limits["dt_min"])
            shifts = views.shift_tables(estimate)
            self.tables.append(shifts[0])
            self.report.add("Shift estimate", *shifts)
            self.document["shift_estimate"] = vars(estimate) | {
                "exchangers": [s._asdict() for s in estimate.exchangers]
            }
        self.report.add("Network", grid_diagram(rate_as_built(with_films(network))))

    def add_design(self, found: ResilientDesign, levels: Sequence[float]) -> None:
        unit = self.problem.temperature_unit
        missing = sorted(set(levels) - {step.level for step in found.trade_off})
        told = (note.partition("Warning: ") for note in self.problem.assumptions)
        self.warnings += [text for before, _, text in told if not before]
        self.warnings += [f"No design was found for {level:g} times the ranges." for level in missing]
        what = "design, whose resilience is unproved," if found.warnings else "resilient design"
        self.summary.append(f"The {what} costs {shown(found.total_annual_cost)} a year in all.")
        self.tables += [views.design_table(found), views.installed_table(found)]
        self.document |= {
            key: getattr(found, key)
            for key in ("total_annual_cost", "capital_cost", "utility_cost", "co2_t_per_year")
        }
        if assumptions := found.network.problem.assumptions:
            self.tables.append(assumptions_table(assumptions))
            self.document["assumptions"] = list(assumptions)
        self.report.add("Result", *self.tables)
        if found.flexibility:
            self._note_flexibility(found.flexibility)
            self.tables.append(views.trade_off_table(found))
            self.report.add("Cost against resilience", *self.tables[-2:], views.trade_off_chart(found))
        self.document["trade_off"] = [
            {
                "level": step.level,
                "total_annual_cost": step.total_annual_cost,
                "units": len(step.network.exchangers),
                "flexibility_index": step.flexibility and step.flexibility.index,
                "structural_index": step.structural_flexibility and step.structural_flexibility.index,
            }
            for step in found.trade_off
        ]
        self.document["scenarios"] = [
            {"name": c.name, "share": c.share, **views.conditions_document(c, unit), "duties_kw": duties}
            for c, duties in zip(found.scenarios, found.duties_kw, strict=True)
        ]
        self.report.add("Network", grid_diagram(found.network), views.scenario_table(found))

    def find_pinch_region(self, ranges: dict[str, Any], dt_min: float | None) -> PinchRegion | None:
        # An index can be found for ranges that would turn a stream round, but a pinch cannot.
        in_reach = stated_region(self.problem, **ranges).largest_scale()[0] >= 1
        if not (any(ranges.values()) and in_reach and self._has_dt_min(dt_min)):
            return None
        return pinch_region(self.problem, **ranges, dt_min=dt_min)

    def add_pinch_region(self, region: PinchRegion) -> None:
        unit = self.problem.temperature_unit
        self.tables.append(views.pinch_region_table(region, unit))
        self.report.add("Pinch region", self.tables[-1], views.pinch_region_chart(region, unit))
        keys = ("dt_min", "causes", "one_cause", "hot_utility_kw", "cold_utility_kw")
        self.document["pinch_region"] = {key: getattr(region, key) for key in keys} | {
            "t_shifted_k": region.t_shifted
        }

    def _note_flexibility(self, found: Flexibility) -> None:
        unit = self.problem.temperature_unit
        self.tables.append(views.index_table(found, unit))
        self.document |= {"flexibility_index": found.index, "flexibility": views.index_document(found, unit)}

    def _has_dt_min(self, dt_min: float | None) -> bool:
        return any(value is not None for value in (dt_min, self.problem.dt_min, self.problem.min_approach))
