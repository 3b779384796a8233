import json
from dataclasses import replace

import pytest
from hypothesis import given

from kilnbench.bench.audit import families, region, samples
from kilnbench.bench.audit.certificates import INTERVALS
from kilnbench.bench.audit.claims import CLAIMS
from kilnbench.bench.audit.measures import value
from kilnbench.bench.audit.trials import trial
from kilnbench.instances import InputError, Instance, validate
from kilnbench.instances.formula import Formula
from kilnbench.solvers import solve
from kilnbench.solvers.profiles.bounds import bound_profile
from kilnbench.solvers.profiles.levels import Levels
from support import close, fewest_batches, instances, optimum

FALSE = {"theorem-3.4", "remark-1.445", "theorem-5.7", "theorem-5.8"}
CERTIFICATE = {"claim": "theorem-5.8", "capacity": 3, "M": 0, "alpha": -1, "sizes": [1, 1, 1], "times": [1, 1, 10]}
CERTIFICATE |= {"batches": [[0], [1], [2]]}
TIGHT = {"capacity": 7, "M": 1, "sizes": [3, 3, 2, 2, 2, 2], "times": [1] * 6, "batches": [[0, 2, 3], [1, 4, 5]]}


@pytest.mark.parametrize(
    ("claim", "instance", "fewest", "ratio"),
    [
        ("theorem-3.4", Instance([1, 1], [1, 10], 2, 0.5, -0.5), False, 1.049),
        ("theorem-5.7", Instance([1, 1, 1], [1, 1, 10], 3, 0.7, -1), False, 2.069),
        ("theorem-5.8", Instance([20, 20, 26, 26] + [1] * 7, [10] * 4 + [1] * 7, 50, 0.1, -0.9), False, 2.568),
        ("theorem-5.8", Instance([7, 1, 13, 17, 9], [100] * 4 + [1], 20, 0, -1), True, 2.174),
        ("remark-1.445", Instance([4, 4, 3, 3, 3, 3], [1] * 6, 10, 0, -0.1), False, 1.463),
    ],
)
def test_known_counterexamples(claim, instance, fewest, ratio):
    found = trial(CLAIMS[claim], instance, fewest)
    assert (found.verdict, found.low) == ("refuted", pytest.approx(ratio, abs=1e-3))


@given(instances())
def test_trials_compare_with_the_right_optimum(instance):
    for name, M in (("theorem-5.8", instance.M), ("theorem-5.6", 1), ("theorem-5.7", 0)):
        subject = replace(instance, M=M)
        assert trial(CLAIMS[name], instance, False).low == close(solve(subject, "fflpt").makespan / optimum(subject))
    assert trial(CLAIMS["proposition-5.2"], instance, False).low == len(
        solve(instance, "fflpt").batches
    ) / fewest_batches(instance)
    assert len(trial(CLAIMS["theorem-5.8"], instance, True).rival) == fewest_batches(instance)


@given(instances())
def test_interval_arithmetic_agrees_with_the_evaluator(instance):
    result = solve(instance, "fflpt-split")
    enclosure = value(instance, result.batches, INTERVALS)
    assert float(enclosure.mid) == pytest.approx(result.makespan, rel=1e-13)
    assert enclosure.delta < 1e-100


@pytest.mark.parametrize(
    ("make", "step", "solver", "ours", "fewest"),
    [
        *((families.three_for_two, fillers, "ffd", 3, 2) for fillers in (0, 1, 44)),
        *((families.eleven_for_nine, m, "ffd", 11 * m + 8, 9 * m + 6) for m in (0, 32)),
        *((families.seventeen_for_ten, blocks, "fflpt", 17 * blocks, 10 * blocks + 1) for blocks in (1, 2, 20)),
    ],
)
def test_families_need_the_batches_they_promise(make, step, solver, ours, fewest):
    instance, packing = make(step)
    assert len(solve(instance, solver).batches) == ours
    assert len(validate(instance, packing)) == bound_profile(Levels(instance))[-1] == fewest


def test_fflpt_is_unbounded_at_M_0():
    for n in (10, 100):
        assert trial(CLAIMS["theorem-5.8"], families.one_long_job(n)[0], False).low > 0.99 * n


@pytest.mark.parametrize(("M", "alpha", "r"), [(0.1, -0.9, 0.1), (0.5, -0.5, 0.01), (0.9, -0.1, 0.5), (0, -1, 0.2)])
def test_the_map_shows_ratios_that_real_instances_reach(M, alpha, r):
    built = [region.construction(sizes, 2000, M, alpha, r) for sizes, _, _ in region.LONG_JOBS]
    reached = max(solve(instance, "fflpt").makespan / solve(instance).makespan for instance in built)
    assert region.constructed_ratio(M, alpha, r) == close(reached)
    assert reached <= 1.7 / max(M, r)


@pytest.fixture
def fewer_samples(monkeypatch):
    """Every so many of the audit's fixed instances, and all the known hard ones."""
    for name, step in (("exhaustive", 23), ("randoms", 13)):
        every = getattr(samples, name)
        monkeypatch.setattr(samples, name, lambda *given, every=every, step=step: list(every(*given))[::step])


