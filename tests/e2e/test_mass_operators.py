"""Equations on grids whose left side is more than a field's time derivative, against closed forms."""

import numpy as np
import pytest
from folders import table
from numpy.testing import assert_allclose

RING = "grid: {x: [0, 2*pi], points: 48, periodic: true, order: 8}"
TORUS = "grid: {x: [0, 2*pi], y: [0, 2*pi], points: 40, periodic: true, order: 8}"
LINE = "grid: {x: [0, 1], points: 200}"


def case(equations, exact, grid=RING, more=""):
    listed = "".join(f"  - {equation}\n" for equation in equations.split(";"))
    data = f"initial: {{{exact}}}\nexact: {{{exact}}}"
    return f"equations:\n{listed}{grid}\n{data}\ntime: {{end: 1, tolerance: 1e-8}}\n{more}"


MOVING = "boundary: {x_min: u = exp(-t/3), x_max: u = exp(0.5 - t/3)}"
# Each with the largest error that its grid accounts for.
PROBLEMS = {
    "sobolev": (case("dt(u - dxx(u)) = dxx(u)", 'u: "exp(-0.8*t)*sin(2*x)"'), 1e-6),
    "moving_boundary": (case("dt(u - 7*dxx(u)) = dxx(u)", 'u: "exp(x/2 - t/3)"', LINE, MOVING), 1e-5),
    "robin": (
        case(
            "dt(u - 7*dxx(u)) = dxx(u)",
            'u: "exp(x/2 - t/3)"',
            LINE,
            "boundary: {x_min: u = 2*dx(u), x_max: u = exp(0.5 - t/3)}",
        ),
        1e-4,
    ),
    "rossby": (
        case("dt(lap(psi)) + dx(psi) = 0.1*lap(lap(psi))", 'psi: "3 + exp(-t/2)*sin(x + 2*y + t/5)"', TORUS),
        1e-6,
    ),
    "layers": (
        case(
            "dt(dxx(a) + b - a) = -dx(a); dt(dxx(b) + a - b) = -dx(b)",
            'a: "sin(x + t) + sin(x + t/3)", b: "sin(x + t) - sin(x + t/3)"',
        ),
        1e-6,
    ),
    "thermoelastic": (
        case("dt(T) = dxx(T) + dt(p)/2; dt(p) = dxx(p) + dt(T)/2", 'T: "exp(-2*t)*sin(x)", p: "exp(-2*t)*sin(x)"'),
        1e-6,
    ),
    "varying_factor": (
        case("(2 + u)*dt(u) - dxx(dt(u)) = -(3 + u)*u", 'u: "exp(-t)*sin(x)"'),
        1e-6,
    ),
    "conserved": (
        case("dt(u + t*u^3) = dxx(u) + (1 - 3*t)*(exp(-t)*sin(x))^3", 'u: "exp(-t)*sin(x)"'),
        1e-6,
    ),
    "rate_of_a_solved_field": (
        case("dt(T) = dxx(T) + dt(p)/2; p - dxx(p) = T", 'T: "exp(-t/0.75)*sin(x)", p: "exp(-t/0.75)*sin(x)/2"'),
        1e-6,
    ),
    "multiplier": (
        case("dt(u) = dxx(u) + q; 0 = u - cos(t)*sin(x)", 'u: "cos(t)*sin(x)", q: "(cos(t) - sin(t))*sin(x)"'),
        1e-4,
    ),
}


@pytest.mark.parametrize(
    "problem, scheme, ranks",
    [
        ("sobolev", "auto", 1),
        ("sobolev", "radau3", 1),
        ("moving_boundary", "auto", 2),
        ("moving_boundary", "etdrk5", 1),
        ("robin", "auto", 1),
        ("robin", "tsit5", 3),
        ("rossby", "auto", 3),
        ("rossby", "rk", 1),
        ("layers", "etdrk5", 1),
        ("thermoelastic", "auto", 1),
        ("varying_factor", "auto", 2),
        ("varying_factor", "rodas4", 1),
        ("varying_factor", "dopri5", 1),
        ("conserved", "auto", 1),
        ("conserved", "rodas4", 1),
        ("rate_of_a_solved_field", "auto", 2),
        ("rate_of_a_solved_field", "rosw", 1),
        ("multiplier", "auto", 1),
    ],
)
def test_the_solution_is_the_closed_form(stepwell, problem, scheme, ranks):
    text, bound = PROBLEMS[problem]
    result = stepwell.run(text, "-ts_type", scheme, "-malloc_dump", ranks=ranks)
    assert result.summary["error"] < bound
    assert result.warnings == (["initial_data"] if problem == "multiplier" else [])
    assert " bytes " not in result.stdout


def test_the_first_output_holds_the_solved_field_and_keeps_the_others(stepwell):
    result = stepwell.run(PROBLEMS["rate_of_a_solved_field"][0], "-initial.p", 5)
    wave = np.sin(result.field("x"))
    assert_allclose(result.field("T", 0), wave, atol=1e-14)
    assert_allclose(result.field("p", 0), wave / 2, atol=1e-8)


def test_check_shows_the_left_side(stepwell):
    assert "left      u: dt(u - dxx(u))\nstiff     u: -dx(u)" in stepwell.command("check", stepwell.case("bbm")).stdout


def test_bbm_carries_its_solitary_wave(stepwell):
    result = stepwell.run("bbm")
    wave = 1.5 / np.cosh((result.field("x") - 37.5) / np.sqrt(12)) ** 2
    assert_allclose(result.field(), wave, atol=2e-6)


