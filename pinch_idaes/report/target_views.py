"""Charts and tables of streams and their energy targets."""

from collections.abc import Sequence

from ..model.stream import Stream
from ..model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from ..targets.composites import composite
from ..targets.energy import Targets, target
from .chart import COLD, HOT, NEUTRAL, Chart, Label, Series
from .table import Table, facts, shown


def composite_chart(streams: Sequence[Stream], dt_min: float, unit: TemperatureUnit = "C") -> Chart:
    """The hot and cold composite curves, placed for ``dt_min``, with the pinches marked."""
    chart = Chart(f"Composite curves at ΔTmin = {dt_min:g} K", "Heat, kW", f"Temperature, {SYMBOLS[unit]}")
    targets = target([stream.replace(soft_target=False) for stream in streams], dt_min)
    hot, cold = composite(streams, "hot"), composite(streams, "cold")
    hot_end = hot[-1][1] if hot else 0.0
    for name, curve, end, colour in (
        ("Hot", hot, hot_end, HOT),
        ("Cold", cold, hot_end + targets.hot_utility_kw, COLD),
    ):
        chart.series.append(
            Series([end - q for _, q in curve], [from_kelvin(t, unit) for t, _ in curve], name, colour)
        )
    for pinch in targets.pinches:
        heat = hot_end - _heat_above(streams, pinch.t_shifted, dt_min)
        ends = [from_kelvin(pinch.t_cold, unit), from_kelvin(pinch.t_hot, unit)]
        chart.series.append(Series([heat, heat], ends, style="line+points", size=5))
        chart.labels.append(Label(heat, ends[1], "pinch  ", "right"))
    return chart


def _heat_above(streams: Sequence[Stream], t_shifted: float, dt_min: float) -> float:
    heat = 0.0
    for stream in streams:
        if stream.kind == "hot":
            level = t_shifted + (dt_min / 2 if stream.dt_contribution is None else stream.dt_contribution)
            for (t0, q0), (t1, q1) in zip(stream.curve, stream.curve[1:], strict=False):
                if t0 > level:
                    heat += (q1 - q0) * (1.0 if t1 >= level else (t0 - level) / (t0 - t1))
    return heat


def grand_composite_chart(targets: Targets, unit: TemperatureUnit = "C") -> Chart:
    """The heat cascading through each shifted temperature."""
    chart = Chart("Grand composite curve", "Net heat flow, kW", f"Shifted temperature, {SYMBOLS[unit]}")
    curve = targets.grand_composite
    chart.series.append(
        Series([heat for _, heat in curve], [from_kelvin(t, unit) for t, _ in curve], colour=NEUTRAL)
    )
    if pinches := [from_kelvin(pinch.t_shifted, unit) for pinch in targets.pinches]:
        chart.series.append(Series([0.0] * len(pinches), pinches, "Pinch", HOT, "points"))
    return chart


def stream_table(streams: Sequence[Stream], unit: TemperatureUnit = "C") -> Table:
    def film(stream: Stream) -> float | str | None:
        h = stream.h_kw_m2k
        if h is None:
            return None
        return h[0] if min(h) == max(h) else f"{shown(min(h))} to {shown(max(h))}"

    degrees = SYMBOLS[unit]
    headers = (
        "Stream",
        "Kind",
        f"Supply, {degrees}",
        f"Target, {degrees}",
        "Duty, kW",
        "Segments",
        "h, kW/m²K",
    )
    rows = [
        (
            s.name,
            s.kind + ", soft target" * s.soft_target,
            from_kelvin(s.t_supply, unit),
            from_kelvin(s.t_target, unit),
            s.duty_kw,
            len(s.curve) - 1,
            film(s),
        )
        for s in streams
    ]
    return Table("Streams", headers, rows)


def targets_table(targets: Targets, threshold_dt_min: float, unit: TemperatureUnit = "C") -> Table:
    rows: list[tuple[str, float | str, str]] = [
        ("ΔTmin", targets.dt_min, "K"),
        ("Threshold ΔTmin", threshold_dt_min, "K"),
        ("Hot utility", targets.hot_utility_kw, "kW"),
        ("Cold utility", targets.cold_utility_kw, "kW"),
        ("Heat recovered", targets.heat_recovery_kw, "kW"),
    ]
    if targets.soft_heat_kw:
        rows.append(("Left in streams with soft targets", targets.soft_heat_kw, "kW"))
    for pinch in targets.pinches:
        hot, cold = (shown(from_kelvin(t, unit)) for t in (pinch.t_hot, pinch.t_cold))
        rows.append(("Pinch, hot / cold", f"{hot} / {cold}", SYMBOLS[unit]))
    return facts("Energy targets", rows)
