#!/usr/bin/env python3
"""Writes the catalogue's table into docs/schemes.md, and draws the figures of that page and of docs/studies.md."""

from __future__ import annotations

import json
import math
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = Path(os.environ.get("STEPWELL_BUILD", ROOT / "build")) / "stepwell"
PAGE = ROOT / "docs/schemes.md"
TABLE = re.compile(r"(?<=<!-- catalogue -->\n).*(?=<!-- end of catalogue -->)", re.DOTALL)
FIGURES = {
    "explicit": "scheme forward_euler,heun2,heun3,rk4,dopri5",
    "adams_bashforth": "scheme ab1,ab2,ab3,ab4,ab5",
    "adams_moulton": "scheme am3,am4,am5",
    "bdf": "scheme bdf1,bdf2,bdf3,bdf4,bdf5,bdf6",
    "collocation": "scheme gauss3,radau1,radau2,radau3",
    "spectrum": "spectrum runs/advection_diffusion.yaml -ts_type rk4,heun2 -vary diffusivity=0.0001,0.001,0.003",
    "converge": "converge runs/logistic.yaml -ts_type gauss1,gauss2,gauss3,gauss4",
    "compare": "compare runs/reaction.yaml -ts_type tsit5,bdf4,rodas4,radau3 -target 1e-7 -cost evaluations",
}


def stepwell(*words: str) -> str:
    return subprocess.run([str(PROGRAM), *words], cwd=ROOT, check=True, capture_output=True, text=True).stdout


def limits(region: dict[str, Any]) -> str:
    values = (region["real_limit"], region["imaginary_limit"])
    return ", ".join("∞" if value is None else f"{math.floor(value * 100 + 1e-6) / 100:g}" for value in values)


def stability(region: dict[str, Any]) -> str:
    if region["region"] == "exact":
        return "exact"
    if region["a_stable"]:
        return "L" if region["l_stable"] else "A"
    return f"A({region['alpha_degrees']:.2f}°)" if region["alpha_degrees"] else limits(region)


def table() -> str:
    names = [scheme["name"] for scheme in json.loads(stepwell("list", "-json"))["schemes"]]
    schemes = json.loads(stepwell("scheme", *names, "-json"))["schemes"]
    rows = [["name", "family", "order", "stages", "stability", "source"], ["---"] * 6]
    for scheme in schemes:
        order = str(scheme["order"]) + (f"({scheme['embedded_order']})" if scheme["embedded_order"] else "")
        parts = [scheme, scheme["explicit_part"]] if "explicit_part" in scheme else [scheme]
        family, stages = scheme["family"].replace("_", " "), str(scheme["stages"] or "varies")
        rows.append([f"`{scheme['name']}`", family, order, stages, "; ".join(map(stability, parts)), scheme["source"]])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def draw(name: str, command: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        stepwell(*command.split(), "-o", folder)
        with Image.open(Path(folder) / "plot.png") as picture:
            small = picture.convert("RGB").quantize(96, method=Image.MAXCOVERAGE)
    small.save(ROOT / "docs/studies" / f"{name}.png", optimize=True)


def main() -> None:
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    (ROOT / "docs/studies").mkdir(exist_ok=True)
    for name, command in FIGURES.items():
        draw(name, command)


if __name__ == "__main__":
    main()
