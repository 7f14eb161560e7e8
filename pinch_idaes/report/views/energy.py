"""Charts and tables of streams and their energy targets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle, pairwise
from math import inf

from ...model.stream import Curve, Stream
from ...model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from ...model.utility import Utility
from ...targets.advice import plus_minus
from ...targets.balance import Balance
from ...targets.cascade import net_cascade, shift_of
from ...targets.composites import (
    CompositeCurves,
    balanced_curves,
    composite_curves,
    problem_table,
    without_pockets,
)
from ...targets.energy import Pinch, Targets, target
from ...targets.exergy import ExergyTargets
from ...targets.utilities import balanced
from ...targets.zones import ZoneTargets
from ..chart import Chart
from ..drawing import ACCENT, COLD, GOOD, HOT, NEUTRAL, Label, Series
from ..table import Table, facts, shown


def pinched_dt_min(streams: Sequence[Stream], dt_min: float) -> float:
    """The approach at which to look for the pinch, which an optimum misses by the solver's tolerance."""
    return dt_min if target(streams, dt_min).pinches else dt_min + 1e-3


def curve_series(curve: Curve, unit: TemperatureUnit, name: str = "", colour: str = NEUTRAL) -> Series:
    """Points of (K, kW), with heat along the page."""
    return Series([heat for _, heat in curve], [from_kelvin(t, unit) for t, _ in curve], name, colour)


def composite_chart(
    streams: Sequence[Stream],
    dt_min: float,
    unit: TemperatureUnit = "C",
    *,
    utilities: Sequence[Utility] = (),
    shifted: bool = False,
) -> Chart:
    """The hot and cold composite curves of ``streams``, placed for ``dt_min`` in K, with the pinches marked.

    With ``utilities`` they are the balanced curves. Without, the utility loads are shaded, and heat that may
    be vented has a curve of its own. With ``shifted`` they touch at the pinches. The axis is in the ``unit``
    C, K or F.
    """
    curves = composite_curves(streams, dt_min, utilities, shifted=shifted)
    if utilities:
        return _curves_chart(curves, dt_min, unit, balanced=True, shifted=shifted)
    if not curves.pinches:
        near = composite_curves(streams, pinched_dt_min(streams, dt_min))
        curves = replace(curves, pinches=near.pinches, pinch_heats_kw=near.pinch_heats_kw)
    chart = _curves_chart(curves, dt_min, unit, balanced=False, shifted=shifted)
    used, vented_kw = balanced(streams, dt_min), 0.0
    duties = {stream.name: stream.duty_kw for stream in used.streams}
    left = [(s, duties.get(s.name, 0.0)) for s in streams if s.soft_target and s.kind == "hot"]
    if vents := tuple(s.part(kw, s.duty_kw) for s, kw in left if s.duty_kw - kw > 1e-6 * s.duty_kw):
        vent, hot = (balanced_curves(b, shifted=shifted).hot for b in (Balance(vents, dt_min), used))
        vented_kw = vent[0][1]
        chart.series[0] = curve_series(tuple((t, q + vented_kw) for t, q in hot), unit, "Hot", HOT)
        name = f"May be vented, {shown(vented_kw)} kW"
        chart.series.append(replace(curve_series(vent, unit, name, ACCENT), style="dashed"))
    degrees = [from_kelvin(t, unit) for t, _ in (*curves.hot, *curves.cold)]
    for name, start, load, colour in (
        ("Cooling", vented_kw, used.cooling_kw, COLD),
        ("Heating", curves.hot[0][1] if curves.hot else 0.0, used.heating_kw, HOT),
    ):
        if load:
            x, y = [start, start + load, start + load, start], [min(degrees)] * 2 + [max(degrees)] * 2
            chart.series.append(Series(x, y, f"{name}, {shown(load)} kW", colour, "area"))
    return chart


def balance_chart(balance: Balance, unit: TemperatureUnit = "C") -> Chart:
    """The balanced composite curves of a utility mix's ``balance``, in the ``unit`` C, K or F."""
    return _curves_chart(balanced_curves(balance), balance.dt_min, unit, balanced=True, shifted=False)


