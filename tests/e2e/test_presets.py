"""Built-in models that are typed equations: they need no compiler, and a user's names cannot change them."""

import numpy as np
import pytest

NO_COMPILER = {"STEPWELL_CC": "/no/such/compiler"}


def case(model, dimension, order, parameters="", fields="u"):
    axes = ", ".join(f"{axis}: [0, 6]" for axis in "xyz"[:dimension])
    initial = ", ".join(f"{field}: 1 + sin(x*pi/3)/2" for field in fields)
    return f"""
model: {model}
parameters: {{{parameters}}}
grid: {{{axes}, points: 12, order: {order}, periodic: true}}
initial: {{{initial}}}
time: {{end: 1e-4, step: 1e-4}}
scheme: rodas4
"""


@pytest.mark.parametrize(
    "text",
    [
        case("advection_diffusion", 3, 8, "velocity: [1, 0, 2], diffusivity: 0.1, hyperdiffusion: 0.01"),
        case("advection_diffusion", 2, 4, "velocity: 1"),
        case("kuramoto_sivashinsky", 1, 6),
        case("gray_scott", 3, 4, "Du: 0", "uv"),
        case("cahn_hilliard", 2, 8),
        case("porous_medium", 1, 2, "exponent: 1"),
        case("porous_medium", 2, 6, "exponent: 4"),
        case("porous_medium", 3, 2, "exponent: 2.5"),
        case("wave", 1, 8, fields="uv"),
    ],
    ids=lambda text: text.split()[1],
)
def test_a_preset_runs_with_no_compiler_and_no_cache(stepwell, tmp_path, text):
    result = stepwell.run(text, env=NO_COMPILER | {"STEPWELL_CACHE": str(tmp_path / "empty")})
    assert 0 < np.abs(result.field() - result.field(snapshot=0)).max() < 1e-2
    assert not (tmp_path / "empty").exists()


def test_the_users_names_do_not_reach_into_a_preset(stepwell):
    plain = case("advection_diffusion", 2, 2, "velocity: [1, 2], diffusivity: 0.1")
    shadowed = plain + "definitions: {velocity_x: 100, lap_bound: u}\ndiagnostics: {mine: velocity_x}\n"
    result = stepwell.run(shadowed)
    assert np.array_equal(result.field(), stepwell.run(plain).field())
    assert float((result.folder / "diagnostics.csv").read_text().split(",")[-1]) == pytest.approx(100 * 36)


def test_the_log_view_shows_where_the_time_goes(stepwell):
    options = "-grid.points", 32, "-time.end", 20, "-ts_type", "ark436", "-stage_solver", "newton", "-log_view"
    log = stepwell.run("gray_scott", *options, ranks=2).stdout
    calls = {line.split()[0]: int(line.split()[1]) for line in log.splitlines() if line.startswith("Sw")}
    assert set(calls) >= {"SwKernels", "SwExchange", "SwTransform", "SwSolve", "SwOutput", "SwCompile"}
    assert calls["SwTransform"] >= calls["SwSolve"] > 0
