"""The JSON Schema of the case file agrees with the parser."""

import jsonschema
import pytest
import yaml
from conftest import ROOT, Stepwell

GOOD = "equations: dt(u) = dxx(u)\ngrid: {x: [0, 1], points: 8}\nboundary: {all: u = max(0, t)}\ninitial: {u: 1}\n"
GOOD += "time: {end: 1}\n"
MISTAKES = [
    ("time:", "tme:"),
    ("end: 1", "end: 1, tolerence: 1e-3"),
    ("end: 1", "end: [1, 2]"),
    ("end: 1", "end: 1, estimate_error: perhaps"),
    ("x: [0, 1]", "x: 1"),
    ("all:", "left:"),
    ("{u: 1}", "{u: {path: a.h5}}"),
    ("{u: 1}", "[1]"),
    ("equations: dt(u) = dxx(u)", "equations: [{dt(u): dxx(u)}]"),
    ("equations: dt(u) = dxx(u)", ""),
    ("grid:", "model: heat\ngrid:"),
]


@pytest.fixture
def validator(stepwell: Stepwell) -> jsonschema.Draft7Validator:
    schema = stepwell.command("list", "-schema").json
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_every_example_is_valid(validator: jsonschema.Draft7Validator) -> None:
    cases = {path.name: yaml.safe_load(path.read_bytes()) for path in (ROOT / "runs").rglob("*.yaml")}
    assert len(cases) > 30
    assert [(name, error.message) for name, case in cases.items() for error in validator.iter_errors(case)] == []
    assert "tsit5" in validator.schema["properties"]["scheme"]["examples"]


def test_schema_and_parser_refuse_the_same_mistakes(stepwell: Stepwell, validator: jsonschema.Draft7Validator) -> None:
    validator.validate(yaml.safe_load(GOOD))
    stepwell.command("check", stepwell.case(GOOD))
    for right, wrong in MISTAKES:
        case = GOOD.replace(right, wrong)
        assert not validator.is_valid(yaml.safe_load(case)), wrong
        stepwell.refuse(case)
