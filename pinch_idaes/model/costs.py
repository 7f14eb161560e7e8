"""Cost laws for equipment."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, fields, replace

from .errors import InputError, require_if_given, require_number

WHOLE = 1e-9
"""A count of shells or units this close to a whole number is that number."""
_STEEPEST = 10  # far above any real exponent, and below those that overflow


@dataclass(frozen=True, repr=False)
class CostLaw:
    """``fixed + coefficient * shells * (size / shells) ** exponent``, in money per year.

    The size is an exchanger's area in m², or a furnace's duty in kW. The options give the other laws
    of section 6.5.3 of Nielsen (1995).

    Args:
        per_shell: a charge for each shell.
        whole_size: the power is of the whole size, however many shells share it.
        max_size: the largest shell. A greater size is priced as several equal shells.
        fixed_every: the fixed charge falls due once for each full multiple of this size.
        break_size: above this size the law ``beyond`` holds instead.

    >>> CostLaw(fixed=1000, coefficient=300, exponent=0.5).cost(16.0)
    2200.0
    >>> CostLaw(1000, 300, 0.5, max_size=4).cost(16.0)
    3400.0
    >>> CostLaw(1000, 50, break_size=100, beyond=CostLaw(3000, 30)).cost(200.0)
    9000.0
    """

    fixed: float = 0.0
    coefficient: float = 0.0
    exponent: float = 1.0
    _: KW_ONLY
    per_shell: float = 0.0
    whole_size: bool = False
    max_size: float | None = None
    fixed_every: float | None = None
    break_size: float | None = None
    beyond: CostLaw | None = None

    def __post_init__(self) -> None:
        require_number("a cost law's fixed charge", self.fixed, least=0)
        require_number("a cost law's coefficient", self.coefficient, least=0)
        require_number("a cost law's exponent", self.exponent, above=0)
        if self.exponent > _STEEPEST:
            raise InputError(f"a cost law's exponent must be at most {_STEEPEST}, not {self.exponent:g}")
        require_number("a cost law's per_shell", self.per_shell, least=0)
        for name in ("max_size", "fixed_every", "break_size"):
            require_if_given(f"a cost law's {name}", getattr(self, name), above=0)
        if (self.break_size is None) != (self.beyond is None):
            raise InputError("a cost law takes break_size and beyond together, or neither")

    def cost(self, size: float, shells: int = 1) -> float:
        """The price of ``size`` in ``shells`` shells: in m² for an exchanger, and in kW for a furnace."""
        law = self._piece(size)
        shells = self.shells(size, shells)
        charges = 1 if law.fixed_every is None else math.floor(size / law.fixed_every + WHOLE)
        parts = 1 if law.whole_size else shells
        power = law.coefficient * parts * (size / parts) ** law.exponent
        return law.fixed * charges + law.per_shell * shells + power

    def shells(self, size: float, least: int = 1) -> int:
        """How many shells ``size`` is priced as, and no fewer than ``least``."""
        largest = self._piece(size).max_size
        return least if largest is None else max(least, math.ceil(size / largest - WHOLE))

    def scaled(self, factor: float) -> CostLaw:
        """The law with every price times ``factor``, as to turn an investment into a yearly charge."""
        return replace(
            self,
            fixed=self.fixed * factor,
            coefficient=self.coefficient * factor,
            per_shell=self.per_shell * factor,
            beyond=self.beyond and self.beyond.scaled(factor),
        )

    def plus(self, charge: float) -> CostLaw:
        """The law with a further ``charge`` on each unit, whatever its size."""
        if self.fixed_every is not None:
            raise InputError("a cost law with fixed_every cannot take a piping cost")
        return replace(self, fixed=self.fixed + charge, beyond=self.beyond and self.beyond.plus(charge))

    def options(self) -> dict[str, object]:
        """The keyword options that differ from their defaults."""
        given = ((f, getattr(self, f.name)) for f in fields(self) if f.kw_only)
        return {f.name: value for f, value in given if value != f.default}

    def _piece(self, size: float) -> CostLaw:
        return self.beyond._piece(size) if self.beyond and size > (self.break_size or 0) else self

    def __repr__(self) -> str:
        shown = {"fixed": self.fixed, "coefficient": self.coefficient, "exponent": self.exponent}
        return f"CostLaw({', '.join(f'{key}={value!r}' for key, value in (shown | self.options()).items())})"
