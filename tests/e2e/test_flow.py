"""Incompressible flow, against closed forms. The published cases are in tests/slow/test_flow_cases.py."""

import re

import h5py
import numpy as np
import pytest

MOMENTUM = """
equations:
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + nu*lap(u)
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + nu*lap(v)
  - dx(u) + dy(v) = 0
"""
# Taylor and Green's vortex, between boundaries that it slips along.
VORTEX = f"""{MOMENTUM}
parameters: {{nu: 0.1, stir: 0}}
grid: {{x: [0, pi], y: [0, pi], points: [16, 12]}}
boundary: {{x_min: &x [u = 0, dx(v) = 0], x_max: *x, y_min: &y [v = 0, dy(u) = 0], y_max: *y}}
initial: {{u: sin(x)*cos(y) + stir*random(1), v: -cos(x)*sin(y) + stir*random(2)}}
diagnostics:
  energy: u^2 + v^2
  divergence: max(abs(dx(u) + dy(v)))
  edge: p(0, 1)
time: {{end: 1, tolerance: 1e-9, estimate_error: false}}
"""
# A pulsing stream leaves a channel.
STREAM = f"""{MOMENTUM}
parameters: {{nu: 0.05, pulse: 0.5}}
grid: {{x: [0, 2], y: [0, 1], points: [13, 8]}}
boundary: {{all: [u = 0, v = 0], x_min: [u = (1 + pulse*sin(3*t))*6*y*(1 - y), v = 0], x_max: outflow}}
initial: {{u: 6*y*(1 - y), v: 0}}
diagnostics:
  divergence: max(abs(dx(u) + dy(v)))
  leak: integral(u, x_max) - integral(u, x_min)
time: {{end: 0.4, estimate_error: false}}
"""


def table(result):
    return np.genfromtxt(result.folder / "diagnostics.csv", delimiter=",", names=True)


def velocity(result):
    return np.stack([result.field(name) for name in "uv"])


def test_the_velocity_and_the_true_pressure_are_of_second_order_at_the_points(stepwell):
    errors = []
    for points in (16, 32):
        result = stepwell.run(VORTEX, "-grid.points", f"[{points}, {points * 3 // 4}]")
        x, y, decay = result.field("x"), result.field("y")[:, None], np.exp(-0.2)
        pressure = (np.cos(2 * x) + np.cos(2 * y)) * decay**2 / 4
        errors.append(
            [
                abs(result.field("u") - np.sin(x) * np.cos(y) * decay).max(),
                abs(result.field("p") - pressure).max(),
                abs(table(result)["edge"][-1] - (1 + np.cos(2)) * decay**2 / 4),
            ]
        )
    assert np.all(np.log2(np.divide(*errors)) > 1.85) and max(errors[1]) < 3e-3


@pytest.mark.parametrize("stretch", ["", ", stretch: {x: sinh(2*s), y: tanh(2*s - 1)}"])
def test_advection_conserves_the_energy_of_a_rough_flow_whose_projection_is_noted(stepwell, stretch):
    case = VORTEX.replace("[16, 12]", "[16, 12]" + stretch)
    result = stepwell.run(case, "-parameters.nu", 0, "-parameters.stir", 1, "-time.tolerance", 1e-12, ranks=3)
    columns = table(result)
    assert np.ptp(columns["energy"]) < 1e-10 * columns["energy"][0]
    assert columns["divergence"].max() < (1e-9 if stretch else 1e-12)
    assert "Projecting it" in result.stdout + result.stderr and not result.warnings


@pytest.mark.parametrize(("scheme", "order"), [("kcl4", 4), ("ark436", 4), ("rodas4", 4), ("bijl4", 4)])
def test_schemes_keep_their_order_under_an_inflow_that_varies(stepwell, scheme, order):
    exact = velocity(stepwell.run(STREAM, "-ts_type", "dop853", "-time.step", 0.4 / 64))
    runs = [stepwell.run(STREAM, "-ts_type", scheme, "-time.step", 0.4 / steps) for steps in (16, 32)]
    coarse, fine = (abs(velocity(run) - exact).max() for run in runs)
    assert np.log2(coarse / fine) > order - 0.4
    assert table(runs[0])["divergence"].max() < 1e-11 and abs(table(runs[0])["leak"]).max() < 1e-12


@pytest.mark.parametrize("scheme", ["kcl4", "ark436"])
def test_a_flow_resumes_bit_for_bit(stepwell, scheme):
    options = "-ts_type", scheme, "-output.every", 0.1, "-time.step", 0.02
    whole = stepwell.run(STREAM, *options, ranks=2)
    part = stepwell.run(STREAM, *options, "-time.end", 0.2, ranks=2)
    stepwell.command("resume", part.folder, "-time.end", 0.4, ranks=2)
    for name in "uvp":
        np.testing.assert_array_equal(part.field(name), whole.field(name))


