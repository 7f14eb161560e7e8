"""The errors a user can meet. The command line turns each into a message and an exit code."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral


class PinchError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(PinchError, ValueError):
    """A file, argument or model is malformed or contradicts itself. Exit code 2."""


class InfeasibleError(PinchError, RuntimeError):
    """The input is sound, but nothing satisfies it. Exit code 1."""


class ConvergenceError(PinchError, RuntimeError):
    """A solve did not converge, so there is no number to give. Exit code 1."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to ``word``, or lists them if none is near."""
    names = sorted(known)
    if near := difflib.get_close_matches(word, names, n=1):
        return f"Did you mean '{near[0]}'?"
    more = ", ..." if len(names) > 12 else ""
    return f"Known: {', '.join(names[:12]) or 'none'}{more}."


def require_if_given(what: str, value: float | None, **limits: float | None) -> None:
    """``require_number`` for a value that may be left out."""
    if value is not None:
        require_number(what, value, **limits)


def require_count(what: str, value: int, least: int = 1) -> None:
    if not (isinstance(value, Integral) and value >= least):
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")


def require_distinct(what: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the name '{repeated[0]}' is given to more than one {what}")


def require_match(what: str, hot: str, cold: str, kinds: Mapping[str, str]) -> None:
    """Refuse a side that is unknown or of the other kind. ``kinds`` has every stream and utility by name."""
    for kind, name in (("hot", hot), ("cold", cold)):
        if kinds.get(name) != kind:
            hint = did_you_mean(str(name), (known for known in kinds if kinds[known] == kind))
            raise InputError(f"{what}: '{name}' is no {kind} stream or utility. {hint}")


def require_number(
    what: str, value: float, *, above: float | None = None, least: float | None = None
) -> None:
    """Refuse a value that is not a finite number within its limit."""
    try:
        finite = math.isfinite(value)
    except TypeError:
        finite = False
    if not finite:
        raise InputError(f"{what} must be a finite number, not {value!r}")
    if above is not None and value <= above:
        raise InputError(f"{what} must be above {above:g}, not {value:g}")
    if least is not None and value < least:
        raise InputError(f"{what} must be at least {least:g}, not {value:g}")
