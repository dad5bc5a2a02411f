"""libstepwell.so inside a PETSc program that knows nothing of it, and inside stepwell."""

import math
import re

import pytest

TIGHT = "-ts_rtol 1e-9 -ts_atol 1e-9"


def plain(stepwell, options, **keywords):
    library = ["-dll_append", stepwell.build / "libstepwell.so"]
    return stepwell.command(*library, *options.split(), program="tests/plain_petsc", **keywords)


@pytest.fixture(scope="module")
def answers():
    return {}


@pytest.fixture
def wave(stepwell, answers):
    """The height of the wave at the end, by one of PETSc's own schemes."""
    if not answers:
        options = "-wave 0.5 -ts_type rk -ts_rk_type 8vr -ts_adapt_type none"
        answers.update(stepwell.command(*options.split(), program="tests/plain_petsc").json)
    return answers["largest"]


@pytest.mark.parametrize(
    "options, ranks",
    [
        ("-ts_type dopri5 -form split", 1),
        ("-ts_type abm5 -form ifunction", 2),
        ("-ts_type radau3 -form rhs", 2),
        ("-ts_type bdf5 -form ifunction", 1),
        ("-ts_type rodas4 -form split", 1),
        ("-ts_type bijl4 -form rhs -jacobians false", 1),
        ("-ts_type ark436 -form split -jacobians false", 3),
        ("-ts_type etdrk4 -form split -ts_stiff_is_linear", 1),
        ("-ts_type rk -ts_rk_type tsit5", 1),
        ("-ts_type arkimex -ts_arkimex_type bijl4 -form split", 1),
    ],
)
def test_schemes_run_on_any_callbacks_and_leak_nothing(stepwell, wave, options, ranks):
    found = plain(stepwell, f"-wave 0.5 {TIGHT} -malloc_dump {options}", ranks=ranks).json
    assert found["time"] == 1
    assert found["largest"] == pytest.approx(wave, abs=1e-7)
    assert found["monitored"] == found["steps"] + 1


@pytest.mark.parametrize(
    "options, ranks",
    [
        ("-ts_type radau3 -form ifunction -pinned", 2),
        ("-ts_type rodas4 -form ifunction -pinned", 1),
        ("-ts_type bdf5 -form ifunction -pinned -jacobians false", 1),
        ("-ts_type bijl4 -form split", 1),
        ("-ts_type dopri5 -form split", 2),
    ],
)
def test_an_ifunction_may_have_a_mass_matrix_and_algebraic_equations(stepwell, options, ranks):
    found = plain(stepwell, f"-mass 2 {TIGHT} -malloc_dump {options}", ranks=ranks).json
    assert found["largest"] == pytest.approx(math.tanh(0.5), abs=1e-7)


@pytest.mark.parametrize("scheme", ["rk4", "bdf5"])
@pytest.mark.parametrize("mode, time", [("stepover", 1.02), ("interpolate", 1), ("matchstep", 1)])
def test_final_time_modes_keep_the_accuracy(stepwell, scheme, mode, time):
    found = plain(stepwell, f"-ts_type {scheme} -ts_adapt_type none -ts_exact_final_time {mode}").json
    assert found["time"] == pytest.approx(time, abs=1e-13)
    assert found["largest"] == pytest.approx(math.tanh(time), abs=1e-7)


@pytest.mark.parametrize("options", ["dopri5", "bdf5", "ab5 -ts_adapt_type none", "gauss2"])
def test_events_are_located_and_may_change_the_state(stepwell, options):
    found = plain(stepwell, f"-event 0.4 -ts_event_tol 1e-10 {TIGHT} -ts_type {options}").json
    period = math.atanh(0.4)
    assert found["events"] == pytest.approx([period, 2 * period], abs=1e-6)
    assert found["largest"] == pytest.approx(math.tanh(found["time"] - 2 * period), abs=1e-6)
    assert found["time"] == 1


@pytest.mark.parametrize(
    "options, words",
    [
        ("-ts_type rk4 -form split -mass 0", "have algebraic equations or a singular mass matrix"),
        ("-ts_type etd1 -ts_stiff_is_linear", "the stiff part is not L u + g(t)"),
        ("-ts_type etd1", "schemes that can include dopri5"),
    ],
)
def test_what_cannot_be_run_is_refused(stepwell, options, words):
    result = plain(stepwell, options, status=None)
    assert result.status != 0
    assert words in result.stderr


def calls(log, event):
    row = re.search(rf"^{event} +(\d+) ", log, re.MULTILINE)
    return int(row[1]) if row else 0


# Ten steps: a Rosenbrock stage is one solve, and an exponential Euler step applies its functions once.
@pytest.mark.parametrize("scheme, solves, exponentials", [("rodas4", 60, 0), ("etd1", 0, 10), ("rk4", 0, 0)])
def test_the_log_shows_solves_and_exponentials(stepwell, scheme, solves, exponentials):
    options = f"-ts_type {scheme} -form split -ts_stiff_is_linear -ts_adapt_type none -ts_dt 0.1 -log_view"
    log = plain(stepwell, options).stdout
    assert (calls(log, "TSStep"), calls(log, "SwSolve"), calls(log, "SwExponential")) == (10, solves, exponentials)


def test_the_log_shows_one_table_for_a_fixed_step_in_a_transform(stepwell):
    log = stepwell.run("kuramoto_sivashinsky", "-ts_type", "etdrk4", "-ts_dt", 0.25, "-time.end", 2, "-log_view").stdout
    assert calls(log, "SwExponential") == 1


@pytest.mark.parametrize("options", ["radau3", "rk4 -ts_adapt_type richardson", "rk -ts_rk_type tsit5"])
def test_the_program_may_load_the_library_too(stepwell, options):
    options = ["-ts_type", *options.split(), "-malloc_dump"]
    loaded = stepwell.run("logistic", *options, "-dll_append", stepwell.build / "libstepwell.so")
    assert list(loaded.trajectory("y")) == list(stepwell.run("logistic", *options).trajectory("y"))
    assert " bytes " not in loaded.stdout
