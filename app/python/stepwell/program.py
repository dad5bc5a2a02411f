"""Starts the program, without a shell, and passes on what it says."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .errors import BadInput, ProgramNotFound, RunFailed, RunWarning

BAD_INPUT = 2


def find_program() -> str:
    name = os.environ.get("STEPWELL") or "stepwell"
    if path := shutil.which(name):
        return path
    raise ProgramNotFound(
        f"The program '{name}' was not found; this package only drives it. Build it with runs/quickstart in a checkout "
        "of stepwell, and put that checkout's build folder on PATH, or the program's path in the variable STEPWELL."
    )


def launcher(ranks: int) -> list[str]:
    if ranks < 1:
        raise BadInput(f"ranks must be at least 1, not {ranks}.")
    if ranks == 1:
        return []
    words = shlex.split(os.environ.get("STEPWELL_LAUNCHER") or "mpirun")
    if not shutil.which(words[0]):
        raise ProgramNotFound(f"Several ranks need '{words[0]}' on PATH, or a launcher named in STEPWELL_LAUNCHER.")
    return [*words, "-n", str(ranks)]


def plain(value: Any, key: str = "") -> Any:
    """As JSON can hold it, which is YAML too. Paths become absolute, since the case is written elsewhere."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(name): plain(item, str(name).lower()) for name, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [plain(item, key) for item in value]
    if isinstance(value, complex):
        return f"{value.real!r} + ({value.imag!r})*i"
    names_file = isinstance(value, str) and key in ("file", "model", "scheme") and bool({".", "/"} & set(value))
    return os.path.abspath(value) if names_file or isinstance(value, os.PathLike) else value


def option_text(value: Any) -> str:
    value = plain(value)
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def execute(command: list[str], progress: bool, errors: Path) -> int:
    """An interruption stops the run at a checkpoint. The environment is named, or an MPI in this process adds to it."""
    with errors.open("w") as file:
        process = subprocess.Popen(
            command, env=os.environ, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=file
        )
    with process:
        try:
            for line in process.stdout or ():
                if progress:
                    print(line.decode(errors="replace"), end="", flush=True)
        except BaseException:
            process.terminate()
            process.communicate()
            raise
    return process.returncode


def run_program(
    case: str | os.PathLike[str] | Mapping[str, Any],
    parameters: Mapping[str, Any],
    ranks: int,
    folder: Path,
    overwrite: bool,
    options: str | Sequence[object],
    progress: bool,
    scratch: Path,
) -> None:
    if isinstance(case, Mapping):
        (scratch / "case.yaml").write_text(json.dumps(plain(case), indent=1, ensure_ascii=False), encoding="utf-8")
        case = scratch / "case.yaml"
    command = [*launcher(ranks), find_program(), os.path.abspath(case), "-o", os.path.abspath(folder)]
    command += ["-overwrite"] * overwrite
    for name, value in parameters.items():
        command += [f"-parameters.{name}", option_text(value)]
    command += shlex.split(options) if isinstance(options, str) else map(option_text, options)
    status = execute(command, progress, scratch / "errors")

    lines = (scratch / "errors").read_text(encoding="utf-8", errors="replace").splitlines()
    message = "\n".join(line for line in lines if not line.startswith("warning: ")).strip()
    if status == BAD_INPUT:
        raise BadInput(message)
    summary = folder / "summary.json"
    for warning in json.loads(summary.read_text(encoding="utf-8")).get("warnings", []) if summary.is_file() else []:
        warnings.warn(RunWarning(warning["message"], warning["kind"]), stacklevel=3)
    if status:
        raise RunFailed(message or f"stepwell ended with status {status}.")
