"""The heat ledger: what became of the energy that each unit of a flowsheet takes or gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...model.display import Displayed

Verdict = Literal["streams", "recovered", "direct contact", "work", "no heat", "left out", "unaccounted"]


@dataclass(frozen=True)
class LedgerEntry(Displayed):
    """One unit. Heat and work are positive into its flows.

    Attributes:
        unit: its name in the flowsheet.
        model: its class.
        kind: what its energy is. Where several apply, the one that most needs attention.
        heat_kw: the net heat of its sides, whether they became streams or were left out.
        recovered_kw: what its hot sides pass to its cold sides, or to those of a unit tied to it.
        work_kw: work and electricity.
        unaccounted_kw: the net heat that no stream shows. Zero where its size is unknown.
        streams: the names of the streams and utility sides that run through it.
        note: the evidence, where the kind does not say it.
        parts: the entries of the units within it, which its own figures include or overrule.
        hidden_kw: all its unaccounted heat, where ``unaccounted_kw`` sets cooling against heating.
    """

    unit: str
    model: str
    kind: Verdict
    heat_kw: float = 0.0
    recovered_kw: float = 0.0
    work_kw: float = 0.0
    unaccounted_kw: float = 0.0
    streams: tuple[str, ...] = ()
    note: str = ""
    parts: tuple["LedgerEntry", ...] = field(default=(), repr=False)
    hidden_kw: float = 0.0

    @property
    def kw(self) -> float:
        """The figure that goes with its kind."""
        figures = {"unaccounted": self.unaccounted_kw, "recovered": self.recovered_kw, "work": self.work_kw}
        return figures.get(self.kind, self.heat_kw)


class LedgerArc(NamedTuple):
    """An Arc from one entry's unit to another's."""

    name: str
    source: str
    destination: str


class Ledger(list[LedgerEntry]):
    """An entry for each outermost unit and for any heat between two, and the ``arcs`` that join them."""

    def __init__(self, entries: Iterable[LedgerEntry] = (), arcs: Iterable[LedgerArc] = ()) -> None:
        super().__init__(entries)
        self.arcs = tuple(arcs)

    @property
    def unaccounted_kw(self) -> float:
        """All heat that no stream shows, heating and cooling alike."""
        return sum((entry.hidden_kw for entry in self), 0.0)

    def __str__(self) -> str:
        width = max((len(entry.unit) for entry in self), default=0)
        figures = (f"{entry.kw:12,.3f} kW" if entry.kw else "" for entry in self)
        return "\n".join(
            f"{entry.unit:{width}}  {entry.kind:14}  {figure:15}  {entry.note}".rstrip()
            for entry, figure in zip(self, figures, strict=True)
        )
