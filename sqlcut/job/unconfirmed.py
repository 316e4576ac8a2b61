"""The values that `sqlcut init` leaves for the user to confirm. A job that still holds one does not run."""

from collections.abc import Iterator
from typing import Any

MARK = "CONFIRM: "


def unconfirmed(raw: dict[str, Any]) -> list[str]:
    sections = ("columns", "scores", "scenarios", "maturity", "rejects")
    return [fault for section in sections for fault in _within(section, raw.get(section))]


def _within(key: str, value: object) -> Iterator[str]:
    if isinstance(value, str) and value.startswith(MARK):
        yield f"{key} is left to confirm: {value.removeprefix(MARK)}"
    elif isinstance(value, dict) and key.count(".") < 2:
        for name, item in value.items():
            yield from _within(f"{key}.{name}", item)
