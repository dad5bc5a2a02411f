"""Shapes cut from the box, against closed forms, manufactured solutions and conserved totals."""

import h5py
import numpy as np
import pytest

DISC = "(x - 0.013)^2 + (y + 0.021)^2 < 1"
RING = f"{DISC} and not hypot(x - 0.1, y) < 0.45"
EXACT = "2 + cos(t)*sin(1.3*x + 0.4)*cos(y - 0.3)"


def box(points, axes="xy", half=1.15):
    return "{" + "".join(f"{axis}: [-{half}, {half}], " for axis in axes) + f"points: {points}}}"


def case(equations, domain, boundary, initial="u: E", rest="", grid=None, end=0.1):
    time = f"time: {{end: {end}, tolerance: 1e-8, estimate_error: false}}\n" if end else ""
    return (
        f"definitions: {{E: {EXACT}, k: 1 + 0.4*x*y}}\nequations: {equations}\n"
        f"grid: {grid or box(24)}\ndomain: {domain}\nboundary: {boundary}\ninitial: {{{initial}}}\n{time}{rest}"
    )


def diagnostics(result):
    return np.genfromtxt(result.folder / "diagnostics.csv", delimiter=",", names=True)


def errors(stepwell, text, points):
    results = [stepwell.run(text, "-grid.points", n) for n in points]
    assert [result.warnings for result in results] == [[], []]
    return [result.summary["error"] for result in results]


@pytest.mark.parametrize(("condition", "points"), [("u = E", (24, 96)), ("dn(u) + 2*u = dn(E) + 2*E", (24, 48))])
def test_a_steady_drift_is_of_second_order(stepwell, condition, points):
    operator = "div(k*grad({0}) - vec(1 + y, 0.5*x^2)*{0}) - 10*{0}"
    equations = f"['{operator.format('u')} = {operator.format('E')}']"
    text = case(equations, DISC, f"{{all: {condition}}}", rest="exact: {u: E}", end=0).replace("cos(t)*", "")
    coarse, fine = errors(stepwell, text, points)
    assert np.log(coarse / fine) / np.log(points[1] / points[0]) > 1.7


@pytest.mark.parametrize(
    ("axes", "shape", "points", "rate", "within"),
    [
        ("x", "abs(x - 0.02) < 1", 50, np.pi**2 / 4, 1e-3),
        ("xy", DISC, 64, 5.783185963, 1e-3),
        ("xyz", "(x - 0.013)^2 + y^2 + (z + 0.03)^2 < 1", 24, np.pi**2, 1e-2),
    ],
)
def test_a_unit_ball_decays_at_its_first_eigenvalue(stepwell, axes, shape, points, rate, within):
    squares = " - ".join(f"{axis}^2" for axis in axes)
    text = (
        f"equations: ['dt(u) = lap(u)']\ngrid: {box(points, axes)}\ndomain: {shape}\nboundary: {{surface: u = 0}}\n"
        f"initial: {{u: 1 - {squares}}}\ntime: {{end: 0.8, tolerance: 1e-9, estimate_error: false}}\n"
        "output: {every: 0.1}\ndiagnostics: {total: u, loss: '-integral(dn(u), surface)'}"
    )
    last = diagnostics(stepwell.run(text))[-1]
    assert last["loss"] / last["total"] == pytest.approx(rate, rel=within)


def test_a_surface_with_no_flux_keeps_the_total_on_any_ranks(stepwell):
    text = case(
        "['dt(u) = div(k*grad(u) - vec(1, x)*u)']",
        f"{RING} or (x > 0 and abs(y) < 0.3)",
        "{all: 'dot(k*grad(u) - vec(1, x)*u, normal) = 0'}",
        rest="scheme: rk4\ndiagnostics: {total: u}",
    )
    one, three = (stepwell.run(text, "-time.step", 1e-3, ranks=ranks) for ranks in (1, 3))
    total = diagnostics(one)["total"]
    assert total[-1] == pytest.approx(total[0], rel=1e-13)
    np.testing.assert_allclose(three.field(), one.field(), rtol=1e-12)


