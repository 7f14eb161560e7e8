"""Tables of a rated network, and the temperatures inside its exchangers."""

from collections.abc import Sequence

from ...model.network import Exchanger, Network, Rating
from ...model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from ..chart import Chart
from ..drawing import COLD, HOT, Series
from ..table import Table, facts

NO_TOTAL = "The problem has no exchanger_cost, so the exchangers have no price and there is no total."


def approach_of(network: Network, dt_min: float | None) -> float:
    """The ΔTmin to judge a network by: the one given, or else its problem's, or else its closest approach."""
    closest = min((r.approach for e in network.exchangers if (r := e.rating) and r.approach), default=0.0)
    return next(each for each in (dt_min, network.problem.dt_min, closest) if each is not None)


def network_table(network: Network) -> Table:
    total = network.total_annual_cost
    rows = [
        ("Total annual cost", total, "per year"),
        ("of which equipment", None if total is None else network.capital_cost, "per year"),
        ("Cost of utilities" if total is None else "of which utilities", network.utility_cost, "per year"),
        ("CO₂", network.co2_t_per_year, "t per year"),
        ("Units", len(network.exchangers), ""),
        ("Area", network.area_m2, "m²"),
        ("Hot utility", network.hot_utility_kw, "kW"),
        ("Cold utility", network.cold_utility_kw, "kW"),
    ]
    return facts("Network", rows, NO_TOTAL * (total is None))


def assumptions_table(assumptions: Sequence[str], title: str = "Behind the network's cost") -> Table:
    return Table(title, ["Assumption"], [[text] for text in assumptions])


def end_headers(unit: TemperatureUnit) -> list[str]:
    return [
        *(f"{end}, {SYMBOLS[unit]}" for end in ("Hot in", "Hot out", "Cold in", "Cold out")),
        "Approach, K",
    ]


def end_cells(r: Rating, unit: TemperatureUnit) -> list[float | None]:
    return [*(from_kelvin(t, unit) for t in (r.t_hot_in, r.t_hot_out, r.t_cold_in, r.t_cold_out)), r.approach]


def exchanger_table(network: Network) -> Table:
    unit, rows = network.problem.temperature_unit, []
    for e in network.exchangers:
        if r := e.rating:
            cost = (
                r.capital_cost + r.utility_cost if r.capital_cost or network.problem.exchanger_cost else None
            )
            rows.append((e.name, e.hot, e.cold, e.duty_kw, *end_cells(r, unit), e.area_m2, r.shells, cost))
    headers = ("Unit", "Hot", "Cold", "Duty, kW", *end_headers(unit), "Area, m²", "Shells", "Cost per year")
    return Table("Exchangers", headers, rows)


def profile_charts(network: Network) -> list[Chart]:
    """For each exchanger of a rated ``network``, both temperatures against the heat from its hot end."""
    return [
        chart for e in network.exchangers if (chart := profile_chart(e, network.problem.temperature_unit))
    ]


def profile_chart(e: Exchanger, unit: TemperatureUnit) -> Chart | None:
    if not e.rating:
        return None
    heats, hot, cold = zip(*e.rating.profile, strict=True)
    sides = [(cold, COLD)] if e.rating.approach is None else [(hot, HOT), (cold, COLD)]
    series = [Series(heats, [from_kelvin(t, unit) for t in side], colour=colour) for side, colour in sides]
    title = f"{e.name}: {e.hot} → {e.cold}"
    return Chart(title, "Heat, kW", f"Temperature, {SYMBOLS[unit]}", series, width=350, height=240)
