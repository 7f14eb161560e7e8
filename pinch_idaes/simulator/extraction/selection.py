"""The user's choices for an extraction, checked against the flowsheet and resolved to names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ...model.errors import InputError, did_you_mean, require_number
from ..curves.heated_side import HeatedSide
from ..solving.blocks import is_within


@dataclass(frozen=True, kw_only=True)
class StreamOptions:
    """What a flowsheet cannot say about one of its streams.

    ``straight_line`` joins the unit's inlet and outlet temperatures without tracing between them.
    ``h_kw_m2k``, ``soft_target``, ``dt_contribution`` in K, ``material`` and ``zone`` are as for ``Stream``.
    """

    h_kw_m2k: float | None = None
    soft_target: bool | None = None
    dt_contribution: float | None = None
    material: str | None = None
    straight_line: bool | None = None
    zone: str | None = None

    def __post_init__(self) -> None:
        if self.h_kw_m2k is not None:
            require_number("h_kw_m2k", self.h_kw_m2k, above=0)
        if self.dt_contribution is not None:
            require_number("dt_contribution", self.dt_contribution)


class Names:
    """The names of a flowsheet's sides and other places of heat, to look blocks up in."""

    def __init__(self, sides: Mapping[str, HeatedSide], others: Iterable[str]) -> None:
        self._sides, self._others = list(sides), list(others)
        # An exchanger's author may give its sides further names, such as shell and tube.
        self._aliases = {
            f"{side.unit.name}.{alias}": name
            for name, side in sides.items()
            if isinstance(alias := getattr(side.unit.config, f"{side.block.local_name}_name", None), str)
        }

    def all_in(self, keyword: str, chosen: Any, *, any_place: bool = False) -> set[str]:
        """The sides within one block or name, or within any of several."""
        return {name for item in listed(keyword, chosen) for name in self.within(keyword, item, any_place)}

    def within(self, keyword: str, item: Any, any_place: bool = False) -> list[str]:
        known = [*self._sides, *self._aliases] + self._others * any_place
        name = name_of(keyword, item).removesuffix(".control_volume")
        if found := [side for side in known if is_within(side, name)]:
            return list(dict.fromkeys(self._aliases.get(side, side) for side in found))
        # A name may leave out the flowsheets around the unit, where that leaves no doubt.
        splits = ((side[: i + 1], side[i + 1 :]) for side in known for i, c in enumerate(side) if c == ".")
        meanings = sorted({outer + name for outer, rest in splits if is_within(rest, name)})
        if len(meanings) > 1:
            raise InputError(f"{keyword}: '{name}' may mean {' or '.join(meanings)}")
        if not meanings:
            raise InputError(f"{keyword}: '{name}' is no heated or cooled unit. {did_you_mean(name, known)}")
        return self.within(keyword, meanings[0], any_place)

    def joins(self, join: Any) -> dict[str, list[str]]:
        """The sides of each joined stream, by its name."""
        given = join.items() if isinstance(join, Mapping) else [(None, row) for row in listed("join", join)]
        joins: dict[str, list[str]] = {}
        taken: set[str] = set()
        for name, row in given:
            members = [side for item in listed("join", row) for side in self.within("join", item)]
            if len(members) < 2:
                raise InputError("join: each stream needs two units or more, as in {'feed': [fs.H1, fs.H2]}")
            for member in members:
                if member in taken:
                    raise InputError(f"join: {member} is named twice")
                taken.add(member)
            if name in self._sides and name not in members:
                raise InputError(f"join: the name '{name}' belongs to another stream")
            joins[" + ".join(members) if name is None else name] = members
        return joins

    def options(self, options: Any, joins: Mapping[str, list[str]]) -> dict[str, StreamOptions]:
        """Each side's options. What is set for a few sides overrides what is set for many."""
        if not isinstance(options, Mapping):
            raise InputError(f"options must map units or names to StreamOptions, not be {options!r}")
        layers = []
        for key, option in options.items():
            if not isinstance(option, StreamOptions):
                raise InputError(f"options: {key} needs a StreamOptions, not {option!r}")
            values = {field.name: getattr(option, field.name) for field in fields(option)}
            sides = joins[key] if isinstance(key, str) and key in joins else self.within("options", key)
            layers.append((sides, {name: given for name, given in values.items() if given is not None}))
        resolved = dict.fromkeys(self._sides, StreamOptions())
        for sides, values in sorted(layers, key=lambda layer: -len(layer[0])):
            resolved |= {side: replace(resolved[side], **values) for side in sides}
        return resolved


def is_named(given: Any) -> bool:
    """Whether it is one part of a model, or the name of one."""
    return isinstance(given, str) or hasattr(given, "parent_block")


def name_of(keyword: str, item: Any, what: str = "a unit") -> str:
    if not is_named(item):
        raise InputError(f"{keyword}: expected {what} or its name, not {item!r}")
    return item if isinstance(item, str) else item.name


def listed(keyword: str, chosen: Any) -> list[Any]:
    if is_named(chosen):  # Text and Pyomo's blocks are iterable too.
        return [chosen]
    if not isinstance(chosen, Iterable):
        raise InputError(f"{keyword}: expected units or their names, not {chosen!r}")
    return list(chosen)
