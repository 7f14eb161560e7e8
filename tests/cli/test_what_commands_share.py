import io
import json
import re
import subprocess
import sys
import tempfile

import pytest

from pinch_idaes.cli import app, main
from pinch_idaes.cli.options import open_results, parse_solver_options
from pinch_idaes.cli.output import Answer, Save, deliver
from pinch_idaes.model import limits
from pinch_idaes.model.errors import InputError
from pinch_idaes.report.page import Report
from pinch_idaes.report.table import Table
from support import PROBLEMS, ROOT

pytestmark = pytest.mark.unit
PLANT = ROOT / "examples" / "retrofit" / "five-streams.json"


def exit_code(*arguments):
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code


@pytest.mark.parametrize(
    "arguments",
    [("design",), ("retrofit",), ("resilience", "--design", "--supply-range", 1)],
    ids=lambda arguments: arguments[0],
)
def test_no_command_writes_over_its_input(arguments, tmp_path, capsys):
    (plant := tmp_path / "network.json").write_bytes(PLANT.read_bytes())
    assert exit_code(*arguments, plant, "--out", tmp_path) == 2
    assert "an input of this run" in capsys.readouterr().err
    assert plant.read_bytes() == PLANT.read_bytes()


def test_an_answer_that_cannot_be_saved_is_printed_and_kept_elsewhere(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    save = Save(open_results(tmp_path / "out", "x"), Report("Test"), {"network.json": {"cost": 1}})
    (tmp_path / "out").touch()
    assert deliver(Answer({"cost": 1}, [], save=save), print, as_json=True) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out) == {"format_version": 1, "cost": 1}
    (kept,) = tmp_path.glob("*/network.json")
    assert "cannot be written" in printed.err and str(kept.parent) in printed.err


def test_an_interrupted_run_says_so_everywhere(tmp_path, capsys):
    document, told = {}, []
    save = Save(open_results(tmp_path, "x"), Report("Test"), {"result.json": document})
    deliver(Answer(document, [], save=save, interrupted=True), told.append, as_json=True)
    assert json.loads(capsys.readouterr().out)["interrupted"]
    assert json.loads((tmp_path / "result.json").read_text())["interrupted"]
    assert told[0] in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_control_characters_are_spelt_out(capsys):
    name = "H\x1b[31m\x9b\x071"
    deliver(Answer({}, [Table(name, [name], [[name]], name)], summary=[name]), print, as_json=False)
    assert capsys.readouterr().out.count(r"H\x1b[31m\x9b\x071") == 5


@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library by its POSIX name")
def test_only_the_answer_reaches_stdout():
    script = """
import atexit, ctypes, os, sys
from pinch_idaes.cli import app, output
def noisy():
    os.system("echo child")
    ctypes.CDLL(None).puts(b"buffered")
    print("python", file=sys.__stdout__)
    atexit.register(print, "late")
    return output.Answer({"answer": 42}, [])
try:
    app._guarded("noisy", noisy)(as_json=True)
except app.typer.Exit:
    pass
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == {"format_version": 1, "answer": 42}
    assert set(done.stderr.split()) == {"child", "buffered", "python", "late"}


def test_help_is_printed_in_a_legacy_code_page(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    assert exit_code("supertarget", "--help") == 0


@pytest.mark.parametrize(("error", "code"), [(SystemExit(), 2), (OverflowError(), 2), (KeyError("x"), 1)])
def test_any_failure_ends_in_one_line(error, code, capsys):
    def failing():
        raise error

    with pytest.raises(app.typer.Exit) as ending:
        app._guarded("failing", failing)()
    assert ending.value.exit_code == code
    assert re.fullmatch("error: .*\n", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("command", "changes", "message"),
    [
        ("design", {"streams": [{}] * 2001}, "2,001 streams, and the limit is 2,000 for 'design'"),
        ("supertarget", {"streams": [{"curve": [[1, 1]] * 10_000}] * 5}, "50,000 curve points"),
        ("rate", {"exchangers": [{}] * 5001}, "5,001 exchangers"),
        ("site", {"mains": [{}] * 201}, "201 mains"),
        ("target", {"streams": json.loads("[" * 200 + "]" * 200)}, "levels of nesting"),
        ("target", {"name": "\ud800"}, "lone surrogate"),
    ],
)
def test_a_file_past_a_limit_is_refused(command, changes, message, tmp_path, capsys):
    (path := tmp_path / "big.json").write_text(
        json.dumps(json.loads((PROBLEMS / "ahmad-4.json").read_text()) | changes)
    )
    assert exit_code(command, path, "--out", tmp_path / "out") == 2
    assert re.search(f"big.json: .*{message}", capsys.readouterr().err)


def test_the_manual_states_the_limits():
    lines = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").splitlines()
    for command, most in limits.BY_COMMAND.items():
        rows = [line for line in lines if line.startswith("|") and f"`{command}`" in line]
        assert any(all(f"{count:,}" in row for count in most.values()) for row in rows), command


def test_solver_options_keep_their_types():
    found = parse_solver_options(["max_iter=500", "tol=1e-8", "mu_strategy=adaptive"])
    assert repr(found) == "{'max_iter': 500, 'tol': 1e-08, 'mu_strategy': 'adaptive'}"
    for text in ("tol", "tol=", "tol=nan"):
        with pytest.raises(InputError, match="--solver-option"):
            parse_solver_options([text])
