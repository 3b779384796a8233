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

A leader is in its own batch, so no position is ever empty. Only jobs of one family have a variable `join`.

With several kilns, each kiln q has its own lattice, and on[i,q] says that i leads a batch there:

    minimise    makespan ≥ Σ time_i · weight_(k+1) · lead[q,i,k]   for each q
    kiln        Σ_q on[i,q] = join[i,i],   Σ_k lead[q,i,k] = on[i,q],   the capacity is Σ_q capacity_q · on[i,q]
    symmetry    of two equal kilns, the first has the last leader: on[i,q+1] ≤ Σ_(i' > i) on[i',q]
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...instances import Instance
from ...instances.schedule import Schedule, by_machine
from ..backends.conditioning import minimise
from ..backends.ledger import Ledger
from ..backends.program import Backend, Program, Values
from ..profiles.bounds import rounded_down, usable_room
from ..run import Run
from . import positions

MAX_JOBS = 700


@dataclass
class Assignment:
    """The program, and the meaning of its variables. `jobs[i]` is the instance's index of the model's job i.

    `kilns[q]` is the instance's index of the model's kiln q.
    """

    instance: Instance
    program: Program
    jobs: list[int]
    kilns: list[int]
    join: dict[tuple[int, int], int] = field(default_factory=dict)
    on: dict[tuple[int, int], int] = field(default_factory=dict)
    lead: dict[tuple[int, int, int], int] = field(default_factory=dict)
    skip: dict[tuple[int, int, int], int] = field(default_factory=dict)

    @property
    def rooms(self) -> list[int]:
        return [self.instance.rooms[kiln] for kiln in self.kilns]

    def encode(self, schedule: Schedule) -> dict[int, float]:
        number = {job: i for i, job in enumerate(self.jobs)}
        values = dict.fromkeys(range(len(self.program.names)), 0.0)
        lanes = [[[number[job] for job in batch] for batch in lane] for lane in by_machine(self.instance, schedule)]
        # Working kilns move to the largest there are, and equal ones go in the order that the model asks for.
        working = sorted((kiln for kiln, lane in enumerate(lanes) if lane), key=lambda kiln: -self.instance.rooms[kiln])
        placed = sorted(
            zip(self.rooms, (max(map(max, lanes[k])) for k in working), working, strict=False), reverse=True
        )
        for q in range(len(self.kilns)):
            batches = lanes[placed[q][2]] if q < len(placed) else []
            values |= {self.join[j, max(members)]: 1.0 for members in batches for j in members}
            leaders, k = set(map(max, batches)), 0
            for i in range(len(self.jobs)):
                values[(self.lead if i in leaders else self.skip)[q, i, k]] = 1.0
                values[self.on[i, q]] = float(i in leaders)
                k += i in leaders
        return values

    def decode(self, values: Values) -> list[list[list[int]]]:
        """Each kiln's batches in running order, in the model's numbers."""
        batches: dict[int, list[int]] = {}
        for (j, i), variable in self.join.items():
            if values[variable] > 0.5:
                batches.setdefault(i, []).append(j)
        return [[batches[i] for i in sorted(batches) if values[self.on[i, q]] > 0.5] for q in range(len(self.kilns))]

    def load(self, members: Sequence[int]) -> int:
        return sum(self.instance.units[self.jobs[j]] for j in members)

    def forbid(self, members: Sequence[int]) -> None:
        """Keep these jobs from all sharing a batch, except in a kiln that holds them."""
        for i in range(max(members), len(self.jobs)):
            if all((j, i) in self.join for j in members):
                terms = [(self.join[j, i], 1) for j in members]
                terms += [(self.on[i, q], -1) for q, room in enumerate(self.rooms) if room >= self.load(members)]
                self.program.constrain(f"cover_{len(self.program.row_names)}", terms, upper=len(members) - 1)


def most_jobs(instance: Instance) -> int:
    """The model grows with the kilns times the square of the jobs."""
    return int((positions.MAX_JOBS if instance.is_dated else MAX_JOBS) / min(instance.machines, instance.n) ** 0.5)


def build(instance: Instance, grid: int | None = None) -> Assignment:
    """The model. With a `grid`, finer sizes are rounded down to it, which makes the model a relaxation."""
    jobs = sorted(range(instance.n), key=lambda job: (instance.times[job], instance.units[job]))
    kilns = sorted(range(instance.machines), key=lambda kiln: -instance.rooms[kiln])[: instance.n]
    model = Assignment(instance, Program(), jobs, kilns)
    _add_batches(model, grid)
    for q in range(len(kilns)):
        _add_positions(model, q)
    _break_symmetry(model)
    return model


