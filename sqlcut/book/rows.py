"""Account rows for the steps that need more of the source than its scores."""

import math
from collections.abc import Sequence

from sqlcut.book.context import Run
from sqlcut.db.quoting import identifier

_HASHES = 1_000_003
_MOST_GROUPS = 2_000_000
_LEAST_DIFFERENT = 0.95


def usable_rows(run: Run, extra: dict[str, str]) -> str:
    """A select of the usable rows under sqlcut's names, with `extra` columns: name to SQL over the source."""
    return run.render("macros/usable_rows", extra=extra)


def draw_sample(
    run: Run, extra: dict[str, str], rows: int, seed: int, only: str = "not is_holdout", kept: Sequence[str] = ()
) -> int:
    """Build `sampled_rows`: about `rows` of the usable, booked rows that pass `only`, or all when there are no more.

    Rows are picked by a hash of their values, so their order does not matter. `kept` names the columns to keep, if
    not all. Returns the number of rows that there were to draw from.
    """
    fields = ["is_bad", "weight", "is_holdout", "profit", "exposure", "account_id", *map(identifier, extra)]
    fields += [f"{part}_{i}" for i in range(len(run.plan.scenarios)) for part in ("margin", "base")]
    staged = f"{usable_rows(run, extra)} and {only}{' and not is_declined' if run.plan.job.rejects else ''}"
    [counted] = run.fetch("row_count", relation=f"({staged}) as kept")
    share = rows / max(counted["accounts"], 1)
    run = run.using(staged=staged, fields=fields, kept=kept or fields, seed=seed, share=share, hashes=_HASHES)
    run.build("sampled_rows")
    if share < 1:
        [size] = run.fetch("sample_size", beside_crowds=False)
        if abs(size["drawn"] - rows) > 5 * math.sqrt(rows) or size["different"] < _LEAST_DIFFERENT * size["drawn"]:
            _thin_groups(run, counted["accounts"], groups=size["different"] / share)
    return int(counted["accounts"])


def _thin_groups(run: Run, present: int, groups: float) -> None:
    """Identical rows hash alike, and so were all in or all out. Draw again, a share of each group.

    Grouping millions of rows that differ takes gigabytes. So if all but a few crowds differ, only those are grouped.
    """
    only_crowds = groups > _MOST_GROUPS
    if only_crowds:
        run.build("crowded_hashes", present=present)
        [rest] = run.fetch("sample_size", beside_crowds=True)
        only_crowds = rest["different"] >= _LEAST_DIFFERENT * rest["drawn"]
    run.build("sampled_groups", only_crowds=only_crowds)
    run.build("ungrouped_rows", into="sampled_rows", only_crowds=only_crowds)
