"""A condensing stream, on which IDAES's own ``min_utility`` misses the need for hot utility.

Superheated steam at one atmosphere is cooled from 180 to 60 °C, and pressurised water is to be heated
from 90 to 160 °C. Most of the steam's heat comes out at 100 °C, too cold for any of the water.
``min_utility`` spreads it evenly from 180 to 60 °C. Run it with `python condensing_stream.py`.
"""

import logging

from CoolProp.CoolProp import PropsSI
from idaes.core import FlowsheetBlock
from idaes.core.util.utility_minimization import min_utility
from idaes.models.unit_models import Heater
from pyomo.environ import ConcreteModel, Objective, units, value

import pinch_idaes as pi
from pinch_idaes_flowsheets.properties import SteamProperties
from pinch_idaes_flowsheets.properties.steam import enthalpy_at

DT_MIN = 20
KG_PER_MOL = 0.018015268


def build():
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.water = SteamProperties()
    fs.condenser, fs.heater = Heater(property_package=fs.water), Heater(property_package=fs.water)
    for unit, kg_s, pascals, t_in, t_out in (
        (fs.condenser, 1, 101325, 453.15, 333.15),
        (fs.heater, 4, 10e5, 363.15, 433.15),
    ):
        unit.inlet.flow_mol.fix(kg_s / KG_PER_MOL)
        unit.inlet.pressure.fix(pascals)
        unit.inlet.enth_mol.fix(enthalpy_at(t_in, pascals))
        unit.outlet.enth_mol.fix(enthalpy_at(t_out, pascals))
    pi.solve(m)
    return m


def hot_utility_kw():
    """The least hot utility by each of three methods."""
    m = build()
    ours = pi.target(pi.extract(m.fs), DT_MIN).hot_utility_kw

    min_utility(m.fs, [m.fs.heater], [m.fs.condenser], DT_MIN, DG_units=units.kW)
    m.least_heating = Objective(expr=m.fs.Qs)
    pi.solve(m)

    # The water enters at 90 °C, so only the steam's superheat above 110 °C can reach it.
    def kj_kg(celsius, pascals):
        return PropsSI("H", "T", celsius + 273.15, "P", pascals, "Water") / 1000

    balance = 4 * (kj_kg(160, 10e5) - kj_kg(90, 10e5)) - (kj_kg(180, 101325) - kj_kg(110, 101325))
    return {"IDAES min_utility": value(m.fs.Qs), "pinch-idaes": ours, "steam tables": balance}


if __name__ == "__main__":
    logging.getLogger("pyomo").setLevel(logging.ERROR)  # min_utility starts a variable outside its bounds
    for method, heat in hot_utility_kw().items():
        print(f"{method:18} {heat:7.1f} kW")
