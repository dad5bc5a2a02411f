"""The default scheme's choices, and the warnings that a scheme of the user's own choosing gets."""

import re

import numpy as np
import pytest

# Stiff in the middle of the run only. The solution is sin(3t) throughout.
PULSE = """
equations: ["dt(y) = -1e5*exp(-4*(t - 4)^2)*(y - sin(3*t)) + 3*cos(3*t)"]
initial: {y: 0}
exact: {y: sin(3*t)}
time: {end: 40, tolerance: 1e-6}
"""
STIFF_SCHEMES = ("rodas4", "radau3")


def choices(result):
    return re.findall(r"auto (?:chose|switched from \w+ to) (\w+)[^:]*: \w", result.stdout)


@pytest.mark.parametrize(
    "case, options, scheme",
    [
        ("lorenz", ["-time.end", 1], "dop853"),
        ("reaction", ["-time.tolerance", 1e-5], "rodas4"),
        ("heat", [], "etd1"),
        ("beam", [], "ark436"),
        ("kuramoto_sivashinsky", ["-time.end", 10], "etdrk5"),
        ("porous_medium", ["-time.end", 2], "tsrkc3"),
        ("pursuit", [], "rk4"),
    ],
)
def test_auto_chooses_by_structure_and_says_why(stepwell, case, options, scheme):
    assert choices(stepwell.run(case, "-ts_type", "auto", *options)) == [scheme]


def test_auto_switches_when_ignition_turns_stiff(stepwell):
    for steps in (["-time.tolerance", 1e-6], ["-time.step", 0.008]):
        result = stepwell.run("ignition", *steps)
        assert len(choices(result)) == 2 and choices(result)[1] in STIFF_SCHEMES
        assert result.trajectory("y")[-1] == pytest.approx(1, abs=1e-6)


def test_auto_switches_both_ways_and_resumes_to_the_same_bits(stepwell):
    whole = stepwell.run(PULSE)
    assert [name in STIFF_SCHEMES for name in choices(whole)] == [False, True, False]
    assert whole.summary["error"] < 1e-4
    limit = whole.summary["steps"] // 7
    part = stepwell.run(PULSE, "-ts_max_steps", limit, status=3)
    while part.status == 3:
        part = stepwell.command("resume", part.folder, "-ts_max_steps", limit, folder=part.folder, status=None)
    assert part.status == 0 and part.summary["scheme"] == whole.summary["scheme"]
    np.testing.assert_array_equal(part.trajectory("y"), whole.trajectory("y"))


def test_auto_leaves_a_split_scheme_whose_explicit_part_is_stiff(stepwell):
    case = """
    equations: ["dt(u) = dxx(u) - 1e7*(u - cos(t))*(1 + u^2)"]
    grid: {x: [0, 1], points: 64, periodic: true}
    initial: {u: 1}
    time: {end: 1, tolerance: 1e-5}
    """
    result = stepwell.run(case, ranks=2)
    assert result.summary["steps"] < 300
    np.testing.assert_allclose(result.field(), np.cos(1), atol=1e-4)


def test_a_linear_ode_is_not_leapt_past_its_stop_condition(stepwell):
    case = """
    equations: [dt(q) = p, dt(p) = -q]
    initial: {q: 1, p: 0}
    stop_when: q < 0
    time: {end: 100*pi}
    output: {every: 20*pi}
    """
    assert stepwell.run(case).summary["time"] == pytest.approx(np.pi / 2, abs=1e-5)


def test_steps_held_by_stability_get_one_warning_that_names_a_better_scheme(stepwell):
    held = stepwell.run("limit_cycle", "-ts_type", "dopri5")
    assert held.stderr.count("stability, not accuracy") == 1
    better = stepwell.run("limit_cycle", "-ts_type", re.search(r"-ts_type (\w+)", held.stderr)[1])
    assert better.summary["steps"] < held.summary["steps"] / 10
    assert "stability, not accuracy" in stepwell.run("decay").stderr
    assert stepwell.run("lorenz", "-ts_type", "dopri5", "-time.tolerance", 1e-5).warnings == ["chaos"]


