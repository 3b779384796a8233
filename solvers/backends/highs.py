"""HiGHS, through highspy."""

import math
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ..profiles.levels import Floats, Ints
from ..result import LIBRARY_FAILED, LibraryFault, SolverError
from ..run import STOP_GAP
from .program import FLOATING_POINT, Backend, Program, Request, SearchState

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
# The state of a search is passed on this often, in case HiGHS overruns its limit and is killed.
_STATE_SECONDS = 0.5


def solve(program: Program, request: Request, **options: object) -> float:
    """Only what HiGHS says before the deadline counts as a bound: a limit can cut short the LP that it rests on."""
    highs = _loaded(program)
    highs.resetGlobalScheduler(True)  # HiGHS fixes its thread count at first use.
    _configure(
        highs,
        threads=request.threads,
        random_seed=request.seed,
        mip_rel_gap=STOP_GAP / 2,
        mip_heuristic_run_feasibility_jump=False,
        time_limit=max(request.deadline - time.monotonic(), 0.001),
        **options,
    )
    if request.start is not None:
        start = request.start
        highs.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))
    failures: list[BaseException] = []
    bound_in_time = root_bound = -math.inf
    told = time.monotonic()

    def improved(event: Any) -> None:
        try:
            request.on_solution(event.data_out.mip_solution.tolist())
        except Exception as error:  # It must not unwind through the solver.
            failures.append(error)

    def checked(event: Any) -> None:
        nonlocal bound_in_time, root_bound, told
        bound, late = event.data_out.mip_dual_bound, time.monotonic() >= request.deadline
        if not late and math.isfinite(bound):
            bound_in_time = bound
        nodes = event.data_out.mip_node_count
        root_bound = root_bound if nodes else bound_in_time
        if time.monotonic() > told + _STATE_SECONDS:
            told = time.monotonic()
            request.on_state(SearchState(nodes, root_bound if nodes else -math.inf, bound_in_time))
        event.interrupt(bool(failures) or late or bound >= request.cutoff or request.is_outdated())

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(checked)
    highs.run()
    in_time = time.monotonic() < request.deadline
    status, info = highs.getModelStatus(), highs.getInfo()
    highs.resetGlobalScheduler(True)
    if failures:
        raise failures[0]
    if status == _Status.kInfeasible and in_time and request.start is None:
        bound = math.inf
    elif status not in _STOPPED:
        return -math.inf
    else:
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            request.on_solution(list(highs.getSolution().col_value))
        proven = status == _Status.kOptimal and in_time and math.isfinite(info.mip_dual_bound)
        bound = float(info.mip_dual_bound) if proven else bound_in_time
    nodes = max(info.mip_node_count, 0)
    request.on_state(SearchState(nodes, root_bound if nodes > 1 else bound, bound))
    return bound


BACKEND = Backend("HiGHS", solve, FLOATING_POINT)
# For a start that is hard to beat: HiGHS does not look for solutions, and does not start again after its root.
_ONLY_THE_BOUND: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
FOR_A_BOUND = replace(BACKEND, solve=partial(solve, **_ONLY_THE_BOUND))


def write(program: Program, path: Path) -> None:
    """Save the program as LP or MPS, by the path's suffix."""
    highs = _loaded(program)
    for index, name in enumerate(program.names):
        highs.passColName(index, name)
    for index, name in enumerate(program.row_names):
        highs.passRowName(index, name)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not write {path}")


class LinearProgram:
    """An LP with rows `≥ demand` that grows by columns and is solved again from its last basis."""

    def __init__(self, demands: Floats) -> None:
        self._highs: Any = highspy.Highs()  # Its type stubs lack methods that it has.
        _configure(self._highs, output_flag=False, threads=1, presolve="off", simplex_scale_strategy=0)
        # Devex: steepest-edge weights would be computed afresh after every new row or column.
        _configure(self._highs, simplex_dual_edge_weight_strategy=1, dual_feasibility_tolerance=1e-9)
        none = np.zeros(0, np.int32)
        self._highs.addRows(len(demands), demands, np.full(len(demands), np.inf), 0, none, none, np.zeros(0))

    def add_columns(self, costs: Floats, columns: ArrayLike, rows: ArrayLike, coefficients: ArrayLike) -> None:
        """Each entry has a column, counted from the first new one, a row and a coefficient."""
        count, entries = len(costs), _compressed(len(costs), columns, rows, coefficients)
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries)

    def add_dense(self, costs: Floats, columns: Floats) -> None:
        """Each of the `columns` has a coefficient for every row."""
        column, row = np.nonzero(np.abs(columns) > 1e-9)
        self.add_columns(costs, column, row, columns[column, row])

    def add_rows(self, uppers: Floats, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Each entry has a row, counted from the first new one, a column and a coefficient."""
        lowers = np.full(len(uppers), -np.inf)
        self._highs.addRows(len(uppers), lowers, uppers, *_compressed(len(uppers), rows, columns, coefficients))

    def delete_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def set_uppers(self, columns: ArrayLike, uppers: Floats) -> None:
        self._highs.changeColsBounds(len(uppers), np.asarray(columns, np.int32), np.zeros(len(uppers)), uppers)

    def set_costs(self, columns: ArrayLike, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.asarray(columns, np.int32), costs)

    def set_ranges(self, rows: ArrayLike, lowers: Floats, uppers: Floats) -> None:
        self._highs.changeRowsBounds(len(lowers), np.asarray(rows, np.int32), lowers, uppers)

    def solve(self, seconds: float, primal: bool) -> Floats | None:
        """The row duals, or None if the LP was not solved in time."""
        highs = self._highs
        _configure(highs, time_limit=highs.getRunTime() + seconds, simplex_strategy=4 if primal else 1)
        highs.run()
        if highs.getModelStatus() not in (_Status.kOptimal, _Status.kTimeLimit):
            highs.clearSolver()
            _configure(highs, simplex_strategy=1)
            highs.run()
        if (status := highs.getModelStatus()) not in (_Status.kOptimal, _Status.kTimeLimit):
            raise LibraryFault(f"{LIBRARY_FAILED}: HiGHS could not solve an LP: {highs.modelStatusToString(status)}")
        return np.array(highs.getSolution().row_dual) if status == _Status.kOptimal else None

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)


def _compressed(count: int, lines: ArrayLike, indices: ArrayLike, coefficients: ArrayLike) -> tuple[object, ...]:
    """The number of entries, where each of `count` rows or columns starts, and their indices and coefficients."""
    order = np.argsort(lines, kind="stable")
    starts = np.searchsorted(np.asarray(lines)[order], np.arange(count)).astype(np.int32)
    return len(order), starts, np.asarray(indices, np.int32)[order], np.asarray(coefficients, float)[order]


def _configure(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def _loaded(program: Program) -> highspy.Highs:
    model, costs = highspy.HighsLp(), program.costs
    model.num_col_, model.num_row_, model.offset_ = len(costs), len(program.row_names), program.offset
    model.col_cost_ = np.array(costs, float)
    model.col_lower_, model.col_upper_ = np.zeros(len(costs)), np.array(program.uppers, float)
    model.row_lower_, model.row_upper_ = np.array(program.row_lowers, float), np.array(program.row_uppers, float)
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model.integrality_ = [kinds[integer] for integer in program.integers]
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = program.row_starts, program.columns, program.coefficients
    highs = highspy.Highs()
    _configure(highs, output_flag=False)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise LibraryFault(f"{LIBRARY_FAILED}: HiGHS refused the model")
    return highs
