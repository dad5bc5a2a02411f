"""A researcher's own coefficients: they run as the catalogue's do, or are refused with the place and the cause."""

import re

import numpy as np
import pytest

CASE = """
model: kuramoto_sivashinsky
grid: {x: [0, 32*pi], points: 48, periodic: true}
initial: {u: cos(x/16)*(1 + sin(x/16))}
time: {end: 1, step: 1/8}
"""
RK4 = "A: [[0], [1/2], [0, 1/2], [0, 0, 1]]\nb: [1/6, 1/3, 1/3, 1/6]\n"
TWINS = {
    "rk4": RK4 + "c: [0, 1/2, 1/2, 1]\norder: 4\n",
    "trapezoid": "A: [[0], [1/2, 1/2]]\nb: [1/2, 1/2]\n",
    "gauss2": "A: [[1/4, 1/4 - sqrt(3)/6], [1/4 + sqrt(3)/6, 1/4]]\nb: [1/2, 1/2]\norder: 4\n",
    "radau2": "nodes: [1/3, 1]\norder: 3\n",
    "imex_euler": "explicit: {A: [[0], [1]], b: [1, 0]}\nimplicit: {A: [[0], [0, 1]], b: [0, 1]}\n",
    "bdf2": "alpha: [3, -4, 1]\nbeta: [2]\norder: 2\n",
    "semi_implicit_midpoint": "alpha: [[0]]\ngamma: [[1/2]]\nb: [1]\norder: 2\n",
}


def write(stepwell, text, encoding="utf-8"):
    path = stepwell.fresh("mine{}.yaml")
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("name", TWINS)
def test_a_file_runs_as_its_twin_in_the_catalogue(stepwell, name):
    mine = stepwell.run(CASE, "-ts_type", write(stepwell, "name: mine\n" + TWINS[name]))
    assert mine.summary["scheme"] == "mine"
    np.testing.assert_allclose(mine.field(), stepwell.run(CASE, "-ts_type", name).field(), atol=1e-11)


MISTAKES = [
    ("A: [[0], [1]]\nb: [1/2, 1/4, 1/4]", ":2:4: b has 3 entries, but the scheme has 2 stages"),
    ("A: [[0], [1, 0, 0]]\nb: [1/2, 1/2]", ":1:10: row 2 of A has 3 entries"),
    ("A: [[0], [1]]", "'b' is missing"),
    ("A: [0, 1]\nb: [1/2, 1/2]", "row 1 of A"),
    (RK4 + "c: [0, 1/2, 7/20, 1]", ":3:13: entry 3 of c is 0.35, but row 3 of A sums to 0.5"),
    (RK4 + "order: 5", "have order 4: the condition b·(c c c c) = 1/5 fails"),
    ("A: [[0], [0.66666667]]\nb: [1/4, 3/4]\norder: 2", "write fractions, or 16 digits"),
    ("A: [[0], [1]]\nb: [1/2, 1/2]\nb_embedded: [1, 0]\nembedded_order: 2", "the embedded weights have order 1"),
    ("A: [[0], [1]]\nb: [1/2, 1/2]\nb_embedded: [0.5, 0.5]", "b_embedded equals b"),
    (RK4 + "b_embeded: [1, 0, 0, 0]", "'b_embedded'"),
    (RK4 + "nodes: [1]", "nodes"),
    (RK4 + "name: RK4", "the name of a built-in scheme"),
    (RK4 + "name: arkimex", "the name of a built-in scheme"),
    (RK4 + "name: ../x", "a scheme's name is"),
    (RK4 + "format_version: 2", "format"),
    ("A: [[0]]\nb: [1/0]", "finite"),
    ("explicit: {A: [[1]], b: [1]}\nimplicit: {A: [[1]], b: [1]}", "row 1 of A must be zero on and above the diagonal"),
    ("explicit: {A: [[0]], b: [1]}\nimplicit: {A: [[0], [0, 1]], b: [0, 1]}", "the other matrix has 1"),
    ("explicit: {A: [[0], [1]], b: [1/2, 1/2]}\nimplicit: {A: [[1/2], [0, 1/2]], b: [1, 0]}\norder: 2", "bᴵ·cᴱ = 1/2"),
    ("nodes: [1/2, 0.5]", "nodes 1 and 2 coincide"),
    ("alpha: [0, 1]\nbeta: [1, 0]", "cannot be 0"),
    ("alpha: [1, -1]\nbeta: [1, 0]\norder: 2", "Σ α_j (−j)^2"),
    ("alpha: [[0]]\ngamma: [[0]]\nb: [1]", "diagonal entry"),
    ("A: [" + "[0], " * 65 + "]\nb: [1]", "may have 1 to 64"),
    ("order: 2", "a scheme file gives A and b"),
]


def test_mistakes_are_refused_with_their_place_and_cause(stepwell):
    files = [write(stepwell, text) for text, _ in MISTAKES]
    lines = stepwell.command("scheme", *files, "-malloc_dump", status=2)
    assert lines.stdout == ""
    assert len(lines.stderr.splitlines()) == len(MISTAKES)
    for file, line, (_, words) in zip(files, lines.stderr.splitlines(), MISTAKES):
        assert line.startswith(f"{file}:") and words in line


@pytest.mark.parametrize(
    "text, words",
    [
        ("alpha: [1, 4, -5]\nbeta: [0, 4, 2]\norder: 3", "not zero-stable"),
        ("A: [[0], [1]]\nb: [1/2, 1/3]", "b·1 = 1 fails"),
    ],
)
def test_a_scheme_that_cannot_converge_is_analysed_but_not_run(stepwell, text, words):
    file = write(stepwell, text)
    findings = stepwell.command("scheme", file, "-json").json
    assert (findings["order"], findings["zero_stable"]) in [(3, False), (0, True)]
    assert words in stepwell.refuse(CASE, "-ts_type", file)


def test_a_file_may_be_saved_as_people_save_them(stepwell):
    text = "name: nyström\n" + RK4
    files = [
        write(stepwell, text),
        write(stepwell, text.replace("\n", "\r\n"), "utf-16"),
        write(stepwell, text.replace("A:", "a:").replace("b:", "B:").replace("nys", "Nys"), "utf-8-sig"),
    ]
    clean, *others = stepwell.command("scheme", *files, "-json").json["schemes"]
    assert others == [clean, clean] and clean["order"] == 4


def test_the_files_in_the_manual_have_the_orders_that_they_state(stepwell):
    examples = re.findall(r"```yaml\n(.*?)```", (stepwell.root / "docs/schemes.md").read_text(), re.DOTALL)
    found = stepwell.command("scheme", *(write(stepwell, text) for text in examples), "-json").json["schemes"]
    assert [scheme["order"] for scheme in found] == [
        int(re.search(r"^order: (\d)", text, re.M)[1]) for text in examples
    ]
    assert len(found) == 5
