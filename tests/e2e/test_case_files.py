"""What only whole runs show of case files: that the stored case repeats a run, and that the manual's cases work."""

import re

import numpy as np
import pytest
from conftest import ROOT


def test_stored_case_repeats_a_run_with_overrides_from_every_source(stepwell):
    (stepwell.scratch / ".petscrc").write_text("-ts_type bijl4\n-time.end 0.5\n-for_another_program 1\n")
    options = ["-parameters.velocity", -2, "-grid.points", 48, "-initial.u", "max(0, sin(2*pi*x))", "-ts_rtol", 1e-4]
    environment = {"PETSC_OPTIONS": "-time.end 0.1 -ts_adapt_dt_max 0.003 -grid.points 99"}
    first = stepwell.run("advection_diffusion", *options, env=environment)
    (stepwell.scratch / ".petscrc").unlink()
    second = stepwell.run(first.folder / "case.yaml")
    assert (first.summary["scheme"], first.summary["time"], first.field().shape) == ("bijl4", 0.1, (48,))
    assert first.summary["steps"] == second.summary["steps"] >= 34
    assert np.array_equal(first.field(), second.field())
    assert (first.folder / "case.yaml").read_text() == (second.folder / "case.yaml").read_text()


def test_options_of_an_overridden_scheme_go_with_it(stepwell):
    case = stepwell.case("logistic").read_text().replace("dopri5", "bdf\noptions: -ts_bdf_order 3")
    result = stepwell.run(case, "-ts_type", "tsit5", env={"PETSC_OPTIONS": "-ts_rk_type 5dp"})
    assert result.stderr == "" and "options" not in (result.folder / "case.yaml").read_text()


def test_paths_in_a_case_are_relative_to_it(stepwell):
    folder = stepwell.scratch / "é & more"
    earlier = stepwell.run("advection_diffusion", "-time.end", 0.02, folder=folder / "earlier")
    case = folder / "next.yaml"
    case.write_text(
        "model: advection_diffusion\ngrid: {x: [0, 1], points: 256, periodic: true}\n"
        "initial: {file: earlier/snapshots/000001.h5}\ntime: {end: 1}\n"
    )
    later = stepwell.run(case.relative_to(stepwell.scratch), ranks=2)
    assert np.array_equal(later.field(snapshot=0), earlier.field())
    assert np.array_equal(stepwell.run(later.folder / "case.yaml").field(snapshot=0), earlier.field())


def test_first_bad_point_is_named_on_any_number_of_ranks(stepwell):
    message = stepwell.refuse("cahn_hilliard", "-initial.u", "log(1.75 - x - y)", ranks=3)
    assert "not finite at x = 0.992188, y = 0.757812" in message


@pytest.mark.parametrize("page", ["tutorial", "case-file"])
def test_whole_cases_in_the_manual_run(stepwell, page):
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(encoding="utf-8"), re.S)
    cases = [block for block in blocks if re.search("^initial:", block, re.M) and re.search("^time:", block, re.M)]
    assert cases
    for case in cases:
        assert stepwell.run(case).summary["status"] == "finished"
