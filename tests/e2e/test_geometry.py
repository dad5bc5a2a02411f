"""Stretched axes and curvilinear coordinates, against closed forms and conserved totals."""

import folders
import h5py
import numpy as np
import pytest
from scipy import special

DISC = "geometry: polar, r: [0, 1], theta: [0, 2*pi], periodic: [theta]"
WAVY = "s + 0.1*sin(2*pi*s)"


def coordinates(result, names):
    return np.meshgrid(*(result.field(name) for name in reversed(names.split())), indexing="ij")[::-1]


def last_row(result):
    return folders.table(result.folder / "diagnostics.csv")[-1]


def observed_order(stepwell, case, exact, names, points, *options):
    """In the largest error."""
    runs = [stepwell.run(case, "-grid.points", n, *options) for n in (points, 2 * points)]
    errors = [abs(run.field() - exact(*coordinates(run, names))).max() for run in runs]
    return np.log2(errors[0] / errors[1])


# w = exp(x + y/2) or the like, in the coordinates at hand, whose Laplacian is known without them.
STEADY = {
    "stretched, with a Robin condition": (
        "x: [0, 1], y: [0, 1], stretch: {x: sinh(3*s), y: -cos(pi*s)}",
        "exp(x + y/2)",
        "lap(u) + dx(u) = 2.25*w",
        "x_max: dn(u) + u = 2*w, y_max: dy(u) = w/2, all: u = w",
        lambda x, y: np.exp(x + y / 2),
    ),
    "disc": (
        DISC,
        "exp(r*cos(theta) + r*sin(theta)/2)",
        "lap(u) = 1.25*w",
        "all: u = w",
        lambda r, a: np.exp(r * np.cos(a) + r * np.sin(a) / 2),
    ),
    "disc, typed out": (
        DISC,
        "exp(r*cos(theta))",
        "u_rr + u_r/r + u_thetatheta/r^2 = w",
        "r_max: dr(u) + u = w*(1 + cos(θ))",
        lambda r, a: np.exp(r * np.cos(a)),
    ),
    "stretched disc, nonlinear": (
        DISC + ", stretch: {r: 2*s - s^2/2}",
        "exp(r*cos(theta))",
        "div(u*grad(u) - u*vec(cos(theta), -sin(theta))) = 2*w^2 - w",
        "r_max: dn(u) + u^2 = w*cos(theta) + w^2",
        lambda r, a: np.exp(r * np.cos(a)),
    ),
    "sphere": (
        "geometry: spherical, r: [0, 1], theta: [0, pi]",
        "exp(r*cos(theta))",
        "lap(u) = w",
        "all: u = w",
        lambda r, a: np.exp(r * np.cos(a)),
    ),
    "cylinder": (
        "geometry: cylindrical, r: [0, 1], z: [0, 1]",
        "j0(2*r)*exp(z)",
        "lap(u) = -3*w",
        "z_max: dz(u) = w, all: u = w",
        lambda r, z: special.j0(2 * r) * np.exp(z),
    ),
}


def check_second_order(stepwell, name):
    grid, w, equation, boundary, exact = STEADY[name]
    names = "r z" if "cyl" in grid else "r theta" if "theta" in grid else "x y"
    case = f"definitions: {{w: '{w}'}}\nequations: ['{equation}']\ngrid: {{{grid}}}\nboundary: {{{boundary}}}\n"
    assert observed_order(stepwell, case + "initial: {u: 1}", exact, names, 24) == pytest.approx(2, abs=0.2)


QUICK = ["stretched, with a Robin condition", "disc", "sphere"]


@pytest.mark.parametrize("name", QUICK)
def test_second_order_in_the_largest_error(stepwell, name):
    check_second_order(stepwell, name)


