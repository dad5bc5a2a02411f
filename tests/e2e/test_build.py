"""What the build must hold to, whatever the code does."""

import json
import re
import shlex
import subprocess
from collections import Counter

from conftest import BUILD, ROOT


def test_no_name_is_defined_twice():
    # The linker is silent about a name that two libraries define, and calls the wrong one.
    libraries = (
        BUILD / "schemes/libstepwell_schemes.a",
        BUILD / "physics/libstepwell_physics.a",
        BUILD / "app/libstepwell_app.a",
    )
    symbols = subprocess.check_output(["nm", "--extern-only", "--defined-only", *libraries], text=True)
    counts = Counter(re.findall(r" [A-Z] (sw_\w+)$", symbols, re.MULTILINE))
    assert counts["sw_register_all"] == 1
    assert [name for name, count in counts.items() if count > 1] == []


def test_schemes_confine_the_private_headers_of_petsc():
    users = {path for path in (ROOT / "schemes").rglob("*.[ch]") if "<petsc/private/" in path.read_text()}
    assert {path.name for path in users if path.parent != ROOT / "schemes/ts"} == {"petsc_internals.h"}


def test_all_headers_compile_together(tmp_path):
    """So no name means two things."""
    headers = sorted(path for layer in ("schemes", "physics", "app") for path in (ROOT / layer).rglob("*.h"))
    (tmp_path / "all.c").write_text("".join(f'#include "{path.relative_to(ROOT)}"\n' for path in headers))
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    compiler, *words = shlex.split(next(row["command"] for row in commands if row["file"].endswith("app/main.c")))
    flags = words[: words.index("-o")]
    subprocess.run([compiler, *flags, "-Werror", "-fsyntax-only", tmp_path / "all.c"], check=True)
