from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...report.table import Table, shown
from ..conditions import named_values, parse_period, parse_share, range_parser
from ..inputs import NetworkInput, takes_network
from ..options import DtMin, Json, Out, Seed, Workers, open_results, parse_number
from ..output import Answer, Save, Steps

if TYPE_CHECKING:
    from ...hen.rating.conditions import Conditions
    from ...hen.resilience.resilient_design import ResilientDesign
    from ...model.network import Network
    from ...model.problem import Problem
    from ...report.page import Report

_Many = list[str] | None


def _ranges(of: str, unit: str = "K") -> Any:
    return typer.Option(metavar=f"[NAME=]{unit}", help=f"{of}: a number, or BELOW,ABOVE. Repeatable.")


@takes_network
def command(
    source: NetworkInput,
    supply_range: Annotated[_Many, _ranges("How far supply temperatures stray")] = None,
    target_range: Annotated[_Many, _ranges("How far targets stray")] = None,
    flow_range: Annotated[_Many, _ranges("How far flows stray, as 0.1 or 10%", "SHARE")] = None,
    outlet_tolerance: Annotated[_Many, _ranges("How far an outlet may miss its target, or 'any'")] = None,
    period: Annotated[
        _Many, typer.Option(metavar="NAME,...", help="Such as winter,share=0.4,H1.flow=1.2. Repeatable.")
    ] = None,
    min_approach: Annotated[
        float | None, typer.Option(metavar="K", help="The least approach allowed.")
    ] = None,
    max_recovery: Annotated[
        bool, typer.Option("--max-recovery", help="The hot utility must stay at its target.")
    ] = False,
    dt_min: DtMin = None,
    slack: Annotated[float, typer.Option(metavar="KW", help="Hot utility allowed above the target.")] = 0.0,
    cap: Annotated[
        _Many, typer.Option(metavar="UTILITY=KW", help="The most of a utility. Repeatable.")
    ] = None,
    use_areas: Annotated[
        bool, typer.Option("--use-areas", help="Hold each unit to its installed area.")
    ] = False,
    design: Annotated[
        bool, typer.Option("--design", help="Design a resilient network. Its streams alone will then do.")
    ] = False,
    level: Annotated[
        list[float] | None, typer.Option(help="With --design, also design for this multiple of the ranges.")
    ] = None,
    time_s: Annotated[
        float | None, typer.Option("--time", metavar="SECONDS", help="For --design. About 20, unless given.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
    as_json: Json = False,
) -> Answer:
    """Find how much disturbance a network can take and what limits it, or design one that takes enough."""
    from ...files.network_file import network_document
    from ...files.schema import FORMAT_VERSION, naming
    from ...hen.rating.conditions import Conditions
    from ...model.errors import InputError
    from ...report.page import Report

    if design and outlet_tolerance:
        raise InputError("a design meets every target, so --outlet-tolerance does not go with --design")
    if level and not design:
        raise InputError("--level goes with --design")
    network = source.file
    folder = open_results(out, network, writes=["network.json"] * design)
    stated = None if design else source.load()
    problem, periods = (stated.problem, []) if stated else source.load_to_design(dt_min)
    names = [stream.name for stream in problem.streams]
    sloped = [stream.name for stream in problem.streams if stream.curve[-2][0] != stream.t_target]
    kelvins = range_parser(parse_number)
    ranges: dict[str, Any] = {
        "supply_range_k": named_values(supply_range, "--supply-range", kelvins, names),
        "target_range_k": named_values(target_range, "--target-range", kelvins, sloped),
        "flow_range": named_values(flow_range, "--flow-range", range_parser(parse_share), names),
    }
    limits: dict[str, Any] = {
        "min_approach": min_approach,
        "max_recovery": max_recovery,
        "dt_min": dt_min,
        "utility_slack_kw": slack,
        "utility_caps_kw": named_values(cap, "--cap", parse_number),
    }
    periods += [Conditions(**parse_period(text, problem.temperature_unit)) for text in period or ()]
    provenance = {"Seed": seed} if design else {}
    findings = _Findings(Report(f"Resilience: {problem.name or network.stem}", provenance), problem)
    documents, steps, interrupted = {}, Steps(), False
    with naming(network):
        if stated:
            tolerances = named_values(outlet_tolerance, "--outlet-tolerance", kelvins, sloped)
            with steps("Seek the worst case"):
                findings.analyse(
                    stated,
                    ranges,
                    limits | {"outlet_tolerance_k": tolerances, "use_areas": use_areas},
                    periods,
                )
        else:
            with steps("Design the network") as progress:
                from ...hen.resilience.resilient_design import resilient_design

                search: dict[str, Any] = {
                    "time_s": time_s,
                    "seed": seed,
                    "workers": workers,
                    "progress": progress,
                }
                found = resilient_design(
                    problem, **ranges, **limits, periods=periods, levels=level or (), **search
                )
            documents["network.json"], interrupted = network_document(found.network), found.interrupted
            findings.add_design(found, level or ())
            findings.warnings += found.warnings
        findings.add_pinch_region(ranges, dt_min)
    heading = {"format_version": FORMAT_VERSION, "temperature_unit": problem.temperature_unit}
    return Answer(
        heading | findings.document,
        findings.tables,
        save=Save(folder, findings.report, documents),
        summary=findings.summary,
        warnings=findings.warnings,
        interrupted=interrupted,
    )


@dataclass
class _Findings:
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
        from ...hen.rating.standing import rate_as_built, with_films
        from ...hen.resilience.flexibility import flexibility_index, is_operable, resilience_index
        from ...hen.resilience.shift_estimate import shift_estimate
        from ...report.views import resilience as views
        from ...report.views.grid_diagram import grid_diagram

        unit = self.problem.temperature_unit
        if any(ranges.values()):
            flexibility = flexibility_index(network, **ranges, **limits)
            self.tables.append(views.index_table(flexibility, unit))
            self.summary.append(f"The flexibility index is {shown(flexibility.index)}, and 1 is needed.")
            self.document |= {
                "flexibility_index": flexibility.index,
                "flexibility": views.index_document(flexibility, unit),
            }
        resilience = resilience_index(network, flows=bool(ranges["flow_range"]), **limits)
        self.tables.append(views.index_table(resilience, unit))
        self.summary.append(f"The resilience index is {shown(resilience.index_kw)} kW.")
        self.document |= {
            "resilience_index_kw": resilience.index_kw,
            "resilience": views.index_document(resilience, unit),
        }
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
        from ...report.views import resilience as views
        from ...report.views.grid_diagram import grid_diagram
        from ...report.views.network import assumptions_table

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
            self.tables.append(assumptions_table(found.network.problem))
            self.document["assumptions"] = list(assumptions)
        self.report.add("Result", *self.tables)
        if found.flexibility:
            self.tables += [views.index_table(found.flexibility, unit), views.trade_off_table(found)]
            self.report.add("Cost against resilience", *self.tables[-2:], views.trade_off_chart(found))
            self.document["flexibility_index"] = found.flexibility.index
            self.document["flexibility"] = views.index_document(found.flexibility, unit)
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

    def add_pinch_region(self, ranges: dict[str, Any], dt_min: float | None) -> None:
        from ...hen.resilience.disturbances import stated_region
        from ...hen.resilience.pinch_drift import pinch_region
        from ...report.views.resilience import pinch_region_chart, pinch_region_table

        # An index can be found for ranges that would turn a stream round, but a pinch cannot.
        in_reach = stated_region(self.problem, **ranges).largest_scale()[0] >= 1
        if not (any(ranges.values()) and in_reach and self._has_dt_min(dt_min)):
            return
        region, unit = pinch_region(self.problem, **ranges, dt_min=dt_min), self.problem.temperature_unit
        self.tables.append(pinch_region_table(region, unit))
        self.report.add("Pinch region", self.tables[-1], pinch_region_chart(region, unit))
        keys = ("dt_min", "causes", "one_cause", "hot_utility_kw", "cold_utility_kw")
        self.document["pinch_region"] = {key: getattr(region, key) for key in keys} | {
            "t_shifted_k": region.t_shifted
        }

    def _has_dt_min(self, dt_min: float | None) -> bool:
        return any(value is not None for value in (dt_min, self.problem.dt_min, self.problem.min_approach))
