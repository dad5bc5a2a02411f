"""Typed equations as a user meets them: boundaries, stop conditions, mistakes, the compiler and its cache."""

import csv
import math
import random
import re
import subprocess

import numpy as np
import pytest

HEAT = """
parameters: {D: 0.1}
equations:
  - dt(temperature) = D*dxx(temperature)
grid: {x: [0, 2*pi], points: 16, periodic: true}
initial: {temperature: sin(x)}
time: {end: 1, step: 0.01}
scheme: rk4
"""
NO_COMPILER = {"STEPWELL_CC": "/nonexistent/cc"}


def heat_is_right(result, diffusivity=0.1, points=16):
    h = 2 * math.pi / points
    decay = math.exp(-diffusivity * (2 - 2 * math.cos(h)) / h**2)
    return np.allclose(result.field("temperature"), decay * np.sin(h * np.arange(points)), rtol=0, atol=1e-9)


def diagnostics(result, name):
    with (result.folder / "diagnostics.csv").open() as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def observed_order(stepwell, case, option, coarse, fine, **keywords):
    errors = [stepwell.run(case, option, value, **keywords).summary["error"] for value in (coarse, fine)]
    return math.log2(errors[0] / errors[1])


def test_check_fills_the_cache_for_other_parameters_grids_and_ranks(stepwell, tmp_path):
    cache = {"STEPWELL_CACHE": str(tmp_path / "a cache; $(of) its own")}
    assert "no C compiler" in stepwell.refuse(HEAT, env=cache | NO_COMPILER, ranks=2)
    assert "D*dxx(temperature)" in stepwell.command("check", stepwell.case(HEAT), env=cache).stdout
    result = stepwell.run(HEAT, "-parameters.D", 0.3, "-grid.points", 23, env=cache | NO_COMPILER, ranks=2)
    assert heat_is_right(result, 0.3, 23)


def test_runs_share_an_empty_cache_and_mend_a_damaged_one(stepwell, tmp_path):
    cache = {"STEPWELL_CACHE": str(tmp_path / "cache")}
    command = stepwell.argv("check", stepwell.case(HEAT))
    runs = [subprocess.Popen(command, env=stepwell.environment | cache, stdout=subprocess.DEVNULL) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:5000])
    assert heat_is_right(stepwell.run(HEAT, env=cache))
    assert heat_is_right(stepwell.run(HEAT, env=cache | NO_COMPILER))


def test_a_cache_that_cannot_be_written_gets_a_warning(stepwell, tmp_path):
    (tmp_path / "file").touch()
    result = stepwell.run(HEAT, env={"STEPWELL_CACHE": str(tmp_path / "file/cache")})
    assert "cannot be written" in result.stderr
    assert heat_is_right(result)


def test_the_compiler_sees_no_text_of_the_users_and_its_failure_is_reported(stepwell, tmp_path):
    compiler = tmp_path / "compiler"
    compiler.write_text(
        '#!/bin/sh\nfor word; do case $word in *.c) cp "$word" seen.c; esac; done\necho broken; exit 1\n'
    )
    compiler.chmod(0o755)
    (tmp_path / "scratch").mkdir()
    environment = {"STEPWELL_CC": compiler, "STEPWELL_CACHE": tmp_path / "cache", "TMPDIR": tmp_path / "scratch"}
    assert "It said: broken" in stepwell.refuse(HEAT.replace("D", "conductivity"), env=environment)
    source = (tmp_path / "seen.c").read_text()
    assert "stepwell_model" in source
    assert "temperature" not in source
    assert "conductivity" not in source
    assert not list((tmp_path / "scratch").glob("stepwell*"))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("D*dxx(temperture)", ":4:29: Unknown name 'temperture'"),
        ("D × dy(temperature)", ":4:27: 'dy' cannot be used: the grid is 1-D"),
        ("2temperature", ":4:24: An operator is missing"),
    ],
)
def test_a_mistake_is_reported_once_at_its_line_and_column(stepwell, wrong, message):
    assert stepwell.refuse(HEAT.replace("D*dxx(temperature)", wrong), ranks=2).count(message) == 1


