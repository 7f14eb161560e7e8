"""Tables of a network rated with its installed areas."""

from ...hen.rating.off_design import OffDesign
from ...model.network import Network
from ...model.temperature import SYMBOLS, from_kelvin
from ..table import Table, facts, shown
from .network import end_cells, end_headers
from .summaries import listed, utility_use


def spare_area_table(stated: Network, rated: Network) -> Table:
    rows = [
        (built.name, built.area_m2, sized.area_m2, round(100 * (built.area_m2 / sized.area_m2 - 1), 1))
        for built, sized in zip(stated.exchangers, rated.exchangers, strict=True)
        if built.area_m2 and sized.area_m2
    ]
    return Table("Installed area", ("Unit", "Installed, m²", "Needed, m²", "Spare, %"), rows)


def off_design_summary(stated: Network, found: OffDesign) -> list[str]:
    misses = [
        f"{name} is {shown(abs(kw))} kW {'short' if kw > 0 else 'over'}"
        for name, kw in found.short_kw.items()
    ]
    return [
        "Every stream meets its target."
        if found.meets_targets
        else f"Not every target is met: {listed(misses)}.",
        *[f"Too small for the duty: {listed(found.at_capacity)}."] * bool(found.at_capacity),
        f"The network uses {utility_use(found)}.",
        f"At the stated conditions it uses {utility_use(stated)}.",
    ]


def off_design_table(stated: Network, found: OffDesign) -> Table:
    rows = [
        ("Every target is met", found.meets_targets, ""),
        ("Hot utility", found.hot_utility_kw, "kW"),
        ("Hot utility, as stated", stated.hot_utility_kw, "kW"),
        ("Cold utility", found.cold_utility_kw, "kW"),
        ("Cold utility, as stated", stated.cold_utility_kw, "kW"),
        ("Cost of utilities", found.utility_cost, "per year"),
        ("CO₂", found.co2_t_per_year, "t per year"),
    ]
    return facts("Off design", rows, f"Shut down: {', '.join(found.shut_down)}." * bool(found.shut_down))


def outlet_table(found: OffDesign) -> Table:
    problem = found.network.problem
    unit = problem.temperature_unit
    headers = ("Stream", *(f"{end}, {SYMBOLS[unit]}" for end in ("Supply", "Target", "Outlet")), "Short, kW")
    rows = []
    for s in problem.streams:
        degrees = (from_kelvin(t, unit) for t in (s.t_supply, s.t_target, found.t_outlet[s.name]))
        rows.append((s.name, *degrees, found.short_kw.get(s.name)))
    note = "A stream that is short by a negative amount overshoots its target: a bypass would hold it."
    return Table("Outlets", headers, rows, note * any(heat < 0 for heat in found.short_kw.values()))


def duty_table(stated: Network, found: OffDesign) -> Table:
    unit = stated.problem.temperature_unit

    def remark(name: str, duty_kw: float) -> str:
        if name in found.at_capacity:
            return "too small"
        return "runs backwards" if duty_kw < 0 else "" if duty_kw else "idle"

    rows = [
        (now.name, before.duty_kw, now.duty_kw, *end_cells(now.rating, unit), remark(now.name, now.duty_kw))
        for before, now in zip(stated.exchangers, found.network.exchangers, strict=True)
        if now.rating
    ]
    return Table("Duties", ("Unit", "Stated, kW", "Now, kW", *end_headers(unit), "Remark"), rows)
