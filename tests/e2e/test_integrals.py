"""Integrals, means, extremes and values at a place, against closed forms, NumPy and SciPy."""

import numpy as np
import pytest
from conftest import ROOT
from folders import assert_same_results, table
from scipy.integrate import solve_ivp


def diagnostics(result):
    return table(result.folder / "diagnostics.csv")


def test_values_agree_with_numpy_and_have_the_same_bits_on_any_ranks(stepwell):
    case = """
definitions: {g: exp(x)*cos(2*pi*y), q: -2*grad(u), spread: mean((u - mean(u))^2)}
grid: {x: [0, 2], y: [0, 1], points: [13, 10], periodic: [y], order: 4}
equations: [dt(u) = lap(u) - u*integral(u^2) + max(u) - u(0.7, 0.98), dt(c) = i*mean(c)]
boundary: {x_min: u = 3, x_max: dn(u) = 2 + y}
initial: {u: g + x^3, c: (x + i*y)/sqrt(integral(x^2 + y^2))}
time: {end: 0.002, step: 0.0005}
scheme: rk4
diagnostics:
  a: integral(u) + 2*mean(x) + t
  b: max(u) - MIN(u*y)
  c: spread
  d: u - mean(u) + 1
  e: u(0.02, 0.3) + u(1.23, -0.7)
  f: u(0, 0.45)
  g: integral(dot(q, normal), x_max)
  h: mean(x*dn(u), x_max) + max(y, x_min)
  k: integral(|c|^2)
  m: c(1, 0.5)
"""
    result = stepwell.run(case)
    u, x, y = result.field("u", 0), result.field("x"), result.field("y")[:, None]
    exact = lambda x, y: np.exp(x) * np.cos(2 * np.pi * y) + x**3  # noqa: E731
    first = diagnostics(result)[0]
    expected = {"a": 2 * u.mean() + 2, "b": u.max() - (u * y).min(), "c": u.var(), "d": 2, "f": 3, "g": -4.9}
    expected |= {"h": 4.9 + 0.9, "k": 1, "m_re": 1 / np.sqrt(2 * np.mean(x**2 + y**2))}
    for name, value in expected.items():
        assert first[name] == pytest.approx(value, rel=1e-13), name
    assert first["e"] == pytest.approx(exact(0.02, 0.3) + exact(1.23, 0.3), abs=1e-4)
    assert_same_results(stepwell.run(case, ranks=3).folder, result.folder)


@pytest.mark.parametrize("order", [2, 4, 6])
def test_a_place_is_exact_for_polynomials_below_the_grids_order(stepwell, order):
    places = [(0.001, 0.999, 0.5), (0.37, 0.06, 0.93), (0.5, 0.51, 0.02)]
    result = stepwell.run(
        f"grid: {{x: [0, 1], y: [0, 1], z: [0, 1], points: 8, order: {order}}}\nequations: [dt(u) = -u]\n"
        f"initial: {{u: (x*(y + 1)*(z - 2))^{order - 1}}}\ntime: {{end: 1, step: 1}}\nscheme: euler\n"
        f"diagnostics: { {f'p{n}': f'u{place}' for n, place in enumerate(places)} }\n",
        ranks=2,
    )
    for n, (x, y, z) in enumerate(places):
        assert diagnostics(result)[0][f"p{n}"] == pytest.approx((x * (y + 1) * (z - 2)) ** (order - 1), abs=1e-11)


COUPLED = """
grid: {x: [0, 1], points: 40}
equations:
  - dt(u) = (1 + mean(u^2))*dxx(u) - 300*(mean(u) - cos(t)) + 5*x*u(0.25) - max(u)*mean(sin(3*t*x))
boundary: {x_min: u = mean(u)/2, x_max: dx(u) = 0}
initial: {u: 1 + x}
time: {end: 0.5, tolerance: 1e-8}
"""


