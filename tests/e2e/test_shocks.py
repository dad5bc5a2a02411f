"""Conservation laws under `method: weno`, against exact Riemann solutions and other closed forms."""

import numpy as np
import pytest
from conftest import Result, Stepwell
from numpy.typing import NDArray

QUICK = ("-time.estimate_error", "false")
WATER = ["dt(h) + dx(q) = 0", "dt(q) + dx(q^2/h + h^2/2) = -h*dx(b)"]


def line(equations: list[str], initial: str, end: float, boundary: str = "", rest: str = "", points: int = 200) -> str:
    sides = f"}}\nboundary: {boundary}" if boundary else ", periodic: true}"
    return (
        f"equations: {equations}\ngrid: {{x: [0, 1], points: {points}, method: weno{sides}\ninitial: {{{initial}}}\n"
        f"time: {{end: {end}, estimate_error: false}}\n{rest}"
    )


def centres(points: int, lower: float = 0, upper: float = 1) -> NDArray:
    return lower + (np.arange(points) + 0.5) / points * (upper - lower)


def gas(result: Result) -> tuple[NDArray, NDArray, NDArray]:
    rho, m, energy = (result.field(name) for name in ("rho", "m", "E"))
    return rho, m / rho, 0.4 * (energy - m * m / rho / 2)


def tube(stepwell: Stepwell, rho: str, m: str, energy: str, *options: object) -> Result:
    return stepwell.run("sod", *QUICK, "-initial.rho", rho, "-initial.m", m, "-initial.E", energy, *options)


def test_sod(stepwell: Stepwell) -> None:
    rho, u, p = gas(stepwell.run("sod"))
    x = centres(400)
    between = (x > 0.52) & (x < 0.84)
    assert p[between] == pytest.approx(0.30313018, rel=1e-3)
    assert u[between] == pytest.approx(0.92745262, rel=1e-3)
    assert rho[(x > 0.55) & (x < 0.66)] == pytest.approx(0.42631943, rel=1e-3)
    assert rho[(x > 0.71) & (x < 0.84)] == pytest.approx(0.26557371, rel=1e-3)
    assert x[rho > 0.195].max() == pytest.approx(0.85043, abs=1 / 400)
    assert np.count_nonzero((rho > 0.275) & (rho < 0.417)) <= 5  # the contact
    assert rho.mean() == pytest.approx(0.5625, abs=1e-14)


def test_a_contact_at_rest_does_not_spread(stepwell: Stepwell) -> None:
    result = tube(stepwell, "if(x < 0.5, 1, 0.125)", "0", "1")
    assert result.field("rho") == pytest.approx(result.field("rho", 0), abs=1e-12)


def test_gas_that_parts_leaves_a_vacuum_and_no_negative_pressure(stepwell: Stepwell) -> None:
    result = tube(stepwell, "7", "if(x < 0.5, -14, 14)", "14.5", "-time.end", 0.15)
    rho, _, p = gas(result)
    sound = np.clip((abs(centres(400) - 0.5) / 0.15 - 1) / 6, 0, 0.2)
    assert rho.min() > 0 and p.min() > 0
    assert abs(rho - 7 * (sound / 0.2) ** 5).mean() < 0.005 * 7
    assert result.summary["steps"] < 90


def test_blasts_between_walls_keep_mass_and_energy(stepwell: Stepwell) -> None:
    """Woodward and Colella 1984."""
    energy = "if(x < 0.1, 1000, if(x > 0.9, 100, 0.01))/0.4"
    result = tube(stepwell, "1", "0", energy, "-boundary.all", "m = 0", "-time.end", 0.038)
    rho, _, p = gas(result)
    assert p.min() > 0
    assert centres(400)[rho.argmax()] == pytest.approx(0.78, abs=0.01)
    for name in ("rho", "E"):
        assert result.field(name).sum() == pytest.approx(result.field(name, 0).sum(), rel=1e-13)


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


