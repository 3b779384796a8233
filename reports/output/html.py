"""Pages that are one offline file. Every value is escaped, and figures are images, which can run nothing."""

import base64
from functools import cache
from pathlib import Path

import jinja2

from ...instances.files import write_text
from .plot import Plot


def write_page(path: Path, template: str, **values: object) -> None:
    write_text(path, _environment().get_template(template).render(**values))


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
    environment.filters["image"] = _image
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
