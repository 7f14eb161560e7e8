"""What a command answers, how that is printed, and progress on stderr."""

import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

from ..files.documents import to_json
from ..model.progress import Progress
from ..report.page import Report
from ..report.table import Table


@dataclass(frozen=True)
class Answer:
    """``document`` is printed with ``--json``, and the rest without."""

    document: dict[str, Any]
    tables: Sequence[Table]
    files: Sequence[Path] = ()
    exit_code: int = 0


def show(answer: Answer, *, as_json: bool) -> None:
    if as_json:
        sys.stdout.write(to_json(answer.document, ascii_only=True))
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable

    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")  # a legacy code page has no Δ
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)
    screen_width = console.width
    for table in answer.tables:
        drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
        headers, rows = [header.replace("_", " ") for header in table.headers], table.shown_rows()
        # Text wraps between words. A table that still does not fit runs over, rather than break a number.
        words = (
            [word for cell in column for word in cell.split()] for column in zip(headers, *rows, strict=True)
        )
        least = [max(map(len, column), default=1) for column in words]
        for header, numeric, width in zip(headers, table.numeric_columns(), least, strict=True):
            drawn.add_column(header, justify="right" if numeric else "left", min_width=width)
        for row in rows:
            drawn.add_row(*row)
        console.width = max(screen_width, sum(least) + 2 * len(least) + 1)
        console.print(table.title, style="bold")
        console.print(drawn, crop=False)
        console.width = screen_width
        console.print(table.note + "\n" * bool(table.note))
    for path in answer.files:
        console.print(f"Wrote {path}", soft_wrap=True)


def save_report(report: Report, folder: Path) -> list[Path]:
    """Write the report, and its tables as a workbook. Returns the two paths."""
    from ..files.workbook import write_workbook

    page, workbook = folder / "report.html", folder / "report.xlsx"
    report.save(page)
    write_workbook(workbook, [(table.title, table.headers, table.rows) for table in report.tables()])
    return [page, workbook]


def command_line() -> str:
    return shlex.join(["pinch-idaes", *sys.argv[1:]])


class Steps:
    """Shows a progress bar for each step of a command, and keeps the seconds that each took."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def __call__(self, name: str) -> Iterator[Progress]:
        from rich import progress
        from rich.console import Console

        bars = progress.Progress(
            progress.TextColumn("{task.description:<22}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[status]}", markup=False),
            console=Console(stderr=True),
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        started = perf_counter()
        with bars:
            task = bars.add_task(name, total=None, status="")
            yield lambda share, status: bars.update(
                task, total=share and 1.0, completed=share or 0, status=status
            )
            bars.update(task, total=1.0, completed=1.0)
        self.seconds[name] = perf_counter() - started

    def table(self) -> Table:
        return Table("Time", ("Step", "Seconds"), [(name, round(s, 1)) for name, s in self.seconds.items()])
