"""Gathers the commands, and turns errors into messages and exit codes."""

import functools
import inspect
import logging
import os
import pkgutil
import sys
import warnings
from collections.abc import Callable
from dataclasses import is_dataclass
from importlib import import_module
from typing import Annotated, Any, NoReturn, get_type_hints

import typer

from ..model.errors import InputError, PinchError
from ..model.limits import limits_of
from ..report.presenter import Units
from . import commands
from .inputs import TableInput
from .output import Answer, deliver
from .terminal import say, stdout_to_stderr, tolerate_any_encoding

_UNITS_HELP = "What tables and reports show. si: kW, or MW for a large plant. us: °F, MMBtu/h and ft²."
_UnitsFlag = Annotated[Units, typer.Option(case_sensitive=False, help=_UNITS_HELP)]
_JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document in place of tables.")]


def main(arguments: list[str] | None = None) -> None:
    tolerate_any_encoding()
    [first, *_] = (sys.argv[1:] if arguments is None else arguments) or [""]
    application(first)(arguments, prog_name="pinch-idaes")


def application(wanted: str = "") -> typer.Typer:
    """With only the ``wanted`` command, if there is such a one, since each takes time to set up."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_overview)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names else names:
        app.command(name)(_guarded(name, import_module(f"{commands.__name__}.{name}").command))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("pinch-idaes"))
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Pinch analysis and heat exchanger network design for IDAES flowsheets.

    Exit code 0: done. 1: infeasible or not converged. 2: bad input.
    """


def _guarded(name: str, command: Callable[..., Answer]) -> Callable[..., NoReturn]:
    """The command for Typer: with the flags that all share, and a flag for each field of a dataclass."""
    own = _parameters(command)
    groups = {p.name: _parameters(p.annotation) for p in own if is_dataclass(p.annotation)}

    def answer_to(options: dict[str, Any]) -> Answer:
        for group in (p for p in own if p.name in groups):
            fields = {flag.name: options.pop(flag.name) for flag in groups[group.name]}
            options[group.name] = group.annotation(**fields)
        answer, source = command(**options), options.get("source")
        return source.with_account(answer) if isinstance(source, TableInput) else answer

    def guarded(as_json: _JsonFlag = False, units: _UnitsFlag = Units.SI, **options: Any) -> NoReturn:
        logging.disable(logging.INFO)
        warn = functools.cache(functools.partial(say, "warning"))  # each only once
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                with stdout_to_stderr(), limits_of(name):
                    answer = answer_to(options)
                exit_code = deliver(answer, warn, as_json=as_json, units=units)
        except (Exception, SystemExit) as error:
            # When the reader of stdout has gone, Typer or Rich ends quietly.
            unread = any(isinstance(each, BrokenPipeError) for each in (error, error.__context__))
            if unread or os.environ.get("PINCH_IDAES_TRACEBACK"):
                raise
            message, exit_code = _explained(error)
            say("error", message)
        finally:
            logging.disable(logging.NOTSET)
        raise typer.Exit(exit_code)

    flags = [flag for p in own for flag in groups.get(p.name, [p])] + _parameters(guarded)
    guarded.__doc__, guarded.__dict__["__signature__"] = command.__doc__, inspect.Signature(flags)
    guarded.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return guarded


def _parameters(taker: Any) -> list[inspect.Parameter]:
    """The named parameters of a function or dataclass, as keywords with their annotations evaluated."""
    hints = get_type_hints(taker, include_extras=True)
    named = (p for p in inspect.signature(taker).parameters.values() if p.kind is not p.VAR_KEYWORD)
    return [p.replace(kind=p.KEYWORD_ONLY, annotation=hints[p.name]) for p in named]


def _explained(error: BaseException) -> tuple[str, int]:
    """The message and the exit code."""
    match error:
        case PinchError():
            return str(error), 2 if isinstance(error, InputError) else 1
        case SystemExit():
            return f"the file that was run called sys.exit({error.code!r}) before there was an answer", 2
        case OverflowError():
            return f"a number in the input is too large to compute with: {error}", 2
        case MemoryError():
            return "this job needs more memory than there is", 1
    return f"unexpected {type(error).__name__}: {error}. PINCH_IDAES_TRACEBACK=1 shows where", 1
