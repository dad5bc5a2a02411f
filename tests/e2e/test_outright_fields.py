"""Equations that give a field outright, such as a chemical potential or a flux."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

PHASES = """
grid: {x: [0, 32], y: [0, 32], points: 40}
boundary: {all: [dn(c) = 0, dn(mu) = 0]}
initial: {c: 0.3*cos(x*pi/8)*cos(y*pi/4) + 0.2*cos(3*pi*x/32)}
time: {end: 5, tolerance: 1e-5, estimate_error: false}
"""


def laplacian(f, h):
    f = np.pad(f, 1, "edge")
    return (f[2:, 1:-1] + f[:-2, 1:-1] + f[1:-1, 2:] + f[1:-1, :-2] - 4 * f[1:-1, 1:-1]) / h**2


@pytest.fixture(scope="module")
def phases_by_scipy():
    from scipy.integrate import solve_ivp

    def rate(_, c):
        c = c.reshape(40, 40)
        return laplacian(c**3 - c - laplacian(c, 0.8), 0.8).ravel()

    x, y = np.meshgrid(*[0.8 * (np.arange(40) + 0.5)] * 2)
    start = 0.3 * np.cos(x * pi / 8) * np.cos(y * pi / 4) + 0.2 * np.cos(3 * pi * x / 32)
    return solve_ivp(rate, (0, 5), start.ravel(), rtol=1e-8, atol=1e-8, t_eval=[5]).y.reshape(40, 40)


@pytest.mark.parametrize(
    "equations, scheme, ranks",
    [
        ("dt(c) = lap(mu), mu = c^3 - c - lap(c)", "rodas4", 1),
        ("dt(c) = lap(mu), mu = c^3 - c - lap(c)", "etdrk4", 3),
        ("2*mu + 2*lap(c) = 2*f, f = c^3 - c, dt(c) = lap(mu)", "ark436", 2),
    ],
)
def test_a_chemical_potential_suits_stiff_schemes(stepwell, phases_by_scipy, equations, scheme, ranks):
    result = stepwell.run(f"equations: [{equations}]{PHASES}", "-ts_type", scheme, ranks=ranks)
    c = result.field("c")
    assert_allclose(c, phases_by_scipy, rtol=0, atol=3e-4)
    assert_allclose(result.field("mu"), c**3 - c - laplacian(c, 0.8), rtol=0, atol=1e-12)
    assert result.summary["linear_iterations"] < 8 * result.summary["rhs_evaluations"]


@pytest.mark.parametrize("storage", [0, 1])
def test_the_mixed_form_of_darcys_law_is_the_compact_one(stepwell, storage):
    case = f"""
equations: [dx(u) + dy(v) + {storage}*p = s, u = -dx(p), v + dy(p) = 0, dt(s) = -s]
grid: {{x: [0, 1], y: [0, 1], points: 16}}
boundary: {{x_min: u = 0, x_max: u = 0, y_min: v = 0, y_max: v = 0}}
initial: {{s: cos(pi*x)*cos(pi*y)}}
time: {{end: 1, estimate_error: false}}
"""
    result = stepwell.run(case, ranks=2)
    x, s, eigenvalue = result.field("x"), result.field("s", 0), 2 * (32 * np.sin(pi / 32)) ** 2 + storage
    assert_allclose(result.field("p", 0), s / eigenvalue, rtol=1e-10)
    flux = 16 * np.sin(pi / 16) * np.outer(np.cos(pi * x), np.sin(pi * x)) / eigenvalue
    assert_allclose(result.field("u", 0), flux, rtol=1e-10)


def test_a_flux_that_has_its_own_equation_takes_a_boundary_condition(stepwell):
    case = """
equations: [q = -(1 + x)*dx(T), dt(T) + dx(q) = 0]
grid: {x: [0, 1], points: 40}
boundary: {x_min: q = 2, x_max: q = 0.5}
initial: {T: 0}
time: {end: 1, estimate_error: false}
"""
    assert stepwell.run(case).field("T").mean() == pytest.approx(1.5, rel=1e-11)
    assert "An event's action" in stepwell.refuse(case + "events: [{at: [0.5], do: q = 0}]")


def test_camassa_holm_starts_from_its_velocity(stepwell):
    case = """
equations: [dt(m) + u*dx(m) + 2*m*dx(u) = 0, m = u - dxx(u)]
grid: {x: [0, 2*pi], points: 64, periodic: true, order: 8}
initial: {u: 1 + 0.2*sin(x)}
time: {end: 0.1, estimate_error: false}
"""
    result = stepwell.run(case, ranks=2)
    wave = np.sin(result.field("x"))
    assert_allclose(result.field("m", 0), 1 + 0.4 * wave, rtol=1e-14)
    assert_allclose(result.field("u", 0), 1 + 0.2 * wave, rtol=1e-10)
    assert "'m' has no initial value" in stepwell.refuse(case, "-initial.u", "random(1)")


def test_an_implicit_scheme_runs_diffusion_of_a_field_that_newtons_method_finds(stepwell):
    case = f"equations: [dt(c) = lap(mu), mu + mu^3 = c]{PHASES}".replace("dn(c) = 0, ", "")
    implicit, explicit = (stepwell.run(case, "-ts_type", scheme) for scheme in ("rodas4", "dop853"))
    assert_allclose(implicit.field("c"), explicit.field("c"), rtol=0, atol=1e-4)
    assert implicit.summary["rejected"] < 3