def test_a_snapshot_starts_a_new_run_on_other_ranks_with_nothing_lost(stepwell):
    options = "-ts_type", "rk4", "-output.every", 0.2, "-time.step", 0.02
    whole = stepwell.run(STREAM, *options)
    again = STREAM.replace("{u: 6*y*(1 - y), v: 0}", f"{{file: {whole.snapshots[1]}}}")
    restarted = stepwell.run(again, *options, "-time.start", 0.2, ranks=3)
    np.testing.assert_allclose(velocity(restarted), velocity(whole), atol=1e-12)


def test_steady_finds_the_flow_that_evolution_leads_to(stepwell):
    options = "-parameters.pulse", 0, "-initial.u", 0
    evolved = stepwell.run(STREAM, *options, "-time.end", 30, "-time.tolerance", 1e-9)
    folder = stepwell.fresh("steady{}")
    steady = stepwell.command("steady", stepwell.case(STREAM), "-o", folder, *options, folder=folder, ranks=2)
    for name in "uvp":
        np.testing.assert_allclose(steady.field(name), evolved.field(name), atol=1e-6)


def test_vectors_conservative_terms_and_other_names_give_the_same_flow(stepwell):
    others = VORTEX.replace(
        MOMENTUM,
        """
definitions: {U: "vec(u, v)"}
equations:
  - 0 = div(U)
  - dt(c) + div(c*U) = 0
  - dt(b) + dot(U, grad(b)) = 0
  - 2*(dt(U) + dot(U, grad(U))) + grad(p) = div(2*nu*grad(U))
""",
    ).replace("initial: {", "initial: {c: x*y, b: x*y, ")
    others = others.replace("boundary: {", "boundary: {all: [dn(c) = 0, dn(b) = 0], ")
    options = "-parameters.stir", 0.1, "-ts_type", "rk4", "-time.step", 0.05
    plain, result = (stepwell.run(case.replace("tolerance: 1e-9, ", ""), *options) for case in (VORTEX, others))
    np.testing.assert_allclose(velocity(result), velocity(plain), atol=1e-12)
    np.testing.assert_allclose(result.field("p"), 2 * plain.field("p"), atol=1e-12)
    np.testing.assert_allclose(result.field("b"), result.field("c"), atol=1e-11)
    with h5py.File(result.snapshots[0]) as file:
        assert file.attrs["velocity"] == b"u v"
        vectors = file["velocity-vector"][...].reshape(12, 16, 3)
        np.testing.assert_array_equal(vectors, np.stack([file["u"], file["v"], 0 * file["u"][...]], axis=-1))


def test_a_vector_takes_initial_and_exact_values_as_a_whole(stepwell):
    case = VORTEX + "definitions: {U: 'vec(u, v)', cells: 'vec(sin(x)*cos(y), -cos(x)*sin(y))'}\n"
    by_parts = stepwell.run(case, "-exact.u", "sin(x)*cos(y)*exp(-2*nu*t)", "-exact.v", "-cos(x)*sin(y)*exp(-2*nu*t)")
    whole = re.sub("initial: .*", "initial: {U: cells}", case)
    result = stepwell.run(whole, "-exact.U", "cells*exp(-2*nu*t)")
    np.testing.assert_allclose(velocity(result), velocity(by_parts), atol=1e-13)
    assert result.summary["error"] == pytest.approx(by_parts.summary["error"])
    assert not velocity(stepwell.run(whole, "-initial.U", 0)).any()
    assert "a vector takes 0, or" in stepwell.run(whole, "-initial.U", 1, status=2).stderr
    assert "twice" in stepwell.run(whole.replace("{U: cells", "{U: cells, v: 0"), status=2).stderr


def test_pressures_at_two_open_ends_drive_a_fluid_whose_viscosity_varies(stepwell):
    """(e^y u')' = −1 between plates."""
    case = """
definitions: {mu: exp(y)}
equations:
  - dt(u) + dx(u^2) + dy(u*v) = -dx(p) + dx(2*mu*dx(u)) + dy(mu*(dy(u) + dx(v)))
  - dt(v) + dx(u*v) + dy(v^2) = -dy(p) + dx(mu*dx(v)) + dy(2*mu*dy(v))
  - dx(u) + dy(v) = 0
grid: {x: [0, 1], y: [0, 1], points: [6, 32]}
boundary: {all: [u = 0, v = 0], x_min: p = 1, x_max: p = 0}
initial: {u: 0, v: 0}
time: {end: 2, estimate_error: false}
"""
    result = stepwell.run(case)
    x, y = result.field("x"), result.field("y")[:, None]
    constant = (1 - 2 / np.e) / (1 - 1 / np.e)
    assert abs(result.field("u") - (constant * (1 - np.exp(-y)) + (1 + y) * np.exp(-y) - 1)).max() < 0.2 / 32**2
    assert abs(result.field("p") - (1 - x)).max() < 1e-7


