"""A heat exchanger network: its exchangers, and the path of each stream through them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from .problem import Problem
from .stream import Kind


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
    """A match of two streams, by name. A heater or cooler has a utility on one side."""

    name: str
    hot: str
    cold: str
    duty_kw: float
    area_m2: float | None = None
    rating: Rating | None = None


@dataclass(frozen=True)
class Branch:
    fraction: float
    path: Path


@dataclass(frozen=True)
class Split:
    """Parallel branches that remix at their end, at whatever temperatures they have reached."""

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
    """A network for ``problem``. ``rate`` fills in the areas, ratings and ``total_annual_cost``."""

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
        prices = {utility.name: utility.price_per_kw_year for utility in self.problem.utilities}
        return sum((e.duty_kw * prices.get(e.hot, prices.get(e.cold, 0.0)) for e in self.exchangers), 0.0)

    def _utility_kw(self, kind: Kind) -> float:
        names = {utility.name for utility in self.problem.utilities}
        return sum((unit.duty_kw for unit in self.exchangers if getattr(unit, kind) in names), 0.0)
