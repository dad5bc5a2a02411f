"""The output folder, and initial data read back from files."""

import os
import pty
import subprocess
import xml.etree.ElementTree as ElementTree

import h5py
import numpy as np
import pytest
from folders import assert_same_results, check_index, read, snapshot_times, started, table

WAVE = """
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 0.01}
grid: {x: [0, 2*pi], points: 32, periodic: true, order: 8}
initial: {u: sin(x)}
exact: {u: exp(-0.01*t)*sin(x - t)}
time: {end: 1, step: 0.03}
scheme: rk4
output: {every: 0.1}
"""
PATTERN = """
model: gray_scott
grid: {x: [0, 1], y: [-1, 1], z: [2, 5], points: [10, 7, 9], periodic: true}
initial: {u: x + 10*y + 100*z, v: 1e-4*random(3)}
diagnostics: {mass: u + v}
time: {end: 0.5, step: 0.1}
scheme: rk4
output: {times: [0.25]}
"""
SPRING = """
equations: [dt(q) = p, dt(p) = -q]
initial: {q: 0, p: 1}
diagnostics: {energy: (p^2 + q^2)/2}
time: {end: 2, tolerance: 1e-9}
scheme: dopri5
"""
TENTHS = [tenths / 10 for tenths in range(11)]


@pytest.mark.parametrize(
    "options", [(), ("-ts_type", "dopri5", "-ts_rtol", 1e-8), ("-ts_type", "ab4", "-ts_dt", 0.013)]
)
def test_snapshots_fall_on_the_times_asked_for(stepwell, options):
    result = stepwell.run(WAVE, *options)
    assert snapshot_times(result.folder) == check_index(result.folder) == TENTHS
    steps = table(result.folder / "steps.csv")
    assert list(steps["step"]) == list(range(1, result.summary["steps"] + 1))
    assert np.allclose(np.cumsum(steps["dt"]), steps["time"], rtol=0, atol=1e-14)
    for snapshot in map(read, result.snapshots):
        exact = np.exp(-0.01 * snapshot["time"]) * np.sin(snapshot["x"] - snapshot["time"])
        assert np.abs(snapshot["u"] - exact).max() < 5e-8
        assert snapshot["step"] == np.searchsorted(steps["time"], snapshot["time"], side="right")
    assert result.summary["error"] == pytest.approx(np.abs(snapshot["u"] - exact).max(), rel=1e-6)


@pytest.mark.parametrize("case, ranks", [(PATTERN, 2), (SPRING, 1)], ids=["grid", "ode"])
def test_the_log_view_counts_the_writing(stepwell, case, ranks):
    result = stepwell.run(case, "-log_view", ranks=ranks)
    (row,) = (line.split() for line in result.stdout.splitlines() if line.startswith("SwOutput"))
    assert int(row[1]) >= result.summary["steps"] + 2 + 2  # a row for each step, two states and two checkpoints


def test_the_index_leaves_no_reader_to_guess_the_order_of_axes(stepwell):
    """Of an origin and spacings, VisIt takes the first for x and ParaView for z. Both take VXVYVZ as x, y, z."""
    folder = stepwell.run(PATTERN).folder
    geometries = list(ElementTree.parse(folder / "run.xmf").iter("Geometry"))
    assert [geometry.get("GeometryType") for geometry in geometries] == ["VXVYVZ"] * 3
    for item, (start, length, points) in zip(geometries[-1], [(0, 1, 10), (-1, 2, 7), (2, 3, 9)], strict=True):
        name, dataset = item.text.split(":/")
        assert read(folder / name)[dataset] == pytest.approx(start + length * np.arange(points) / points)


