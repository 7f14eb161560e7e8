"""Heating and cooling that can be bought in any amount."""

from dataclasses import KW_ONLY, dataclass

from .costs import CostLaw
from .errors import InputError, require_number
from .stream import Kind, Stream


@dataclass(frozen=True)
class Utility:
    """Steam, cooling water and the like, or a furnace, which has ``furnace_cost`` and no temperatures.

    ``exchanger_cost`` replaces the problem's law on this utility's exchangers. A negative price is
    an income, as from raising steam. ``material`` selects cost laws, as a stream's does.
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

    def __post_init__(self) -> None:
        what = f"utility '{self.name}'"
        if self.kind not in ("hot", "cold"):
            raise InputError(f"{what}: kind must be 'hot' or 'cold', not {self.kind!r}")
        require_number(f"{what}: price_per_kw_year", self.price_per_kw_year)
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

    def as_stream(self, duty_kw: float) -> Stream:
        """The flow of this utility that moves ``duty_kw`` between its two temperatures."""
        if self.t_supply is None or self.t_target is None:
            raise InputError(f"utility '{self.name}' is a furnace and has no temperatures")
        return Stream(
            self.name, self.t_supply, self.t_target, duty_kw=duty_kw, kind=self.kind, h_kw_m2k=self.h_kw_m2k
        )
