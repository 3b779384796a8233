"""Methods that take turns on one problem, on one thread or several."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

# How long a thread with nothing to do waits before it looks again.
_PATIENCE = 0.002


@dataclass
class Method:
    """`step` does some work, or returns False if it has none for now. `weight` is the method's claim on the time.

    `seconds` is the time that it has had. A method that starts with some lets the others go first.
    It is on one thread at a time.
    """

    step: Callable[[], bool]
    weight: Callable[[], float]
    seconds: float = 0.0
    running: bool = False
    resting: bool = False

    @property
    def served(self) -> float:
        return self.seconds / self.weight()


class Portfolio:
    """The next turn goes to the method that is furthest behind its share. `go_on` is asked after every turn."""

    def __init__(self, methods: Sequence[Method], go_on: Callable[[], bool]) -> None:
        self._methods, self._go_on, self._lock = methods, go_on, threading.Lock()
        self._faults: list[BaseException] = []

    def run(self, threads: int) -> None:
        """Until `go_on` says no, or no method has any work. Raises what a method raised."""
        others = [threading.Thread(target=self._work, daemon=True) for _ in range(threads - 1)]
        for thread in others:
            thread.start()
        self._work()
        for thread in others:
            thread.join()
        if self._faults:
            raise self._faults[0]

    def _work(self) -> None:
        try:
            while not self._faults and self._go_on() and self._turn():
                pass
        except Exception as fault:
            self._faults.append(fault)

    def _next(self) -> Method | None:
        ready = [one for one in self._methods if not one.resting and not one.running]
        return min(ready, key=lambda one: one.served, default=None)

    def _turn(self) -> bool:
        with self._lock:
            if method := self._next():
                method.running = True
            elif not any(one.running for one in self._methods):
                return False
        if not method:
            time.sleep(_PATIENCE)
            return True
        start = time.monotonic()
        worked = method.step()
        with self._lock:
            method.seconds += time.monotonic() - start
            method.running, method.resting = False, not worked
            # Any work may have given the resting methods something to do.
            for other in self._methods if worked else ():
                other.resting = False
        return True
