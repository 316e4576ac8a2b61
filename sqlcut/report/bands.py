"""The strategy table's bands with their decisions. The band that holds the chosen cut-off is split there."""

from dataclasses import astuple, dataclass

import polars as pl

from sqlcut.db.database import Row
from sqlcut.report.figures import ScoreText

_CUMULATED = {
    "cumulative_accept_rate": "accept_rate",
    "cumulative_bad_rate": "bad_rate",
    "cumulative_inferred_share": "inferred_share",
    "cumulative_exposure": "accepted_exposure",
    "cumulative_profit": "profit",
}


@dataclass(frozen=True)
class _Sums:
    accounts: float
    applicants: float
    bads: float
    inferred: float
    declined: float
    exposure: float
    profit: float

    def __sub__(self, other: "_Sums") -> "_Sums":
        """A difference within rounding is none: else a half with no bads would have odds of billions."""
        pairs = zip(astuple(self), astuple(other), strict=True)
        return _Sums(*(0 if abs(mine - theirs) <= 1e-12 * abs(mine) else mine - theirs for mine, theirs in pairs))

    def figures(self, has_exposure: bool) -> Row:
        return {
            "accounts": self.accounts,
            "bad_rate": _ratio(self.bads, self.applicants),
            "odds": _ratio(self.applicants - self.bads, self.bads),
            "inferred_share": _ratio(self.inferred, self.bads),
            "seen_bad_rate": _ratio(self.bads - self.inferred, self.applicants - self.declined),
            "exposure": self.exposure if has_exposure else None,
            "profit": self.profit,
        }


def pooled(bands: list[Row], places: set[int]) -> list[Row]:
    """Bands that end only at `places`, which are numbers of accounts accepted. Any other joins the next."""
    result, members = [], []
    for band in bands:
        members.append(band)
        if band["cumulative_accounts"] in places:
            result.append(band if len(members) == 1 else _joined(members))
            members = []
    return result


def _joined(members: list[Row]) -> Row:
    sums = _Sums(*map(sum, zip(*(astuple(_sums(band, "", band["declined"] or 0)) for band in members), strict=True)))
    scores = [band[end] for band in members for end in ("score_low", "score_high")]
    own = {"applicants": sums.applicants, "bads": sums.bads, "declined": sums.declined, "is_pooled": True}
    span = {"score_low": min(scores), "score_high": max(scores)}
    return members[-1] | sums.figures(members[-1]["exposure"] is not None) | own | span


def decided(bands: list[Row], chosen: Row, curve: pl.DataFrame, score: ScoreText, places: set[int]) -> list[Row]:
    """One view's rows of `strategy_table`, best first. The last one that is accepted is marked."""
    rows: list[Row] = [band | {"scores": score.span(band["score_low"], band["score_high"])} for band in bands]
    accepted = chosen["accepted_accounts"]
    if accepted is None or not rows:
        return rows
    declined = curve["accepted_declined"][0] or 0
    result: list[Row] = []
    for band in rows:
        through = band["cumulative_accounts"]
        declined += band["declined"] or 0
        is_inside = through - band["accounts"] < accepted < through
        if is_inside and accepted not in places:
            result.append(band | {"decision": "accept in part", "is_marked": True})
        elif is_inside:
            worst = curve.filter(accepted_accounts=accepted)["cutoff"][0]
            result += _halves(band, declined, chosen, worst, score)
        else:
            decision = "accept" if through <= accepted else "reject"
            result.append(band | {"decision": decision, "is_marked": through == accepted})
    return result


def _halves(band: Row, declined: float, chosen: Row, worst: float, score: ScoreText) -> list[Row]:
    """The rejected half is what the band's own cut-off accepts and the chosen one does not. The other is the rest."""
    whole = _sums(band, "", band["declined"] or 0)
    at_cutoff = _Sums(
        chosen["accepted_accounts"],
        chosen["accepted"],
        chosen["accepted_bad"],
        chosen["accepted_bad"] * (chosen["inferred_share"] or 0),
        chosen["accepted_declined"] or 0,
        chosen["accepted_exposure"] or 0,
        chosen["profit"],
    )
    rejected = _sums(band, "cumulative_", declined) - at_cutoff
    if not rejected.bads < whole.bads - 1e-12 * band["cumulative_bads"]:
        rejected = _Sums(**vars(rejected) | {"bads": whole.bads, "inferred": whole.inferred})
    has_exposure = band["exposure"] is not None
    better, worse = _spans(band["score_low"], worst, band["score_high"], score)
    cumulated = {name: chosen[column] for name, column in _CUMULATED.items()}
    marks = {"scores": better, "decision": "accept", "is_marked": True}
    return [
        band | (whole - rejected).figures(has_exposure) | cumulated | marks,
        band | rejected.figures(has_exposure) | {"scores": worse, "decision": "reject", "is_split": True},
    ]


def _sums(band: Row, prefix: str, declined: float) -> _Sums:
    accounts, applicants, bads, share, exposure, profit = (
        band[prefix + name] or 0 for name in ("accounts", "applicants", "bads", "inferred_share", "exposure", "profit")
    )
    return _Sums(accounts, applicants, bads, bads * share, declined, exposure, profit)


def _spans(low: float, worst: float, high: float, score: ScoreText) -> tuple[str, str]:
    """The scores of each half. No table need hold the best score that is rejected, so that end is left open."""
    if score.direction > 0:
        rejected = score.span(low, worst - 1) if score.order else f"{score.short(low)} to under {score.short(worst)}"
        return score.span(worst, high), rejected
    rejected = score.span(worst + 1, high) if score.order else f"over {score.short(worst)} to {score.short(high)}"
    return score.span(low, worst), rejected


def _ratio(part: float, whole: float) -> float | None:
    return max(part, 0) / whole if whole > 1e-9 * abs(part) and whole > 0 else None
