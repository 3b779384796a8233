"""The hunt. Budgets are in trials, so nothing here depends on speed."""

import json
import math
import random

import pytest

from kilnbench.bench.audit.claims import CLAIMS, conjecture
from kilnbench.bench.audit.evidence import Evidence
from kilnbench.bench.audit.hunting import course
from kilnbench.bench.audit.hunting.budget import FEWEST_TRIALS, BudgetSpent, SearchBudget
from kilnbench.bench.audit.hunting.planted import Planted
from kilnbench.bench.audit.hunting.search import search
from kilnbench.bench.audit.hunting.size_lp import Comparisons, Turns, with_least_capacity
from kilnbench.bench.audit.hunting.space import Hunt
from kilnbench.bench.audit.hunting.time_lp import Dealing, best_times
from kilnbench.bench.audit.trials import against_rival, settled
from kilnbench.bench.audit.verifying import conclude
from kilnbench.instances import Instance, evaluate, read, validate, write
from kilnbench.solvers import solve
from support import ROOT, close

TEXTBOOK = ROOT / "tests" / "textbook.py"
THREE_FOR_TWO = Instance([4, 4, 3, 3, 3, 3], [1] * 6, 10)


def first_trial(hunt, is_wanted, most=20_000):
    """The search stops at the first trial that is wanted."""
    found = []

    def on_trial(_, one):
        if one and is_wanted(one):
            found.append(one)
            raise BudgetSpent

    search(hunt, SearchBudget(math.inf, most), random.Random(0), on_trial)
    return found[0]


def hunted(cli, *flags, trials=200):
    code, out, errors = cli("hunt", *flags, "--trials", trials, "--out", "c.json", "--json")
    assert code == 0, errors
    return json.loads(out)


@pytest.mark.parametrize(
    ("solver", "problem", "kilns", "ratio"),
    [
        ("ffd", "Π2", 1, 3 / 2),
        ("ffd", "Π2", 5, 2),
        ("bflpt", "Π2", 1, 5 / 3),
        ("fblpt", "Π1", 4, 5 / 4),
        (f"{TEXTBOOK}:next_fit", "Π2", 1, 9 / 5),
        (f"{TEXTBOOK}:list_scheduling", "Π3", 3, 5 / 3),
    ],
    ids=lambda value: str(value).rpartition(":")[2],
)
def test_the_textbooks_worst_cases_are_found(solver, problem, kilns, ratio):
    hunt = Hunt(conjecture(solver, "100", problem), M=1, alpha=0, machines=(kilns,))
    found = first_trial(hunt, lambda one: one.low > ratio - 1e-9)
    instance = found.instance
    assert solve(instance, solver).makespan / evaluate(instance, found.rival) == close(found.low)


@pytest.mark.parametrize(("M", "alpha"), [(0.2, -0.7), (0, -1)])
def test_the_search_refutes_theorem_5_8_unaided(M, alpha):
    hunt, evidence = Hunt(CLAIMS["theorem-5.8"], M=M, alpha=alpha), Evidence(CLAIMS["theorem-5.8"], False)
    search(hunt, SearchBudget(math.inf, 1000), random.Random(0), lambda _, one: one and evidence.add(one))
    small = conclude(hunt, evidence, math.inf).certificate.instance
    assert (small.M, small.alpha) == (M, alpha)
    assert small.n <= 8


@pytest.mark.parametrize(
    "space",
    [
        {"machines": (2, 4), "families": 3, "max_jobs": 60},
        {"capacities": (5, 3, 0.5), "max_jobs": 9, "families": 2},
        {"capacity": 50, "machines": (1, 2), "curve": (1.0, 0.5), "max_jobs": 1},
        {"releases": 0.5, "dues": 0.5, "objective": "total-tardiness", "machines": (2,), "max_jobs": 12},
        {"objective": "total-completion", "M": 0.0, "alpha": -1.0},
    ],
    ids=str,
)
def test_every_trial_is_within_the_hunt_and_has_the_ratio_that_it_states(space):
    hunt, trials = Hunt(conjecture("fflpt", "100"), **space), []
    search(hunt, SearchBudget(math.inf, 600), random.Random(1), lambda _, one: one and trials.append(one))
    assert len(trials) > 100
    for one in trials:
        instance = one.instance
        assert instance.n <= hunt.most_jobs
        assert instance.machines in hunt.kiln_counts
        assert instance.family_count <= hunt.families
        assert instance.capacities == (hunt.capacities or None)
        assert instance.capacity == (hunt.capacity or instance.capacity)
        assert instance.objective == (hunt.objective or "makespan")
        if rival := evaluate(instance, one.rival):
            assert one.low == close(max(evaluate(instance, one.ours), 1e-6 * min(instance.times)) / rival)


