"""Off-design rating: what a network with fixed areas does at other flows, inlets or fouling."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.assumptions import with_returns
from ...model.display import Displayed
from ...model.errors import ConvergenceError, InputError, require_number
from ...model.network import Network, Rating, exchangers_on
from ...model.problem import Problem
from ...model.stream import KINDS, Kind
from .conditions import Conditions, require_names
from .layout import Floats, Layout, Passage, duties_of, installed_shells
from .standing import check_existing, is_recovery, rate_as_built

_CONVERGED, _ON_TARGET = 1e-10, 1e-5  # of a stream's duty
_MOST_STEPS = 300
_LEAST_USED = 0.25  # of the range of a utility whose return is only a limit: four times the flow


@dataclass(frozen=True)
class OffDesign(Displayed):
    """The steady state of a network with fixed areas. A negative duty is heat that goes the wrong way.

    ``short_kw`` names each stream that misses a firm target, with the heat that is still to be moved:
    negative if it overshoots. ``at_capacity`` names the heaters and coolers that are too small.
    ``network`` has the new streams, duties and temperatures. A stream that is ``shut_down`` moves no heat.
    """

    duties_kw: Mapping[str, float]
    t_outlet: Mapping[str, float]
    short_kw: Mapping[str, float]
    at_capacity: tuple[str, ...]
    hot_utility_kw: float
    cold_utility_kw: float
    utility_cost: float
    network: Network = field(repr=False)
    shut_down: tuple[str, ...] = ()

    @property
    def meets_targets(self) -> bool:
        return not self.short_kw

    @property
    def co2_t_per_year(self) -> float | None:
        return self.network.co2_t_per_year


def rate_off_design(
    network: Network,
    *,
    t_supply: Mapping[str, float] | None = None,
    t_target: Mapping[str, float] | None = None,
    flow: Mapping[str, float] | float | None = None,
    fouling_m2k_kw: Mapping[str, float] | float | None = None,
    film_exponent: float = 0.0,
    limit_utility_area: bool = True,
    calibrate: bool = False,
) -> OffDesign:
    """The duties and temperatures of an existing ``network`` at new conditions.

    An exchanger between process streams moves all that its area can, and splits keep their fractions.
    The last heater or cooler on a stream steers it to its target; any other holds its own stated outlet,
    and so does an exchanger with a bypass. A utility with a soft target returns early if its units need that.

    Args:
        t_supply: new supply temperatures in K, of streams or utilities.
        t_target: new target temperatures in K.
        flow: multiples of the stated flows: by stream, or one for all. 0 shuts a stream down.
        fouling_m2k_kw: resistance added to 1/U: by exchanger, or one for all.
        film_exponent: a stream's h goes as its flow to this power; 0.8 in turbulent flow.
        limit_utility_area: whether a heater or cooler is held to its ``area_m2``, where it has one.
        calibrate: first scale the U of each exchanger between process streams so that it moves exactly
            its stated duty at the stated conditions. Without this, spare area is put to work.

    Raises:
        InputError: the network is inconsistent, or a name or value is wrong.
    """
    checked = check_existing(network)
    require_number("film_exponent", film_exponent, least=0)
    flows = by_name("flow", flow, [s.name for s in network.problem.streams])
    fouling = by_name("fouling_m2k_kw", fouling_m2k_kw, [unit.name for unit in network.exchangers])
    for name, resistance in fouling.items():
        require_number(f"the fouling of '{name}'", resistance, least=0)
    shut_down = tuple(name for name, factor in flows.items() if factor == 0)
    if len(shut_down) == len(network.problem.streams):
        raise InputError("the flow must be above 0 for one stream at least")
    flows = {name: factor for name, factor in flows.items() if name not in shut_down}
    conditions = Conditions(t_supply=t_supply or {}, t_target=t_target or {}, flow=flows)
    problem, needed = conditions.applied(network.problem), rate_as_built(network).exchangers

    def solved(shares: Mapping[str, float]) -> OffDesign:
        plant = _Plant(network, with_returns(problem, shares), conditions, shut_down)
        for number, (built, sized) in enumerate(zip(network.exchangers, needed, strict=True)):
            recovers, unit = is_recovery(network, built), plant.units[number]
            if unit.hot is None or built.area_m2 is None or not (recovers or limit_utility_area):
                continue
            plant.areas[number] = (calibrate and recovers and sized.area_m2) or built.area_m2
            # Fouling is reckoned on the installed area, however much of it calibration has left.
            added = fouling.get(built.name, 0.0) * unit.cleanliness * plant.areas[number] / built.area_m2
            hot, cold = (flows.get(name, 1.0) ** -film_exponent for name in (built.hot, built.cold))
            plant.units[number] = replace(
                unit, hot=unit.hot.with_resistance(hot, added), cold=unit.cold.with_resistance(cold)
            )
        return plant.result(checked, plant.settle())

    shares: dict[str, float] = {}
    found = solved(shares)
    for name in (u.name for u in problem.utilities if u.soft_target and u.glides):
        own = {unit.name for unit in network.exchangers if name in (unit.hot, unit.cold)}
        # Bisection for the least flow with which none of its units is too small.
        share, high = _LEAST_USED, 1.0 if own.intersection(found.at_capacity) else 0.0
        while high - shares.get(name, _LEAST_USED) > _ON_TARGET:
            if own.intersection((trial := solved(shares | {name: share})).at_capacity):
                high = share
            else:
                found, shares[name] = trial, share
            share = (shares.get(name, _LEAST_USED) + high) / 2
    return found


def steady_state(network: Network) -> OffDesign:
    """``rate_off_design`` with nothing changed, for a network whose stated duties are only a first guess."""
    plant = _Plant(network, network.problem, Conditions(), ())
    plant.areas = [unit.area_m2 or math.inf for unit in network.exchangers]
    return plant.result(network, plant.settle())


def held_outlets(network: Network) -> dict[str, Kind]:
    """The units that hold a stated outlet, with the side: not those that steer a stream to its target."""
    held = {unit.name: unit.bypass for unit in network.exchangers if unit.bypass}
    for stream, served in zip(network.problem.streams, _served(network), strict=True):
        held |= dict.fromkeys(served if stream.soft_target else served[:-1], stream.kind)
    return held


def _served(network: Network) -> list[list[str]]:
    """The heaters or coolers of each stream, in order."""
    bought = {unit.name for unit in network.exchangers if not is_recovery(network, unit)}
    paths = (network.paths.get(stream.name, ()) for stream in network.problem.streams)
    return [[name for name in exchangers_on(path) if name in bought] for path in paths]


def by_name(what: str, given: Mapping[str, float] | float | None, names: list[str]) -> dict[str, float]:
    """Values by name, from a mapping or from one number for all."""
    if given is None:
        return {}
    if isinstance(given, int | float):
        return dict.fromkeys(names, given)
    require_names(what, given, names)
    return dict(given)


class _Plant:
    """Each unit's duty as a function of all the duties. The steady state is its fixed point."""

    def __init__(
        self, network: Network, now: Problem, conditions: Conditions, shut_down: tuple[str, ...]
    ) -> None:
        self.problem, self.shut_down = now, shut_down
        self.idle = [unit.hot in shut_down or unit.cold in shut_down for unit in network.exchangers]
        self.layout = layout = Layout(network)
        self.units = layout.units(self.problem, installed_shells(network))
        self.areas = [math.inf] * len(self.units)
        self.start = duties_of(network)
        self.scale = np.full(len(self.units), math.inf)
        # The controller of a heater, cooler or bypass asks for (set point - weights @ duties) kW.
        self.controls: dict[int, tuple[float, Floats]] = {}
        holding = [(layout.index[name], kind) for name, kind in held_outlets(network).items()]
        for before, stream, members, served in zip(
            network.problem.streams, self.problem.streams, layout.members, _served(network), strict=True
        ):
            self.scale[members > 0] = np.minimum(self.scale[members > 0], stream.duty_kw)
            for number in (n for n, kind in holding if kind == stream.kind and members[n]):
                inlet, share = layout.inlets[stream.kind][number], layout.shares[stream.kind][number]
                outlet = inlet @ self.start + self.start[number] / share
                held = (outlet - conditions.start_kw(before)) * conditions.flow.get(stream.name, 1.0)
                self.controls[number] = share * held, share * inlet
            if served and not stream.soft_target:
                last = layout.index[served[-1]]
                self.controls[last] = stream.duty_kw, members - np.eye(len(members))[last]

    def _duty(self, number: int, hot_inlet: float, cold_inlet: float, asked: float) -> float:
        if self.idle[number]:
            return 0.0
        unit, area = self.units[number], self.areas[number]
        ceiling = min(asked, _latent_heat_left(unit.hot, hot_inlet), _latent_heat_left(unit.cold, cold_inlet))
        duty = unit.most_kw(area, hot_inlet, cold_inlet, max(ceiling, 0.0))
        return duty if duty or number in self.controls else -unit.backflow_kw(area, hot_inlet, cold_inlet)

    def _inputs(self, duties: Floats) -> list[list[float]]:
        asked = {n: point - float(weights @ duties) for n, (point, weights) in self.controls.items()}
        return [[*place, asked.get(n, math.inf)] for n, place in enumerate(self.layout.places(duties))]

    def _response(self, duties: Floats) -> Floats:
        return np.array([self._duty(n, *inputs) for n, inputs in enumerate(self._inputs(duties))])

    def _slopes(self, duties: Floats, response: Floats) -> Floats:
        slopes = np.zeros((len(duties), len(duties)))
        for number, inputs in enumerate(self._inputs(duties)):
            step = 1e-6 * self.scale[number]
            weights = [self.layout.inlets[kind][number] for kind in KINDS]
            weights += [-self.controls[number][1]] if number in self.controls else []
            for which, row in enumerate(weights):
                if row.any():
                    moved = [value + step * (n == which) for n, value in enumerate(inputs)]
                    slopes[number] += row * (self._duty(number, *moved) - response[number]) / step
        return slopes

    def settle(self) -> Floats:
        """The steady state. On a utility's path, the temperatures between units follow their duties."""
        duties, spans = self.start, self.layout.spans(self.start)
        for _ in range(_MOST_STEPS):
            duties = self._balance(duties)
            wanted = spans | self.layout.spans(duties)
            if all(np.allclose(spans[n], wanted[n], rtol=0, atol=1e-8) for n in spans):
                return duties
            for kind, numbers in self.layout.utility_paths:
                for n in numbers:
                    (a, b), (c, d) = spans[n], wanted[n]
                    spans[n] = (a + c) / 2, (b + d) / 2  # half a step, as a whole one may swing for ever
                    passage = replace(getattr(self.units[n], kind), span=spans[n])
                    self.units[n] = replace(self.units[n], **{str(kind): passage})
        raise ConvergenceError("no steady state was found: a utility's temperatures do not settle")

    def _balance(self, duties: Floats) -> Floats:
        """Newton's method. Where a kink defeats a step, the plant is let relax as it would in time."""
        response = self._response(duties)
        for _ in range(_MOST_STEPS):
            error = np.linalg.norm((response - duties) / self.scale)
            if error <= _CONVERGED:
                return response
            step = np.linalg.lstsq(np.eye(len(duties)) - self._slopes(duties, response), response - duties)[0]
            for length in (1.0, 0.5, 0.2, 0.05):
                trial = duties + length * step
                answer = self._response(trial)
                if np.linalg.norm((answer - trial) / self.scale) < (1 - 0.1 * length) * error:
                    duties, response = trial, answer
                    break
            else:
                for _ in range(10):
                    duties = (duties + response) / 2
                    response = self._response(duties)
        worst = self.layout.exchangers[int(np.argmax(abs(response - duties) / self.scale))]
        raise ConvergenceError(f"no steady state was found: the duty of '{worst.name}' does not settle")

    def result(self, checked: Network, duties: Floats) -> OffDesign:
        prices = {utility.name: utility.price_per_kw_year for utility in self.problem.utilities}
        exchangers, at_capacity = [], []
        for number, (*place, asked) in enumerate(self._inputs(duties)):
            built, duty = checked.exchangers[number], float(duties[number])
            profile = self.units[number].profile(duty, *place)
            gap = min(t_hot - t_cold for _, t_hot, t_cold in profile)
            approach = None if math.isnan(gap) or self.idle[number] else gap
            cost = duty * prices.get(built.hot, prices.get(built.cold, 0.0))
            shells, capital = (built.rating.shells, built.rating.capital_cost) if built.rating else (1, 0.0)
            rating = Rating(profile, approach, shells, capital, cost)
            exchangers.append(replace(built, duty_kw=duty, rating=rating))
            steers = not (self.idle[number] or is_recovery(checked, built))
            if steers and asked - duty > _ON_TARGET * self.scale[number]:
                at_capacity.append(built.name)
        moved = list(zip(self.problem.streams, (self.layout.members @ duties).tolist(), strict=True))
        network = Network(self.problem, tuple(exchangers), checked.paths)
        return OffDesign(
            duties_kw={unit.name: unit.duty_kw for unit in exchangers},
            t_outlet={stream.name: stream.temperature_at(heat) for stream, heat in moved},
            short_kw={
                s.name: s.duty_kw - heat
                for s, heat in moved
                if s.name not in self.shut_down
                if (heat - s.duty_kw if s.soft_target else abs(heat - s.duty_kw)) > _ON_TARGET * s.duty_kw
            },
            at_capacity=tuple(at_capacity),
            hot_utility_kw=network.hot_utility_kw,
            cold_utility_kw=network.cold_utility_kw,
            utility_cost=network.utility_cost,
            network=network,
            shut_down=self.shut_down,
        )


def _latent_heat_left(passage: Passage | None, inlet: float) -> float:
    """A stream that ends in a phase change has only so much of it; nothing is known of what follows."""
    if passage is None or passage.share is None or passage.stream.curve[-2][0] != passage.stream.t_target:
        return math.inf
    return (passage.stream.duty_kw - inlet) * passage.share
