"""Implicit schemes, ours and PETSc's, on grids: their answers, their solvers and the options that steer those."""

import numpy as np
import pytest

# Its semi-discrete solution is known in closed form: see `advected`.
LINEAR = """
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 0.05}
grid: {x: [0, 1], y: [0, 2], points: [44, 37], periodic: true}
initial: {u: exp(sin(2*pi*x) + cos(pi*y))}
time: {end: 0.1, step: 0.005}
"""

GRAY_SCOTT = """
model: gray_scott
parameters: {Du: 2e-3, Dv: 1e-3, feed: 0.024, kill: 0.06}
grid: {x: [0, 1], y: [0, 1], points: [27, 26], periodic: true}
initial: {u: 0.6 + 0.3*sin(2*pi*x), v: 0.3 + 0.2*cos(2*pi*(x + y))}
time: {end: 2, step: 0.1}
"""

POROUS = """
model: porous_medium
parameters: {exponent: 3}
grid: {x: [0, 1], y: [0, 1], points: [41, 36]}
boundary: {x_min: u = 0.3, x_max: dx(u) = 0, y_min: dy(u) = 0, y_max: dy(u) = 0}
initial: {u: 0.3 + 0.7*exp(-30*((x - 0.5)^2 + (y - 0.5)^2))}
time: {end: 0.004, step: 0.0005}
"""

ROD = """
model: porous_medium
parameters: {exponent: 2}
grid: {x: [0, 1], points: 60}
boundary: {x_min: u = 1 + 0.5*sin(20*t)^2, x_max: dx(u) = 0}
initial: {u: 1}
time: {end: 0.1, step: 0.002}
"""


PLATE = """
model: advection_diffusion
parameters: {hyperdiffusion: 1}
grid: {x: [0, 1], y: [0, 1], points: [63, 70]}
boundary: {all: [u = 0, dn(u) = 0]}
initial: {u: sin(pi*x)^2*sin(pi*y)^2}
time: {end: 2e-4, step: 1e-4}
"""

CHANNEL = """
model: advection_diffusion
parameters: {velocity: [1, 0.3], diffusivity: 1e-4}
grid: {x: [0, 1], y: [0, 1], points: [63, 70], periodic: [x]}
boundary: {y_min: u = 0, y_max: dy(u) = 0}
initial: {u: sin(pi*x)^2*sin(pi*y)^2}
time: {end: 0.2, step: 0.1}
"""


# The decay is far stiffer than the diffusion, which alone the transform knows.
SINK = """
equations:
  - dt(u) = lap(u) - 1e8*sin(pi*x)^8*sin(pi*y)^8*u*(1 + u^2)
grid: {x: [0, 1], y: [0, 1], points: [40, 41], periodic: true}
initial: {u: 1}
time: {end: 0.01, step: 0.002}
"""


def advected(start, growth):
    """Multiplies each mode by a function of its eigenvalue."""
    symbol = 0
    for axis, length in ((1, 1.0), (0, 2.0)):
        count = start.shape[axis]
        h = length / count
        angle = np.expand_dims(2 * np.pi * np.fft.fftfreq(count), 1 - axis)
        symbol = symbol - 1j * np.sin(angle) / h + 0.05 * (2 * np.cos(angle) - 2) / h**2
    return np.fft.ifft2(growth(symbol) * np.fft.fft2(start)).real


def distance(a, b):
    return np.abs(a - b).max()


def words(text):
    return text.split()


@pytest.fixture(scope="module")
def references():
    return {}


@pytest.fixture
def reference(stepwell, references):
    """The final u of a case, by an explicit scheme, which shares no solver with those under test."""

    def find(case):
        if case not in references:
            references[case] = stepwell.run(case, "-ts_type", "dopri5", "-time.tolerance", "1e-12").field()
        return references[case]

    return find


@pytest.mark.parametrize(
    "options, ranks, error",
    [
        ("ssp -time.step 0.001", 1, 2e-4),
        ("bdf", 1, 3e-3),
        ("rosw", 1, 2e-5),
        ("arkimex -ts_arkimex_type bijl4", 2, 3e-7),
        ("rodas4", 1, 1e-7),
    ],
)
def test_a_linear_problem_follows_its_modes_with_no_matrix(stepwell, options, ranks, error):
    result = stepwell.run(LINEAR, "-ts_type", *words(options), ranks=ranks)
    assert distance(result.field(), advected(result.field(snapshot=0), lambda rate: np.exp(0.1 * rate))) < error
    assert result.summary["jacobians"] == result.summary["factorisations"] == 0


