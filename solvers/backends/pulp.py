"""CBC, and any other solver that PuLP 3.3 or 4 can drive.

PuLP 3 reports "Optimal" after a time limit, so a proof is accepted only from a solver that also stopped in time.
Only CBC's log is read for a bound after a time-out.
"""

import math
import re
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import pulp

from ...instances.errors import unknown
from ..program import Program, Request
from ..result import Unavailable
from ..run import STOP_GAP

CBC = "CBC"
_OBJECTIVE_SCALE = 1e6
_CBC_BOUND = re.compile(r"^Lower bound:\s+([-+.\deE]+)\s*$", re.MULTILINE)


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


def check(name: str) -> None:
    solver_class(name)


def solve(program: Program, request: Request, name: str = CBC) -> float:
    costs, scale = program.scaled_costs(request.cutoff, _OBJECTIVE_SCALE)
    problem, variables = _translated(program, costs)
    for index, value in (request.start or {}).items():
        variables[index].setInitialValue(value)
    seconds = request.deadline - time.monotonic()
    # Writing the model and reading the solution happen outside the solver's own limit.
    limit = max(0.95 * seconds - 2e-6 * len(program.columns), 0.01)
    kind = solver_class(name)
    with tempfile.TemporaryDirectory(prefix="kilnbench-") as folder, warnings.catch_warnings(action="ignore"):
        log = Path(folder, "log")
        is_cbc = issubclass(kind, pulp.COIN_CMD)
        wanted = {"timeLimit": limit if math.isfinite(limit) else None, "gapRel": STOP_GAP / 2, "warmStart": True}
        wanted |= {"threads": request.threads if request.threads > 1 or not is_cbc else None}
        accepted = kind.__init__.__code__.co_varnames
        options: dict[str, Any] = {key: value for key, value in wanted.items() if key in accepted}
        if is_cbc:
            options |= {"logPath": str(log), "options": [f"randomCbcSeed {request.seed + 1}"]}
        solver = kind(msg=False, **options)
        solver.tmpDir = folder
        start = time.monotonic()
        outcome = problem.solve(solver)
        in_time = time.monotonic() - start < limit
        text = log.read_text(errors="replace") if log.exists() else ""

    values = [variable.varValue or 0.0 for variable in variables]
    whole = all(
        abs(value - round(value)) < 1e-5 for value, integer in zip(values, program.integers, strict=True) if integer
    )
    if whole:
        request.on_solution(values)
    # PuLP 4 returns statistics, with -7 for "within the gap asked for". PuLP 3 returns a bare status.
    optimal = outcome.status in (1, -7) if hasattr(outcome, "status") else outcome == 1 and problem.sol_status == 1
    if optimal and whole and in_time and (not is_cbc or "Result - Optimal solution found" in text):
        objective = math.fsum(cost * value for cost, value in zip(costs, values, strict=True))
        return objective * (1 - STOP_GAP / 2) / scale + program.offset
    bound = _CBC_BOUND.search(text) if "Result - Stopped on time" in text else None
    return float(bound[1]) * (1 - 1e-5) / scale + program.offset if bound else -math.inf


def _translated(program: Program, costs: list[float]) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("kiln", pulp.LpMinimize)
    variables = [
        problem.add_variable(f"x{index:08d}", 0, upper, "Integer" if integer else "Continuous")
        for index, (upper, integer) in enumerate(zip(program.uppers, program.integers, strict=True))
    ]
    problem += pulp.lpSum(cost * variable for cost, variable in zip(costs, variables, strict=True) if cost)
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
