"""The report of a screen: ranking, feasibility maps, the Pareto front and every point."""

from itertools import combinations, cycle

import pandas as pd

from ...study.screening.capital import SUPERTARGET_COLUMNS
from ...study.screening.result import Screening
from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Series
from ..labels import label, stated
from ..page import Report
from ..table import Table, frame_table, shown
from .summaries import counted, listed, utility_use

_STATUS_COLOURS = {"feasible": GOOD, "infeasible": HOT, "failed": NEUTRAL}
_MOST_MAPS = 24


def screen_summary(screening: Screening) -> list[str]:
    statuses = screening.points["status"]
    counts = [f"{number:,} {status}" for status, number in statuses.value_counts().items()]
    sentences = [f"The screen has {counted(len(statuses), 'point')}: {listed(counts)}."]
    if screening.ranking.empty:
        return ["No point is feasible.", *sentences]
    best = screening.ranking.iloc[0]
    name, objective = stated(screening.objective_name, best["objective"])
    concept = f" with the concept {best['concept']}" * (screening.points["concept"].nunique() > 1)
    where = [
        f"{label(key)} = {shown(best[key])}" for key in ("dt_min", *screening.screened) if pd.notna(best[key])
    ]
    return [
        f"The best {name} is {objective}, at point {best['point']}{concept}.",
        f"It needs {utility_use(best.dropna())}. Its settings: {'; '.join(where)}.",
        *sentences,
    ]


def ranking_table(screening: Screening) -> Table:
    ranking = screening.ranking.reset_index()
    inputs = screening.points.loc[:, "dt_min":"status"].columns[1:-1]
    # With one point there is nothing to tell apart, and its parameters are the answer.
    varying = [name for name in inputs if screening.points[name].nunique() > 1 or len(screening.points) == 1]
    columns = ["rank", "concept", "dt_min", "objective", *varying, "capital_cost", *SUPERTARGET_COLUMNS]
    note = (
        "The best feasible point of each concept and ΔTmin. Costs are targets per year: the capital cost at "
        "the point's ΔTmin, and the supertargets at the best ΔTmin."
    )
    frame = ranking[columns].rename(columns={"objective": screening.objective_name})
    return frame_table("Ranking", frame, note if len(ranking) else "No point is feasible.")


def status_table(screening: Screening) -> Table:
    counts = screening.points["status"].value_counts()
    rows = [(status, int(counts.get(status, 0))) for status in _STATUS_COLOURS]
    note = f"{screening.resumed} of them came from the store." if screening.resumed else ""
    return Table("Points", ("Status", "Count"), rows, note)


def failures_table(screening: Screening) -> Table:
    failed = screening.points[screening.points["status"] == "failed"]
    return frame_table(
        "Failed points", failed[["concept", "dt_min", *screening.screened, "cause"]].reset_index()
    )


def feasibility_maps(screening: Screening) -> list[Chart]:
    """For each concept and ΔTmin of a ``screening``: every pair of parameters, or one and the objective."""
    names = screening.screened
    axes = list(combinations(names, 2)) or [(name, "objective") for name in names]
    charts = []
    for (concept, dt_min), points in screening.points.groupby(["concept", "dt_min"], sort=False):
        for x, y in axes:
            y_label = screening.objective_name if y == "objective" else y
            chart = Chart(f"{concept}, ΔTmin = {dt_min:g} K", x, y_label, height=340)
            # Feasible points go on top: where other parameters vary too, one of them is enough.
            for status, colour in reversed(_STATUS_COLOURS.items()):
                chosen = points[points["status"] == status].dropna(subset=[x, y])
                if len(chosen):
                    chart.series.append(_points(screening, chosen, x, y, status, colour))
            charts.append(chart)
    return charts[:_MOST_MAPS]


def pareto_chart(screening: Screening) -> Chart:
    """The objective against the network's capital cost target, for the points of a ``screening``."""
    chart = Chart(
        "Pareto front of the feasible points", "Capital cost target per year", screening.objective_name
    )
    feasible = screening.points[screening.points["status"] == "feasible"].dropna(subset="capital_cost")
    front = screening.pareto
    chart.series.append(
        Series(front["capital_cost"].tolist(), front["objective"].tolist(), "Front", style="dashed")
    )
    colours = cycle((COLD, HOT, GOOD, ACCENT, "#7b3fa0", "#0f8b8d"))
    for concept, points in feasible.groupby("concept", sort=False):
        chart.series.append(
            _points(screening, points, "capital_cost", "objective", str(concept), next(colours))
        )
    return chart


def screen_report(screening: Screening, study: str, seed: int) -> Report:
    report = Report(f"Screening: {study}", {"Solver": screening.solver, "Seed": seed})
    report.add("Result", ranking_table(screening), status_table(screening), pareto_chart(screening))
    report.add("Feasibility", *feasibility_maps(screening))
    if (failures := failures_table(screening)).rows:
        report.add("Failures", failures)
    every = screening.points.drop(columns=[*SUPERTARGET_COLUMNS, "cause"]).reset_index()
    report.add("Every point", frame_table("Every point", every))
    return report


def _points(screening: Screening, points: pd.DataFrame, x: str, y: str, name: str, colour: str) -> Series:
    told = ["dt_min", *screening.screened, "objective", "threshold_dt_min"]
    hover = [
        "\n".join([f"point {number}", *(f"{label(key)}: {shown(value)}" for key, value in row.items())])
        for number, row in points[told].to_dict("index").items()
    ]
    return Series(points[x].tolist(), points[y].tolist(), name, colour, "points", 8, hover)
