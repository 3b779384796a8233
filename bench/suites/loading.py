"""From a TOML file or a dict to a checked Suite. No user's code is run here, unless a selection needs its instances."""

import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from ...instances import InputError
from ...instances.errors import shown, unknown
from ...instances.files import about, decode, read_bytes, warn
from ...instances.formats.stored import check_version
from ...instances.values import positive, whole
from ...reports.analysis.findings import INSTANCE_COLUMNS, Focus
from ...solvers.registry import start_of
from . import from_python, sources
from .entries import LIMITS, Roster
from .known import Published, ValueSheet
from .selection import select
from .suite import OWN_PREFIX, Group, Source, Suite
from .tables import checked, flag, several, text

FORMAT_VERSION = 1
MAX_TASKS = 5_000_000
_KEYS = (
    "format_version",
    "name",
    "solvers",
    "repetitions",
    "proofs",
    "cold_start",
    "known",
    "by",
    "baseline",
    "columns",
    "against",
    "instances",
    *LIMITS,
)
BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


@dataclass(frozen=True)
class Overrides:
    """Settings from the command line, which win over the file. `only` has conditions on the instances to run."""

    time_limit: float | None = None
    memory_limit: float | None = None
    seeds: int | None = None
    first_seed: int = 0
    solvers: Sequence[str] | None = None
    proofs: bool = False
    cold_start: bool = False
    only: Sequence[str] = ()
    focus: Focus = field(default_factory=Focus)
    dry_run: bool = False

    def __post_init__(self) -> None:
        for key, value in self.limits.items():
            positive(value, key)
        whole(1 if self.seeds is None else self.seeds, "seeds")
        whole(self.first_seed, "first seed", least=0)

    @property
    def limits(self) -> dict[str, float]:
        given = {"time_limit": self.time_limit, "memory_limit": self.memory_limit}
        return {key: value for key, value in given.items() if value is not None}


def load_suite(
    name: str | os.PathLike[str] | Mapping[str, Any], overrides: Overrides, on_note: Callable[[str], object] = warn
) -> Suite:
    """A built-in suite, a TOML file, or a dict with the same keys, whose paths are relative to the working folder."""
    if isinstance(name, Mapping):
        document = from_python.document(name)
        return _suite(document, from_python.as_text(document), Path("suite"), overrides, on_note)
    path = BUILT_IN.get(name, Path(name)) if isinstance(name, str) else Path(name)
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown('suite', str(name), BUILT_IN)}, or give a TOML file")
    with about(name):
        source = decode(read_bytes(path), on_note=on_note)
        return _suite(_parsed(source), source, path, overrides, on_note)


def _suite(
    document: dict[str, Any], source: str, path: Path, overrides: Overrides, on_note: Callable[[str], object]
) -> Suite:
    check_version(document, FORMAT_VERSION)
    checked(document, _KEYS)
    if "instances" not in document:
        raise InputError("there are no instances: add an [[instances]] table")
    proofs = flag(document, "proofs") or overrides.proofs
    cold_start = flag(document, "cold_start") or overrides.cold_start
    limits = {key: document[key] for key in LIMITS if key in document}
    solvers = Roster(limits, overrides.limits, proofs, cold_start).entries
    usual = solvers(document["solvers"], path.parent) if "solvers" in document else None
    forced = solvers(list(overrides.solvers), Path()) if overrides.solvers else None
    published = cache(lambda sheet: Published(sheet, on_note))
    groups, unreadable = [], []
    for number, table in enumerate(several(document["instances"], "instances"), 1):
        with about(place := f"[[instances]] number {number}"):
            if not isinstance(table, dict):
                raise InputError(f"expected a table, not {shown(table)}")
            chosen = forced or (solvers(table["solvers"], path.parent) if "solvers" in table else usual)
            if not chosen:
                raise InputError('there are no solvers: add solvers = ["fflpt", "exact"] at the top of the file')
            label, known = (
                text(table["label"], "label") if "label" in table else "",
                table.get("known", document.get("known")),
            )
            values = None if known is None else published(ValueSheet.of(known, path.parent))
            try:
                instances = _source(table, path.parent, overrides, on_note)
                groups.append(Group(label, flag(table, "constructed"), chosen, instances, values))
            except sources.Unreadable as error:
                unreadable += [f"{place}: {message}" for message in error.messages]
    if unreadable:
        raise sources.Unreadable(unreadable)
    repetitions = whole(document.get("repetitions", 1), "repetitions")
    focus = _focus(document, groups, overrides)
    groups = select(groups, overrides.only, not overrides.dry_run) if overrides.only else groups
    name = text(document.get("name", path.stem), "name")
    suite = Suite(name, source, tuple(groups), repetitions, focus, overrides.only)
    if suite.task_count > MAX_TASKS:
        raise InputError(f"the suite has {suite.task_count:,} runs, above the limit of {MAX_TASKS:,}")
    if proofs and not any(entry.proves for entry in suite.entries):
        on_note("no proofs will be written: only exact writes them, and it is not among the solvers")
    if cold_start and not any(start_of(entry.solver) for entry in suite.entries):
        on_note("the cold start has no effect: it is for the MILP, CP-SAT and arc-flow models, and none is run")
    return suite


def _focus(document: Mapping[str, Any], groups: Sequence[Group], overrides: Overrides) -> Focus:
    """Names are checked now, and not after a night's run."""
    focus = focus_in(document)
    if overrides.solvers and focus.baseline not in overrides.solvers:
        focus = replace(focus, baseline=None)
    focus = focus.overridden(overrides.focus)
    parameters = [key for group in groups for key in group.source.parameters]
    prefixed = [
        column
        for group in (*focus.by, focus.against)
        for column in group
        if column.removeprefix(OWN_PREFIX) in parameters
    ]
    labels = [entry.label for group in groups for entry in group.entries]
    focus.check([*INSTANCE_COLUMNS, *parameters, *prefixed], labels)
    return focus


def focus_in(document: Mapping[str, Any]) -> Focus:
    """`by` is one group of columns, or a list of groups."""
    by, columns, against = (
        several(document[key], key) if key in document else [] for key in ("by", "columns", "against")
    )
    by = by if any(isinstance(item, list) for item in by) else [by] * bool(by)
    return Focus(
        [[text(column, "a column under by") for column in several(item, "by")] for item in by],
        text(document["baseline"], "baseline") if "baseline" in document else None,
        [text(column, "a name under columns") for column in columns],
        [text(column, "a column under against") for column in against],
    )


def _parsed(source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(source)
    except RecursionError:
        raise InputError("the TOML is nested too deeply") from None
    except ValueError as error:
        hint = " (use straight quotes)" if set(source) & set("“”‘’") else ""
        hint += " (it has non-breaking spaces)" if "\xa0" in source else ""
        hint += " (write paths with /)" if "\\" in source else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None


def _source(table: Mapping[str, Any], folder: Path, overrides: Overrides, on_note: Callable[[str], object]) -> Source:
    if "generator" in table:
        return sources.generated(table, folder, overrides.seeds, overrides.first_seed)
    return sources.from_files(table, folder, on_note) if "files" in table else sources.inline(table, on_note)
