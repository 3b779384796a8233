"""The plain arc-flow model, the baseline for `exact`: a graph for each distinct time, a MIP for each batch count.

A level's graph has the loads as nodes. An arc adds one job size, with sizes in decreasing order along a path, and a
path from load 0 is a batch of that level.

    minimise    cost(N, K)
    flow        no more leaves a load than enters it
    cover       for each size and level, the arcs of that size down to the level carry at least its jobs down to it
    open        the paths of level l number at most N_l − N_(l−1)

Counts K are taken in order of their lower bound, and skipped once that bound reaches the best makespan.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..backends.conditioning import minimise
from ..backends.ledger import Ledger
from ..backends.program import Backend, Program, Values
from ..heuristics.paper import fflpt
from ..profiles.bounds import bound_profile
from ..profiles.levels import Ints, Levels, Packing
from ..result import LOAD_BOUND, Stop
from ..run import Run
from .flows import paths, profile_variables

MAX_ARCS = 1_000_000
TOO_LARGE = f"the model would have over {MAX_ARCS:,} arcs, so this is the starting schedule; use exact"
_Node = tuple[int, int]
Graph = list[tuple[int, int]]


@dataclass
class ProfileFlow:
    levels: Levels
    program: Program
    leaving: dict[_Node, list[tuple[int, _Node, int]]]

    def start(self, packing: Packing) -> dict[int, float]:
        """The flows of a packing."""
        flows: dict[int, float] = {arc[0]: 0.0 for arcs in self.leaving.values() for arc in arcs}
        for batch, level in zip(packing, self.levels.batch_levels(packing).tolist(), strict=True):
            node = (level, 0)
            for size in sorted((self.levels.instance.units[job] for job in batch), reverse=True):
                variable, node, _ = next(arc for arc in self.leaving[node] if arc[2] == size)
                flows[variable] += 1
        return flows

    def packing(self, values: Values) -> Packing:
        """Each place for a size goes to the longest job of that size still waiting."""
        waiting = defaultdict(list)
        for job in self.levels.order[::-1].tolist():
            waiting[self.levels.instance.units[job]].append(job)
        flow = [round(value) for value in values]
        found = (sizes for level in range(len(self.levels)) for sizes in paths(self.leaving, (level, 0), flow))
        batches = ([waiting[size].pop() for size in sizes if waiting[size]] for sizes in found)
        return [batch for batch in batches if batch]


def optimise(run: Run, backend: Backend, seed: int) -> None:
    levels = run.levels
    low = bound_profile(levels)
    with run.building():
        by_level = np.split(levels.order, levels.jobs_through[:-1])
        graphs = level_graphs([[run.instance.units[job] for job in jobs] for jobs in by_level], run.instance.room)
    if graphs is None:
        return run.explain(Stop.TOO_LARGE, TOO_LARGE)
    counts = np.arange(low[-1], levels.n + 1)
    bounds = levels.costs(low, counts)
    run.prove(min(bounds.min(), run.ceiling.makespan), LOAD_BOUND)
    best: Packing = fflpt(run.instance) if run.batches else []
    ledger = Ledger(run, bounds.tolist())

    def consider(values: Values) -> None:
        nonlocal best
        packing = model.packing(values)
        if run.offer_packing(packing):
            best = packing

    def start() -> dict[int, float] | None:
        return model.start(best) if run.has_start and len(best) <= count else None

    for index in np.argsort(bounds, kind="stable").tolist():
        if run.over or bounds[index] >= run.cutoff:
            break
        count, ledger.case = int(counts[index]), index
        with run.building():
            model = build(levels, graphs, low, count)
        bounds[index] = max(bounds[index], minimise(run, model.program, backend, consider, start, seed, ledger=ledger))
        run.prove(min(bounds.min(), run.ceiling.makespan), backend.name)


def build(levels: Levels, graphs: list[Graph], low: Ints, count: int) -> ProfileFlow:
    program = Program()
    extras = profile_variables(program, levels, low, np.minimum(levels.jobs_through, count), count)
    jobs = Counter(zip(levels.level_of.tolist(), levels.instance.units, strict=True))
    totals = Counter(levels.instance.units)
    leaving: dict[_Node, list[tuple[int, _Node, int]]] = defaultdict(list)
    carried: dict[int, int] = {}
    opened: list[tuple[int, float]] = []
    for level, graph in enumerate(graphs):
        balance: dict[int, list[tuple[int, float]]] = defaultdict(list)
        places: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for load, size in graph:
            arc = program.variable(f"arc_{level}_{load}_{size}", count)
            leaving[level, load].append((arc, (level, load + size), size))
            balance[load].append((arc, -1))
            balance[load + size].append((arc, 1))
            places[size].append((arc, 1))
        for load, terms in balance.items():
            if load and (level, load) in leaving:
                program.constrain(f"flow_{level}_{load}", terms, lower=0)
        for size, terms in places.items():
            before = [(carried[size], 1.0)] if size in carried else []
            carried[size] = program.variable(f"carry_{level}_{size}", totals[size], integer=False)
            program.constrain(f"cover_{level}_{size}", [*terms, *before, (carried[size], -1)], lower=jobs[level, size])
        here = [(extras[level], 1.0), *opened, *balance[0]]
        program.constrain(f"open_{level}", here, lower=float(low[level - 1] * (level > 0) - low[level]))
        opened = [(extras[level], -1.0)]
    return ProfileFlow(levels, program, dict(leaving))


def level_graphs(by_level: Sequence[Sequence[int]], room: int, spare: int = MAX_ARCS) -> list[Graph] | None:
    """For each level's sizes, the arcs (load, size) over them and the shorter jobs. None if there are too many."""
    available, graphs = Counter(chain.from_iterable(by_level)), []
    for own in by_level:
        loads = {0}
        arcs: Graph = []
        for size in sorted(+available, reverse=True):
            tails: set[int] = set()
            fresh = loads
            for _ in range(min(available[size], room // size)):
                fresh = {load for load in fresh if load + size <= room} - tails
                tails |= fresh
                fresh = {load + size for load in fresh}
                if len(arcs) + len(tails) > spare:
                    return None
            loads |= {load + size for load in tails}
            arcs += [(load, size) for load in sorted(tails)]
        graphs.append(arcs)
        spare -= len(arcs)
        available.subtract(own)
    return graphs
