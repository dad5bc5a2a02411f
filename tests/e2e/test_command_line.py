"""The commands, their options, and what the program says about a command line that it cannot follow."""

import re
import subprocess

import pytest

COMMANDS = [
    "run",
    "resume",
    "steady",
    "check",
    "list",
    "scheme",
    "spectrum",
    "converge",
    "compare",
    "sweep",
    "fit",
    "plot",
]
SHORT = ("-time.end", 0.01)


def test_help_and_the_man_page_name_every_command(stepwell):
    overview = stepwell.command("--help").stdout
    manual = (stepwell.build / "stepwell.1").read_text()
    assert stepwell.command("--words", "commands").stdout.split() == COMMANDS
    for command in COMMANDS:
        assert re.search(rf"^  {command} ", overview, re.M) and re.search(rf"^\.BI? {command}\b", manual, re.M)
        assert stepwell.command(command, "--help").stdout.startswith(f"Usage: stepwell {command} ")
    assert stepwell.command(status=2).stderr == overview


def test_version_is_printed_once(stepwell):
    assert re.fullmatch(r"stepwell \d+\.\d+\.\d+ .*\n", stepwell.command("--version", ranks=2).stdout)


def test_list_gives_the_same_schemes_and_models_as_a_table_and_as_json(stepwell):
    listing, table = stepwell.command("list", "--json", ranks=2).json, stepwell.command("list").stdout
    schemes = {scheme["name"]: scheme for scheme in listing["schemes"]}
    assert [schemes["dopri5"][key] for key in ("order", "stages", "implicit")] == [5, 7, False]
    assert [schemes["radau3"][key] for key in ("order", "stages", "implicit")] == [5, 3, True]
    assert "gray_scott" in [model["name"] for model in listing["models"]]
    assert all(re.search(rf"^ *{entry['name']} ", table, re.M) for entry in listing["schemes"] + listing["models"])


def test_check_tells_split_scheme_and_memory_and_writes_nothing(stepwell):
    report = stepwell.command("check", stepwell.case("burgers"), "-ts_type", "ark436").stdout
    assert re.search(r"stiff.*dxx\(u\)", report) and "ark436" in report and re.search(r"memory .* [kM]B", report)
    assert not list(stepwell.scratch.iterdir())


def test_check_sizes_up_a_run_that_is_too_large_to_try(stepwell):
    result = stepwell.command("check", stepwell.case("advection_3d"), "-grid.points", 1200, "-json")
    assert result.json["unknowns"] == 1200**3 and 2 <= result.json["memory_bytes"] / (8 * 1200**3) <= 10
    assert "unchecked" in result.stderr


@pytest.mark.parametrize(
    "options, words",
    [
        ("-ts_type dopri", "Did you mean 'dopri5'?"),
        ("-ts_type rk4,dopri5", "one scheme"),
        ("-ts_tpye rk4", "Did you mean '-ts_type'?"),
        ("-ksp_rtoll 1e-3", "Did you mean '-ksp_rtol'?"),
        ("-overwite", "Did you mean '-overwrite'?"),
        ("-tolerance 1e-3", "Did you mean '-time.tolerance'?"),
        ("-colour red", "unknown option '-colour'"),
        ("-animate", "`stepwell plot`"),
        ("-tme.end 1", "Did you mean 'time'?"),
        ("-time.edn 1", "Did you mean 'end'?"),
        ("-parameters.difusivity 1", "Did you mean 'diffusivity'?"),
        ("-time.end", "a value must follow"),
        ("-time.end -quiet", "a value must follow"),
        ("-time.end nan", "finite"),
        ("-time.end -1", "after the start"),
        ("-time.end 0,5", "Write decimals with a point"),
        ("-ts_dt 0", "greater than 0"),
        ("-ts_adapt_type none", "fixed steps need a size"),
        ("-ts_adapt_type bassic", "bassic"),
        ("-ts_rk_type 4", "no effect without -ts_type rk"),
        ("-ts_type rk -ts_rk_type 44", "44"),
        ("-pc_type jacoby", "Did you mean 'jacobi'?"),
        ("-pc_factor_mat_solver_type mumsp", "no direct solver"),
        ("-ts_rtol 1e-30", "finer than double precision"),
        ("-ksp_max_it many", "many"),
        ("-grid.points 64 32", "'32' is one argument too many"),
        ("-options_file missing.txt", "missing.txt"),
    ],
)
def test_bad_option_gets_one_message(stepwell, options, words):
    message = stepwell.refuse("advection_diffusion", *options.split())
    assert words in message and message.count("\n") == 1