def _add_batches(model: Assignment, grid: int | None) -> None:
    instance, program, jobs, n = model.instance, model.program, model.jobs, model.instance.n
    units, family = [instance.units[job] for job in jobs], instance.family_of[jobs].tolist()
    sizes, rooms = units, model.rooms
    if grid:
        rounded, largest = rounded_down(instance, grid)
        usable = usable_room(instance)
        sizes, rooms = rounded[jobs].tolist(), [min(room, usable) * largest // usable for room in rooms]
    for i in range(n):
        for j in range(i + 1):
            if j == i or (units[j] + units[i] <= instance.room and family[j] == family[i]):
                model.join[j, i] = program.variable(f"join_{jobs[j]}_{jobs[i]}")
    join, on, several = model.join, model.on, len(rooms) > 1
    for i in range(n):
        for q, kiln in enumerate(model.kilns):
            on[i, q] = program.variable(f"on_{jobs[i]}_{kiln + 1}") if several else join[i, i]
    for j in range(n):
        program.constrain(f"assign_{jobs[j]}", [(join[j, i], 1) for i in range(j, n) if (j, i) in join], 1, 1)
    for i in range(n):
        members = [j for j in range(i) if (j, i) in join]
        load = [(join[j, i], sizes[j]) for j in members]
        spare = [(on[i, q], sizes[i] - room) for q, room in enumerate(rooms)]
        program.constrain(f"capacity_{jobs[i]}", [*load, *spare], upper=0)
        for j in members:
            program.constrain(f"led_{jobs[j]}_{jobs[i]}", [(join[j, i], 1), (join[i, i], -1)], upper=0)
        if several:
            program.constrain(f"kiln_{jobs[i]}", [*((on[i, q], 1) for q in range(len(rooms))), (join[i, i], -1)], 0, 0)
    for own in range(instance.family_count):
        members = [i for i in range(n) if family[i] == own]
        for at, needed in _load_steps([units[i] for i in members], instance.room):
            program.constrain(f"load_{jobs[members[at]]}", [(join[j, j], 1) for j in members[at:]], lower=needed)


def _add_positions(model: Assignment, q: int) -> None:
    instance, program, jobs, lead, skip = model.instance, model.program, model.jobs, model.lead, model.skip
    weights, several = instance.weights(instance.n).tolist(), len(model.kilns) > 1
    kiln = f"{model.kilns[q] + 1}_" * several
    states = [(i, k) for i in range(instance.n) for k in range(i + 1)]
    end = []
    for i, k in states:
        time = instance.times[jobs[i]] * weights[k]
        lead[q, i, k] = program.variable(f"lead_{kiln}{jobs[i]}_{k}", cost=0.0 if several else time)
        end.append((lead[q, i, k], time))
    if several:
        program.ends[str(model.kilns[q] + 1)] = end
    for i, k in states:
        skip[q, i, k] = program.variable(f"skip_{kiln}{jobs[i]}_{k}")
    for i, k in states:
        sources = (lead, (q, i - 1, k - 1)), (skip, (q, i - 1, k))
        arriving = [(arcs[state], -1) for arcs, state in sources if state in arcs]
        terms = [(lead[q, i, k], 1), (skip[q, i, k], 1), *arriving]
        program.constrain(f"path_{kiln}{jobs[i]}_{k}", terms, i == 0, i == 0)
    for i in range(instance.n):
        terms = [*((lead[q, i, k], 1) for k in range(i + 1)), (model.on[i, q], -1)]
        program.constrain(f"leads_{kiln}{jobs[i]}", terms, 0, 0)


def _break_symmetry(model: Assignment) -> None:
    n, rooms = model.instance.n, model.rooms
    for q in (q for q in range(1, len(rooms)) if rooms[q] == rooms[q - 1]):
        for i in range(n):
            later = [(model.on[other, q - 1], -1) for other in range(i + 1, n)]
            name = f"symmetry_{model.kilns[q] + 1}_{model.jobs[i]}"
            model.program.constrain(name, [(model.on[i, q], 1), *later], upper=0)


def optimise(run: Run, backend: Backend, seed: int) -> None:
    """From the run's schedule, if any. If rounded sizes let an overfull batch through, forbid it and solve again."""
    instance = run.instance
    with run.building():
        model = build(instance, backend.precision.size_steps)
    overfull: set[tuple[int, ...]] = set()

    def consider(values: Values) -> None:
        lanes = model.decode(values)
        pairs = zip(lanes, model.rooms, strict=True)
        spoilt = {tuple(batch) for lane, room in pairs for batch in lane if model.load(batch) > room}
        overfull.update(spoilt)
        if not spoilt and sorted(j for lane in lanes for batch in lane for j in batch) == list(range(instance.n)):
            by_kiln = dict(zip(model.kilns, lanes, strict=True))
            run.offer(
                [[model.jobs[j] for j in one] for one in by_kiln.get(kiln, ())] for kiln in range(instance.machines)
            )

    def start() -> dict[int, float] | None:
        return model.encode(run.batches) if run.has_start else None

    ledger = Ledger(run)
    while run.remaining:
        bound = minimise(run, model.program, backend, consider, start, seed, ledger=ledger)
        run.accept(bound, backend.name)
        if run.closed or not overfull:
            return
        while overfull:
            model.forbid(overfull.pop())


def _load_steps(units: list[int], room: int) -> Iterator[tuple[int, int]]:
    """Each i at which the load of jobs i, i+1, … comes to need one more batch, and that number of batches."""
    load = needed = 0
    for i in reversed(range(len(units))):
        load += units[i]
        if load > needed * room:
            needed += 1
            yield i, needed
