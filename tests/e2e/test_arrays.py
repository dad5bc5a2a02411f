"""Arrays and sums, written out (a few members) and as loops (many), against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

SIZES = pytest.mark.parametrize("size", [5, 60])


@SIZES
def test_a_mode_of_a_chain_has_its_frequency(stepwell, size):
    result = stepwell.run(f"""
parameters: {{N: {size}}}
definitions:
  q[0]: 0
  q[N+1]: 0
  F[n]: q[n+1] - q[n]
equations:
  - dtt(q[n]) = F[n] - F[n-1] for n in 1..N
initial: {{q: sin(3*pi*n/(N + 1)), q_t: 0}}
time: {{end: 10, rtol: 1e-9, atol: 1e-9}}
""")
    shape = np.sin(3 * np.pi * np.arange(1, size + 1) / (size + 1))
    wave = np.cos(2 * np.sin(3 * np.pi / (2 * size + 2)) * result.trajectory("time"))
    np.testing.assert_allclose(result.trajectory("q"), np.outer(wave, shape), atol=1e-6)


@SIZES
@pytest.mark.parametrize(("scheme", "pull", "ranks"), [("rodas4", 0, 1), ("radau3", 0, 1), ("rodas4", 5, 2)])
def test_a_stiff_ring_with_a_mean_field_agrees_with_scipy(stepwell, size, scheme, pull, ranks):
    coupling = f"- {pull}*sum(u[m] for m in 1..N)/N" if pull else ""
    result = stepwell.run(
        f"""
parameters: {{N: {size}}}
equations:
  - dt(u[n]) = 100*(u[mod(n - 2, N) + 1] - 2*u[n] + u[mod(n, N) + 1]) - u[n]^3 + s {coupling} for n in 1..N
  - dt(s) = sin(t) - u[1]
initial: {{u: sin(n), s: 1}}
time: {{end: 2, rtol: 1e-8, atol: 1e-8}}
scheme: {scheme}
""",
        ranks=ranks,
    )

    def rate(t, state):
        u, s = state[:-1], state[-1]
        ring = 100 * (np.roll(u, 1) - 2 * u + np.roll(u, -1))
        return np.append(ring - u**3 + s - pull * u.mean(), np.sin(t) - u[0])

    start = np.append(np.sin(np.arange(1, size + 1)), 1)
    expected = solve_ivp(rate, (0, 2), start, method="LSODA", rtol=1e-11, atol=1e-11).y[:, -1]
    np.testing.assert_allclose(np.append(result.trajectory("u")[-1], result.trajectory("s")[-1]), expected, atol=1e-6)
    assert len(result.trajectory("time")) < 400


@SIZES
def test_an_index_out_of_range_is_refused_unless_a_condition_avoids_it(stepwell, size):
    case = "equations:\n  - dt(c[n]) = {} - c[n] for n in 1..{}\ninitial: {{c: n == 1}}\ntime: {{end: 1}}\n"
    assert "c[0] is out of range" in stepwell.refuse(case.format("c[n-1]", size))
    decay = stepwell.run(case.format("if(n > 1, c[n-1], 0)", size)).trajectory("c")[-1]
    np.testing.assert_allclose(decay[:4], np.exp(-1) / np.array([1, 1, 2, 6]), atol=1e-4)


def test_members_may_be_complex_and_have_events_of_their_own(stepwell):
    result = stepwell.run("""
equations:
  - dt(z[k]) = i*k*z[k] for k in 1..2
  - dt(v[n]) = n for n in 1..3
events:
  - when: v[n] > 1 for n in 1..3
    do: v[n] = 0
initial: {z: 1, v: 0}
time: {end: 0.8}
""")
    np.testing.assert_allclose(result.trajectory("v")[-1], [0.8, 0.6, 0.4], atol=1e-5)
    np.testing.assert_allclose(result.trajectory("z_im")[-1], np.sin([0.8, 1.6]), atol=1e-4)


def test_on_a_grid_each_member_is_a_field(stepwell):
    result = stepwell.run("""
equations:
  - dt(c[n]) = -n*c[n] + 0.1*dxx(c[n]) for n in 1..3
grid: {x: [0, 1], points: 8}
boundary:
  all: dn(c[n]) = 0 for n in 1..3
