"""Ill-posed problems, coarse grids and shocks are told; their cures are quiet."""

import pytest

BUMP = "u: exp(-100*(x - 0.5)^2)"
DAM = "[dt(h) = -dx(m) + {0}*dxx(h), dt(m) = -dx(m^2/h + h^2/2) + {0}*dxx(m)]"
RUNS = {
    "backward_heat": ("[dt(u) = -dxx(u)]", "{all: u = 0}", BUMP, 0.002, "ill_posed"),
    "elliptic_wave": ("[dtt(u) = -dxx(u)]", "{all: u = 0}", BUMP + ", u_t: 0", 0.2, "ill_posed"),
    "wrong_end": ("[dt(u) = -(1 + x)*dx(u)]", "{x_min: outflow, x_max: u = 0}", BUMP, 0.1, "ill_posed"),
    "right_end": ("[dt(u) = -(1 + x)*dx(u)]", "{x_min: u = 0, x_max: outflow}", BUMP, 0.1, None),
    "thin_layer": ("[dt(u) = -dx(u) + 1e-4*dxx(u)]", "{all: u = 0}", BUMP, 0.6, "unresolved"),
    "thick_layer": ("[dt(u) = -dx(u) + 0.02*dxx(u)]", "{all: u = 0}", BUMP, 0.6, None),
    "dam": (DAM.format(0), "{all: [dx(h) = 0, m = 0]}", "h: 1 + (x < 0.5), m: 0", 0.2, "shock"),
    "viscous_dam": (DAM.format(0.02), "{all: [dx(h) = 0, m = 0]}", "h: 1 + (x < 0.5), m: 0", 0.2, None),
    "buckley": ("[dt(u) = -dx(u^2/(u^2 + (1 - u)^2))]", "{x_min: u = 1, x_max: outflow}", "u: 0", 0.4, "shock"),
    "unmet": ("[dt(u) = dxx(u)]", "{all: u^9 = 1}", "u: 10", 1e-6, "unmet_condition"),
}


@pytest.mark.parametrize("name", RUNS)
def test_faults_in_space_are_told(stepwell, name):
    equations, boundary, initial, end, kind = RUNS[name]
    case = (
        f"equations: {equations}\nboundary: {boundary}\ninitial: {{{initial}}}\nscheme: {'tsit5' if kind else 'auto'}\n"
    )
    case += f"grid: {{x: [0, 1], points: 100}}\ntime: {{end: {end}, estimate_error: false}}"
    assert stepwell.run(case).warnings == ([kind] if kind else [])
