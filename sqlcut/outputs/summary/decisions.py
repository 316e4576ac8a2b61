"""The summary of each score's and scenario's chosen rule."""

from collections.abc import Iterator

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.errors import printable
from sqlcut.job.option_list import deciding_scenario
from sqlcut.job.warning_codes import RunWarning
from sqlcut.outputs.summary import options, outcomes, plan, sharing, strategy
from sqlcut.outputs.summary.words import bad_rate, chance, line, money
from sqlcut.rule.words import in_full, meets

_MOST_SEGMENTS = 12
_STATUS_WORDS = {
    "few_accounts": "rests on a handful of accounts: treat it as noise",
    "like_accept_all": "as good as accepting all",
    "infeasible": "no cut-off meets the constraints: this is the nearest",
    "poor_fit": "the model does not fit the scores",
    "mean_payoffs": "the method ignores that payoffs vary with the score",
    "one_class": "no good or no bad has been seen among these accounts",
}


def summarise(run: Run, source_rows: int, warnings: list[RunWarning], first: list[str], last: list[str]) -> str:
    job, chosen = run.plan.job, run.fetch("summary")
    tables = {mart.name: run.rows(mart.name) for mart in run.marts}
    lines = [f"{job.name}: {source_rows:,} {'accounts' if job.has_counts else 'rows'}", *first]
    if allowed := [code for code in job.allowed if any(code == warning.code for warning in warnings)]:
        lines.append(f"Published despite {', '.join(allowed)}, by alerts.allow: the figures may be wrong.")
    lead, marks = options.recommendation(tables["options"], deciding_scenario(job))
    lines += lead
    for book in (row for row in chosen if row["segment_by"] == "all"):

        def own(rows: list[Row], book: Row = book) -> list[Row]:
            return [row for row in rows if (row["score"], row["scenario"]) == (book["score"], book["scenario"])]

        lines += ["", *_book(book, bool(job.knockouts), marks.get(book["scenario"], ""))]
        lines += strategy.knockouts(own(tables.get("waterfall", [])))
        lines += strategy.refer_band(own(tables.get("refer_bands", [])))
        assumed = job.rejects.odds_multiplier if job.rejects else None
        lines += outcomes.declined(own(tables.get("reject_sensitivity", [])), job.scores.get(book["score"]), assumed)
        if job.backtest:
            lines += outcomes.backtest(own(tables["backtest"]), job.backtest.every)
        lines += _segments([row for row in own(chosen) if row is not book], job.output.min_group)
        lines += sharing.segment_gains(own(tables.get("segment_gains", [])))
        lines += sharing.allocation(own(tables.get("allocation", [])))
    lines += strategy.matrix(tables.get("matrix_summary", []))
    lines += plan.plan(tables.get("plan", []), tables["options"])
    if len(job.score_names) > 1 and not job.compare:
        lines += ["", "Add [compare] to the job to test the scores against each other and value the difference."]
    return printable("\n".join([*lines, *last, *_warnings(warnings)]))


def _warnings(warnings: list[RunWarning]) -> list[str]:
    shown = sum(warning.is_in_summary for warning in warnings)
    words = [f"Read the {shown} warning{'s' * (shown > 1)} before you use this."] if shown else []
    if left := len(warnings) - shown:
        words.append(f"The table warnings has {left}{' more' * bool(shown)} about rules that no one chose.")
    return ["", " ".join(words)] if words else []