def test_awkward_names_zero_rates_and_zero_parameters_run(stepwell):
    case = """
    parameters: {lambda: 1, gamma: 2, int: 3, E: 4, k: 5, K: 6, nothing: 0}
    equations:
      - dt(u) = 0
      - dt(double) = nothing*dxx(double) + lambda + gamma*int + E*k - K
      - ∂θ/∂t = −2^2 + 2^3^2 × 4/3
    grid: {x: [0, 1], points: 8, periodic: true}
    initial: {u: x, double: 0, θ: 0}
    time: {end: 1}
    """
    result = stepwell.run(case)
    assert result.field("u") == pytest.approx(np.arange(8) / 8, abs=1e-14)
    assert result.field("double") == pytest.approx(21)
    assert result.field("θ") == pytest.approx(2048 / 3 - 4)


@pytest.mark.parametrize("order", [2, 6])
def test_a_varying_diffusivity_keeps_the_sum_between_no_flux_boundaries(stepwell, order):
    case = """
    definitions: {D: (1 + x + 3*x*y)*(1 + u^2)/50}
    equations: [dt(u) = div(D*grad(u))]
    grid: {x: [0, 1], y: [0, 1], points: [14, 17]}
    boundary: {all: dn(u) = 0}
    initial: {u: random(1) + x}
    time: {end: 0.1, step: 0.001}
    scheme: rk4
    """
    result = stepwell.run(case, "-grid.order", order, ranks=2)
    assert result.field().std() < 0.9 * result.field(snapshot=0).std()
    assert result.field().sum() == pytest.approx(result.field(snapshot=0).sum(), rel=1e-14)


def test_a_manufactured_solution_has_order_two_at_every_kind_of_boundary(stepwell):
    case = """
    definitions:
      w: sin(2*x + t)*exp(y/2) + x*y
      source: dt(w) - div((1 + w^2)*grad(w))/4 - dx(dy(w))/8 + w*dy(w)
    equations:
      - dt(u) = div((1 + u^2)*grad(u))/4 + dx(dy(u))/8 - u*dy(u) + source
    grid: {x: [0, 1], y: [0, 1], points: 12}
    boundary:
      x_min: u = w
      x_max: dx(u) + (1 + y)*u = dx(w) + (1 + y)*w
      y_min: dn(u) = dn(w)
      all: u = w
    initial: {u: w}
    exact: {u: w}
    time: {end: 0.1, tolerance: 1e-8}
    scheme: dopri5
    """
    assert observed_order(stepwell, case, "-grid.points", 16, 32) > 1.8


@pytest.mark.parametrize(("scheme", "order"), [("ars222", 2), ("ros3prl2", 3), ("bdf3", 3), ("radau2", 3)])
def test_boundary_values_and_sources_that_change_in_time_keep_the_order(stepwell, scheme, order):
    # The differences are exact for w, so all of the error is the scheme's.
    case = f"""
    definitions: {{w: sin(2*t) + x*cos(t)}}
    equations: [dt(u) = dxx(u)/100 + u^2 + dt(w) - w^2]
    grid: {{x: [0, 1], points: 8}}
    boundary: {{x_min: u = w, x_max: dx(u) = cos(t)}}
    initial: {{u: w}}
    exact: {{u: w}}
    time: {{end: 1, step: 0.1}}
    scheme: {scheme}
    """
    assert observed_order(stepwell, case, "-time.step", 1 / 40, 1 / 80) == pytest.approx(order, abs=0.25)


def test_a_clamped_beam_decays_at_its_known_rate(stepwell):
    case = """
    equations: [dt(u) = -dxxxx(u)]
    grid: {x: [0, 1], points: 200}
    boundary: {all: [u = 0, dx(u) = 0]}
    initial: {u: x^2*(1 - x)^2}
    time: {end: 0.004, tolerance: 1e-10}
    output: {every: 0.001}
    scheme: radau3
    """
    result = stepwell.run(case)
    rate = math.log(result.field(snapshot=-2).max() / result.field().max()) / 0.001
    assert rate == pytest.approx(500.5639, rel=1e-3)
    message = stepwell.refuse(case, "-boundary.all", "u = 0")
    assert "'u'" in message
    assert "x_min" in message