def test_the_summary_counts_the_work(stepwell):
    result = stepwell.run(WAVE, "-ts_dt", "1/49", "-output.every", 1, "-quiet", "-malloc_dump")
    assert result.stdout == result.stderr == ""
    expected = {"status": "finished", "scheme": "rk4", "time": 1, "steps": 49, "rejected": 0, "rhs_evaluations": 196}
    assert result.summary.items() >= (expected | {"ranks": 1, "format_version": 1}).items()
    names = {"case.yaml", "checkpoint.h5", "run.xmf", "snapshots", "steps.csv", "summary.json"}
    assert {path.name for path in result.folder.iterdir()} - {"diagnostics.csv"} == names


def test_any_number_of_ranks_writes_the_same_files(stepwell):
    serial = stepwell.run(PATTERN)
    first = read(serial.snapshots[0])
    assert first["u"].dtype == np.float64 and first["u"].shape == (9, 7, 10) and first["format_version"] == 1
    assert np.allclose(first["y"], -1 + np.arange(7) * 2 / 7)
    assert np.allclose(first["u"], first["x"] + 10 * first["y"][:, None] + 100 * first["z"][:, None, None])
    for ranks in (3, 4):
        parallel = stepwell.run(PATTERN, ranks=ranks)
        assert snapshot_times(parallel.folder) == [0, 0.25, 0.5]
        for name, values in read(serial.snapshots[-1]).items():
            assert np.allclose(read(parallel.snapshots[-1])[name], values, rtol=1e-13, atol=0)
        masses = [table(run.folder / "diagnostics.csv")["mass"] for run in (serial, parallel)]
        assert len(masses[0]) == 3 and np.allclose(*masses, rtol=1e-14, atol=0)


def test_large_fields_are_written_in_pieces(stepwell):
    """The two ranks have 65 and 64 layers, and so need different numbers of pieces."""
    result = stepwell.run(PATTERN, "-grid.points", "64,64,129", "-ts_max_steps", 0, ranks=2, status=3)
    first = read(result.snapshots[0])
    assert np.allclose(first["u"], first["x"] + 10 * first["y"][:, None] + 100 * first["z"][:, None, None])
    assert 0 <= first["v"].min() < first["v"].max() < 1e-4


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_trajectory_holds_every_step(stepwell, ranks):
    result = stepwell.run(SPRING, ranks=ranks)
    time = result.trajectory("time")
    assert list(time) == [0, *table(result.folder / "steps.csv")["time"]]
    assert np.abs(result.trajectory("q") - np.sin(time)).max() < 1e-8
    diagnostics = table(result.folder / "diagnostics.csv")
    assert list(diagnostics["time"]) == list(time) and np.allclose(diagnostics["energy"], 0.5)
    assert not (result.folder / "snapshots").exists() and not (result.folder / "trajectory.journal").exists()


def test_a_long_trajectory_is_whole(stepwell):
    result = stepwell.run(SPRING, "-ts_type", "heun2", "-ts_dt", 1e-5)
    time = result.trajectory("time")
    assert np.allclose(time, np.linspace(0, 2, 200001), rtol=0, atol=1e-15)
    assert np.abs(result.trajectory("p") - np.cos(time)).max() < 1e-10


def test_the_stored_case_repeats_the_run(stepwell):
    first = stepwell.run(WAVE, "-grid.points", 20, "-ts_type", "rk", env={"PETSC_OPTIONS": "-ts_rk_type 2a"})
    assert_same_results(stepwell.run(first.folder / "case.yaml").folder, first.folder)


def test_results_are_replaced_only_when_asked_and_other_files_never(stepwell):
    folder = stepwell.run(WAVE).folder
    mine = [folder / "notes.txt", folder / "snapshots/best.h5"]
    for path in mine:
        path.write_text("mine")
    assert "-overwrite" in stepwell.run(WAVE, "-time.end", 0.2, folder=folder, status=2).stderr
    stepwell.run(WAVE, "-ts_type", "etd9", "-overwrite", folder=folder, status=2)
    assert check_index(folder) == TENTHS
    stepwell.run(WAVE, "-time.end", 0.2, "-overwrite", folder=folder)
    assert check_index(folder) == [0, 0.1, 0.2] and not (folder / "snapshots/000003.h5").exists()
    assert all(path.read_text() == "mine" for path in mine)


