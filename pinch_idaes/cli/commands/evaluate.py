from typing import Annotated

import typer

from ..flowsheet_flags import StudyInput
from ..output import Answer, Steps


def command(
    source: StudyInput,
    sensitivities: Annotated[
        bool, typer.Option("--sensitivities", help="Rank the fixed variables by their effect on the targets.")
    ] = False,
) -> Answer:
    """Solve a flowsheet once, extract its streams and target them (steps 4 to 6)."""
    from ...files.result_file import result_document, sensitivity_entries
    from ...report.views.energy import stream_table, targets_table
    from ...report.views.ledger import ledger_table
    from ...report.views.study import result_table, sensitivity_table
    from ...study.catalogue import users_code

    steps = Steps()
    with steps("Build the flowsheet"):
        prepared, base = source.load()
    with steps("Solve and target"), users_code(source.study):
        result = prepared.evaluate()
        warnings = prepared.extract().warnings  # with those on mixers, which an evaluation leaves out
    document = result_document(result)
    tables = [result_table(result), targets_table(result.targets, result.threshold_dt_min)]
    tables += [stream_table(result.streams), ledger_table(result.ledger)]
    if sensitivities:
        with steps("Find the sensitivities"), users_code(source.study):
            found = prepared.sensitivities()
        document |= sensitivity_entries(found)
        tables.append(sensitivity_table(found))
    return Answer(document, tables, warnings=[*(base.warnings if base else ()), *warnings])
