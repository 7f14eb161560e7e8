"""A curve that is traced again is quick, smooth, and the same as one traced afresh."""

import numpy as np
import pytest
from idaes.models.unit_models import Heater
from small_flowsheets import oil_heaters, oil_model

import pinch_idaes as pi
from pinch_idaes.simulator.curves import scratch
from pinch_idaes.simulator.curves.remembered import nudged
from pinch_idaes.simulator.extraction.extract import Extractor
from pinch_idaes_flowsheets.properties import SteamProperties
from pinch_idaes_flowsheets.properties.steam import enthalpy_at

pytestmark = pytest.mark.component


def curve(m):
    return np.array(Extractor(m.fs).read()[0].curve)


@pytest.fixture
def boiler():
    m = oil_model()
    m.fs.steam = SteamProperties()
    m.fs.unit = Heater(property_package=m.fs.steam)
    return m


def run(m, bar, t_in, t_out):
    volume = m.fs.unit.control_volume
    for state, kelvin in ((volume.properties_in[0], t_in), (volume.properties_out[0], t_out)):
        state.flow_mol.value, state.pressure.value = 10, bar * 1e5
        state.enth_mol.value = enthalpy_at(kelvin, bar * 1e5)
        state.settle()
    volume.heat[0].value = 10 * (enthalpy_at(t_out, bar * 1e5) - enthalpy_at(t_in, bar * 1e5))
    return curve(m)


def test_curve_does_not_depend_on_those_before_it(boiler):
    random = np.random.default_rng(1)
    fresh = boiler.clone()
    for _ in range(8):
        point = random.uniform([2, 300, 300], [120, 800, 800])
        assert run(boiler, *point) == pytest.approx(run(fresh.clone(), *point), rel=1e-7)


def test_only_a_change_to_the_package_compiles_again(monkeypatch):
    compiled, real = [], scratch.equations_of
    monkeypatch.setattr(scratch, "equations_of", lambda model: compiled.append(1) or real(model))
    m = oil_heaters(0.01, H1=(300, 400))
    for variable, number, count in ((m.fs.H1.outlet.temperature, 450, 1), (m.fs.oil.curvature, 0.02, 2)):
        before = curve(m)
        variable.fix(number)
        pi.solve(m)
        after = curve(m)
        assert len(compiled) == count and after.tolist() != before.tolist()
    assert after == pytest.approx(curve(m.clone()))


def test_nudged_curve_gives_the_slope_of_its_corners_and_is_forgotten(boiler):
    def boiling(points):
        return points[np.flatnonzero(np.diff(points[:, 0]) == 0)[0]]

    wide = (boiling(run(boiler, 40.1, 320, 700)) - boiling(run(boiler, 39.9, 320, 700))) / 0.2
    here = run(boiler, 40, 320, 700)
    with nudged():
        there = run(boiler, 40 + 1e-4, 320, 700)
    assert there.shape == here.shape
    assert (boiling(there) - boiling(here)) / 1e-4 == pytest.approx(wide, rel=1e-3)
    assert run(boiler, 40, 320, 700).tolist() == here.tolist()
