"""Cost laws for equipment."""

from dataclasses import dataclass

from .errors import require_number


@dataclass(frozen=True)
class CostLaw:
    """``fixed + coefficient * shells * (size / shells) ** exponent``, in money per year.

    The size is an exchanger's area in m², or a furnace's duty in kW.

    >>> CostLaw(fixed=1000, coefficient=300, exponent=0.5).cost(16.0)
    2200.0
    """

    fixed: float = 0.0
    coefficient: float = 0.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        require_number("a cost law's fixed charge", self.fixed, least=0)
        require_number("a cost law's coefficient", self.coefficient, least=0)
        require_number("a cost law's exponent", self.exponent, above=0)

    def cost(self, size: float, shells: int = 1) -> float:
        return self.fixed + self.coefficient * shells * (size / shells) ** self.exponent
