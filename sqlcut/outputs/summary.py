"""A run's decisions in the words of a credit manager."""

from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.errors import printable
from sqlcut.job.warning_codes import RunWarning
from sqlcut.plan.context import Run

_MOST_SEGMENTS = 12
_STATUS_WORDS = {
    "few_accounts": "rests on a handful of accounts: treat it as noise",
    "infeasible": "no cut-off meets the constraints: this is the nearest",
    "poor_fit": "the model does not fit the scores",
    "one_class": "the accounts are all good or all bad",
}


def summarise(run: Run, source_rows: int, warnings: list[RunWarning]) -> str:
    job, rows = run.plan.job, run.fetch("summary")
    lines = [f"{job.name}: {source_rows:,} rows"]
    for book in (row for row in rows if row["segment_by"] == "all"):
        lines += ["", *_book(book), *_outcomes(run, book)]
        segments = [
            r for r in rows if r is not book and (r["score"], r["scenario"]) == (book["score"], book["scenario"])
        ]
        lines += _segments(segments)
    if len(job.score_names) > 1 and not job.compare:
        lines += ["", "Add [compare] to the job to test the scores against each other and value the difference."]
    if warnings:
        lines += ["", f"Read the {len(warnings)} warning{'s' * (len(warnings) > 1)} before you use this."]
    return printable("\n".join(lines))


def line(title: str, text: str) -> str:
    return f"  {title:<14}{text}"


def _inferred(row: Row, prefix: str = "") -> str:
    seen = row[f"{prefix}seen_bad_rate"]
    so_far = "" if seen is None else f"; {seen:.1%} of the booked have gone bad so far"
    return f"{row[f'{prefix}inferred_share']:.0%} of these bads are expected, not seen{so_far}"


def _outcomes(run: Run, book: Row) -> Iterator[str]:
    def own(table: str) -> list[Row]:
        return [row for row in run.rows(table) if (row["score"], row["scenario"]) == (book["score"], book["scenario"])]

    job = run.plan.job
    for row in (row for row in own("reject_sensitivity") if row["is_assumed"]) if job.rejects else ():
        yield line(
            "Declined", f"taken to have {row['odds_multiplier']:g} times the odds of bad of like booked accounts"
        )
        loosening = f"going looser than today's cut-off of {_score(row['current_cutoff'] or 0)}"
        if row["chosen_break_even_multiplier"]:
            yield line(
                "",
                f"this rule beats today's unless their odds are over {row['chosen_break_even_multiplier']:.2g} times",
            )
        if row["status"] == "ok":
            yield line("", f"{loosening} stops paying when their odds reach {row['break_even_multiplier']:.2g} times")
        elif row["status"] != "no_rejects":
            yield line(
                "", f"{loosening} {'pays' if row['status'] == 'always_pays' else 'does not pay'} at any such odds"
            )
    if job.backtest:
        yield line(
            "Back-test", _backtest([row for row in own("backtest") if row["profit"] is not None], job.backtest.every)
        )


def _backtest(rows: list[Row], every: str) -> str:
    if not rows:
        return f"none: no {every} began with enough accounts at the end of the window"

    def total(name: str) -> str:
        return _money(sum(row[name] for row in rows))

    rivals = f"{total('profit_accept_all')} for accept-all"
    if rows[0]["profit_current"] is not None:
        wins, losses = (
            sum(sign * (row["profit"] - row["profit_current"]) > 1e-9 * abs(row["profit"]) for row in rows)
            for sign in (1, -1)
        )
        rivals = f"{total('profit_current')} at today's cut-off (ahead in {wins}, behind in {losses}), {rivals}"
    bads = [(row["bad_rate"] or 0) * row["accept_rate"] * row["applicants"] for row in rows]
    inferred = sum(row["inferred_share"] * own for row, own in zip(rows, bads, strict=True))
    return (
        f"{len(rows)} {every}{'s' * (len(rows) > 1)} earn {total('profit')}, against {rivals} and "
        f"{total('profit_hindsight')} in hindsight"
        + (f"; {inferred / sum(bads):.0%} of the bads are expected, not seen" if inferred else "")
    )


