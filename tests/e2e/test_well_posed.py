"""`check` and runs tell an ill-posed problem, whether one term makes it so or several together."""

import pytest
from conftest import Stepwell
from test_events import ode

RING = "grid: {x: [0, 2*pi], points: 64, periodic: true}"
TORUS = "grid: {x: [0, 2*pi], y: [0, 2*pi], points: 32, periodic: true}"
TWO = "u: 2 + sin(x), v: 0"


@pytest.mark.parametrize(
    "equations, initial, grid, is_ill_posed",
    [
        ("dt(u) = -dxx(u)", "u: sin(x)", RING, True),
        ("dt(u) = dxx(u) + 3*dxx(v); dt(v) = 3*dxx(u) + dxx(v)", TWO, RING, True),
        ("dt(u) = -dx(v); dt(v) = dx(u^2)", TWO, RING, True),
        ("dt(u) = lap(u) + 4*dx(dy(u))", "u: sin(x)", TORUS, True),
        ("dt(u) = lap(u) + 2*dx(dy(u))", "u: sin(x)", TORUS, False),
        ("dt(u) = -dx(v); dt(v) = -dx(v^2/u + u^2)", TWO, RING, False),
        ("dt(u) = -dx((2 + sin(x))*dx(v)); dt(v) = dx((2 + sin(x))*dx(u))", TWO, RING, False),
        ("dt(u) = dxx(u) - dx(50*u*dx(v)); dt(v) = dxx(v) + u - v", TWO, RING, False),
    ],
)
def test_check_tells_an_ill_posed_problem(
    stepwell: Stepwell, equations: str, initial: str, grid: str, is_ill_posed: bool
) -> None:
    case = stepwell.case(ode(equations, initial, "end: 5", grid))
    result = stepwell.command("check", case, "-strict", status=4 * is_ill_posed)
    assert ("ill-posed" in result.stderr) == is_ill_posed


def test_a_system_that_becomes_ill_posed_is_told(stepwell: Stepwell) -> None:
    case = ode("dt(u) = dx(v); dt(v) = (1.9 - t)*dx(u)", TWO, "end: 2.5", RING)
    assert stepwell.run(case, ranks=2).warnings == ["ill_posed"]


def test_a_backward_case_shows_its_own_times(stepwell: Stepwell) -> None:
    case = stepwell.case(ode("dt(u) = -t*u", "u: 1", "start: 3, end: 1, backward: true"))
    assert "3 to 1," in stepwell.command("check", case).stdout
    assert " at t = 2:" in stepwell.command("spectrum", case, "-at", 2).stdout
    assert "4 is before the start, 3" in stepwell.command("spectrum", case, "-at", 4, status=2).stderr


@pytest.mark.parametrize(
    "drift, far_end, warnings",
    [
        ("upwind_x(2, u)", "2*u = 0.5*dx(u)", ["drifting_total"]),
        ("upwind_x(2, u)", "dx(u) = 0", []),
        ("dx(2*u)", "2*u = 0.5*dx(u)", []),
    ],
)
def test_a_closed_box_keeps_its_total_or_says_so(
    stepwell: Stepwell, drift: str, far_end: str, warnings: list[str]
) -> None:
    more = f"grid: {{x: [0, 1], points: 20}}\nboundary: {{x_min: dx(u) = 4*u, x_max: {far_end}}}"
    result = stepwell.run(ode(f"dt(u) = 0.5*dxx(u) - {drift}", "u: 1", "end: 1", more))
    assert result.warnings == warnings
    assert (abs(result.field().mean() - 1) < 1e-10) == drift.startswith("dx")
