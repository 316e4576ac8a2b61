"""What the columns that a rule reads look like in the book, for `apply` to compare its applicants with."""

from typing import Any

from sqlcut.plan.context import Run


def profile_columns(run: Run) -> dict[str, Any]:
    return {}
