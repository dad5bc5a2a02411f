"""A model of large runs. Only the cost of a point is measured here; docs/performance.md gives the formulas' basis."""

import math

from measure import launch, table
from measure.workloads import Workload

LATENCY, BANDWIDTH = 2e-6, 2e9  # assumed for each rank: seconds a message, and bytes a second
RANKS = 64, 512, 4096, 32768
REDUCTIONS = 3  # a step; each is log2(ranks) messages


def advect(points: int, ranks: int) -> tuple[float, float, float]:
    """A rank's points, messages and bytes in a step of rk4, on cubic blocks with a halo 4 points deep."""
    side = points / ranks ** (1 / 3)
    computed = sum((side + 2 * margin) ** 3 for margin in range(4)) / 4
    return computed, 26, 8 * ((side + 8) ** 3 - side**3)


def gray_scott(points: int, ranks: int) -> tuple[float, float, float]:
    """The same for etdrk5, whose 8 stages each transpose two fields there and back."""
    working = min(ranks, points // 2 + 1)
    share = points**2 / working
    return share, 16 * (working - 1), 16 * 16 * share * (1 - 1 / working)


MODELS = {"advect": (advect, 2048), "gray_scott": (gray_scott, 16384)}


def project(workloads: list[Workload], repeats: int) -> None:
    table.heading("Projected time of a step, and efficiency", "problem", *(f"{ranks} ranks" for ranks in RANKS))
    for workload in workloads:
        if workload.name not in MODELS:
            continue
        model, points = MODELS[workload.name]
        (run,) = launch.fastest(repeats, workload.run)
        cost = run.seconds / run.summary["steps"] / workload.points**workload.dimension
        cells = []
        for ranks in RANKS:
            computed, messages, volume = model(points, ranks)
            seconds = cost * computed + LATENCY * (messages + REDUCTIONS * math.log2(ranks)) + volume / BANDWIDTH
            cells.append(f"{table.seconds(seconds)}, {cost * points**workload.dimension / ranks / seconds:.0%}")
        table.row(f"`{workload.name}`, {points} points an axis", *cells)
