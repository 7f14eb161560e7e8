"""How long a search goes on."""

from dataclasses import dataclass, field

from ...model.errors import require_count, require_number
from .compiler import clock

_SECONDS_A_STREAM, _SHORTEST_S, _LONGEST_S = 1.5, 10.0, 60.0
_CLOSING_S, _RETROFIT_CLOSING_S = 0.002, 0.01  # to rate and report the result, for each stream
_SPARE_S = 0.5


@dataclass(frozen=True)
class Budget:
    """``iterations`` moves, or else ``time_s`` seconds from now, or else until nothing more is found."""

    time_s: float | None
    iterations: int | None
    seed: int
    workers: int | None
    started: float = field(default_factory=clock, init=False)

    def __post_init__(self) -> None:
        if self.time_s is not None:
            require_number("time_s", self.time_s, above=0)
        for name, least in (("iterations", 1), ("seed", 0), ("workers", 1)):
            if (value := getattr(self, name)) is not None:
                require_count(name, value, least)

    @property
    def is_open(self) -> bool:
        return self.time_s is None and self.iterations is None

    @property
    def elapsed_s(self) -> float:
        return clock() - self.started

    def most_s(self, streams: int, *, is_retrofit: bool = False) -> float:
        """For the search. A stated time may be passed by a tenth and 2 s, of which starting takes most."""
        if not self.time_s:
            return min(max(_SECONDS_A_STREAM * streams, _SHORTEST_S), _LONGEST_S)
        closing_s = streams * (_RETROFIT_CLOSING_S if is_retrofit else _CLOSING_S)
        return min(max(1.1 * self.time_s + _SPARE_S - closing_s, 0.4 * self.time_s), self.time_s)
