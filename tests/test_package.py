import subprocess
import sys
import tomllib

import pytest

import pinch_idaes as pi
from support import ROOT

pytestmark = pytest.mark.unit


def test_every_public_name_loads_and_is_documented():
    for namespace in (pi, pi.targets, pi.charts):
        assert [name for name in namespace.__all__ if not getattr(namespace, name).__doc__] == []


def test_the_wheel_lists_every_package_and_data_file():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    found = set()
    for package, folder in settings["package-dir"].items():
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                found.add(".".join([package, *path.parent.relative_to(ROOT / folder).parts]))
                assert any(path.match(pattern) for pattern in ["*.py", *settings["package-data"]["*"]]), path
    assert sorted(found) == settings["packages"]


def test_targeting_from_the_command_line_loads_nothing_heavy(tmp_path):
    (tmp_path / "streams.csv").write_text("Ts,Tt,CP\n20,135,2\n170,60,3\n")
    code = (
        "import atexit, sys; from pinch_idaes.cli import main;"
        "atexit.register(lambda: print(*sys.modules)); main(['target', 'streams.csv'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    loaded = set(done.stdout.split())
    assert "pinch_idaes.targets.energy" in loaded
    assert not loaded & {"idaes", "pyomo", "numba", "plotly", "matplotlib", "pandas", "pint"}
