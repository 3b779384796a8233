"""Results go to standard output; notes, progress and errors to standard error. A pipe gets no colour and no bar."""

import json
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...reports.output.table import printable


class Console:
    def __init__(self, arguments: Namespace) -> None:
        self.quiet, self.json = arguments.quiet, getattr(arguments, "json", False)
        self.output = sys.stdout
        self._notes: dict[str, None] = {}  # In order, each once.
        # Notes wait until the input has been accepted, so that bad input gets one message.
        self._holding = True

    def show(self, text: Callable[[], str], data: Callable[[], object]) -> None:
        """Print the result in the form that was asked for."""
        self._release()
        if self.json:
            print(json.dumps(data(), allow_nan=False), file=self.output)
        elif not self.quiet:
            print(text(), file=self.output)

    def note(self, text: str) -> None:
        if not self.quiet and text not in self._notes:
            self._notes[text] = None
            if not self._holding:
                _print_note(text)

    def tell(self, text: str) -> None:
        """Print news of work in progress."""
        if not self.quiet:
            self._release()
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)

    @contextmanager
    def relaying(self, log: logging.Logger) -> Iterator[None]:
        """Show the log's messages as notes, at once: they announce a wait."""

        def relay(record: logging.LogRecord) -> bool:
            self._release()
            self.note(record.getMessage())
            return False

        log.addFilter(relay)
        try:
            yield
        finally:
            log.removeFilter(relay)

    @contextmanager
    def narrating(self, log: logging.Logger, is_wanted: bool) -> Iterator[None]:
        """Print the log's lines on standard error as they come."""

        def narrate(record: logging.LogRecord) -> bool:
            self.tell(record.getMessage())
            return False

        level = log.level
        if is_wanted and not self.quiet:
            log.setLevel(logging.DEBUG)
            log.addFilter(narrate)
        try:
            yield
        finally:
            log.removeFilter(narrate)
            log.setLevel(level)

    def _release(self) -> None:
        """Print the notes held back, and later ones at once."""
        if self._holding:
            self._holding = False
            for text in self._notes:
                _print_note(text)

    @contextmanager
    def progress(self, title: str, total: int) -> Iterator[Callable[[int], object]]:
        """Yields a function to call with the number done."""
        self._release()
        if self.quiet or not sys.stderr.isatty():
            yield lambda done: None
            return
        from rich import console, progress

        columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
        display = console.Console(stderr=True)
        with progress.Progress(title, *columns, console=display, transient=True, refresh_per_second=4) as bar:
            task = bar.add_task("", total=total)
            yield lambda done: bar.update(task, completed=done)


def _print_note(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def complain(message: str, code: int) -> int:
    """Print an error, and return the exit code."""
    label = "\033[1;31merror\033[0m" if sys.stderr.isatty() and not os.environ.get("NO_COLOR") else "error"
    lines = "\n  ".join(map(printable, message.split("\n  ")))  # A list of faults has one to a line.
    print(f"kilnbench: {label}: {lines}", file=sys.stderr)
    return code
