"""A table as LaTeX that fits the page of a plain `article`, at any of its font sizes.

It needs only booktabs, and longtable if it is long. TeX is not at hand to measure the text, so widths are estimated,
on the generous side. Text wraps. If the numbers alone are too wide, their columns go into several blocks, one
below the other.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from .table import Table, printable

FIRST_WORDS = "% A table from kilnbench."
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "*": "{*}", "-": "-{}", "`": r"\`{}"},
    **{"α": r"$\alpha$", "β": r"$\beta$", "γ": r"$\gamma$", "δ": r"$\delta$", "Π": r"$\Pi$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "×": r"$\times$", "−": "$-$", "…": r"\dots{}", '"': "''", "–": "--", "—": "---"},
    **{"†": r"$\dagger$", "‡": r"$\ddagger$", "Δ": r"$\Delta$", "χ": r"$\chi$", "²": "$^2$"},
}
# Letters that LaTeX's default font encoding has, besides most accented ones; and those that only T1 has.
_IN_ANY_ENCODING, _ONLY_IN_T1 = "“”‘’ßøØłŁæÆœŒı°", "ąĄęĘįĮųŲđĐðÐþÞŋŊ«»„"
_COMMA_BELOW = "șȘțȚ"
_SIGN = re.compile(r"(?<!\w)-(?=\d)")

# All lengths are in em of \footnotesize. The text of an article is 38.9 em wide at 11 pt, and wider at 10 and 12 pt.
_PAGE_WIDTH, _GAP = 38.5, 1.0
_WIDTHS = {**dict.fromkeys(" .,:;'!()[]|fijlrt-", 0.4), **dict.fromkeys("mw%+=<>#&@×≤≥−", 0.84)}
_WIDTHS |= dict.fromkeys("MW…—", 1.05) | dict.fromkeys(" .,:[]il", 0.34) | dict.fromkeys("0123456789/–", 0.51)
_LOWER_CASE, _CAPITAL, _CODE = 0.56, 0.8, 4.6
# Text is never squeezed below this width, and a word that is longer may break anywhere.
_NARROWEST_TEXT = 7.0
# A float cannot break across pages. Wrapping loses about this share of each line.
_MOST_LINES, _RAGGED = 42, 0.2
# Bold type is so much wider, and the rules around a block are about so many lines high.
_BOLD, _RULES = 1.17, 2
_STYLE = rf"\sloppy\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}"
_RAGGED_TO = {True: r"\raggedleft", False: r"\raggedright"}
# For each column of a block.
Widths = dict[int, float]


def latex(table: Table) -> str:
    """As few floats as hold the blocks, a page each. A block that is longer than a page is a longtable."""
    table = _with_minus_signs(table)
    ranges = _with_room_for_groups(table, [_width_range(table, column) for column in range(len(table.header))])
    blocks = [
        _fitted({column: ranges[column] for column in columns})
        for columns in table.blocks([least + _GAP for least, _ in ranges], _PAGE_WIDTH + _GAP)
    ]
    pages: list[list[Widths]] = []
    for block in blocks:
        if pages and _fits_a_page(table, [*pages[-1], block]):
            pages[-1].append(block)
        else:
            pages.append([block])
    parts = [
        _float(table, page, number) if _fits_a_page(table, page) else _longtable(table, page[0], number)
        for number, page in enumerate(pages, 1)
    ]
    packages = "booktabs and longtable" if any(part.startswith(r"\begingroup") for part in parts) else "booktabs"
    return "\n".join([f"{FIRST_WORDS} It needs {packages}.", *parts, ""])


def _with_minus_signs(table: Table) -> Table:
    """In columns of numbers, in place of hyphens."""
    right = table.numeric
    rows = [[_SIGN.sub("−", cell) if right[at] else cell for at, cell in enumerate(row)] for row in table.rows]
    return replace(table, rows=rows)


def _width_range(table: Table, column: int) -> tuple[float, float]:
    """The least width that the column can do with, and the width at which nothing in it wraps."""
    title = table.header[column]
    cells = max((_width(row[column], (at, column) in table.bold) for at, row in enumerate(table.rows)), default=0.0)
    longest_word = max(map(_width, title.split()), default=0.0)
    is_numeric = table.numeric[column] and cells < _PAGE_WIDTH / 2
    least = max(cells if is_numeric else min(cells, _NARROWEST_TEXT), min(longest_word, _NARROWEST_TEXT))
    return least, max(cells, _width(title))


def _with_room_for_groups(table: Table, ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """A group's columns are together wide enough for the longest word in its heading."""
    ranges = list(ranges)
    for title, columns in table.spans(range(len(ranges))):
        longest_word = min(max(map(_width, title.split()), default=0.0), _NARROWEST_TEXT)
        lacking = max(longest_word + _GAP - sum(ranges[at][0] + _GAP for at in columns), 0.0)
        least, most = ranges[columns[0]]
        ranges[columns[0]] = least + lacking, max(most, least + lacking)
    return ranges


