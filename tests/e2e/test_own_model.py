"""A model that is built outside the project, against its two model headers alone."""

import shutil
import subprocess

import pytest


def build(stepwell, old="", new=""):
    """Builds the example, with one piece of its text replaced, and returns its case."""
    folder = stepwell.fresh("model{}")
    shutil.copytree(stepwell.root / "runs/own_model", folder)
    (folder / "include/physics").mkdir(parents=True)
    for header in ("model.h", "stencil.h"):
        shutil.copy(stepwell.root / "physics" / header, folder / "include/physics")
    source = (folder / "fisher.c").read_text(encoding="utf-8")
    assert old in source
    (folder / "fisher.c").write_text(source.replace(old, new), encoding="utf-8")
    command = ["cc", "-std=c11", "-shared", "-fPIC", "-I", "include", "fisher.c", "-o", "fisher.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "fisher.yaml"


def test_the_example_follows_its_travelling_front(stepwell):
    case = build(stepwell)
    for scheme, ranks in (("dopri5", 2), ("ark436", 1), ("rodas4", 1)):
        assert stepwell.run(case, "-ts_type", scheme, ranks=ranks).summary["error"] < 1e-5


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (".abi = SW_MODEL_ABI", ".abi = 0", "build it again"),
        ("stepwell_model", "another_name", "defines no"),
        ("0, GROWTH_SLOT, sw_point", "0, 7, sw_point", "reads a slot that no earlier pass has written"),
    ],
)
def test_a_faulty_model_is_refused(stepwell, old, new, words):
    assert words in stepwell.refuse(build(stepwell, old, new))
