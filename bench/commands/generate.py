from argparse import Namespace
from itertools import chain

from ...instances import InputError, generate, write
from ...instances.files import replacing
from ...instances.formats.stored import dumps
from ...instances.values import whole
from ...reports.output.table import counted
from ..suites.sources import MAX_INSTANCES
from .console import Console

_PARAMETERS = ("n", "capacity", "min_size", "max_size", "min_time", "max_time", "M", "alpha", "curve", "values")
_SHOP = ("machines", "capacities", "families", "releases", "dues", "objective")


def execute(arguments: Namespace, console: Console) -> int:
    given = {key: getattr(arguments, key) for key in (*_PARAMETERS, *_SHOP) if getattr(arguments, key) is not None}
    given["same_jobs"] = arguments.same_jobs
    count, out = whole(arguments.count, "count", most=MAX_INSTANCES), arguments.out
    made = (generate(arguments.generator, **given, seed=arguments.seed + step) for step in range(count))
    instances = chain([next(made)], made)  # Bad parameters are refused before anything is written.
    if out is None:
        console.output.writelines(dumps(instance) + "\n" for instance in instances)
        return 0
    if out.suffix == ".jsonl" or (out.suffix == ".json" and count == 1):
        with replacing(out) as temporary, temporary.open("w", encoding="utf-8") as file:
            file.writelines(dumps(instance) + "\n" for instance in instances)
    elif out.suffix and not out.is_dir():
        raise InputError(f"{out}: give a .json file for one instance, or a .jsonl file or a folder for any number")
    else:
        for instance in instances:
            write(instance, out / f"{instance.name}.json")
    console.show(lambda: f"Wrote {counted(count, 'instance')} to {out}", dict)
    return 0
