from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...files.network_documents import network_summary, search_summary
from ...files.schema import naming
from ...model.errors import InputError, require_number
from ..inputs import ProblemInput
from ..options import DtMin, Out, Scheduler, Seed, Workers, open_results
from ..output import Answer, Save, Steps

_MOST = 1_000_000


class Method(StrEnum):
    ANNEAL = "anneal"
    PINCH = "pinch"


Methods = Annotated[
    Method, typer.Option(help="anneal: the least cost. pinch: the energy target at --dt-min.")
]
SearchSeconds = Annotated[
    float | None,
    typer.Option(
        "--time",
        metavar="SECONDS",
        help="The time for the network search. Unless given, until it finds nothing more.",
    ),
]
Iterations = Annotated[
    int | None, typer.Option(min=1, help="A number of moves in place of --time, to repeat a run exactly.")
]
Count = Annotated[int, typer.Option(min=1, max=20, help="How many distinct networks to give.")]
MaxUnits = Annotated[
    int | None, typer.Option(min=1, max=_MOST, help="The most units, with heaters and coolers.")
]
MaxSplits = Annotated[int | None, typer.Option(min=0, max=_MOST, help="The most stream splits.")]
Start = Annotated[Path | None, typer.Option(metavar="NETWORK", help="A network file to improve on.")]


def command(
    source: ProblemInput,
    time_s: SearchSeconds = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    method: Methods = Method.ANNEAL,
    dt_min: DtMin = None,
    alternatives: Count = 3,
    max_units: MaxUnits = None,
    max_splits: MaxSplits = None,
    start: Start = None,
    out: Out = None,
) -> Answer:
    """Design the exchanger network of least total annual cost (step 8)."""
    from ...files.network_file import load_network, network_document
    from ...hen.rating.limits import cautions
    from ...hen.rating.servable import check_servable
    from ...report.views import design as views
    from ...report.views.network import assumptions_table, exchanger_table, network_table
    from ...report.views.summaries import against_target, network_sentences

    if time_s is not None:
        require_number("--time", time_s, above=0)
    if dt_min is not None and method is Method.ANNEAL and not source.buildable:
        raise InputError(
            "--dt-min is for --method pinch or --buildable; the annealer finds its own, above --min-approach"
        )
    names = ["network.json", *(f"network-{n}.json" for n in range(2, alternatives + 1))]
    folder = open_results(out, source.file, start, writes=names)
    given: dict[str, Any] = {"max_units": max_units, "max_splits": max_splits, "dt_min": dt_min}
    problem = replace(
        source.load(complete=True, dt_min=dt_min), **{k: v for k, v in given.items() if v is not None}
    )
    first = load_network(start) if start else None
    check_servable(problem)
    if start and first:
        from ...hen.annealing.design import fitted

        with naming(start):
            fitted(first, problem)
    steps, found = Steps(), None
    with steps("Design the network") as progress, naming(source.file):
        if method is Method.PINCH:
            from ...hen.pinch_method.pinch_design import pinch_design

            networks = [pinch_design(problem)]
        else:
            from ...hen.annealing.design import design_alternatives

            budget: dict[str, Any] = {"time_s": time_s, "iterations": iterations, "seed": seed}
            budget |= {"workers": workers, "scheduler": scheduler}
            found = design_alternatives(problem, count=alternatives, start=first, progress=progress, **budget)
            networks = list(found.networks)

    best = networks[0]
    document = {"method": method.value, **network_summary(best)}
    document["assumptions"] = list(best.problem.assumptions)
    tables = [network_table(best)] + [exchanger_table(best)] * (len(best.exchangers) <= views.MOST_SHOWN)
    if found:
        document |= search_summary(found)
        tables += [views.alternatives_table(found), views.cost_against_units_table(found)]
    if assumed := (problem if found else best.problem).assumptions:  # a search's cautions are warnings
        tables.append(assumptions_table(assumed))
    report = views.design_report(best, found, seed)
    return Answer(
        document,
        tables,
        save=Save(folder, report, dict(zip(names, map(network_document, networks), strict=False))),
        summary=network_sentences(best) + against_target(best) + ([views.agreement(found)] if found else []),
        warnings=cautions(best) if found else [],
        interrupted=bool(found and found.interrupted),
    )
