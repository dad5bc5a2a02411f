"""What a cluster's file system may do, or lack, costs no result. bad_disk.c stands for one."""

import subprocess
from collections import defaultdict

import numpy as np
import pytest
from conftest import Stepwell
from folders import LARGE, assert_same_results, check_index, read

PAGE = 65536


def disk(stepwell, **settings):
    return {name: str(value) for name, value in settings.items()} | {
        "LD_PRELOAD": str(stepwell.build / "libbad_disk.so"),
        "ASAN_OPTIONS": stepwell.environment.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
    }


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, cache):
    return Stepwell(tmp_path_factory.mktemp("unbroken"), cache).run(LARGE, ranks=2).folder


@pytest.mark.parametrize(
    "call, rank, name",
    [
        ("header", 0, "000002.h5"),
        ("header", 0, "checkpoint"),
        ("pwrite", 0, "checkpoint"),
        ("pwrite", 1, "000002.h5"),
        ("close", 1, "000003.h5"),
        ("fsync", 1, "000002.h5"),
        ("fsync", 1, "checkpoint"),
        ("open", 1, "000002.h5"),
    ],
)
def test_a_file_is_not_published_if_one_rank_fails(stepwell, unbroken, call, rank, name):
    fault = disk(stepwell, BAD_CALL=call, BAD_RANK=rank, BAD_FILE=name, BAD_AFTER="out/run.xmf", OWN_HOSTS=1)
    result = stepwell.run(LARGE, ranks=2, env=fault, folder=stepwell.scratch / "out", status=1)
    reason = "not every rank sees this folder" if call == "open" else "Input/output error"
    assert name in result.stderr and result.stderr.count(reason) == 1
    assert result.summary["status"] == "failed" and reason in result.summary["message"]
    assert not list(result.folder.glob("snapshots/" + name)) and not list(result.folder.rglob("*.part"))
    assert read(result.folder / "checkpoint.h5")["step"] == (2 if name == "000003.h5" else 0)
    stepwell.command("resume", result.folder, ranks=2)
    assert_same_results(result.folder, unbroken)


def test_hosts_share_no_page_and_each_syncs_before_a_file_is_published(stepwell):
    trace = stepwell.scratch / "trace"
    result = stepwell.run(LARGE, ranks=4, env=disk(stepwell, DISK_TRACE=trace, OWN_HOSTS=1))
    writers, unsynced, published = defaultdict(set), set(), []
    for call, rank, offset, size, path in (line.split(maxsplit=4) for line in trace.read_text().splitlines()):
        if call == "pwrite":
            unsynced.add(rank)
            for page in range(int(offset) // PAGE, (int(offset) + int(size) - 1) // PAGE + 1):
                writers[page].add(rank)
        elif call == "fsync":
            unsynced.discard(rank)
        elif call == "rename":
            assert not unsynced and all(len(ranks) == 1 for ranks in writers.values()), path
            published.append(len(set().union(*writers.values())))
            writers.clear()
    assert published == [1] + [4] * 6  # the first checkpoint holds no state
    first = read(result.snapshots[0])
    assert np.array_equal([first["u"], first["v"]], np.meshgrid(np.arange(730) / 1024, np.arange(731) / 1024))


def test_no_file_lock_is_needed(stepwell, unbroken):
    result = stepwell.run(LARGE, "-time.end", 2, ranks=2, env=disk(stepwell, NO_LOCKS=1))
    assert "has no locks" in result.stderr and check_index(result.folder) == [0, 1, 2]
    stepwell.command("resume", result.folder, "-time.end", 3, ranks=2, env=disk(stepwell, NO_LOCKS=1))
    assert_same_results(result.folder, unbroken)


def test_no_mpi_io_is_needed(stepwell, unbroken):
    imported = subprocess.check_output(["nm", "--undefined-only", stepwell.build / "stepwell"], text=True)
    assert "H5Fcreate" in imported and "MPI_File" not in imported and "mpio" not in imported
    result = stepwell.run(LARGE, ranks=2, env={"OMPI_MCA_io": "^ompio,romio321,romio341"})
    assert_same_results(result.folder, unbroken)
