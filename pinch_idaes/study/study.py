"""Steps 4 to 7: set the parameters, solve, extract, target, and repeat towards an optimum."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

from ..model.costs import CostLaw
from ..model.errors import (
    ConvergenceError,
    InfeasibleError,
    InputError,
    PinchError,
    did_you_mean,
    require_number,
)
from ..model.network import Network
from ..model.progress import Progress
from ..model.stream import Stream
from ..model.utility import Utility
from ..simulator.curves.remembered import nudged
from ..simulator.extraction.extract import Extraction, Extractor
from ..simulator.solving.compiled_model import CompiledModel, Linearised
from ..simulator.solving.model_state import Snapshot, is_solved, require_solved
from ..simulator.solving.solver import solve
from ..targets.energy import checked_streams
from ..targets.threshold import allowances
from .criteria import Criteria
from .gradient import balance, smooth_parts
from .loop import Loop
from .outcomes import Outcomes
from .parameters import Parameters, entries
from .quantities import Undefined, is_function, name_of, named_quantity
from .results import Evaluation, Optimum
from .sensitivities import Sensitivities, choices, sensitivity

if TYPE_CHECKING:
    from ..simulator.write_back.outcome import WrittenBack

_DT_STEP_K = 1e-3


class Study:
    """An outer loop around a square IDAES model, with pinch targeting as a black box.

    Args:
        name: for reports, and for the network's ``Problem``.
        model: an initialised model with no degrees of freedom.
        vary: (low, high) for each variable or mutable parameter to vary, which is fixed in the model.
            Pyomo's variables cannot be keys of a dict, so give ``{"steam_flow": (5, 12)}``, by name in
            the flowsheet, or ``[(m.fs.steam_flow, (5, 12))]``, or a ``ComponentMap``.
        maximize, minimize: at most one of them: a Pyomo expression or its name; a function of an
            ``Evaluation``, which is called while the model is at that point; or one of the targets
            ``"hot_utility_kw"``, ``"cold_utility_kw"``, ``"utility_cost"`` and ``"total_annual_cost"``.
            With neither, the utility cost is minimised.
        dt_min: the approach in K at which the utility must stay within its allowance.
        hot_utility_kw, cold_utility_kw: the allowances. With neither, no hot utility is allowed, unless
            the objective is a function or a target: that is taken to put its own price on the utilities.
        constraints: by name, expressions or functions as for the objective, which must not be negative.
        parameters: further variables or mutable parameters to list with the results.
        outputs: by name, further expressions or functions to list with the results. The expressions are
            worked out first, and faster than by Pyomo, so functions may read them from the ``Evaluation``.
        extraction: keyword arguments for ``extract``.
        utilities, exchanger_cost, min_approach: for the network's ``Problem``. What is missing gets a
            default, which the problem lists in ``assumptions`` after those given here.
        streams: streams that the flowsheet does not hold, to integrate with those that it does.
        solver_options: options for the NLP solver, by their names in Ipopt.
        newton: whether to solve by Newton's method in memory, and call the NLP solver only where that
            fails. By default it is so unless there are ``solver_options``.
        buildable: whether what the ``Problem`` lacks is filled in by ``pi.buildable``, not by the defaults,
            and film coefficients are estimated from the flowsheet.
    """

    def __init__(
        self,
        model: Any,
        vary: Any = None,
        *,
        maximize: Any = None,
        minimize: Any = None,
        dt_min: float = 10.0,
        hot_utility_kw: float | None = None,
        cold_utility_kw: float | None = None,
        constraints: Mapping[str, Any] | None = None,
        parameters: Iterable[Any] = (),
        outputs: Mapping[str, Any] | None = None,
        extraction: Mapping[str, Any] | None = None,
        utilities: Iterable[Utility] = (),
        exchanger_cost: CostLaw | None = None,
        min_approach: float | None = None,
        assumptions: Iterable[str] = (),
        name: str = "",
        streams: Iterable[Stream] = (),
        solver_options: Mapping[str, Any] | None = None,
        newton: bool | None = None,
        buildable: bool = False,
    ) -> None:
        if not hasattr(model, "block_data_objects"):
            raise InputError(f"a study needs a Pyomo model, not a {type(model).__name__}")
        if maximize is not None and minimize is not None:
            raise InputError("a study takes either maximize or minimize, not both")
        self.model = model.model()
        self.name = name
        self.dt_min = dt_min
        self.maximizes = maximize is not None
        objective = next(given for given in (maximize, minimize, "utility_cost") if given is not None)
        if isinstance(objective, str):
            objective = named_quantity(self.model, objective)
        self.objective_name = name_of(objective)
        if hot_utility_kw is None and cold_utility_kw is None and is_function(objective):
            hot_utility_kw = math.inf
        self.allowances_kw = allowances(hot_utility_kw, cold_utility_kw)
        self._extraction: dict[str, Any] = {"estimate_films": buildable, **(extraction or {})}
        if streams:
            self._extraction["extra_streams"] = checked_streams(streams)
        self._plan: tuple[int, Extractor] | None = None
        self.solver_options = dict(solver_options or {})
        self.newton = newton
        self._compiled = CompiledModel(self.model)
        problem = {
            "utilities": tuple(utilities),
            "exchanger_cost": exchanger_cost,
            "min_approach": min_approach,
            "assumptions": tuple(assumptions),
        }
        tolerance_k = self._extraction.get("tolerance_k", 0.5)
        self._criteria = Criteria(
            objective, dict(constraints or {}), dict(outputs or {}), problem, tolerance_k, buildable
        )

        self._parameters = Parameters(self.model)
        self.bounds: dict[str, tuple[float, float]] = {}
        for component, bounds in entries(vary):
            self._vary(self._parameters.add(component), bounds)
        for component in parameters:
            self._parameters.add(component)
        self._pending: dict[str, float] = {}
        require_number("dt_min", dt_min, least=0)
        self._compiled.require_square()
        self._as_given = self._compiled.snapshot()

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter, by its name in the flowsheet."""
        return self._parameters.read() | self._pending

    def expose(self, names: Iterable[str]) -> None:
        """List further fixed variables or mutable parameters, by their ``names``, among ``parameters``."""
        for name in names:
            self._parameters.settable(name)

    def fix(self, values: Mapping[str, float] | None = None, /, **named: float) -> None:
        """Hold parameters at the ``values`` and ``named`` values from now on, varied or not."""
        resolved = self._parameters.resolve({**(values or {}), **named})
        self._pending |= resolved
        self.bounds = {name: bounds for name, bounds in self.bounds.items() if name not in resolved}

    def evaluate(self, values: Mapping[str, float] | None = None, /, **named: float) -> Evaluation:
        """Steps 4 to 6, once: move the model to the ``values`` and ``named`` values, solve, extract, target.

        Raises:
            ConvergenceError: the model does not solve there. It is left as it was.
        """
        require_number("dt_min", self.dt_min, least=0)
        goal = self._pending | self._parameters.resolve({**(values or {}), **named})
        before = self._compiled.snapshot()
        try:
            self._move_to(goal, before)
            evaluation = self._assess()
        except BaseException:
            before.restore()
            raise
        self._pending = {}
        return evaluation

    def extract(self) -> Extraction:
        """The streams where the model now is, with the study's options."""
        require_solved(self.model)
        self._compiled.refresh()
        return self._extractor().checked(self._extraction.get("dt_min", self.dt_min))

    def write_back(self, network: Network, **options: Any) -> "WrittenBack":
        """``write_back`` of ``network`` where the model is, with the study's own and further ``options``."""
        from ..simulator.write_back.assembly import write_back

        own = {"join": self._extraction.get("join", ()), "solver_options": self.solver_options}
        return write_back(network, self.model, **own | options)

    def optimize(
        self,
        *,
        start: Mapping[str, float] | None = None,
        method: Literal["local", "global"] = "local",
        seed: int = 0,
        progress: Progress | None = None,
    ) -> Optimum:
        """Step 7: find the best feasible point within the bounds, and leave the model there.

        The local ``method`` is a bracketed root for one variable. For several it is a gradient method, with a
        derivative-free search where that stalls. The global one begins with differential evolution from
        ``seed``. The first point is ``start``, or else where the model is. ``progress`` is as for ``design``.

        Raises:
            InfeasibleError: no point that was tried is feasible. The model is left as it was.
        """
        if method not in ("local", "global"):
            raise InputError(f"method must be 'local' or 'global', not {method!r}")
        for name, number in (start or {}).items():
            if name not in self.bounds:
                raise InputError(f"start: '{name}' is not varied. {did_you_mean(name, self.bounds)}")
            require_number(name, number)
        pending = dict(self._pending)
        loop = Loop(self, self._criteria.objective, self._nearby, self._compiled.snapshot, progress)
        try:
            return loop.optimize(self.parameters | dict(start or {}), seed if method == "global" else None)
        except BaseException:
            self._pending = pending
            raise

    def sensitivities(self, variables: Iterable[Any] | None = None) -> Sensitivities:
        """Rank variables by what they do to the utility targets and the objective, where the model is.

        The slopes are those for a rise of each variable, or for a fall where it is at its upper bound.

        Args:
            variables: fixed variables or mutable parameters, or their names. By default, the study's
                parameters and every other one that is not a datum of a property package.

        Raises:
            ConvergenceError: the model does not solve there, or has no slopes.
        """
        at = self.evaluate()
        chosen = Parameters(self.model)
        for given in [*at.parameters, *choices(self.model)] if variables is None else variables:
            chosen.settable(given)
        items = {name: chosen[name] for name in chosen.read()}
        # With so many inputs the equations are slower, so the study's own stay as they are.
        linear, rows = CompiledModel(self.model).linearised(items.values()), []
        for name, item in items.items():
            try:
                step = linear.small_step(item)
                start, moved = at, self._assess_moved(linear, item, step)
                if len(moved.streams) != len(at.streams):  # A new stream's fixed charges are a jump.
                    start, moved = moved, self._assess_moved(linear, item, 2 * step)
                rows.append(sensitivity(name, item, step, start, moved))
            except (ArithmeticError, PinchError, ValueError) as error:
                if variables is not None:
                    raise ConvergenceError(f"the results have no slope by {name}: {error}") from error
        return Sensitivities(rows, self.objective_name, self._dt_min_price(at))

    def _vary(self, name: str, bounds: Any) -> None:
        try:
            low, high = map(float, bounds)
        except (TypeError, ValueError):
            raise InputError(f"{name} needs bounds as (low, high), not {bounds!r}") from None
        require_number(f"the lower bound of {name}", low)
        require_number(f"the upper bound of {name}", high, above=low)
        for bound in (low, high):
            self._parameters.check_within_bounds(name, bound)
        self.bounds[name] = low, high

    def _move_to(self, goal: Mapping[str, float], before: Snapshot) -> None:
        if not self.solver_options if self.newton is None else self.newton:
            inputs = self._inputs(goal)
            with suppress(ConvergenceError):
                return self._parameters.walk(goal, lambda: self._compiled.solve(inputs, self.solver_options))
            before.restore()
        self._compiled.require_square()
        # A solution that the user found with a solver and scaling of their own may be beyond ours.
        if self._parameters.are_at(goal) and self._as_given.holds() and is_solved(self.model):
            return
        try:
            self._parameters.walk(
                goal, lambda: solve(self.model, warm_start=True, options=self.solver_options)
            )
        except ConvergenceError as error:
            self._solve_cold(goal, error)

    def _solve_cold(self, goal: Mapping[str, float], cause: ConvergenceError) -> None:
        self._parameters.write(goal)
        try:
            solve(self.model, options=self.solver_options)
        except ConvergenceError:
            point = ", ".join(f"{name} = {number:g}" for name, number in self._parameters.read().items())
            raise ConvergenceError(
                f"at {point or 'its present values'}, {cause}. The point may be physically impossible, "
                "or the model may need to be initialised and solved before the study"
            ) from None

    def _nearby(self, steps: Mapping[str, float]) -> list[Evaluation]:
        linear = self._compiled.linearised(self._inputs())
        return [self._assess_moved(linear, self._parameters[name], step) for name, step in steps.items()]

    def _assess_moved(self, linear: Linearised, item: Any, step: float) -> Evaluation:
        with linear.moved(item, step), nudged():
            return self._assess(ledger=False)

    def _inputs(self, names: Iterable[str] = ()) -> list[Any]:
        return [self._parameters[name] for name in (*self.bounds, *names)]

    def _extractor(self) -> Extractor:
        if not (self._plan and self._plan[0] == self._compiled.version):
            self._plan = self._compiled.version, Extractor(self.model, **self._extraction)
        return self._plan[1]

    def _assess(self, *, ledger: bool = True) -> Evaluation:
        streams, parameters = self._extractor().read(ledger=ledger), self._parameters.read()
        return self._criteria.assess(streams, parameters, self.dt_min, self.allowances_kw, self.name)

    def _dt_min_price(self, at: Evaluation) -> float | None:
        """By the envelope theorem, the slope of the Lagrangian."""
        outcomes = Outcomes(at, self._criteria.objective, self.maximizes, self.allowances_kw)
        point = [(at.parameters[name] - low) / (high - low) for name, (low, high) in self.bounds.items()]
        dt_min, before = self.dt_min, self._compiled.snapshot()
        try:
            found = balance(point, outcomes(at), outcomes.slopes(at, self.bounds, self._nearby))
            if not (found.is_optimum and at.feasible):
                return None
            self.dt_min = dt_min + _DT_STEP_K  # A subclass may tie the model to it.
            wider = self.evaluate()
        except (ConvergenceError, InfeasibleError, Undefined):
            return None
        finally:
            self.dt_min = dt_min
            before.restore()
        change = found.weights @ (smooth_parts(outcomes(wider)) - smooth_parts(outcomes(at)))
        return float(-change if self.maximizes else change) / _DT_STEP_K + 0.0
