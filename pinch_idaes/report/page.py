"""A report: sections of text, tables and charts, as one HTML file that opens offline."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from platform import python_version
from typing import Any

from ..model.atomic import FilePath, write_atomically
from .chart import Chart
from .inline_svg import inline_svg
from .interactive import plotly_figure
from .table import Table

Item = str | Table | Chart
_PACKAGES = ("pinch-idaes", "idaes-pse", "pyomo", "numpy", "scipy", "numba")


@dataclass
class Report:
    """``provenance`` holds what it takes to repeat the run: command, inputs, solver, seed."""

    title: str
    provenance: Mapping[str, Any] = field(default_factory=dict)
    sections: list[tuple[str, list[Item]]] = field(default_factory=list)

    def add(self, heading: str, *items: Item) -> None:
        self.sections.append((heading, list(items)))

    def save(self, path: FilePath) -> None:
        from jinja2 import Environment, PackageLoader
        from plotly.offline import get_plotlyjs

        environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
        environment.tests |= {
            "table": lambda item: isinstance(item, Table),
            "chart": lambda item: isinstance(item, Chart),
        }
        environment.filters |= {"figure": plotly_figure, "svg": inline_svg}
        sections = [*self.sections, ("How to repeat this run", [self._repeat_table()])]
        page = environment.get_template("page.html.j2").render(
            title=self.title, sections=sections, plotly=get_plotlyjs()
        )
        write_atomically(path, page)

    def tables(self) -> list[Table]:
        shown = [item for _, items in self.sections for item in items if isinstance(item, Table)]
        return [*shown, self._repeat_table()]

    def _repeat_table(self) -> Table:
        versions = {"Python": python_version()} | {package: version(package) for package in _PACKAGES}
        rows = [(name, str(entry)) for name, entry in {**self.provenance, **versions}.items()]
        return Table("Inputs and versions", ("Item", "Value"), rows)
