"""Batch assignment with position-weighted order. The number of batches is free.

Number the jobs from shortest to longest, and name each batch after its last job, its leader. That breaks the
symmetry between batches, and running the leaders in order is the best order.

    join[j,i] = 1    job j is in the batch led by i (j ≤ i); join[i,i] says that i leads
    lead[i,k] = 1    job i leads, and k leaders come before it
    skip[i,k] = 1    job i does not lead, and k leaders come before it

    minimise    Σ time_i · weight_(k+1) · lead[i,k]
    assign      Σ_i join[j,i] = 1
    capacity    Σ_j size_j · join[j,i] ≤ capacity · join[i,i],   join[j,i] ≤ join[i,i]
    path        lead and skip form one path through the (i, k) lattice, and Σ_k lead[i,k] = join[i,i]
    load        the leaders among jobs i, i+1, … are at least their load over the capacity, rounded up

A leader is in its own batch, so no position is ever empty.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ...instances import Instance
from ...instances.schedule import Batches
from ..backends.program import Backend, Program, Request, Values
from ..profiles.bounds import rounded_down
from ..result import LIBRARY_FAILED, OPTIMALITY_GAP, LibraryFault
from ..run import Run

MAX_JOBS = 700
# With finer sizes, a floating-point solver cannot tell a full batch from an overfull one.
FLOAT_GRID = 10_000
INTEGER_GRID = 2**30


@dataclass
class Assignment:
    """The program, and the meaning of its variables. `jobs[i]` is the instance's index of the model's job i."""

    program: Program
    jobs: list[int]
    join: dict[tuple[int, int], int]
    lead: dict[tuple[int, int], int]
    skip: dict[tuple[int, int], int]

    def encode(self, batches: Batches) -> dict[int, float]:
        number = {job: i for i, job in enumerate(self.jobs)}
        values = dict.fromkeys(range(len(self.program.names)), 0.0)
        for batch in batches:
            members = [number[job] for job in batch]
            for j in members:
                values[self.join[j, max(members)]] = 1.0
        k = 0
        for i in range(len(self.jobs)):
            leads = values[self.join[i, i]] == 1
            values[(self.lead if leads else self.skip)[i, k]] = 1.0
            k += leads
        return values

    def decode(self, values: Values) -> list[list[int]]:
        """The batches in running order, in the model's job numbers."""
        batches: dict[int, list[int]] = {}
        for (j, i), variable in self.join.items():
            if values[variable] > 0.5:
                batches.setdefault(i, []).append(j)
        return [batches[i] for i in sorted(batches)]

    def forbid(self, members: list[int]) -> None:
        """Keep these jobs from all sharing a batch."""
        for i in range(max(members), len(self.jobs)):
            if all((j, i) in self.join for j in members):
                terms = [(self.join[j, i], 1) for j in members]
                self.program.constrain(f"cover_{len(self.program.row_names)}", terms, upper=len(members) - 1)


def build(instance: Instance, grid: int | None = None) -> Assignment:
    """The model. With a `grid`, finer sizes are rounded down to it, which makes the model a relaxation."""
    n, program = instance.n, Program()
    jobs = sorted(range(n), key=lambda job: (instance.times[job], instance.units[job]))
    units = [instance.units[job] for job in jobs]
    sizes, room = units, instance.room
    if grid:
        rounded, room = rounded_down(instance, grid)
        sizes = rounded[jobs].tolist()
    weights = instance.weights(n).tolist()

    fitting = [(j, i) for i in range(n) for j in range(i + 1) if j == i or units[j] + units[i] <= instance.room]
    join = {(j, i): program.variable(f"join_{jobs[j]}_{jobs[i]}") for j, i in fitting}
    states = [(i, k) for i in range(n) for k in range(i + 1)]
    lead = {
        (i, k): program.variable(f"lead_{jobs[i]}_{k}", cost=instance.times[jobs[i]] * weights[k]) for i, k in states
    }
    skip = {(i, k): program.variable(f"skip_{jobs[i]}_{k}") for i, k in states}

    for j in range(n):
        program.constrain(f"assign_{jobs[j]}", [(join[j, i], 1) for i in range(j, n) if (j, i) in join], 1, 1)
    for i in range(n):
        members = [j for j in range(i) if (j, i) in join]
        load = [(join[j, i], sizes[j]) for j in members]
        program.constrain(f"capacity_{jobs[i]}", [*load, (join[i, i], sizes[i] - room)], upper=0)
        for j in members:
            program.constrain(f"led_{jobs[j]}_{jobs[i]}", [(join[j, i], 1), (join[i, i], -1)], upper=0)
    for i, k in states:
        arriving = [(arcs[state], -1) for arcs, state in ((lead, (i - 1, k - 1)), (skip, (i - 1, k))) if state in arcs]
        program.constrain(f"path_{jobs[i]}_{k}", [(lead[i, k], 1), (skip[i, k], 1), *arriving], i == 0, i == 0)
    for i in range(n):
        program.constrain(f"leads_{jobs[i]}", [*((lead[i, k], 1) for k in range(i + 1)), (join[i, i], -1)], 0, 0)
    for i, needed in _load_steps(units, instance.room):
        program.constrain(f"load_{jobs[i]}", [(join[j, j], 1) for j in range(i, n)], lower=needed)
    return Assignment(program, jobs, join, lead, skip)


def optimise(run: Run, backend: Backend, grid: int, seed: int) -> None:
    """Solve from the run's schedule. If rounded sizes let an overfull batch through, forbid it and solve again."""
    instance = run.instance
    with run.building():
        model = build(instance, grid)
    overfull: set[tuple[int, ...]] = set()

    def consider(values: Values) -> None:
        batches = model.decode(values)
        spoilt = {
            tuple(batch) for batch in batches if sum(instance.units[model.jobs[j]] for j in batch) > instance.room
        }
        overfull.update(spoilt)
        if not spoilt and sorted(j for batch in batches for j in batch) == list(range(instance.n)):
            run.offer([model.jobs[j] for j in batch] for batch in batches)

    while run.remaining:
        request = Request(run.deadline, run.makespan, consider, model.encode(run.batches), run.threads, seed)
        bound = backend(model.program, request)
        if bound > run.makespan * (1 + OPTIMALITY_GAP):
            raise LibraryFault(
                f"{LIBRARY_FAILED}: its bound of {bound:.9g} is above a known schedule, and was set aside"
            )
        run.prove(bound)
        if run.closed or not overfull:
            return
        while overfull:
            model.forbid(list(overfull.pop()))


def _load_steps(units: list[int], room: int) -> Iterator[tuple[int, int]]:
    """Each i at which the load of jobs i, i+1, … comes to need one more batch, and that number of batches."""
    load = needed = 0
    for i in reversed(range(len(units))):
        load += units[i]
        if load > needed * room:
            needed += 1
            yield i, needed
