"""The engine as a library that a helper loads. The first load for an installation compiles it."""

from contextlib import nullcontext
from importlib import import_module

from ...backends.libraries import Library
from . import cache


def _notice() -> str:
    if cache.is_sealed():
        return ""
    how_often = (
        "to be kept for later runs"
        if cache.cache_folder()
        else f"each time, until {cache.VARIABLE} names a folder for it"
    )
    return f"compiling the search, {how_often}. That takes about 25 s, and counts against no time limit"


def _load() -> None:
    from .jit import TolerantCache
    from .warm_up import exercise

    if exercise.cache_info().currsize:
        return
    with nullcontext(True) if cache.is_sealed() else cache.rebuilding() as safe:
        TolerantCache.in_use = safe
        exercise()
        # One helper serves both, so that a shop's solve is timed and metered like any other.
        import_module("...dealing.warm_up", __package__).exercise()
        if TolerantCache.in_use:
            cache.seal()


ENGINE = Library("engine", _load, _notice, has_workers=True)
