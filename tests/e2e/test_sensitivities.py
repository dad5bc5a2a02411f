"""Sensitivities, against closed forms and against central differences of runs that have none."""

import math

import h5py
import numpy as np
import pytest
import yaml
from conftest import Result, Stepwell


def final(result: Result, name: str) -> np.ndarray:
    table = (
        np.genfromtxt(path, delimiter=",", names=True) if (path := result.folder / "diagnostics.csv").exists() else None
    )
    if table is not None and name in table.dtype.names:
        return np.atleast_1d(table[name])[-1]
    return result.field(name) if result.snapshots else result.trajectory(name)[-1]


@pytest.mark.parametrize("scheme", ["auto", "rodas4", "radau3", "bdf4", "arkimex"])
def test_a_parameter_acts_through_others_and_through_initial_values(stepwell: Stepwell, scheme: str) -> None:
    case = """
parameters: {k: a^2, a: 1.5, b: 2}
equations: dt(u) = -k*u
initial: {u: b*a}
time: {end: 1, tolerance: 1e-10}
diagnostics: {square: u^2 + b}
sensitivities: [a, b]
"""
    result, decay = stepwell.run(case, "-scheme", scheme), math.exp(-2.25)
    assert final(result, "du_da") == pytest.approx((2 - 9) * decay, rel=1e-6)
    assert final(result, "du_db") == pytest.approx(1.5 * decay, rel=1e-6)
    assert final(result, "dsquare_db") == pytest.approx(9 * decay**2 + 1, rel=1e-6)


def test_the_error_of_a_sensitivity_is_controlled_where_the_state_is_at_rest(stepwell: Stepwell) -> None:
    case = "parameters: {a: 0}\nequations: dt(u) = a*cos(40*t)\ninitial: {u: 1}\ntime: {end: 1}\nsensitivities: a"
    assert final(stepwell.run(case), "du_da") == pytest.approx(math.sin(40) / 40, abs=1e-5)


def test_a_bounce_moves_with_the_restitution_and_gravity(stepwell: Stepwell) -> None:
    def height(g: complex, e: complex) -> complex:
        time, speed = 1.5 - np.sqrt(2 / g) * (1 + 2 * e), e * e * np.sqrt(2 * g)
        return speed * time - g * time**2 / 2

    result = stepwell.run("bouncing_ball", "-sensitivities", "restitution,g", "-time.end", "1.5", ranks=2)
    assert final(result, "dy_drestitution") == pytest.approx(height(9.81, 0.8 + 1e-20j).imag * 1e20, rel=1e-7)
    assert final(result, "dy_dg") == pytest.approx(height(9.81 + 1e-20j, 0.8).imag * 1e20, rel=1e-7)
    assert not result.warnings


def test_the_pendulum_by_gravity_is_a_change_of_its_clock(stepwell: Stepwell) -> None:
    result = stepwell.run("pendulum", "-sensitivities", "g", "-time.end", "5")
    assert result.trajectory("dx_dg") == pytest.approx(
        result.trajectory("time") * result.trajectory("x_t") / 2, abs=1e-6
    )
    assert not result.warnings


