"""The HDA study: the conversion, purge and recycle column pressure of the greatest economic potential."""

from dataclasses import replace
from typing import Any

import pinch_idaes as pi

from ..concepts import parse_concept
from . import economics, flowsheet

_ASSUMPTIONS = (
    "Prices are assumed, in US$: benzene 9.04, toluene 6.40 and make-up gas 1.14 per lb-mol; fuel 4 per "
    "million Btu; power 0.045 per kWh; 8150 hours a year. Purge, stabiliser gas and diphenyl count as fuel.",
    "Per kW and year, furnace heat costs 139 (80 % efficient), steam 130 at 42 bar and 110 at 11 bar, and "
    "cooling water, from 20 to 30 °C, 10.",
    "Equipment follows Guthrie's correlations at a Marshall and Swift index of 792; a third of the "
    "installed cost is charged each year.",
    "The economic potential is charged the cost target of the network: the cheapest utilities at ΔTmin, "
    "the furnace, and the counter-current area spread over the target number of exchangers.",
    "Film coefficients in kW/m²K are assumed to be 2 for cooling water and 5 for steam.",
)


def solved_flowsheet(reactor_outlet_k: float | None = None) -> Any:
    m = flowsheet.build(reactor_outlet_k)
    flowsheet.set_operating_conditions(m)
    flowsheet.initialize(m)
    flowsheet.solve(m)
    return m


def heat_costs(point: Any) -> pi.targets.CostTargets:
    """Counter-current, since whole shells would put a step in the objective wherever one is added."""
    return pi.targets.cost_target(replace(point.problem, shell_and_tube=None))


def study(concept: str = "conventional") -> pi.Study:
    parse_concept("hda", concept, ["conventional"], [])
    m = solved_flowsheet()
    fs = m.fs

    def economic_potential(point: Any) -> float:
        return float(point.outputs["potential_before_heat"] - heat_costs(point).total_annual_cost)

    return pi.Study(
        m,
        vary=[
            (fs.conversion, (0.5, 0.98)),
            (fs.purge_hydrogen_fraction, (0.2, 0.6)),
            (fs.recycle_column_pressure_bar, (1.5, 8)),
        ],
        maximize=economic_potential,
        dt_min=10,
        outputs={"potential_before_heat": fs.potential_before_heat},
        # The quench mixes across the pinch on purpose, so needs no warning.
        extraction={"exclude": [fs.quench], "estimate_films": True},
        utilities=economics.UTILITIES,
        exchanger_cost=economics.EXCHANGER_COST,
        buildable=True,
        assumptions=_ASSUMPTIONS,
        name="hda",
    )
