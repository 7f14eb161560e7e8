from math import inf
from pathlib import Path
from time import process_time
from typing import Annotated, Any

import typer

from ...files.network_documents import retrofit_document, retrofit_targets_document
from ...files.schema import naming
from ...model.deadline import at_most
from ...model.errors import PinchError, require_number
from ..conditions import parse_share
from ..inputs import NetworkInput
from ..options import DtMin, Many, Out, Seed, Workers, named_values, open_results, parse_number
from ..output import Answer, Save, Steps
from .design import Iterations

Seconds = Annotated[float, typer.Option("--time", metavar="SECONDS", help="The time for the network search.")]
Costs = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The prices of modifications, as JSON or TOML.")
]
Payback = Annotated[float | None, typer.Option(metavar="YEARS", help="The longest payback allowed.")]
Investment = Annotated[float | None, typer.Option(metavar="MONEY", help="The largest investment allowed.")]
Caps = Annotated[Many, typer.Option("--cap", metavar="UTILITY=KW", help="Cap a utility's load. Repeatable.")]
Flows = Annotated[
    Many,
    typer.Option(
        "--flow", metavar="[STREAM=]FACTOR", help="Design for other flows, such as 1.1. Repeatable."
    ),
]
LeastInvestment = Annotated[
    bool,
    typer.Option(
        "--least-investment", help="Meet the caps and flows as cheaply as can be, whatever is saved."
    ),
]


def command(
    source: NetworkInput,
    costs: Costs = None,
    payback: Payback = None,
    max_investment: Investment = None,
    caps: Caps = None,
    flows: Flows = None,
    least_investment: LeastInvestment = False,
    dt_min: DtMin = None,
    time_s: Seconds = 10.0,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
) -> Answer:
    """Find the modifications to an existing network that pay best, within limits."""
    from ...files.network_file import network_document
    from ...files.retrofit_costs_file import load_retrofit_costs
    from ...hen.rating.standing import check_existing
    from ...model.retrofit_costs import RetrofitCosts

    for flag, value in (("--time", time_s), ("--payback", payback), ("--dt-min", dt_min)):
        if value is not None:
            require_number(flag, value, above=0)
    folder = open_results(out, source.file, costs, writes=["network.json"])
    existing = source.load()
    prices = load_retrofit_costs(costs) if costs else RetrofitCosts()
    with naming(source.file):
        check_existing(existing)
    caps_kw = named_values(caps, "--cap", parse_number)
    factors = named_values(flows, "--flow", parse_share, (stream.name for stream in existing.problem.streams))
    steps = Steps()
    with steps("Design the retrofit") as progress, naming(source.file):
        from ...hen.retrofit.proposals import retrofit

        proposal = retrofit(
            existing,
            prices,
            payback_years=payback,
            max_investment=max_investment,
            utility_caps_kw=caps_kw,
            flow=factors,
            minimize="investment" if least_investment else "total_cost",
            time_s=time_s,
            iterations=iterations,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    with steps("Write the report"):
        from ...hen.retrofit.retrofit_targets import retrofit_targets
        from ...report.views import retrofit as views
        from ...report.views.retrofit_targets import add_retrofit_targets

        document = retrofit_document(proposal)
        report = views.retrofit_report(proposal, seed, dt_min)
        yearly = existing.problem.exchanger_cost
        law = prices.new_exchanger or (yearly and yearly.scaled(1 / prices.annual_charge))
        limits: dict[str, Any] = {"payback_years": payback, "max_investment": max_investment or None}
        targets, reason = None, "they take longer than --time allows, and --iterations sets no limit"
        try:
            with at_most(inf if iterations else 1 + 0.1 * time_s, process_time):
                targets = retrofit_targets(existing, investment_cost=law, dt_min=dt_min, **limits)
        except PinchError as error:  # The proposal does not rest on the targets, and must not go with them.
            reason = str(error)
        if targets is None:
            report.add("Retrofit targets", f"There are none: {reason}.")
            document |= {"targets": None, "targets_reason": reason}
        else:
            add_retrofit_targets(report, targets, existing.problem.temperature_unit)
            document["targets"] = retrofit_targets_document(targets)
    save = Save(folder, report, {"network.json": network_document(proposal.after)})
    tables = [
        views.retrofit_table(proposal),
        views.modifications_table(proposal),
        views.duties_table(proposal),
    ]
    summary = views.retrofit_summary(proposal, dt_min)
    return Answer(document, tables, save=save, summary=summary, interrupted=proposal.interrupted)
