from argparse import Namespace

from ...instances.errors import unknown
from ...reports.output.table import Table
from ..suites.loading import BUILT_IN
from .console import Console


def execute(arguments: Namespace, console: Console) -> int:
    texts = {name: path.read_text(encoding="utf-8") for name, path in BUILT_IN.items()}
    if arguments.suite is None:
        about = {name: text.partition("\n")[0].lstrip("# ") for name, text in texts.items()}
        note = "To edit one: kilnbench suites NAME > mine.toml"
        console.show(Table("suites", "", ("Suite", "About"), list(about.items()), note).text, lambda: about)
    elif arguments.suite in texts:
        console.show(texts[arguments.suite].rstrip, lambda: {"suite": arguments.suite, "toml": texts[arguments.suite]})
    else:
        raise unknown("suite", arguments.suite, texts)
    return 0
