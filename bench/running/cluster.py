"""The same tasks on Dask distributed. Each Dask thread supervises a worker process, so the limits are the same."""

import json
import logging
import queue
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...instances import InputError
from ...solvers import Status
from ..storage.cores import cores, physical_cores
from ..storage.environment import describe, version
from ..storage.task import Outcome, Task
from .pool import RESTARTED, Pool

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0
_RETIRE_SECONDS = 5.0


class Cluster:
    def __init__(self, address: str, on_note: Callable[[str], object]) -> None:
        try:
            from distributed import Client
            from distributed.comm.addressing import resolve_address
        except ImportError:
            raise InputError('--scheduler needs Dask: in the kilnbench folder, run pip install ".[dask]"') from None
        self._address, self._run, self._on_note = address, uuid.uuid4().hex, on_note
        # Dask would log each fault at length, beside our one message. The caller gets its logger back on closing.
        self._logger = logging.getLogger("distributed")
        self._log_level = self._logger.level
        self._logger.setLevel(logging.CRITICAL)
        try:
            resolve_address(address)  # A Client that fails on a malformed address hangs at exit.
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            self._logger.setLevel(self._log_level)
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def close(self) -> None:
        try:
            self._client.close(timeout=_CONNECT_SECONDS)
        finally:
            self._logger.setLevel(self._log_level)

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Dask itself gives a lost worker's tasks to the others. Only a few tasks for each thread are sent ahead."""
        from distributed import KilledWorker

        waiting, staffed, most_threads = iter(tasks), True, 1
        checked: tuple[dict[str, int], int] = {}, 1
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        sent: dict[str, tuple[Task, object]] = {}  # Dask forgets a task whose future nobody holds.
        try:
            while True:
                workers = self._client.nthreads()
                threads = sum(workers.values())
                while len(sent) < 8 + 3 * threads and (task := next(waiting, None)):
                    key = f"kilnbench-{self._run}-{task.key}"
                    future = self._client.submit(_perform, _Sealed(task), self._run, version(), key=key)
                    future.add_done_callback(finished.put)
                    sent[key] = task, future
                    most_threads = max(most_threads, task.entry.threads)
                if checked != (checked := (workers, most_threads)):
                    self._check_hosts(workers, most_threads)
                if not sent:
                    return
                if staffed and not threads:
                    self._on_note(
                        f"the Dask scheduler at {self._address} has no workers, so the run waits for one: "
                        f"start it with dask worker {self._address}"
                    )
                staffed = threads > 0
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = Outcome(Status.UNAVAILABLE.value, reason="every Dask worker that took it died")
                future.release()
                if outcome.restarts:
                    self._on_note(RESTARTED)
                yield sent.pop(future.key)[0], outcome
        except InputError:
            raise
        except Exception as error:  # Dask raises many kinds when a scheduler or a worker's software goes wrong.
            raise InputError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}). "
                "Finished results are stored: the same command resumes"
            ) from None

    def _check_hosts(self, workers: dict[str, int], threads: int) -> None:
        """Each Dask worker keeps within its own cores. Several on one host cannot see each other, so this warns."""
        from distributed.comm.addressing import get_address_host

        used, available = Counter[str](), dict[str, int]()
        for address, (own, physical) in self._client.run(_cores, on_error="ignore").items():
            host = get_address_host(address)
            used[host] += min(workers.get(address, 0), own // threads) * threads
            available[host] = physical
        for host in used:
            if used[host] > available[host]:
                self._on_note(
                    f"the Dask workers on {host} run {used[host]} threads of solvers on {available[host]} cores, which "
                    "distorts the timings: start fewer workers there, or with fewer --nthreads"
                )


def _cores() -> tuple[int, int]:
    """Runs on a Dask worker: the cores that it may use, and those of its host."""
    return cores(), max(physical_cores(), cores())


class _Sealed:
    """Hides a task from Dask, which would otherwise search its every number for futures."""

    def __init__(self, task: Task) -> None:
        self.task = task


_resting: dict[str, list[tuple[Pool, threading.Timer]]] = {}
_lock = threading.Lock()
_busy_cores: list[int] = []
_cores_freed = threading.Condition()


@contextmanager
def _holding_cores(threads: int) -> Iterator[None]:
    """Wait until this Dask worker has a core for each of a solver's threads. The solver's clock starts later."""
    if threads > cores():
        raise InputError(f"the suite asks for {threads} threads, but a Dask worker has {cores()} cores")
    with _cores_freed:
        _cores_freed.wait_for(lambda: sum(_busy_cores) + threads <= cores())
        _busy_cores.append(threads)
    try:
        yield
    finally:
        with _cores_freed:
            _busy_cores.remove(threads)
            _cores_freed.notify_all()


def _perform(sealed: _Sealed, run: str, wanted_version: str) -> Outcome:
    """Runs on a Dask worker. Its process is kept for the run's next task, and retired if none comes."""
    if version() != wanted_version:
        raise InputError(f"a Dask worker has kilnbench {version()}, but this is {wanted_version}")
    with _lock:
        pool, timer = _resting[run].pop() if _resting.get(run) else (Pool(1), None)
    if timer:
        timer.cancel()
    try:
        with _holding_cores(sealed.task.entry.threads):
            [(_, outcome)] = pool.run([sealed.task])
    except BaseException:
        pool.close()
        raise

    def retire() -> None:
        with _lock:
            if (pool, countdown) not in _resting.get(run, ()):
                return
            _resting[run].remove((pool, countdown))
        pool.close()

    countdown = threading.Timer(_RETIRE_SECONDS, retire)
    countdown.daemon = True
    with _lock:
        _resting.setdefault(run, []).append((pool, countdown))
    countdown.start()
    return replace(outcome, machine=json.dumps(describe()))
