"""Small linear programs, in SciPy's own copy of HiGHS. They only propose instances, so no verdict rests on them."""

import math
from collections.abc import Sequence

import numpy as np

from ....solvers.profiles.levels import Floats

# About as long as this many calls of a simple heuristic.
LP_EFFORT = 3


def minimum(
    costs: Sequence[float] | Floats,
    rows: Floats,
    limits: Floats,
    between: tuple[float, float] = (0, math.inf),
    most_nodes: int = 0,
) -> Floats | None:
    """The x of least cost with rows·x ≤ limits, or None. With `most_nodes`, the best whole x found."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    solution = milp(
        np.asarray(costs, float),
        constraints=LinearConstraint(rows, ub=limits),
        integrality=np.full(len(costs), int(most_nodes > 0)),
        bounds=Bounds(*between),
        options={"node_limit": most_nodes} if most_nodes else {"presolve": False},
    )
    return None if solution.x is None else np.asarray(solution.x, float)
