"""Files as people and other programs save them, and messages that do not mislead."""

import json

import numpy as np
import pytest
from conftest import Stepwell

DECAY = "parameters: {k: 1}\nequations: dt(y) = -k*y\ninitial: {y: 1}\ndiagnostics: {énergie: y^2}\ntime: {end: 9}\n"
TABLES = ("steps.csv", "diagnostics.csv")


def test_merges_nulls_and_number_forms_of_yaml_are_read(stepwell: Stepwell) -> None:
    case = "parameters: {<<: [&first {a: 0x10, b: 1}, {a: 5, c: 0o17}], b: 1_000}\nstop_when: Null\noutput: NULL\n"
    result = stepwell.run(case + "equations: dt(y) = a + b + c\ninitial: {y: 0}\ntime: {end: 1}")
    assert result.trajectory("y")[-1] == pytest.approx(1031)
    assert "'<<' takes a map" in stepwell.refuse(DECAY + "output: {<<: 1}")


def test_json_with_surrogate_pairs_is_read(stepwell: Stepwell) -> None:
    case = {"parameters": {"𝜈": 2}, "equations": "dt(y) = 𝜈", "initial": {"y": 0}, "time": {"end": 1}}
    assert stepwell.run(json.dumps(case)).trajectory("y")[-1] == pytest.approx(2)


def test_resume_tells_of_an_edited_case_but_not_of_a_new_layout(stepwell: Stepwell) -> None:
    part = stepwell.run(DECAY, "-ts_max_steps", 3, status=3)
    stored = part.folder / "case.yaml"
    stored.write_text(stored.read_text().replace("-k*y", "-k * y # decay").replace("end: 9", "end: 10"))
    assert stepwell.command("resume", part.folder, "-ts_max_steps", 3, status=3).stderr == ""
    stored.write_text(stored.read_text().replace("k: 1", "k: 2"))
    stepwell.command("resume", part.folder, "-ts_max_steps", 3, status=3)
    stepwell.command("resume", part.folder)
    assert (part.warnings, part.summary["error_estimate"]) == (["edited_case"], None)


@pytest.mark.parametrize("encoding, ending", [("utf-8", "\r\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")])
def test_tables_that_were_saved_again_resume_whole(stepwell: Stepwell, encoding: str, ending: str) -> None:
    whole, part = stepwell.run(DECAY), stepwell.run(DECAY, "-ts_max_steps", 7, status=3)
    for table in (part.folder / name for name in TABLES):
        table.write_bytes(table.read_text().replace("\n", ending).encode(encoding))
    assert stepwell.command("resume", part.folder).stderr == ""
    assert all((part.folder / name).read_bytes() == (whole.folder / name).read_bytes() for name in TABLES)


def test_a_large_trajectory_keeps_ever_fewer_steps(stepwell: Stepwell) -> None:
    names = [f"y{i}" for i in range(100)]
    case = {"equations": [f"dt({y}) = 1" for y in names], "initial": dict.fromkeys(names, 0), "scheme": "forward_euler"}
    result = stepwell.run(json.dumps(case | {"time": {"end": 70000, "step": 1, "estimate_error": False}}))
    time = result.trajectory("time")
    assert (sorted(set(np.diff(time))), time[-1]) == ([1, 2, 4], 70000)
    assert np.array_equal(result.trajectory("y99"), time)


@pytest.mark.parametrize("scheme, rate", [("rk4", 0.01), ("radau3", 50)])
def test_converge_does_not_call_a_missed_pulse_unstable(stepwell: Stepwell, scheme: str, rate: float) -> None:
    case = f"equations: [dt(a) = {rate}*(b - a), dt(b) = exp(-((t - 5.3)/0.05)^2)]\ninitial: {{a: 0, b: 0}}\n"
    found = stepwell.command("converge", stepwell.case(case + "time: {end: 10}"), "-ts_type", scheme, "-json").json
    statuses = {run["status"] for run in found["schemes"][0]["runs"]}
    assert "too coarse" in statuses and "unstable" not in statuses


def test_a_folder_is_not_taken_for_a_case(stepwell: Stepwell) -> None:
    assert "has its case in case.yaml" in stepwell.command("converge", stepwell.scratch, status=2).stderr


def test_check_does_not_call_a_mild_problem_stiff(stepwell: Stepwell) -> None:
    said = stepwell.command("check", stepwell.case(DECAY)).stdout
    assert said.count("stiff") == said.count("not stiff") == 1


def test_a_side_that_the_solver_lacks_is_refused_with_a_cure(stepwell: Stepwell) -> None:
    options = ("-ts_type", "rodas4", "-ksp_pc_side", "left", "-time.end", 0.01, "-grid.points", 16)
    assert "-ksp_type gmres" in stepwell.run("cahn_hilliard", *options, status=2).stderr
    assert stepwell.run("cahn_hilliard", *options, "-ksp_type", "gmres").summary["status"] == "finished"


@pytest.mark.parametrize("velocity", ["y'", "y′", "dt(y)", "dy/dt"])
def test_a_velocity_is_named_as_in_equations(stepwell: Stepwell, velocity: str) -> None:
    case = f"equations: y'' = -10\ninitial: {{y: 1, {velocity}: 2}}\nexact: {{{velocity}: 2 - 10*t}}\ntime: {{end: 1}}"
    result = stepwell.run(case)
    assert (result.trajectory("y")[-1], result.summary["error"]) == pytest.approx((-2, 0), abs=1e-9)


def test_auto_does_not_waver_on_a_viscous_front(stepwell: Stepwell) -> None:
    case = "equations: dt(u) = -dx(u^2/(u^2 + 0.5*(1 - u)^2)) + 0.01*dx((0.01 + u^2)*dx(u))\ninitial: {u: 0}\n"
    case += "grid: {x: [0, 1], points: 800}\nboundary: {x_min: u = 1, x_max: dn(u) = 0}\n"
    result = stepwell.run(case + "time: {end: 0.5, tolerance: 1e-8, estimate_error: false}")
    assert result.stdout.count("auto switched") < 16
