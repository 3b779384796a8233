"""A report that answers a researcher's own question: classes, baselines, parts of suites, means and modes."""

import json
import sqlite3
import tomllib
from contextlib import closing

import pandas as pd
import pytest

from kilnbench.bench import run_suite
from kilnbench.bench.storage.queries import load_findings
from kilnbench.bench.suites.loading import BUILT_IN, Overrides, load_suite
from kilnbench.instances import InputError
from kilnbench.reports.analysis import anytime, averages, breakdowns, ratios
from kilnbench.reports.answers import answers
from support import write_suite

CODE = """
    from kilnbench.instances import Instance

    def make(seed, n, spread, status="new"):
        return Instance([1] * n, [1 + spread] * n, 2)

    def alone(instance, seed=0):
        return [[job] for job in range(instance.n)]

    def offers(instance, run):
        run.offer(alone(instance))
"""
OWN = """label = "own"
generator = "mine.py:make"
n = [1, 2]
spread = [0, 0.5]
status = "=old"
[[instances]]
label = "drawn"
generator = "pi3"
n = 4
size_range = [[2, 4], [5, 8]]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    top = 'by = ["label", "n"]\nbaseline = "exact"\nrepetitions = 2'
    solvers = '["exact", "mine.py:alone", { name = "mine.py:offers", time_limit = 5 }]'
    with pytest.warns(UserWarning, match="mine.py:alone gets the same seed in every repetition.*run.seed"):
        run_suite(write_suite(folder, solvers, CODE, OWN, top), folder / "out")
    return folder / "out"


def test_a_generators_parameters_are_columns(study):
    table = pd.read_csv(study / "results.csv").drop_duplicates("instance")
    assert table["spread"].dropna().tolist() == [0, 0.5, 0, 0.5]
    assert table["generator_status"].dropna().tolist() == ["'=old"] * 4
    assert table[["size_range", "min_size", "max_size"]].dropna().to_numpy().tolist() == [
        ["2..4", 2, 4],
        ["5..8", 5, 8],
    ]
    assert "generator_n" not in table


def test_the_class_by_size_tables(study):
    _, by_ratio, by_time = breakdowns.asked_for(load_findings(study))
    assert [row[:4] for row in by_ratio.rows[:2]] == [
        ["own", "1", "2", "1.000 / 1.000"],
        ["own", "2", "2", "2.000 / 2.000"],
    ]
    assert (by_time.groups[3], by_time.header[3], by_time.rows[2][:4]) == (
        "exact",
        "proven",
        ["drawn", "4", "2", "2 of 2"],
    )


def test_a_report_can_be_asked_another_question(study, cli):
    (study / "tables").mkdir(exist_ok=True)
    (study / "tables" / "ratios-by-hand.tex").write_text("mine")
    _, out, _ = cli("report", study, "--by", "spread,n", "--baseline", "mine.py:alone")
    assert all(text in out for text in ("ratio by spread and n", "Paired comparison with mine.py:alone"))
    assert (study / "tables" / "runtimes-by-spread-n.md").exists()
    assert "Paired comparison with exact" in cli("report", study)[1]
    assert [path.name for path in study.glob("tables/*") if "spread-n" in path.name or "hand" in path.name] == [
        "ratios-by-hand.tex"
    ]
    assert "Did you mean 'spread'" in cli("report", study, "--by", "sprad")[2]


@pytest.mark.parametrize("top", ['by = "sprad"', 'baseline = "ffd"', "by = [[]]"])
def test_a_wrong_question_is_refused_before_the_run(top, tmp_path):
    with pytest.raises(InputError, match=r"unknown|empty"):
        load_suite(write_suite(tmp_path, ["exact"], CODE, OWN, top), Overrides())


def test_a_report_without_the_papers_algorithms_has_none_of_its_bounds(study):
    findings = load_findings(study)
    assert [one.question.split()[0] for one in answers(findings)] == ["How", "Which"]
    assert "Claimed bound" not in ratios.summary(findings.table).header
    assert "Theorem" not in (study / "report.html").read_text()


def test_a_fixed_seed_is_pointed_out(study):
    note = anytime.repetitions(load_findings(study).table).note
    assert "Every repetition of mine.py:alone gave the same value" in note


def test_primal_integrals_share_their_horizon(study):
    findings = load_findings(study)
    nothing_found = dict.fromkeys(findings.traces, ())
    tables = anytime.integrals(findings.table, nothing_found)
    assert [[row[3] for row in table.rows] for table in tables] == [["5 s"] * 3, ["10 s"] * 2]


def test_an_instance_with_more_usable_repetitions_does_not_weigh_more(cli, tmp_path):
    source = 'generator = "mine.py:make"\nn = [1, 2]\nspread = 0'
    cli("run", write_suite(tmp_path, ["mine.py:alone", "exact"], CODE, source, "repetitions = 3\nby = 'spread'"))
    with closing(sqlite3.connect(tmp_path / "results" / "results.sqlite")) as store, store:
        store.execute(
            "UPDATE results SET seconds = 99 WHERE key IN "
            "(SELECT key FROM plan WHERE case_id = 2 AND repetition > 1 AND solver != 'exact')"
        )
    assert json.loads(cli("report", "results", "--json")[1])["ratios"][0]["mean_ratio_low"] == 1.5
    for name in ("ratios", "ratios-by-spread", "repetitions"):
        text = (tmp_path / "results" / "tables" / f"{name}.md").read_text()
        assert (name, "1.500" in text, "1.250" in text) == (name, True, False)
    runs = pd.DataFrame({"instance": ["a", "a", "a", "b"], "charged": [0.9, 0.9, 0.9, 99.9]})
    assert averages.typical_seconds(runs) == pytest.approx(9.9)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_suite_prints_as_toml_that_runs_alike(name, cli, tmp_path):
    (tmp_path / "mine.toml").write_text(text := cli("suites", name)[1], encoding="utf-8")
    assert (name in cli("suites")[1], "instances" in tomllib.loads(text)) == (True, True)
    assert cli("run", "mine.toml", "--dry-run", "--json")[1] == cli("run", name, "--dry-run", "--json")[1]


@pytest.mark.parametrize(
    ("suite", "only", "count"),
    [
        ("paper", ["n<=100"], 1620),
        ("paper", ["n ≤ 100", "M=0.1,0.9", "seed<2"], 108),
        ("literature", ["label=Chen, Du and Huang", "n<20", "size_range=2..4"], 8),
        ("quick", ["n<=3"], 2),
        ("quick", ["problem=pi1", "n!=20,2,3"], 10),
    ],
)
def test_a_suite_can_be_run_in_part(suite, only, count):
    loaded = load_suite(suite, Overrides(only=only))
    assert loaded.instance_count == len(list(loaded.cases())) == count


@pytest.mark.parametrize(
    ("only", "message"), [("n", "looks like"), ("m<1", "'M'"), ("n<x", "number"), ("n<1", "no inst")]
)
def test_a_wrong_condition_is_refused(only, message, cli):
    code, _, errors = cli("run", "--only", only, "--dry-run")
    assert (code, message in errors) == (2, True)


def test_the_rest_of_a_suite_resumes_from_its_part(cli, tmp_path):
    suite = write_suite(tmp_path, ["fflpt"], CODE, OWN)
    assert "does not run your generator" in cli("run", suite, "--only", "r=1", "--dry-run")[2]
    assert "Only the instances with spread>0 were run" in cli("run", suite, "--only", "spread>0")[1]
    assert "2 of 6 results are already stored" in cli("run", suite)[2]


def test_proofs_are_another_mode_and_merging_loses_nothing(cli, tmp_path):
    suite = write_suite(tmp_path, ["exact"], instances='generator = "pi3"\nn = 8')
    assert "exact (with proofs)" in cli("run", suite, "--proofs", "--out", "a")[1]
    assert "with proofs" not in cli("run", suite, "--out", "b")[1]
    assert all(text in cli("compare", "b", "a")[1] for text in ("(with proofs)", "exact proofs"))
    _, out, notes = cli("merge", "b", "a", "--out", "c")
    assert ("exact (a) (with proofs)" in out, "ran with proofs" in notes) == (True, True)
    cli("merge", "a", "a", "--out", "twice")
    cli("merge", "twice", "twice", "a", "--out", "five")
    with closing(sqlite3.connect(tmp_path / "five" / "results.sqlite")) as store:
        assert store.execute("SELECT count(*) FROM results JOIN proofs USING (key)").fetchone() == (5,)
    assert len(list(tmp_path.glob("five/proofs/*"))) == 5
