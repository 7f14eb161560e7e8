"""What it costs to change a network that exists."""

from dataclasses import KW_ONLY, dataclass

from .costs import CostLaw
from .errors import InputError, require_if_given, require_number


@dataclass(frozen=True)
class RetrofitCosts:
    """The prices of modifications. Each is an investment, paid once, unlike a problem's yearly laws.

    Args:
        new_exchanger: the law for a new unit, by its area. Without it, the problem's yearly law for
            the match is divided by ``annual_charge``. A utility or match with its own law keeps that.
        added_area: the law for enlarging an exchanger, by the area added. Without it, as a new unit.
        repipe: for each side of an exchanger that goes over to another stream. Without it, a tenth of
            the mean price of the existing exchangers.
        resequence: for each side that takes another place on its own stream. Without it, as ``repipe``.
        split: for each new branch. Without it, the problem's ``split_cost`` over ``annual_charge``, or if
            it has none, as ``repipe``.
        removal: for each exchanger taken out of service.
        alteration: the first cost of altering an exchanger's size, up or down. Without it, spare area
            stays.
        area_tolerance: the share by which the area needed may differ from that installed for only a
            part of the price of ``alteration``.
        annual_charge: the share of the investment that is charged each year.
        bypass: for each bypass that holds an exchanger back. Without it, as ``split``.

    Removal, alteration, tolerance and added area make up the advanced law of section 6.5.3 of Nielsen (1995).
    """

    new_exchanger: CostLaw | None = None
    added_area: CostLaw | None = None
    _: KW_ONLY
    repipe: float | None = None
    resequence: float | None = None
    split: float | None = None
    removal: float = 0.0
    alteration: float = 0.0
    area_tolerance: float = 0.0
    annual_charge: float = 0.2
    bypass: float | None = None

    def __post_init__(self) -> None:
        for name in ("repipe", "resequence", "split", "bypass", "removal", "alteration", "area_tolerance"):
            require_if_given(f"the retrofit cost '{name}'", getattr(self, name), least=0)
        require_number("annual_charge", self.annual_charge, above=0)
        if self.area_tolerance >= 1:
            raise InputError(f"area_tolerance is a share, so it must be below 1, not {self.area_tolerance:g}")
        if self.alteration and not self.area_tolerance:
            raise InputError("a price for alteration needs an area_tolerance above 0, such as 0.05")
