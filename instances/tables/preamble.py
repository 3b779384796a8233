"""The rows above a header: titles, and parameters such as "Kiln capacity, 50" or "M = 0.5"."""

import re
from collections.abc import Iterator, Sequence

from ..errors import InputError, shown
from ..sheets.cells import Row, Unknowable, is_blank, is_error
from . import titles
from .account import Account
from .headers import is_value
from .options import ReadOptions
from .wanted import Wanted

_IN_ONE_CELL = re.compile(r"#?\s*([^:=]+?)\s*[:=]\s*(\S.*)")


def parameters(
    rows: Sequence[Row], wanted: Wanted, options: ReadOptions, account: Account
) -> dict[str, tuple[str, object]]:
    """The label and the cell of each parameter. Its value stands in the same cell, the next, or the one below."""
    found: dict[str, tuple[str, object]] = {}
    used: set[int] = set()
    for index in range(len(rows)):
        for label, cell, last in _labelled(rows, index):
            name = "curve" if titles.key(label) == "curve" else wanted.sure(label) or ""
            if name in wanted.parameters and _is_broken(cell) and getattr(options, name) is None:
                cause = cell.cause if isinstance(cell, Unknowable) else f"the error {cell}"
                raise InputError(f"row {last + 1} ({shown(label)}) has {cause}")
            if name in wanted.parameters and (name == "curve" or is_value(cell)):
                if found.setdefault(name, (label, cell))[1] != cell:
                    raise InputError(f"row {index + 1}: {name} is given twice: remove one")
                account.parameters.append(f"{name} from row {last + 1}")
                used |= {index, last}
            elif name in wanted.parameters or (
                is_value(cell) and last == index and name != wanted.key and not titles.is_harmless(label)
            ):
                options.on_note(
                    f"row {index + 1} ({shown(label)}: {shown(cell)}) is above the header, and was not used"
                )
    skipped = (index for index, row in enumerate(rows) if index not in used and not all(map(is_blank, row)))
    account.left_out += [f"row {index + 1} above the header" for index in skipped]
    return found


def _is_broken(cell: object) -> bool:
    return isinstance(cell, Unknowable) or is_error(cell)


def _labelled(rows: Sequence[Row], index: int) -> Iterator[tuple[str, object, int]]:
    """Each text in the row, the cell that would be its value, and that cell's row."""
    cells = [(column, cell) for column, cell in enumerate(rows[index]) if not is_blank(cell)]
    below = rows[index + 1] if index + 1 < len(rows) else ()
    for (column, cell), (_, following) in zip(cells, [*cells[1:], (0, None)], strict=False):
        if not isinstance(cell, str) or is_value(cell):
            continue
        if both := _IN_ONE_CELL.fullmatch(cell.strip()):
            yield both[1], both[2], index
        elif is_value(following) or _is_broken(following) or (following and titles.key(cell).endswith("curve")):
            yield cell, following, index
        elif column < len(below) and is_value(below[column]):
            yield cell, below[column], index + 1
