"""A heat integration problem: streams, utilities and the economics of a network."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .costs import CostLaw
from .errors import InputError, require_number
from .stream import Stream
from .temperature import TemperatureUnit
from .utility import Utility


@dataclass(frozen=True)
class ShellAndTube:
    """Every exchanger is a train of 1-2 shells, each within ``xp`` of its greatest effectiveness."""

    xp: float = 0.9

    def __post_init__(self) -> None:
        if not 0 < self.xp < 1:
            raise InputError(f"shell_and_tube: xp must lie between 0 and 1, not {self.xp}")


@dataclass(frozen=True)
class Problem:
    """All that targeting and network design need.

    ``dt_min`` is the approach for targets. ``min_approach`` is the least approach in any exchanger;
    without it, any above zero will do. Values are in K whatever ``temperature_unit`` says: that is the
    unit for files and reports. ``assumptions`` says which values were supplied by default.
    """

    streams: Sequence[Stream]
    utilities: Sequence[Utility] = ()
    _: KW_ONLY
    dt_min: float | None = None
    min_approach: float | None = None
    exchanger_cost: CostLaw | None = None
    shell_and_tube: ShellAndTube | None = None
    name: str = ""
    source: str = ""
    temperature_unit: TemperatureUnit = "C"
    best_published: Mapping[str, Any] | None = None
    assumptions: Sequence[str] = ()

    def __post_init__(self) -> None:
        for field in ("streams", "utilities", "assumptions"):
            object.__setattr__(self, field, tuple(getattr(self, field)))
        if not self.streams:
            raise InputError("a problem needs at least one stream")
        names = Counter([s.name for s in self.streams] + [u.name for u in self.utilities])
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"the name '{repeated[0]}' is given to more than one stream or utility")
        for field in ("dt_min", "min_approach"):
            if (value := getattr(self, field)) is not None:
                require_number(field, value, least=0)
