"""A heat integration problem: streams, utilities and the economics of a network."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import product
from typing import Any

from .costs import CostLaw
from .errors import (
    InputError,
    did_you_mean,
    require_count,
    require_distinct,
    require_if_given,
    require_match,
    require_number,
)
from .stream import Stream
from .temperature import TemperatureUnit
from .utility import Utility

_TYPICAL_AREA_M2 = 100.0  # where the laws of two materials are compared
_NOT_NEGATIVE = (
    "dt_min",
    "min_approach",
    "min_duty_kw",
    "min_branch_fraction",
    "max_overshoot",
    "piping_cost",
    "zone_distance_m",
)


@dataclass(frozen=True)
class ShellAndTube:
    """Every exchanger is a train of 1-2 shells, each within ``xp`` of its greatest effectiveness.

    No shell is larger than ``max_area_m2``.
    """

    xp: float = 0.9
    max_area_m2: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.xp < 1:
            raise InputError(f"shell_and_tube: xp must lie between 0 and 1, not {self.xp}")
        require_if_given("shell_and_tube: max_area_m2", self.max_area_m2, above=0)


@dataclass(frozen=True)
class MatchRule:
    """What holds for exchangers between one ``hot`` and one ``cold`` stream or utility, by name.

    A ``forbidden`` pair has none. A ``required`` pair has some, which together move at least
    ``min_duty_kw``. ``exchanger_cost`` goes before every other cost law, and ``min_approach``, in K,
    before every other approach.
    """

    hot: str
    cold: str
    _: KW_ONLY
    forbidden: bool = False
    required: bool = False
    min_duty_kw: float | None = None
    exchanger_cost: CostLaw | None = None
    min_approach: float | None = None

    def __post_init__(self) -> None:
        require_if_given(f"{self}: min_approach", self.min_approach, least=0)
        if self.min_duty_kw is not None:
            require_number(f"{self}: min_duty_kw", self.min_duty_kw, above=0)
            object.__setattr__(self, "required", True)
        if self.forbidden and self.required:
            raise InputError(f"{self} makes the match both forbidden and required")
        if not (self.forbidden or self.required or self.exchanger_cost or self.min_approach is not None):
            raise InputError(f"{self} says nothing: give forbidden, required, exchanger_cost or min_approach")

    def __str__(self) -> str:
        return f"the rule for '{self.hot}' and '{self.cold}'"


@dataclass(frozen=True)
class Problem:
    """All that targeting and network design need.

    ``dt_min`` is the approach for targets. ``min_approach`` is the least approach in any exchanger;
    without it, any above zero will do. Values are in K whatever ``temperature_unit`` says: that is the
    unit for files and reports. ``assumptions`` says which values were supplied by default.

    ``material_costs`` holds cost laws by the ``material`` of an exchanger's sides, under keys such as
    ``"titanium"`` and ``"steel/titanium"``: see :meth:`cost_law`. ``split_cost`` is the yearly price of a
    split, and a split in n branches counts as n - 1, for ``max_splits`` too. ``max_units`` includes
    heaters and coolers.

    Args:
        streams, utilities: with names that all differ.
        exchanger_cost, shell_and_tube, match_rules: the yearly cost law, 1-2 shells, and rules for pairs.
        name, source, best_published: information only.
        min_duty_kw: the least duty of a unit. A smaller stream may still have one.
        min_branch_fraction: the least share of a stream's flow on a branch with an exchanger.
        max_overshoot: how many K a branch may pass its stream's target before it remixes.
        approaches: the least approach in K by stream or utility: see :meth:`approach`.
        piping_cost: the yearly price for each m between the two sides of a unit.
        distances_m: by pair of zones, streams or utilities, under keys such as ``"North/South"``.
        zone_distance_m: the distance between any two zones that ``distances_m`` leaves out.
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
    match_rules: Sequence[MatchRule] = ()
    material_costs: Mapping[str, CostLaw] | None = None
    split_cost: float = 0.0
    max_units: int | None = None
    max_splits: int | None = None
    min_duty_kw: float | None = None
    min_branch_fraction: float | None = None
    max_overshoot: float | None = None
    approaches: Mapping[str, float] | None = None
    piping_cost: float = 0.0
    distances_m: Mapping[str, float] | None = None
    zone_distance_m: float | None = None

    def __post_init__(self) -> None:
        for field in ("streams", "utilities", "assumptions", "match_rules"):
            object.__setattr__(self, field, tuple(getattr(self, field)))
        if not self.streams:
            raise InputError("a problem needs at least one stream")
        names = [s.name for s in self.streams] + [u.name for u in self.utilities]
        require_distinct("stream or utility", names)
        for field in _NOT_NEGATIVE:
            require_if_given(field, getattr(self, field), least=0)
        require_number("split_cost", self.split_cost, least=0)
        for field, least in (("max_units", 1), ("max_splits", 0)):
            if (value := getattr(self, field)) is not None:
                require_count(field, value, least)
        self._check_rules()
        self._check_materials()
        self._check_limits()

    @cached_property
    def sides(self) -> dict[str, Stream | Utility]:
        """Every stream and utility, by name."""
        return {s.name: s for s in self.streams} | {u.name: u for u in self.utilities}

    @cached_property
    def _rules(self) -> dict[tuple[str, str], MatchRule]:
        return {(rule.hot, rule.cold): rule for rule in self.match_rules}

    def match_rule(self, hot: str, cold: str) -> MatchRule | None:
        """The rule for the sides named ``hot`` and ``cold``, if there is one."""
        return self._rules.get((hot, cold))

    def allows(self, hot: str, cold: str) -> bool:
        """Whether the sides named ``hot`` and ``cold`` may be matched."""
        rule = self.match_rule(hot, cold)
        return not (rule and rule.forbidden)

    def approach(self, hot: str, cold: str) -> float:
        """The least approach in K between the sides named ``hot`` and ``cold``; 0 stands for any above zero.

        It is the first there is of: the match rule's, the greater of the sides' own, ``min_approach``.
        """
        rule, own = self.match_rule(hot, cold), self.approaches or {}
        if rule and rule.min_approach is not None:
            return rule.min_approach
        return max((own[name] for name in (hot, cold) if name in own), default=self.min_approach or 0.0)

    @property
    def lowest_approach(self) -> float:
        """No unit may come closer than this many K, whatever its sides."""
        ruled = [rule.min_approach for rule in self.match_rules if rule.min_approach is not None]
        return min([self.min_approach or 0.0, *ruled, *(self.approaches or {}).values()])

    def least_duty_kw(self, hot: str, cold: str) -> float:
        """The least duty of a unit between the sides named ``hot`` and ``cold``."""
        sides = self.sides[hot], self.sides[cold]
        return min([self.min_duty_kw or 0.0, *(s.duty_kw for s in sides if isinstance(s, Stream))])

    def distance_m(self, hot: Stream | Utility, cold: Stream | Utility) -> float:
        """How far apart ``hot`` and ``cold`` are: by name, or else by zone. One with no zone is near."""
        table = self.distances_m or {}
        zones = [side.zone if isinstance(side, Stream) else None for side in (hot, cold)]
        for a, b in product((hot.name, zones[0]), (cold.name, zones[1])):
            if a and b and (listed := table.get(f"{a}/{b}", table.get(f"{b}/{a}"))) is not None:
                return listed
        if None in zones or zones[0] == zones[1]:
            return 0.0
        if self.zone_distance_m is None:
            raise InputError(f"distances_m lacks '{zones[0]}/{zones[1]}'; give it, or zone_distance_m")
        return self.zone_distance_m

    def cost_law(self, hot: Stream | Utility, cold: Stream | Utility) -> CostLaw:
        """The law that prices a unit between ``hot`` and ``cold``: :meth:`equipment_law`, and the piping."""
        law = self.equipment_law(hot, cold)
        piping = self.piping_cost and self.piping_cost * self.distance_m(hot, cold)
        return law.plus(piping) if piping else law

    def equipment_law(self, hot: Stream | Utility, cold: Stream | Utility) -> CostLaw:
        """The law that prices an exchanger or furnace between the sides ``hot`` and ``cold``.

        It is the first there is of: a furnace's, the match rule's, the utility's own, that of the pair of
        materials, that of either material (the dearer at 100 m², if both have one), the problem's.
        """
        if isinstance(hot, Utility) and hot.furnace_cost:
            return hot.furnace_cost
        rule = self.match_rule(hot.name, cold.name)
        laws = [rule.exchanger_cost if rule else None]
        laws += [side.exchanger_cost for side in (hot, cold) if isinstance(side, Utility)]
        if table := self.material_costs:
            laws += [table.get(f"{a.material}/{b.material}") for a, b in ((hot, cold), (cold, hot))]
            single = [table[label] for label in (hot.material, cold.material) if label and label in table]
            laws.append(max(single, key=lambda law: law.cost(_TYPICAL_AREA_M2), default=None))
        law = next(filter(None, laws), self.exchanger_cost)
        if law is None:
            raise InputError("the problem has no exchanger_cost, so a network for it has no cost")
        return law

    def _check_limits(self) -> None:
        if (self.min_branch_fraction or 0.0) > 0.5:
            raise InputError("min_branch_fraction must be at most 0.5; to forbid splits, set max_splits to 0")
        for name, approach in (self.approaches or {}).items():
            if name not in self.sides:
                hint = did_you_mean(name, self.sides)
                raise InputError(f"approaches: '{name}' is no stream or utility. {hint}")
            require_number(f"the approach of '{name}'", approach, least=0)
        for key, distance in (self.distances_m or {}).items():
            places = {*self.sides, *(s.zone for s in self.streams if s.zone)}
            if not any(key.startswith(f"{a}/") and key[len(a) + 1 :] in places for a in places):
                raise InputError(f"distances_m: '{key}' is not two zones, streams or utilities, as in 'A/B'")
            require_number(f"the distance '{key}'", distance, least=0)
        if bool(self.piping_cost) != bool(self.distances_m or self.zone_distance_m):
            raise InputError("piping_cost and distances (distances_m or zone_distance_m) need each other")

    def _check_materials(self) -> None:
        """A misspelt material would else get the plain law without a word."""
        known = {label for key in self.material_costs or () for label in key.split("/")}
        for side in self.sides.values() if known else ():
            if side.material and side.material not in known:
                raise InputError(
                    f"'{side.name}' is of '{side.material}', which material_costs does not name. "
                    + did_you_mean(side.material, known)
                )

    def _check_rules(self) -> None:
        kinds = {name: side.kind for name, side in self.sides.items()} if self.match_rules else {}
        utilities = {u.name for u in self.utilities}
        for rule in self.match_rules:
            require_match(str(rule), rule.hot, rule.cold, kinds)
            if {rule.hot, rule.cold} <= utilities:
                raise InputError(f"{rule} joins two utilities")
            if self.match_rule(rule.hot, rule.cold) is not rule:
                raise InputError(f"{rule} is given twice")
