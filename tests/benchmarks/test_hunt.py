"""How soon the hunt reaches known worst cases, on one thread. The baseline is the same search with tactics left out."""

import math
import random
import statistics
import time

import pytest
import scipy.optimize  # noqa: F401  Loaded before any clock starts.

from kilnbench.bench.audit.claims import CLAIMS, conjecture
from kilnbench.bench.audit.hunting.budget import BudgetSpent, SearchBudget
from kilnbench.bench.audit.hunting.search import SHARES, Tactic, search
from kilnbench.bench.audit.hunting.space import Hunt
from support import ROOT

# What is left of --seconds 20 for the search.
SECONDS = 18


def flat(solver, problem, kilns, **more):
    is_users = "_" in solver or solver == "multifit"
    name = f"{ROOT / 'tests' / 'textbook.py'}:{solver}" if is_users else solver
    return Hunt(conjecture(name, "100", problem), M=1, alpha=0, machines=(kilns,), **more)


TARGETS = {
    "ffd-1": (flat("ffd", "Π2", 1), 3 / 2),
    **{f"ffd-{m}": (flat("ffd", "Π2", m), 2) for m in range(2, 7)},
    **{solver: (flat(solver, "Π2", 1), 5 / 3) for solver in ("fflpt", "bflpt")},
    **{f"fblpt-{m}": (flat("fblpt", "Π1", m), 4 / 3 - 1 / (3 * m)) for m in range(2, 6)},
    "next-fit": (flat("next_fit", "Π2", 1), 19 / 10),
    "list-scheduling-3": (flat("list_scheduling", "Π3", 3), 5 / 3),
    # Its bound leaves room for the higher ratios that fewer batches allow.
    "eleven-for-nine": (Hunt(conjecture("ffd", "max(11/9, 10 - K)", "Π2"), M=1, alpha=0, max_jobs=30), 1.0),
    # The search was not tuned on these.
    **{rule: (flat(rule, "Π2", 1), 5 / 3) for rule in ("worst_fit", "next_fit_decreasing", "first_fit_increasing")},
    "best_fit_decreasing": (flat("best_fit_decreasing", "Π2", 1), 3 / 2),
    "shortest-first-3": (flat("shortest_first", "Π3", 3), 5 / 3),
    "multifit-2": (flat("multifit", "Π3", 2), 8 / 7),
    "multifit-3": (flat("multifit", "Π3", 3), 15 / 13),
    "differencing-2": (flat("largest_differencing", "Π3", 2), 7 / 6),
}
OTHERS = {
    "seventeen-for-ten": (flat("fflpt", "Π2", 1, max_jobs=60), 1.7),
    "fewest-batches": (Hunt(CLAIMS["theorem-5.8"], fewest_reading=True), 2.1),
    "releases": (Hunt(CLAIMS["grlpt"], releases=0.5), 1.99),
}


def reaching(case, seeds, shares=SHARES, seconds=SECONDS):
    """In words: how many seeds reach the ratio, and how soon. The ratio 1 stands for the claim's bound."""
    (hunt, ratio), times = (TARGETS | OTHERS)[case], []

    def on_trial(_, found):
        if found and (found.closeness if ratio == 1 else found.low) > ratio - 1e-9:
            times[-1] = time.monotonic() - started
            raise BudgetSpent

    for seed in range(seeds):
        started = time.monotonic()
        times.append(math.inf)
        search(hunt, SearchBudget(seconds), random.Random(seed), on_trial, shares)
    reached = sum(map(math.isfinite, times))
    return f"{reached} of {seeds}, median {statistics.median(times):.1f} s, longest {max(times):.1f} s"


@pytest.mark.parametrize("case", TARGETS)
def test_targets(benchmark, figure, case):
    found = benchmark.pedantic(reaching, (case, 10), rounds=1)
    figure(f"{case}: {found}; climbing alone {reaching(case, 3, {Tactic.CLIMBING: 1})}")
    assert not found.startswith("0 ")


@pytest.mark.parametrize(
    ("tactic", "case", "seconds"),
    [
        (Tactic.PATTERNS, "seventeen-for-ten", 90),
        (Tactic.PRESSING, "next-fit", SECONDS),
        (Tactic.LIFTING, "next-fit", SECONDS),
        (Tactic.TIME_LP, "fblpt-5", SECONDS),
        (Tactic.PRACTISING, "fewest-batches", SECONDS),
        (Tactic.SOLVING, "releases", SECONDS),
    ],
)
def test_without_a_tactic(benchmark, figure, tactic, case, seconds):
    found = benchmark.pedantic(reaching, (case, 5, SHARES, seconds), rounds=1)
    others = {one: share for one, share in SHARES.items() if one is not tactic}
    figure(f"{case}: {found}; without {tactic} {reaching(case, 5, others, seconds)}")
    assert not found.startswith("0 ")
