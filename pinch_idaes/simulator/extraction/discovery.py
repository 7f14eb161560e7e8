"""A survey of a whole flowsheet: its units' audits, its sides, and the ledger that follows from them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from .audit import Audit, Finding
from .connections import connections
from .exchangers import ties_between
from .ledger import Ledger, LedgerArc, LedgerEntry, Verdict
from .open_ends import crossings
from .unit_contents import contents, is_unit

_NEGLIGIBLE = 1e-4  # of the largest duty: a smaller gap at a unit's ports raises no alarm
_INEXACT = 1e-2  # likewise, for a unit whose own streams are twenty times the gap: trays do not quite close
_NOTHING_KW = 1e-6


class Survey:
    """The structure of a flowsheet's heat, found once.

    Attributes:
        audits: one for each outermost unit.
        sides: by name, each with the exchanger in which it trades heat.
        not_streams: by name, the sides whose heat nothing outside can supply or use, with the reason.
        crossings: by the name of an inlet, the way to it from an outlet that no whole Arc joins to it.
        links: the Arcs, with the states that they join.
        ties: by exchanger, the equations by which one unit takes the heat of another.
    """

    def __init__(self, flowsheet: Any, time: float | None) -> None:
        blocks: list[Any] = []
        found: list[Any] = []
        for member in flowsheet.values() if flowsheet.is_indexed() else [flowsheet]:
            own, inner = ([], [member]) if is_unit(member) else contents(member)
            blocks, found = blocks + own, found + inner * member.active
        self.audits = [Audit(unit, time) for unit in found]
        self.units = {audit.name: audit for outer in self.audits for audit in outer.walk()}
        self.not_streams = {name: why for audit in self.audits for name, why in audit.not_streams.items()}
        sides = [side for audit in self.audits for side in audit.sides]
        ends = (end for audit in self.units.values() for end in audit.boundary.ends)
        self.links = links = list(connections(flowsheet, time, ends))
        outer = {one.unit: audit.name for audit in self.audits for one in audit.walk()}
        arcs = (LedgerArc(link.arc.name, *(outer.get(unit, "") for unit in link.units)) for link in links)
        self._arcs = [arc for arc in arcs if all(arc) and arc.source != arc.destination]
        ways = crossings(list(self.units.values()), blocks, links)
        declared = {side.outlet for side in sides if side.control_volume is None}
        self.crossings = {w.outlets[0].port.name: w for w in ways if w.outlets[0].state not in declared}
        exchanger: dict[str, str] = {}
        for audit in reversed(self.units.values()):
            for number, group in enumerate(audit.groups):
                name = f"{audit.name} ({number + 1})" if len(audit.groups) > 1 else audit.name
                exchanger = {side.name: name for side in group} | exchanger
        alone = [side for side in sides if side.name not in exchanger and side.name not in self.not_streams]
        blocks += [block for side in alone for block in self.units[side.unit.name].blocks]
        self.ties: dict[str, list[Any]] = {}
        for group, equations in ties_between(alone, blocks):
            self.ties[name := " / ".join(side.name for side in group)] = equations
            exchanger |= {side.name: name for side in group}
        self.sides = {side.name: replace(side, exchanger=exchanger.get(side.name)) for side in sides}

    def ledger(self, streams: Mapping[str, Sequence[str]], left_out: Collection[str]) -> Ledger:
        """``streams`` has those through each side, by its name. ``left_out`` names sides and units."""
        heats = {name: side.heat_kw for name, side in self.sides.items() if name not in self.not_streams}
        largest = max(map(abs, heats.values()), default=0.0)
        least = max(_NEGLIGIBLE * largest, _NOTHING_KW)
        traded: dict[str, list[float]] = {}
        for name, heat in heats.items():
            if exchanger := self.sides[name].exchanger:
                traded.setdefault(exchanger, [0.0, 0.0])[heat > 0] += abs(heat)

        def entry(audit: Audit, overruled: bool) -> tuple[LedgerEntry, Finding]:
            parts = [entry(part, overruled or audit.overrules) for part in audit.parts]
            found = audit.read([finding for _, finding in parts])
            names = [side.name for side in audit.sides if side.name in heats]
            through = tuple(dict.fromkeys(stream for name in names for stream in streams.get(name, ())))
            exchangers = {self.sides[name].exchanger for name in names}
            recovered = sum(min(traded[name]) for name in exchangers if name)
            net, inexact = sum(found.lost_kw, 0.0), sum(abs(heats[name]) for name in names) / 20
            size = max(map(abs, [net, *found.lost_kw]))
            is_lost = found.is_stated or size > max(least, min(inexact, _INEXACT * largest))
            is_left_out = audit.name in left_out or any(name in left_out for name in names)
            verdicts: dict[Verdict, Any] = {
                "unaccounted": is_lost and not overruled and audit.name not in left_out,
                "recovered": through and recovered > _NOTHING_KW,
                "streams": through,
                "left out": is_left_out and (is_lost or any(heats[name] for name in names)),
                "direct contact": any(one.contact for one in audit.walk()),
                "work": abs(found.work_kw) > _NOTHING_KW,
                "no heat": True,
            }
            kind = next(kind for kind, holds in verdicts.items() if holds)
            lost, hidden = (net, sum(map(abs, found.lost_kw))) if kind == "unaccounted" else (0.0, 0.0)
            heat = sum(heats[name] for name in names) + (net if kind == "left out" else 0.0)
            slip = f"its balance is off by {net:.3g} kW" * (size > least) if found.lost_kw else found.note
            note = found.note if is_lost else slip
            model = type(audit.unit).__name__.removeprefix("_Scalar").removesuffix("Data")
            heat, work = (kw if abs(kw) > _NOTHING_KW else 0.0 for kw in (heat, found.work_kw))
            inner = tuple(part for part, _ in parts)
            made = LedgerEntry(
                audit.name, model, kind, heat, recovered, work, lost, through, note, inner, hidden
            )
            # What the user left out of a part is not for the whole to answer for.
            return made, found._replace(lost_kw=[], is_stated=False) if kind == "left out" else found

        entries = [entry(audit, False)[0] for audit in self.audits]
        for name, way in self.crossings.items():
            if name not in left_out and way.is_conserved() and abs(gap := way.gap_kw() or 0.0) > least:
                why = f"its flow is that of {way.inlets[0].port.name}, at another enthalpy"
                entries.append(LedgerEntry(name, "Port", "unaccounted", 0, 0, 0, gap, (), why, (), abs(gap)))
        return Ledger(entries, self._arcs)
