"""Every command's flags and help. This module imports nothing heavy."""

import argparse
import re
import sys
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NoReturn

from ..storage.environment import version


class _Once(argparse.Action):
    """A flag with one value. argparse would let a second value replace the first without a word."""

    _given_in: argparse.Namespace | None = None

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: object, flag: str | None = None
    ) -> None:
        if self._given_in is namespace and getattr(namespace, self.dest) != values:
            parser.error(f"{flag} is given twice, with different values: give it once")
        self._given_in = namespace
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
        self.register("action", None, _Once)
        # Otherwise `--alpha -1e-3` is taken for two flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        print(f"kilnbench: error: {message} (see {self.prog} --help)", file=sys.stderr)
        sys.exit(2)


def number(text: str) -> int | Decimal:
    """A number with all its digits."""
    try:
        return int(text) if text.isdecimal() and len(text) < 100 else Decimal(text.replace("−", "-"))
    except InvalidOperation:
        raise argparse.ArgumentTypeError(
            f"{text[:60]!r} is not a number" + "; use a decimal point" * ("," in text)
        ) from None


def amount(text: str) -> int | Decimal | str:
    """A number, or text such as "8 ft" or "1/2" that the file's reader will convert."""
    return text if re.search(r"\d", text) and not re.fullmatch(r"[-−+\d.,eE]+", text) else number(text)


def counts(text: str) -> list[int | Decimal]:
    """As in "3", "2,3,4" or "2-6"."""
    found: list[int | Decimal] = []
    for part in map(str.strip, text.split(",")):
        ends = re.fullmatch(r"(\d{1,4}) *(?:-|–|\.\.) *(\d{1,4})", part)
        if ends and int(ends[1]) > int(ends[2]):
            raise argparse.ArgumentTypeError(f"the range {part} is empty")
        found += range(int(ends[1]), int(ends[2]) + 1) if ends else [number(part)]
    return found


class Capacities(list[int | Decimal | str]):
    """As in "1200,450" or "Big=1200,Small=450". `names` has one for each kiln, or is empty."""

    def __init__(self, text: str) -> None:
        parts = [part.rpartition("=") for part in text.split(",")]
        super().__init__(amount(capacity.strip()) for _, _, capacity in parts)
        self.names = tuple(name.strip() for name, sign, _ in parts if sign)
        if self.names and len({name.casefold() for name in self.names if name}) < len(self):
            raise argparse.ArgumentTypeError("give every kiln a name of its own, or none, as in Big=1200,Small=450")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="kilnbench",
        description="Exact against heuristic scheduling of batch machines whose crews learn.",
        epilog=_examples("run --out results", "solve jobs.csv --capacity 50 --M 0.5 --alpha -0.3", "verify --out audit")
        + "\n\nexit codes: 0 done, 1 something is wrong with a result, 2 bad input",
    )
    top.add_argument("--version", action="version", version=f"kilnbench {version()}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_flags, examples in _COMMANDS:
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", epilog=_examples(*examples)
        )
        add_flags(command)
        command.add_argument("-q", "--quiet", action="store_true", help="print nothing but errors and JSON")
        if name != "generate":
            command.add_argument("--json", action="store_true", help="print JSON in place of text")
    return top


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  kilnbench {line}" for line in lines)


def _learning(add: Callable[..., object], usual_M: str = "", usual_alpha: str = "") -> None:
    add(
        "--M",
        type=number,
        metavar="X",
        help="the share of a batch's time that learning cannot remove, 0 to 1" + usual_M,
    )
    add("--alpha", type=number, metavar="X", help="the learning index, at most 0" + usual_alpha)
    add("--curve", metavar="FORMULA", help="in place of both: a formula in k, or factors such as 1,0.9,0.85")


def _kilns(add: Callable[..., object]) -> None:
    add("--machines", type=number, metavar="N", help="the number of kilns, which are alike (1)")
    add(
        "--capacities",
        type=Capacities,
        metavar="D,D",
        help="in place of both: each kiln's capacity, such as 50,30 or Big=50,Small=30",
    )


def _objective(add: Callable[..., object]) -> None:
    names = "makespan, max-lateness (the default with due dates), total-tardiness or total-completion"
    add("--objective", metavar="NAME", help=names)


