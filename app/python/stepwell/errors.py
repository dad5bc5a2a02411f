"""What the program's exit statuses and warnings become in Python."""

from __future__ import annotations


class Error(Exception):
    """The base of this package's exceptions."""


class BadInput(Error, ValueError):
    """A mistake in a case, an option or a folder, told in one message."""


class RunFailed(Error, RuntimeError):
    """The run failed, or was stopped, before its end."""


class ProgramNotFound(Error, FileNotFoundError):
    """The program, or MPI's launcher, is not on PATH."""


class RunWarning(UserWarning):
    """A doubt about a run's answer. `kind` is its word in summary.json."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind
