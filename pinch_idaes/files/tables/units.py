"""Units as they are written in headers, and their size in kJ, s, K, kg and m.

Everything after the first slash divides, as in kJ/kg K and W/m2K. The usual units are listed here,
because pint takes half a second to start; it is asked about the rest.
"""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

from ...model.temperature import TemperatureUnit

Dimension = tuple[int, int, int, int, int, int]  # energy, time, temperature, mass, length, amount
POWER: Dimension = (1, -1, 0, 0, 0, 0)
DEGREES: Dimension = (0, 0, 1, 0, 0, 0)
CAPACITY_FLOW: Dimension = (1, -1, -1, 0, 0, 0)
FILM: Dimension = (1, -1, -1, 0, -2, 0)
PER_POWER_AND_TIME: Dimension = (-1, 0, 0, 0, 0, 0)
FLOWS: tuple[Dimension, ...] = ((0, -1, 0, 1, 0, 0), (0, -1, 0, 0, 0, 1), (0, -1, 0, 0, 3, 0))
SPECIFIC_HEATS: tuple[Dimension, ...] = ((1, 0, -1, -1, 0, 0), (1, 0, -1, 0, 0, -1), (1, 0, -1, 0, -3, 0))
YEAR_S = 365 * 86400.0

_BTU, _KCAL, _POUND = 1.05505585262, 4.1868, 0.45359237
_SIZES: dict[Dimension, dict[str, float]] = {
    POWER: {"w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6},
    (1, 0, 0, 0, 0, 0): {"j": 1e-3, "kj": 1, "mj": 1e3, "gj": 1e6, "btu": _BTU, "kbtu": 1e3 * _BTU}
    | {"mmbtu": 1e6 * _BTU, "cal": _KCAL / 1e3, "kcal": _KCAL, "mcal": 1e3 * _KCAL, "gcal": 1e6 * _KCAL},
    (0, 1, 0, 0, 0, 0): {
        "s": 1,
        "sec": 1,
        "min": 60,
        "h": 3600,
        "hr": 3600,
        "hour": 3600,
        "d": 86400,
        "day": 86400,
        "a": YEAR_S,
        "y": YEAR_S,
        "yr": YEAR_S,
        "year": YEAR_S,
    },
    DEGREES: {"k": 1, "c": 1, "f": 5 / 9},
    (0, 0, 0, 1, 0, 0): {"g": 1e-3, "kg": 1, "t": 1e3, "tonne": 1e3, "lb": _POUND, "lbm": _POUND},
    (0, 0, 0, 0, 2, 0): {"m2": 1, "ft2": 0.3048**2},
    (0, 0, 0, 0, 3, 0): {"m3": 1, "l": 1e-3},
    (0, 0, 0, 0, 0, 1): {"mol": 1e-3, "kmol": 1, "lbmol": _POUND},
}
_KNOWN = {name: (size, dimension) for dimension, sizes in _SIZES.items() for name, size in sizes.items()}
_TOKEN = re.compile("(" + "|".join(sorted(_KNOWN, key=len, reverse=True)) + ")(-1)?")
_DEGREE = re.compile(
    r"(?:°|\bo|deg(?:rees?)?\.?)\s*([cfk])(?:elsius|ahrenheit|elvin)?\b|\b([cfk])(?:elsius|ahrenheit|elvin)"
)


class Unit(NamedTuple):
    size: float
    dimension: Dimension
    scale: TemperatureUnit | None = None


@cache
def parse_unit(text: str, *, thorough: bool = True) -> Unit | None:
    """The unit that ``text`` spells, or None. Only a ``thorough`` reading turns to pint."""
    # Milli and mega differ only in case, and M is a thousand before Btu; "ton" is one of three.
    if re.search(r"\bm[WJ]|\b(?i:mbtu|tons?)\b", text):
        return None
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold().strip("()[] ")
    plain = _DEGREE.sub(lambda found: " " + (found[1] or found[2]), plain).replace("−", "-").strip()
    if plain in ("c", "k", "f"):
        scales: dict[str, TemperatureUnit] = {"c": "C", "k": "K", "f": "F"}
        return Unit(*_KNOWN[plain], scales[plain])
    plain = re.sub(r"(m|ft)-2", r"\g<1>2-1", re.sub(r"\^|\*\*", "", plain).replace(" per ", "/"))
    return _listed(plain) or (_by_pint(text) if thorough else None)


def _listed(text: str) -> Unit | None:
    size, dimension = 1.0, [0] * len(POWER)
    for number, part in enumerate(text.split("/")):
        for word in re.findall(r"(?:[^\s().·⋅*×_-]|-1)+", part):
            if _TOKEN.sub("", word):
                return None
            for name, inverse in _TOKEN.findall(word):
                power = -1 if number or inverse else 1
                size *= _KNOWN[name][0] ** power
                dimension = [old + power * new for old, new in zip(dimension, _KNOWN[name][1], strict=True)]
    known = (POWER, CAPACITY_FLOW, FILM, PER_POWER_AND_TIME, *FLOWS, *SPECIFIC_HEATS)
    return next((Unit(size, each) for each in known if list(each) == dimension), None)


def _by_pint(text: str) -> Unit | None:
    try:
        quantity = _registry().Quantity(1.0, _registry().parse_units(text.strip("[] ")))
    except Exception:  # pint's parser raises half a dozen kinds
        return None
    for dimension in (POWER, CAPACITY_FLOW, FILM, *FLOWS, *SPECIFIC_HEATS):
        names = ("kJ", "s", "K", "kg", "m", "kmol")
        ours = "*".join(f"{name}**{power}" for name, power in zip(names, dimension, strict=True) if power)
        if quantity.is_compatible_with(ours):
            return Unit(quantity.m_as(ours), dimension)
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
