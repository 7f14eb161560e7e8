"""Arguments and options that several commands share."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from ..files.results_folder import ResultsFolder
from ..model.errors import InputError, require_number

_Value = TypeVar("_Value")
Many = list[str] | None
StudyName = Annotated[
    str,
    typer.Argument(metavar="STUDY", help="A bundled study, such as nitric-acid, or your script or notebook."),
]
Settings = Annotated[Many, typer.Option("--set", metavar="NAME=VALUE", help="Fix a parameter. Repeatable.")]
DtMin = Annotated[
    float | None, typer.Option("--dt-min", metavar="K", help="The minimum approach for targets.")
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The folder for the files written.")]
Seed = Annotated[int, typer.Option(min=0, help="The seed of every random search.")]
Workers = Annotated[int | None, typer.Option(min=1, help="How many cores to use. All, unless given.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to work on.")]
SolverOptions = Annotated[
    Many, typer.Option("--solver-option", metavar="NAME=VALUE", help="Such as max_iter=500. Repeatable.")
]


def panel(title: str) -> Callable[..., Any]:
    """Makes options, each from its metavar and help, that ``--help`` shows together under a title."""
    return lambda metavar, text, *names: typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=title
    )


def split_setting(text: str, flag: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (equals and name.strip()):
        raise InputError(f"{flag} takes NAME=VALUE, not '{text}'")
    return name.strip(), value


def named_values(
    settings: Many, flag: str, parse: Callable[[str, str], _Value], everyone: Iterable[str] = ()
) -> dict[str, _Value]:
    """``NAME=VALUE`` settings. Where ``everyone`` is given, a bare value is for all that are not named."""
    everyone, common, named = list(everyone), {}, {}
    for setting in settings or ():
        if everyone and "=" not in setting:
            common = dict.fromkeys(everyone, parse(setting, flag))
        else:
            name, value = split_setting(setting, flag)
            named[name] = parse(value, f"{flag} {name}")
    return common | named


def parse_number(text: str, what: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{what}: '{text}' is not a number") from None
    require_number(what, number)
    return number


def parse_solver_options(texts: Many) -> dict[str, int | float | str]:
    return named_values(texts, "--solver-option", _option_value)


def _option_value(text: str, what: str) -> int | float | str:
    if not (text := text.strip()):
        raise InputError(f"{what} has no value")
    with suppress(ValueError):
        return int(text)
    try:
        float(text)
    except ValueError:
        return text
    return parse_number(text, what)


def open_results(
    out: Path | None, source: str | Path, *also_read: str | Path | None, writes: Iterable[str] = ()
) -> ResultsFolder:
    """The folder of ``--out``, or else one named after ``source``, checked before any long work is done."""
    reads = [file for file in (source, *also_read) if file]
    return ResultsFolder(out or f"{Path(source).stem}-results", writes, reads)
