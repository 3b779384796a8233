"""A report's question, as a script puts it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...instances.errors import unknown
from ...instances.files import warn
from ...reports.analysis.caveats import caveats
from ...reports.analysis.findings import Findings
from ..suites import from_python
from ..suites.loading import focus_in
from ..suites.tables import several, text
from .queries import load_findings
from .view import View

_KEYWORDS = ("solvers", "only", "by", "baseline", "columns", "against")


def asked(folder: str | os.PathLike[str], question: Mapping[str, Any]) -> Findings:
    """A figure has no note to carry the caveats, so they become warnings."""
    for keyword in question:
        if keyword not in _KEYWORDS:
            raise unknown("keyword", keyword, _KEYWORDS)
    given = {key: value for key, value in from_python.document(question).items() if value not in (None, [])}
    solvers, only = (
        [text(one, key) for one in several(given[key], key)] if key in given else [] for key in _KEYWORDS[:2]
    )
    findings = load_findings(Path(folder), focus_in(given), View(solvers, only))
    for caveat in caveats(replace(findings, shown_if=[])):
        warn(caveat)
    return findings
