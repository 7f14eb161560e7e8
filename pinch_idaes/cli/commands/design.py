from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...model.errors import require_number
from ..options import Json, Out, Seconds, Seed, Workers, results_folder
from ..output import Answer, Steps, command_line


class Method(StrEnum):
    ANNEAL = "anneal"
    PINCH = "pinch"


Iterations = Annotated[
    int | None,
    typer.Option(min=1, help="A number of moves in place of --time, for a run that repeats exactly."),
]


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A problem file or a stream table.")],
    time_s: Seconds = 10.0,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
    alternatives: Annotated[int, typer.Option(min=1, max=20, help="How many distinct networks to give.")] = 3,
    max_units: Annotated[
        int | None, typer.Option(min=1, help="The most units, with heaters and coolers.")
    ] = None,
    max_splits: Annotated[int | None, typer.Option(min=0, help="The most stream splits.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> Answer:
    """Design the exchanger network of least total annual cost (step 8)."""
    from dataclasses import replace

    from ...files.network_file import save_network
    from ...files.problem_file import load_problem
    from ...files.schema import FORMAT_VERSION, naming
    from ...hen.servable import check_servable
    from ...report import design_views as views
    from ...report.network_views import exchanger_table, network_table

    require_number("--time", time_s, above=0)
    folder = results_folder(out, file)
    limits: dict[str, Any] = {"max_units": max_units, "max_splits": max_splits}
    problem = replace(load_problem(file), **{key: n for key, n in limits.items() if n is not None})
    check_servable(problem)
    steps = Steps()
    with steps("Design the network") as progress, naming(file):
        from ...hen.design import design_alternatives

        found = design_alternatives(
            problem,
            count=alternatives,
            time_s=time_s,
            iterations=iterations,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    network = found.best
    files = [
        folder / "network.json",
        *(folder / f"network-{n}.json" for n in range(2, len(found.networks) + 1)),
    ]
    for path, each in zip(files, found.networks, strict=True):
        save_network(each, path)
    files.append(folder / "report.html")
    views.design_report(network, found, {"Command": command_line(), "Seed": seed}).save(files[-1])
    document = {"format_version": FORMAT_VERSION, **views.network_summary(network)}
    tables = [network_table(network), exchanger_table(network)]
    return Answer(document, tables, files)