def _fitted(ranges: dict[int, tuple[float, float]]) -> Widths:
    """Each column's width. What is spare goes first to the columns that need least, up to an equal share."""
    spare = _PAGE_WIDTH + _GAP - sum(least + _GAP for least, _ in ranges.values())
    widths = {}
    for done, column in enumerate(sorted(ranges, key=lambda column: ranges[column][1] - ranges[column][0])):
        least, most = ranges[column]
        widths[column] = min(most, least + max(spare, 0.0) / (len(ranges) - done))
        spare -= widths[column] - least
    return {column: widths[column] for column in ranges}


def _float(table: Table, blocks: list[Widths], number: int) -> str:
    """Several blocks are all as wide as the page."""
    lines = [rf"\begin{{table}}[htbp]\centering{_STYLE}", _caption(table, number)]
    kind, width, stretch = (
        ("tabular*", r"{\linewidth}", r"\extracolsep{\fill}") if len(blocks) > 1 else ("tabular", "", "")
    )
    for widths in blocks:
        lines.append(rf"\par\smallskip\begin{{{kind}}}{width}{{@{{{stretch}}}{_alignment(table, widths)}@{{}}}}")
        lines += [
            r"\toprule",
            *_heads(table, widths),
            r"\midrule",
            *_body(table, widths),
            r"\bottomrule",
            rf"\end{{{kind}}}",
        ]
    return "\n".join([*lines, *_note(table), r"\end{table}"])


def _longtable(table: Table, widths: Widths, number: int) -> str:
    lines = [rf"\begingroup{_STYLE}", rf"\begin{{longtable}}{{@{{}}{_alignment(table, widths)}@{{}}}}"]
    heads = _heads(table, widths)
    lines += [_caption(table, number) + r"\\", r"\toprule", *heads, r"\midrule\endfirsthead\toprule", *heads]
    lines += [r"\midrule\endhead", *_body(table, widths), r"\bottomrule", r"\end{longtable}"]
    return "\n".join([*lines, *_note(table), r"\endgroup"])


def _caption(table: Table, number: int) -> str:
    words = f"{table.title}{', continued' * (number > 1)}"
    label = table.name.encode("ascii", "backslashreplace").decode().replace("\\", "") + f":{number}" * (number > 1)
    return rf"\caption{{{_breakable(words, _PAGE_WIDTH / 3)}}}\label{{tab:{label}}}"


def _note(table: Table) -> list[str]:
    text = _breakable(table.note, _PAGE_WIDTH / 3)
    return [rf"\par\smallskip\noindent{{\raggedright\frenchspacing {text}\par}}"] * bool(text)


def _alignment(table: Table, widths: Widths) -> str:
    right = table.numeric
    return "".join("r" if right[column] else "l" for column in widths)


