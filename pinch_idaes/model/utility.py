"""Heating and cooling that can be bought."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, InitVar, dataclass, replace

from .costs import CostLaw
from .errors import InputError, require_if_given, require_number
from .stream import Kind, Stream

_HOURS_IN_A_LEAP_YEAR = 8784


@dataclass(frozen=True)
class Utility:
    """Steam, cooling water and the like, or a furnace, which has ``furnace_cost`` and no temperatures.

    Args:
        name, kind: a unique name, and ``"hot"`` or ``"cold"``.
        t_supply: in K.
        t_target: the temperature in K at which it returns. Without it, the utility is isothermal.
        h_kw_m2k: the film coefficient.
        price_per_kw_year: negative for an income, as from raising steam.
        exchanger_cost: replaces the problem's law on this utility's exchangers.
        furnace_cost: the yearly price of a furnace, by its duty in kW.
        material: selects cost laws, as a stream's does.
        dt_contribution: its share of the approach in targets, in K, in place of ΔTmin / 2.
        cap_kw: the most that can be bought.
        soft_target: ``t_target`` is only a limit, like the dew point of flue gas. The flow is paid for
            all the way to it, and the heat that is not used is stack loss.
        price_per_mwh: another way to give the price. It is kept as ``price_per_kw_year``.
        hours_per_year: the running hours, which ``price_per_mwh`` and ``co2_kg_per_mwh`` need.
        co2_kg_per_mwh: the emissions for each MWh of heat; negative for a credit.

    >>> Utility("Steam", "hot", 450, price_per_mwh=20, hours_per_year=8000).price_per_kw_year
    160.0
    """

    name: str
    kind: Kind
    t_supply: float | None = None
    t_target: float | None = None
    _: KW_ONLY
    h_kw_m2k: float | None = None
    price_per_kw_year: float = 0.0
    exchanger_cost: CostLaw | None = None
    furnace_cost: CostLaw | None = None
    material: str | None = None
    dt_contribution: float | None = None
    cap_kw: float | None = None
    soft_target: bool = False
    price_per_mwh: InitVar[float | None] = None
    hours_per_year: float | None = None
    co2_kg_per_mwh: float | None = None

    def __post_init__(self, price_per_mwh: float | None) -> None:
        what = f"utility '{self.name}'"
        if self.kind not in ("hot", "cold"):
            raise InputError(f"{what}: kind must be 'hot' or 'cold', not {self.kind!r}")
        require_number(f"{what}: price_per_kw_year", self.price_per_kw_year)
        require_if_given(f"{what}: cap_kw", self.cap_kw, least=0)
        self._check_running(what, price_per_mwh)
        if price_per_mwh is not None:
            object.__setattr__(self, "price_per_kw_year", price_per_mwh * self._mwh_per_kw_year)
        if self.soft_target and self.price_per_kw_year < 0:
            raise InputError(f"{what} has a soft target, so it would earn its price for heat not moved")
        if self.furnace_cost is not None:
            if self.kind != "hot" or self.t_supply is not None or self.t_target is not None:
                raise InputError(f"{what} is a furnace, so it is hot and has no temperatures")
            return
        if self.t_supply is None:
            raise InputError(f"{what} needs t_supply, or furnace_cost if it is a furnace")
        if self.t_target is None:
            object.__setattr__(self, "t_target", self.t_supply)
        try:
            self.as_stream(1.0)
        except InputError as error:
            raise InputError(str(error).replace("stream", "utility", 1)) from None

    def _check_running(self, what: str, price_per_mwh: float | None) -> None:
        if self.hours_per_year is not None:
            require_number(f"{what}: hours_per_year", self.hours_per_year, above=0)
            if self.hours_per_year > _HOURS_IN_A_LEAP_YEAR:
                raise InputError(f"{what}: no year has {self.hours_per_year:g} hours")
        for key, value in (("price_per_mwh", price_per_mwh), ("co2_kg_per_mwh", self.co2_kg_per_mwh)):
            if value is not None:
                require_number(f"{what}: {key}", value)
                if self.hours_per_year is None:
                    raise InputError(f"{what} has {key}, so it needs hours_per_year")
        if price_per_mwh is not None and self.price_per_kw_year:
            raise InputError(f"{what} takes price_per_kw_year or price_per_mwh, not both")

    @property
    def _mwh_per_kw_year(self) -> float:
        return (self.hours_per_year or 0.0) / 1000

    @property
    def glides(self) -> bool:
        """Whether its temperature changes as it gives or takes heat."""
        return self.t_supply != self.t_target

    def as_stream(self, duty_kw: float) -> Stream:
        """The flow of this utility that moves ``duty_kw`` between its two temperatures."""
        if self.t_supply is None or self.t_target is None:
            raise InputError(f"utility '{self.name}' is a furnace and has no temperatures")
        return Stream(
            self.name,
            self.t_supply,
            self.t_target,
            duty_kw=duty_kw,
            kind=self.kind,
            h_kw_m2k=self.h_kw_m2k,
            dt_contribution=self.dt_contribution,
        )

    def used_to(self, share: float) -> Utility:
        """The utility with a firm return after ``share`` of its range, and the rest paid for as a loss.

        >>> gas = Utility("Flue gas", "hot", 1400, 400, price_per_kw_year=80, soft_target=True).used_to(0.8)
        >>> gas.t_target, gas.price_per_kw_year
        (600.0, 100.0)
        """
        return replace(
            self,
            t_target=self.as_stream(1.0).temperature_at(share),
            soft_target=False,
            price_per_kw_year=self.price_per_kw_year / share,
            cap_kw=self.cap_kw and self.cap_kw * share,
            co2_kg_per_mwh=self.co2_kg_per_mwh and self.co2_kg_per_mwh / share,
        )


def co2_t_per_year(utilities: Iterable[Utility], loads_kw: Mapping[str, float]) -> float | None:
    """The emissions of these loads, from the utilities that have a factor. None if none has."""
    kilograms = [
        u.co2_kg_per_mwh * u._mwh_per_kw_year * loads_kw.get(u.name, 0.0)
        for u in utilities
        if u.co2_kg_per_mwh is not None
    ]
    return sum(kilograms) / 1000 if kilograms else None
