"""Installs the build, and builds other programs as it was built."""

import os
import re
import subprocess

from conftest import BUILD


def output(*command, **keywords):
    return subprocess.check_output([str(word) for word in command], text=True, **keywords)


def cached(name):
    return re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]


# A sanitized library needs the sanitizers in the program too.
FLAGS = ["-fsanitize=address,undefined"] if cached("STEPWELL_SANITIZE") == "ON" else []


def petsc_flags(*kinds):
    environment = os.environ | {"PKG_CONFIG_PATH": f"{cached('PETSC_PREFIX')}/lib/pkgconfig"}
    flags = output("pkg-config", *kinds, "PETSc", env=environment).split()
    return flags + [f"-Wl,-rpath,{flag[2:]}" for flag in flags if flag.startswith("-L")]


def install(folder):
    """Returns the prefix, which has been moved since."""
    output("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")