def _curves_chart(
    curves: CompositeCurves, dt_min: float, unit: TemperatureUnit, *, balanced: bool, shifted: bool
) -> Chart:
    title = ("shifted " * shifted + "balanced " * balanced + "composite curves").capitalize()
    axis = f"{'Shifted temperature' if shifted else 'Temperature'}, {SYMBOLS[unit]}"
    chart = Chart(f"{title} at ΔTmin = {dt_min:.4g} K", "Heat, kW", axis)
    chart.series += [
        curve_series(curves.hot, unit, "Hot", HOT),
        curve_series(curves.cold, unit, "Cold", COLD),
    ]
    for pinch, heat in zip(curves.pinches, curves.pinch_heats_kw, strict=True):
        ends = [
            from_kelvin(t, unit) for t in ([pinch.t_shifted] * 2 if shifted else (pinch.t_cold, pinch.t_hot))
        ]
        chart.series.append(Series([heat, heat], ends, style="line+points", size=5))
        if not chart.labels:
            # Above the hot curve or below the cold one, whichever has more room.
            leftwards = heat > max(q for _, q in (*curves.hot, *curves.cold)) / 2
            lines = f"pinch, {pinch_text(pinch, unit)} {SYMBOLS[unit]}", f"ΔTmin = {dt_min:.4g} K"
            text = "{}  \n{}  \n \n " if leftwards else " \n \n  {}\n  {}"
            chart.labels.append(
                Label(heat, ends[leftwards], text.format(*lines), "right" if leftwards else "left")
            )
    return chart


def grand_composite_chart(targets: Targets, unit: TemperatureUnit = "C") -> Chart:
    """The heat cascading through each shifted temperature of ``targets``, in the ``unit`` C, K or F.

    In a pocket, the process serves itself.
    """
    chart = Chart("Grand composite curve", "Net heat flow, kW", f"Shifted temperature, {SYMBOLS[unit]}")
    chart.series.append(curve_series(targets.grand_composite, unit))
    if pinches := [from_kelvin(pinch.t_shifted, unit) for pinch in targets.pinches]:
        chart.series.append(Series([0.0] * len(pinches), pinches, "Pinch", HOT, "points"))
    above, below = without_pockets(targets.grand_composite)
    outline = (*targets.grand_composite, *below[::-1], *above[::-1])
    area = sum((t0 - t1) * (q0 + q1) for (t0, q0), (t1, q1) in pairwise(outline))
    if area > 1e-6 * max((q for _, q in outline), default=0.0):
        chart.series.append(replace(curve_series(outline, unit, "Pockets", GOOD), style="area"))
    return chart


def placement_chart(
    streams: Sequence[Stream],
    dt_min: float,
    added: Iterable[Stream],
    unit: TemperatureUnit = "C",
    *,
    title: str = "Placement against the grand composite curve",
) -> Chart:
    """The ``added`` streams of utilities, a furnace, engine, pump or column, against the process ``streams``.

    The dashed line is their mirrored cascade. Its gap to the process's curve is the heat still flowing at
    ``dt_min``, in K. The chart has the ``title``, and temperatures in the ``unit`` C, K or F.
    """
    added, energy = list(added), target(streams, dt_min)
    pinches = target(streams, pinched_dt_min(streams, dt_min)).pinches
    chart = grand_composite_chart(replace(energy, pinches=pinches), unit)
    chart.title = title
    start = energy.hot_utility_kw - target([*streams, *added], dt_min).hot_utility_kw
    temperatures, net = net_cascade(added, dt_min)
    degrees = [from_kelvin(t, unit) for t in temperatures]
    chart.series.append(Series([start - heat for heat in net], degrees, style="dashed"))
    colours = {"hot": cycle((HOT, ACCENT, "#8e44ad")), "cold": cycle((COLD, GOOD, "#17a2b8"))}
    for stream in added:
        low, high = sorted(t + shift_of(stream, dt_min) for t in (stream.t_supply, stream.t_target))
        own = tuple(
            (t, start - q) for t, q in zip(temperatures, net, strict=True) if low - 1e-6 < t < high + 1e-6
        )
        name = f"{stream.name}, {shown(stream.duty_kw)} kW"
        chart.series.append(curve_series(own, unit, name, next(colours[stream.kind])))
    return chart


def pinch_text(pinch: Pinch, unit: TemperatureUnit) -> str:
    return " / ".join(shown(from_kelvin(t, unit)) for t in (pinch.t_hot, pinch.t_cold))


def exergy_chart(exergy: ExergyTargets) -> Chart:
    """The composites of the ``exergy`` targets on the Carnot scale. The area between them is exergy lost."""
    chart = Chart("Exergy composite curves", "Heat, kW", f"Carnot factor, 1 − {exergy.t_ambient:g} K / T")
    for name, curve, colour in (("Hot", exergy.hot_curve, HOT), ("Cold", exergy.cold_curve, COLD)):
        chart.series.append(Series([q for _, q in curve], [factor for factor, _ in curve], name, colour))
    return chart


