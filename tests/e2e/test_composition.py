"""Everything composes: seeded combinations of capabilities, each checked against a manufactured solution.

To add a capability, write a function that amends a Case, and mark it with @capability. In its formulas {u} stands for
the field u, and the source that makes each field's stated solution exact is added for you.
"""

import json
import os
import random
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest
from folders import assert_same_results

END = 0.2
SCHEMES = ["auto", "dopri5", "ark436", "radau3", "rodas4", "bdf3", "etdrk4", "arkimex"]


@dataclass
class Case:
    axes: str
    periodic: bool
    solutions: dict[str, str] = field(default_factory=dict)  # by field: a formula that NumPy can read too
    rate: list[str] = field(default_factory=lambda: ["0.5*lap({u})", "-0.3*{u}^3"])  # the terms of dt(u)
    left_side: str = "dt({u})"
    equations: list[str] = field(default_factory=list)  # of the other fields, each equal to 0
    conditions: dict[str, str] = field(default_factory=dict)  # by field; its value, unless it is given here
    schemes: list[str] = field(default_factory=lambda: SCHEMES.copy())  # those that make sense
    keys: dict[str, object] = field(default_factory=dict)  # any others of the case file
    initial: list[str] = field(default_factory=lambda: ["u"])  # the fields that have a time derivative
    files: dict[str, str] = field(default_factory=dict)  # to lie beside the case, by name

    def wave(self, phase: float) -> str:
        """Has mean 0, and no slope at the boundaries."""
        return f"cos(2*t + {phase})*" + "*".join(f"cos({axis})" for axis in self.axes)

    def add_field(self, name: str, equation: str, solution: str) -> None:
        self.solutions[name] = solution
        self.equations.append(equation)

    def manufactured(self, formula: str) -> str:
        fields, exact = ({name: name + suffix for name in self.solutions} for suffix in ("", "_exact"))
        return f"{formula.format(**fields)} = {formula.format(**exact)}"

    def text(self, points: int) -> str:
        equations = [f"{self.left_side} - ({' + '.join(self.rate)})", *self.equations]
        grid = {axis: [0, "2*pi" if self.periodic else "pi"] for axis in self.axes}
        conditions = [self.conditions.get(name, f"{{{name}}}") for name in self.solutions]
        case = {
            "definitions": {f"{name}_exact": solution for name, solution in self.solutions.items()},
            "equations": [self.manufactured(equation) for equation in equations],
            "grid": grid | {"points": points, "periodic": self.periodic},
            "initial": {name: f"{name}_exact" for name in self.initial},
            "time": {"end": END, "tolerance": 1e-6, "estimate_error": False},
            "output": {"every": END / 4},
        }
        if not self.periodic:
            case["boundary"] = {"all": [c if "=" in c else self.manufactured(c) for c in conditions]}
        return json.dumps(case | self.keys)


CAPABILITIES: dict[str, Callable[[Case], None]] = {}


def capability(amend: Callable[[Case], None]) -> Callable[[Case], None]:
    CAPABILITIES[amend.__name__] = amend
    return amend


@capability
def poisson(case: Case) -> None:
    case.add_field("psi", "lap({psi}) + {u}", case.wave(1))
    case.rate.append("0.3*dx({psi})*{u}")
    if case.periodic:
        case.equations[-1] = "lap({psi}) + dx({u})"


@capability
def darcy(case: Case) -> None:
    case.add_field("p", "div(exp(0.3*{u})*grad({p}))", case.wave(2))
    case.conditions["p"] = "dn(p) = 0"
    case.rate.append("0.2*div({u}*grad({p}))")


@capability
def pointwise_constraint(case: Case) -> None:
    case.add_field("s", "{s} + {s}^3 - {u}", case.wave(3))
    case.rate.append("0.5*{s}")


@capability
def nonlinear_constraint(case: Case) -> None:
    case.add_field("phi", "lap({phi}) - sinh({phi}) + {u}", case.wave(4))
    case.rate.append("0.5*{phi}")


@capability
def coupled_constraints(case: Case) -> None:
    case.add_field("a", "lap({a}) + 0.3*{u}*dx({a}) - {a} + {b}", case.wave(5))
    case.add_field("b", "lap({b}) - 2*{b} - {a} + {u}", case.wave(6))
    case.rate.append("0.5*{a}*{b}")


@capability
def complex_field(case: Case) -> None:
    case.add_field("w", "(i - 0.5)*dt({w}) + 0.5*lap({w}) - abs({w})^2*{w} + {u}", f"exp(i*t)*{case.wave(7)}")
    case.initial.append("w")
    case.rate.append("0.3*im({w})")


@capability
def reductions(case: Case) -> None:
    case.rate += ["-0.5*{u}*mean({u}^2)", f"0.3*{{u}}({', '.join('1' for _ in case.axes)})"]


@capability
def table_of_a_field(case: Case) -> None:
    case.files["law.csv"] = "u,law\n" + "".join(f"{u},{np.sin(u)}\n" for u in range(-2, 6))
    case.keys["data"] = {"law": {"file": "law.csv", "against": "u", "interpolation": "cubic"}}
    case.rate.append("law({u})")


def computed(result, name: str, solution: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(solution):
        return result.field(f"{name}_re") + 1j * result.field(f"{name}_im")
    return result.field(name)


def error(result, case: Case) -> float:
    grids = np.meshgrid(*(result.field(axis) for axis in reversed(case.axes)), indexing="ij")
    names = vars(np) | dict(zip(reversed(case.axes), grids)) | {"t": END, "i": 1j}
    solutions = {name: eval(formula, names) for name, formula in case.solutions.items()}
    return max(np.abs(computed(result, name, solution) - solution).max() for name, solution in solutions.items())


@pytest.mark.parametrize("seed", range(int(os.environ.get("STEPWELL_COMBINATIONS", len(CAPABILITIES) + 1))))
def test_a_combination_converges_and_resumes_bit_for_bit(stepwell, seed):
    draw, names = random.Random(seed), list(CAPABILITIES)
    case = Case(draw.choice(["x", "xy", "xy", "xyz"]), periodic=draw.random() < 0.5)
    case.solutions["u"] = f"1 + 0.5*{case.wave(0)}"
    chosen = {names[seed % len(names)], draw.choice(names)}
    for name in sorted(chosen, key=names.index):
        CAPABILITIES[name](case)
    for name, text in case.files.items():
        (stepwell.scratch / name).write_text(text, encoding="utf-8")
    scheme, ranks = draw.choice(case.schemes), draw.choice([1, 1, 2, 3])
    points = {1: 20, 2: 11, 3: 7}[len(case.axes)]
    print(chosen, scheme, ranks, case.text(points))

    coarse = stepwell.run(case.text(points), "-ts_type", scheme, ranks=ranks)
    fine = stepwell.run(case.text(2 * points), "-ts_type", scheme)
    assert error(fine, case) < min(error(coarse, case) / 3, 0.05)
    if scheme != "arkimex":  # PETSc's own types keep state that no checkpoint can hold
        cut = stepwell.run(case.text(points), "-ts_type", scheme, "-ts_max_steps", 2, ranks=ranks, status=None)
        assert cut.summary["steps"] == 2
        stepwell.command("resume", cut.folder, ranks=ranks)
        assert_same_results(cut.folder, coarse.folder)
