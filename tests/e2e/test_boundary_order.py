"""Orders 4 and 6 up to the boundary: observed on manufactured solutions, and stable by their spectra."""

import numpy as np
import pytest

HEAT = "dt(u) = dxx(u) + dt(w) - dxx(w)"
CASES = {
    "values": (HEAT, "all: u = w"),
    "flux and Robin": (HEAT, "x_min: dx(u) = dx(w), x_max: dx(u) + 2*u = dx(w) + 2*w"),
    "radiating": (HEAT, "x_min: u = w, x_max: dx(u) + u^3 = dx(w) + w^3"),
    "varying": (
        "dt(u) = dx((1 + u^2)*dx(u)/(1 + x)) + dt(w) - dx((1 + w^2)*dx(w)/(1 + x))",
        "x_min: u = w, x_max: dx(u) = dx(w)",
    ),
    "central": ("dt(u) = -dx(u) + dt(w) + dx(w)", "x_min: u = w, x_max: outflow"),
    "upwind": ("dt(u) = -upwind_x(1, u) + dt(w) + dx(w)", "x_min: u = w, x_max: outflow"),
    "clamped": ("dt(u) = -dxxxx(u)/50 + dt(w) + dxxxx(w)/50", "all: [u = w, dx(u) = dx(w)]"),
}


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize("name", CASES)
def test_the_largest_error_falls_at_the_order(stepwell, name, order):
    equation, boundary = CASES[name]
    case = f"""
definitions: {{w: sin(5*x + 0.4 - t)/2}}
equations: ["{equation}"]
grid: {{x: [0, 1], points: 24, order: {order}, boundary_order: {order}}}
boundary: {{{boundary}}}
initial: {{u: w}}
exact: {{u: w}}
time: {{end: 0.5, step: 0.005, estimate_error: false}}
scheme: radau3
"""
    coarse, fine = (
        stepwell.run(case, "-grid.points", points).summary["error"] for points in (144 // order, 288 // order)
    )
    assert np.log2(coarse / fine) > order - 0.4


def test_a_plate_keeps_order_4_in_its_corners_on_several_ranks(stepwell):
    case = """
definitions: {w: sin(3*x + t)*exp(y)}
equations: [dt(u) = lap(u) + dx(dy(u))/2 + dt(w) - lap(w) - dx(dy(w))/2]
grid: {x: [0, 1], y: [0, 1], points: 16, order: 4, boundary_order: 4}
boundary: {all: u = w, y_max: dy(u) = dy(w)}
initial: {u: w}
exact: {u: w}
time: {end: 0.02, tolerance: 1e-10}
"""
    coarse, fine = (stepwell.run(case, "-grid.points", 16 * n, ranks=2 * n - 1).summary["error"] for n in (1, 2))
    assert np.log2(coarse / fine) > 3.6


SPECTRA = {
    "diffusion": ("dt(u) = dxx(u)", "x_min: u = 0, x_max: dx(u) + u = 0", "u: 1"),
    "advection": ("dt(u) = -dx(u)", "x_min: u = 0, x_max: outflow", "u: 1"),
    "upwind": ("dt(u) = -upwind_x(1, u)", "x_min: u = 0, x_max: outflow", "u: 1"),
    "both": ("dt(u) = dxx(u)/100 - dx(u)", "x_min: u = 0, x_max: dx(u) = 0", "u: 1"),
    "string": ("dtt(u) = dxx(u)", "x_min: u = 0, x_max: dx(u) = 0", "u: 1, u_t: 0"),
    "pair": ("dt(u) = -dx(u), dt(v) = dx(u) - 2*dx(v)", "x_min: [u = 0, v = 0], x_max: outflow", "u: 1, v: 0"),
    "acoustics": ("dt(u) = dx(v), dt(v) = dx(u)", "x_min: u = 0, x_max: v = 0", "u: 1, v: 0"),
}


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize("name", SPECTRA)
def test_no_mode_grows(stepwell, name, order):
    equations, boundary, initial = SPECTRA[name]
    case = f"""
equations: [{equations}]
grid: {{x: [0, 1], points: 20, order: {order}, boundary_order: {order}}}
boundary: {{{boundary}}}
initial: {{{initial}}}
time: {{end: 1}}
"""
    findings = stepwell.command("spectrum", stepwell.case(case), "-json", "-vary", "grid.points=13,20,41,64").json
    for variant in findings["variants"]:
        eigenvalues = np.array(variant["eigenvalues"])
        assert len(eigenvalues) >= 13 and eigenvalues[:, 0].max() < 1e-12 * np.abs(eigenvalues).max()


def test_an_order_that_is_not_the_grids_is_refused(stepwell):
    assert "grid.order, which is 6" in stepwell.refuse("heat", "-grid.order", 6, "-grid.boundary_order", 4)


def test_waves_that_may_grow_are_told(stepwell):
    case = """
equations: [dt(u) = (1 + x)*dx(v), dt(v) = dx(u)]
grid: {x: [0, 1], points: 40, boundary_order: 6}
boundary: {all: u = 0}
initial: {u: sin(pi*x)^4, v: 0}
time: {end: 0.1}
"""
    assert stepwell.run(case).warnings == ["boundary_growth"]
    assert stepwell.run(case, "-grid.boundary_order", 4).warnings == []


@pytest.mark.parametrize("order", [4, 6])
def test_an_integral_is_exact_for_a_polynomial_below_the_order(stepwell, order):
    case = f"""
equations: [dt(u) = 0]
grid: {{x: [0, 1], y: [1, 2], points: [11, 7], boundary_order: {order}}}
initial: {{u: x^{order - 1}*y^2}}
diagnostics: {{total: integral(u)}}
time: {{end: 1}}
"""
    total = (stepwell.run(case, ranks=2).folder / "diagnostics.csv").read_text().split(",")[-1]
    assert float(total) == pytest.approx(7 / 3 / order, abs=1e-14)
