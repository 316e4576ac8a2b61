"""Writing TOML in which no name or value from the data can become a key."""

import re
from collections.abc import Iterable

from sqlcut.job.unconfirmed import MARK


def slug(name: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", name.lower()))


def string(value: str) -> str:
    return '"' + _printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def strings(values: Iterable[str]) -> str:
    return f"[{', '.join(map(string, values))}]"


def toml(value: object) -> str:
    """Text, a number, or a list or table of them."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{string(key)} = {toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return string(value) if isinstance(value, str) else str(value)


def to_confirm(value: str) -> str:
    """A value that stops a run until the user replaces it, or deletes the mark."""
    return string(MARK + value)


def comment(line: str) -> str:
    return f"# {_printable(line)}"


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else f"\\U{ord(character):08X}" for character in line)
