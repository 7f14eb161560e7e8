"""The network that stands in a base-case flowsheet, for off-design rating, retrofit and resilience."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from pyomo.environ import units, value
from scipy.optimize import lsq_linear

from ...model.assumptions import COOLING_PRICE, HEATING_PRICE, with_defaults
from ...model.costs import CostLaw
from ...model.errors import InputError, did_you_mean, require_number
from ...model.network import Exchanger, Network
from ...model.problem import Problem
from ...model.stream import Kind, Stream
from ...model.utility import Utility
from ...targets.stretch import Stretch
from ..curves.zones import pieces_of, profile_of
from ..extraction.account import Extraction
from ..extraction.discovery import Survey
from ..extraction.extract import extract
from ..extraction.power import factor_to
from .installed import Installed, installed_units
from .stream_runs import Run, Segment, gather_runs

Film = tuple[str, Kind]  # the unit or utility, and the side, that a film coefficient belongs to
_AREAS = ("area", "total_heat_transfer_area")
_OTHER: dict[Kind, Kind] = {"hot": "cold", "cold": "hot"}


def existing_network(
    flowsheet: Any,
    *,
    dt_min: float | None = None,
    utilities: Iterable[Utility] = (),
    served_by: Mapping[Any, str] | None = None,
    areas_m2: Mapping[Any, float] | None = None,
    exchanger_cost: CostLaw | None = None,
    **extraction: Any,
) -> Network:
    """The exchangers, heaters and coolers of a solved ``flowsheet`` as a ``Network``, with installed areas.

    Sides that Arcs join in series, or in branches that remix, become one stream. A film coefficient
    that the options do not give is fitted so that each exchanger needs just the area that it has.

    Args:
        dt_min, exchanger_cost: for the network's ``Problem``, in K and money per year.
        utilities: those on offer. Each heater and cooler gets the cheapest that can serve it. Without
            any, a side marked as a utility becomes one, and the rest get defaults.
        served_by: the name of the utility for a heater or cooler, by unit or name.
        areas_m2: installed areas by unit or name, where the model has none or a wrong one.
        extraction: keywords of ``extract``.
    """
    if dt_min is not None:
        extraction["dt_min"] = dt_min
    streams = extract(flowsheet, **extraction)
    installed = {unit.name: unit for unit in installed_units(streams)}
    served_by, given_areas = (_by_name(given or {}, installed) for given in (served_by, areas_m2))
    runs = gather_runs(Survey(flowsheet, extraction.get("time")), streams, list(installed.values()))
    places = {
        (name, stream.kind): Stretch(stream, *span)
        for run in runs
        for stream in [run.stream()]
        for name, span in run.spans.items()
    }
    problem = Problem(
        [run.stream() for run in runs], tuple(utilities), dt_min=dt_min, exchanger_cost=exchanger_cost
    )
    if not problem.utilities:
        problem, marked = _with_own_utilities(problem, streams)
        served_by = marked | served_by
    offered = {utility.name: utility for utility in problem.utilities}

    exchangers = []
    for name, unit in installed.items():
        ends = {kind: places[name, kind].stream.name for kind in unit.stretches}
        for kind in _OTHER.keys() - unit.stretches.keys():
            ends[kind] = _utility_for(unit, kind, places, offered, served_by.get(name)).name
        area = _installed_area(unit, given_areas)
        exchangers.append(Exchanger(name, ends["hot"], ends["cold"], unit.duty_kw, area, **_build_of(unit)))

    films, needed = _fit_films(exchangers, runs, places, offered)
    if extraction.get("estimate_films"):
        # An estimate gives way to what the flowsheet knows: each exchanger's U.
        exchangers = [replace(unit, cleanliness=needed.get(unit.name)) for unit in exchangers]
    notes = [*problem.assumptions, *_imbalances(installed.values())]
    notes += [
        f"{unit.name} has no area in the flowsheet, so it has what its duty needs. Give it in areas_m2=."
        for unit in exchangers
        if unit.area_m2 is None and installed[unit.name].service == "exchanger"
    ]
    if films:
        notes.append("Film coefficients that were not given are fitted to the exchangers' areas and duties.")
    problem = replace(
        problem,
        streams=[run.stream(_film_coefficients(run, films)) for run in runs],
        utilities=[replace(u, h_kw_m2k=films.get((u.name, u.kind), u.h_kw_m2k)) for u in problem.utilities],
    )
    paths = {stream.name: run.path for stream, run in zip(problem.streams, runs, strict=True)}
    return Network(with_defaults(replace(problem, assumptions=notes)), tuple(exchangers), paths)


def _by_name(given: Mapping[Any, Any], installed: Mapping[str, Installed]) -> dict[str, Any]:
    named = {getattr(unit, "name", unit): entry for unit, entry in given.items()}
    for name in named.keys() - installed.keys():
        raise InputError(f"'{name}' is no exchanger, heater or cooler. {did_you_mean(str(name), installed)}")
    return named


def _with_own_utilities(problem: Problem, streams: Extraction) -> tuple[Problem, dict[str, str]]:
    """The default utilities and one for each utility side of an exchanger, and the units that those serve."""
    defaults = with_defaults(problem)
    utilities = [replace(utility, h_kw_m2k=None) for utility in defaults.utilities]
    notes, served = list(defaults.assumptions[: len(utilities)]), {}
    for stream in streams.utility_sides:
        if exchanger := streams.sides[stream.name][0].exchanger:
            price = HEATING_PRICE if stream.kind == "hot" else COOLING_PRICE
            h = fmean(stream.h_kw_m2k) if stream.h_kw_m2k else None
            ends = stream.t_supply, stream.t_target
            utilities.append(Utility(stream.name, stream.kind, *ends, h_kw_m2k=h, price_per_kw_year=price))
            notes.append(f"{stream.name} is a straight line between its ends, at {price:g} per kW and year.")
            served[exchanger] = stream.name
    return replace(problem, utilities=utilities, assumptions=notes), served


def _utility_for(
    unit: Installed,
    kind: Kind,
    places: Mapping[Film, Stretch],
    offered: Mapping[str, Utility],
    chosen: str | None,
) -> Utility:
    candidates = {name: utility for name, utility in offered.items() if utility.kind == kind}
    if chosen is not None:
        if chosen not in candidates:
            raise InputError(
                f"{unit.name}: '{chosen}' is no {kind} utility. {did_you_mean(chosen, candidates)}"
            )
        candidates = {chosen: candidates[chosen]}
    process = places[unit.name, _OTHER[kind]]

    def can_serve(utility: Utility) -> bool:
        if utility.furnace_cost:
            return True
        sides = {kind: Stretch(utility.as_stream(unit.duty_kw), 0.0, unit.duty_kw), _OTHER[kind]: process}
        return all(hot > cold for _, hot, cold in profile_of(unit.duty_kw, sides["hot"], sides["cold"]))

    if able := [utility for utility in candidates.values() if can_serve(utility)]:
        return min(able, key=lambda utility: utility.price_per_kw_year)
    raise InputError(
        f"{unit.name} takes its stream to {process.stream.temperature_at(process.outlet):.1f} K, and "
        f"no {kind} utility among {sorted(candidates)} can. Add one to utilities=, or exclude the unit"
    )


def _installed_area(unit: Installed, given: Mapping[str, float]) -> float | None:
    if unit.name in given:
        require_number(f"the area of {unit.name}", given[unit.name], above=0)
        return float(given[unit.name])
    if (model := _model_of(unit)) is None:
        return None
    if all(hasattr(model, name) for name in ("number_of_tubes", "tube_outer_diameter", "length")):
        area = model.number_of_tubes * math.pi * model.tube_outer_diameter * model.length
    elif (area := next((getattr(model, name) for name in _AREAS if hasattr(model, name)), None)) is None:
        return None
    return None if area.is_indexed() else float(value(area)) * (factor_to(units.m**2, area) or 1.0)


def _model_of(unit: Installed) -> Any:
    """The unit model that is this exchanger and no more. Of two units that are tied, the one with an area."""
    models = [side.unit for side in unit.sides.values() if side.exchanger == unit.name]
    return max(models, key=lambda model: hasattr(model, "area"), default=None)


def _build_of(unit: Installed) -> dict[str, Any]:
    """An exchanger's type and shells. Its fitted U takes in the flow pattern, so it is counter-current."""
    if (model := _model_of(unit)) is None:
        return {}
    shells = getattr(getattr(model, "costing", None), "number_of_units", 1)
    return {"type": "counter_current", "shells": max(round(value(shells)), 1)}


