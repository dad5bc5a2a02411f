"""The costlier checks of shapes cut from the box. From the project's root:

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest tests/slow/test_domain_orders.py
"""

# ruff: noqa: F401, F811
import numpy as np
import pytest
from conftest import cache, stepwell
from test_domains import DISC, RING, box, case, errors

HALF_DISC = f"{DISC} and x + 0.4*y > -0.1"


def manufactured(operator, left="dt({})"):
    return f"['{left.format('u')} = {operator.format('u')} + {left.format('E')} - ({operator.format('E')})']"


@pytest.mark.parametrize(
    ("operator", "domain", "condition"),
    [
        ("lap({0})", RING, "u = E"),
        ("lap({0})", RING, "dn(u) = dn(E)"),
        ("div(k*grad({0}) - vec(1 + y, 0.5*x^2)*{0})", HALF_DISC, "dn(u) + 2*u = dn(E) + 2*E"),
        ("div({0}*grad({0})) - {0}*dx({0})", "hypot(x - 0.8, y) > 0.6", "dn(u) + u^4/10 = dn(E) + E^4/10"),
    ],
)
def test_the_largest_error_is_of_second_order(stepwell, operator, domain, condition):
    text = case(manufactured(operator), domain, f"{{all: {condition}}}", rest="exact: {u: E}")
    coarse, fine = errors(stepwell, text, (16, 96))
    assert fine < 3e-4
    assert np.log(coarse / fine) / np.log(6) > 1.75


def test_cells_need_not_be_square(stepwell):
    text = case(manufactured("lap({0})"), RING, "{surface: dn(u) = dn(E)}", rest="exact: {u: E}")
    coarse, fine = errors(stepwell, text, ("[16,40]", "[48,120]"))
    assert np.log(coarse / fine) / np.log(3) > 1.7


def test_a_periodic_cell_does_not_mind_where_its_hole_is(stepwell):
    def solve(shift):
        hole = f"hypot(mod(x - {shift}, 1) - 0.51, y - 0.5) > 0.3"
        grid = "{x: [0, 1], y: [0, 1], points: 20, periodic: true}"
        text = case("['dt(u) = lap(u) + 1']", hole, "{all: u = 0}", "u: 0", "scheme: rk4", grid)
        return stepwell.run(text, "-time.step", 5e-4, ranks=2).field()

    np.testing.assert_allclose(np.roll(solve(0), 8, axis=1), solve(0.4), atol=1e-8)


@pytest.mark.parametrize("evolving", [False, True])
def test_a_floating_field_has_mean_0_over_the_domain(stepwell, evolving):
    equations = "['lap(p) = 8*x'" + ", 'dt(u) = p'" * evolving + "]"
    rest = "exact: {p: x*(x^2 + y^2 - 3)}"
    text = case(equations, "x^2 + y^2 < 1", "{all: dn(p) = 0}", "u: 0" * evolving, rest, box(48), 0.1 * evolving)
    assert stepwell.run(text).summary["error"] < 5e-3


def test_a_drum_keeps_its_note(stepwell):
    mode = "jn(0, 2.404825557695773*hypot(x, y))"
    rest = f"exact: {{u: '{mode}*cos(2.404825557695773*t)'}}"
    text = case("['dtt(u) = lap(u)']", "x^2 + y^2 < 1", "{all: u = 0}", f"u: '{mode}', u_t: 0", rest, end=6)
    coarse, fine = errors(stepwell, text, (20, 60))
    assert np.log(coarse / fine) / np.log(3) > 1.75
