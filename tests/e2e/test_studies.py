"""The commands that answer "which scheme, and what step?", against closed forms and against real runs."""

import json
import math
import runpy

import numpy as np
import pytest

WAVES = """
model: advection_diffusion
parameters: {velocity: 1}
grid: {x: [0, 1], points: 32, periodic: true}
initial: {u: random(3) - 1/2}
time: {end: 1}
"""


def study(stepwell, command, case, *options, **keywords):
    return stepwell.command(command, stepwell.case(case), "-json", "-malloc_dump", *options, **keywords).json


def orders(findings):
    return {scheme["name"]: scheme["order"] for scheme in findings["schemes"]}


def test_scheme_gives_the_published_figures(stepwell):
    dopri5 = stepwell.command("scheme", "DOPRI5", "--json", ranks=2).json
    assert (dopri5["order"], dopri5["embedded_order"], dopri5["a_stable"]) == (5, 4, False)
    assert [dopri5["real_limit"], dopri5["imaginary_limit"]] == pytest.approx([3.30655, 0.99715], abs=5e-5)
    assert dopri5["numerator"] == pytest.approx([1, 1, 1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 600])
    table = stepwell.command("scheme", "bdf3").stdout
    assert "86.03 degrees" in table and "ρ = -2/11 + 9/11 ζ - 18/11 ζ^2 + ζ^3" in table


def test_a_list_goes_on_past_an_unknown_or_unfit_scheme(stepwell):
    result = stepwell.command("converge", stepwell.case("logistic"), "-ts_type", "rk44,etd1,heun3", "-json")
    assert list(orders(result.json)) == ["heun3"]
    assert [entry["name"] for entry in result.json["skipped"]] == ["rk44", "etd1"]
    assert "Did you mean 'rk4'" in result.stderr and "linear stiff part" in result.stderr
    assert stepwell.command("scheme", "rk44", status=2).stdout == ""


@pytest.mark.parametrize("term", ["diffusivity 0.02", "dispersion 0.002", "hyperdiffusion 1e-5"])
def test_rk4_is_stable_just_below_the_predicted_step_and_not_just_above(stepwell, term):
    parameter = f"-parameters.{term}".split()
    limit = study(stepwell, "spectrum", WAVES, "-ts_type", "rk4", *parameter)["max_step"]["rk4"]
    below, above = (
        stepwell.run(WAVES, *parameter, "-ts_type", "rk4", "-time.step", step, "-time.end", 1000 * step)
        for step in (0.98 * limit, 1.02 * limit)
    )
    assert np.linalg.norm(below.field()) <= np.linalg.norm(below.field(snapshot=0))
    assert "stability" not in below.stderr
    assert np.abs(above.field()).max() > 1e6
    safe = float(above.stderr.split("largest safe step is ")[1].split(";")[0])
    assert 0.999 * limit < safe <= limit


@pytest.mark.parametrize("scheme", ["etdrk4", "etdrk5", "if_rk2", "ark436", "sbdf3"])
def test_the_predicted_step_holds_for_split_schemes_too(stepwell, scheme):
    options = ["-parameters.diffusivity", 0.004, "-ts_type", scheme]
    limit = study(stepwell, "spectrum", WAVES, *options)["max_step"][scheme]
    below, above = (
        stepwell.run(WAVES, *options, "-time.step", step, "-time.end", 3000 * step)
        for step in (0.98 * limit, 1.02 * limit)
    )
    assert below.summary["steps"] == above.summary["steps"] == 3000
    assert below.field().std() < below.field(snapshot=0).std()
    assert np.ptp(above.field()) > 1e3


def test_pure_advection_has_the_textbook_limits(stepwell):
    findings = study(stepwell, "spectrum", WAVES, ranks=2)
    limits = findings["max_step"]
    assert findings["method"] == "symbol" and findings["spectral_radius"] == pytest.approx(32)
    assert limits["forward_euler"] == limits["midpoint"] == limits["bdf3"] == 0 and limits["gauss2"] is None
    assert [32 * limits[name] for name in ("leapfrog", "lax_wendroff", "rk4")] == pytest.approx([1, 1, math.sqrt(8)])


def test_arnoldi_in_parallel_finds_the_radius_of_a_nonlinear_problem(stepwell):
    case = """
    model: porous_medium
    parameters: {exponent: 2}
    grid: {x: [0, 1], points: 1100, periodic: true}
    initial: {u: 2 + cos(2*pi*x)}
    time: {end: 1}
    """
    findings = study(stepwell, "spectrum", case, "-ts_type", "rk4", ranks=3)
    assert findings["method"] == "arnoldi" and findings["stiff"] and findings["stiffness_ratio"] is None
    assert findings["spectral_radius"] == pytest.approx(4 * 1100**2 * 6, rel=2e-3)


def test_stiffness_depends_on_time_and_parameters_and_not_on_the_ratio_alone(stepwell):
    assert not study(stepwell, "spectrum", "ignition", "-ts_type", "rk4")["stiff"]
    late = study(stepwell, "spectrum", "ignition", "-ts_type", "rk4", "-at", 0.5)
    assert late["stiff"] and late["spectral_radius"] == pytest.approx(500)
    assert not study(stepwell, "spectrum", "lorenz", "-ts_type", "rk4")["stiff"]
    mild, stiff = study(stepwell, "spectrum", "limit_cycle", "-vary", "lambda=1,1000")["variants"]
    assert stiff["stiff"] and not mild["stiff"]
    assert stiff["spectral_radius"] == pytest.approx(1000 + math.sqrt(1000**2 - 1))
    assert stiff["stiffness_ratio"] == pytest.approx(stiff["spectral_radius"] ** 2, rel=1e-6)


