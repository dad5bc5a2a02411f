"""stepwell sweep, against closed forms."""

import csv
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from conftest import ROOT

sys.path.insert(0, str(ROOT / "app/python"))
import stepwell as package  # noqa: E402

GROWTH = """
parameters: {a: 1, b: 1}
equations: [y' = a*y^2]
initial: {y: b}
diagnostics: {twice: 2*y}
time: {end: 1, tolerance: 1e-9}
"""


def sweep(stepwell, case, *options, **keywords):
    result = stepwell.command("sweep", stepwell.case(case), "-o", "scan", *options, **keywords)
    return result, rows_of(stepwell)


def rows_of(stepwell):
    with open(stepwell.scratch / "scan/sweep.csv") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("ranks", [1, 3])
def test_every_combination_is_a_row_and_a_failure_stops_no_other(stepwell, ranks):
    result, rows = sweep(stepwell, GROWTH, "-vary", "a=-0.5:0.4:10", "-vary", "b=1/2,1,3", ranks=ranks)
    assert [(row["a"], row["b"]) for row in rows] == [
        (f"{a / 10:g}", b) for a in range(-5, 5) for b in ("0.5", "1", "3")
    ]
    assert list(rows[0])[:5] == ["a", "b", "status", "twice", "y"]
    for row in rows[:-1]:
        exact = float(row["b"]) / (1 - float(row["a"]) * float(row["b"]))
        assert row["status"] == "finished" and not row["warnings"]
        assert [float(row["y"]), float(row["twice"])] == pytest.approx([exact, 2 * exact], rel=1e-7)
    assert rows[-1]["status"] == "failed" and not rows[-1]["y"] and float(rows[-1]["time"]) == pytest.approx(1 / 1.2)
    assert "1 of the runs did not finish" in result.stderr
    assert package.open(stepwell.scratch / "scan").y.sel(a=0.2, b=1) == pytest.approx(1.25)


def test_steady_states_on_a_grid_end_at_the_fold(stepwell):
    _, rows = sweep(stepwell, "bratu", "-vary", "lambda=1,3.5,3.6", "-diagnostics.total", "u", ranks=2)
    assert [row["status"] for row in rows] == ["finished", "finished", "failed"]
    assert float(rows[0]["total"]) == pytest.approx(0.093, abs=1e-3)


def test_a_members_warning_and_refusal_are_told_and_text_stays_text(stepwell):
    options = "-vary", "scheme=dopri5,=1+cmd", "-vary", "a=-1", "-equations", "y' = a*1e4*(y - cos(t))", "-strict"
    _, rows = sweep(stepwell, GROWTH, *options, "-time.tolerance", 1e-3, ranks=2, status=4)
    assert [(row["scheme"], row["status"], row["warnings"]) for row in rows] == [
        ("dopri5", "finished", "stiffness"),
        ("'=1+cmd", "refused", ""),
    ]
    assert rows[1]["message"].startswith("'-scheme")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_sweep_goes_on_and_repeats_no_row(stepwell, stop):
    options = "sweep", stepwell.case(GROWTH), "-o", "scan", "-vary", "a=-1:0:1500"
    table = stepwell.scratch / "scan/sweep.csv"
    with subprocess.Popen(stepwell.argv(*options), cwd=stepwell.scratch, env=stepwell.environment) as process:
        while process.poll() is None and not (table.exists() and table.stat().st_size > 500):
            time.sleep(0.002)
        process.send_signal(stop)
    assert process.returncode == (3 if stop == signal.SIGTERM else -stop) and len(rows_of(stepwell)) < 1500
    table.write_text(table.read_text().replace("-1,finished,", "-1,kept,") + "-0.5,fini")
    stepwell.command(*options, ranks=2)
    rows = rows_of(stepwell)
    assert rows[0]["status"] == "kept"
    assert [float(row["y"]) for row in rows[1:]] == pytest.approx(1 / (1 - np.linspace(-1, 0, 1500)[1:]), rel=1e-7)
    assert "-overwrite" in stepwell.command(*options, "-time.end", 2, status=2).stderr


def test_a_sweep_over_a_seed_is_an_ensemble_and_can_be_drawn(stepwell):
    case = "parameters: {s: 1, seed: 1}\nequations: [X' = s*noise(seed)]\ninitial: {X: 0}\ntime: {end: 1, step: 0.25}"
    sweep(stepwell, case, "-vary", "s=1,3", "-vary", "seed=1:400:400")
    assert package.open(stepwell.scratch / "scan").X.std("seed").values == pytest.approx([1, 3], rel=0.12)
    assert stepwell.command("plot", "scan").stderr == ""


@pytest.mark.parametrize(
    "values, words",
    [("c=1,2", "unknown parameter 'c'"), ("a=1:2", "FROM:TO:COUNT"), ("a=1,1.0", "twice"), ("a=0:1:1e7", "1000000")],
)
def test_bad_values_are_refused_and_nothing_is_written(stepwell, values, words):
    assert words in stepwell.command("sweep", stepwell.case(GROWTH), "-vary", values, ranks=2, status=2).stderr
    assert not (stepwell.scratch / "out").exists()
