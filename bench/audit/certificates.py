"""A certificate is an instance, a claim and a better schedule. Checking it needs no solver and trusts no float."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

from ...instances import InputError, Instance, ScheduleError, validate
from ...instances.errors import shown
from ...instances.files import about, read_text, write_text
from ...instances.formats import stored
from ...instances.formula import Arithmetic
from ...instances.objectives import Objective, in_words
from ...instances.tables.options import ReadOptions
from ...solvers import custom, registry
from ...solvers.profiles.levels import Levels, Packing
from .claims import CONJECTURE, Claim, conjecture, find_claim
from .measures import COUNT, ORDER, STAIRCASE, shortest_first, value
from .trials import as_lists, best_packings, require_repeatable, schedule_of

READINGS = {False: "any-batches", True: "fewest-batches"}

_context = MPIntervalContext()
_context.dps = 120


def _interval(value: Fraction) -> Any:
    return _context.mpf(value.numerator) / value.denominator


def _ends(choose: Any) -> Any:
    return lambda *values: _context.mpf([choose(one.a for one in values), choose(one.b for one in values)])


def _radicand(value: Any) -> Any:
    """The part that is not negative. Rounding outwards takes a difference that is exactly 0 a little below it."""
    if value.b < 0:
        raise ValueError("a root of a negative number")
    return _context.mpf([max(value.a, 0), value.b])


def _logarithm(value: Any) -> Any:
    if not value.a > 0:
        raise ValueError("the logarithm of a number that is not positive")
    return _context.log(value)


def _power(base: Any, exponent: Any) -> Any:
    return (base if _context.isint(exponent) else _radicand(base)) ** exponent


INTERVALS = Arithmetic(
    _interval,
    {
        "max": _ends(max),
        "min": _ends(min),
        "sqrt": lambda value: _context.sqrt(_radicand(value)),
        "log": _logarithm,
        "exp": _context.exp,
    },
    _power,
)


class NoRefutation(Exception):
    """The certificate does not prove what it says. The message is the reason."""


@dataclass(frozen=True)
class Certificate:
    claim: Claim
    instance: Instance
    batches: Packing
    fewest_reading: bool = False

    def save(self, path: Path) -> None:
        extra: dict[str, object] = {"claim": self.claim.name, "reading": READINGS[self.fewest_reading]}
        if self.claim.name == CONJECTURE:
            extra |= {"solver": self.claim.solver, "bound": self.claim.bound.text}
        write_text(path, stored.dumps(self.instance, **extra, batches=as_lists(self.instance, self.batches)) + "\n")

    def check(self) -> str:
        """The proof in words. Raises NoRefutation if there is none."""
        if self.instance.curve is not None and not self.claim.for_any_curve:
            raise NoRefutation("it is about the paper's curve, and this instance has another")
        claim, instance = self.claim, self.claim.subject(self.instance)
        try:
            rival = validate(instance, self.batches)
        except ScheduleError as error:
            raise NoRefutation(f"its batches are not a schedule: {error}") from None
        if not claim.covers(instance):
            raise NoRefutation(f"{claim.name} is about problem {claim.problem}, and this instance is not of that class")
        if scope := claim.outside_its_scope(instance):
            raise NoRefutation(f"{claim.name} is {scope}")
        if (instance.is_shop or instance.is_dated) and (self.fewest_reading or claim.needs_fewest):
            raise NoRefutation(
                "it depends on the fewest batches, which are worked out only for one kiln and one family, without dates"
            )
        ours = schedule_of(claim, instance)
        if ours is None:
            raise NoRefutation(f"{claim.solver} declines this instance")
        require_repeatable(claim, instance)
        fewest = self._fewest(rival) if self.fewest_reading or claim.needs_fewest else None
        if fewest and not claim.fewest[0] <= fewest <= claim.fewest[1]:
            raise NoRefutation(f"{claim.name} does not cover an instance that needs {fewest} batches")
        if self.fewest_reading and claim.measure != ORDER and len(rival) != fewest:
            raise NoRefutation(
                f"its schedule has {len(rival)} batches, but its reading allows only the fewest, {fewest}"
            )
        claim.bound_at(instance, fewest)  # Refuses a formula that is no positive number here.
        try:
            ratio = claim.measure.ratio(instance, ours, rival, INTERVALS)
            bound = claim.bound_at(instance, fewest, INTERVALS)
        except (ArithmeticError, ValueError) as error:
            raise NoRefutation(f"the bound or the curve has no value on this instance: it takes {error}") from None
        if not ratio.a > bound.b:
            raise NoRefutation(f"the ratio is {_digits(ratio)}, which is not above the bound {_digits(bound)}")
        if claim.measure in (COUNT, STAIRCASE):
            sides = f"{claim.solver} makes {len(ours)} batches, and the certificate {len(rival)}"
        else:
            own = shortest_first(instance, rival) if claim.measure == ORDER else ours
            spans = [_digits(value(instance, batches, INTERVALS)) for batches in (own, rival)]
            sides = f"{claim.solver} takes {spans[0]}, and the certificate's schedule {spans[1]}"
        measure = claim.measure.name if instance.objective == Objective.MAKESPAN else in_words(instance.objective)
        measure += " plus the latest due date" * (instance.objective == Objective.MAX_LATENESS)
        return f"{sides}. The ratio in {measure} is {_digits(ratio)}, above the bound {_digits(bound)}."

    def _fewest(self, rival: Packing) -> int:
        packings = best_packings(Levels(replace(self.instance, times=[1] * self.instance.n)), rival)
        if packings is None:
            raise NoRefutation("it depends on the fewest batches that hold the jobs, and that is too hard to confirm")
        return min(map(len, packings))


def load(path: Path, trusted_solver: str | None = None) -> Certificate:
    """A certificate never makes code run by itself: a user's solver must be named by the caller."""
    with about(path):
        documents = stored.parse(read_text(path))
        if len(documents) != 1:
            raise InputError(f"a certificate is one JSON object, but the file holds {len(documents)}")
        instance, document = stored.draft(documents[0]).finish(ReadOptions(), path.stem), documents[0]
        document = document | ({"batches": document["by_machine"]} if "by_machine" in document else {})
        for key in ("claim", "batches"):
            if key not in document:
                raise InputError(f"{key} is missing: a certificate is an instance with claim and batches added")
        reading = document.get("reading", READINGS[False])
        if reading not in READINGS.values():
            raise InputError(f"reading must be one of {', '.join(READINGS.values())}, not {shown(reading)}")
        if document["claim"] != CONJECTURE:
            claim = find_claim(document["claim"])
        else:
            claim = conjecture(document.get("solver"), document.get("bound"))
            if registry.is_custom(claim.solver):
                if trusted_solver is None:
                    raise InputError(
                        f"checking it would run the code of {shown(claim.solver)}: "
                        "if you trust that code, name it with --solver"
                    )
                claim = conjecture(custom.anchored(trusted_solver, Path()), claim.bound.text)
            if registry.find(claim.solver).exact:
                raise InputError(f"{claim.solver} is an exact solver, and a certificate is about a heuristic")
        return Certificate(claim, instance, stored.indices(document["batches"]), reading == READINGS[True])


def _digits(interval: Any) -> str:
    return f"{float(interval.mid):.7g}"
