"""The reports of the commands ``target`` and ``supertarget``."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf

from ...model.errors import PinchError
from ...model.problem import Problem
from ...targets.cost import Supertargets, problem_utilities
from ...targets.exergy import exergy_targets
from ...targets.heat_pumps import HeatPumpTargets
from ...targets.summary import Summary
from ...targets.zones import zone_targets
from ..page import Report
from ..table import Table, notes_tables
from . import capital, energy, placement
from .curves import curves_with_slider

_MOST_ROWS = 500


def periods_tables(summaries: Mapping[str, Summary], pumps: Mapping[str, HeatPumpTargets]) -> list[Table]:
    """The targets of each period, by its name, with any heat pump placed in it."""
    several = len(summaries) > 1
    tables = [_periods_table(summaries)] if several else []
    for name, summary in summaries.items():
        own = summary_tables(summary)
        if name in pumps:
            own.insert(1, placement.heat_pump_table(pumps[name], summary.problem.temperature_unit))
        tables += [replace(table, title=f"{name}: {table.title}") for table in own] if several else own
    return tables


def _periods_table(summaries: Mapping[str, Summary]) -> Table:
    unit = next(iter(summaries.values())).problem.temperature_unit
    return energy.cases_table("Period", {name: each.energy for name, each in summaries.items()}, unit)


def summary_tables(summary: Summary) -> list[Table]:
    unit, cold = summary.problem.temperature_unit, summary.cold_threshold_dt_min
    shown_cold = cold if cold is not None and 0 <= cold < inf else None
    zones = zone_targets(summary.problem.streams, summary.energy)
    return [
        energy.targets_table(
            summary.energy, summary.threshold_dt_min, unit, cold_threshold_dt_min=shown_cold
        ),
        *([energy.zones_table(zones, unit)] if zones else []),
        *([capital.utility_table(summary.utilities, unit)] if summary.utilities else []),
        capital.capital_table(summary),
        *notes_tables([*summary.problem.assumptions, *summary.notes]),
    ]


def target_report(summaries: Mapping[str, Summary], pumps: Mapping[str, HeatPumpTargets]) -> Report:
    report = Report(f"Targets: {next(iter(summaries.values())).problem.name}")
    if len(summaries) > 1:
        report.add("Periods", _periods_table(summaries))
    for name, summary in summaries.items():
        start = len(report.sections)
        _add_targets(report, summary)
        if pump := pumps.get(name):
            problem, unit = summary.problem, summary.problem.temperature_unit
            chart = placement.heat_pump_chart(problem.streams, summary.energy.dt_min, pump, unit)
            report.add("Heat pump", placement.heat_pump_table(pump, unit), chart)
        if name:
            report.sections[start:] = [
                (f"{name}: {title}", items) for title, items in report.sections[start:]
            ]
    return report


def _add_targets(report: Report, summary: Summary) -> None:
    problem, dt_min = summary.problem, summary.energy.dt_min
    streams, unit = problem.streams, problem.temperature_unit
    report.add("Curves", *curves_with_slider(problem, dt_min))
    report.add("Targets", *summary_tables(summary))
    mix, shifted = summary.utilities, energy.composite_chart(streams, dt_min, unit, shifted=True)
    utilities = problem.utilities if mix else ()
    report.add("More curves", shifted, energy.balance_chart(mix.balance, unit) if mix and utilities else None)
    with suppress(PinchError):  # an approach so wide that ideal utilities have no temperature
        exergy = exergy_targets(streams, dt_min, utilities)
        report.add("Exergy", energy.exergy_chart(exergy), energy.exergy_table(exergy))
    report.add("Process changes", _shortened(energy.advice_table(streams, dt_min)))
    tables = energy.stream_table(streams, unit), energy.cascade_table(streams, dt_min, unit)
    report.add("Streams", *map(_shortened, tables))


def supertarget_report(problem: Problem, found: Supertargets) -> Report:
    unit = problem.temperature_unit
    report = Report(f"Supertargeting: {problem.name}")
    best = capital.best_approach_table(found)
    report.add("Result", best, capital.supertarget_chart(found), *notes_tables(problem.assumptions))
    charts = capital.utility_load_chart(found), capital.area_chart(found), capital.units_chart(found)
    report.add("Targets against ΔTmin", *charts, capital.cost_curve_table(found))
    balance = found.balance or problem_utilities(problem, found.best.dt_min).balance
    streams = _shortened(energy.stream_table(problem.streams, unit))
    report.add("At the best ΔTmin", energy.balance_chart(balance, unit), streams)
    return report


def _shortened(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    return replace(
        table, rows=table.rows[:_MOST_ROWS], note=f"The first {_MOST_ROWS} of {len(table.rows):,} rows."
    )
