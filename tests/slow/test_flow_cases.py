"""The incompressible flows in runs/, against published values.

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest tests/slow/test_flow_cases.py
"""

import numpy as np
import pytest
from conftest import cache, stepwell  # noqa: F401


def last(result, name):
    return np.genfromtxt(result.folder / "diagnostics.csv", delimiter=",", names=True, ndmin=1)[name][-1]


def extrapolated(coarse, fine):
    return (4 * fine - coarse) / 3


def test_the_cavity_has_botella_and_peyrets_velocity(stepwell):  # noqa: F811
    values = [last(stepwell.run("cavity", "-grid.points", points), "least_u") for points in (64, 128)]
    assert extrapolated(*values) == pytest.approx(-0.388570, abs=2e-3)


def test_the_heated_cavity_has_de_vahl_daviss_nusselt_number(stepwell):  # noqa: F811
    values = [last(stepwell.run("heated_cavity", "-grid.points", points), "nusselt") for points in (32, 64)]
    assert extrapolated(*values) == pytest.approx(4.5216, abs=0.01)


def test_the_channel_ends_in_poiseuilles_flow(stepwell):  # noqa: F811
    result = stepwell.run("channel")
    assert last(result, "middle") == pytest.approx(1.5, abs=5e-3)
    assert last(result, "fall") == pytest.approx(12 / 20, abs=2e-3)


def test_convection_sets_in_at_the_critical_rayleigh_number(stepwell):  # noqa: F811
    grid = "-grid.x", "[0, 2*pi/3.117]", "-grid.points", "[32, 32]", "-time.end", 80, "-time.tolerance", 1e-9
    seed = "-initial.T", "1 - y + 1e-4*sin(pi*y)*cos(3.117*x)", "-output.every", 40
    growth = []
    for rayleigh in (1680, 1720):
        result = stepwell.run("rayleigh_benard", *grid, *seed, "-parameters.Ra", rayleigh)
        energy = np.genfromtxt(result.folder / "diagnostics.csv", delimiter=",", names=True)["energy"]
        growth.append(np.log(energy[2] / energy[1]))
    assert np.interp(0, growth, (1680, 1720)) == pytest.approx(1707.762, rel=0.01) and growth[0] < 0 < growth[1]


def test_the_cylinder_sheds_vortices_at_schaefer_and_tureks_frequency(stepwell):  # noqa: F811
    table = np.genfromtxt(stepwell.run("cylinder").folder / "diagnostics.csv", delimiter=",", names=True)
    time, wake = (table[name][table["time"] > 4] for name in ("time", "wake"))
    rises = np.flatnonzero((wake[:-1] < 0) & (wake[1:] >= 0))
    assert 0.1 * (len(rises) - 1) / np.ptp(time[rises]) == pytest.approx(0.30, abs=0.006)
