"""Stopping a run, and going on from its checkpoint."""

import os
import re
import shutil
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest
from folders import assert_same_results, check_index, last_rank, read, snapshot_times, started, table, wait_until

FLAME = """
model: kuramoto_sivashinsky
grid: {x: [0, 32*pi], points: 64, periodic: true}
initial: {u: cos(x/16)*(1 + sin(x/16))}
diagnostics: {square: u^2}
time: {end: 10, tolerance: 1e-8}
scheme: ark436
output: {every: 1}
"""
ENDLESS = ("-time.end", 1e7, "-output.every", 1e7, "-grid.points", 256)  # on 64 points it blows up at t = 29.26


@pytest.mark.parametrize(
    "case, options, ranks",
    [
        (FLAME, (), 2),
        (FLAME, ("-ts_type", "sbdf3", "-ts_dt", 0.07), 1),
        (FLAME, ("-ts_type", "bdf4", "-ts_adapt_type", "dsp"), 1),
        ("ignition", ("-ts_type", "auto"), 1),
        ("pursuit", (), 1),
    ],
    ids=["additive", "multistep", "filtered", "auto", "pursuit"],
)
def test_a_broken_run_leaves_the_same_files_as_an_unbroken_one(stepwell, case, options, ranks):
    unbroken = stepwell.run(case, *options, ranks=ranks)
    third = unbroken.summary["steps"] // 3
    broken = stepwell.run(case, *options, "-ts_max_steps", third, ranks=ranks, status=3)
    assert broken.summary.items() >= {"status": "stopped", "reason": "step_limit", "steps": third}.items()
    stepwell.command("resume", broken.folder, "-ts_max_steps", third, ranks=ranks, status=3)
    assert broken.summary["steps"] == 2 * third
    assert stepwell.command("resume", broken.folder, "-quiet", "-malloc_dump", ranks=ranks).stdout == ""
    assert_same_results(broken.folder, unbroken.folder)
    for key in ("status", "scheme", "time", "steps", "rejected", "rhs_evaluations"):
        assert broken.summary[key] == unbroken.summary[key]


@pytest.mark.parametrize("options", [("-ts_type", "etdrk4"), ("-ts_type", "bdf4"), ("-ts_type", "bdf")])
def test_other_ranks_agree_to_the_accuracy_of_the_run(stepwell, options):
    unbroken = stepwell.run(FLAME, *options)
    broken = stepwell.run(FLAME, *options, "-ts_max_steps", 30, ranks=2, status=3)
    stepwell.command("resume", broken.folder, ranks=3)
    assert check_index(broken.folder) == list(range(11)) and broken.summary["ranks"] == 3
    assert np.abs(broken.field() - unbroken.field()).max() < 1e-6


def test_a_finished_run_can_be_extended_but_not_shortened_or_changed(stepwell):
    short = stepwell.run(FLAME, "-time.end", 4)
    stepwell.command("resume", short.folder)
    assert "already reached" in stepwell.command("resume", short.folder, "-time.end", 3, status=2).stderr
    assert "only time.end" in stepwell.command("resume", short.folder, "-grid.points", 32, status=2).stderr
    assert check_index(short.folder) == [0, 1, 2, 3, 4]
    stepwell.command("resume", short.folder, "-time.end", 10, "-ts_max_steps", 3, status=3)
    stepwell.command("resume", short.folder)
    assert_same_results(short.folder, stepwell.run(FLAME).folder)


def test_a_moved_folder_needs_none_of_its_sources(stepwell):
    sources = stepwell.scratch / "sources"
    sources.mkdir()
    with h5py.File(sources / "start.h5", "w") as file:
        file["u"] = np.cos(np.arange(64) * np.pi / 32)
    (sources / "pair.yaml").write_text("name: my_pair\nA: [[0, 0], [1, 0]]\nb: [1/2, 1/2]\nb_embedded: [1, 0]\n")
    case = sources / "case.yaml"
    case.write_text(FLAME.replace("cos(x/16)*(1 + sin(x/16))", "{file: start.h5}").replace("ark436", "pair.yaml"))
    unbroken = stepwell.run(case, "-ts_rtol", 1e-4)
    broken = stepwell.run(case, "-ts_rtol", 1e-4, "-ts_max_steps", 9, status=3)
    shutil.rmtree(sources)
    moved = broken.folder.rename(stepwell.scratch / "elsewhere")
    stepwell.command("resume", moved)
    assert_same_results(moved, unbroken.folder)


def test_snapshots_that_were_removed_leave_the_index(stepwell):
    result = stepwell.run(FLAME, "-time.end", 3)
    result.snapshots[1].unlink()
    stepwell.command("resume", result.folder, "-time.end", 4)
    assert check_index(result.folder) == [0, 2, 3, 4] and result.snapshots[-1].name == "000004.h5"


def flip_a_bit_of_the_state(path):
    with h5py.File(path) as file:
        offset = file["state"].id.get_offset()
    contents = bytearray(path.read_bytes())
    contents[offset + 80] ^= 1
    path.write_bytes(contents)


def mark_as_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3


def edit_case(old, new):
    return lambda path: (case := path.with_name("case.yaml")).write_text(case.read_text().replace(old, new))


