"""What the commands that design, rate and retrofit a network answer, as JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..model.network import Network
from ..model.temperature import from_kelvin
from .documents import attributes

if TYPE_CHECKING:
    from ..hen.annealing.design import Alternatives
    from ..hen.retrofit.proposals import Retrofit
    from ..hen.retrofit.retrofit_targets import RetrofitTargets


def utility_entries(network: Network) -> dict[str, Any]:
    return attributes(network, "hot_utility_kw", "cold_utility_kw", "utility_cost", "co2_t_per_year")


def network_summary(network: Network) -> dict[str, Any]:
    figures = attributes(network, "total_annual_cost", "capital_cost", "splits", "area_m2")
    return figures | {"units": len(network.exchangers)} | utility_entries(network)


def search_summary(found: Alternatives) -> dict[str, Any]:
    return {
        "alternatives": [network_summary(network) for network in found.networks],
        "cost_against_units": [network_summary(network) for network in found.by_units],
        **attributes(found, "moves", "interrupted", "runs", "runs_at_best"),
    }


def exchangers_document(network: Network) -> list[dict[str, Any]]:
    """Each rated unit, with temperatures in the problem's unit."""
    unit, ends = network.problem.temperature_unit, ("t_hot_in", "t_hot_out", "t_cold_in", "t_cold_out")
    return [
        attributes(e, "name", "hot", "cold", "duty_kw", "area_m2")
        | attributes(e.rating, "shells", "approach")
        | {end: from_kelvin(getattr(e.rating, end), unit) for end in ends}
        for e in network.exchangers
        if e.rating
    ]


def retrofit_document(proposal: Retrofit) -> dict[str, Any]:
    return {
        **attributes(proposal, "investment", "savings_per_year", "payback_years", "total_annual_cost"),
        **attributes(proposal, "utility_cost_before", "utility_cost_after"),
        **attributes(proposal, "co2_before_t_per_year", "co2_after_t_per_year"),
        **attributes(proposal.after, "hot_utility_kw", "cold_utility_kw"),
        "modifications": [asdict(change) for change in proposal.modifications],
        **attributes(proposal, "assumptions", "interrupted"),
    }


def retrofit_targets_document(targets: RetrofitTargets) -> dict[str, Any]:
    return attributes(targets, "hot_utility_kw", "area_m2", "equivalent_dt_min", "area_efficiency") | {
        "dt_min": targets.cross_pinch.cut.dt_min,
        "cross_pinch_kw": {name: heat for name, heat in targets.cross_pinch.units_kw.items() if heat},
        "best": {
            method: project and project._asdict() | {"payback_years": project.payback_years}
            for method, project in targets.best.items()
        },
    }
