"""The study of section 10.2 of the thesis: the most power that the plant's own heat can make."""

import pinch_idaes as pi

from . import flowsheet

# The thesis's installed cost of 4000 A^0.6 US$ (section 10.3.4), at a fifth of it per year.
_EXCHANGER_COST = pi.CostLaw(coefficient=800, exponent=0.6)
_COOLING_WATER = pi.Utility("Cooling water", "cold", 293.15, 303.15, h_kw_m2k=2.0, price_per_kw_year=10)
_ASSUMPTIONS = (
    "Film coefficients in kW/m²K are assumed: 0.15 for gas below 6 bar, 0.3 for gas at 9 to 10 bar, "
    "0.6 in the cooler-condenser, and 2 for water and steam.",
    "An exchanger costs the thesis's 4000 A^0.6 US$, of which 20 % is assumed to be charged each year.",
    "Cooling water is assumed to go from 20 to 30 °C and to cost 10 US$ per kW and year.",
    "The cooler-condenser releases its heat evenly from 135 to 50 °C. Absorber heat is not recovered.",
)


def study(concept: str = "conventional") -> pi.Study:
    if concept != "conventional":
        raise pi.InputError(f"nitric-acid has no concept '{concept}'. Known: conventional.")
    m = flowsheet.build()
    flowsheet.set_operating_conditions(m)
    flowsheet.initialize(m)
    flowsheet.solve(m)
    fs = m.fs
    thin_gas = (fs.ammonia_heater, fs.burner_gas_cooler, fs.oxidation_cooler, fs.secondary_air_cooler)
    options = {unit: pi.StreamOptions(h_kw_m2k=0.15) for unit in thin_gas} | {
        fs.exhaust_cooler: pi.StreamOptions(h_kw_m2k=0.15, soft_target=True),
        fs.cooler_condenser: pi.StreamOptions(h_kw_m2k=0.6, straight_line=True),
        fs.compressed_gas_cooler: pi.StreamOptions(h_kw_m2k=0.3),
        fs.tail_gas_heater: pi.StreamOptions(h_kw_m2k=0.3),
        fs.boiler: pi.StreamOptions(h_kw_m2k=2.0),
    }
    return pi.Study(
        m,
        vary=[
            (fs.tail_gas_temperature_c, (500, 700)),
            (fs.steam_pressure_bar, (80, 100)),
            (fs.steam_flow_kg_h, (10_000, 45_000)),
        ],
        parameters=[fs.water_flow_kg_h],
        maximize=fs.net_power_kw,
        dt_min=20,
        extraction={"exclude": [fs.burner, fs.absorber], "options": options},
        utilities=[_COOLING_WATER],
        exchanger_cost=_EXCHANGER_COST,
        assumptions=_ASSUMPTIONS,
        name="nitric-acid",
    )
