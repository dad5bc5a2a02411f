"""Vectors, fluxes at the faces, and general boundary conditions, against closed forms and conserved totals."""

import numpy as np
import pytest
from scipy.optimize import brentq


def line(equations, boundary, initial, end, points=20, order=2, rest="", scheme="rodas4"):
    return (
        f"equations: {equations}\ngrid: {{x: [0, 1], points: {points}, order: {order}}}\nboundary: {boundary}\n"
        f"initial: {{{initial}}}\nscheme: {scheme}\n"
        f"time: {{end: {end}, tolerance: 1e-9, estimate_error: false}}\n{rest}"
    )


def centres(points):
    return (np.arange(points) + 0.5) / points


@pytest.mark.parametrize("k", ["if(x < 0.5, 1, 0.01)", "0.505 - 0.495*tanh(1e4*(x - 0.5))"])
def test_a_high_contrast_is_stable_at_order_4(stepwell, k):
    case = line(f"['dt(u) = div(({k})*grad(u))']", "{all: dn(u) = 0}", "u: x", 1, points=100, order=4)
    u = stepwell.run(case).field()
    assert (u.min(), u.max()) == pytest.approx((0.3123, 0.8870), abs=3e-3)
    assert u.mean() == pytest.approx(0.5, abs=1e-12)


@pytest.mark.parametrize("order", [2, 6])
def test_layers_that_meet_at_a_face_are_exact(stepwell, order):
    equation = "['dt(u) = div(if(x < 0.5, 1, 0.03)*grad(u))']"
    u = stepwell.run(line(equation, "{x_min: u = 5, x_max: u = 0}", "u: 0", 1000, order=order)).field()
    flux, x = 5 / (0.5 + 0.5 / 0.03), centres(20)
    assert u == pytest.approx(np.where(x < 0.5, 5 - flux * x, flux * (1 - x) / 0.03), abs=1e-8)


def test_nothing_is_evaluated_outside_the_box(stepwell):
    equation = "['dt(u) = dx(((0 <= x < 0.5) + 2*(0.5 <= x <= 1))*dx(u))']"
    u = stepwell.run(line(equation, "{x_min: dx(u) = 0, x_max: dx(u) = 3}", "u: 0", 1)).field()
    assert u.mean() == pytest.approx(6, abs=1e-11)
    case = line("['dt(u) = dxx(u) - dx(x^1.5*u) + 1.5*sqrt(x)']", "{all: u = 1}", "u: 1", 1, points=80)
    assert stepwell.run(case).field() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("rate", ["-dx(u^3*dxxx(u))", "dx(tanh(dx(u)))"])
def test_a_sawtooth_is_damped(stepwell, rate):
    case = f"equations: ['dt(u) = {rate}']\ngrid: {{x: [0, 16], points: 16, periodic: true}}\n"
    u = stepwell.run(case + "initial: {u: 1 + 0.01*cos(pi*x)}\ntime: {end: 4}").field()
    assert np.ptp(u) < 1e-4


@pytest.mark.parametrize("order", [2, 4])
def test_no_total_flux_keeps_the_sum(stepwell, order):
    equation, boundary = "['dt(u) = 0.5*dxx(u) - dx((1 + x^2)*u)']", "{all: dx(u) = 2*(1 + x^2)*u}"
    u = stepwell.run(line(equation, boundary, "u: 1", 20, points=50, order=order), ranks=2).field()
    steady = np.exp(2 * (centres(50) + centres(50) ** 3 / 3))
    assert u.mean() == pytest.approx(1, abs=4e-11)  # round-off: ε times the spectral radius times the time
    assert u == pytest.approx(steady / steady.mean(), rel=3e-3)


BOX = "grid: {x: [0, 1], y: [0, 1], points: [12, 10], order: %d}\ntime: {end: 0.1, tolerance: 1e-8}\nscheme: tsit5\n"


def test_a_layered_fluid_at_rest_stays_so(stepwell):
    case = """
definitions: {q: '-(1 + x + 9*(y > 0.5))*(grad(p) - vec(0, -2*y))'}
equations: [dt(p) + div(q) = 0]
boundary: {all: 'dot(q, normal) = 0'}
initial: {p: -y^2}
"""
    result = stepwell.run(case + BOX % 2, "-ts_type", "rodas4")
    assert result.field("p") == pytest.approx(result.field("p", 0), abs=1e-12)


