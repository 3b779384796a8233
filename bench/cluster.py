"""The same tasks on Dask distributed. Each Dask thread supervises a worker process, so the limits are the same."""

import json
import logging
import threading
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..instances import InputError
from ..solvers import Status
from .environment import describe, version
from .pool import Pool
from .task import Outcome, Task

_CONNECT_SECONDS = 10
_RETIRE_SECONDS = 5.0


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm.addressing import resolve_address
        except ImportError:
            raise InputError('--scheduler needs Dask: in the kilnbench folder, run pip install ".[dask]"') from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address, self._run = address, uuid.uuid4().hex
        try:
            resolve_address(address)  # A Client that fails on a malformed address hangs at exit.
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Dask itself gives a lost worker's tasks to the others. Only a few tasks for each thread are sent ahead."""
        from distributed import KilledWorker, as_completed

        waiting, finished = iter(tasks), as_completed(loop=self._client.loop)
        sent: dict[str, Task] = {}
        try:
            while True:
                window = 8 + 3 * sum(self._client.nthreads().values())
                while len(sent) < window and (task := next(waiting, None)):
                    key = f"kilnbench-{self._run}-{task.key}"
                    sent[key] = task
                    finished.add(self._client.submit(_perform, _Sealed(task), self._run, version(), key=key))
                if not sent:
                    return
                future = next(finished)
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = Outcome(Status.UNAVAILABLE.value, reason="every Dask worker that took it died")
                future.release()
                yield sent.pop(future.key), outcome
        except InputError:
            raise
        except Exception as error:  # Dask raises many kinds when a scheduler or a worker's software goes wrong.
            raise InputError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}). "
                "Finished results are stored: the same command resumes"
            ) from None


class _Sealed:
    """Hides a task from Dask, which would otherwise search its every number for futures."""

    def __init__(self, task: Task) -> None:
        self.task = task


_resting: dict[str, list[tuple[Pool, threading.Timer]]] = {}
_lock = threading.Lock()


def _perform(sealed: _Sealed, run: str, wanted_version: str) -> Outcome:
    """Runs on a Dask worker. Its process is kept for the run's next task, and retired if none comes."""
    if version() != wanted_version:
        raise InputError(f"a Dask worker has kilnbench {version()}, but this is {wanted_version}")
    with _lock:
        pool, timer = _resting[run].pop() if _resting.get(run) else (Pool(1), None)
    if timer:
        timer.cancel()
    try:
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
