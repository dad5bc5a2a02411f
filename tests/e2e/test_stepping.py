"""Multistep, Chebyshev and Taylor schemes and step control, on grids and through the program."""

import math

import numpy as np
import pytest

PULSE = """
model: advection_diffusion
parameters: {velocity: 1}
grid: {x: [0, 1], points: 64, periodic: true}
initial: {u: exp(sin(2*pi*x))}
exact: {u: exp(sin(2*pi*(x - t)))}
time: {end: 0.25, step: 1/64}
scheme: lax_wendroff
"""

NOISE = """
model: advection_diffusion
parameters: {velocity: [1, -1]}
grid: {x: [0, 1], y: [0, 1], points: 48, periodic: true}
initial: {u: random(1) - 0.5}
time: {end: 1}
scheme: lax_wendroff
"""

# The boundary's value changes in time.
ROD = """
model: advection_diffusion
parameters: {diffusivity: 0.05}
grid: {x: [0, 1], points: 12}
boundary: {x_min: u = sin(4*t)^6, x_max: dx(u) = 0}
initial: {u: 0}
time: {end: 1}
output: {every: 0.0937}
"""

ADAMS = "name: my_adams\nalpha: [1, -1, 0, 0]\nbeta: [9/24, 19/24, -5/24, 1/24]\n"


@pytest.mark.parametrize("ranks", [1, 3])
def test_lax_wendroff_is_an_exact_shift_at_courant_number_1(stepwell, ranks):
    assert stepwell.run(PULSE, ranks=ranks).summary["error"] < 1e-13


def test_lax_wendroff_has_order_2_as_spacing_and_step_shrink_together(stepwell):
    coarse, fine = (stepwell.run(PULSE, "-grid.points", n, "-time.step", 0.5 / n).summary["error"] for n in (64, 128))
    assert math.log2(coarse / fine) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("factor, stable", [(0.99, True), (1.3, False)])
def test_lax_wendroff_has_its_stability_limit_in_2d(stepwell, factor, stable):
    step = factor * 2**-1.5 / 48
    result = stepwell.run(NOISE, "-time.step", step, "-time.end", 3000 * step)
    assert (np.linalg.norm(result.field()) <= np.linalg.norm(result.field(snapshot=0))) == stable


def test_orders_hold_at_every_output_time_with_a_moving_boundary(stepwell):
    def snapshots(scheme, step):
        result = stepwell.run(ROD, "-ts_type", scheme, "-time.step", step)
        return np.array([result.field(snapshot=i) for i in range(12)])

    path = stepwell.fresh("scheme{}.yaml")
    path.write_text(ADAMS)
    reference = snapshots("dop853", "1/400")
    orders = {"ab3": 3, "abm4": 4, "bdf5": 5, "sbdf3": 3, path: 4, "rkc2": 2, "tsrkc3": 3, "taylor2": 2}
    for scheme, order in orders.items():
        coarse, fine = (abs(snapshots(scheme, step) - reference).max() for step in ("1/200", "1/400"))
        assert math.log2(coarse / fine) == pytest.approx(order, abs=0.3), scheme


# Above 4 MB a rank, vectors are allocated in another way.
@pytest.mark.parametrize("scheme, ranks", [("tsrkc3", 1), ("tsrkc3", 2), ("etdrk2", 2), ("arkimex", 1)])
def test_a_mode_decays_at_its_rate_on_a_large_grid(stepwell, scheme, ranks):
    case = """
    model: advection_diffusion
    parameters: {velocity: 0, diffusivity: 1}
    grid: {x: [0, 1280], y: [0, 1024], points: [1280, 1024], periodic: true}
    initial: {u: sin(pi*x/16)}
    exact: {u: sin(pi*x/16)*exp(-4*sin(pi/32)^2*t)}
    time: {end: 1, step: 1/3}
    """
    result = stepwell.run(case, "-ts_type", scheme, "-malloc_dump", ranks=ranks)
    assert result.summary["error"] < 1e-6
    assert " bytes " not in result.stdout


def test_doubling_per_unit_time_makes_the_error_follow_the_tolerance(stepwell):
    options = ["-ts_type", "midpoint", "-ts_adapt_type", "richardson", "-ts_adapt_richardson_per_unit_time"]
    loose, tight = (stepwell.run("logistic", *options, "-time.tolerance", t).summary["error"] for t in (1e-4, 1e-6))
    assert 50 < loose / tight < 200


@pytest.mark.parametrize(
    "options, words",
    [
        ("-ts_type lax_wendroff", "schemes that can include dopri5"),
        ("-ts_type leapfrog", "needs a fixed step"),
        ("-ts_type bdf2 -ts_adapt_type richardson", "needs a one-step scheme"),
        ("-ts_type tsrkc3 -ts_adapt_type richardson", "needs a one-step scheme"),
        ("-ts_type rk4 -ts_adapt_type richardson -ts_adapt_richardson_every 0", "must be 1 or more"),
    ],
)
def test_a_scheme_or_controller_that_does_not_fit_is_refused(stepwell, options, words):
    assert words in stepwell.refuse("heat", *options.split())


def test_a_large_block_takes_the_same_steps_without_fsal(stepwell):
    case = """
    model: advection_diffusion
    parameters: {velocity: 1, diffusivity: 1e-5}
    grid: {x: [0, 1], y: [0, 1], points: [2011, 1999], periodic: true}
    initial: {u: sin(40*pi*x)*cos(2*pi*y)}
    time: {end: 0.004, tolerance: 1e-8}
    scheme: tsit5
    """
    large, halved = stepwell.run(case), stepwell.run(case, ranks=2)
    assert large.summary["steps"] == halved.summary["steps"] > 2
    assert large.summary["rhs_evaluations"] > halved.summary["rhs_evaluations"]
    np.testing.assert_allclose(large.field(), halved.field(), atol=1e-12)
