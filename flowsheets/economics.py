"""What the networks of the thesis's studies cost."""

import pinch_idaes as pi

# The thesis's installed cost of 4000 A^0.6 US$ (section 10.3.4), at a fifth of it per year.
YEARLY_SHARE = 0.2
EXCHANGER_COST = pi.CostLaw(coefficient=4000 * YEARLY_SHARE, exponent=0.6)
EXCHANGER_COST_ASSUMPTION = (
    "An exchanger costs the thesis's 4000 A^0.6 US$, of which 20 % is assumed to be charged each year."
)


def installed_cost(network: pi.Network) -> float:
    return sum(unit.rating.capital_cost for unit in network.exchangers if unit.rating) / YEARLY_SHARE
