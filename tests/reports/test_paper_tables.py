"""The tables and figures of a study: the comparison, the tests, and choosing what to show."""

import math
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kilnbench.bench import report_figures, report_tables, run_suite
from kilnbench.bench.storage.queries import load_findings
from kilnbench.instances import InputError, generate
from kilnbench.reports import contents
from kilnbench.reports.analysis.classes import Classes
from kilnbench.reports.analysis.comparison import comparison
from kilnbench.reports.analysis.intervals import with_ratios
from kilnbench.reports.analysis.significance import holm, p_value
from kilnbench.reports.figures.looks import Looks
from kilnbench.reports.folder import derived
from kilnbench.reports.output.latex import latex
from kilnbench.solvers.registry import SOLVERS
from support import close, write_suite

pytestmark = pytest.mark.filterwarnings("ignore:.*of a core")
HEURISTICS = ["fflpt", "bflpt", "skp", "fflpt-split", "fflpt-size", "mine.py:alone"]
CODE = "def alone(instance): return [[job] for job in range(instance.n)]"
INSTANCES = (
    'generator = "pi3"\nn = [5, 7, 8, 9]\nmax_size = 30\nalpha = [-0.9, -0.1]\nM = 0.1\nsame_jobs = true\nseeds = 4'
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    base = tmp_path_factory.mktemp("paper")
    run_suite(write_suite(base, [*HEURISTICS, "brute"], CODE, INSTANCES, "time_limit = 600"), base / "out")
    return base / "out"


@pytest.fixture(scope="module")
def rows(folder):
    return pd.read_csv(folder / "results.csv")


@pytest.fixture(scope="module")
def tables(folder):
    return report_tables(folder)


def by_set(rows):
    """The mean logarithm of the makespan."""
    return np.log(rows["makespan"]).groupby([rows["job_set"], rows["solver"]]).mean().unstack()


def test_the_comparison_has_each_solvers_gap_optima_and_time(tables, rows):
    table, own = tables["comparison"], rows[(rows["solver"] == "fflpt") & (rows["n"] == 9)]
    assert table.index.tolist() == ["5", "7", "8", "9", "All"]
    assert table.loc["9", ("fflpt", "Gap")] == close(100 * (own["makespan"] / own["optimum"] - 1).mean())
    assert table.loc["9", ("fflpt", "Opt.")] == np.isclose(own["makespan"], own["optimum"], rtol=1e-6).sum()
    assert table.loc["9", ("fflpt", "Time")] == close(math.exp(np.log(own["seconds"] + 0.1).mean()) - 0.1)
    assert table.loc["All", [("Inst.", ""), ("brute", "Opt."), ("brute", "Gap")]].tolist() == [32, 32, 0]
    assert table.attrs["latex"].count(r"\begin{table}") == 1
    assert r"\textbf{32}" in table.attrs["latex"]


def test_the_best_are_bold_and_an_unproven_optimum_is_marked(folder):
    table = load_findings(folder).table
    table = table[table["solver"].isin(["fflpt-split", "mine.py:alone"])]
    unproven = with_ratios(
        table.assign(lower_bound=1.0, load_bound=1.0).drop(
            columns=["ratio_low", "ratio_high", "bound", "verdict", "optimum", "best_makespan", "best_bound"]
        )
    )
    for shown, mark in ((table, ""), (unproven, "*")):
        found = comparison(shown, Classes.by(shown, ["n"]), ["gap", "optima"])
        gaps = [at for at, title in enumerate(found.header) if title == "Gap"]
        assert all(re.fullmatch(r"(< )?[\d.]+" + re.escape(mark), row[at]) for row in found.rows for at in gaps)
        assert ((4, gaps[0]) in found.bold, (4, gaps[1]) in found.bold) == (True, False)
        assert ("Proven" in found.header, "* Some optima" in found.note) == (bool(mark), bool(mark))
    assert found.rows[-1][gaps[0] + 1] == "0"


def test_a_solver_with_only_some_instances_is_marked_and_never_the_best(folder):
    table = load_findings(folder).table
    table = table[(table["solver"] == "fflpt") | ((table["solver"] == "brute") & (table["seed"] == 0))]
    found = comparison(table, Classes({}), ["gap"])
    assert (found.rows[1], found.bold) == (["brute", "0.00‡"], set())


def test_wilcoxons_test_is_on_sets_of_jobs(tables, rows):
    scores, paired = by_set(rows), tables["paired"]
    expected = [stats.wilcoxon((scores[one] - scores["fflpt"]).round(9)).pvalue for one in ("skp", "fflpt-split")]
    assert (len(scores), set(paired["Sets"])) == (16, {16})
    assert paired.loc[["skp", "fflpt-split"], "p"].tolist() == pytest.approx(expected)
    assert paired["Holm's p"].min() == close(len(paired) * paired["p"].min())


def test_friedmans_test(tables, rows):
    scores, ranks = by_set(rows)[HEURISTICS].round(9), tables["ranks"]
    assert ranks["Mean rank"].to_dict() == pytest.approx(scores.rank(axis=1).mean().to_dict())
    assert f"χ² = {stats.friedmanchisquare(*scores.to_numpy().T).statistic:.1f} with 5" in ranks.attrs["note"]
    assert "mine.py:alone" in ranks.loc["fflpt-split", "Significantly better than"]
    assert "fflpt-split" not in ranks.loc["mine.py:alone", "Significantly better than"]


def test_holms_correction():
    assert holm([0.04, math.nan, 0.01, 0.03, 0.9]) == pytest.approx([0.09, math.nan, 0.04, 0.09, 0.9], nan_ok=True)
    assert list(map(p_value, (0.0504, 0.05, 1e-9, math.nan))) == ["0.051", "0.050", "< 0.001", "–"]


def test_a_choice_keeps_the_bounds_of_the_solvers_that_it_hides(folder, tables):
    chosen = report_tables(folder, solvers=["skp", "fflpt"], only="n>=8", by="n", columns=["gap", "deviation"])
    table = chosen["comparison-by-n"]
    assert table.columns.tolist()[1:] == [(one, what) for one in ("skp", "fflpt") for what in ("Gap", "Dev.")]
    assert table.loc["9", ("fflpt", "Gap")] == tables["comparison"].loc["9", ("fflpt", "Gap")]
    assert "Only the instances with n>=8 are shown" in table.attrs["note"]


def test_the_command_makes_the_same_choice_and_keeps_every_row(folder, rows, cli, tmp_path):
    shutil.copytree(folder, tmp_path / "copy")
    flags = "--solvers", "skp,fflpt", "--only", "n>=8", "--columns", "gap,proven", "--against", "alpha"
    assert "Solvers compared by n" in cli("report", "copy", *flags)[1]
    same = report_tables("copy", solvers="skp,fflpt", only=["n>=8"], columns=("gap", "proven"))
    assert (tmp_path / "copy/tables/comparison.tex").read_text() == same["comparison"].attrs["latex"]
    assert (tmp_path / "copy/figures/mean-ratio-against-alpha.pdf").exists()
    assert len(pd.read_csv("copy/results.csv")) == len(pd.read_parquet("copy/results.parquet")) == len(rows)
    assert tmp_path / "copy/figures/mean-ratio-against-alpha.pdf" in derived(tmp_path / "copy")


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"solvers": "fflp"}, "Did you mean 'fflpt'"),
        ({"only": "n>99"}, "no instance has n>99"),
        ({"only": "size<3"}, "unknown key in a condition"),
        ({"columns": "gaps"}, "Did you mean 'gap'"),
        ({"against": "alfa"}, "Did you mean 'alpha'"),
        ({"solvers": "skp", "baseline": "fflpt"}, "unknown baseline"),
        ({"solver": "skp"}, "Did you mean 'solvers'"),
    ],
)
def test_a_wrong_question_is_refused(folder, question, message):
    with pytest.raises(InputError, match=message):
        report_tables(folder, **question)


