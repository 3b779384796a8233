"""The two faults that kilnbench reports to its callers."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A value, file or option that cannot be used. The message names the cause."""


class ScheduleError(ValueError):
    """Batches that are not a schedule of the instance."""


class JobError(InputError):
    """A bad value of one job, in parts, so that a reader can add the row and column it came from."""

    def __init__(self, message: str, field: str = "", job: int = 0) -> None:
        super().__init__(message)
        self.field = field
        self.job = job


def shown(value: object) -> str:
    """A value as it appears in a message: quoted if text, and never long."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one as a suggestion."""
    by_fold = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(name).casefold(), by_fold, n=1)
    hint = f" Did you mean {by_fold[near[0]]!r}?" if near else ""
    return InputError(f"unknown {kind} {shown(name)}.{hint} Choose from: {', '.join(by_fold.values()) or 'none'}")
