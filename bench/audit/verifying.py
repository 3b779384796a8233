"""The verdict on a claim, from exhaustive, random, known hard and searched instances."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...instances.features import Feature
from ...solvers import SolverError
from . import samples
from .certificates import READINGS, Certificate, NoRefutation
from .claims import Claim
from .evidence import VISIBLE, Evidence
from .families import hard_instances
from .hunting.budget import SearchBudget
from .hunting.search import search
from .hunting.shrinking import shrink
from .hunting.space import Hunt
from .trials import Trial, require_repeatable, trial

_SHRINKING_SECONDS = 1.5


@dataclass(frozen=True)
class Conclusion:
    evidence: Evidence
    counterexample: Trial | None
    certificate: Certificate | None
    proof: str

    def record(self, certificate: Path | None) -> dict[str, Any]:
        evidence, worst = self.evidence, self.evidence.worst
        return {
            "claim": evidence.claim.name,
            "verdict": evidence.verdict,
            "worst": worst and worst.low,
            "bound": worst and worst.bound,
            "closeness": worst and worst.closeness,
            "instances": evidence.tried,
            "undecided": evidence.undecided,
            "certificate": certificate and str(certificate),
            "statement": evidence.claim.statement,
            "reading": READINGS[evidence.fewest_reading],
        }


def verify(claim: Claim, fewest_reading: bool, budget: SearchBudget, seed: int) -> Conclusion:
    """The `budget` is for the search. The other instances are fixed by the seed."""
    evidence, rng = Evidence(claim, fewest_reading), random.Random(f"{claim.name}/{seed}")
    hunt = Hunt(claim, releases=0.5) if Feature.RELEASES in claim.supports else Hunt(claim, fewest_reading)
    evidence.gather(filter(None, _fixed_trials(hunt, rng)))
    search(hunt, budget, rng, lambda _, found: found and evidence.add(found))
    return conclude(hunt, evidence, math.inf if budget.trials else _SHRINKING_SECONDS)


def conclude(hunt: Hunt, evidence: Evidence, seconds: float) -> Conclusion:
    """Shrink the counterexample, if any, and have it checked: no claim is called refuted on floats alone."""
    claim, smallest = hunt.claim, evidence.smallest
    if smallest is None:
        return Conclusion(evidence, None, None, "")
    require_repeatable(claim, smallest.instance)
    found = shrink(hunt, smallest, min(smallest.closeness, VISIBLE), seconds)
    evidence.compare(found)
    named = replace(found.instance, name=f"against-{claim.name}")
    certificate = Certificate(claim, named, found.rival, evidence.fewest_reading)
    try:
        return Conclusion(evidence, found, certificate, certificate.check())
    except NoRefutation as error:
        raise SolverError(f"a counterexample to {claim.name} failed its check: {error}") from None


def _fixed_trials(hunt: Hunt, rng: random.Random) -> Iterator[Trial | None]:
    claim, fewest_reading = hunt.claim, hunt.fewest_reading
    if hunt.releases:
        yield from (trial(claim, instance, fewest_reading) for instance in samples.released(claim.problem, rng))
        return
    for instance in (*samples.exhaustive(claim.problem), *samples.randoms(claim.problem, rng)):
        yield trial(claim, instance, fewest_reading)
    for instance, packing in hard_instances():
        yield trial(claim, instance, fewest_reading, packing)
    if claim.supports & {Feature.FAMILIES, Feature.SEVERAL_KILNS}:
        for instance in samples.shops(claim.problem, claim.fewest_kilns > 1, rng):
            yield trial(claim, instance, fewest_reading)
