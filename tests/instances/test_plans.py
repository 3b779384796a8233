"""Plans as `solve` saves them and as people write them, and against a job list that has changed since."""

import json

import pytest

from support import DATA

LEARNING = ("--capacity", 10, "--M", 0.2, "--alpha", -0.7)
ROWS = [("urn", 6, 9), ("mug", 2, 1), ("mug", 3, 4), ("bowl", 4, 7), ("tile", 1, 2)]


def write_jobs(folder, rows, named=True):
    lines = [row if named else row[1:] for row in [("name", "size", "time"), *rows]]
    (folder / "jobs.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines), encoding="utf-8")


def evaluated(cli, plan):
    code, out, notes = cli("evaluate", "jobs.csv", plan, *LEARNING, "--json")
    assert code == 0, notes
    return json.loads(out)["ratio_high"], notes


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_sorted_job_list_scores_the_same_schedule(plan, named, cli, tmp_path):
    write_jobs(tmp_path, ROWS, named)
    cli("solve", "jobs.csv", *LEARNING, "--out", plan)
    assert evaluated(cli, plan) == (pytest.approx(1), "")
    write_jobs(tmp_path, ROWS[::-1], named)
    ratio, notes = evaluated(cli, plan)
    assert (ratio, "another order" in notes) == (pytest.approx(1), True)


def test_an_edited_time_is_noted(cli, tmp_path):
    write_jobs(tmp_path, ROWS)
    cli("solve", "jobs.csv", *LEARNING, "--out", "plan.csv")
    write_jobs(tmp_path, [("urn", 6, 8), *ROWS[1:]])
    assert "such as job 'urn'" in evaluated(cli, "plan.csv")[1]


@pytest.mark.parametrize("named", [True, False])
def test_a_plan_without_sizes_and_times_is_matched_by_name_or_noted(named, cli, tmp_path):
    rows = [("a", 1, 1), ("b", 1, 2), ("c", 9, 9)]
    write_jobs(tmp_path, rows, named)
    saved = json.loads(cli("solve", "jobs.csv", *LEARNING, "--json")[1])
    (tmp_path / "plan.json").write_text(json.dumps({key: saved[key] for key in saved.keys() - {"sizes", "times"}}))
    write_jobs(tmp_path, rows[::-1], named)
    ratio, notes = evaluated(cli, "plan.json")
    assert ratio == pytest.approx(1) if named else "saved with a makespan" in notes


@pytest.mark.parametrize("name", ["کوزه\u200cها", "a\u200db", "soft\xadhyphen", "bell\x07", "a\u2028b"])
def test_names_with_invisible_characters_come_back_from_a_workbook(name, cli, tmp_path):
    write_jobs(tmp_path, [(name, 6, 9), *ROWS[1:]])
    cli("solve", "jobs.csv", *LEARNING, "--out", "plan.xlsx")
    assert evaluated(cli, "plan.xlsx")[0] == pytest.approx(1)


@pytest.mark.parametrize(
    "plan",
    [
        *(
            (DATA / "cases" / f"plan-{name}.csv").read_text(encoding="utf-8")
            for name in ("item", "quantity", "times-three")
        ),
        "Week 14\nFiring;Product;Qty\nBatch 1;mug;2 pcs\n;Mug;\n#2;URN;1\nTotal;;4\n",
        "Batch,Jobs\nBatch 1,\n,3x Mug\nBatch 2,\n,Urn\nPrinted on Monday,\n",
        'batch,contents\n2,Urn\n1,"Mug x2, Mug"\n',
        "batch,job,qty\n1,Mug,3\n1,Mug,3\n1,Mug,3\n2,Urn,1\n",
    ],
)
def test_plans_as_people_write_them(plan, cli, tmp_path):
    (tmp_path / "plan.csv").write_text(plan, encoding="utf-8")
    code, out, notes = cli("evaluate", DATA / "cases" / "mugs.csv", "plan.csv", "--capacity", 50, "--json")
    assert code == 0, notes
    assert json.loads(out)["batches"] == [[0, 1, 2], [3]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,Mugg × 3\n2,Urn", "Did you mean 'Mug'"),
        ("1-999999999,Mug", "far more"),
        ("1.5,Mug", "whole"),
        (",Mug", "missing"),
    ],
)
def test_bad_plans(rows, message, cli, tmp_path):
    (tmp_path / "plan.csv").write_text(f"batch,job\n{rows}\n", encoding="utf-8")
    code, _, errors = cli("evaluate", DATA / "cases" / "mugs.csv", "plan.csv", "--capacity", 50)
    assert (code > 0, message in errors) == (True, True), errors


@pytest.mark.parametrize("flags", [(), ("--start", "2027-01-04 6:00", "--time-unit", "hours")])
@pytest.mark.parametrize("names", [("name", '"Rail, top"', "2 x 4", "Tile"), ("price", 1, 2, 3)])
def test_the_printed_plan_and_the_sheet_of_batches_read_back(flags, names, cli, tmp_path):
    (tmp_path / "jobs.csv").write_text("{},size,time,qty\n{},5,9,7\n{},4,3,2\n{},0.005,1,1500\n".format(*names))
    printed = cli("solve", "jobs.csv", "--capacity", 10, *flags, "--out", "plan.xlsx")[1]
    assert ("(3×)" in printed) == (names[0] == "name")
    (tmp_path / "plan.txt").write_text(printed, encoding="utf-8")
    for plan in (["plan.txt"], ["plan.xlsx"], ["plan.xlsx", "--plan-sheet", "Batches"]):
        code, out, notes = cli("evaluate", "jobs.csv", *plan, "--capacity", 10, "--M", 1, "--json")
        assert (code, "plan." in notes) == (0, False), notes
        assert json.loads(out)["ratio_high"] == 1
