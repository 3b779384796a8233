"""The decision diagram on its own: its dominance rules, its two bounds, dropping and merging."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from engine_support import random_prices, reduced
from hypothesis import given
from hypothesis import strategies as st

from kilnbench.instances import generate, validate
from kilnbench.solvers import solve
from kilnbench.solvers.engine.bounding.box import Box
from kilnbench.solvers.engine.bounding.diagram.search import Diagram, Ranking
from kilnbench.solvers.models.frontier import frontier
from kilnbench.solvers.profiles.bounds import bound_profile
from support import close, instances, optimum

seeds = st.integers(0, 10**6)


def passes(instance, seed, width, merges, cutoff=math.inf):
    """The count, the bound and the cost of the packing found, for each count."""
    problem, rng = reduced(instance), random.Random(seed)
    if not len(problem):
        return
    levels = problem.levels
    box = Box.above(levels, np.maximum(bound_profile(levels) if seed % 2 else 1, problem.fixed_profile))
    diagram = Diagram(problem, random_prices(problem, seed), levels.times)
    for count in levels.counts(box.low).tolist():
        outcome = diagram.search(box, count, width, merges, Ranking(*(rng.random() for _ in range(3))), lambda: cutoff)
        if outcome.patterns:
            validate(instance, problem.packing(outcome.patterns))
        yield count, outcome.bound, problem.cost(outcome.patterns) if outcome.patterns else math.inf


@given(instances(fewest=4, most=12, capacities=(7, 12, 20, 50, 10**9)), seeds, st.booleans())
def test_a_wide_pass_is_exact(instance, seed, merges):
    best = optimum(instance)
    found = list(passes(instance, seed, 3000, merges, best * random.Random(seed).choice([1.0001, 1.2, 9])))
    assert not found or [min(row[at] for row in found) for at in (1, 2)] == [close(best)] * 2


@given(instances(fewest=4, most=12, capacities=(7, 12, 20, 50, 10**9)), seeds, st.integers(1, 4), st.booleans())
def test_a_narrow_pass_bounds_its_count(instance, seed, width, merges):
    levels = reduced(instance).levels
    profiles = [levels.profile(packing) for packing in frontier(instance)]
    for count, bound, _ in passes(instance, seed, width, merges):
        assert all(bound <= levels.cost(one, count) * (1 + 1e-9) for one in profiles if one[-1] <= count)


@pytest.mark.parametrize("seed", range(12))
def test_merging_many_open_batches_stays_a_relaxation(seed):
    """With middling sizes and few levels, merged spaces grow far beyond the kiln."""
    instance = replace(generate(n=300, capacity=20, min_size=4, max_size=8, max_time=6, seed=seed), M=1)
    best = solve(instance, "beam").makespan
    assert all(bound <= best for width in (1, 10, 100) for _, bound, _ in passes(instance, seed, width, True))
