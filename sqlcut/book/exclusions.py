"""The rows that each score leaves out, and whether a run may go on without them."""

import math
from dataclasses import dataclass, fields

from sqlcut.book.context import Run
from sqlcut.book.profile import BY_DESIGN, Profile, count_faults
from sqlcut.db.database import Row
from sqlcut.errors import InputError
from sqlcut.rule.parts import Score

_NO_SCORE = ("missing_score", "special_code")
_NOT_APPLICANTS = ("zero_weight", *BY_DESIGN)
_MENDS = {
    "missing_date": "maturity.opened",
    "missing_term": "maturity.term",
    "missing_outcome": "columns.bad",
    "missing_weight": "columns.weight",
    "missing_payoff": "columns.profit and the scenarios",
}


@dataclass(frozen=True)
class RowFault:
    score_id: int
    reason: str
    accounts: int
    applicants: float | None
    booked: float | None
    bads: float | None
    exposure: float | None


def count_exclusions(run: Run, profile: Profile, scores: list[Score]) -> set[str]:
    """Sum the rows that are in no bin, scanning only when there are some, and judge the share that is left out.

    Returns the scores that some usable rows lack.
    """
    binned = {row["score_id"]: row["accounts"] for row in run.fetch("binned_accounts")}
    partial = [score_id for score_id in binned if binned[score_id] < profile.usable]
    if profile.faults is not None and len(scores) == len(run.plan.given_scores):
        faults = profile.faults
    elif partial or profile.usable < profile.rows:
        faults = count_faults(run, "scored_accounts" if run.plan.job.models else "accounts", scores)
    else:
        faults = []
    faults = [row for row in faults if row["reason"] not in _NO_SCORE or scores[row["score_id"]].no_score == "exclude"]
    names = [field.name for field in fields(RowFault)]
    run.put("left_out_rows", RowFault, [RowFault(*(row[name] for name in names)) for row in faults])
    for score_id, score in enumerate(scores):
        counts = {row["reason"]: row["accounts"] for row in faults if row["score_id"] == score_id}
        present = profile.rows - sum(counts.pop(reason, 0) for reason in _NOT_APPLICANTS)
        if score.no_score != "exclude" and not binned[score_id]:
            raise InputError(f"scores.{score.name}: no usable row has this score. Check its column and special_codes.")
        if not counts:
            continue
        left_out, limit = sum(counts.values()), run.plan.job.source.max_excluded_share
        reasons = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in counts.items())
        told = f"{left_out:,} of {present:,} rows ({left_out / present:.1%}) are left out: {reasons}"
        if left_out > limit * present or left_out == present:
            keys = dict.fromkeys(_MENDS.get(reason, f"scores.{score.name}") for reason in counts)
            raise InputError(
                f"scores.{score.name}: {told}. That is above source.max_excluded_share ({limit:g}). "
                f"Check {' and '.join(keys)}, drop the rows with source.where, or raise the limit."
            )
        _warn(run, score, [row for row in faults if row["score_id"] == score_id], told, present)
    return {scores[score_id].name for score_id in partial}


def _shares(run: Run, faults: list[Row], usable: Row) -> dict[str, float]:
    """What these rows hold of the book's bads, weight and exposure."""
    shares = {}
    for name, total, words in (
        ("bads", "bads", "bads"),
        ("applicants", "applicants", "weight"),
        ("exposure", "total_exposure", "exposure"),
    ):
        # The profile has counted the rows that lack only this score.
        whole = (usable[total] or 0) + sum(row[name] or 0 for row in faults if row["reason"] not in _NO_SCORE)
        if whole > 0 and (name != "applicants" or run.plan.columns["weight"]):
            shares[words] = sum(row[name] or 0 for row in faults) / whole
    return shares


def _is_biased(shares: dict[str, float], rows: int, present: int) -> bool:
    """Whether so many rows hold more than their part, by a wide margin and by more than chance."""
    part = rows / present
    return any(share > max(2 * part, part + 0.05, part + 4 * math.sqrt(rows) / present) for share in shares.values())


def _is_mostly_bad(fault: Row, usable: Row) -> bool:
    bad_rate = (fault["bads"] or 0) / (fault["applicants"] or 1)
    return bool(fault["accounts"] >= 10 and bad_rate > (2 + usable["bads"] / usable["applicants"]) / 3)


def _spares_bads(run: Run, faults: list[Row], usable: Row, present: int) -> bool:
    """Whether many rows lack a payoff, and they are nearly all goods."""
    unpaid = [row for row in faults if row["reason"] == "missing_payoff"]
    part = sum(row["accounts"] for row in unpaid) / present
    is_many = part > 0.05 and part * usable["bad_accounts"] > 30
    return bool(is_many and _shares(run, unpaid, usable).get("bads", part) < part / 3)


def _warn(run: Run, score: Score, faults: list[Row], told: str, present: int) -> None:
    """Say what the rows were worth, since a few can hold most of the bads or the money."""
    [usable] = run.fetch("findings")
    faults = [row for row in faults if row["reason"] not in _NOT_APPLICANTS]
    shares = _shares(run, faults, usable)
    held = ", ".join(f"{share:.1%} of the {words}" for words, share in shares.items() if share)
    unpaid = [
        f"scenarios.{scenario.name}" if scenario.name != "observed" else "columns.profit"
        for row in faults
        for i, scenario in enumerate(run.plan.scenarios)
        if row["reason"] == "missing_payoff" and row[f"unpaid_{i}"]
    ]
    message = f"Score {score.name}: {told}." + (f" They hold {held}." if held else "")
    if unpaid and len(run.plan.scenarios) > len(unpaid):
        message += (
            f" The payoffs are missing in {' and '.join(unpaid)}, which costs the other scenarios those rows too."
        )
    # The rule accepts no one without a score, so its figures are right without them, unless default wipes the score.
    decided = [row for row in faults if row["reason"] not in _NO_SCORE or _is_mostly_bad(row, usable)]
    is_biased = _is_biased(_shares(run, decided, usable), sum(row["accounts"] for row in decided), present)
    if is_biased or _spares_bads(run, decided, usable, present):
        keys = " and ".join(dict.fromkeys(_MENDS.get(row["reason"], f"scores.{score.name}") for row in decided))
        run.warn("biased_exclusions", f"{message} Fill in what they lack, in the source or in {keys}.")
        return
    lacks_score = any(row["reason"] in _NO_SCORE for row in faults)
    mend = f'Set scores.{score.name}.no_score to "reject" or "accept"' if lacks_score else "Fill in what they lack"
    if _is_biased(shares, sum(row["accounts"] for row in faults), present):
        message += " The figures are not those of the whole book."
    run.warn("rows_left_out", f"{message} {mend}, or see the table exclusions.")