def _dates(add: Callable[..., object]) -> None:
    add("--releases", type=number, metavar="SPREAD", help="release dates up to this multiple of the span, such as 0.5")
    add("--dues", type=number, metavar="SPREAD", help="due dates with a slack of up to this multiple of the span")
    _objective(add)


def _jobs_file(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", type=Path, metavar="FILE", help="jobs as CSV, a workbook, JSON or a benchmark file; - is standard input"
    )
    command.add_argument("--time-limit", type=number, default=10, metavar="S", help="seconds for the solver (10)")
    add = command.add_argument_group("reading the file (these override it)").add_argument
    add("--instance", metavar="NAME", help="the name or number, if the file holds several")
    _reading_jobs(add)


def _reading_jobs(add: Callable[..., object]) -> None:
    add("--capacity", type=amount, metavar="D", help="the kiln's capacity, such as 50 or '500 kg'")
    _learning(add)
    _kilns(add)
    _columns(add, "size", "time", "name", "quantity")
    add(
        "--family-column",
        action="append",
        metavar="TITLE",
        help="the column of families; a batch holds one family only. Repeat it to combine columns",
    )
    for name, what in (
        ("release", "release dates"),
        ("due", "due dates"),
        ("priority", "priorities: more counts more"),
    ):
        add(f"--{name}-column", metavar="TITLE", help=f"the column of {what}")
    _objective(add)
    add("--start", metavar="TIME", help="when the kilns start, as 6:30 or '2027-01-04 06:30'; dates count from it")
    _table_file(add)


def _columns(add: Callable[..., object], *names: str) -> None:
    for name in names:
        add(f"--{name}-column", metavar="TITLE", help=f"the {name} column's title, its number from 1, or none")


def _table_file(add: Callable[..., object]) -> None:
    add("--sheet", metavar="NAME", help="the worksheet")
    add("--skip-hidden", action="store_true", help="leave out a worksheet's hidden rows")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--delimiter", metavar="CHAR", help="the character between cells, or 'tab'")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    add("--time-unit", metavar="UNIT", help="days, hours, minutes or seconds: for results, and for times without one")


def _run(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "suite",
        nargs="?",
        default="quick",
        metavar="SUITE",
        help="quick (the default), paper, literature, parallel, dates, runtimes or a TOML file",
    )
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="the folder for results (results)")
    add("--workers", type=int, metavar="N", help="solvers at a time (as many as the cores allow)")
    add("--time-limit", type=number, metavar="S", help="seconds for each solver on each instance")
    add("--memory-limit", type=number, metavar="MB", help="memory for each solver with its child processes")
    add("--seeds", type=int, metavar="N", help="at most N instances in each cell of a grid")
    add("--first-seed", type=int, default=0, metavar="N", help="add N to every seed, for fresh instances")
    add("--solvers", metavar="A,B", help="run these solvers in place of the suite's")
    add(
        "--only",
        action="append",
        default=[],
        metavar="TEST",
        help='run only instances such as "n<=100"; may be repeated',
    )
    add("--proofs", action="store_true", help="have exact write proofs, which are checked and saved in DIR/proofs")
    add("--cold-start", action="store_true", help="give the models' libraries no starting schedule")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--dry-run", action="store_true", help="show the number of runs and the longest they can take")
    _focus(command)


