"""One rank: stepwell against hand-written PETSc and CVODE, typed equations against C, and the machine's limits."""

import json
from functools import partial

from measure import launch, table
from measure.workloads import Workload


def race(workloads: list[Workload], repeats: int) -> None:
    table.heading(
        "Against the fastest peer",
        *("workload", "scheme", "time", "error", "memory", "peer", "time", "error", "memory", "speed-up"),
    )
    for workload in workloads:
        reference = workload.reference()
        ours, theirs = launch.fastest(repeats, workload.run, workload.run_peer)
        ours_cells, their_cells = (
            [
                table.seconds(outcome.seconds),
                table.error(launch.relative_error(outcome.state, reference), workload.accuracy),
                table.megabytes(outcome.peak_bytes),
            ]
            for outcome in (ours, theirs)
        )
        scheme, speed_up = f"`{ours.summary['scheme']}`", table.ratio(theirs.seconds / ours.seconds)
        table.row(f"`{workload.name}`", scheme, *ours_cells, workload.peer_title, *their_cells, speed_up)


def typed(workloads: list[Workload], repeats: int) -> None:
    table.heading("Typed as equations", "workload", "C model", "typed", "error", "typed / C", "whole command, typed")
    for workload in workloads:
        launch.execute([launch.BUILD / "stepwell", "check", workload.typed_case])
        run_typed = partial(launch.stepwell, workload.typed_case, fields=workload.fields)
        model, equations = launch.fastest(repeats, workload.run, run_typed)
        table.row(
            f"`{workload.name}`",
            table.seconds(model.seconds),
            table.seconds(equations.seconds),
            table.error(launch.relative_error(equations.state, workload.reference()), workload.accuracy),
            table.ratio(equations.seconds / model.seconds),
            table.seconds(equations.wall_seconds),
        )


def limits(workloads: list[Workload], repeats: int) -> None:
    floors = [json.loads(launch.execute([launch.BUILD / "peer_floor"])[0]) for _ in range(repeats)]
    bandwidth = 2 * 8 * 2**24 / min(floor["pass_seconds"] for floor in floors)
    table.heading(
        f"Against the machine: {bandwidth / 1e9:.1f} GB/s, {max(floor['gigaflops'] for floor in floors):.0f} Gflop/s",
        *("workload", "steps", "evaluations", "a value an evaluation", "one read and write a step", "time / that"),
    )
    for workload in workloads:
        (ours,) = launch.fastest(repeats, workload.run)
        steps, evaluations = ours.summary["steps"], ours.summary["rhs_evaluations"]
        floor = steps * 2 * workload.state_bytes / bandwidth
        nanoseconds = 1e9 * ours.seconds / evaluations / (workload.state_bytes / 8)
        cells = f"{nanoseconds:.2f} ns", table.seconds(floor), table.ratio(ours.seconds / floor)
        table.row(f"`{workload.name}`", steps, evaluations, *cells)