LINE = "grid: {x: [0, 1], points: 24}\n"
CASES = {
    "switches": """
equations: ["dt(u) = if(mod(t, a) < 0.2, 2, -u)", "dt(v) = if(u > a, t, -1) + abs(u - 0.9)"]
initial: {u: 0.5, v: 0}
""",
    "clocks": """
equations: [dt(u) = -u^2, dt(v) = u]
initial: {u: 1, v: 0}
events: [{every: a/3, from: a^2/4, do: u = u + t*v}, {at: [0.9, a], do: u = a*u}, {when: u > 1.02, do: v = v/2}]
""",
    "algebraic": """
equations: ["dt(u) = 2 - w", "w^3 + w = a*u + t"]
initial: {u: a}
events: {when: u > 1, do: u = w/2}
""",
    "array": """
equations: "dt(q[n]) = -a*n*q[n] + q[mod(n, 3) + 1] for n in 1..3"
initial: {q: sin(a*n)}
""",
    "boundaries": LINE
    + """
equations: [dt(u) = dx((a + u^2)*dx(u)), dt(v) = a*dxx(v) + u]
boundary: {x_min: [(a + u^2)*dx(u) = -a, a*v = t], x_max: [u = a^2*t, dn(v) = -a*v]}
initial: {u: 0, v: 0}
diagnostics: {top: max(u), probe: v(a + 1/120), total: a*u}
""",
    "layers": LINE
    + """
equations: ["dt(u) = dx(if(x < 0.5, a, 0.1)*(1 + a*u)*dx(u)) - upwind_x(a, u)"]
boundary: {x_min: u = t, x_max: u = 0}
initial: {u: 0}
""",
    "constraint": LINE
    + """
equations: [dxx(p) = a*u + p, dt(u) = dxx(u)/10 + p*u - mean(u)]
boundary: {all: [p = a*x, dn(u) = 0]}
initial: {u: 1}
""",
    "mass": LINE
    + """
equations: [dt(u - a*dxx(u)) = -u*dx(u), dt(v + a*v^3) = dxx(v)]
boundary: {all: [u = 0, v = 0]}
initial: {u: sin(pi*x), v: a*sin(pi*x)}
""",
    "threshold": LINE
    + """
equations: dt(u) = dxx(u)/10 + a*x*(1 + (t < a))
boundary: {all: dn(u) = 0}
initial: {u: 0}
events: {when: u > 0.5, do: u = u^2}
""",
    "sphere": """
equations: dt(u) = lap(u) - a^2*u
grid: {geometry: spherical, r: [0, 1], points: 24}
boundary: {r_max: dn(u) = a*(1 - u)}
initial: {u: 1}
diagnostics: {total: mean(u)}
""",
    "steady": LINE + "equations: dxx(u) + a*exp(u) = 0\nboundary: {all: u = a*x/4}\n",
    "preset": """
model: advection_diffusion
grid: {x: [0, 1], points: 24, periodic: [x]}
initial: {u: sin(2*pi*x)}
""",
}


@pytest.mark.parametrize("name", CASES)
def test_sensitivities_are_the_differences_of_plain_runs(stepwell: Stepwell, name: str) -> None:
    parameters = "a: 0.7, velocity: [a^2], diffusivity: (a - 0.7)/100 + 0.01" if name == "preset" else "a: 0.7"
    time = "" if name == "steady" else "time: {end: 1, tolerance: 1e-10, estimate_error: false}\n"
    case, step = f"parameters: {{{parameters}}}\n{time}{CASES[name]}", 1e-4
    result = stepwell.run(case, "-sensitivities", "a", ranks=2 if name in ("constraint", "threshold") else 1)
    above, below = (stepwell.run(case, "-parameters.a", str(0.7 + sign * step)) for sign in (1, -1))
    with h5py.File(above.snapshots[-1] if above.snapshots else above.folder / "trajectory.h5") as file:
        fields = [field for field in "uvwpq" if field in file]
    assert fields and result.warnings == above.warnings
    for field in fields + list(yaml.safe_load(case).get("diagnostics", [])):
        right = (final(above, field) - final(below, field)) / (2 * step)
        # A moving place takes a difference for its gradient, and not the slope of the interpolant.
        assert final(result, f"d{field}_da") == pytest.approx(
            right, rel=5e-3 if field == "probe" else 1e-5, abs=1e-5
        ), field


@pytest.mark.parametrize(
    "scheme, grid, left, flux",
    [
        ("rodas4", "x: [0, 1], points: 40", "u", "(1 + u^2)*grad(u)"),
        ("radau3", "x: [0, 1], points: 40", "u + u^3/10", "grad(u)"),
        ("bdf2", "x: [0, 1], y: [0, 1], points: 40", "u", "(1 + u^2)*grad(u)"),
        ("ark436", "x: [0, 1], points: 40, stretch: {x: sinh(s)}", "u", "grad(u)"),
    ],
)
def test_the_states_solver_gives_the_derivative_of_the_steps(
    stepwell: Stepwell, scheme: str, grid: str, left: str, flux: str
) -> None:
    case = f"parameters: {{a: 0.7, b: 1}}\nequations: dt({left}) = b*div({flux})/10 + a*exp(u)\ngrid: {{{grid}}}\n"
    case += f"boundary: {{all: dn(u) = 0}}\ninitial: {{u: cos(pi*x)/2}}\nscheme: {scheme}\n"
    case += "time: {end: 0.4, step: 0.05, estimate_error: false}"
    whole = stepwell.run(case, "-sensitivities", "a,b", "-ts_view", ranks=2)
    above, below = (stepwell.run(case, "-parameters.b", value).field() for value in ("1.0001", "0.9999"))
    assert "share the state's linear solver" in whole.stdout
    assert whole.field("du_db") == pytest.approx((above - below) / 2e-4, abs=1e-6)
    part = stepwell.run(case, "-sensitivities", "a,b", "-ts_max_steps", "3", ranks=2, status=None)
    stepwell.command("resume", part.folder, ranks=2)
    assert np.array_equal(part.field("du_da"), whole.field("du_da"))


