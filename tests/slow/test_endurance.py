"""A hundred kills at random moments, disks that fill at any stage, and ten thousand snapshots. From the project's root:

PYTHONPATH=tests/e2e /usr/bin/python3 -m pytest -s tests/slow/test_endurance.py
"""

import numpy as np
import pytest
from conftest import cache, stepwell  # noqa: F401
from folders import check_index
from test_faults import GRID, ODE, survive_a_full_disk, survive_kills


@pytest.mark.parametrize("case, ranks, kills", [(GRID, 1, 40), (GRID, 2, 30), (ODE, 1, 30)], ids=["1", "2", "ode"])
def test_every_killed_run_resumes(stepwell, case, ranks, kills):  # noqa: F811
    survive_kills(stepwell, case, ranks, kills, seed=100 + ranks)


@pytest.mark.parametrize("kilobytes", range(340, 440, 4))
def test_a_disk_may_fill_at_any_page_of_a_snapshot_or_checkpoint(stepwell, kilobytes):  # noqa: F811
    survive_a_full_disk(stepwell, 2, kilobytes)


def test_ten_thousand_snapshots(stepwell):  # noqa: F811
    """Prints what the first and the last hundred cost each, and the mean with run.xmf counted in."""
    result = stepwell.run(GRID, "-time.end", 2500, "-output.every", 0.25, "-checkpoint.steps", 10**9)
    gaps = np.diff([path.stat().st_mtime for path in result.snapshots]) * 1e3
    mean = result.summary["output_seconds"] / len(result.snapshots) * 1e3
    print(f"ms a snapshot: first {gaps[:100].mean():.2f}, last {gaps[-100:].mean():.2f}, mean {mean:.2f}")
    assert check_index(result.folder) == list(np.arange(10001) / 4)