def test_the_lp_turns_the_right_batches_into_grahams_times():
    instance = Instance([1] * 7, [52, 49, 42, 40, 33, 30, 28], 1, machines=3)
    planted = Planted.of(instance, [[[0], [3]], [[1], [2]], [[4], [5], [6]]])
    best = best_times(planted, solve(instance, "fblpt").by_machine, Dealing.LAST_FIRST)
    assert best.ratio == close(11 / 9)
    assert best.candidates[0].instance.times == (5, 5, 4, 4, 3, 3, 3)


def test_the_least_capacity_keeps_both_schedules():
    instance = Instance([4003, 4001, 2999, 2998, 2997, 2996], [1] * 6, 10_000)
    planted = Planted.of(instance, [[0, 4, 5], [1, 2, 3]])
    small = with_least_capacity(planted, Comparisons.of(planted, solve(instance, "ffd").batches, Turns.LARGEST_FIRST))
    assert (small.instance.sizes, small.instance.capacity) == ((3, 3, 2, 2, 2, 2), 7)


@pytest.mark.parametrize("copies", [1, 8])
def test_a_poor_rival_does_not_make_a_bound_hold(copies):
    instance = Instance(THREE_FOR_TWO.sizes * copies, [1] * 6 * copies, 10)
    claim = conjecture("ffd", "1.1")
    poor = against_rival(claim, instance, False, solve(instance, "ffd").batches)
    assert (poor.low, poor.verdict, settled(claim, poor, False).verdict) == (1, "undecided", "refuted")


def test_a_false_conjecture_on_a_flat_ratio_is_refuted(cli):
    found = hunted(cli, "--solver", "ffd", "--bound", "2 - 1/m", "--machines", 3, "--M", 1, "--alpha", 0, trials=3000)
    assert (found["verdict"], found["worst"], read("c.json").n) == ("refuted", 2, 7)
    assert cli("check", "c.json")[0] == 0


def test_a_search_that_got_nowhere_is_inconclusive(cli):
    found = hunted(cli, "fblpt-split")
    assert (found["verdict"], "never left the ratio 1" in found["reason"]) == ("inconclusive", True)
    found = hunted(cli, "--solver", "fflpt", "--bound", 1000, "--M", 0, "--alpha", -1, trials=10)
    assert (found["verdict"], "stalled at once" in found["reason"]) == ("inconclusive", True)
    assert (
        hunted(cli, "--solver", "fflpt", "--bound", 1000, "--M", 0, "--alpha", -1, "--max-jobs", 6)["verdict"] == "held"
    )
    assert cli("check", "c.json")[0] == 1


def test_a_bound_that_is_met_at_once_has_held(cli):
    write(THREE_FOR_TWO, "start.json")
    assert hunted(cli, "theorem-4.5", "--from", "start.json", trials=30)["verdict"] == "held"


def test_a_certificate_is_lifted_to_more_kilns(cli, tmp_path):
    fields = {"capacity": 10, "sizes": THREE_FOR_TWO.sizes, "times": [1] * 6, "M": 1, "machines": 2}
    (tmp_path / "start.json").write_text(json.dumps(fields | {"batches": [[[0, 2, 3]], [[1, 4, 5]]]}))
    found = hunted(cli, "--solver", "ffd", "--bound", 1.9, "--from", "start.json", "--machines", "5-6")
    assert (found["worst"], read("c.json").machines in (5, 6), read("c.json").M) == (2, True, 1)


