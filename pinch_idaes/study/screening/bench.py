"""What a worker process does: build each concept's flowsheet once, and evaluate points on it."""

import gc
import logging
from collections.abc import Sequence
from time import perf_counter
from typing import Any

from ...model.errors import InfeasibleError, PinchError
from ...simulator.solving.solver import solver_description
from ..catalogue import users_code
from ..results import MEASURES, Evaluation, Optimum
from ..study import Study
from .capital import capital_columns
from .plan import Recipe, Task

_COLLECT_EVERY = 25  # points


class Bench:
    def __init__(self) -> None:
        logging.disable(logging.INFO)
        self._studies: dict[tuple[Recipe, str | None], tuple[Study, dict[str, Any]]] = {}
        self._points = 0

    def prepare(self, recipe: Recipe, concept: str | None, names: Sequence[str]) -> dict[str, Any]:
        """Build the study if need be, check that it has the named parameters, and describe it."""
        if (recipe, concept) not in self._studies:
            study = recipe.build(concept)
            description = {
                "objective": study.objective_name,
                "maximizes": study.maximizes,
                "dt_min": float(study.dt_min),
                "bounds": dict(study.bounds),
                "parameters": study.parameters,
                "solver": solver_description(),
            }
            self._studies[recipe, concept] = study, description
            gc.collect()
            gc.freeze()  # The model stays, so later collections need not go through it.
        study, description = self._studies[recipe, concept]
        study.expose(names)
        return description

    def evaluate(self, recipe: Recipe, task: Task, optimize: bool, supertarget: bool) -> dict[str, Any]:
        study, description = self._studies[recipe, task.concept]
        self._points += 1
        if self._points % _COLLECT_EVERY == 0:
            gc.collect()  # Beside a large model Python would wait for megabytes of garbage.
        started = perf_counter()
        try:
            study.dt_min = task.dt_min
            study.fix(task.values)
            with users_code(recipe.source):
                # Always from the same start, so that the answer does not depend on the order of points.
                start = {name: description["parameters"][name] for name in study.bounds}
                row = _row(study.optimize(start=start) if optimize else study.evaluate(), supertarget)
        except InfeasibleError as error:
            row = {"status": "infeasible", "cause": str(error)}
        except PinchError as error:
            row = {"status": "failed", "cause": str(error)}
        except Exception as error:  # One point's fault, wherever it lies, must not end the screen.
            row = {"status": "failed", "cause": f"{type(error).__name__}: {error}"}
        return row | {"seconds": perf_counter() - started}


def _row(found: Evaluation, supertarget: bool) -> dict[str, Any]:
    return {
        "status": "feasible" if found.feasible else "infeasible",
        "cause": "" if found.feasible else found.shortfall(),
        "parameters": dict(found.parameters),
        "constraints": dict(found.constraints),
        "outputs": dict(found.outputs),
        "warnings": list(found.warnings),
        "unaccounted_kw": found.unaccounted_kw,
        **{name: getattr(found, name) for name in MEASURES},
        **(capital_columns(found.problem, with_supertarget=supertarget) if found.feasible else {}),
        "evaluations": found.evaluations if isinstance(found, Optimum) else 1,
    }
