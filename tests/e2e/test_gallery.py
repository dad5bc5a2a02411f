"""Each example in runs/ against its known answer."""

import importlib.util
import re

import numpy as np
import pytest
from conftest import ROOT
from numpy import pi
from numpy.testing import assert_allclose


@pytest.fixture(params=[1, 2])
def run(request, stepwell):
    return lambda *arguments, **keywords: stepwell.run(*arguments, ranks=request.param, **keywords)


def diagnostic(result, name):
    return np.genfromtxt(result.folder / "diagnostics.csv", delimiter=",", names=True)[name]


def step_sizes(result):
    return np.genfromtxt(result.folder / "steps.csv", delimiter=",", names=True)["dt"]


def final(result, *names):
    return np.array([result.trajectory(name)[-1] for name in names])


def test_advection_diffusion_is_a_periodic_sum_of_gaussians(run):
    result = run("advection_diffusion")
    x = result.field("x")
    exact = sum(np.exp(-100 * (x - 0.5 - image) ** 2 / 5) for image in range(-3, 4)) / np.sqrt(5)
    assert_allclose(result.field(), exact, rtol=0, atol=2e-7)
    assert result.summary["error"] == pytest.approx(np.abs(result.field() - exact).max(), abs=1e-13)


def test_dispersive_multiplies_each_mode_by_the_exponential_of_its_symbol(run):
    result = run("dispersive")
    k = 2 * pi * np.arange(129)
    symbol = -1j * k - 1e-4 * k**2 + 2e-4j * k**3 - 1e-7 * k**4
    exact = np.fft.irfft(np.fft.rfft(result.field(snapshot=0)) * np.exp(symbol))
    assert_allclose(result.field(), exact, rtol=0, atol=2e-6)


@pytest.mark.parametrize("scheme", ["ark436", "arkimex -ts_arkimex_type bijl4"])
def test_kuramoto_sivashinsky_reaches_the_reference_values(run, scheme):
    options = f"-time.end 30 -grid.points 512 -grid.order 8 -ts_rtol 1e-10 -output.every 30 -ts_type {scheme}"
    u = run("kuramoto_sivashinsky", *options.split()).field()
    assert_allclose([u[0], u[64], np.sqrt(np.mean(u**2))], [0.3111985974, 0.5400403329, 0.4981362574], atol=1e-7)
    assert abs(u.mean()) < 1e-12


def test_kuramoto_sivashinsky_stays_bounded_through_the_chaos(stepwell):
    result = stepwell.run("kuramoto_sivashinsky")
    assert result.summary["time"] == 150 and 2 < np.abs(result.field()).max() < 4
    assert abs(result.field().mean()) < 1e-11


def test_gray_scott_agrees_with_a_plain_integration(run):
    def rate(state):
        u, v = state
        spread = sum(np.roll(state, shift, axis) - state for shift in (1, -1) for axis in (1, 2)) * (192 / 2.5) ** 2
        return np.array([8e-5 * spread[0] - u * v**2 + 0.024 * (1 - u), 4e-5 * spread[1] + u * v**2 - 0.084 * v])

    result = run("gray_scott", "-time.end", 20, "-time.tolerance", 1e-8)
    state = np.array([result.field(name, 0) for name in "uv"])
    for _ in range(200):
        state = state + 0.1 * rate(state + 0.05 * rate(state))
    assert_allclose([result.field("u"), result.field("v")], state, rtol=0, atol=2e-5)


def test_cahn_hilliard_separates_keeps_its_mass_and_loses_energy(run):
    result = run("cahn_hilliard")
    fields = [result.field(snapshot=index) for index in range(len(result.snapshots))]
    slopes = [sum((np.roll(u, 1, axis) - u) ** 2 for axis in (0, 1)) * 128**2 for u in fields]
    energy = [np.mean((u**2 - 1) ** 2 / 4 + 2e-4 * slope) for u, slope in zip(fields, slopes)]
    assert np.all(np.diff(energy) < 0) and np.all(np.diff(diagnostic(result, "energy")) < 0)
    assert_allclose([u.mean() for u in fields], fields[0].mean(), rtol=0, atol=1e-12)
    assert fields[-1].min() < -0.9 and fields[-1].max() > 0.9


def test_advection_3d_moves_the_ball_along_the_diagonal(run):
    result = run("advection_3d")
    line = np.exp(-100 * ((result.field("x") - 0.25) % 1 - 0.5) ** 2 / 1.1) / np.sqrt(1.1)
    assert_allclose(result.field(), np.einsum("i,j,k", line, line, line), rtol=0, atol=1e-4)


