from dataclasses import replace
from typing import Annotated

import typer

from ...files.schema import naming
from ...model.errors import InfeasibleError, InputError, require_number
from ..inputs import ProblemInput
from ..options import DtMin, Out, open_results
from ..output import Answer, Save

_USUAL_DT_MIN = 10.0
Fluid = Annotated[
    str | None,
    typer.Option(metavar="FLUID", help="Place a heat pump with this CoolProp fluid, such as Ammonia."),
]
Level = Annotated[
    float | None,
    typer.Option(metavar="T", help="The fluid's temperature, in the file's unit. Found, unless given."),
]


def command(
    source: ProblemInput,
    dt_min: DtMin = None,
    out: Out = None,
    heat_pump: Fluid = None,
    evaporating: Level = None,
    condensing: Level = None,
) -> Answer:
    """Give the energy, utility and capital targets of a set of streams (step 6)."""
    from ...files.target_documents import periods_document
    from ...model.temperature import to_kelvin
    from ...report.views.summaries import target_summary
    from ...report.views.target_reports import periods_tables, target_report
    from ...targets.summary import summarize

    if dt_min is not None:
        require_number("--dt-min", dt_min, least=0)
    if heat_pump is None and (evaporating, condensing) != (None, None):
        raise InputError("--evaporating and --condensing go with --heat-pump")
    if evaporating is not None and condensing is not None:
        require_number("--condensing", condensing, above=evaporating)
    folder = open_results(out, source.file) if out else None
    summaries, pumps, warnings = {}, {}, []
    for period, problem in source.load_periods(dt_min).items():
        approach = problem.dt_min if dt_min is None else dt_min
        if approach is None:
            approach = _USUAL_DT_MIN
            assumed = f"ΔTmin is {approach:g} K, since neither the file nor --dt-min gives one."
            problem = replace(problem, assumptions=(*problem.assumptions, assumed))
        with naming(f"{source.file}, period '{period}'" if period else source.file):
            summaries[period] = summarize(problem, approach)
            if heat_pump is not None:
                from ...targets.heat_pumps import heat_pump_targets

                low, high = (
                    None if t is None else to_kelvin(t, problem.temperature_unit)
                    for t in (evaporating, condensing)
                )
                try:
                    pumps[period] = heat_pump_targets(
                        problem.streams, approach, heat_pump, t_evaporating=low, t_condensing=high
                    )
                except InfeasibleError as error:  # the other targets still stand
                    warnings.append(f"No heat pump{f' in {period}' * bool(period)}: {error}.")
    save = Save(folder, target_report(summaries, pumps)) if folder else None
    document = periods_document(summaries, pumps if heat_pump else None)
    tables = periods_tables(summaries, pumps)
    return Answer(document, tables, save=save, summary=target_summary(summaries), warnings=warnings)
