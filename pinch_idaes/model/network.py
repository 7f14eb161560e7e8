"""A heat exchanger network: its exchangers, and the path of each stream through them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

from .errors import InputError, require_count, require_if_given
from .problem import Problem, ShellAndTube
from .stream import Kind
from .utility import co2_t_per_year

ExchangerType = Literal["counter_current", "shell_and_tube"]


@dataclass(frozen=True)
class Rating:
    """What rating finds for one exchanger.

    ``profile`` holds (kW from the hot end, hot K, cold K) at both ends and at every kink between.
    A furnace has no hot side, so its hot temperatures are NaN and it has no approach.
    """

    profile: tuple[tuple[float, float, float], ...]
    approach: float | None
    shells: int
    capital_cost: float
    utility_cost: float

    @property
    def t_hot_in(self) -> float:
        return self.profile[0][1]

    @property
    def t_hot_out(self) -> float:
        return self.profile[-1][1]

    @property
    def t_cold_in(self) -> float:
        return self.profile[-1][2]

    @property
    def t_cold_out(self) -> float:
        return self.profile[0][2]


@dataclass(frozen=True)
class Exchanger:
    """A match called ``name`` of two streams, named by ``hot`` and ``cold``. One side may be a utility.

    Args:
        duty_kw: the heat that it moves.
        area_m2: the area needed in a design, and the area installed in a network that stands.
        type: ``"counter_current"``, or ``"shell_and_tube"`` for 1-2 shells in series. Without it, 1-2
            shells if the problem has ``shell_and_tube``.
        shells: how many are installed. Without it, as many as the duty calls for.
        cleanliness: its U as a share of what the film coefficients give: below 1 where it is fouled.
        bypass: the side that has a bypass, which holds that side's outlet to the stated temperature.
        rating: its temperatures and cost, as ``rate`` fills them in.
    """

    name: str
    hot: str
    cold: str
    duty_kw: float
    area_m2: float | None = None
    rating: Rating | None = None
    _: KW_ONLY
    type: ExchangerType | None = None
    shells: int | None = None
    cleanliness: float | None = None
    bypass: Kind | None = None

    def __post_init__(self) -> None:
        what = f"exchanger '{self.name}'"
        for key, known in (("type", get_args(ExchangerType)), ("bypass", get_args(Kind))):
            if (value := getattr(self, key)) not in (None, *known):
                raise InputError(f"{what}: {key} must be {' or '.join(map(repr, known))}, not {value!r}")
        if self.shells is not None:
            require_count(f"{what}: shells", self.shells)
        require_if_given(f"{what}: cleanliness", self.cleanliness, above=0)

    def train(self, problem: Problem) -> ShellAndTube | None:
        """The rules for its 1-2 shells in ``problem``, or None if it is counter-current."""
        if self.type == "counter_current":
            return None
        return problem.shell_and_tube or (ShellAndTube() if self.type else None)


@dataclass(frozen=True)
class Branch:
    """The ``path`` of a ``fraction`` of the flow that reaches a split. An empty path is a bypass."""

    fraction: float
    path: Path


@dataclass(frozen=True)
class Split:
    """Parallel ``branches`` that remix at their end, at whatever temperatures they have reached."""

    branches: Sequence[Branch]


Path = Sequence[str | Split]
"""Exchanger names and splits, from a stream's supply to its target."""


def exchangers_on(path: Path) -> Iterator[str]:
    for item in path:
        if isinstance(item, str):
            yield item
        else:
            for branch in item.branches:
                yield from exchangers_on(branch.path)


def splits_on(path: Path) -> int:
    """How often a stream is divided. A split in n branches counts as n - 1."""
    return sum(
        len(item.branches) - 1 + sum(splits_on(branch.path) for branch in item.branches)
        for item in path
        if isinstance(item, Split)
    )


@dataclass(frozen=True)
class Network:
    """A network for ``problem``. ``rate`` fills in the areas, ratings and ``total_annual_cost``.

    ``paths`` gives each stream's ``exchangers`` by name, and its splits, from supply to target. A utility may
    have a path too. It is then one flow, from its supply to its target through the units on that path. Any
    other unit takes its utility all the way.
    """

    problem: Problem
    exchangers: Sequence[Exchanger]
    paths: Mapping[str, Path]
    total_annual_cost: float | None = None

    @property
    def hot_utility_kw(self) -> float:
        return self._utility_kw("hot")

    @property
    def cold_utility_kw(self) -> float:
        return self._utility_kw("cold")

    @property
    def area_m2(self) -> float:
        return sum(unit.area_m2 or 0.0 for unit in self.exchangers)

    @property
    def splits(self) -> int:
        return sum(map(splits_on, self.paths.values()))

    @property
    def capital_cost(self) -> float:
        """The yearly charge for the rated units and the splits."""
        units = sum(unit.rating.capital_cost for unit in self.exchangers if unit.rating)
        return units + self.problem.split_cost * self.splits

    @property
    def utility_cost(self) -> float:
        loads = self.utility_loads_kw
        return sum((u.price_per_kw_year * loads[u.name] for u in self.problem.utilities), 0.0)

    @property
    def utility_loads_kw(self) -> dict[str, float]:
        return {
            u.name: sum((e.duty_kw for e in self.exchangers if getattr(e, u.kind) == u.name), 0.0)
            for u in self.problem.utilities
        }

    @property
    def co2_t_per_year(self) -> float | None:
        """The utilities' emissions, or None if none of them has a factor."""
        return co2_t_per_year(self.problem.utilities, self.utility_loads_kw)

    def _utility_kw(self, kind: Kind) -> float:
        names = {utility.name for utility in self.problem.utilities}
        return sum((unit.duty_kw for unit in self.exchangers if getattr(unit, kind) in names), 0.0)