def test_porous_medium_follows_barenblatt_and_keeps_its_mass(run):
    result = run("porous_medium")
    x, u = result.field("x"), result.field()
    error = np.abs(u - 17**-0.25 * np.sqrt(np.maximum(0, 1 / 12 - x**2 / (12 * np.sqrt(17)))))
    assert error[np.abs(x) < 1.8].max() < 1e-4 and error.mean() < 2e-4
    assert np.abs(u[np.abs(x) > 2.1]).max() < 1e-6
    assert u.sum() == pytest.approx(result.field(snapshot=0).sum(), rel=1e-11)


def test_heat_decays_as_its_slowest_sine(run):
    result = run("heat")
    assert_allclose(result.field(), np.exp(-0.2 * pi**2) * np.sin(pi * result.field("x")), rtol=0, atol=3e-5)


def test_heat_under_forward_euler_is_stable_only_below_half_the_squared_spacing(stepwell):
    assert stepwell.run("heat", "-ts_type", "forward_euler", "-ts_dt", 4.9e-5).summary["error"] < 1e-4
    assert stepwell.run("heat", "-ts_type", "forward_euler", "-ts_dt", 5.1e-5).summary["error"] > 1e10
    assert stepwell.run("heat", "-ts_type", "trapezoid", "-ts_dt", 0.01).summary["error"] < 1e-3


def test_wave_splits_as_dalembert_says_and_keeps_its_energy(run):
    result = run("wave", "-time.end", 0.25, "-output.every", 0.25)
    pulse = result.field(snapshot=0)
    assert_allclose(result.field(), (np.roll(pulse, 64) + np.roll(pulse, -64)) / 2, rtol=0, atol=2e-6)
    assert np.sum(result.field("u") ** 2 + result.field("v") ** 2) == pytest.approx(np.sum(pulse**2), rel=1e-12)


def test_beam_decays_at_the_rate_of_the_slowest_clamped_mode(run):
    result = run("beam")
    # The sum sees no odd mode, and the next even one has died away.
    rate = np.log(result.field(snapshot=-6).sum() / result.field().sum()) / 0.001
    assert rate == pytest.approx(500.5639, rel=3e-4)


def test_level_set_front_is_the_growing_circle(run):
    result = run("level_set")
    radius = np.hypot(*np.meshgrid(result.field("x"), result.field("y")))
    near = np.abs(radius - 0.75) < 0.05
    assert_allclose(result.field()[near], radius[near] - 0.75, rtol=0, atol=2e-4)


@pytest.mark.parametrize(
    "case, exact, tolerance",
    [
        ("burgers", lambda x: 1 / (1 + np.exp((x - 1) / 0.04)), 1e-5),
        ("allen_cahn", lambda x: 1 / (1 + np.exp(x / np.sqrt(2) - 15)), 1e-5),
    ],
)
def test_front_travels_unchanged(run, case, exact, tolerance):
    result = run(case)
    assert_allclose(result.field(), exact(result.field("x")), rtol=0, atol=tolerance)


def test_kdv_solitons_merge_and_part_again(run):
    result = run("kdv", "-output.every", 0.4)
    assert_allclose(result.field(snapshot=1), 6 / np.cosh(result.field("x")) ** 2, rtol=0, atol=1e-3)
    assert result.summary["error"] < 2e-3
    assert_allclose(diagnostic(result, "mass"), 12, rtol=1e-7)


def test_brusselator_makes_a_pattern_of_turings_wavelength(run):
    u = run("brusselator").field()
    mirrored = np.pad(u - u.mean(), [(0, 64), (0, 64)], "symmetric")
    k = 2 * pi * np.fft.fftfreq(128, 0.5)
    wavenumber = np.average(np.hypot(*np.meshgrid(k, k)), weights=np.abs(np.fft.fft2(mirrored)) ** 2)
    assert u.std() > 0.5 and wavenumber == pytest.approx(np.sqrt(4.5 / np.sqrt(8)), rel=0.15)
    assert u.mean() == pytest.approx(4.5, rel=1e-2)


def test_decay_holds_adaptive_steps_near_the_stability_limit(run):
    assert np.median(step_sizes(run("decay"))[-20:]) == pytest.approx(0.02, rel=0.15)


@pytest.mark.parametrize(
    "scheme, steps, factor", [("forward_euler", 40, -1.5), ("forward_euler", 80, -0.25), ("backward_euler", 10, 1 / 11)]
)
def test_decay_multiplies_by_eulers_factor(stepwell, scheme, steps, factor):
    result = stepwell.run("decay", "-ts_type", scheme, "-ts_dt", f"1/{steps}")
    assert_allclose(result.trajectory("y"), factor ** np.arange(steps + 1), rtol=1e-9)


def test_logistic_follows_its_closed_form(run):
    result = run("logistic")
    assert_allclose(result.trajectory("y"), 1 / (1 + 99 * np.exp(-10 * result.trajectory("time"))), atol=1e-6)