@pytest.fixture(scope="module")
def coupled_solution():
    x = (np.arange(40) + 0.5) / 40

    def rate(t, u):
        curvature = np.diff(np.concatenate([[u.mean() - u[0]], u, u[-1:]]), 2) * 40**2
        source = 5 * x * np.interp(0.25, x, u) - u.max() * np.sin(3 * t * x).mean()
        return (1 + np.mean(u**2)) * curvature - 300 * (u.mean() - np.cos(t)) + source

    return solve_ivp(rate, (0, 0.5), 1 + x, "Radau", rtol=1e-10, atol=1e-10).y[:, -1]


@pytest.mark.parametrize("scheme", ["auto", "radau3", "bdf", "rodas4", "arkimex"])
def test_implicit_schemes_converge_when_all_points_are_coupled(stepwell, coupled_solution, scheme):
    result = stepwell.run(COUPLED, "-scheme", scheme)
    assert np.abs(result.field() - coupled_solution).max() < 1e-6
    assert scheme != "radau3" or result.summary["steps"] < 300  # stability holds rk4 to over 1,000


@pytest.mark.parametrize("options", [[], ["-scheme", "bdf", "-grid.points", "24", "-time.end", "5"]])
def test_conserved_allen_cahn_keeps_its_mean(stepwell, options):
    rows = diagnostics(stepwell.run(ROOT / "runs/conserved_allen_cahn.yaml", *options))
    assert np.abs(rows["average"] + 0.3).max() < (1e-8 if options else 1e-13)
    assert rows["energy"][-1] < rows["energy"][0]


def test_a_linear_part_beside_a_mean_goes_by_transform_and_resumes(stepwell):
    case = """
grid: {x: [0, 1], points: 32, periodic: [x]}
equations: [dt(u) = dxx(u)/40 - u*mean(u)]
initial: {u: 1 + sin(2*pi*x)}
exact: {u: (1 + exp(-t*(64*sin(pi/32))^2/40)*sin(2*pi*x))/(1 + t)}
time: {end: 1, step: 0.02}
scheme: etdrk4
output: {every: 0.5, diagnostics_every: 0.1}
diagnostics: {probe: u(0.3)}
"""
    whole = stepwell.run(case)
    assert whole.summary["error"] < 1e-7
    stopped = stepwell.run(case, "-ts_max_steps", "12", status=3)
    stepwell.command("resume", stopped.folder)
    assert_same_results(stopped.folder, whole.folder)


def test_solved_fields_hold_reductions_and_stand_in_them(stepwell):
    result = stepwell.run(
        """
grid: {x: [0, 2*pi], points: 64, periodic: [x], order: 6}
equations: [-dxx(p) = u - mean(u), dt(u) = -2*u*mean(p^2)]
initial: {u: 3 + sin(x)}
exact: {u: (3 + sin(x))/sqrt(1 + 2*t), p: sin(x)/sqrt(1 + 2*t)}
time: {end: 1, tolerance: 1e-9}
scheme: rodas4
diagnostics: {top: p(pi/2)}
""",
        ranks=2,
    )
    assert result.summary["error"] < 1e-7
    assert diagnostics(result)["top"][-1] == pytest.approx(3**-0.5, abs=1e-7)


def test_a_steady_state_and_a_mass_operator_take_means(stepwell):
    grid = "grid: {x: [0, 1], points: 200}\nboundary: {all: u = 0}\n"
    steady = stepwell.run(grid + "equations: [dxx(u) = 120*mean(u) - 22]\nexact: {u: x*(1 - x)}\n")
    assert steady.summary["error"] < 1e-4 and steady.summary["scheme"] == "newton"
    mass = stepwell.run(
        "grid: {x: [0, 1], points: 40, periodic: [x]}\nequations: [dt(u - dxx(u)) = -mean(u)]\n"
        "initial: {u: 1 + sin(2*pi*x)}\nexact: {u: exp(-t) + sin(2*pi*x)}\ntime: {end: 1, tolerance: 1e-9}\n"
    )
    assert mass.summary["error"] < 1e-7


