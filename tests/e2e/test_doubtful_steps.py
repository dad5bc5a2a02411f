"""Answers that time stepping gets wrong are told, with or without an estimate of the error; their cures are quiet."""

import math

import pytest

WITH_AND_WITHOUT = pytest.mark.parametrize("estimate", ["true", "false"])


def ode(equations, initial, end, rest=""):
    return f"equations: [{equations}]\ninitial: {{{initial}}}\ntime: {{end: {end}}}\n{rest}"


def line(equation, boundary, initial, length=1, points=100):
    grid = f"grid: {{x: [0, {length}], points: {points}}}\nboundary: {{all: {boundary}}}\n"
    return f"equations: {equation}\n{grid}initial: {{u: {initial}}}\n"


ROBERTSON = "dt(y) = -0.04*y + 1e4*b*c, dt(b) = 0.04*y - 1e4*b*c - 3e7*b^2, dt(c) = 3e7*b^2"
SMALL_VALUES = {
    "dip": (ode("dt(y) = (t - 10)*y", "y: 1", 20), 1),
    "dip_implicit": (ode("dt(y) = (t - 10)*y", "y: 1", 20, "scheme: rodas4"), 1),
    "seed": (ode("dt(y) = y + 1e-10", "y: 0", 25), 1e-10 * math.expm1(25)),
    "saddle": (ode("dt(y) = v, dt(v) = y + 1e-10", "y: 0, v: 0", 25), 1e-10 * (math.cosh(25) - 1)),
    "robertson": (ode(ROBERTSON, "y: 1, b: 0, c: 0", 1e11, "scheme: bdf3"), 2.0833e-8),
}


@WITH_AND_WITHOUT
@pytest.mark.parametrize("name", SMALL_VALUES)
def test_growth_out_of_values_below_atol_is_told(stepwell, name, estimate):
    assert stepwell.run(SMALL_VALUES[name][0], "-time.estimate_error", estimate).warnings == ["below_atol"]


@pytest.mark.parametrize("name", SMALL_VALUES)
def test_a_smaller_atol_cures_it(stepwell, name):
    case, right = SMALL_VALUES[name]
    result = stepwell.run(case, "-time.atol", 1e-28, "-time.rtol", 1e-7)
    assert result.trajectory("y")[-1] == pytest.approx(right, rel=1e-3)
    assert result.warnings == []


def test_a_field_on_a_grid_is_watched_too(stepwell):
    case = line("dt(u) = 0.01*dxx(u) + (t - 10)*u", "u = 0", "sin(pi*x)", points=20) + "scheme: tsit5\n"
    assert "below_atol" in stepwell.run(case + "time: {end: 20, estimate_error: false}", ranks=2).warnings


@WITH_AND_WITHOUT
def test_a_stop_condition_below_atol_is_told(stepwell, estimate):
    case = ode("dt(y) = -y", "y: 1", 50, "stop_when: y < 1e-9")
    assert stepwell.run(case, "-time.estimate_error", estimate).warnings == ["below_atol"]
    cured = stepwell.run(case, "-time.estimate_error", estimate, "-time.atol", 1e-15, "-time.rtol", 1e-6)
    assert (cured.summary["time"], cured.warnings) == (pytest.approx(math.log(1e9), rel=1e-5), [])


@pytest.mark.parametrize(
    "case",
    [
        ode("dt(y) = v, dt(v) = -1e4*y - 5*v", "y: 1, v: 0", 20),
        ode("dt(y) = v, dt(v) = w, dt(w) = t^3", "y: 0, v: 0, w: 0", 2),
        ode("dt(y) = y + 1", "y: 0", 10),
        ode("dt(y) = -y + exp(-(t - 40)^2)", "y: 1", 42),
        ode("dt(y) = v, dt(v) = -9.8", "y: 1, v: 0", 1, "stop_when: y < 1e-9"),
        ode(ROBERTSON, "y: 1, b: 0, c: 0", 1e5),
    ],
)
def test_small_values_that_do_no_harm_are_quiet(stepwell, case):
    assert stepwell.run(case, "-time.estimate_error", "false").warnings == []


