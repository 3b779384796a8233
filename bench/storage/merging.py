"""Several stores as one. Every result is copied, with the run that says on what hardware it was made."""

import json
import sqlite3
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...instances import InputError
from ...reports.analysis.findings import Focus
from ...reports.folder import derived
from ...reports.output.table import counted
from . import store
from .queries import load_findings


def merge(sources: Sequence[Path], folder: Path, on_note: Callable[[str], object], focus: Focus) -> None:
    """`focus` is what the report will be asked. It is checked before anything is written."""
    if (folder / store.FILE_NAME).exists() or derived(folder):
        raise InputError(f"{folder}: it already holds results: choose a new folder with --out")
    with tempfile.TemporaryDirectory(prefix="kilnbench-") as scratch:  # A merge that fails leaves nothing behind.
        with store.writing(Path(scratch)) as merged, merged.connection:
            merger = _Merger(merged.connection, on_note)
            for number, source in enumerate(sources, 1):
                with store.reading(source) as results:
                    merger.add(results, source, number)
            merger.finish()
        if any(vars(focus).values()):
            load_findings(Path(scratch), focus)
        with store.reading(Path(scratch)) as merged, store.writing(folder) as final:
            merged.connection.backup(final.connection)


class _Merger:
    def __init__(self, target: sqlite3.Connection, on_note: Callable[[str], object]) -> None:
        self._target, self._on_note = target, on_note
        self._cases: dict[str, tuple[str, int]] = {}  # By name: the digest and the number.
        self._planned: dict[tuple[int, str, int], str] = {}
        self._solvers: dict[str, dict[str, Any]] = {}
        self._suites: list[tuple[str, ...]] = []

    def add(self, results: store.Store, folder: Path, number: int) -> None:
        source, target = results.connection, self._target
        [version], [own] = (one.execute("PRAGMA user_version").fetchone() for one in (source, target))
        target.execute(f"PRAGMA user_version = {max(version, own)}")
        runs = {run: self._insert("runs", None, *rest) for run, *rest in source.execute("SELECT * FROM runs")}
        self._suites += source.execute("SELECT started, suite, source, settings FROM runs ORDER BY id DESC LIMIT 1")
        for row in source.execute("SELECT * FROM instances"):
            target.execute(f"INSERT OR IGNORE INTO instances VALUES ({', '.join('?' * len(row))})", row)
        keys = self._add_results(source, runs, number)
        labels = {solver["label"]: self._add_solver(solver, folder) for solver in results.solvers()}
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
            keys[key] = key
            while self._target.execute("SELECT 1 FROM results WHERE key = ?", (keys[key],)).fetchone():
                keys[key] += f"-{number}"
            self._insert("results", keys[key], runs[run], *rest)
        for table in store.SIDE_TABLES:
            for key, *rest in source.execute(f"SELECT * FROM {table}"):
                self._insert(table, keys[key], *rest)
        return keys

    def _add_solver(self, solver: dict[str, Any], folder: Path) -> str:
        """Solvers are the same if their label, code, options and limits are, and if both wrote proofs or neither."""
        label: str = solver["label"]
        while self._solvers.get(label, solver) != solver:
            label = f"{label} ({folder.resolve().name})"
        if label != solver["label"]:
            differs = "has other code, options or limits"
            if self._solvers[solver["label"]]["proofs"] != solver["proofs"]:
                differs = f"ran {'with' if solver['proofs'] else 'without'} proofs, which changes its times,"
            self._on_note(f"{solver['label']} {differs} in {folder}, and is called {label!r} there")
        if label not in self._solvers:
            self._solvers[label] = solver
            options = json.loads(solver["options"]) | ({"proof": True} if solver["proofs"] else {})
            row = solver | {"label": label, "options": json.dumps(options)}
            self._insert("solvers", *(value for key, value in row.items() if key != "proofs"))
        return label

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
        query = f"SELECT 1 FROM results LEFT JOIN details USING (key) WHERE key = ? AND {store.IS_SETTLED}"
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
        joined = {**json.loads(settings[0]), "workers": workers, "only": []}  # The report has the first one's focus.
        texts = " + ".join(dict.fromkeys(names)), "\n".join(dict.fromkeys(sources)), json.dumps(joined)
        self._insert("runs", None, "; ".join(started), *texts, "{}")

    def _insert(self, table: str, *row: object) -> int:
        statement = f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})"
        return self._target.execute(statement, row).lastrowid or 0
