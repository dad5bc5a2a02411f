"""One rank: stepwell against hand-written PETSc and CVODE, and the machine's limits."""

import json

from measure import launch, table
from measure.workloads import Workload

# For a point in a stage: a sum of 8 terms; a cube and a sum of 9 terms.
STAGE_FLOPS = {"advect": 15, "porous": 19}


def compare(workloads: list[Workload], repeats: int) -> None:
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


def transform_seconds(workload: Workload) -> float:
    """FFTW's own time to take every field there and back."""
    shape = workload.points, workload.points ** (workload.dimension - 1)
    return len(workload.fields) * float(launch.execute([launch.BUILD / "peer_fft", *shape])[0])


def limits(workloads: list[Workload], repeats: int) -> None:
    floors = [json.loads(launch.execute([launch.BUILD / "peer_floor"])[0]) for _ in range(repeats)]
    bandwidth = 2 * 8 * 2**24 / min(floor["pass_seconds"] for floor in floors)
    flops = 1e9 * max(floor["gigaflops"] for floor in floors)
    table.heading(
        f"Against the machine: {bandwidth / 1e9:.1f} GB/s, {flops / 1e9:.0f} Gflop/s",
        *("workload", "steps", "evaluations", "time", "memory alone", "arithmetic alone", "time / the larger"),
    )
    for workload in workloads:
        (ours,) = launch.fastest(repeats, workload.run)
        steps, evaluations = ours.summary["steps"], ours.summary["rhs_evaluations"]
        memory = steps * 2 * workload.state_bytes / bandwidth
        if workload.transformed:
            arithmetic = evaluations * transform_seconds(workload)
        else:
            arithmetic = evaluations * STAGE_FLOPS[workload.name] * workload.state_bytes / 8 / flops
        times = (table.seconds(seconds) for seconds in (ours.seconds, memory, arithmetic))
        table.row(f"`{workload.name}`", steps, evaluations, *times, table.ratio(ours.seconds / max(memory, arithmetic)))
