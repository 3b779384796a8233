import json
from argparse import Namespace

from ...instances.files import write_text
from ..audit import presenting
from ..audit.claims import CLAIMS, find_claim
from ..audit.hunting.budget import SearchBudget
from ..audit.verifying import verify
from .console import Console


def execute(arguments: Namespace, console: Console) -> int:
    folder = arguments.out
    claims = list(dict.fromkeys(map(find_claim, arguments.claims or CLAIMS)))
    budget = SearchBudget.of(arguments.seconds, arguments.trials)
    folder.mkdir(parents=True, exist_ok=True)
    conclusions, records = [], []
    with console.progress("Testing claims", len(claims)) as advance:
        for claim in claims:
            conclusion = verify(claim, arguments.fewest_batches, budget, arguments.seed)
            path = None
            if conclusion.certificate:
                path = folder / "certificates" / f"{claim.name}{'-fewest-batches' * arguments.fewest_batches}.json"
                conclusion.certificate.save(path)
            conclusions.append(conclusion)
            records.append(conclusion.record(path))
            advance(len(records))
    table = presenting.verdict_table(records)
    write_text(folder / "verdicts.json", json.dumps(records, indent=2) + "\n")
    presenting.write_audit(folder, conclusions, table, arguments.fewest_batches)
    checks = [f"  kilnbench check {record['certificate']}" for record in records if record["certificate"]]
    closing = ["", "Check the counterexamples:", *checks] if checks else []
    console.show(lambda: "\n".join([table.text(), *closing, "", f"Report: {folder / 'audit.html'}"]), lambda: records)
    return 0
