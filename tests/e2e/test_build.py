"""What the build must hold to, whatever the code does."""

import re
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


def included_from(layer):
    sources = [path for path in (ROOT / layer).rglob("*.[ch]")]
    return {header for path in sources for header in re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE)}


def test_schemes_know_nothing_else_of_the_project():
    assert {header.split("/")[0] for header in included_from("schemes")} == {"schemes"}


def test_physics_knows_only_the_capabilities_of_schemes():
    allowed = "physics/", "schemes/capabilities", "schemes/petsc_versions.h", "schemes/petsc_internals.h"
    assert [header for header in included_from("physics") if not header.startswith(allowed)] == []
