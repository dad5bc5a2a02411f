"""A seeded generator of awkward problems with closed forms, and the verdict on a run of one.

Each family is one text with its numbers as parameters, so it is compiled once. A is the solution's scale and T the
horizon; other times are shares of T. Solutions on grids are exact for the stencil, so all error is in time.
"""

import json
import math
import random
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from conftest import Result, Stepwell

POINTS = 32
X = (np.arange(POINTS) + 0.5) / POINTS
EIGENVALUE = (2 * POINTS * math.sin(math.pi / POINTS / 2)) ** 2  # of -dxx, for sin(pi*x) and cos(pi*x)
EXPLICIT = ["tsit5", "dopri5", "dop853", "rk"]
IMPLICIT = ["rodas4", "radau3", "bdf3", "bdf5", "ark436", "arkimex"]


@dataclass
class Problem:
    """In units of A and T: `rate` is dt(u) with s for t/T and w for u/A, and `final` is u at the end."""

    rate: str
    numbers: dict[str, float]
    final: float | np.ndarray
    initial: str = "0"
    size: float = 0  # the largest that u has been, if that is not at the end
    boundary: str = ""
    partner: tuple[str, str, float] | None = None  # the rate, the initial and the final value of a second field, v
    stiff: bool = False
    schemes: list[str] = field(default_factory=list)  # that suit it besides the usual


def between(draw: random.Random, low: float, high: float) -> float:
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def place(draw: random.Random) -> tuple[float, float]:
    """The centre and the width of a narrow feature."""
    return draw.uniform(0.2, 0.9), between(draw, 1e-7, 1e-2)


def faded_box(k: float, start: float, width: float) -> float:
    """What is left at s = 1 of a box of unit area, under decay at the rate k."""
    return math.exp(-k * (1 - start - width)) * -math.expm1(-k * width) / (k * width)


def faded_bell(k: float, centre: float, width: float) -> float:
    return math.sqrt(math.pi) * math.exp(-k * (1 - centre) + (k * width / 2) ** 2)


def box_pulse(draw: random.Random) -> Problem:
    (c, d), k = place(draw), between(draw, 0.01, 5)
    return Problem("(c <= s < c + d)/d - k*w", dict(c=c, d=d, k=k), faded_box(k, c, d), size=1)


def bell_pulse(draw: random.Random) -> Problem:
    (c, d), k = place(draw), between(draw, 0.01, 5)
    return Problem("exp(-((s - c)/d)^2)/d - k*w", dict(c=c, d=d, k=k), faded_bell(k, c, d), size=1.8)


def tent_on_a_ramp(draw: random.Random) -> Problem:
    c, d = place(draw)
    return Problem("s + max(0, 1 - abs(s - c)/d)/d", dict(c=c, d=d), 1.5)


def spike_with_tails(draw: random.Random) -> Problem:
    c, d = place(draw)
    return Problem("d/(d^2 + (s - c)^2)", dict(c=c, d=d), math.atan((1 - c) / d) + math.atan(c / d))


def doses(draw: random.Random) -> Problem:
    count, k = draw.randint(3, 400), between(draw, 0.1, 30)
    p = 1 / (count - 0.5)
    d = p * between(draw, 1e-4, 0.3)
    final = sum(faded_box(k, i * p, d) for i in range(count))
    return Problem("if(mod(s, p) < d, 1/d, 0) - k*w", dict(p=p, d=d, k=k), final, size=final + 1)


def square_wave(draw: random.Random) -> Problem:
    n = draw.uniform(2, 200)
    return Problem("n*sign(sin(pi*n*s))", dict(n=n), 1 - abs(n % 2 - 1), size=1)


def staircase(draw: random.Random) -> Problem:
    n = draw.uniform(2, 300)
    whole = math.floor(n)
    return Problem("floor(n*s)/n", dict(n=n), (whole * (whole - 1) / 2 + whole * (n - whole)) / n**2)


def slow_zone(draw: random.Random) -> Problem:
    """The state crosses a narrow zone at a low speed."""
    c, d = draw.uniform(0.1, 0.6), between(draw, 1e-4, 0.03)
    delay = draw.uniform(0.05, 0.3)
    return Problem("if(c < w < c + d, q, 1)", dict(c=c, d=d, q=d / delay), 1 - delay + d)


