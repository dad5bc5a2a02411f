"""Arrays together with the other commands and keys."""

import csv

import numpy as np
import pytest
import xarray
from test_leaks import leaks

SIZES = pytest.mark.parametrize("size", [5, 40])


def decay(size, more=""):
    return f"""
parameters: {{N: {size}, k: 1}}
equations:
  - dt(u[n]) = -k*n/N*u[n] for n in 1..N
  - dt(s) = -2*s
initial:
  u: 1
  u[2]: 3
  s: 1
exact:
  u: exp(-k*n/N*t)
  u[2]: 3*exp(-2*k/N*t)
  s: exp(-2*t)
diagnostics:
  top: max(u[m] for m in 1..N)
time: {{end: 1, rtol: 1e-8, atol: 1e-8}}
{more}
"""


def decayed(size, time):
    n = np.arange(1, size + 1)
    return np.where(n == 2, 3, 1) * np.exp(-n / size * time)


@SIZES
def test_a_run_stops_on_a_member_and_saves_the_chosen_array(stepwell, size):
    result = stepwell.run(decay(size, "stop_when: min(u[m] for m in 1..N) < 0.5\noutput: {fields: [u]}"))
    assert 0 < result.summary["error"] < 1e-7
    with xarray.open_dataset(result.folder / "trajectory.h5", engine="netcdf4") as stored:
        assert list(stored.data_vars) == ["u"]
        assert float(stored.time[-1]) == pytest.approx(np.log(2), abs=1e-6)
        assert float(stored.u.sel(member=2)[-1]) == pytest.approx(decayed(size, np.log(2))[1], abs=1e-6)


@SIZES
def test_a_resumed_run_is_the_same_and_nothing_leaks(stepwell, size):
    case = stepwell.case(decay(size, "scheme: rodas4"))
    whole = stepwell.run(case)
    assert leaks(stepwell, case, "-o", "out", "-ts_max_steps", 5, status=3) == []
    assert leaks(stepwell, "resume", "out", ranks=2) == []
    with xarray.open_dataset(stepwell.scratch / "out/trajectory.h5", engine="netcdf4") as resumed:
        np.testing.assert_array_equal(resumed.u, whole.trajectory("u"))


@SIZES
def test_a_sweep_names_each_member(stepwell, size):
    stepwell.command("sweep", stepwell.case(decay(size)), "-o", "scan", "-vary", "k=1,2")
    with open(stepwell.scratch / "scan/sweep.csv") as file:
        last = list(csv.DictReader(file))[-1]
    np.testing.assert_allclose([float(last[f"u[{n + 1}]"]) for n in range(size)], decayed(size, 2), atol=1e-6)
    assert float(last["top"]) == pytest.approx(decayed(size, 2).max(), abs=1e-6)
    assert [name for name in last if name.startswith("s[") or name == "s"] == ["s"]


def test_a_discrete_schroedinger_wave_turns_at_its_frequency(stepwell):
    result = stepwell.run("""
parameters: {N: 40}
equations:
  - i*dt(z[n]) = -z[mod(n, N) + 1] - z[mod(n - 2, N) + 1] - abs(z[n])^2*z[n] for n in 1..N
initial: {z: exp(2*pi*i*n/N)}
time: {end: 1}
""")
    expected = np.sin(2 * np.pi * np.arange(1, 41) / 40 + 2 * np.cos(2 * np.pi / 40) + 1)
    np.testing.assert_allclose(result.trajectory("z_im")[-1], expected, atol=1e-4)


def test_members_take_tables_and_constraints(stepwell):
    (stepwell.scratch / "ramp.csv").write_text("time,level\n0,0\n2,2\n")
    result = stepwell.run("""
data:
  ramp: {file: ramp.csv, column: level, against: time}
equations:
  - dt(u[n]) = w[n] for n in 1..20
  - w[n] = n*ramp(t) for n in 1..20
initial: {u: 0}
time: {end: 2}
""")
    np.testing.assert_allclose(result.trajectory("u")[-1], 2 * np.arange(1, 21), rtol=1e-5)


def test_each_member_may_have_its_own_noise(stepwell):
    case = "equations:\n  - dt(w[n]) = noise(n) for n in 1..100\ninitial: {w: 0}\ntime: {end: 1, step: 0.25}\n"
    assert 0.6 < stepwell.run(case).trajectory("w")[-1].var() < 1.5


def test_a_study_of_loops_finds_the_order_against_the_exact_solution(stepwell):
    study = stepwell.command("converge", stepwell.case(decay(40)), "-ts_type", "rk4", "-levels", 4)
    last = [line.split() for line in study.stdout.splitlines() if line.split()[:1] == ["32"]]
    assert float(last[0][3]) == pytest.approx(4, abs=0.2)


@SIZES
def test_each_member_draws_its_own_initial_value(stepwell, size):
    case = f"equations:\n  - dt(u[n]) = -u[n] for n in 1..{size}\ninitial: {{u: random(1)}}\ntime: {{end: 1}}\n"
    assert len(set(stepwell.run(case).trajectory("u")[0])) == size
