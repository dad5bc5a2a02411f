"""Every command frees all that it allocates, whether its run finishes, is stopped or fails."""

import re
import shlex

import pytest

SMALL = "-grid.points 16 -time.end 0.01"
# One line for each command, and for each way through a run that holds memory of its own.
COMMANDS = [
    ("run lorenz.yaml -time.end 1 -stop_when 'x < 0'", 1, 0),
    ("run ignition.yaml -ts_type auto", 1, 0),
    ("run pursuit.yaml", 2, 0),
    (f"run level_set.yaml {SMALL}", 2, 0),
    (f"run taylor_green.yaml {SMALL}", 2, 0),
    (f"run gray_scott.yaml {SMALL} -ts_type radau2", 1, 0),
    (f"run heat.yaml {SMALL} -ts_type etdrk4 -ts_exponential krylov", 1, 0),
    (f"run heat.yaml {SMALL} -ts_type gauss2 -snes_type newtonls", 1, 0),
    (f"run heat.yaml {SMALL} -ts_type irk -ksp_type gmres", 1, 0),
    ("run porous_medium.yaml -grid.points 16 -time.end 1.1 -ts_type rodas4 -pc_type mg -pc_mg_levels 2", 2, 0),
    ("run porous_medium.yaml -grid.points 16 -time.end 1.1 -ts_type rosw", 1, 0),
    ("run heat.yaml -ts_type forward_euler -ts_dt 1e-4", 1, 1),
    ("run heat.yaml -ts_type euler -ts_dt 1e-4", 1, 1),
    ("run transistor.yaml -time.end 0.001", 1, 0),
    ("steady pendulum.yaml", 2, 0),
    ("steady bratu.yaml -grid.points 16 -parameters.lambda 4", 1, 1),
    ("check burgers.yaml", 1, 0),
    ("list", 1, 0),
    ("scheme bdf3 ark436 etdrk4", 1, 0),
    ("spectrum heat.yaml -vary grid.points=8,16", 1, 0),
    ("converge logistic.yaml -ts_type rk4,etd1 -levels 3", 1, 0),
    (f"converge heat.yaml {SMALL} -space -levels 3", 1, 0),
    ("compare logistic.yaml -ts_type dopri5,radau2 -cost evaluations", 1, 0),
    ("sweep lorenz.yaml -vary rho=1,2,3 -time.end 1", 2, 0),
    ("fit lotka_volterra.yaml -data lotka_volterra.csv -vary a,b,c,d", 1, 0),
]


def leaks(stepwell, *arguments, **keywords):
    printed = stepwell.command(*arguments, "-malloc_dump", **keywords).stdout
    return re.findall(r"^\[ *\d+\] \d+ bytes.*", printed, re.MULTILINE)


def test_a_leak_is_seen(stepwell):
    assert len(leaks(stepwell, "list", "-dll_append", stepwell.build / "libleak.so")) == 1


@pytest.mark.parametrize("line, ranks, status", COMMANDS)
def test_a_command_leaks_nothing(stepwell, line, ranks, status):
    words = [stepwell.root / "runs" / word if word.endswith((".yaml", ".csv")) else word for word in shlex.split(line)]
    assert leaks(stepwell, *words, ranks=ranks, status=status) == []


def test_stopping_resuming_and_plotting_leak_nothing(stepwell):
    assert leaks(stepwell, stepwell.case("heat"), "-o", "out", "-ts_type", "bdf3", "-ts_max_steps", 9, status=3) == []
    assert leaks(stepwell, "resume", "out", ranks=2) == []
    assert leaks(stepwell, "plot", "out", "-thumbnail") == []


def test_every_command_is_tried(stepwell):
    tried = {line.split()[0] for line, _, _ in COMMANDS} | {"resume", "plot"}
    assert tried == set(stepwell.command("--words", "commands").stdout.split())
