"""Complex fields, against closed forms and NumPy's complex arithmetic."""

import numpy as np
import pytest
from folders import assert_same_results, table


def complex_field(result, name, snapshot=-1):
    return result.field(f"{name}_re", snapshot) + 1j * result.field(f"{name}_im", snapshot)


def final(result, name):
    return result.trajectory(f"{name}_re")[-1] + 1j * result.trajectory(f"{name}_im")[-1]


def test_functions_agree_with_numpy_in_every_quadrant(stepwell):
    names = ["exp", "log", "log2", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
    names += ["arcsin", "arccos", "arctan", "conj", "abs", "angle"]
    formulas = {f"{name}(z)": getattr(np, name) for name in names} | {
        "asinh(z)": np.arcsinh,
        "acosh(z)": np.arccosh,
        "atanh(z)": np.arctanh,
        "sech(z) + sign(z)": lambda z: 1 / np.cosh(z) + z / abs(z),
        "z^5 - z^-2 + z^1.5": lambda z: z**5 - z**-2 + z**1.5,
        "z^c + 2^z + e^z": lambda z: z ** (1 - 2j) + 2**z + np.exp(z),
        "c/z + z/i": lambda z: (1 - 2j) / z + z / 1j,
        "1*||z| - |c||^3 + |z*|c||": lambda z: abs(abs(z) - 5**0.5) ** 3 + abs(z) * 5**0.5,
        "if(re(z) > 0, z, im(z))": lambda z: np.where(z.real > 0, z, z.imag),
        "tanh(1000*z)": lambda z: np.sign(z.real),
    }
    case = (
        "parameters: {c: 1 - 2*i}\ndefinitions: {z: x + i*y}\ngrid: {x: [-2, 2], y: [-2, 2], points: 6}\n"
        f"equations: {[f'dt(f{n}) = 0' for n in range(len(formulas))]}\ntime: {{end: 1, step: 1}}\nscheme: euler\n"
        f"initial: { {f'f{n}': f'{text} + 0*i' for n, text in enumerate(formulas)} }\n"
    )
    result = stepwell.run(case)
    z = result.field("x") + 1j * result.field("y")[:, None]
    for n, (text, function) in enumerate(formulas.items()):
        assert np.allclose(complex_field(result, f"f{n}"), function(z), rtol=1e-12, atol=1e-12), text


def test_i_reaches_fields_through_others_and_spares_real_ones(stepwell):
    result = stepwell.run(
        """
parameters: {g: 0.3}
equations:
  - c' = b
  - r' = |a|^2
  - db/dt = a
  - (i - g)*dt(a) = 2*a
  - i*w'' = -4*i*w
  - s'' + s = 0
initial: {a: 1, b: 0, c: 0, r: 0, w: 1, w_t: 2*i, s: 0, s_t: i}
diagnostics: {product: a*w, size: a*conj(a)}
time: {end: 1, tolerance: 1e-11}
"""
    )
    k = 2 / (1j - 0.3)
    expected = {"a": np.exp(k), "c": (np.exp(k) - 1 - k) / k**2, "w": np.exp(2j), "s": 1j * np.sin(1)}
    for name, value in expected.items():
        assert final(result, name) == pytest.approx(value, abs=1e-8)
    assert result.trajectory("r")[-1] == pytest.approx(np.expm1(2 * k.real) / (2 * k.real), abs=1e-8)
    last = table(result.folder / "diagnostics.csv")[-1]
    assert last["product_re"] + 1j * last["product_im"] == pytest.approx(np.exp(k + 2j), abs=1e-8)
    assert last["size"] == pytest.approx(np.exp(2 * k.real), abs=1e-8)


def test_an_event_sets_both_parts(stepwell):
    case = "equations: [dt(z) = i*z]\ninitial: {z: 2}\ntime: {end: 2, tolerance: 1e-10}\n"
    result = stepwell.run(case + "events: [{when: arg(z) > 1.5, do: z = conj(z)/2}]")
    assert final(result, "z") == pytest.approx(np.exp(-1j), abs=1e-7)


def test_a_users_own_names_win(stepwell):
    case = "parameters: {Re: 2}\nequations: [dt(i) = -Re*i]\ninitial: {i: 1}\ntime: {end: 1}"
    assert stepwell.run(case).trajectory("i")[-1] == pytest.approx(np.exp(-2), rel=1e-4)
    assert "For a product" in stepwell.refuse(case.replace("Re*i", "Re(i)"))


@pytest.mark.parametrize(
    "rate, more, message",
    [
        ("max(i*u, 0)", "", "max needs real numbers"),
        ("if(u > 0, i, 1)", "", "A condition needs real numbers"),
        ("i*u - 2|u| + 1", "", "For a product"),
        ("i*|u", "", "never closed"),
        ("i*u", "stop_when: u", "a real number is needed"),
        ("i*u*u_re", "parameters: {u_re: 1}", "needs another name"),
        ("u", "exact: {u: exp(i*t)}", "a real number is needed"),
    ],
)
def test_mistakes_are_refused(stepwell, rate, more, message):
    assert message in stepwell.refuse(f"equations:\n- dt(u) = {rate}\ninitial: {{u: 1}}\ntime: {{end: 1}}\n{more}")


def test_the_soliton_pair_breathes(stepwell):
    result = stepwell.run("nls")
    assert not result.warnings
    assert result.summary["error"] < 1e-4
    assert abs(complex_field(result, "psi", 20)).max() == pytest.approx(4, abs=0.02)
    assert np.allclose(abs(complex_field(result, "psi", 40)), 2 / np.cosh(result.field("x")), atol=1e-4)


PLANE_WAVE = """
parameters: {b: 0.5, c: -0.7, k: 0.5}
definitions:
  wave: sqrt(1 - k^2)*exp(i*(0.3*x - 0.4*y - (b*k^2 + c*(1 - k^2))*t))
equations:
  - dt(A) = A + div((1 + i*b)*grad(A)) - (1 + i*c)*|A|^2*A
  - dt(n) = lap(n) + |grad(A)|^2
grid: {x: [0, 2*pi/0.3], y: [0, 2*pi/0.4], points: [24, 22], periodic: true, order: 8}
initial: {A: wave, n: 0}
exact: {A: wave, n: k^2*(1 - k^2)*t}
time: {end: 2, step: 0.02}
"""


@pytest.mark.parametrize(
    "scheme, ranks, bound",
    [("etdrk4", 3, 1e-6), ("strang_split", 1, 1e-3), ("ark436", 1, 1e-6), ("radau3", 2, 1e-6), ("auto", 1, 1e-6)],
)
def test_a_plane_wave_of_ginzburg_landau_keeps_its_size_and_frequency(stepwell, scheme, ranks, bound):
    assert stepwell.run(PLANE_WAVE, "-ts_type", scheme, ranks=ranks).summary["error"] < bound


BOX = """
equations: [i*psi_t = -psi_xx, dt(u) = dxx(u)]
grid: {x: [0, pi], points: 50}
boundary: {all: [psi = 1 + 2*i, u = 0]}
initial: {psi: 1 + 2*i + sin(3*x), u: sin(x)}
definitions: {h: pi/50}
exact:
  psi: 1 + 2*i + sin(3*x)*exp(-i*t*(2*sin(1.5*h)/h)^2)
  u: sin(x)*exp(-t*(2*sin(h/2)/h)^2)
time: {end: 1, step: 0.25}
scheme: etd1
"""


def test_the_exponential_is_exact_in_a_box_by_a_sine_transform(stepwell):
    assert stepwell.run(BOX, "-ts_exponential", "transform").summary["error"] < 1e-11
    assert stepwell.run(BOX, "-ts_type", "radau3", "-ts_dt", "0.005").summary["error"] < 1e-8


def test_auto_takes_long_steps_in_a_harmonic_potential(stepwell):
    """A coherent state swings as a classical particle does."""
    result = stepwell.run(
        """
equations: [i*dt(psi) = -dxx(psi) + x^2*psi]
grid: {x: [-10, 10], points: 1000, periodic: true, order: 6}
initial: {psi: exp(-(x - 1)^2/2)}
time: {end: 10}
"""
    )
    assert result.summary["scheme"] == "gauss3" and result.summary["steps"] < 150 and not result.warnings
    swung = np.exp(-((result.field("x") - np.cos(20)) ** 2) / 2)
    assert np.allclose(abs(complex_field(result, "psi")), swung, atol=2e-4)


def test_a_resumed_run_repeats_its_bits(stepwell):
    whole = stepwell.run(PLANE_WAVE, "-ts_type", "etdrk4")
    cut = stepwell.run(PLANE_WAVE, "-ts_type", "etdrk4", "-ts_max_steps", "37", status=None)
    assert cut.summary["steps"] == 37
    stepwell.command("resume", cut.folder)
    assert_same_results(cut.folder, whole.folder)


def test_plot_draws_modulus_and_phase(stepwell):
    folder = stepwell.run(BOX).folder
    stepwell.command("plot", folder, "-field", "psi", "-o", folder / "a.svg")
    picture = (folder / "a.svg").read_text()
    assert "|psi|" in picture and "arg psi" in picture and "psi_re" not in picture


@pytest.mark.parametrize(("scheme", "ranks"), [("dopri5", 1), ("radau3", 2)])
def test_a_plane_wave_leaves_by_a_condition_that_couples_the_parts(stepwell, scheme, ranks):
    case = """
parameters: {k: 3}
definitions: {wave: exp(i*(k*x - k^2*t))}
equations: [i*dt(psi) = -dxx(psi)]
grid: {x: [0, 1], points: 20}
boundary: {x_min: psi = wave, x_max: dx(psi) = i*k*psi}
initial: {psi: wave}
exact: {psi: wave}
time: {end: 0.3, tolerance: 1e-7, estimate_error: false}
"""
    coarse, fine = (stepwell.run(case, "-ts_type", scheme, "-grid.points", n, ranks=ranks) for n in (20, 40))
    assert fine.summary["error"] < min(coarse.summary["error"] / 3, 3e-3)
