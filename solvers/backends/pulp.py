"""CBC, and any other solver that PuLP 3.3 or 4 can drive.

PuLP gives no bound, so all that can be learnt is a proof or nothing. PuLP 3 reports "Optimal" after a time limit, and
after one CBC can print its incumbent as its lower bound. A proof therefore counts only from a solver that got the gap,
stopped in time and returned a solution.
"""

import contextlib
import math
import re
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import pulp

from ...instances.errors import unknown
from ..result import NoProof, Unavailable
from .program import FLOATING_POINT, Backend, Program, Request, SearchState
from .pulp_options import GAP, Limits, keywords

CBC = "CBC"
_LOG = "cbc.log"


def solver_class(name: str) -> Any:
    """PuLP's class for the named solver, if it is installed."""
    with warnings.catch_warnings(action="ignore"):
        known = {solver.upper(): solver for solver in pulp.listSolvers()}
        if name != CBC and name.upper() not in known:
            raise unknown("PuLP solver", name, known.values())
        for candidate in ("PULP_CBC_CMD", "COIN_CMD") if name == CBC else (name.upper(),):
            try:
                if candidate in known and (solver := pulp.getSolver(known[candidate], msg=False)).available():
                    return type(solver)
            except (pulp.PulpSolverError, OSError, ImportError):
                continue
    if name == CBC:
        raise Unavailable('CBC is not installed: run pip install "pulp[cbc]" (550 MB), or put cbc on the PATH')
    raise Unavailable(f"PuLP cannot find {name}: install it and its licence")


def backend(name: str) -> Backend:
    return Backend(name, partial(solve, name=name), FLOATING_POINT)


def solve(program: Program, request: Request, name: str) -> float:
    problem, variables = _translated(program)
    for index, value in (request.start or {}).items():
        variables[index].setInitialValue(value)
    # Writing the model and reading the solution happen outside the solver's own limit.
    limit = max(0.95 * (request.deadline - time.monotonic()) - 2e-6 * len(program.columns), 0.01)
    optimal, has_gap, log = _optimise(problem, solver_class(name), Limits(limit, request.threads), request.seed)
    state = _in_the_log(log, program.offset)
    request.on_state(state)
    values = [variable.varValue or 0.0 for variable in variables]
    if not program.satisfied_by(values):
        return -math.inf
    request.on_solution(values)
    if not optimal:
        return -math.inf
    if not has_gap:
        raise NoProof(f"PuLP cannot set the gap of {name}, so its “Optimal” is no proof")
    objective = math.fsum(cost * value for cost, value in zip(program.costs, values, strict=True))
    bound = objective * (1 - GAP) + program.offset
    request.on_state(state._replace(bound=bound))
    return bound


def _in_the_log(log: str, offset: float) -> SearchState:
    """CBC's nodes and root bound. Its last line on a bound may give its incumbent, so the root's stands for that."""
    nodes = re.search(r"Enumerated nodes: *(\d+)", log)
    roots = re.findall(
        r"(?:Continuous objective value is|root node changed objective from \S+ to) (-?\d[\d.e+-]*)", log
    )
    root_bound = float(roots[-1]) + offset if roots else -math.inf
    return SearchState(int(nodes[1]) if nodes else None, root_bound, root_bound)


def _optimise(problem: Any, kind: Any, limits: Limits, seed: int) -> tuple[bool, bool, str]:
    """Whether the solver called its solution optimal in time, whether it had been given the gap, and CBC's log."""
    options, has_gap = keywords(kind, limits)
    if is_cbc := issubclass(kind, pulp.COIN_CMD):
        # With a warm start, CBC crashes if the time limit ends its preprocessing.
        options |= {"warmStart": False, "logPath": _LOG, "options": [f"randomCbcSeed {seed + 1}"]}
        options["threads"] = limits.threads if limits.threads > 1 else None  # CBC counts threads besides its first.
    with warnings.catch_warnings(action="ignore"):
        solver = kind(msg=False, **options)
        # PuLP splits its command at spaces, so the files get bare names in the working folder.
        solver.tmpDir = ""
        with tempfile.TemporaryDirectory(prefix="kilnbench-") as folder, contextlib.chdir(folder):
            start = time.monotonic()
            outcome = problem.solve(solver)
            in_time = time.monotonic() - start < limits.seconds
            log = Path(_LOG).read_bytes().decode(errors="replace") if is_cbc else ""
    confirmed = not is_cbc or "Result - Optimal solution found" in log
    # PuLP 4 returns statistics, with -7 for "within the gap asked for". PuLP 3 returns a bare status.
    optimal = outcome.status in (1, -7) if hasattr(outcome, "status") else outcome == 1 and problem.sol_status == 1
    return optimal and in_time and confirmed, has_gap, log


def _translated(program: Program) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("kiln", pulp.LpMinimize)
    variables = [
        problem.add_variable(f"x{index:08d}", 0, upper, "Integer" if integer else "Continuous")
        for index, (upper, integer) in enumerate(zip(program.uppers, program.integers, strict=True))
    ]
    problem += pulp.lpSum(cost * one for cost, one in zip(program.costs, variables, strict=True) if cost)
    for index, (lower, upper) in enumerate(zip(program.row_lowers, program.row_uppers, strict=True)):
        terms = [coefficient * variables[column] for column, coefficient in program.row(index)]
        if not terms:
            continue
        if lower == upper:
            problem += pulp.lpSum(terms) == float(lower)
        if -math.inf < lower < upper:
            problem += pulp.lpSum(terms) >= float(lower)
        if lower < upper < math.inf:
            problem += pulp.lpSum(terms) <= float(upper)
    return problem, variables