@pytest.mark.parametrize(
    "start",
    [
        Instance([0.1 + 0.2, 1 / 3, 0.61234567890123], [0.7, math.pi, 1e-3], 1, 0.5, -0.5),
        Instance([1 / 3] * 4, [1, 2, 3, 9], capacities=[1, 2 / 3], curve="1/k"),
        Instance([2, 3, 4], [5, 1, 2], 6, 0, -1, dues=[3, None, -1], priorities=[1, 2, 3], objective="total-tardiness"),
        Instance([2, 3, 4], [5e14, 1, 2], 6, 0, -1, releases=[0, 1.5, 9], families=["a", "b", "a"]),
    ],
    ids=["digits", "thirds", "due dates", "releases"],
)
def test_any_instance_can_be_the_start(cli, start):
    write(start, "start.json")
    found = hunted(cli, "--solver", "fflpt", "--bound", 1e9, "--from", "start.json", "--max-jobs", 6, trials=100)
    ours, best = (solve(start, solver).value + 3 * (start.objective == "max-lateness") for solver in ("fflpt", "brute"))
    assert found["worst"] >= ours / best - 1e-9
    assert (read("c.json").learning, read("c.json").objective) == (start.learning, start.objective)


def test_given_capacities_stay(cli):
    assert hunted(cli, "--solver", "fflpt", "--bound", 1.2, "--capacities", "50,30", "--M", 1)["verdict"] == "refuted"
    assert (read("c.json").capacities, cli("check", "c.json")[0]) == ((50, 30), 0)


def test_the_worst_instance_is_saved_beside_the_smallest(cli):
    found = hunted(cli, "theorem-5.8", "--M", 0, "--alpha", -1, "--worst", "worst.json", "--max-jobs", 8, trials=400)
    worst = read("worst.json")
    with open("worst.json") as file:
        rival = validate(worst, json.load(file)["batches"])
    assert solve(worst, "fflpt").makespan / evaluate(worst, rival) == close(found["worst"])
    assert (found["worst"] > found["ratio"], cli("check", "worst.json")[0]) == (True, 0)


@pytest.mark.parametrize("learning", [{"M": 0, "alpha": -1}, {"curve": "1/k"}, {"curve": [1, 0.5, 1 / 3]}])
@pytest.mark.parametrize(("bound", "code"), [("w(1)/w(2)", 0), ("1/w(n)", 1), ("2*w(n/2)", 2), ("2*w(0)", 2)])
def test_a_bound_may_use_the_curve(cli, tmp_path, learning, bound, code):
    fields = {"capacity": 3, "sizes": [1, 1, 1], "times": [1, 1, 10], "batches": [[0], [1], [2]], **learning}
    (tmp_path / "c.json").write_text(json.dumps(fields | {"claim": "conjecture", "solver": "fflpt", "bound": bound}))
    assert cli("check", "c.json")[0] == code


def test_two_threads_share_the_trials_and_repeat(cli):
    flags = "--solver", f"{TEXTBOOK}:next_fit", "--bound", 1.4, "--M", 1, "--threads", 2
    found = hunted(cli, *flags, trials=101)
    assert (found["verdict"], found["trials"]) == ("refuted", 101)
    assert hunted(cli, *flags, trials=101) == found


def test_a_fault_in_a_thread_is_reported(cli, tmp_path):
    (tmp_path / "drops.py").write_text("def pack(instance):\n    return [[j] for j in range(min(instance.n, 3))]")
    code, _, errors = cli("hunt", "--solver", "drops.py:pack", "--bound", 9, "--threads", 2, "--out", "c.json")
    assert (code, "gave an invalid schedule" in errors) == (1, True)


def test_an_interrupted_hunt_keeps_what_it_found(cli, tmp_path):
    code = "calls = []\ndef pack(instance):\n    calls.append(1)\n    if len(calls) == 60: raise KeyboardInterrupt\n"
    (tmp_path / "stops.py").write_text(code + "    return [[j] for j in range(instance.n)]")
    status, out, _ = cli("hunt", "--solver", "stops.py:pack", "--bound", 1.5, "--trials", 500, "--out", "c.json")
    assert (status, "It was interrupted" in out) == (130, True)
    assert cli("check", "c.json", "--solver", "stops.py:pack")[0] == 0