def test_mistake_is_told_once_on_several_ranks(stepwell):
    assert stepwell.refuse("advection_diffusion", "-ts_type", "dopri", ranks=3).count("\n") == 1


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("lsit", "Did you mean 'list'?"),
        ("check", "CASE is missing"),
        ("missing.yaml", "cannot read 'missing.yaml'"),
        ("list -time.end 1", "reads none"),
    ],
)
def test_bad_command_is_refused(stepwell, arguments, words):
    assert words in stepwell.command(*arguments.split(), status=2).stderr


def test_unused_option_gets_a_closing_warning(stepwell):
    result = stepwell.run(
        "advection_diffusion", *SHORT, "-ts_type", "rk4", "-ts_no_such_option", 1, "-ts_adapt_dt_max", 1
    )
    assert "-ts_no_such_option had no effect" in result.stderr and "-ts_adapt_dt_max" not in result.stderr


def test_unused_option_leaves_json_whole(stepwell):
    assert stepwell.command("list", "-json", "-ksp_rtol", 0.1).json["schemes"]


def test_options_may_precede_the_case_and_take_two_dashes(stepwell):
    case = stepwell.case("advection_diffusion")
    assert stepwell.command("--quiet", case, "--time.end=0.01").stdout == ""
    assert (stepwell.scratch / "out/advection_diffusion/summary.json").exists()
    assert " TS dt " in stepwell.command("-o", "other", *SHORT, "-ts_monitor", case).stdout


def test_value_may_start_with_a_minus(stepwell):
    result = stepwell.run("advection_diffusion", *SHORT, "-initial.u", "-x")
    assert (result.field(snapshot=0) == -result.field("x")).all()


def test_program_frees_all_that_it_allocates(stepwell):
    result = stepwell.run("burgers", *SHORT, "-ksp_rtol", 1e-9, "-quiet", "-malloc_debug", "-malloc_dump")
    assert "bytes" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    "line, expected",
    [
        ("co", ["converge", "compare"]),
        ("scheme dop", ["dopri5", "dop853"]),
        ("compare a.yaml -ts_type rk4,tsi", ["rk4,tsit5"]),
        ("plot out -an", ["-animate"]),
        ("check my", ["my case.yaml"]),
    ],
)
def test_bash_completes(stepwell, line, expected):
    (stepwell.scratch / "my case.yaml").touch()
    (stepwell.scratch / "my notes.txt").touch()
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _stepwell; printf "%s\\n" "${COMPREPLY[@]}"'
    words = [stepwell.root / "app/cli/completion.bash", stepwell.build / "stepwell", *line.split()]
    offered = subprocess.check_output(["bash", "-c", script, *words], cwd=stepwell.scratch, text=True)
    assert sorted(offered.splitlines()) == sorted(expected)


def test_schemes_of_equal_size_need_equal_memory(stepwell):
    options = stepwell.case("gray_scott"), "-json", "-grid.points", 16, "-time.step", 1, "-ts_type"
    gauss, equidistant = (stepwell.command("check", *options, name).json for name in ("gauss3", "equidistant3"))
    assert gauss["memory_bytes"] == equidistant["memory_bytes"]


@pytest.mark.parametrize("case, warned", [("logistic", True), ("heat", False)])
def test_a_sweep_option_has_no_effect_without_a_grid(stepwell, case, warned):
    result = stepwell.run(case, "-sweep_tile", 8, "-time.end", 0.01)
    assert ("-sweep_tile had no effect" in result.stderr) == warned
