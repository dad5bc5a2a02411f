"""What P sensitivities cost, in runs without them. Both take the same fixed steps."""

import tempfile
from functools import partial
from pathlib import Path

from measure import launch, table
from measure.workloads import Workload

CASE = """
parameters: {a: 1, b: 3, D: 0.002, E: 0.001}
equations:
  - dt(u) = D*lap(u) + a - (b + 1)*u + u^2*v
  - dt(v) = E*lap(v) + b*u - u^2*v
boundary: {all: [dn(u) = 0, dn(v) = 0]}
initial: {u: 1 + cos(pi*x)/2, v: 3}
time: {end: 2, estimate_error: false}
"""
LINE, SQUARE = "{x: [0, 1], points: 2000}", "{x: [0, 1], y: [0, 1], points: 128}"
# The scheme, whether it is implicit, the grid and the step.
RUNS = [
    ("rk4", False, SQUARE, 0.002),
    *((scheme, True, LINE, 0.005) for scheme in ("bdf2", "radau3", "rodas4")),
    *((scheme, True, SQUARE, 0.1) for scheme in ("bdf2", "rodas4")),
]


def measure(_: list[Workload], repeats: int) -> None:
    table.heading("Sensitivities", "scheme", "grid", "P", "plain run", "with them", "in runs", "target")
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch) / "brusselator.yaml"
        for scheme, is_implicit, grid, step in RUNS:
            case.write_text(f"{CASE}grid: {grid}\n")
            run = partial(launch.stepwell, case, "-scheme", scheme, "-time.step", step)
            for names in (["b"], ["a", "b", "D", "E"]):
                plain, full = launch.fastest(repeats, run, partial(run, "-sensitivities", ",".join(names)))
                times = table.seconds(plain.seconds), table.seconds(full.seconds)
                target = 1 + len(names) * (1 if is_implicit else 2)
                size = "2000" if grid == LINE else "128²"
                table.row(
                    f"`{scheme}`", size, len(names), *times, table.ratio(full.seconds / plain.seconds), f"{target}×"
                )
