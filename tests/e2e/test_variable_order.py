"""ndf and adams against closed forms, published values, and the work of SciPy's LSODA."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

KEPLER = """
equations: ["x'' = -x/(x^2 + y^2)^1.5", "y'' = -y/(x^2 + y^2)^1.5"]
initial: {x: 0.4, y: 0, x_t: 0, y_t: 2}
time: {end: 4*pi, tolerance: 1e-11}
"""
VAN_DER_POL = """
equations: ["x'' = 1000*(1 - x^2)*x' - x"]
initial: {x: 2, x_t: 0}
time: {end: 2000, tolerance: 1e-7}
"""


def order_at_the_end(result):
    return int(re.search(r"present order: (\d+)", result.stdout)[1])


def test_adams_closes_an_orbit_at_a_high_order_and_with_fewer_evaluations_than_dop853(stepwell):
    adams, rival = (stepwell.run(KEPLER, "-ts_type", scheme, "-ts_view") for scheme in ("adams", "dop853"))
    assert [adams.trajectory(name)[-1] for name in "xy"] == pytest.approx([0.4, 0], abs=3e-8)
    assert order_at_the_end(adams) >= 9 and not adams.warnings
    assert adams.summary["rhs_evaluations"] < 0.6 * rival.summary["rhs_evaluations"]


def test_ndf_takes_about_the_steps_of_lsoda_and_keeps_its_jacobians(stepwell):
    def solve(tolerance):
        rate = lambda t, y: [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]]  # noqa: E731
        return solve_ivp(rate, (0, 2000), [2, 0], method="LSODA", rtol=tolerance, atol=tolerance)

    result, peer, exact = stepwell.run(VAN_DER_POL, "-ts_type", "ndf"), solve(1e-7), solve(1e-12).y[0, -1]
    assert abs(result.trajectory("x")[-1] - exact) < 2 * abs(peer.y[0, -1] - exact)
    assert result.summary["steps"] < 1.3 * len(peer.t) and result.summary["jacobians"] < 0.1 * len(peer.t)


def test_ndf_solves_a_dae_with_a_singular_mass_and_keeps_a_conserved_sum(stepwell):
    result = stepwell.run("transistor", "-ts_type", "ndf")
    assert result.trajectory("y8")[-1] == pytest.approx(1.236995868, abs=1e-4)
    runs = [stepwell.run("richards", "-ts_type", scheme) for scheme in ("ndf", "radau3")]
    assert runs[0].field("h") == pytest.approx(runs[1].field("h"), abs=0.02)


@pytest.mark.parametrize("scheme", ["ndf", "adams"])
def test_a_grid_resumes_to_the_bit(stepwell, scheme):
    options = "-ts_type", scheme, "-grid.points", 24
    whole = stepwell.run("heat", *options, ranks=2)
    stopped = stepwell.run("heat", *options, "-ts_max_steps", 23, ranks=2, status=3)
    stepwell.command("resume", stopped.folder, ranks=2)
    assert np.array_equal(stopped.field(), whole.field())
    assert whole.field() == pytest.approx(stepwell.run("heat", "-grid.points", 24).field(), abs=2e-5)
    assert ("stiffness" in whole.warnings) == (scheme == "adams")
