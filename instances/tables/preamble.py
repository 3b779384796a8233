"""The rows above a header: titles, and parameters such as "Kiln capacity, 50" or "M = 0.5"."""

import re
from collections.abc import Iterator, Sequence

from ..errors import InputError, shown
from ..sheets.cells import is_blank
from . import titles
from .account import Account
from .headers import Row, is_value
from .options import PARAMETERS, ReadOptions

_IN_ONE_CELL = re.compile(r"#?\s*([^:=]+?)\s*[:=]\s*(\S.*)")


def parameters(rows: Sequence[Row], options: ReadOptions, account: Account) -> dict[str, tuple[str, object]]:
    """The label and the cell of each parameter. Its value stands in the same cell, the next, or the one below."""
    found: dict[str, tuple[str, object]] = {}
    used: set[int] = set()
    for index in range(len(rows)):
        for label, cell, last in _labelled(rows, index):
            name = _parameter(label)
            if name in PARAMETERS and (name == "curve" or is_value(cell)):
                if found.setdefault(name, (label, cell))[1] != cell:
                    raise InputError(f"row {index + 1}: {name} is given twice: remove one")
                account.parameters.append(f"{name} from row {last + 1}")
                used |= {index, last}
            elif name in PARAMETERS or (is_value(cell) and last == index and not titles.is_harmless(label)):
                options.on_note(
                    f"row {index + 1} ({shown(label)}: {shown(cell)}) is above the header, and was not used"
                )
    skipped = (index for index, row in enumerate(rows) if index not in used and not all(map(is_blank, row)))
    account.left_out += [f"row {index + 1} above the header" for index in skipped]
    return found


def _parameter(label: str) -> str | None:
    return "curve" if titles.key(label) == "curve" else titles.sure_field(label)


def _labelled(rows: Sequence[Row], index: int) -> Iterator[tuple[str, object, int]]:
    """Each text in the row, the cell that would be its value, and that cell's row."""
    cells = [(column, cell) for column, cell in enumerate(rows[index]) if not is_blank(cell)]
    below = rows[index + 1] if index + 1 < len(rows) else ()
    for (column, cell), (_, following) in zip(cells, [*cells[1:], (0, None)], strict=False):
        if not isinstance(cell, str) or is_value(cell):
            continue
        if both := _IN_ONE_CELL.fullmatch(cell.strip()):
            yield both[1], both[2], index
        elif is_value(following) or (following and _parameter(cell) == "curve"):
            yield cell, following, index
        elif column < len(below) and is_value(below[column]):
            yield cell, below[column], index + 1
