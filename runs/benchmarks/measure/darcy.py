"""Transport by a Darcy flow: against stock PETSc, on two ranks, and with ten times the points."""

from functools import partial

from measure import launch, table
from measure.workloads import Workload

POINTS, MORE_POINTS, ACCURACY = 512, 1620, 1e-5
MULTIGRID = (
    "-ts_adapt_type none -ksp_norm_type unpreconditioned -pc_type mg -pc_mg_levels 6 -pc_mg_galerkin "
    "-mg_levels_ksp_type richardson -mg_levels_pc_type sor -mg_levels_ksp_max_it 1"
)
TRUTH = "-ksp_rtol 1e-9 -ts_rk_type 5dp -ts_dt 6.25e-4"
QUICKEST = "-ksp_rtol 1.5e-5 -ksp_guess_type pod -ksp_guess_pod_size 10 -ts_rk_type 4 -ts_dt 1.25e-3"
SHORT_STEPS = "-time.step 4e-4 -time.end 4e-3"  # stable on the finer grid too


def peer(options: str) -> launch.Outcome:
    return launch.peer([launch.BUILD / "peer_darcy", POINTS], f"{MULTIGRID} {options}".split())


def measure(_workloads: list[Workload], repeats: int) -> None:
    table.heading("Darcy flow", "run", "time", "over the first of its kind", "error", "memory a rank")
    truth = launch.stored("darcy", lambda: peer(TRUTH).state)
    solve = partial(launch.stepwell, launch.BENCHMARKS / "darcy.yaml")
    contenders = {
        "stepwell": partial(solve, fields="c"),
        "PETSc `rk` 4, CG with Galerkin multigrid": partial(peer, QUICKEST),
        "stepwell on 2 ranks": partial(solve, fields="c", launcher=["mpirun", "-n", 2]),
    }
    sizes = {
        f"short steps, {points}² points": partial(solve, *SHORT_STEPS.split(), "-grid.points", points)
        for points in (POINTS, MORE_POINTS)
    }
    for group in (contenders, sizes):
        runs = launch.fastest(repeats, *group.values())
        for title, run in zip(group, runs, strict=True):
            error = "" if run.state is None else table.error(launch.relative_error(run.state, truth), ACCURACY)
            ratio = table.ratio(run.seconds / runs[0].seconds)
            table.row(title, table.seconds(run.seconds), ratio, error, table.megabytes(run.peak_bytes))
