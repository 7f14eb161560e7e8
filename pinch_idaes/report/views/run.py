"""The summary, tables and report of the eight steps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...model.network import Network
from ..labels import stated, words_and_unit
from ..page import Report
from ..table import Table, shown
from .curves import curves_with_slider
from .energy import pinch_text, stream_table, targets_table
from .flowsheet import flowsheet_diagram
from .grid_diagram import MOST_SHOWN, grid_or_note
from .ledger import ledger_table
from .network import assumptions_table, exchanger_table, network_table, profile_charts
from .placement import column_views
from .retrofit import duties_table, modifications_table, retrofit_table
from .study import history_chart, history_table, result_table, sensitivity_table
from .summaries import listed, network_sentences, pinch_sentence, retrofit_sentences, utility_use
from .write_back import written_exchanger_table, written_outlet_table

if TYPE_CHECKING:  # It loads IDAES.
    from ...simulator.base_case.diagnosis import Diagnosis
    from ...study.eight_steps import Findings
    from ...study.results import Optimum

_TOP_SENSITIVITIES = 10


def run_summary(found: Findings) -> list[str]:
    """Where the plant stands, what is possible, what limits it and what the designs reach, in sentences."""
    optimum, sentences = found.optimum, []
    if found.study.bounds:
        sentences.append(_search_sentence(optimum))
    if in_use := found.existing or found.diagnosis:
        if (saved := in_use.hot_utility_kw - optimum.hot_utility_kw) > 1e-3 * in_use.hot_utility_kw:
            share = f"{100 * saved / in_use.hot_utility_kw:.0f} %"
            sentences.append(f"Heat integration could save {shown(saved)} kW of heating, or {share}.")
        sentences.append(f"As it stands, the flowsheet uses {utility_use(in_use)}.")
    subject = "the optimum's" if found.study.bounds else "the"
    sentences.append(f"At ΔTmin = {found.targets.dt_min:g} K, {subject} target is {utility_use(optimum)}.")
    sentences.append(pinch_sentence(found.problem, found.targets, optimum.threshold_dt_min))
    bounds = [f"{words_and_unit(name)[0]} is at its {end} bound" for name, end in optimum.at_bounds.items()]
    sentences += [f"At the optimum, {listed(bounds)}."] * bool(bounds)
    if found.network:
        sentences.append(" ".join(network_sentences(found.network, "A new network")))
    return sentences + ([" ".join(retrofit_sentences(found.retrofit))] if found.retrofit else [])


def _search_sentence(optimum: Optimum) -> str:
    (name, end), start = stated(optimum.objective_name, optimum.objective), optimum.start
    if not start:
        return f"The best {name} that the search found is {end}."
    if shown(start.objective) == shown(optimum.objective):
        return f"The search found no better {name} than the {end} at the start."
    change = f"{'raised' if optimum.objective > start.objective else 'lowered'} the {name}"
    caveat = "" if start.feasible else f" The start was not feasible: {start.shortfall()}."
    return f"The search {change} from {shown(start.objective)} to {end}.{caveat}"


def utility_table(found: Findings) -> Table:
    varied, target = bool(found.study.bounds), f"Target at ΔTmin = {found.targets.dt_min:g} K"
    cases: dict[str, Any] = {
        "In use": found.existing or found.diagnosis,
        f"{target}, at the start": varied and found.optimum.start,
        target + ", at the optimum" * varied: found.optimum,
        "New network": found.network,
        "After the retrofit": found.retrofit and found.retrofit.modifications and found.retrofit.after,
    }
    keys = "hot_utility_kw", "cold_utility_kw", "utility_cost", "co2_t_per_year"
    rows = [(name, *(getattr(case, key, None) for key in keys)) for name, case in cases.items() if case]
    headers = "Case", "Hot utility, kW", "Cold utility, kW", "Utility cost per year", "CO₂, t per year"
    return Table("Utilities", headers, rows)


def crossing_table(diagnosis: Diagnosis) -> Table:
    rows = [(u.name, u.service, u.hot, u.cold, u.duty_kw, u.cross_pinch_kw) for u in diagnosis.units]
    headers = ("Unit", "Service", "Hot", "Cold", "Duty, kW", "Across the pinch, kW")
    note = f"The pinch is at {pinch_text(diagnosis.pinch, 'C')} °C." * bool(diagnosis.targets.pinches)
    return Table("Heat across the pinch", headers, rows, note)


def run_tables(found: Findings) -> list[Table]:
    """Those for the terminal."""
    tables = [ledger_table(found.ledger), crossing_table(found.diagnosis)] if found.diagnosis else []
    tables += _result_tables(found)
    tables += [network_table(found.network), exchanger_table(found.network)] if found.network else []
    tables += [retrofit_table(found.retrofit), modifications_table(found.retrofit)] if found.retrofit else []
    return tables + _written_tables(found)


def _result_tables(found: Findings) -> list[Table]:
    optimum = found.optimum
    energy = targets_table(optimum.targets, optimum.threshold_dt_min, found.problem.temperature_unit)
    return [result_table(optimum), energy] if optimum.parameters or optimum.outputs else [energy]


def run_report(found: Findings, provenance: Mapping[str, Any]) -> Report:
    optimum, problem, unit = found.optimum, found.problem, found.problem.temperature_unit
    title = ": ".join(filter(None, ["Heat integration study", problem.name]))
    report = Report(title, provenance, summary=run_summary(found), warnings=found.warnings, unfolded=3)
    report.add("Curves", *curves_with_slider(problem, optimum.targets.dt_min))
    report.add("Result", utility_table(found), *_result_tables(found))
    report.add("The flowsheet", flowsheet_diagram(found.ledger))
    if found.network:
        add_network(report, found.network)
        report.unfolded += 1
    crossings = crossing_table(found.diagnosis) if found.diagnosis else None
    report.add("Heat ledger", ledger_table(found.ledger), crossings)
    report.add("Columns", *column_views(found.study.model, problem.streams, optimum.targets.dt_min, unit))
    if found.sensitivities:
        report.add("What to vary", sensitivity_table(found.sensitivities, _TOP_SENSITIVITIES))
    if retrofit := found.retrofit:
        tables = retrofit_table(retrofit), modifications_table(retrofit), duties_table(retrofit)
        report.add("Retrofit", *tables, grid_or_note(retrofit.after))
    report.add("The network in IDAES", *_written_tables(found))
    left_out = Table("Units left out", ("Unit", "Reason"), list(optimum.skipped.items()))
    report.add("Streams", stream_table(problem.streams, unit), left_out if left_out.rows else None)
    if found.study.bounds:
        threshold = history_chart(optimum, "threshold_dt_min")
        report.add("The outer loop", history_chart(optimum), threshold, history_table(optimum))
    return report


def add_network(report: Report, network: Network) -> None:
    report.add("Network", grid_or_note(network))
    report.add("Exchangers", network_table(network), exchanger_table(network))
    if len(network.exchangers) <= MOST_SHOWN:
        report.add("Inside the exchangers", *profile_charts(network))
    if network.problem.assumptions:
        report.add("Assumptions", assumptions_table(network.problem.assumptions))


def _written_tables(found: Findings) -> list[Table]:
    return [view(found.written) for view in (written_exchanger_table, written_outlet_table) if found.written]
