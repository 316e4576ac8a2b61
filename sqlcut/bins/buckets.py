"""The first scan of the scores."""

from sqlcut.bins.grid import Grid, grids_for
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.rule.parts import Score

_BUCKETS = 32_000
_BUCKETS_WITH_SEGMENTS = 16_000
_SCENARIOS_AT_FULL_SIZE = 10
"""Each scenario that varies by row adds sums to every bucket. With more of them, there are fewer buckets."""


def bucket(run: Run, profile: Profile, scores: list[Score]) -> list[Grid]:
    """Build `first_bins`, and return the grids that they lie on: none when each score has a bin of its own."""
    settings, grids = run.plan.job.engine, []
    if not profile.has_single_scores:
        own, given = ([(each.sql, each.direction) for each in listed] for listed in (scores, run.plan.given_scores))
        is_seen = run.plan.job.infers and own == given  # Completing changes no score.
        varying = sum(not scenario.is_constant for scenario in run.plan.scenarios)
        most = _BUCKETS_WITH_SEGMENTS if profile.segment_ids else _BUCKETS
        buckets = settings.buckets or most * _SCENARIOS_AT_FULL_SIZE // max(varying, _SCENARIOS_AT_FULL_SIZE)
        grids = grids_for(
            run,
            profile,
            "seen_accounts" if is_seen else "scored_accounts",
            [f"score_{j}" for j in range(len(scores))],
            buckets,
        )
    with run.counting_into_arrays(profile.has_single_scores):
        run.build("buckets", grids=grids or [None for _ in scores], scans=profile.scans(len(scores)))
    run.build("first_bins")
    if run.plan.job.counts_unranked:
        run.build("unranked_totals")
    return grids
