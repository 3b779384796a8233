from argparse import Namespace

from ...reports.analysis.findings import Focus
from ..storage.merging import merge
from .console import Console
from .report import present


def execute(arguments: Namespace, console: Console) -> int:
    focus = Focus(arguments.by, arguments.baseline, arguments.columns, arguments.against)
    merge([arguments.first, *arguments.others], arguments.out, console.note, focus)
    return present(arguments.out, console, for_papers=False, focus=focus)
