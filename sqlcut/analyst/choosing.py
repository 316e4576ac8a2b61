"""Picking one rule out of a published run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from sqlcut.analyst import soundness
from sqlcut.db.database import Database, Row, connect
from sqlcut.db.quoting import identifier, literal
from sqlcut.db.sql_text import names_in
from sqlcut.economics.loan_macros import expand_macros, loan_macros
from sqlcut.errors import InputError, suggest
from sqlcut.job.methods import METHODS
from sqlcut.job.models import Loans
from sqlcut.outputs.result import Result
from sqlcut.outputs.stored import stored_rows
from sqlcut.outputs.summary.words import passes
from sqlcut.outputs.upgrading import upgraded_for_deciding
from sqlcut.rule.parts import Score
from sqlcut.rule.reasons import Reasons
from sqlcut.rule.stored import Rule, StoredKnockout

_SOUND = ("ok", "like_accept_all", *soundness.STATUSES)
_WARNINGS = {
    "few_accounts": "rests on a handful of accounts: treat it as noise",
    "mean_payoffs": "uses mean payoffs, though they vary with the score",
    "one_class": "rests on accounts among which no good or no bad has been seen",
    "poor_fit": "comes from a model that does not fit the scores",
}


@dataclass(frozen=True)
class Choice:
    """Which rule is asked for. What is left out must be the only one there is, or the job's own choice."""

    score: str | None = None
    scenario: str | None = None
    method: str | None = None
    segment_by: str | None = None
    shared_limit: bool = False
    rule: str | None = None
    refer: bool = False
    matrix: bool = False

    def is_signed_in(self, run: Result) -> bool:
        """An approval signs the chosen whole-book cut-offs, and no other rule of its run."""
        return self in (Choice(self.score, self.scenario, method) for method in (None, run.manifest["chosen_method"]))


def for_deciding(run: Result) -> Result:
    with connect() as connection:
        database = Database(connection)
        return replace(run, manifest=upgraded_for_deciding(run.manifest, database, partial(stored_rows, database, run)))


def choose(run: Result, choice: Choice) -> Rule:
    """The rule, behind the run's knock-outs. Today's policy lacks the new ones."""
    chooser = (
        _per_loan if choice.rule is not None else _matrix if choice.matrix else _refer if choice.refer else _cutoff
    )
    rule = chooser(run, choice)
    knockouts = [
        StoredKnockout(name, entry["sql"], entry["when_missing"], _columns_in(run, entry["sql"]))
        for name, entry in run.manifest["knockouts"].items()
        if not (entry["is_new"] and choice.method == "current")
    ]
    after = f", after the knock-outs {', '.join(each.name for each in knockouts)}" if knockouts else ""
    return replace(
        rule,
        knockouts=knockouts,
        scope=run.manifest["scope"],
        description=rule.description + after,
        objections=soundness.of_protected(run, rule) | rule.objections,
    )


def _columns_in(run: Result, sql: str) -> list[str]:
    return [name for name in run.manifest["rule_columns"] if name.lower() in names_in(sql)]


def _on_score(run: Result, name: str, scenario: str) -> Rule:
    """What every rule on this score has. It accepts nobody yet."""
    score = run.manifest["scores"][name]
    reasons = None
    if "model_reasons" in run.tables and (terms := _own_rows(run, "model_reasons", name, scenario)):
        reasons = Reasons(next(row["formula_sql"] for row in _rows(run, "model_scores") if row["score"] == name), terms)
    return Rule(
        f"score {name}, scenario {scenario}",
        score["sql"],
        score["operator"],
        "null",
        name=name,
        graded=_graded(run, name) if score["order"] else None,
        trusted=score["trusted"] and tuple(score["trusted"]),
        without_score="no_score" if score["no_score"] == "exclude" else score["no_score"],
        reasons=reasons,
    )


