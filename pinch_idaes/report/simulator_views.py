"""Tables of a base case's diagnosis, a written-back network and a PinchBlock's check."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from .table import Table, facts

if TYPE_CHECKING:  # These modules load IDAES.
    from ..simulator.diagnosis import Diagnosis, UnitDiagnosis
    from ..simulator.pinch_block import PinchCheck
    from ..simulator.written_back import WrittenBack

_FAULTS = {
    "exchanger": "passes heat across the pinch",
    "heater": "heats below the pinch",
    "cooler": "cools above the pinch",
}


def diagnosis_table(diagnosis: Diagnosis, unit: TemperatureUnit = "C") -> Table:
    targets = diagnosis.targets
    rows = [
        (name, present, least, present - least)
        for name, present, least in (
            ("Hot utility", diagnosis.hot_utility_kw, targets.hot_utility_kw),
            ("Cold utility", diagnosis.cold_utility_kw, targets.cold_utility_kw),
            ("Heat recovery", diagnosis.heat_recovery_kw, targets.heat_recovery_kw),
        )
    ]
    hot, cold = (from_kelvin(t, unit) for t in diagnosis.pinch[:2])
    where = (
        "The pinch is" if targets.pinches else "There is no pinch. Heat is counted across the cascade's end,"
    )
    note = f"ΔTmin is {targets.dt_min:g} K. {where} at {hot:.1f} / {cold:.1f} {SYMBOLS[unit]}."
    return Table(
        "Base case against its targets", ("Quantity", "Now, kW", "Target, kW", "Gap, kW"), rows, note
    )


def unit_diagnosis_table(diagnosis: Diagnosis) -> Table:
    rows = [(u.name, u.service, u.duty_kw, u.cross_pinch_kw, _fault(u)) for u in diagnosis.units]
    total = (
        "Total",
        "",
        None,
        sum(unit.cross_pinch_kw for unit in diagnosis.units),
        "the gap in hot utility",
    )
    headers = ("Unit", "Service", "Duty, kW", "Across the pinch, kW", "Finding")
    return Table("Heat across the pinch, by unit", headers, [*rows, total])


def _fault(unit: UnitDiagnosis) -> str:
    if unit.cross_pinch_kw < 0:
        return "works closer than ΔTmin"
    return _FAULTS[unit.service] if unit.cross_pinch_kw else ""


def written_exchanger_table(written: WrittenBack) -> Table:
    unit = written.network.problem.temperature_unit
    quantities = (
        "Duty, kW",
        f"Hot out, {SYMBOLS[unit]}",
        f"Cold out, {SYMBOLS[unit]}",
        "Approach, K",
        "Area, m²",
    )
    rows = []
    for one in written.exchangers:
        design, rating = one.design, one.design.rating
        assert rating
        outlets = (one.t_hot_out, rating.t_hot_out, one.t_cold_out, rating.t_cold_out)
        rows.append(
            (
                one.name,
                one.zones or None,
                *(one.duty_kw, design.duty_kw),
                *(from_kelvin(temperature, unit) for temperature in outlets),
                *(one.approach, rating.approach, one.area_m2, design.area_m2),
            )
        )
    headers = ("Unit", "Zones", *(header for quantity in quantities for header in (quantity, "design")))
    note = "A unit without zones is an IDAES Heater, whose utility keeps the design's temperatures."
    return Table("Exchangers in IDAES, beside the design", headers, rows, note)


def written_outlet_table(written: WrittenBack) -> Table:
    unit = written.network.problem.temperature_unit
    rows = [
        (
            outlet.stream,
            from_kelvin(outlet.t_outlet, unit),
            from_kelvin(outlet.t_design, unit),
            round(outlet.error_k, 3),
            outlet.duty_kw,
            outlet.design_duty_kw,
            "its package" if outlet.own_package else "the design's curve",
        )
        for outlet in written.outlets
    ]
    headers = ("Stream", f"Outlet, {SYMBOLS[unit]}", "design", "Error, K", "Heat, kW", "design", "Runs on")
    return Table("Outlets in IDAES, beside the design", headers, rows, " ".join(written.notes))


def pinch_check_table(check: PinchCheck) -> Table:
    rows = [
        ("Hot utility in the NLP", check.hot_utility_kw, "kW"),
        ("Hot utility, exact", check.targets.hot_utility_kw, "kW"),
        ("Cold utility in the NLP", check.cold_utility_kw, "kW"),
        ("Cold utility, exact", check.targets.cold_utility_kw, "kW"),
        ("Shortfall", check.shortfall_kw, "kW"),
        ("Tolerance", check.tolerance_kw, "kW"),
        ("The solution holds", check.holds, ""),
    ]
    return facts("PinchBlock against exact targets", rows)
