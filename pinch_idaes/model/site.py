"""A site's utility system: steam mains, and the units that feed, join and draw on them.

Flows are in t/h and money is per hour. A limit of None is no limit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any

from .errors import InputError, did_you_mean, require_distinct, require_if_given, require_number

ELECTRICITY, IMPORT = "electricity", "electricity_import"
_MAY_BE_NEGATIVE = ("power_kw_per_t_h", "cost_per_t")


@dataclass(frozen=True)
class _Part:
    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"each part of a site needs a name, not {self.name!r}")
        for key in _numeric_fields(self):
            if (value := getattr(self, key)) is not None:
                require_number(f"'{self.name}': {key}", value, least=None if key in _MAY_BE_NEGATIVE else 0)


@dataclass(frozen=True)
class Main(_Part):
    """Processes put ``supply_t_h`` in and take ``demand_t_h`` out, whatever the prices.

    An ``internal`` main is the casing between two sections of a turbine, and has no steam price.
    """

    _: KW_ONLY
    pressure_bar: float | None = None
    supply_t_h: float = 0.0
    demand_t_h: float = 0.0
    internal: bool = False


@dataclass(frozen=True, kw_only=True)
class SteamUnit(_Part):
    """A unit with one flow to choose. ``cost_per_t`` is any running cost but fuel.

    Its power is ``power_kw_per_t_h`` times the flow, less ``no_load_kw``. Units that name one
    ``machine`` have their power reported together.
    """

    min_t_h: float = 0.0
    max_t_h: float | None = None
    cost_per_t: float = 0.0
    power_kw_per_t_h: float = 0.0
    no_load_kw: float = 0.0
    machine: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_t_h is not None and self.max_t_h < self.min_t_h:
            raise InputError(f"'{self.name}': max_t_h is {self.max_t_h:g}, below min_t_h of {self.min_t_h:g}")

    @property
    def ends(self) -> tuple[str | None, str | None]:
        """The mains that it draws on and feeds."""
        return getattr(self, "inlet", None), getattr(self, "outlet", None)

    @property
    def outflow_per_t(self) -> float:
        return 1.0

    @property
    def purchases_per_t(self) -> dict[str, float]:
        """The priced goods that a tonne consumes; negative for those that it yields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Boiler(SteamUnit):
    """Raises steam. With power it is a gas turbine's boiler, and without fuel a waste heat boiler."""

    outlet: str
    fuel: str | None = None
    fuel_per_t: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.fuel is None) != (not self.fuel_per_t):
            raise InputError(f"'{self.name}' takes fuel and fuel_per_t together, or neither")

    @property
    def purchases_per_t(self) -> dict[str, float]:
        return {self.fuel: self.fuel_per_t} if self.fuel else {}


@dataclass(frozen=True, kw_only=True)
class Turbine(SteamUnit):
    """One section of a steam turbine. Without an ``outlet`` it exhausts to a condenser."""

    inlet: str
    outlet: str | None = None


@dataclass(frozen=True, kw_only=True)
class LetDown(SteamUnit):
    """A valve, which may add ``water_per_t`` to desuperheat. Without an ``outlet`` it is a vent."""

    inlet: str
    outlet: str | None = None
    water_per_t: float = 0.0

    @property
    def outflow_per_t(self) -> float:
        return 1 + self.water_per_t


@dataclass(frozen=True, kw_only=True)
class Sale(SteamUnit):
    """Turns a tonne of steam into ``amount_per_t`` of a priced product, ``paid_share`` of it paid for."""

    inlet: str
    product: str
    amount_per_t: float = 1.0
    paid_share: float = 1.0

    @property
    def purchases_per_t(self) -> dict[str, float]:
        return {self.product: -self.amount_per_t * self.paid_share}


@dataclass(frozen=True)
class Site:
    """``prices`` holds "electricity" per kWh, and each fuel and product per unit of its own.

    Power beyond ``power_demand_kw`` is sold. A shortfall is bought, at "electricity_import" if there is
    such a price.
    """

    mains: Sequence[Main]
    units: Sequence[SteamUnit]
    prices: Mapping[str, float] = field(default_factory=dict)
    _: KW_ONLY
    power_demand_kw: float = 0.0
    max_export_kw: float | None = None
    max_import_kw: float | None = None
    name: str = ""
    source: str = ""
    currency: str = ""
    assumptions: Sequence[str] = ()

    def __post_init__(self) -> None:
        for key, kind in (("mains", Main), ("units", SteamUnit), ("assumptions", str)):
            object.__setattr__(self, key, tuple(getattr(self, key)))
            if strays := [item for item in getattr(self, key) if not isinstance(item, kind)]:
                raise InputError(f"a site's {key} cannot hold {strays[0]!r}")
        if not self.mains or not self.units:
            raise InputError("a site needs at least one main and one unit")
        require_distinct("main or unit", (part.name for part in (*self.mains, *self.units)))
        for key in _numeric_fields(self):
            require_if_given(key, getattr(self, key), least=0)
        for good, price in self.prices.items():
            require_number(f"the price of '{good}'", price)
        if ELECTRICITY not in self.prices:
            raise InputError(f"a site needs a price for '{ELECTRICITY}'")
        if self.prices.get(IMPORT, self.prices[ELECTRICITY]) < self.prices[ELECTRICITY]:
            raise InputError(f"the price of '{IMPORT}' cannot be below that of '{ELECTRICITY}'")
        for unit in self.units:
            self._check(unit)

    def _check(self, unit: SteamUnit) -> None:
        pressures = {main.name: main.pressure_bar for main in self.mains}
        for end in unit.ends:
            if end is not None and end not in pressures:
                raise InputError(f"'{unit.name}': there is no main '{end}'. {did_you_mean(end, pressures)}")
        inlet, outlet = unit.ends
        before, after = pressures.get(inlet or ""), pressures.get(outlet or "")
        if inlet == outlet or (before and after and after > before):
            raise InputError(f"'{unit.name}': steam cannot flow from '{inlet}' to '{outlet}'")
        for good in unit.purchases_per_t:
            if good not in self.prices:
                raise InputError(f"'{unit.name}': '{good}' has no price. {did_you_mean(good, self.prices)}")

    def with_values(self, values: Mapping[str, float | None]) -> Site:
        """A copy with numbers changed, by keys such as "electricity", "LP.demand_t_h", "Boiler.max_t_h"."""
        parts: dict[str, Any] = {part.name: part for part in (*self.mains, *self.units)}
        known = {
            f"{name}.{key}": (name, key) for name, part in parts.items() for key in _numeric_fields(part)
        }
        prices: dict[str, Any] = dict(self.prices)
        own: dict[str, Any] = {}
        changes: dict[str, dict[str, float | None]] = {name: {} for name in parts}
        for key, value in values.items():
            if value is None and not key.rpartition(".")[2].startswith("max_"):
                raise InputError(f"'{key}' needs a number; only a max_ limit can be lifted")
            if key in prices or key == IMPORT:
                prices[key] = value
            elif key in _numeric_fields(self):
                own[key] = value
            elif key in known:
                changes[known[key][0]][known[key][1]] = value
            else:
                hint = did_you_mean(key, [*prices, *_numeric_fields(self), *known])
                raise InputError(f"the site has no value '{key}'. {hint}")
        changed = [replace(part, **changes[name]) for name, part in parts.items()]
        return replace(
            self, mains=changed[: len(self.mains)], units=changed[len(self.mains) :], prices=prices, **own
        )


def _numeric_fields(item: Any) -> list[str]:
    return [f.name for f in fields(item) if str(f.type).startswith("float")]
