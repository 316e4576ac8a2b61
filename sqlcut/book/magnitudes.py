"""After a run has failed: the numbers in the job or the source that are too large or small to compute with."""

from collections.abc import Iterator

from sqlcut.book.plan import Plan
from sqlcut.db.sql_text import is_number
from sqlcut.engines.local import Engine

_LARGEST = 1e50
"""Variances hold the squares of weights times the squares of amounts."""
_LARGEST_COUNT = 10**12


def extreme_numbers(plan: Plan, engine: Engine) -> list[str]:
    faults = list(_in_job("", plan.job.model_dump(exclude_unset=True)))
    where = f"cast({plan.where} as boolean)" if plan.where else "true"
    for key, sql in plan.resolved.items():
        if key != "columns.id" and is_number(plan.types.get(sql, "")):
            size = f"abs(cast({sql} as double))"
            [row] = engine.rows(f"select max({size}) as size from source where {where} and isfinite({size})")
            if excess := _excess(row["size"] or 0):
                faults.append(
                    f"{key} reaches a size of {row['size']:g}, which is too {excess} to compute with. "
                    "Correct it, or make it NULL if it stands for a missing value."
                )
    return faults


def _excess(value: float) -> str | None:
    return "large" if abs(value) > _LARGEST else "small" if 0 < abs(value) < 1 / _LARGEST else None


def _in_job(key: str, value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _in_job(f"{key}.{name}".lstrip("."), item)
    elif isinstance(value, list):
        for item in value:
            yield from _in_job(key, item)
    elif isinstance(value, int) and abs(value) > _LARGEST_COUNT:
        yield f"{key} is too large to compute with. Give a smaller number."
    elif isinstance(value, float) and _excess(value) and "special_codes" not in key:
        yield f"{key} is {value:g}, which is too {_excess(value)} to compute with. Correct it."