@pytest.mark.parametrize("order", [2, 4])
def test_a_flow_carries_with_its_own_face_fluxes(stepwell, order):
    """c obeys p's equation times 3 only if the two share their fluxes, those through the boundary included."""
    case = """
definitions: {q: '-(1 + x*y)*(grad(p) - vec(0, p/4))'}
equations: [dt(c) + div(c/p*q) = 0, dt(p) + div(q) = 0]
boundary: {all: ['dot(q, normal) = 0', c = 3*p], y_max: ['dot(q, normal) = -2*x', c = 3*p]}
initial: {p: 2 + x*y, c: 6 + 3*x*y}
"""
    result = stepwell.run(case + BOX % order, ranks=2)
    assert result.field("p").mean() == pytest.approx(2.25 + 0.1, abs=1e-12)
    assert result.field("c") == pytest.approx(3 * result.field("p"), abs=1e-10)


def test_radiating_slab(stepwell):
    result = stepwell.run("radiating_slab")
    T = result.field("T")
    assert 1.5 * T[-1] - 0.5 * T[-2] == pytest.approx(0.7244919590, abs=1e-7)
    assert result.warnings == []


def test_conditions_join_fields(stepwell):
    """Two rods touch at x = 1. The second condition ties, and goes to the field that has none."""
    boundary = "{x_min: [a = 1, b = 0], x_max: [dx(a) + 3*dx(b) = 0, a = b^2]}"
    result = stepwell.run(line("[dt(a) = dxx(a), dt(b) = 3*dxx(b)]", boundary, "a: 1, b: x", 20))
    contact = brentq(lambda b: b**2 - 1 + 3 * b, 0, 1)
    assert result.field("b") == pytest.approx(contact * centres(20), abs=1e-7)


MANUFACTURED = {
    "nonlinear": "dn(u) + u^3 = dn(w) + w^3",
    "dynamic": "dt(u) + dn(u) = dt(w) + dn(w)",
    "oblique": "dn(u) + (dx(u) + dy(u))/4 = dn(w) + (dx(w) + dy(w))/4",
    "changing": "if(x + y < 0.5, u - w, dn(u) + u^2 - dn(w) - w^2) = 0",
}


@pytest.mark.parametrize("name", MANUFACTURED)
def test_general_conditions_are_of_second_order(stepwell, name):
    case = f"""
definitions: {{w: 2 + sin(x + 2*y + t)}}
equations: [dt(u) = lap(u) - u*dx(u) + dt(w) - lap(w) + w*dx(w)]
boundary: {{all: '{MANUFACTURED[name]}'}}
initial: {{u: w}}
scheme: rodas4
time: {{end: 0.3, tolerance: 1e-7, estimate_error: false}}
"""
    errors = []
    for n in (12, 24):
        u = stepwell.run(case + f"grid: {{x: [0, 1], y: [0, 1], points: [{n}, {n}]}}").field()
        errors.append(np.abs(u - 2 - np.sin(centres(n) + 2 * centres(n)[:, None] + 0.3)).mean())
    assert errors[1] < min(errors[0] / 3.3, 2e-3)


def test_a_wave_leaves_by_an_absorbing_boundary(stepwell):
    initial = "u: exp(-100*(x - 0.5)^2), u_t: 0"
    case = line("[dtt(u) = 4*dxx(u)]", "{all: dt(u) + 2*dn(u) = 0}", initial, 3, points=200, scheme="tsit5")
    assert np.abs(stepwell.run(case).field()).max() < 1e-3


def test_rain_on_dry_soil_is_stored(stepwell):
    definitions = "definitions: {K: 0.01/(1 + h^4), theta: 1/(1 + h^2), q: -K*(grad(h) + vec(1))}\n"
    boundary = "{x_min: 'dot(q, normal) = 0', x_max: 'dot(q, normal) = -0.002'}"
    case = line("[dt(theta) + div(q) = 0]", boundary, "h: -5", 10, rest=definitions, scheme="auto")
    result = stepwell.run(case, "-time.tolerance", 1e-6)
    assert (1 / (1 + result.field("h") ** 2)).mean() == pytest.approx(1 / 26 + 0.02, abs=1e-7)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ("dx(a) = a*b", "'b' has no condition at the boundary x_min"),
        ("[dx(a) = a*b, a = 1, b = 0]", "'a' has too many conditions"),
        ("[a + b = 1, 2*a + 2*b = 3]", "repeat or contradict"),
        ("'dot(vec(1, 2), normal) = a'", "vec takes a component for each axis"),
    ],
)
def test_conditions_that_do_not_fit_are_refused(stepwell, conditions, message):
    case = line("[dt(a) = dxx(a), dt(b) = dxx(b)]", f"{{all: {conditions}}}", "a: 0, b: 0", 1)
    assert message in stepwell.refuse(case)