def _heads(table: Table, widths: Widths) -> list[str]:
    right = table.numeric
    header = _line(_cell(table.header[at], width, _RAGGED_TO[right[at]], "b") for at, width in widths.items())
    if not table.groups:
        return [header]
    headings, rules, place = [], "", 1
    for title, columns in table.spans(list(widths)):
        heading = _cell(title, sum(widths[at] + _GAP for at in columns) - _GAP, r"\centering", "b")
        edge = "@{}" * (place + len(columns) > len(widths))
        headings.append(rf"\multicolumn{{{len(columns)}}}{{c{edge}}}{{{heading}}}" if title else "")
        rules += rf"\cmidrule(l{'' if edge else 'r'}){{{place}-{place + len(columns) - 1}}}" * bool(title)
        place += len(columns)
    return [_line(headings), rules, header]


def _body(table: Table, widths: Widths) -> list[str]:
    right = table.numeric

    def cell(row: int, column: int) -> str:
        text = _cell(table.rows[row][column], widths[column], _RAGGED_TO[right[column]], "t")
        return rf"\textbf{{{text}}}" if (row, column) in table.bold else text

    return [_line(cell(row, column) for column in widths) for row in range(len(table.rows))]


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _fits_a_page(table: Table, blocks: list[Widths]) -> bool:
    def lines(text: str, width: float) -> int:
        return 1 if _width(text) <= width else math.ceil(_width(text) / (width * (1 - _RAGGED)))

    height = 2 * lines(table.title, _PAGE_WIDTH) + lines(table.note, _PAGE_WIDTH) + _RULES * (len(blocks) - 1)
    for widths in blocks:
        height += sum(max(lines(row[at], width) for at, width in widths.items()) for row in (table.header, *table.rows))
        spans = table.spans(list(widths)) if table.groups else ()
        height += max((lines(title, sum(widths[at] for at in columns)) for title, columns in spans), default=0)
    return height <= _MOST_LINES


def _cell(text: str, width: float, ragged: str, place: str) -> str:
    if _width(text) <= width:
        return _escaped(text)
    return rf"\parbox[{place}]{{{width:.2f}em}}{{{ragged}\strut {_breakable(text, width)}\strut}}"


def _breakable(text: str, width: float) -> str:
    """Escaped. A word that is too long for a line may break after a sign, and if need be anywhere."""

    def word(letters: str) -> str:
        if _width(letters) <= width:
            return _escaped(letters)
        return "".join(_escaped(char) + (r"\penalty500{}" if char.isalnum() else r"\penalty0{}") for char in letters)

    return " ".join(map(word, _tidy(text).split(" ")))


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text))


def _width(text: str, is_bold: bool = False) -> float:
    return sum(_WIDTHS.get(char) or _letter_width(char) for char in _tidy(text)) * (_BOLD if is_bold else 1)


def _letter_width(char: str) -> float:
    if not (char in _SIGNS or _is_plain(char) or char in _ONLY_IN_T1):
        return _CODE + 0.5 * (ord(char) > 0xFFFF)
    base = unicodedata.normalize("NFD", char)[0]
    return 1.05 if base in "MWÆŒæœ" else _CAPITAL if char.isupper() or char in _SIGNS else _LOWER_CASE


def _escaped(text: str) -> str:
    return "".join(_SIGNS.get(char) or _letter(char) for char in _tidy(text))


def _is_plain(char: str) -> bool:
    accented = char < "ſ" and unicodedata.normalize("NFD", char)[0].isascii() and char not in _ONLY_IN_T1
    return char.isascii() or char in _IN_ANY_ENCODING or char in _COMMA_BELOW or accented


def _letter(char: str) -> str:
    """pdfLaTeX stops at a character that it does not know, so it gets the code. Unicode engines get the character."""
    if _is_plain(char):
        return char
    in_pdflatex = rf"{{\fontencoding{{T1}}\selectfont {char}}}" if char in _ONLY_IN_T1 else f"{{U+{ord(char):04X}}}"
    return rf"\ifdefined\Uchar\symbol{{{ord(char)}}}\else{in_pdflatex}\fi{{}}"