def stream_table(streams: Sequence[Stream], unit: TemperatureUnit = "C") -> Table:
    rows = []
    for s in streams:
        h, kind = s.h_kw_m2k, s.kind + ", soft target" * s.soft_target
        film = h and (h[0] if min(h) == max(h) else f"{shown(min(h))} to {shown(max(h))}")
        supply, end = from_kelvin(s.t_supply, unit), from_kelvin(s.t_target, unit)
        rows.append((s.name, kind, supply, end, s.duty_kw, len(s.curve) - 1, film))
    ends = (f"{end}, {SYMBOLS[unit]}" for end in ("Supply", "Target"))
    return Table("Streams", ("Stream", "Kind", *ends, "Duty, kW", "Segments", "h, kW/m²K"), rows)


def targets_table(
    targets: Targets,
    threshold_dt_min: float | None,
    unit: TemperatureUnit = "C",
    *,
    cold_threshold_dt_min: float | None = None,
) -> Table:
    rows = [
        ("ΔTmin", targets.dt_min, "K"),
        ("Threshold ΔTmin", threshold_dt_min, "K"),
        ("Threshold ΔTmin for no cold utility", cold_threshold_dt_min, "K"),
        ("Hot utility", targets.hot_utility_kw, "kW"),
        ("Cold utility", targets.cold_utility_kw, "kW"),
        ("Heat recovered", targets.heat_recovery_kw, "kW"),
        ("Left in streams with soft targets", targets.soft_heat_kw or None, "kW"),
        *(("Pinch, hot / cold", pinch_text(pinch, unit), SYMBOLS[unit]) for pinch in targets.pinches),
    ]
    return facts("Energy targets", rows, _threshold_note(threshold_dt_min or 0.0))


def _threshold_note(threshold: float) -> str:
    if threshold == -inf:
        return "A threshold of -∞: hot utility is needed at any approach."
    if threshold == inf:
        return "A threshold of ∞: the utility allowed is enough at any approach."
    return (
        "A negative threshold: with only the utility allowed (no heating, unless a study allows some), the "
        "composite curves would cross by that much. More is needed even at zero approach."
    ) * (threshold < 0)


def cases_table(title: str, cases: Mapping[str, Targets], unit: TemperatureUnit = "C") -> Table:
    """Energy targets side by side, as of periods or zones."""
    headers = title, "Hot utility, kW", "Cold utility, kW", f"Pinch, hot / cold, {SYMBOLS[unit]}"
    pinches = {name: "; ".join(pinch_text(p, unit) for p in case.pinches) for name, case in cases.items()}
    rows = [(name, case.hot_utility_kw, case.cold_utility_kw, pinches[name]) for name, case in cases.items()]
    return Table(f"Targets by {title.lower()}", headers, rows)


def zones_table(found: ZoneTargets, unit: TemperatureUnit = "C") -> Table:
    table = cases_table("Zone", found.zones, unit)
    saved = "Saved by joining them", found.hot_saving_kw, found.cold_saving_kw, ""
    return replace(table, rows=[*table.rows, saved])


def cascade_table(streams: Sequence[Stream], dt_min: float, unit: TemperatureUnit = "C") -> Table:
    ends = [f"{end}, shifted {SYMBOLS[unit]}" for end in ("From", "To")]
    heats = [f"{heat}, kW" for heat in ("Given", "Taken", "Surplus", "Flow in", "Flow out")]
    rows = [
        (from_kelvin(top, unit), from_kelvin(bottom, unit), *rest)
        for top, bottom, *rest in problem_table(streams, dt_min)
    ]
    return Table("Problem table", (*ends, *heats), rows)


def advice_table(streams: Sequence[Stream], dt_min: float) -> Table:
    headers = "Stream", "Kind", "Above the pinch, kW", "Between pinches, kW", "Below, kW", "To save utility"
    return Table("Plus/minus advice", headers, plus_minus(streams, dt_min))


def exergy_table(exergy: ExergyTargets) -> Table:
    rows = [
        ("Given by hot streams", exergy.given_by_hot_streams_kw, "kW"),
        ("Taken by cold streams", exergy.taken_by_cold_streams_kw, "kW"),
        ("From utilities, net", exergy.from_utilities_kw, "kW"),
        ("Unavoidable loss", exergy.unavoidable_loss_kw, "kW"),
        ("Loss with ideal utilities", exergy.least_loss_kw, "kW"),
    ]
    return facts("Exergy", rows, f"The surroundings are at {exergy.t_ambient:g} K.")