def braking_strip(draw: random.Random) -> Problem:
    c, d, q = draw.uniform(0.1, 0.6), between(draw, 1e-4, 0.03), draw.uniform(0.3, 0.9)
    final = c + d + q * (1 - c - 2 * d / (1 + q))
    return Problem("v/A", dict(c=c, d=d, b=(1 - q * q) / (2 * d)), final, partner=("-b*(c < w < c + d)", "1", q))


def oscillator(draw: random.Random) -> Problem:
    n = between(draw, 3, 3000)
    return Problem("n*v/A", dict(n=n), math.cos(n), "1", 1, partner=("-n*w", "0", -math.sin(n)))


def dip(draw: random.Random) -> Problem:
    """It falls to exp(-k), and comes back."""
    return Problem("8*k*(s - 0.5)*w", dict(k=between(draw, 1, 60)), 1, "1")


def seeded_growth(draw: random.Random) -> Problem:
    k = between(draw, 2, 40)
    q = math.exp(-k + draw.uniform(-2, 2))
    return Problem("k*w*(1 - w)", dict(k=k, q=q / (1 + q)), 1 / (1 + math.exp(-k) / q), "q")


def stiff_tracking(draw: random.Random) -> Problem:
    """The equation of Prothero and Robinson (1974)."""
    k, n = between(draw, 1e2, 1e10), between(draw, 1, 100)
    return Problem("-k*(w - cos(n*s)) - n*sin(n*s)", dict(k=k, n=n), math.cos(n), "1", 1, stiff=True)


def near_a_pole(draw: random.Random) -> Problem:
    q = between(draw, 1e-5, 0.5)
    return Problem("(1 - q)*w^2/q", dict(q=q), 1, "q")


def bell_on_a_decay(draw: random.Random) -> Problem:
    """A pulse of the rate of decay."""
    c, d = place(draw)
    return Problem("-w*exp(-((s - c)/d)^2)/d", dict(c=c, d=d), math.exp(-math.sqrt(math.pi)), "1", 1)


def on_a_rod(source: str, numbers: dict[str, float], final: np.ndarray, boundary: str, size: float = 0) -> Problem:
    rate = f"k*dxx(u)/A + {source}"
    return Problem(rate, numbers, final, size=size, boundary=boundary, stiff=True, schemes=["etdrk5"])


def heated_rod(draw: random.Random) -> Problem:
    (c, d), k = place(draw), between(draw, 0.001, 0.5)
    final = faded_box(k * EIGENVALUE, c, d) * np.sin(np.pi * X)
    return on_a_rod("sin(pi*x)*(c <= s < c + d)/d", dict(c=c, d=d, k=k), final, "u = 0", 1)


def rod_modes(k: float) -> tuple[np.ndarray, np.ndarray]:
    """The orthonormal modes of an insulated rod, as columns, and their rates of decay."""
    m = np.arange(POINTS)
    modes = np.cos(np.pi * np.outer(X, m))
    return modes / np.linalg.norm(modes, axis=0), np.maximum(
        k * (2 * POINTS * np.sin(np.pi * m / POINTS / 2)) ** 2, 1e-300
    )


def spark(draw: random.Random) -> Problem:
    """A source that is narrow in space and in time."""
    c, d, k, p = draw.uniform(0.2, 0.8), between(draw, 1e-7, 1e-3), between(draw, 0.001, 0.05), draw.uniform(0.1, 0.9)
    modes, rates = rod_modes(k)
    shape = np.exp(-(((X - p) / 0.04) ** 2))
    final = modes @ (np.array([faded_bell(rate, c, d) for rate in rates]) * (shape @ modes))
    return on_a_rod("exp(-((x - p)/0.04)^2 - ((s - c)/d)^2)/d", dict(c=c, d=d, k=k, p=p), final, "dn(u) = 0", 1.8)


def flux_pulse(draw: random.Random) -> Problem:
    """A pulse in a boundary condition."""
    (c, d), k = place(draw), between(draw, 0.01, 1)
    modes, rates = rod_modes(k)
    final = modes @ (np.array([faded_box(rate, c, d) for rate in rates]) * (modes[0] + modes[-1]))
    return on_a_rod("0", dict(c=c, d=d, k=k), final, f"dn(u) = A*(c <= s < c + d)/(d*k*{POINTS})", 1)


def rod_that_regrows(draw: random.Random) -> Problem:
    k, q = between(draw, 0.001, 0.1), between(draw, 1, 40)
    problem = on_a_rod("8*q*(s - 0.5)*w", dict(k=k, q=q), math.exp(-k * EIGENVALUE) * np.sin(np.pi * X), "u = 0", 1)
    problem.initial = "sin(pi*x)"
    return problem


