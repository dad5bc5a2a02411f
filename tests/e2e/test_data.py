"""Tables from CSV files and fixed fields from HDF5, against NumPy, SciPy and closed forms."""

import shutil

import h5py
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

TIMES, VALUES = np.array([0, 60, 90, 3600, 3660.0]), np.array([1.5, -2.25, 1234.5, 0.125, 7])
CLEAN = "time,rain\n0,1.5\n60,-2.25\n90,1234.5\n3600,0.125\n3660,7\n"


def table_case(stepwell, content, keys="", rate="f(t)", end=3660, more=""):
    (stepwell.scratch / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return f"""
data:
  f: {{file: table.csv, column: rain, against: time{keys}}}
equations: [dt(u) = {rate}]
initial: {{u: 0}}
time: {{end: {end}}}
{more}"""


def csv_of(times, values):
    return "time,rain\n" + "".join(f"{t!r},{v!r}\n" for t, v in zip(times.tolist(), values.tolist(), strict=True))


def with_times(*times, separator=","):
    return f"time{separator}rain\n" + "".join(f"{t}{separator}{v}\n" for t, v in zip(times, VALUES, strict=True))


GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "utf16_tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "bom_semicolons": ("sep=;\n" + GERMAN.replace("1234", "1.234") + ";\n;\n").encode("utf-8-sig"),
    "title_units": "Rain, time and place\n\nTime (s),RAIN [mm],°C\ns,mm/h,°C\n".encode("latin-1") + CLEAN[10:].encode(),
    "quoted_commas": "".join('"' + row.replace(";", '","') + '"\r' for row in GERMAN.split()),
    "r_table": '"time" "rain"\n'
    + "".join(f'"{i}" {row.replace(",", " ")}\n' for i, row in enumerate(CLEAN.split()[1:])),
    "logger": "# station 7\n" + CLEAN.replace("90,1234.5", "\n# reset\n 9.0D1 , +1.2345e3 ,,").replace("-", "−"),
    "zones": with_times(
        *(f"2024-02-29T{t}" for t in ("22:00:00Z", "22:01Z", "22:01:30Z", "23:00Z")), "2024-03-01 01:01+02:00"
    ),
    "american": with_times(
        *(f"12/31/2023 {t} PM" for t in ("11:00", "11:01", "11:01:30")), "1/1/2024", "1/1/2024 12:01 AM"
    ),
    "clock": with_times("9:00:00,5", "9:01:00,5", "9:01:30,5", "10:00:00,5", "10:01:00,5", separator=";"),
}


def test_a_table_gives_the_same_bits_however_it_was_saved(stepwell):
    clean = stepwell.run(table_case(stepwell, CLEAN)).trajectory("u")
    assert clean[-1] == pytest.approx(np.sum(np.diff(TIMES) * (VALUES[1:] + VALUES[:-1]) / 2), rel=1e-11)
    for name, content in SAVED_AS.items():
        assert np.array_equal(stepwell.run(table_case(stepwell, content)).trajectory("u"), clean), name


@pytest.mark.parametrize(
    "content, words",
    [
        (CLEAN.replace("1234.5", ""), "gap in row 4"),
        (CLEAN.replace("1234.5", "NaN"), "gap in row 4"),
        (CLEAN.replace("1234.5", "-9999"), "table.csv:4:1: -9999"),
        (CLEAN.replace("1234.5", "12x"), "'12x' in row 4"),
        (CLEAN.replace("90,", "50,"), "out of order in row 4"),
        (CLEAN.replace(".", ","), "decimal commas"),
        (CLEAN.replace("rain", "rian"), "Did you mean 'rian'"),
        (CLEAN.replace("time,rain", "time,Rain,RAIN"), "two columns"),
        (CLEAN.replace("1234.5", '"1234.5'), "never closed"),
        ("time\train\n0\t1,234\n3660\t2,500\n", "ambiguous"),
        (with_times(*(f"0{day}/01/2024" for day in range(1, 6))), "year-month-day"),
        (CLEAN.replace("3660", "3650"), "runs from 0 to 3650"),
    ],
    ids=range(12),
)
def test_a_bad_or_ambiguous_table_is_refused_with_its_cause(stepwell, content, words):
    assert words in stepwell.refuse(table_case(stepwell, content), ranks=1 + ("12x" in words))


def test_a_table_past_the_limit_is_refused(stepwell):
    case = table_case(stepwell, CLEAN)
    with open(stepwell.scratch / "table.csv", "r+b") as file:
        file.truncate(129 << 20)
    assert "limit of 128 MB" in stepwell.refuse(case)


@pytest.mark.parametrize("rows, periodic", [(3, False), (4, False), (9, False), (3, True), (9, True)])
def test_a_cubic_table_is_scipys_spline(stepwell, rows, periodic):
    random = np.random.default_rng(rows)
    times, values = np.cumsum(random.uniform(0.2, 1, rows)), random.normal(size=rows)
    times, values[-1] = (times - times[0]) * 5 / (times[-1] - times[0]), values[0] if periodic else values[-1]
    spline = CubicSpline(times, values, bc_type="periodic" if periodic else "not-a-knot")
    keys, end = ", interpolation: cubic" + periodic * ", outside: periodic", 12 if periodic else 5
    result = stepwell.run(table_case(stepwell, csv_of(times, values), keys, "f(t) + dt(f(t))", end))
    assert result.trajectory("u")[-1] == pytest.approx(spline.integrate(0, end) + spline(end) - values[0], abs=1e-9)


