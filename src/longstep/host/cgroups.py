"""The limits of Linux's control groups, of version 1 or 2. Other systems have none of these files, and so no limit.

A process is bound by its own group and by each one above it. Slurm, systemd and nested containers set their limits
somewhere along that path, and only a plain container sets them at the root.
"""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable
from pathlib import PurePosixPath

MEMBERSHIPS = "/proc/self/cgroup"
MOUNTS = "/proc/self/mountinfo"

# By version: the files of the limit and of the usage, and the lines of memory.stat for the cache that can be dropped.
_MEMORY_FILES = {
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file ", "total_active_file ")),
    2: ("memory.max", "memory.current", ("inactive_file ", "active_file ")),
}
_CPU_FILES = {1: ("cpu.cfs_quota_us", "cpu.cfs_period_us"), 2: ("cpu.max",)}


def text_of(path: str) -> str:
    """Empty if there is no such file."""
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read().decode(errors="surrogateescape")
    except OSError:
        return ""


def numbers_in(path: str, *labels: str) -> list[int]:
    """Those that follow these beginnings of a line."""
    text = "\n" + text_of(path)
    return [int(found[1]) for label in labels if (found := re.search(rf"\n{label} *(\d+)", text))]


def _unescaped(path: str) -> PurePosixPath:
    return PurePosixPath(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path))


@functools.cache
def _groups(memberships: str, controller: str) -> list[tuple[int, PurePosixPath]]:
    """The version and the folder of each group that binds the process, as far up as it can see."""
    own = {}
    for controllers, path in re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", memberships):
        if not controllers or controller in controllers.split(","):
            own[1 if controllers else 2] = PurePosixPath(path)
    groups = []
    mounts = re.findall(r"(?m)^\d+ \d+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", text_of(MOUNTS))
    for root, mount_point, kind, options in mounts:
        version = 2 if kind == "cgroup2" else 1
        path = own.get(version)
        if path and (version == 2 or controller in options.split(",")) and path.is_relative_to(_unescaped(root)):
            below = path.relative_to(_unescaped(root))
            groups += [(version, _unescaped(mount_point) / each) for each in (below, *below.parents)]
    return groups


def free_bytes(physical: int, resident: Callable[[], int]) -> float:
    """A group's usage counts all its processes. If it is not reported, this process's `resident` size stands in."""
    free = math.inf
    for version, folder in _groups(text_of(MEMBERSHIPS), "memory"):
        limit_file, usage_file, cache_labels = _MEMORY_FILES[version]
        limit = text_of(f"{folder}/{limit_file}").strip()
        if limit.isdigit() and int(limit) < physical:
            usage = numbers_in(f"{folder}/{usage_file}", "")
            used = usage[0] - sum(numbers_in(f"{folder}/memory.stat", *cache_labels)) if usage else resident()
            free = min(free, int(limit) - used)
    return free


@functools.cache
def most_cores() -> float:
    """The least quota of processor time, in cores and rounded up."""
    cores = math.inf
    for version, folder in _groups(text_of(MEMBERSHIPS), "cpu"):
        words = [word for name in _CPU_FILES[version] for word in text_of(f"{folder}/{name}").split()]
        if len(words) == 2 and all(word.isdigit() and int(word) for word in words):  # no quota is "max" or -1
            cores = min(cores, math.ceil(int(words[0]) / int(words[1])))
    return cores