@pytest.mark.parametrize(
    "harm, words",
    [
        (flip_a_bit_of_the_state, "checksum"),
        (lambda path: os.truncate(path, path.stat().st_size // 2), "cut short"),
        (lambda path: path.write_bytes(b""), "not an HDF5 file"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"ts_times", b"ts_timez")), "damaged"),
        (mark_as_newer, "format version 3"),
        (Path.unlink, "no checkpoint.h5"),
        (edit_case("64", "32"), "does not fit"),
        (edit_case("ark436", "etdrk4"), "the scheme"),
    ],
)
def test_an_unfit_checkpoint_is_refused_and_nothing_is_touched(stepwell, harm, words):
    folder = stepwell.run(FLAME, "-ts_max_steps", 20, status=3).folder
    harm(folder / "checkpoint.h5")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    message = stepwell.command("resume", folder, ranks=1 + (words == "checksum"), status=2).stderr
    message = re.sub(r"(?ms)^-{70,}\n.*?^-{70,}\n", "", message)  # Open MPI 5's launcher cannot be silenced
    assert words in message and message.count("\n") == 1
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_only_a_run_can_be_resumed(stepwell):
    assert "no run to resume" in stepwell.command("resume", "nowhere", status=2).stderr
    assert not (stepwell.scratch / "nowhere").exists()


def test_a_folder_of_format_1_still_resumes(stepwell):
    """The stored run is a sine that decays under adaptive bdf3, made by `mpirun -n 2 stepwell format_1/case.yaml
    -o format_1 -overwrite -ts_max_steps 20`. Once a format is released, its folder must not be made again."""
    folder = shutil.copytree(Path(__file__).with_name("format_1"), stepwell.scratch / "old")
    stepwell.command("resume", folder)
    last = read(folder / "snapshots/000001.h5")
    decay = 4 * np.sin(np.pi / 8) ** 2 / (np.pi / 4) ** 2
    assert check_index(folder) == [0, 1] and np.abs(last["u"] - np.exp(-decay) * np.sin(last["x"])).max() < 1e-6
    assert list(table(folder / "steps.csv")["step"]) == list(range(1, last["step"] + 1))


def test_folders_of_format_2_still_resume(stepwell):
    """Each was made by `mpirun -n 2 stepwell FOLDER/case.yaml -o FOLDER -overwrite -ts_max_steps 12`."""
    stored = shutil.copytree(Path(__file__).with_name("format_2"), stepwell.scratch / "old")
    stepwell.command("resume", stored / "ball")
    assert table(stored / "ball/events.csv")["time"] == pytest.approx([1, 2, 2.5], abs=1e-7)
    assert read(stored / "ball/trajectory.h5")["s"][-1] == pytest.approx(1, abs=1e-6)
    stepwell.command("resume", stored / "constraint")
    last = read(stored / "constraint/snapshots/000001.h5")
    wave = 4 * np.sin(np.pi / 8) ** 2 / (np.pi / 4) ** 2
    assert np.abs(last["u"] - np.exp(-1 / (1 + wave)) * np.sin(last["x"])).max() < 1e-6


@pytest.mark.parametrize(
    "name, ranks, target",
    [("SIGTERM", 1, "launcher"), ("SIGINT", 1, "launcher"), ("SIGUSR1", 2, "launcher"), ("SIGTERM", 3, "last rank")],
)
def test_a_signal_stops_the_run_with_a_checkpoint(stepwell, name, ranks, target):
    folder = stepwell.scratch / "out"
    with started(stepwell, stepwell.case(FLAME), "-o", folder, *ENDLESS, ranks=ranks) as process:
        wait_until(lambda: (folder / "run.xmf").exists(), process)
        os.kill(process.pid if target == "launcher" else last_rank(process), getattr(signal, name))
        assert name in process.communicate(timeout=120)[0] and process.returncode == 3
    stopped = read(folder / "checkpoint.h5")
    assert check_index(folder)[-1] == snapshot_times(folder)[-1] == stopped["time"]
    resumed = stepwell.command("resume", folder, "-ts_max_steps", 2, folder=folder, status=3)
    assert resumed.summary["steps"] == stopped["step"] + 2 == len(table(folder / "steps.csv"))


def test_the_wall_time_binds_one_launch(stepwell):
    result = stepwell.run(FLAME, *ENDLESS, "-wall_time", "0:00:00.001", status=3)
    assert result.summary["reason"] == "wall_time"
    stepwell.command("resume", result.folder, "-time.end", 2)
    assert result.summary["status"] == "finished"
    stepwell.command("resume", result.folder, "-time.end", 3, "-wall_time", "1-00:00:00")


@pytest.mark.parametrize("text", ["soon", "0", "1:2:3:4", "1-12", "5x", "1:30m"])
def test_a_malformed_wall_time_is_refused(stepwell, text):
    assert "3:50:00" in stepwell.refuse(FLAME, "-wall_time", text)


def test_checkpoints_come_by_the_clock(stepwell):
    folder = stepwell.scratch / "out"
    checkpoint = folder / "checkpoint.h5"
    with started(stepwell, stepwell.case(FLAME), "-o", folder, *ENDLESS, "-checkpoint.minutes", 1e-3) as process:
        wait_until(lambda: checkpoint.exists() and read(checkpoint)["step"] > 0, process)
    stepwell.command("resume", folder, "-ts_max_steps", 1, status=3)
