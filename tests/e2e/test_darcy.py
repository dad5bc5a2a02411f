"""Darcy's law in the forms that it has on paper, in time and as a steady state."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

HEATED_BOX = """
grid: {x: [0, 1], y: [0, 1], points: 32}
initial: {T: 1 - y + 0.3*cos(pi*x)*sin(pi*y)}
time: {end: 1, estimate_error: false}
"""


def find_steady(stepwell, case, *options, ranks):
    folder = stepwell.fresh("out{}")
    return stepwell.command("steady", stepwell.case(case), "-o", folder, *options, folder=folder, ranks=ranks)


def nusselt(result):
    return np.mean(1 - result.field("T")[0]) * 2 * len(result.field("x"))


def extrapolated_nusselt(stepwell, case):
    coarse, fine = (nusselt(stepwell.run(case, "-grid.points", points)) for points in (32, 64))
    return (4 * fine - coarse) / 3


@pytest.mark.parametrize("case, how", [("porous_convection", "by transform"), ("fingering", "matrix-free multigrid")])
def test_a_named_flux_reaches_the_fast_solvers(stepwell, case, how):
    assert how in stepwell.command("check", stepwell.case(case)).stdout


def test_the_stream_function_form_carries_the_published_heat(stepwell):
    case = """
equations:
  - lap(psi) = -100*dx(T)
  - dt(T) + dy(psi)*dx(T) - dx(psi)*dy(T) = lap(T)
boundary: {all: [psi = 0, dn(T) = 0], y_min: T = 1, y_max: T = 0}
"""
    assert extrapolated_nusselt(stepwell, case + HEATED_BOX) == pytest.approx(2.645923, rel=1e-3)


def test_a_contrast_of_a_million_gives_the_flux_in_series_in_few_iterations(stepwell):
    case = """
definitions: {k: "if(0.25 < x < 0.5, 1e-6, 1)*(2 + sin(2*pi*y))", q: -k*grad(p)}
equations: [div(q) = 0, dt(c) + 1e5*div(c*q) = 0]
grid: {x: [0, 1], y: [0, 1], points: 32, periodic: [y]}
boundary: {x_min: [p = 1, c = 1], x_max: [p = 0, outflow]}
initial: {c: 1}
time: {end: 0.01, step: 0.01, estimate_error: false}
scheme: euler
"""
    runs = [stepwell.run(case, "-grid.points", points, ranks=2) for points in (32, 128)]
    for run in runs:
        x = run.field("x")
        resistance = x + (1e6 - 1) * np.clip(x - 0.25, 0, 0.25)
        assert_allclose(run.field("p")[3], 1 - resistance / (0.75 + 0.25e6), rtol=0, atol=1e-10)
        assert_allclose(run.field("c"), 1, rtol=1e-4)
    coarse, fine = (run.summary["constraint_iterations"] for run in runs)
    assert 0 < coarse < 60 and fine < 2 * coarse


@pytest.mark.parametrize("well, is_dropped", [(0.5, True), (0.1, False)])
def test_a_source_where_nothing_can_flow_is_told(stepwell, well, is_dropped):
    case = f"""
equations: ["div(if(abs(x - 0.5) < 0.2, 0, 1)*grad(p)) = -(abs(x - {well}) < 0.05)", dt(c) = p]
grid: {{x: [0, 1], y: [0, 1], points: 20}}
boundary: {{all: p = 0}}
initial: {{c: 0}}
time: {{end: 1, estimate_error: false}}
"""
    assert ("source at points where nothing can flow" in stepwell.run(case, ranks=2).stderr) == is_dropped


def test_steady_finds_the_cell_that_a_run_settles_on(stepwell):
    options = "-grid.points", 24, "-parameters.Ra", 60, "-time.estimate_error", "false"
    settled = stepwell.run("porous_convection", *options, "-time.end", 4)
    start = "-initial.T", "1 - y + 0.3*cos(pi*x)*sin(pi*y) - 0.15*sin(2*pi*y)"
    steady = find_steady(stepwell, "porous_convection", *options, *start, ranks=2)
    for field in "Tp":
        assert_allclose(steady.field(field), settled.field(field), rtol=0, atol=1e-5)


@pytest.mark.parametrize("ranks", [1, 2])
def test_terzaghis_column_drains_and_settles(stepwell, ranks):
    case = """
equations: [dxx(w) = dx(p), dt(dx(w)) = dxx(p)]
grid: {x: [0, 1], points: 50}
boundary: {x_min: [p = 0, dx(w) = -1], x_max: [dx(p) = 0, w = 0]}
initial: {p: 1, w: 0}
time: {end: 0.5}
"""
    run = stepwell.run(case, ranks=ranks)
    x = run.field("x")
    assert_allclose(run.field("p"), 4 / pi * np.sin(pi * x / 2) * np.exp(-(pi**2) / 8), rtol=0, atol=1e-4)
    assert_allclose(find_steady(stepwell, case, ranks=ranks).field("w"), 1 - x, rtol=1e-10)


def test_the_solute_grows_by_what_is_pumped_in(stepwell):
    case = """
definitions: {q: -exp(3*c + sin(2*pi*y))*grad(p)}
equations: [div(q) = 0, dt(c) + div(c*q) = 0.02*lap(c)]
grid: {x: [0, 2], y: [0, 1], points: [48, 16], periodic: [y]}
boundary:
  x_min: ["dot(q, normal) = -0.5", "dot(c*q - 0.02*grad(c), normal) = -0.5"]
  x_max: [p = 0, "dot(c*q - 0.02*grad(c), normal) = 0"]
initial: {c: 0}
time: {end: 0.5, tolerance: 1e-4, estimate_error: false}
"""
    assert 2 * stepwell.run(case, ranks=2).field("c").mean() == pytest.approx(0.25, rel=1e-12)