def test_a_clamped_plate(stepwell):
    case = "equations: ['lap(lap(u)) = 64']\ngrid: {geometry: polar, r: [0, 1], stretch: {r: sin(s)}}\n"
    case += "boundary: {r_max: [u = 0, dr(u) = 0]}"
    assert observed_order(stepwell, case, lambda r: (1 - r**2) ** 2, "r", 24) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("grid", "area", "volume", "ranks"),
    [
        ("x: [0, 2], points: 20, order: 4, stretch: {x: exp(3*s)}", 2, 2, 1),
        ("geometry: spherical, r: [0, 2], points: 20, stretch: {r: s^1.5}", 16 * np.pi, 32 * np.pi / 3, 1),
        ("geometry: cylindrical, r: [0, 1], z: [0, 3], points: 9, stretch: {z: sinh(s)}", 8 * np.pi, 3 * np.pi, 3),
        ("geometry: polar, r: [1, 2], theta: [0, 1], points: 10, order: 4", 5, None, 1),
    ],
)
def test_the_total_changes_by_the_flux_through_the_boundary(stepwell, grid, area, volume, ranks):
    case = f"""
definitions: {{q: -(1 + u^2)*grad(u)}}
equations: ['dt(u) + div(q) = 0']
grid: {{{grid}}}
boundary: {{all: 'dot(q, normal) = -1'}}
initial: {{u: 1 + random(1)/100}}
time: {{end: 0.01, tolerance: 1e-4, estimate_error: false}}
scheme: rkc2
diagnostics: {{total: u, volume: integral(1)}}
"""
    table = folders.table(stepwell.run(case, ranks=ranks).folder / "diagnostics.csv")
    assert table["total"][-1] - table["total"][0] == pytest.approx(0.01 * area, abs=1e-12 if volume else 1e-4)
    assert table["volume"][0] == pytest.approx(volume or 1.5, rel=1e-13 if volume else 1e-3)


def test_the_boundary_layer_is_of_second_order(stepwell):
    def exact(x):
        return np.exp((x - 1) / 1e-4)

    result = stepwell.run("boundary_layer")
    assert result.field() == pytest.approx(exact(result.field("x")), abs=5e-3)
    assert observed_order(stepwell, "boundary_layer", exact, "x", 64) == pytest.approx(2, abs=0.1)


def test_the_pellet_tends_to_its_effectiveness_factor(stepwell):
    assert last_row(stepwell.run("pellet"))["effectiveness"] == pytest.approx(0.6716364900, abs=3e-5)


def test_the_drum_has_its_frequencies_and_the_pole_does_not_set_its_step(stepwell):
    result = stepwell.run("drum")
    table = folders.table(result.folder / "diagnostics.csv")
    for name, frequency in {"first": 2.404825558, "second": 5.135622302}.items():
        assert table[name] / table[name][0] == pytest.approx(np.cos(frequency * table["time"]), abs=3e-3 * frequency)
    smallest_cell = 1 / 96 * 2 * np.pi / 128
    assert 3 / result.summary["steps"] > 30 * smallest_cell


def test_sound_passes_through_the_centre_of_a_sphere(stepwell):
    """The velocity is odd in r, and the pressure even."""
    case = """
equations: ['dt(u) = -div(v)', 'dt(v) = -dr(u)']
grid: {geometry: spherical, r: [0, 1]}
boundary: {r_max: u = 0}
initial: {u: sin(pi*r)/r, v: 0}
time: {end: 10, tolerance: 1e-8, estimate_error: false}
"""
    assert observed_order(stepwell, case, lambda r: np.sin(np.pi * r) / r, "r", 40) > 1.8


def test_waves_without_div_draw_a_warning(stepwell):
    case = (
        "equations: ['dt(u) = -dr(v) - 2*v/r', 'dt(v) = -dr(u)']\ngrid: {geometry: spherical, r: [0, 1], points: 16}\n"
    )
    case += "boundary: {r_max: u = 0}\ninitial: {u: sin(pi*r)/r, v: 0}\ntime: {end: 0.01}"
    assert stepwell.run(case).warnings == ["waves_at_pole"]


@pytest.mark.parametrize(
    "term", ["div(u*v)", "dot(v, grad(u))", "upwind_r(cos(theta), u) + upwind_theta(-sin(theta)/r, u)"]
)
def test_a_spot_is_carried_across_the_centre(stepwell, term):
    case = f"""
definitions: {{v: 'vec(cos(theta), -sin(theta))'}}
equations: ['dt(u) + {term} = 0']
grid: {{{DISC}}}
boundary: {{r_max: u = 0}}
initial: {{u: exp(-15*(r^2 + 0.3*r*cos(theta) + 0.0225))}}
time: {{end: 0.3, step: 0.001}}
scheme: rk4
"""

    def exact(r, a):
        return np.exp(-15 * (r**2 - 0.3 * r * np.cos(a) + 0.0225))

    assert observed_order(stepwell, case, exact, "r theta", 24) > 1.75


