"""Solver libraries run in helper processes, one kind of helper for each library.

This enforces time limits from outside, since HiGHS and CBC can overrun theirs, and it keeps highspy and ortools
apart, since some of their versions cannot share a process. Helpers are kept for the next call.
"""

import atexit
import math
import os
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

from ..result import LibraryFault, SolverError, Unavailable
from ..run import Progress, Run, warm_up
from . import team
from .child import Child, descendants
from .library import Library

Report = Callable[[object], None]
Work = Callable[[Run], None]
Value = TypeVar("Value")

# A helper is killed this long after the deadline: some seconds, and a share of the time, up to a limit.
_GRACE_SECONDS, _GRACE_SHARE, _LONGEST_GRACE = 0.15, 0.03, 2.0

_idle: dict[Library, list[Child]] = {}
_lock = threading.Lock()


class NotLoaded(Exception):
    """The run needs a library that is too slow to load on its clock."""

    def __init__(self, library: Library) -> None:
        self.library = library


def delegate(run: Run, library: Library, work: Work) -> None:
    """Do the work in a helper, until it ends or the time is up.

    If the library dies or raises, the run keeps its schedule and its bound, and is told the reason.
    """
    if not run.remaining:
        return
    library = library.for_threads(run.threads)
    if library.notice and run.may_restart and library.name not in idle_processes().values():
        raise NotLoaded(library)
    give_up = run.deadline + _GRACE_SECONDS + min(_GRACE_SHARE * run.remaining, _LONGEST_GRACE)
    start = Run(run.instance, run.deadline, run.threads, batches=run.batches, makespan=run.makespan)
    start.lower_bound, start.bound_source, start.packing = run.lower_bound, run.bound_source, run.packing
    start.withheld = run.withheld
    try:
        _converse(library, partial(_work, library=library, work=work, run=start), run.absorb, give_up)
    except LibraryFault as fault:
        run.explain(fault.stop, str(fault))


def call(library: Library, function: Callable[[], Value]) -> Value:
    """The function's value, computed in a helper."""
    try:
        return cast(Value, _converse(library, partial(_call, library=library, function=function)))
    except LibraryFault as fault:
        raise SolverError(str(fault)) from None


def prepare(library: Library) -> None:
    """Have a helper ready with its imports done, so that the next run is not timed for them."""
    with suppress(LibraryFault):  # The solve will meet it again, and say so.
        _converse(library, partial(_call, library=library, function=warm_up))


def idle_processes() -> dict[int, str]:
    """The library of each idle helper and of its workers, by process id."""
    with _lock:
        idle = [(helper, library) for library, helpers in _idle.items() for helper in helpers]
        own = {helper.pid: library for helper, library in idle if helper.owner == os.getpid() and helper.alive}
    teams = {
        worker.pid: library.name for pid, library in own.items() if library.threads > 1 for worker in descendants(pid)
    }
    return {pid: library.name for pid, library in own.items()} | teams


@atexit.register
def release() -> None:
    """End all idle helpers."""
    with _lock:
        for helpers in _idle.values():
            while helpers:
                if (helper := helpers.pop()).owner == os.getpid():
                    helper.kill()


def _converse(
    library: Library,
    function: Callable[[Report], object],
    on_report: Callable[[Any], object] = lambda news: None,
    give_up: float = math.inf,
) -> object:
    """The function's value from a helper, or None if it had to be killed at the time `give_up`."""
    with _lock:
        idle = _idle.setdefault(library, [])
        idle[:] = [one for one in idle if one.owner == os.getpid() and one.alive]
        helper = idle.pop() if idle else Child(queue.SimpleQueue())
    message = None
    try:
        helper.call(function)
        while True:
            try:
                message = helper.inbox.get(timeout=min(max(give_up - time.monotonic(), 0), 3600))
            except queue.Empty:
                if time.monotonic() >= give_up:
                    return None
                continue
            if message.kind != "report":
                return message.outcome()
            on_report(message.value)
    finally:
        if message is None or message.kind == "report" or not helper.alive or helper.outgrown():
            helper.kill()
        else:
            with _lock:
                idle.append(helper)


def _call(report: Report, library: Library, function: Callable[[], object]) -> object:
    try:
        library.load()
    except ImportError as error:
        raise Unavailable(f"its library cannot be loaded ({error}): reinstall kilnbench with pip") from None
    team.gather(library.threads, library.load)
    return function()


def _work(report: Report, library: Library, work: Work, run: Run) -> None:
    run.listener = report
    _call(report, library, partial(work, run))
    report(Progress(spent=run.log))
