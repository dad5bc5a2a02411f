"""Every example runs as it stands, and is quiet unless it exists to show a warning. From the project's root:

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest tests/slow/test_examples.py
"""

import pytest
from conftest import ROOT, Stepwell, cache, stepwell  # noqa: F401


@pytest.mark.parametrize("case", sorted(path.stem for path in (ROOT / "runs").glob("*.yaml")))
def test_an_example_finishes_with_only_the_warnings_that_it_announces(stepwell: Stepwell, case: str) -> None:  # noqa: F811
    assert stepwell.run(case).summary["status"] == "finished"  # `run` checks the warnings
