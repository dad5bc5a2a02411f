"""Code that was built for another processor gives a message with the cure, and not SIGILL."""

import platform
import shutil
import signal
import subprocess

import pytest
from conftest import BUILD, ROOT
from folders import started, wait_until

only_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="it names processors of x86-64")
DECAY = "equations: [dt(y) = -y]\ninitial: {y: 1}\ntime: {end: 1}\n"
# No processor has both AMD's XOP and AVX-512.
FOREIGN = '__attribute__((constructor)) static void f(void) { __asm__("vprotd $1, %xmm0, %xmm0; kmovw %k0, %k1"); }\n'


def emulated(processor, *command):
    return subprocess.run(["qemu-x86_64", "-cpu", processor, *command], capture_output=True, text=True, timeout=120)


@only_x86
@pytest.mark.parametrize("library", [False, True], ids=["program", "library"])
def test_a_native_build_names_what_an_old_processor_lacks(library):
    settings = (BUILD / "CMakeCache.txt").read_text()
    if "STEPWELL_NATIVE:BOOL=ON" not in settings or "STEPWELL_SANITIZE:BOOL=ON" in settings:
        pytest.skip("this build is portable, or has sanitizers, which QEMU cannot run")
    preloaded = ("-E", f"LD_PRELOAD={BUILD / 'libstepwell.so'}", shutil.which("true"))
    done = emulated("Nehalem", *(preloaded if library else (BUILD / "stepwell", "-help")))
    assert done.returncode == 1 and "lacks AVX" in done.stderr and "-DSTEPWELL_NATIVE=OFF" in done.stderr


@only_x86
@pytest.mark.parametrize(
    "target, processor, lacking",
    [
        ("x86-64", "qemu64", None),
        ("nehalem", "Nehalem", None),
        ("haswell", "Haswell", None),
        ("nehalem", "core2duo", "SSE4.1, SSE4.2, POPCNT"),
        ("haswell", "SandyBridge", "AVX2, FMA, MOVBE, BMI1, BMI2, LZCNT"),
        ("skylake-avx512", "Haswell", "AVX-512, AVX-512DQ, AVX-512CD, AVX-512BW, AVX-512VL"),
    ],
)
def test_the_check_agrees_with_the_makers_lists(tmp_path, target, processor, lacking):
    sources = ROOT / "schemes/processor_check.c", ROOT / "tests/e2e/denormals.c"
    subprocess.run(["cc", "-O3", f"-march={target}", "-I", ROOT, *sources, "-o", tmp_path / "program"], check=True)
    done = emulated(processor, tmp_path / "program")
    assert done.returncode == bool(lacking) and (not lacking or f"lacks {lacking}. " in done.stderr)


@only_x86
def test_cached_equations_for_another_processor_name_the_cure(stepwell):
    (stepwell.scratch / "foreign.h").write_text(FOREIGN)
    cache = {"STEPWELL_CACHE": str(stepwell.scratch / "cache")}
    stepwell.command("check", stepwell.case(DECAY), env=cache | {"STEPWELL_CC": "cc -include foreign.h"}, status=1)
    message = stepwell.run(DECAY, env=cache, ranks=2, status=1).stderr
    assert "the compiled equations use an instruction" in message and "empty the cache" in message
    shutil.rmtree(cache["STEPWELL_CACHE"])
    stepwell.run(DECAY, env=cache)


@only_x86
def test_a_model_for_another_processor_is_named(stepwell):
    command = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", stepwell.scratch / "foreign.so"]
    subprocess.run(command, input=FOREIGN, text=True, check=True)
    message = stepwell.run("model: ./foreign.so\ntime: {end: 1}", status=1).stderr
    assert "foreign.so' uses an instruction that this processor lacks" in message


def test_a_signal_from_outside_is_not_blamed_on_the_processor(stepwell):
    endless = "-time.end", 1e12, "-ts_type", "euler", "-ts_dt", 1e-3, "-output.every", 1e12
    with started(stepwell, stepwell.case(DECAY), "-o", "out", *endless) as process:
        wait_until((stepwell.scratch / "out/run.xmf").exists, process)
        process.send_signal(signal.SIGILL)
        assert "processor" not in process.communicate(timeout=120)[1] and process.returncode == -signal.SIGILL


@pytest.mark.skipif(platform.machine() not in ("x86_64", "aarch64"), reason="other processors keep denormals")
def test_denormals_are_flushed_and_the_mode_is_restored():
    assert subprocess.run([BUILD / "tests/denormals"]).returncode == 0
