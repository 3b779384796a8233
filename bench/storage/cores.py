"""How many solvers can run side by side without slowing each other."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator, Set
from functools import cache
from pathlib import Path


def physical_cores() -> int:
    """Those of the whole machine."""
    import psutil

    return psutil.cpu_count(logical=False) or os.cpu_count() or 1


@cache
def cores() -> int:
    """The physical cores that this process may use. Two threads of one core would distort each other's timings."""
    logical = os.cpu_count() or 1
    threads_per_core = max(logical // physical_cores(), 1)
    if sys.platform == "linux":
        allowed = os.sched_getaffinity(0)
    elif sys.platform == "win32":
        import psutil

        allowed = set(psutil.Process().cpu_affinity())
    else:
        allowed = set(range(logical))
    return usable_cores(allowed, threads_per_core, Path("/"))


def usable_cores(allowed: Set[int], threads_per_core: int, root: Path) -> int:
    """The cores behind the `allowed` processors, within any CPU quota. Linux describes both under `root`."""
    try:
        topology = (root / f"sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list" for cpu in allowed)
        physical = len({file.read_bytes() for file in topology})
    except OSError:
        physical = len({cpu // threads_per_core for cpu in allowed})
    return max(math.floor(min([physical, *_quotas(root)])), 1)


def _quotas(root: Path) -> Iterator[float]:
    """The quota, in cores, of the process's control group and of each group above it, in cgroup versions 1 and 2."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in memberships):
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        mount, group = root / "sys/fs/cgroup" / ("cpu" if controllers else ""), Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # A missing file, or "max", is no limit.
                quota, period = map(int, b" ".join((mount / folder / file).read_bytes() for file in files).split())
                if quota > 0:
                    yield quota / period
