"""Real ParaView opens run.xmf. It starts slowly, so one launch looks at every folder."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import Stepwell
from folders import read, started, wait_until

GRIDS = {
    "line": "{x: [1, 2], points: 12, periodic: true}",
    "plane": "{x: [1, 2], y: [-3, 0], points: [8, 5], periodic: true}",
    "box": "{x: [1, 2], y: [-3, 0], z: [4, 9], points: [7, 6, 5], periodic: true}",
}
RAMPS = {"line": "x", "plane": "x + 10*y", "box": "x + 10*y + 100*z"}
# With u = x + 10 y + 100 z at the place where each point is to be seen.
SHAPES = {
    "disc": ("geometry: polar, r: [0, 1], theta: [0, 2*pi], periodic: [theta]", "r*(cos(theta) + 10*sin(theta))"),
    "pipe": ("geometry: polar, r: [1, 2], theta: [0, 2], z: [0, 1]", "r*(cos(theta) + 10*sin(theta)) + 100*z"),
    "ball": ("geometry: spherical, r: [0, 1], theta: [0, pi]", "r*(sin(theta) + 100*cos(theta))"),
    "section": ("x: [0, 1], z: [0, 2], stretch: {z: s^2}", "x + 100*z"),
}
SPRING = "equations: [dt(θ) = ω, dt(ω) = -θ]\ninitial: {θ: 0, ω: 1}\ntime: {end: 2, tolerance: 1e-9}\nscheme: dopri5"


def growing_ramp(name):
    """With no diffusion and no v, u relaxes to 1 at each point by itself."""
    return f"""
model: gray_scott
parameters: {{Du: 0, Dv: 0, feed: 1}}
grid: {GRIDS[name]}
initial: {{u: {RAMPS[name]}, v: 0}}
time: {{end: 1, step: 0.01}}
scheme: rk4
output: {{times: [0.1, 0.75]}}
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory, cache):
    stepwell = Stepwell(tmp_path_factory.mktemp("paraview"), cache)
    folders = {name: stepwell.scratch / f"R&D {name} <é>" for name in GRIDS}
    for name, folder in folders.items():
        stepwell.run(growing_ramp(name), folder=folder, ranks=2)
    for name, (grid, ramp) in SHAPES.items():
        case = f"equations: [dt(u) = 0]\ngrid: {{{grid}, points: 7}}\ninitial: {{u: {ramp}}}\ntime: {{end: 1}}"
        folders[name] = stepwell.run(case, ranks=2).folder
    case = "equations: [dt(u) = 0]\ngrid: {x: [0, 1], y: [0, 1], points: 8}\ndomain: x + 2*y < 1.9\n"
    folders["domain"] = stepwell.run(case + "initial: {u: x}\ntime: {end: 1}").folder
    folders["spring"] = stepwell.run(SPRING).folder
    folders["pursuit"] = stepwell.run("pursuit", "-time.end", 0.5).folder
    folders["killed"] = stepwell.scratch / "killed"
    with started(stepwell, stepwell.case(SPRING), "-o", "killed", "-time.end", 1e9, "-output.every", 1e8) as process:
        wait_until((folders["killed"] / "run.xmf").exists, process)
    report = stepwell.scratch / "seen.json"
    indices = [folder / "run.xmf" for folder in folders.values()]
    probe = Path(__file__).with_name("paraview_probe.py")
    done = subprocess.run(["pvpython", probe, report, *indices], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "rror" not in done.stdout + done.stderr, done.stdout + done.stderr
    return {name: (folders[name], readers) for name, readers in zip(folders, json.loads(report.read_text()))}


@pytest.mark.parametrize(
    "name, bounds",
    [
        ("line", [1, 2 - 1 / 12, 0, 0, 0, 0]),
        ("plane", [1, 2 - 1 / 8, -3, -3 / 5, 0, 0]),
        ("box", [1, 2 - 1 / 7, -3, -3 / 6, 4, 8]),
    ],
)
def test_grids_have_their_times_bounds_and_values(seen, name, bounds):
    for reader, frames in seen[name][1].items():
        assert [frame["time"] for frame in frames] == [0, 0.1, 0.75, 1], reader
        for frame in frames:
            assert frame["bounds"] == pytest.approx(bounds), reader
            ramp = np.array(frame["points"]) @ [1, 10, 100]
            assert frame["arrays"].keys() == {"u", "v"}
            assert np.allclose(frame["arrays"]["u"], 1 + (ramp - 1) * np.exp(-frame["time"]), rtol=1e-8), reader


@pytest.mark.parametrize("name", SHAPES)
def test_points_are_where_they_lie_in_space(seen, name):
    for reader, frames in seen[name][1].items():
        assert frames[-1]["arrays"]["u"] == pytest.approx(np.array(frames[-1]["points"]) @ [1, 10, 100]), reader


def test_a_disc_has_no_seam_and_no_hole(seen):
    heptagon = 7 / 2 * np.sin(2 * np.pi / 7) * (13 / 14) ** 2
    for reader, frames in seen["disc"][1].items():
        assert frames[0]["area"] == pytest.approx(heptagon), reader


@pytest.mark.parametrize("name", ["spring", "killed"])
def test_a_trajectory_is_a_line_along_time(seen, name):
    for reader, (frame,) in seen[name][1].items():
        time = np.array(frame["points"])[:, 0]
        assert time[0] == 0 and time[-1] == (2 if name == "spring" else 0), reader
        assert np.allclose(frame["arrays"]["θ"], np.sin(time), rtol=0, atol=1e-6), reader
        assert np.allclose(frame["arrays"]["time"], time)


def test_members_lie_side_by_side(seen):
    folder, readers = seen["pursuit"]
    stored = read(folder / "trajectory.h5")
    for reader, (frame,) in readers.items():
        assert frame["bounds"] == pytest.approx([0, 5, 0, stored["time"][-1], 0, 0]), reader
        assert frame["arrays"]["x"] == list(stored["x"].ravel()), reader


def test_a_domain_comes_with_its_inside(seen):
    for reader, frames in seen["domain"][1].items():
        inside = np.array(frames[-1]["points"]) @ [1, 2, 0] < 1.9
        assert frames[-1]["arrays"]["inside"] == inside.tolist(), reader
        assert np.array_equal(np.isfinite(frames[-1]["arrays"]["u"]), inside), reader
