"""The five workloads: their cases, their fastest peers, and the references that all are checked against."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import launch

IMEX = "-ts_type arkimex -ts_arkimex_type 4 -ts_adapt_type none -snes_type ksponly -ksp_type preonly"


@dataclass(frozen=True)
class Workload:
    name: str
    dimension: int
    points: int
    fields: str
    peer_title: str
    peer_program: str
    peer_options: str
    converged: str  # stepwell's options for a reference; empty where the peer's result is the reference
    accuracy: float = 1e-5

    @property
    def case(self) -> Path:
        return launch.BENCHMARKS / f"{self.name}.yaml"

    @property
    def state_bytes(self) -> int:
        return int(8 * len(self.fields) * self.points**self.dimension)

    @property
    def transformed(self) -> bool:
        return self.name not in ("advect", "porous")

    def run(self) -> launch.Outcome:
        return launch.stepwell(self.case, fields=self.fields)

    def run_peer(self) -> launch.Outcome:
        return launch.peer([launch.BUILD / self.peer_program, self.name, self.points], self.peer_options.split())

    def reference(self) -> Any:
        """The semi-discrete solution. The peer shares no code with stepwell, so its error also checks this."""
        if not self.converged:
            return launch.stored(self.name, lambda: self.run_peer().state)
        options = self.converged.split()
        return launch.stored(self.name, lambda: launch.stepwell(self.case, *options, fields=self.fields).state)


WORKLOADS = {
    workload.name: workload
    for workload in [
        Workload(
            "advect", 3, 256, "u", "PETSc `rk` 4", "peer_petsc",
            "-ts_type rk -ts_rk_type 4 -ts_dt 1e-3 -ts_adapt_type none", "", accuracy=1e-12,
        ),
        Workload(
            "ks", 1, 65536, "u", "PETSc `arkimex` 4, LU kept", "peer_petsc",
            f"{IMEX} -pc_type lu -ts_dt 0.125", "-ts_type krogstad4 -time.step 30/3000",
        ),
        Workload(
            "gray_scott", 2, 512, "uv", "CVODE BDF, GMRES", "peer_cvode",
            "1e-7 5", "-ts_type krogstad4 -time.step 200/800",
        ),
        Workload(
            "cahn_hilliard", 2, 256, "u", "PETSc `arkimex` 4, CHOLMOD kept", "peer_petsc",
            f"{IMEX} -pc_type cholesky -pc_factor_mat_solver_type cholmod -ts_dt 3.2e-5",
            "-ts_type krogstad4 -time.step 0.02/8000",
        ),
        Workload(
            "porous", 2, 512, "u", "CVODE BDF, GMRES", "peer_cvode",
            "2e-7 10", "-ts_type rkc2 -time.tolerance 1e-10",
        ),
    ]
}  # fmt: skip
