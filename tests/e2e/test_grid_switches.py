"""Switches and bumps on a grid: those that move, and those in the fields. Against closed forms."""

import math

import numpy as np
import pytest
from conftest import Stepwell
from test_events import ode

LINE = "grid: {x: [0, 1], points: 20}"
INSULATED = "grid: {x: [0, 1], points: 64}\nboundary: {all: dn(u) = 0}"


@pytest.mark.parametrize(
    "pulse, scheme, ranks",
    [
        ("1000*(abs(x - 100*(t - 0.5)) < 0.05)", "bdf3", 1),
        ("if(t > x, if(t < x + 0.001, 1000, 0), 0)", "auto", 3),
        ("1000*(heaviside(t - x) - heaviside(t - x - 0.001))", "rodas4", 1),
        ("100*max(0, 0.1 - abs(t - 1 - x))", "auto", 1),
    ],
)
def test_a_moving_pulse_gives_each_point_its_share(stepwell: Stepwell, pulse: str, scheme: str, ranks: int) -> None:
    result = stepwell.run(ode(f"dt(u) = {pulse}", "u: 0", "end: 3", LINE), "-scheme", scheme, ranks=ranks)
    assert result.field() == pytest.approx(1, abs=1e-9)
    assert not result.warnings


def test_a_moving_pulse_is_seen_where_it_is_not_located(stepwell: Stepwell) -> None:
    square = "grid: {x: [0, 1], y: [0, 1], points: 65}"
    case = ode("dt(u) = 1000*(t > 1 + floor(x + y))*(t < 1.001 + floor(x + y))", "u: 0", "end: 3", square)
    assert stepwell.run(case, ranks=2).field() == pytest.approx(1, abs=0.01)
    assert "narrow_feature" in stepwell.run(case, "-ts_dt", 0.1).warnings


def test_a_moving_front_is_no_pulse_to_fixed_steps(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(u) = t > x", "u: 0", "end: 3, step: 0.07", LINE))
    assert result.field() == pytest.approx(3 - (np.arange(20) + 0.5) / 20, abs=0.07) and not result.warnings


def test_moving_switches_resume_bit_for_bit(stepwell: Stepwell) -> None:
    case = ode("dt(u) = dxx(u) + (abs(x - t) < 0.1)", "u: 0", "end: 0.5", INSULATED)
    broken = stepwell.run(case, "-ts_max_steps", 30, status=3)
    stepwell.command("resume", broken.folder)
    assert np.array_equal(broken.field(), stepwell.run(case).field())


@pytest.mark.parametrize(
    "bump",
    [
        "1000*(2 < u < 2.001)",
        "500*(abs(u - 2) < 0.001)",
        "exp(-((u - 2)/0.001)^2)/0.001/sqrt(pi)",
        "500*(tanh((u - 2)*1e4) - tanh((u - 2.001)*1e4))",
        "1e6*max(0, 0.001 - abs(u - 2))",
    ],
)
def test_no_step_leaps_over_a_bump_in_a_field(stepwell: Stepwell, bump: str) -> None:
    case = ode(f"dt(u) = 1; dt(v) = {bump}", "u: x, v: 0", "end: 3", "grid: {x: [0, 1], points: 4}")
    assert stepwell.run(case, ranks=2 if bump.startswith("1000") else 1).field("v") == pytest.approx(1, abs=2e-3)


def test_a_guard_against_a_pole_is_no_bump(stepwell: Stepwell) -> None:
    case = ode("dt(u) = 1; dt(v) = if(abs(u) < 1e-6, 1, sin(u)/u)", "u: -1 - x, v: 0", "end: 3", LINE)
    assert stepwell.run(case).summary["steps"] < 20


def test_no_chebyshev_stage_looks_past_a_jump(stepwell: Stepwell) -> None:
    case = ode("dt(u) = dxx(u) + (t > 1)", "u: 0", "end: 1.5, step: 0.1", INSULATED + "\noutput: {times: [0.99]}")
    result = stepwell.run(case, "-scheme", "tsrkc3")
    assert not result.field(snapshot=1).any() and result.field() == pytest.approx(0.5, abs=1e-9)


def test_fixed_steps_find_a_condition_that_holds_only_inside_one(stepwell: Stepwell) -> None:
    result = stepwell.run(ode("dt(u) = cos(t)", "u: 0", "end: 30, step: 0.25", LINE + "\nstop_when: u > 0.9999"))
    assert result.summary["time"] == pytest.approx(math.asin(0.9999), abs=2e-3)


def test_auto_keeps_a_positive_field_from_transforms(stepwell: Stepwell) -> None:
    more = "grid: {x: [0, 4], points: 256, periodic: true}\npositive: [u]"
    result = stepwell.run(ode("dt(u) = 0.01*dxx(u) - u", "u: 1.5 < x <= 2.5", "end: 2", more))
    assert result.field().min() >= 0 and result.field().sum() / 64 == pytest.approx(math.exp(-2), rel=1e-4)
