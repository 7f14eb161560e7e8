"""A diagram as SVG inside the page: it scales for print, and its text can be searched."""

from html import escape
from itertools import groupby

from .chart import Chart

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_LEAST_SCALE = 0.8  # on a narrower screen the diagram scrolls, so that it stays legible


def inline_svg(chart: Chart) -> str:
    left, right = chart.x_range or _extent(
        [x for s in chart.series for x in s.x] + [a.x for a in chart.labels]
    )
    bottom, top = chart.y_range or _extent(
        [y for s in chart.series for y in s.y] + [a.y for a in chart.labels]
    )

    def pixels(x: float, y: float) -> tuple[float, float]:
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return round(across * chart.width, 1), round(down * chart.height, 1)

    lines, marks = [], []
    for series in chart.series:
        pairs = zip(series.x, series.y, strict=True)
        points = [None if x is None or y is None else pixels(x, y) for x, y in pairs]
        dashes = ' stroke-dasharray="5 4"' * (series.style == "dashed")
        for drawn, stroke in groupby(points, key=bool):
            if drawn and series.style != "points":
                path = " ".join(f"{point[0]},{point[1]}" for point in stroke if point)
                lines.append(f'<polyline points="{path}" stroke="{series.colour}"{dashes}/>')
        for index, point in enumerate(points):
            if point and "points" in series.style:
                tip = f"<title>{escape(series.hover[index])}</title>" if series.hover else ""
                shape = f'cx="{point[0]}" cy="{point[1]}" r="{series.size / 2}"'
                marks.append(f'<circle {shape} fill="{series.colour}">{tip}</circle>')
    for label in chart.labels:
        x, y = pixels(label.x, label.y)
        look = f'text-anchor="{_ANCHORS[label.align]}" fill="{label.colour}" font-size="{label.size}"'
        marks.append(f'<text x="{x}" y="{y}" dy="0.35em" {look}>{escape(label.text)}</text>')
    size = f"max-width: {chart.width}px; min-width: {_LEAST_SCALE * chart.width:.0f}px"
    return (
        f'<svg viewBox="0 0 {chart.width} {chart.height}" style="{size}">'
        f'<g fill="none" stroke-width="1.4">{"".join(lines)}</g>{"".join(marks)}</svg>'
    )


def _extent(numbers: list[float | None]) -> tuple[float, float]:
    known = [number for number in numbers if number is not None] or [0.0]
    margin = 0.1 * (max(known) - min(known)) or 1.0
    return min(known) - margin, max(known) + margin
