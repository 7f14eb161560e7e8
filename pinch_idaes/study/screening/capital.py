"""What a point's exchanger network would cost, ahead of its design."""

import math

from ...model.errors import InfeasibleError
from ...model.problem import Problem
from ...targets.cost import cost_target, supertarget

CAPITAL_COLUMNS = ("area_m2", "units", "capital_cost", "utility_cost")
SUPERTARGET_COLUMNS = ("best_dt_min", "supertarget_capital_cost", "supertarget_total_cost")


def capital_columns(problem: Problem, *, with_supertarget: bool) -> dict[str, float]:
    """The cost target at the point's ΔTmin. A point that its utilities cannot serve has none."""
    columns: dict[str, float] = dict.fromkeys(SUPERTARGET_COLUMNS if with_supertarget else (), math.nan)
    try:
        at_dt_min = cost_target(problem)
        columns |= {name: getattr(at_dt_min, name) for name in CAPITAL_COLUMNS}
        if with_supertarget:
            best = supertarget(problem).best
            found = (best.dt_min, best.capital_cost, best.total_annual_cost)
            columns |= dict(zip(SUPERTARGET_COLUMNS, found, strict=True))
    except InfeasibleError:
        pass
    return columns
