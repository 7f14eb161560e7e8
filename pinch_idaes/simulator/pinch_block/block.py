"""Pinch targets as smooth constraints of the flowsheet's own NLP, after Duran and Grossmann (1986)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isclose
from typing import Any

from idaes.core import ProcessBlockData, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Block, Constraint, ConstraintList, NonNegativeReals, Param, Var, sqrt, units, value

from ...model.display import Displayed
from ...model.errors import ConvergenceError, InputError, require_number
from ...model.stream import Kind
from ...targets.energy import Targets, target
from ..base_case.installed import placed_sides
from ..curves.heated_side import HeatedSide
from ..curves.state_values import kelvin
from ..curves.tied_states import only_takes_heat
from ..curves.zones import nodes_of
from ..extraction.account import Extraction
from ..extraction.discovery import Survey
from ..extraction.extract import extract
from ..solving.resolving import solve_near
from ..solving.solver import solve
from .live_curve import LiveCurve, live_curve

_FLAT_K = 2.0  # a narrower segment is smoothed as if it were this wide
_WIDE_K = 50.0  # a narrower segment is smoothed less, in proportion, since it holds more heat per kelvin
_MARGIN = 4  # times smoothing_k: how far flat segments are moved to the safe side in a first pass
_MOST_ROUNDS = 4
_CLEAR = 25  # smoothing widths that put a flat segment clear of a pinch candidate at its temperature


@dataclass(frozen=True)
class PinchCheck(Displayed):
    """A PinchBlock's utilities beside the exact ``targets`` of the flowsheet as it stands.

    ``shortfall_kw`` is the most by which a utility is below its target. The solution ``holds`` where
    that is within ``tolerance_kw``. A utility above its target is no fault: nothing pressed it down.
    """

    hot_utility_kw: float
    cold_utility_kw: float
    targets: Targets
    shortfall_kw: float
    tolerance_kw: float
    holds: bool


@dataclass(frozen=True)
class _Term:
    """One side in the cascade: ``given`` kW, negative where taken, over ``shifted`` temperatures."""

    kind: Kind | None
    soft: bool
    given: Any
    shares: Sequence[Any]
    shifted: Sequence[Any]
    monotonic: bool


@declare_process_block_class("PinchBlock")
class PinchBlockData(ProcessBlockData):
    """The least utilities of a flowsheet as variables, ``hot_utility_kw`` and ``cold_utility_kw``.

    Add it to a solved flowsheet. It finds the heated and cooled units, and starts at their targets. The
    block has one degree of freedom, or two with soft targets: price, bound or fix the utilities.
    ``dt_min`` is a fixed variable, and ``notes`` lists the curves that it cannot follow in full.
    """

    CONFIG = ProcessBlockData.CONFIG()
    CONFIG.declare("dt_min", ConfigValue(default=10.0, description="The least approach, in K"))
    CONFIG.declare(
        "smoothing_k", ConfigValue(default=0.5, description="The width of a smoothed corner, in K")
    )
    CONFIG.declare("extraction", ConfigValue(default=None, description="Keyword arguments for extract"))

    def build(self) -> None:
        super().build()
        if self.flowsheet() is None:
            raise InputError("a PinchBlock belongs on a flowsheet, as in m.fs.pinch = PinchBlock(dt_min=10)")
        require_number("dt_min", self.config.dt_min, least=0)
        require_number("smoothing_k", self.config.smoothing_k, above=0)
        self.dt_min = Var(initialize=self.config.dt_min, domain=NonNegativeReals, units=units.K)
        self.dt_min.fix()
        self.smoothing_k = Param(initialize=self.config.smoothing_k, mutable=True)
        self.flat_margin_k = Param(initialize=0.0, mutable=True)
        self.hot_utility_kw = Var(initialize=0.0, domain=NonNegativeReals, units=units.kW)
        self.cold_utility_kw = Var(initialize=0.0, domain=NonNegativeReals, units=units.kW)
        self.retrace()

    def retrace(self) -> None:
        """Lay out the states and constraints anew on the present curves, as after a ``check`` that fails."""
        streams = self._extract()
        self.del_component("cascade")
        self.cascade = Block()
        self.notes: list[str] = []
        terms = list(self._terms(streams))
        temperatures = [temperature for stream in streams for temperature, _ in stream.curve]
        span = max(max(temperatures) - min(temperatures), 10.0)
        slack = self.smoothing_k**2 / 4 * sum(stream.duty_kw for stream in streams) / span

        hot, cold = self.hot_utility_kw / units.kW, self.cold_utility_kw / units.kW
        self.cascade.enough_heating = ConstraintList()
        heating = [term for term in terms if not (term.soft and term.kind == "cold")]
        for above in self._heat_above_candidates(heating, slack):
            self.cascade.enough_heating.add(hot + above >= 0)
        if any(term.soft for term in terms):
            self.cascade.enough_heating.add(hot + sum(term.given for term in heating) >= 0)
            cooling = [term for term in terms if not (term.soft and term.kind == "hot")]
            total = sum(term.given for term in cooling)
            self.cascade.enough_cooling = ConstraintList()
            self.cascade.enough_cooling.add(cold >= total)
            # Without the balance, an unpriced cold utility would have no ceiling.
            firm_supply = sum(
                term.given if term.kind else sqrt(term.given**2 + slack**2)
                for term in cooling
                if term.kind != "cold"
            )
            self.cascade.enough_cooling.add(cold <= hot + firm_supply + slack)
            for above in self._heat_above_candidates(cooling, slack):
                self.cascade.enough_cooling.add(cold >= total - above)
        else:
            self.cascade.balance = Constraint(expr=cold == hot + sum(term.given for term in terms))

        exact = target(streams, value(self.dt_min))
        for name in ("hot_utility_kw", "cold_utility_kw"):
            if not self.component(name).fixed:
                self.component(name).set_value(getattr(exact, name), skip_validation=True)

    def solve(self, *, tolerance_kw: float | None = None) -> PinchCheck:
        """Optimise the whole model, trace the curves again at the optimum, and repeat until the check holds.

        Raises:
            ConvergenceError: the NLP does not converge, or the check still fails after four rounds.
        """
        model = self.model()
        # Where a stream's end passes a phase change, smoothing leaves a false optimum a fraction of a
        # kelvin wide. It lies elsewhere with a margin on the flat segments, so each pass frees the other.
        self.flat_margin_k = _MARGIN * value(self.smoothing_k)
        try:
            solve(model)
        except ConvergenceError:
            self.flat_margin_k = 0.0
            solve(model)
        finally:
            self.flat_margin_k = 0.0
        for _ in range(_MOST_ROUNDS):
            self.retrace()
            solve_near(model)
            if (check := self.check(tolerance_kw=tolerance_kw)).holds:
                return check
        raise ConvergenceError(
            f"after {_MOST_ROUNDS} rounds, a utility of {self.name} is still {check.shortfall_kw:.4g} kW "
            "below its exact target. Lower smoothing_k or the extraction's tolerance_k, or use a Study"
        )

    def check(self, *, tolerance_kw: float | None = None) -> PinchCheck:
        """Extract and target the solved flowsheet without smoothing, and compare.

        The default tolerance is 0.1 % of the heat that the hot and cold streams move together.
        """
        streams = self._extract()
        if tolerance_kw is None:
            tolerance_kw = 1e-3 * sum(stream.duty_kw for stream in streams)
        require_number("tolerance_kw", tolerance_kw, least=0)
        exact = target(streams, value(self.dt_min))
        hot, cold = float(value(self.hot_utility_kw)), float(value(self.cold_utility_kw))
        shortfall = max(exact.hot_utility_kw - hot, exact.cold_utility_kw - cold, 0.0)
        return PinchCheck(hot, cold, exact, shortfall, tolerance_kw, shortfall <= tolerance_kw)

    def _extract(self) -> Extraction:
        options = {"dt_min": value(self.dt_min), **(self.config.extraction or {})}
        return extract(self.flowsheet(), **options)

    def _terms(self, streams: Extraction) -> Iterator[_Term]:
        half = self.dt_min / units.K / 2
        self.cascade.curve = Block(sorted({side.name for sides in streams.sides.values() for side in sides}))
        for _, side, stretch in placed_sides(streams):
            stream, duty, nodes = stretch.stream, stretch.outlet - stretch.inlet, nodes_of(stretch)
            kind, plain = stream.kind, side is None
            given = duty if kind == "hot" else -duty
            curve = LiveCurve([share for share, _ in nodes], [temperature for _, temperature in nodes])
            if side is not None:
                curve = live_curve(self.cascade.curve[side.name], side, nodes)
                self.notes += [f"{side.name}: {curve.note}."] * bool(curve.note)
                plain = side.is_traceable and only_takes_heat(side.inlet, side.outlet, side.heat_kw)
                if isclose(duty, abs(side.heat_kw), rel_tol=1e-6):
                    given = _given_kw(side)
                else:
                    self.notes.append(
                        f"{stream.name}: it is only a part of its unit's heat, and is held constant."
                    )
            contribution = half if stream.dt_contribution is None else stream.dt_contribution
            shift = contribution if kind == "cold" else -contribution
            shifted = [temperature + shift for temperature in curve.kelvins]
            yield _Term(kind, stream.soft_target, given, curve.shares, shifted, plain)
        smallest = 1e-6 * max(stream.duty_kw for stream in streams)
        for side in Survey(self.flowsheet(), (self.config.extraction or {}).get("time")).sides.values():
            if streams.skipped.get(side.name) == "it has no duty" and not side.heat.is_fixed():
                # An idle unit may come to heat or to cool, so its shift goes by the sign of its duty.
                given = _given_kw(side)
                shift = -half * given / sqrt(given**2 + smallest**2)
                ends = [kelvin(state) / units.K + shift for state in (side.inlet, side.outlet)]
                self.notes.append(
                    f"{side.name}: it has no duty yet, so it is a straight line between its ends."
                )
                yield _Term(None, False, given, [0.0, 1.0], ends, False)

    def _heat_above_candidates(self, terms: Sequence[_Term], slack: Any) -> Iterator[Any]:
        """For each node that could be a pinch, the heat given above it less the heat taken above it."""
        for owner in terms:
            # Where a stream ends, the cascade bends the wrong way for a pinch.
            for node in range(len(owner.shares) - owner.monotonic):
                candidate, share = owner.shifted[node], owner.shares[node]
                on_flat = any(
                    abs(value(candidate - other)) < _FLAT_K for other in owner.shifted[node + 1 : node + 2]
                )
                # Nothing lies beyond the cascade's ends but the tails of the smoothing. Without slack
                # there, a utility fixed at zero could never be enough.
                yield (slack if node == 0 and _is_outermost(owner, terms) else 0) + sum(
                    owner.given * (share if owner.kind == "hot" else 1 - share)
                    if term is owner and owner.monotonic
                    else term.given * self._share_above(term, candidate, on_flat and term.kind == owner.kind)
                    for term in terms
                )

    def _share_above(self, term: _Term, candidate: Any, whole_flats: bool) -> Any:
        """The share of a side's heat above a temperature.

        With a and b the heights of a segment's ends, its share is (max(a, 0) - max(b, 0)) / (a - b).
        With max(x, 0) smoothed to (x + √(x² + ε²)) / 2, the divisor cancels, so a segment may be flat.
        """
        total = 0
        for (start, first), (end, last) in pairwise(zip(term.shares, term.shifted, strict=True)):
            level, glide = candidate, abs(value(first - last))
            width = self.smoothing_k * min(max(glide, _FLAT_K) / _WIDE_K, 1.0)
            if term.kind and glide < _FLAT_K:
                # A second boiler at the candidate's temperature lies wholly above it, not half.
                margin = self.flat_margin_k + whole_flats * _CLEAR * width
                level = candidate + (margin if term.kind == "hot" else -margin)
            a, b = first - level, last - level
            total += (end - start) * (1 + (a + b) / (sqrt(a**2 + width**2) + sqrt(b**2 + width**2))) / 2
        return total


def _is_outermost(owner: _Term, terms: Sequence[_Term]) -> bool:
    """Whether a side starts beyond all others of its kind, or beyond all of the other kind."""
    way = 1 if owner.kind == "hot" else -1
    start = way * value(owner.shifted[0])
    beyond = {term.kind for term in terms for level in term.shifted if way * value(level) > start + 1e-6}
    return not beyond >= {"hot", "cold"}


def _given_kw(side: HeatedSide) -> Any:
    return -units.convert(side.heat, units.kW) / units.kW


# The decorator above puts this class into the module.
PinchBlock: Any = globals()["PinchBlock"]
