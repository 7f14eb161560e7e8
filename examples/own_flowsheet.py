"""All eight steps on a flowsheet of your own: how much steam can a gas turbine's exhaust raise?

Run it with `python own_flowsheet.py`, or with `pinch-idaes run own_flowsheet.py` for a report.
"""

from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Heater, Turbine
from pyomo.environ import ConcreteModel, Expression, Reference, TransformationFactory
from pyomo.network import Arc

import pinch_idaes as pi
from pinch_idaes_flowsheets.properties import HumidGasProperties, SteamProperties


def study():
    # Steps 1-3: the process, with a plain heater or cooler on every stream, and a steam cycle.
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.gas, fs.water = HumidGasProperties(gases=["N2", "O2", "CO2"]), SteamProperties()
    fs.exhaust = Heater(property_package=fs.gas)
    fs.boiler, fs.turbine = Heater(property_package=fs.water), Turbine(property_package=fs.water)
    fs.live_steam = Arc(source=fs.boiler.outlet, destination=fs.turbine.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    fs.steam_flow = Reference(fs.boiler.inlet.flow_mol)
    fs.power_kw = Expression(expr=-fs.turbine.work_mechanical[0] / 1000)

    for gas, mol_per_s in {"N2": 750, "O2": 130, "CO2": 40, "H2O": 80}.items():
        fs.exhaust.inlet.flow_mol_comp[0, gas].fix(mol_per_s)
    fs.exhaust.inlet.temperature.fix(820)
    fs.exhaust.inlet.pressure.fix(1.05e5)
    fs.exhaust.outlet.temperature.fix(360)
    fs.boiler.inlet.flow_mol.fix(150)
    fs.boiler.inlet.enth_mol.fix(4000)
    fs.boiler.inlet.pressure.fix(40e5)
    fs.boiler.outlet.enth_mol.fix(60000)
    fs.turbine.outlet.pressure.fix(1e4)
    fs.turbine.efficiency_isentropic.fix(0.8)

    pi.use_bundled_solver()
    for unit in (fs.exhaust, fs.boiler):
        unit.initialize()
    # Steps 4-6 are what the study does at each point: set, solve, extract and target.
    return pi.Study(
        m,
        vary={"steam_flow": (50, 300)},
        maximize=fs.power_kw,
        dt_min=20,
        extraction={"options": {fs.exhaust: pi.StreamOptions(soft_target=True)}},
    )


if __name__ == "__main__":
    result = study().optimize()  # step 7
    network = pi.design(result.problem, time_s=2)  # step 8
    print(f"{result.objective:.0f} kW at {result.parameters}")
    print(f"{len(network.exchangers)} exchanger(s), {network.total_annual_cost:,.0f} per year")
