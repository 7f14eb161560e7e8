"""A network as IDAES HeatExchanger, Heater, Separator and Mixer units, started at its design."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from idaes.core import FlowsheetBlock
from idaes.models.unit_models import (
    EnergySplittingType,
    Heater,
    HeatExchanger,
    Mixer,
    MomentumMixingType,
    Separator,
)
from idaes.models.unit_models.heat_exchanger import (
    HeatExchangerFlowPattern,
    delta_temperature_lmtd_smooth_callback,
)
from pyomo.common.modeling import unique_component_name
from pyomo.environ import (
    Block,
    Constraint,
    ConstraintList,
    TransformationFactory,
    Var,
    units,
    value,
)
from pyomo.network import Arc

from ...model.errors import ConvergenceError
from ...model.network import Exchanger, Network, Path, Split
from ...model.stream import Kind
from ...targets.stretch import Stretch
from ..curves.zones import Zone, pieces_of, zones_of
from .carriers import Carrier

KW_M2K = units.kW / units.m**2 / units.K


@dataclass
class Passage:
    """One stream's way through one unit: its control volumes in the order of flow, and its design."""

    carrier: Carrier
    flow_share: float
    design: Stretch
    volumes: list[Any] = field(default_factory=list)


class _End(NamedTuple):
    """How far a stream has been built: its last port and state, and the design's kW on its curve."""

    port: Any
    state: Any
    moved_kw: float


