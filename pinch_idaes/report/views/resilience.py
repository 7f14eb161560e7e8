"""Charts, tables and JSON of a network's resilience, and of a resilient design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...hen.rating.conditions import Conditions
from ...hen.resilience.flexibility import Flexibility, Resilience
from ...hen.resilience.pinch_drift import PinchRegion
from ...hen.resilience.shift_estimate import ShiftEstimate
from ...model.problem import Problem
from ...model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Label, Series
from ..table import Table, facts, shown
from .energy import curve_series

if TYPE_CHECKING:
    from ...hen.resilience.resilient_design import ResilientDesign

_BARS_PX = 380
_WAYS = {"load_kw": "at its supply", "flow": "by its flow"}


def conditions_document(conditions: Conditions, unit: TemperatureUnit) -> dict[str, Any]:
    """What differs from nominal, with temperatures in ``unit``."""
    parts = {
        "t_supply": {name: from_kelvin(t, unit) for name, t in conditions.t_supply.items()},
        "t_target": {name: from_kelvin(t, unit) for name, t in conditions.t_target.items()},
        "flow": dict(conditions.flow),
        "load_kw": dict(conditions.load_kw),
    }
    return {key: values for key, values in parts.items() if values}


def conditions_text(conditions: Conditions, unit: TemperatureUnit) -> str:
    degrees = SYMBOLS[unit]
    parts = [
        f"{name} from {shown(from_kelvin(t, unit))} {degrees}" for name, t in conditions.t_supply.items()
    ]
    parts += [f"{name} to {shown(from_kelvin(t, unit))} {degrees}" for name, t in conditions.t_target.items()]
    parts += [f"{name} at {shown(100 * flow)} % flow" for name, flow in conditions.flow.items()]
    parts += [
        f"{name} with {shown(abs(load))} kW {'more' if load > 0 else 'less'}"
        for name, load in conditions.load_kw.items()
    ]
    return ", ".join(parts) or "as nominal"


def index_document(found: Flexibility | Resilience, unit: TemperatureUnit) -> dict[str, Any]:
    document = vars(found) | {"is_exact": found.is_exact, "limits": [one._asdict() for one in found.limits]}
    if isinstance(found, Resilience):
        document["single_limits"] = [one._asdict() for one in found.single_limits]
    return document | {"critical": found.critical and conditions_document(found.critical, unit)}


def index_table(found: Flexibility | Resilience, unit: TemperatureUnit = "C") -> Table:
    rows: list[tuple[str, Any, str]]
    if isinstance(found, Flexibility):
        title, proven = "Flexibility", found.proven_index
        rows = [("Flexibility index", found.index, ""), ("Covers the stated ranges", found.index >= 1, "")]
    else:
        title, proven = "Resilience", found.proven_index_kw
        rows = [("Resilience index", found.index_kw, "kW")]
    rows += [
        ("Limiting unit", found.limiting_exchanger or "none", ""),
        ("Least approach", found.min_approach, "K"),
    ]
    causes = "; ".join(map(str, found.limits))
    if not found.feasible_at_nominal:
        return facts(title, rows, f"The network fails at its nominal conditions: {causes}.")
    if found.critical is None:
        note = f"Nothing fails up to here, where {causes or 'the search ends'}."
    elif conditions_document(found.critical, unit):
        note = f"Critical disturbance: {conditions_text(found.critical, unit)}. There {causes}."
    else:
        note = f"The least disturbance is too much: {causes}."
    if found.is_exact:
        return facts(title, rows, f"{note} The index is exact.")
    basis = "not proven" if proven is None else f"proven up to {shown(proven)}"
    return facts(title, rows, f"{note} A search found no smaller failure, but the index is {basis}.")


def single_limits_chart(found: Resilience) -> Chart:
    """The load that each disturbance may bring alone, as ``found`` by ``resilience_index``."""
    limits = found.single_limits
    names = [f"{limit.name} {_WAYS[limit.quantity]}" for limit in limits]
    left, right = -max(limit.less_kw for limit in limits), max(limit.more_kw for limit in limits)
    pixel, margin = (right - left or 1.0) / _BARS_PX, 70 + 7 * max(map(len, names))
    chart = Chart("The change of duty in kW that each disturbance may bring alone")
    chart.width, chart.height = _BARS_PX + margin + 70, 110 + 28 * len(limits)
    chart.x_range, chart.y_range = (left - margin * pixel, right + 70 * pixel), (-len(limits) - 0.6, 0.7)
    for way in (-1, 1):
        edge = [way * found.index_kw] * 2
        chart.series.append(Series(edge, [0.5, 0.5 - len(limits)], colour=HOT, style="dashed"))
    chart.labels.append(Label(0, -len(limits), f"index: ±{shown(found.index_kw)}", colour=HOT))
    for row, (name, (_, _, less, more)) in enumerate(zip(names, limits, strict=True)):
        chart.series.append(Series([-less, more], [-row] * 2, colour=COLD, style="line+points"))
        chart.labels.append(Label(left - 60 * pixel, -row, name, "right"))
        chart.labels.append(Label(-less - 8 * pixel, -row, shown(-less), "right", COLD))
        chart.labels.append(Label(more + 8 * pixel, -row, shown(more), "left", COLD))
    return chart


def single_limits_table(found: Resilience) -> Table:
    rows = [(f"{s.name} {_WAYS[s.quantity]}", s.less_kw, s.more_kw) for s in found.single_limits]
    headers = ("Disturbance", "Less duty, kW", "More duty, kW")
    return Table("One disturbance at a time", headers, rows, "None is sought beyond the stream's own duty.")


def shift_tables(estimate: ShiftEstimate) -> list[Table]:
    note = f"The estimate of the resilience index is the least shift, {shown(estimate.index_kw)} kW."
    if estimate.stranded:
        note = f"The estimate is zero: no heater or cooler serves {', '.join(estimate.stranded)}."
    headers = ("Unit", "Load L, kW", "Resilience R, kW", "At the pinch", "Largest shift, kW")
    changes = list(estimate.supply_change_k.items())
    return [
        Table(f"Shift estimate at ΔTmin = {shown(estimate.dt_min)} K", headers, estimate.exchangers, note),
        Table("Supply temperatures by the estimate, one at a time", ("Stream", "May move by, K"), changes),
    ]


def pinch_region_table(region: PinchRegion, unit: TemperatureUnit = "C") -> Table:
    rows = [("Hot utility, kW", *region.hot_utility_kw), ("Cold utility, kW", *region.cold_utility_kw)]
    for side, way in (("hot", 1), ("cold", -1)) if region.t_shifted else ():
        low, high = (from_kelvin(t + way * region.dt_min / 2, unit) for t in region.t_shifted or ())
        rows.append((f"Pinch, {side} side, {SYMBOLS[unit]}", low, high))
    causes = ", ".join(region.causes)
    if not region.t_shifted:
        note = "There is no pinch anywhere in the ranges."
    elif region.one_cause:
        note = f"The pinch is caused by {causes}, and one stream holds it throughout."
    else:
        note = f"The pinch jumps or vanishes within the ranges. It is caused by {causes}."
    title = f"Pinch region at ΔTmin = {shown(region.dt_min)} K"
    return Table(title, ("Quantity", "Least", "Greatest"), rows, note)


def pinch_region_chart(region: PinchRegion, unit: TemperatureUnit = "C") -> Chart:
    """Nominal and extreme grand composite curves, and the pinch's ``region``, in the ``unit`` C, K or F."""
    chart = Chart("The pinch region", "Net heat flow, kW", f"Shifted temperature, {SYMBOLS[unit]}")
    for name, case, colour in (
        ("Most heating", region.most_heating, HOT),
        ("Nominal", region.nominal, NEUTRAL),
        ("Least heating", region.least_heating, COLD),
    ):
        chart.series.append(curve_series(case.grand_composite, unit, name, colour))
    if region.t_shifted:
        right = max(heat or 0.0 for series in chart.series for heat in series.x)
        low, high = (from_kelvin(t, unit) for t in region.t_shifted)
        band = [0.0, right, None, 0.0, right], [low, low, None, high, high]
        chart.series.append(Series(*band, "Pinch region", ACCENT, "dashed"))
    return chart


