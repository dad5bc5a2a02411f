"""`stepwell steady`, and cases with no time derivative."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose


def steady(stepwell, equations, *options, ranks=1, status=0, **more):
    folder, path = stepwell.fresh("out{}"), stepwell.case(json.dumps({"equations": equations} | more))
    return stepwell.command("steady", path, "-o", folder, *options, folder=folder, ranks=ranks, status=status)


def final(result, *names):
    return [result.trajectory(name)[-1] for name in names]


def test_bratu_has_its_published_value(stepwell):
    result = stepwell.run("bratu", ranks=2)
    assert result.summary["reason"] == "steady"
    assert np.interp(0.5, result.field("x"), result.field()) == pytest.approx(0.1405392144, abs=1e-6)


def test_bratu_has_a_solution_only_below_its_fold(stepwell):
    options = "-grid.points", 200, "-parameters.lambda"
    assert 1 < stepwell.run("bratu", *options, 3.51).field().max() < 1.19
    result = stepwell.run("bratu", *options, 3.52, status=1)
    assert "No steady state" in result.stderr and result.summary["status"] == "failed"
    assert not (result.folder / "run.xmf").exists()


@pytest.mark.parametrize("rate", ["1", "exp(-u)", "1 + u^2", "1/u"])
def test_a_rate_that_never_vanishes_has_no_steady_state(stepwell, rate):
    assert "no steady state" in steady(stepwell, [f"u' = {rate}"], initial={"u": 1}, status=1).stderr.lower()


@pytest.mark.parametrize(("start", "root", "rate"), [(0.1, 0, 1), (0.9, 1, -1)])
def test_stability_is_told(stepwell, start, root, rate):
    result = steady(stepwell, ["u' = u*(1 - u)"], initial={"u": start})
    assert final(result, "u") == pytest.approx([root], abs=1e-14)
    assert result.summary["growth_rate"] == pytest.approx(rate) and result.summary["stable"] == (rate < 0)


def test_continuation_passes_a_minimum_that_holds_newton(stepwell):
    result = steady(stepwell, ["u' = (u^2 + 1)*(20 - u)*exp(-u^2/200)"], initial={"u": -1})
    assert result.summary["scheme"] == "pseudo_transient"
    assert final(result, "u") == pytest.approx([20], abs=1e-12)


def test_a_reaction_keeps_its_atoms(stepwell):
    equations = ["a' = -2*r", "b' = -r", "c' = r", "r = 3*a^2*b - c"]
    result = steady(stepwell, equations, initial={"a": 2, "b": 1.5, "c": 0}, ranks=2)
    a, b, c = final(result, "a", "b", "c")
    assert_allclose([a + 2 * c, b + c, 3 * a**2 * b], [2, 1.5, c], rtol=1e-10)
    assert result.summary["stable"]


def test_a_stiff_reaction_keeps_its_total(stepwell):
    equations = ["a' = -0.04*a + 1e4*b*c", "b' = 0.04*a - 1e4*b*c - 3e7*b^2 + 1e-3*c", "c' = 3e7*b^2 - 1e-3*c"]
    a, b, c = final(steady(stepwell, equations, initial={"a": 1, "b": 0, "c": 0}), "a", "b", "c")
    assert_allclose([a + b + c, 0.04 * a, 3e7 * b**2], [1, 1e4 * b * c, 1e-3 * c], rtol=1e-8)


def test_the_total_is_that_of_theta(stepwell):
    result = steady(stepwell, ["dt(a^3) = b - a", "dt(b^3) = a - b"], initial={"a": 2, "b": 1})
    assert_allclose(final(result, "a", "b"), 4.5 ** (1 / 3), rtol=1e-10)


def test_a_pendulum_hangs(stepwell):
    folder = stepwell.fresh("out{}")
    options = "-parameters.angle", 0.3, "-initial.tension", 1
    result = stepwell.command("steady", stepwell.case("pendulum"), "-o", folder, *options, folder=folder)
    assert_allclose(final(result, "x", "y", "tension"), [0, -1, 1], atol=1e-12)
    assert result.summary["growth_rate"] == 0


SQUARE = {"grid": {"x": [0, 1], "y": [0, 1], "points": [48, 40]}, "boundary": {"all": "dn(u) = 0"}}


@pytest.mark.parametrize("ranks", [1, 3])
def test_insulated_heat_keeps_its_total(stepwell, ranks):
    result = steady(stepwell, ["dt(u) = div((1 + u^2)*grad(u))"], initial={"u": "x + 2*y"}, ranks=ranks, **SQUARE)
    assert_allclose(result.field(), 1.5, rtol=1e-10)


def test_a_field_that_is_fixed_up_to_a_constant_has_mean_zero(stepwell):
    result = steady(stepwell, ["lap(u) = x^2 - 1/3"], exact={"u": "x^4/12 - x^2/6 + 7/180"}, **SQUARE)
    assert result.summary["error"] < 3e-5 and abs(result.field().mean()) < 1e-12
    assert "do not balance" in steady(stepwell, ["lap(u) = x"], status=1, **SQUARE).stderr


def test_fields_that_are_solved_for_are_found_with_the_rest(stepwell):
    result = steady(
        stepwell,
        ["dt(c) = dxx(c) + p", "-dxx(p) = pi^4*c/2 + pi^4*sin(pi*x)/2"],
        grid={"x": [0, 1], "points": 100},
        boundary={"all": ["c = 0", "p = 0"]},
        initial={"c": 0},
        exact={"c": "sin(pi*x)"},
    )
    assert result.summary["error"] < 1e-3
    assert result.summary["growth_rate"] == pytest.approx(-(np.pi**2) / 2, rel=1e-3)
