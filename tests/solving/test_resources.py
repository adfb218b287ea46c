from types import SimpleNamespace

import pytest

from cpsat_batch.solving import resources


@pytest.mark.parametrize(
    ("groups", "files", "workers"),
    [
        ("0::/", {"cpu.max": "200000 100000\n", "memory.max": "max\n"}, 2),
        ("0::/", {"cpu.max": "max 100000\n", "memory.max": "2800000000\n"}, 3),
        ("0::/pods/one", {"pods/one/cpu.max": "max 100000", "pods/cpu.max": "350000 100000"}, 4),
        ("0::/", {"cpu.max": "10000 100000", "memory.max": "1000"}, 1),
        ("4:cpu,cpuacct:/docker/a", {"cpu,cpuacct/cpu.cfs_quota_us": "500", "cpu,cpuacct/cpu.cfs_period_us": "100"}, 5),
        ("4:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "-1", "cpu/a/cpu.cfs_period_us": "100000"}, 64),
        ("7:memory:/job\n0::/", {"memory/job/memory.limit_in_bytes": "5500000000"}, 6),
        ("7:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, 64),
        ("nonsense", {"cpu.max": "0 0", "memory.max": ""}, 64),
        (None, {}, 64),
    ],
)
def test_the_default_workers_keep_a_containers_limits(groups, files, workers, tmp_path, monkeypatch):
    for name, text in [*files.items(), *[("own", groups)] * (groups is not None)]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_ALL_GROUPS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=10**12))
    assert resources.default_workers() == workers
