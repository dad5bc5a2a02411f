"""Conservation laws under `method: weno`, against exact Riemann solutions and other closed forms."""

import re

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
    result = stepwell.run("sod")
    rho, u, p = gas(result)
    mean, largest = map(float, re.findall(r"about (\S+) in the mean and (\S+) at most", result.stdout)[0])
    assert largest / 400 < mean < largest / 5
    x = centres(400)
    between = (x > 0.52) & (x < 0.84)
    assert p[between] == pytest.approx(0.30313018, rel=1e-3)
    assert u[between] == pytest.approx(0.92745262, rel=1e-3)
    assert rho[(x > 0.55) & (x < 0.66)] == pytest.approx(0.42631943, rel=1e-3)
    assert rho[(x > 0.71) & (x < 0.84)] == pytest.approx(0.26557371, rel=1e-3)
    assert x[rho > 0.195].max() == pytest.approx(0.85043, abs=1 / 400)
    assert np.count_nonzero((rho > 0.275) & (rho < 0.417)) <= 5  # the contact
    assert rho.mean() == pytest.approx(0.5625, abs=1e-14)


def test_a_gas_starts_from_its_velocity_and_pressure(stepwell: Stepwell) -> None:
    case = re.sub(r"(?m)^initial:.*(\n .*)*", "initial: {p: 1 + x, u: 3, rho: 2}", stepwell.case("sod").read_text())
    result = stepwell.run(case, *QUICK, "-time.end", 1e-3)
    assert result.field("m", 0) == pytest.approx(6)
    assert result.field("E", 0) == pytest.approx(9 + (1 + centres(400)) / 0.4)
    assert "'u' is a definition" in stepwell.refuse(case, "-initial.m", 0)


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
    result = tube(stepwell, "1", "0", energy, "-boundary.all", "u = 0", "-time.end", 0.038)
    rho, _, p = gas(result)
    assert p.min() > 0 and not result.warnings
    assert centres(400)[rho.argmax()] == pytest.approx(0.78, abs=0.01)
    for name in ("rho", "E"):
        assert result.field(name).sum() == pytest.approx(result.field(name, 0).sum(), rel=1e-13)


def test_dam_break(stepwell: Stepwell) -> None:
    x = centres(400, -2.5, 2.5)
    h = stepwell.run("dam_break").field("h")
    assert h[(x > -0.6) & (x < 1.25)] == pytest.approx(1.45384089, rel=1e-3)
    dry = stepwell.run("dam_break", "-parameters.upstream", 1, "-parameters.downstream", 0)
    h = dry.field("h")
    assert h.min() >= 0 and h.mean() == pytest.approx(0.5, abs=1e-14)
    assert abs(h - (2 - np.clip(x, -1, 2)) ** 2 / 9).mean() < 1.5e-3
    assert dry.summary["steps"] < 100 and not dry.warnings


@pytest.mark.parametrize("water", [WATER, [WATER[0], "dt(q) + dx(q^2/h) + h*dx(h + b) = 0"]])
@pytest.mark.parametrize("level", [1, 0.15])  # the second leaves islands
def test_a_lake_at_rest_stays_at_rest(stepwell: Stepwell, level: float, water: list[str]) -> None:
    bed = "definitions: {b: 'max(0, 0.2 - 20*(x - 0.3)^2) + if(x > 0.7, 0.1, 0) + x/10'}\npositive: h"
    result = stepwell.run(line(water, f"h: 'max(0, {level} - b)', q: 0", 1, "{x_min: q = 0, x_max: outflow}", bed))
    assert abs(result.field("q")).max() < 1e-13
    assert result.field("h") == pytest.approx(result.field("h", 0), abs=1e-13)


@pytest.mark.parametrize(("limiter", "width"), [("weno5", 2e-3), ("mc", 3e-3)])
def test_buckley_leverett(stepwell: Stepwell, limiter: str, width: float) -> None:
    s = np.linspace(1, 0.57735027, 2000)
    exact = np.interp(centres(400), 0.5 * s * (1 - s) / (s**2 + (1 - s) ** 2 / 2) ** 2, s, right=0)
    result = stepwell.run("buckley_leverett", *(() if limiter == "weno5" else ("-grid.limiter", limiter)))
    assert abs(result.field("S") - exact).mean() < width
    assert result.field("S").min() >= 0 and result.field("S").max() <= 1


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


@pytest.mark.parametrize("flux", ["hll", "rusanov"])
def test_each_flux_gives_the_bore_of_a_dam_break(stepwell: Stepwell, flux: str) -> None:
    """Stoker's solution, with the pressure typed as a product."""
    equations = [WATER[0], "dt(q) + dx(q^2/h) + h*dx(h) = 0"]
    case = line(equations, "h: 1 + (x < 0.5), q: 0", 0.2, "{all: outflow}")
    result = stepwell.run(case, "-grid.flux", flux, "-grid.limiter", "mc")
    h, x = result.field("h"), centres(200)
    assert h[(x > 0.4) & (x < 0.74)] == pytest.approx(1.45384089, rel=2e-3)
    assert x[h > 1.227].max() == pytest.approx(0.5 + 0.2 * 1.33557, abs=1 / 200)
    assert not result.warnings


def test_a_front_that_a_stiff_source_holds_back_is_told(stepwell: Stepwell) -> None:
    """LeVeque and Yee 1990: the front moves at the speed 1. It starts where two ranks meet."""
    equations = ["dt(u) + dx(u) = mu*u*(1 - u)*(u - 0.5)"]
    case = line(equations, "u: x < 0.5", 0.3, "{all: outflow}", "parameters: {mu: 1e4}")
    assert stepwell.run(case, ranks=2).warnings == ["stiff_front"]
    resolved = stepwell.run(case, "-parameters.mu", 100)
    assert resolved.field().mean() == pytest.approx(0.8, abs=2e-3) and not resolved.warnings


def test_a_flux_through_the_pole_is_told(stepwell: Stepwell) -> None:
    case = line(["dt(p) + dr(v) + 2*v/r = 0", "dt(v) + dr(p) = 0"], "p: r^2, v: 0", 0.01, "{r_max: v = 0}")
    case = case.replace("{x:", "{geometry: spherical, limiter: mc, r:")
    assert "waves_at_pole" in stepwell.run(case).warnings


def test_a_stiff_term_that_is_not_marked_is_told(stepwell: Stepwell) -> None:
    case = line(["dt(u) + dx(u) = 1e4*(1 - u^3)"], "u: 1 + sin(2*pi*x)/10", 0.05, points=32)
    assert stepwell.run(case).warnings == ["unmarked_stiffness"]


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
    assert result.summary["steps"] < 450 and not result.warnings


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
