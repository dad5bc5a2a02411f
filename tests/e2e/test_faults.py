"""Kills, full disks, rivals for a folder and odd paths cost no result."""

import json
import os
import random
import resource
import signal
import subprocess
import time

import pytest
from folders import LARGE, assert_same_results, check_index, kill, last_rank, started, wait_until

# Most of these runs' time goes into writing, so that is where kills strike.
GRID = """
model: gray_scott
grid: {x: [0, 1], y: [0, 1], points: [24, 20], periodic: true}
initial: {u: 0.5 + 0.1*random(1), v: 0.25}
diagnostics: {mass: u + v}
time: {end: 60, step: 0.25}
scheme: sbdf3
output: {every: 1}
checkpoint: {steps: 15}
"""
ODE = """
model: pursuit
time: {end: 1, step: 1/20000}
scheme: ab3
checkpoint: {steps: 1500}
"""
ENDLESS = ("-time.end", 1e9, "-output.every", 1e9, "-checkpoint.steps", 10**9)


def survive_kills(stepwell, case, ranks, kills, seed):
    """Kills runs at random moments, some of them while resuming, and checks each folder against an unbroken run."""
    generator = random.Random(seed)
    case = stepwell.case(case)
    unbroken = stepwell.run(case, ranks=ranks)
    writing = unbroken.summary["output_seconds"] + unbroken.summary["checkpoint_seconds"]
    while kills > 0:
        folder = stepwell.fresh("killed{}")
        for arguments in [(case, "-o", folder), ("resume", folder), ("resume", folder)][:kills]:
            old_case = folder / "case.yaml"
            stamp = old_case.stat().st_mtime_ns if old_case.exists() else 0
            with started(stepwell, *arguments, ranks=ranks) as process:
                wait_until(lambda case=old_case, old=stamp: case.exists() and case.stat().st_mtime_ns != old, process)
                time.sleep(generator.random() ** 2 * writing)
                kill(process)
            kills -= process.returncode == -signal.SIGKILL
            if (folder / "run.xmf").exists():
                check_index(folder)
        stepwell.command("resume", folder, ranks=ranks)
        assert_same_results(folder, unbroken.folder)


@pytest.mark.parametrize("case, ranks", [(GRID, 1), (GRID, 2), (ODE, 1)], ids=["grid", "grid on 2 ranks", "ode"])
def test_a_killed_run_resumes(stepwell, case, ranks):
    survive_kills(stepwell, case, ranks, kills=3, seed=ranks)


def test_two_runs_cannot_write_one_folder(stepwell):
    folder = stepwell.scratch / "out"
    with started(stepwell, stepwell.case(GRID), "-o", folder, *ENDLESS) as process:
        wait_until(lambda: (folder / "run.xmf").exists(), process)
        process.send_signal(signal.SIGSTOP)
        assert "another run" in stepwell.run(GRID, "-overwrite", folder=folder, status=2).stderr
        assert "another run" in stepwell.command("resume", folder, status=2).stderr
        assert json.loads((folder / "summary.json").read_text())["status"] == "running"
    stepwell.run(GRID, "-time.end", 1, "-overwrite", folder=folder)


def survive_a_full_disk(stepwell, ranks, kilobytes, case=GRID):
    """The small disk exists only in a mount namespace of its own, so the folder is copied out of it."""
    if subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("this user cannot make a mount namespace")
    script = f"mkdir disk; mount -t tmpfs -o size={kilobytes}k none disk; "
    script += 'timeout 110 "$@"; status=$?; cp -r disk/out saved; exit $status'
    done = subprocess.run(
        [
            "unshare",
            "-rm",
            "sh",
            "-c",
            script,
            "sh",
            *stepwell.argv(stepwell.case(case), "-o", "disk/out", ranks=ranks),
        ],
        cwd=stepwell.scratch,
        env=stepwell.environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    folder = stepwell.scratch / "saved"
    assert done.returncode == 1 and "No space left on device" in done.stderr and "disk/out/" in done.stderr
    assert json.loads((folder / "summary.json").read_text())["status"] == "failed"
    assert check_index(folder)
    stepwell.command("resume", folder, ranks=ranks)
    assert_same_results(folder, stepwell.run(case, ranks=ranks).folder)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_full_disk_ends_the_job_and_spares_earlier_output(stepwell, ranks):
    survive_a_full_disk(stepwell, ranks, kilobytes=400)


def test_a_disk_that_fills_under_four_writers_publishes_no_zeros(stepwell):
    survive_a_full_disk(stepwell, ranks=4, kilobytes=14000, case=LARGE)


@pytest.mark.parametrize("case, ranks", [(LARGE, 2), (ODE, 1)], ids=["one rank of two", "ode"])
def test_a_limit_on_file_size_ends_the_whole_job(stepwell, case, ranks):
    folder = stepwell.scratch / "out"
    options = ("-time.end", 1e5) if case == LARGE else ("-ts_dt", 1e-8)
    with started(stepwell, stepwell.case(case), "-o", folder, *options, ranks=ranks) as process:
        wait_until(lambda: (folder / "run.xmf").exists(), process)
        resource.prlimit(last_rank(process), resource.RLIMIT_FSIZE, (1000, 1000))
        message = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "File too large" in message
    assert json.loads((folder / "summary.json").read_text())["status"] == "failed"
    check_index(folder)
    stepwell.command("resume", folder, "-ts_max_steps", 1, status=3)


def test_a_folder_that_cannot_be_written_is_refused(stepwell):
    (stepwell.scratch / "file").touch()
    assert "Not a directory" in stepwell.refuse(GRID, folder=stepwell.scratch / "file/out", ranks=2)
    assert "too long" in stepwell.run(GRID, folder="new/" + "long" * 100, status=2).stderr
    assert not (stepwell.scratch / "new").exists()
    assert "cannot write" in stepwell.run(GRID, folder="/proc/out", status=2).stderr


@pytest.mark.parametrize("name", ["a b & ç'\"%s/$HOME", "nfs:12:30", os.fsdecode(b"latin \xe9"), "deep/" * 100])
def test_odd_paths_work(stepwell, name):
    folder = stepwell.scratch / name
    stepwell.run(GRID, "-time.end", 1, folder=name, ranks=2)
    stepwell.command("resume", folder, "-time.end", 2)
    assert check_index(folder) == [0, 1, 2]


def test_a_closed_pipe_does_not_end_the_run(stepwell):
    with started(stepwell, stepwell.case(GRID), "-o", "out", "-time.end", 1) as process:
        process.stdout.close()
        assert process.wait(timeout=120) == 0


def peak_megabytes(stepwell, *arguments):
    with started(stepwell, *arguments, "-quiet") as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
    assert status == 0
    return usage.ru_maxrss / 1024


@pytest.mark.parametrize(
    "case, option, few, many", [(GRID, "-time.end", 50, 1000), (ODE, "-ts_dt", 4e-5, 4e-6)], ids=["grid", "ode"]
)
def test_memory_stays_flat(stepwell, case, option, few, many):
    stepwell.environment["ASAN_OPTIONS"] = stepwell.environment.get("ASAN_OPTIONS", "") + ":quarantine_size_mb=0"
    arguments = (stepwell.case(case), "-overwrite", "-checkpoint.steps", 200 if case == GRID else 10**5, option)
    assert peak_megabytes(stepwell, *arguments, many) < peak_megabytes(stepwell, *arguments, few) + 3
