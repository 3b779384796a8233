"""The claims under audit, as data. Each says that a ratio never exceeds a bound."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...instances import InputError, Instance
from ...instances.errors import unknown
from ...instances.features import DATED_SHOPS, PAPERS_MODEL, Feature, Features, unsupported
from ...instances.formula import FLOATS, Arithmetic, Formula
from ...solvers.heuristics.guarantees import GUARANTEES, LPT, WITH_RELEASES
from .measures import COUNT, DELTA, GAMMA, MAKESPAN, ORDER, STAIRCASE, Measure, number, weight

CONJECTURE = "conjecture"


@dataclass(frozen=True)
class Claim:
    """On instances of `problem` whose fewest batches K lie in `fewest`, `measure` of `solver` is within `bound`.

    A hunt tries up to `most_jobs`, unless told otherwise. A claim `by_brute_force` rests on the same theory as the fast
    optimum, so small instances are also tried against the solver that assumes nothing. It covers only instances
    with the features that it `supports`, on at least `fewest_kilns`.
    """

    name: str
    statement: str
    solver: str
    problem: str
    measure: Measure
    bound: Formula
    supports: Features
    fewest: tuple[int, float] = (1, math.inf)
    most_jobs: int = 20
    by_brute_force: bool = False
    fewest_kilns: int = 1

    @property
    def needs_fewest(self) -> bool:
        return "K" in self.bound.variables or self.fewest != (1, math.inf)

    @property
    def for_any_curve(self) -> bool:
        """A bound in M or alpha is about the paper's curve."""
        return Feature.CURVE in self.supports and not self.bound.variables & {"M", "alpha"}

    def require_curve(self, instance: Instance) -> None:
        if instance.curve is not None and not self.for_any_curve:
            raise InputError(
                f"{self.name} is about the paper's curve: under another, state a conjecture with --solver, and a "
                "--bound without M or alpha"
            )

    def covers(self, instance: Instance) -> bool:
        return {"Π1": instance.equal_sizes, "Π2": instance.equal_times, "Π3": True}[self.problem]

    def outside_its_scope(self, instance: Instance) -> str:
        """What completes "the claim is", if the instance has a feature too many or too few kilns. Otherwise ""."""
        if instance.machines < self.fewest_kilns:
            return "about two or more kilns alike"
        beyond = unsupported(self.subject(instance).features, self.supports)
        return beyond and f"not about {beyond}"

    def subject(self, instance: Instance) -> Instance:
        """The instance as the claim sees it."""
        return instance if self.measure.M in (None, instance.M) else replace(instance, M=self.measure.M or 0.0)

    def bound_at(self, instance: Instance, fewest: int | None, arithmetic: Arithmetic = FLOATS) -> Any:
        values = {"alpha": instance.alpha, "M": instance.M, "n": instance.n, "K": fewest or 1, "m": instance.machines}
        values = {name: number(value, arithmetic) for name, value in values.items()}
        values["r"] = number(min(instance.times), arithmetic) / number(max(instance.times), arithmetic)
        curve = {"w": partial(_factor, instance, arithmetic)}
        if arithmetic is FLOATS:
            return self.bound.approximate(curve, **values)
        return self.bound.evaluate(arithmetic, values, curve)


def _factor(instance: Instance, arithmetic: Arithmetic, position: Any) -> Any:
    """w(k) in a bound."""
    k = round(float(position if arithmetic is FLOATS else position.mid))
    if k < 1 or position != k:
        raise ValueError("w of a number that is no position")
    return weight(instance, k, arithmetic)


def _papers(
    name: str, statement: str, solver: str, problem: str, measure: Measure, bound: Formula, **more: Any
) -> Claim:
    return Claim(name, statement, solver, problem, measure, bound, PAPERS_MODEL, **more)


def _guaranteed(name: str, statement: str, solver: str, problem: str, **more: Any) -> Claim:
    return Claim(
        name, statement, solver, problem, MAKESPAN, GUARANTEES[solver].formula, GUARANTEES[solver].supports, **more
    )


_FFD = Formula("11/9 + 2/(3*K)")
_GAMMA = Formula("24/(r+12)")