def period_table(periods: Sequence[Conditions], operable: Sequence[bool], problem: Problem) -> Table:
    rows = [
        (period.name, conditions_text(period, problem.temperature_unit), verdict)
        for period, verdict in zip(periods, operable, strict=True)
    ]
    return Table("Periods", ("Period", "Conditions", "Can be run"), rows)


def design_table(design: ResilientDesign) -> Table:
    rows = [
        ("Total annual cost", design.total_annual_cost, "per year"),
        ("of which installed equipment", design.capital_cost, "per year"),
        ("of which utilities", design.utility_cost, "per year"),
        ("Nominal optimum", design.trade_off[0].total_annual_cost, "per year"),
        ("Units", len(design.network.exchangers), ""),
        ("Installed area", design.network.area_m2, "m²"),
        ("CO₂", design.co2_t_per_year, "t per year"),
    ]
    return facts("Resilient design", rows)


def installed_table(design: ResilientDesign) -> Table:
    rows = []
    for e in design.network.exchangers:
        duties = [round(scenario[e.name], 3) for scenario in design.duties_kw]
        shells = e.rating and e.rating.shells
        rows.append((e.name, e.hot, e.cold, e.area_m2, shells, duties[0], min(duties), max(duties)))
    headers = ("Unit", "Hot", "Cold", "Area, m²", "Shells", "Nominal, kW", "Least, kW", "Greatest, kW")
    return Table("Units to install", headers, rows)


def scenario_table(design: ResilientDesign) -> Table:
    unit, names = design.network.problem.temperature_unit, [e.name for e in design.network.exchangers]
    rows = [
        (c.name, conditions_text(c, unit), c.share, *(round(duties[name], 3) for name in names))
        for c, duties in zip(design.scenarios, design.duties_kw, strict=True)
    ]
    return Table("Duties in each scenario, kW", ("Scenario", "Conditions", "Share of year", *names), rows)


def trade_off_table(design: ResilientDesign) -> Table:
    headers = ("Designed for", "Cost per year", "Units", "Area, m²", "Index", "Index with free areas")
    rows = [
        (
            f"{step.level:g} × the ranges" if step.level else "the nominal point",
            step.total_annual_cost,
            len(step.network.exchangers),
            step.network.area_m2,
            *(found and found.index for found in (step.flexibility, step.structural_flexibility)),
        )
        for step in design.trade_off
    ]
    return Table(
        "Cost against resilience", headers, rows, "No index is sought beyond three times a design's ranges."
    )


def trade_off_chart(design: ResilientDesign) -> Chart:
    """What each level of resilience costs, in a resilient ``design``."""
    chart = Chart(
        "Cost against resilience", "Flexibility index with the installed areas", "Total annual cost"
    )
    steps = [(step, step.flexibility.index) for step in design.trade_off if step.flexibility]
    hover = [f"{len(step.network.exchangers)} units" for step, _ in steps]
    costs = [step.total_annual_cost for step, _ in steps]
    chart.series.append(
        Series([index for _, index in steps], costs, "Designs", COLD, "line+points", hover=hover)
    )
    if design.flexibility:
        chosen = [design.flexibility.index], [design.total_annual_cost]
        chart.series.append(Series(*chosen, "For the stated ranges", GOOD, "points", 12))
    return chart