def test_a_rotation_with_hardly_any_diffusion_stays_bounded(stepwell):
    equations = "['dt(u) = div(1e-4*grad(u) - vec(-y, x)*u)']"
    text = case(equations, "x^2 + y^2 < 1", "{all: dn(u) = 0}", "u: 1 + random(1)/10", "scheme: rk4", box(18), 100)
    assert np.nanmax(abs(stepwell.run(text, "-time.step", 0.05).field())) < 1.5


def test_measures_and_a_stated_flux(stepwell):
    watched = (
        "diagnostics: {total: u, area: integral(1), length: 'integral(1, surface)', top: max(-u), "
        "rim: 'max(x, surface)', probe: 'u(1.013, -0.021)'}"
    )
    text = case("['dt(u) = lap(u)']", DISC, "{surface: dn(u) = 3}", "u: 2 + x", watched, box(48))
    first, last = diagnostics(stepwell.run(text))[[0, -1]]
    assert (first["area"], first["length"]) == pytest.approx((np.pi, 2 * np.pi), rel=1e-3)
    assert (first["top"], first["rim"]) == pytest.approx((-1.013, 1.013), abs=0.05)
    assert first["probe"] == pytest.approx(3.013, abs=1e-9)
    assert last["total"] - first["total"] == pytest.approx(0.3 * first["length"], rel=1e-11)


@pytest.mark.parametrize("condition", ["u = 0", "dn(u) = 0"])
def test_slivers_leave_the_step_of_the_box(stepwell, condition):
    """Points lie 1e-9 inside the surface, and others as far outside. The step is 96% of the box's limit."""
    shape = "x < 0.75 + 1e-9 and y > -0.75 + 1e-9 and x + y > -0.6 - 1e-9 and hypot(x, y) < 0.95"
    text = case(
        "['dt(u) = lap(u)']", shape, f"{{all: {condition}}}", "u: random(1)", "scheme: euler", box(20, half=1), 1.2
    )
    u = stepwell.run(text, "-time.step", 0.0024).field()
    assert np.nanmax(u) - np.nanmin(u) < 0.01


def test_fields_trade_through_the_surface(stepwell):
    conditions = "{surface: [dn(a) = -a*b, dn(b) = a*b]}"
    rest = "diagnostics: {a: a, both: a + b}"
    text = case("['dt(a) = lap(a)', 'dt(b) = lap(b)']", DISC, conditions, "a: E, b: 1", rest)
    first, last = diagnostics(stepwell.run(text))[[0, -1]]
    assert last["both"] == pytest.approx(first["both"], rel=1e-11)
    assert last["a"] < 0.9 * first["a"]


@pytest.mark.parametrize("evolving", [False, True])
def test_poisson_as_a_steady_state_and_as_a_constraint(stepwell, evolving):
    equations = "['lap(p) = -4'" + ", 'dt(u) = p'" * evolving + "]"
    rest = "exact: {p: 1 - x^2 - y^2}"
    text = case(equations, "x^2 + y^2 < 1", "{all: p = 0}", "u: 0" * evolving, rest, box(48), 0.1 * evolving)
    assert stepwell.run(text, ranks=2).summary["error"] < 1.5e-3


def test_steady_keeps_the_total(stepwell):
    text = case("['dt(u) = lap(u)']", DISC, "{all: dn(u) = 0}", "u: 1 + (x - 0.013)^2", end=0)
    folder = stepwell.fresh("out{}")
    u = stepwell.command("steady", stepwell.case(text), "-o", folder, folder=folder).field()
    assert u[np.isfinite(u)] == pytest.approx(1.25, abs=3e-3)


