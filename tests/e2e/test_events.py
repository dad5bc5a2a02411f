"""Switches, pulses and events, against closed forms."""

import math

import numpy as np
import pytest
from conftest import Result, Stepwell

SCHEMES = ["auto", "bdf3", "rodas4", "arkimex"]
FALL = math.sqrt(2 / 9.81)


def ode(equations: str, initial: str, time: str, more: str = "") -> str:
    lines = "".join(f"  - {line}\n" for line in equations.split(";"))
    return f"equations:\n{lines}initial: {{{initial}}}\ntime: {{{time}}}\n{more}\n"


def events(result: Result) -> np.ndarray:
    return np.loadtxt(result.folder / "events.csv", delimiter=",", skiprows=1, ndmin=2)


@pytest.mark.parametrize(
    "rate, time, right",
    [
        ("60*(mod(t, 24) < 1/60)", "end: 2160", 90),
        ("if(mod(t, 24) < 0.1, 10, 0)", "end: 8760", 365),
        ("if(mod(t, 24) < 0.1, 10, 0)", "end: 240, step: 7", 10),
        ("max(0, 1 - abs(t - 600)/0.001)", "end: 1000", 0.001),
        ("t + 10*exp(-((t - 50)/0.1)^2)", "end: 100, tolerance: 1e-9", 5000 + math.sqrt(math.pi)),
        ("sin(t) > 0.999999", "end: 20", 3 * 2 * math.acos(0.999999)),
    ],
)
def test_no_pulse_in_time_is_missed(stepwell: Stepwell, rate: str, time: str, right: float) -> None:
    result = stepwell.run(ode(f"dt(u) = {rate}", "u: 0", time))
    assert result.trajectory("u")[-1] == pytest.approx(right, rel=1e-7)
    assert not result.warnings


@pytest.mark.parametrize("scheme", SCHEMES)
def test_nothing_is_carried_across_a_switch(stepwell: Stepwell, scheme: str) -> None:
    equations = "dt(u) = 60*(24 <= t < 24 + 1/60); dt(s) = v; dt(v) = -2*(5 < s < 5.1)"
    result = stepwell.run(ode(equations, "u: 1, s: 0, v: 1", "end: 30, tolerance: 1e-8"), "-scheme", scheme)
    assert result.trajectory("u")[-1] == pytest.approx(2, abs=1e-9)
    assert result.trajectory("v")[-1] == pytest.approx(math.sqrt(0.6), abs=1e-6)


def test_a_boundary_and_a_narrow_source_deliver_all_their_heat(stepwell: Stepwell) -> None:
    more = "grid: {x: [0, 1], points: 200}\ndiagnostics: {heat: u}\n"
    more += "boundary: {x_min: dn(u) = 0, x_max: 'dn(u) = 60*(mod(t, 24) < 1/60)'}"
    equation = "dt(u) = dxx(u) + 1000*exp(-((x - 0.37)/0.02)^2 - ((t - 61)/0.01)^2)"
    result = stepwell.run(ode(equation, "u: 0", "end: 96", more), ranks=2)
    assert result.field().mean() == pytest.approx(4 + 0.2 * math.pi, rel=1e-5)


def test_a_wave_meets_a_barrier_that_it_starts_clear_of(stepwell: Stepwell) -> None:
    more = "grid: {x: [0, 20], points: 2000}\nboundary: {all: u = 0}"
    equation = "dtt(u) = dxx(u) - 100*exp(-((x - 6)/0.1)^2)*u"
    result = stepwell.run(ode(equation, "u: exp(-((x - 4)/0.1)^2), u_t: 0", "end: 10, estimate_error: false", more))
    assert abs(result.field()[700:]).max() == pytest.approx(0.2816, abs=1e-3)


