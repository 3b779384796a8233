"""Installed fonts for the characters that Matplotlib's own font lacks."""

import contextlib
from functools import cache

from matplotlib import font_manager, ft2font

DEFAULT = "DejaVu Sans"


def covering(text: str) -> tuple[list[str], str]:
    """The families to try in turn, and the characters that none of them has."""
    families, missing = [DEFAULT], {ord(char) for char in text if not char.isascii() and char.isprintable()}
    missing -= _characters(font_manager.findfont(DEFAULT)) if missing else set()
    for path in _installed() if missing else ():
        if missing & _characters(path):
            font_manager.fontManager.addfont(path)  # Matplotlib's own list may be older than the font.
            families.append(ft2font.FT2Font(path).family_name)
            missing -= _characters(path)
        if not missing:
            break
    return families, "".join(map(chr, sorted(missing)))


@cache
def _installed() -> list[str]:
    """Plain sans-serif faces first."""
    paths = font_manager.findSystemFonts()
    return sorted(paths, key=lambda path: ("Regular" not in path, "Sans" not in path, path))


@cache
def _characters(path: str) -> frozenset[int]:
    with contextlib.suppress(OSError, RuntimeError):
        font = ft2font.FT2Font(path)
        if font.scalable and "Last" not in font.family_name:  # A "last resort" font has only placeholders.
            return frozenset(font.get_charmap())
    return frozenset()
