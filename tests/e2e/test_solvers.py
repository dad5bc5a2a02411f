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


def advected(start, t):
    symbol = 0
    for axis, length in ((1, 1.0), (0, 2.0)):
        count = start.shape[axis]
        h = length / count
        angle = np.expand_dims(2 * np.pi * np.fft.fftfreq(count), 1 - axis)
        symbol = symbol - 1j * np.sin(angle) / h + 0.05 * (2 * np.cos(angle) - 2) / h**2
    return np.fft.ifft2(np.exp(t * symbol) * np.fft.fft2(start)).real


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