def test_a_steady_state_keeps_a_total_that_a_mean_conserves(stepwell):
    case = stepwell.case(
        "grid: {x: [0, 1], points: 100}\nequations: [dt(u) = 0.01*dxx(u) + u - u^3 - mean(u - u^3)]\n"
        "boundary: {all: dx(u) = 0}\ninitial: {u: 0.2 + 0.7*cos(pi*x)}\ntime: {end: 1}\n"
    )
    folder = stepwell.fresh("out{}")
    u = stepwell.command("steady", case, "-o", folder, folder=folder).field()
    assert u.mean() == pytest.approx(0.2, abs=1e-9) and np.ptp(u) > 1.9


@pytest.mark.parametrize("order", [2, 4])
def test_a_stated_flux_closes_the_balance(stepwell, order):
    result = stepwell.run(
        f"""
definitions: {{q: -(1 + x + T^2)*grad(T)}}
grid: {{x: [0, 1], y: [0, 1], points: [9, 7], order: {order}}}
equations:
  - dt(T) = -div(q)
  - dt(lost) = integral(dot(q, normal), x_min) + integral(dot(q, normal), y_max)
boundary: {{all: dot(q, normal) = 0, x_min: 'dot(q, normal) = (1 + y)*T^4', y_max: 'dot(q, normal) = -sin(t + x)'}}
initial: {{T: 1 + x*y, lost: 0}}
time: {{end: 0.01, step: 0.0002}}
scheme: rk4
diagnostics: {{balance: T + lost, lost: mean(lost)}}
"""
    )
    rows = diagnostics(result)
    assert rows["lost"][-1] > 0.005
    assert rows["balance"][-1] == pytest.approx(rows["balance"][0], abs=1e-14)


def test_events_and_stops_watch_totals(stepwell):
    result = stepwell.run(
        """
grid: {x: [0, 1], points: 10}
equations: [dt(u) = u]
initial: {u: 2*x}
events: [{when: integral(u) > 2, do: u = u/mean(u)}]
stop_when: u(0.25) > 0.75 and t > 1.5
time: {end: 5, tolerance: 1e-10}
""",
        ranks=2,
    )
    assert table(result.folder / "events.csv")["time"] == pytest.approx(np.log([2, 4]), abs=1e-7)
    assert result.summary["time"] == pytest.approx(np.log(6), abs=1e-7)


def test_the_users_names_win(stepwell):
    result = stepwell.run(
        "parameters: {mean: 2, x_max: 5}\ngrid: {x: [0, 1], points: 4}\n"
        "equations: [dt(integral) = max(x, x_max)*mean]\n"
        "initial: {integral: 0}\ntime: {end: 1}\ndiagnostics: {a: integral(0.5)}\n"
    )
    assert diagnostics(result)["a"][-1] == pytest.approx(10)


@pytest.mark.parametrize(
    ("term", "condition", "message"),
    [
        ("u(2)", "u = 0", "x = 2 is not between 0 and 1"),
        ("u(1 - u)", "u = 0", "For a product, write u*(...)"),
        ("integral(u, y_min)", "u = 0", "no boundary at y_min"),
        ("integral(u, 0, 1)", "u = 0", "integral(f, x_min) for one boundary"),
        ("dt(mean(u))", "u = 0", "under a time derivative"),
        ("max(i*u)", "u = 0", "a real number is needed"),
        ("0", "dn(u) = u(0)", "whose condition needs this in turn"),
    ],
)
def test_mistakes_are_named(stepwell, term, condition, message):
    assert message in stepwell.refuse(
        f"grid: {{x: [0, 1], points: 8}}\nequations: ['dt(u) = dxx(u) + {term}']\nboundary: {{all: '{condition}'}}\n"
        "initial: {u: 0}\ntime: {end: 1}\n"
    )
