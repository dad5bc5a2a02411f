"""output.fields and output.diagnostics_every."""

import numpy as np
import pytest
from folders import assert_same_results, check_index, read, table

GRID = """
definitions: {q: -3*grad(u), size: u/max(u), c: u + i*x}
grid: {x: [0, 1], y: [0, 1], points: [8, 6], periodic: [x, y]}
equations: [dt(u) = -v*u, dt(v) = 0]
initial: {u: 2 + sin(2*pi*x)*cos(2*pi*y), v: 1}
time: {end: 1, step: 0.05}
scheme: rk4
output: {every: 1/3, diagnostics_every: 1/9, fields: [u, q, size, c]}
diagnostics: {total: u}
"""
ODES = """
definitions: {energy: (a^2 + b^2)/2}
equations: [a' = b, b' = -a]
initial: {a: 0, b: 2}
time: {end: 1, tolerance: 1e-10}
output: {fields: [energy, a], diagnostics_every: 0.25}
diagnostics: {speed: b}
"""


def test_a_grid_saves_definitions_and_diagnostics_keep_their_own_clock(stepwell):
    result = stepwell.run(GRID, ranks=2)
    last, u = read(result.snapshots[-1]), result.field()
    saved = {name for name, values in last.items() if np.ndim(values) == 2}
    assert saved == {"u", "q_x", "q_y", "size", "c_re", "c_im"}
    assert np.allclose(last["q_y"], -9 * (np.roll(u, -1, 0) - np.roll(u, 1, 0)), atol=1e-13)
    assert np.allclose(last["size"], u / u.max()) and np.allclose(last["c_im"], last["x"])
    assert check_index(result.folder) == pytest.approx(np.arange(4) / 3)
    rows = table(result.folder / "diagnostics.csv")
    assert rows["time"] == pytest.approx(np.arange(10) / 9)
    assert rows["total"] == pytest.approx(2 * np.exp(-rows["time"]))


def test_odes_save_definitions(stepwell):
    result = stepwell.run(ODES)
    stored = read(result.folder / "trajectory.h5")
    assert "b" not in stored and len(stored["time"]) > 5
    assert np.allclose(stored["energy"], 2) and np.allclose(stored["a"], 2 * np.sin(stored["time"]))
    assert table(result.folder / "diagnostics.csv")["speed"] == pytest.approx(2 * np.cos(np.arange(5) / 4))


def test_arrays_are_chosen_whole(stepwell):
    case = """
equations: ['dt(q[n]) = -n*q[n] for n in 1..3', 'dt(p[n]) = q[n] for n in 1..3']
initial: {q: 1, p: 0}
time: {end: 1, tolerance: 1e-9}
output: {fields: [q]}
"""
    stopped = stepwell.run(case, "-ts_max_steps", "2", status=3)
    stepwell.command("resume", stopped.folder)
    stored = read(stopped.folder / "trajectory.h5")
    assert "p" not in stored and stored["q"][-1] == pytest.approx(np.exp(-np.arange(1, 4)))


@pytest.mark.parametrize("case", [GRID, ODES], ids=["grid", "odes"])
def test_a_resumed_run_keeps_its_fields(stepwell, case):
    stopped = stepwell.run(case, "-ts_max_steps", "4", status=3)
    other = "v" if case == GRID else "a"
    assert "holds other fields" in stepwell.command("resume", stopped.folder, "-output.fields", other, status=2).stderr
    stepwell.command("resume", stopped.folder)
    assert_same_results(stopped.folder, stepwell.run(case).folder)


@pytest.mark.parametrize(("fields", "message"), [("[u, siz]", "'size'"), ("[2*u]", "lists names"), ("[u, u]", "twice")])
def test_mistakes_are_named(stepwell, fields, message):
    assert message in stepwell.refuse(GRID.replace("[u, q, size, c]", fields))