CLAIMS = {
    claim.name: claim
    for claim in (
        _papers("lemma-3.3", "Shortest batch first is the best order", "fflpt", "Π3", ORDER, Formula("1"), most_jobs=6),
        _guaranteed("theorem-3.4", "Algorithm 3.1 is optimal", "fblpt", "Π1"),
        _papers("proposition-4.2", "K ≤ 11/9 K* + 2/3", "ffd", "Π2", COUNT, _FFD),
        _papers("lemma-4.3", "γ/γ* ≤ 1.5", "ffd", "Π2", GAMMA, Formula("1.5")),
        _papers("lemma-4.4", "δ/δ* ≤ 1.5", "ffd", "Π2", DELTA, Formula("1.5")),
        _guaranteed("theorem-4.5", "C/C* ≤ 1.5", "ffd", "Π2"),
        _papers("theorem-4.5-finite", "C/C* ≤ 11/9 + 2/(3K*)", "ffd", "Π2", MAKESPAN, _FFD),
        _papers("remark-1.445", "C/C* ≤ 1.445 at M = 0", "ffd", "Π2", DELTA, Formula("1.445")),
        _papers("proposition-5.2", "K ≤ 12/7 K*", "fflpt", "Π3", COUNT, Formula("12/7")),
        _papers("lemma-5.3", "T_(2k−1) ≤ T*_k, longest first", "fflpt", "Π3", STAIRCASE, Formula("1")),
        _papers("lemma-5.4", "γ/γ* ≤ 12/(r+6) if K* ≤ 7", "fflpt", "Π3", GAMMA, Formula("12/(r+6)"), fewest=(1, 7)),
        _papers(
            "lemma-5.5", "γ/γ* ≤ 24/(r+12) if K* ≥ 8", "fflpt", "Π3", GAMMA, _GAMMA, fewest=(8, math.inf), most_jobs=40
        ),
        _papers("theorem-5.6", "γ/γ* ≤ 24/(r+12)", "fflpt", "Π3", GAMMA, _GAMMA),
        _papers("theorem-5.7", "δ/δ* ≤ 1+2^α", "fflpt", "Π3", DELTA, Formula("1+2^alpha")),
        _guaranteed("theorem-5.8", "C/C* ≤ max{24/(r+12), 1+2^α}", "fflpt", "Π3"),
        _guaranteed("fblpt-split", "fblpt-split is optimal", "fblpt-split", "Π1", by_brute_force=True),
        _guaranteed("fflpt-split", "C/C* ≤ 1.7 for fflpt-split", "fflpt-split", "Π3", by_brute_force=True),
        Claim(
            WITH_RELEASES,
            "C/C* ≤ 2.7 for fflpt-split with releases",
            "fflpt-split",
            "Π3",
            MAKESPAN,
            GUARANTEES[WITH_RELEASES].formula,
            GUARANTEES[WITH_RELEASES].supports,
        ),
        Claim(
            "grlpt",
            "γ/γ* ≤ 2 for grlpt with releases",
            "grlpt",
            "Π1",
            GAMMA,
            Formula("2"),
            GUARANTEES["grlpt"].supports,
        ),
        Claim(
            LPT,
            "γ/γ* ≤ 4/3 − 1/(3m) on m kilns",
            "fblpt",
            "Π1",
            GAMMA,
            GUARANTEES[LPT].formula,
            GUARANTEES[LPT].supports,
            fewest_kilns=2,
        ),
    )
}
PROBLEMS = {"pi1": "Π1", "pi2": "Π2", "pi3": "Π3"}


def find_claim(name: object) -> Claim:
    if not isinstance(name, str) or name.strip().casefold() not in CLAIMS:
        raise unknown("claim", name, CLAIMS)
    return CLAIMS[name.strip().casefold()]


def conjecture(solver: object, bound: object, problem: str = "Π3") -> Claim:
    """The claim that a solver's value is always within a bound of the optimum."""
    if not isinstance(solver, str) or not isinstance(bound, str):
        raise InputError("a conjecture needs a solver and a bound, such as --solver fflpt --bound 1.7")
    statement = f"C/C* ≤ {bound} for {solver}"
    return Claim(CONJECTURE, statement, solver, problem, MAKESPAN, Formula(bound), DATED_SHOPS)