@pytest.mark.parametrize("scheme", ["rk4", "etdrk4"])
def test_bbm_keeps_the_order_of_explicit_and_exponential_schemes(stepwell, scheme):
    options = ("-ts_type", scheme, "-time.end", 4, "-output.every", 4, "-ts_dt")
    coarse, fine = (stepwell.run("bbm", *options, step).summary["error"] for step in (0.2, 0.1))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("scheme", ["auto", "bdf"])
def test_richards_matches_celia(stepwell, scheme):
    result = stepwell.run("richards", "-ts_type", scheme, "-output.every", 360)
    water = table(result.folder / "diagnostics.csv")["water"]
    assert water[-1] - water[0] == pytest.approx(2.368, abs=0.005)
    assert np.interp(-40, result.field("h")[100:], result.field("x")[100:]) == pytest.approx(24.478, abs=0.03)


# The middle of the soil is saturated, where theta has no slope.
SOIL = """
definitions: {theta: "1/(1 + max(-h, 0)^2)"}
equations: [dt(theta) = lap(h) + 0.01]
grid: {x: [0, 1], y: [0, 1], points: 36}
boundary: {all: dn(h) = 0}
initial: {h: -20*max(0, (x - 0.5)^2 + (y - 0.5)^2 - 0.05)}
diagnostics: {water: theta}
time: {end: 0.02, step: 0.004}
"""


@pytest.mark.parametrize("scheme, points, ranks", [("auto", 36, 1), ("bdf2", 16, 2)])
def test_the_conservative_form_keeps_its_sum_where_the_slope_is_zero(stepwell, scheme, points, ranks):
    text = SOIL.replace("36", str(points))
    water = table(
        stepwell.run(text, "-ts_type", scheme, "-time.estimate_error", "false", ranks=ranks).folder / "diagnostics.csv"
    )["water"]
    assert water[-1] - water[0] == pytest.approx(2e-4, abs=1e-12)


def test_ponded_water_saturates_the_top(stepwell):
    result = stepwell.run("richards", "-parameters.top", 10, "-time.end", 30, "-grid.points", 100)
    head = result.field("h")
    saturated = head[head > 0]
    assert len(saturated) > 2 and head[0] < -61
    assert_allclose(np.diff(saturated, 2), 0, atol=1e-5)


@pytest.mark.parametrize(
    "options", [("-initial.h", 3), ("-boundary.x_max", "h = if(t < 20, 5, -30)")], ids=["at first", "after ponding"]
)
def test_a_saturated_soil_drains_as_under_small_fixed_steps(stepwell, options):
    options += ("-grid.points", 50, "-time.end", 40, "-output.every", 40, "-time.estimate_error", "false")
    adaptive = stepwell.run("richards", *options)
    fixed = stepwell.run("richards", *options, "-ts_type", "backward_euler", "-ts_dt", 0.05)
    assert_allclose(adaptive.field("h"), fixed.field("h"), atol=0.2)


@pytest.mark.parametrize("problem, scheme", [("conserved", "auto"), ("varying_factor", "dopri5"), ("rossby", "ark436")])
def test_a_resumed_run_has_the_same_bits(stepwell, problem, scheme):
    options = (PROBLEMS[problem][0], "-ts_type", scheme, "-output.every", 0.5)
    whole, half = stepwell.run(*options), stepwell.run(*options, "-ts_max_steps", 3, status=None)
    assert half.summary["time"] < 1
    stepwell.command("resume", half.folder, "-ts_max_steps", 10000)
    name = "psi" if problem == "rossby" else "u"
    assert np.array_equal(half.field(name), whole.field(name))


@pytest.mark.parametrize(
    "text, options, words",
    [
        (PROBLEMS["rate_of_a_solved_field"][0], "-ts_type rk4", "algebraic equations or a singular mass matrix"),
        (PROBLEMS["multiplier"][0], "-ts_type rodas4", "index 1 only"),
        (PROBLEMS["conserved"][0], "-ts_type beuler", "only bdf keeps a conservative form"),
        (case("dt(dxx(u)) = 1 + u", 'u: "sin(x)"'), "", "sends some modes to 0"),
        (case("dt(T) = dxx(T) + dx(dt(p)); dxx(p) = T", 'T: "sin(x)", p: 0'), "", "do not determine 'p'"),
        (case("dt(dx((2 + sin(x))*dx(u))) = dxx(u)", 'u: "sin(x)"'), "", "do not determine 'u'"),
        (case("u*dt(u) = dxx(dt(u))", "u: 1", LINE, MOVING), "", "This condition changes in time"),
    ],
)
def test_what_cannot_be_run_is_refused(stepwell, text, options, words):
    assert words in stepwell.refuse(text, *options.split())


def test_a_source_that_comes_to_allow_no_solution_is_told(stepwell):
    text = case("dt(dxx(u)) = t + u", 'u: "sin(x)"')
    assert "incompatible_source" in stepwell.run(text, "-ts_type", "rk4", "-ts_dt", 0.02).warnings


def test_stored_water_equals_rain_less_drainage(stepwell):
    table = np.genfromtxt(stepwell.run("rain", ranks=2).folder / "diagnostics.csv", delimiter=",", names=True)
    assert np.abs(table["balance"]).max() < 1e-8
    # Until the front arrives, the bottom drains at the conductivity of the dry sand.
    dry = 0.00944 * 1.175e6 / (1.175e6 + 61.5**4.74)
    assert table["stored"][10] - table["stored"][0] == pytest.approx((0.003 - dry) * 300, rel=1e-6)
