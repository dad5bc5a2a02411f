"""runs/benchmarks/convection.yaml on Dedalus: dedalus_convection.py RESULT NX NY DEALIAS STEPPER STEPS.

The result is the mean kinetic energy at each whole time.
"""

import json
import logging
import sys
import time

import dedalus.public as d3
import numpy as np

RAYLEIGH, WIDTH, END = 2e6, 4, 7


def main(result: str, shape: tuple[int, int], dealias: float, stepper: str, steps: int) -> None:
    logging.disable(logging.INFO)
    axes = d3.CartesianCoordinates("x", "y")
    layout = d3.Distributor(axes, dtype=np.float64)
    along = d3.RealFourier(axes["x"], size=shape[0], bounds=(0, WIDTH), dealias=dealias)
    across = d3.ChebyshevT(axes["y"], size=shape[1], bounds=(0, 1), dealias=dealias)
    T, p = (layout.Field(name=name, bases=(along, across)) for name in "Tp")
    U = layout.VectorField(axes, name="U", bases=(along, across))
    level = layout.Field(name="level")
    a, b = (layout.Field(name=name, bases=along) for name in "ab")
    A, B = (layout.VectorField(axes, name=name, bases=along) for name in "AB")
    up = axes.unit_vector_fields(layout)[1]

    def lift(tau: object) -> object:
        return d3.Lift(tau, across.derivative_basis(1), -1)

    names = {"T": T, "p": p, "U": U, "level": level, "b": b, "B": B, "up": up, "lift": lift, "nu": RAYLEIGH**-0.5}
    names |= {"G": d3.grad(U) + up * lift(A), "g": d3.grad(T) + up * lift(a)}
    problem = d3.IVP([p, T, U, level, a, b, A, B], namespace=names)
    for equation in (
        "trace(G) + level = 0",
        "dt(T) - nu*div(g) + lift(b) = -U@grad(T)",
        "dt(U) - nu*div(G) + grad(p) - T*up + lift(B) = -U@grad(U)",
        *("T(y=0) = 1", "U(y=0) = 0", "T(y=1) = 0", "U(y=1) = 0", "integ(p) = 0"),
    ):
        problem.add_equation(equation)
    solver = problem.build_solver(getattr(d3, stepper))
    x, y = layout.local_grids(along, across)
    T["g"] = 1 - y + 0.01 * np.sin(np.pi * y) * (np.cos(np.pi * x) + np.sin(1.5 * np.pi * x + 1))
    energy, energies, seconds = d3.Integrate(U @ U) / (2 * WIDTH), [0.0], 0.0
    for step in range(1, steps + 1):
        start = time.perf_counter()
        solver.step(END / steps)
        seconds += (time.perf_counter() - start) * (step > 1)  # the first plans the transforms, and factors
        if step * END % steps == 0:
            energies.append(energy.evaluate()["g"].item())
    print(json.dumps({"solve_seconds": seconds, "steps": steps}))
    np.array(energies).tofile(result)


if __name__ == "__main__":
    main(sys.argv[1], (int(sys.argv[2]), int(sys.argv[3])), float(sys.argv[4]), sys.argv[5], int(sys.argv[6]))
