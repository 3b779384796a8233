"""Several stores as one. Every result is copied, with the run that says on what hardware it was made."""

import json
import sqlite3
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...instances import InputError
from ...reports.folder import derived
from ...reports.output.table import counted
from . import store


def merge(sources: Sequence[Path], folder: Path, on_note: Callable[[str], object]) -> None:
    if (folder / store.FILE_NAME).exists() or derived(folder):
        raise InputError(f"{folder}: it already holds results: choose a new folder with --out")
    with tempfile.TemporaryDirectory(prefix="kilnbench-") as scratch:  # A merge that fails leaves nothing behind.
        with store.writing(Path(scratch)) as merged, merged.connection:
            merger = _Merger(merged.connection, on_note)
            for number, source in enumerate(sources, 1):
                with store.reading(source) as results:
                    merger.add(results.connection, source, number)
            merger.finish()
        with store.reading(Path(scratch)) as merged, store.writing(folder) as final:
            merged.connection.backup(final.connection)


class _Merger:
    def __init__(self, target: sqlite3.Connection, on_note: Callable[[str], object]) -> None:
        self._target, self._on_note = target, on_note
        self._cases: dict[str, tuple[str, int]] = {}  # By name: the digest and the number.
        self._planned: dict[tuple[int, str, int], str] = {}
        self._suites: list[tuple[str, ...]] = []

    def add(self, source: sqlite3.Connection, folder: Path, number: int) -> None:
        target = self._target
        [version], [own] = (one.execute("PRAGMA user_version").fetchone() for one in (source, target))
        target.execute(f"PRAGMA user_version = {max(version, own)}")
        runs = {run: self._insert("runs", None, *rest) for run, *rest in source.execute("SELECT * FROM runs")}
        self._suites += source.execute("SELECT started, suite, source, settings FROM runs ORDER BY id DESC LIMIT 1")
        for row in source.execute("SELECT * FROM instances"):
            self._insert("instances", *row)
        keys = self._add_results(source, runs, number)
        labels = {row[0]: self._add_solver(row, folder) for row in source.execute("SELECT * FROM solvers")}
        cases = {row[0]: self._add_case(row, folder) for row in source.execute("SELECT * FROM cases")}
        repeated = 0
        for _, case, label, repetition, key in source.execute("SELECT * FROM plan ORDER BY id"):
            repeated += self._add_task((cases[case], labels[label], repetition), keys.get(key, key), key in keys)
        if repeated:
            self._on_note(f"{folder} repeats {counted(repeated, 'run')} of an earlier folder, whose rows are shown")

    def _add_results(self, source: sqlite3.Connection, runs: dict[int, int], number: int) -> dict[str, str]:
        """Returns each result's new key, which differs if the old one is taken."""
        keys = {}
        for key, run, *rest in source.execute("SELECT * FROM results"):
            taken = self._target.execute("SELECT 1 FROM results WHERE key = ?", (key,)).fetchone()
            keys[key] = f"{key}-{number}" if taken else key
            self._insert("results", keys[key], runs[run], *rest)
        for table in store.SIDE_TABLES:
            for key, *rest in source.execute(f"SELECT * FROM {table}"):
                self._insert(table, keys[key], *rest)
        return keys

    def _add_solver(self, row: tuple[Any, ...], folder: Path) -> str:
        """Solvers are the same if their label, code, options and limits are."""
        label = row[0]
        while (known := self._target.execute("SELECT * FROM solvers WHERE label = ?", (label,)).fetchone()) and known[
            1:
        ] != row[1:]:
            label = f"{label} ({folder.resolve().name})"
        if label != row[0]:
            self._on_note(f"{row[0]} has other code, options or limits in {folder}, and is called {label!r} there")
        self._insert("solvers", label, *row[1:])
        return str(label)

    def _add_case(self, row: tuple[Any, ...], folder: Path) -> int:
        _, name, digest, *rest = row
        while self._cases.get(name, (digest,))[0] != digest:
            name = f"{name} ({folder.resolve().name})"
        if name != row[1]:
            self._on_note(f"some instances in {folder} differ from earlier ones of the same name, and have it added")
        if name not in self._cases:
            self._cases[name] = digest, self._insert("cases", None, name, digest, *rest)
        return self._cases[name][1]

    def _add_task(self, task: tuple[int, str, int], key: str, done: bool) -> bool:
        """Plan the task, unless it has a result already. Returns whether both folders have one."""
        earlier = self._planned.get(task)
        query = "SELECT 1 FROM results WHERE key = ? AND status != 'unavailable'"
        if earlier is not None and self._target.execute(query, (earlier,)).fetchone():
            return done and earlier != key
        if earlier is None or done:
            self._planned[task] = key
        return False

    def finish(self) -> None:
        for task, key in self._planned.items():
            self._insert("plan", None, *task, key)
        if not self._suites:
            raise InputError("the stores hold no results yet")
        started, names, sources, settings = zip(*self._suites, strict=True)
        workers = "; ".join(dict.fromkeys(str(json.loads(one)["workers"]) for one in settings))
        texts = " + ".join(dict.fromkeys(names)), "\n".join(dict.fromkeys(sources)), json.dumps({"workers": workers})
        self._insert("runs", None, "; ".join(started), *texts, "{}")

    def _insert(self, table: str, *row: object) -> int:
        statement = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})"
        return self._target.execute(statement, row).lastrowid or 0
