"""What the networks of the thesis's studies cost."""

from typing import Any

import pinch_idaes as pi

from .assembly import ZERO_CELSIUS

# The thesis's installed cost of 4000 A^0.6 US$ (section 10.3.4), at a fifth of it per year.
YEARLY_SHARE = 0.2
_COST_ASSUMPTION = (
    "An exchanger costs the thesis's 4000 A^0.6 US$, of which 20 % is assumed to be charged each year."
)


def costing(*assumptions: str, cooling_celsius: tuple[float, float] = (20, 30)) -> dict[str, Any]:
    """The keywords of a ``Study`` that price its network, with the study's own ``assumptions`` first."""
    supply, back = cooling_celsius
    kelvins = supply + ZERO_CELSIUS, back + ZERO_CELSIUS
    return {
        "utilities": [pi.Utility("Cooling water", "cold", *kelvins, h_kw_m2k=2.0, price_per_kw_year=10)],
        "exchanger_cost": pi.CostLaw(coefficient=4000 * YEARLY_SHARE, exponent=0.6),
        "buildable": True,
        "assumptions": (
            *assumptions,
            _COST_ASSUMPTION,
            f"Cooling water is assumed to go from {supply} to {back} °C and to cost 10 US$ per kW and year.",
        ),
    }


def installed_cost(network: pi.Network) -> float:
    return sum(unit.rating.capital_cost for unit in network.exchangers if unit.rating) / YEARLY_SHARE
