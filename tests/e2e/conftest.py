"""Runs the built program as a user would, in a scratch folder."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STEPWELL_BUILD", ROOT / "build")).resolve()


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str
    folder: Path

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def warnings(self):
        """The kinds of the run's warnings."""
        return [warning["kind"] for warning in self.summary["warnings"]]

    @property
    def json(self):
        return json.loads(self.stdout)

    @property
    def snapshots(self):
        return sorted((self.folder / "snapshots").glob("*.h5"))

    def field(self, name="u", snapshot=-1):
        with h5py.File(self.snapshots[snapshot]) as file:
            return file[name][...]

    def trajectory(self, name):
        with h5py.File(self.folder / "trajectory.h5") as file:
            return file[name][...]


class Stepwell:
    root = ROOT
    build = BUILD

    def __init__(self, scratch, cache):
        self.scratch = scratch
        self.environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
        self.count = 0

    def fresh(self, pattern):
        self.count += 1
        return self.scratch / pattern.format(self.count)

    def case(self, case):
        """The path of a case given as a Path, as a name under runs/, or as the text of a file."""
        if isinstance(case, Path):
            return case
        if ":" not in case:
            return ROOT / "runs" / f"{case}.yaml"
        path = self.fresh("case{}.yaml")
        path.write_text(case, encoding="utf-8")
        return path

    def argv(self, *arguments, ranks=1, program="stepwell"):
        return [str(word) for word in (ROOT / "tests/launch", ranks, BUILD / program, *arguments)]

    def command(self, *arguments, ranks=1, status=0, folder=None, env=None, program="stepwell"):
        """Runs any command, and checks its exit status unless that is None."""
        done = subprocess.run(
            self.argv(*arguments, ranks=ranks, program=program),
            cwd=self.scratch,
            env=self.environment | (env or {}),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=300,
        )
        assert status is None or done.returncode == status, f"status {done.returncode}\n{done.stdout}\n{done.stderr}"
        return Result(done.returncode, done.stdout, done.stderr, folder)

    def run(self, case, *options, folder=None, **keywords):
        """An example that is run as it stands must be quiet, unless its heading says that "the run warns"."""
        folder, path = folder or self.fresh("out{}"), self.case(case)
        result = self.command(path, "-o", folder, *options, folder=folder, **keywords)
        if path.parent == ROOT / "runs" and not options and result.status == 0 and "env" not in keywords:
            assert bool(result.warnings) == ("run warns" in path.read_text(encoding="utf-8")), result.stderr
        return result

    def refuse(self, case, *options, **keywords):
        """Checks that a case is refused as bad input, with nothing written, and returns the message."""
        result = self.run(case, *options, status=2, **keywords)
        assert not result.folder.exists()
        assert "PETSC ERROR" not in result.stderr
        return result.stderr


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def stepwell(tmp_path, cache):
    return Stepwell(tmp_path, cache)
