"""The bundled solver. Registering it changes the process, so those tests run in one of their own."""

import json
import os
import subprocess
import sys

import pytest
from pyomo.environ import ConcreteModel, Constraint, Var

import pinch_idaes as pi

pytestmark = pytest.mark.component

PRELUDE = """
import json, logging, os
from idaes.core import FlowsheetBlock
from idaes.core.solvers import get_solver
from pyomo.common import Executable
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory
from pyomo.environ import ConcreteModel, Constraint, SolverFactory, Var

def global_state():
    classes = [*map(SolverFactory.get_class, ("ipopt", "ipopt_v2")), NewFactory.get_class("ipopt")]
    levels = [logging.getLogger(name).level for name in ("", "idaes", "pyomo")]
    return classes, Executable("ipopt").path(), dict(os.environ), levels

def root_of_two(solve):
    m = ConcreteModel()
    m.x = Var(initialize=1)
    m.square = Constraint(expr=m.x**2 == 2)
    solve(m)
    return m.x.value

before, found = global_state(), {}
import pinch_idaes as pi
"""


def findings(script, tmp_path):
    """Run a script that sees no solver but one in ``tmp_path``, and return its ``found``."""
    environment = os.environ | {"PATH": str(tmp_path), "IDAES_DATA": str(tmp_path)}
    environment["PYOMO_AMPLFUNC"] = ""  # Pyomo itself sets this whenever it writes a model
    code = f"{PRELUDE}{script}\nprint(json.dumps(found))"
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_every_way_to_a_solver_works_after_the_call_and_nothing_changes_before_it(tmp_path):
    script = """
from idaes.core.initialization import BlockTriangularizationInitializer
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import Heater

pi.extract, pi.use_bundled_solver
found["roots"] = [root_of_two(pi.solve)]
found["untouched"] = global_state() == before
found["had_ipopt"] = SolverFactory("ipopt").available(exception_flag=False)

pi.use_bundled_solver()
once = global_state()
pi.use_bundled_solver()
found["idempotent"] = global_state() == once
refused = {"linear_solver": "ma27", "halt_on_ampl_error": "yes"}
for solver in (
    get_solver(),
    get_solver("ipopt_v2", solver_options=refused),
    SolverFactory("ipopt"),
    SolverFactory("ipopt", options=refused),
    NewFactory("ipopt"),
):
    found["roots"].append(root_of_two(solver.solve))

def outlet_after(initialize):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = SaponificationParameterBlock()
    m.fs.heater = unit = Heater(property_package=m.fs.water)
    unit.inlet.flow_vol.fix(1e-3)
    unit.inlet.conc_mol_comp.fix(100)
    unit.inlet.conc_mol_comp[0, "H2O"].fix(55388)
    unit.inlet.temperature.fix(300)
    unit.inlet.pressure.fix(1e5)
    unit.heat_duty.fix(10 * 55.388 * 75.327)
    initialize(unit)
    return unit.outlet.temperature[0].value

found["outlets"] = [
    outlet_after(lambda unit: unit.initialize()),
    outlet_after(lambda unit: unit.default_initializer().initialize(unit)),
    outlet_after(BlockTriangularizationInitializer().initialize),
]
"""
    assert findings(script, tmp_path) == {
        "untouched": True,
        "had_ipopt": False,
        "idempotent": True,
        "roots": pytest.approx([2**0.5] * 6),
        "outlets": pytest.approx([310] * 3),
    }


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Ipopt is a shell script")
def test_users_own_ipopt_is_preferred(tmp_path):
    from pinch_idaes.simulator.solving.solver import _pounce_path

    calls, ipopt = tmp_path / "calls", tmp_path / "ipopt"
    ipopt.write_text(
        f'#!/bin/sh\ncase "$1" in -v|--version) echo "Ipopt 3.13.2"; exit;; esac\n'
        f'echo solve >> "{calls}"\nexec "{_pounce_path()}" "$@"\n'
    )
    ipopt.chmod(0o755)
    script = """
from pinch_idaes.simulator.solving.solver import solver_description
pi.use_bundled_solver()
found["untouched"] = global_state() == before
found["roots"] = [root_of_two(pi.solve), root_of_two(SolverFactory("ipopt").solve)]
found["solver"] = solver_description()
"""
    expected = {"untouched": True, "roots": pytest.approx([2**0.5] * 2), "solver": "Ipopt 3.13.2"}
    assert findings(script, tmp_path) == expected
    assert calls.read_text().split() == ["solve", "solve"]


def test_failed_solve_raises_and_leaves_the_values():
    m = ConcreteModel()
    m.x = Var(initialize=3)
    m.impossible = Constraint(expr=m.x**2 == -1)
    with pytest.raises(pi.ConvergenceError, match="the model did not converge"):
        pi.solve(m)
    assert m.x.value == 3


@pytest.mark.parametrize("how", [{}, {"warm_start": True}, {"options": {"print_level": 0}}])
def test_a_huge_variable_excuses_no_equation(how):
    m = ConcreteModel()
    m.x, m.y = Var(initialize=1e17), Var(initialize=1)
    m.square, m.total = Constraint(expr=m.y**2 == 4), Constraint(expr=m.x + m.y == 1e17)
    pi.solve(m, **how)
    assert m.y.value == pytest.approx(2)

    m.square.set_value(m.x - m.y == 1)
    m.total.set_value(m.x - m.y == 5)
    m.y.value = 1e17
    with pytest.raises(pi.ConvergenceError):
        pi.solve(m, **how)
