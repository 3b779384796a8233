"""Checks a kilnbench proof: that its schedule is valid, and that no schedule is shorter than its lower bound.

    python -I -S checker.py PROOF.json      exit code 0: proven, 1: not proven, 2: malformed or beyond the limits

It needs only Python's standard library, and computes in integers, fractions and decimals rounded outwards.
kilnbench's docs/proofs.md gives the format, and the argument in the numbered steps that are cited here.
"""

import ast
import json
import math
import re
import sys
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, Inexact
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

MAX_BYTES, MAX_JOBS, MAX_DIGITS, MAX_FORMULA = 50_000_000, 1_000_000, 80, 200
MAX_STEPS, MAX_CELLS, MAX_LABELS, MAX_SUBSETS = 10**9, 2 * 10**7, 10**6, 10**4
KEYS = "format_version name capacity M alpha curve sizes times job_names batches lower_bound proof"
DOWN, UP = Context(25, ROUND_FLOOR), Context(25, ROUND_CEILING)
WEIGHT_SCALE, TABLE_COLUMNS = 10**60, 1024
Interval = tuple[Decimal, Decimal]


class Malformed(Exception):
    """The file is no proof, or is beyond the limits."""


class Unproven(Exception):
    """The file does not prove what it says."""


def require(condition: object, message: str, fault: type[Exception] = Malformed) -> None:
    if not condition:
        raise fault(message)


def whole(value: Any, what: str, least: float = -math.inf, most: float = math.inf) -> int:
    require(type(value) in (int, Decimal) and value == int(value), f"{what} must be a whole number")
    require(least <= value <= most, f"{what} must be from {least} to {most}, not {value}")
    return int(value)


def number(value: Any, what: str, positive: bool = True) -> Fraction:
    if what in ("a size", "capacity") and re.fullmatch(r"[1-9]\d{0,12}/[1-9]\d{0,3}", str(value)):
        return Fraction(value)
    require(type(value) in (int, Decimal), f"{what} must be a number")
    require(value > 0 or not positive, f"{what} must be positive")
    return Fraction(value)


def listed(value: Any, what: str, length: int | None = None) -> list[Any]:
    require(isinstance(value, list) and length in (None, len(value)), f"{what} must be a list of {length or 'values'}")
    return list(value)


def fields(value: Any, what: str, keys: str) -> dict[str, Any]:
    require(isinstance(value, dict) and set(value) <= set(keys.split()), f"{what} must be an object with only: {keys}")
    return dict(value)


