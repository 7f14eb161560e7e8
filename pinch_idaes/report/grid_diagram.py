"""The grid diagram: hot streams run right, cold streams run left, and exchangers join them."""

from collections.abc import Iterator
from itertools import product

from ..model.network import Network, Path, exchangers_on
from ..model.temperature import SYMBOLS, from_kelvin
from .chart import COLD, HOT, NEUTRAL, Align, Chart, Label, Series
from .table import shown

_COLUMN_PX, _ROW_PX, _CHARACTER_PX = 64, 52, 7


def grid_diagram(network: Network) -> Chart:
    """A rated network with its splits, duties in kW, and the temperature after each exchanger."""
    problem, unit = network.problem, network.problem.temperature_unit
    columns = _columns(network)
    right = len(columns) + 1.0
    chart = Chart(f"Grid diagram: duties in kW, temperatures in {SYMBOLS[unit]}")
    units = {e.name: e for e in network.exchangers}
    rows: dict[str, list[float]] = {name: [] for name in units}

    row = 0
    for stream in sorted(problem.streams, key=lambda s: s.kind == "cold"):
        colour, way = (HOT, 1) if stream.kind == "hot" else (COLD, -1)
        path = network.paths.get(stream.name, ())
        chart.series.append(Series([0, right], [-row, -row], colour=colour))
        chart.labels.append(Label(-0.75, -row, stream.name, "right", colour, 12))
        end = stream.temperature_at(sum(units[name].duty_kw for name in exchangers_on(path)))
        hottest, coldest = (f"{from_kelvin(t, unit):.1f}" for t in (stream.t_supply, end)[::way])
        chart.labels.append(Label(-0.08, -row, hottest, "right", colour))
        chart.labels.append(Label(right + 0.08, -row, coldest, "left", colour))
        for name, lane in _draw_path(chart, path, row, columns, colour):
            rows[name].append(-lane)
            if rating := units[name].rating:
                outlet = from_kelvin(rating.t_hot_out if way > 0 else rating.t_cold_out, unit)
                side: Align = "left" if way > 0 else "right"
                chart.labels.append(
                    Label(columns[name] + 0.12 * way, 0.2 - lane, f"{outlet:.0f}", side, colour, 10)
                )
        row += _lanes(path)

    streams = {stream.name for stream in problem.streams}
    for name, ys in rows.items():
        e, x = units[name], columns[name]
        colour = NEUTRAL if len(ys) == 2 else COLD if e.hot in streams else HOT
        hover = f"{name}: {e.hot} → {e.cold}\n{shown(e.duty_kw)} kW" + (
            f", {shown(e.area_m2)} m²" if e.area_m2 else ""
        )
        chart.series.append(Series([x] * len(ys), ys, "", colour, "line+points", 13, [hover] * len(ys)))
        chart.labels += [
            Label(x, max(ys) + 0.42, name, colour=colour),
            Label(x, min(ys) - 0.3, shown(e.duty_kw)),
        ]

    left = 1 + max(len(name) for name in streams) * _CHARACTER_PX / _COLUMN_PX
    chart.x_range, chart.y_range = (-left, right + 0.8), (0.4 - row, 0.8)
    chart.width, chart.height = round((left + right + 0.8) * _COLUMN_PX), round((row + 0.6) * _ROW_PX)
    return chart


def _lanes(path: Path) -> int:
    splits = (item for item in path if not isinstance(item, str))
    return max((sum(_lanes(branch.path) for branch in split.branches) for split in splits), default=1)


def _draw_path(
    chart: Chart, path: Path, lane: int, columns: dict[str, int], colour: str
) -> Iterator[tuple[str, int]]:
    """Draw a path's branches, and give the lane of each exchanger on it."""
    for item in path:
        if isinstance(item, str):
            yield item, lane
            continue
        inside = [columns[name] for name in exchangers_on([item])]
        if not inside:
            continue
        first, last, own = min(inside) - 0.47, max(inside) + 0.47, lane
        for branch in item.branches:
            chart.series.append(Series([first, first, last, last], [-lane, -own, -own, -lane], colour=colour))
            chart.labels.append(Label(first, -own - 0.16, f"{branch.fraction:.0%}", "left", colour, 9))
            yield from _draw_path(chart, branch.path, own, columns, colour)
            own += _lanes(branch.path)


def _columns(network: Network) -> dict[str, int]:
    """A column for each exchanger, from the hot end, in an order that suits every path if one does."""
    left_of: dict[str, set[str]] = {e.name: set() for e in network.exchangers}

    def order(path: Path, way: int) -> None:
        groups = [list(exchangers_on([item])) for item in path][::way]
        for index, group in enumerate(groups):
            for name, earlier in product(group, groups[:index]):
                left_of[name].update(earlier)
        for item in path:
            for branch in () if isinstance(item, str) else item.branches:
                order(branch.path, way)

    for stream in network.problem.streams:
        order(network.paths.get(stream.name, ()), 1 if stream.kind == "hot" else -1)
    warmth = {e.name: e.rating.t_cold_out if e.rating else 0.0 for e in network.exchangers}
    columns: dict[str, int] = {}
    while left_of:
        name = min(left_of, key=lambda n: (len(left_of[n] - columns.keys()), -warmth[n]))
        columns[name] = len(columns) + 1
        del left_of[name]
    return columns
