"""Warnings reach the summary, with their kinds, and -strict turns them into an exit status."""

import pytest

DECAY = "equations: dt(y) = -y\ninitial: {y: 1}\ntime: {end: 1, step: 0.01}\nscheme: rk4\n"


def printed(result):
    return [line.removeprefix("warning: ") for line in result.stderr.splitlines() if line.startswith("warning: ")]


def test_a_run_without_warnings_passes_strictly(stepwell):
    assert stepwell.run(DECAY, "-strict").summary["warnings"] == []


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_summary_repeats_early_and_late_warnings(stepwell, ranks):
    options = ("-output.every", "", "-output.times", "1e9", "-ksp_gmres_restart", 5, "-ts_type", "rk4", "-strict")
    result = stepwell.run("heat", "-time.end", 1e-4, *options, ranks=ranks, status=4)
    assert result.summary["status"] == "finished"
    assert {"output_times", "unused_option"} <= set(result.warnings)
    assert [warning["message"] for warning in result.summary["warnings"]] == printed(result)


def test_warnings_outlast_a_resume_and_are_listed_once(stepwell):
    first = stepwell.run(DECAY, "-output.times", 7, "-sweep_stages", 2, "-ts_max_steps", 5, "-strict", status=3)
    before = first.summary["warnings"]
    assert first.warnings == ["output_times", "unused_option"]
    assert (
        stepwell.command("resume", first.folder, "-strict", folder=first.folder, status=4).summary["warnings"] == before
    )


def test_check_is_strict_too(stepwell):
    stepwell.command("check", stepwell.case(DECAY), "-strict")
    stepwell.command("check", stepwell.case(DECAY), "-strict", "-time.end", 100, "-time.step", 5, status=4)
