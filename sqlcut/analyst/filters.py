"""Which parts of a job's source.where may say whom its rule is for."""

import re
from collections.abc import Mapping
from typing import Any

from sqlcut.db.sql_text import OPAQUE, names_in

_WORD = re.compile(OPAQUE + r"|\w+|[()\[\]]", re.DOTALL)
_OUTCOME_KEYS = {"columns": ("bad",), "maturity": ("opened", "went_bad", "closed"), "rejects": ("when",)}


def unscoped_filter(job: dict[str, Any]) -> str:
    """From the job of a manifest. With a scope, the filter only picks the sample."""
    source = job.get("source", {})
    return "" if source.get("scope") else source.get("where") or ""


def outcome_names(job: dict[str, Any]) -> set[str]:
    """The names, in lower case, by which the job tells what became of an account."""
    values = [job.get(section, {}).get(key) or "" for section, keys in _OUTCOME_KEYS.items() for key in keys]
    return {name for sql in values for name in (*names_in(sql), sql.strip().lower())}


def applicable_parts(where: str, job: dict[str, Any], columns: Mapping[str, str]) -> list[str]:
    """A part that picks accounts by their outcome or by a date says nothing of a new applicant."""
    later = outcome_names(job)
    barred = {
        name.lower() for name, kind in columns.items() if name.lower() in later or kind.startswith(("DATE", "TIME"))
    }
    return [part for part in _conditions(where) if part and not barred & {*names_in(part), part.lower()}]


def _conditions(sql: str) -> list[str]:
    """The parts that `and` joins."""
    depth, start, is_between, parts = 0, 0, False, []
    for token in _WORD.finditer(sql):
        word = token[0].lower()
        depth += (word in ("(", "[", "case")) - (word in (")", "]", "end"))
        if depth:
            continue
        if word == "or":
            return [sql.strip()]
        if word == "and" and not is_between:
            parts.append(sql[start : token.start()])
            start = token.end()
        if word in ("and", "between"):
            is_between = word == "between"
    return [part.strip() for part in [*parts, sql[start:]]]
