from time import monotonic
from typing import Annotated, Any

import typer

from ...files.schema import naming
from ...model.errors import InputError
from ..conditions import parse_period, parse_share, range_parser
from ..inputs import NetworkInput
from ..options import DtMin, Many, Out, Seed, Workers, named_values, open_results, parse_number
from ..output import Answer, Save, Steps


def _ranges(of: str, unit: str = "K") -> Any:
    return typer.Option(metavar=f"[NAME=]{unit}", help=f"{of}: a number, or BELOW,ABOVE. Repeatable.")


def command(
    source: NetworkInput,
    supply_range: Annotated[Many, _ranges("How far supply temperatures stray")] = None,
    target_range: Annotated[Many, _ranges("How far targets stray")] = None,
    flow_range: Annotated[Many, _ranges("How far flows stray, as 0.1 or 10%", "SHARE")] = None,
    outlet_tolerance: Annotated[Many, _ranges("How far an outlet may miss its target, or 'any'")] = None,
    period: Annotated[
        Many, typer.Option(metavar="NAME,...", help="Such as winter,share=0.4,H1.flow=1.2. Repeatable.")
    ] = None,
    min_approach: Annotated[
        float | None, typer.Option(metavar="K", help="The least approach allowed.")
    ] = None,
    max_recovery: Annotated[
        bool, typer.Option("--max-recovery", help="The hot utility must stay at its target.")
    ] = False,
    dt_min: DtMin = None,
    slack: Annotated[float, typer.Option(metavar="KW", help="Hot utility allowed above the target.")] = 0.0,
    cap: Annotated[
        Many, typer.Option(metavar="UTILITY=KW", help="The most of a utility. Repeatable.")
    ] = None,
    use_areas: Annotated[
        bool, typer.Option("--use-areas", help="Hold each unit to its installed area.")
    ] = False,
    design: Annotated[
        bool, typer.Option("--design", help="Design a resilient network. Its streams alone will then do.")
    ] = False,
    level: Annotated[
        list[float] | None, typer.Option(help="With --design, also design for this multiple of the ranges.")
    ] = None,
    time_s: Annotated[
        float | None, typer.Option("--time", metavar="SECONDS", help="For --design. About 20, unless given.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
) -> Answer:
    """Find how much disturbance a network can take and what limits it, or design one that takes enough."""
    from ...files.network_file import network_document
    from ...hen.rating.conditions import Conditions
    from ...report.page import Report
    from ...report.views.resilience_findings import ResilienceFindings

    if design and outlet_tolerance:
        raise InputError("a design meets every target, so --outlet-tolerance does not go with --design")
    if level and not design:
        raise InputError("--level goes with --design")
    network, levels = source.file, level or ()
    folder = open_results(out, network, writes=["network.json"] * design)
    stated = None if design else source.load()
    problem, periods = (stated.problem, []) if stated else source.load_to_design(dt_min)
    names = [stream.name for stream in problem.streams]
    sloped = [stream.name for stream in problem.streams if stream.curve[-2][0] != stream.t_target]
    kelvins = range_parser(parse_number)
    ranges: dict[str, Any] = {
        "supply_range_k": named_values(supply_range, "--supply-range", kelvins, names),
        "target_range_k": named_values(target_range, "--target-range", kelvins, sloped),
        "flow_range": named_values(flow_range, "--flow-range", range_parser(parse_share), names),
    }
    limits: dict[str, Any] = {
        "min_approach": min_approach,
        "max_recovery": max_recovery,
        "dt_min": dt_min,
        "utility_slack_kw": slack,
        "utility_caps_kw": named_values(cap, "--cap", parse_number),
    }
    periods += [Conditions(**parse_period(text, problem.temperature_unit)) for text in period or ()]
    provenance = {"Seed": seed} if design else {}
    findings = ResilienceFindings(Report(f"Resilience: {problem.name or network.stem}", provenance), problem)
    documents, steps, interrupted = {}, Steps(), False
    with naming(network):
        started, region = monotonic(), findings.find_pinch_region(ranges, dt_min)
        if time_s and time_s > 0:
            time_s -= min(monotonic() - started, time_s / 2)
        if stated:
            tolerances = named_values(outlet_tolerance, "--outlet-tolerance", kelvins, sloped)
            limits |= {"outlet_tolerance_k": tolerances, "use_areas": use_areas}
            with steps("Seek the worst case"):
                findings.analyse(stated, ranges, limits, periods)
        else:
            with steps("Design the network") as progress:
                from ...hen.resilience.resilient_design import resilient_design

                arguments = ranges | limits
                arguments |= {"time_s": time_s, "seed": seed, "workers": workers, "progress": progress}
                found = resilient_design(problem, **arguments, periods=periods, levels=levels)
            documents["network.json"], interrupted = network_document(found.network), found.interrupted
            findings.add_design(found, levels)
            findings.warnings += found.warnings
        if region:
            findings.add_pinch_region(region)
    return Answer(
        {"temperature_unit": problem.temperature_unit} | findings.document,
        findings.tables,
        save=Save(folder, findings.report, documents),
        summary=findings.summary,
        warnings=findings.warnings,
        interrupted=interrupted,
    )
