"""The user's flowsheet as a picture: its units in the order of flow, each with its heat from the ledger."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Label, Series
from ..table import shown

if TYPE_CHECKING:
    from ...simulator.extraction.ledger import Ledger, LedgerEntry

_PER_ROW, _CELL_X, _CELL_Y, _HALF_X, _HALF_Y, _LETTERS = 6, 192, 96, 74, 26, 21  # pixels, but for the ends
_PLAIN, _MISSED, _LANES = "#7d8792", "#8e44ad", 7
Point = tuple[float, float]


def flowsheet_diagram(ledger: Ledger) -> Chart:
    """The units wind down the page in rows, and Arcs that join no neighbours run between the rows."""
    places: dict[str, Point] = {}
    for number, name in enumerate(_in_order_of_flow(ledger)):
        row, column = divmod(number, _PER_ROW)
        places[name] = ((_PER_ROW - 1 - column if row % 2 else column) * _CELL_X, -row * _CELL_Y)
    width, height = min(len(places), _PER_ROW) * _CELL_X + 20, -(-len(places) // _PER_ROW) * _CELL_Y + 20
    chart = Chart("The flowsheet. Red, blue and green units became streams", width=width, height=height)
    left, top = -_CELL_X / 2 - 10, _CELL_Y / 2 + 10
    chart.x_range, chart.y_range = (left, left + width), (top - height, top)
    detours = 0
    for source, destination in dict.fromkeys((arc.source, arc.destination) for arc in ledger.arcs):
        route = _route(places[source], places[destination], 5 * (detours % _LANES - _LANES // 2))
        detours += len(route) > 2
        (x0, y0), (x, y) = route[-2:]
        across, up = (6 * ((a > b) - (a < b)) for a, b in ((x0, x), (y0, y)))
        head = [
            (x + across + up / 2, y + up + across / 2),
            (x, y),
            (x + across - up / 2, y + up - across / 2),
        ]
        xs, ys = zip(*route, *head, strict=True)
        chart.series.append(Series(xs, ys, hover=[f"{source} → {destination}"] * len(xs)))
    for entry in ledger:
        (x, y), (verdict, colour) = places[entry.unit], _verdict(entry)
        corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
        xs, ys = zip(*((x + i * _HALF_X, y + j * _HALF_Y) for i, j in corners), strict=True)
        hover = "\n".join(filter(None, [entry.unit, entry.model, verdict, entry.note]))
        chart.series.append(Series(xs, ys, "", colour, "area", hover=[hover] * len(xs)))
        name = entry.unit if len(entry.unit) <= 2 * _LETTERS else f"…{entry.unit[1 - 2 * _LETTERS :]}"
        lines = textwrap.wrap(name, _LETTERS + 3 * name.startswith("fs."))[:2]
        chart.labels.append(Label(x, y + 8, "\n".join(lines), colour="#1d232a"))
        chart.labels.append(Label(x, y - 15, verdict or entry.model[:_LETTERS], colour=colour, size=10))
    return chart


def _verdict(entry: LedgerEntry) -> tuple[str, str]:
    heat = f"{shown(abs(entry.kw))} kW"
    verdicts = {
        "streams": (f"takes {heat}", COLD) if entry.kw > 0 else (f"gives {heat}", HOT),
        "recovered": (f"recovers {heat}", GOOD),
        "work": (f"{heat} of work {'in' if entry.kw > 0 else 'out'}", NEUTRAL),
        "left out": (f"{heat} left out", ACCENT),
        "unaccounted": (f"{heat if entry.kw else 'heat'} unaccounted", _MISSED),
        "direct contact": ("direct contact", NEUTRAL),
    }
    return verdicts.get(entry.kind, ("", _PLAIN))


def _in_order_of_flow(ledger: Ledger) -> Iterator[str]:
    """Follow the Arcs from each feed, and wait at a unit for its other inlets, unless they are recycles."""
    waiting, last = [entry.unit for entry in ledger], ""
    sources = {name: {arc.source for arc in ledger.arcs if arc.destination == name} for name in waiting}
    placed: set[str] = set()
    while waiting:
        last = min(
            waiting,
            key=lambda name: (
                not sources[name] <= placed,
                last not in sources[name],
                not sources[name] & placed,
            ),
        )
        waiting.remove(last)
        placed.add(last)
        yield last


def _route(start: Point, end: Point, lane: float) -> list[Point]:
    (x0, y0), (x1, y1) = start, end
    right, down = (1 if x1 > x0 else -1), (1 if y1 <= y0 else -1)
    if y0 == y1 and abs(x1 - x0) == _CELL_X:
        return [(x0 + right * _HALF_X, y0), (x1 - right * _HALF_X, y1)]
    if x0 == x1 and abs(y1 - y0) == _CELL_Y:
        return [(x0, y0 - down * _HALF_Y), (x1, y1 + down * _HALF_Y)]
    side = -1 if y0 == y1 else down  # of the destination: 1 is its top
    leave, arrive = y0 - down * _CELL_Y / 2, y1 + side * _CELL_Y / 2
    out, into, gutter = x0 + 30 + lane, x1 - 30 + lane, x1 - right * _CELL_X / 2 + lane
    between = [(gutter, leave + lane), (gutter, arrive + lane)] * (leave != arrive)
    ends = (out, y0 - down * _HALF_Y), (into, y1 + side * _HALF_Y)
    return [ends[0], (out, leave + lane), *between, (into, arrive + lane), ends[1]]
