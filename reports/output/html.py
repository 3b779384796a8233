"""Pages that are one offline file. Every value is escaped, and figures are images, which can run nothing."""

import base64
from functools import cache
from pathlib import Path

import jinja2

from ...instances.files import write_text
from .plot import Plot
from .table import Table

# In pixels, on the generous side: the page's content, a character, a cell's padding, and text before it wraps.
_PAGE_WIDTH, _CHARACTER, _PADDING, _WRAPPED = 1170, 8.4, 16, 200


def write_page(path: Path, template: str, **values: object) -> None:
    write_text(path, _environment().get_template(template).render(**values))


def _blocks(table: Table) -> list[list[int]]:
    """The columns in blocks, one below the other, so that none is behind a scroll bar on a laptop's screen."""
    widths = []
    for at, (title, is_numeric) in enumerate(zip(table.header, table.numeric, strict=True)):
        cells = _CHARACTER * max(len(row[at]) for row in table.rows)
        heading = _CHARACTER * max(map(len, title.split()), default=0)
        widths.append(_PADDING + max(cells if is_numeric else min(cells, _WRAPPED), min(heading, _WRAPPED)))
    for title, columns in table.spans(range(len(widths))):
        heading = _PADDING + min(_CHARACTER * max(map(len, title.split()), default=0), _WRAPPED)
        widths[columns[0]] += max(heading - sum(widths[at] for at in columns), 0)
    return table.blocks(widths, _PAGE_WIDTH)


def _image(plot: Plot) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(plot.svg).decode()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _image, "blocks": _blocks}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
