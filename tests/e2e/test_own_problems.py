"""Problems as scientists bring them, on which a plain integrator is quietly wrong. Each has a closed form."""

import numpy as np
import pytest

PULSES = {
    "box": ("if(t > 5 and t < 5.1, 10, 0)", 1),
    "a box of a millionth of the run": ("1e5*(heaviside(t - 5) - heaviside(t - 5.00001))", 1),
    "bell": ("exp(-(t - 5)^2/1e-4)/sqrt(pi*1e-4)", 1),
    "train": ("100*(mod(t + 0.5, 3) < 0.01)", 3),
}


@pytest.mark.parametrize("pulse", PULSES)
@pytest.mark.parametrize("scheme", ["auto", "bdf2", "gauss2"])
def test_adaptive_steps_do_not_pass_over_a_pulse(stepwell, pulse, scheme):
    rate, area = PULSES[pulse]
    case = f"equations: ['dt(y) = {rate}']\ninitial: {{y: 0}}\ntime: {{end: 10, tolerance: 1e-8}}"
    assert stepwell.run(case, "-ts_type", scheme).trajectory("y")[-1] == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize(
    ("source", "flux", "ranks"),
    [("0", "10*(5 < t < 5.1)", 2), ("20*(x < 0.1)*exp(-400*(t - 5)^2)/sqrt(pi)*10", "0", 1)],
)
def test_a_rod_keeps_the_heat_of_a_pulse(stepwell, source, flux, ranks):
    case = f"""
equations: [dt(u) = dxx(u) + {source}]
grid: {{x: [0, 1], points: 20}}
boundary: {{x_min: dx(u) = 0, x_max: dx(u) = {flux}}}
initial: {{u: 0}}
time: {{end: 10}}"""
    assert stepwell.run(case, ranks=ranks).field() == pytest.approx(1, abs=1e-4)


FISHER = """
equations: [dt(u) = dxx(u) + u*(1 - u)]
definitions: {front: 1/(1 + exp((x - 10)/sqrt(6) - 5*t/6))^2}
grid: {x: [-40, 160], points: 1000, order: 4}
boundary: {all: dx(u) = 0}
initial: {u: front}
exact: {u: front}
time: {end: 40}
"""


def test_a_quiet_region_beside_a_boundary_is_not_taken_for_an_unstable_one(stepwell):
    assert not stepwell.run("burgers", "-ts_type", "ark436", "-time.start", 0.5, "-time.tolerance", 1e-4).stderr
    assert "tsit5" not in stepwell.run("burgers", "-time.tolerance", 1e-6).stdout


def test_round_off_does_not_grow_ahead_of_a_fisher_front(stepwell):
    result = stepwell.run(FISHER)
    assert result.summary["error"] < 2e-3
    assert not result.stderr
    assert "round-off" in stepwell.run(FISHER, "-ts_type", "ark436", "-ts_max_steps", 1, status=3).stderr
    assert not stepwell.run(FISHER, "-ts_type", "ark436", "-time.end", 5).stderr


def test_sound_between_boundaries_gathers_no_noise(stepwell):
    case = """
definitions: {p: 0.4*(E - m^2/(2*r)), wave: 1e-3*cos(pi*x)*cos(sqrt(1.4)*pi*t)}
equations: [dt(r) = -dx(m), dt(m) = -dx(m^2/r + p), dt(E) = -dx((E + p)*m/r)]
grid: {x: [0, 1], points: 100}
boundary: {all: m = 0}
initial: {r: 1 + wave, m: 0, E: (1 + 1.4*wave)/0.4}
exact: {r: 1 + wave}
time: {end: 2}"""
    assert stepwell.run(case).summary["error"] < 2e-5


@pytest.mark.parametrize(
    ("rate", "warns"), [("lap(u^2)", True), ("div(u*grad(u))", True), ("lap(sign(u)*abs(u)^2)", False)]
)
def test_a_boundary_that_would_let_nothing_through_is_pointed_out(stepwell, rate, warns):
    case = f"""
equations: [dt(u) = {rate}]
grid: {{x: [0, 1], points: 20}}
boundary: {{x_min: u = 0, x_max: u = 1}}
initial: {{u: x}}
exact: {{u: sqrt(x)}}
time: {{end: 10}}"""
    result = stepwell.run(case)
    assert ("diffusivity of 'u'" in result.stderr and "x_min" in result.stderr) == warns
    assert warns or result.summary["error"] < 1e-4


def test_a_field_below_its_tolerance_is_pointed_out(stepwell):
    case = "equations: [dt(a) = -a, dt(c) = -1e9*c^2]\ninitial: {a: 1, c: 1e-9}\ntime: {end: 9}"
    assert "'c' starts no larger than 1e-09" in stepwell.run(case).stderr
    heeded = stepwell.run(case, "-time.atol", "1e-15", "-time.rtol", "1e-6")
    assert not heeded.stderr
    assert heeded.trajectory("c")[-1] == pytest.approx(1e-10, rel=1e-5, abs=0)


def test_a_time_derivative_may_have_factors(stepwell):
    case = """
parameters: {m: 2, k: 8}
equations: [m*dtt(x) + k*x = 0, (1 + t)*m/2*dt(a) = 1, -b' = b, 2*c*dc/dt = 1]
initial: {x: 1, x_t: 0, a: 0, b: 1, c: 1}
time: {end: 3, tolerance: 1e-10}"""
    result = stepwell.run(case)
    ends = [result.trajectory(name)[-1] for name in "xabc"]
    assert ends == pytest.approx([np.cos(6), np.log(4), np.exp(-3), 2], abs=1e-8)
    assert "holds no field" in stepwell.refuse(case, "-parameters.m", 0)
