from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...model.errors import InputError
from ..options import Many, Out, Workers, open_results
from ..output import Answer, Save, Steps

if TYPE_CHECKING:
    from ...study.reproduction.comparison import Comparison, Row


def command(
    studies: Annotated[
        Many,
        typer.Argument(
            metavar="[STUDY]...", help="Bundled studies, or Python files with reproduce(). All, unless given."
        ),
    ] = None,
    only: Annotated[
        Many,
        typer.Option("--only", metavar="TABLE[/ROW]", help="Keep to this, such as 10.3/A5. Repeatable."),
    ] = None,
    out: Out = None,
    workers: Workers = None,
) -> Answer:
    """Compute the case studies' published tables, and show published beside computed."""
    from ...report.views import reproduction as views
    from ...study.reproduction.runner import reproduce_all, reproducible

    sources = reproducible(studies or ())
    folder = open_results(out, "reproduce")
    steps = Steps()
    with steps("Reproduce") as progress:
        comparisons = reproduce_all(sources, only=only or None, workers=workers, progress=progress)
    for entry in only or ():
        if not any(_covers(comparison, entry) for comparison in comparisons.values()):
            known = [name for one in comparisons.values() if one.published for name in one.published.tables]
            raise InputError(f"--only {entry} matches no table or row. Tables: {', '.join(known)}")
    with steps("Write the report"):
        from ...simulator.solving.solver import solver_description

        report = views.reproduction_report(comparisons, solver_description())
        report.add("Time", steps.table())
    document = {
        "summary": {name: one.tally._asdict() for name, one in comparisons.items()},
        "rows": [_entry(name, one, row) for name, one in comparisons.items() for row in one.rows],
        "findings": [
            {"study": name, **dict(zip(("title", "headers", "rows", "note"), exhibit.content, strict=True))}
            for name, one in comparisons.items()
            for exhibit in one.exhibits
            if exhibit.kind == "table"
        ],
        "seconds": steps.seconds,
    }
    tables = [table for name, one in comparisons.items() for table in views.comparison_tables(name, one)]
    fails = any(comparison.failures for comparison in comparisons.values())
    return Answer(
        document,
        [*tables, views.summary_table(comparisons)],
        summary=views.summary_sentences(comparisons),
        save=Save(folder, report),
        exit_code=int(fails),
    )


def _covers(comparison: Comparison, entry: str) -> bool:
    names = {name for row in comparison.rows for name in (row.table, f"{row.table}/{row.row}")}
    return entry in names | {exhibit.heading for exhibit in comparison.exhibits}


def _entry(study: str, comparison: Comparison, row: Row) -> dict[str, Any]:
    entry = {"study": study, **vars(row)}
    if (reason := entry.pop("reason")) and comparison.published:
        entry["note"] = f"{comparison.published.reasons[reason]} Computed {row.note.removesuffix('.')}."
    return entry
