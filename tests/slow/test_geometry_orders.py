"""The costlier checks of stretched and curvilinear grids. From the project's root:

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest tests/slow/test_geometry_orders.py
"""

# ruff: noqa: F401, F811
import numpy as np
import pytest
from conftest import cache, stepwell
from test_geometry import QUICK, STEADY, WAVY, check_second_order, observed_order


@pytest.mark.parametrize("name", [name for name in STEADY if name not in QUICK])
def test_second_order_in_the_largest_error(stepwell, name):
    check_second_order(stepwell, name)


@pytest.mark.parametrize("order", [4, 6])
def test_a_stretched_axis_keeps_the_order(stepwell, order):
    case = f"""
equations: ['dx((2 + cos(x))*dx(u)) + dx(u) + dxxx(u)/9 - u = 8/9*cos(x) - 3*sin(x) - sin(2*x)']
grid: {{x: [0, 2*pi], periodic: true, order: {order}, stretch: {{x: {WAVY}}}}}
"""
    assert observed_order(stepwell, case, np.sin, "x", 48) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(
    ("grid", "source", "name"),
    [("x: [1, 2], stretch: {x: exp(2*s)}", "exp(x)", "x"), ("geometry: spherical, r: [1, 2]", "exp(r)*(1 + 2/r)", "r")],
)
def test_fourth_order_up_to_the_boundaries(stepwell, grid, source, name):
    case = f"equations: ['lap(u) = {source}']\ngrid: {{{grid}, boundary_order: 4}}\n"
    case += f"boundary: {{{name}_min: u = exp(1), {name}_max: dn(u) + u^2 = exp(2) + exp(4)}}\ninitial: {{u: 5}}"
    assert observed_order(stepwell, case, np.exp, name, 40) > 3.7
