"""The manual's links and examples."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:<!-- (.+?) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_examples(page, tmp_path):
    """Blocks of sh and python are run in order, in one folder. A comment above a block can say `file: NAME` to save
    it, `output` to match it against what the last block printed, or `not run` for one that is slow or needs more."""
    text, printed = page.read_text(), ""
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / target).exists()
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for remark, language, code in BLOCK.findall(text):
        if remark.startswith("file: "):
            (tmp_path / remark.removeprefix("file: ")).write_text(code)
        elif remark == "output":
            timeless = [re.sub(r"[\d.]+ m?s\b", "", part) for part in (code, printed)]
            assert timeless[0].strip() in timeless[1]
        elif remark != "not run" and language in ("sh", "python"):
            shell = f'kilnbench() {{ {shlex.join(COMMAND)} "$@"; }}\n{code}'
            command = ["sh", "-ec", shell] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            printed = done.stdout
