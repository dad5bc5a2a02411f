"""Itô equations. A grid with cells of size 1 and no derivatives is an ensemble of independent paths."""

import numpy as np
import pytest
from folders import assert_same_results, table
from scipy import stats


def ensemble(equations, initial, paths, step, end=1):
    return (
        f"equations: {equations}\ninitial: {initial}\ngrid: {{x: [0, {paths}], points: {paths}}}\n"
        f"time: {{end: {end}, step: {step}, estimate_error: false}}\n"
    )


def order(steps, errors):
    return np.polyfit(np.log(steps), np.log(np.abs(errors)), 1)[0]


def test_increments_are_independent_and_gaussian(stepwell):
    case = ensemble(["W' = noise(1)", "V' = noise(2)", "U' = noise(3 - 2)"], "{W: 0, V: 0, U: 0}", 4000, 0.1)
    result = stepwell.run(case + "output: {times: [0.1, 0.2, 0.3, 0.337, 0.4, 0.8, 1]}")
    lengths = np.diff([0, 0.1, 0.2, 0.3, 0.337, 0.4, 0.8, 1])[:, None]
    steps = [np.diff([result.field(name, n) for n in range(8)], axis=0) / np.sqrt(lengths) for name in "WV"]
    samples = np.vstack([*steps, np.roll(steps[0], 1, axis=1)])
    assert abs(np.cov(samples) - np.eye(21)).max() < 0.08
    assert stats.kstest(np.ravel(steps), "norm").pvalue > 0.01
    assert np.array_equal(result.field("U"), result.field("W"))


GEOMETRIC = ["X' = X + 0.8*X*noise(1)", "W' = noise(1)"]


@pytest.mark.parametrize("scheme, expected", [("euler_maruyama", 0.5), ("milstein", 1), ("stochastic_imex2", 1)])
def test_strong_orders_on_one_path_for_all_steps(stepwell, scheme, expected):
    steps, errors, paths = [1 / 25, 1 / 400], [], []
    for step in steps:
        result = stepwell.run(ensemble(GEOMETRIC, "{X: 1, W: 0}", 500, step), "-ts_type", scheme)
        paths.append(result.field("W"))
        errors.append(abs(result.field("X") - np.exp(0.68 + 0.8 * paths[-1])).mean())
    assert np.allclose(*paths, atol=1e-7)
    assert order(steps, errors) == pytest.approx(expected, abs=0.1)


def test_weak_orders_of_the_ornstein_uhlenbeck_variance(stepwell):
    """Each run's sampling error is taken out by that of a fine run on the same paths."""
    case = ensemble(["X' = -X + noise(1)"], "{X: 0}", 20000, 0.25, end=2)

    def variance(scheme, step):
        return np.mean(stepwell.run(case, "-ts_type", scheme, "-ts_dt", step).field("X") ** 2)

    fine, steps = variance("stochastic_rk2", 1 / 32), [1 / 2, 1 / 4]
    assert fine == pytest.approx((1 - np.exp(-4)) / 2, rel=0.03)
    for scheme, expected in [("euler_maruyama", 1), ("stochastic_imex1", 1), ("stochastic_rk2", 2)]:
        assert order(steps, [variance(scheme, step) - fine for step in steps]) == pytest.approx(expected, abs=0.3)


def test_milsteins_term_couples_fields_and_processes(stepwell):
    """Phase diffusion: z = exp(i (W + V)) solves dz = -z dt + i z (dW + dV)."""
    equations = ["z' = -z + i*z*(noise(1) + noise(2))", "S' = noise(1) + noise(2)"]
    result = stepwell.run(ensemble(equations, "{z: 1, S: 0}", 200, 0.001), "-ts_type", "milstein")
    assert abs(result.field("z_re") + 1j * result.field("z_im") - np.exp(1j * result.field("S"))).mean() < 3e-3


def test_converge_observes_the_strong_orders(stepwell):
    options = "-ts_type", "euler_maruyama,milstein", "-ts_dt", "0.05", "-json"
    schemes = stepwell.command("converge", stepwell.case("geometric_brownian"), *options).json["schemes"]
    assert [scheme["expected_order"] for scheme in schemes] == [0.5, 1]
    assert [scheme["order"] for scheme in schemes] == pytest.approx([0.5, 1], abs=0.15)


def test_geometric_brownian_motion_follows_itos_formula(stepwell):
    result = stepwell.run("geometric_brownian")
    error = table(result.folder / "diagnostics.csv")["error"]
    assert not result.warnings and abs(error).max() < 0.01
    assert result.summary["scheme"] == "stochastic_rk2" and result.summary["error_estimate"] < 0.01


def test_the_stochastic_heat_equation_settles_at_its_variance(stepwell):
    result = stepwell.run("stochastic_heat", "-time.estimate_error", "true", "-time.end", "10")
    history = table(result.folder / "diagnostics.csv")
    assert not result.warnings and result.summary["scheme"] == "stochastic_imex2"
    assert history["variance"][history["time"] > 3].mean() == pytest.approx(0.25, abs=0.02)


def test_other_commands_know_of_the_noise(stepwell):
    case = stepwell.case("stochastic_heat")
    assert "come to rest" in stepwell.command("steady", case, status=2).stderr
    assert "additive" in stepwell.command("check", case).stdout
    assert "stable on the drift" in " ".join(stepwell.command("spectrum", case, "-ts_type", "milstein").stdout.split())


