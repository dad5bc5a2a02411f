"""Features that meet in one run: schemes, solvers, controllers, stop conditions and resuming."""

import re

import numpy as np
import pytest

DECAY = "equations: [dt(y) = -y]\ninitial: {y: 1}\nexact: {y: exp(-t)}\ntime: {end: 1}"
# One Fourier mode of the discrete operator, so `exact` has no error in space. Its matrix is not symmetric.
DRIFT = """
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 0.1}
definitions: {h: 2*pi/24}
grid: {x: [0, 2*pi], points: 24, periodic: true}
initial: {u: sin(x)}
exact: {u: exp(-0.1*t*(2*sin(h/2)/h)^2)*sin(x - t*sin(h)/h)}
time: {end: 1, step: 0.05}
"""


@pytest.mark.parametrize("text", ["A: [[0], [1]]\nb: [1/2, 1/2]", "---\n{nodes: [1/3, 1]}"])
def test_a_scheme_file_without_a_name_resumes_under_its_name(stepwell, text):
    path = stepwell.scratch / "mine.yaml"
    path.write_text(text)
    whole = stepwell.run(DECAY, "-ts_type", path)
    broken = stepwell.run(DECAY, "-ts_type", path, "-ts_max_steps", 3, status=3)
    path.unlink()
    stepwell.command("resume", broken.folder)
    assert broken.summary["scheme"] == "mine"
    assert np.array_equal(broken.trajectory("y"), whole.trajectory("y"))


@pytest.mark.parametrize("scheme, warned", [("rk4", True), ("rk", True), ("rodas4", False), ("cn", False)])
def test_solver_options_count_as_used_only_where_there_is_a_solve(stepwell, scheme, warned):
    result = stepwell.run(DRIFT, "-ts_type", scheme, "-ksp_type", "gmres", "-pc_type", "jacobi")
    assert ("-ksp_type had no effect" in result.stderr) == ("-pc_type had no effect" in result.stderr) == warned


@pytest.mark.parametrize("options", ["rodas4", "rodas4 -ksp_pc_side left", "rosw"])
def test_an_unstable_preconditioner_is_not_believed(stepwell, options):
    """At Courant number 40, Gauss-Seidel multiplies by 10 at each point."""
    case = DRIFT.replace("0.1", "0").replace("24", "40")
    common = ["-initial.u", "random(1)", "-ts_type", *options.split()]
    gauss_seidel = ["-ksp_type", "gmres", "-pc_type", "sor"]
    failed = stepwell.run(case, *common, *gauss_seidel, "-time.end", 24, "-ts_dt", 6, status=1)
    assert failed.summary["steps"] == 0 and re.search("did not converge|could not be solved", failed.stderr)
    # The same solver is believed, and right, at a step where it is stable.
    short = ["-time.end", 0.4, "-ts_dt", 0.1]
    direct = stepwell.run(case, *common[:4], *short)
    assert stepwell.run(case, *common, *gauss_seidel, *short).field() == pytest.approx(direct.field(), abs=1e-5)


@pytest.mark.parametrize("option", ["-snes_mf", "-snes_mf_operator"])
def test_petsc_types_take_differenced_products(stepwell, option):
    assert stepwell.run(DRIFT, "-ts_type", "cn", option).summary["error"] == pytest.approx(1.9e-4, rel=0.05)


@pytest.mark.parametrize(
    "options, ranks, words",
    [
        ("-ts_adapt_type richardsn", 1, "'richardson'"),
        ("-dt 0.1", 1, "'-ts_dt'"),
        ("-ts_type implicit_euler", 1, "'backward_euler'"),
        ("-ts_type rosw -ts_rosw_type ark3", 1, "explicit stages"),
        ("-ts_adapt_type cfl", 1, "`model`"),
        ("-ts_adapt_type history", 1, "unknown step controller"),
        ("-ts_monitor_error", 1, "`exact`"),
        ("-ts_type cn -ts_adapt_type Richardson -ts_adapt_richardson_every 2", 1, "PETSc's own types"),
        ("-ts_type rosw -snes_lag_jacobian 2", 1, "wrong answers"),
        ("-ts_type rosw -ksp_type preonly -pc_type cholesky", 1, "-pc_type lu"),
        ("-ts_type rodas4 -pc_type fieldsplit", 1, "two fields"),
        ("-ts_type rodas4 -pc_type ilu", 2, "-sub_pc_type ilu"),
    ],
)
def test_options_that_cannot_work_are_refused(stepwell, options, ranks, words):
    assert words in stepwell.refuse(DRIFT, *options.split(), ranks=ranks)


