"""Evaluations and optima as JSON documents."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..study.results import Evaluation, Optimum
from .documents import attributes
from .schema import FORMAT_VERSION

if TYPE_CHECKING:
    from ..study.sensitivities import Sensitivities

RUN_FILES = ("result.json", "problem.json", "network.json", "existing.json", "retrofit.json")


def threshold_entries(threshold: float | None, key: str = "threshold_dt_min") -> dict[str, Any]:
    """The threshold ΔTmin for JSON, which has no infinity: null, with the reason."""
    if threshold is None or math.isnan(threshold):
        reason = "the streams have their own contributions"
    elif threshold == math.inf:
        reason = "the utility allowance is met at any approach"
    elif threshold == -math.inf:
        reason = "the heat balance alone exceeds the utility allowance, whatever the approach"
    else:
        return {key: threshold}
    return {key: None, f"{key}_reason": reason}


def result_document(result: Evaluation) -> dict[str, Any]:
    document = {
        "format_version": FORMAT_VERSION,
        "study": result.problem.name,
        "parameters": dict(result.parameters),
        "objective": {"name": result.objective_name, "value": result.objective},
        "dt_min": result.targets.dt_min,
        "feasible": result.feasible,
        **threshold_entries(result.threshold_dt_min),
        **attributes(result, "heat_surplus_kw", "hot_utility_kw", "cold_utility_kw"),
        "constraints": dict(result.constraints),
        "outputs": dict(result.outputs),
        **attributes(result, "utility_cost", "co2_t_per_year", "unaccounted_kw"),
        "ledger": [asdict(entry) for entry in result.ledger],
        "skipped": dict(result.skipped),
        "warnings": list(result.warnings),
    }
    if isinstance(result, Optimum):
        document |= {"evaluations": result.evaluations, "history": result.history.to_dict("records")}
        document["start"] = result.start and result_document(result.start)
        document["at_bounds"] = dict(result.at_bounds)
    return document


def sensitivity_entries(found: Sensitivities) -> dict[str, Any]:
    return {"sensitivities": [asdict(row) for row in found], "dt_min_price": found.dt_min_price}
