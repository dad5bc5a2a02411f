"""PETSc's own TS types run a case, and none of their silent wrong answers reaches the user."""

import numpy as np
import pytest

# y = 1/(2 − sin t): nonlinear and time-dependent, with a stiff part for the additive types.
SMOOTH = """
equations: [dt(y) = stiff(-y) + y + cos(t)*y^2]
initial: {y: 0.5}
exact: {y: 1/(2 - sin(t))}
time: {end: 2, tolerance: 1e-6}
"""
DECAY = "equations: [dt(y) = -1e5*y]\ninitial: {y: 1}\nexact: {y: exp(-1e5*t)}\ntime: {end: 1, tolerance: 1e-6}\n"
BLOW_UP = "equations: [dt(y) = y^2]\ninitial: {y: 1}\ntime: {end: 2, tolerance: 1e-6}\n"
ORDERS = {
    "euler": 1,
    "beuler": 1,
    "cn": 2,
    "bdf": 2,
    "ssp -ts_ssp_type rk104": 4,
    "rk -ts_rk_type 4": 4,
    "rk -ts_rk_type heun3": 3,
    "arkimex -ts_arkimex_type bijl4": 4,
    "arkimex -ts_arkimex_type trapezoid": 2,
    "rosw -ts_rosw_type ra3pw": 3,
    "irk -ts_irk_nstages 2": 4,
}


def run(stepwell, case, type_options, *options, **keywords):
    return stepwell.run(case, "-ts_type", *type_options.split(), *options, **keywords)


@pytest.mark.parametrize("type_options", ORDERS)
def test_fixed_steps_keep_their_order_and_tolerances_hold(stepwell, type_options):
    order = ORDERS[type_options]
    step = 0.01 if order < 3 else 0.05
    coarse, fine = (run(stepwell, SMOOTH, type_options, "-ts_dt", h).summary["error"] for h in (step, step / 2))
    assert np.log2(coarse / fine) > order - 0.25
    # The first step is far too long, so a type that ignored the tolerance would be far off.
    adaptive = run(stepwell, SMOOTH, type_options, "-ts_rtol", 1e-8, "-ts_dt", 1)
    assert adaptive.summary["rejected"] > 0 and adaptive.summary["time"] == 2
    # From any state, 1/y + sin t stays constant. That gives the true error of each step.
    t, y = adaptive.trajectory("time"), adaptive.trajectory("y")
    assert len(t) == adaptive.summary["steps"] + 1
    local_errors = abs(y[1:] - 1 / (1 / y[:-1] - np.diff(np.sin(t))))
    # A step may err by 1e-8 (1 + y), which is at most 2e-8. The embedded estimate of bijl4 falls short at its worst.
    assert 1e-8 < local_errors.max() < (3e-7 if "bijl4" in type_options else 4e-8)


def test_a_rejected_step_leaves_the_state_intact(stepwell):
    result = run(stepwell, DECAY, "rk -ts_rk_type 5dp", "-ts_dt", 0.1, "-ts_rtol", 1e-6, "-time.end", 0.1)
    assert result.summary["rejected"] >= 3
    assert np.abs(result.trajectory("y") - np.exp(-1e5 * result.trajectory("time"))).max() < 1e-5


def test_an_estimate_that_is_blind_on_linear_problems_is_not_used(stepwell):
    result = run(stepwell, DECAY, "rosw -ts_rosw_type ra3pw", "-ts_dt", 1e-5, "-ts_rtol", 1e-6, "-time.end", 2e-5)
    assert result.summary["error"] < 2e-5


@pytest.mark.parametrize("type_options", ["euler", "rk", "arkimex", "beuler", "irk", "rk4", "radau3"])
@pytest.mark.parametrize("control", [("-ts_dt", 0.05), ("-ts_rtol", 1e-4)])
def test_a_blow_up_fails_with_the_last_good_state(stepwell, type_options, control):
    result = run(stepwell, BLOW_UP, type_options, *control, status=1)
    time, y = result.trajectory("time"), result.trajectory("y")
    assert result.summary["status"] == "failed" and result.summary["time"] == time[-1]
    assert 0.7 < time[-1] < 2 and np.isfinite(y).all() and abs(y[-1]) > 4
    assert "failed at t = " in result.stderr and "try" in result.stderr.lower() and "PETSC ERROR" not in result.stderr


