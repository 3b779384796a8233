"""A mixed-integer program, written once and handed to any back end."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Terms = Iterable[tuple[int, float]]
Values = Sequence[float]
_TOLERANCE = 1e-5


@dataclass
class Program:
    """Minimise `offset` + cost·x, or else the latest of the `ends`: for each kiln's name, the terms of its time.

    A model gives costs and ends in the instance's own unit of time, and only to variables that count batches.
    `in_order` has pairs of kilns of which the first ends no sooner. A library gets none of this before
    conditioning.py has rewritten it. Every variable has finite bounds: HiGHS can ignore its time limit otherwise.
    """

    offset: float = 0.0
    names: list[str] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    uppers: list[float] = field(default_factory=list)
    integers: list[bool] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    row_lowers: list[float] = field(default_factory=list)
    row_uppers: list[float] = field(default_factory=list)
    row_starts: list[int] = field(default_factory=lambda: [0])
    columns: list[int] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    ends: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    in_order: list[tuple[str, str]] = field(default_factory=list)

    def variable(self, name: str, upper: float = 1, cost: float = 0.0, integer: bool = True) -> int:
        """Add a variable between 0 and `upper`, and return its index."""
        self.names.append(name)
        self.costs.append(cost)
        self.uppers.append(upper)
        self.integers.append(integer)
        return len(self.names) - 1

    def constrain(self, name: str, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> None:
        """Add lower ≤ Σ coefficient·variable ≤ upper. A variable appears at most once."""
        for column, coefficient in terms:
            if coefficient:
                self.columns.append(column)
                self.coefficients.append(coefficient)
        self.row_starts.append(len(self.columns))
        self.row_names.append(name)
        self.row_lowers.append(lower)
        self.row_uppers.append(upper)

    def row(self, index: int) -> Terms:
        span = slice(self.row_starts[index], self.row_starts[index + 1])
        return zip(self.columns[span], self.coefficients[span], strict=True)

    def satisfied_by(self, values: Values) -> bool:
        """Whether the values are a solution, to a solver's usual tolerance."""
        for value, upper, integer in zip(values, self.uppers, self.integers, strict=True):
            if not -_TOLERANCE <= value <= upper + _TOLERANCE or (integer and abs(value - round(value)) > _TOLERANCE):
                return False
        for index, (lower, upper) in enumerate(zip(self.row_lowers, self.row_uppers, strict=True)):
            terms = [coefficient * values[column] for column, coefficient in self.row(index)]
            margin = _TOLERANCE * (1 + sum(map(abs, terms)))
            if not lower - margin <= sum(terms) <= upper + margin:
                return False
        return True


class SearchState(NamedTuple):
    """On the library's word. `root_bound` is the bound before it first branched, and −∞ until that is known."""

    nodes: int | None = None
    root_bound: float = -math.inf
    bound: float = -math.inf


def unheard(state: SearchState) -> None:
    """The listener of a search whose state nobody records."""


@dataclass(frozen=True)
class Request:
    """How to solve a program. The search may end once its bound reaches `cutoff`, or once `is_outdated` says so.

    `start` gives values for some variables, enough to determine a solution.
    """

    deadline: float
    cutoff: float
    on_solution: Callable[[Values], object]
    is_outdated: Callable[[], bool]
    start: Mapping[int, float] | None = None
    threads: int = 1
    seed: int = 0
    on_state: Callable[[SearchState], object] = unheard


@dataclass(frozen=True)
class Scale:
    """A known makespan counts so many `steps`, and no time counts less than `least` of a step."""

    steps: float
    least: float


@dataclass(frozen=True)
class Precision:
    """The numbers that a library has been tested on: times as `costs`, times in `rows`, and sizes.

    A capacity has at most `size_steps`. A library that is `whole` takes only integers.
    """

    costs: Scale
    rows: Scale
    size_steps: int
    whole: bool = False


@dataclass(frozen=True)
class Backend:
    """`solve` reports solutions as it finds them. It returns a lower bound, which is infinite if there is none."""

    name: str
    solve: Callable[[Program, Request], float]
    precision: Precision


# With finer sizes, a floating-point solver cannot tell a full batch from an overfull one.
FLOATING_POINT = Precision(costs=Scale(1e5, 1e-6), rows=Scale(1e4, 1e-3), size_steps=10_000)
INTEGERS = Precision(costs=Scale(1e11, 1), rows=Scale(1e10, 1), size_steps=2**30, whole=True)
