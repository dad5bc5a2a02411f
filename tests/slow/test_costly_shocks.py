"""The conservation laws that take longest to compile or to run. From the project's root:

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest tests/slow/test_costly_shocks.py
"""
# ruff: noqa: F811

import numpy as np
import pytest
from conftest import Stepwell, cache, stepwell  # noqa: F401
from test_shocks import QUICK, WATER, centres, line


def test_shu_osher(stepwell: Stepwell) -> None:
    rho, x = stepwell.run("shu_osher").field("rho"), centres(400, -5, 5)
    assert x[rho > 2].max() == pytest.approx(2.39, abs=0.03)
    assert rho[x > 2.5] == pytest.approx(1 + 0.2 * np.sin(5 * x[x > 2.5]), abs=1e-3)
    assert rho[x < -3.2] == pytest.approx(3.857143, abs=5e-3)
    assert np.ptp(rho[(x > 1) & (x < 2)]) > 1.4


def test_riemann_2d_keeps_its_symmetry_and_its_slip_lines(stepwell: Stepwell) -> None:
    result = stepwell.run("riemann_2d", *QUICK, "-grid.points", 48)
    rho = result.field("rho")
    assert rho == pytest.approx(rho.T, abs=1e-9)
    assert rho.min() > 0.5313 - 1e-3
    assert rho[1, 22:26] == pytest.approx([0.8, 0.8, 1, 1], abs=0.01)


def test_the_vortex_converges_at_order_5(stepwell: Stepwell) -> None:
    options = ("-space", "-levels", 3, "-time.end", 0.25, "-grid.points", 192, "-json")
    study = stepwell.command("converge", stepwell.case("vortex"), *options).json
    errors = study["schemes"][0]["errors"]
    assert study["norm"] == "L1"
    assert np.log2(errors[-2] / errors[-1]) > 4.7


def test_steady_flow_over_a_bed_is_of_order_4(stepwell: Stepwell) -> None:
    """Bernoulli's law gives the bed under any depth."""
    rest = "definitions: {H: 1 + sin(2*pi*x)/5, b: 2 - H - 0.08/H^2}\nexact: {h: H, q: 0.4}"
    errors = [stepwell.run(line(WATER, "h: H, q: 0.4", 0.5, rest=rest, points=n)).summary["error"] for n in (40, 80)]
    assert errors[1] < 1e-6 and errors[0] / errors[1] > 14


def test_waterflood(stepwell: Stepwell) -> None:
    s = stepwell.run("waterflood", *QUICK, "-grid.points", 32, "-time.end", 0.3, ranks=2).field("S")
    assert s.min() >= 0 and s.max() <= 1
    assert s.mean() == pytest.approx(0.3, abs=1e-12)
    assert s == pytest.approx(s.T, abs=1e-3)


def test_a_product_is_upwinded_in_three_dimensions(stepwell: Stepwell) -> None:
    case = (
        "equations: ['dt(T) + sin(z)*dx(T) - dy(T) + dz(T)/2 = 0']\ninitial: {T: sin(x + y)}\n"
        "grid: {x: [0, 2*pi], y: [0, 2*pi], z: [0, 2*pi], points: 24, periodic: true, method: weno}\n"
        "exact: {T: sin(x + 2*cos(z) - 2*cos(z - t/2) + y + t)}\ntime: {end: 0.5, estimate_error: false}"
    )
    result = stepwell.run(case, ranks=3)
    assert result.summary["error"] < 1e-3 and not result.warnings


def test_an_incompressible_flow_carries_a_sharp_dye(stepwell: Stepwell) -> None:
    case = """
equations:
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + 0.01*lap(u)
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + 0.01*lap(v) + c
  - dx(u) + dy(v) = 0
  - dt(c) + u*dx(c) + v*dy(c) = 0
grid: {x: [0, 1], y: [0, 1], points: 24, method: weno}
boundary: {all: [u = 0, v = 0]}
initial: {u: 0, v: 0, c: x < 0.5}
definitions: {clear: 1 - c}
positive: [c, clear]
time: {end: 2, estimate_error: false}
"""
    c = stepwell.run(case).field("c")
    assert c.mean() == pytest.approx(0.5, abs=1e-12)
    assert c.min() >= 0 and c.max() <= 1 + 1e-12
    assert c[12:].mean() > 0.6  # the light half has risen


@pytest.mark.parametrize("div", ["div({})", "dr(r^2*{})/r^2"])
def test_a_spherical_implosion_has_the_solution_of_noh(stepwell: Stepwell, div: str) -> None:
    """Noh 1987: cold gas falls in at the speed 1, and is compressed 64-fold by a shock that moves out at 1/3."""
    mass, momentum, energy = (div.format(flux) for flux in ("m", "m*u", "(E + p)*u"))
    case = f"equations: [dt(rho) + {mass} = 0, dt(m) + {momentum} + dr(p) = 0, dt(E) + {energy} = 0]"
    case += """
definitions: {u: m/rho, p: 2/3*(E - m*u/2), falling: (1 + t/r)^2}
grid: {geometry: spherical, r: [0, 0.4], points: 200, method: weno}
boundary: {r_max: [rho = falling, m = -falling, E = 0.500001*falling]}
initial: {rho: 1, m: -1, E: 0.500001}
positive: [rho, p]
time: {end: 0.6, estimate_error: false}
"""
    result = stepwell.run(case)
    rho, r = result.field("rho"), centres(200, 0, 0.4)
    assert not result.warnings
    assert rho[(r > 0.12) & (r < 0.18)] == pytest.approx(64, rel=0.06)
    assert rho[r > 0.22] == pytest.approx((1 + 0.6 / r[r > 0.22]) ** 2, rel=0.01)
    assert r[rho > 40].max() == pytest.approx(0.2, abs=0.006)


def test_a_disc_turns_a_pattern_on_a_stretched_grid(stepwell: Stepwell) -> None:
    case = """
equations: ['dt(u) + div(u*vec(0, r)) = 0']
grid: {geometry: polar, r: [0.5, 1], theta: [0, 2*pi], periodic: [theta], points: 8,
  stretch: {r: exp(s)}, method: weno}
boundary: {all: outflow}
initial: {u: r*sin(theta)}
exact: {u: r*sin(theta - t)}
time: {end: 1, estimate_error: false}
"""
    coarse, fine = (stepwell.run(case, "-grid.points", f"[{n}, 48]").summary["error"] for n in (8, 16))
    assert fine < 1e-3 and coarse / fine > 3.5
