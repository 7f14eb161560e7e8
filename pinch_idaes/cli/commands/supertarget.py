from dataclasses import replace
from typing import Annotated

import typer

from ...files.schema import naming
from ...model.errors import InputError
from ..inputs import ProblemInput
from ..options import Out, open_results
from ..output import Answer, Save


def command(
    source: ProblemInput,
    low: Annotated[float | None, typer.Option("--from", metavar="K", help="The lowest ΔTmin to try.")] = None,
    high: Annotated[float | None, typer.Option("--to", metavar="K", help="The highest ΔTmin to try.")] = None,
    points: Annotated[int, typer.Option(min=3, max=2000, help="How many points the curve has.")] = 60,
    out: Out = None,
    optimize_loads: Annotated[
        bool,
        typer.Option("--optimize-loads", help="Share the utility among the levels for least total cost."),
    ] = False,
) -> Answer:
    """Find the ΔTmin at which the targets for energy and capital cost least together."""
    from ...files.target_documents import supertarget_document
    from ...model.assumptions import with_defaults
    from ...report.table import notes_tables
    from ...report.views.capital import best_approach_table, cost_curve_table
    from ...report.views.summaries import supertarget_summary
    from ...report.views.target_reports import supertarget_report
    from ...targets.cost import supertarget

    folder = open_results(out, source.file) if out else None
    problem = with_defaults(source.load(complete=True))
    with naming(source.file):
        if all(stream.dt_contribution is not None for stream in problem.streams):
            raise InputError(
                "every stream has its own ΔT contribution, so ΔTmin has no effect. Take the contributions "
                'out (in a table: --column "HEADER=ignore"), or use target'
            )
        found = supertarget(problem, low=low, high=high, points=points, optimize_loads=optimize_loads)
    save = Save(folder, supertarget_report(problem, found)) if folder else None
    step = max(len(found.curve) // 12, 1)
    brief = replace(
        found, curve=tuple(p for n, p in enumerate(found.curve) if n % step == 0 or p is found.best)
    )
    tables = [best_approach_table(found), cost_curve_table(brief), *notes_tables(problem.assumptions)]
    return Answer(
        supertarget_document(problem, found), tables, save=save, summary=supertarget_summary(found.best)
    )
