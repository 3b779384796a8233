"""Every solver by name. A new one is one entry here; nothing else needs to know about it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..instances.errors import unknown
from ..instances.values import whole
from . import custom, helpers, modelled
from .engine import stages
from .helpers import Search
from .heuristics import comparators, paper, repairs
from .models import brute
from .run import Run, warm_up

Heuristic = Callable[..., Iterable[Iterable[int]]]
PULP = "milp-pulp:"


@dataclass(frozen=True)
class Solver:
    """`work(run, **options)` offers schedules and proves bounds. `options` is None if any are accepted."""

    name: str
    summary: str
    exact: bool
    work: Callable[..., None]
    options: tuple[str, ...] | None = ()
    search: Search | None = None

    def check_options(self, options: Mapping[str, Any]) -> None:
        if self.options is not None:
            for key, value in options.items():
                if key not in self.options:
                    raise unknown(f"option of {self.name}", key, self.options)
                whole(value, f"{key} of {self.name}", least=0, most=2**30)

    def prepare(self, threads: int = 1) -> None:
        """Do the imports now, so that no run is timed for them. Raises Unavailable if the solver is not installed."""
        warm_up()
        if self.search:
            helpers.prepare([self.search] * (threads if self.search is stages.SEARCH else 1))
            if "backend" in self.search.options:
                helpers.call(Search("pulp", "backends.pulp", "check"), self.search.options["backend"])


def heuristic(name: str, summary: str, pack: Heuristic, options: tuple[str, ...] | None = ()) -> Solver:
    def work(run: Run, **settings: object) -> None:
        run.offer(pack(run.instance, **settings))

    return Solver(name, summary, False, work, options)


def _modelled(name: str, summary: str, search: Search, method: Callable[[Run, Search], None]) -> Solver:
    return Solver(name, summary, True, lambda run, **options: method(run, search.using(**options)), ("seed",), search)


_assignment = partial(_modelled, method=modelled.solve_assignment)
_PULP_SEARCH = Search("pulp", "models.solving", "with_pulp")

SOLVERS = {
    solver.name: solver
    for solver in (
        heuristic("fblpt", "Algorithm 3.1: full batches, longest first (equal sizes)", paper.fblpt),
        heuristic("ffd", "Algorithm 4.1: first fit by decreasing size (equal times)", paper.ffd),
        heuristic("fflpt", "Algorithm 5.1: first fit by decreasing time", paper.fflpt),
        heuristic("fblpt-split", "fblpt with the best number of batches: optimal", repairs.fblpt_split),
        heuristic("fflpt-split", "fflpt with the best number of batches: within 1.7", repairs.fflpt_split),
        heuristic("fflpt-size", "fflpt with ties by decreasing size", comparators.fflpt_size),
        heuristic("bflpt", "best fit by decreasing time", comparators.bflpt),
        Solver("brute", f"every ordered partition, up to {brute.MAX_JOBS} jobs", True, brute.solve),
        _assignment("milp-highs", "assignment MILP in HiGHS", Search("highs", "models.solving", "with_highs")),
        _assignment("milp-cbc", "assignment MILP in CBC, through PuLP", _PULP_SEARCH.using(backend="CBC")),
        _assignment("cpsat", "assignment model in CP-SAT", Search("cpsat", "models.solving", "with_cpsat")),
        _modelled(
            "arcflow", "plain arc-flow in HiGHS", Search("highs", "models.arcflow", "solve"), modelled.solve_arcflow
        ),
        Solver("exact", "branch and price: the best here", True, stages.solve, ("seed",), stages.SEARCH),
    )
}


def is_custom(name: str) -> bool:
    return ":" in name and not name.startswith(PULP)


def find(solver: str | Heuristic) -> Solver:
    """The solver of this name, or the one that wraps this function. A user's module is run to find its function."""
    if callable(solver):
        return heuristic(getattr(solver, "__name__", "function"), "your function", solver, None)
    name = str(solver)
    if name.startswith(PULP):
        return _assignment(name, "assignment MILP through PuLP", _PULP_SEARCH.using(backend=name.removeprefix(PULP)))
    if is_custom(name):
        return heuristic(name, "your function", custom.load(name), None)
    if name not in SOLVERS:
        raise unknown("solver", name, SOLVERS)
    return SOLVERS[name]