def test_a_fixed_step_beyond_the_limit_gets_the_safe_one(stepwell):
    for scheme in ("forward_euler", "euler"):
        assert "largest safe step is 0.02;" in stepwell.run("decay", "-ts_type", scheme, "-ts_dt", 0.021).stderr
    assert (
        "largest safe step is 0.02785;"
        in stepwell.run("decay", "-ts_type", "rk", "-ts_rk_type", 4, "-ts_dt", 0.03).stderr
    )
    assert (
        "no step of forward_euler is stable"
        in stepwell.run("wave", "-ts_type", "forward_euler", "-time.end", 0.05).stderr
    )
    assert (
        "largest safe step"
        in stepwell.run("wave", "-ts_type", "lax_wendroff", "-time.step", 0.004, "-time.end", 0.05).stderr
    )


def test_auto_keeps_to_the_cfl_condition_of_an_upwind_model_at_any_tolerance(stepwell):
    case = """
    model: level_set
    grid: {x: [-1, 1], y: [-1, 1], points: 80}
    boundary: {all: outflow}
    initial: {u: sqrt(x^2 + y^2) - 0.25}
    time: {end: 0.5, tolerance: 1e-2}
    """
    result = stepwell.run(case, ranks=2)
    assert choices(result) == ["rk4"]
    np.testing.assert_allclose(result.field(), stepwell.run(case, "-ts_type", "rk4", "-ts_dt", 1e-3).field(), atol=1e-4)


def test_auto_coasts_where_the_nonlinear_term_vanishes(stepwell):
    case = (stepwell.root / "runs/beltrami.yaml").read_text().replace("step: 0.05", "tolerance: 1e-8")
    result = stepwell.run(case, "-ts_type", "auto", ranks=2)
    assert choices(result) == ["etd1"]
    assert result.summary["steps"] == 8 and result.summary["error"] < 1e-10


def test_auto_stops_coasting_when_a_small_wave_has_grown(stepwell):
    """Bernoulli's equation, in which u = 1/sqrt(1 + (1/u0^2 - 1) exp(-2t))."""
    case = """
    equations: ["dt(u) = stiff(1e3*dxx(u) + u) - u^3"]
    grid: {x: [0, 1], points: 64, periodic: true}
    initial: {u: 1e-8}
    exact: {u: 1/sqrt(1 + (1e16 - 1)*exp(-2*t))}
    time: {end: 20, tolerance: 1e-9}
    output: {every: 1}
    """
    whole = stepwell.run(case)
    assert choices(whole) == ["etd1", "etdrk5"]
    assert whole.summary["error"] < 1e-5
    part = stepwell.run(case, "-ts_max_steps", 3, status=3)
    np.testing.assert_array_equal(stepwell.command("resume", part.folder, folder=part.folder).field(), whole.field())


def test_auto_does_not_waver_between_schemes_of_like_cost(stepwell):
    taken = choices(stepwell.run("gray_scott", "-time.tolerance", 1e-7, "-output.every", 5000))
    assert len(set(taken)) == len(taken) > 1


def test_auto_does_not_settle_for_explicit_steps_that_diffusion_holds(stepwell):
    options = "-time.tolerance", 1e-7, "-output.every", 30
    chebyshev = stepwell.run("brusselator", "-ts_type", "tsrkc3", *options).summary["rhs_evaluations"]
    assert stepwell.run("brusselator", *options).summary["rhs_evaluations"] < 1.5 * chebyshev


def test_a_linear_ode_resumes_without_the_output_times_that_let_it_leap(stepwell):
    case = """
    equations: [dt(q) = p, dt(p) = -q]
    initial: {q: 1, p: 0}
    time: {end: 10}
    output: {times: [1, 2, 3]}
    """
    part = stepwell.run(case, "-ts_max_steps", 1, status=3)
    rest = stepwell.command("resume", part.folder, "-output.times", "[]", "-ts_adapt_clip", "0.1,1", folder=part.folder)
    assert rest.trajectory("q")[-1] == pytest.approx(np.cos(10), abs=1e-12)
