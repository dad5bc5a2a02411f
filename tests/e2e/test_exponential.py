"""The three ways of applying the exponential, and IMEX in the transform, against each other and plain solves."""

import numpy as np
import pytest

# Each symbol is of another kind: real, complex, a complex block, and real on real modes.
CASES = {
    "real": """
equations: ["dt(u) = 0.01*lap(u) - u*v^2", "dt(v) = 0.02*lap(v) + u*v^2 - sin(t)*v"]
grid: {x: [0, 1], y: [0, 2], points: [9, 13], periodic: true}
initial: {u: random(1), v: random(2)}
""",
    "complex": """
equations: ["dt(u) = -0.001*dxxx(u) + 0.01*dxx(u) - dx(u^2)/9", "dt(v) = 0.01*dxx(v) + u"]
grid: {x: [0, 1], points: 37, periodic: true, order: 4}
initial: {u: sin(2*pi*x), v: random(2)}
""",
    "block": """
equations: ["dt(u) = 0.01*dxx(v) + 0.0003*dxxx(u) - u^3", "dt(v) = 0.02*dxx(v) - 0.03*dxx(u) + u*v"]
grid: {x: [0, 1], points: 30, periodic: true}
initial: {u: random(1), v: random(2)}
""",
    "boundaries": """
equations: ["dt(u) = 0.1*lap(u) - u^3", "dt(v) = 0.1*lap(v) + u"]
grid: {x: [0, 1], y: [0, 1], points: [11, 10]}
boundary:
  x_min: [u = y*sin(3*t), dx(v) = 0]
  x_max: [dx(u) = cos(t), v = 1]
  y_min: [u = 0, v = 0]
  y_max: [u = 0, dy(v) = 0]
initial: {u: random(1), v: random(2)}
""",
}
TIME = "time: {end: 0.3, step: 0.05}\n"


def state(result):
    return np.array([result.field("u"), result.field("v")])


@pytest.mark.parametrize(
    ("kind", "scheme", "ranks"),
    [("real", "krogstad4", 3), ("complex", "if_rk4", 2), ("block", "etdrk4", 2), ("boundaries", "strang_split", 4)]
    + [("boundaries", "etdrk5", 1)],
)
def test_transform_dense_and_krylov_agree(stepwell, kind, scheme, ranks):
    def run(method, ranks):
        return state(stepwell.run(CASES[kind] + TIME, "-ts_type", scheme, "-ts_exponential", method, ranks=ranks))

    dense = run("dense", 1)
    assert abs(run("transform", ranks) - dense).max() < 1e-12
    assert abs(run("krylov", min(ranks, 2)) - dense).max() < 1e-12


@pytest.mark.parametrize(("scheme", "ranks"), [("imex_euler", 1), ("ars343", 3), ("ark436", 2), ("ark548", 1)])
def test_imex_in_the_transform_agrees_with_solved_stages(stepwell, scheme, ranks):
    control = ["-time.tolerance", 1e-3, "-ts_max_steps", 1] if scheme == "ark548" else []
    status = 3 if control else 0
    fast = stepwell.run(CASES["real"] + TIME, "-ts_type", scheme, "-ts_view", *control, ranks=ranks, status=status)
    plain = stepwell.run(CASES["real"] + TIME, "-ts_type", scheme, "-pc_type", "lu", *control, status=status)
    assert control or "summed in the transform" in fast.stdout
    assert abs(state(fast) - state(plain)).max() < 1e-12


HEAT = """
equations: ["dt(u) = dxx(u) - u^2 + w^2 + 2*cos(2*t)*(1 + x)"]
definitions: {w: sin(2*t)*(1 + x)}
grid: {x: [0, 1], points: 400}
boundary: {x_min: u = sin(2*t), x_max: dx(u) = sin(2*t)}
initial: {u: 0}
exact: {u: w}
time: {end: 1, step: 0.02}
"""


@pytest.mark.parametrize(("scheme", "bound"), [("krogstad4", 1e-6), ("if_rk4", 4e-3), ("strang_split", 2e-3)])
def test_moving_boundary_values_do_not_spoil_steps_far_past_the_explicit_limit(stepwell, scheme, bound):
    assert stepwell.run(HEAT, "-ts_type", scheme).summary["error"] < bound


def test_krylov_is_exact_for_a_stiff_linear_problem_that_no_transform_fits(stepwell):
    case = """
equations: ["dt(u) = dx((1 + x)*dx(u)) + 1"]
grid: {x: [0, 1], points: 300}
boundary: {x_min: u = 1, x_max: dx(u) + 2*u = 0}
initial: {u: random(3)}
time: {end: 0.02, step: 0.02}
scheme: etd1
"""
    result = stepwell.run(case, "-ts_view")
    assert "exponential: krylov" in result.stdout
    assert abs(result.field() - stepwell.run(case, "-ts_exponential", "dense").field()).max() < 1e-10
    assert "no transform" in stepwell.refuse(case, "-ts_exponential", "transform")
    assert "dense or krylov" in stepwell.refuse(case, "-ts_exponential", "pade")


def test_round_off_does_not_grow_unseen_in_unstable_modes(stepwell):
    # The linear part alone would amplify round-off by exp(t/4), which is 1e43 here.
    options = ["-grid.points", 128, "-time.end", 400, "-ts_type", "etdrk4", "-ts_dt", 0.25, "-output.every", 400]
    u = stepwell.run("kuramoto_sivashinsky", *options).field()
    assert 1 < abs(u).max() < 5
    assert abs(u.mean()) < 1e-12


@pytest.mark.parametrize(("scheme", "ranks"), [("krogstad4", 2), ("etdrk5", 1), ("ark436", 1)])
def test_resuming_in_the_transform_repeats_the_bits(stepwell, scheme, ranks):
    case = CASES["real"] + "time: {end: 2, tolerance: 1e-8}\n"
    whole = stepwell.run(case, "-ts_type", scheme, ranks=ranks)
    broken = stepwell.run(case, "-ts_type", scheme, "-ts_max_steps", 7, ranks=ranks, status=3)
    stepwell.command("resume", broken.folder, ranks=ranks)
    assert np.array_equal(state(broken), state(whole))


# After Hochbruck and Ostermann (2005). Here etdrk4 falls to order 2, and if_rk4 to order 1.
@pytest.mark.parametrize("scheme, order", [("etdrk5", 5), ("krogstad4", 4)])
def test_the_order_holds_on_a_fine_grid_between_boundaries(stepwell, scheme, order):
    case = """
    definitions: {w: x*(1 - x)*exp(t)}
    equations: ["dt(u) = dxx(u) + 1/(1 + u^2) + dt(w) + 2*exp(t) - 1/(1 + w^2)"]
    grid: {x: [0, 1], points: 200}
    boundary: {all: u = 0}
    initial: {u: w}
    time: {end: 1}
    """
    ends = [stepwell.run(case, "-ts_type", scheme, "-ts_dt", f"1/{steps}").field() for steps in (16, 32, 64)]
    coarse, fine = (abs(a - b).max() for a, b in zip(ends, ends[1:]))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)