def test_news_comes_while_the_search_runs(monkeypatch):
    monkeypatch.setattr(course, "_NEWS_SECONDS", -1)
    news = []
    course.hunted(Hunt(CLAIMS["theorem-5.8"]), SearchBudget(math.inf, 40), 0, 1, news.append)
    assert [one.trials for one in news] == list(range(1, 41))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--max-jobs", 61), "above the limit of 60"),
        (("--machines", "3-2"), "the range 3-2 is empty"),
        (("--machines", "2,x"), "'x' is not a number"),
        (("--machines", 2, "--capacities", "5,3"), "takes the place of"),
        (("--capacity", 0), "capacity must be positive"),
        (("--threads", 0), "threads must be a whole number of at least 1"),
        (("--from", "missing.json"), "missing.json"),
        (("--from", "c.json"), "would overwrite the file of --from"),
        (("--from", "start.json", "--max-jobs", 5), "it has 6 jobs"),
        (("--from", "start.json", "--problem", "pi1"), "not of that class"),
        (("--from", "start.json", "--dues", 1), "no due dates"),
    ],
)
def test_bad_flags_are_refused(cli, flags, message):
    write(THREE_FOR_TWO, "start.json")
    code, _, errors = cli("hunt", "--solver", "fflpt", "--bound", 2, "--out", "c.json", *flags)
    assert (code, message in errors) == (2, True), errors


def test_a_users_conjecture(cli, tmp_path):
    (tmp_path / "alone.py").write_text(
        "def pack(instance):\n    print('hi')\n    return [[j] for j in range(instance.n)]"
    )
    assert hunted(cli, "--solver", "alone.py:pack", "--bound", "1.5", trials=50)["verdict"] == "refuted"
    assert cli("check", "c.json", "--solver", "alone.py:pack")[0] == 0
    assert hunted(cli, "alone.py:pack", "--bound", "1000*n", trials=50)["verdict"] != "refuted"
    assert cli("check", "c.json", "--solver", "alone.py:pack")[0] == 1


def test_hunt_notices_a_random_function(cli, tmp_path):
    code = "import random\ndef pack(instance): return [[job] for job in random.sample(range(instance.n), instance.n)]"
    (tmp_path / "mine.py").write_text(code)
    status, _, errors = cli("hunt", "--solver", "mine.py:pack", "--bound", "1.1", "--trials", 200, "--out", "c.json")
    assert (status, "is random" in errors, (tmp_path / "c.json").exists()) == (2, True, False)


def test_a_bound_is_hunted_where_it_is_defined(cli):
    hunt = ("hunt", "--solver", "fflpt-split", "--trials", 300, "--out", "c.json", "--json", "--bound")
    code, out, notes = cli(*hunt, "1.7/M")
    assert (code, json.loads(out)["closeness"] < 1, "at M = 0, so such instances are left" in notes) == (0, True, True)
    assert json.loads(cli(*hunt, "0.5/M")[1])["verdict"] == "refuted"
    assert cli("check", "c.json")[0] == 0
    for flags in (("1.7/M", "--M", 0), ("log(r)",)):
        code, _, errors = cli(*hunt, *flags)
        assert (code, "is not a positive number at" in errors) == (2, True)


@pytest.mark.parametrize(("budget", "calls"), [(SearchBudget(math.inf, 7), 7), (SearchBudget(1e-9), FEWEST_TRIALS)])
def test_a_budget_is_kept(budget, calls):
    made = []
    search(Hunt(CLAIMS["theorem-5.6"]), budget, random.Random(0), lambda count, _: made.append(count))
    assert made == list(range(1, calls + 1))


def test_a_number_of_trials_gives_the_same_search_every_time(cli):
    assert hunted(cli, "theorem-5.6", trials=500) == hunted(cli, "theorem-5.6", trials=500)


@pytest.mark.parametrize("path", sorted(ROOT.glob("docs/certificates/*.json")), ids=lambda path: path.stem)
def test_the_manuals_certificates_hold(cli, path):
    assert cli("check", path)[0] == 0