def test_a_resumed_run_gives_the_same_bits(stepwell: Stepwell) -> None:
    options = ("-sensitivities", "restitution", "-scheme", "rodas4", "-time.end", "2")
    whole = stepwell.run("bouncing_ball", *options)
    part = stepwell.run("bouncing_ball", *options, "-ts_max_steps", "70", status=None)
    assert part.trajectory("time")[-1] < 2
    stepwell.command("resume", part.folder)
    assert np.array_equal(part.trajectory("dy_drestitution"), whole.trajectory("dy_drestitution"))


def test_a_jump_that_moves_on_a_grid_is_warned_of(stepwell: Stepwell) -> None:
    case = LINE + "parameters: {a: 0.4}\nequations: dt(u) = -u\ninitial: {u: x < a}\ntime: {end: 1}\nsensitivities: a"
    assert "moving_jump" in stepwell.run(case).warnings


@pytest.mark.parametrize(
    "rest, message",
    [
        ("equations: dt(u) = -u\ngrid: {x: [0, b], points: 8}\ntime: {end: 1}", "'a' sets the grid"),
        ("equations: dt(u) = -u\ntime: {end: b}", "'a' sets time.end"),
        ("equations: [dt(u) = 1, 'dt(q[n]) = u for n in 1..b']\ntime: {end: 1}", "'a' sets an index"),
        ("equations: dt(u) = a*noise(1)\ntime: {end: 1, step: 0.1}", "noise"),
        ("equations: (a - 1)*dt(u) = 1 - u\ntime: {end: 1}", "removes a time derivative"),
        ("equations: dt(u) = -u\ngrid: {x: [0, 3], points: 30}\ndomain: x < b\ntime: {end: 1}", "its domain"),
    ],
)
def test_what_has_no_sensitivity_is_refused(stepwell: Stepwell, rest: str, message: str) -> None:
    assert message in stepwell.refuse(f"parameters: {{a: 1, b: 2*a}}\ninitial: {{u: 1}}\nsensitivities: a\n{rest}")


@pytest.mark.parametrize("condition", ["n < a", "n < b", "n < c"])
def test_a_parameter_that_chooses_among_members_is_refused(stepwell: Stepwell, condition: str) -> None:
    case = "parameters: {k: 1, a: 2, b: a + 1}\ndefinitions: {c: 2*a}\ninitial: {q: 1}\ntime: {end: 1}\n"
    case += f"equations: dt(q[n]) = if({condition}, -k, 0)*q[n] for n in 1..3\n"
    assert "'a' sets an index" in stepwell.refuse(case + "sensitivities: a")
    assert final(stepwell.run(case + "sensitivities: k"), "dq_dk")[0] == pytest.approx(-math.exp(-1), rel=1e-4)


@pytest.mark.parametrize("condition, a, slope", [("t < a", 0, None), ("u < a", 0, None), ("t < a", 0.01, -1)])
def test_a_switch_that_moves_at_the_start_is_warned_of(
    stepwell: Stepwell, condition: str, a: float, slope: float | None
) -> None:
    case = f"parameters: {{a: {a}}}\nequations: dt(u) = if({condition}, 1, 2)\ninitial: {{u: 0}}\ntime: {{end: 1}}"
    result = stepwell.run(case, "-sensitivities", "a")
    assert ("moving_jump" in result.warnings) == (slope is None)
    assert slope is None or final(result, "du_da") == pytest.approx(slope)


@pytest.mark.parametrize(
    "event, warns",
    [
        ("when: u(0) > a, do: u = u/2", True),
        ("at: a, do: u = u + dx(u)/50", True),
        ("when: u(0.5) > a/4, do: u = u/2 + t/100", False),
    ],
)
def test_a_moving_event_that_reads_a_boundary_value_in_time_is_warned_of(
    stepwell: Stepwell, event: str, warns: bool
) -> None:
    case = LINE + "parameters: {a: 0.7}\nequations: dt(u) = dxx(u)\nboundary: {x_min: dn(u) = 5*t, x_max: u = 0}\n"
    case += f"initial: {{u: 0}}\ntime: {{end: 0.75, tolerance: 1e-9}}\nevents: {{{event}}}"
    result = stepwell.run(case, "-sensitivities", "a", ranks=2)
    above, below = (stepwell.run(case, "-parameters.a", value).field() for value in ("0.7001", "0.6999"))
    assert np.allclose(result.field("du_da"), (above - below) / 2e-4, rtol=0, atol=1e-4) != warns
    assert ("moving_jump" in result.warnings) == warns
