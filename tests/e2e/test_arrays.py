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
