"""The Python package, and the files as xarray and netCDF read them without it."""

import os
import re
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray
from conftest import BUILD, ROOT

sys.path.insert(0, str(ROOT / "app/python"))
import stepwell as package  # noqa: E402

DECAY = {"equations": ["y' = -k*y"], "parameters": {"k": 1}, "initial": {"y": 1}, "time": {"end": 1}}
SQUARE = """
equations: [dt(u) = x, dt(A) = i*y]
grid: {x: [0, 1], y: [10, 20], points: 5}
initial: {u: 0, A: 1}
diagnostics: {u: u, area: 1}
time: {end: 1, step: 0.25}
output: {every: 0.25}
"""


@pytest.fixture(autouse=True)
def environment(monkeypatch, stepwell):
    monkeypatch.setenv("PATH", f"{BUILD}:{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", stepwell.environment["XDG_CACHE_HOME"])
    monkeypatch.setenv("STEPWELL_LAUNCHER", f"""bash -c 'shift; exec "$0" "$@"' {ROOT / "tests/launch"}""")
    monkeypatch.chdir(stepwell.scratch)


def test_a_dict_runs_with_parameters_and_a_table_beside_the_caller(stepwell, capsys):
    (stepwell.scratch / "k.csv").write_text("time,f\n0,1\n1,1\n")
    case = DECAY | {
        "equations": ["y' = -k*f(t)*y"],
        "data": {"f": {"file": "k.csv"}},
        "output": {"times": np.array([0.5])},
    }
    run = package.run(case, {"k": np.float64(2)}, options=["-ts_rtol", 1e-9, "-ts_atol", 1e-9])
    assert run.y.values == pytest.approx(np.exp(-2 * np.array([0, 0.5, 1])), abs=1e-8)
    assert run.attrs["status"] == "finished" and "steps" in capsys.readouterr().out
    assert [path.name for path in stepwell.scratch.iterdir()] == ["k.csv"]


def test_a_grid_has_its_axes_whether_the_package_opens_it_or_not(stepwell):
    run = package.run(stepwell.case(SQUARE), ranks=2, output="out", progress=False)
    assert run.attrs["ranks"] == 2 and run.u.dims == ("time", "y", "x")
    assert abs(run.u - run.time * run.x).max() < 1e-14 and abs(run.A - 1 - 1j * run.time * run.y).max() < 1e-13
    assert run.u.isel(time=[3, 1], y=2, x=slice(None, None, -2)).values == pytest.approx(
        np.outer([0.75, 0.25], [0.9, 0.5, 0.1])
    )
    assert run.u_diagnostic.values == pytest.approx(5 * run.time.values) and run.area.dims == ("time",)
    with xarray.open_dataset("out/snapshots/000002.h5", engine="netcdf4") as snapshot:
        assert snapshot.u.dims == ("y", "x") and snapshot.u.time == 0.5
        assert abs(snapshot.u - 0.5 * snapshot.x).max() < 1e-14
    with h5py.File("out/snapshots/000002.h5") as file:
        assert h5py.h5ds.is_attached(file["A_im"].id, file["y"].id, 0)


def test_a_trajectory_has_its_axes_in_plain_xarray(stepwell):
    with xarray.open_dataset(stepwell.run("pursuit").folder / "trajectory.h5", engine="netcdf4") as trajectory:
        assert trajectory.x.dims == ("time", "member") and trajectory.time[0] == 0


def test_values_are_read_only_when_they_are_used(stepwell):
    result = stepwell.run(SQUARE)
    run = package.open(result.folder)
    result.snapshots[1].unlink()
    assert float(run.u.sel(time=1, x=0.9, y=11, method="nearest")) == pytest.approx(0.9)
    with pytest.raises(FileNotFoundError):
        run.u.load()


def test_format_1_opens():
    folder = ROOT / "tests/e2e/format_1"
    run = package.open(folder)
    with h5py.File(folder / "snapshots/000001.h5") as file:
        assert run.u.dims == ("time", "x") and np.array_equal(run.u[1], file["u"])
        assert np.array_equal(run.x, file["x"]) and run.time[1] == file.attrs["time"]


def test_warnings_and_errors_become_pythons(monkeypatch):
    with pytest.warns(package.RunWarning) as caught:
        package.run(ROOT / "runs/lorenz.yaml")
    assert [warning.message.kind for warning in caught] == ["chaos"] and caught[0].filename == __file__
    with pytest.raises(package.BadInput, match="unknown parameter 'kk'"):
        package.run(DECAY, {"kk": 2})
    with pytest.raises(package.RunFailed, match="t = (1|0.9999)"):
        package.run(DECAY | {"equations": ["y' = k*y^2"], "time": {"end": 2}})
    monkeypatch.setenv("STEPWELL", "no_such_program")
    with pytest.raises(package.ProgramNotFound, match="runs/quickstart"):
        package.run(DECAY)


def test_pip_installs_the_package_and_the_manuals_example_runs(stepwell):
    subprocess.run(["cp", "-r", ROOT / "app/python", ROOT / "runs", "."], check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--target", "site", "./python"], check=True)
    assert (stepwell.scratch / "site/stepwell/py.typed").is_file()
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1]
    shown = subprocess.check_output([sys.executable, "-c", example], env=os.environ | {"PYTHONPATH": "site"}, text=True)
    assert float(shown.split()[-2]) == pytest.approx(np.exp(-2), abs=1e-5)


def test_plot_writes_a_film(stepwell):
    stepwell.command("plot", stepwell.run(SQUARE).folder, "-o", "film.mp4")
    probe = "ffprobe -v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0 film.mp4"
    assert subprocess.check_output(probe.split(), text=True).strip() == "5"
