"""A table of text, and the same table for a terminal and for Markdown. Cells stay text in both."""

import re
import textwrap
from collections.abc import Sequence, Set
from dataclasses import dataclass
from itertools import groupby

_NUMERIC = re.compile(r"([≥<] |at \w+ |Δ )?[-–−+\[\d][-–−+\d.,:e%×/\[\]() ]*( m?s| of [\d,]+)?[*†‡]*( \(on [\d,]+\))?|")
# Invisible, but part of the spelling in Persian and Indic scripts.
_JOINERS = "\u200c\u200d"
# In per cent of the page.
_LEAST_FILLED = 70


@dataclass(frozen=True)
class Table:
    """`name` is the stem of the table's files. The first `keys` columns say what a row is about.

    `groups` has, for each column, a heading that it shares with its neighbours, or "". `bold` has cells as (row,
    column). `values`, if given, are the cells unrounded, for a script.
    """

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    last_is_text: bool = False
    keys: int = 1
    groups: Sequence[str] = ()
    bold: Set[tuple[int, int]] = frozenset()
    values: Sequence[Sequence[object]] = ()

    def spans(self, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
        """These columns by their group. One without a group stands alone."""
        runs = groupby(columns, lambda at: self.groups[at] if self.groups and self.groups[at] else at)
        return [(key if isinstance(key, str) else "", list(own)) for key, own in runs]

    def blocks(self, widths: Sequence[float], page: float) -> list[list[int]]:
        """The columns in even blocks that fit the page. Each repeats the key columns that fit in half of it."""
        repeated = [at for at in range(min(self.keys, len(widths))) if sum(widths[: at + 1]) < page / 2]
        fewest = self._filled(widths, page, repeated)
        narrower = (self._filled(widths, page * share / 100, repeated) for share in range(_LEAST_FILLED, 100, 5))
        return next((blocks for blocks in narrower if len(blocks) == len(fewest)), fewest)

    def _filled(self, widths: Sequence[float], page: float, repeated: list[int]) -> list[list[int]]:
        blocks = [list(repeated)]
        for _, span in self.spans(range(len(repeated), len(widths))):
            is_too_wide = sum(widths[at] for at in (*repeated, *span)) > page
            for columns in [[at] for at in span] if is_too_wide else [span]:
                if sum(widths[at] for at in (*blocks[-1], *columns)) > page and blocks[-1] != repeated:
                    blocks.append(list(repeated))
                blocks[-1] += columns
        return blocks

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it is set flush right."""
        flags = [all(_NUMERIC.fullmatch(row[at]) for row in self.rows[:200]) for at in range(len(self.header))]
        return [*flags[:-1], flags[-1] and not self.last_is_text]

    def text(self) -> str:
        lines = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        spans = [(printable(title), own) for title, own in self.spans(range(len(widths)))]
        for title, own in spans:
            widths[own[0]] += max(len(title) - sum(widths[at] + 2 for at in own) + 2, 0)
        headings = "  ".join(
            title.center(sum(widths[at] + 2 for at in own) - 2, "-" if title else " ") for title, own in spans
        )
        layout = list(zip(widths, self.numeric, strict=True))
        layout[-1] = layout[-1] if layout[-1][1] else (0, False)
        body = [
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, (width, right) in zip(row, layout, strict=True)
            )
            for row in lines
        ]
        parts = [printable(self.title), *(f"  {line.rstrip()}" for line in [headings] * bool(self.groups) + body)]
        return "\n".join(
            filter(None, parts + textwrap.wrap(printable(self.note), 100, initial_indent="  ", subsequent_indent="  "))
        )

    def markdown(self) -> str:
        rule = ["---:" if right else "---" for right in self.numeric]
        header = (
            [sentences(*pair) for pair in zip(self.groups, self.header, strict=True)] if self.groups else self.header
        )
        lines = [list(map(_markdown, header)), rule]
        for number, row in enumerate(self.rows):
            lines.append(
                [
                    f"**{_markdown(cell)}**" if (number, at) in self.bold else _markdown(cell)
                    for at, cell in enumerate(row)
                ]
            )
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"**{_markdown(self.title)}**\n\n{body}\n\n{_markdown(self.note)}".rstrip() + "\n"


def printable(text: str) -> str:
    """The text on one line, with nothing that a terminal or a file format would take for a command."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char in _JOINERS else " " for char in text)


def seconds(value: float) -> str:
    if value != value:
        return "–"
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s" if value < 999 else f"{value:.0f} s"


def share(part: float, whole: float) -> str:
    """A percentage that shows 100% only for the whole."""
    return "100%" if part == whole else f"{min(100 * part / whole, 99.9):.1f}%"


def sentences(*parts: str) -> str:
    """Those that are not empty, as one note."""
    return " ".join(filter(None, parts))


def joined(names: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(text))
