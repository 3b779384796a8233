"""A schedule as a picture: time runs across, and each batch stacks its jobs up to the capacity."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...instances import Instance
from ...instances.schedule import Batches, Firing, timeline
from ...instances.tables.units import SECONDS_IN
from ..output.plot import BLACK, GREY, ORANGE, SKY, Plot, label
from .clock import Units
from .schedules import NO_UNITS, job_name

_DRAWN_JOBS = 3000
_LABELLED_BLOCKS = 150
_TICKS = 10
_TICK_SECONDS = (
    1,
    5,
    15,
    30,
    *(60 * minutes for minutes in (1, 2, 5, 15, 30)),
    *(3600 * h for h in (1, 2, 3, 6, 12, 24, 48, 168)),
)


def gantt(
    instance: Instance,
    schedule: Batches,
    title: str,
    until: float = 0,
    size: tuple[float, float] = (9, 4),
    units: Units = NO_UNITS,
) -> Plot:
    """`until` extends the time axis, so that two schedules can share a scale."""
    return Plot("gantt", title, partial(_draw, instance, schedule, title, until, size, units), size)


def _draw(
    instance: Instance, schedule: Batches, title: str, until: float, size: tuple[float, float], units: Units, axes: Axes
) -> None:
    firings, capacity = timeline(instance, schedule), float(instance.capacity)
    end = max(until, firings[-1].end)
    boxes, colours = [], []
    stacks = [_blocks(instance, firing) for firing in firings]
    labelled = sum(map(len, stacks)) <= _LABELLED_BLOCKS
    for firing, blocks in zip(firings, stacks, strict=True):
        base = 0.0
        for width, height, name in blocks:
            boxes.append(_box(firing.start, base, width, height))
            colours.append((SKY, ORANGE)[firing.position % 2 == 0])
            if labelled:
                inches = width / end * (size[0] - 0.7), height / capacity * (size[1] - 1.2)
                _name(axes, name, firing.start + width / 2, base + height / 2, inches)
            base += height
    many = len(boxes) > 400
    if not many:
        frames = [_box(firing.start, 0, firing.end - firing.start, capacity) for firing in firings]
        axes.add_collection(PolyCollection(frames, facecolors="#f3f3f3", edgecolors="#cccccc", linewidths=0.5))
    axes.add_collection(
        PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=0.7 * (not many), rasterized=many)
    )
    _number_the_batches(axes, firings, end, size[0] - 0.7)
    axes.axhline(capacity, color=GREY, lw=0.8, ls="--")
    axes.axvline(firings[-1].end, color=BLACK, lw=1)
    axes.set(xlim=(0, 1.01 * end), ylim=(0, 1.03 * capacity), ylabel=units.titled("Load", "size"))
    _time_axis(axes, units, end)
    axes.set_title(label(title, 110), loc="left", fontsize=9.5)


def _number_the_batches(axes: Axes, firings: Sequence[Firing], end: float, inches: float) -> None:
    """Above the chart, each batch's number that has room."""
    places, numbers, free_from = [], [], -math.inf
    for firing in firings:
        middle, half = (firing.start + firing.end) / 2, 0.04 * (len(str(firing.position)) + 0.6) * end / inches
        if middle - half >= free_from:
            places.append(middle)
            numbers.append(str(firing.position))
            free_from = middle + half * (1 if len(firings) < 100 else 4)
    top = axes.secondary_xaxis("top")
    top.set_xticks(places, numbers, fontsize=7.5)
    top.tick_params(length=2, pad=1)
    top.set_xlabel("Batch", fontsize=8)


def _blocks(instance: Instance, firing: Firing) -> list[tuple[float, float, str]]:
    """The width, height and name of each block. Copies of a job are one block, and with very many jobs a batch is."""
    span, longest = firing.end - firing.start, max(instance.times[job] for job in firing.jobs)
    if instance.n > _DRAWN_JOBS:
        return [(span, float(firing.load), "")]
    ordered = sorted(firing.jobs, key=lambda job: -instance.times[job])
    copies = Counter((instance.times[job], instance.sizes[job], job_name(instance, job)) for job in ordered)
    return [
        (span * time / longest, count * float(size), label(name, 24) + f" × {count}" * (count > 1))
        for (time, size, name), count in copies.items()
    ]


def _time_axis(axes: Axes, units: Units, end: float) -> None:
    axes.set_xlabel("Time of day" if units.start else units.titled("Time", "time"))
    if units.start or units.clock:
        # Ticks fall on round times of the clock.
        second = 1 / SECONDS_IN[units.time]
        step = next((step * second for step in _TICK_SECONDS if end / (step * second) <= _TICKS), end / _TICKS)
        past = (units.start - units.start.replace(hour=0, minute=0, second=0)).seconds * second if units.start else 0
        ticks = np.arange(-past % step, end, step).tolist()
        labels = [units.on_the_clock(one) if units.start else units.elapsed(one, end) for one in ticks]
        days, times = zip(*(text.rpartition(" ")[::2] for text in labels), strict=True)
        new_days = [f"\n{day}" * (day != before) for day, before in zip(days, ["", *days], strict=False)]
        axes.set_xticks(ticks, [time + day for time, day in zip(times, new_days, strict=True)])


def _box(x: float, y: float, width: float, height: float) -> list[tuple[float, float]]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def _name(axes: Axes, text: str, x: float, y: float, inches: tuple[float, float]) -> None:
    """Write a name in its block, lying or standing, if it fits."""
    for rotation, (along, across) in ((0, inches), (90, inches[::-1])):
        if along > 0.062 * len(text) + 0.03 and across > 0.11:
            axes.text(x, y, text, ha="center", va="center", fontsize=7.5, rotation=rotation)
            return
