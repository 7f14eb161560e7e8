"""A retrofit proposal as tables, JSON and a report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...model.network import Exchanger
from ..page import Report
from ..table import Table
from .grid_diagram import grid_or_note
from .network import assumptions_table
from .summaries import against_target, retrofit_sentences, utility_use

if TYPE_CHECKING:
    from ...hen.retrofit.proposals import Retrofit


def retrofit_summary(proposal: Retrofit, dt_min: float | None) -> list[str]:
    headline, *after = retrofit_sentences(proposal)
    before = f"As it stands, the plant uses {utility_use(proposal.before)}."
    return [headline, before, *after, *against_target(proposal.after, dt_min)]


def retrofit_table(proposal: Retrofit) -> Table:
    before, after = proposal.before, proposal.after
    changed_flows = before.problem.streams != after.problem.streams
    rows = [
        ("Hot utility", before.hot_utility_kw, after.hot_utility_kw, "kW"),
        ("Cold utility", before.cold_utility_kw, after.cold_utility_kw, "kW"),
        ("Utility cost", before.utility_cost, proposal.utility_cost_after, "per year"),
        *[("CO₂", before.co2_t_per_year, after.co2_t_per_year, "t per year")]
        * (after.co2_t_per_year is not None),
        ("Units", len(before.exchangers), len(after.exchangers), ""),
        ("Installed area", before.area_m2, after.area_m2, "m²"),
        ("Investment", None, proposal.investment, "once"),
        ("Savings", None, proposal.savings_per_year, "per year"),
        ("Payback", None, proposal.payback_years, "years"),
        ("Utilities and the charge on the investment", None, proposal.total_annual_cost, "per year"),
    ]
    note = (
        "Before is at today's flows. Savings are against the unmodified exchangers at the new flows, "
        f"where utilities would cost {proposal.utility_cost_before:,.0f} a year."
    )
    return Table("Retrofit", ("Quantity", "Before", "After", "Unit"), rows, note if changed_flows else "")


def modifications_table(proposal: Retrofit) -> Table:
    rows = [
        (n, c.description, c.added_area_m2 or None, c.investment)
        for n, c in enumerate(proposal.modifications, 1)
    ]
    note = "" if rows else "None: no change was found that pays within the limits."
    return Table("Modifications", ("No.", "What to do", "New area, m²", "Investment"), rows, note)


def duties_table(proposal: Retrofit) -> Table:
    old, new = ({unit.name: unit for unit in n.exchangers} for n in (proposal.before, proposal.after))

    def cells(unit: Exchanger | None) -> tuple[Any, ...]:
        return (f"{unit.hot} → {unit.cold}", unit.duty_kw, unit.area_m2, unit.shells) if unit else (None,) * 4

    headers = [f"{what} {when}{unit}" for when in ("before", "after") for what, unit in _COLUMNS]
    rows = [
        (name, *cells(old.get(name)), *cells(new.get(name)), proposal.needed_m2.get(name))
        for name in old | new
    ]
    note = (
        "An exchanger that needs less than its area is held to its duty by a bypass or by its utility's flow."
    )
    return Table("Exchangers before and after", ("Unit", *headers, "Area needed, m²"), rows, note)


_COLUMNS = (("Match", ""), ("Duty", ", kW"), ("Area", ", m²"), ("Shells", ""))


def retrofit_report(proposal: Retrofit, seed: int, dt_min: float | None) -> Report:
    problem = proposal.before.problem
    report = Report(": ".join(filter(None, ["Retrofit", problem.name])), {"Seed": seed}, unfolded=3)
    report.add("Proposal", retrofit_table(proposal), modifications_table(proposal))
    report.add("Before", grid_or_note(proposal.before, dt_min))
    report.add("After", grid_or_note(proposal.after, dt_min))
    report.add("Exchangers", duties_table(proposal))
    notes = [*proposal.assumptions, *problem.assumptions]
    report.add("Assumptions", assumptions_table(notes, "Behind the proposal"))
    return report
