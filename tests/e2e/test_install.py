"""An installed tree, moved after installation, and the libraries that CMake refuses."""

import math
import os
import shutil
import subprocess

import pytest
from conftest import BUILD, ROOT
from installed import FLAGS, cached, install, output

LINKED = ROOT / "tests/library/linked"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("install"))


@pytest.mark.parametrize("case", ["advection_diffusion", "logistic"])
def test_the_installed_program_runs_and_draws_an_installed_case(stepwell, prefix, case):
    program = prefix / "bin/stepwell"
    assert str(BUILD) not in output("ldd", program)
    result = stepwell.run(prefix / f"share/stepwell/runs/{case}.yaml", program=program)
    assert result.summary["error"] < 1e-3
    stepwell.command("plot", result.folder, program=program)
    assert (result.folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_manual_and_the_completion_are_installed(prefix):
    assert ".TH" in (prefix / "share/man/man1/stepwell.1").read_text()
    assert "complete" in (prefix / "share/bash-completion/completions/stepwell").read_text()


def test_a_program_links_the_library_by_pkg_config(stepwell, prefix, tmp_path):
    folders = next(prefix.rglob("stepwell.pc")).parent, f"{cached('PETSC_PREFIX')}/lib/pkgconfig"
    environment = os.environ | {"PKG_CONFIG_PATH": ":".join(map(str, folders))}
    flags = output("pkg-config", "--cflags", "--libs", "stepwell", env=environment).split()
    output("mpicc", LINKED / "decay.c", "-o", tmp_path / "decay", *flags, *FLAGS)
    done = stepwell.command(program=tmp_path / "decay", env={"LD_LIBRARY_PATH": f"{cached('PETSC_PREFIX')}/lib"})
    assert float(done.stdout) == pytest.approx(math.exp(-1), abs=1e-9)


def test_a_program_links_the_library_by_cmake(stepwell, prefix, tmp_path):
    output("cmake", "-S", LINKED, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_C_FLAGS={' '.join(FLAGS)}")
    output("cmake", "--build", tmp_path)
    assert float(stepwell.command(program=tmp_path / "decay").stdout) == pytest.approx(math.exp(-1), abs=1e-9)


def refusal(folder, *options, source=ROOT, **variables):
    command = ["cmake", "-S", source, "-B", folder / "build", *options]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode != 0
    return " ".join(done.stderr.split())


@pytest.mark.parametrize(
    "macros, reason",
    [(["REAL_DOUBLE", "COMPLEX"], "has complex scalars"), (["REAL_SINGLE"], "is not double precision")],
)
def test_a_petsc_with_other_scalars_is_refused(tmp_path, macros, reason):
    (tmp_path / "lib/pkgconfig").mkdir(parents=True)
    (tmp_path / "petscconf.h").write_text("".join(f"#define PETSC_USE_{macro} 1\n" for macro in macros))
    description = f"prefix={tmp_path}\nName: PETSc\nDescription: a mock\nVersion: 3.20.0\nCflags: -I{tmp_path}\n"
    (tmp_path / "lib/pkgconfig/PETSc.pc").write_text(description)
    assert reason in refusal(tmp_path, PETSC_DIR=str(tmp_path), PETSC_ARCH="")


def test_a_petsc_whose_private_layouts_differ_is_refused(tmp_path):
    """A member too many in our copy of a layout has the effect of one too few in PETSc's."""
    shutil.copytree(ROOT / "schemes", tmp_path / "schemes")
    shutil.copytree(ROOT / "app/cmake", tmp_path / "app/cmake")
    shutil.copy(ROOT / "CMakeLists.txt", tmp_path)
    layouts = tmp_path / "schemes/petsc_layouts.h"
    layouts.write_text(layouts.read_text().replace("coefficients[5]", "coefficients[6]"))
    assert "are not those in schemes/petsc_layouts.h" in refusal(tmp_path, source=tmp_path)
