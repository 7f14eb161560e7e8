"""Charts and tables of utility loads, capital targets and supertargeting."""

from ...model.temperature import SYMBOLS, TemperatureUnit
from ...targets.cost import CostTargets, Supertargets
from ...targets.summary import Summary
from ...targets.utilities import UtilityTargets
from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Series
from ..labels import label
from ..table import Table, facts, shown
from .energy import pinch_text

_DT_MIN = "ΔTmin, K"


def utility_table(mix: UtilityTargets, unit: TemperatureUnit = "C") -> Table:
    note = [f"They cost {shown(mix.cost_per_year)} per year."] * bool(mix.cost_per_year)
    if mix.co2_t_per_year is not None:
        note.append(f"They emit {shown(mix.co2_t_per_year)} t of CO₂ per year.")
    note += [f"'{name}' loses {shown(kw)} kW up the stack." for name, kw in mix.stack_loss_kw.items() if kw]
    note += [f"Utility pinch at {pinch_text(pinch, unit)} {SYMBOLS[unit]}." for pinch in mix.utility_pinches]
    return Table("Utilities", ("Utility", "Load, kW"), list(mix.loads_kw.items()), " ".join(note))


def capital_table(summary: Summary) -> Table:
    rows: list[tuple[str, float | None, str]] = []
    for name, key in (("Units at the energy target", "units"), ("Units, ignoring pinches", "overall")):
        count, fewest = getattr(summary.units, key), getattr(summary.fewest_units, key)
        rows += [(name, count, "")] + [(f"{name}, with subsets", fewest, "")] * (fewest < count)
    rows.append(("Area, counter-current", summary.area_m2, "m²"))
    if shells := summary.shells:
        rows += [("1-2 shells", shells.shells, ""), ("Area in 1-2 shells", shells.area_m2, "m²")]
    return facts("Capital targets", rows + (_cost_rows(summary.cost) if summary.cost else []))


def _cost_rows(cost: CostTargets) -> list[tuple[str, float | None, str]]:
    return [
        ("Utility cost", cost.utility_cost, "per year"),
        ("Capital cost", cost.capital_cost, "per year"),
        ("Total annual cost", cost.total_annual_cost, "per year"),
        ("CO₂", cost.co2_t_per_year, "t per year"),
    ]


def best_approach_table(found: Supertargets) -> Table:
    best = found.best
    rows = [
        ("Best ΔTmin", best.dt_min, "K"),
        *_cost_rows(best),
        *((name, load, "kW") for name, load in best.loads_kw.items()),
        ("Area", best.area_m2, "m²"),
        ("Units", best.units, ""),
        ("1-2 shells", best.shells, ""),
    ]
    limit = best.total_annual_cost + 0.01 * abs(best.total_annual_cost)
    near = [shown(point.dt_min) for point in found.curve if point.total_annual_cost <= limit]
    notes = [f"Points from {near[0]} to {near[-1]} K come within 1 % of this cost."] * (len(near) > 1)
    if best in (found.curve[0], found.curve[-1]):
        notes.append("The best is at an end of the range.")
    if found.infeasible:
        notes.append(f"The utilities cannot serve the streams at {shown(found.infeasible[0])} K.")
    return facts("Supertargeting", rows, " ".join(notes))


def cost_curve_table(found: Supertargets) -> Table:
    headers = _DT_MIN, "Hot utility, kW", "Cold utility, kW", "Area, m²", "Units", "Shells"
    keys = "dt_min", "hot_utility_kw", "cold_utility_kw", "area_m2", "units", "shells"
    costs = "utility_cost", "capital_cost", "total_annual_cost"
    rows = [[getattr(point, key) for key in keys + costs] for point in found.curve]
    return Table("Targets by ΔTmin", (*headers, *map(label, costs)), rows)


def supertarget_chart(found: Supertargets) -> Chart:
    """Energy, capital and total cost against ΔTmin, as ``found`` by ``supertarget``."""
    total = "Total", "total_annual_cost", NEUTRAL
    parts = ("Utilities", "utility_cost", HOT), ("Capital", "capital_cost", COLD)
    chart = _against_dt_min(found, "Cost targets", "Cost per year", total, *parts)
    dt_min, least = found.best.dt_min, found.best.total_annual_cost
    chart.series.append(Series([dt_min], [least], f"Best, {shown(dt_min)} K", GOOD, "points", 9))
    return _clipped(chart, 1.6 * max(abs(least), found.best.capital_cost))


def utility_load_chart(found: Supertargets) -> Chart:
    """The utility targets against ΔTmin, as ``found`` by ``supertarget``."""
    lines = ("Hot utility", "hot_utility_kw", HOT), ("Cold utility", "cold_utility_kw", COLD)
    return _against_dt_min(found, "Energy targets", "Load, kW", *lines)


def area_chart(found: Supertargets) -> Chart:
    """The area target against ΔTmin, as ``found`` by ``supertarget``."""
    return _clipped(
        _against_dt_min(found, "Area target", "Area, m²", ("", "area_m2", ACCENT)), 3 * found.best.area_m2
    )


def units_chart(found: Supertargets) -> Chart:
    """The units target against ΔTmin, as ``found`` by ``supertarget``."""
    lines = [("Units", "units", NEUTRAL)] + [("Shells", "shells", ACCENT)] * (found.best.shells is not None)
    return _clipped(
        _against_dt_min(found, "Units target", "Number", *lines), 3 * (found.best.shells or found.best.units)
    )


def _against_dt_min(found: Supertargets, title: str, axis: str, *lines: tuple[str, str, str]) -> Chart:
    approaches = [point.dt_min for point in found.curve]
    series = [
        Series(approaches, [getattr(p, key) for p in found.curve], name, colour)
        for name, key, colour in lines
    ]
    return Chart(title, _DT_MIN, axis, series)


def _clipped(chart: Chart, top: float) -> Chart:
    """Area grows without bound towards no approach, which would flatten the part that matters."""
    values = [y for series in chart.series for y in series.y if y is not None]
    if top > 0:
        chart.y_range = min(0.0, *values), min(top, 1.05 * max(values))
    return chart
