"""What the machine can do to the interior point method: damage the cache of its kernels, and limit its memory."""

import errno
import shutil
from types import SimpleNamespace

import numba
import psutil
import pytest
from builders import random_system
from numba.core.caching import IndexDataCacheFile

import flexmes as fm
from flexmes.common import machine
from flexmes.solver.interior.jit import kernel

GB = 10**9


def doubled(number):
    return 2 * number


def is_loaded_from_cache():
    """Run the kernel as a new process would."""
    compiled = kernel(doubled)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:40], lambda _: b"\0" * 99])
def test_a_damaged_kernel_is_compiled_again_and_then_cached(suffix, damage, cache):
    assert not is_loaded_from_cache()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded_from_cache()
    assert is_loaded_from_cache()


def test_a_kernel_runs_when_the_disk_is_full_and_leaves_no_index_without_its_code(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert not is_loaded_from_cache()
    assert not list(cache.rglob("*.nbi"))


def test_a_kernel_runs_when_the_folder_of_the_cache_has_become_a_file(cache):
    compiled = kernel(doubled)
    shutil.rmtree(cache)
    cache.touch()
    assert compiled(21) == 42


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Set up the control groups of a machine with 64 GB free."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    monkeypatch.setattr(machine, "MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(machine, "CONTROL_GROUPS", tmp_path)

    def set_up(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return set_up


LIMITS = {
    "no control groups": ({}, 64),
    "no limit": ({"memberships": "0::/", "memory.max": "max", "memory.current": GB}, 64),
    "a limit above the machine's memory": ({"memberships": "0::/", "memory.max": 99 * GB}, 64),
    "version 2, where cached files do not count": (
        {
            "memberships": "0::/",
            "memory.max": 8 * GB,
            "memory.current": 5 * GB,
            "memory.stat": f"anon {2 * GB}\nactive_file {GB}\ninactive_file {2 * GB}",
        },
        6,
    ),
    "a batch job, whose limit is on a group above": (
        {
            "memberships": "0::/job/step",
            "job/step/memory.max": "max",
            "job/memory.max": 4 * GB,
            "job/memory.current": GB,
        },
        3,
    ),
    "version 1, with the container's group mounted as the top": (
        {
            "memberships": "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n0::/",
            "memory/memory.limit_in_bytes": 4 * GB,
            "memory/memory.usage_in_bytes": 3 * GB,
            "memory/memory.stat": f"total_inactive_file {GB}",
        },
        2,
    ),
}


@pytest.mark.parametrize("case", LIMITS)
def test_available_memory_respects_the_limit_of_a_container(case, container):
    files, gigabytes = LIMITS[case]
    container(files)
    assert machine.available_memory() == gigabytes * GB


def test_another_method_takes_over_in_a_full_container(container):
    container({"memberships": "0::/", "memory.max": GB, "memory.current": GB - 1000})
    assert "too little memory" in fm.solve(random_system(0, 12), method="interior").method
