"""Grids on any of the axes give what the same problem gives on x and y, under their own names."""

import folders
import pytest

PLANE = """
equations:
  - dt(u) = dAA(u) + u_BB + ∂²u/∂A∂B/4 - upwind_B(1, u) + A*B
grid: {A: [0, 1], B: [1, 3], points: [6, 9]}
boundary: {A_min: u = B, B_max: dB(u) = A, all: u = 0}
initial: {u: A + B}
time: {end: 0.01, step: 0.001}
scheme: rk4
"""


@pytest.mark.parametrize("names", ["xz", "yz"])
def test_a_plane_on_other_axes(stepwell, names):
    plain, named = (stepwell.run(PLANE.replace("A", a).replace("B", b)) for a, b in ("xy", names))
    assert (named.field() == plain.field()).all()
    assert all((named.field(name) == plain.field(old)).all() for name, old in zip(names, "xy"))
    assert folders.check_index(named.folder) == [0, 0.01]


LINE = (
    "equations: ['dt(x) = {}']\ngrid: {{z: [0, 1], points: 8}}\nboundary: {{{}}}\ninitial: {{x: z}}\ntime: {{end: 9}}"
)


def test_the_names_of_absent_axes_are_free(stepwell):
    result = stepwell.run(LINE.format("x_zz", "all: x = 2*z"))
    assert result.field("x") == pytest.approx(2 * result.field("z"), abs=1e-4)


@pytest.mark.parametrize(
    ("rate", "boundary", "message"),
    [
        ("dy(x)", "all: x = 0", "'dy' cannot be used: the grid is 1-D, in z"),
        ("dzz(x)", "z_min: x = 0", "'x' has no condition at the boundary z_max"),
        ("dzz(x)", "x_min: x = 0", "there is no boundary x_min"),
    ],
)
def test_messages_use_the_names(stepwell, rate, boundary, message):
    assert message in stepwell.refuse(LINE.format(rate, boundary))
