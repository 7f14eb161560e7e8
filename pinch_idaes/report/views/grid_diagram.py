"""The grid diagram: hot streams run right, cold streams run left, and exchangers join them."""

from contextlib import suppress
from math import isnan

from ...hen.rating.sides import locate_sides
from ...model.errors import PinchError
from ...model.network import Exchanger, Network, Path, exchangers_on
from ...model.stream import Kind
from ...model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from ...targets.cross_pinch import Cut, cross_pinch_kw, pinch_cuts, share_above
from ...targets.energy import Pinch, target
from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Align, Label, Reading, Series
from ..table import shown
from .energy import pinch_text, pinched_dt_min
from .grid_layout import End, GridLayout, lanes_in
from .network import approach_of, profile_chart

_PAGE_PX, _ROW_PX, _CHARACTER_PX, _TEMPERATURE_PX = 1170, 58, 7, 44
_NARROWEST_PX, _WIDEST_PX = 40, 80
MOST_SHOWN = 200  # units: drawing more would take longer than the search
_COLOURS = {"hot": HOT, "cold": COLD}


def grid_diagram(network: Network, dt_min: float | None = None) -> Chart:
    """A rated network with its splits and pinch, duties in kW, and the temperature after each exchanger.

    Args:
        network: a rated network.
        dt_min: the approach in K whose pinch is drawn. Without it the problem's, or else the network's
            closest approach.
    """
    cut, above, across_kw = _pinch_of(network, approach_of(network, dt_min))
    layout, unit = GridLayout(network, above), network.problem.temperature_unit
    streams, top = layout.streams, 1.2 if cut else 0.7
    margin_px = max(len(stream.name) for stream in streams) * _CHARACTER_PX + _TEMPERATURE_PX + 10
    column_px = min(max((_PAGE_PX - margin_px - _TEMPERATURE_PX) / layout.width, _NARROWEST_PX), _WIDEST_PX)
    pixel = 1 / column_px
    chart = Chart(
        f"Grid diagram: duties in kW, temperatures in {SYMBOLS[unit]}"
        + ". Ringed units send heat across the pinch" * bool(across_kw),
        width=round(margin_px + layout.width * column_px + _TEMPERATURE_PX),
        height=round((layout.height - 0.5 + top) * _ROW_PX),
        x_range=(-margin_px * pixel, layout.width + _TEMPERATURE_PX * pixel),
        y_range=(0.5 - layout.height, top),
    )
    duties = {e.name: e.duty_kw for e in network.exchangers}
    for stream in streams:
        colour, row = _COLOURS[stream.kind], layout.stream_rows[stream.name]
        path = network.paths.get(stream.name, ())
        ends = sorted((stream.t_supply, stream.temperature_at(sum(duties[n] for n in exchangers_on(path)))))
        coldest, hottest = (Reading(from_kelvin(t, unit), SYMBOLS[unit], 1) for t in ends)
        tip, back = (layout.width, layout.width - 7 * pixel) if stream.kind == "hot" else (0, 7 * pixel)
        chart.series.append(Series([0, layout.width], [-row, -row], colour=colour))
        chart.series.append(Series([back, tip, back], [0.06 - row, -row, -0.06 - row], colour=colour))
        chart.labels += [
            Label(-_TEMPERATURE_PX * pixel, -row, stream.name, "right", colour, 12),
            Label.of(-4 * pixel, -row, hottest, "right", colour),
            Label.of(layout.width + 4 * pixel, -row, coldest, "left", colour),
        ]
        _draw_branches(chart, layout, path, stream.kind, row)
    for e in network.exchangers:
        _draw_exchanger(chart, layout, e, unit, pixel, across_kw.get(e.name, 0.0))
    if cut:
        _draw_pinch(chart, layout, cut, unit)
    return chart


def grid_or_note(network: Network, dt_min: float | None = None) -> Chart | str:
    too_many = len(network.exchangers) > MOST_SHOWN
    return f"No grid is drawn for over {MOST_SHOWN} units." if too_many else grid_diagram(network, dt_min)


def _draw_branches(chart: Chart, layout: GridLayout, path: Path, kind: Kind, row: int) -> None:
    for item in path:
        if isinstance(item, str):
            continue
        if columns := [layout.columns[name, kind] for name in exchangers_on([item])]:
            first, last, lane = min(columns) - 0.46, max(columns) + 0.46, row
            for branch in item.branches:
                chart.series.append(
                    Series([first, first, last, last], [-row, -lane, -lane, -row], colour=_COLOURS[kind])
                )
                if lane > row:
                    chart.labels.append(
                        Label(first - 0.04, -0.13 - lane, f"{branch.fraction:.0%}", "right", NEUTRAL, 9)
                    )
                _draw_branches(chart, layout, branch.path, kind, lane)
                lane += lanes_in(branch.path)