def parse(data: bytes) -> Any:
    def short(text: str) -> Decimal:
        require(len(text) <= MAX_DIGITS and abs(Decimal(text).adjusted()) <= MAX_DIGITS, "a number has too many digits")
        return Decimal(text)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key appears twice")
        return dict(pairs)

    require(len(data) <= MAX_BYTES, f"the file is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        return json.loads(data, parse_float=short, parse_int=lambda text: int(short(text)), object_pairs_hook=unique)
    except RecursionError:
        raise Malformed("the JSON is nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise Malformed(f"not valid JSON: {error}") from None


def rising(name: str, x: Interval) -> Interval:
    """exp, ln and sqrt are correctly rounded to the nearest, so one more step outwards encloses an inexact value."""
    nearest = Context(DOWN.prec)
    low = getattr(nearest, name)(x[0])
    high = low if x[0] == x[1] else getattr(nearest, name)(x[1])
    if nearest.flags[Inexact]:
        low, high = DOWN.next_minus(low), UP.next_plus(high)
    return low if name == "ln" else max(low, Decimal(0)), high


def extreme(choose: Callable[..., Decimal], values: list[Interval]) -> Interval:
    return choose(low for low, _ in values), choose(high for _, high in values)


def apply(name: str, x: Interval, y: Interval) -> Interval:
    """An operation whose extremes lie at the ends of its operands."""
    if name == "power" and y[0] == y[1] and y[0] in range(10):
        return apply("multiply", x, apply("power", x, (y[0] - 1,) * 2)) if y[0] else (Decimal(1),) * 2
    if name == "power":
        return x if not any(x) and y[0] > 0 else rising("exp", apply("multiply", y, rising("ln", x)))
    require(name != "divide" or y[0] > 0 or y[1] < 0, "the curve divides by zero")
    down, up = getattr(DOWN, name), getattr(UP, name)
    return min(down(a, b) for a in x for b in y), max(up(a, b) for a in x for b in y)


def enclosure(node: ast.expr, text: str, names: dict[str, Decimal]) -> Callable[[Decimal], Interval]:
    """A function that encloses the formula's value at k. It works out each part of the formula once."""
    operations = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide", ast.Pow: "power"}
    parts = [enclosure(one, text, names) for key in ("left", "right", "operand") if (one := getattr(node, key, None))]
    match node:
        case ast.Name(id=name) if name == "k" or name in names:
            return lambda k: (names.get(name, k),) * 2
        case ast.Constant(value=int() | float()):
            written = Decimal(ast.get_source_segment(text, node) or "")
            return lambda k: (written, written)
        case ast.UnaryOp(op=ast.USub()):
            return lambda k: apply("subtract", (Decimal(0),) * 2, parts[0](k))
        case ast.BinOp(op=sign) if type(sign) in operations:
            return lambda k: apply(operations[type(sign)], parts[0](k), parts[1](k))
        case ast.Call(func=ast.Name(id=name), args=[_, *more] as arguments, keywords=[]):
            parts = [enclosure(one, text, names) for one in arguments]
            if choose := {"max": max, "min": min}.get(name):
                return lambda k: extreme(choose, [part(k) for part in parts])
            if name in ("exp", "log", "sqrt") and not more:
                return lambda k: rising("ln" if name == "log" else name, parts[0](k))
    raise Malformed("a curve has only numbers, k, + - * / ^, max, min, exp, log and sqrt")


def weights_of(document: dict[str, Any], n: int) -> list[Interval]:
    """Enclosures of the factors of positions 1 to n."""
    curve, names = document.get("curve"), {}
    require(curve is None or not {"M", "alpha"} & set(document), "give either a curve, or M and alpha")
    if curve is None:
        M, alpha = (number(document.get(key), key, positive=False) for key in ("M", "alpha"))
        require(0 <= M <= 1 and alpha <= 0, "M must be from 0 to 1, and alpha at most 0")
        curve, names = (
            "M + (1 - M) * k^alpha" if M < 1 else "1",
            {key: Decimal(document[key]) for key in ("M", "alpha")},
        )
    if not isinstance(curve, str):
        factors = [Decimal(factor) for factor in listed(curve, "curve") if number(factor, "a factor")]
        return [(factors[min(k, len(factors) - 1)],) * 2 for k in range(n)]
    require(len(curve) <= MAX_FORMULA, f"the curve is longer than the limit of {MAX_FORMULA} characters")
    text = curve.strip().replace("^", "**")
    formula = ast.parse(text, mode="eval").body
    terms = sum(isinstance(part, ast.expr) for part in ast.walk(formula))
    require(n * terms <= MAX_CELLS, f"the curve's terms times the jobs are over the limit of {MAX_CELLS:,}")
    at = enclosure(formula, text, names)
    return [at(Decimal(k)) for k in range(1, n + 1)]


class Node(NamedTuple):
    """The packings with low ≤ N ≤ high, Σ N within `total`, and pairs within `pairs`; and the counts K still open."""

    low: list[int]
    high: list[int]
    total: tuple[int, int]
    pairs: dict[tuple[int, ...], tuple[int, int]]
    counts: list[int]


class Checker:
    def __init__(self, document: Any) -> None:
        document = fields(document, "a proof", KEYS)
        whole(document.get("format_version", 1), "format_version", 1, 2)
        self.proof = fields(document.get("proof"), "proof", "version flat grid floors unit prices tree")
        whole(self.proof.get("version"), "the proof's version", 1, 1)
        self.n = whole(len(listed(document.get("sizes"), "sizes")), "the number of jobs", 1, MAX_JOBS)
        sizes = [number(size, "a size") for size in document["sizes"]]
        self.times = [number(time, "a time") for time in listed(document.get("times"), "times", self.n)]
        unit = common_measure(sizes)
        require(unit.denominator.bit_length() < 10 * MAX_DIGITS, "the sizes have too large a common denominator")
        self.sizes = [int(size / unit) for size in sizes]
        self.room = min(int(number(document.get("capacity"), "capacity") / unit), sum(self.sizes))
        self.levels = sorted(set(self.times), reverse=True)
        level_of = {time: level for level, time in enumerate(self.levels)}
        self.jobs = Counter(zip(map(level_of.__getitem__, self.times), self.sizes, strict=True))
        self.steps_left = MAX_STEPS
        self.spend(self.n * len(self.levels))
        self.claim = number(document.get("lower_bound"), "lower_bound", positive=False)
        self.batches = [listed(batch, "a batch") for batch in listed(document.get("batches"), "batches")]
        try:
            self.weights = weights_of(document, self.n)
        except (ArithmeticError, SyntaxError, ValueError, IndexError, RecursionError):
            raise Malformed("the curve has no value at some position") from None
        for k, (low, high) in enumerate(self.weights, 1):  # A weight that underflows has the lower end 0.
            require(low >= 0 and 0 < high < 10**40, f"the curve is not shown to be positive and below 1e40 at k = {k}")

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        require(self.steps_left >= 0, f"checking would take more than the limit of {MAX_STEPS:,} steps")

    def makespan(self) -> Fraction:
        """The schedule's makespan, rounded up."""
        batches = [[whole(job, "a job's index") for job in batch] for batch in self.batches]
        everything = sorted(job for batch in batches for job in batch) == list(range(self.n))
        require(everything and all(batches), "the batches are empty, or do not hold each job once", Unproven)
        require(all(sum(self.sizes[j] for j in batch) <= self.room for batch in batches), "a batch overflows", Unproven)
        factors = (math.ceil(max(high, Decimal("1e-60")).scaleb(60, UP)) for _, high in self.weights)
        longest = (max(self.times[job] for job in batch) for batch in batches)
        return sum(map(Fraction.__mul__, longest, factors), Fraction(0)) / WEIGHT_SCALE

    def by_level(self, value: Callable[[int], int]) -> list[int]:
        """For each level, the sum of value(size) over the jobs that are at least as long."""
        sums = [0] * len(self.levels)
        for (level, size), count in self.jobs.items():
            sums[level] += count * value(size)
        return list(accumulate(sums))

    def set_costs(self) -> None:
        """Steps 1 and 2: lower weights that never rise, and everything in whole multiples of one small amount."""
        weights = list(accumulate((int(low.scaleb(60, DOWN)) for low, _ in self.weights), min))
        self.shorter = [self.n - jobs for jobs in self.by_level(lambda size: 1)]
        if flat := self.proof.get("flat") is True:
            weights, self.shorter = [weights[-1]] * self.n, [self.n] * len(self.levels)
        self.lower, self.sums = weights, [0, *accumulate(weights)]
        unit, tick = number(self.proof.get("unit", 1), "unit"), common_measure(self.levels)
        amount = common_measure([unit, tick / WEIGHT_SCALE])
        steps = (time - after for time, after in zip(self.levels, [*self.levels[1:], Fraction(0)], strict=True))
        self.steps, self.unit = [int(step / WEIGHT_SCALE / amount) for step in steps], int(unit / amount)
        self.counts = [self.n] if flat else list(range(1, self.n + 1))
        # With equal weights, every cost is a multiple of the grain, so passing the multiple below the claim is enough.
        grain = max(int(tick * weights[0] / WEIGHT_SCALE / amount), 1) if flat else 1
        self.goal = (math.ceil(self.claim / amount / grain) - 1) * grain + 1

    def reduce(self) -> None:
        """Step 3: fix each job, and each two jobs of one level, that fill a batch exactly."""
        left, fixed = Counter(self.jobs), [0] * len(self.levels)
        left.update({(level, 0): self.n for level in range(len(self.levels))})  # The partner of a job that is alone.
        for level, size in self.jobs:
            own, partner = (level, size), (level, self.room - size)
            batches = left[own] // 2 if own == partner else min(left[own], left[partner])
            left[own] -= batches
            left[partner] -= batches
            fixed[level] += batches
        self.fixed = list(accumulate(fixed))
        self.types = sorted((key for key in self.jobs if left[key]), key=lambda key: (key[0], -key[1]))
        self.demand = [left[key] for key in self.types]

    def floor(self, rule: Any) -> list[int]:
        """Step 4: the batches that each level needs, by a weighing of sizes under which no batch is above a limit."""
        room = min(self.room, whole(self.proof.get("grid", self.room), "grid", 1))
        name, k = listed(rule, "a floor", 2)[0], whole(rule[1], "a floor's number", 1)
        rules: dict[str, tuple[Callable[[int], int], int]] = {
            "load": (lambda size: size, room),
            "count": (lambda size: int(size >= k), max(room // k, 1)),
            "parts": (lambda size: size * (k + 1) // room * (k + bool(size * (k + 1) % room)), k * (k + 1)),
            "threshold": (lambda size: room if size > room - k else size if size >= k else 0, room),
        }
        require(isinstance(name, str) and name in rules, f"a floor is one of: {', '.join(rules)}")
        require(name != "threshold" or 2 * k <= room, "a threshold is above half the capacity", Unproven)
        self.spend(len(self.jobs))
        weigh, limit = rules[name]
        return [-(-total // limit) for total in self.by_level(lambda size: weigh(size * room // self.room))]

    def subset(self, value: Any) -> tuple[int, ...]:
        return tuple(sorted({whole(kind, "a type", 0, len(self.types) - 1) for kind in listed(value, "a subset")}))

    def read_prices(self, entry: Any) -> tuple[list[int], int, int, list[tuple[tuple[int, ...], int]]]:
        """Step 5. Checks the worths, and returns the slopes, the total, the price of Σ N and the penalties."""
        entry = fields(entry, "a price list", "jobs worth sum pairs")
        prices = [whole(price, "a price") for price in listed(entry.get("jobs"), "jobs", len(self.types))]
        worth = [whole(value, "a worth") for value in listed(entry.get("worth"), "worth", len(self.levels))]
        pairs = [listed(row, "a subset with its penalty", 2) for row in listed(entry.get("pairs", []), "pairs")]
        penalties = [(self.subset(subset), whole(penalty, "a penalty")) for subset, penalty in pairs]
        require(len(penalties) <= MAX_SUBSETS, f"a price list has more than the limit of {MAX_SUBSETS:,} subsets")
        self.knapsack(prices, worth, penalties)
        slopes = [value - after for value, after in zip(worth, [*worth[1:], 0], strict=True)]
        total = sum(map(int.__mul__, prices, self.demand)) + sum(map(int.__mul__, slopes, self.fixed))
        return slopes, total, whole(entry.get("sum", 0), "sum"), penalties

    def knapsack(self, prices: list[int], worth: list[int], penalties: list[tuple[tuple[int, ...], int]]) -> None:
        """Build every batch job by job. A label is (rows with an odd job so far, free space), with its best excess."""
        jobs = [i for i, (_, size) in enumerate(self.types) for _ in range(min(self.demand[i], self.room // size))]
        shift = (self.room // TABLE_COLUMNS).bit_length()
        words = 1 + len(penalties) // 1024  # The work on one set of rows, which has a bit for each.
        self.spend(len(jobs) * ((self.room >> shift) + 1 + words * len(penalties)))
        require(len(jobs) * (self.room >> shift) <= MAX_CELLS, f"a knapsack is over the limit of {MAX_CELLS:,} cells")
        rows: list[list[tuple[int, int]]] = [[] for _ in self.types]
        for place, (subset, penalty) in enumerate(penalties):
            row = 1 << place, penalty
            for kind in subset:
                rows[kind].append(row)
        # hopes[i][space >> shift] is no less than the last i jobs can add in that space, and ahead[i] has their rows.
        hopes, ahead = [[0] * ((self.room >> shift) + 1)], [0]
        for kind in reversed(jobs):
            size, after = self.types[kind][1] >> shift, hopes[-1]
            most = prices[kind] + sum(max(-penalty, 0) for _, penalty in rows[kind])
            hopes.append(after[:size] + list(map(max, after[size:], [value + most for value in after])))
            ahead.append(ahead[-1] | sum(bit for bit, _ in rows[kind]))
        labels: list[tuple[int, int, int]] = []
        for kind, hope, later in zip(jobs, hopes[-2::-1], ahead[-2::-1], strict=True):
            (level, size), own = self.types[kind], sum(bit for bit, _ in rows[kind])
            self.spend(words * len(labels) * (10 + len(rows[kind])))
            grown = [
                (odd ^ own, space - size, excess + prices[kind] - sum(paid for bit, paid in rows[kind] if odd & bit))
                for odd, space, excess in [*labels, (0, self.room, -worth[level])]
                if space >= size
            ]
            require(all(label[2] <= 0 for label in grown), "a batch is worth more than its level's worth", Unproven)
            hopeful = [(odd & later, free, net) for odd, free, net in labels + grown if net + hope[free >> shift] > 0]
            labels = []
            for label in sorted(hopeful, reverse=True):  # Keep those that beat all with the same rows and more space.
                if not labels or label[0] != labels[-1][0] or label[2] > labels[-1][2]:
                    labels.append(label)
            require(len(labels) <= MAX_LABELS, f"a knapsack needs more than the limit of {MAX_LABELS:,} labels")

    def pair_limits(self, node: Node, subset: tuple[int, ...]) -> tuple[int, int]:
        return node.pairs.get(subset, (0, sum(self.demand[kind] for kind in subset) // 2))

    def still_open(self, node: Node, slopes: list[int], total: int) -> list[int]:
        """Step 6: the counts at which cost − (slopes · N − total) can be below the goal in the node's box."""
        self.spend(len(self.levels) * (len(node.counts) + 20))
        bounds = dict.fromkeys(node.counts, total * self.unit)
        for step, shorter, low, high, slope in zip(self.steps, self.shorter, node.low, node.high, slopes, strict=True):
            price, sums = slope * self.unit, self.sums
            # One more batch costs nothing below K − shorter, and then step · w_(K−N). Take all under the price.
            dear = min(bisect_right(self.lower, -price, key=lambda weight: -step * weight), shorter)
            for count in bounds:
                batches = low if price <= 0 else max(min(count - dear, high), low)
                bounds[count] += step * (sums[count] - sums[min(count - batches, shorter)]) - price * batches
        return [count for count, bound in bounds.items() if bound < self.goal]

    def halves(self, node: Node, split: Any) -> tuple[Node, Node]:
        """Step 7: the packings in which a whole number is at most a value, and those in which it is more."""
        kind, what, value = listed(split, "a split", 3)
        value = whole(value, "a split's value")
        if kind == "level":
            level = whole(what, "a level", 0, len(self.levels) - 1)
            high = [min(most, value) for most in node.high[: level + 1]] + node.high[level + 1 :]
            low = node.low[:level] + [max(least, value + 1) for least in node.low[level:]]
            return node._replace(high=high), node._replace(low=low)
        require(kind in ("sum", "pairs"), "a split is on a level, the sum or pairs")
        least, most = node.total if kind == "sum" else self.pair_limits(node, self.subset(what))
        below, above = (least, min(most, value)), (max(least, value + 1), most)
        if kind == "sum":
            return node._replace(total=below), node._replace(total=above)
        subset = self.subset(what)
        return node._replace(pairs=node.pairs | {subset: below}), node._replace(pairs=node.pairs | {subset: above})

    def lower_bound(self) -> None:
        """Raises Unproven unless the tree's leaves leave no packing and no count with a cost below the claim."""
        self.set_costs()
        self.reduce()
        low = [max(fixed, 1) for fixed in self.fixed]
        for rule in listed(self.proof.get("floors", []), "floors"):
            low = list(map(max, low, self.floor(rule)))
        entries, tree = listed(self.proof.get("prices", []), "prices"), listed(self.proof.get("tree"), "tree")
        self.spend((len(entries) * (len(self.types) + 1) + len(tree) * len(self.levels)) * 20)
        price_lists = [self.read_prices(entry) for entry in entries]
        high = self.by_level(lambda size: 1)
        pending = [Node(low, high, (0, sum(high)), {}, self.counts)]
        for place, entry in enumerate(tree):
            require(pending, "the tree has nodes left over", Unproven)
            node, entry = pending.pop(), fields(entry, "a node", "prices split")
            self.spend(len(node.counts) + sum(len(subset) + 1 for subset in node.pairs))
            ranges = [*zip(node.low, node.high, strict=True), *node.pairs.values()]
            ranges.append((max(node.total[0], sum(node.low)), min(node.total[1], sum(node.high))))
            empty = any(least > most for least, most in ranges)
            node = node._replace(counts=[] if empty else [count for count in node.counts if count >= node.low[-1]])
            node = node._replace(counts=self.still_open(node, [0] * len(self.levels), 0))
            for index in listed(entry.get("prices", []), "a node's prices"):
                slopes, total, per_batch, penalties = price_lists[whole(index, "a price list", 0, len(entries) - 1)]
                self.spend(sum(len(subset) + 1 for subset, _ in penalties))
                total += per_batch * node.total[per_batch < 0]
                total -= sum(penalty * self.pair_limits(node, subset)[penalty > 0] for subset, penalty in penalties)
                node = node._replace(counts=self.still_open(node, [slope + per_batch for slope in slopes], total))
            if "split" in entry:
                pending += reversed(self.halves(node, entry["split"]))
            elif node.counts:
                raise Unproven(f"node {place} does not reach the lower bound at K = {node.counts[0]}")
        require(not pending, "the tree lacks a leaf", Unproven)


def common_measure(values: list[Fraction]) -> Fraction:
    """The largest number of which all are whole multiples."""
    return Fraction(math.gcd(*(one.numerator for one in values)), math.lcm(*{one.denominator for one in values}))


def check(data: bytes) -> tuple[Fraction, Fraction]:
    """The proven lower bound, and the schedule's makespan rounded up. Raises Malformed or Unproven."""
    try:
        checker = Checker(parse(data))
        makespan = checker.makespan()
        checker.lower_bound()
    except (MemoryError, RecursionError):
        raise Malformed("checking it needs more memory than this machine has") from None
    return checker.claim, makespan


def shown(value: Fraction, digits: int = 10, rounding: str = ROUND_FLOOR) -> str:
    return f"{Context(digits, rounding).divide(value.numerator, value.denominator).normalize():f}"


def instance_in(data: bytes) -> str:
    """Enough about the instance of an accepted proof for a reader to see that it is the one meant."""
    document = parse(data)
    sizes, times = (sum(map(Fraction, document[key]), Fraction(0)) for key in ("sizes", "times"))
    curve = document.get("curve")
    if curve is None:
        learning = f"M = {document['M']}, alpha = {document['alpha']}"
    else:
        learning = f"curve {curve!r}" if isinstance(curve, str) else f"curve [{', '.join(map(str, curve))[:200]}]"
    name = f"Instance {document['name'][:200]!r}" if isinstance(document.get("name"), str) else "An unnamed instance"
    jobs = f"n = {len(document['sizes'])}, total size {shown(sizes)}, total time {shown(times)}"
    return f"{name}: {jobs}, capacity {document['capacity']}, {learning}."


def verdict(bound: Fraction, makespan: Fraction) -> str:
    if (makespan - bound) * 10**6 <= makespan:
        result = "so it is optimal to within 1e-6"
    elif bound > 0:
        result = f"so it is at most {shown(100 * (makespan / bound - 1), 3, ROUND_CEILING)}% above the optimum"
    else:
        result = "and may be any amount above the optimum"
    longest = shown(makespan, rounding=ROUND_CEILING)
    return f"No schedule takes less than {shown(bound)}. This one takes at most {longest}, {result}."


def main(arguments: list[str]) -> int:
    try:
        require(len(arguments) == 1, "give one proof file")
        with open(arguments[0], "rb") as file:
            data = file.read(MAX_BYTES + 1)
        result = verdict(*check(data))
        print(instance_in(data).encode("ascii", "backslashreplace").decode(), result, sep="\n")
    except Unproven as error:
        print(f"not proven: {error}", file=sys.stderr)
        return 1
    except Exception as error:  # Whatever else goes wrong says nothing against the proof.
        print(f"error: {str(error) or type(error).__name__}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