def test_a_velocity_of_fields_at_the_centre_draws_a_warning(stepwell):
    case = f"equations: ['dt(u) + u*dr(u) = 0']\ngrid: {{{DISC}, points: 8}}\nboundary: {{r_max: outflow}}\n"
    assert "as in div(c*v)" in stepwell.command("check", stepwell.case(case + "initial: {u: r}\ntime: {end: 1}")).stderr


def test_check_tells_the_geometry_and_the_order_at_a_pole(stepwell):
    case = f"equations: [lap(u) = 1]\ngrid: {{{DISC}, points: 8, order: 4, stretch: {{r: sinh(s)}}}}\n"
    result = stepwell.command("check", stepwell.case(case + "boundary: {all: u = 0}"))
    assert "geometry  polar" in result.stdout and "periodic, order 4" in result.stdout
    assert "with a pole, order 2, stretched by sinh(s)" in result.stdout
    assert "along r are of order 2, not 4" in result.stderr


def test_a_file_with_another_stretch_draws_a_warning(stepwell):
    with h5py.File(stepwell.scratch / "old.h5", "w") as file:
        file["u"] = file["x"] = 5 + ((np.arange(12) + 0.5) / 12) ** 2
    case = "equations: [dt(u) = -u]\ngrid: {x: [0, 1], points: 12}\ninitial: {file: old.h5}\ntime: {end: 1}"
    assert stepwell.run(case, ranks=2).warnings == ["other_spacing"]
    assert stepwell.run(case, "-grid.stretch.x", "s^2").warnings == []


def test_values_at_places_and_integrals_over_boundaries(stepwell):
    case = f"""
equations: ['dt(u) = lap(u)']
grid: {{geometry: spherical, r: [0, 2], theta: [0, pi/2], points: 40, stretch: {{r: sinh(s), theta: {WAVY}}}}}
boundary: {{all: outflow}}
initial: {{u: 1 + r*cos(theta)}}
time: {{end: 1e-9}}
diagnostics:
  inside: u(0.7, 1)
  centre: u(0, 0.3)
  dome: integral(dn(u), r_max)
  floor: integral(dot(grad(u), normal), theta_max)
  level: mean(u)
"""
    row = folders.table(stepwell.run(case).folder / "diagnostics.csv")[0]
    assert list(row)[1:] == pytest.approx([1 + 0.7 * np.cos(1), 1, 4 * np.pi, -4 * np.pi, 1.75], rel=3e-3)


FLOATING = """
definitions: {{w: 'cos(pi*x)*cos(pi*y)'}}
equations: ['dt(u) = p - u', 'div({k}*grad(p)) = div({k}*grad(w)) + 0*u']
grid: {{x: [0, 1], y: [0, 1], points: [40, 36], stretch: {{{stretch}}}}}
boundary: {{all: dn(p) = 0}}
initial: {{u: 0}}
time: {{end: 0.1, step: 0.1}}
scheme: euler
diagnostics: {{level: mean(p)}}
"""


@pytest.mark.parametrize(
    ("stretch", "k", "method", "ranks"),
    [
        ("x: sinh(2*s)", "1", "bands", 3),
        ("y: sinh(2*s)", "(1 + y)", "bands", 1),
        ("x: sinh(2*s), y: exp(s)", "(1 + x*y)", "multigrid", 2),
    ],
)
def test_a_solved_field_has_mean_0_by_volume(stepwell, stretch, k, method, ranks):
    case = FLOATING.format(stretch=stretch, k=k)
    result = stepwell.run(case, ranks=ranks)
    x, y = coordinates(result, "x y")
    assert result.field("p") == pytest.approx(np.cos(np.pi * x) * np.cos(np.pi * y), abs=4e-3)
    assert last_row(result)["level"] == pytest.approx(0, abs=1e-13)
    assert method in stepwell.command("check", stepwell.case(case)).stdout