@pytest.mark.parametrize("scheme", ["auto", "rodas4", "bdf3"])
def test_no_step_passes_over_a_short_row(stepwell, scheme):
    content, keys = "time,rain\n0,0\n7.3,1000\n7.301,0\n24,0\n", ", interpolation: previous, outside: periodic"
    result = stepwell.run(table_case(stepwell, content, keys, end=2400), "-ts_type", scheme)
    assert result.trajectory("u")[-1] == pytest.approx(100, rel=1e-7)


def test_dense_rows_take_few_steps_and_hide_no_pulse(stepwell):
    times = np.linspace(0, 1000, 200001)
    values = 1 + np.exp(-(((times - 700) / 2) ** 2))
    result = stepwell.run(table_case(stepwell, csv_of(times, values), end=1000), "-ts_rtol", 1e-5)
    assert result.trajectory("u")[-1] == pytest.approx(1000 + 2 * np.sqrt(np.pi), rel=1e-5)
    assert result.summary["steps"] < 2000


def test_a_table_of_the_state_is_held_or_ends_the_run(stepwell):
    content = "time,rain\n0,1\n1,2\n"
    held = stepwell.run(table_case(stepwell, content, ", outside: hold", "f(u)", end=2), "-ts_type", "rodas4")
    assert held.trajectory("u")[-1] == pytest.approx(1 + 2 * (2 - np.log(2)), abs=2e-5)
    left = stepwell.run(table_case(stepwell, content, rate="f(u)", end=2), status=1)
    assert "f(u)" in left.stderr and left.trajectory("time")[-1] == pytest.approx(np.log(2), abs=1e-4)


def test_the_ground_follows_the_tabulated_air(stepwell):
    result = stepwell.run("ground_temperature", ranks=2)
    assert result.summary["error"] < 4e-3 and not result.warnings


def store(stepwell, values):
    with h5py.File(stepwell.scratch / "rock.h5", "w") as file:
        file.create_dataset("rock/k", data=values, compression="gzip")
    return "data: {k: {file: rock.h5, dataset: rock/k}}\n"


@pytest.mark.parametrize("left", ["dt(u)", "0"])
def test_layers_in_a_fixed_field_conduct_in_series(stepwell, left):
    layers = np.random.default_rng(1).choice([1, 0.03, 20], 12)
    case = store(stepwell, np.repeat(layers[:, None], 5, axis=1)) + (
        f"equations: [{left} = div(k*grad(u)), dt(v) = u]\n"
        "grid: {x: [0, 1], y: [0, 1], points: [5, 12], periodic: [x]}\n"
        "boundary: {y_min: u = 0, y_max: u = 1}\ninitial: {u: y, v: 0}\ntime: {end: 1000, tolerance: 1e-9}\n"
    )
    resistance = np.cumsum(1 / layers)
    expected = (resistance - 0.5 / layers) / resistance[-1]
    assert stepwell.run(case, ranks=2).field()[:, 2] == pytest.approx(expected, abs=1e-8)


def test_a_fixed_fields_derivatives_are_exact_for_a_quadratic(stepwell):
    z, y, x = np.meshgrid(*((np.arange(n) + 0.5) / n for n in (4, 5, 6)), indexing="ij")
    case = store(stepwell, x**2 + 3 * x * y - y * z + 2 * z**2) + (
        "equations: [dt(u) = dx(k) + 2*dy(k) + dx(dy(k)) + lap(k)]\n"
        "grid: {x: [0, 1], y: [0, 1], z: [0, 1], points: [6, 5, 4]}\ninitial: {u: dz(k)}\ntime: {end: 1}\n"
    )
    expected = (4 * z - y) + (2 * x + 3 * y) + 2 * (3 * x - z) + 3 + 6
    assert stepwell.run(case, ranks=2).field() == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    "values, words",
    [(np.ones(7), "its shape is (7)"), (np.where(np.arange(8) == 5, np.nan, 1), "NaN at the index (5)")],
)
def test_a_bad_fixed_field_is_refused(stepwell, values, words):
    case = "equations: [dt(u) = k]\ngrid: {x: [0, 1], points: 8}\ninitial: {u: 0}\ntime: {end: 1}\n"
    message = stepwell.refuse(store(stepwell, values) + case, ranks=2)
    assert words in message and "rock/k" in message


def test_a_folder_resumes_and_repeats_after_its_data_has_gone(stepwell):
    (stepwell.scratch / "table.csv").write_text(CLEAN)
    case = store(stepwell, 1 + np.arange(16.0)).replace("}}", "}, rain: {file: table.csv}}") + (
        "equations: [dt(u) = 1e-4*div(k*grad(u))]\ngrid: {x: [0, 1], points: 16}\n"
        "boundary: {all: u = rain(t)}\ninitial: {u: 1.5}\ntime: {end: 200}\n"
    )
    whole = stepwell.run(case, ranks=2)
    stopped = stepwell.run(case, "-ts_max_steps", 9, ranks=2, status=3)
    for name in ("table.csv", "rock.h5"):
        (stepwell.scratch / name).unlink()
    stopped.folder = shutil.move(stopped.folder, stepwell.scratch / "moved")
    stepwell.command("resume", stopped.folder, ranks=2)
    assert np.array_equal(stopped.field(), whole.field())
    again = stepwell.run(stopped.folder / "case.yaml", "-overwrite", folder=stopped.folder, ranks=2)
    assert np.array_equal(again.field(), whole.field())
    assert sorted(path.name for path in again.folder.glob("case.data.*")) == ["case.data.1.h5", "case.data.2.csv"]
