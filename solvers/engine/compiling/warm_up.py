"""One call of every compiled function, so that none is compiled or loaded while a clock runs."""

import math
from functools import cache

import numpy as np

from ....instances import Instance
from ...profiles.levels import Levels
from .. import driver  # noqa: F401
from ..bounding.box import Box
from ..bounding.diagram.search import Diagram, Ranking
from ..bounding.pricing import Pricing
from ..lp.dense.program import DenseProgram
from ..lp.master import RestrictedMaster
from ..lp.separation import violated_subsets
from ..lp.subgradient import Subgradient
from ..presolve.reduction import Reduced
from ..primal.annealing import Annealing
from ..primal.incumbent import Incumbent


@cache
def exercise() -> None:
    instance = Instance([2, 2, 2], [1, 1, 1], 5)
    problem = Reduced(Levels(instance), instance.units, instance.room + 1)
    costs = np.ones(1)
    subgradient = Subgradient(problem, costs)
    subgradient.patterns()
    box = Box.above(problem.levels, np.ones(1, np.int64))
    list(Diagram(problem, subgradient.prices(), costs).search(box, 3, 1, Ranking(1.0, 0.0, 0.0), lambda: math.inf))
    Annealing(Incumbent(problem, [[0], [1], [2]], len), math.inf, 0).step()
    RestrictedMaster(problem, [], math.inf).add_cuts(
        violated_subsets(problem, problem.demand, [(0, 0)], np.array([1.5]))
    )
    lp = DenseProgram(costs)
    lp.add_columns(costs, [0], [0], [1])
    lp.solve(math.inf, primal=False)
    lp.delete_columns(np.zeros(1, np.int64))
    lp.invert()
    Pricing(problem, problem.demand, costs, costs, {(0,): 1.0}).label(1e-9)