def test_dam_break(stepwell: Stepwell) -> None:
    x = centres(400, -2.5, 2.5)
    h = stepwell.run("dam_break").field("h")
    assert h[(x > -0.6) & (x < 1.25)] == pytest.approx(1.45384089, rel=1e-3)
    dry = stepwell.run("dam_break", "-parameters.upstream", 1, "-parameters.downstream", 0)
    h = dry.field("h")
    assert h.min() >= 0 and h.mean() == pytest.approx(0.5, abs=1e-14)
    assert abs(h - (2 - np.clip(x, -1, 2)) ** 2 / 9).mean() < 1.5e-3
    assert dry.summary["steps"] < 100 and not dry.warnings


@pytest.mark.parametrize("level", [1, 0.15])  # the second leaves islands
def test_a_lake_at_rest_stays_at_rest(stepwell: Stepwell, level: float) -> None:
    bed = "definitions: {b: 'max(0, 0.2 - 20*(x - 0.3)^2) + if(x > 0.7, 0.1, 0) + x/10'}\npositive: h"
    result = stepwell.run(line(WATER, f"h: 'max(0, {level} - b)', q: 0", 1, "{x_min: q = 0, x_max: outflow}", bed))
    assert abs(result.field("q")).max() < 1e-13
    assert result.field("h") == pytest.approx(result.field("h", 0), abs=1e-13)


def test_steady_flow_over_a_bed_is_of_order_4(stepwell: Stepwell) -> None:
    """Bernoulli's law gives the bed under any depth."""
    rest = "definitions: {H: 1 + sin(2*pi*x)/5, b: 2 - H - 0.08/H^2}\nexact: {h: H, q: 0.4}"
    errors = [stepwell.run(line(WATER, "h: H, q: 0.4", 0.5, rest=rest, points=n)).summary["error"] for n in (40, 80)]
    assert errors[1] < 1e-6 and errors[0] / errors[1] > 14


@pytest.mark.parametrize(("limiter", "width"), [("weno5", 2e-3), ("mc", 3e-3)])
def test_buckley_leverett(stepwell: Stepwell, limiter: str, width: float) -> None:
    s = np.linspace(1, 0.57735027, 2000)
    exact = np.interp(centres(400), 0.5 * s * (1 - s) / (s**2 + (1 - s) ** 2 / 2) ** 2, s, right=0)
    result = stepwell.run("buckley_leverett", *(() if limiter == "weno5" else ("-grid.limiter", limiter)))
    assert abs(result.field("S") - exact).mean() < width
    assert result.field("S").min() >= 0 and result.field("S").max() <= 1


def test_waterflood(stepwell: Stepwell) -> None:
    s = stepwell.run("waterflood", *QUICK, "-grid.points", 32, "-time.end", 0.3, ranks=2).field("S")
    assert s.min() >= 0 and s.max() <= 1
    assert s.mean() == pytest.approx(0.3, abs=1e-12)
    assert s == pytest.approx(s.T, abs=1e-3)


def test_one_row_of_a_waterflood_has_the_front_of_buckley_and_leverett(stepwell: Stepwell) -> None:
    rest = "definitions: {mobility: S^2 + (1 - S)^2/2, q: -mobility*grad(p)}"
    equations = ["div(q) = 0", "dt(S) + div(S^2/mobility*q) = 0"]
    sides = "{x_min: [S = 1, 'dot(q, normal) = -1'], x_max: [p = 0, outflow(S)]}"
    s = stepwell.run(line(equations, "S: 0", 0.5, sides, rest)).field("S")
    assert s.mean() == pytest.approx(0.5, abs=1e-6)
    assert centres(200)[s > 0.29].max() == pytest.approx(0.5 * 1.3660254, abs=0.01)


def test_a_rarefaction_opens_through_a_sonic_point(stepwell: Stepwell) -> None:
    u = stepwell.run(line(["dt(u) + dx(u^2/2) = 0"], "u: sign(x - 0.5)", 0.25, "{all: outflow}")).field()
    assert u == pytest.approx(np.clip(4 * centres(200) - 2, -1, 1), abs=0.03)


