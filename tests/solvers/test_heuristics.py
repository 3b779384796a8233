import random
import tracemalloc
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilnbench.instances import Instance, generate
from kilnbench.solvers import solve
from kilnbench.solvers.heuristics import knapsack
from support import close, instances, optimum, reference


def scanning_first_fit(instance, order):
    """Step 2 of Algorithm 4.1 as the paper words it: fill one batch at a time from the jobs left."""
    batches, left = [], list(order)
    while left:
        batch = []
        for job in left:
            if sum(instance.sizes[other] for other in [*batch, job]) <= instance.capacity:
                batch.append(job)
        batches.append(tuple(batch))
        left = [job for job in left if job not in batch]
    return tuple(batches)


@pytest.mark.parametrize("name", ["small", "medium", "grid"])
def test_fflpt_matches_the_reference(name):
    for instance, known in reference(name):
        assert solve(instance, "fflpt").makespan == pytest.approx(known["fflpt"], rel=1e-12)


@given(instances(most=60, capacities=(7, 50, 10**25)))
def test_first_fit_packs_as_the_paper_does(instance):
    jobs, sizes, times = range(instance.n), instance.sizes, instance.times
    assert solve(instance, "fflpt").batches[::-1] == scanning_first_fit(instance, sorted(jobs, key=lambda j: -times[j]))
    by_both = sorted(jobs, key=lambda j: (-times[j], -sizes[j]))
    assert solve(instance, "fflpt-size").batches[::-1] == scanning_first_fit(instance, by_both)
    equal = replace(instance, times=[2] * instance.n)
    assert solve(equal, "ffd").batches == scanning_first_fit(equal, sorted(jobs, key=lambda j: -sizes[j]))


def test_fblpt_fills_batches_with_the_longest_jobs():
    assert solve(Instance([2] * 5, [3, 9, 3, 1, 7], 5), "fblpt").batches == ((3,), (0, 2), (1, 4))


def test_best_fit_takes_the_fullest_batch():
    instance = Instance([5, 7, 3], [3, 2, 1], 10)
    assert solve(instance, "bflpt").batches == ((1, 2), (0,))
    assert solve(instance, "fflpt").batches == ((1,), (0, 2))


@pytest.mark.parametrize(
    ("solver", "reason"), [("fblpt", "equal size"), ("fblpt-split", "equal size"), ("ffd", "equal time")]
)
def test_an_algorithm_declines_outside_its_class(solver, reason):
    result = solve(Instance([1, 2], [1, 2], 3), solver)
    assert (result.status, result.batches) == ("declined", ())
    assert reason in result.reason


@given(instances(equal_sizes=True))
def test_fblpt_split_is_exact(instance):
    assert solve(instance, "fblpt-split").makespan == close(optimum(instance))


@given(instances())
def test_fflpt_split_is_within_its_guarantee_and_never_worse(instance):
    repaired = solve(instance, "fflpt-split")
    assert repaired.lower_bound <= optimum(instance) * (1 + 1e-9)
    assert repaired.makespan <= min(1.7 * optimum(instance), solve(instance, "fflpt").makespan) * (1 + 1e-9)


def test_the_repairs_take_100000_distinct_times():
    instance = generate("pi1", n=100_000, max_time=10_000, M=0, alpha=-0.9, values="real-times")
    assert solve(instance, "fblpt-split").status == "optimal"
    assert solve(instance, "fflpt-split").makespan < solve(instance, "fflpt").makespan


@given(st.integers(0, 10**9))
def test_the_sparse_knapsack_chooses_as_the_full_table_does(seed):
    rng = random.Random(seed)
    sizes = [rng.randint(1, 12) for _ in range(rng.randint(4, 9))]
    values, space = [size * rng.randint(1, 3) for size in sizes], rng.randint(12, 40)
    assert knapsack._sparse_knapsack(sizes, values, space) == knapsack._knapsack(sizes, values, space)


def test_a_few_fine_sizes_need_no_large_table():
    tracemalloc.start()
    result = solve(Instance([10.000001, 20.000002, 19.999997], [3, 2, 1], 50), "skp")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.makespan, peak < 10**7) == (3, True)
