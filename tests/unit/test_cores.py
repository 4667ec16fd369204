"""A worker sizes itself by the cores that it may use."""

import os

import pytest

from tbdash import cores
from tbdash.web.jobs import limits

V1 = "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a\n0::/docker/a\n"
CASES = {
    "no quota": ("0::/\n", {"cpu.max": "max 100000\n"}, 48),
    "a container": ("0::/\n", {"cpu.max": "250000 100000\n"}, 3),
    "under one core": ("0::/\n", {"cpu.max": "20000 100000\n"}, 1),
    "a parent's quota": ("0::/a/b\n", {"a/b/cpu.max": "max 1000", "a/cpu.max": "6000 1000"}, 6),
    "v1": (V1, {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
    "v1, no quota": (V1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 48),
    "not Linux": (None, {}, 48),
}


@pytest.mark.parametrize(("membership", "files", "usable"), CASES.values(), ids=CASES)
def test_affinity_and_quotas_count(tmp_path, monkeypatch, cli, membership, files, usable):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(48)), raising=False)
    monkeypatch.setattr(cores, "_CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "_MEMBERSHIP", tmp_path / "membership")
    for name, text in (files | ({"membership": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setenv(limits.BROKER_VARIABLE, "redis://127.0.0.1/0")
    monkeypatch.setattr("tbdash.web.app.warm_up", lambda: None)
    monkeypatch.setattr("tbdash.web.jobs.broker.CeleryBackend.serve", lambda *_: None)
    assert f"up to {usable} jobs" in cli("worker").out
    assert limits.processes() == min(max(usable // 2, 2), 4)
