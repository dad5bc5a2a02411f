"""Systems without a grid that have constraints or a mass matrix."""

import json

import numpy as np
import pytest
from folders import assert_same_results
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

PERIOD = 6.743001419
AKZO_NOBEL = [0.1150794921, 1.203831472e-3, 0.1611562887, 3.656156421e-4, 1.708010885e-2, 4.873531310e-3]
TRANSISTOR = [
    -5.562145012e-3,
    3.006522472,
    2.849958789,
    2.926422536,
    2.704617865,
    2.761837778,
    4.770927632,
    1.236995868,
]
QUICK = ("-time.estimate_error", "false")


def case(equations, initial, **more):
    return json.dumps({"equations": equations, "initial": initial, "time": {"end": 1, "tolerance": 1e-10}} | more)


def final(result, *names):
    return np.array([result.trajectory(name)[-1] for name in names])


@pytest.mark.parametrize(("name", "published"), [("akzo_nobel", AKZO_NOBEL), ("transistor", TRANSISTOR)])
def test_the_bari_problems_reach_their_published_values(stepwell, name, published):
    result = stepwell.run(name)
    assert_allclose(final(result, *(f"y{n + 1}" for n in range(len(published)))), published, rtol=2e-6, atol=1e-8)


def test_the_pendulum_has_its_period_and_starts_with_its_tension(stepwell):
    result = stepwell.run("pendulum", ranks=2)
    assert_allclose(final(result, "x", "y", "x_t", "y_t"), [0.75**0.5, -0.5, 0, 0], atol=3e-8)
    assert result.trajectory("tension")[0] == pytest.approx(0.5, abs=1e-14)


@pytest.mark.parametrize(("scheme", "periods"), [("auto", 1000), ("bdf5", 10), ("rk", 10)])
def test_the_pendulum_does_not_drift(stepwell, scheme, periods):
    options = "-time.end", periods * PERIOD, "-time.tolerance", 1e-5, "-output.every", 10, "-ts_type", scheme
    result = stepwell.run("pendulum", *options, *QUICK)
    x, y, u, v = (result.trajectory(name) for name in ("x", "y", "x_t", "y_t"))
    assert abs(np.hypot(x, y) - 1).max() < 1e-14 and abs(x * u + y * v).max() < 1e-14


