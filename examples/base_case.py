"""From a base case with a real HeatExchanger to a better network, and back into IDAES.

A benzene-toluene feed is partly boiled and flashed. In the base case one exchanger preheats it with the
flash liquid, and steam and cooling water do the rest. How much more can be boiled with the same steam?
"""

import logging

from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Flash, Heater, HeatExchanger
from pyomo.environ import ConcreteModel, Expression, Reference, TransformationFactory
from pyomo.network import Arc

import pinch_idaes as pi

DT_MIN = 10


def base_case():
    """Step 1: the flowsheet as it stands, solved. Nothing here is special to pinch-idaes."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.mixture = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    package = {"property_package": fs.mixture, "has_phase_equilibrium": True}
    fs.preheater = HeatExchanger(hot_side=package, cold_side=package)
    fs.boiler, fs.condenser, fs.cooler = (Heater(**package) for _ in range(3))
    fs.drum = Flash(property_package=fs.mixture)
    fs.warm_feed = Arc(source=fs.preheater.cold_side_outlet, destination=fs.boiler.inlet)
    fs.boiling_feed = Arc(source=fs.boiler.outlet, destination=fs.drum.inlet)
    fs.vapour = Arc(source=fs.drum.vap_outlet, destination=fs.condenser.inlet)
    fs.liquid = Arc(source=fs.drum.liq_outlet, destination=fs.preheater.hot_side_inlet)
    fs.warm_liquid = Arc(source=fs.preheater.hot_side_outlet, destination=fs.cooler.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    fs.flash_temperature = Reference(fs.boiler.outlet.temperature)
    fs.distillate_mol_s = Expression(expr=fs.condenser.inlet.flow_mol[0])

    feed = fs.preheater.cold_side_inlet
    feed.flow_mol.fix(100)
    feed.mole_frac_comp.fix(0.5)
    feed.temperature.fix(300)
    feed.pressure.fix(101325)
    fs.preheater.area.fix(15)
    fs.preheater.overall_heat_transfer_coefficient.fix(400)
    fs.flash_temperature.fix(367.5)
    fs.drum.heat_duty.fix(0)
    fs.drum.deltaP.fix(0)
    for unit in (fs.condenser, fs.cooler):
        unit.outlet.temperature.fix(310)

    pi.use_bundled_solver()
    logging.getLogger("idaes").setLevel(logging.WARNING)
    guess = fs.preheater.hot_side_inlet  # the tear of the heat recycle
    guess.flow_mol[0].value, guess.temperature[0].value, guess.pressure[0].value = 68, 360, 101325
    fs.preheater.initialize()
    for arc in (fs.warm_feed, fs.boiling_feed, fs.vapour, fs.warm_liquid):
        propagate_state(arc)
        arc.destination.parent_block().initialize()
    pi.solve(m)
    return m


def improve(base, design_time_s=2.0):
    diagnosis = pi.diagnose(base.fs, DT_MIN)

    m = pi.conceptual_model(base)  # step 2: the preheater is now a heater and a cooler
    join = {"feed": ["preheater.cold_side", "boiler"], "liquid": ["preheater.hot_side", "cooler"]}
    study = pi.Study(
        m,
        vary={"flash_temperature": (366, 371)},
        maximize=m.fs.distillate_mol_s,
        dt_min=DT_MIN,
        hot_utility_kw=diagnosis.hot_utility_kw,
        min_approach=DT_MIN,
        extraction={"join": join},
    )
    optimum = study.optimize()  # steps 4 to 7
    network = pi.design(optimum.problem, time_s=design_time_s)  # step 8
    return diagnosis, optimum, pi.write_back(network, m, join=join)


if __name__ == "__main__":
    base = base_case()
    diagnosis, optimum, written = improve(base)
    print(f"Steam now: {diagnosis.hot_utility_kw:.0f} kW. Target: {diagnosis.targets.hot_utility_kw:.0f} kW.")
    for unit in diagnosis.units:
        print(f"  {unit.name:14} {unit.service:10} {unit.cross_pinch_kw:6.1f} kW across the pinch")
    print(f"With that steam, {optimum.objective:.1f} mol/s can boil, not {base.fs.distillate_mol_s():.1f}.")
    print(f"The network of least cost buys {written.hot_utility_kw:.0f} kW. In IDAES, and by its design:")
    for unit in written.exchangers:
        design = unit.design
        print(
            f"  {unit.name:4} {design.hot:>13} to {design.cold:13}"
            f" {unit.duty_kw:7.1f} ({design.duty_kw:7.1f}) kW,"
            f" approach {unit.approach:5.1f} ({design.rating.approach:5.1f}) K"
        )
    print(f"Every outlet is within {written.worst_outlet_error_k:.2f} K of its target.")