def _focus(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the report").add_argument
    add(
        "--by",
        type=_names,
        action="append",
        default=[],
        metavar="A,B",
        help="ratios and runtimes by these columns, such as label,n; may be repeated",
    )
    add("--baseline", metavar="SOLVER", help="the solver that the heuristics are paired with (fflpt, else the first)")
    add(
        "--columns",
        type=_names,
        default=[],
        metavar="A,B",
        help="for each solver in the comparison: gap, optima, time (these three), worst-gap, deviation or proven",
    )
    add(
        "--against",
        type=_names,
        action="extend",
        default=[],
        metavar="A,B",
        help="plot the ratio against each of these columns, such as alpha",
    )


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _solve(command: argparse.ArgumentParser) -> None:
    _jobs_file(command)
    add = command.add_argument
    add("--solver", default="exact", metavar="NAME", help="see kilnbench solvers, or give file.py:function (exact)")
    add("--threads", type=int, default=1, metavar="N", help="threads for the solver (1)")
    add(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="save as .csv, .xlsx or .json; may be repeated",
    )
    add("--keep-columns", metavar="A,B", help="carry these columns of the job list into the saved plan")
    add("--gantt", type=Path, metavar="FILE", help="draw the schedule as .svg, .pdf or .png")
    add("--proof", type=Path, metavar="FILE", help="save a proof of the lower bound, for kilnbench check")
    add("-v", "--verbose", action="store_true", help="print each better schedule and bound, and each method's work")
    add("--export-model", type=Path, metavar="FILE", help="save the assignment MILP as .lp or .mps")


def _evaluate(command: argparse.ArgumentParser) -> None:
    _jobs_file(command)
    command.add_argument(
        "schedule", type=Path, metavar="SCHEDULE", help="what solve saved or printed, or a table of batches and jobs"
    )
    add = command.add_argument_group("reading the schedule").add_argument
    _columns(add, "batch", "job", "count", "machine")
    add("--plan-sheet", metavar="NAME", help="the schedule's worksheet")


def _generate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("generator", nargs="?", default="paper", metavar="KIND", help="pi1, pi2, pi3 or paper (the default)")
    add("--n", type=int, metavar="N", help="the number of jobs (100)")
    add("--capacity", type=number, metavar="D", help="the kiln's capacity (50)")
    _kilns(add)
    add("--families", type=number, metavar="N", help="the number of job families (1)")
    add("--min-size", type=number, metavar="X", help="the smallest size (1)")
    add("--max-size", type=number, metavar="X", help="the largest size (the capacity)")
    add("--min-time", type=number, metavar="X", help="the shortest time (1)")
    add("--max-time", type=number, metavar="X", help="the longest time (10)")
    _learning(add, " (0.5)", " (-0.5)")
    _dates(add)
    add("--values", metavar="KIND", help="whole (the default), real, or real-times")
    add("--seed", type=int, default=0, metavar="N", help="the seed (0)")
    add("--same-jobs", action="store_true", help="draw the same jobs whatever M, alpha or the curve")
    add("--count", type=int, default=1, metavar="N", help="instances with consecutive seeds (1)")
    add("--out", type=Path, metavar="PATH", help="a .json or .jsonl file, or a folder (standard output)")


def _searching(command: argparse.ArgumentParser, seconds: float) -> None:
    add = command.add_mutually_exclusive_group().add_argument
    add("--seconds", type=number, default=seconds, metavar="S", help=f"search time for a claim ({seconds})")
    add("--trials", type=int, metavar="N", help="make N trials instead, however long that takes")
    command.add_argument("--seed", type=int, default=0, metavar="N", help="the seed (0)")
    command.add_argument("--fewest-batches", action="store_true", help="hold the optimum to the fewest batches")


def _verify(command: argparse.ArgumentParser) -> None:
    command.add_argument("claims", nargs="*", metavar="CLAIM", help="such as theorem-5.8 (all of them)")
    command.add_argument(
        "--out", type=Path, default=Path("audit"), metavar="DIR", help="the folder for the audit (audit)"
    )
    _searching(command, 1.5)


def _hunt(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("claim", nargs="?", metavar="CLAIM", help="such as theorem-5.8; leave it out to state your own")
    add("--out", type=Path, required=True, metavar="FILE", help="the certificate, or the worst instance found")
    add("--worst", type=Path, metavar="FILE", help="also save the worst instance; --out gets the smallest that refutes")
    add("--solver", metavar="NAME", help="your conjecture's heuristic: a name, or file.py:function")
    add("--bound", metavar="FORMULA", help="its ratio to the optimum, in r, alpha, M, n, K, m (the kilns) and w(k)")
    add("--problem", choices=("pi1", "pi2", "pi3"), help="its problem class (the widest that the solver takes)")
    add("--from", dest="origin", type=Path, metavar="FILE", help="start from this instance or certificate")
    add("--instance", metavar="NAME", help="its name or number, if that file holds several")
    _learning(add)
    add("--machines", type=counts, metavar="N,N", help="kilns alike, as 3 or 2,3,4 or 2-6 (1, or as the claim says)")
    add("--capacity", type=number, metavar="D", help="their capacity (it is searched too)")
    add("--capacities", type=Capacities, metavar="D,D", help="in place of both: each kiln's capacity, such as 50,30")
    add("--families", type=number, default=1, metavar="N", help="up to so many job families (1)")
    _dates(add)
    add("--max-jobs", type=int, metavar="N", help="the most jobs to try, up to 60 (20 for most claims)")
    add("--threads", type=int, default=1, metavar="N", help="searches at a time, one for each core (1)")
    _searching(command, 10)


def _check(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a proof, or a certificate from hunt or verify"
    )
    command.add_argument(
        "--export-checker", type=Path, metavar="FILE.py", help="save the proof checker, which needs only Python"
    )
    command.add_argument("--solver", metavar="FILE.py:FUNCTION", help="the code to run, if it is about a user's solver")
    command.add_argument(
        "--instance", type=Path, metavar="JOBS", help="also check that it is about the jobs in this file"
    )
    _reading_jobs(command.add_argument_group("reading JOBS, as for solve").add_argument)


def _report(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", type=Path, metavar="DIR", help="a folder with results.sqlite")
    add = command.add_argument_group("what it shows (results.csv keeps every row)").add_argument
    add("--solvers", action="append", default=[], metavar="A,B", help="only these, in this order")
    add("--only", action="append", default=[], metavar="TEST", help='only instances such as "n<=100"; may be repeated')
    _focus(command)


def _suites(command: argparse.ArgumentParser) -> None:
    command.add_argument("suite", nargs="?", metavar="SUITE", help="print this one's TOML, to save and edit")


def _compare(command: argparse.ArgumentParser) -> None:
    command.add_argument("first", type=Path, metavar="A", help="the folder of one run")
    command.add_argument("second", type=Path, metavar="B", help="the folder of another")


def _merge(command: argparse.ArgumentParser) -> None:
    command.add_argument("first", type=Path, metavar="A", help="the folder of one run")
    command.add_argument("others", type=Path, nargs="+", metavar="B", help="the folders of others")
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder for them all")
    _focus(command)


def _fit(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="LOG", help="a row for each batch, with the time that it took")
    command.add_argument("--plot", type=Path, metavar="FILE", help="draw the log and the curve as .svg, .pdf or .png")
    _columns(command.add_argument, "planned", "actual", "position", "date", "crew")
    _table_file(command.add_argument)


_COMMANDS: tuple[tuple[str, str, Callable[[argparse.ArgumentParser], None], tuple[str, ...]], ...] = (
    (
        "run",
        "run a suite of solvers and instances",
        _run,
        ("run --out results", "run paper --seeds 2 --out paper", 'run literature --only "n<=100" --by label,n'),
    ),
    (
        "solve",
        "schedule the jobs in a file",
        _solve,
        ("solve jobs.xlsx --capacity 50 --M 0.5 --alpha -0.3 --out plan.xlsx --gantt plan.pdf", "solve a.json --json"),
    ),
    ("evaluate", "score a schedule of your own", _evaluate, ("evaluate jobs.csv plan.csv --capacity 50",)),
    ("fit", "estimate the learning curve from a log of batch times", _fit, ("fit log.csv --plot fit.png",)),
    (
        "generate",
        "make random instances",
        _generate,
        ("generate --n 1000 --max-size 25 --M 0.1 --alpha -0.9 --out a.json",),
    ),
    ("verify", "test the paper's claims", _verify, ("verify --out audit", "verify theorem-5.8 --fewest-batches")),
    (
        "hunt",
        "search for a counterexample",
        _hunt,
        (
            "hunt theorem-5.8 --M 0.1 --alpha -0.9 --out found.json",
            'hunt --solver mine.py:pack --bound "1 + 2^alpha" --out found.json',
            'hunt --solver ffd --bound "2 - 1/m" --machines 2-6 --M 1 --threads 2 --out found.json',
        ),
    ),
    (
        "check",
        "check a proof or a certificate",
        _check,
        ("check proof.json --instance jobs.json", "check --export-checker checker.py"),
    ),
    (
        "report",
        "write a run's report, with tables and figures for papers",
        _report,
        ("report results", 'report results --solvers fflpt,skp --only "n>=100" --by n --columns gap,time'),
    ),
    ("compare", "show what changed between two runs", _compare, ("compare before after",)),
    ("merge", "join runs from different machines or days", _merge, ("merge monday tuesday --out week",)),
    ("suites", "list the built-in suites, or print one to edit", _suites, ("suites", "suites literature > mine.toml")),
    ("solvers", "list the solvers, and whether each is installed", lambda command: None, ("solvers",)),
)
