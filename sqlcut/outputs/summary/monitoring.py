"""What the summary says of the approved rule's promise."""

from typing import TYPE_CHECKING

from sqlcut.outputs.summary.words import line

if TYPE_CHECKING:
    from sqlcut.validation.monitoring.checking import Monitored


def first_and_last(monitored: "Monitored | None") -> tuple[list[str], list[str]]:
    """A broken promise comes before all else, and any other finding after."""
    if not monitored:
        return [], []
    lines = [monitored.heading, *(line(title, text) for title, text in monitored.lines)]
    return (lines, []) if monitored.is_broken else ([], ["", *lines])
