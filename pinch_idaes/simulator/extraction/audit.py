"""The first law over one unit: what crosses its boundary, and how much of that its sides show."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from idaes.core.base.control_volume_base import ControlVolumeBlockData
from idaes.models.unit_models.pressure_changer import PressureChangerData, ThermodynamicAssumption
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Var, units, value

from ..curves.heated_side import HeatedSide
from ..solving.blocks import time_point
from .boundary import SAME_K, Boundary
from .declared import declared_sides
from .exchangers import CONTACT_BALANCE, in_contact, trading_groups
from .ports import BareState, ends_of
from .power import Power, balance_terms, quantities, total
from .unit_contents import contents, own_sides, work_terms

_AGREES = 1e-3
_IN_CONTACT = "its heat passes by direct contact inside the unit"
_ISOTHERMAL = ThermodynamicAssumption.isothermal
_NEARLY = 0.1  # of a declared heat: the ports do not show a heat of solution or crystallisation


class Finding(NamedTuple):
    """``lost_kw`` is the unaccounted heat by term. ``is_stated`` where the model itself speaks of it."""

    work_kw: float
    lost_kw: list[float]
    note: str
    is_stated: bool = False


class Audit:
    """What a unit's energy is. That is decided once; ``read`` then takes the model's present numbers.

    Attributes:
        parts: the audits of the units within it.
        sides: all its sides, with those of its parts.
        not_streams: by name, the sides whose heat nothing outside can supply or use, with the reason.
        groups: the sets of sides that its own equations make trade heat through a wall.
        blocks: the blocks that are its own, but for control volumes.
        overrules: whether its own balance holds in place of those of its parts.
    """

    def __init__(self, unit: Any, time: float | None) -> None:
        self.unit, self.name, self.time = unit, unit.name, time_point(unit, time)
        blocks, inner = contents(unit)
        self.parts = [Audit(part, time) for part in inner]
        self.volumes = [block for block in blocks if isinstance(block, ControlVolumeBlockData)]
        self.blocks = [block for block in blocks if not isinstance(block, ControlVolumeBlockData)]
        self.boundary = Boundary(*ends_of(unit, self.time, borrow=not (inner or self.volumes)))
        declared = declared_sides(unit, self.time)
        own = list({side.name: side for side in own_sides(unit, self.volumes, self.time) + declared}.values())
        self.sides: list[HeatedSide] = own + [side for part in self.parts for side in part.sides]
        groups = trading_groups(self.sides, self.blocks)
        self.contact = in_contact(own, [group for group in groups if set(group) <= set(own)])
        self.groups = [group for group in groups if group[0] not in self.contact]
        self.not_streams: dict[str, str] = {
            name: why for part in self.parts for name, why in part.not_streams.items()
        }
        self.not_streams |= {side.name: _IN_CONTACT for side in self.contact}
        self._works = work_terms(self.volumes, self.time)
        self._stated: list[Power] = []
        self._note, self.overrules, self._is_unproved = "", False, False
        self._ports_prove = False  # whether enthalpy that the sides and the work leave over must be heat
        self._is_balanced: bool = any(part._is_balanced for part in self.parts) or any(
            getattr(volume.component("enthalpy_balances"), "active", False) for volume in self.volumes
        )
        if not self.contact and (self.sides or not self._works):
            self._explain(bool(declared))

    def walk(self) -> Iterator["Audit"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def read(self, parts: list[Finding] | None = None) -> Finding:
        """The unit's figures, which include or overrule the findings on its ``parts``."""
        parts = [] if self.overrules else parts or [part.read() for part in self.parts]
        work = sum(power.kw for power in self._works) + sum(part.work_kw for part in parts)
        if heats := [power.kw for power in self._stated if power.kw]:
            names = " and ".join(sorted({f"'{power.name}'" for power in self._stated}))
            return Finding(work, heats, f"its ports do not settle the temperatures of its {names}", True)
        if self._ports_prove and (gap := self._gap_kw(work)) is not None:
            why = "the enthalpy at its ports changes by more than its model has terms for"
            return Finding(work, [gap], why) if gap else Finding(work, [], self._note)
        if heats := [heat for found in parts for heat in found.lost_kw]:
            lost = [(a.name, f.note) for a, f in zip(self.parts, parts, strict=True) if f.lost_kw]
            where = {note: ", ".join(name for name, said in lost if said == note) for _, note in lost}
            why = "; ".join(f"in {names}, {note}" for note, names in where.items())
            return Finding(work, heats, why, any(found.is_stated for found in parts))
        heats = [side.heat_kw for side in self.contact]
        net, least = sum(heats), CONTACT_BALANCE * sum(map(abs, heats))
        if abs(net) > least and ((rise := self.boundary.gap_kw()) is None or abs(rise) > least):
            return Finding(work, [net], "its phases in contact do not give and take the same heat")
        return self._unmodelled(work) or Finding(work, [], self._note)

    def _unmodelled(self, work_kw: float) -> Finding | None:
        """Heat that a real unit would have, and that no balance of its model shows. Zero is for unknown."""
        unit = self.unit
        if self._is_unproved and (step := self.boundary.unexplained_k()):
            why = f"its flows leave {abs(step):.3g} K {'warmer' if step > 0 else 'colder'}, by no balance"
            return Finding(work_kw, [0.0], why, True)
        assumed = unit.config.thermodynamic_assumption if isinstance(unit, PressureChangerData) else None
        if self.sides or assumed is not _ISOTHERMAL or abs(value(unit.ratioP[self.time]) - 1) < 1e-6:
            return None
        why = "it is isothermal, and its model has no term for the heat this takes"
        if not (reversible := self.boundary.isothermal_work_kw()):
            return Finding(work_kw, [0.0], why, True)
        # What the model calls work is only the rise of enthalpy.
        return Finding(reversible, [work_kw - reversible], f"{why}, so it is taken to be reversible", True)

    def _gap_kw(self, work_kw: float) -> float | None:
        # A flow that is heated up to an inlet takes that heat outside the unit.
        inlets = [end.state for end in self.boundary.inlets]
        within = (s for s in self.sides if s.name not in self.not_streams and s.outlet not in inlets)
        known = work_kw + sum(side.heat_kw for side in within)
        return 0.0 if not known and self.boundary.is_idle() else self.boundary.gap_kw(known)

    def _explain(self, is_declared: bool) -> None:
        """Account for whatever the ports or the unit's variables show beyond its sides and its work."""
        boundary, is_bare = self.boundary, not (self.sides or self.parts)
        loose = list(quantities(self.blocks, units.kW, self.time))
        is_electric = any(quantities(self.blocks, units.V, self.time))
        if is_electric and not is_declared and self._runs_on_electricity(loose):
            return
        is_steady = getattr(getattr(self.unit, "config", None), "dynamic", False) is not True
        self._ports_prove = is_steady and boundary.is_conserved()
        comparable = boundary.has_one_package or loose or self.sides
        gap = self._gap_kw(self.read().work_kw) if comparable else None
        if is_declared:
            self._ports_prove &= abs(gap or 0.0) > _NEARLY * sum(abs(side.heat_kw) for side in self.sides)
            return
        if gap == 0 and not (loose and boundary.is_idle()):
            if is_bare:
                self._add_paths()
            # Ports that balance by an equation will go on doing so. An idle unit may come to life.
            self._ports_prove &= not self._is_balanced and len(boundary.outlets) == 1 and boundary.is_idle()
            return
        if self._is_balanced and not loose and not self._ports_prove:
            return  # a reactor, say, whose balance has no term but those of its control volume

        volumes = (volume for audit in self.walk() for volume in audit.volumes)
        shown = {id(member) for volume in volumes for member in volume.component_data_objects(Var)}
        shown |= {id(member) for side in self.sides for member in identify_variables(side.heat)}
        terms = balance_terms(self.blocks + self.volumes, boundary.inlets, boundary.outlets, shown)
        is_settled = terms is not None
        self._is_balanced |= is_settled
        if not self._is_balanced:
            self._ports_prove |= is_steady and boundary.counts_formation()
            is_settled = self._ports_prove and bool(gap)
            terms = [] if self.sides else _likely_terms(loose, gap if is_settled else None)
        terms = terms or []
        heats = [term for term in terms if not self._is_work(term, len(terms), is_electric)]
        works = [term for term in terms if all(term is not heat for heat in heats)]
        self._works += works
        is_driven = gap and (is_electric or boundary.may_be_machine(gap))
        if works and not heats:
            self._ports_prove = False  # a machine's losses are no stream
        elif is_bare and self._ports_prove and is_driven and not terms:
            self._ports_prove, self._note = False, "its ports show work or electricity"
            self._works = [Power("", rise, 1.0) for rise in [boundary.rise()] if rise is not None]
        elif not (is_bare and (self._add_paths() or self._add_main_path(heats if is_settled else []))):
            self._stated = heats
            self._is_unproved = is_bare and not (terms or self._is_balanced or self._ports_prove)
            if self._is_unproved and boundary.spread_k() > SAME_K:
                self._note = "its temperatures differ, but its enthalpies cannot be compared"

    def _is_work(self, term: Power, count: int, is_electric: bool) -> bool:
        boundary = self.boundary
        if term.hint == "heat":
            return False
        if is_electric or boundary.may_be_machine(term.kw):
            return True
        # A lone term that warms or boils a flow, with no pressure to show for it, is heat by any name.
        changes = boundary.spread_k() > SAME_K or boundary.vapour_change() > _AGREES
        is_heat = count == 1 and changes and (self._is_balanced or self._ports_prove)
        return term.hint == "work" and not is_heat

    def _runs_on_electricity(self, loose: list[Power]) -> bool:
        """Whether a voltage and a current make up the enthalpy rise, with or without one stated heat."""
        if not (rise := self.boundary.gap_kw()):
            return False
        volts, amperes = (quantities(self.blocks, unit, self.time) for unit in (units.V, units.A))
        supplies = [
            Power("", volt.expression * ampere.expression, sign * volt.factor * ampere.factor / 1000)
            for volt, ampere, sign in product(volts, amperes, (1, -1))
        ]
        others = [[p._replace(factor=sign * p.factor)] for p in loose if p.hint != "work" for sign in (1, -1)]
        for other, supply in product([*others, []], supplies):
            if math.isclose(sum(power.kw for power in (supply, *other)), rise, rel_tol=_AGREES):
                self._works, self._stated, self.overrules = [supply], other, True
                self._note = "electricity makes up the enthalpy rise at its ports"
                self.not_streams = {s.name: f"{self.name} meets it with electricity" for s in self.sides}
                return True
        return False

    def _add_paths(self) -> bool:
        """A side for each of several flows that pass through the unit apart."""
        if len(self.boundary.inlets) < 2 or not self.boundary.has_states:
            return False
        paths = [path for path in self.boundary.paths() if not path.is_idle() and path.gap_kw()]
        if all(path.is_traceable() and not path.may_be_machine(path.gap_kw() or 0.0) for path in paths):
            self.sides = [self._side(path.inlets[0].port.name, path, path.rise()) for path in paths]
            self.groups += [self.sides] * (len(paths) > 1)
        return bool(self.sides)

    def _add_main_path(self, heats: list[Power]) -> bool:
        """One side, where a single feed takes the heat."""
        boundary, stated = self.boundary, sum(heat.kw for heat in heats)
        if (path := boundary.main_path()) is None:
            return False
        if self._ports_prove and not self._works and (len(boundary.outlets) == 1 or not heats):
            # The ports have the last word, as where a heater's variable is its fuel.
            gap = boundary.gap_kw()
            differs = gap and not math.isclose(stated, gap, rel_tol=_AGREES / 10)
            if differs and (heats or boundary.spread_k() > SAME_K) and (rise := boundary.rise()) is not None:
                heats = [Power("", rise, 1.0)]
        if heats:
            self.sides, self._ports_prove = [self._side(self.name, path, total(heats))], False
        return bool(heats)

    def _side(self, name: str, path: Boundary, heat: Any) -> HeatedSide:
        inlet, outlet = (
            end.state if path.is_traceable() else BareState(end.temperature) for end in path.ends
        )
        return HeatedSide(name, self.unit, inlet, outlet, heat, self.unit, None, self.time)


def _likely_terms(loose: list[Power], gap_kw: float | None) -> list[Power]:
    """Where a model has no energy balance: the variable that equals the gap, or the largest of each sort."""
    if gap_kw:
        equal = [power for power in loose if math.isclose(abs(power.kw), abs(gap_kw), rel_tol=_AGREES)]
        return [power._replace(factor=math.copysign(power.factor, power.kw * gap_kw)) for power in equal[:1]]
    by_size = sorted((power for power in loose if power.hint != "internal"), key=lambda power: abs(power.kw))
    return list({power.hint == "work": power for power in by_size}.values())
