"""Account rows for the steps that need more of the source than its scores."""

import math
from typing import Any

from sqlcut.db.quoting import identifier
from sqlcut.plan.context import Run


def usable_rows(run: Run, extra: dict[str, str]) -> str:
    """A select of the usable rows under sqlcut's names, with `extra` columns: name to SQL over the source."""
    return run.render("macros/usable_rows", extra=extra)


def draw_sample(run: Run, extra: dict[str, str], rows: int, seed: int) -> None:
    """Build `sampled_rows`: about `rows` usable, booked training rows, or all when there are no more.

    Rows are picked by a hash of their values, so their order does not matter.
    """
    fields = ["is_bad", "weight", "is_holdout", "profit", "exposure", "account_id", *map(identifier, extra)]
    fields += [f"{part}_{i}" for i in range(len(run.plan.scenarios)) for part in ("margin", "base")]
    staged = f"{usable_rows(run, extra)} and not is_holdout{' and not is_declined' if run.plan.job.rejects else ''}"
    [counted] = run.fetch("row_count", relation=f"({staged}) as kept")
    share = rows / max(counted["accounts"], 1)
    variables: dict[str, Any] = {"staged": staged, "fields": fields, "seed": seed, "share": share}
    run.build("sampled_rows", thin=False, **variables)
    if share < 1:
        [size] = run.fetch("sample_size")
        # Identical rows hash alike, and would be all in or all out. Where they are common, thin each group.
        if abs(size["drawn"] - rows) > 5 * math.sqrt(rows) or size["different"] < 0.95 * size["drawn"]:
            run.build("sampled_rows", thin=True, **variables)