SINE = "equations: [dtt(y) = -y]\ninitial: {y: 0, y_t: 1}\ntime: {end: 10, tolerance: 1e-7}"


@pytest.mark.parametrize("scheme", ["dop853", "gauss4", "etd1", "rk -ts_rk_type 8vr"])
def test_a_condition_that_holds_only_inside_a_step_stops_the_run(stepwell, scheme):
    summary = stepwell.run(SINE, "-stop_when", "y > 0.9999", "-ts_type", *scheme.split()).summary
    assert summary["time"] == pytest.approx(np.arcsin(0.9999), abs=1e-4)


@pytest.mark.parametrize("scheme", ["dop853", "radau3"])
def test_a_near_miss_of_the_condition_goes_on_and_resumes_to_the_bit(stepwell, scheme):
    options = "-stop_when", "y > 1.0001", "-ts_type", scheme
    whole = stepwell.run(SINE, *options)
    broken = stepwell.run(SINE, *options, "-ts_max_steps", whole.summary["steps"] // 6, status=3)
    stepwell.command("resume", broken.folder)
    assert whole.trajectory("y")[-1] == pytest.approx(np.sin(10), abs=1e-5)
    assert np.array_equal(broken.trajectory("y"), whole.trajectory("y"))


@pytest.mark.parametrize("unit", ["1e-22", "1e25"])
def test_the_unit_of_time_does_not_matter(stepwell, unit):
    case = f"equations: [dt(y) = -y/{unit}]\ninitial: {{y: 1}}\ntime: {{end: {unit}}}"
    result = stepwell.run(case, "-ts_type", "dopri5")
    assert result.trajectory("y")[-1] == pytest.approx(np.exp(-1), abs=1e-6) and result.summary["steps"] < 50


@pytest.mark.parametrize(
    "case, options, words",
    [
        (
            "equations: dt(u) = -2*sign(u)\ngrid: {x: [0, 1], points: 4, periodic: true}\ninitial: {u: 1}",
            "-ts_type dopri5 -ts_rtol 1e-10",
            "smooth it",
        ),
        (
            DRIFT.replace("u: sin(x)", "u: random(1)"),
            "-ts_type ros23 -ts_rtol 1e-6 -ksp_max_it 1 -pc_type none",
            "linear",
        ),
    ],
)
def test_a_run_that_crawls_says_why(stepwell, case, options, words):
    result = stepwell.run(case, *options.split(), "-time.end", 1000, "-ts_max_steps", 6001, status=3)
    assert result.stderr.count("the steps are held") == 1 and words in result.stderr


@pytest.mark.parametrize(
    "equation, options, warned",
    [
        ("dt(y) = -100*y", "-ts_type ssp -ts_dt 0.1", True),
        ("dt(y) = stiff(-y) - 100*y", "-ts_type etdrk4 -ts_dt 0.1", True),
        ("dt(y) = stiff(-y) - 100*y", "-ts_type ark436 -ts_dt 0.1", True),
        ("dt(y) = 20*y", "-ts_type rk4 -ts_dt 0.02", False),
        ("dt(y) = 30*y*(1 - y/1e6)", "-ts_type bdf4 -ts_dt 0.01", False),
        ("dt(y) = 1e4*(1e6*t^9 - y)", "-ts_type radau3 -ts_dt 0.1", False),
    ],
)
def test_growth_that_the_equation_does_not_have_gets_a_warning(stepwell, equation, options, warned):
    result = stepwell.run(DECAY.replace("dt(y) = -y", equation), *options.split())
    assert result.trajectory("y")[-1] ** 2 > 1e8 and ("probably unstable" in result.stderr) == warned