def test_events_and_switches_keep_to_the_path(stepwell):
    """v is reset to 0 whenever it reaches 0.5, and `fired` adds up what that takes away."""
    result = stepwell.run(
        """
equations: [v' = 2 + noise(1), fired' = 0, W' = noise(1), late' = (t > 1.2345)*noise(1), s' = -sign(s) + noise(2)]
initial: {v: 0, fired: 0, W: 0, late: 0, s: 0}
events: [{when: v > 0.5, do: [v = 0, fired = fired + v]}]
time: {end: 3, step: 0.01}
output: {times: [1.2345, 3]}
stop_when: W > 100
"""
    )
    v, fired, path, late = (result.trajectory(name) for name in ("v", "fired", "W", "late"))
    assert fired[-1] > 1 and not result.warnings
    assert v[-1] + fired[-1] == pytest.approx(6 + path[-1], abs=2e-3)
    assert late[-1] == pytest.approx(path[-1] - path[-2], abs=2e-3)


def test_a_first_passage_ends_on_its_level_without_a_warning(stepwell):
    result = stepwell.run("geometric_brownian", "-stop_when", "W < -0.5")
    assert result.trajectory("W")[-1] == pytest.approx(-0.5, abs=1e-3)
    assert not result.warnings and result.summary["error_estimate"] < 0.01


def test_a_stiff_transient_does_not_ring_and_the_variance_is_right(stepwell):
    result = stepwell.run(
        ensemble(["X' = -2000*X + noise(1)"], "{X: 1}", 4000, 0.01, end=0.5), "-output.times", "[0.03]"
    )
    assert result.summary["scheme"] == "stochastic_imex2" and abs(result.field("X", 1).mean()) < 0.003
    assert result.field("X").var() == pytest.approx(1 / 4000, rel=0.1)


PLANE = """
equations: [dt(u) = lap(u) - u^3 + 0.1*(1 + x*u)*noise(7)]
grid: {x: [0, 1], y: [0, 2], points: [13, 11]}
boundary: {all: u = 0}
initial: {u: 0}
time: {end: 0.3, step: 0.001}
output: {every: 0.1234}
"""


def test_the_path_is_the_same_on_any_ranks(stepwell):
    one, four = (stepwell.run(PLANE, "-ts_type", "milstein", ranks=ranks).field() for ranks in (1, 4))
    assert one.std() > 0.005 and np.array_equal(one, four)


def test_a_resumed_run_repeats_its_bits(stepwell):
    whole = stepwell.run(PLANE, "-ts_dt", "0.002")
    cut = stepwell.run(PLANE, "-ts_dt", "0.002", "-ts_max_steps", "77", status=None)
    stepwell.command("resume", cut.folder)
    assert cut.summary["scheme"] == "stochastic_imex2"
    assert_same_results(cut.folder, whole.folder)


@pytest.mark.parametrize(
    "equation, options, message",
    [
        ("u' = u*noise(1)", "-ts_type rk4", "not valid for equations with noise; schemes that can include stochastic_"),
        ("u' = u*noise(1)", "-ts_type arkimex", "not valid for equations with noise"),
        ("u' = u*noise(1) + noise(2)", "-ts_type milstein", "do not commute"),
        ("u' = noise(1)", "-time.tolerance 1e-3", "needs fixed steps"),
        ("u' = noise(1)^2", "", "factor of a term"),
        ("u'*noise(1) = 1", "", "factor of a term"),
        ("u' = dxx(noise(1))", "", "only as a flux"),
        ("u' = dx(u*noise(1))", "", "cannot hold a field"),
        ("u' = dx(sin(1 + noise(1)))", "", "factor of a term"),
        ("u' = dx(noise(1))", "-grid.periodic false", "only along a periodic axis"),
        ("u' = dx(u)*noise(1)", "", "no derivative"),
        ("u' = noise(t)", "", "must be a finite constant"),
        ("dt(u^3) = noise(1)", "", "mass matrix"),
        ("u' = 1", "-stop_when noise(1)>0", "only in the terms of an equation"),
    ],
)
def test_what_is_not_valid_is_refused(stepwell, equation, options, message):
    case = ensemble([equation], "{u: 1}", 8, 0.1).replace("points: 8", "points: 8, periodic: true")
    assert message in stepwell.refuse(case, *options.split())


@pytest.mark.parametrize(
    ("axes", "rate"),
    [("x", "dx(dx(u) + 2*noise(1))"), ("xy", "-div(q)"), ("xy", "lap(u) + 2*dx(noise(1)) + dy(2*noise(2))")],
)
def test_a_noisy_flux_keeps_the_total_and_gives_every_wave_the_same_variance(stepwell, axes, rate):
    grid = {"x": "x: [0, 512], points: 1024", "xy": "x: [0, 16], y: [0, 8], points: 32"}[axes]
    case = f"""
definitions: {{{"q: '-grad(u) + 2*vec(noise(1), noise(2))'" if "q" in rate else ""}}}
equations: [dt(u) = {rate}]
grid: {{{grid}, periodic: true}}
initial: {{u: 1}}
time: {{end: 20, step: 0.04, estimate_error: false}}
output: {{every: 2}}
scheme: stochastic_imex2
"""
    result = stepwell.run(case, ranks=len(axes))
    states = np.array([result.field("u", n) for n in range(3, 11)]) - 1
    variance = 2 / {"x": 0.5, "xy": 0.5 * 0.25}[axes]
    assert abs(states[-1].mean()) < 1e-12
    assert states.var() == pytest.approx(variance, rel=0.08)
    for axis in range(1, states.ndim):
        assert abs((states * np.roll(states, 1, axis)).mean()) < 0.08 * variance
