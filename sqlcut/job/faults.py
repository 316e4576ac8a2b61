"""Pydantic's validation errors, reworded for the person who wrote the job file."""

import typing
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from sqlcut.db.redaction import redact
from sqlcut.errors import suggest
from sqlcut.job.schema import Job
from sqlcut.job.section import Section

Path = tuple[str | int, ...]

_HINTS = {
    "higher_is": 'Add higher_is = "better" or "riskier": the direction of a score is never guessed.',
}
_TO_KNOCKOUTS = ' [rules] is for per-loan cut-offs. A rule such as high_dti = "dti > 25" goes under [knockouts].'
_TOML_WORDS = {"a valid dictionary": "a table", "a valid string": "text in quotes", "a valid ": "a ", "a int": "an int"}


def reword(error: ValidationError, raw: dict[str, Any]) -> dict[Path, str]:
    """One message for each faulty key, by its path in the job."""
    expected: dict[Path, list[str]] = {}
    faults: dict[Path, str] = {}
    for detail in error.errors():
        path = _path_in(raw, detail["loc"])
        if detail["type"] == "missing":
            path = (*path, detail["loc"][-1])
            faults[path] = f"{dotted(path)} is missing. {_HINTS.get(str(path[-1]), 'Add it.')}"
        elif detail["type"] == "extra_forbidden":
            faults[path] = (
                f"{dotted(path)} is not a known key. {_suggestion(path)}{_TO_KNOCKOUTS * (path[0] == 'rules')}"
            )
        else:
            expected.setdefault(path, []).append(_plain(detail["msg"]))
            shown = redact(repr(detail["input"]))[:80]
            faults[path] = f"{dotted(path)} is {shown}, but it {' or '.join(dict.fromkeys(expected[path]))}."
            faults[path] += _TO_KNOCKOUTS * (path == ("rules",))
    # A value that could be a list or a table fails as both; the deeper fault is the one that helps.
    return {path: fault for path, fault in faults.items() if not any(path == p[: len(path)] != p for p in faults)}


def dotted(path: Path) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")


def _path_in(value: Any, location: Path) -> Path:
    """`location` without the names of union members that pydantic puts in it."""
    path = []
    for step in location:
        if (isinstance(value, dict) and step in value) or (isinstance(value, list) and isinstance(step, int)):
            path.append(step)
            value = typing.cast(Any, value)[step]
    return tuple(path)


def _plain(message: str) -> str:
    message = message.split(" or instance of")[0].removeprefix("Value error, ")
    for jargon, word in _TOML_WORDS.items():
        message = message.replace(jargon, word)
    subject, should, rest = message.partition("should ")
    return should + rest if should else f"is not allowed: {subject}"


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections_in(argument)


def _suggestion(path: Path) -> str:
    section: type[Section] = Job
    steps = iter(path[:-1])
    for step in steps:
        if field := section.model_fields.get(str(step)):
            section = next(_sections_in(field.annotation), section)
            if typing.get_origin(field.annotation) is dict:
                next(steps, None)
    key = str(path[-1])
    advice = suggest(key, [field.alias or name for name, field in section.model_fields.items()])
    for name, field in Job.model_fields.items():
        if advice.startswith("Choose") and any(key in other.model_fields for other in _sections_in(field.annotation)):
            return f"It belongs under [{name}{'.NAME' if typing.get_origin(field.annotation) is dict else ''}]."
    return advice