def test_the_outside_is_ignored_and_a_snapshot_serves_as_initial_data(stepwell):
    equations = "['dt(u) = div(sqrt(1.01 - x^2 - y^2)*grad(u)) + log(u)']"
    rest = "stop_when: u < 0.5\nscheme: rodas4"
    first = stepwell.run(case(equations, "x^2 + y^2 < 1", "{all: dn(u) = 0}", "u: 1 + sqrt(1 - x^2)", rest))
    assert first.summary["time"] == 0.1
    with h5py.File(first.snapshots[-1]) as file:
        inside = file["x"][...] ** 2 + file["y"][...][:, None] ** 2 < 1
        assert np.array_equal(file["inside"], inside)
        assert np.array_equal(np.isfinite(file["u"]), inside)
    second = stepwell.run(case(equations, "x^2 + y^2 < 1", "{all: dn(u) = 0}", f"file: {first.snapshots[-1]}", rest))
    np.testing.assert_array_equal(second.field(snapshot=0), first.field())


@pytest.mark.parametrize(
    "shape", ["abs(x - 0.1) > 0.001", "hypot(x, y) > 0.005", f"{DISC} and (x < 0 or abs(y) < 0.06)"]
)
def test_a_thin_feature_draws_a_warning(stepwell, shape):
    assert stepwell.run(case("['dt(u) = lap(u)']", shape, "{all: dn(u) = 0}")).warnings == ["thin_feature"]


def test_an_unmet_condition_draws_a_warning(stepwell):
    text = case("['dt(u) = lap(u)']", DISC, "{surface: dn(u) = -1000*u^4}", "u: 1", end=0.002)
    assert stepwell.run(text, "-initial.u", 10).warnings == ["unmet_condition"]
    assert stepwell.run(text, "-initial.u", 0.1).warnings == []


def test_check_tells_of_the_domain_and_of_a_side_that_it_misses(stepwell):
    text = case("['dt(u) = lap(u)']", "x > 0", "{x_min: u = 1, x_max: u = 1, all: u = 0}", grid=box(8, half=1))
    result = stepwell.command("check", stepwell.case(text))
    assert "of volume 2, with a surface of area 2" in result.stdout
    assert result.stderr.count("warning") == 1 and "does not touch the side x_min" in result.stderr


def test_a_fourth_order_equation_as_two_of_second_order(stepwell):
    """The mode has no slope at r = 1, and lap(u) = -k^2 u."""
    mode, k = "j0(3.831705970*hypot(x, y))", 3.831705970
    rest = f"exact: {{u: '{mode}*exp(-{k**4}*t)'}}\ndiagnostics: {{total: u}}"
    equations, conditions = "['dt(u) = lap(w)', 'w = -lap(u)']", "{surface: [dn(u) = 0, dn(w) = 0]}"
    text = case(equations, "x^2 + y^2 < 1", conditions, f"u: '{mode}'", rest, end=0.004)
    result = stepwell.run(text, "-time.tolerance", 1e-5)
    first, last = diagnostics(result)["total"]
    assert result.summary["error"] < 0.02
    assert last == pytest.approx(first, abs=1e-10)


@pytest.mark.parametrize(
    ("equation", "shape", "boundary", "words"),
    [
        ("lap(u)", "x > 2", "{all: u = 0}", "The domain is empty"),
        ("lap(u)", "x + y", "{all: u = 0}", "A domain compares"),
        ("lap(u)", DISC, "{x_min: u = 0}", "no condition on the domain's surface"),
        ("lap(u)", "x < 0", "{surface: u = 0}", "no condition at the boundary x_min"),
        ("lap(u)", DISC, "{surface: [u = 0, dn(u) = 0]}", "too many conditions"),
        ("dxx(u) + 2*dyy(u)", DISC, "{all: u = 0}", "the same along every axis"),
        ("-lap(lap(u))", DISC, "{all: u = 0}", "derivative of a derivative"),
    ],
)
def test_refusals(stepwell, equation, shape, boundary, words):
    assert words in stepwell.refuse(case(f"['dt(u) = {equation}']", shape, boundary))


def test_plate_with_holes(stepwell):
    last = diagnostics(stepwell.run("plate_with_holes"))[-1]
    assert last["heat_out"] == pytest.approx(last["heat_in"], rel=1e-2)
