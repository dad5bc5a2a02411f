"""2,000 awkward problems, which give the figures in docs/trust.md. From the project's root:

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest -s tests/slow/test_many_awkward.py
"""

import os
from concurrent.futures import ThreadPoolExecutor

from awkward import attempt
from conftest import Stepwell, cache, stepwell  # noqa: F401


def test_no_wrong_answer_goes_without_a_warning(stepwell: Stepwell) -> None:  # noqa: F811
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        verdicts = list(pool.map(lambda seed: attempt(stepwell, seed), range(2000)))
    finished = [verdict for verdict in verdicts if not verdict.failed]
    wrong = [verdict for verdict in finished if verdict.is_silently_wrong]
    alarms = [verdict for verdict in finished if verdict.is_false_alarm]
    sharp = [0.1 < verdict.sharpness < 10 for verdict in finished if verdict.sharpness is not None]
    failed = [verdict for verdict in verdicts if verdict.failed]
    counts = {
        "quiet, and within 100 tolerances": sum(not v.warnings and v.excess <= 100 for v in finished),
        "quiet, and beyond": sum(verdict.is_quiet_beyond_tolerance for verdict in finished),
        "of which silently wrong": len(wrong),
        "warned": sum(bool(verdict.warnings) for verdict in finished),
        "of which false alarms": len(alarms),
        "failed": len(failed),
        "estimates within a factor of 10": f"{sum(sharp)} of {len(sharp)}",
    }
    print("", *wrong, *alarms, *failed, *(f"{name}: {count}" for name, count in counts.items()), sep="\n")
    assert wrong == []
    assert len(alarms) <= 0.02 * len(verdicts) and len(failed) <= 0.02 * len(verdicts)
    assert sum(sharp) >= 0.95 * len(sharp)
