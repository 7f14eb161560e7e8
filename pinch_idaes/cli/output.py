"""What a command answers, how that is saved and printed, and progress on stderr."""

import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any

from ..files.documents import to_json
from ..files.results_folder import ResultsFolder
from ..files.schema import FORMAT_VERSION
from ..model.errors import InputError
from ..model.progress import Progress
from ..report.page import Report
from ..report.presenter import Presenter, Units
from ..report.table import Table
from .printing import print_answer
from .terminal import printable, say

_CUT_SHORT = "Ctrl-C cut this run short. The results are the best that it had found."


@dataclass(frozen=True)
class Save:
    """What goes into the results folder: the report, and JSON documents by file name."""

    folder: ResultsFolder
    report: Report
    documents: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    """``document`` is printed with ``--json``; otherwise ``summary``, in sentences, and then ``tables``.

    ``warnings`` and ``interrupted`` are added to the document and the report, and told on stderr.
    ``files`` are those that the command has written itself.
    """

    document: dict[str, Any]
    tables: Sequence[Table]
    files: Sequence[Path] = ()
    exit_code: int = 0
    save: Save | None = None
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    interrupted: bool = False


def save_so_far(folder: ResultsFolder, title: str, documents: Mapping[str, Any]) -> None:
    """Keep what a long run has found, in case the rest fails. A fault in writing is left for its end."""
    report = Report(title, {"Command": _command_line()})
    report.warnings = [f"This run has not finished. It has written {', '.join(documents)}."]
    with suppress(InputError):
        folder.commit(report, documents)


def deliver(answer: Answer, warn: Callable[[str], None], *, as_json: bool, units: Units = Units.SI) -> int:
    """Save the answer and print it, whether or not it could be saved. Returns the exit code."""
    warnings = list(dict.fromkeys([*[_CUT_SHORT] * answer.interrupted, *answer.warnings]))
    for warning in warnings:
        warn(warning)
    # In place, since a command may also save this document.
    if warnings:
        answer.document["warnings"] = list(dict.fromkeys([*answer.document.get("warnings", ()), *warnings]))
    if answer.interrupted:
        answer.document["interrupted"] = True
    present = Presenter(answer.tables, units, answer.save.report.tables() if answer.save else ())
    try:
        if save := answer.save:
            save.report.summary, save.report.warnings = answer.summary, warnings
            save.report.provenance = {"Command": _command_line(), **save.report.provenance}
            save.report.presenter = present
            answer = _saved(answer, save)
    finally:
        _show(answer, present, as_json=as_json)
    return answer.exit_code


def _saved(answer: Answer, save: Save) -> Answer:
    try:
        return replace(answer, files=[*answer.files, *save.folder.commit(save.report, save.documents)])
    except InputError as error:
        say("error", error)
    files = []
    with suppress(InputError, OSError):
        files = ResultsFolder(tempfile.mkdtemp(prefix="pinch-idaes-")).commit(save.report, save.documents)
        say("warning", f"the results are in {files[0].parent} instead")
    return replace(answer, files=[*answer.files, *files], exit_code=2)


def _show(answer: Answer, present: Presenter, *, as_json: bool) -> None:
    if as_json:
        sys.stdout.write(to_json({"format_version": FORMAT_VERSION} | answer.document, ascii_only=True))
        return
    print_answer(present(answer.summary), present(answer.tables))
    for path in answer.files:
        print(printable(f"Wrote {path}"))


def _command_line() -> str:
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
                task, total=share and 1.0, completed=share or 0, status=printable(status)
            )
            bars.update(task, total=1.0, completed=1.0)
        self.seconds[name] = perf_counter() - started

    def table(self) -> Table:
        return Table("Time", ("Step", "Seconds"), [(name, round(s, 1)) for name, s in self.seconds.items()])