def test_converge_gives_the_published_collocation_rates(stepwell):
    rates = {"gauss": [1.96, 4.01, 6.00, 8.02], "equidistant": [1.96, 2.03, 4.00, 4.04]}
    published = {f"{family}{s + 1}": rate for family in rates for s, rate in enumerate(rates[family])}
    findings = study(stepwell, "converge", "logistic", "-ts_type", ",".join(published))
    assert orders(findings) == pytest.approx(published, abs=0.2)
    gauss4 = findings["schemes"][3]
    assert gauss4["errors"][gauss4["steps"].index(1 / 8)] == pytest.approx(2.338353e-8, rel=1e-5)
    assert gauss4["runs"][-1]["status"] == "round-off floor"


def test_converge_halves_a_models_own_step_and_one_step_alone(stepwell):
    nominal = {"forward_euler": 1, "midpoint": 2, "kutta3": 3, "rk4": 4}
    names = ",".join(nominal)
    assert orders(study(stepwell, "converge", "pursuit", "-ts_type", names)) == pytest.approx(nominal, abs=0.2)
    local = orders(study(stepwell, "converge", "logistic", "-ts_type", names, "-local"))
    assert local == pytest.approx({name: order + 1 for name, order in nominal.items()}, abs=0.2)


def test_converge_fits_through_neither_blow_up_nor_the_grids_error(stepwell):
    findings = study(stepwell, "converge", "heat", "-grid.points", 16, "-ts_type", "heun2,backward_euler", ranks=2)
    assert orders(findings) == pytest.approx({"heun2": 2, "backward_euler": 1}, abs=0.1)
    heun2 = findings["schemes"][0]
    assert all(run["step"] <= 2 / 1024 for run in heun2["runs"] if run["status"] == "fitted" and run["count"] > 8)
    assert "unstable" in [run["status"] for run in heun2["runs"]]
    decay = (2 * 16 * math.sin(math.pi / 32)) ** 2
    assert heun2["spatial_error"] == pytest.approx(math.exp(-0.2 * decay) - math.exp(-0.2 * math.pi**2), rel=0.02)


def test_converge_in_space_with_and_without_an_exact_solution(stepwell):
    assert orders(study(stepwell, "converge", "heat", "-space"))["auto"] == pytest.approx(2, abs=0.05)
    case = """
    model: advection_diffusion
    parameters: {diffusivity: 0.1}
    grid: {x: [0, 1], y: [0, 2], points: [16, 20], periodic: [x], order: 4}
    boundary: {all: u = 0}
    initial: {u: cos(2*pi*x)*sin(pi*y)}
    time: {end: 0.1}
    """
    findings = study(stepwell, "converge", case, "-space", "-levels", 3, ranks=3)
    assert findings["schemes"][0]["reference"] == "finer run"
    assert orders(findings)["auto"] == pytest.approx(4, abs=0.15)


def test_compare_cuts_off_the_hopeless_and_names_options_that_meet_the_target(stepwell):
    options = ["-ts_type", "rodas4,radau3,dopri5", "-target", 1e-6, "-cost", "evaluations"]
    findings = study(stepwell, "compare", "reaction", *options, ranks=2)
    assert findings["schemes"][2]["runs"][-1]["status"] == "cut off" and findings["schemes"][2]["cheapest"] is None
    run = stepwell.run("reaction", *findings["cheapest"]["options"].split())
    answer = {"A": 0.0989910513, "B": 3.7121406768, "C": 3.6747096977, "D": 3.6131496255}
    assert {name: run.trajectory(name)[-1] for name in answer} == pytest.approx(answer, abs=1e-6)


def test_compare_says_so_when_there_is_no_reference(stepwell):
    result = stepwell.command(
        "compare", stepwell.case("equations: [dt(y) = y^2]\ninitial: {y: 1}\ntime: {end: 2}"), status=1
    )
    assert "the reference run failed at t = 1" in result.stderr


@pytest.mark.parametrize(
    "command, operand",
    [("scheme", "bdf2,ars222,rkc2"), ("spectrum", "decay"), ("converge", "logistic"), ("compare", "logistic")],
)
def test_a_study_saves_its_data_and_figure_and_spares_earlier_ones(stepwell, command, operand):
    folder = stepwell.scratch / "new folder" / "study"
    arguments = [command, operand if command == "scheme" else stepwell.case(operand), "-o", folder]
    assert stepwell.command(*arguments).stdout.count("\n") > 3
    assert json.loads((folder / "study.json").read_text())["study"] == command
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "-overwrite" in stepwell.command(*arguments, status=2).stderr


def test_the_manuals_table_is_that_of_the_catalogue(stepwell):
    script = runpy.run_path(str(stepwell.root / "runs/scheme_pages.py"))
    assert script["TABLE"].search(script["PAGE"].read_text())[0] == script["table"](), "run runs/scheme_pages.py"
