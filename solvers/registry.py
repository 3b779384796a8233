"""Every solver by name. A new one is one entry here; nothing else needs to know about it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..instances.errors import InputError, shown, unknown
from ..instances.features import DATED_SHOPS, ONE_KILN_ANY_CURVE, SHOPS, Features
from ..instances.values import whole
from . import custom
from .anytime import Handle, parameters, takes_run
from .backends import libraries
from .enumeration import brute
from .exact import routing
from .exact.in_helper import SEARCH
from .exact.settings import Settings
from .heuristics import by_date, comparators, dispatching, knapsack, paper, repairs
from .models import in_helper, launch
from .processes import delegation
from .processes.delegation import Work
from .processes.library import Library
from .run import Run, warm_up

Heuristic = Callable[..., Iterable[Iterable[Any]]]
PULP, COLD_START = "milp-pulp:", "cold_start"
_WARM, _COLD = "from the schedule of fflpt-split", "cold"


@dataclass(frozen=True)
class Solver:
    """`work(run, **options)` offers schedules and proves bounds. `options` is None if any are accepted.

    It declines an instance with a feature that it does not `support`. For a user's function that is None, since all
    that it returns is validated and scored here.

    `library` is the one that its helpers load. `check` runs in such a helper, and raises if the solver is missing.
    `anytime` marks a user's function that takes `run`. `start` says how a model's library starts, for the reports.
    A heuristic of ours that improves as it goes `reports_progress`.
    """

    name: str
    summary: str
    exact: bool
    supports: Features | None
    work: Callable[..., None]
    options: tuple[str, ...] | None = ()
    library: Library | None = None
    check: Callable[[], None] | None = None
    anytime: bool = False
    start: str = ""
    reports_progress: bool = False

    def check_options(self, options: Mapping[str, Any]) -> None:
        if self.options is not None:
            for key, value in options.items():
                if key not in self.options:
                    raise unknown(f"option of {self.name}", key, self.options)
                if key != COLD_START:
                    whole(value, f"{key} of {self.name}", least=0, most=2**30)
                elif not isinstance(value, bool):
                    raise InputError(f"{key} of {self.name} must be true or false, not {shown(value)}")

    def prepare(self) -> None:
        """Do the imports now, so that no run is timed for them. Raises Unavailable if the solver is not installed."""
        warm_up()
        if self.library and not self.library.notice:
            delegation.prepare(self.library)
            if self.check:
                delegation.call(self.library, self.check)


def heuristic(
    name: str, summary: str, supports: Features | None, pack: Heuristic, options: tuple[str, ...] | None = ()
) -> Solver:
    def work(run: Run, **settings: object) -> None:
        run.offer(pack(run.instance, **settings))

    return Solver(name, summary, False, supports, work, options)


def _users(name: str, function: Heuristic) -> Solver:
    if not takes_run(function):
        return heuristic(name, "your function", None, function, None)

    def work(run: Run, **settings: Any) -> None:
        if "seed" in settings and "seed" not in parameters(function):
            run.seed = whole(settings.pop("seed"), "seed", least=0)
        batches = function(run.instance, **{"run": Handle(run)} | settings)
        if batches is not None or not run.batches:
            run.offer(batches)

    return Solver(name, "your function", False, None, work, None, anytime=True)


def _exact(run: Run, seed: int = 0, proof: bool = False) -> None:
    routing.exact(run, Settings(seed), proof)


def _local_search(run: Run, seed: int | None = None) -> None:
    """Without a seed of its own, each repetition in a suite has another."""
    routing.local_search(run, run.seed if seed is None else seed)


def _model(
    name: str,
    summary: str,
    supports: Features,
    library: Library,
    model: Callable[..., None],
    launcher: Callable[[Run, Library, Work, bool], None] = launch.solve_assignment,
    start: str = _WARM,
) -> Solver:
    def work(run: Run, seed: int = 0, cold_start: bool = False) -> None:
        launcher(run, library, partial(model, seed=seed), cold_start)

    return Solver(name, summary, True, supports, work, ("seed", COLD_START), library, start=start)


def _through_pulp(name: str, summary: str, backend: str) -> Solver:
    start = _COLD if "CBC" in backend.upper() or "COIN_CMD" in backend.upper() else f"{_WARM} if PuLP can pass it on"
    solver = _model(
        name, summary, DATED_SHOPS, libraries.PULP, partial(in_helper.with_pulp, backend=backend), start=start
    )
    return replace(solver, check=partial(in_helper.check_pulp, backend))


SOLVERS = {
    solver.name: solver
    for solver in (
        heuristic("fblpt", "Algorithm 3.1: full batches, longest first (equal sizes)", DATED_SHOPS, paper.fblpt),
        heuristic("ffd", "Algorithm 4.1: first fit by decreasing size (equal times)", DATED_SHOPS, paper.ffd),
        heuristic("fflpt", "Algorithm 5.1: first fit by decreasing time", DATED_SHOPS, paper.fflpt),
        heuristic("fblpt-split", "fblpt with the best number of batches: optimal", DATED_SHOPS, repairs.fblpt_split),
        heuristic("fflpt-split", "fflpt with the best number of batches: within 1.7", DATED_SHOPS, repairs.fflpt_split),
        heuristic("fflpt-size", "fflpt with ties by decreasing size", DATED_SHOPS, comparators.fflpt_size),
        heuristic("bflpt", "best fit by decreasing time", DATED_SHOPS, comparators.bflpt),
        heuristic(
            "skp", "successive knapsacks, each for the most size times time", DATED_SHOPS, knapsack.successive_knapsack
        ),
        heuristic(
            "skp-load",
            "successive knapsacks, each for the most load",
            DATED_SHOPS,
            partial(knapsack.successive_knapsack, by_workload=False),
        ),
        heuristic("fferd", "first fit by release date", DATED_SHOPS, by_date.fferd),
        heuristic("ffedd", "first fit by due date", DATED_SHOPS, by_date.ffedd),
        heuristic("batc", "batched apparent tardiness cost", DATED_SHOPS, dispatching.batc),
        heuristic(
            "grlpt", "the longest waiting jobs, whenever a kiln is free (equal sizes)", DATED_SHOPS, dispatching.grlpt
        ),
        Solver(
            "local-search",
            "annealing until the time limit, with or without dates",
            False,
            DATED_SHOPS,
            _local_search,
            ("seed",),
            SEARCH,
            reports_progress=True,
        ),
        Solver("beam", "the beam search of exact, alone", False, ONE_KILN_ANY_CURVE, routing.beam, ("width",), SEARCH),
        Solver("brute", f"every ordered partition, up to {brute.MAX_JOBS} jobs", True, DATED_SHOPS, brute.solve),
        _model("milp-highs", "assignment MILP in HiGHS", DATED_SHOPS, libraries.HIGHS, in_helper.with_highs),
        _through_pulp("milp-cbc", "assignment MILP in CBC, through PuLP", "CBC"),
        _model("cpsat", "assignment model in CP-SAT", DATED_SHOPS, libraries.CPSAT, in_helper.with_cpsat),
        _model(
            "arcflow",
            "plain arc-flow in HiGHS",
            SHOPS,
            libraries.HIGHS,
            in_helper.with_arcflow,
            launch.solve_arcflow,
            f"{_WARM}, but {_COLD} in a shop",
        ),
        Solver(
            "exact",
            "decision diagrams, and branch and price: the best here",
            True,
            DATED_SHOPS,
            _exact,
            ("seed",),
            SEARCH,
        ),
    )
}


def is_custom(name: str) -> bool:
    return ":" in name and not name.startswith(PULP)


def start_of(name: str, cold_start: bool = False) -> str:
    """How the named model's library starts, or "" if the solver is no model."""
    usual = find(name).start if name in SOLVERS or name.startswith(PULP) else ""
    return _COLD if usual and cold_start else usual


def find(solver: str | Heuristic) -> Solver:
    """The solver of this name, or the one that wraps this function. A user's module is run to find its function."""
    if callable(solver):
        return _users(getattr(solver, "__name__", "function"), solver)
    name = str(solver)
    if name.startswith(PULP):
        return _through_pulp(name, "assignment MILP through PuLP", name.removeprefix(PULP))
    if is_custom(name):
        return _users(name, custom.load(name))
    if name not in SOLVERS:
        raise unknown("solver", name, SOLVERS)
    return SOLVERS[name]