def _draw_exchanger(
    chart: Chart, layout: GridLayout, e: Exchanger, unit: TemperatureUnit, pixel: float, across_kw: float
) -> None:
    ends = [end for end in layout.rows if end[0] == e.name]
    if not ends:
        return
    xs, ys = [layout.columns[end] for end in ends], [-layout.rows[end] for end in ends]
    colour = NEUTRAL if len(ends) == 2 else COLD if ends[0][1] == "hot" else HOT
    if across_kw:
        chart.series.append(Series(xs, ys, "", ACCENT, "points", 19))
    hover = [_described(e, unit, across_kw)] * len(ends)
    chart.series.append(Series(xs, ys, "", colour, "line+points", 12, hover, profile_chart(e, unit)))
    # Both stand much nearer to their own unit than to the labels of one in the next row.
    chart.labels.append(Label(xs[0], ys[0] + 0.32, e.name, colour=colour, size=10))
    chart.labels.append(Label.of(xs[-1], ys[-1] - 0.28, Reading(e.duty_kw, "kW"), "center", NEUTRAL, 10))
    if e.rating:
        for (_, kind), x, y in zip(ends, xs, ys, strict=True):
            outlet, way = (e.rating.t_hot_out, 1) if kind == "hot" else (e.rating.t_cold_out, -1)
            align: Align = "left" if kind == "hot" else "right"
            degrees = Reading(from_kelvin(outlet, unit), SYMBOLS[unit], 0)
            chart.labels.append(Label.of(x + 8 * pixel * way, y + 0.15, degrees, align, _COLOURS[kind], 9))


def _described(e: Exchanger, unit: TemperatureUnit, across_kw: float) -> str:
    lines = [
        f"{e.name}: {e.hot} → {e.cold}",
        f"{shown(e.duty_kw)} kW" + f", {shown(e.area_m2)} m²" * bool(e.area_m2),
    ]
    if r := e.rating:
        for side, *ends in (("Hot", r.t_hot_in, r.t_hot_out), ("Cold", r.t_cold_in, r.t_cold_out)):
            span = " to ".join(shown(from_kelvin(t, unit)) for t in ends)
            lines += [f"{side} temperature: {span} {SYMBOLS[unit]}"] * (not isnan(ends[0]))
        lines += [f"Closest approach: {shown(r.approach)} K"] * (r.approach is not None)
    return "\n".join(lines + [f"{shown(across_kw)} kW cross the pinch"] * bool(across_kw))


def _pinch_of(network: Network, dt_min: float) -> tuple[Cut | None, dict[End, float], dict[str, float]]:
    """The hottest pinch, each end's share above it, and the kW of each unit that sends heat across it."""
    streams, across = network.problem.streams, dict[str, float]()
    with suppress(PinchError):  # Off design, the duties need not meet the streams' targets.
        sides, dt_min = locate_sides(network), pinched_dt_min(streams, dt_min)
        if target(streams, dt_min).pinches:
            cut = pinch_cuts(streams, dt_min)[0]
            for e in network.exchangers:
                kw = cross_pinch_kw(e.duty_kw, sides.get((e.name, "hot")), sides.get((e.name, "cold")), cut)
                across |= {e.name: kw} if kw > 1e-4 * e.duty_kw else {}
            return cut, {end: round(share_above(side, cut), 4) for end, side in sides.items()}, across
    return None, {}, {}


def _draw_pinch(chart: Chart, layout: GridLayout, cut: Cut, unit: TemperatureUnit) -> None:
    (left, right), top, bottom = layout.pinch_span(), 0.75, 0.5 - layout.height
    x, y = [left, left, right, right], [bottom, top, top, bottom]
    band = Series(x, y, "", GOOD, "area") if left < right else Series(x[:2], y[:2], "", GOOD, "dashed")
    chart.series.insert(0, band)
    where = pinch_text(Pinch.at(cut.t_shifted, cut.dt_min), unit)
    text = f"Pinch, {where} {SYMBOLS[unit]}, at ΔTmin = {cut.dt_min:.3g} K"
    at_right = left + right > layout.width
    chart.labels.append(Label(right if at_right else left, 0.95, text, "right" if at_right else "left", GOOD))
