"""A table as a DataFrame."""

import math
import re

import pandas as pd

from .latex import latex
from .table import Table

_PLAIN_NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")


def as_frame(table: Table) -> pd.DataFrame:
    """Indexed by the key columns. Without unrounded values, a column of plain numbers becomes numbers."""
    frame = pd.DataFrame(table.values or table.rows)
    for at in () if table.values else range(table.keys, len(table.header)):
        if all(cell == "–" or _PLAIN_NUMBER.fullmatch(cell) for cell in frame[at]):
            frame[at] = pd.to_numeric([math.nan if cell == "–" else cell.replace(",", "") for cell in frame[at]])
    frame = frame.set_index(list(range(table.keys))).rename_axis(list(table.header[: table.keys]))
    titles = list(table.header[table.keys :])
    if table.groups:
        pairs = zip(table.groups[table.keys :], titles, strict=True)
        frame.columns = pd.MultiIndex.from_tuples([(group, title) if group else (title, "") for group, title in pairs])
    else:
        frame.columns = pd.Index(titles)
    frame.attrs = {"title": table.title, "note": table.note, "latex": latex(table)}
    return frame
