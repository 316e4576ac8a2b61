"""What the summary says of knock-outs, a refer band and a matrix."""

from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.outputs.summary.sharing import broken_limits, gain_words
from sqlcut.outputs.summary.words import bad_rate, line, money
from sqlcut.rule.words import meets

_VERDICTS = {
    "no_hits": "hits no one",
    "redundant": "declines no one whom the rest would accept",
    "few_accounts": "too few to judge",
    "mostly_inferred": "mostly inferred",
    "unclear": "cannot be told from chance",
}


def knockouts(rows: list[Row]) -> Iterator[str]:
    """From one score's and scenario's rows of `waterfall`."""

    def worth(saves: float) -> str:
        return f"{'costs' if saves < 0 else 'saves'} {money(abs(saves))}"

    for row in (row for row in rows if row["hits"] is not None):
        words = [f"{row['name']}{' (new)' * row['is_new']} stops {row['share'] or 0:.1%}{bad_rate(row['bad_rate'])}"]
        if row["status"] not in ("no_hits", "no_cutoff", "redundant"):
            held = "" if row["holdout_saves"] is None else f", and {worth(row['holdout_saves'])} on the holdout"
            words.append(worth(row["saves"]) + held)
        verdict = f" ({_VERDICTS[row['status']]})" if row["status"] in _VERDICTS else ""
        yield line("Knock-outs" if row["step"] == 1 else "", "; ".join(words) + verdict)


def refer_band(rows: list[Row]) -> Iterator[str]:
    """From one score's and scenario's row of `refer_bands`."""
    for row in rows:
        if not row["referred_accounts"]:
            yield line("Refer band", f"none: {why_no_band(row)}")
            yield from broken_limits(row)
            continue

        def at(end: str, row: Row = row) -> str:
            return meets(row["operator"], row[f"short_{end}_cutoff"], row[f"{end}_label"])

        outright = "" if row["accept_cutoff"] is None else f"accept when {row['score']} {at('accept')}, else "
        yield line(
            "Refer band",
            f"{outright}refer when {row['score']} {at('refer')}: {row['refer_rate']:.1%} are reviewed",
        )
        earns = f"if the underwriter is as assumed, that earns {money(row['profit'])} after costs"
        if (gain := row["gain_over_cutoff"]) is not None:
            earns += ": " + gain_words(
                gain, row["holdout_gain_over_cutoff"], None if row["status"] != "few_accounts" else row["status"]
            )
        yield line("", earns)
        yield from broken_limits(row)


def why_no_band(row: Row) -> str:
    """Under a limit, an empty band does not show that reviews would not pay."""
    if row["profit"] is None or row["status"] in ("infeasible", "no_accounts"):
        return str(row["status"].replace("_", " "))
    return (
        f"no band that fits within {row['limited_to']} would pay" if row["limited_to"] else "no review pays for itself"
    )


def matrix(rows: list[Row]) -> Iterator[str]:
    """From `matrix_summary`."""
    for row in rows:
        yield from ("", f"Matrix of {row['row_score']} by {row['column_score']}; scenario {row['scenario']}")
        if row["accept_sql"] is None:
            yield line("Rule", "none: no staircase was found that meets the constraints")
            continue
        yield line("Accepts", f"{row['accept_rate'] or 0:.1%}{bad_rate(row['bad_rate'])}: see the table matrix")
        yield line("Profit", money(row["profit"] or 0))
        if row["gain"] is not None:
            status = None if row["status"] == "breaks_limits_on_holdout" else row["status"]
            gain = gain_words(row["gain"], row["holdout_gain"], status, f"{row['better_score']} alone")
            yield line("Gain", gain)
            if row["gain"] > 0 and row["optimism"] is not None:
                yield line("", f"choosing the cells on these rows flatters it by about {money(row['optimism'])}")
        yield from broken_limits(row)