@pytest.mark.parametrize("type_options, order", [("bdf -ts_bdf_order 4", 2), ("arkimex -ts_arkimex_type bpr3", 1)])
def test_a_loss_of_order_is_announced(stepwell, type_options, order):
    assert f"at order {order}" in run(stepwell, SMOOTH, type_options, "-ts_dt", 0.1).stderr


@pytest.mark.parametrize(
    "options, words",
    [
        ("-ts_rk_type 4", "-ts_type rk"),
        ("-ts_type pseudo", "steady state"),
        ("-ts_type rk -ts_rk_type 9z", "9z"),
        ("-ts_type beuler -ksp_type nothing", "nothing"),
        ("-ts_type bdf2 -ksp_type nothing", "nothing"),
    ],
)
def test_options_that_cannot_work_are_refused(stepwell, options, words):
    assert words in stepwell.refuse(SMOOTH, *options.split())


@pytest.mark.parametrize("type_options", ["dopri5", "ab4", "radau3", "rk -ts_rk_type 5dp", "ssp -ts_ssp_type rk104"])
def test_a_stop_condition_is_located_to_the_accuracy_of_the_scheme(stepwell, type_options):
    result = run(stepwell, SMOOTH + "stop_when: y > 2/3\n", type_options, "-ts_dt", 0.01)
    assert result.summary["reason"] == "stop_condition" and result.summary["steps"] == 53
    assert result.summary["time"] == result.trajectory("time")[-1] == pytest.approx(np.pi / 6, abs=2e-8)
    assert result.trajectory("y")[-1] == pytest.approx(2 / 3, abs=1e-14)


@pytest.mark.parametrize("condition, times", [("y >= 0.5", [0, 0.25, 0.5]), ("y > -1", [0]), ("y*(y - 0.6) > 0", None)])
def test_a_stop_condition_on_a_step_or_at_the_start_stops_once(stepwell, condition, times):
    case = f"equations: [dt(y) = 1]\ninitial: {{y: 0}}\ntime: {{end: 1, step: 0.25}}\nstop_when: {condition}"
    result = stepwell.run(case, "-ts_type", "forward_euler")
    stepwell.command("resume", result.folder, "-time.end", 2)
    assert list(result.trajectory("time")) == (times or [0, 0.25, 0.5, pytest.approx(0.6, abs=1e-15)])


@pytest.mark.parametrize("type_options", ["rk4", "heun3", "ssprk3", "rk -ts_rk_type 4"])
def test_a_stop_condition_within_round_off_of_a_step_leaves_no_sliver(stepwell, type_options):
    case = "equations: [dtt(y) = -1]\ninitial: {y: 0, y_t: 1}\ntime: {end: 3, step: 0.25}\nstop_when: y < 0"
    result = run(stepwell, case, type_options)
    assert list(result.trajectory("time")) == list(np.arange(9) / 4) and result.summary["steps"] == 8
    assert len((result.folder / "steps.csv").read_text().splitlines()) == 9


def test_tolerances_may_differ_by_variable(stepwell):
    case = "equations: [dt(a) = 0, dt(b) = 1e-9*cos(20*t)]\ninitial: {a: 1, b: 0}\nexact: {b: 5e-11*sin(20*t)}\n"
    case += "time: {end: 3, rtol: 1e-6, atol: {a: 1e-6, b: 1e-17}}\n"
    for type_options in ("dopri5", "rk", "cn"):
        assert run(stepwell, case, type_options).summary["error"] < 1e-14


def test_monitors_see_every_step(stepwell):
    result = run(stepwell, SMOOTH, "rk", "-ts_dt", 0.5, "-ts_monitor", "-ts_view")
    assert result.stdout.count(" TS dt ") == 5 and "type: rk" in result.stdout and not result.stderr


def test_a_run_too_large_for_memory_is_refused(stepwell):
    message = stepwell.refuse("advection_3d", "-grid.points", 1200, "-ts_type", "radau3")
    assert "memory" in message


@pytest.mark.parametrize("type_options", ["rk -ts_rk_type 5dp", "dopri5"])
def test_a_limit_on_rejections_holds(stepwell, type_options):
    too_long = ("-ts_dt", 0.1, "-ts_rtol", 1e-6, "-time.end", 0.1)
    assert run(stepwell, DECAY, type_options, *too_long, "-ts_max_reject", 1, status=1).summary["steps"] == 0
