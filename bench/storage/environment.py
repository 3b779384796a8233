"""The software and hardware that a run used."""

import contextlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from .cores import cores

_LIBRARIES = (
    "kilnbench",
    "highspy",
    "ortools",
    "pulp",
    "cbcbox",
    "numba",
    "llvmlite",
    "numpy",
    "pandas",
    "distributed",
)


@cache
def version() -> str:
    return metadata.version("kilnbench")


@cache
def describe() -> dict[str, str]:
    import psutil

    facts = {
        "processor": _processor(),
        "cores": str(cores()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            facts[library] = metadata.version(library)
    return facts


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or "unknown"