def _cutoff(run: Result, choice: Choice) -> Rule:
    manifest = run.manifest
    name = _pick("--score", choice.score, manifest["scores"])
    scenario = _pick("--scenario", choice.scenario, manifest["scenarios"])
    if choice.shared_limit and choice.method:
        raise InputError("--shared-limit has cut-offs of its own, so it takes no --method.")
    if choice.shared_limit and "allocation" not in run.tables:
        raise InputError("--shared-limit needs a run whose job has both [constraints] and columns.segments.")
    rows = _own_rows(run, "cutoffs", name, scenario)
    method = "constrained" if choice.shared_limit else choice.method or manifest["chosen_method"]
    method = _pick("--method", method, dict.fromkeys(row["method"] for row in rows))
    rows = [row for row in rows if row["method"] == method]
    book, rule = next(row for row in rows if row["segment_by"] == "all"), _on_score(run, name, scenario)
    description = f"{rule.description}, method {'shared_limit' if choice.shared_limit else method}"
    rule = replace(rule, description=description, cutoff_sql=literal(book["cutoff"]))
    if "no_payoffs" in manifest["warning_codes"] and METHODS[method].needs_payoffs:
        lack = {"no_payoffs": run.warnings[manifest["warning_codes"].index("no_payoffs")]}
        if book["status"] == "no_payoffs":
            return replace(rule, objections=lack)
        rule = replace(rule, objections=lack)
    if choice.segment_by is None and not choice.shared_limit:
        if not _is_usable(book):
            raise InputError(f"There is no usable cut-off for {description}: {_why(book)}. {_mend(book)}")
        # The short cut-off accepts the same accounts of the run, but not always the same applicants.
        cutoff, label = book["cutoff"], book["cutoff_label"]
        words = "reject all" if cutoff is None else f"accept when {name} {passes(rule.operator, cutoff, label)}"
        return replace(rule, description=f"{words} ({description})", warnings=_warnings([book]))
    segment_by = _pick("--segment-by", choice.segment_by, manifest["segments"])
    table = "allocation" if choice.shared_limit else "segment_gains"
    judged = [row for row in _own_rows(run, table, name, scenario) if row["segment_by"] == segment_by]
    doubts = soundness.of_status(f"The cut-offs by {segment_by}", judged, table)
    rule = replace(rule, objections=rule.objections | doubts)
    return _by_segment(run, rule, segment_by, judged if choice.shared_limit else rows, book)


def _refer(run: Result, choice: Choice) -> Rule:
    if choice != Choice(choice.score, choice.scenario, refer=True):
        raise InputError("--refer has cut-offs of its own, for the whole book. It takes only --score and --scenario.")
    if "refer_bands" not in run.tables:
        raise InputError("--refer needs a run whose job has [refer].")
    name = _pick("--score", choice.score, run.manifest["scores"])
    scenario = _pick("--scenario", choice.scenario, run.manifest["scenarios"])
    [band], rule = _own_rows(run, "refer_bands", name, scenario), _on_score(run, name, scenario)
    if band["decision_sql"] is None:
        raise InputError(f"There is no refer band for {rule.description}: {_why(band)}. See the table refer_bands.")
    ends = [
        f"{end} when {name} {passes(rule.operator, band[f'{end}_cutoff'], band[f'{end}_label'])}"
        for end in ("accept", "refer")[: 1 + bool(band["referred_accounts"])]
        if band[f"{end}_cutoff"] is not None
    ]
    return replace(
        rule,
        description=f"{', else '.join(ends) or 'reject all'} ({rule.description}, refer band)",
        cutoff_sql=literal(band["accept_cutoff"]),
        refer_cutoff_sql=literal(band["refer_cutoff"]),
        warnings=_status_warnings("refer band", band["status"], "refer_bands"),
        objections=soundness.of_status("The refer band's cut-offs", [band], "refer_bands"),
    )


def _matrix(run: Result, choice: Choice) -> Rule:
    if choice != Choice(scenario=choice.scenario, matrix=True):
        raise InputError("--matrix names a whole rule, on its own two scores. It takes only --scenario.")
    if "matrix" not in run.tables:
        raise InputError("--matrix needs a run whose job has [matrix].")
    scenario = _pick("--scenario", choice.scenario, run.manifest["scenarios"])
    [found] = [row for row in _rows(run, "matrix_summary") if row["scenario"] == scenario]
    description = f"the matrix of {found['row_score']} by {found['column_score']} (scenario {scenario})"
    if found["accept_sql"] is None:
        raise InputError(f"No staircase of {description} meets the constraints. Loosen [constraints].")
    rows, columns = (_on_score(run, found[key], scenario) for key in ("row_score", "column_score"))
    return replace(
        rows,
        description=description,
        beside=columns,
        accept_sql=found["accept_sql"],
        reasons=rows.reasons or columns.reasons,
        warnings=_status_warnings("matrix", found["status"], "matrix_summary"),
        objections=soundness.of_status("The matrix's cells", [found], "matrix_summary"),
    )


def _status_warnings(subject: str, status: str, table: str) -> list[str]:
    return (
        [] if status in ("ok", *soundness.STATUSES) else [f"The {subject}'s status is {status}. See the table {table}."]
    )