def test_logistic_under_gauss2_has_the_tabulated_error(stepwell):
    result = stepwell.run("logistic", "-ts_type", "gauss2", "-ts_dt", "1/16")
    error = result.trajectory("y") - 1 / (1 + 99 * np.exp(-10 * result.trajectory("time")))
    assert np.abs(error).max() == pytest.approx(1.171933e-4, rel=1e-6)


def test_ignition_reaches_the_reference_value(run):
    result = run("ignition", "-output.every", 0.2, "-time.tolerance", 1e-12)
    assert_allclose(result.trajectory("y")[[1, 5]], [0.2755846144, 1], rtol=0, atol=1e-7)


def test_two_scales_is_the_sum_of_its_modes(run):
    result = run("two_scales")
    slow, fast = np.exp(np.outer([-1, -99], result.trajectory("time")))
    assert_allclose([result.trajectory("u"), result.trajectory("v")], [slow + fast, slow - fast], rtol=0, atol=2e-7)


def test_forced_decay_rings_unless_the_scheme_is_l_stable(run):
    result = run("forced_decay")
    assert_allclose(result.trajectory("y")[1:], np.sin(2 * pi * np.arange(1, 41) / 40), rtol=0, atol=2e-4)
    assert run("forced_decay", "-ts_type", "gauss1").summary["error"] > 0.9


def test_reaction_reaches_the_reference_values_and_keeps_its_invariants(run):
    result = run("reaction")
    assert_allclose(final(result, *"ABCD"), [0.0989910513, 3.7121406768, 3.6747096977, 3.6131496255], atol=1e-6)
    assert_allclose([diagnostic(result, "units_of_A"), diagnostic(result, "units_of_B")], 11, rtol=1e-11)
    assert result.summary["steps"] < 1000


def test_limit_cycle_is_followed_in_few_implicit_steps(run):
    result = run("limit_cycle")
    t = result.trajectory("time")
    assert_allclose([result.trajectory("x"), result.trajectory("y")], [np.cos(t), np.sin(t)], rtol=0, atol=2e-3)
    assert result.summary["steps"] < 300


def test_stiff_cases_cost_an_explicit_scheme_thousands_of_steps(stepwell):
    assert stepwell.run("reaction", "-ts_type", "dopri5").summary["steps"] > 2000
    assert 3400 < stepwell.run("limit_cycle", "-ts_type", "dopri5").summary["steps"] < 4200
    assert stepwell.run("limit_cycle", "-ts_type", "dopri5", "-parameters.lambda", 1).summary["steps"] < 50


def test_comet_returns_only_with_adaptive_steps(run):
    result = run("comet")
    sizes = step_sizes(result)[5:-1]
    assert_allclose(final(result, "x", "y"), [0.033, 0], rtol=0, atol=1e-3)
    assert sizes.max() > 200 * sizes.min()
    fixed = run("comet", "-ts_dt", f"2*pi/{result.summary['steps']}")
    assert np.hypot(*final(fixed, "x", "y") - [0.033, 0]) > 0.1


def test_lorenz_reaches_the_reference_values(run):
    result = run("lorenz", "-time.end", 10)
    assert_allclose(final(result, *"xyz"), [-4.9026875411, -3.7438729218, 24.6908581028], rtol=0, atol=1e-6)


def test_lorenz_parts_from_a_nearby_start(stepwell):
    one, other = (stepwell.run("lorenz", "-output.every", 1, "-initial.x", x).trajectory("x") for x in (1, "1+1e-8"))
    assert np.abs(one - other)[:11].max() < 1e-6 and np.abs(one - other)[45:].max() > 1


def test_pursuit_follows_its_spiral_until_the_gap_closes(run):
    result = run("pursuit")
    t, position = result.trajectory("time"), result.trajectory("x") + 1j * result.trajectory("y")
    assert position.shape == (len(t), 6) and t[-1] == pytest.approx(1.9998, abs=1e-6)
    assert_allclose(np.abs(position).T, np.tile(1 - t / 2, (6, 1)), rtol=0, atol=1e-6)
    angle = np.unwrap(np.angle(position[:, 0]))
    assert_allclose(np.abs(position[:, 0]), np.exp(-np.tan(pi / 6) * (angle - pi / 6)), rtol=1e-5)


def test_gallery_page_is_current_and_each_case_has_its_picture():
    specification = importlib.util.spec_from_file_location("gallery", ROOT / "runs/gallery.py")
    gallery = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(gallery)
    cases = sorted((ROOT / "runs").glob("*.yaml"))
    assert (ROOT / "docs/gallery.md").read_text(encoding="utf-8") == gallery.page(cases), "run runs/gallery.py"
    assert {path.stem for path in gallery.PICTURES.glob("*.png")} == {case.stem for case in cases}
    assert all(re.search(r"^# Look for: .*^# Try", case.read_text(encoding="utf-8"), re.M | re.S) for case in cases)