def test_the_ratio_against_a_parameter(folder, rows):
    [axes] = report_figures(folder, against="alpha", solvers="fflpt,skp")["mean-ratio-against-alpha"].axes
    [line] = [line for line in axes.lines if line.get_label() == "skp"]
    means = rows[rows["solver"] == "skp"].groupby("alpha")["ratio_low"].mean()
    assert line.get_xydata() == pytest.approx(means.reset_index().to_numpy())


def test_a_solver_keeps_its_look_and_shares_it_with_none():
    names = [*SOLVERS, *(f"anneal heat={heat}" for heat in range(60))]
    looks = Looks(names)
    assert len({(look["color"], look["marker"]) for look in map(looks.of, names)}) == len(names)
    for key in ("color", "marker"):
        assert len({looks.of(name)[key] for name in SOLVERS}) == len(SOLVERS)
    assert Looks(["exact", "mine", "other"]).of("mine") == Looks(["mine", "skp"]).of("mine")
    assert Looks([]).of("exact (with proofs)", label="") == looks.of("exact", label="")


def test_the_page_has_no_table_of_one_row_and_none_by_r(folder, tables):
    page = (folder / "report.html").read_text()
    assert min(body.count("<tr>") for body in re.findall(r"<tbody>(.+?)</tbody>", page, re.DOTALL)[:-3]) > 1
    assert {name for name in tables if name.startswith("ratios-by")} == {"ratios-by-n", "ratios-by-alpha"}


def test_the_paired_comparison_comes_before_the_primal_integrals(folder):
    findings = load_findings(folder)
    anytime = replace(findings, table=findings.table.assign(anytime=True))
    names = [table.name for section in contents.sections(anytime) for table in section.tables]
    assert names.index("paired") < names.index("primal-integrals")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_no_solver_hides_behind_a_scroll_bar(folder):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 1300, "height": 800})
        page.goto((folder / "report.html").as_uri())
        hidden = "(one) => one.scrollWidth - one.clientWidth + one.scrollHeight - one.clientHeight"
        assert set(page.evaluate(f"[...document.querySelectorAll('.table .scroll')].map({hidden})")) == {0}
        page.click("#comparison th[scope=col]:has-text('Inst.')")
        page.click("#comparison th[scope=col]:has-text('Inst.')")
        assert page.locator("#comparison td").first.inner_text() == "All"


def test_a_group_stays_in_one_block(tables, folder):
    table = comparison(found := load_findings(folder).table, Classes.by(found, ["n"]), ())
    assert re.findall(r"multicolumn\{(\d)\}", latex(table)) == ["3"] * 7


def test_same_jobs_holds_the_jobs_fixed_and_released_instances_stay():
    curves = {"M": 0.1, "alpha": -0.9}, {"M": 1, "alpha": 0}, {"curve": "1/k"}
    for same_jobs, count in ((True, 1), (False, 3)):
        made = [generate(n=6, families=2, dues=0.5, values="real", same_jobs=same_jobs, **curve) for curve in curves]
        assert len({(one.sizes, one.times, one.families, one.dues) for one in made}) == count
        assert len({one.name for one in made}) == 3
    with pytest.raises(InputError, match="same_jobs must be true or false"):
        generate(same_jobs="no")