@pytest.mark.usefixtures("fewer_samples")
def test_verify(cli, tmp_path):
    code, out, _ = cli("verify", "--out", "audit", "--json", "--trials", 30)
    rows = json.loads(out)
    assert code == 0
    assert {row["claim"]: row["verdict"] for row in rows} == {
        name: "refuted" if name in FALSE else "held" for name in CLAIMS
    }
    for row in rows:
        assert (row["worst"] > row["bound"] * (1 + 1e-9)) == (row["claim"] in FALSE) == bool(row["certificate"])
        if row["certificate"]:
            assert cli("check", row["certificate"])[0] == 0
            assert json.loads((tmp_path / row["certificate"]).read_text())["alpha"] < 0
    assert {"figure3.pdf", "figure4.svg", "figure5.pdf", "families.svg"} <= {
        path.name for path in tmp_path.glob("audit/*/*")
    }


@pytest.mark.usefixtures("fewer_samples")
def test_with_the_fewest_batches_theorem_3_4_holds(cli):
    _, out, _ = cli("verify", "theorem-3.4", "theorem-5.7", "--fewest-batches", "--json", "--trials", 30)
    assert [row["verdict"] for row in json.loads(out)] == ["held", "refuted"]


@pytest.mark.parametrize(
    ("change", "code", "message"),
    [
        ({}, 0, "2.068966"),
        ({"claim": "theorem-5.7", "M": 1}, 0, "refuted"),
        ({"claim": "theorem-5.6"}, 1, "not above"),
        ({"format_version": 1.0, "batches": [[0.0], [1.0], [2.0]]}, 0, "refuted"),
        ({"M": 0.9}, 1, "not above"),
        ({"batches": [[0, 1], [2]], "ratio": 9, "bound": "1", "solver": "bflpt"}, 1, "not above the bound 1.983"),
        ({"batches": [[0], [], [1], [2]]}, 1, "batch 2 is empty"),
        ({"batches": [[0], [1]]}, 1, "job 2 is in no batch"),
        ({"capacity": 1, "batches": [[0, 1, 2]]}, 1, "more than the capacity"),
        ({"claim": "theorem-4.5"}, 1, "not of that class"),
        ({"claim": "lemma-5.5"}, 1, "does not cover"),
        ({"claim": "lemma-3.3", "batches": [[2], [1], [0]]}, 1, "not above"),
        ({"reading": "fewest-batches"}, 1, "only the fewest"),
        ({"claim": "theorem-4.5"} | TIGHT, 1, "the ratio is 1.5, which is not above"),
        ({"claim": "conjecture", "solver": "ffd", "bound": "1.5 - 1e-30"} | TIGHT, 0, "refuted"),
        ({"claim": "conjecture", "solver": "evil.py:run", "bound": "1"}, 2, "if you trust that code"),
        ({"claim": "conjecture", "solver": "fflpt", "bound": "__import__('os')"}, 2, "not a short formula"),
        ({"claim": "theorem-9"}, 2, "unknown claim"),
        ({"sizes": [1, 1, 9]}, 2, "size of job 2"),
    ],
)
def test_check(change, code, message, cli, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(CERTIFICATE | change))
    status, out, errors = cli("check", "c.json")
    assert status == code
    assert message in out + errors


@pytest.mark.parametrize(
    "text", ["9^9^9^9", "1/(r-r)", "(0-1)^0.5", "-1", "x", "r.real", "1e999", "max()", "(" * 500, ""]
)
def test_bad_formulas_are_refused(text):
    with pytest.raises(InputError):
        Formula(text).approximate(r=1)


@pytest.mark.parametrize("bound", ["1+sqrt(r-0.1)", "1+(r-0.1)^0.5", "1+(0.1-r)^2"])
def test_a_bound_at_the_edge_of_its_domain_is_checked(bound, cli, tmp_path):
    fields = {"capacity": 3, "M": 0, "alpha": -1, "sizes": [1, 1, 1], "times": [1, 1, 10], "batches": [[0], [1], [2]]}
    (tmp_path / "c.json").write_text(json.dumps(fields | {"claim": "conjecture", "solver": "fflpt", "bound": bound}))
    code, out, _ = cli("check", "c.json")
    assert (code, "above the bound 1." in out) == (0, True)


@pytest.mark.parametrize("bound", ["1+sqrt(0.1+0.2-0.3-1e-17)", "1+1e-17/(0.1+0.2-0.3)", "50+log(0.1+0.2-0.3)"])
def test_a_bound_that_only_floats_can_evaluate_proves_nothing(bound, cli, tmp_path):
    fields = {"capacity": 3, "M": 0, "alpha": -1, "sizes": [1, 1, 1], "times": [1, 1, 10], "batches": [[0], [1], [2]]}
    (tmp_path / "c.json").write_text(json.dumps(fields | {"claim": "conjecture", "solver": "fflpt", "bound": bound}))
    assert cli("check", "c.json")[0] == 1
