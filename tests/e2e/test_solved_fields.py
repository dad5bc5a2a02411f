"""Fields on a grid that have no time derivative, and are solved for."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose, assert_array_equal

FLOW = """
equations:
  - dt(w) + dy(psi)*dx(w) - dx(psi)*dy(w) = 0.05*lap(w) + sin(3*t)*cos(x + y)
  - lap(psi) = -w + t*sin(y)
grid: {x: [0, 2*pi], y: [0, 2*pi], points: 12, periodic: true}
initial: {w: sin(x)*sin(y) + cos(2*x + y)}
time: {end: 1, estimate_error: false}
"""


def rod(constraint, boundary="p = 0", more="", initial="u: sin(pi*x)"):
    return f"""
equations: ["{constraint}", dt(u) = -u]
grid: {{x: [0, 1], points: 50}}
boundary: {{all: "{boundary}"}}
initial: {{{initial}}}
time: {{end: 1, tolerance: 1e-8, estimate_error: false}}
{more}"""


def diagnostic(result, name):
    return np.genfromtxt(result.folder / "diagnostics.csv", delimiter=",", names=True)[name]


@pytest.fixture(scope="module")
def flow_by_scipy():
    from scipy.integrate import solve_ivp

    h = 2 * pi / 12
    x, y = np.meshgrid(*[h * np.arange(12)] * 2)
    symbol = (2 * np.cos(x) + 2 * np.cos(y) - 4) / h**2

    def rate(t, w):
        w = w.reshape(12, 12)
        psi = np.fft.ifft2(np.fft.fft2(t * np.sin(y) - w) / np.where(symbol < 0, symbol, np.inf)).real
        (w_y, w_x), (psi_y, psi_x) = (
            [(np.roll(f, -1, a) - np.roll(f, 1, a)) / (2 * h) for a in (0, 1)] for f in (w, psi)
        )
        spread = np.fft.ifft2(np.fft.fft2(w) * symbol).real
        return (psi_x * w_y - psi_y * w_x + 0.05 * spread + np.sin(3 * t) * np.cos(x + y)).ravel()

    start = np.sin(x) * np.sin(y) + np.cos(2 * x + y)
    return solve_ivp(rate, (0, 1), start.ravel(), "DOP853", rtol=1e-13, atol=1e-13).y[:, -1].reshape(12, 12)


@pytest.mark.parametrize("scheme, order", [("rk4", 4), ("ark436", 4), ("etdrk4", 4), ("rodas4", 4), ("radau3", 5)])
def test_a_scheme_keeps_its_order(stepwell, flow_by_scipy, scheme, order):
    runs = [stepwell.run(FLOW, "-ts_type", scheme, "-ts_dt", step) for step in (1 / 8, 1 / 16)]
    coarse, fine = (np.abs(run.field("w") - flow_by_scipy).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)


def test_output_diagnostics_and_the_stop_condition_see_the_solved_field(stepwell):
    more = "diagnostics: {total: p}\nstop_when: p > -0.05 and abs(x - 0.51) < 0.001"
    result = stepwell.run(rod("dxx(p) = u", more=more), ranks=2)
    first = -np.sin(pi * result.field("x")) / (100 * np.sin(pi / 100)) ** 2
    assert_allclose(result.field("p", 0), first, rtol=1e-12)
    assert diagnostic(result, "total")[0] == pytest.approx(first.mean(), rel=1e-12)
    assert result.summary["time"] == pytest.approx(np.log(first[25] / -0.05), abs=1e-6)
    assert 'Name="p"' in (result.folder / "run.xmf").read_text()


def test_an_event_reads_a_solved_field_and_cannot_set_it(stepwell):
    result = stepwell.run(rod("p = 3*u", more="events: [{at: [0.5], do: u = p}]"))
    assert_allclose(result.field("p"), 9 * np.exp(-1) * np.sin(pi * result.field("x")), rtol=1e-6)
    assert "an event cannot set it" in stepwell.refuse(rod("p = 3*u", more="events: [{at: [0.5], do: p = 0}]"))


@pytest.mark.parametrize(
    "constraint, boundary, how",
    [
        ("p*(2 + u) = 1", "dn(p) = 0", "p: point by point"),
        ("dxx(p) = u", "p = 0", "p: by transform"),
        ("dx((1 + x)*dx(p)) - u*p = u", "dn(p) + 2*p = 1", "p: by conjugate gradients"),
        ("dxx(p) = exp(p) + u", "p = 0", "p: by Newton's method, each step by conjugate gradients"),
        ("dxx(p) + u*dx(p) = 1", "p = 0", "p: by GMRES"),
    ],
)
def test_check_says_how_a_field_is_solved(stepwell, constraint, boundary, how):
    assert how in stepwell.command("check", stepwell.case(rod(constraint, boundary))).stdout


def test_a_constraint_may_come_first_and_a_wave_after_it(stepwell):
    case = rod("dxx(p) = source", more="definitions: {source: u}", initial="u: sin(pi*x), u_t: 0")
    result = stepwell.run(case.replace("dt(u) = -u", "dtt(u) = p"), "-ts_type", "dopri5")
    assert_allclose(result.field(), np.cos(1 / (100 * np.sin(pi / 100))) * np.sin(pi * result.field("x")), rtol=1e-7)


def test_a_first_guess_chooses_the_root(stepwell):
    for guess in (1, -1):
        result = stepwell.run(rod("p^2 = 1 + u", initial=f"u: sin(pi*x), p: {guess}"))
        assert_allclose(result.field("p"), guess * np.sqrt(1 + result.field("u")), rtol=1e-10)


@pytest.mark.parametrize("operator", ["dxx(p)", "dx((1 + x)*dx(p))", "dxx(p) + sin(2*pi*x)*dx(p)"])
def test_a_field_that_floats_has_mean_0_and_needs_a_balanced_source(stepwell, operator):
    case = rod(f"{operator} = u", "dn(p) = 0", initial="u: cos(pi*x)")
    p = stepwell.run(case).field("p")
    assert abs(p.mean()) < 1e-12 and np.ptp(p) > 0.02
    assert "must add up to 0" in stepwell.refuse(case, "-initial.u", "1 + cos(pi*x)")


def test_a_mismatch_of_truncation_size_is_removed(stepwell):
    result = stepwell.run(rod("dxx(p) = u", "dn(p) = 0", initial="u: x^2 - 1/3"))
    x = result.field("x")
    assert_allclose(result.field("p", 0), x**4 / 12 - x**2 / 6 + 7 / 180, rtol=0, atol=3e-5)
    assert not result.warnings


@pytest.mark.parametrize("rate, options", [("p", []), ("-u", ["-ts_dt", 0.01])])
def test_a_solution_that_ceases_to_exist_ends_the_run_with_the_reason(stepwell, rate, options):
    result = stepwell.run(rod("dxx(p) + 5*t*exp(p) = 0").replace("= -u", f"= {rate}"), *options, status=None)
    assert result.summary["time"] == pytest.approx(3.513830719 / 5, abs=0.01)
    assert result.status and "'p' cannot be solved for" in result.stderr


def test_taylor_green_vortices_decay(stepwell):
    options = "-initial.w 2*sin(x)*sin(y) -parameters.nu 0.1 -grid.points 32 -time.end 2 -time.tolerance 1e-8"
    result = stepwell.run("vorticity", *options.split())
    x = result.field("x")
    assert_allclose(result.field("psi"), np.exp(-0.4) * np.outer(np.sin(x), np.sin(x)), rtol=0, atol=1e-6)


def test_porous_convection_carries_the_published_heat(stepwell):
    runs = [stepwell.run("porous_convection", "-grid.points", points) for points in (64, 128)]
    coarse, fine = (np.mean(1 - run.field("T")[0]) * 2 * len(run.field("x")) for run in runs)
    assert (4 * fine - coarse) / 3 == pytest.approx(2.645923, rel=1e-3)


@pytest.mark.parametrize("rayleigh, grows", [(38, False), (41, True)])
def test_porous_convection_sets_in_at_four_pi_squared(stepwell, rayleigh, grows):
    options = ["-grid.points", 24, "-initial.T", "1 - y + 1e-3*cos(pi*x)*sin(pi*y)", "-parameters.Ra", rayleigh]
    result = stepwell.run("porous_convection", *options)
    assert (np.ptp(result.field("T")[12]) > np.ptp(result.field("T", 0)[12])) == grows


def test_output_does_not_disturb_the_first_guesses(stepwell):
    options = "-grid.points 48,24 -parameters.D 0.01 -time.end 0.1 -ts_type rk4 -ts_dt 0.002"
    rare, frequent = (stepwell.run("fingering", *options.split(), "-output.every", every) for every in (0.1, 0.01))
    assert_array_equal(rare.field("c"), frequent.field("c"))


def test_a_darcy_flow_keeps_its_solute_and_leaves_a_constant_alone(stepwell):
    result = stepwell.run("benchmarks/darcy", "-grid.points", 32, ranks=2)
    assert result.field("c").sum() == pytest.approx(result.field("c", 0).sum(), rel=1e-13)
    options = "-grid.points 48,24 -initial.c 1 -time.end 0.01 -ts_type rk4 -ts_dt 0.001"
    assert_allclose(stepwell.run("fingering", *options.split()).field("c"), 1, rtol=1e-8)


def test_a_petsc_rosenbrock_type_gets_the_jacobian_through_the_solve(stepwell):
    result = stepwell.run(rod("dxx(p) = 20*u").replace("= -u", "= p"), "-ts_type", "rosw", "-ts_dt", 0.02)
    assert result.field().max() == pytest.approx(
        np.cos(pi / 100) * np.exp(-20 / (100 * np.sin(pi / 100)) ** 2), rel=1e-5
    )
