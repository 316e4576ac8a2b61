"""The slips of a job file that was typed in a plain editor, each named by its cause."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_PLAIN_KEYS = (("source", "path"), ("source", "encoding"), ("engine", "temp_directory"))
_ESCAPES = {"\0": r"\u0000", "\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}
_BACKSLASH = (
    "In double quotes a backslash starts an escape. Write a path with /, or in single quotes: 'C:\\data\\x.csv'."
)
_CAUSES = {
    r"^\s*```": "It has the fence of a Markdown code block. Delete the lines that begin with ```.",
    r"[=\[,]\s*[\u201c\u201d\u201e\u2018\u2019]|[\u201c\u201d\u2019]\s*($|[\],#])": (
        'It has curly quotes, as a word processor types them. Use straight ones: ".'
    ),
    r'"[^"]*\\(?!["\\])|\\"\s*$': _BACKSLASH,
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(None|null|NULL)?\s*(#|$)": "It has no value. Give one, or delete the line.",
    r"=\s*[\u2212\u2013\u2014]": "It has a dash for a minus. Use -.",
    r"=\s*-?(\d+,\d|\.\d|[\d.]+\s*%)": "Write a number as 0.05 or 1500: with a point, and no comma or per cent sign.",
    r"[\xa0\u200b]": "It has a no-break or zero-width space, as pasted text does. Type the line again.",
}


def syntax_cause(text: str, error: Exception) -> str:
    """What to do about TOML that cannot be read. The line is not quoted, since it may hold a password."""
    if re.search("overwrite|twice", str(error)):
        return "That key or table is given twice. Keep one."
    place = re.search(r"at line (\d+)", str(error)) if isinstance(error, tomllib.TOMLDecodeError) else None
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    causes = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, line[:2000].rstrip()))
    return next(causes, "Text and expressions go in quotes.")


def path_faults(raw: dict[str, Any], base: Path) -> Iterator[str]:
    """Paths such as "data\\new.csv", which are valid TOML with a line break in them, and an address for a folder."""
    for section, key in _PLAIN_KEYS:
        value = raw[section].get(key) if isinstance(raw.get(section), dict) else None
        for path in value if isinstance(value, list) else [value]:
            escapes = [spelt for character, spelt in _ESCAPES.items() if isinstance(path, str) and character in path]
            if escapes and not _exists(base / str(path)):
                yield f"{section}.{key} holds {escapes[0]}, which is read as a control character. {_BACKSLASH}"
            elif key == "temp_directory" and "://" in str(path):
                yield f"{section}.{key} is an address. Give a local folder."


def hidden_ending(path: str) -> str | None:
    """The fault of a job that Notepad saved as job.toml.txt, whichever of the two names was given."""
    saved = path if path.lower().endswith(".toml.txt") else f"{path}.txt"
    if saved.lower().endswith(".toml.txt") and _exists(Path(saved)):
        return f"The job was saved as {saved}, as Notepad does. Rename it to {Path(saved).stem}."
    return None


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
