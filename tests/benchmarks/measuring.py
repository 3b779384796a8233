"""What the benchmarks share: instances, and the time and peak memory of code in a fresh process."""

import itertools
import json
import os
import subprocess
import sys
import textwrap

WORKERS = int(os.environ.get("KILNBENCH_WORKERS", "2"))
_PROGRAM = """
import json, re, time
from pathlib import Path
from kilnbench.instances import generate, read
from kilnbench.solvers import solve
from kilnbench.solvers.processes import delegation
value = None
{setup}
start = time.perf_counter()
{timed}
seconds = time.perf_counter() - start
pids = ["self", *delegation.idle_processes()]
peaks = [re.search(r"VmHWM:\\s*(\\d+)", Path(f"/proc/{{pid}}/status").read_text()) for pid in pids]
print(json.dumps([seconds, sum(int(peak[1]) for peak in peaks) / 1024, value]))
"""


def measured(setup, timed):
    """The seconds that `timed` takes, the peak MB with any helpers (Linux only), and what it left in `value`."""
    program = _PROGRAM.format(setup=textwrap.dedent(setup), timed=textwrap.dedent(timed))
    return json.loads(subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, check=True).stdout)


def summary(table):
    """A run's results, for each solver."""
    return "; ".join(
        f"{solver} proves {(rows['status'] == 'optimal').sum()} of {len(rows)}, worst gap {rows['gap'].max():.3%}, "
        f"longest {rows['seconds'].max():.2f} s, peak {rows['peak_mb'].max():.0f} MB"
        for solver, rows in table.groupby("solver")
    )


def files(*paths):
    return f"files = {json.dumps(list(map(str, paths)))}"


def wide(seed):
    """96 new instances in the ranges of wide.jsonl, as the tables of a suite."""
    sizes, times = ((0, 10), (0, 5), (2, 4), (4, 8)), ((20, "whole"), (100, "whole"), (10, "real-times"))
    cells = itertools.product((50, 100, 300, 1000), (20, 100), sizes, times)
    learning = itertools.cycle(((1, 0), (0.5, -0.5), (0.1, -0.9), (0.9, -0.1), (0.5, -0.3)))
    return "\n[[instances]]\n".join(
        f'generator = "pi3"\nn = {n}\ncapacity = {D}\nmin_size = {max(low * D // 10, 1)}\nmax_size = {high * D // 10}\n'
        f'max_time = {longest}\nvalues = "{values}"\nM = {M}\nalpha = {alpha}\nseeds = [{seed}]'
        for (n, D, (low, high), (longest, values)), (M, alpha) in zip(cells, learning, strict=False)
    )


def measured_sizes(seed):
    """32 new instances like those of measured.jsonl. Sizes have eight digits."""
    cells = itertools.product((50, 120, 300, 1000), ((1, 100), (1, 50), (20, 50), (40, 80)), ("whole", "real-times"))
    learning = itertools.cycle(((1, 0), (0.5, -0.5), (0.1, -0.9), (0.9, -0.1), (0.5, -0.3)))
    return "\n[[instances]]\n".join(
        f'generator = "pi3"\nn = {n}\ncapacity = {10**8}\nmin_size = {low * 10**6}\nmax_size = {high * 10**6}\n'
        f'values = "{values}"\nM = {M}\nalpha = {alpha}\nseeds = [{seed}]'
        for (n, (low, high), values), (M, alpha) in zip(cells, learning, strict=False)
    )


def trindade(seed):
    """54 new instances of 100 to 1000 jobs in Trindade, de Araújo and Fampa's ranges, half with learning."""
    cells = itertools.product((100, 500, 1000), (20, 50, 100), ((0, 10), (2, 4), (4, 8)), (20, '"n"'))
    learning = itertools.cycle((1, 0.5, 0.5, 1))
    return "\n[[instances]]\n".join(
        f'generator = "pi3"\nn = {n}\ncapacity = {D}\nmin_size = {max(low * D // 10, 1)}\nmax_size = {high * D // 10}\n'
        f"max_time = {longest}\nM = {M}\nalpha = -0.3\nseeds = [{seed}]"
        for (n, D, (low, high), longest), M in zip(cells, learning, strict=False)
    )
