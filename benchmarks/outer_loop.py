"""The outer loop's CPU time, here and in another installation, and how well its two solvers agree.

    python benchmarks/outer_loop.py --baseline /path/to/old/venv/bin/python [--quick] [STUDY ...]
    python benchmarks/outer_loop.py --routes 200 [--violation 1e-6]

A step is one evaluation at a seeded point within the bounds, after a first one. `optimize` is timed from a
study that has just been built, so it includes compiling. Times include those of the solver's processes.
A bundled study's assumptions may differ between releases, so the optima are compared on the baseline's own
studies, which the present code runs too.
"""

import argparse
import importlib.util
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
import warnings
from importlib.metadata import entry_points

import numpy as np

import pinch_idaes as pi

STUDIES = ("nitric-acid", "hat", "sulphuric-acid", "hda")
PACKAGE = "pinch_idaes_flowsheets"


def cpu_seconds() -> float:
    return time.process_time() + sum(os.times()[2:4])


def build(name: str) -> pi.Study:
    pi.use_bundled_solver()
    return entry_points(group="pinch_idaes.studies")[name].load()()


def use_studies_of(python: str) -> None:
    """Have the package of bundled studies come from another installation."""
    find = f"import importlib.util as u; print(u.find_spec({PACKAGE!r}).origin)"
    origin = subprocess.check_output([python, "-P", "-c", find], text=True).strip()
    spec = importlib.util.spec_from_file_location(PACKAGE, origin)
    sys.modules[PACKAGE] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)


def seeded_points(study: pi.Study, count: int) -> list[dict[str, float]]:
    generator = np.random.default_rng(0)
    return [{name: generator.uniform(*ends) for name, ends in study.bounds.items()} for _ in range(count)]


def measure(name: str, steps: int) -> dict[str, float]:
    study = build(name)
    started = cpu_seconds()
    best = study.optimize()
    searched = cpu_seconds()
    for point in seeded_points(study, steps):
        study.evaluate(point)
    return {
        "step_ms": 1e3 * (cpu_seconds() - searched) / steps,
        "optimize_s": searched - started,
        "evaluations": best.evaluations,
        "objective": best.objective,
    }


def measure_screen(points: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        pi.screen("nitric-acid", samples=points, workers=1, store=os.path.join(folder, "screen.sqlite"))
        return {"seconds": time.perf_counter() - started}


def in_process_of(python: str, *arguments: object) -> dict[str, float]:
    command = [python, os.path.abspath(__file__), *map(str, arguments)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        command, stdout=subprocess.PIPE, env=one_thread, check=True, cwd=tempfile.gettempdir()
    )
    return json.loads(done.stdout.splitlines()[-1])


def compare_speed(studies: list[str], baseline: str | None, steps: int) -> None:
    print(
        "| Study | Code | Assumptions | Step, ms | `optimize`, s | Evaluations | Optimum |\n"
        + "|---" * 7
        + "|"
    )
    for name in studies:
        task = name, "--measure", "--steps", steps
        rows = {}
        if baseline:
            rows["baseline | baseline"] = old = in_process_of(baseline, *task)
            rows["present | baseline"] = in_process_of(sys.executable, *task, "--baseline", baseline)
        rows["present | present"] = in_process_of(sys.executable, *task)
        for label, row in rows.items():
            step, search = f"{row['step_ms']:.0f}", f"{row['optimize_s']:.2f}"
            optimum = f"{row['objective']:.7g}"
            if baseline and row is not old:
                step += f" ({old['step_ms'] / row['step_ms']:.1f}×)"
                search += f" ({old['optimize_s'] / row['optimize_s']:.1f}×)"
            if label == "present | baseline":
                optimum += f" ({row['objective'] / old['objective'] - 1:+.4%})"
            print(f"| {name} | {label} | {step} | {search} | {row['evaluations']} | {optimum} |", flush=True)


def compare_screens(baseline: str | None, points: int) -> None:
    for label, python in (("baseline", baseline), ("present", sys.executable)):
        if python:
            seconds = in_process_of(python, "--measure", "--screen", points)["seconds"]
            print(f"{points} screening points on one worker, {label}: {seconds:.1f} s", flush=True)


def compare_routes(studies: list[str], count: int, violation: float | None) -> None:
    """The objective against itself, and heats against the streams' total duty."""
    print(
        "| Study | Points | Objective | Points beyond 10⁻⁶ | Heat surplus and targets |\n" + "|---" * 5 + "|"
    )
    for name in studies:
        newton, nlp = build(name), build(name)
        newton.newton, nlp.newton, on_objective, on_heat = True, False, [], []
        if violation:
            newton.solver_options = nlp.solver_options = {"constr_viol_tol": violation}
        for point in seeded_points(newton, count):
            one, other = newton.evaluate(point), nlp.evaluate(point)
            on_objective.append(abs(one.objective / other.objective - 1))
            duty = sum(stream.duty_kw for stream in one.streams)
            for key in ("heat_surplus_kw", "hot_utility_kw", "cold_utility_kw"):
                if getattr(one, key) != getattr(other, key):
                    on_heat.append(abs(getattr(one, key) - getattr(other, key)) / duty)
        objective = f"{max(on_objective):.1e} | {sum(gap > 1e-6 for gap in on_objective)}"
        print(f"| {name} | {count} | {objective} | {max(on_heat, default=0):.1e} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("studies", metavar="STUDY", nargs="*", default=list(STUDIES))
    parser.add_argument("--baseline", metavar="PYTHON", help="an interpreter with the code to compare with")
    parser.add_argument("--steps", type=int, default=20)
    parser.add_argument("--quick", action="store_true", help="three steps of the first study only")
    parser.add_argument("--screen", type=int, metavar="POINTS", help="time a screen instead")
    parser.add_argument(
        "--routes", type=int, metavar="POINTS", help="compare Newton with the NLP solver instead"
    )
    parser.add_argument("--violation", type=float, help="with --routes: constr_viol_tol for both")
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    logging.disable(logging.INFO)
    warnings.simplefilter("ignore")
    studies, steps = (given.studies[:1], 3) if given.quick else (given.studies, given.steps)
    if given.measure:
        if given.baseline:
            use_studies_of(given.baseline)
        print(json.dumps(measure_screen(given.screen) if given.screen else measure(studies[0], steps)))
    elif given.screen:
        compare_screens(given.baseline, given.screen)
    elif given.routes:
        compare_routes(studies, given.routes, given.violation)
    else:
        compare_speed(studies, given.baseline, steps)


if __name__ == "__main__":
    main()
