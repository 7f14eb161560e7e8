"""Step 6: from the streams at a point to its targets, its objective and its verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..model.assumptions import with_defaults
from ..model.buildable import buildable
from ..model.errors import InputError
from ..model.problem import Problem
from ..model.stream import Kind
from ..simulator.extraction.account import Extraction
from ..targets.energy import RELATIVE_TOLERANCE, target
from ..targets.threshold import heat_surplus, threshold_dt_min
from .quantities import is_function, is_target, measure, name_of
from .results import Evaluation

_NO_FREEDOM = "with the utility limited, ΔTmin itself would leave the network no freedom"


@dataclass(frozen=True)
class Criteria:
    """What a study judges a point by. ``problem`` holds the keywords of its ``Problem``."""

    objective: Any
    constraints: Mapping[str, Any]
    outputs: Mapping[str, Any]
    problem: Mapping[str, Any]
    tolerance_k: float
    buildable: bool

    def assess(
        self,
        streams: Extraction,
        parameters: Mapping[str, float],
        dt_min: float,
        allowances_kw: Mapping[Kind, float],
        name: str,
    ) -> Evaluation:
        """The evaluation of the point where the model now is."""
        hot_kw, cold_kw = allowances_kw.get("hot", math.inf), allowances_kw.get("cold", math.inf)
        surplus = heat_surplus(streams, dt_min, hot_kw, cold_kw)
        if abs(surplus) <= RELATIVE_TOLERANCE * sum(stream.duty_kw for stream in streams):
            surplus = 0.0
        problem = Problem(streams, dt_min=dt_min, name=name, **self.problem)
        if problem.min_approach is None and not self.buildable:
            # Two curves may each be off by the tolerance, so a closer approach would prove nothing.
            problem = replace(problem, min_approach=min(2 * self.tolerance_k, dt_min))
        elif problem.min_approach is None and allowances_kw and dt_min:
            note = f"No approach is below {dt_min / 2:g} K, half of ΔTmin: {_NO_FREEDOM}."
            problem = replace(problem, min_approach=dt_min / 2, assumptions=(*problem.assumptions, note))
        # A cost must be had beyond the allowance too, for the search to find its way back.
        priced = surplus < 0 and is_target(self.objective)
        kinds = {"heating": priced or hot_kw != 0, "cooling": priced or cold_kw != 0}
        try:
            threshold = threshold_dt_min(streams, allowances_kw.get("hot"), allowances_kw.get("cold"))
        except InputError:  # Every stream has its own contribution, so ΔTmin has no say.
            threshold = math.nan
        point = Evaluation(
            parameters=parameters,
            objective_name=name_of(self.objective),
            objective=math.nan,
            feasible=surplus >= 0,
            threshold_dt_min=threshold,
            heat_surplus_kw=surplus,
            constraints={},
            outputs={},
            targets=target(streams, dt_min),
            problem=buildable(problem, None, **kinds) if self.buildable else with_defaults(problem, **kinds),
            skipped=streams.skipped,
            warnings=streams.warnings,
            ledger=streams.ledger,
            unaccounted_kw=streams.unaccounted_kw,
        )
        known = {
            key: measure(key, given, point) for key, given in self.outputs.items() if not is_function(given)
        }
        point = replace(point, outputs=known)
        constraints = {key: measure(key, limit, point) for key, limit in self.constraints.items()}
        return replace(
            point,
            objective=measure("the objective", self.objective, point),
            constraints=constraints,
            outputs={key: measure(key, known.get(key, given), point) for key, given in self.outputs.items()},
            feasible=min([surplus, *constraints.values()]) >= 0,
        )