@pytest.mark.parametrize(("top", "is_too_near"), [(0.84, False), (0.829, True)])
def test_a_flow_sees_surfaces_between_the_points_at_their_true_distance_or_warns(stepwell, top, is_too_near):
    case = f"""{MOMENTUM.replace("nu*lap(u)", "nu*lap(u) + 2")}
parameters: {{nu: 1}}
grid: {{x: [0, 0.25], y: [0, 1], periodic: [x], points: [8, 32]}}
domain: y > 0.1 and y < {top}
boundary: {{all: [u = 0, v = 0]}}
initial: {{u: 0, v: 0}}
time: {{end: 1, estimate_error: false}}
"""
    result = stepwell.run(case, ranks=2)
    y = result.field("y")[:, None]
    assert (np.nanmax(abs(result.field("u") - (y - 0.1) * (top - y))) < 0.3 / 32**2) != is_too_near
    assert result.warnings == ["moved_surface"] * is_too_near
    assert ("toward y_max" in result.stderr and "0.12 cells further" in result.stderr) == is_too_near


@pytest.mark.parametrize(("command", "ranks"), [([], 2), (["steady"], 1)])
def test_an_eddy_that_reaches_an_open_end_is_warned_of(stepwell, command, ranks):
    """A jet along the upper wall has an eddy below it."""
    jet = STREAM.replace("(1 + pulse*sin(3*t))*6*y*(1 - y)", "pulse*max(0, 96*(y - 0.5)*(1 - y))")
    for length, expected in ((0.6, ["backflow"]), (4, [])):
        folder = stepwell.fresh("jet{}")
        options = "-grid.x", f"0,{length}", "-grid.points", f"{int(20 * length)},12", "-time.end", 3
        result = stepwell.command(*command, stepwell.case(jet), "-o", folder, *options, folder=folder, ranks=ranks)
        assert result.warnings == expected
        assert ("open boundary x_max" in result.stderr) == bool(expected)


def test_womersleys_flow_runs_both_ways_through_its_ends_with_no_warning(stepwell):
    case = f"""{MOMENTUM}
parameters: {{nu: 0.1, k: sqrt(pi/nu)}}
definitions: {{profile: real((1 - cosh((1 + i)*k*y)/cosh((1 + i)*k))*exp(2*pi*i*t)/(2*pi*i))}}
grid: {{x: [0, 1], y: [-1, 1], points: [6, 48]}}
boundary: {{all: [u = 0, v = 0], x_min: p = cos(2*pi*t), x_max: p = 0}}
initial: {{u: profile, v: 0}}
exact: {{u: profile, p: (1 - x)*cos(2*pi*t)}}
time: {{end: 0.48, estimate_error: false}}
"""
    result = stepwell.run(case)
    assert result.field("u").min() < -0.01 and result.field("u").max() > 0.01
    assert result.summary["error"] < 2e-3 and not result.warnings
    assert stepwell.run(case, "-exact.p", "(1 - x)*cos(2*pi*t) + 1").summary["error"] == pytest.approx(1, abs=1e-3)


def test_the_level_of_an_exact_pressure_is_no_error_in_a_closed_box(stepwell):
    pressure = "(cos(2*x) + cos(2*y))*exp(-4*nu*t)/4"
    errors = [stepwell.run(VORTEX, "-exact.p", pressure + level, ranks=2).summary["error"] for level in ("", " + 7")]
    assert 1e-4 < errors[0] < 0.02 and errors[1] == pytest.approx(errors[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x_max: outflow", "x_max: [u = 1, p = 0]", "each decides the other"),
        ("all: [u = 0, v = 0]", "all: u = 0", "must give the velocity through it"),
        ("points: [13, 8]", "points: 8, order: 4", "order 2"),
        ("u*dx(u)", "upwind_x(u, u)", "its own stencils"),
        ("equations:", "equations:\n  - q = 2*p", "only the velocity's equations can hold it"),
    ],
)
def test_what_a_flow_cannot_have_is_refused(stepwell, old, new, message):
    assert message in stepwell.run(STREAM.replace(old, new), status=2).stderr


def test_an_inflow_that_has_nowhere_to_go_is_refused_or_ends_the_run(stepwell):
    closed = STREAM.replace("x_max: outflow", "x_max: [u = 6*y*(1 - y), v = 0]")
    assert "nowhere to go" in stepwell.run(closed, status=1).stderr
    assert "nowhere to go" in stepwell.run(closed, "-time.start", 0.2, status=2).stderr


def test_plot_draws_the_speed_and_the_vorticity(stepwell):
    result = stepwell.run(VORTEX)
    stepwell.command("plot", result.folder, "-o", "flow.svg")
    picture = (stepwell.scratch / "flow.svg").read_text()
    assert "speed" in picture and "vorticity" in picture
