"""Includes point down and never in a circle: between the parts, between a part's folders, and within a folder."""

import graphlib
import re
from collections import defaultdict
from pathlib import PurePosixPath

import pytest
from conftest import ROOT

# From the top down. A name is a folder of the part, or a file that lies directly in it. The names in one layer may
# include one another, but not in a circle.
LAYERS = {
    "app": [
        "main",
        "cli",
        "run studies",
        "plot",
        "command",
        "trust steady",
        "output",
        "simulation",
        "auto petsc_types",
        "stability setup",
        "data arrays",
        "case hdf5",
        "basics",
    ],
    "physics": [
        "presets",
        "system coupling",
        "constraints",
        "operators",
        "elliptic",
        "kernels transforms compiler",
        "boundaries",
        "plan",
        "rewrites",
        "problem",
        "domain",
        "formula mesh",
        "stencil",
        "model basics",
    ],
    "schemes": [
        "ts",
        "steppers",
        "exponential solvers",
        "stepping",
        "problem analysis",
        "stepwell",
        "catalogue capabilities archive",
        "petsc_layouts_check petsc_layouts petsc_internals petsc_versions",
    ],
}

# How the headers start that a part may take from the others.
BORROWS = {
    "app": ("physics/", "schemes/"),
    "physics": ("schemes/capabilities", "schemes/archive.h", "schemes/petsc_versions.h", "schemes/petsc_internals.h"),
    "schemes": (),
}


def read_includes(root):
    """Pairs of a source file and a header of the project that it includes."""
    return [
        (path.relative_to(root).as_posix(), header)
        for part in LAYERS
        for path in sorted((root / part).rglob("*.[ch]"))
        for header in re.findall(r'^\s*#\s*include\s+"(.+)"', path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def steps_to(path):
    """The folders down to a module, and its name: a .c and its .h are one module."""
    return PurePosixPath(path).with_suffix("").parts


def upward(includes):
    depth = {
        (part, name): i for part, layers in LAYERS.items() for i, names in enumerate(layers) for name in names.split()
    }
    faults = []
    for source, header in includes:
        user, used = steps_to(source)[:2], steps_to(header)[:2]
        if user not in depth:
            faults.append(f"{source} is in no layer")
        elif user[0] != used[0]:
            if not header.startswith(BORROWS[user[0]]):
                faults.append(f"{source} includes {header}")
        elif used not in depth:
            faults.append(f"{header} is in no layer")
        elif depth[used] < depth[user]:
            faults.append(f"{source} includes {header}")
    return faults


def circles(includes):
    """For each folder whose entries include one another in a circle, one such circle."""
    graphs = defaultdict(lambda: defaultdict(set))
    for source, header in includes:
        for level, (user, used) in enumerate(zip(steps_to(source), steps_to(header))):
            if user != used:
                graphs["/".join(steps_to(source)[:level])][user].add(used)
                break
    found = {}
    for folder, graph in graphs.items():
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            found[folder] = error.args[1][::-1]
    return found


def test_no_include_points_up():
    includes = read_includes(ROOT)
    assert {steps_to(source)[0] for source, _ in includes} == set(LAYERS)
    assert upward(includes) == []


def test_no_includes_go_in_a_circle():
    assert {folder: " -> ".join(circle) for folder, circle in circles(read_includes(ROOT)).items()} == {}


def tree(root, files):
    for path, header in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(f'#include "{header}"\n')
    return read_includes(root)


@pytest.mark.parametrize(
    "source, header, fault",
    [
        ("app/case/a.c", "app/cli/b.h", "app/case/a.c includes app/cli/b.h"),
        ("schemes/steppers/a.c", "physics/model.h", "schemes/steppers/a.c includes physics/model.h"),
        ("physics/system/a.h", "schemes/steppers/b.h", "physics/system/a.h includes schemes/steppers/b.h"),
        ("app/utils/a.c", "app/case/b.h", "app/utils/a.c is in no layer"),
    ],
)
def test_an_upward_include_is_found(tmp_path, source, header, fault):
    assert upward(tree(tmp_path, {source: header})) == [fault]


@pytest.mark.parametrize(
    "files, folder, members",
    [
        ({"app/run/a.c": "app/studies/b.h", "app/studies/c.c": "app/run/d.h"}, "app", {"run", "studies"}),
        (
            {"app/case/a.c": "app/case/b.h", "app/case/b.c": "app/case/c.h", "app/case/c.h": "app/case/a.h"},
            "app/case",
            {"a", "b", "c"},
        ),
    ],
)
def test_a_circle_is_found(tmp_path, files, folder, members):
    found = circles(tree(tmp_path, files))
    assert {name: set(circle) for name, circle in found.items()} == {folder: members}
