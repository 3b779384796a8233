"""The models without a starting schedule, and what their libraries say of their searches."""

import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kilnbench.bench import report_tables, run_suite
from kilnbench.instances import InputError, generate
from kilnbench.solvers import registry, solve
from kilnbench.solvers.backends import highs
from kilnbench.solvers.backends.pulp import _in_the_log
from kilnbench.solvers.heuristics.starts import offer_starts
from kilnbench.solvers.models import arcflow, assignment, positions
from kilnbench.solvers.result import LibraryFault
from kilnbench.solvers.run import Run
from kilnbench.solvers.solving import execute
from kilnbench.solvers.watching import Observer
from support import close, dated, extreme, instances, shops

MODELS = ["milp-highs", "milp-cbc", "cpsat", "arcflow"]
KINDS = {
    "one kiln": instances(most=7),
    "shop": shops(most=6),
    "extreme": st.integers(0, 999).map(extreme),
    "dates": dated(most=5),
}


def cold_run(instance):
    offer_starts(holder := Run(instance))
    return Run(instance, withheld=holder.ceiling)


@pytest.mark.parametrize(("solver", "kind"), [one for one in product(MODELS, KINDS) if one != ("arcflow", "dates")])
@settings(max_examples=settings().max_examples // 10)
@given(data=st.data())
def test_a_cold_model_and_its_own_figures_agree_with_brute(solver, kind, data):
    instance = data.draw(KINDS[kind])
    result, *_, model = execute(instance, registry.find(solver), 60, 1, {"cold_start": True}, Observer())
    if result.status == "unavailable":
        pytest.skip(result.reason)
    best = solve(instance, "brute")
    margin = 1e-6 * max(abs(best.value), best.makespan)
    assert result.lower_bound <= best.value + margin
    assert result.status == "optimal" or kind in ("extreme", "dates")
    assert result.status != "optimal" or result.value == pytest.approx(best.value, abs=margin)
    assert (model.rows > 0, model.columns > 0, model.found_schedule) == (True, True, True)
    # CBC prints six digits.
    assert all(bound <= best.value + 20 * margin for bound in (model.root_bound, model.bound) if bound is not None)


@pytest.mark.parametrize(
    ("model", "instance"), [(assignment, generate(n=5)), (arcflow, generate(n=5)), (positions, generate(n=4, dues=1))]
)
def test_a_cold_library_gets_no_start_and_no_cutoff(model, instance):
    requests = []

    def recording(program, request):
        requests.append(request)
        return highs.solve(program, request)

    model.optimise(run := cold_run(instance), highs.Backend("HiGHS", recording, highs.FLOATING_POINT), 0)
    assert (requests[0].start, requests[0].cutoff) == (None, math.inf)
    assert run.value == close(solve(instance, "brute").value)


def test_a_bound_above_the_withheld_schedule_is_a_fault():
    with pytest.raises(LibraryFault):
        cold_run(generate(n=5)).accept(math.inf, "HiGHS")


def test_without_a_schedule_from_the_library_the_withheld_one_is_returned():
    instance = generate(n=701)
    assert solve(instance, "cpsat", cold_start=True).makespan == solve(instance, "fflpt-split").makespan


def test_the_option_is_true_or_false():
    with pytest.raises(InputError, match="must be true or false"):
        solve(generate(n=3), "cpsat", cold_start="no")


def test_cbcs_incumbent_is_not_taken_for_its_bound():
    log = "Continuous objective value is 9 - 0.1 seconds\nCuts at root node changed objective from 9 to 1.25e+01\n"
    assert _in_the_log(log + "Lower bound: 20.0\nEnumerated nodes:   7", 1) == (7, 13.5, 13.5)


@pytest.mark.filterwarnings("ignore:.*of a core")
def test_a_suite_stores_and_reports_the_figures(tmp_path):
    warm = {"name": "milp-highs", "label": "warm", "options": {"cold_start": False}}
    instance = generate(n=8, seed=1)
    suite = {"solvers": ["milp-highs", warm, "exact"], "cold_start": True, "instances": [instance], "time_limit": 600}
    rows, program = run_suite(suite, tmp_path, workers=1), assignment.build(instance).program
    assert rows["cold_start"].tolist() == [True, False, False]
    assert rows["model_rows"].isna().tolist() == [False, False, True]
    assert rows.loc[0, ["model_rows", "model_columns"]].tolist() == [len(program.row_names), len(program.names)]
    assert rows.loc[0, "root_bound"] <= rows.loc[0, "model_bound"] == close(rows.loc[0, "optimum"])
    table = report_tables(tmp_path)["models"]
    assert table["Own gap (%)"].tolist() == pytest.approx([0, 0], abs=1e-4)
    assert "milp-highs starts cold. warm starts from the schedule of fflpt-split." in table.attrs["note"]
