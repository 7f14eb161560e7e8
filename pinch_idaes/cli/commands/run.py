from typing import Annotated

import typer

from ...model.errors import require_number
from ..flowsheet_flags import StudyInput
from ..options import Out, Seed, Workers, open_results
from ..output import Answer, Save, Steps, save_so_far
from .design import SearchSeconds


def command(
    source: StudyInput,
    out: Out = None,
    global_search: Annotated[
        bool, typer.Option("--global", help="Search the whole range, not from the start.")
    ] = False,
    write_back: Annotated[
        bool, typer.Option("--write-back", help="Also build the network in IDAES, solve it and compare.")
    ] = False,
    time_s: SearchSeconds = None,
    seed: Seed = 0,
    workers: Workers = None,
) -> Answer:
    """Find what heat integration would save: from a flowsheet or study to its network (steps 1 to 8)."""
    from ...files.result_file import RUN_FILES
    from ...hen.annealing.compiler import compile_ahead
    from ...study.catalogue import locate, users_code

    if time_s is not None:
        require_number("--time", time_s, above=0)
    locate(source.study)
    folder, steps = open_results(out, source.study, writes=RUN_FILES), Steps()
    compile_ahead()
    with steps("Build the flowsheet"):
        prepared, base = source.load()
        from ...report.views.run import run_report, run_summary, run_tables
        from ...simulator.solving.solver import solver_description
        from ...study.eight_steps import design_networks, optimize_process
        from ...workflow import documents
    with users_code(source.study):
        found = optimize_process(prepared, base, global_search=global_search, seed=seed, step=steps)
    save_so_far(folder, prepared.name, documents(found))
    search = {"time_s": time_s, "seed": seed, "workers": workers}
    design_networks(found, search, write_back=write_back, step=steps)
    with steps("Write the report"):
        report = run_report(found, {"Solver": solver_description(), "Seed": seed})
        report.add("Time", steps.table())
        saved = documents(found)
    saved["result.json"]["seconds"] = steps.seconds
    has_failed = not found.network or (write_back and not (found.written and found.written.meets_design))
    return Answer(
        saved["result.json"],
        [*run_tables(found), steps.table()],
        exit_code=int(has_failed),
        save=Save(folder, report, saved),
        summary=run_summary(found),
        warnings=found.warnings,
        interrupted=found.interrupted,
    )
