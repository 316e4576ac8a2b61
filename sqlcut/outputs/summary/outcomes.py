"""What the summary says of outcomes that are not known."""

from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.job.schema import Score
from sqlcut.outputs.summary.words import line, money


def inferred(row: Row, prefix: str = "") -> str:
    seen = row[f"{prefix}seen_bad_rate"]
    so_far = "" if seen is None else f"; of the accepted that were booked, {seen:.1%} have gone bad so far"
    return f"{row[f'{prefix}inferred_share']:.0%} of these bads are expected, not seen{so_far}"


def declined(rows: list[Row], given: Score | None, elsewhere: float | None) -> Iterator[str]:
    """From one score's and scenario's rows of `reject_sensitivity`. A trained score is not `given`."""
    has_today = given and given.current_cutoff is not None
    rival = "today's" if has_today else "the worst score booked"
    for row in (row for row in rows if row["is_assumed"]):
        yield from _multiplier(row, given, elsewhere)
        if turn := row["chosen_break_even_multiplier"]:
            yield line("", f"this rule beats {rival} as long as their odds are under {turn:.2g} times")
        if row["status"] != "no_rejects":
            verdict = {"always_pays": "pays at any such odds", "never_pays": "does not pay at any such odds"}.get(
                row["status"]
            )
            verdict = verdict or f"stops paying when their odds reach {row['break_even_multiplier']:.2g} times"
            shown = _shown(row["current_cutoff"], given)
            start = f"of today's cut-off of {shown}" if has_today else f"past {rival}, {shown},"
            yield line("", f"any loosening {start} {verdict}")


def _multiplier(row: Row, given: Score | None, elsewhere: float | None) -> Iterator[str]:
    """`elsewhere` is the job's own multiplier."""
    times = "times the odds of bad of like booked accounts"
    if row["measured_multiplier"] is None:
        yield line("Declined", f"taken to have {row['odds_multiplier']:g} {times}")
        return
    interval = f"{row['measured_low']:.2f} to {row['measured_high']:.2f}"
    yield line("Declined", f"have {row['measured_multiplier']:.2f} {times} ({interval}, 95%)")
    reach = "" if row["test_down_to"] is None else f", down to {_shown(row['test_down_to'], given)}"
    rest = "the same" if elsewhere is None else f"{elsewhere:g} times"
    yield line(
        "", f"measured on a test of {row['test_accounts']:,.0f} accounts{reach}; beyond it, taken to have {rest}"
    )


def _shown(score: float, given: Score | None) -> str:
    return given.order[round(score) - 1] if given and given.order else f"{score:.6g}"


def backtest(rows: list[Row], every: str) -> Iterator[str]:
    """From one score's and scenario's rows of `backtest`."""
    rows = [row for row in rows if row["profit"] is not None]
    if not rows:
        yield line("Back-test", f"none: no {every} began with enough accounts at the end of the window")
        return

    def total(name: str) -> str:
        return money(sum(row[name] for row in rows))

    periods = f"{len(rows)} {every}s earn" if len(rows) > 1 else f"1 {every} earns"
    yield line(
        "Back-test",
        f"{periods} {total('profit')}, against {total('profit_accept_all')} for accept-all "
        f"and {total('profit_hindsight')} in hindsight",
    )
    if rows[0]["profit_current"] is not None:
        tally = "ahead of it in {}, behind in {}".format(*ahead_and_behind(rows, "profit_current"))
        yield line("", f"today's cut-off earns {total('profit_current')}: this job is {tally}")
    if unseen := share_inferred(rows):
        yield line("", f"{unseen:.0%} of those periods' bads are expected, not seen")


def ahead_and_behind(periods: list[Row], rival: str) -> tuple[int, int]:
    """In how many rows of `backtest` the job earns more than the column `rival`, and in how many less."""
    leads = [(row["profit"] - row[rival], 1e-9 * abs(row["profit"])) for row in periods]
    return sum(lead > slack for lead, slack in leads), sum(lead < -slack for lead, slack in leads)


def share_inferred(periods: list[Row]) -> float:
    """Of the bads accepted in these rows of `backtest`."""
    bads = [(row["bad_rate"] or 0) * row["accept_rate"] * row["applicants"] for row in periods]
    unseen = sum((row["inferred_share"] or 0) * own for row, own in zip(periods, bads, strict=True))
    return float(unseen and unseen / sum(bads))
