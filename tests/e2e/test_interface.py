"""The installed library and headers: what they export, their use from C++, and binaries of release 0.1.0."""

import math
import os
import re

import numpy as np
import pytest
from conftest import ROOT
from installed import FLAGS, install, output, petsc_flags

CLIENTS = ROOT / "tests/library/clients"
OLD_HEADERS = ROOT / "tests/library/release_0_1"
AS_CXX = "mpicxx", "-std=c++20", "-Wall", "-Werror", "-x", "c++"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("install"))


@pytest.fixture(scope="module")
def library(prefix):
    return next(prefix.rglob("libstepwell.so"))


@pytest.fixture(scope="module")
def headers(prefix):
    return prefix / "include/stepwell"


def declared_functions(folder):
    """Those with a prototype at the start of a line, which leaves out members, typedefs and inline functions."""
    text = "".join(path.read_text() for path in folder.rglob("*.h"))
    return set(re.findall(r"^(?!typedef|static|SW_INLINE)\w[\w *]*?\b(\w+)\([^;{]*\);", text, re.MULTILINE))


def test_the_library_exports_what_its_headers_declare_and_no_more(library, headers):
    exported = {line.split()[-1] for line in output("nm", "-D", "--defined-only", library).splitlines()}
    assert exported == declared_functions(headers)
    assert exported >= declared_functions(OLD_HEADERS) and len(declared_functions(OLD_HEADERS)) == 16
    assert re.search(r"SONAME +libstepwell\.so\.0$", output("objdump", "-p", library), re.MULTILINE)


def test_each_installed_header_stands_alone_in_cxx(headers, tmp_path):
    for path in headers.rglob("*.h"):
        (tmp_path / f"{path.stem}.cpp").write_text(f"#include <{path.relative_to(headers)}>\n")
    output(*AS_CXX, "-std=c++11", "-fsyntax-only", f"-I{headers}", *petsc_flags("--cflags"), *tmp_path.glob("*.cpp"))


def check_program(stepwell, program, library):
    environment = {"LD_LIBRARY_PATH": f"{library.parent}:{os.environ.get('LD_LIBRARY_PATH', '')}"}
    heun, adams = (
        stepwell.command(scheme, "-malloc_dump", program=program, env=environment).json
        for scheme in ("own_heun", "ab2")
    )
    expected = {"time": pytest.approx(1), "y": pytest.approx(0.905**10, abs=1e-15), "evaluations": 20}
    assert heun == expected | {"own": 1, "applies": [1, 0]}
    # Had its history been lost on the way, it would have started again with a far more accurate step.
    before, y = 1, math.exp(-0.1)
    for _ in range(9):
        before, y = y, y - 0.1 * (1.5 * y - 0.5 * before)
    assert adams["y"] == pytest.approx(y, abs=1e-8) and not adams["own"]


def link(compiler, headers, library, program):
    arguments = f"-I{headers}", f"-L{library.parent}", "-lstepwell", *petsc_flags("--cflags", "--libs"), *FLAGS
    output(*compiler, CLIENTS / "program.c", "-o", program, *arguments)
    return program


def test_a_cxx_program_runs(stepwell, library, headers, tmp_path):
    check_program(stepwell, link(AS_CXX, headers, library, tmp_path / "program"), library)


def test_a_program_of_the_first_release_runs_with_this_library(stepwell, library, tmp_path):
    # At link time, the old library was these names under a SONAME without a version.
    old_library = tmp_path / "libstepwell.so"
    names = "".join(f"void {name}(void) {{}}\n" for name in declared_functions(OLD_HEADERS))
    output("cc", "-shared", "-fPIC", "-Wl,-soname,libstepwell.so", "-x", "c", "-", "-o", old_library, input=names)
    program = link(["mpicc"], OLD_HEADERS, old_library, tmp_path / "program")
    old_library.unlink()
    assert re.search(r"NEEDED +libstepwell\.so$", output("objdump", "-p", program), re.MULTILINE)
    check_program(stepwell, program, library)


def test_only_the_structs_that_state_their_size_have_grown(headers, tmp_path):
    text = "".join(path.read_text() for path in (OLD_HEADERS / "schemes").rglob("*.h"))
    fixed = sorted(set(re.findall(r"\} (Sw\w+);", text)) - {"SwCapabilities", "SwScheme"}) + ["SwArchive"]
    facts = [f"sizeof({name})" for name in fixed]
    facts += ["offsetof(SwCapabilities, get_transform)", "offsetof(SwScheme, coarse_order)"]
    facts += ["SW_TAYLOR", "SW_EQUIDISTANT", "SW_TAYLOR_COMPACT", "SW_GIVEN_MULTISTEP"]
    prints = "".join(f'printf("{fact} %d\\n", (int){fact});\n' for fact in facts)
    source = f"#include <schemes/capabilities.h>\n#include <schemes/stepwell.h>\nint main(void) {{\n{prints}}}\n"

    def layout(folder):
        output("mpicc", f"-I{folder}", *petsc_flags("--cflags"), "-x", "c", "-", "-o", tmp_path / "sizes", input=source)
        return output(tmp_path / "sizes").splitlines()

    assert layout(headers) == layout(OLD_HEADERS)


@pytest.fixture(params=["first release", "C++"])
def plug_in(request, headers, tmp_path):
    compiler = ("cc", "-std=c11", f"-I{OLD_HEADERS}") if request.param != "C++" else (*AS_CXX, f"-I{headers}")

    def build(name):
        output(*compiler, "-O1", "-shared", "-fPIC", CLIENTS / f"{name}.c", "-o", tmp_path / f"{name}.so", "-lm")
        return f"model: ./{name}.so\n"

    return build


def test_a_stencil_plug_in_damps_a_mode_at_its_discrete_rate(stepwell, plug_in):
    case = plug_in("stencil_model") + (
        "parameters: {D: 0.05}\ngrid: {x: [0, 1], y: [0, 1], points: [16, 9], periodic: [x]}\n"
        "boundary: {all: dy(u) = 0}\ninitial: {u: sin(2*pi*x)}\ntime: {end: 0.5, tolerance: 1e-10}\n"
    )
    mode = np.sin(2 * np.pi * np.arange(16) / 16) * math.exp(-0.5 * 0.05 * (32 * math.sin(math.pi / 16)) ** 2)
    for scheme, ranks in (("dopri5", 2), ("rodas4", 1), ("etd1", 1)):
        assert abs(stepwell.run(case, "-ts_type", scheme, ranks=ranks).field() - mode).max() < 1e-8


def test_an_ode_plug_in_turns_at_its_frequency(stepwell, plug_in):
    case = plug_in("ode_model") + "parameters: {omega: 3}\ninitial: {p: 1, q: 0}\ntime: {end: 1, tolerance: 1e-10}\n"
    for scheme in ("dopri5", "rodas4"):
        result = stepwell.run(case, "-ts_type", scheme)
        assert abs(result.trajectory("q") - np.sin(3 * result.trajectory("time"))).max() < 1e-8