initial: {c: n}
time: {end: 1}
""")
    np.testing.assert_allclose(result.field("c_2"), 2 * np.exp(-2), atol=1e-4)


def test_fpu_keeps_its_energy(stepwell):
    result = stepwell.run("fpu", "-strict")
    stretch = np.diff(np.pad(result.trajectory("q"), ((0, 0), (1, 1))))
    energy = (result.trajectory("q_t") ** 2 / 2).sum(axis=1) + (stretch**2 / 2 + stretch**3 / 12).sum(axis=1)
    np.testing.assert_allclose(energy, energy[0], rtol=1e-5)


def ring_rate(_, u):
    return 1000 * (np.roll(u, 1) - 2 * u + np.roll(u, -1)) + u - u**3


@pytest.mark.parametrize(("scheme", "ranks", "solver"), [("rodas4", 1, "banded LU"), ("rosw", 2, "type: seqaij")])
def test_a_long_list_of_odes_is_solved_as_a_sparse_system(stepwell, scheme, ranks, solver):
    size = 50
    case = "".join(
        f"  - dt(u{n}) = 1000*(u{(n - 1) % size} - 2*u{n} + u{(n + 1) % size}) + u{n} - u{n}^3\n" for n in range(size)
    )
    initial = ", ".join(f"u{n}: 0.2 + sin({n})" for n in range(size))
    case = f"equations:\n{case}initial: {{{initial}}}\ntime: {{end: 2, rtol: 1e-7, atol: 1e-7}}\n"
    result = stepwell.run(case, "-ts_type", scheme, "-ts_view", ranks=ranks)
    expected = solve_ivp(ring_rate, (0, 2), 0.2 + np.sin(np.arange(size)), "LSODA", rtol=1e-10, atol=1e-10).y[:, -1]
    np.testing.assert_allclose([result.trajectory(f"u{n}")[-1] for n in range(size)], expected, atol=1e-5)
    assert solver in result.stdout


MARKED_RING = """
parameters: {N: 2500}
definitions:
  F[n]: u[mod(n, N) + 1] - u[mod(n - 1, N) + 1]
equations:
  - dt(u[n]) = stiff(1000*(F[n] - F[n-1])) + u[n] - u[n]^3 for n in 1..N
initial: {u: 0.2 + cos(2*pi*n/50)}
time: {end: 1, rtol: 1e-7, atol: 1e-7, estimate_error: false}
output: {every: 1}
"""


@pytest.mark.parametrize("scheme", ["ark436", "arkimex", "ndf"])
def test_loops_split_at_their_marks(stepwell, scheme):
    result = stepwell.run(MARKED_RING, "-ts_type", scheme)
    start = 0.2 + np.cos(2 * np.pi * np.arange(1, 51) / 50)
    expected = solve_ivp(ring_rate, (0, 1), start, "LSODA", rtol=1e-10, atol=1e-10).y[:, -1]
    np.testing.assert_allclose(result.trajectory("u")[-1], np.tile(expected, 50), atol=1e-5)
    if scheme == "ark436":
        assert result.summary["jacobians"] == 1


def test_switches_and_pulses_in_time_are_met_in_a_large_array(stepwell):
    result = stepwell.run("""
definitions:
  onset[n]: 10*(1 + mod(n, 3))
equations:
  - dt(u[n]) = exp(-((t - 70)/0.01)^2)/0.01 + (t > onset[n])*(t < onset[n] + 0.5) for n in 1..1200
initial: {u: 0}
time: {end: 100}
output: {every: 100}
""")
    np.testing.assert_allclose(result.trajectory("u")[-1], np.sqrt(np.pi) + 0.5, rtol=1e-4)
    assert "narrow_feature" not in result.warnings


def test_a_scalar_beside_a_long_array_is_as_accurate_as_alone(stepwell):
    case = "equations:\n  - dtt(x) = -x\n{}initial: {{x: 1, x_t: 0{}}}\ntime: {{end: 30}}\noutput: {{every: 30}}\n"
    case += "scheme: tsit5\n"
    alone, beside = (
        abs(stepwell.run(case.format(*more)).trajectory("x")[-1] - np.cos(30))
        for more in [("", ""), ("  - dt(u[n]) = 0 for n in 1..5000\n", ", u: 1")]
    )
    assert beside < 2 * alone


@pytest.mark.parametrize("scheme", ["rodas4", "rosw"])
def test_oscillators_that_are_coupled_in_all_pairs_agree_with_scipy(stepwell, scheme):
    result = stepwell.run(
        """
parameters: {N: 40}
equations:
  - dt(p[n]) = n/N + 200*sum(sin(p[m] - p[n]) for m in 1..N if m != n)/N for n in 1..N
initial: {p: sin(n)}
time: {end: 5, rtol: 1e-7, atol: 1e-7}
""",
        "-ts_type",
        scheme,
    )
    n = np.arange(1, 41)
    expected = solve_ivp(
        lambda _, p: n / 40 + 200 * np.sin(p - p[:, None]).mean(axis=1), (0, 5), np.sin(n), rtol=1e-10, atol=1e-10
    )
    np.testing.assert_allclose(result.trajectory("p")[-1], expected.y[:, -1], atol=1e-5)
    assert result.summary["steps"] < 300