FAMILIES: list[Callable[[random.Random], Problem]] = [
    box_pulse,
    bell_pulse,
    tent_on_a_ramp,
    spike_with_tails,
    doses,
    square_wave,
    staircase,
    slow_zone,
    braking_strip,
    oscillator,
    dip,
    seeded_growth,
    stiff_tracking,
    near_a_pole,
    bell_on_a_decay,
    heated_rod,
    spark,
    flux_pulse,
    rod_that_regrows,
]


def generate(seed: int) -> tuple[dict, Problem]:
    """A case, and its problem. One case in five leaves atol at rtol, whatever its scale."""
    draw = random.Random(seed)
    problem = FAMILIES[seed % len(FAMILIES)](draw)
    scale, horizon, rtol = 10 ** draw.uniform(-12, 12), 10 ** draw.uniform(-6, 9), 10 ** -draw.uniform(3, 9)
    named = IMPLICIT + problem.schemes + ([] if problem.stiff else EXPLICIT)
    case = {
        "parameters": problem.numbers | {"A": scale, "T": horizon},
        "definitions": {"s": "t/T", "w": "u/A"},
        "equations": [f"dt(u) = A/T*({problem.rate})"],
        "initial": {"u": f"A*({problem.initial})"},
        "time": {"end": "T", "rtol": rtol, "atol": rtol * (scale if draw.random() < 0.8 else 1)},
        "scheme": "auto" if draw.random() < 0.5 else draw.choice(named),
    }
    if problem.partner:
        case["equations"].append(f"dt(v) = A/T*({problem.partner[0]})")
        case["initial"]["v"] = f"A*({problem.partner[1]})"
    if problem.boundary:
        case |= {"grid": {"x": [0, 1], "points": POINTS}, "boundary": {"all": problem.boundary}}
    return case, problem


@dataclass
class Verdict:
    seed: int
    family: str
    scheme: str
    failed: bool
    warnings: list[str]
    excess: float  # the error, in tolerances
    share: float  # the error, over the solution's size
    sharpness: float | None  # the estimate over the error; None if there is none, or if round-off rules

    @property
    def is_quiet_beyond_tolerance(self) -> bool:
        return not (self.failed or self.warnings or self.excess <= 100)

    @property
    def is_silently_wrong(self) -> bool:
        """By design, an error below 0.1% may get no warning. The summary's estimate must then show it."""
        is_shown = self.sharpness is not None and self.sharpness > 0.3
        return self.is_quiet_beyond_tolerance and not (self.share < 1e-3 and is_shown)

    @property
    def is_false_alarm(self) -> bool:
        """A warning of a run that is within ten tolerances, and has three digits right."""
        return bool(self.warnings) and not self.failed and self.excess <= 10 and self.share <= 1e-3


def judge(seed: int, case: dict, problem: Problem, result: Result) -> Verdict:
    scale, time = case["parameters"]["A"], case["time"]
    final = result.field() if problem.boundary else result.trajectory("u")[-1]
    error = float(np.max(np.abs(final - scale * problem.final)))
    if problem.partner:
        error = max(error, abs(result.trajectory("v")[-1] - scale * problem.partner[2]))
    size = scale * max(problem.size, float(np.max(np.abs(problem.final))))
    estimate = result.summary["error_estimate"]
    # The edges of a feature of width d are rounded, and no steps can make up for that.
    comparable = estimate is not None and error > max(1e-11, 1e-15 / problem.numbers.get("d", 1)) * size
    return Verdict(
        seed,
        FAMILIES[seed % len(FAMILIES)].__name__,
        case["scheme"],
        result.status != 0,
        result.warnings,
        error / (time["atol"] + time["rtol"] * size),
        error / size,
        estimate / error if comparable else None,
    )


def attempt(stepwell: Stepwell, seed: int) -> Verdict:
    case, problem = generate(seed)
    path, folder = stepwell.scratch / f"awkward{seed}.yaml", stepwell.scratch / f"awkward{seed}"
    path.write_text(json.dumps(case))
    result = stepwell.run(path, "-wall_time", 60, folder=folder, status=None)
    assert result.status in (0, 1, 3), f"seed {seed}: {result.stderr}"
    verdict = judge(seed, case, problem, result)
    shutil.rmtree(folder)
    return verdict
