"""The NLP solver: the user's Ipopt where there is one, otherwise POUNCE, which pip installs."""

import importlib.metadata
import importlib.util
import logging
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import idaes  # Puts the folder of IDAES's own Ipopt on PATH.
from pyomo.common import Executable
from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.contrib.solver.solvers.ipopt import Ipopt, LegacyIpoptSolver
from pyomo.environ import ConcreteModel, Constraint, SolverFactory, Var, check_optimal_termination
from pyomo.solvers.plugins.solvers.IPOPT import IPOPT

from ...model.errors import ConvergenceError, InputError, PinchError
from .stand_ins import install_stand_ins, require_libraries

# POUNCE has its own linear solver, and exits when it is given one of these.
_REFUSED_OPTIONS = ("linear_solver", "halt_on_ampl_error")
_POUNCE_DEFAULTS = {
    # Trace components can take an iterate past the default of 1e20 and back.
    "diverging_iterates_tol": 1e60,
    # Its own method for linear models jumps to a vertex, where IDAES's initialisers count on staying put.
    "solver_selection": "nlp",
}
# As in IDAES's Ipopt 3.13, since its initialisers refuse a mole fraction a hair below zero.
_AS_SCRIPTS_EXPECT = {"honor_original_bounds": "yes"}
# Pyomo calls an "acceptable" point optimal, so its equations must hold as well as an optimal one's.
_OPTIONS = {
    "nlp_scaling_method": "gradient-based",
    "tol": 1e-8,
    "max_iter": 200,
    "acceptable_constr_viol_tol": 1e-4,
}
# These keep the solver at a good starting point, and stall it at a poor one.
_WARM_OPTIONS = {"bound_push": 1e-8, "mu_init": 1e-6, "max_iter": 60}
_UNSCALED_VIOLATION = re.compile(r"^Constraint violation\.*: +\S+ +(\S+)", re.MULTILINE)


def use_bundled_solver() -> None:
    """Make ``ipopt`` mean POUNCE in this process, unless a real Ipopt is installed.

    After this call, IDAES's ``get_solver()``, ``initialize()`` and Initializer objects, and Pyomo's
    ``SolverFactory("ipopt")``, all work without ``idaes get-extensions``. So do WaterTAP's
    ``get_solver()``, the Chen and Underwood means, and ``SequentialDecomposition``'s choice of tears.
    Call it before the model is built.
    """
    install_stand_ins()
    if _users_ipopt() or SolverFactory.get_class("ipopt") is _PounceForScripts:
        return
    Executable("ipopt").set_path(_pounce_path())
    SolverFactory.register("ipopt", "POUNCE, a port of Ipopt")(_PounceForScripts)
    NewSolverFactory.register("ipopt", "ipopt_v2", "POUNCE, a port of Ipopt")(_PounceV2, _LegacyPounceV2)


def solve(block: Any, *, warm_start: bool = False, options: Mapping[str, Any] | None = None) -> None:
    """Solve a Pyomo model or block. If it does not converge, raise and leave its values as they were.

    Needs no call of ``use_bundled_solver``.

    Args:
        block: the model or block.
        warm_start: whether it is near its solution.
        options: Ipopt's options. They overrule those set in ``idaes.cfg``, which overrule our defaults.
    """
    solver = _new_solver()
    given = {**configured_options(), **(options or {})}
    solver.options.update({**_OPTIONS, **(_WARM_OPTIONS if warm_start else {}), **given})
    solver.options["print_level"] = 5  # The log is never shown, and its summary is read.
    try:
        with quiet("pyomo"):
            results = solver.solve(block, load_solutions=False)
    except (ApplicationError, ArithmeticError, InfeasibleConstraintException, ValueError) as error:
        _require_known(given)
        raise ConvergenceError(f"the solver failed on {describe(block)}: {error}") from error
    except (AttributeError, TypeError):  # how Pyomo trips over a library that is not there
        require_libraries(block)
        raise
    if not check_optimal_termination(results):
        ending = results.solver.termination_condition
        raise ConvergenceError(f"{describe(block)} did not converge: the solver ended with '{ending}'")
    symbols = results._smap.bySymbol
    for symbol, entry in results.solution(0).variable.items():
        symbols[symbol].set_value(entry["Value"], skip_validation=True)