@pytest.mark.parametrize(
    ("grid", "ranks"),
    [
        (DISC + ", points: [20, 15]", 2),
        ("x: [0, 1], y: [0, 1], z: [0, 1], periodic: [x], points: [6, 9, 7], stretch: {y: exp(3*s)}", 4),
        (f"x: [0, 1], y: [0, 1], periodic: [x], points: [13, 12], order: 4, stretch: {{x: {WAVY}}}", 1),
    ],
)
def test_an_implicit_stage_takes_one_iteration(stepwell, grid, ranks):
    case = f"equations: ['dt(u) = lap(u)']\ngrid: {{{grid}}}\nboundary: {{all: u = 0}}\ninitial: {{u: random(1)}}\n"
    case += "time: {end: 0.05, step: 0.01, estimate_error: false}\nscheme: bdf1"
    ours, factored = stepwell.run(case, ranks=ranks), stepwell.run(case, "-pc_type", "lu")
    assert ours.summary["linear_iterations"] == ours.summary["nonlinear_iterations"]
    assert ours.field() == pytest.approx(factored.field(), abs=1e-12)


def test_a_steady_state_keeps_the_total(stepwell):
    case = "equations: ['dt(u) = lap(u)']\ngrid: {geometry: spherical, r: [0, 1], points: 50}\n"
    case += "boundary: {all: dn(u) = 0}\ninitial: {u: r^2}"
    folder = stepwell.fresh("out{}")
    result = stepwell.command("steady", stepwell.case(case), "-o", folder, folder=folder)
    assert result.field() == pytest.approx(0.6, abs=3e-4)


def test_white_noise_has_the_variance_of_its_cell(stepwell):
    case = f"equations: ['dt(u) = noise(1)']\ngrid: {{{DISC}, points: [4, 4000]}}\ninitial: {{u: 0}}\n"
    u = stepwell.run(case + "time: {end: 1, step: 1}").field()
    assert u.var(axis=0) * np.pi * np.array([1, 3, 5, 7]) / 16 / 4000 == pytest.approx(1, abs=0.08)


def test_layers_from_a_file_lie_in_their_cells(stepwell):
    with h5py.File(stepwell.scratch / "rock.h5", "w") as file:
        file["k"] = np.repeat([1, 0.1], 8)
    case = "data: {k: {file: rock.h5, dataset: k}}\nequations: ['div(k*grad(u)) = 0']\n"
    result = stepwell.run(case + "grid: {z: [0, 1], points: 16, stretch: {z: s^2}}\nboundary: {all: u = z}")
    z = result.field("z")
    face = (z[7] + z[8]) / 2
    resistance = np.minimum(z, face) + 10 * np.maximum(z - face, 0)
    assert result.field() == pytest.approx(resistance / (face + 10 * (1 - face)), abs=1e-10)


def test_a_resumed_run_is_the_same(stepwell):
    options = "-grid.points", "12", "-scheme", "ark436", "-time.end", "0.4"
    whole, parts = stepwell.run("drum", *options), stepwell.run("drum", *options[:-1], "0.2")
    stepwell.command("resume", parts.folder, "-time.end", "0.4")
    assert (parts.field() == whole.field()).all()


@pytest.mark.parametrize(
    ("grid", "boundary", "message"),
    [
        ("x: [0, 1], stretch: {x: sin(3*s)}", "all: u = 0", "Near s = 0.6"),
        ("x: [0, 1], stretch: {x: log(s)}", "all: u = 0", "between finite ends"),
        ("x: [0, 1], stretch: {y: s}", "all: u = 0", "has no y axis"),
        ("x: [0, 1], periodic: true, stretch: {x: s^2}", "", "must repeat"),
        ("geometry: spherical, r: [-1, 1]", "all: u = 0", "cannot be negative"),
        ("geometry: spherical, r: [0, 1]", "r_min: u = 1, r_max: u = 0", "r_min has no area"),
        ("geometry: spherical, r: [0, 1], z: [0, 1]", "all: u = 0", "a spherical grid has"),
        ("geometry: polar, r: [0, 1], theta: [0, 360]", "all: u = 0", "radians"),
    ],
)
def test_refusals(stepwell, grid, boundary, message):
    assert message in stepwell.refuse(f"equations: [lap(u) = 1]\ngrid: {{{grid}, points: 8}}\nboundary: {{{boundary}}}")


def test_a_vector_laplacian_is_refused_where_the_unit_vectors_turn(stepwell):
    case = f"equations: ['dt(u) = div(lap(vec(u, 0)))']\ngrid: {{{DISC}, points: 8}}\ntime: {{end: 1}}"
    assert "unit vectors turn" in stepwell.refuse(case)
