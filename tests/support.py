"""Instances and small tools that several test files use."""

import contextlib
import csv
import json
import os
import random
import subprocess
import sys
import textwrap
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import strategies as st

from kilnbench.instances import Instance, read_all
from kilnbench.instances.learning.estimation import fit
from kilnbench.solvers import solve
from kilnbench.solvers.run import Run

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
PUBLIC = Path(os.environ.get("KILNBENCH_PUBLIC") or ROOT.parent / "shared" / "public")
COMMAND = [sys.executable, str(ROOT / "tests" / "unrendered.py")]
ORDINARY = {"solver": "exact", "proving": False, "weakened": False, "cold_start": False}
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="KILNBENCH_PUBLIC names no folder of benchmark files")


def reference(name):
    """Each reference instance with its line of recorded values."""
    path = DATA / f"{name}.jsonl"
    return list(zip(read_all(path), map(json.loads, path.read_text().splitlines()), strict=True))


def random_instance(seed, fewest=1, most=9, capacities=(4, 7, 10, 12, 20, 50), equal_sizes=False):
    rng = random.Random(seed)
    n, capacity = rng.randint(fewest, most), rng.choice(capacities)
    low, high = rng.choice([(1, capacity), (1, capacity // 2 + 1), (capacity // 5 + 1, capacity * 3 // 5 + 1)])
    sizes = [rng.randint(low, high) for _ in range(n)]
    length = rng.choice(
        [
            lambda: rng.randint(1, 3),
            lambda: rng.randint(1, 10),
            lambda: round(rng.uniform(1, 10), 3),
            lambda: rng.choice([1, 100, 10_000]),
        ]
    )
    M, alpha = rng.choice([0, 0.1, 0.5, 0.9, 1]), rng.choice([0, -0.1, -0.5, -0.9, -2])
    return Instance([sizes[0]] * n if equal_sizes else sizes, [length() for _ in range(n)], capacity, M, alpha)


def instances(**shape):
    return st.integers(0, 10**9).map(lambda seed: random_instance(seed, **shape))


def optimum(instance):
    return solve(instance, "brute", time_limit=None).makespan


def fewest_batches(instance, jobs=None):
    sizes = [instance.sizes[job] for job in jobs] if jobs is not None else instance.sizes
    return round(optimum(replace(instance, sizes=sizes, times=[1] * len(sizes), M=1)))


def all_packings(instance):
    """Every partition of the jobs into batches that fit."""
    packings = [[]]
    for job, size in enumerate(instance.units):
        packings = [
            [*packing[:at], [*batch, job], *packing[at + 1 :]]
            for packing in packings
            for at, batch in enumerate([*packing, []])
            if sum(instance.units[other] for other in batch) + size <= instance.room
        ]
    return packings


def simulated_log(M, alpha, batches, noise, seed):
    positions = np.arange(1, batches + 1)
    return positions, (M + (1 - M) * positions**alpha) * np.random.default_rng(seed).lognormal(0, noise, batches)


def coverage(M, alpha, batches, noise, logs):
    """The shares of simulated logs whose intervals hold the true M and the true α."""
    fits = [fit(*simulated_log(M, alpha, batches, noise, seed)) for seed in range(logs)]
    return np.mean([(one.M_low <= M <= one.M_high, one.alpha_low <= alpha <= one.alpha_high) for one in fits], axis=0)


def close(value):
    return pytest.approx(value, rel=1e-6)


def kilnbench(*arguments, cwd=None, **more):
    """Run the command line in a process of its own."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, cwd=cwd, **more)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def write_suite(folder, solvers, code="", instances='generator = "pi3"\nn = 8\nseeds = 3', top=""):
    """A suite file, with the user's code beside it as mine.py."""
    (folder / "mine.py").write_text(textwrap.dedent(code))
    listed = solvers if isinstance(solvers, str) else json.dumps(solvers)
    (folder / "suite.toml").write_text(f"solvers = {listed}\n{top}\n[[instances]]\n{instances}\n", encoding="utf-8")
    return folder / "suite.toml"


@contextlib.contextmanager
def started(suite, *more):
    command = [*COMMAND, "run", suite, "--out", suite.parent / "out", "--workers", "1", *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


CURVES = ["max(k^-0.4, 0.6)", "0.4 + 0.6*exp(-(k-1)/2)", [1, 1, 0.3], [0.5], "1/k^3"]


def random_shop(seed, fewest=2, most=9, kilns=("one", "alike", "unequal"), **shape):
    """With families half of the time, and always on one kiln. One in four has another curve."""
    instance, rng = random_instance(seed, fewest, most, **shape), random.Random(-seed)
    kind = rng.choice(kilns)
    if kind == "one" or rng.random() < 0.5:
        instance = replace(instance, families=["a", "b", *rng.choices("abc", k=instance.n - 2)])
    if rng.random() < 0.25:
        instance = replace(instance, M=1, alpha=0, curve=rng.choice(CURVES))
    if kind == "unequal":
        capacities = [instance.capacity, *(rng.randint(1, instance.capacity - 1) for _ in range(rng.randint(1, 3)))]
        return replace(instance, capacity=None, machines=None, capacities=rng.sample(capacities, len(capacities)))
    return replace(instance, machines=1 if kind == "one" else rng.randint(2, 4))


def shops(**shape):
    return st.integers(0, 10**9).map(lambda seed: random_shop(seed, **shape))


def order_book(lines, capacities, seed, **learning):
    """Like those of unequal.jsonl: twelve products and three recipes. Heavy pieces are few, and take longer."""
    rng = random.Random(seed)
    products = [round(0.8 * 90 ** rng.random() ** 1.3, 1) for _ in range(12)]
    recipes, jobs = {"bisque": 8, "glaze": 10, "lustre": 5}, []
    for line in range(lines):
        size, recipe = rng.choice(products), rng.choice(list(recipes))
        time = recipes[recipe] + (size > 2) + (size > 20)
        jobs += [(size, time, recipe, f"order {line}")] * rng.randint(1, 24 if size < 4 else 8 if size < 20 else 5)
    sizes, times, families, names = zip(*jobs, strict=True)
    name = f"orders{lines}-m{len(capacities)}-seed{seed}"
    return Instance(sizes, times, capacities=capacities, families=families, job_names=names, name=name, **learning)


def worst_start(instance):
    """A run with the worst of schedules, so that every bound has room to go wrong."""
    run, kiln = Run(instance), instance.rooms.index(instance.room)
    run.offer([[[job] for job in range(instance.n)] * (other == kiln) for other in range(instance.machines)])
    run.prove(run.levels.rounded_up(run.levels.times[0] * run.levels.weights[-1]))
    return run


def extreme(seed):
    """Times from 10⁻⁶ to 10¹⁵, spread widely or nearly tied, under curves that may fall by 10⁸ at a step."""
    rng = random.Random(seed)
    n, spread, large = rng.randint(4, 6), rng.choice([1, 4, 8, 12]), 10 ** rng.randint(2, 14)
    least = 10 ** rng.uniform(-6, 15 - spread)
    length = rng.choice(
        [
            lambda: least * 10 ** rng.uniform(0, spread),
            lambda: float(f"{least * 10 ** rng.uniform(0, spread):.2g}"),
            lambda: large * rng.randint(1, 4) + rng.randint(0, 3),
            lambda: rng.randint(1, 10 * large),
        ]
    )
    steep = [1, *sorted((10 ** -rng.uniform(0, rng.choice([2, 8])) for _ in range(2)), reverse=True)]
    learning = rng.choice([{}, {"curve": steep}, {"curve": steep}, {"M": 0, "alpha": rng.choice([-1e-6, -1, -10])}])
    kilns = rng.choice([{"capacity": 10}, {"capacity": 10, "machines": 2}, {"capacities": [10, 7, rng.randint(3, 10)]}])
    return Instance([rng.randint(1, 7) for _ in range(n)], [length() for _ in range(n)], **kilns, **learning)


def another_week(seed):
    """As many lines as week.csv, drawn from its own, with other weights and quantities."""
    rng, jobs = random.Random(seed), []
    lines = list(csv.reader((DATA / "week.csv").read_text().splitlines()))[1:]
    for number, (_, _, _, quantity, weight, recipe, hours, *_) in enumerate(rng.choices(lines, k=len(lines))):
        piece = min(round(float(weight) * rng.uniform(0.8, 1.25), 2), 1200), float(hours), recipe, f"line {number}"
        jobs += [piece] * max(round(int(quantity) * rng.uniform(0.8, 1.25)), 1)
    sizes, times, families, names = zip(*jobs, strict=True)
    return Instance(sizes, times, capacities=[1200, 800, 450], families=families, job_names=names)


OBJECTIVES = ("makespan", "max-lateness", "total-tardiness", "total-completion")


def with_dates(instance, seed, objective=None):
    """Dates on the scale of its times, whole or not. Some due dates are missing, negative or far off."""
    rng, span = random.Random(seed), sum(instance.times) / instance.machines
    objective = objective or rng.choice(OBJECTIVES)

    def date(low, high):
        drawn = rng.uniform(low, high) * span
        return round(drawn) if seed % 2 else drawn

    releases = [date(0, 0.6) for _ in instance.times] if objective == "makespan" or rng.random() < 0.6 else None
    dues = [date(0, 1), *(rng.choice([date(-0.1, 1)] * 8 + [None, 1e6 * span]) for _ in instance.times[1:])]
    priorities = [rng.choice([0, 1, 1, 2, 5 if seed % 2 else 0.37]) for _ in dues] if "total" in objective else None
    return replace(instance, releases=releases, dues=dues, priorities=priorities, objective=objective)


def random_dated(seed, fewest=2, most=7):
    """A quarter have extreme times and curves."""
    if seed % 4 == 3 and fewest <= 6:
        return with_dates(extreme(seed), seed // 4)
    return with_dates(random_shop(seed, fewest, most) if seed % 3 else random_instance(seed, fewest, most), seed // 4)


def dated(**shape):
    return st.integers(0, 10**9).map(lambda seed: random_dated(seed, **shape))
