"""Incompressible flow against closed forms, conservation laws and a plain NumPy solver."""

import numpy as np
import pytest

both_rank_counts = pytest.mark.parametrize("ranks", [1, 2])


def velocity(result, names, snapshot=-1):
    return np.array([result.field(name, snapshot) for name in names])


def waves(shape, lengths):
    """The wave vector's x, y and z components, for fields that are stored with x last."""
    axes = [2 * np.pi * np.fft.fftfreq(n, length / n) for n, length in zip(shape, lengths[::-1])]
    return np.array(np.meshgrid(*axes, indexing="ij")[::-1])


def to_modes(u):
    return np.fft.fftn(u, axes=range(1, u.ndim))


def to_grid(modes):
    return np.fft.ifftn(modes, axes=range(1, modes.ndim)).real


def divergence(u, lengths):
    return abs(np.fft.ifftn((1j * waves(u.shape[1:], lengths) * to_modes(u)).sum(axis=0))).max()


@both_rank_counts
def test_taylor_green_vortices_drift_and_decay(stepwell, ranks):
    result = stepwell.run("taylor_green", ranks=ranks)
    x, y = np.meshgrid(*2 * [np.arange(64) * 2 * np.pi / 64])
    decay = np.exp(-2 * 0.05 * 2)
    assert abs(result.field("u") - 1 - np.sin(x - 2) * np.cos(y) * decay).max() < 1e-6
    assert abs(result.field("v") + np.cos(x - 2) * np.sin(y) * decay).max() < 1e-6
    assert abs(result.field("vorticity") - 2 * np.sin(x - 2) * np.sin(y) * decay).max() < 2e-6
    assert "has been projected" not in result.stdout + result.stderr


@both_rank_counts
def test_beltrami_flow_decays_in_place_without_divergence(stepwell, ranks):
    result = stepwell.run("beltrami", ranks=ranks)
    z, y, x = np.meshgrid(*3 * [np.arange(24) * 2 * np.pi / 24], indexing="ij")
    exact = np.exp(-0.2) * np.array([np.sin(z) + np.cos(y), np.sin(x) + np.cos(z), np.sin(y) + np.cos(x)])
    u = velocity(result, "uvw")
    assert abs(u - exact).max() < 1e-13
    assert abs(velocity(result, [f"vorticity_{axis}" for axis in "xyz"]) - u).max() < 1e-12
    assert divergence(u, 3 * [2 * np.pi]) < 1e-12


@both_rank_counts
def test_shear_layer_loses_energy_only_to_viscosity(stepwell, ranks):
    result = stepwell.run("shear_layer", "-grid.points", 96, "-time.end", 0.8, ranks=ranks)
    count = len(result.snapshots)
    energy = [(velocity(result, "uv", i) ** 2).sum(axis=0).mean() / 2 for i in (0, -1)]
    dissipation = np.array([2e-4 * (result.field("vorticity", i) ** 2).mean() for i in range(count)])
    assert energy[0] - energy[1] == pytest.approx(0.04 * (dissipation[1:] + dissipation[:-1]).sum() / 2, rel=1e-3)
    assert abs(result.field("v")).max() > 0.5


@both_rank_counts
def test_taylor_green_vortex_follows_its_series_in_time(stepwell, ranks):
    # Without viscosity the mean square vorticity is 3/4 + 5 t²/64 + 25 t⁴/4224 + … (Taylor and Green 1937).
    options = ["-grid.points", 24, "-parameters.viscosity", 0, "-time.end", 0.3]
    result = stepwell.run("taylor_green_3d", *options, ranks=ranks)
    squared = (velocity(result, [f"vorticity_{axis}" for axis in "xyz"]) ** 2).sum(axis=0).mean()
    assert squared == pytest.approx(3 / 4 + 5 * 0.3**2 / 64 + 25 * 0.3**4 / 4224, abs=1e-6)


NOISE = """
model: navier_stokes
parameters: {viscosity: 0.01, force: ["sin(2*pi*y/3)*cos(t)", "x*(2 - x)", 0.5]}
grid: {x: [0, 2], y: [0, 3], z: [0, 5], points: [9, 15, 11], periodic: true}
initial: {u: random(1), v: random(2), w: random(3)}
time: {end: 0.2, step: 0.01}
"""


def plain_flow(u, steps, step):
    """The case above by classical Runge–Kutta, with advection in rotational form."""
    lengths = [2, 3, 5]
    k = waves(u.shape[1:], lengths)
    squared = (k**2).sum(axis=0)
    kept = np.all([3 * abs(k[a]) * lengths[a] / (2 * np.pi) < u.shape[3 - a] - 0.5 for a in range(3)], axis=0)
    _, y, x = np.meshgrid(*[np.arange(n) * length / n for n, length in zip(u.shape[1:], lengths[::-1])], indexing="ij")

    def rate(t, modes):
        product = np.cross(to_grid(kept * modes), to_grid(1j * np.cross(k, kept * modes, axis=0)), axis=0)
        force = np.array([np.sin(2 * np.pi * y / 3) * np.cos(t), x * (2 - x), 0.5 + 0 * x])
        total = kept * to_modes(product) + to_modes(force)
        return total - k * (k * total).sum(axis=0) / np.where(squared > 0, squared, 1) - 0.01 * squared * modes

    modes = to_modes(u)
    for t in step * np.arange(steps):
        k1 = rate(t, modes)
        k2 = rate(t + step / 2, modes + step / 2 * k1)
        k3 = rate(t + step / 2, modes + step / 2 * k2)
        modes = modes + step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(t + step, modes + step * k3))
    return to_grid(modes)


@pytest.mark.parametrize(
    ("scheme", "ranks", "tolerance"),
    [("rk4", 3, 1e-13), ("if_rk4", 4, 1e-7), ("etdrk4", 1, 1e-7), ("ark436", 2, 1e-7), ("rodas4", 1, 1e-7)]
    + [("radau3", 1, 1e-7)],
)
def test_forced_noise_is_projected_and_matches_a_plain_solver(stepwell, scheme, ranks, tolerance):
    result = stepwell.run(NOISE, "-ts_type", scheme, ranks=ranks)
    start = velocity(result, "uvw", 0)
    assert (result.stdout + result.stderr).count("has been projected") == 1
    assert divergence(start, [2, 3, 5]) < 1e-13
    assert abs(velocity(result, "uvw") - plain_flow(start, 20, 0.01)).max() < tolerance


def test_boundaries_are_refused(stepwell):
    assert "periodic" in stepwell.refuse("taylor_green", "-grid.periodic", "false")
