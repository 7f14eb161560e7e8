"""A network as a plant engineer has it: a row for each exchanger, with its streams and four temperatures."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import isclose, log
from pathlib import Path as FileName

from ..model.assumptions import with_defaults
from ..model.atomic import FilePath
from ..model.errors import InputError
from ..model.network import Branch, Exchanger, ExchangerType, Network, Path, Split
from ..model.problem import Problem
from ..model.stream import Kind, Stream
from ..model.utility import Utility
from .schema import naming
from .table_file import table_contents
from .tables.account import Account, TableOptions
from .tables.assembly import assemble
from .tables.layout import DataRow
from .tables.reading import setting
from .tables.rows import Line
from .tables.values import Values
from .tables.words import UNKNOWN, Marking, compact, ideas, kind_in, plain

_Passes = dict[tuple[str, Kind], list["_Pass"]]
_READING_K = 1.0  # how far one exchanger's outlet may lie from the next one's inlet


@dataclass(frozen=True)
class _Pass:
    """One side of one exchanger, in K and kW. ``u`` is the exchanger's, in kW/m²K."""

    place: str
    unit: str
    t_in: float
    t_out: float
    duty_kw: float
    u: float | None = None


def load_exchangers(
    path: FilePath, options: TableOptions | None = None, account: Account | None = None
) -> Network:
    """Read a list of exchangers. Each stream's curve and path follow from the temperatures along it."""
    options, account = options or TableOptions(), account or Account()
    with naming(path):
        contents = table_contents(path, options, account)
        lists = [values for content in contents for values in content.exchanger_lists]
        if not lists:
            raise InputError(
                "no list of exchangers was found. Its header is like 'Exchanger, Hot stream, Cold stream, "
                "Hot in (°C), Hot out (°C), Cold in (°C), Cold out (°C), Duty (kW), Area (m²)'"
            )
        if any(content.streams for content in contents):
            account.warn("The table of streams is left out: they follow from the exchangers.")
        exchangers: list[Exchanger] = []
        spelt: dict[str, str] = {}  # "feed" is the stream that was first written "Feed"
        passes: _Passes = defaultdict(list)
        for values, row in ((each, row) for each in lists for row in each.block.rows):
            with naming(row.place):
                exchanger, hot, cold = _exchanger(values, row, f"E{len(exchangers) + 1}", spelt)
                if any(exchanger.name == other.name for other in exchangers):
                    raise InputError(f"the name '{exchanger.name}' is given to a second exchanger")
            exchangers.append(exchanger)
            passes[exchanger.hot, "hot"].append(hot)
            passes[exchanger.cold, "cold"].append(cold)
        listed = [line for content in contents for line in content.lines if line.is_utility]
        bought = listed + _named_utilities(passes, {line.name for line in listed}, account)
        utilities = assemble(bought, options.hours or setting(contents, "hours"), account)[1]
        utilities, streams, paths = _sides(passes, utilities, exchangers)
        if any(exchanger.area_m2 for exchanger in exchangers):
            account.note("Film coefficients are fitted to the areas, in counter-current.")
        problem = Problem(streams, utilities, name=FileName(path).stem, temperature_unit=lists[0].scale)
        problem = replace(problem, dt_min=setting(contents, "dt_min"), assumptions=account.assumptions())
        return Network(with_defaults(problem), tuple(exchangers), paths)


def _exchanger(
    values: Values, row: DataRow, unnamed: str, spelt: dict[str, str]
) -> tuple[Exchanger, _Pass, _Pass]:
    name = values.text(row, "name") or values.text(row, "number") or unnamed
    duty, area = abs(values.number(row, "duty") or 0.0), values.number(row, "area")
    if not duty:
        raise values.error("duty", f"'{name}' needs a duty")
    sides = []
    for suffix in ("", "_2"):
        t_in, t_out = (values.temperature(row, role + suffix) for role in ("supply", "target"))
        if t_in is None or not (stream := values.text(row, "side" + suffix)):
            raise values.error(("supply" if t_in is None else "side") + suffix, "the cell is empty")
        stream = spelt.setdefault(plain(stream), stream)
        sides.append((stream, _Pass(row.place, name, t_in, t_out or t_in, duty)))
    if not values.columns["side"].said & {"hot"}:  # shell and tube sides
        sides.sort(key=lambda side: -side[1].t_in)
    (hot_name, hot), (cold_name, cold) = sides
    ends = hot.t_in - cold.t_out, hot.t_out - cold.t_in
    if hot.t_out > hot.t_in or cold.t_out < cold.t_in or min(ends) <= 0:
        raise InputError(f"in '{name}', '{hot_name}' must cool and '{cold_name}' must warm, and not cross")
    if area is not None and area <= 0:
        raise values.error("area", "it is not above zero")
    mean = ends[0] if isclose(*ends) else (ends[0] - ends[1]) / log(ends[0] / ends[1])
    u = area and duty / (area * mean)
    shells, words = values.number(row, "shells"), compact(values.text(row, "type"))
    form: ExchangerType | None = "shell_and_tube" if "shell" in words or words == "12" else None
    exchanger = Exchanger(name, hot_name, cold_name, duty, area, type=form, shells=int(shells or 0) or None)
    return exchanger, replace(hot, u=u), replace(cold, u=u)