@pytest.mark.parametrize(
    "options, ranks, stability_function",
    [
        ("rk -ts_rk_type heun3", 1, lambda z: 1 + z + z**2 / 2 + z**3 / 6),
        ("beuler", 1, lambda z: 1 / (1 - z)),
        ("cn", 2, lambda z: (2 + z) / (2 - z)),
        ("arkimex -ts_arkimex_type implicit_midpoint", 1, lambda z: (2 + z) / (2 - z)),
        ("gauss2", 2, lambda z: (12 + 6 * z + z**2) / (12 - 6 * z + z**2)),
    ],
)
def test_each_mode_follows_the_stability_function_with_no_matrix(stepwell, options, ranks, stability_function):
    result = stepwell.run(LINEAR, "-ts_type", *words(options), "-time.step", 0.004, ranks=ranks)
    expected = advected(result.field(snapshot=0), lambda rate: stability_function(0.004 * rate) ** 25)
    assert distance(result.field(), expected) < 1e-10
    assert result.summary["jacobians"] == result.summary["factorisations"] == 0


@pytest.mark.parametrize("case", [POROUS, ROD], ids=["multigrid", "direct"])
@pytest.mark.parametrize(
    "ours, petsc", [("backward_euler", "beuler"), ("bijl4", "arkimex -ts_arkimex_type bijl4")], ids=["euler", "bijl4"]
)
def test_our_stages_are_those_that_petsc_finds(stepwell, case, ours, petsc):
    oracle = stepwell.run(case, "-ts_type", *words(petsc), ranks=2)
    assert distance(stepwell.run(case, "-ts_type", ours).field(), oracle.field()) < 1e-10


def test_petsc_irk_is_gauss_on_several_fields(stepwell):
    oracle = stepwell.run(GRAY_SCOTT, "-ts_type", "irk", "-ts_irk_nstages", 2, "-time.end", 0.1)
    ours = stepwell.run(GRAY_SCOTT, "-ts_type", "gauss2", "-time.end", 0.1)
    assert distance(ours.field("v"), oracle.field("v")) < 1e-11
    assert "gauss1 to gauss5" in stepwell.refuse(GRAY_SCOTT, "-ts_type", "irk", ranks=2)


def test_petsc_rosw_gets_the_time_derivative(stepwell):
    """With the same one-stage tableau it must equal ours, which differs from the form without ∂f/∂t at order 1."""
    oracle = stepwell.run(ROD, "-ts_type", "rosw", "-ts_rosw_type", "theta2")
    assert distance(stepwell.run(ROD, "-ts_type", "semi_implicit_midpoint").field(), oracle.field()) < 1e-11


def test_petsc_rosw_keeps_its_order_when_a_boundary_moves(stepwell, reference):
    errors = [
        distance(
            stepwell.run(ROD, *words(f"-ts_type rosw -ts_rosw_type rodas3 -time.step {step}")).field(), reference(ROD)
        )
        for step in (5e-5, 2.5e-5)
    ]
    assert np.log2(errors[0] / errors[1]) > 2.5


@pytest.mark.parametrize("scheme", ["radau3", "rodas4", "bijl4"])
@pytest.mark.parametrize(
    "case, ranks", [(POROUS, 3), (GRAY_SCOTT, 2), (ROD, 3)], ids=["multigrid", "transform", "direct"]
)
def test_adaptive_steps_meet_the_tolerance_on_several_ranks(stepwell, reference, scheme, case, ranks):
    result = stepwell.run(case, "-ts_type", scheme, "-time.tolerance", "1e-7", ranks=ranks)
    assert distance(result.field(), reference(case)) < 5e-6


@pytest.mark.parametrize(
    "case, scheme",
    [(POROUS, "backward_euler"), (POROUS, "radau2"), (GRAY_SCOTT, "radau3")],
    ids=["real", "complex", "transform"],
)
def test_iteration_counts_stay_flat_as_the_grid_is_refined(stepwell, case, scheme):
    def iterations_a_solve(points):
        summary = stepwell.run(
            case, *words(f"-ts_type {scheme} -grid.points {points} -time.step 0.002 -time.end 0.002")
        ).summary
        return summary["linear_iterations"] / summary["nonlinear_iterations"]

    assert 0 < iterations_a_solve(150) < 1.5 * iterations_a_solve(50) + 1


