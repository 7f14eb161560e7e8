"""The alternatives of a network design, and its report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...hen.pinch_method.loops import relaxation_steps
from ...model.network import Network
from ..chart import Chart
from ..drawing import COLD, HOT, Series
from ..page import Report
from ..table import Table
from .energy import stream_table
from .grid_diagram import MOST_SHOWN, grid_diagram
from .network import exchanger_table
from .pinch_design import driving_force_chart, loop_table, relaxation_table, remaining_problem_table
from .run import add_network

if TYPE_CHECKING:
    from ...hen.annealing.design import Alternatives

_HEADERS = ("Units", "Splits", "Area, m²", "Hot utility, kW", "Cold utility, kW")

_MOST_ANALYSED = 25


def agreement(found: Alternatives) -> str:
    advice = " A longer search, or another seed, may find a cheaper network." * (found.runs_at_best < 2)
    reached = (
        f"{found.runs_at_best or 'None'} of {found.runs} independent runs came within 0.01 % of the best cost"
    )
    return f"{reached}{', which took further annealing' * (not found.runs_at_best)}.{advice}"


def _comparison(title: str, networks: Sequence[Network], best: Network, note: str = "") -> Table:
    least, emits = best.total_annual_cost or 0.0, best.co2_t_per_year is not None
    rows = [
        (
            *(len(n.exchangers), n.splits, n.area_m2, n.hot_utility_kw, n.cold_utility_kw),
            *[n.co2_t_per_year] * emits,
            n.total_annual_cost,
            round(100 * ((n.total_annual_cost or 0.0) - least) / abs(least), 3) if least else None,
        )
        for n in networks
    ]
    return Table(
        title, (*_HEADERS, *["CO₂, t per year"] * emits, "Cost per year", "Above the best, %"), rows, note
    )


def alternatives_table(found: Alternatives) -> Table:
    table = _comparison("The best distinct networks", found.networks, found.best)
    return replace(
        table, headers=("Rank", *table.headers), rows=[(n, *row) for n, row in enumerate(table.rows, 1)]
    )


def cost_against_units_table(found: Alternatives) -> Table:
    note = "The cheapest met with each number of units. To search one size in depth, set max_units."
    return _comparison("Cost against units", found.by_units, found.best, note)


def cost_against_units_chart(found: Alternatives) -> Chart:
    """The cheapest network with each number of units, as ``found`` by ``design_alternatives``."""

    def points(networks: Sequence[Network]) -> tuple[list[int], list[float | None]]:
        return [len(n.exchangers) for n in networks], [n.total_annual_cost for n in networks]

    cheapest = Series(*points(found.by_units), "Cheapest met", COLD, "line+points")
    best = Series(*points([found.best]), "The design", HOT, "points")
    return Chart("Cost against units", "Units", "Total annual cost", [cheapest, best])


def design_report(network: Network, found: Alternatives | None, seed: int) -> Report:
    """Without the alternatives of a search, the network is a pinch design."""
    problem = network.problem
    report = Report(": ".join(filter(None, ["Heat exchanger network", problem.name])), {"Seed": seed})
    add_network(report, network)
    if found:
        report.add("Cost against units", cost_against_units_chart(found), cost_against_units_table(found))
        report.add("Alternatives", alternatives_table(found))
        for rank, other in enumerate(found.networks[1:], 2) if len(network.exchangers) <= MOST_SHOWN else ():
            table = replace(exchanger_table(other), title=f"Exchangers of alternative {rank}")
            report.add(f"Alternative {rank}", grid_diagram(other), table)
    else:
        report.add("Use of the driving forces", driving_force_chart(network))
        report.add("Loops and paths", loop_table(network))
        # Each takes a programme or two per unit, which on a large network would outlast the design.
        if len(network.exchangers) <= _MOST_ANALYSED:
            relaxation = relaxation_table(network, relaxation_steps(network))
            report.add("Towards fewer units", relaxation, remaining_problem_table(network))
    report.add("Streams", stream_table(problem.streams, problem.temperature_unit))
    return report
