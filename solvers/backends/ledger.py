"""What a model's library has done, over all the programs that it was given for one instance."""

import math
from collections.abc import Callable, Sequence

from ..result import ModelFacts
from ..run import Run
from .program import Program, SearchState


class Ledger:
    """A model may be solved in several `cases`, each with a bound known beforehand. Its bound is the least of theirs.

    A case that is solved again keeps its first root bound. These figures describe the library, and prove nothing.
    """

    def __init__(self, run: Run, cases: Sequence[float] = (-math.inf,)) -> None:
        self.case, self._run, self._known = 0, run, list(cases)
        self._rows = self._columns = 0
        self._roots: dict[int, float] = {}
        self._bounds = list(cases)
        self._nodes: list[int | None] = []

    def opened(self, program: Program, in_value: Callable[[float], float]) -> Callable[[SearchState], None]:
        """The listener for one search. `in_value` turns the program's objective into the instance's."""
        self._rows, self._columns = max(self._rows, len(program.row_names)), max(self._columns, len(program.names))
        self._nodes.append(None)
        self._tell()

        def hear(state: SearchState) -> None:
            if state.root_bound > -math.inf:
                self._roots.setdefault(self.case, in_value(state.root_bound))
            self._bounds[self.case] = max(self._bounds[self.case], in_value(state.bound))
            self._nodes[-1] = self._nodes[-1] if state.nodes is None else state.nodes
            self._tell()

        return hear

    def _tell(self) -> None:
        def stated(bound: float) -> float | None:
            return float(min(bound, self._run.ceiling.value)) if bound > -math.inf else None

        roots = [max(known, self._roots.get(case, known)) for case, known in enumerate(self._known)]
        counted = [nodes for nodes in self._nodes if nodes is not None]
        self._run.describe_model(
            ModelFacts(
                self._rows,
                self._columns,
                sum(counted) if counted else None,
                stated(min(roots)) if self._roots else None,
                stated(min(self._bounds)),
            )
        )
