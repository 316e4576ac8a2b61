"""The rules for functions of text."""

import itertools
import re

from sqlcut.db.quoting import text
from sqlcut.engines.spark.functions import Use, membership, rule
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.values import string

_SPACES = " \xa0\u1680" + "".join(map(chr, range(0x2000, 0x200B))) + "\u202f\u205f\u3000"
_ESCAPE = r"\\[dDwWsS]|\\[!-/:-@\[-`{-~]"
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


@rule("concat_ws")
def _join_with(use: Use) -> str:
    return f"concat_ws({', '.join(use.all('VARCHAR'))})"


@rule("lpad", "rpad")
def _pad(use: Use) -> str:
    length, padding = int(use.constant(1, "length")), use.constant(2, "padding")
    if length < 1 or not padding:
        raise Untranslatable(f"{use.name} with a length below 1 or with empty padding")
    return f"{use.name}({_text(use)}, {length}, {string(padding)})"


@rule("strpos", "instr", "position")
def _position(use: Use) -> str:
    return use.typed(f"instr({_text(use)}, {_text(use, 1)})")


@rule("length", "len")
def _length(use: Use) -> str:
    return use.typed(f"length({_text(use)})")


@rule("md5", "replace", "contains", "starts_with", "prefix", "ends_with", "suffix")
def _alike(use: Use) -> str:
    if use.name == "contains" and use.values[0].type.endswith("[]"):
        return membership(use)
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


def _pieces(pattern: str) -> list[str]:
    pieces: list[str] = _SHARED_REGEX.findall(pattern)
    if "".join(pieces) != pattern:
        raise Untranslatable(f"the regular expression {pattern}, which Java may read differently")
    return pieces


def _java(pieces: list[str]) -> str:
    """Java's $ also matches before a last newline, its dot stops at a carriage return, and its space is wider."""
    spaces = {r"\s": r"[\t\n\f\r ]", r"\S": r"[^\t\n\f\r ]"}
    pattern = "".join(r"\z" if piece == "$" else piece for piece in pieces)
    return "(?d)" + re.sub(r"\\.", lambda escape: spaces.get(escape[0], escape[0]), pattern)


@rule("regexp_matches", "regexp_full_match", "regexp_extract")
def _regex(use: Use) -> str:
    java = _java(_pieces(use.constant(1, "pattern")))
    if any(value.type != "INTEGER" for value in use.values[2:]):
        raise Untranslatable(f"{use.name} with options")
    if use.name == "regexp_extract":
        group = int(use.constant(2, "group")) if len(use.values) > 2 else 0
        return f"regexp_extract({_text(use)}, {string(java)}, {group})"
    if use.name == "regexp_full_match":
        java = rf"\A(?:{java})\z"
    return f"({_text(use)} rlike {string(java)})"


@rule("regexp_replace")
def _replace(use: Use) -> str:
    pattern, options = use.constant(1, "pattern"), use.constant(3, "option") if len(use.values) > 3 else ""
    pieces = _pieces(pattern)
    if options not in ("", "g"):
        raise Untranslatable("regexp_replace with an option other than 'g'")
    # The engines differ on an empty match beside another, and on a group that repeats on nothing.
    if any(piece == ")" and after[0] in "*+{" for piece, after in itertools.pairwise(pieces)):
        raise Untranslatable(f"regexp_replace with a repeated group, in {pattern}")
    if options and use.oracle.database.value(f"select regexp_matches('', {text(pattern)})"):
        raise Untranslatable(f"regexp_replace of every {pattern}, which can match nothing; use + for *")
    # Spark replaces every match. To replace the first, match from the start, and put back what came before.
    before = "()" if options else r"\A((?s:.*?))"
    replacement = "$1"
    for piece in re.findall(r"(?s)\\.?|.", use.constant(2, "replacement")):
        if re.fullmatch(r"\\[0-9]", piece) and int(piece[1]) <= pieces.count("("):
            replacement += f"${int(piece[1]) + 2}"
        elif piece[0] != "\\" or piece == "\\\\":
            replacement += "\\" * (piece[0] in "\\$0123456789") + piece[0]
        else:
            raise Untranslatable(f"regexp_replace with {piece} in the replacement")
    return f"regexp_replace({_text(use)}, {string(f'{before}({_java(pieces)})')}, {string(replacement)})"
