"""What the summary says of many cut-offs against one."""

from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.outputs.summary.words import line, money

_VERDICTS = {
    "ok": "a real gain",
    "gain_is_luck": "cannot be told from luck",
    "no_gain": "no gain",
    "infeasible": "they do not meet the limits",
}


def segment_gains(rows: list[Row]) -> Iterator[str]:
    """From one score's and scenario's rows of `segment_gains`."""
    for row in (row for row in rows if row["gain"] is not None):
        gain = gain_words(row["gain"], row["holdout_gain"], row["status"])
        yield line("Segments", f"a cut-off for each {row['segment_by']} earns {gain}")


def allocation(rows: list[Row]) -> Iterator[str]:
    """From one score's and scenario's rows of `allocation`."""
    for segment_by in dict.fromkeys(row["segment_by"] for row in rows):
        own = [row for row in rows if row["segment_by"] == segment_by]
        statuses, row = {row["status"] for row in own}, own[0]
        if "infeasible" in statuses or row["book_profit"] is None:
            yield line("Shared limit", f"no cut-offs by {segment_by} were found that meet the limits together")
            continue
        yield line(
            "Shared limit",
            f"with the limits on the whole book only, cut-offs by {segment_by} earn {money(row['book_profit'])}: "
            "see the table allocation",
        )
        if (gain := row["gain_over_uniform"]) is not None:
            status = "gain_is_luck" if "gain_is_luck" in statuses else "ok" if gain > 0 else "no_gain"
            yield line("", "that is " + gain_words(gain, row["holdout_gain_over_uniform"], status))
        yield from broken_limits(row)


def broken_limits(row: Row) -> Iterator[str]:
    if row["holdout_breach"]:
        yield line("", f"on the holdout it breaks a limit beyond chance: {row['holdout_breach']}")


def gain_words(gain: float, holdout_gain: float | None, status: str | None, rival: str = "one cut-off") -> str:
    def against_one(amount: float) -> str:
        return f"{money(abs(amount))} {'less' if amount < 0 else 'more'}"

    held = "" if holdout_gain is None else f", and {against_one(holdout_gain)} on the holdout"
    verdict = f": {_VERDICTS.get(status, status.replace('_', ' '))}" if status else ""
    return f"{against_one(gain)} than {rival}{held}{verdict}"