def _named_utilities(passes: _Passes, listed: set[str], account: Account) -> list[Line]:
    """Sides that are called steam, cooling water or the like, and that always enter at one temperature."""
    lines = []
    for (name, kind), own in passes.items():
        marking, first = kind_in(name) or Marking(), own[0]
        is_called = marking.is_utility or marking.medium == kind
        if name in listed or not is_called or any(abs(each.t_in - first.t_in) > _READING_K for each in own):
            continue
        say = account.warn if UNKNOWN in ideas(name) else account.note
        say("Taken for utilities, by their names (a table 'Utilities' may list them)", name)
        extreme = max if kind == "hot" else min
        t_in, t_out = extreme(each.t_in for each in own), extreme(each.t_out for each in own)
        lines.append(Line(first.place, name, kind, True, t_in, t_out, 0.0, 0, ""))
    return lines


def _sides(
    passes: _Passes, utilities: list[Utility], exchangers: list[Exchanger]
) -> tuple[list[Utility], list[Stream], dict[str, Path]]:
    """The two films of an exchanger share its resistance, so that together they give its U."""
    films = {u.name: 2 * max([p.u or 0 for p in passes.get((u.name, u.kind), ())] or [0]) for u in utilities}
    facing = {e.name: films.get(e.hot) or films.get(e.cold) for e in exchangers}

    def film(own: _Pass) -> float | None:
        other = facing[own.unit]
        return own.u and (1 / (1 / own.u - 1 / other) if other else 2 * own.u)

    streams = []
    paths: dict[str, Path] = {}
    for (name, kind), own in passes.items():
        if name in films:
            continue
        stages = _stages(name, kind, own)
        points, known = [((max if kind == "hot" else min)(p.t_in for p in own), 0.0)], []
        for branches in stages:
            units = [each for branch in branches for each in branch]
            points.append((_mixed(branches), points[-1][1] + sum(each.duty_kw for each in units)))
            known.append(max(filter(None, map(film, units)), default=None))
        usual = next(filter(None, known), None)
        each_film = usual and [h or usual for h in known]
        streams.append(Stream.from_curve(name, points, kind=kind, h_kw_m2k=each_film))
        paths[name] = tuple(map(_step, stages))
    return [replace(u, h_kw_m2k=films[u.name] or u.h_kw_m2k) for u in utilities], streams, paths


def _stages(name: str, kind: Kind, passes: list[_Pass]) -> list[list[list[_Pass]]]:
    """A stream's exchangers in order: each stage is one of them, or branches that start together."""
    way = -1 if kind == "hot" else 1
    left = sorted(passes, key=lambda each: (way * each.t_in, way * each.t_out))
    stages: list[list[list[_Pass]]] = []
    while left:
        first = left[0]
        if stages and abs(first.t_in - (reached := _mixed(stages[-1]))) > _READING_K:
            raise InputError(
                f"{first.place}: '{name}' enters '{first.unit}' {abs(first.t_in - reached):.3g} K from "
                "where the exchangers before it leave it. Add the missing one, or rename this stretch"
            )
        is_short = abs(first.t_out - first.t_in) <= _READING_K
        branches = [[first]] if is_short else [[p] for p in left if abs(p.t_in - first.t_in) <= _READING_K]
        left = [each for each in left if [each] not in branches]
        while len(branches) > 1 and (onward := _onward(branches, left)):
            onward[0].append(onward[1])
            left.remove(onward[1])
        stages.append(branches)
    return stages


def _onward(branches: list[list[_Pass]], left: list[_Pass]) -> tuple[list[_Pass], _Pass] | None:
    """A branch and the exchanger that follows on it, unless the stream goes on from the branches' mixture."""
    if not left or abs(left[0].t_in - _mixed(branches)) <= _READING_K:
        return None
    return next(((b, p) for p in left for b in branches if abs(p.t_in - b[-1].t_out) <= _READING_K), None)


def _capacity(branch: list[_Pass]) -> float:
    return sum(each.duty_kw for each in branch) / abs(branch[-1].t_out - branch[0].t_in)


def _mixed(branches: list[list[_Pass]]) -> float:
    if len(branches) == 1:
        return branches[0][-1].t_out
    return sum(_capacity(branch) * branch[-1].t_out for branch in branches) / sum(map(_capacity, branches))


def _step(branches: list[list[_Pass]]) -> str | Split:
    if len(branches) == 1:
        return branches[0][0].unit
    whole = sum(map(_capacity, branches))
    return Split(tuple(Branch(_capacity(b) / whole, tuple(each.unit for each in b)) for b in branches))
