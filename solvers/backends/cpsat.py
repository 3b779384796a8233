"""CP-SAT, from OR-Tools. It takes whole numbers only."""

import math
import time

from ortools.sat.python import cp_model

from ..run import STOP_GAP
from .program import INTEGERS, Backend, Program, Request, SearchState


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, request: Request) -> None:
        super().__init__()
        self._request = request

    def on_solution_callback(self) -> None:
        self._request.on_solution(list(self.response_proto.solution))
        if self._request.is_outdated():
            self.stop_search()


def solve(program: Program, request: Request) -> float:
    """Every variable is taken as an integer, and every coefficient must be whole."""
    model = cp_model.CpModel()
    variables = [model.new_int_var(0, int(upper), "") for upper in program.uppers]
    for index, (lower, upper) in enumerate(zip(program.row_lowers, program.row_uppers, strict=True)):
        terms = list(program.row(index))
        total = cp_model.LinearExpr.weighted_sum([variables[at] for at, _ in terms], [int(by) for _, by in terms])
        model.add_linear_constraint(total, int(max(lower, cp_model.INT_MIN)), int(min(upper, cp_model.INT_MAX)))
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, list(map(int, program.costs))))
    for index, value in (request.start or {}).items():
        model.add_hint(variables[index], round(value))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(request.deadline - time.monotonic(), 0.001)
    solver.parameters.num_workers = request.threads
    solver.parameters.random_seed = request.seed
    solver.parameters.relative_gap_limit = STOP_GAP / 2
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model, _Listener(request))
    # It has no root node, and its branches stand in for nodes. Without a solution, its bound is only passed on.
    bound = solver.best_objective_bound + program.offset
    is_empty = status == cp_model.INFEASIBLE and request.start is None
    has_searched = status in (cp_model.OPTIMAL, cp_model.FEASIBLE) or solver.num_branches > 0
    request.on_state(SearchState(solver.num_branches, bound=bound if has_searched else -math.inf))
    return math.inf if is_empty else bound if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else -math.inf


BACKEND = Backend("CP-SAT", solve, INTEGERS)
