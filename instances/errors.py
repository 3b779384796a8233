"""The two faults that kilnbench reports to its callers."""

import difflib
from collections.abc import Iterable, Iterator
from itertools import islice

MOST_FAULTS = 20


class InputError(ValueError):
    """A value, file or option that cannot be used. The message names the cause."""


class ScheduleError(ValueError):
    """Batches that are not a schedule of the instance."""


class JobError(InputError):
    """A bad value of one job. A reader then looks for all of them, and for where they stand."""


def shown(value: object) -> str:
    """A value as it appears in a message: quoted if text, and never long."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(name: object, choices: Iterable[str]) -> str:
    """A sentence that names the nearest choice, if any is near."""
    by_fold = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(name).casefold(), by_fold, n=1)
    return f" Did you mean {by_fold[near[0]]!r}?" if near else ""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices."""
    listed = list(dict.fromkeys(choices))
    return InputError(
        f"unknown {kind} {shown(name)}.{suggestion(name, listed)} Choose from: {', '.join(listed) or 'none'}"
    )


def brief(value: object, most: int = 12) -> str:
    """A value's repr, with a long tuple cut short."""
    if not isinstance(value, tuple) or len(value) <= 1:
        return repr(value)
    parts = [brief(part, most) for part in (value if len(value) <= most else value[:3])]
    return f"({', '.join(parts)}{f', ... {len(value):,} in all' * (len(value) > most)})"


def together(faults: Iterator[str]) -> InputError:
    """One error for several faults, so that all can be mended at once."""
    listed = list(islice(faults, MOST_FAULTS + 1))
    if len(listed) == 1:
        return InputError(listed[0])
    count = f"more than {MOST_FAULTS} values cannot be used, and these are the first" if listed[MOST_FAULTS:] else ""
    return InputError("\n  ".join([f"{count or f'{len(listed)} values cannot be used'}:", *listed[:MOST_FAULTS]]))
