"""`[params]`: values that a scheduler gives, put in place of `${name}` before the job is validated."""

import contextlib
import datetime
import math
import re
import types
import typing
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from sqlcut.db.quoting import literal
from sqlcut.db.redaction import remember
from sqlcut.errors import InputError, suggest
from sqlcut.job.faults import Path, dotted
from sqlcut.job.schema import Job
from sqlcut.job.section import Expression, Section

Value = bool | int | float | str | datetime.date

_USE = re.compile(r"\$\{(\w+)\}")
_SQL_PART = re.compile(
    r"""(?P<comment>--[^\n]*|/\*.*?\*/) | (?P<odd>\b[eE]'(?:[^'\\]|\\.|'')*'|(?<![\w$])(?P<tag>\$\w*\$).*?(?P=tag))
    | (?P<quoted>'(?:[^']|'')*'|"(?:[^"]|"")*") | \$\{\w+\}""",
    re.DOTALL | re.VERBOSE,
)
_STATEMENTS = (("source", "setup"), ("publish", "setup"))
_NEVER_STORED = (*_STATEMENTS, ("engine", "spark_config"))
_REDACTED = (("source", "path"), ("source", "query"), ("engine", "remote"))
_SECRET_NAME = re.compile(r"(?i)(^|_)(password|passwd|pwd|secret|token|credentials?|(api|access)_key)($|_)")
_SIGNS_IN = re.compile(r"(?i)password|secret|token|://\S*@")
_KINDS = {bool: "true or false", int: "a number", float: "a number", datetime.date: "a date such as 2024-06-01"}


