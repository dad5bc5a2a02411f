"""Gives NodePy the catalogue's coefficients, and compares its analysis with `stepwell scheme`. See `nodepy`, beside."""

import json
import os
import subprocess
import sys

import numpy as np
from nodepy import lm, rk

STEPWELL = os.path.join(os.environ["STEPWELL_BUILD"], "stepwell")
# NodePy's own copies, which also check the coefficients.
PUBLISHED = {
    "forward_euler": "FE", "midpoint": "Mid22", "heun2": "Heun22", "heun3": "Heun33", "ssprk3": "SSP33", "rk4": "RK44",
    "ssprk104": "SSP104",
    "fehlberg5": "Fehlberg45", "dopri5": "DP5", "tsit5": "Tsit5", "backward_euler": "BE", "trapezoid": "LobattoIIIA2",
    "gauss2": "GL2", "gauss3": "GL3", "radau2": "RadauIIA2", "radau3": "RadauIIA3",
}  # fmt: skip
MULTISTEP = {
    "ab": lm.Adams_Bashforth,
    "am": lambda order: lm.Adams_Moulton(order - 1),
    "bdf": lm.backward_difference_formula,
}


def ask(*words):
    return json.loads(subprocess.run([STEPWELL, *words, "-json"], check=True, capture_output=True).stdout)


def floats(values):
    return np.array(values, dtype=float)


def padded(coefficients, size):
    return np.pad(floats(coefficients), (0, size - len(coefficients)))


def runge_kutta(ours):
    """Yields what is compared, our value, NodePy's, and the tolerance."""
    table = ours["implicit_table" if "implicit_table" in ours else "explicit_table"]
    a, b, size = floats(table["A"]), floats(table["b"]), ours["stages"] + 1
    explicit = not ours["implicit"]
    kind = rk.ExplicitRungeKuttaMethod if explicit else rk.RungeKuttaMethod
    method = kind(a, b)
    yield "order", ours["order"], method.order(tol=1e-12), 0
    if "b_embedded" in table:
        yield "embedded order", ours["embedded_order"], kind(a, floats(table["b_embedded"])).order(tol=1e-12), 0
    if "explicit_part" in ours:
        half = ours["explicit_table"]
        partner = rk.ExplicitRungeKuttaMethod(floats(half["A"]), floats(half["b"]))
        yield "explicit order", ours["order"], min(partner.order(tol=1e-12), ours["order"]), 0
        yield (
            "explicit real limit",
            ours["explicit_part"]["real_limit"],
            partner.real_stability_interval(mode="float"),
            1e-6,
        )
    elif ours["order"] < 8:
        yield "error constant", ours["error_constant"], float(method.principal_error_norm(tol=1e-12)), 1e-12
    yield "stage order", ours["stage_order"], min(method.stage_order(tol=1e-12), ours["order"]), 0
    for key, theirs in zip(("numerator", "denominator"), method.stability_function(mode="float")):
        yield key, padded(ours[key], size), padded(theirs.coeffs[::-1].real, size), 1e-11
    if explicit:
        yield "real limit", ours["real_limit"], method.real_stability_interval(mode="float"), 1e-6
    if name := PUBLISHED.get(ours["name"]):
        published = rk.loadRKM(name)
        yield "A and b", np.vstack([a, b]), np.vstack([floats(published.A), floats(published.b)]), 1e-13
        if explicit and ours["name"] != "tsit5":  # exact arithmetic is needed near the origin
            yield "imaginary limit", ours["imaginary_limit"], float(published.imaginary_stability_interval()), 1e-6


def multistep(ours):
    method = lm.LinearMultistepMethod(floats(ours["rho"]), floats(ours["sigma"]))
    # NodePy does not scale the conditions, so their terms, and with them its round-off, grow as steps^order.
    yield "order", ours["order"], method.order(tol=1e-13 * ours["steps"] ** ours["order"]), 0
    yield "zero stability", ours["zero_stable"] * 1, method.is_zero_stable(tol=1e-9) * 1, 0
    family = ours["name"][:-1]
    if family in MULTISTEP and ours["name"] != "am1":
        published = MULTISTEP[family](ours["order"])
        for key, theirs in (("rho", published.alpha), ("sigma", published.beta)):
            yield key, floats(ours[key]), floats(theirs) / float(published.alpha[-1]), 1e-13
        if family == "bdf":
            yield "angle", int(ours["alpha_degrees"]), published.A_alpha_stability(), 0


def main():
    checks = schemes = faults = 0
    for ours in ask("scheme", *(scheme["name"] for scheme in ask("list")["schemes"]))["schemes"]:
        is_linear_multistep = "rho" in ours and "explicit_part" not in ours
        if ours["stage_order"] is None and not is_linear_multistep:
            continue
        schemes += 1
        for what, value, theirs, tolerance in (multistep if is_linear_multistep else runge_kutta)(ours):
            checks += 1
            if not np.all(np.abs(value - theirs) <= tolerance):
                faults += 1
                print(f"{ours['name']}: {what} is {value}, but NodePy has {theirs}")
    print(f"{checks - faults} of {checks} figures agree, over {schemes} schemes")
    sys.exit(1 if faults else 0)


main()
