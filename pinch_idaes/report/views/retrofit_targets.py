"""Charts and tables of retrofit targets."""

from ...hen.retrofit.retrofit_targets import Method, RetrofitTargets
from ...model.temperature import SYMBOLS, TemperatureUnit
from ...targets.energy import Pinch
from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Label, Series
from ..page import Report
from ..table import Table, facts, shown
from .energy import pinch_text

_METHODS: dict[Method, tuple[str, str]] = {
    "constant": ("Constant area efficiency", COLD),
    "incremental": ("Incremental efficiency of one", GOOD),
    "matrix": ("Area matrix", ACCENT),
}


def add_retrofit_targets(report: Report, targets: RetrofitTargets, unit: TemperatureUnit = "C") -> None:
    """All that is known before a retrofit is designed, as two sections."""
    tables = standing_table(targets), project_table(targets) if targets.best else None
    report.add("Retrofit targets", *tables, area_energy_chart(targets), investment_chart(targets))
    report.add("Where the plant falls short", cross_pinch_table(targets, unit), area_matrix_table(targets))


def standing_table(targets: RetrofitTargets) -> Table:
    rows = [
        ("Hot utility", targets.hot_utility_kw, "kW"),
        ("Heat recovery area", targets.area_m2, "m²"),
        ("ΔTmin with this hot utility as its target", targets.equivalent_dt_min, "K"),
        ("Area efficiency", targets.area_efficiency, ""),
    ]
    return facts("The plant as it stands", rows, " ".join(targets.assumptions))


def project_table(targets: RetrofitTargets) -> Table:
    headers = ("Method", "ΔTmin, K", "Hot utility, kW", "New area, m²", "Investment", "Savings per year")
    rows = [
        (name, p.dt_min, p.hot_utility_kw, p.added_area_m2, p.investment, p.savings_per_year, p.payback_years)
        if (p := targets.best[method])
        else (f"{name}: none", *[None] * 6)
        for method, (name, _) in _METHODS.items()
        if method in targets.best
    ]
    return Table("The largest project within the limits", (*headers, "Payback, years"), rows)


def area_energy_chart(targets: RetrofitTargets) -> Chart:
    """Retrofit ``targets`` as area against hot utility: the plant's place, and each method's path."""
    chart = Chart("Area against energy", "Hot utility, kW", "Heat recovery area, m²")
    curve = targets.curves["constant"]
    loads = [p.hot_utility_kw for p in curve]
    hover = [f"ΔTmin {shown(p.dt_min)} K" for p in curve]
    chart.series.append(Series(loads, [p.target_area_m2 for p in curve], "Area target", hover=hover))
    for method, (name, colour) in _METHODS.items():
        areas = [targets.area_m2 + p.added_area_m2 for p in targets.curves[method]]
        chart.series.append(Series(loads, areas, name, colour, "dashed", hover=hover))
    chart.series.append(Series([targets.hot_utility_kw], [targets.area_m2], "The plant", HOT, "points", 10))
    return chart


def investment_chart(targets: RetrofitTargets) -> Chart:
    """Retrofit ``targets`` as savings against investment, with straight lines of equal payback."""
    chart = Chart("Savings against investment", "Investment", "Savings per year")
    projects = [p for curve in targets.curves.values() for p in curve]
    right = max(p.investment for p in projects) or 1.0
    if chosen := [p.investment for p in targets.best.values() if p and p.investment]:
        right = min(right, 3 * max(chosen))
    top = 1.1 * max(p.savings_per_year for p in projects) or 1.0
    chart.x_range, chart.y_range = (0.0, right), (0.0, top)
    for years in [targets.payback_years] if targets.payback_years else [1.0, 2.0, 5.0]:
        end = min(right, top * years)
        chart.series.append(Series([0.0, end], [0.0, end / years], colour=NEUTRAL, style="dashed"))
        chart.labels.append(Label(0.96 * end, 0.96 * end / years, f"{years:g}-year payback  ", "right"))
    if targets.max_investment:
        chart.series.append(
            Series([targets.max_investment] * 2, [0.0, top], "Investment limit", HOT, "dashed")
        )
    for method, (name, colour) in _METHODS.items():
        curve = targets.curves[method]
        hover = [f"ΔTmin {shown(p.dt_min)} K, payback {shown(p.payback_years)} years" for p in curve]
        money = [p.investment for p in curve], [p.savings_per_year for p in curve]
        chart.series.append(Series(*money, name, colour, hover=hover))
        if best := targets.best.get(method):
            chart.series.append(Series([best.investment], [best.savings_per_year], "", colour, "points", 9))
    return chart


def cross_pinch_table(targets: RetrofitTargets, unit: TemperatureUnit = "C") -> Table:
    found = targets.cross_pinch
    rows = [(name, heat) for name, heat in found.units_kw.items() if heat]
    rows += [(f"Mixing of the branches of {name}", heat) for name, heat in found.mixing_kw.items()]
    rows += [(f"Heat left unused in {name}", heat) for name, heat in found.unused_kw.items()]
    rows = [*sorted(rows, key=lambda row: -row[1]), ("Hot utility above the target", found.total_kw)]
    pinch = Pinch.at(found.cut.t_shifted, found.cut.dt_min)
    note = f"The pinch is at {pinch_text(pinch, unit)} {SYMBOLS[unit]}."
    if any(heat < 0 for heat in found.units_kw.values()):
        note += " A unit with a negative figure works at less than ΔTmin."
    return Table(f"Heat across the pinch at ΔTmin = {shown(found.cut.dt_min)} K", ("Where", "kW"), rows, note)


def area_matrix_table(targets: RetrofitTargets) -> Table:
    matrix = targets.area_matrix
    parts = matrix.existing_m2, matrix.vertical_m2, matrix.fitted_m2, matrix.deviation_m2
    pairs = sorted({pair for part in parts for pair in part})
    noise = 1e-8 * sum(matrix.fitted_m2.values())
    return Table(
        f"Area matrix at ΔTmin = {shown(matrix.dt_min)} K",
        ("Hot", "Cold", "Installed, m²", "Vertical, m²", "Fitted, m²", "Deviation, m²"),
        [
            (*pair, *(area if abs(area := part.get(pair, 0.0)) > noise else 0.0 for part in parts))
            for pair in pairs
        ],
        "The fitted areas meet the target with as much of the installed area as vertical transfer can use. "
        "A positive deviation is area to add; a negative one is area that could serve another match.",
    )
