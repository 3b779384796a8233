import re
from argparse import Namespace
from pathlib import Path

from ...instances import InputError
from ...instances.files import about, decode, read_bytes, write_text
from ...reports.output.table import printable
from ...solvers.proofs import checker
from ...solvers.result import OPTIMALITY_GAP
from ..audit import certificates
from .console import Console, complain

_PROOF_KEY = re.compile(r'"proof"\s*:')


def execute(arguments: Namespace, console: Console) -> int:
    if target := arguments.export_checker:
        if target.suffix != ".py":
            raise InputError(f"{target}: the checker's name must end in .py")
        write_text(target, Path(checker.__file__).read_text(encoding="utf-8"))
        if not arguments.file:
            console.show(lambda: f"Check a proof with: python -I -S {target} PROOF.json", lambda: {"file": str(target)})
            return 0
    if not arguments.file:
        raise InputError("give a file to check, or --export-checker")
    with about(arguments.file):
        data = read_bytes(arguments.file)
        text = decode(data, on_note=lambda note: None)
    is_proof = _PROOF_KEY.search(text) or ('"lower_bound"' in text and '"claim"' not in text)
    return _proof(arguments.file, data, console) if is_proof else _certificate(arguments, console)


def _proof(path: Path, data: bytes, console: Console) -> int:
    try:
        bound, makespan = checker.check(data)
    except checker.Malformed as error:
        raise InputError(f"{path}: {error}") from None
    except checker.Unproven as error:
        reason = str(error)
        if console.json:
            console.show(str, lambda: {"proven": False, "reason": reason})
        return complain(f"{path} does not prove its lower bound: {reason}", 1)
    verdict, gap = checker.verdict(bound, makespan), float(1 - bound / makespan)
    figures = {"lower_bound": float(bound), "makespan": float(makespan), "gap": gap, "optimal": gap <= OPTIMALITY_GAP}
    instance = checker.instance_in(data)
    console.show(
        lambda: f"{instance}\n{verdict}", lambda: {"proven": True, "reason": verdict, "instance": instance, **figures}
    )
    return 0


def _certificate(arguments: Namespace, console: Console) -> int:
    try:
        certificate = certificates.load(arguments.file, arguments.solver)
        proven, reason = True, certificate.check()
    except certificates.Unproven as error:
        proven, reason = False, str(error)
    claim = certificate.claim
    reading = ", even with the optimum held to the fewest batches" * certificate.fewest_reading
    if proven or console.json:
        console.show(
            lambda: f"{printable(f'{claim.name} ({claim.statement})')} is refuted{reading}.\n{printable(reason)}",
            lambda: {"claim": claim.name, "proven": proven, "reason": reason},
        )
    return 0 if proven else complain(f"{arguments.file} does not refute {claim.name}: {reason}", 1)