def with_params(raw: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The job with its parameters in place. Its `params` then holds the values as they may be recorded."""
    declared = raw.get("params", {})
    if not isinstance(declared, dict):
        raise InputError("params must be a table of names and defaults. Write [params], and under it as_of = ...")
    if unknown := [name for name in given if name not in declared]:
        advice = suggest(unknown[0], declared) if declared else f"Give it a default: [params] {unknown[0]} = ..."
        raise InputError(f'--param {unknown[0]}: the job declares no parameter "{unknown[0]}". {advice}')
    values = {name: _default(name, value) for name, value in declared.items()}
    values |= {name: _like(values[name], name, value) for name, value in given.items()}
    rest = {key: value for key, value in raw.items() if key != "params"}
    hidden = _secrets(rest, values)
    job: dict[str, Any] = _Filler(values).fill(rest, [Job], ())
    return job | {"params": values | dict.fromkeys(hidden, "...")}


def _default(name: str, value: object) -> Value:
    if not re.fullmatch(r"\w+", name):
        raise InputError(f'params: the name "{name}" may hold only letters, digits and _.')
    if type(value) not in (str, *_KINDS) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(
            f"params.{name} must be text, a finite number, true, false or a date. "
            "Give a time as text, and cast it where it is used."
        )
    return typing.cast(Value, value)


def _like(default: Value, name: str, given: Any) -> Value:
    """A given value in the type of the default. Text is read as that type, since a command line has only text."""
    kind = type(default)
    value = given.item() if hasattr(given, "item") else given
    if isinstance(value, str) and kind is not str:
        with contextlib.suppress(ValueError, KeyError):
            value = _parsed(kind, value.strip())
    if kind is float and type(value) is int:
        value = float(value)
    if type(value) is not kind and (kind, type(value)) != (int, float):
        shown = "" if kind is str else f", but is {given!r}"
        raise InputError(f"--param {name} must be {_KINDS.get(kind, 'text')}, as its default is{shown}.")
    return _default(name, value)


def _parsed(kind: type, text: str) -> Value:
    if kind is bool:
        return {"true": True, "false": False}[text.lower()]
    if kind is datetime.date:
        return datetime.date.fromisoformat(text)
    return int(text) if re.fullmatch(r"[-+]?\d+", text) else float(text)


def _secrets(raw: dict[str, Any], values: Mapping[str, Value]) -> set[str]:
    """Text that is named like a secret, or used only where credentials go. It is not recorded."""
    hidden = set()
    uses = [(path[:2], text) for path, text in _texts(raw, ()) if "${" in text]
    for name, value in values.items():
        if not isinstance(value, str):
            continue
        places = [(path, text) for path, text in uses if f"${{{name}}}" in text]
        is_private = bool(places) and all(path in _NEVER_STORED for path, _ in places)
        signs_in = is_private and any(_SIGNS_IN.search(text) for _, text in places)
        if _SECRET_NAME.search(name) or signs_in:
            remember(value)
            hidden.add(name)
            if stored := [path for path, _ in places if path not in (*_NEVER_STORED, *_REDACTED)]:
                raise InputError(f"params.{name} is named like a secret, and {dotted(stored[0])} is stored. Rename it.")
        elif is_private:
            hidden.add(name)
    return hidden


def _texts(value: object, path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(item, (*path, key))


class _Filler:
    """Walks the job beside its schema, which says whether a key is SQL."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self.values = values

    def fill(self, value: Any, annotations: list[Any], path: Path) -> Any:
        if not any("${" in text for _, text in _texts(value, path)):
            return value
        kinds = [kind for annotation in annotations for kind in _alternatives(annotation)]
        if isinstance(value, dict):
            return {key: self.fill(item, _within(kinds, key), (*path, key)) for key, item in value.items()}
        if isinstance(value, list):
            return [self.fill(item, _within(kinds, at), (*path, at)) for at, item in enumerate(value)]
        whole = self.values.get(found[1]) if (found := _USE.fullmatch(value)) else None
        if type(whole) in (int, float) and float in kinds:
            return whole
        if any(kind is Expression for kind in kinds) or path[:2] in _STATEMENTS:
            return _SQL_PART.sub(lambda part: self._in_sql(part, path), value)
        if whole is not None and str not in kinds:
            return whole
        return _USE.sub(lambda use: self._in_text(use, path), value)

    def _in_text(self, use: re.Match[str], path: Path) -> str:
        if use[1] not in self.values:
            return use[0]
        text = _as_text(self.values[use[1]])
        if path == ("source", "table") and not re.fullmatch(r"[\w.]*", text):
            raise InputError(f"source.table: the parameter {use[1]} may hold only letters, digits, _ and . there.")
        return text

    def _in_sql(self, part: re.Match[str], path: Path) -> str:
        names = [name for name in _USE.findall(part[0]) if name in self.values]
        if part["comment"] or not names:
            return part[0]
        if part["odd"]:
            raise InputError(f"{dotted(path)}: ${{{names[0]}}} is in an escaped or dollar-quoted string. Use '...'.")
        if part["quoted"]:
            quote = part[0][0]
            return _USE.sub(lambda use: self._in_text(use, path).replace(quote, quote * 2), part[0])
        sql = literal(self.values[names[0]])
        # Bare, a minus after a minus would start a comment, and a quote could join the word or string beside it.
        before, after = part.string[: part.start()][-1:], part.string[part.end() :][:1]
        return f"({sql})" if sql.startswith("-") or re.search(r"[\w'.}$]", before + after) else sql


def _as_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated and any(mark is typing.get_args(Expression)[1] for mark in arguments[1:]):
        yield Expression
    elif origin is Annotated:
        yield from _alternatives(arguments[0])
    elif origin in (typing.Union, types.UnionType):
        for argument in arguments:
            yield from _alternatives(argument)
    else:
        yield annotation


def _within(kinds: list[Any], key: str | int) -> list[Any]:
    """The annotations that an item of a table or a list may have."""
    found = []
    for kind in kinds:
        if typing.get_origin(kind) is (list if isinstance(key, int) else dict):
            found.append(typing.get_args(kind)[-1])
        elif isinstance(kind, type) and issubclass(kind, Section):
            hints = typing.get_type_hints(kind, include_extras=True)
            found += [hints[name] for name, field in kind.model_fields.items() if (field.alias or name) == key]
    return found
