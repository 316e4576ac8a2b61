"""Text, which is matched letter for letter and in its case, whatever the engine's locale."""

import string
from dataclasses import replace

from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.export.casts import convert
from sqlcut.export.logic import negated
from sqlcut.export.values import Binds, Use, Value, Writer, flag, rule

_SPACES = " \u00a0\u1680" + "".join(map(chr, range(0x2000, 0x200B))) + "\u202f\u205f\u3000"
"""What DuckDB trims."""
_INTO_ASCII = {"lower": {"\u0130": "i", "\u212a": "k"}, "upper": {"\u0131": "I", "\u017f": "S"}}
_GLOB = {"%": "*", "_": "?", "*": "[*]", "?": "[?]", "[": "[[]"}
_TRIMS = ("trim", "ltrim", "rtrim")


def _text(use: Use) -> Value:
    """The first argument, whose case may have been changed."""
    value = use.values[0]
    if value.type != "VARCHAR":
        raise use.refusal()
    return replace(convert(use.writer, replace(value, is_folded=False)), is_folded=value.is_folded)


def _folded(writer: Writer, value: Value, case: str) -> Value:
    """Engines change the case of other letters than ASCII's by their locale, or not at all."""
    if value.is_folded:
        raise Untranslatable("lower, upper or ilike of a text whose case was already changed")
    others, spell = _INTO_ASCII[case], writer.dialect.text
    if writer.dialect.name == "sqlite":
        sql = value.sql
        for letter, plain in others.items():
            sql = f"replace({sql}, {spell(letter)}, {spell(plain)})"
        sql = f"{case}({sql})"
    else:
        wanted = string.ascii_lowercase if case == "lower" else string.ascii_uppercase
        before, after = wanted.swapcase() + "".join(others), wanted + "".join(others.values())
        sql = f"translate({value.sql}, {spell(before)}, {spell(after)})"
    return Value(sql, "VARCHAR", null=value.null, is_folded=True)


def _matched(use: Use, value: Value, position: int) -> str:
    """The constant that the value is matched with."""
    pattern = str(use.known(position, "VARCHAR", "pattern"))
    if value.is_folded and not pattern.isascii():
        raise Untranslatable("lower, upper or ilike, unless it is matched with a constant in ASCII")
    return pattern


@rule("lower", "upper")
def _case_of(use: Use) -> Value:
    return _folded(use.writer, _text(use), use.name)


@rule("~~", "!~~", "~~*", "!~~*")
def _like(use: Use) -> Value:
    dialect, ignores_case = use.writer.dialect, use.name.endswith("*")
    value = _folded(use.writer, _text(use), "lower") if ignores_case else _text(use)
    pattern = _matched(use, value, 1).lower() if ignores_case else _matched(use, value, 1)
    if dialect.name == "sqlite":  # Its LIKE ignores case.
        sql = f"{value.operand} glob {dialect.text(''.join(_GLOB.get(c, c) for c in pattern))}"
    elif "\\" in pattern:
        raise Untranslatable("like with a backslash in its pattern; use contains() or starts_with()")
    else:
        sql = f"{value.operand} like {dialect.text(pattern)}"
    return negated(flag(sql, value)) if use.name.startswith("!") else flag(sql, value)


@rule("contains", "starts_with", "prefix", "ends_with", "suffix")
def _holds(use: Use) -> Value:
    value = use.writer.named(_text(use))
    part = _matched(use, value, 1)
    x, spelt = value.sql, use.writer.dialect.text(part)
    if not part:
        return flag(f"length({x}) >= 0", value)
    if use.name == "contains":
        return flag(f"length(replace({x}, {spelt}, '')) < length({x})", value)
    if use.name in ("starts_with", "prefix"):
        return flag(f"substr({x}, 1, {len(part)}) = {spelt}", value)
    return flag(
        f"length({x}) >= {len(part)} and substr({x}, length({x}) - {len(part) - 1}) = {spelt}", value, binds=Binds.AND
    )


@rule(*_TRIMS)
def _trim(use: Use) -> Value:
    value, dialect = _text(use), use.writer.dialect
    letters = _matched(use, value, 1) if len(use.values) > 1 else _SPACES
    sql = dialect.trim[_TRIMS.index(use.name)].format(value.sql, dialect.text(letters))
    return Value(sql, "VARCHAR", null=value.null, is_folded=value.is_folded) if letters else value


@rule("left", "substr", "substring")
def _piece(use: Use) -> Value:
    value = _text(use)
    numbers = [use.known(place, "INTEGER", "position") for place in range(1, len(use.values))]
    if min(numbers) < 1:
        raise Untranslatable(f"{use.name} with a position or length below 1")
    listed = ", ".join(map(str, [1, *numbers] if use.name == "left" else numbers))
    return Value(f"substr({value.sql}, {listed})", "VARCHAR", null=value.null, is_folded=value.is_folded)


@rule("length", "len")
def _length(use: Use) -> Value:
    value = _text(use)
    return Value(f"length({value.sql})", use.type, low=0, high=2.0**32, null=value.null)


@rule("md5")
def _md5(use: Use) -> Value:
    dialect, value = use.writer.dialect, convert(use.writer, _text(use))
    if not dialect.md5:
        raise Untranslatable(f"the function md5, which {dialect.title} lacks")
    return Value(dialect.md5.format(value.sql), "VARCHAR", null=value.null)


@rule("||")
def _joined(use: Use) -> Value:
    if use.type != "VARCHAR":
        raise use.refusal()
    left, right = (convert(use.writer, value, "VARCHAR") for value in use.values)
    return Value(f"({left.within(Binds.ATOM)} || {right.within(Binds.ATOM)})", "VARCHAR", null=left.null or right.null)
