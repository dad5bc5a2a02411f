"""The estimate of the global error, against closed forms."""

import math
import signal
import subprocess
import time

import numpy as np
import pytest

OSCILLATOR = """
equations: [dt(a) = b, dt(b) = -a^3/(a^2 + b^2) - a*b^2/(a^2 + b^2)]
initial: {a: 1, b: 0}
exact: {a: cos(t), b: -sin(t)}
time: {end: 20}
"""
# A Fourier mode of the grid, so that `exact` has no error in space.
MODE = """
definitions: {h: 2*pi/32, rate: 4*sin(h/2)^2/h^2}
equations: dt(u) = (1 + cos(3*t))*dxx(u)
grid: {x: [0, 2*pi], points: 32, periodic: true}
initial: {u: sin(x)}
exact: {u: sin(x)*exp(-rate*(t + sin(3*t)/3))}
time: {end: 1}
"""
COUNTS = ("steps", "rejected", "rhs_evaluations", "jacobians", "factorisations", "nonlinear_iterations")


def assert_sharp(result):
    assert 0.3 < result.summary["error_estimate"] / result.summary["error"] < 3


@pytest.mark.parametrize("steps", [(), ("-time.step", 0.02)])
@pytest.mark.parametrize("scheme", ["auto", "heun2", "bdf3", "rodas4", "rk", "arkimex"])
def test_the_estimate_is_near_the_error(stepwell, scheme, steps):
    assert_sharp(stepwell.run(OSCILLATOR, "-ts_type", scheme, *steps))


@pytest.mark.parametrize(
    "options",
    [
        ("-output.every", 0.05),
        ("-stop_when", "a < -0.5"),
        ("-time.atol", "{a: 1e-4, b: 1e-5}", "-time.rtol", 1e-9),
    ],
)
def test_it_holds_whatever_sets_or_ends_the_steps(stepwell, options):
    assert_sharp(stepwell.run(OSCILLATOR, *options))


def test_it_holds_on_a_grid_on_several_ranks(stepwell):
    assert_sharp(stepwell.run(MODE, "-ts_type", "rodas4", ranks=3))


def test_it_sees_what_a_fixed_step_and_its_half_both_miss(stepwell):
    case = "equations: dt(y) = cos(40*pi*t)\ninitial: {y: 1}\nexact: {y: 1 + sin(40*pi*t)/(40*pi)}\n"
    result = stepwell.run(case + "time: {end: 1, step: 0.1}\nscheme: forward_euler")
    assert_sharp(result)
    assert result.warnings == ["narrow_feature", "long_step"]


def test_it_leaves_the_solution_the_counts_and_the_monitors_alone(stepwell):
    on, off = (
        stepwell.run(MODE, "-ts_type", "bdf2", "-time.estimate_error", wish, "-ts_monitor", "-quiet", "-malloc_dump")
        for wish in ("true", "false")
    )
    assert np.array_equal(on.field(), off.field())
    assert [on.summary[key] for key in COUNTS] == [off.summary[key] for key in COUNTS]
    assert (on.stdout, on.stderr) == (off.stdout, "")
    assert on.summary["estimate_seconds"] > 0
    assert (off.summary["error_estimate"], off.summary["estimate_seconds"]) == (None, 0)


def test_a_resumed_run_gets_the_estimate_of_an_unbroken_one(stepwell):
    part = stepwell.run(OSCILLATOR, "-ts_max_steps", 20, status=3)
    assert part.summary["error_estimate"] is None
    stepwell.command("resume", part.folder)
    assert part.summary["error_estimate"] == stepwell.run(OSCILLATOR).summary["error_estimate"]


def test_a_large_run_is_estimated_only_on_request(stepwell):
    large = stepwell.run(OSCILLATOR, "-ts_type", "rk4", "-time.step", 7e-5, "-output.every", 20)
    assert large.summary["error_estimate"] is None
    stepwell.command("resume", large.folder, "-time.estimate_error", "true")
    assert large.summary["error_estimate"] < 1e-11


def test_a_signal_ends_the_estimate_and_leaves_the_run_finished(stepwell):
    """Ten long steps, whose second opinion has 1e8 periods to follow."""
    case = "equations: [dt(a) = 1e8*b, dt(b) = -1e8*a*(1 + t)]\ninitial: {a: 1, b: 0}\nscheme: backward_euler\n"
    case += "time: {end: 10, step: 1, estimate_error: true}"
    folder = stepwell.fresh("out{}")
    argv = stepwell.argv(stepwell.case(case), "-o", folder, "-quiet")
    with subprocess.Popen(argv, env=stepwell.environment, stderr=subprocess.PIPE, text=True) as process:
        steps = folder / "steps.csv"
        while process.poll() is None and not (steps.exists() and "\n10," in steps.read_text()):
            time.sleep(0.002)
        process.send_signal(signal.SIGTERM)
        assert "it was interrupted" in process.communicate(timeout=100)[1]
    assert process.returncode == 0


def test_chaos_is_named(stepwell):
    assert stepwell.run("lorenz").warnings == ["chaos"]
    assert stepwell.run("lorenz", "-time.end", 5).warnings == []


def test_errors_that_add_up_are_named(stepwell):
    result = stepwell.run(OSCILLATOR, "-time.end", 2000, "-time.tolerance", 1e-5, "-ts_type", "dopri5")
    assert result.summary["error"] > 1e-3
    assert result.warnings == ["accumulated_error"]


def test_a_stop_in_the_midst_of_a_blow_up_is_quiet(stepwell):
    result = stepwell.run("equations: dt(y) = y^2\ninitial: {y: 1}\nstop_when: y > 1e6\ntime: {end: 2}")
    assert math.isclose(result.summary["time"], 1, rel_tol=1e-4)
    assert result.warnings == []
