"""stepwell fit, against SciPy's least squares and closed forms."""

from collections.abc import Callable

import numpy as np
import pytest
import yaml
from conftest import ROOT, Result, Stepwell
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

TIMES = np.linspace(0.1, 1, 10)
NOISE = np.random.default_rng(3).normal(0, 0.01, TIMES.size)
DECAY = "parameters: {a: 1, b: 1, c: 1}\nequations: dt(u) = -a*b*u\ninitial: {u: c}\ntime: {end: 1, tolerance: 1e-9}"


def fit(stepwell: Stepwell, case: str, column: str, values: np.ndarray, *options: str, **keywords) -> Result:
    path = stepwell.fresh("data{}.csv")
    np.savetxt(path, np.column_stack([TIMES, values]), delimiter=",", header=f"time,{column}", comments="")
    return stepwell.command("fit", stepwell.case(case), "-data", path, "-json", *options, **keywords)


def assert_agrees(found: dict, residuals: Callable, start: list[float], accuracy: float = 1e-5) -> None:
    right = least_squares(residuals, start, jac="3-point", xtol=1e-13, ftol=1e-13)
    variance = 2 * right.cost / (right.fun.size - len(start))
    errors = np.sqrt(variance * np.diag(np.linalg.inv(right.jac.T @ right.jac)))
    assert [p["value"] for p in found["parameters"].values()] == pytest.approx(right.x, rel=accuracy)
    assert [p["standard_error"] for p in found["parameters"].values()] == pytest.approx(errors, rel=10 * accuracy)
    assert found["residual"] == pytest.approx(np.linalg.norm(right.fun), rel=accuracy)
    assert found["converged"] and not found["warnings"]


def test_lotka_volterra_is_fitted_as_by_scipy(stepwell: Stepwell) -> None:
    path, folder = ROOT / "runs/lotka_volterra.csv", stepwell.fresh("fit{}")
    data = np.genfromtxt(path, delimiter=",", skip_header=1).T

    def residuals(p: np.ndarray) -> np.ndarray:
        def rate(_: float, u: np.ndarray) -> list[float]:
            return [(p[0] - p[1] * u[1]) * u[0], (p[3] * u[0] - p[2]) * u[1]]

        values = solve_ivp(rate, (0, 30), [10, 5], "DOP853", data[0], rtol=1e-11, atol=1e-11).y - data[1:]
        return values[~np.isnan(values)]

    case = stepwell.case("lotka_volterra")
    found = stepwell.command("fit", case, "-data", path, "-vary", "a,b,c,d", "-json", "-o", folder).json
    assert_agrees(found, residuals, [1.1, 0.4, 0.4, 0.1])
    assert (
        float(yaml.safe_load((folder / "fitted.yaml").read_text())["parameters"]["b"])
        == found["parameters"]["b"]["value"]
    )
    assert (folder / "plot.png").exists() and not stepwell.run(folder / "fitted.yaml").warnings


def test_a_diagnostic_on_a_grid_is_fitted_on_two_ranks(stepwell: Stepwell) -> None:
    case = """
parameters: {k: 1, height: 0}
equations: dt(u) = k*dxx(u)
grid: {x: [0, 2*pi], points: 32, periodic: [x]}
initial: {u: 0.5 + height*cos(x)}
time: {end: 1, tolerance: 1e-9}
diagnostics: {wave: u*cos(x)/pi}
"""
    rate, values = (np.sin(np.pi / 32) * 32 / np.pi) ** 2, 2 * np.exp(-0.6 * TIMES) + NOISE
    found = fit(stepwell, case, "wave", values, "-vary", "k", "-vary", "height", ranks=2).json
    assert_agrees(found, lambda p: p[1] * np.exp(-p[0] * rate * TIMES) - values, [1, 1])


def test_parameters_that_cannot_be_told_apart_are_named(stepwell: Stepwell) -> None:
    result = fit(stepwell, DECAY, "u", 2 * np.exp(-3 * TIMES) + NOISE, "-vary", "a,b,c")
    a, b, c = result.json["parameters"].values()
    assert "cannot tell a and b apart" in result.stderr and result.json["undetermined"] == [["a", "b"]]
    assert a["standard_error"] is None and a["value"] * b["value"] == pytest.approx(3, abs=0.1)
    assert abs(c["value"] - 2) < 4 * c["standard_error"] < 0.2


def test_a_bound_holds(stepwell: Stepwell) -> None:
    values, shape = 2 * np.exp(-3 * TIMES), np.exp(-2.3 * TIMES)
    a, c = fit(stepwell, DECAY, "u", values, "-vary", "a=0:2.3,c=0:").json["parameters"].values()
    assert (a["value"], a["at_bound"], a["standard_error"]) == (2.3, True, None)
    assert c["value"] == pytest.approx(values @ shape / (shape @ shape), rel=1e-6)


def test_a_trial_that_blows_up_does_not_end_the_fit(stepwell: Stepwell) -> None:
    case = "parameters: {a: 0.6}\nequations: dt(u) = a*u^2\ninitial: {u: 1}\ntime: {end: 1, tolerance: 1e-9}"
    found = fit(stepwell, case, "u", 1 / (1 - 0.98 * TIMES), "-vary", "a").json
    assert found["failed_runs"] and found["converged"]
    assert found["parameters"]["a"]["value"] == pytest.approx(0.98, rel=1e-7)
    assert "cannot start" in fit(stepwell, case, "u", TIMES, "-vary", "a=2:3", status=1).stderr


@pytest.mark.parametrize(
    "column, vary, message",
    [("v", "a", "no column names"), ("u", "aa", "'aa'"), ("u", "a=3:1", "lower bound"), ("u", "a,a", "twice")],
)
def test_mistakes_are_named(stepwell: Stepwell, column: str, vary: str, message: str) -> None:
    assert message in fit(stepwell, DECAY, column, TIMES, "-vary", vary, status=2).stderr
