"""A user's own solver: one function, named as `file.py:function` or `module:function`."""

import ast
import functools
import hashlib
import importlib
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..instances import InputError
from ..instances.errors import unknown
from ..instances.files import about, read_bytes
from . import user_files


def anchored(name: str, folder: Path) -> str:
    """The name with its file's path made absolute. A module that lies in the folder is named by its file too."""
    source, _, function = name.rpartition(":")
    if source.endswith(".py"):
        return f"{(folder / source).absolute()}:{function}"
    local = folder / f"{source}.py"
    return f"{local.absolute()}:{function}" if local.is_file() else name


def source_file(name: str) -> Path:
    """The file that defines the function. Finding it runs none of the user's code."""
    source = name.rpartition(":")[0]
    if source.endswith(".py"):
        return Path(source)
    parts, places, origin = source.split("."), None, None
    for depth in range(1, len(parts) + 1):
        candidates = (finder.find_spec(".".join(parts[:depth]), places) for finder in sys.meta_path)
        spec = next(filter(None, candidates), None) if all(map(str.isidentifier, parts)) else None
        if spec is None:
            raise InputError(f"solver {name!r}: there is no module {source!r}")
        places, origin = list(spec.submodule_search_locations or []), spec.origin
    if origin is None or not Path(origin).is_file():
        raise InputError(f"solver {name!r}: the module {source!r} has no file")
    return Path(origin)


def fingerprint(name: str) -> str:
    """A digest of the function's file and of the files beside it that it imports, however indirectly."""
    first = source_file(name)
    digest, pending, seen = hashlib.sha256(), [first], {first}
    while pending:
        with about(path := pending.pop()):
            code = read_bytes(path)
        digest.update(hashlib.sha256(code).digest())
        try:
            tree = ast.parse(code)
        except (SyntaxError, ValueError):
            continue
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = (getattr(node, "module", None) or "").split(".")
                for parts in ([*filter(None, prefix), *alias.name.split(".")] for alias in node.names):
                    roots = {first.parent, *path.parents[: max(getattr(node, "level", 0), 1)], first.parent.parent}
                    stems = [root.joinpath(*parts[:end]) for root in sorted(roots) for end in range(1, len(parts) + 1)]
                    for file in (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py")):
                        if file not in seen and file.is_file():
                            seen.add(file)
                            pending.append(file)
    return digest.hexdigest()


def load(name: str, role: str = "solver") -> Callable[..., Any]:
    """The function. This runs the user's module."""
    source, _, function = name.rpartition(":")
    with about(f"{role} {name!r}"):
        try:
            if source.endswith(".py"):
                module = _executed(Path(source).absolute(), read_bytes(Path(source)))
            else:
                module = importlib.import_module(source)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"loading it raised {type(error).__name__}: {error}") from None
        found = getattr(module, function, None)
        if not callable(found):
            own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
            raise unknown("function", function, own)
    pack: Callable[..., Any] = found
    return pack


@functools.lru_cache(maxsize=32)
def _executed(path: Path, code: bytes) -> types.ModuleType:
    """The file as a module, run again whenever its `code` has changed."""
    name = user_files.module_name(path)
    sys.modules.pop(name, None)
    return importlib.import_module(name)
