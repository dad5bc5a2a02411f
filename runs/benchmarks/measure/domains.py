"""Explicit diffusion in shapes cut from a box of 512² points, against the box itself."""

import tempfile
from functools import partial
from pathlib import Path

from measure import launch, table
from measure.workloads import Workload

POINTS, STEPS, STEP = 512, 1000, 2e-6
SHAPES = {"box": "", "disc": "domain: x^2 + y^2 < 0.98", "plate with a hole": "domain: x^2 + y^2 > 0.16"}
CASE = """
equations: [dt(u) = lap(u)]
grid: {{x: [-1, 1], y: [-1, 1], points: {points}}}
{shape}
boundary: {{all: {condition}}}
initial: {{u: 1 + cos(3*x)*sin(2*y)}}
scheme: rk4
time: {{end: {end}, step: {step}, estimate_error: false}}
"""


def compare(_: list[Workload], repeats: int) -> None:
    table.heading("A domain against the plain box", "condition", "shape", "a point and step", "against the box")
    for condition in ("u = 1", "dn(u) = 0"):
        with tempfile.TemporaryDirectory() as scratch:
            paths = [Path(scratch) / f"{n}.yaml" for n in range(len(SHAPES))]
            for path, shape in zip(paths, SHAPES.values(), strict=True):
                text = CASE.format(points=POINTS, shape=shape, condition=condition, end=STEPS * STEP, step=STEP)
                path.write_text(text, encoding="utf-8")
            outcomes = launch.fastest(repeats, *(partial(launch.stepwell, path) for path in paths))
        for name, outcome in zip(SHAPES, outcomes, strict=True):
            each = f"{1e9 * outcome.seconds / (STEPS * POINTS**2):.2f} ns"
            table.row(f"`{condition}`", name, each, table.ratio(outcome.seconds / outcomes[0].seconds))
