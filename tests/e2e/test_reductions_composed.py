"""Integrals and values at a place beside the check of inflow, the steady solver, and blocks of the grid."""

import numpy as np
import pytest
from folders import table


@pytest.mark.parametrize("loss", ["integral(n)*n", "n/mean(n)", "x*log(n)", "sin(t)"])
def test_inflow_and_outflow_are_checked_whatever_the_terms_without_derivatives(stepwell, loss):
    def case(boundary):
        return (
            f"equations: [dt(n) = -2*(dx(n) + {loss})]\ngrid: {{x: [0, 1], points: 20}}\nboundary: {{{boundary}}}\n"
            "initial: {n: 1}\ntime: {end: 0.01}\n"
        )

    assert "the flow enters there" in stepwell.refuse(case("x_min: outflow, x_max: n = mean(n)"))
    assert "the flow leaves" in stepwell.refuse(case("all: n = 1"))


def test_a_speed_that_is_a_mean_is_not_taken_for_zero(stepwell):
    result = stepwell.run(
        "equations: [dt(n) = (1 - 2*mean(n))*dx(n)]\ngrid: {x: [0, 1], points: 20}\n"
        "boundary: {x_min: n = 1, x_max: outflow}\ninitial: {n: 1}\nexact: {n: 1}\ntime: {end: 0.1}\n"
    )
    assert result.summary["error"] < 1e-12


@pytest.mark.parametrize(
    ("equation", "condition", "exact", "ranks"),
    [
        ("dxx(u) = 120*mean(u) - 22", "u = 0", "x*(1 - x)", 2),
        ("dxx(u) = mean(u) - 2 - pi^2*cos(pi*x)", "dx(u) = 0", "2 + cos(pi*x)", 1),  # singular without the mean
        ("dt(u) = dxx(u) + pi^2*cos(pi*x) + u - mean(u) - cos(pi*x)", "dx(u) = 0", "3 + cos(pi*x)", 1),  # a total
    ],
)
def test_a_steady_state_on_a_fine_grid_takes_few_iterations(stepwell, equation, condition, exact, ranks):
    case = stepwell.case(
        f"equations: [{equation}]\ngrid: {{x: [0, 1], points: 5000}}\nboundary: {{all: {condition}}}\n"
        f"initial: {{u: 3}}\nexact: {{u: {exact}}}\n"
    )
    folder = stepwell.fresh("out{}")
    summary = stepwell.command("steady", case, "-o", folder, folder=folder, ranks=ranks).summary
    assert summary["error"] < 1e-6 and summary["linear_iterations"] < 100


def test_a_condensate_has_the_ground_state_of_bao_and_du(stepwell):
    case = stepwell.case("""
definitions: {H: -dxx(psi)/2 + x^2/2*psi + 31.371*psi^3, mu: integral(psi*H)}
equations: [dt(psi) = mu*psi - H + 20*(1 - integral(psi^2))*psi]
grid: {x: [-12, 12], points: 2000, periodic: true}
initial: {psi: exp(-x^2/8)/(4*pi)^(1/4)}
diagnostics: {potential: mu, centre: psi(0)}
""")
    folder = stepwell.fresh("out{}")
    stepwell.command("steady", case, "-o", folder, folder=folder)
    found = table(folder / "diagnostics.csv")
    assert [found["potential"][-1], found["centre"][-1]] == pytest.approx([6.5527, 0.4557], abs=1e-4)


@pytest.mark.parametrize("ranks", [1, 4])
def test_probes_that_need_ghost_points_are_exact_anywhere_in_a_block(stepwell, ranks):
    places = [(0, 0.5, 0.3), (1, 0.51, 0.99), (0.5, 0, 0.5), (0.49, 1, 0), (0.03, 0.97, 0.7), (0.5, 0.5, 0.02)]
    probes = [f"{name}{place}" for name in ("u", "u_x", "u_y") for place in places]
    result = stepwell.run(
        f"""
definitions: {{plane: 1 + 2*x - 3*y, total: '{" + ".join(probes[::4])} + integral(dn(u), y_max)'}}
equations: [dt(u) = lap(u), dt(s) = total]
grid: {{x: [0, 1], y: [0, 1], z: [0, 1], points: [21, 12, 6], periodic: [z]}}
boundary: {{all: u = plane}}
initial: {{u: plane, s: 0}}
time: {{end: 1e-4, step: 1e-4}}
scheme: rk4
diagnostics: {{{", ".join(f"p{n}: '{probe}'" for n, probe in enumerate(probes))}}}
""",
        ranks=ranks,
    )
    expected = [1 + 2 * x - 3 * y for x, y, _ in places] + [2] * len(places) + [-3] * len(places)
    found = table(result.folder / "diagnostics.csv")
    assert [found[f"p{n}"][-1] for n in range(len(probes))] == pytest.approx(expected, abs=1e-11)
    assert np.allclose(result.field("s"), 1e-4 * (sum(expected[::4]) - 3), rtol=1e-10, atol=0)
