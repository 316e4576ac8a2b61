"""The rules for functions of text."""

import re

from sqlcut.engines.spark.functions import Use, rule
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.values import string

_SPACES = " \xa0\u1680" + "".join(map(chr, range(0x2000, 0x200B))) + "\u202f\u205f\u3000"
_ESCAPE = r"\\[dDwW]|\\[!-/:-@\[-`{-~]"
_SHARED_REGEX = re.compile(
    rf"{_ESCAPE}|\[\^?(?:{_ESCAPE}|[^\\\[\]&])+\]|\(\?:|\((?!\?)|(?:[*+?]|\{{\d+(?:,\d*)?\}})(?![*+{{])|[^\\\[\](*+?{{}}]"
)
"""The pieces of a regular expression that mean the same to RE2 and to Java."""


def _text(use: Use, position: int = 0) -> str:
    if use.values[position].type != "VARCHAR":
        raise use.refusal()
    return use.at(position)


def _lower(sql: str) -> str:
    # DuckDB maps letter to letter. Java would lengthen the dotted I, and knows a word's last sigma.
    return f"lower(translate({sql}, {string('İΣ')}, {string('iσ')}))"  # noqa: RUF001


@rule("lower", "lcase")
def _lower_case(use: Use) -> str:
    return _lower(_text(use))


@rule("upper", "ucase")
def _upper_case(use: Use) -> str:
    return f"upper(translate({_text(use)}, {string('ß')}, {string('ẞ')}))"


@rule("||", "concat")
def _join(use: Use) -> str:
    parts = ", ".join(use.all("VARCHAR"))
    return f"concat({parts})" if use.name == "||" else f"concat_ws('', {parts})"


@rule("length", "len")
def _length(use: Use) -> str:
    return use.typed(f"length({_text(use)})")


@rule("md5", "replace", "contains", "starts_with", "prefix", "ends_with", "suffix")
def _alike(use: Use) -> str:
    name = {"prefix": "startswith", "suffix": "endswith"}.get(use.name, use.name.replace("_", ""))
    return f"{name}({', '.join(_text(use, i) for i in range(len(use.values)))})"


@rule("trim", "ltrim", "rtrim")
def _trim(use: Use) -> str:
    side = {"trim": "both", "ltrim": "leading", "rtrim": "trailing"}[use.name]
    return f"trim({side} {_text(use, 1) if len(use.values) > 1 else string(_SPACES)} from {_text(use)})"


@rule("left", "right", "substring", "substr")
def _part(use: Use) -> str:
    numbers = [int(use.constant(i, "position or length")) for i in range(1, len(use.values))]
    if min(numbers) < 1:
        raise Untranslatable(f"{use.name} with a position or length below 1")
    return f"{use.name}({_text(use)}, {', '.join(map(str, numbers))})"


@rule("split_part")
def _split_part(use: Use) -> str:
    separator, place = use.constant(1, "separator"), int(use.constant(2, "position"))
    if not separator or not place:
        raise Untranslatable("split_part with an empty separator or at position 0")
    of_null = use.oracle.constant("split_part(cast(null as varchar), ',', 1)", "VARCHAR")
    return f"coalesce(split_part({_text(use)}, {string(separator)}, {place}), {of_null})"


@rule("~~", "!~~", "~~*", "!~~*")
def _like(use: Use) -> str:
    # A backslash is an ordinary character to DuckDB, and an escape to Spark.
    value, pattern = _text(use), string(use.constant(1, "pattern").replace("\\", "\\\\"))
    if use.name.endswith("*"):
        value, pattern = _lower(value), _lower(pattern)
    return f"({value} {'not ' if use.name.startswith('!') else ''}like {pattern})"


@rule("regexp_matches", "regexp_full_match", "regexp_extract")
def _regex(use: Use) -> str:
    pattern = use.constant(1, "pattern")
    pieces = _SHARED_REGEX.findall(pattern)
    if "".join(pieces) != pattern:
        raise Untranslatable(f"the regular expression {pattern}, which Java may read differently")
    if any(value.type != "INTEGER" for value in use.values[2:]):
        raise Untranslatable(f"{use.name} with options")
    # Java's $ also matches before a last newline, and its dot stops at a carriage return.
    java = "(?d)" + "".join(r"\z" if piece == "$" else piece for piece in pieces)
    if use.name == "regexp_extract":
        group = int(use.constant(2, "group")) if len(use.values) > 2 else 0
        return f"regexp_extract({_text(use)}, {string(java)}, {group})"
    if use.name == "regexp_full_match":
        java = rf"\A(?:{java})\z"
    return f"({_text(use)} rlike {string(java)})"