def _imbalances(installed: Iterable[Installed]) -> list[str]:
    return [
        f"{side.name} moves {heat:g} kW, but is scaled to its other side's {unit.duty_kw:g} kW."
        for unit in installed
        for kind, side in unit.sides.items()
        if (heat := unit.brings_kw[kind]) > unit.duty_kw * (1 + 1e-4)
    ]


def _fit_films(
    exchangers: Sequence[Exchanger],
    runs: Sequence[Run],
    places: Mapping[Film, Stretch],
    offered: Mapping[str, Utility],
) -> tuple[dict[Film, float], dict[str, float]]:
    """The unknown film coefficients, and the share of its area that each unit with known ones needs.

    An area is linear in their inverses: A = Σ UA (1/h_hot + 1/h_cold).
    """
    segments = {" + ".join(run.names): run.segments for run in runs}
    rows: list[tuple[dict[Film, float], float, float]] = []
    guesses: dict[Film, float] = {}
    needed = {}
    for unit in exchangers:
        if unit.area_m2 is None or (unit.hot in offered and offered[unit.hot].furnace_cost):
            continue
        sides = {
            kind: places.get((unit.name, kind))
            or Stretch(offered[getattr(unit, kind)].as_stream(unit.duty_kw), 0.0, unit.duty_kw)
            for kind in _OTHER
        }
        profile = profile_of(unit.duty_kw, sides["hot"], sides["cold"])
        if (approach := min(hot - cold for _, hot, cold in profile)) <= 0:
            raise InputError(
                f"the temperatures cross by {-approach:.2f} K within {unit.name}, which its model's one mean "
                "temperature difference does not see. Lower its duty, or model it in zones"
            )
        weights: dict[Film, float] = defaultdict(float)
        known, pieces = 0.0, pieces_of(profile)
        for middle, conductance in pieces:
            for kind, side in sides.items():
                owner, h = _film_at(side, middle if kind == "hot" else 1 - middle, segments)
                if h is None:
                    weights[owner, kind] += conductance
                    guesses.setdefault((owner, kind), unit.area_m2 / sum(ua for _, ua in pieces) / 2)
                else:
                    known += conductance / h
        rows.append((weights, unit.area_m2 - known, unit.area_m2))
        if not weights:
            needed[unit.name] = known / unit.area_m2
    if not guesses:
        return {}, needed
    # Each resistance as a multiple of its guess. The faint second block keeps the two sides alike.
    areas = [
        [weights.get(film, 0.0) * guess / area for film, guess in guesses.items()]
        for weights, _, area in rows
    ]
    matrix = np.vstack([areas, 1e-5 * np.eye(len(guesses))])
    wanted = [rest / area for _, rest, area in rows] + [1e-5] * len(guesses)
    multiples = lsq_linear(matrix, wanted, bounds=(1e-3, np.inf), method="bvls").x.tolist()
    return {
        film: 1 / (guess * x) for (film, guess), x in zip(guesses.items(), multiples, strict=True)
    }, needed


def _film_at(
    side: Stretch, share: float, segments: Mapping[str, Sequence[Segment]]
) -> tuple[str, float | None]:
    stream: Stream = side.stream
    if stream.name not in segments:
        return stream.name, stream.h_kw_m2k[0] if stream.h_kw_m2k else None
    segment = segments[stream.name][stream.segment_at(side.position(share))]
    return segment.unit, segment.h_kw_m2k


def _film_coefficients(run: Run, films: Mapping[Film, float]) -> list[float] | None:
    """One for each segment. A heater's or cooler's stretch takes the mean of the rest of its stream."""
    found = [segment.h_kw_m2k or films.get((segment.unit, run.like.kind)) for segment in run.segments]
    known = [h for h in found if h]
    return [h or fmean(known) for h in found] if known else None
