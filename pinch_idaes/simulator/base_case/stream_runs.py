"""Gathering the sides of a base case into whole streams: in series along its Arcs, and over its splits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...model.network import Branch, Path, Split
from ...model.stream import Kind, Stream
from ...targets.stretch import Stretch
from ..curves.state_values import flow_values
from ..curves.tied_states import only_takes_heat
from ..curves.zones import nodes_of
from ..extraction.boundary import SAME_K, Boundary
from ..extraction.discovery import Survey
from ..extraction.joining import LARGEST_STEP_K, SHARED
from ..extraction.mixing import is_mixer
from .installed import Installed

_NOTHING = 1e-9  # of a duty or a flow
_ALIKE = 1e-4  # of a flow


class Segment(NamedTuple):
    """A straight piece of a curve, and the unit on whose side it was traced."""

    t_end: float
    heat_kw: float
    h_kw_m2k: float | None
    unit: str


@dataclass(frozen=True)
class Run:
    """A stream from the state ``first`` to the state ``last``. ``like`` has its kind and options.

    ``spans`` holds where each unit enters and leaves on the curve, in kW. A run that is not ``plain``
    has more than heat happening in it, and is joined to no other.
    """

    names: tuple[str, ...]
    like: Stream
    t_supply: float
    segments: tuple[Segment, ...]
    path: Path
    spans: Mapping[str, tuple[float, float]]
    first: Any
    last: Any
    plain: bool
    separators: tuple[Any, ...] = ()

    @property
    def duty_kw(self) -> float:
        return sum(segment.heat_kw for segment in self.segments)

    def stream(self, h_kw_m2k: Sequence[float] | None = None) -> Stream:
        points = [(self.t_supply, 0.0)]
        onward = min if self.like.kind == "hot" else max
        for segment in self.segments:
            points.append((onward(segment.t_end, points[-1][0]), points[-1][1] + segment.heat_kw))
        return self.like.replace(name=" + ".join(self.names), curve=points, h_kw_m2k=h_kw_m2k)


def gather_runs(survey: Survey, streams: Iterable[Stream], units: Sequence[Installed]) -> list[Run]:
    """The longest runs that the extracted streams form. Their paths hold the units by name."""
    downstream = {id(source): destination for _, source, destination in survey.links}
    audits = survey.units.values()
    separators = [unit.boundary for unit in audits if not unit.sides and _fractions(unit.boundary)]
    mixers = {
        frozenset(id(end.state) for end in unit.boundary.inlets): unit.boundary
        for unit in audits
        if is_mixer(unit)
    }
    pieces = [_run_of(stream, units) for stream in streams]
    while True:
        runs = _reduce(pieces, separators, mixers, downstream)
        # Past the end of a curved stream nothing is known, so such branches stay streams of their own.
        beyond = next((run for run in runs if _overshoots_curve(run)), None)
        if beyond is None:
            return runs
        separators.remove(beyond.separators[-1])


def _run_of(stream: Stream, units: Sequence[Installed]) -> Run:
    kind = stream.kind
    on_it = [unit for unit in units if kind in unit.stretches and unit.stretches[kind].stream is stream]

    def start(unit: Installed) -> float:
        return unit.stretches[kind].inlet

    parts = [_side_run(list(matches), kind) for _, matches in groupby(sorted(on_it, key=start), start)]
    return replace(reduce(_in_series, parts), names=(stream.name,))


def _side_run(matches: Sequence[Installed], kind: Kind) -> Run:
    """One side. Where it serves several others in its unit, it is split between them."""
    side, stretch = matches[0].sides.get(kind), matches[0].stretches[kind]
    duty = sum(match.duty_kw for match in matches)
    split = Split(tuple(Branch(m.duty_kw / duty, (m.name,)) for m in matches)) if matches[1:] else None
    return Run(
        names=(side.name if side else stretch.stream.name,),
        like=stretch.stream,
        t_supply=stretch.stream.temperature_at(stretch.inlet),
        segments=_segments(stretch, duty, matches[0].name),
        path=(split or matches[0].name,),
        spans={match.name: (0.0, duty) for match in matches},
        first=side.inlet if side else stretch,
        last=side.outlet if side else stretch,
        plain=side is not None and only_takes_heat(side.inlet, side.outlet, side.heat_kw),
    )


def _segments(stretch: Stretch, duty_kw: float, unit: str) -> tuple[Segment, ...]:
    """The stretch's part of its curve, scaled to ``duty_kw``."""
    stream = stretch.stream
    return tuple(
        Segment(
            temperature,
            (high - low) * duty_kw,
            stream.h_kw_m2k[stream.segment_at(stretch.position((low + high) / 2))]
            if stream.h_kw_m2k
            else None,
            unit,
        )
        for (low, _), (high, temperature) in pairwise(nodes_of(stretch))
    )