@pytest.mark.parametrize("scheme", ["dopri5", "etd1"])
def test_a_second_time_derivative_brings_the_field_u_t(stepwell, scheme):
    case = """
    equations: [dtt(u) = dxx(u)]
    grid: {x: [0, pi], points: 40, order: 8}
    boundary: {all: u = 0}
    initial: {u: sin(x), u_t: 2*sin(2*x)}
    exact: {u: sin(x)*cos(t) + sin(2*x)*sin(2*t), u_t: -sin(x)*sin(t) + 2*sin(2*x)*cos(2*t)}
    time: {end: 2, step: 0.01}
    """
    assert stepwell.run(case, "-ts_type", scheme).summary["error"] < 1e-8


@pytest.mark.parametrize("rate", ["-upwind_x(1, u)", "upwind_x(-1, u)"])
def test_an_upwind_pulse_leaves_through_an_outflow_boundary(stepwell, rate):
    case = f"""
    definitions: {{pulse: exp(-50*(x - t + 0.5)^2)}}
    equations:
      - dt(u) = {rate}
    grid: {{x: [0, 1], points: 100}}
    boundary: {{x_min: u = pulse, x_max: outflow}}
    initial: {{u: pulse}}
    exact: {{u: pulse}}
    time: {{end: 1.5, tolerance: 1e-8}}
    scheme: dopri5
    """
    assert observed_order(stepwell, case, "-grid.points", 100, 200) > 1.8


def test_diagnostics_with_operators_are_the_same_on_any_ranks(stepwell):
    case = HEAT + "diagnostics: {energy: dx(temperature)^2/2}\n"
    energies = [diagnostics(stepwell.run(case, ranks=ranks), "energy")[0] for ranks in (1, 3)]
    h = 2 * math.pi / 16
    assert energies[0] == energies[1] == pytest.approx(math.pi / 2 * (math.sin(h) / h) ** 2, rel=1e-14)


@pytest.mark.parametrize(
    ("condition", "time"),
    [("y < 0", 2), ("y > 0.375 and y_t < 0", 1), ("not (t < 0.5 or y > 9)", 0.5), ("y >= 0.18", 0.2)],
)
def test_stop_conditions_are_located(stepwell, condition, time):
    case = "equations: [y'' = -1]\ninitial: {y: 0, y_t: 1}\ntime: {end: 3, step: 0.25}\nscheme: rk4\n"
    result = stepwell.run(case, "-stop_when", condition)
    assert result.summary["time"] == pytest.approx(time, abs=1e-9)
    assert np.diff(result.trajectory("time")).min() > 1e-3


def test_a_kinetics_system_of_200_species_keeps_its_mass_and_agrees_with_another_scheme(stepwell):
    generator = random.Random(1)
    terms = [[] for _ in range(200)]
    rates = {}
    for j in range(400):
        species = generator.sample(range(200), 4)
        rates[f"r{j}"] = f"{generator.uniform(0.1, 10):.3f}*c{species[0]}*c{species[1]}"
        for sign, i in zip("--++", species, strict=True):
            terms[i].append(f" {sign} r{j}")
    equations = [f"dt(c{i}) = 0{''.join(terms[i])}" for i in range(200)]
    case = f"definitions: {rates}\nequations: {equations}\ninitial: { {f'c{i}': 1 for i in range(200)} }\n"
    case += "time: {end: 0.1, tolerance: 1e-8}\noutput: {every: 0.1}\n"
    results = [stepwell.run(case, "-ts_type", scheme) for scheme in ("rodas4", "dopri5")]
    implicit, explicit = (np.array([result.trajectory(f"c{i}")[-1] for i in range(200)]) for result in results)
    assert implicit.sum() == pytest.approx(200, rel=1e-13)
    assert implicit == pytest.approx(explicit, abs=1e-6)


def test_the_cases_in_the_reference_run(stepwell):
    blocks = re.findall(r"```yaml\n(.*?)```", (stepwell.root / "docs/equations.md").read_text(), re.DOTALL)
    first, manufactured = (stepwell.run(block).summary for block in blocks)
    assert first["time"] == 3
    assert manufactured["error"] < 1e-3


def test_ten_million_points_use_the_code_of_sixteen(stepwell):
    stepwell.command("check", stepwell.case(HEAT))
    assert "10000000" in stepwell.command("check", stepwell.case(HEAT), "-grid.points", 10**7, env=NO_COMPILER).stdout
