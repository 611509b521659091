"""Limits set by Docker or SLURM, read from a mock of the control groups."""

import pytest

from napari_asds.support import _machine, core_count, free_memory

MB = 10**6


@pytest.fixture
def confine(tmp_path, monkeypatch):
    monkeypatch.setattr(_machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(_machine, "_MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_the_tightest_of_nested_groups_counts(confine):
    confine(
        {
            "own": "0::/job/step",
            "job/cpu.max": "250000 100000",
            "job/memory.max": 100 * MB,
            "job/memory.current": 90 * MB,
            "job/memory.stat": f"anon 1\ninactive_file {50 * MB}",
            "job/step/cpu.max": "max 100000",
            "job/step/memory.max": "max",
        }
    )
    assert (core_count(), free_memory()) == (3, 60 * MB)


def test_a_container_of_version_1_sees_its_group_as_the_root(confine):
    confine(
        {
            "own": "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc",
            "cpu,cpuacct/cpu.cfs_quota_us": 50000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 80 * MB,
            "memory/memory.usage_in_bytes": 30 * MB,
        }
    )
    assert (core_count(), free_memory()) == (1, 50 * MB)


@pytest.mark.parametrize("files", [{}, {"own": "1:cpu:/", "cpu/cpu.cfs_quota_us": -1}])
def test_without_limits_the_machine_counts(confine, files):
    confine(files)
    assert core_count() == 16 and free_memory() > 100 * MB