@WITH_AND_WITHOUT
@pytest.mark.parametrize("equation", ["dt(y) = y^2", "dt(y) = 1 + y^2"])
def test_a_fixed_step_across_a_pole_is_told(stepwell, equation, estimate):
    options = ("-ts_type", "rodas4", "-time.step", 0.01, "-time.estimate_error", estimate)
    assert "blow_up" in stepwell.run(ode(equation, "y: 1", 2), *options).warnings


def test_a_fixed_step_across_a_mild_singularity_is_told(stepwell):
    assert stepwell.run(ode("dt(y) = tan(t)", "y: 0", 2), "-time.step", 0.01).warnings == ["blow_up"]


def test_an_unstable_state_is_told_unless_the_run_began_in_it(stepwell):
    assert "unstable_state" in stepwell.run(ode("dt(y) = (t - 10)*(y - 5)", "y: 6", 20, "scheme: rodas4")).warnings
    assert stepwell.run(ode("dt(y) = (t - 10)*(y - 5)", "y: 5", 20, "scheme: rodas4")).warnings == []


def test_a_region_at_rest_in_an_unstable_state_is_told(stepwell):
    case = line("dt(u) = 1e-30*dxx(u) + (t - 10)*u*(x > 0.5)", "dn(u) = 0", 1, points=20) + "time: {end: 20}"
    assert "unstable_state" in stepwell.run(case, "-ts_type", "rodas4", ranks=2).warnings


@pytest.mark.parametrize(
    "equations, initial",
    [
        ("dt(u) = 0.01*dxx(u) + u - u^3", "0.1*cos(pi*x)"),
        ("[dt(u) = dxx(u) + u - 1 - 4e3*v, dt(v) = dxx(v) + 1e-3*(u - 1) - 2*v]", "2, v: 0"),
    ],
    ids=["interface", "activator"],
)
def test_a_stable_state_with_local_growth_is_quiet(stepwell, equations, initial):
    case = line(equations, "dn(u) = 0" if "v" not in initial else "[dn(u) = 0, dn(v) = 0]", initial, points=41)
    assert stepwell.run(case + "time: {end: 500}", "-ts_type", "rodas4").warnings == []


def test_a_false_steady_state_is_told(stepwell):
    """The midpoint rule has the fixed point 2/h on the logistic equation (Griffiths, Sweby and Yee 1992)."""
    case = ode("dt(y) = y*(1 - y)", "y: 0.3", 500, "scheme: midpoint")
    result = stepwell.run(case, "-time.step", 2.5, "-time.estimate_error", "false")
    assert (result.trajectory("y")[-1], result.warnings) == (pytest.approx(0.8), ["false_steady_state"])
    assert stepwell.run(case, "-time.step", 0.5, "-time.estimate_error", "false").warnings == []


@pytest.mark.parametrize("scheme", ["if_rk4", "strang_split", "etdrk4"])
def test_order_reduction_between_boundaries_is_told_only_where_it_happens(stepwell, scheme):
    options = ("-ts_type", scheme, "-time.end", 0.2, "-time.step", 0.005)
    assert "order_reduction" in stepwell.run(line("dt(u) = dxx(u) + 1 - u^2", "u = 0", "sin(pi*x)"), *options).warnings
    assert stepwell.run(line("dt(u) = dxx(u) + 1 - u^2", "dn(u) = 0", "cos(pi*x)"), *options).warnings == []


def test_round_off_that_starts_to_grow_later_is_avoided_or_told(stepwell):
    case = line("dt(u) = dxx(u) + tanh(t)*u - u^3", "dn(u) = 0", "exp(-x^2)", 400, 1000) + "time: {end: 45}"
    result = stepwell.run(case, "-time.estimate_error", "false")
    assert (abs(result.field()[-1]) < 1e-20, result.warnings) == (True, [])
    assert stepwell.run(case, "-time.estimate_error", "false", "-ts_type", "etdrk5").warnings == ["round_off"]


def test_a_named_scheme_beyond_the_cfl_limit_is_told(stepwell):
    case = "model: level_set\ngrid: {x: [-1, 1], y: [-1, 1], points: 40}\nboundary: {all: outflow}\n"
    case += "initial: {u: sqrt(x^2 + y^2) - 0.25}\ntime: {end: 0.5, tolerance: 1e-2}\nparameters: {speed: -1}"
    assert "cfl_limit" in stepwell.run(case, "-ts_type", "tsit5").warnings
    assert stepwell.run(case).warnings == []
