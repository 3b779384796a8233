"""results.sqlite: everything about a run, committed result by result. docs/formats.md describes the tables."""

import contextlib
import datetime
import hashlib
import json
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from ...instances import InputError, Instance
from ...instances.formats import stored
from ...instances.objectives import Objective
from ...instances.schedule import Schedule
from ...reports.analysis.findings import is_weakened
from ...solvers.profiles.dated_bounds import simple_bound
from ...solvers.profiles.levels import Levels
from ...solvers.result import Status
from ..suites.suite import Case, Suite
from . import details
from .environment import describe
from .task import Outcome, Task, task_key

FILE_NAME = "results.sqlite"
# A store has the highest version among its instances, so that a release which cannot read them refuses it.
FORMAT_VERSION = stored.FORMAT_VERSION
_APPLICATION_ID = int.from_bytes(b"kiln")
_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (id INTEGER PRIMARY KEY, started TEXT, suite TEXT, source TEXT, settings TEXT, environment TEXT);
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, problem TEXT, n INTEGER, capacity REAL, M REAL, alpha REAL, r REAL,
    largest_share REAL, load_bound REAL, body BLOB
);
CREATE TABLE cases (
    id INTEGER PRIMARY KEY, name TEXT, digest TEXT REFERENCES instances, label TEXT, constructed INTEGER,
    parameters TEXT
);
CREATE TABLE solvers (
    label TEXT PRIMARY KEY, algorithm TEXT, exact INTEGER, time_limit REAL, memory_limit REAL, threads INTEGER,
    options TEXT, fingerprint TEXT
);
CREATE TABLE plan (id INTEGER PRIMARY KEY, case_id INTEGER REFERENCES cases, solver TEXT, repetition INTEGER, key TEXT);
CREATE TABLE results (
    key TEXT PRIMARY KEY, run INTEGER REFERENCES runs, digest TEXT REFERENCES instances, solver TEXT, status TEXT,
    makespan REAL, lower_bound REAL, seconds REAL, build_seconds REAL, cpu_seconds REAL, peak_mb REAL, reason TEXT,
    machine TEXT, batches BLOB
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
# Older stores lack some of these tables, and older releases ignore those. A bound that a user's function claimed
# is kept here and not with its result, so that no release takes it for a proof.
SIDE_TABLES = {
    "proofs": "(key TEXT PRIMARY KEY, certified_bound REAL, body BLOB)",
    "courses": "(key TEXT PRIMARY KEY, anytime INTEGER, claimed_bound REAL, trace TEXT)",
    "details": details.COLUMNS,
    "objective_values": "(key TEXT PRIMARY KEY, value REAL)",
    "models": "(key TEXT PRIMARY KEY, model_rows INTEGER, model_columns INTEGER, nodes INTEGER, root_bound REAL, "
    "model_bound REAL, found_schedule INTEGER)",
}
IS_SETTLED = f"is_settled(results.status, {details.STOP})"
_PENDING = f"""
SELECT plan.key, cases.digest, plan.solver, repetition FROM plan JOIN cases ON cases.id = plan.case_id
LEFT JOIN results USING (key) LEFT JOIN details USING (key) WHERE NOT {IS_SETTLED} ORDER BY plan.id
"""


# Release 0.2.0 did not record that a solver ran with proofs, so there its results have to show it.
_PROVING = f"""
SELECT DISTINCT plan.solver FROM plan JOIN results USING (key) LEFT JOIN details USING (key)
WHERE key IN (SELECT key FROM proofs) OR {details.PROOF_REFUSED}
"""


def _is_settled(status: str | None, stop: str) -> bool:
    """A solver that was not installed may be by now, and a fault may not recur. Those tasks are run again."""
    return status is not None and status != Status.UNAVAILABLE and not is_weakened(status, stop)


class Store:
    """`on_warning` is told if a reader keeps results from reaching the file itself."""

    def __init__(self, connection: sqlite3.Connection, on_warning: Callable[[str], object] = lambda text: None) -> None:
        self.connection, self._on_warning = connection, on_warning
        self._run = 0
        self._held_back = False
        connection.create_function("is_settled", 2, _is_settled, deterministic=True)
        details.add_functions(connection)

    def begin(self, suite: Suite, settings: Mapping[str, Any]) -> list[tuple[str, str, str, int]]:
        """Make the suite the current plan. Returns the key, digest, solver and repetition of each task to do.

        Results of earlier plans stay, and count again whenever a plan asks for the very same task.
        """
        execute = self.connection.execute
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        with self.connection:
            run = (now, suite.name, suite.text, json.dumps(settings), json.dumps(describe()))
            self._run = execute("INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?)", _texts(run)).lastrowid or 0
            for table in ("plan", "cases", "solvers"):
                execute(f"DELETE FROM {table}")
            for entry in suite.entries:
                algorithm = Path(entry.solver).name if entry.fingerprint else entry.solver
                limits = entry.time_limit, entry.memory_limit, entry.threads
                row = (entry.label, algorithm, entry.exact, *limits, json.dumps(entry.all_options, default=str))
                execute("INSERT INTO solvers VALUES (?, ?, ?, ?, ?, ?, ?, ?)", _texts((*row, entry.fingerprint)))
            for case in suite.cases():
                self._plan(case, suite.repetitions)
        return execute(_PENDING).fetchall()

    def _plan(self, case: Case, repetitions: int) -> None:
        execute, instance, group = self.connection.execute, case.instance, case.group
        body = stored.dumps(instance).encode()
        digest = hashlib.sha256(body).hexdigest()[:32]
        if not execute("SELECT 1 FROM instances WHERE digest = ?", (digest,)).fetchone():
            learning = (instance.M, instance.alpha) if instance.curve is None else (None, None)
            facts = (instance.problem, instance.n, float(instance.capacity), *learning, instance.r)
            if (version := stored.version_of(instance)) > execute("PRAGMA user_version").fetchone()[0]:
                execute(f"PRAGMA user_version = {version}")
            share = float(max(instance.sizes)) / float(instance.capacity)
            row = (digest, *facts, share, simple_bound(Levels(instance)), zlib.compress(body, 1))
            execute("INSERT INTO instances VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
        described = (case.name, digest, group.label, group.constructed, json.dumps(case.parameters, default=float))
        number = execute("INSERT INTO cases VALUES (NULL, ?, ?, ?, ?, ?)", _texts(described)).lastrowid
        tasks = (
            (number, entry.label, repetition, task_key(case.name, digest, entry, repetition))
            for repetition in range(1, repetitions + 1)
            for entry in group.entries
        )
        self.connection.executemany("INSERT INTO plan VALUES (NULL, ?, ?, ?, ?)", tasks)

    def record(self, task: Task, outcome: Outcome) -> None:
        row = vars(outcome) | {"key": task.key, "run": self._run, "digest": task.digest, "solver": task.entry.label}
        row["batches"] = zlib.compress(json.dumps(outcome.batches, separators=(",", ":")).encode(), 1)
        for name in ("certified_bound", "proof", "anytime", "trace", "restarts", "value", "model"):
            del row[name]
        own = [row.pop(name) for name in ("stop", "bound_source", "proof_seconds", "proof_refused")]
        claimed = row.pop("lower_bound") if outcome.anytime else None
        with self.connection:
            for table in SIDE_TABLES:  # An earlier attempt may have left its own.
                self.connection.execute(f"DELETE FROM {table} WHERE key = ?", (task.key,))
            if outcome.trace or outcome.anytime:
                course = task.key, outcome.anytime, claimed, json.dumps(outcome.trace)
                self.connection.execute("REPLACE INTO courses VALUES (?, ?, ?, ?)", course)
            described = task.key, details.features_of(task.instance), *own
            self.connection.execute("REPLACE INTO details VALUES (?, ?, ?, ?, ?, ?)", described)
            if outcome.value is not None and task.instance.objective != Objective.MAKESPAN:
                self.connection.execute("REPLACE INTO objective_values VALUES (?, ?)", (task.key, outcome.value))
            if outcome.model:
                self.connection.execute("REPLACE INTO models VALUES (?, ?, ?, ?, ?, ?, ?)", (task.key, *outcome.model))
            if outcome.proof:
                proven = task.key, outcome.certified_bound, zlib.compress(outcome.proof.encode(), 1)
                self.connection.execute("REPLACE INTO proofs VALUES (?, ?, ?)", proven)
            marks = ", ".join("?" * len(row))
            self.connection.execute(f"REPLACE INTO results ({', '.join(row)}) VALUES ({marks})", _texts(row.values()))
        if not self._held_back and not self.checkpoint():
            self._held_back = True
            self._on_warning(
                f"another program is reading {FILE_NAME}. Until it has done, new results are kept in {FILE_NAME}-wal: "
                "they are safe, but do not copy the one file without the other"
            )

    def checkpoint(self) -> bool:
        """Copy the log into the file. SQLite cannot while a reader is still looking at an older state."""
        _, logged, copied = self.connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        return bool(logged == copied)

    def solvers(self) -> list[dict[str, Any]]:
        """The latest suite's solvers. `proofs` says whether one ran with proofs, which its options then leave out."""
        proving = {label for [label] in self.connection.execute(_PROVING)}
        cursor = self.connection.execute("SELECT * FROM solvers ORDER BY rowid")
        found = [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor]
        for solver in found:
            options = json.loads(solver["options"])
            solver["proofs"] = solver["algorithm"] == "exact" and (
                options.pop("proof", False) or solver["label"] in proving
            )
            solver["options"] = json.dumps(options)
        return found

    def instance(self, digest: str) -> Instance:
        [body] = self.connection.execute("SELECT body FROM instances WHERE digest = ?", (digest,)).fetchone()
        return stored.loads(zlib.decompress(body).decode())

    def job_set(self, digest: str) -> str:
        """A digest of the instance's sizes and times alone."""
        [body] = self.connection.execute("SELECT body FROM instances WHERE digest = ?", (digest,)).fetchone()
        return hashlib.sha256(stored.jobs_in(zlib.decompress(body).decode()).encode()).hexdigest()[:16]

    def proof(self, key: str) -> bytes:
        [body] = self.connection.execute("SELECT body FROM proofs WHERE key = ?", (key,)).fetchone()
        return zlib.decompress(body)

    def schedule(self, key: str) -> Schedule:
        [body] = self.connection.execute("SELECT batches FROM results WHERE key = ?", (key,)).fetchone()
        parts = json.loads(zlib.decompress(body))
        return tuple(tuple(tuple(one) if isinstance(one, list) else one for one in part) for part in parts)


@contextlib.contextmanager
def writing(folder: Path, on_warning: Callable[[str], object] = lambda text: None) -> Iterator[Store]:
    """The folder's store, made if need be, and locked against a second run. The lock dies with the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(folder / ".lock", timeout=0)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder}: another run is using this folder; wait for it, or choose another --out") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder for results: {error.strerror}") from None
    try:
        with _connected(folder / FILE_NAME) as connection:
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                connection.executescript(_SCHEMA)
            _check_format(connection, folder)
            _add_side_tables(connection, "")
            # The log makes a commit cheap, and safe against kill -9. Leaving that mode leaves a single file.
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = NORMAL")
            # Each commit is copied from the log at once, so that after a kill the file is whole without it.
            connection.execute("PRAGMA wal_autocheckpoint = 1")
            store = Store(connection, on_warning)
            try:
                yield store
            finally:
                with contextlib.suppress(sqlite3.Error):
                    if not store.checkpoint():
                        on_warning(
                            f"{FILE_NAME} lacks the latest results without {FILE_NAME}-wal, since another program is "
                            f"still reading it: close that program, and run kilnbench report {folder} before copying it"
                        )
                    connection.execute("PRAGMA busy_timeout = 0")  # Any open reader prevents this, so do not wait.
                    connection.execute("PRAGMA journal_mode = DELETE")
    finally:
        lock.release()


@contextlib.contextmanager
def reading(folder: Path) -> Iterator[Store]:
    if not (folder / FILE_NAME).is_file():
        raise InputError(f"{folder}: there is no {FILE_NAME} here; make one with kilnbench run --out")
    with _connected(folder / FILE_NAME) as connection:
        _check_format(connection, folder)
        _add_side_tables(connection, "TEMPORARY")
        with contextlib.suppress(sqlite3.Error):  # The file may be read-only.
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)")  # After a kill, this makes the file whole by itself.
        connection.execute("BEGIN")  # One consistent view, even beside a run in progress.
        yield Store(connection)


@contextlib.contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=30)) as connection:
            yield connection
    except (sqlite3.Error, zlib.error) as error:
        if "disk" in str(error) and "malformed" not in str(error):
            raise InputError(
                f"{path}: {error}. Is the disk full? "
                "Finished results are stored: make room, and the same command resumes"
            ) from None
        if "locked" in str(error):
            raise InputError(
                f"{path}: another program is reading or writing it: close that program, and try again"
            ) from None
        raise InputError(f"{path}: cannot be used as a result store: {error}") from None


def _add_side_tables(connection: sqlite3.Connection, kind: str) -> None:
    for name, columns in SIDE_TABLES.items():
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone():
            connection.execute(f"CREATE {kind} TABLE {name} {columns}")


def _check_format(connection: sqlite3.Connection, folder: Path) -> None:
    [application], [found] = (
        connection.execute(f"PRAGMA {name}").fetchone() for name in ("application_id", "user_version")
    )
    if application != _APPLICATION_ID:
        raise InputError(f"{folder / FILE_NAME} is not a kilnbench result store")
    if not 1 <= found <= FORMAT_VERSION:
        raise InputError(
            f"{folder / FILE_NAME} has format {found}, but this kilnbench reads up to {FORMAT_VERSION}: upgrade it"
        )


def _texts(values: Any) -> list[Any]:
    """The values, with any character that UTF-8 cannot hold replaced."""
    return [value.encode(errors="replace").decode() if isinstance(value, str) else value for value in values]
