"""Operating conditions and ranges, as they are written on the command line."""

from collections.abc import Callable
from typing import Any

from ..model.errors import InputError, did_you_mean
from ..model.temperature import TemperatureUnit, to_kelvin
from .options import parse_number, split_setting

_PERIOD_KEYS = ("flow", "t_supply", "t_target", "load_kw")


def parse_share(text: str, what: str) -> float:
    """0.1 or 10%."""
    return parse_number(text.removesuffix("%"), what) / (100 if text.endswith("%") else 1)


def range_parser(parse: Callable[[str, str], float]) -> Callable[[str, str], tuple[float, float]]:
    """Reads one number for both ways, or ``BELOW,ABOVE``."""

    def parse_range(text: str, what: str) -> tuple[float, float]:
        ends = [float("inf") if end.strip() == "any" else parse(end.strip(), what) for end in text.split(",")]
        if len(ends) > 2 or min(ends) < 0:
            raise InputError(f"{what} takes a number or BELOW,ABOVE, none negative, not '{text}'")
        return ends[0], ends[-1]

    return parse_range


def temperature_parser(unit: TemperatureUnit) -> Callable[[str, str], float]:
    return lambda text, what: to_kelvin(parse_number(text, what), unit)


def parse_period(text: str, unit: TemperatureUnit) -> dict[str, Any]:
    """``winter,share=0.4,H1.flow=1.2,C1.t_supply=15`` as the arguments of ``Conditions``."""
    name, *settings = text.split(",")
    if "=" in name or not settings:
        raise InputError(
            f"--period takes a name and settings, as in winter,share=0.4,H1.flow=1.2, not '{text}'"
        )
    period: dict[str, Any] = {"name": name.strip()}
    for key, value in (split_setting(setting, "--period") for setting in settings):
        stream, _, quantity = key.rpartition(".")
        if key == "share":
            period[key] = parse_share(value, f"--period {key}")
        elif stream and quantity in _PERIOD_KEYS:
            parse = {"flow": parse_share, "load_kw": parse_number}.get(quantity) or temperature_parser(unit)
            period.setdefault(quantity, {})[stream] = parse(value, f"--period {key}")
        else:
            raise InputError(
                f"--period: '{key}' is not share or STREAM.KEY. {did_you_mean(quantity, _PERIOD_KEYS)}"
            )
    return period
