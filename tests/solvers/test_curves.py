"""Learning curves other than the paper's."""

import json
import random
from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kilnbench.bench import run_suite
from kilnbench.instances import InputError, Instance, evaluate, generate, read, write
from kilnbench.solvers import Declined, prove, registry, solve
from kilnbench.solvers.proofs import checker
from support import DATA, all_packings, close, optimum, random_instance

FORMULAS = ["max(k^-0.3, 0.6)", "0.4 + 0.6*exp(-(k-1)/3)", "(k+30)^-0.32", "exp(-300*(k-1))", "2.5/k", "1"]


def curved(seed, **shape):
    """With a formula, or a list that has plateaus and cliffs."""
    rng = random.Random(seed)
    factors = [rng.choice([1, 1, 3.5])]
    for _ in range(rng.randint(0, 8)):
        factors.append(factors[-1] * rng.choice([1, 1, 0.99, 0.8, 0.3, 1e-3]))
    return replace(random_instance(seed, **shape), M=1, alpha=0, curve=rng.choice([factors, rng.choice(FORMULAS)]))


seeds = st.integers(0, 10**9)


@given(seeds)
@settings(max_examples=25)
def test_brute_against_every_order_of_every_packing(seed):
    instance = curved(seed, most=5)
    every = (evaluate(instance, order) for packing in all_packings(instance) for order in permutations(packing))
    assert optimum(instance) == close(min(every))


@pytest.mark.parametrize("name", [name for name, solver in registry.SOLVERS.items() if solver.exact])
def test_exact_solvers_against_brute(name):
    for seed in range(40 if name == "exact" else 8):
        instance = curved(seed, most=7)
        try:
            result = solve(instance, name)
        except Declined:
            pytest.skip(f"{name} is not installed")
        best = optimum(instance)
        assert result.lower_bound <= best * (1 + 1e-9) <= result.makespan * (1 + 2e-9)
        assert result.status == "optimal" or name != "exact"
        assert result.status != "optimal" or result.makespan == close(best)


@given(seeds)
def test_heuristics_are_valid_and_the_repairs_keep_their_guarantees(seed):
    instance, equal = curved(seed), curved(seed, equal_sizes=True)
    best = optimum(instance)
    for name in ("fflpt", "skp", "skp-load", "beam"):
        result = solve(instance, name)
        assert best * (1 - 1e-9) <= result.makespan == close(evaluate(instance, result.batches))
    assert solve(instance, "fflpt-split").makespan <= 1.7 * best * (1 + 1e-9)
    assert solve(equal, "fblpt-split").makespan == close(optimum(equal))


@given(seeds)
@settings(max_examples=40)
def test_proofs(tmp_path, seed):
    instance = curved(seed, fewest=4)
    result = prove(instance, tmp_path / "proof.json")
    assert result.certified_bound == close(optimum(instance))
    assert checker.main([str(tmp_path / "proof.json")]) == 0


@given(seeds)
@settings(max_examples=10)
def test_the_engine_agrees_with_arcflow_beyond_brute(seed):
    instance = curved(seed, fewest=15, most=22, capacities=(7, 10, 12))
    ours, theirs = solve(instance, time_limit=None), solve(instance, "arcflow", time_limit=2)
    assert ours.status == "optimal"
    assert theirs.lower_bound * (1 - 1e-6) <= ours.makespan <= theirs.makespan * (1 + 1e-6)


def test_the_papers_curve_as_a_formula():
    instance = generate(n=60, max_size=30, M=0.3, alpha=-0.4, seed=5)
    same = replace(instance, M=1, alpha=0, curve="0.3 + 0.7*k^-0.4")
    assert solve(same).makespan == close(solve(instance).makespan)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ([1, 0.9, 0.95], "rises at position 3"),
        ([1, 0.9, 0.8, 0.7, 0.6, 0.7], "rises at position 6"),
        ("1 + (k-2)^2", "rises at position 3"),
        ("1 - k/3", "is 0 at position 3"),
        ([1, -0.5], "position 2"),
        ("sqrt(2.5-k)", "no value at position 3"),
        ("n^-0.3", "n"),
        ("__import__('os')", "the curve"),
        ([], "a formula in k or a list"),
    ],
)
def test_bad_curves(curve, message):
    with pytest.raises(InputError, match=message):
        Instance([1] * 4, [1] * 4, 1, curve=curve)


def test_a_curve_excludes_the_papers_parameters():
    with pytest.raises(InputError, match="curve"):
        Instance([1], [1], 1, M=0.5, alpha=-0.1, curve="1/k")


def test_files(tmp_path):
    plain = Instance([1, 2], [3, 4], 2, name="a")
    for instance, version in ((plain, 1), (replace(plain, curve="1/k"), 2), (replace(plain, curve=[1, 0.5]), 2)):
        write(instance, tmp_path / "a.json")
        assert json.loads((tmp_path / "a.json").read_text())["format_version"] == version
        assert read(tmp_path / "a.json") == instance
    assert evaluate(read(DATA / "format-2" / "instance.json"), [[0, 1], [2]]) == 2 + 0.5 * 9


def test_only_the_repairs_have_bounds_under_another_curve():
    table = run_suite(
        {"solvers": ["exact", "fflpt", "fflpt-split"], "instances": [{"generator": "pi3", "n": 9, "curve": "1/k"}]},
        workers=1,
    ).set_index("solver")
    assert table["bound"].dropna().to_dict() == {"fflpt-split": 1.7}
    assert set(table["curve"]) == {"1/k"}


def test_hunting_under_a_curve(cli):
    flags = ("--solver", "fflpt", "--bound", "1.2", "--curve", "max(k^-2, 0.1)", "--trials", 300)
    assert cli("hunt", *flags, "--out", "found.json")[0] == 0
    assert cli("check", "found.json")[0] == 0
    assert read("found.json").curve == "max(k^-2, 0.1)"
    assert cli("hunt", "theorem-5.8", "--curve", "1/k")[0] == 2