def configured_options() -> dict[str, Any]:
    """The options that the user has set in ``idaes.cfg``: for ``ipopt``, and for a default solver like it."""
    options: dict[str, Any] = {}
    for name in ("ipopt", idaes.cfg.default_solver):
        if name.startswith("ipopt") and name in idaes.cfg and "options" in idaes.cfg[name]:
            options |= {entry.name(): entry.value() for entry in idaes.cfg[name]["options"].user_values()}
    return options


def solver_description() -> str:
    if ipopt := _users_ipopt():
        return "Ipopt " + ".".join(map(str, IPOPT(executable=ipopt).version()[:3]))
    return f"POUNCE {importlib.metadata.version('pounce-solver')}"


def describe(block: Any) -> str:
    return "the model" if block.parent_block() is None else block.name


@contextmanager
def quiet(logger_name: str) -> Iterator[None]:
    """Silence a library's log while we try something whose failure we report ourselves."""
    logger = logging.getLogger(logger_name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _require_known(options: Mapping[str, Any]) -> None:
    """The solver exits alike on a bad model and a bad option, so each option is tried on a trivial model."""
    trivial = ConcreteModel()
    trivial.x = Var(initialize=1.0)
    trivial.one = Constraint(expr=trivial.x == 1)
    for name, setting in options.items():
        try:
            with quiet("pyomo"):
                _new_solver().solve(trivial, load_solutions=False, options={name: setting})
        except ApplicationError:
            raise InputError(f"{solver_description()} does not take the option {name}={setting}") from None


def _new_solver() -> Any:
    return IPOPT(executable=ipopt) if (ipopt := _users_ipopt()) else _Pounce()


def _users_ipopt() -> str | None:
    path = Executable("ipopt").path()
    return path if path and Path(path).stem != "pounce" else None


def _pounce_path() -> str:
    # Found without importing the package, which takes a second.
    spec = importlib.util.find_spec("pounce")
    if spec and spec.origin:
        path = Path(spec.origin).parent / "bin" / ("pounce.exe" if sys.platform == "win32" else "pounce")
        if path.is_file():
            return str(path)
    raise PinchError("no NLP solver was found: put ipopt on PATH, or run 'pip install pounce-solver'")


def _for_pounce(options: Mapping[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in options.items() if key.removeprefix("OF_") not in _REFUSED_OPTIONS}
    return _POUNCE_DEFAULTS | kept


class _Pounce(IPOPT):
    def _default_executable(self) -> str:
        return _pounce_path()

    def create_command_line(self, executable: str, problem_files: list[str]) -> Any:
        options = _for_pounce(self.options)
        for key in set(self.options) - set(options):
            del self.options[key]
        self.options.update(options)
        return super().create_command_line(executable, problem_files)

    def _execute_command(self, command: Any) -> Any:
        """POUNCE excuses residuals as rounding by its largest variable, so a huge one excuses any.

        A success with unmet equations is solved again without that allowance. Sound models need it.
        """
        code, log = super()._execute_command(command)
        violation = max(map(float, _UNSCALED_VIOLATION.findall(log)[-1:]), default=0.0)
        is_success = "EXIT: Optimal" in log or "EXIT: Solved" in log
        if not is_success or violation <= float(self.options.get("constr_viol_tol", 1e-4)):
            return code, log
        command.cmd.append("primal_noise_floor_kappa=0")
        return super()._execute_command(command)


class _PounceForScripts(_Pounce):
    """A script was tuned until Ipopt solved it, and has no second try of its own."""

    def create_command_line(self, executable: str, problem_files: list[str]) -> Any:
        self.options.update(_AS_SCRIPTS_EXPECT | dict(self.options))
        return super().create_command_line(executable, problem_files)

    def _execute_command(self, command: Any) -> Any:
        code, log = super()._execute_command(command)
        if "EXIT: Maximum Number of Iterations" not in log or "mu_strategy" in self.options:
            return code, log
        command.cmd.append("mu_strategy=adaptive")
        return super()._execute_command(command)


class _PounceV2(Ipopt):
    def _get_version(self, exe: str) -> tuple[int, int, int]:
        # Pyomo wants an Ipopt banner. POUNCE ports the 3.14 series.
        return (3, 14, 0)

    def _process_options(self, option_fname: str, options: dict[str, Any]) -> list[str]:
        return super()._process_options(option_fname, _for_pounce(_AS_SCRIPTS_EXPECT | options))


class _LegacyPounceV2(LegacyIpoptSolver, _PounceV2):
    pass
