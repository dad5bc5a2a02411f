#!/usr/bin/env python3
"""Runs the cases of this folder, and writes docs/gallery.md and its pictures.

Usage: runs/gallery.py [CASE_NAME ...]. With names, only their pictures are drawn again.
A case opens with comments: what it solves, its equation (indented), "Look for:" and "Try:".
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from itertools import takewhile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = Path(os.environ.get("STEPWELL_BUILD", ROOT / "build")) / "stepwell"
PICTURES = ROOT / "docs/gallery"
CLOSE_UPS = {"dosing": ["-time.end", "96"]}  # of runs too long for a small picture
OPENING = """# Gallery

Each case in `runs/` runs as it stands, and its first lines suggest options to try. Start from the nearest.
`stepwell plot out/NAME` draws a fuller picture than those here. `runs/gallery.py` writes this page.
"""


def draw(case: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, case.stem)
        subprocess.run([PROGRAM, case, "-o", folder, "-quiet", *CLOSE_UPS.get(case.stem, [])], check=True)
        subprocess.run([PROGRAM, "plot", folder, "-thumbnail", "-o", PICTURES / f"{case.stem}.png"], check=True)


def section_of(case: Path) -> str:
    text = case.read_text(encoding="utf-8")
    if not re.search(r"^grid:", text, re.M):
        return "ODEs"
    return "PDEs in two and three dimensions" if re.search(r"\b(y|theta): \[", text) else "PDEs in one dimension"


def entry(case: Path) -> str:
    lines = case.read_text(encoding="utf-8").splitlines()
    comments = [line[2:] for line in takewhile(lambda line: line.startswith("#"), lines)]
    comments = list(takewhile(lambda line: not line.startswith("Try"), comments))
    equations = [line.strip() for line in comments if line.startswith("    ")]
    prose = " ".join(line for line in comments if not line.startswith("    "))
    block = "\n".join(equations)
    return (
        f"### [{case.stem}](../runs/{case.name})\n\n![{case.stem}](gallery/{case.stem}.png)\n\n{prose}\n\n"
        f"```text\n{block}\n```\n\n`build/stepwell runs/{case.name}`\n"
    )


def page(cases: list[Path]) -> str:
    parts = [OPENING]
    for section in sorted({section_of(case) for case in cases}, reverse=True):
        parts += [f"## {section}\n", *(entry(case) for case in cases if section_of(case) == section)]
    return "\n".join(parts)


def main(names: list[str]) -> None:
    cases = sorted((ROOT / "runs").glob("*.yaml"))
    PICTURES.mkdir(exist_ok=True)
    for case in [ROOT / "runs" / f"{name}.yaml" for name in names] or cases:
        draw(case)
    (ROOT / "docs/gallery.md").write_text(page(cases), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