class NetworkBlock:
    """Builds ``parent.network``. ``units``, ``passages``, ``supplies`` and ``outlets`` find its parts."""

    def __init__(
        self, parent: Any, network: Network, carriers: Mapping[str, Carrier], zone_tolerance_k: float
    ) -> None:
        self.block = FlowsheetBlock(dynamic=False)
        parent.add_component(unique_component_name(parent, "network"), self.block)
        self.time = self.block.time.first()
        self.units: dict[str, Any] = {}
        self.passages: dict[tuple[str, Kind], Passage] = {}
        self.supplies: dict[str, Any] = {}
        self.outlets: dict[str, Any] = {}
        self._network, self._carriers = network, carriers
        self._designs = {design.name: design for design in network.exchangers}
        self._zones: dict[str, list[Zone]] = {}
        self._starts: list[tuple[Carrier, Any, float, float]] = []

        supplies = {name: self._add_supply(carrier) for name, carrier in carriers.items()}
        for design in network.exchangers:
            self._add_unit(design, zone_tolerance_k)
        for name, carrier in carriers.items():
            self.outlets[name] = self._follow(carrier, network.paths.get(name, ()), supplies[name], 1.0).state
        TransformationFactory("network.expand_arcs").apply_to(self.block)
        # Last, since the units' equations have built further properties on demand.
        self._start_states()
        for name in self._zones:
            self._size(self._designs[name])

    def heat_kw(self, exchanger: str, kind: Kind) -> Any:
        """The expression for the heat that a unit moves on one of its streams."""
        passage = self.passages[exchanger, kind]
        heats = (units.convert(volume.heat[self.time], units.kW) for volume in passage.volumes)
        return passage.carrier.sign * sum(heats)

    def hold_area(self, exchanger: str) -> None:
        """Fix an exchanger's whole area, and each zone's share of its duty.

        With a fixed area for each zone there may be no solution: where a dew point slips into a zone, the
        difference at its end shoots up, the zone moves more heat, and the dew point slips further.
        """
        zones = list(self.units[exchanger].values())
        if len(zones) == 1:
            return
        held = self.add(f"{exchanger} zones", Block())
        held.area = Var(initialize=self._designs[exchanger].area_m2, units=units.m**2)
        held.area.fix()
        held.whole_area = Constraint(expr=sum(units.convert(z.area, units.m**2) for z in zones) == held.area)
        held.shares = ConstraintList()
        heats = [zone.heat_duty[self.time] for zone in zones]
        for heat, (start, end) in zip(heats[:-1], self._zones[exchanger], strict=False):
            held.shares.add(heat == (end - start) * sum(heats))
        for zone in zones:
            zone.area.unfix()

    def add(self, name: str, component: Any) -> Any:
        plain = re.sub(r"\W+", "_", name).strip("_") or "unit"
        taken = (f"{plain}_{number}" if number > 1 else plain for number in range(1, 10**6))
        self.block.add_component(next(free for free in taken if not hasattr(self.block, free)), component)
        return component

    def _add_supply(self, carrier: Carrier) -> _End:
        supply = self.add(f"{carrier.stream.name} supply", Block())
        equations = carrier.add_supply(supply, self.block.time)
        supply.from_flowsheet = ConstraintList()
        for equation in equations:
            supply.from_flowsheet.add(equation)
        supply.outlet, references = supply.properties.build_port()
        for reference, name in references:
            supply.add_component(f"_{name}_outlet", reference)
        state = self.supplies[carrier.stream.name] = supply.properties[self.time]
        self._starts.append((carrier, state, 0.0, 1.0))
        return _End(supply.outlet, state, 0.0)

    def _add_unit(self, design: Exchanger, zone_tolerance_k: float) -> None:
        hot, cold = self._carriers.get(design.hot), self._carriers.get(design.cold)
        if hot and cold and design.rating:
            zones = self._zones[design.name] = zones_of(design.rating.profile, zone_tolerance_k)
            shells = design.train(self._network.problem)
            unit = HeatExchanger(
                range(1, len(zones) + 1),
                hot_side=hot.unit_options(),
                cold_side=cold.unit_options(),
                delta_temperature_callback=delta_temperature_lmtd_smooth_callback,
                flow_pattern=HeatExchangerFlowPattern["crossflow" if shells else "countercurrent"],
            )
        else:
            unit = Heater(**self._carriers[design.hot if hot else design.cold].unit_options())
        self.units[design.name] = self.add(design.name, unit)

    def _follow(self, carrier: Carrier, path: Path, end: _End, flow_share: float) -> _End:
        for item in path:
            if isinstance(item, str):
                end = self._pass_through(carrier, self._designs[item], end, flow_share)
            elif len(item.branches) == 1:
                end = self._follow(carrier, item.branches[0].path, end, flow_share)
            else:
                end = self._split(carrier, item, end, flow_share)
        return end

    def _pass_through(self, carrier: Carrier, design: Exchanger, end: _End, flow_share: float) -> _End:
        kind, unit = carrier.stream.kind, self.units[design.name]
        stages: list[tuple[Any, ...]]
        if design.name in self._zones:
            stages = [
                (*(zone.component(f"{kind}_side{part}") for part in ("", "_inlet", "_outlet")), stop - start)
                for zone, (start, stop) in zip(unit.values(), self._zones[design.name], strict=True)
            ][:: 1 if kind == "hot" else -1]
        else:
            stages = [(unit.control_volume, unit.inlet, unit.outlet, 1.0)]
        stretch = Stretch(carrier.stream, end.moved_kw, end.moved_kw + design.duty_kw / flow_share)
        passage = self.passages[design.name, kind] = Passage(carrier, flow_share, stretch)
        for volume, inlet, outlet, share in stages:
            duty = share * design.duty_kw
            self._enter(carrier, end, inlet, volume.properties_in[self.time], flow_share)
            end = _End(outlet, volume.properties_out[self.time], end.moved_kw + duty / flow_share)
            self._starts.append((carrier, end.state, end.moved_kw, flow_share))
            volume.heat[self.time].set_value(carrier.sign * duty * units.kW)
            passage.volumes.append(volume)
        return end

    def _split(self, carrier: Carrier, split: Split, end: _End, flow_share: float) -> _End:
        names = [f"branch_{number}" for number, _ in enumerate(split.branches, 1)]
        # Equal temperatures would not settle the branches of a boiling pure fluid.
        by_enthalpy = EnergySplittingType.enthalpy_split
        separator = Separator(
            **carrier.unit_options(separator=True), outlet_list=names, energy_split_basis=by_enthalpy
        )
        mixer = Mixer(
            **carrier.unit_options(), inlet_list=names, momentum_mixing_type=MomentumMixingType.none
        )
        self.add(f"{carrier.stream.name} split", separator)
        self.add(f"{carrier.stream.name} mix", mixer)
        self._enter(carrier, end, separator.inlet, separator.mixed_state[self.time], flow_share)
        mixed, moved = mixer.mixed_state[self.time], 0.0
        for name, branch in zip(names, split.branches, strict=True):
            separator.split_fraction[self.time, name].fix(branch.fraction)
            share = flow_share * branch.fraction
            start = _End(
                separator.component(name), separator.component(f"{name}_state")[self.time], end.moved_kw
            )
            self._starts.append((carrier, start.state, start.moved_kw, share))
            last = self._follow(carrier, branch.path, start, share)
            self._enter(
                carrier, last, mixer.component(name), mixer.component(f"{name}_state")[self.time], share
            )
            moved += branch.fraction * last.moved_kw
        separator.split_fraction[self.time, names[-1]].unfix()
        mixer.same_pressure = Constraint(expr=mixed.pressure == last.state.pressure)
        self._starts.append((carrier, mixed, moved, flow_share))
        return _End(mixer.outlet, mixed, moved)

    def _enter(self, carrier: Carrier, end: _End, port: Any, state: Any, flow_share: float) -> None:
        self.add(f"{carrier.stream.name} arc", Arc(source=end.port, destination=port))
        self._starts.append((carrier, state, end.moved_kw, flow_share))

    def _start_states(self) -> None:
        for carrier, state, moved_kw, flow_share in self._starts:
            try:
                carrier.put(state, moved_kw / carrier.stream.duty_kw, flow_share)
            except ConvergenceError as error:
                raise ConvergenceError(
                    f"a branch takes stream '{carrier.stream.name}' to "
                    f"{carrier.stream.temperature_at(moved_kw):.1f} K, but {error}. To carry it on the "
                    f"design's curve, pass on_curve=['{carrier.stream.name}']"
                ) from None

    def _size(self, design: Exchanger) -> None:
        """Share the design's area among the zones, as its profile and film coefficients ask."""
        assert design.rating and design.area_m2
        pieces = [(x, ua, ua * self._resistance(design, x)) for x, ua in pieces_of(design.rating.profile)]
        spare = design.area_m2 / sum(area for *_, area in pieces)
        for unit, (start, end) in zip(
            self.units[design.name].values(), self._zones[design.name], strict=True
        ):
            within = [piece for piece in pieces if start <= piece[0] <= end]
            conductance, area = sum(piece[1] for piece in within), sum(piece[2] for piece in within)
            unit.area.fix(spare * area * units.m**2)
            unit.overall_heat_transfer_coefficient[self.time].fix(conductance / area * KW_M2K)
            if design.train(self._network.problem):
                unit.crossflow_factor.fix(min(1 / spare, 1.0))
            for name in ("delta_temperature_in", "delta_temperature_out"):
                difference = unit.component(f"{name}_equation")[self.time].expr.args[1]
                unit.component(name)[self.time].value = max(value(difference), 0.01)

    def _resistance(self, design: Exchanger, share: float) -> float:
        """1/U in m²K/kW at ``share`` of the duty from the hot end."""
        hot, cold = self.passages[design.name, "hot"].design, self.passages[design.name, "cold"].design
        return (hot.resistance(share) + cold.resistance(1 - share)) / (design.cleanliness or 1.0)