def _book(row: Row, has_knockouts: bool, mark: str) -> Iterator[str]:
    auc = f", AUC {row['auc']:.3f}" if row["auc"] is not None else ""
    yield f"Score {row['score']}{auc}; scenario {row['scenario']}; method {row['method']}{mark}"
    yield line("Rule", _rule(row))
    if row["policy"] is None:
        return
    if has_knockouts:
        yield line("", 'among those who pass the knock-outs, to whom "accept-all" and AUC refer too')
    if row["no_score"] != "exclude":
        yield line("No score", f"{row['no_score']}ed, whatever the cut-off")
    accepts = f"{row['accept_rate']:.1%} of {_counted(row['accounts'], row['applicants'], ' accounts')}"
    if f"{row['accept_rate_of_all']:.1%}" != f"{row['accept_rate']:.1%}":
        accepts += f" with a score ({row['accept_rate_of_all']:.1%} of all)"
    limited = f", loss rate {row['loss_rate']:.2%}" if row["limits_losses"] and row["loss_rate"] is not None else ""
    yield line("Accepts", accepts + bad_rate(row["bad_rate"]) + limited)
    if row["inferred_share"]:
        yield line("", outcomes.inferred(row))
    today = row["current_label"] or (in_full(row["current_cutoff"]) if row["current_cutoff"] is not None else "")
    yield line("Profit", _profit(row, "", row["current_profit"], f"today's cut-off of {today}"))
    if row["binding_constraint"]:
        cost = f", at a cost of {money(row['constraint_cost'])}" if row["constraint_cost"] else ""
        yield line("Limited by", row["binding_constraint"] + cost)
    if row["near_optimal_low"] is not None:
        low, high = (row[f"{end}_label"] or f"{row[f'near_optimal_{end}']:.6g}" for end in ("low", "high"))
        yield line("Near-optimal", f"only {low}" if low == high else f"cut-offs from {low} to {high}")
    if row["profit_low"] is not None and row["policy"] != "reject_all":
        yield from _how_sure(row)
    if row["holdout_profit"] is None:
        yield line("Holdout", "none: the cut-off is not tested on unseen accounts")
        return
    held = _counted(row["holdout_accounts"], row["holdout_applicants"])
    yield line("Holdout", f"accepts {row['holdout_accept_rate']:.1%} of {held}{bad_rate(row['holdout_bad_rate'])}")
    if row["holdout_inferred_share"]:
        yield line(
            "", f"{outcomes.inferred(row, 'holdout_')}. What is expected comes from the training rows, and is no test"
        )
    yield line("", "profit " + _profit(row, "holdout_", row["holdout_profit_current"], "today's"))
    if (current := row["holdout_profit_current"]) is not None and row["holdout_profit"] < current - 1e-9 * abs(current):
        yield line("", f"today's rule earns {money(current - row['holdout_profit'])} more there")


def _counted(accounts: int, weight: float, noun: str = "") -> str:
    """What a rate is of. Under weights, that is not the number of rows."""
    if abs(weight - accounts) <= 1e-9 * accounts:
        return f"{accounts:,}{noun}"
    return f"a weight of {money(weight)} in {accounts:,}{noun or ' accounts'}"


def _profit(row: Row, prefix: str, current: float | None, today: str) -> str:
    profit, each, for_all = (row[f"{prefix}profit{part}"] for part in ("", "_per_applicant", "_accept_all"))
    rivals = f"{money(for_all)} for accept-all" + ("" if current is None else f" and {money(current)} at {today}")
    return f"{money(profit)}, against {rivals}; {money(each)} an applicant"


def _how_sure(row: Row) -> Iterator[str]:
    interval = f"{money(row['profit_low'])} to {money(row['profit_high'])}"
    yield line("How sure", f"on a book like the training rows, {interval} (95%, less optimism)")
    for rival, words in (("accept_all", "accept-all"), ("current", "today's")):
        if (estimate := row[f"chance_beats_{rival}"]) is not None:
            held = row[f"holdout_profit_{rival}"]
            but = (
                ", but it does not on the holdout"
                if held is not None and row["holdout_profit"] < held - 1e-9 * abs(held)
                else ""
            )
            yield line("", f"{chance(estimate)} chance to beat {words} there{but}")


def _segments(rows: list[Row], min_group: int) -> Iterator[str]:
    """A segment of a few accounts is left out, since its profit would tell their outcomes."""
    shown = [row for row in rows if not 0 < row["accounts"] < min_group][:_MOST_SEGMENTS]
    for row in shown:
        figures = f"; accepts {row['accept_rate']:.1%}, profit {money(row['profit'])}" if row["policy"] else ""
        yield f"    {row['segment_by']} = {row['segment']!r}: {_rule(row)}{figures}"
    if left := len(rows) - len(shown):
        yield f"    and {left} more segment{'s' * (left > 1)}, in the table cutoffs"


def _rule(row: Row) -> str:
    if row["policy"] is None:
        return f"none ({row['status'].replace('_', ' ')})"
    if row["policy"] == "threshold":
        rule = f"accept when {row['score']} {meets(row['operator'], row['short_cutoff'], row['cutoff_label'])}"
    else:
        rule = row["policy"].replace("_", " ") + (" who have a score" if row["no_score"] != "exclude" else "")
    return f"{rule} ({_STATUS_WORDS[row['status']]})" if row["status"] in _STATUS_WORDS else rule
