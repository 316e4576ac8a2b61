"""Failures that are reported as a message and an exit code, never as a traceback."""

import difflib
from collections.abc import Iterable


class SqlcutError(Exception):
    """A run could not finish, for a reason outside the job and its data: a full disk, a lost cluster."""

    exit_code = 1


class InputError(SqlcutError):
    """The job or its data is at fault. Each fault names the place, the value and the mend."""

    exit_code = 2

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


class AuditError(SqlcutError):
    """An audit, a wrong figure or a blocking alert stopped the run from being published."""

    exit_code = 3

    def __init__(self, message: str, codes: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.codes = tuple(codes)
        """Of the warnings that stopped it."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists the choices when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:40])}{', ...' if len(names) > 40 else ''}."


def printable(text: str) -> str:
    """Control characters in users' data must not steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