def _book(row: Row) -> Iterator[str]:
    auc = f", AUC {row['auc']:.3f}" if row["auc"] is not None else ""
    yield f"Score {row['score']}{auc}; scenario {row['scenario']}; method {row['method']}"
    yield line("Rule", _rule(row))
    if row["policy"] is None:
        return
    yield line("Accepts", f"{row['accept_rate']:.1%} of {row['accounts']:,} accounts{_bad_rate(row['bad_rate'])}")
    if row["inferred_share"]:
        yield line("Inferred", _inferred(row))
    if row["no_score"] != "exclude":
        yield line("No score", f"{row['no_score']}ed, whatever the cut-off")
    profit = f"{_money(row['profit'])}, against {_money(row['profit_accept_all'])} for accept-all"
    if row["current_profit"] is not None:
        today = row["current_label"] or _score(row["current_cutoff"], exact=True)
        profit += f" and {_money(row['current_profit'])} at today's cut-off of {today}"
    yield line("Profit", profit)
    if row["binding_constraint"]:
        cost = f", at a cost of {_money(row['constraint_cost'])}" if row["constraint_cost"] else ""
        yield line("Limited by", row["binding_constraint"] + cost)
    if row["near_optimal_low"] is not None:
        ends = (row[f"{end}_label"] or _score(row[f"near_optimal_{end}"]) for end in ("low", "high"))
        yield line("Near-optimal", "cut-offs from {} to {}".format(*ends))
    if row["profit_low"] is not None and row["policy"] != "reject_all":
        sure = f"95% interval for profit, less optimism, {_money(row['profit_low'])} to {_money(row['profit_high'])}"
        for rival, words in (("accept_all", "accept-all"), ("current", "today's")):
            if (chance := row[f"chance_beats_{rival}"]) is not None:
                sure += f"; {'over 99%' if chance > 0.99 else f'{chance:.0%}'} chance to beat {words}"
        yield line("How sure", sure)
    if row["holdout_profit"] is not None:
        accepts = f"accepts {row['holdout_accept_rate']:.1%} of {row['holdout_accounts']:,}"
        earns = f"{_money(row['holdout_profit'])}, against {_money(row['holdout_profit_accept_all'])} for accept-all"
        yield line("Holdout", f"{accepts}{_bad_rate(row['holdout_bad_rate'])}; profit {earns}")
        if row["holdout_inferred_share"]:
            yield line("", f"{_inferred(row, 'holdout_')}; that part comes from the training rows, and is no test")
    else:
        yield line("Holdout", "none: the cut-off is not tested on unseen accounts")


def _segments(rows: list[Row]) -> Iterator[str]:
    for row in rows[:_MOST_SEGMENTS]:
        figures = f"; accepts {row['accept_rate']:.1%}, profit {_money(row['profit'])}" if row["policy"] else ""
        yield f"    {row['segment_by']} = {row['segment']!r}: {_rule(row)}{figures}"
    if len(rows) > _MOST_SEGMENTS:
        yield f"    and {len(rows) - _MOST_SEGMENTS} more segments, in the table cutoffs"


def _rule(row: Row) -> str:
    if row["policy"] is None:
        return f"none ({row['status'].replace('_', ' ')})"
    if row["policy"] == "threshold" and row["cutoff_label"]:
        rule = f"accept when {row['score']} is {row['cutoff_label']} or better"
    elif row["policy"] == "threshold":
        rule = f"accept when {row['score']} {row['operator']} {_score(row['cutoff'], exact=True)}"
    else:
        rule = row["policy"].replace("_", " ")
    return f"{rule} ({_STATUS_WORDS[row['status']]})" if row["status"] in _STATUS_WORDS else rule


def _score(value: float, exact: bool = False) -> str:
    return repr(value).removesuffix(".0") if exact else f"{value:.6g}"


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if abs(amount) >= 1 or not amount else f"{amount:.3g}"


def _bad_rate(rate: float | None) -> str:
    return "" if rate is None else f", bad rate {rate:.1%}"