def _by_segment(run: Result, rule: Rule, segment_by: str, rows: list[Row], book: Row) -> Rule:
    # A segment with no training accounts is as good as unseen.
    rows = [row for row in rows if row["segment_by"] == segment_by and row["status"] != "no_accounts"]
    if unusable := [row for row in rows if not _is_usable(row)]:
        listed = "; ".join(f"{_place(row)} ({_why(row)})" for row in unusable[:8])
        raise InputError(f"There is no usable cut-off for {rule.description} in: {listed}. {_mend(unusable[0])}")
    return replace(
        rule,
        description=f"a cut-off for each {segment_by} ({rule.description})",
        segment_sql=run.manifest["segments"][segment_by],
        segment_cutoffs={row["segment"]: row["cutoff"] for row in rows},
        no_fallback=None if _is_usable(book) else f"the whole book has no cut-off to fall back on: {_why(book)}.",
        warnings=_warnings([*rows, book]),
    )


def _per_loan(run: Result, choice: Choice) -> Rule:
    if choice != Choice(rule=choice.rule):
        raise InputError("--rule names a whole rule. Leave out the options that choose a cut-off.")
    if "rules" not in run.tables:
        raise InputError("--rule needs a run whose job has [rules].")
    rows = {row["rule"]: row for row in _rows(run, "rules")}
    row = rows[_pick("--rule", choice.rule, rows)]
    if row["status"] == "infeasible":
        raise InputError(f"No shift of the rule {row['rule']} meets the constraints. Loosen [constraints].")
    description = f"a cut-off for each loan (rule {row['rule']}, scenario {row['scenario']})"
    return Rule(
        description,
        row["score_sql"],
        ">",
        row["cutoff_sql"],
        is_per_loan=True,
        warnings=_status_warnings("rule", row["status"], "rules"),
        objections=soundness.of_status("The rule's cut-offs", [row], "rules"),
    )


def _pick(option: str, asked: str | None, choices: Iterable[str]) -> str:
    names = list(choices)
    if not names:
        raise InputError(f"{option}: the run has nothing to choose from. Add it to the job, and run that again.")
    if asked is None and len(names) > 1:
        raise InputError(f"The run has several, so give {option}. Choose from: {', '.join(names)}.")
    if asked is not None and asked not in names:
        raise InputError(f'{option}: the run has no "{asked}". {suggest(asked, names)}')
    return names[0] if asked is None else asked


def _rows(run: Result, table: str) -> list[Row]:
    with connect() as connection:
        return stored_rows(Database(connection), run, table)


def _own_rows(run: Result, table: str, score: str, scenario: str) -> list[Row]:
    return [row for row in _rows(run, table) if (row["score"], row["scenario"]) == (score, scenario)]


def _graded(run: Result, name: str) -> Score:
    """The grade before it is numbered. The numbered score is NULL for an unknown grade and for a special code alike."""
    job = run.manifest["job"]
    settings = job["scores"][name]
    value = settings["column"]
    column = next((c for c in run.manifest["rule_columns"] if c.lower() == value.strip().lower()), None)
    macros = loan_macros(Loans.model_validate(job.get("loans") or {}))
    sql = identifier(column) if column else f"({expand_macros(value, macros)}\n)"
    return Score(name, sql, order=settings["order"], special_codes=settings.get("special_codes", []))


def _is_usable(row: Row) -> bool:
    return row["status"] != "infeasible" and (row["cutoff"] is not None or row["policy"] == "reject_all")


def _why(row: Row) -> str:
    return "none meets the constraints" if row["status"] == "infeasible" else f"its status is {row['status']}"


def _mend(row: Row) -> str:
    return f"{'Loosen [constraints], or choose' if row['status'] == 'infeasible' else 'Choose'} another --method."


def _place(row: Row) -> str:
    return "the whole book" if row["segment_by"] == "all" else f"{row['segment_by']} = {row['segment']!r}"


def _warnings(rows: list[Row]) -> list[str]:
    warnings = []
    for status in dict.fromkeys(row["status"] for row in rows if row["status"] not in _SOUND and _is_usable(row)):
        places = [_place(row) for row in rows if row["status"] == status]
        listed = ", ".join(places[:8]) + (f" and {len(places) - 8} more" if len(places) > 8 else "")
        warnings.append(f"The cut-off for {listed} {_WARNINGS.get(status, 'needs a look')} ({status}).")
    return warnings
