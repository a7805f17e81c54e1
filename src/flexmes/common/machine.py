"""How much memory this process can still take."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

MEMBERSHIPS = Path("/proc/self/cgroup")
CONTROL_GROUPS = Path("/sys/fs/cgroup")


class _MemoryFiles(NamedTuple):
    """Where one version of Linux's control groups keeps its figures."""

    folder: str
    limit: str
    usage: str
    file_cache: tuple[str, ...]
    """The entries of `memory.stat` that count as usage, although the kernel frees them on demand."""


_VERSION_1 = _MemoryFiles(
    "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")
)
_VERSION_2 = _MemoryFiles("", "memory.max", "memory.current", ("active_file", "inactive_file"))


def available_memory() -> int:
    """Return the bytes that are free both on the machine and within the limit of a container or batch job."""
    import psutil  # Only large models ask.

    available = psutil.virtual_memory().available
    for group, files in _control_groups():
        # A group without a limit has no such file, or the word "max" in it.
        with suppress(OSError, ValueError):
            available = min(available, int((group / files.limit).read_text()) - _usage(group, files))
    return max(0, available)


def _control_groups() -> Iterator[tuple[Path, _MemoryFiles]]:
    """Yield the group of this process and all above it. In a container, its own group is usually mounted as the top."""
    try:
        memberships = [line.split(":", 2) for line in MEMBERSHIPS.read_text(errors="replace").splitlines()]
    except OSError:
        return
    for _, controllers, name in memberships:
        if not controllers or "memory" in controllers.split(","):
            files, group = _VERSION_1 if controllers else _VERSION_2, Path(name.lstrip("/"))
            for level in (group, *group.parents):
                yield CONTROL_GROUPS / files.folder / level, files


def _usage(group: Path, files: _MemoryFiles) -> int:
    usage = 0
    with suppress(OSError, ValueError):
        usage = int((group / files.usage).read_text())
        statistics = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        usage -= sum(int(statistics.get(name, 0)) for name in files.file_cache)
    return max(0, usage)
