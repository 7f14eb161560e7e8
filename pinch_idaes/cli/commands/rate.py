from typing import Annotated, Any

import typer

from ...files.network_documents import exchangers_document, utility_entries
from ...files.schema import naming
from ..conditions import parse_share, temperature_parser
from ..inputs import NetworkInput
from ..options import DtMin, Many, Out, named_values, open_results, parse_number
from ..output import Answer, Save


def command(
    source: NetworkInput,
    flow: Annotated[
        Many,
        typer.Option(metavar="[NAME=]FACTOR", help="A multiple of the flow; 0 shuts it down. Repeatable."),
    ] = None,
    supply: Annotated[
        Many, typer.Option(metavar="NAME=T", help="A supply temperature, in the file's unit. Repeatable.")
    ] = None,
    target: Annotated[Many, typer.Option(metavar="NAME=T", help="A target temperature. Repeatable.")] = None,
    fouling: Annotated[
        Many, typer.Option(metavar="[UNIT=]R", help="Resistance to add, in m²K/kW. Repeatable.")
    ] = None,
    fixed_areas: Annotated[
        bool, typer.Option("--fixed-areas", help="Find the duties from the areas, even with nothing changed.")
    ] = False,
    film_exponent: Annotated[
        float, typer.Option(help="h goes as the flow to this power, such as 0.8.")
    ] = 0.0,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Scale each U so that the area gives the stated duty.")
    ] = False,
    free_utilities: Annotated[
        bool, typer.Option("--free-utilities", help="Let heaters and coolers exceed their areas.")
    ] = False,
    dt_min: DtMin = None,
    out: Out = None,
) -> Answer:
    """Find the areas and cost of a network; or, at other conditions, the duties that its areas give."""
    from ...hen.rating.at_design import rate
    from ...hen.rating.standing import check_balances, check_existing, is_recovery, rate_as_built
    from ...report.page import Report
    from ...report.table import notes_tables
    from ...report.views import off_design as views
    from ...report.views.appraisal import appraisal
    from ...report.views.grid_diagram import grid_or_note
    from ...report.views.network import NO_TOTAL, exchanger_table, network_table
    from ...report.views.summaries import against_target, network_sentences

    folder = out and open_results(out, source.file)
    stated = source.load()
    problem = stated.problem
    temperature = temperature_parser(problem.temperature_unit)
    changes: dict[str, Any] = {
        "flow": named_values(flow, "--flow", parse_share, (stream.name for stream in problem.streams)),
        "t_supply": named_values(supply, "--supply", temperature),
        "t_target": named_values(target, "--target", temperature),
        "fouling_m2k_kw": named_values(
            fouling, "--fouling", parse_number, (e.name for e in stated.exchangers)
        ),
    }
    document: dict[str, Any] = {"temperature_unit": problem.temperature_unit}
    warnings: list[str] = []
    with naming(source.file):
        if fixed_areas or calibrate or any(changes.values()):
            from ...hen.rating.off_design import rate_off_design

            found = rate_off_design(
                stated,
                **changes,
                film_exponent=film_exponent,
                limit_utility_area=not free_utilities,
                calibrate=calibrate,
            )
            rated, summary = found.network, views.off_design_summary(stated, found)
            tables = [
                views.off_design_table(stated, found),
                views.outlet_table(found),
                views.duty_table(stated, found),
            ]
            document |= {
                "meets_targets": found.meets_targets,
                "t_outlet": {row[0]: row[3] for row in tables[1].rows},
                "short_kw": found.short_kw,
                "at_capacity": found.at_capacity,
                "shut_down": found.shut_down,
            }
        else:
            check_balances(stated)
            stands = all(e.area_m2 is not None for e in stated.exchangers if is_recovery(stated, e))
            if stands:
                check_existing(stated)
            rated = rate_as_built(stated) if stands else rate(stated)
            tables = [network_table(rated), exchanger_table(rated)]
            tables += [views.spare_area_table(stated, rated)] * stands
            figures, compared = appraisal(rated, dt_min)
            tables += compared
            summary = [*network_sentences(rated), *against_target(rated, dt_min)]
            document |= {"total_annual_cost": rated.total_annual_cost, **figures}
            warnings += [NO_TOTAL] * (rated.total_annual_cost is None)
    tables += notes_tables(rated.problem.assumptions)
    document |= {"assumptions": rated.problem.assumptions, **utility_entries(rated)}
    document["exchangers"] = exchangers_document(rated)
    save = Save(folder, Report(f"Rating: {problem.name or source.file.stem}")) if folder else None
    if save:
        save.report.add("Network", grid_or_note(rated, dt_min))
        save.report.add("Result", *tables)
    return Answer(document, tables, save=save, summary=summary, warnings=warnings)
