"""Two awkward problems of each family are right, or say that they may not be. tests/slow runs 2,000."""

import pytest
from awkward import FAMILIES, attempt
from conftest import Stepwell


@pytest.mark.parametrize("family", range(len(FAMILIES)), ids=[family.__name__ for family in FAMILIES])
def test_no_wrong_answer_goes_without_a_warning(stepwell: Stepwell, family: int) -> None:
    for verdict in (attempt(stepwell, seed) for seed in (family, family + len(FAMILIES))):
        assert not (verdict.is_silently_wrong or verdict.is_false_alarm or verdict.failed), verdict


def test_a_pole_that_only_the_accurate_run_meets_is_told(stepwell: Stepwell) -> None:
    verdict = attempt(stepwell, 298)
    assert verdict.family == "near_a_pole" and not verdict.is_silently_wrong


def test_a_pulse_in_a_rate_of_decay_is_not_called_stiffness(stepwell: Stepwell) -> None:
    verdict = attempt(stepwell, 109)
    assert (verdict.family, verdict.warnings) == ("bell_on_a_decay", [])
