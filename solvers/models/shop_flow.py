"""Plain arc-flow for a shop: a graph for each capacity, family and level, whose paths are dealt to the kilns.

A path from load 0 is a batch, and is charged its level's time. Jobs of that level or shorter may be in it.

    minimise    makespan ≥ the end of each kiln; equal kilns end in falling order
    flow        no more leaves a load than enters it
    cover       for each family and size, the arcs down to a level carry at least its jobs; in all, no more
    deal        for each capacity and level, the paths number as many as those kilns' batches of that level
    positions   run[q,k,l] = 1 if kiln q has a batch of level l in position k, which needs one in position k − 1

Every path has a job, so no position is empty. Without learning positions do not matter, and counts take their place.
"""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from ..backends.conditioning import minimise
from ..backends.ledger import Ledger
from ..backends.program import Backend, Program, Values
from ..result import Stop
from ..run import Run
from .arcflow import MAX_ARCS, TOO_LARGE, Graph, level_graphs
from .flows import paths

# A capacity, a family, a level and a load.
_Node = tuple[int, int, int, int]
_Terms = list[tuple[int, float]]


class _ShopFlow:
    def __init__(self, run: Run) -> None:
        self._run, self._levels, self.program = run, run.levels, Program()
        rooms = run.instance.rooms
        self._kilns = sorted(range(len(rooms)), key=lambda kiln: -rooms[kiln])[: run.instance.n]
        self._leaving: dict[_Node, list[tuple[int, _Node, int]]] = defaultdict(list)
        self._dealt: dict[tuple[int, int], _Terms] = defaultdict(list)
        self._slots: list[tuple[int, int, int]] = []  # A kiln, a level, and the variable that counts such batches.
        self._jobs: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))  # By family and level.
        for job in self._levels.order.tolist():
            self._jobs[int(run.instance.family_of[job])][int(self._levels.level_of[job])].append(job)

    def build(self) -> bool:
        """Returns False if the model would be too large."""
        if not all(self._add_family(family) for family in self._jobs) or not self._add_kilns():
            return False
        for (room, level), terms in self._dealt.items():
            self.program.constrain(f"deal_{room}_{level}", terms, 0, 0)
        return True

    def _add_family(self, family: int) -> bool:
        instance, program = self._run.instance, self.program
        sizes = {level: [instance.units[job] for job in jobs] for level, jobs in self._jobs[family].items()}
        places: dict[tuple[int, int], _Terms] = defaultdict(list)
        for room in {instance.rooms[kiln] for kiln in self._kilns}:
            graphs = level_graphs(list(sizes.values()), room, MAX_ARCS - len(program.names))
            if graphs is None:
                return False
            for level, graph in zip(sizes, graphs, strict=True):
                self._add_graph((room, family, level), graph, places)
        for size, total in Counter(size for own in sizes.values() for size in own).items():
            before: _Terms = []
            for level, own in sizes.items():
                spare = program.variable(f"carry_{family}_{level}_{size}", total * (level < max(sizes)), integer=False)
                needed = own.count(size)
                program.constrain(f"cover_{spare}", [*places[level, size], *before, (spare, -1)], needed, needed)
                before = [(spare, 1)]
        return True

    def _add_graph(self, key: tuple[int, int, int], graph: Graph, places: dict[tuple[int, int], _Terms]) -> None:
        (room, _, level), balance = key, defaultdict(list)
        for load, size in graph:
            arc = self.program.variable(f"arc_{len(self.program.names)}", self._levels.n)
            self._leaving[*key, load].append((arc, (*key, load + size), size))
            balance[load].append((arc, -1.0))
            balance[load + size].append((arc, 1.0))
            places[level, size].append((arc, 1))
        self._dealt[room, level] += balance.pop(0, [])
        for load, terms in balance.items():
            if (*key, load) in self._leaving:
                self.program.constrain(f"flow_{len(self.program.row_names)}", terms, lower=0)

    def _add_kilns(self) -> bool:
        levels, program, rooms, horizon = (
            self._levels,
            self.program,
            self._run.instance.rooms,
            self._run.ceiling.makespan,
        )
        earliest = np.cumsum(levels.weights * levels.times[levels.level_of[levels.order[::-1]]])
        positions = int((earliest <= horizon * (1 + 1e-9)).sum()) if levels.learns else 1
        if positions * len(levels) * len(self._kilns) > MAX_ARCS:
            return False
        for kiln in self._kilns:
            end = program.ends[str(kiln)] = []
            before: _Terms = []
            for k in range(positions):
                here: _Terms = []
                for level in np.flatnonzero(levels.weights[k] * levels.times <= horizon * (1 + 1e-9)).tolist():
                    slot = program.variable(f"run_{kiln}_{k}_{level}", 1 if levels.learns else levels.n)
                    self._slots.append((kiln, level, slot))
                    self._dealt[rooms[kiln], level].append((slot, 1))
                    end.append((slot, levels.weights[k] * levels.times[level]))
                    here.append((slot, 1))
                if levels.learns:
                    program.constrain(f"position_{kiln}_{k}", [*here, *before], upper=float(k == 0))
                before = [(slot, -1) for slot, _ in here]
        program.in_order = [
            (str(one), str(other)) for one, other in pairwise(self._kilns) if rooms[one] == rooms[other]
        ]
        return True

    def schedule(self, values: Values) -> list[list[list[int]]]:
        """Each place for a size goes to the family's longest job of that size still waiting."""
        instance, levels = self._run.instance, self._levels
        waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
        batches: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        for job in levels.order[::-1].tolist():
            waiting[int(instance.family_of[job]), instance.units[job]].append(job)
        flow = [round(value) for value in values]
        for source in sorted((node for node in self._leaving if not node[3]), key=lambda node: node[2]):
            room, family, level, _ = source
            batches[room, level] += [
                [waiting[family, size].pop() for size in one] for one in paths(self._leaving, source, flow)
            ]
        lanes: list[list[list[int]]] = [[] for _ in range(instance.machines)]
        for kiln, level, slot in sorted(self._slots, key=lambda one: -one[1]):
            lanes[kiln] += [batches[instance.rooms[kiln], level].pop() for _ in range(flow[slot])]
        return lanes


def optimise(run: Run, backend: Backend, seed: int) -> None:
    model = _ShopFlow(run)
    with run.building():
        if not model.build():
            return run.explain(Stop.TOO_LARGE, TOO_LARGE)

    def consider(values: Values) -> None:
        run.offer(model.schedule(values))

    run.accept(minimise(run, model.program, backend, consider, lambda: None, seed, ledger=Ledger(run)), backend.name)
