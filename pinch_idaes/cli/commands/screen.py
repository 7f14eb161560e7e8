from pathlib import Path
from typing import Annotated, Any

import typer

from ...model.errors import InputError
from .. import options
from ..flowsheet_flags import LoopFlags
from ..options import Many, named_values, open_results, parse_number, parse_solver_options, split_setting
from ..output import Answer, Save, Steps


def command(
    study: options.StudyName,
    grid: Annotated[
        Many, typer.Option(metavar="NAME=V1,V2,...", help="Values of a parameter. Repeatable.")
    ] = None,
    samples: Annotated[int | None, typer.Option(min=1, help="The size of a Latin hypercube.")] = None,
    ranges: Annotated[
        Many,
        typer.Option("--range", metavar="NAME=LOW,HIGH", help="What to sample, if not the study's bounds."),
    ] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with a column per parameter.")
    ] = None,
    settings: options.Settings = None,
    concepts: Annotated[Many, typer.Option("--concept", metavar="NAME,...", help="Utility concepts.")] = None,
    dt_min: Annotated[Many, typer.Option("--dt-min", metavar="K,...", help="Minimum approaches.")] = None,
    optimize: Annotated[
        bool, typer.Option("--optimize", help="Optimise the free parameters at each point.")
    ] = False,
    out: options.Out = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Run failed points again.")] = False,
    timeout_s: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="One point's time limit.")
    ] = 600,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    solver_options: options.SolverOptions = None,
    *,
    flowsheet: LoopFlags,
) -> Answer:
    """Evaluate a study at many points, over concepts and approaches. Run it again to resume."""
    from ...files.points_file import load_points
    from ...report.views import screen as views
    from ...study.screening import screen

    choices = flowsheet.choices().given()
    values: dict[str, Any] = _lists(grid, "--grid")
    for name, value in named_values(settings, "--set", parse_number).items():
        if values.setdefault(name, value) != value:
            raise InputError(f"{name} is given by both --grid and --set")
    spans = _lists(ranges, "--range")
    for name, span in spans.items():
        if len(span) != 2:
            raise InputError(f"--range {name} takes two numbers, LOW,HIGH")
    folder = open_results(out, study, points)
    store = folder.path / "screen.sqlite"
    with Steps()("Screen") as progress:
        screening = screen(
            study,
            grid=values,
            points=points and load_points(points),
            samples=samples,
            ranges={name: (low, high) for name, (low, high) in spans.items()},
            concepts=_items(concepts),
            dt_min=[parse_number(item, "--dt-min") for item in _items(dt_min)] or None,
            optimize=optimize,
            store=store,
            retry_failed=retry_failed,
            workers=workers,
            scheduler=scheduler,
            timeout_s=timeout_s,
            seed=seed,
            progress=progress,
            solver_options=parse_solver_options(solver_options),
            flowsheet=choices,
        )
    save = Save(folder, views.screen_report(screening, Path(study).name, seed))
    document = {
        "objective": screening.objective_name,
        "resumed": screening.resumed,
        "unaccounted_kw": float(screening.points["unaccounted_kw"].abs().max()),
        "warnings": list(screening.warnings),
        "ranking": screening.ranking.reset_index().to_dict("records"),
        "points": screening.points.reset_index().to_dict("records"),
    }
    failures = views.failures_table(screening)
    tables = [
        views.ranking_table(screening),
        views.status_table(screening),
        *[failures] * bool(failures.rows),
    ]
    exit_code = int(len(failures.rows) == len(screening.points))
    return Answer(
        document, tables, [store], exit_code, save, views.screen_summary(screening), screening.warnings
    )


def _items(texts: Many) -> list[str]:
    return [item.strip() for text in texts or () for item in text.split(",")]


def _lists(texts: Many, flag: str) -> dict[str, list[float]]:
    lists: dict[str, list[float]] = {}
    for name, listed in (split_setting(text, flag) for text in texts or ()):
        lists.setdefault(name, []).extend(parse_number(item, f"{flag} {name}") for item in listed.split(","))
    return lists