def test_a_particle_does_not_leap_over_a_hill(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(s) = v; dt(v) = 2*s*exp(-s^2)", "s: -50, v: 1", "end: 100"))
    assert result.trajectory("v")[-1] == pytest.approx(-1, abs=1e-3)


def test_features_too_narrow_for_a_fixed_step_or_the_grid_are_told(stepwell: Stepwell) -> None:
    assert "narrow_feature" in stepwell.run(ode("dt(u) = exp(-((t - 5.3)/0.01)^2)", "u: 0", "end: 9, step: 1")).warnings
    grid = "grid: {x: [0, 1], points: 10, periodic: true}"
    assert "narrow_feature" in stepwell.run(ode("dt(u) = exp(-((x - 0.37)/1e-3)^2)", "u: 0", "end: 1", grid)).warnings


def test_sliding_names_its_switch(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(v) = 0.5 - if(v > 0, 1, -1)", "v: 1", "end: 5"), status=1)
    assert "'0 < v'" in result.stderr and "slides" in result.stderr
    assert result.summary["time"] == pytest.approx(2)


def test_a_switch_may_guard_a_root(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(y) = -1; dt(q) = sqrt(max(y, 0))", "y: 1, q: 0", "end: 3, tolerance: 1e-8"))
    assert result.trajectory("q")[-1] == pytest.approx(2 / 3, abs=1e-5)


@pytest.mark.parametrize(
    "rate, condition, options",
    [
        ("-1", "sqrt(h) > 5 or t > 2", []),
        ("-sqrt(h)", "h <= 0", []),
        ("-sqrt(h)", "h <= 0", ["-scheme", "radau3"]),
        ("-sqrt(h)", "h <= 0", ["-scheme", "rk4", "-ts_dt", 0.03]),
    ],
)
def test_a_nan_does_not_hide_a_stop(stepwell: Stepwell, rate: str, condition: str, options: list[object]) -> None:
    summary = stepwell.run(ode(f"dt(h) = {rate}", "h: 1", "end: 3", f"stop_when: {condition}"), *options).summary
    assert summary["reason"] == "stop_condition" and summary["time"] == pytest.approx(2, abs=5e-3)


def test_a_very_fast_start_is_followed(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(c) = 1e50/c", "c: 1e6", "end: 1"))
    assert result.trajectory("c")[-1] == pytest.approx(math.sqrt(2e50), rel=1e-4)


def test_dosing(stepwell: Stepwell) -> None:
    result = stepwell.run("dosing", "-strict")
    assert result.trajectory("C")[-1] == pytest.approx(47.88962405, rel=1e-8)
    np.testing.assert_array_equal(events(result), [[12 * n, 1] for n in range(731)])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_ball_bounces_until_its_bounces_pile_up(stepwell: Stepwell, scheme: str) -> None:
    result = stepwell.run("bouncing_ball", "-time.end", 5, "-scheme", scheme, status=1)
    np.testing.assert_allclose(events(result)[:10, 0], FALL * (9 - 8 * 0.8 ** np.arange(10)), atol=2e-6)
    assert "pile up at t = 4.0637" in result.stderr


def test_a_run_with_events_resumes_to_the_same_bits(stepwell: Stepwell) -> None:
    more = "events: [{when: y < 0, do: v = -0.9*v}, {at: [1, 2], do: [a = b, b = a + 1]}]"
    equations = "dt(y) = v; dt(v) = -9.81 - 0.1*v*abs(v) + (mod(t, 0.7) < 0.1); dt(a) = 0; dt(b) = 0"
    case = ode(equations, "y: 1, v: 0, a: 0, b: 5", "end: 2", more)
    whole = stepwell.run(case, "-strict", ranks=2)
    assert (whole.trajectory("a")[-1], whole.trajectory("b")[-1]) == (1, 6)
    part = stepwell.run(case, "-ts_max_steps", whole.summary["steps"] // 2, status=3, ranks=2)
    stepwell.command("resume", part.folder, ranks=2)
    np.testing.assert_array_equal(part.trajectory("y"), whole.trajectory("y"))
    stepwell.command("resume", part.folder, "-time.end", 2.01)
    np.testing.assert_array_equal(events(part), events(whole))


def test_an_event_on_a_grid_sets_whole_fields(stepwell: Stepwell) -> None:
    more = "grid: {x: [0, 2*pi], points: 16, periodic: true}\nevents: [{when: u > 4, do: u = u/2}]"
    result = stepwell.run(ode("dt(u) = u", "u: 1 + sin(x)", "end: 3*log(2) + 0.1, tolerance: 1e-9", more), ranks=3)
    np.testing.assert_allclose(events(result)[:, 0], math.log(2) * np.arange(1, 4), rtol=1e-7)
    np.testing.assert_allclose(result.field(), math.exp(0.1) * (1 + np.sin(np.arange(16) * np.pi / 8)), atol=1e-6)


def test_a_run_goes_backward_in_bounded_steps(stepwell: Stepwell) -> None:
    time = "start: 2, end: -1, backward: true, max_step: 0.05, tolerance: 1e-9"
    result = stepwell.run(ode("y'' = t; dt(n) = 0", "y: 8/6, y_t: 2, n: 0", time, "events: {at: 0.5, do: n = t}"))
    times = result.trajectory("time")
    assert times[-1] == result.summary["time"] == -1 and 0 < -np.diff(times).min() <= 0.05 + 1e-15
    np.testing.assert_allclose(result.trajectory("y"), times**3 / 6, atol=1e-8)
    assert result.trajectory("n")[-1] == 0.5 and not result.warnings


def test_positive_shortens_steps_and_clips_nothing(stepwell: Stepwell) -> None:
    case = ode("dt(a) = -3*a; dt(b) = 3*a", "a: 1, b: 0", "end: 4, step: 1", "positive: [a]\nscheme: forward_euler")
    result = stepwell.run(case)
    assert result.trajectory("a").min() > 0
    np.testing.assert_allclose(result.trajectory("a") + result.trajectory("b"), 1)
    result = stepwell.run(ode("dt(a) = -1", "a: 1", "end: 4", "positive: [a]"), status=1)
    assert "'a' falls below 0" in result.stderr and result.summary["time"] == pytest.approx(1)


def test_positive_lets_a_run_reach_a_condition_at_zero(stepwell: Stepwell) -> None:
    result = stepwell.run("bouncing_ball", "-positive", "y", "-time.end", 1.5)
    np.testing.assert_allclose(events(result)[:, 0], [FALL, 2.6 * FALL])
    result = stepwell.run(ode("dt(a) = -1", "a: 1", "end: 4", "positive: [a]\nstop_when: a < 0"))
    assert result.summary["time"] == pytest.approx(1)


def test_a_switch_that_bounds_cannot_decide_is_told(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(u) = 1 + (sin(t)^2 + cos(t)^2 > 1 + 1e-13)", "u: 0", "end: 1, step: 1"))
    assert result.warnings == ["undecided_switch"]


def test_a_failure_names_field_place_and_term(stepwell: Stepwell) -> None:
    grid = "grid: {x: [0, 8], points: 8, periodic: true}"
    dry = stepwell.run(ode("dt(h) = 0; dt(q) = 1 - q^2/h", "h: abs(x - 6), q: 1", "end: 1", grid), status=1, ranks=2)
    assert all(part in dry.stderr for part in ["'q' changes fastest at x = 6", "'q^2/h' divides by next to nothing"])
    burst = stepwell.run(ode("dt(y) = y^2 - 1", "y: 2", "end: 1"), status=1)
    assert "'y^2'" in burst.stderr and "grows without bound" in burst.stderr


@pytest.mark.parametrize(
    "more, words",
    [
        ("events: [{when: y > 1, every: 1, do: y = 0}]", "exactly one of"),
        ("events: [{every: 0, do: y = 0}]", "greater than 0"),
        ("events: [{at: 1, do: 2*y = 0}]", "gives a field a new value"),
        ("positive: [y]", "starts so"),
    ],
)
def test_mistakes_are_refused(stepwell: Stepwell, more: str, words: str) -> None:
    assert words in stepwell.refuse(ode("dt(y) = 1", "y: -1", "end: 2", more))
