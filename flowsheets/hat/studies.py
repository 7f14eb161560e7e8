"""The study of chapter 9 of the thesis: the pressures and water flow of the most efficient cycle."""

from pyomo.environ import Expression

import pinch_idaes as pi

from ..concepts import parse_concept
from ..economics import costing
from . import flowsheet

CONCEPTS = ("conventional",)
VARIANTS = ("losses",)
_OUTPUTS = ("efficiency_without_losses_percent", "efficiency_with_losses_percent", "specific_work_kj_kg")


class _RecuperatedStudy(pi.Study):
    """The air is always recuperated to ΔTmin below the exhaust (step 7 of section 9.2)."""

    @property
    def dt_min(self) -> float:
        return self._dt_min

    @dt_min.setter
    def dt_min(self, kelvin: float) -> None:
        self._dt_min = kelvin
        self.model.fs.recuperator_approach_k.set_value(kelvin, skip_validation=True)


def study(concept: str = "conventional") -> pi.Study:
    """With ``+losses``, the objective includes the combustor, mechanical and electrical efficiencies."""
    _, variants = parse_concept("hat", concept, CONCEPTS, VARIANTS)
    m = flowsheet.build()
    flowsheet.set_operating_conditions(m)
    flowsheet.initialize(m)
    flowsheet.solve(m)
    fs = m.fs
    fs.thermal_efficiency_percent = Expression(
        expr=fs.efficiency_with_losses_percent
        if "losses" in variants
        else fs.efficiency_without_losses_percent
    )
    options = {fs.exhaust_cooler: pi.StreamOptions(soft_target=True)}
    return _RecuperatedStudy(
        m,
        vary={
            "first_stage_pressure_bar": (1.2, 3.5),
            "second_stage_pressure_bar": (2.0, 9.0),
            "water_air_ratio": (0.01, 0.12),
        },
        maximize=fs.thermal_efficiency_percent,
        dt_min=10,
        outputs={name: fs.component(name) for name in _OUTPUTS},
        constraints={"second_stage_rise_bar": fs.second_stage_pressure_bar - fs.first_stage_pressure_bar},
        # The curves run within 10 to 30 K of each other for 700 K, so they are traced closely.
        # The fuel is not preheated in the thesis's cycle, so its mixer needs no warning.
        extraction={
            "exclude": [fs.fuel_mixer],
            "options": options,
            "tolerance_k": 0.2,
            "estimate_films": True,
        },
        **costing(f"The cycle takes {flowsheet.AIR_KG_S:g} kg/s of dry air.", cooling_celsius=(15, 20)),
        name="hat",
    )
