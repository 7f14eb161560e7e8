"""The eight steps in one call, and a result that shows and saves itself."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any
from warnings import warn

from .files.documents import attributes
from .files.network_documents import retrofit_document, utility_entries
from .files.network_file import network_document
from .files.problem_file import problem_document
from .files.result_file import RUN_FILES, result_document, sensitivity_entries
from .files.results_folder import ResultsFolder
from .hen.annealing.compiler import compile_ahead
from .model.atomic import FilePath
from .model.errors import require_number
from .report.views.run import run_report, run_summary
from .simulator.solving.solver import solver_description
from .study.choices import Choices
from .study.eight_steps import Findings, design_networks, optimize_process
from .study.flowsheet import Flowsheet
from .study.study import Study


class Run(Findings):
    """The findings of ``run``. Printed or in Jupyter, it shows their summary."""

    def save(self, folder: FilePath) -> list[Path]:
        """Write the report, the result, the problem and the networks, as the command does."""
        report = run_report(self, {"Solver": solver_description()})
        return ResultsFolder(folder).commit(report, documents(self))

    def __repr__(self) -> str:
        return "\n".join([*run_summary(self), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in repr(self).split("\n"))


def run(
    model: Any,
    *,
    vary: Any = (),
    minimize: Any = None,
    maximize: Any = None,
    utility_sides: Iterable[Any] = (),
    exclude: Iterable[Any] = (),
    soft: Iterable[Any] = (),
    dt_min: float | None = None,
    global_search: bool = False,
    write_back: bool = False,
    time_s: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    solver_options: Mapping[str, Any] | None = None,
) -> Run:
    """Find what heat integration would save: the ledger, the targets, a new network and a retrofit.

    A flowsheet is left as it is, and gets the assumptions of ``buildable``. A ``Study`` keeps its own, and
    takes none of the arguments from ``vary`` to ``soft``.

    Args:
        model: a solved IDAES model or its flowsheet, or a ``Study``.
        vary: (low, high) for each fixed variable or mutable parameter to vary, as for ``Study``.
        minimize: a part of the model or its name, an expression, or one of ``"hot_utility_kw"``,
            ``"cold_utility_kw"``, ``"utility_cost"`` (the default) and ``"total_annual_cost"``.
        maximize: likewise, in its place.
        utility_sides: exchanger sides through which a utility flows.
        exclude: units whose heat is not for recovery.
        soft: units whose streams may be left short of their targets, such as an exhaust.
        dt_min: the least approach in K. For a flowsheet, 10 unless given.
        global_search: whether to search the whole range, not only from the start.
        write_back: whether to solve the new network in IDAES too.
        time_s: the seconds for each network search.
        seed: of every random search.
        workers: how many cores to use. All, unless given.
        solver_options: Ipopt's options.
    """
    compile_ahead()
    choices = Choices(None, utility_sides, exclude, soft, vary, minimize, maximize)
    if isinstance(model, Study):
        choices.refuse_for("this is a Study")
    source = model if isinstance(model, Study) else Flowsheet(model, choices)
    if dt_min is not None:
        require_number("dt_min", dt_min, least=0)
    study, base = prepared_study(source, dt_min, solver_options or {})
    found = optimize_process(study, base, global_search=global_search, seed=seed)
    design_networks(found, {"time_s": time_s, "seed": seed, "workers": workers}, write_back=write_back)
    for text in found.warnings:
        warn(text, stacklevel=2)
    return Run(**vars(found))


def prepared_study(
    source: Study | Flowsheet, dt_min: float | None, solver_options: Mapping[str, Any]
) -> tuple[Study, Flowsheet | None]:
    """The study with these settings, and the plain flowsheet that it was made from, if any."""
    if dt_min is not None:
        source.dt_min = dt_min
    study, base = (source, None) if isinstance(source, Study) else (source.study(), source)
    study.solver_options |= solver_options
    return study, base


def documents(found: Findings) -> dict[str, Any]:
    """The JSON files of a run, by name."""
    result = result_document(found.optimum)
    result |= {"warnings": list(found.warnings), "summary": run_summary(found)}
    if found.sensitivities is not None:
        result |= sensitivity_entries(found.sensitivities)
    if diagnosis := found.diagnosis:
        result["base_case"] = {
            **attributes(diagnosis, "hot_utility_kw", "cold_utility_kw", "heat_recovery_kw"),
            "utility_cost": found.existing and found.existing.utility_cost,
            "co2_t_per_year": found.existing and found.existing.co2_t_per_year,
            "units": [asdict(unit) for unit in diagnosis.units],
        }
    if network := found.network:
        result |= {"total_annual_cost": network.total_annual_cost, "network": utility_entries(network)}
    if found.retrofit:
        result["retrofit"] = retrofit_document(found.retrofit)
    if found.written:
        result["worst_outlet_error_k"] = found.written.worst_outlet_error_k
    networks = found.network, found.existing, found.retrofit and found.retrofit.after
    saved = [result, problem_document(found.problem), *(one and network_document(one) for one in networks)]
    return {name: document for name, document in zip(RUN_FILES, saved, strict=True) if document}