# Each has the solution that `exact` gives.
NEWTON = case(
    ["x' = -z + exp(-t) + cos(t)", "z + z^3 = x + (x - sin(t))^3 - sin(t)"],
    {"x": 0},
    exact={"x": "sin(t) + t*exp(-t)", "z": "t*exp(-t)"},
)
BEAD = case(
    ["x'' = -f*x", "y'' = -f*y", "x^2 + y^2 = 1"],
    {"x": 1, "y": 0, "x_t": 0, "y_t": 1},
    exact={"x": "cos(t)", "y": "sin(t)", "f": 1},
)
KINDS = {
    "regular matrix": (["2*a' + b' = -a", "a' + b' = 0"], {"a": 1, "b": 0}, {"a": "exp(-t)", "b": "1 - exp(-t)"}, 0),
    "product": (["dt(m*v) = 1", "m' = 1"], {"m": 1, "v": 0}, {"v": "t/(1 + t)"}, 0),
    "time in the mass": (["dt((1 + t)*v) = 1"], {"v": 0}, {"v": "t/(1 + t)"}, 0),
    "varying matrix": (
        ["cos(t)*a' + sin(t)*b' = 1", "cos(t)*b' - sin(t)*a' = 0"],
        {"a": 0, "b": -1},
        {"a": "sin(t)", "b": "-cos(t)"},
        0,
    ),
    "floating capacitor": (["a' - b' = 1 - a", "1 - a = b"], {"a": 0.5}, {"b": "exp(-t/2)/2"}, 1),
    "nonlinear pair": (
        ["x' = -a", "a*b = 2*x^2", "b - a = x"],
        {"x": 1, "a": 0.7, "b": 3},
        {"a": "exp(-t)", "b": "2*exp(-t)"},
        1,
    ),
    "no guess": (["x' = -z", "log(z) = log(x)"], {"x": 2}, {"z": "2*exp(-t)"}, 1),
    "rate of a solved field": (["T' = -1 + 3*p'", "p = 2 + T/2"], {"T": 1}, {"T": "1 + 2*t", "p": "2.5 + t"}, 1),
    "its factor varies": (["T' = T*p'", "p = 2 + sin(t)"], {"T": 1}, {"T": "exp(sin(t))"}, 1),
    "no derivative": (["exp(z) = 1 + t"], {}, {"z": "log(1 + t)"}, 1),
    "prescribed path": (["x' = u", "x = sin(t)"], {}, {"u": "cos(t)"}, 2),
    "source across a capacitor": (
        ["a' - b' = j", "a - b = sin(t)", "b = 2*j"],
        {"a": 2},
        {"j": "cos(t)", "a": "sin(t) + 2*cos(t)"},
        2,
    ),
    "by way of another": (["x' = u", "z^3 + z = x", "z = t"], {}, {"u": "3*t^2 + 1"}, 2),
    "inverse dynamics": (["x' = v", "v' = F", "x = sin(t)"], {}, {"F": "-sin(t)"}, 3),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_its_closed_form_and_its_index(stepwell, kind):
    equations, initial, exact, index = KINDS[kind]
    text = case(equations, initial, exact=exact)
    assert stepwell.run(text, *QUICK).summary["error"] < 2e-8
    if index > 1:
        assert stepwell.command("check", stepwell.case(text), "-json").json["index"] == index


@pytest.mark.parametrize(("text", "scheme", "order"), [(NEWTON, "rk4", 4), (NEWTON, "rodas4", 4), (BEAD, "bdf3", 3)])
def test_schemes_keep_their_order(stepwell, text, scheme, order):
    text = json.dumps(json.loads(text) | {"time": {"end": 1}})
    coarse, fine = (
        stepwell.run(text, "-ts_type", scheme, "-time.step", h, *QUICK).summary["error"] for h in (0.05, 0.025)
    )
    assert np.log2(coarse / fine) > order - 0.3


def test_a_double_pendulum_agrees_with_its_angles(stepwell):
    def rates(_, state):
        a, b, a_t, b_t = state
        forces = [-np.sin(a - b) * b_t**2 - 2 * np.sin(a), np.sin(a - b) * a_t**2 - np.sin(b)]
        return [a_t, b_t, *np.linalg.solve([[2, np.cos(a - b)], [np.cos(a - b), 1]], forces)]

    a, b = solve_ivp(rates, (0, 3), [np.pi / 2, np.pi / 2, 0, 0], rtol=1e-12, atol=1e-12, method="DOP853").y[:2, -1]
    equations = ["x'' = -f*x + h*(X - x)", "y'' = -f*y + h*(Y - y) - 1", "X'' = -h*(X - x)", "Y'' = -h*(Y - y) - 1"]
    equations += ["x^2 + y^2 = 1", "(X - x)^2 + (Y - y)^2 = 1"]
    initial = {"x": 1, "y": 0, "X": 2, "Y": 0} | {f"{name}_t": 0 for name in "xyXY"}
    result = stepwell.run(case(equations, initial), "-time.end", 3)
    assert_allclose(final(result, "X", "Y"), [np.sin(a) + np.sin(b), -np.cos(a) - np.cos(b)], atol=1e-8)


def test_the_sum_of_theta_is_kept_and_an_explicit_scheme_runs_too(stepwell):
    text = case(["dt(a^3) = b - a", "dt(b^3) = a - b"], {"a": 2, "b": 1}, time={"end": 1, "step": 0.1})
    a, b = final(stepwell.run(text, "-ts_type", "backward_euler", *QUICK), "a", "b")
    assert a**3 + b**3 == pytest.approx(9, abs=1e-10)
    assert_allclose(final(stepwell.run(text, "-ts_type", "dopri5"), "a", "b"), [a, b], atol=1e-2)


def test_a_singular_matrix_that_varies_needs_an_implicit_scheme(stepwell):
    equations = ["dt((a - b)^3) = -24*a^3", "dt((b - a)^3) = -24*b^3"]
    text = case(equations, {"a": 0.5, "b": -0.5}, exact={"a": "exp(-t)/2", "b": "-exp(-t)/2"})
    assert stepwell.run(text).summary["error"] < 1e-8
    assert "mass" in stepwell.refuse(text, "-ts_type", "rk4")


def test_a_jump_in_a_constraint_moves_only_what_is_solved_for(stepwell):
    text = case(["x' = z", "z + z^3 = if(t < 0.5, 0, 2)"], {"x": 0})
    assert_allclose(final(stepwell.run(text), "x", "z"), [0.5, 1], atol=1e-8)


def test_a_switch_in_the_state_moves_what_is_solved_for(stepwell):
    text = case(["x' = z", "z + z^3 = if(x < 0.5, 2, 10)"], {"x": 0})
    assert_allclose(final(stepwell.run(text), "x", "z"), [1.5, 2], atol=1e-8)


def test_an_event_leaves_a_consistent_state(stepwell):
    kicked = json.loads(BEAD) | {"events": [{"at": [1], "do": ["x_t = x_t + 1"]}]}
    speed = 1 - np.sin(1)  # only the part of the kick along the circle remains
    expected = [np.cos(1), np.sin(1), -speed * np.sin(1), speed * np.cos(1), speed**2]
    assert_allclose(final(stepwell.run(json.dumps(kicked), *QUICK), "x", "y", "x_t", "y_t", "f"), expected, atol=1e-7)


def test_a_root_that_ceases_to_exist_ends_the_run_with_its_equation(stepwell):
    result = stepwell.run(case(["x' = -1", "z^2 = x"], {"x": 0.5}), *QUICK, status=1)
    assert result.summary["time"] == pytest.approx(0.5, abs=1e-9) and "equation 2 (z^2 = x)" in result.stderr


def test_a_resumed_run_repeats_an_unbroken_one(stepwell):
    options = "-time.end", 0.02, *QUICK
    whole, broken = (
        stepwell.run("transistor", *options),
        stepwell.run("transistor", *options, "-ts_max_steps", 40, status=3),
    )
    stepwell.command("resume", broken.folder)
    assert_same_results(broken.folder, whole.folder)


def test_check_says_what_is_solved_for(stepwell):
    lines = stepwell.command("check", stepwell.case("pendulum")).stdout
    assert "evolving  x x_t y y_t\nsolved    tension: by a formula\nindex     3" in lines


def test_rounded_initial_values_are_mended_with_a_warning(stepwell):
    result = stepwell.run("pendulum", "-initial.x", 0.866, "-time.end", 0.1)
    assert result.warnings == ["initial_data"]
    assert np.hypot(result.trajectory("x")[0], result.trajectory("y")[0]) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BEAD.replace('"x": 1', '"x": 2'), ["contradict equation 3 (x^2 + y^2 = 1)", "x = 1 in place of 2"]),
        (BEAD.replace('"x_t": 0', '"x_t": 1'), ["contradict equation 3", "x_t ="]),
        (case(["x' = u", "x = cos(t)"], {"x": 0}), ["contradict equation 2", "x = 1 in place of 0"]),
        (case(["x' = z", "z^2 + 1 = x"], {"x": 0}), ["No initial values", "equation 2 (z^2 + 1 = x)"]),
        (case(["x' = a", "a + b = x", "2*a + 2*b = 1"], {"x": 0}), ["singular", "2 (a + b = x) and 3"]),
        (json.dumps({"equations": ["x' = 1"], "initial": {"x": 0}}), ["needs an end time"]),
    ],
)
def test_what_has_no_solution_is_refused_by_its_equations(stepwell, text, words):
    message = stepwell.refuse(text)
    assert all(word in message for word in words), message
