"""A report: sections of text, tables and charts, as one HTML file that opens offline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from importlib.metadata import version
from platform import python_version
from typing import Any

from ..model.atomic import FilePath, write_atomically
from .chart import Chart
from .presenter import Presenter
from .table import Table

_PACKAGES = ("pinch-idaes", "idaes-pse", "pyomo", "numpy", "scipy", "numba")


@dataclass(frozen=True)
class Slider:
    """The same charts at several values of one quantity, each with a caption. ``start`` shows first."""

    name: str
    frames: Sequence[tuple[str, Sequence[Chart]]]
    start: int


Item = str | Table | Chart | Slider


@dataclass
class Report:
    """The ``summary`` and ``warnings`` stand first. All sections after the first ``unfolded`` fold away.

    ``provenance`` holds what it takes to repeat the run: inputs, solver, seed. A command adds its line.
    """

    title: str
    provenance: Mapping[str, Any] = field(default_factory=dict)
    sections: list[tuple[str, list[Item]]] = field(default_factory=list)
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    unfolded: int = 2
    presenter: Presenter | None = None

    def add(self, heading: str, *items: Item | None) -> None:
        """A section of the items that are not None, if there are any."""
        if present := [item for item in items if item is not None]:
            self.sections.append((heading, present))

    def save(self, path: FilePath) -> None:
        from jinja2 import Environment, PackageLoader
        from plotly.offline import get_plotlyjs

        environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
        environment.tests |= {
            "table": lambda item: isinstance(item, Table),
            "chart": lambda item: isinstance(item, Chart),
            "slider": lambda item: isinstance(item, Slider),
        }
        environment.filters["presented"] = self.presenter or Presenter(self.tables())
        environment.policies["json.dumps_kwargs"] = {
            "default": lambda o: vars(o) if is_dataclass(o) else float(o)
        }
        page = environment.get_template("page.html.j2").render(
            report=self, repeat=self._repeat_table(), plotly=get_plotlyjs()
        )
        write_atomically(path, page)

    def tables(self) -> list[Table]:
        """As the views made them, for the workbook."""
        shown = [item for _, items in self.sections for item in items if isinstance(item, Table)]
        return [*shown, self._repeat_table()]

    def _repeat_table(self) -> Table:
        versions = {"Python": python_version()} | {package: version(package) for package in _PACKAGES}
        rows = [(name, str(entry)) for name, entry in {**self.provenance, **versions}.items()]
        return Table("Inputs and versions", ("Item", "Value"), rows)