def _reduce(
    pieces: Sequence[Run],
    separators: Sequence[Boundary],
    mixers: Mapping[frozenset[int], Boundary],
    downstream: Mapping[int, Any],
) -> list[Run]:
    runs = {id(run.first): run for run in pieces}

    def after(state: Any) -> Run | None:
        return runs.get(id(downstream.get(id(state))))

    def merge_once() -> bool:
        for run in runs.values():
            if (later := after(run.last)) and later is not run and _can_follow(run, later):
                runs[id(run.first)] = _in_series(run, runs.pop(id(later.first)))
                return True
        for separator in separators:
            outlets = [end.state for end in separator.outlets]
            branches = list(zip(_fractions(separator), map(after, outlets), strict=True))
            ends = [run.last if run else state for (_, run), state in zip(branches, outlets, strict=True)]
            mixer = mixers.get(frozenset(id(downstream.get(id(end))) for end in ends))
            found = [run for _, run in branches if run]
            if mixer is not None and found and all(_alike(found[0], run) for run in found):
                for run in found:
                    del runs[id(run.first)]
                merged = _in_parallel(branches, separator, separator.inlets[0].state, mixer.outlets[0].state)
                runs[id(merged.first)] = merged
                return True
        return False

    while merge_once():
        pass
    return list(runs.values())


def _fractions(unit: Boundary) -> list[float]:
    """The share of each outlet, if the unit only divides one flow into like parts."""
    if len(unit.inlets) != 1 or len(unit.outlets) < 2 or not unit.is_conserved() or unit.spread_k() > SAME_K:
        return []
    whole, *parts = (np.array(flow_values(end.state)) for end in unit.ends)
    shares = [float(part.sum() / np.sum(parts)) for part in parts] if whole.sum() > 0 else []
    alike = all(
        abs(part - share * whole).sum() <= _ALIKE * whole.sum()
        for part, share in zip(parts, shares, strict=False)
    )
    return shares if alike else []


def _alike(one: Run, other: Run) -> bool:
    options = ("kind", *SHARED)
    return one.plain and other.plain and all(getattr(one.like, o) == getattr(other.like, o) for o in options)


def _can_follow(run: Run, later: Run) -> bool:
    return _alike(run, later) and abs(run.segments[-1].t_end - later.t_supply) <= LARGEST_STEP_K


def _in_series(run: Run, later: Run) -> Run:
    moved = run.duty_kw
    return replace(
        run,
        names=run.names + later.names,
        segments=run.segments + later.segments,
        path=(*run.path, *later.path),
        spans={**run.spans, **{name: (moved + a, moved + b) for name, (a, b) in later.spans.items()}},
        last=later.last,
        plain=run.plain and later.plain,
        separators=run.separators + later.separators,
    )


def _in_parallel(branches: Sequence[tuple[float, Run | None]], separator: Any, first: Any, last: Any) -> Run:
    """All branches lie on one curve. That which goes furthest along it covers the state of their mixture."""
    flowing = [(fraction, run) for fraction, run in branches if run or fraction > _NOTHING]
    served = [(fraction, run) for fraction, run in flowing if run]
    fraction, furthest = max(served, key=lambda branch: branch[1].duty_kw / branch[0])
    duty = left = sum(run.duty_kw for _, run in served)
    segments, temperature = [], furthest.t_supply
    for segment in furthest.segments:
        if left > _NOTHING * duty:
            heat = min(segment.heat_kw / fraction, left)
            temperature += (segment.t_end - temperature) * heat * fraction / segment.heat_kw
            segments.append(segment._replace(t_end=temperature, heat_kw=heat))
            left -= heat
    split = Split(tuple(Branch(share, run.path if run else ()) for share, run in flowing))
    return replace(
        furthest,
        names=tuple(name for _, run in served for name in run.names),
        segments=tuple(segments),
        path=(split,) if len(flowing) > 1 else furthest.path,
        spans={name: (a / share, b / share) for share, run in served for name, (a, b) in run.spans.items()},
        first=first,
        last=last,
        separators=(*(inner for _, run in served for inner in run.separators), separator),
    )


def _overshoots_curve(run: Run) -> bool:
    is_line = len(run.segments) == 1 and run.t_supply != run.segments[0].t_end
    return not is_line and max(end for _, end in run.spans.values()) > run.duty_kw * (1 + 1e-6)