def test_overwriting_spares_the_input(stepwell):
    case = stepwell.scratch / "case.yaml"
    case.write_text(WAVE)
    assert "did not write" in stepwell.run(case, "-overwrite", folder=stepwell.scratch, status=2).stderr
    assert case.read_text() == WAVE
    first = stepwell.run(WAVE)
    source = first.snapshots[-1]
    refused = stepwell.run(WAVE, "-initial.u.file", source, "-overwrite", folder=first.folder, status=2)
    assert "initial data" in refused.stderr and source.exists()


def test_the_default_folder_is_named_for_the_case(stepwell):
    case = stepwell.case(WAVE)
    stepwell.command(case, "-ts_type", "nothing", status=2)
    assert not (stepwell.scratch / "out").exists()
    stepwell.command(case)
    assert check_index(stepwell.scratch / "out" / case.stem) == TENTHS


def test_initial_data_comes_from_a_snapshot_or_any_file(stepwell):
    earlier = read(stepwell.run(PATTERN).snapshots[-1])
    with h5py.File(stepwell.scratch / "data.h5", "w") as file:
        file.create_dataset("fields/counts", data=np.arange(630, dtype=">i2").reshape(9, 7, 10), compression="gzip")
    initial = "initial: {u: {file: data.h5, dataset: fields/counts}, v: {file: out1/snapshots/000002.h5}}\n#"
    result = stepwell.run(PATTERN.replace("initial:", initial), "-ts_max_steps", 0, ranks=3, status=3)
    assert np.array_equal(result.field("u", 0).ravel(), np.arange(630))
    assert np.array_equal(result.field("v", 0), earlier["v"])


@pytest.mark.parametrize(
    "contents, words",
    [
        (None, "No such file"),
        (b"1 2 3", "not an HDF5 file"),
        ({"U": np.zeros(32)}, "Did you mean 'U'"),
        ({"u": np.zeros((4, 8))}, "shape is (4, 8), and the grid needs (nx) = (32)"),
        ({"u": np.zeros(32, dtype=complex)}, "real numbers"),
        ({"u": np.where(np.arange(32) == 30, np.nan, 0)}, "finite"),
    ],
)
def test_unfit_initial_files_are_refused(stepwell, contents, words):
    path = stepwell.scratch / "data.h5"
    if isinstance(contents, bytes):
        path.write_bytes(contents)
    elif contents:
        with h5py.File(path, "w") as file:
            file.update(contents)
    message = stepwell.refuse(WAVE.replace("{u: sin(x)}", "{u: {file: data.h5}}"), ranks=1 + (words == "finite"))
    assert words in message and ".yaml:5:" in message and message.count("\n") == 1


def test_a_variable_cannot_take_the_name_of_the_time(stepwell):
    assert "'time'" in stepwell.refuse("equations: [dt(time) = 1]\ninitial: {time: 0}\ntime: {end: 1}")


@pytest.mark.parametrize("ranks", [1, 2])
def test_only_a_terminal_gets_a_progress_bar(stepwell, ranks):
    arguments = (stepwell.case(WAVE), "-time.end", 1e6, "-output.every", 1e6, "-overwrite", "-wall_time", 1)
    stepwell.environment["TERM"] = "xterm"
    assert "\x1b" not in stepwell.command(*arguments, ranks=ranks, status=3).stdout
    screen, terminal = pty.openpty()
    with started(stepwell, *arguments[:-2], ranks=ranks, stdout=terminal, stderr=subprocess.STDOUT):
        os.close(terminal)
        shown = b""
        while b" left" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    # Open MPI 5 passes on only whole lines, so there a bar would never be seen.
    by_lines = ranks > 1 and "(Open MPI) 5" in subprocess.check_output(["mpirun", "--version"], text=True)
    assert (b"\r[" in shown) != by_lines and b"%" in shown
