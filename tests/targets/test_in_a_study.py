import runpy

import pytest
from pytest import approx

import pinch_idaes as pi
from support import ROOT


@pytest.mark.integration
def test_the_area_target_constrains_a_study():
    model = runpy.run_path(ROOT / "examples" / "own_flowsheet.py")["study"]().model

    def area(point):
        return pi.targets.area_target([s.replace(h_kw_m2k=0.1) for s in point.streams], 20)

    found = pi.Study(
        model,
        vary={"steam_flow": (50, 300)},
        maximize=model.fs.power_kw,
        dt_min=20,
        constraints={"area": lambda point: 800 - area(point)},
    ).optimize()
    assert area(found) == approx(800, rel=1e-3)
    assert found.threshold_dt_min > 25
