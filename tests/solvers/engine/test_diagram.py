"""The decision diagram on its own: its dominance rules, its two bounds, dropping and merging."""

import itertools
import math
import random
from dataclasses import replace

import numba
import numpy as np
import pytest
from engine_support import random_prices, reduced
from hypothesis import given
from hypothesis import strategies as st

from kilnbench.instances import Instance, generate, validate
from kilnbench.solvers import solve
from kilnbench.solvers.engine.bounding.box import Box
from kilnbench.solvers.engine.bounding.diagram import states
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


@pytest.mark.parametrize("solver", ["exact", "beam"])
def test_two_equal_spaces_are_not_taken_for_one_of_twice_the_size(solver):
    sizes = [2226, 2226, 1120, 920, 1499, 504, 914, 951, 1830, 802, 559, 1515, 972]
    times = [30, 29, 17, 24, 19, 10, 23, 27, 13, 15, 19, 13, 20]
    result = solve(Instance(sizes, times, 4000, M=0.5, alpha=-0.3), solver)
    assert (result.makespan, result.lower_bound) == (close(95.54451038647376),) * 2


def test_no_sum_of_a_few_hashes_is_another_such_sum():
    """Even one of a state's two keys tells apart all its multisets of up to three small spaces, and equal large ones."""

    @numba.njit
    def fill(hashes):
        for space in range(len(hashes)):
            hashes[space] = states.hashed(space, states.KEY)

    fill(hashes := np.empty(200_000, np.uint64))
    triples = np.array(list(itertools.combinations_with_replacement(range(100), 3)))
    repeated = [hashes[100:] * np.uint64(times) for times in (1, 2, 3, 4)]
    sums = np.concatenate([hashes[triples].sum(axis=1), *repeated])
    assert len(np.unique(sums)) == len(sums)