def test_sound_is_reflected_and_transmitted_by_the_impedances(stepwell: Stepwell) -> None:
    rest = "definitions: {K: 'if(x < 0.5, 1, 2)', rho: 'if(x < 0.5, 1, 8)', pulse: exp(-900*(x - 0.3)^2)}"
    case = line(["dt(p) + K*dx(u) = 0", "dt(u) + dx(p)/rho = 0"], "p: pulse, u: pulse", 0.4, "{all: u = 0}", rest, 400)
    p = stepwell.run(case).field("p")
    assert (p[:200].max(), p[200:].max()) == pytest.approx((0.6, 1.6), rel=0.02)


def test_a_viscous_shock_has_its_profile(stepwell: Stepwell) -> None:
    rest = "parameters: {nu: 0.02}\ndefinitions: {front: 1 - tanh((x - 0.3 - t)/(2*nu))}\nexact: {u: front}"
    case = line(["dt(u) + dx(u^2/2) = nu*dxx(u)"], "u: front", 0.3, "{all: u = front}", rest)
    for points, scheme in ((200, "ssprk104"), (2000, "ars343")):
        summary = stepwell.run(case, "-grid.points", points).summary
        assert summary["scheme"] == scheme and summary["error"] < 60 / points**2


def test_a_stiff_relaxation_reaches_its_limit_at_the_steps_of_the_waves(stepwell: Stepwell) -> None:
    """Jin and Xin 1995: the limit is Burgers' equation."""
    equations = ["dt(u) + dx(v) = 0", "dt(v) + 1.5*dx(u) = stiff(1e8*(u^2/2 - v))"]
    result = stepwell.run(line(equations, "u: x < 0.25, v: (x < 0.25)/2", 0.5, "{all: outflow}"))
    assert abs(result.field() - (centres(200) < 0.5)).mean() < 5e-3
    assert result.summary["steps"] < 450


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


def test_a_spherical_implosion_has_the_solution_of_noh(stepwell: Stepwell) -> None:
    """Noh 1987: cold gas falls in at the speed 1, and is compressed 64-fold by a shock that moves out at 1/3."""
    case = """
definitions: {u: m/rho, p: 2/3*(E - m*u/2), falling: (1 + t/r)^2}
equations: [dt(rho) + div(m) = 0, dt(m) + div(m*u) + dr(p) = 0, dt(E) + div((E + p)*u) = 0]
grid: {geometry: spherical, r: [0, 0.4], points: 200, method: weno}
boundary: {r_max: [rho = falling, m = -falling, E = 0.5001*falling]}
initial: {rho: 1, m: -1, E: 0.5001}
positive: [rho, p]
time: {end: 0.6, estimate_error: false}
"""
    rho, r = stepwell.run(case).field("rho"), centres(200, 0, 0.4)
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


def test_ranks_and_resuming_change_no_bit(stepwell: Stepwell) -> None:
    whole = stepwell.run("sod", *QUICK)
    part = stepwell.run("sod", *QUICK, "-ts_max_steps", 30, ranks=3, status=None)
    stepwell.command("resume", part.folder, ranks=2)
    assert np.array_equal(part.field("E"), whole.field("E"))


@pytest.mark.parametrize(
    ("equations", "initial", "kind"),
    [
        (["dt(u) + u*dx(u) = 0"], "u: sin(2*pi*x)", "shock"),
        (["dt(u) + dx(v) = 0", "dt(v) - dx(u) = 0"], "u: sin(2*pi*x), v: 0", "not_hyperbolic"),
    ],
)
def test_what_has_no_entropy_solution_is_told(
    stepwell: Stepwell, equations: list[str], initial: str, kind: str
) -> None:
    assert kind in stepwell.run(line(equations, initial, 0.3, points=64)).warnings


@pytest.mark.parametrize(
    ("equation", "words"),
    [("dt(u) = dxx(u)", "have none"), ("dt(u) = -stiff(dx(u))", "stiff"), ("dt(u - dxx(u)) = -dx(u)", "one field")],
)
def test_what_weno_cannot_do_is_refused(stepwell: Stepwell, equation: str, words: str) -> None:
    assert words in stepwell.refuse(line([equation], "u: 0", 1))
