"""The first scan of the scores."""

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid, grids_for
from sqlcut.cutoffs.keeper import Keeper
from sqlcut.cutoffs.profit import Returns
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

MERGED_ABOVE = 300_000
"""Rows, counted once for each score in the whole book and in each segment column."""
_BUCKETS = 32_000
_BUCKETS_WITH_SEGMENTS = 16_000


def bucket(run: Run, census: Census, scores: list[Score], returns: Returns, keeper: Keeper | None = None) -> list[Grid]:
    """Build `first_bins`, and return the grids that they lie on: none when each score has a bin of its own.

    Where single scores are merged, the `keeper` is first given those of each whole book.
    """
    binned_rows = census.rows * len(scores) * (1 + len(census.segment_ids))
    if census.is_exact and not run.plan.job.engine.exact and binned_rows > MERGED_ABOVE:
        from sqlcut.cutoffs.merging import merge  # It needs numpy.

        return merge(run, census, scores, returns, keeper)
    settings, grids = run.plan.job.engine, []
    if not census.is_exact:
        is_seen = run.plan.job.infers and scores == list(run.plan.given_scores)  # Completing changes no score.
        buckets = settings.buckets or (_BUCKETS_WITH_SEGMENTS if census.segment_ids else _BUCKETS)
        grids = grids_for(
            run,
            census,
            "seen_accounts" if is_seen else "scored_accounts",
            [f"score_{j}" for j in range(len(scores))],
            buckets,
        )
    with run.counting_into_arrays(census.is_exact):
        run.build("buckets", grids=grids or [None for _ in scores], scans=census.scans(len(scores)))
    run.build("first_bins")
    if run.plan.job.counts_unranked:
        run.build("unranked_totals")
    return grids


def was_merged(run: Run, census: Census, grids: list[Grid]) -> bool:
    """Whether the bins are wide though every figure is to be exact."""
    return census.is_exact and bool(grids)