@pytest.mark.parametrize(
    "scheme, case, options, shown",
    [
        ("radau2", POROUS, "-pc_type lu", "type: lu"),
        ("radau2", POROUS, "-ksp_type bcgs -pc_type gamg", "type: gamg"),
        ("radau2", POROUS, "-pc_mg_levels 2 -mg_levels_pc_type sor", "levels=2"),
        ("radau2", ROD, "-pc_type jacobi", "type: jacobi"),
        ("radau2", ROD, "-snes_monitor -snes_linesearch_type l2", "SNES Function norm"),
        ("ark436", LINEAR, "-ksp_monitor", "KSP Residual norm"),
        ("ark436", LINEAR, "-pc_type mg", "type: mg"),
        ("beuler", ROD, "-pc_type jacobi", "type: jacobi"),
        ("beuler", GRAY_SCOTT, "-snes_fd_color -time.end 0.2", "finite differences with coloring"),
    ],
    ids=lambda value: "case" if "\n" in value else value,
)
def test_solver_options_act_and_leave_the_answer(stepwell, scheme, case, options, shown):
    shared = words(options)[-2:] if "-time.end" in options else []
    steered = stepwell.run(case, "-ts_type", scheme, "-ts_view", *words(options))
    assert shown in steered.stdout
    assert distance(steered.field(), stepwell.run(case, "-ts_type", scheme, *shared).field()) < 1e-8


@pytest.mark.parametrize("case", [PLATE, CHANNEL], ids=["fourth derivative", "advection"])
def test_multigrid_solves_what_defeats_relaxation(stepwell, case):
    """A Rosenbrock scheme has no iteration that would mend a poor solve."""
    direct = stepwell.run(case, "-ts_type", "semi_implicit_euler", "-pc_type", "lu")
    assert distance(stepwell.run(case, "-ts_type", "semi_implicit_euler", ranks=2).field(), direct.field()) < 1e-9


def test_multigrid_takes_over_from_a_transform_that_does_not_serve(stepwell):
    half = stepwell.run(SINK, "-ts_type", "radau2", "-ts_max_steps", 2, status=3)
    resumed = stepwell.command("resume", half.folder, folder=half.folder)
    assert resumed.summary["factorisations"] > 0
    assert np.array_equal(resumed.field(), stepwell.run(SINK, "-ts_type", "radau2").field())
    assert distance(resumed.field(), stepwell.run(SINK, "-ts_type", "radau2", "-pc_type", "lu").field()) < 1e-10


def test_factors_on_several_ranks_work_or_are_refused_with_a_way_out(stepwell):
    """Which of the two depends on the packages that PETSc was built with."""
    result = stepwell.run(ROD, *words("-ts_type radau2 -pc_type lu"), ranks=2, status=None)
    if result.status:
        assert result.status == 2 and "-pc_type redundant" in result.stderr and not result.folder.exists()
        result = stepwell.run(ROD, *words("-ts_type radau2 -pc_type redundant"), ranks=2)
    assert distance(result.field(), stepwell.run(ROD, "-ts_type", "radau2").field()) < 1e-8


def test_petsc_types_refuse_one_pass_that_nothing_would_check(stepwell):
    assert "unsolved" in stepwell.refuse(ROD, *words("-ts_type rosw -ksp_type preonly -pc_type jacobi"))


@pytest.mark.parametrize("scheme", ["semi_implicit_euler", "backward_euler"])
def test_one_pass_of_a_rough_preconditioner_is_not_taken_for_a_solve(stepwell, scheme):
    result = stepwell.run(ROD, *words(f"-ts_type {scheme} -ksp_type preonly -pc_type jacobi"), status=1)
    assert "linear solver did not converge" in result.stderr


def test_petsc_arkimex_finds_its_first_slope_through_the_transform(stepwell):
    options = words("-ts_type arkimex -parameters.velocity 0")
    direct = stepwell.run(LINEAR, *options, "-pc_type", "lu")
    assert distance(stepwell.run(LINEAR, *options).field(), direct.field()) < 1e-11


# Both stages of l2 are implicit. For an explicit first stage, newer PETSc factors a matrix of another shift.
@pytest.mark.parametrize("scheme", ["bijl4", "gauss2", "rodas4", "arkimex -ts_arkimex_type l2"])
def test_a_linear_problem_is_factored_once_for_a_step_size(stepwell, scheme):
    result = stepwell.run(LINEAR, *words(f"-ts_type {scheme} -pc_type lu -parameters.velocity 0"))
    assert result.summary["factorisations"] == 1


@pytest.mark.parametrize(
    "scheme, case", [("radau3", POROUS), ("rodas4", POROUS), ("bijl4", ROD)], ids=["radau3", "rodas4", "bijl4"]
)
def test_kept_factors_and_preconditioners_resume_to_the_bit(stepwell, scheme, case):
    options = words(f"-ts_type {scheme} -time.tolerance 1e-6")
    whole = stepwell.run(case, *options, ranks=2)
    assert 0 < whole.summary["factorisations"] < whole.summary["steps"]
    half = stepwell.run(case, *options, "-ts_max_steps", whole.summary["steps"] // 2, ranks=2, status=3)
    resumed = stepwell.command("resume", half.folder, ranks=2, folder=half.folder)
    assert np.array_equal(resumed.field(), whole.field())
