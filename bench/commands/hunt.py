import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...instances import InputError
from ...instances.files import check_writable
from ...instances.values import whole
from ...reports.output.table import counted, printable, sentences
from ...solvers import registry
from ...solvers.heuristics.guarantees import HELD, REFUTED, UNDECIDED
from ..audit.certificates import Certificate
from ..audit.hunting.budget import SearchBudget
from ..audit.hunting.course import Course, hunted
from ..audit.hunting.shrinking import shrink
from ..audit.hunting.space import Hunt
from ..audit.trials import Trial, settled
from ..audit.verifying import Conclusion, conclude
from .console import Console
from .hunt_setup import hunt_from

INCONCLUSIVE = "inconclusive"
_SHRINKING_SHARE, _LEAST_SHRINKING_SECONDS, _SHRINKING_WHEN_INTERRUPTED = 0.1, 1.0, 3.0
_MOST_THREADS = 64


def execute(arguments: Namespace, console: Console) -> int:
    budget = SearchBudget.of(arguments.seconds, arguments.trials)
    threads = whole(arguments.threads, "threads", most=_MOST_THREADS)
    _check_the_files(arguments)
    hunt = hunt_from(arguments, console)
    searching = replace(budget, seconds=(1 - _SHRINKING_SHARE) * budget.seconds)
    course = hunted(hunt, searching, arguments.seed, threads, _Ticker(console))
    evidence, shrinking_seconds = course.evidence, max(_SHRINKING_SHARE * budget.seconds, _LEAST_SHRINKING_SECONDS)
    if course.was_interrupted:
        shrinking_seconds = _SHRINKING_WHEN_INTERRUPTED
    if (worst := evidence.worst) is None:
        if course.was_interrupted:
            raise KeyboardInterrupt
        raise InputError("no instance tried was within the claim: allow more --seconds or --max-jobs, or set --problem")
    if evidence.smallest is None or arguments.worst:
        # Shrinking can raise the ratio, even past the bound, and so can a better rival.
        worst = settled(hunt.claim, shrink(hunt, worst, worst.closeness, shrinking_seconds), hunt.fewest_reading)
        evidence.compare(worst)
    conclusion = conclude(hunt, evidence, shrinking_seconds)
    found = conclusion.counterexample or worst
    (conclusion.certificate or _as_certificate(hunt, worst)).save(arguments.out)
    if arguments.worst:
        _as_certificate(hunt, worst).save(arguments.worst)
    verdict, reason = _verdict(course, worst)
    worst = max(worst, evidence.worst or worst, key=lambda one: one.closeness)
    lines = [
        f"{hunt.claim.name}: {hunt.claim.statement}",
        f"{verdict.capitalize()} on a search of {counted(course.trials, 'trial')} with up to "
        f"{counted(hunt.most_jobs, 'job')}. The worst ratio was {worst.low:.4f}, against a bound of {worst.bound:.4f}.",
        *filter(None, [reason]),
        "",
        "The smallest counterexample found:" if conclusion.certificate else "The worst instance, made smaller:",
        *(f"  {line}" for line in found.in_words()),
        "",
        *_closing(conclusion, arguments),
    ]
    record = conclusion.record(arguments.out if conclusion.certificate else None)
    record |= {"verdict": verdict, "file": str(arguments.out), "ratio": found.low, "reason": reason}
    record |= {"trials": course.trials, "last_rise": course.last_rise}
    console.show(lambda: "\n".join(map(printable, lines)), lambda: record)
    return 130 if course.was_interrupted else 0


class _Ticker:
    """A line for each new record, at most one a second. Without one, lines come at ever longer intervals."""

    def __init__(self, console: Console) -> None:
        self._console, self._started, self._printed, self._record = console, time.monotonic(), 0.0, ""

    def __call__(self, course: Course) -> None:
        worst, spent = course.evidence.worst, time.monotonic() - self._started
        record = "no instance within the claim yet"
        if worst:
            record = f"worst ratio {worst.low:.4f} against {worst.bound:.4f}, on {counted(worst.instance.n, 'job')}"
        if spent >= self._printed + (1 if record != self._record else max(5, spent / 10)):
            self._printed, self._record = spent, record
            self._console.tell(f"{spent:4.0f} s {course.trials:>9,} trials   {record}")


def _check_the_files(arguments: Namespace) -> None:
    named = {"--from": arguments.origin, "--out": arguments.out, "--worst": arguments.worst}
    taken: dict[Path, str] = {}
    for flag, path in ((flag, path) for flag, path in named.items() if path):
        if (other := taken.setdefault(path.resolve(), flag)) != flag:
            raise InputError(f"{path}: {flag} would overwrite the file of {other}; choose another name")
        if flag != "--from":
            if path.is_dir():
                raise InputError(f"{path}: {flag} names a file, but this is a folder")
            check_writable(path)


def _as_certificate(hunt: Hunt, found: Trial) -> Certificate:
    return Certificate(hunt.claim, found.instance, found.rival, hunt.fewest_reading)


def _verdict(course: Course, worst: Trial) -> tuple[str, str]:
    """And what a reader should know before trusting it."""
    interrupted = "It was interrupted." * course.was_interrupted
    if course.evidence.smallest:
        return REFUTED, interrupted
    if course.weakness:
        advice = (
            "The bound may be true, or its counterexamples out of reach: try another --seed, --from or more --max-jobs."
        )
        return INCONCLUSIVE, sentences(interrupted, f"{course.weakness}.", advice)
    if worst.verdict != HELD:
        return UNDECIDED, sentences(
            interrupted, "The worst instance's optimum is not proven, and its ratio may be higher."
        )
    is_rising = course.was_still_rising and worst.closeness < 1 - 1e-9
    return HELD, sentences(interrupted, "The ratio was still rising near the end: search for longer." * is_rising)


def _closing(conclusion: Conclusion, arguments: Namespace) -> list[str]:
    if not conclusion.certificate:
        return [f"Saved as {arguments.out}. It refutes nothing, and a search is no proof."]
    solver = conclusion.evidence.claim.solver
    trust = f" --solver {solver}" if registry.is_custom(solver) else ""
    worst = [f"The worst instance is in {arguments.worst}."] if arguments.worst else []
    return [conclusion.proof, f"Check it with: kilnbench check {arguments.out}{trust}", *worst]
