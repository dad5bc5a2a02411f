"""More ranks and more points: speed-up, growth of time and memory, and the messages that a step sends."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from measure import launch, table
from measure.workloads import Workload

# A size, others with about ten times the points, and options that make all take the same steps.
GROWTH = {
    "advect": (119, [256], ""),
    "ks": (65536, [655360], "-time.step 0.125 -time.end 10"),
    "gray_scott": (512, [1600, 1620], "-time.step 2 -time.end 20"),
    "cahn_hilliard": (256, [800, 810], "-time.step 5e-5 -time.end 0.002"),
    "porous": (512, [1620], "-ts_type rk4 -time.step 2e-8 -time.end 4e-6"),
}
# A step for counting messages. At it, tsrkc3 takes about as many stages as in the workload.
COUNTING_STEP = {"advect": 1e-3, "ks": 0.125, "gray_scott": 2, "cahn_hilliard": 5e-5, "porous": 1e-4}


def side_by_side(workload: Workload) -> launch.Outcome:
    """The slower of two separate one-rank runs at once, which share the machine but never wait for each other."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(launch.stepwell, [workload.case] * 2), key=lambda outcome: outcome.seconds)


def two_ranks(workloads: list[Workload], repeats: int) -> None:
    table.heading(
        "Two ranks", "workload", "1 rank", "2 ranks", "error", "speed-up", "two runs at once", "memory a rank"
    )
    for workload in workloads:
        on_two = partial(launch.stepwell, workload.case, fields=workload.fields, launcher=["mpirun", "-n", 2])
        # Both cores must have a quiet spell together, so these take more turns.
        one, two, apart = launch.fastest(3 * repeats, workload.run, on_two, partial(side_by_side, workload))
        table.row(
            f"`{workload.name}`",
            table.seconds(one.seconds),
            table.seconds(two.seconds),
            table.error(launch.relative_error(two.state, workload.reference()), workload.accuracy),
            table.ratio(one.seconds / two.seconds),
            table.ratio(2 * one.seconds / apart.seconds),
            table.megabytes(two.peak_bytes),
        )


def growth(workloads: list[Workload], repeats: int) -> None:
    table.heading("Ten times the points", "workload", "points an axis", "time", "memory")
    for workload in workloads:
        least, sizes, options = GROWTH[workload.name]
        on_grid = partial(launch.stepwell, workload.case, *options.split(), "-grid.points")
        small, *larger = launch.fastest(repeats, *(partial(on_grid, size) for size in [least, *sizes]))
        for size, large in zip(sizes, larger):
            if small.summary["rhs_evaluations"] != large.summary["rhs_evaluations"]:
                raise SystemExit(f"The sizes of {workload.name} did not take the same steps.")
            ratios = table.ratio(large.seconds / small.seconds), table.ratio(large.peak_bytes / small.peak_bytes)
            table.row(f"`{workload.name}`", f"{least} → {size}", *ratios)


def traffic(workload: Workload, ranks: int, steps: int) -> list[tuple[int, int]]:
    """The messages and bytes that each rank sends in a run, those inside collectives too, by Open MPI's monitor."""
    step = COUNTING_STEP[workload.name]
    with tempfile.TemporaryDirectory() as scratch:
        settings = {
            "pml_monitoring_enable": 1,
            "pml_monitoring_enable_output": 3,
            "pml_monitoring_filename": f"{scratch}/rank",
            "mpi_yield_when_idle": 1,
        }
        launcher: list[object] = ["mpirun", "--oversubscribe", "-n", ranks]
        for name, value in settings.items():
            launcher += ["--mca", name, value]
        apart = ["-ts_transform_sharing", 1] if workload.transformed else []  # as if each rank had its own machine
        launch.stepwell(workload.case, "-time.step", step, "-time.end", steps * step, *apart, launcher=launcher)
        totals = []
        for rank in range(ranks):
            lines = (Path(scratch) / f"rank.{rank}.prof").read_text().splitlines()
            sends = [line.split() for line in lines if line.startswith("E\t")]  # E from to N bytes M msgs sent
            totals.append((sum(int(send[5]) for send in sends), sum(int(send[3]) for send in sends)))
        return totals


def messages(workloads: list[Workload], repeats: int) -> None:
    counts, few, more = (2, 4, 8, 16), 2, 6
    table.heading(
        "Messages a step, and their volume, from the busiest rank", "workload", *(f"{n} ranks" for n in counts)
    )
    for workload in workloads:
        cells = []
        for ranks in counts:
            # The difference of two runs leaves out set-up and output.
            pairs = list(zip(traffic(workload, ranks, few), traffic(workload, ranks, more)))
            sent, volume = (max(long[i] - short[i] for short, long in pairs) / (more - few) for i in (0, 1))
            cells.append(f"{sent:.0f}, {volume / 1e6:.2g} MB")
        table.row(f"`{workload.name}`", *cells)
