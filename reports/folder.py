"""The files in a run's folder that are made from its store, and may be replaced or removed."""

import hashlib
import re
from pathlib import Path

from .output.latex import FIRST_WORDS

CSV, EXCEL_CSV, PAGE, PARQUET = "results.csv", "results-excel.csv", "report.html", "results.parquet"
_PARTS = {
    "tables": re.compile(
        r"(exceeded|paper-bounds|ratios(-certified|-shops|-by-(n|M|alpha|curve|r|size))?|comparison|ranks|models|paired|constructed(-ratios)?|(heuristic-)?runtimes(-\d+)?"
        r"|known|repetitions|primal-integrals(-\d+)?|slowdowns|troubles|table3(-classes)?)(-(max|total)-[a-z]+)?\.(tex|md)"
    ),
    "figures": re.compile(
        r"(ratio-(against-bound|distributions)(-shops)?|mean-ratio-against-\w+|solved-against-time|performance-profile|gap-against-time"
        r"|scaling|figure\d|worst-\d-(heuristic|best))(-(max|total)-[a-z]+)?\.(pdf|svg)"
    ),
}
# A breakdown is named after any columns, so its name alone does not show that it is ours: its first line does.
_BREAKDOWNS = ("tables/ratios-by-*.tex", "tables/runtimes-by-*.tex", "tables/comparison-by-*.tex")
_PROOF = re.compile(r"[\w.-]*-[0-9a-f]{12}\.json")


def proof_name(instance: str, key: str) -> str:
    """A path within the folder that is safe on any system, whatever the instance is called."""
    if "-" in key:  # A merge has added a suffix, which the first characters would not show.
        key = hashlib.sha256(key.encode()).hexdigest()
    return f"proofs/{re.sub(r'[^A-Za-z0-9_.-]+', '_', instance).lstrip('.-')[:100]}-{key[:12]}.json"


def for_papers(folder: Path) -> list[Path]:
    """Those present that only `kilnbench report` writes."""
    parts = [path for kind, names in _PARTS.items() for path in folder.glob(f"{kind}/*") if names.fullmatch(path.name)]
    for path in (path for pattern in _BREAKDOWNS for path in folder.glob(pattern)):
        if path.is_file() and path.read_bytes().startswith(FIRST_WORDS.encode()):
            parts += [path, path.with_suffix(".md")]
    return [path for path in (folder / PARQUET, *sorted(set(parts))) if path.is_file()]


def derived(folder: Path) -> list[Path]:
    """All that are present. A user's files of other names are not among them."""
    proofs = [path for path in folder.glob("proofs/*") if _PROOF.fullmatch(path.name)]
    return [
        *proofs,
        *(folder / name for name in (CSV, EXCEL_CSV, PAGE) if (folder / name).is_file()),
        *for_papers(folder),
    ]
