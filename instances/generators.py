"""Seeded random instances. The same arguments give the same instance on every machine and Python version."""

import hashlib
import math
import random
from collections.abc import Sequence
from typing import Any

from .errors import InputError, shown, unknown
from .instance import Instance
from .learning.curves import as_curve, described
from .limits import MAX_FAMILIES, MAX_JOBS
from .values import Number, exact, number, positive, whole

GENERATORS = ("pi1", "pi2", "pi3", "paper")
VALUES = ("whole", "real", "real-times")
REAL_DECIMALS = 6
DEFAULT_JOBS, DEFAULT_CAPACITY = 100, 50
_WIDEST_SPREAD = 1000


def generate(
    generator: str = "paper",
    *,
    n: int = DEFAULT_JOBS,
    capacity: Number | None = None,
    min_size: Number = 1,
    max_size: Number | None = None,
    min_time: Number = 1,
    max_time: Number = 10,
    M: float | None = None,
    alpha: float | None = None,
    curve: str | Sequence[float] | None = None,
    values: str = "whole",
    seed: int = 0,
    machines: int | None = None,
    capacities: Sequence[Number] | None = None,
    families: int = 1,
    releases: Number | None = None,
    dues: Number | None = None,
    objective: str | None = None,
    same_jobs: bool = False,
) -> Instance:
    """Sizes uniform on min_size..max_size (default: the capacity) and times uniform on min_time..max_time.

    The capacity is 50 unless given. Without a `curve`, M is 0.5 and alpha −0.5 unless given. Each job gets one of so
    many `families`, at random.

    `pi1` has unit sizes and `pi2` unit times. `pi3` draws both, and `paper` is another name for it, because the
    paper's experiment is a grid of such instances. Every parameter enters the seed, so that the cells of a grid are
    independent samples. Only the kilns, families, dates and objective do not, so that their effect is measured on the
    same jobs. With `same_jobs`, nor does the learning curve.

    `releases` and `dues` are spreads, as multiples of the span: the sum of size times time over the sum of the
    capacities. A release is uniform from 0 to its spread. A due date follows the release and the job's time by a
    slack that is uniform from 0 to its spread.
    """
    if generator not in GENERATORS:
        raise unknown("generator", generator, GENERATORS)
    if values not in VALUES:
        raise unknown("kind of values", values, VALUES)
    if not isinstance(same_jobs, bool):
        raise InputError(f"same_jobs must be true or false, not {shown(same_jobs)}")
    n, seed = whole(n, "n", most=MAX_JOBS), whole(seed, "seed", least=0)
    kilns: dict[str, Any] = {"capacity": DEFAULT_CAPACITY if capacity is None and capacities is None else capacity}
    kilns |= {"machines": machines, "capacities": capacities}
    probe = Instance([1e-30], [1], **kilns)
    capacity, max_time = probe.capacity, positive(max_time, "max_time")
    families = whole(families, "families", most=MAX_FAMILIES)
    min_size, min_time = positive(min_size, "min_size"), positive(min_time, "min_time")
    max_size = capacity if max_size is None else positive(max_size, "max_size")
    if generator == "pi1":
        min_size = max_size = 1
    if generator == "pi2":
        min_time = max_time = 1
    if not exact(min_size) <= exact(max_size) <= exact(capacity):
        raise InputError(f"need min_size ≤ max_size ≤ capacity, but they are {min_size}, {max_size} and {capacity}")
    if max_time < min_time:
        raise InputError(f"max_time must be at least min_time, {min_time}, not {max_time}")
    learning: dict[str, Any] = {"M": 0.5 if M is None else M, "alpha": -0.5 if alpha is None else alpha}
    times_part = f"{float(min_time):.15g}.." * (min_time != 1) + f"{float(max_time):.15g}"
    cell = f"n{n}-D{float(capacity):.15g}-s{float(min_size):.15g}..{float(max_size):.15g}-t{times_part}"
    without_curve = cell
    if curve is None:
        cell += f"-M{float(number(learning['M'], 'M')):.15g}-a{float(number(learning['alpha'], 'alpha')):.15g}"
    elif M is None and alpha is None:
        learning = {"curve": curve}
        cell += f"-curve{hashlib.sha256(described(as_curve(curve)).encode()).hexdigest()[:6]}"
    else:
        raise InputError("give either a curve, or M and alpha, but not both")
    kind = "" if values == "whole" else f"-{values}"
    jobs, cell = (without_curve if same_jobs else cell) + kind, cell + kind + "-samejobs" * same_jobs
    rng = random.Random(f"{jobs}/{seed}")
    sizes = _uniform(rng, n, min_size, max_size, values == "real", "size")
    times = _uniform(rng, n, min_time, max_time, values != "whole", "time")
    labels = [f"f{family}" for family in _uniform(rng, n, 1, families, False, "family")] if families > 1 else None
    if probe.capacities:
        cell += "-kilns" + "+".join(f"{float(one):.15g}" for one in probe.capacities)
    cell += f"-m{probe.machines}" * (probe.machines > 1 and not probe.capacities) + f"-f{families}" * (families > 1)
    dates: dict[str, Any] = {}
    if releases is not None or dues is not None:
        room = math.fsum(map(float, probe.capacities or [capacity] * probe.machines))
        span = math.fsum(float(size) * float(time) for size, time in zip(sizes, times, strict=True)) / room
        spreads = spread(releases, "releases"), spread(dues, "dues")
        dates = _dates(random.Random(f"{jobs}/{seed}/dates"), times, span, *spreads, real=values != "whole")
        cell += "".join(
            f"-{tag}{one:.15g}" for tag, one in zip(("rel", "due"), spreads, strict=True) if one is not None
        )
    if objective is not None:
        dates["objective"], cell = objective, f"{cell}-{objective}"
    name = f"{generator}-{cell}-seed{seed}"
    return Instance(sizes, times, name=name, families=labels, **kilns, **learning, **dates)


def spread(value: object, what: str) -> float | None:
    if value is not None and not 0 <= number(value, what) <= _WIDEST_SPREAD:
        raise InputError(f"{what} is a spread from 0 to {_WIDEST_SPREAD}, such as 0.5, not {shown(value)}")
    return None if value is None else float(number(value, what))


def _dates(
    rng: random.Random, times: Sequence[Number], span: float, releases: float | None, dues: float | None, real: bool
) -> dict[str, Any]:
    """The same random numbers serve every spread, so a wider one only stretches the dates."""

    def drawn(share: float | None) -> list[Any]:
        return [round(rng.random() * (share or 0) * span, REAL_DECIMALS if real else None) for _ in times]

    released, slacks = drawn(releases), drawn(dues)
    due = [
        round(start + float(time) + slack, REAL_DECIMALS)
        for start, time, slack in zip(released, times, slacks, strict=True)
    ]
    return {"releases": released, "dues": None if dues is None else [one if one % 1 else int(one) for one in due]}


def _uniform(rng: random.Random, n: int, low: Number, high: Number, real: bool, what: str) -> list[Any]:
    # Only Random.random() is promised to give the same stream in every Python version.
    if real and low != high:
        start, stop = float(low), float(high)
        return [min(max(round(start + rng.random() * (stop - start), REAL_DECIMALS), start), stop) for _ in range(n)]
    if low == high:
        return [low] * n
    if low != int(low) or high != int(high):
        raise InputError(f"whole values need whole {what} limits, not {shown(low)} and {shown(high)}")
    first, span = int(low), int(high) - int(low) + 1
    return [first + min(int(rng.random() * span), span - 1) for _ in range(n)]
