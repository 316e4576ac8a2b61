"""Picking one rule out of a published run."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from sqlcut.analyst import soundness
from sqlcut.db.database import Row
from sqlcut.errors import InputError, suggest
from sqlcut.job.methods import METHODS
from sqlcut.outputs import stored_rules
from sqlcut.outputs.result import Result
from sqlcut.outputs.stored_rules import has_rule, option_row, rows_of
from sqlcut.rule.as_json import from_json
from sqlcut.rule.reasons import Reasons
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import cutoffs_in_words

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
    option: str | None = None

    def is_met_by(self, signed: "Choice", run: Result) -> bool:
        """Whether it asks for nothing but what is so of a signed option. A scheduled job may name its score."""
        assert signed.option
        score = option_row(run, signed.option, signed.scenario)["score"]
        asked = Choice(self.score or score, self.scenario or signed.scenario, option=self.option or signed.option)
        is_plain = self == Choice(self.score, self.scenario, option=self.option)
        return is_plain and asked == replace(signed, score=score)

    def is_of_chosen_cutoffs(self, run: Result) -> bool:
        """These are what an approval without an option signs. A score's own option is one of them."""
        if self.option in run.manifest["scores"]:
            return True
        return self in (Choice(self.score, self.scenario, method) for method in (None, run.manifest["chosen_method"]))


@dataclass(frozen=True)
class Chosen:
    """A rule, and what its run says of it."""

    rule: Rule
    scenario: str
    description: str
    warnings: list[str] = field(default_factory=list)
    objections: dict[str, str] = field(default_factory=dict)
    """Why it should not be used, by code."""
    has_band: bool = False
    """Whether it may refer, although its band could be empty."""
    no_fallback: str = "the whole book has no cut-off to fall back on."
    """What stands in the way of an unseen segment, if the rule has no cut-off for one."""
    reasons: Reasons | None = None

    @property
    def decisions(self) -> tuple[str, ...]:
        """Those that are counted even when no one gets them."""
        return ("accept", *(["refer"] if self.has_band else []), "reject", "no_score")


def choose(run: Result, choice: Choice) -> Chosen:
    """`run` is as `for_deciding` opens it."""
    chooser = (
        _per_loan if choice.rule is not None else _matrix if choice.matrix else _refer if choice.refer else _cutoff
    )
    chosen = chooser(run, choice) if choice.option is None else _option(run, choice.option, choice)
    rule = chosen.rule
    after = f", after the knock-outs {', '.join(each.name for each in rule.knockouts)}" if rule.knockouts else ""
    return replace(
        chosen,
        description=chosen.description + after,
        objections=soundness.of_protected(run, rule) | chosen.objections,
        reasons=None if rule.cutoff_sql else _reasons(run, chosen),
    )


def _reasons(run: Result, chosen: Chosen) -> Reasons | None:
    """Those of the first trained score."""
    if "model_reasons" not in run.tables:
        return None
    for score in chosen.rule.scores:
        if terms := rows_of(run, "model_reasons", score=score.name, scenario=chosen.scenario):
            return Reasons(rows_of(run, "model_scores", score=score.name)[0]["formula_sql"], terms)
    return None


def _option(run: Result, name: str, choice: Choice) -> Chosen:
    if choice != Choice(scenario=choice.scenario, option=name):
        raise InputError("--option names a whole rule. It takes only --scenario.")
    row = option_row(run, name, choice.scenario)
    rule = from_json(row["rule_json"])
    words = cutoffs_in_words(rule).get("") or f"a cut-off for each {row['segment_by']}"
    words += f", and for a test {cutoffs_in_words(rule)['a test']}" if rule.test else ""
    objections, warnings = soundness.of_option(run, row)
    return Chosen(
        rule,
        row["scenario"],
        f"{words} (option {name}, scenario {row['scenario']})",
        warnings,
        objections,
        has_band=rule.refers or row["kind"].endswith("refer"),
    )


def _cutoff(run: Result, choice: Choice) -> Chosen:
    manifest = run.manifest
    name = _pick("--score", choice.score, manifest["scores"])
    scenario = _pick("--scenario", choice.scenario, manifest["scenarios"])
    if choice.shared_limit and choice.method:
        raise InputError("--shared-limit has cut-offs of its own, so it takes no --method.")
    if choice.shared_limit and "allocation" not in run.tables:
        raise InputError("--shared-limit needs a run whose job has both [constraints] and columns.segments.")
    rows = rows_of(run, "cutoffs", score=name, scenario=scenario)
    method = "constrained" if choice.shared_limit else choice.method or manifest["chosen_method"]
    method = _pick("--method", method, dict.fromkeys(row["method"] for row in rows))
    rows = [row for row in rows if row["method"] == method]
    book = next(row for row in rows if row["segment_by"] == "all")
    description = f"score {name}, scenario {scenario}, method {'shared_limit' if choice.shared_limit else method}"
    chosen = Chosen(stored_rules.at_cutoff(run, book), scenario, description)
    if "no_payoffs" in manifest["warning_codes"] and METHODS[method].needs_payoffs:
        chosen = replace(chosen, objections={"no_payoffs": run.warnings[manifest["warning_codes"].index("no_payoffs")]})
        if book["status"] == "no_payoffs":
            return chosen
    if choice.segment_by is None and not choice.shared_limit:
        if not has_rule(book):
            raise InputError(f"There is no usable cut-off for {description}: {_why(book)}. {_mend(book)}")
        words = cutoffs_in_words(chosen.rule)[""]
        return replace(chosen, description=f"{words} ({description})", warnings=_warnings([book]))
    segment_by = _pick("--segment-by", choice.segment_by, manifest["segments"])
    table = "allocation" if choice.shared_limit else "segment_gains"
    judged = rows_of(run, table, score=name, scenario=scenario, segment_by=segment_by)
    doubts = soundness.of_status(f"The cut-offs by {segment_by}", judged, table)
    chosen = replace(chosen, objections=chosen.objections | doubts)
    return _by_segment(run, chosen, segment_by, judged if choice.shared_limit else rows, book)


def _by_segment(run: Result, chosen: Chosen, segment_by: str, rows: list[Row], book: Row) -> Chosen:
    # A segment with no training accounts is as good as unseen.
    rows = [row for row in rows if row["segment_by"] == segment_by and row["status"] != "no_accounts"]
    if unusable := [row for row in rows if not has_rule(row)]:
        listed = "; ".join(f"{_place(row)} ({_why(row)})" for row in unusable[:8])
        raise InputError(f"There is no usable cut-off for {chosen.description} in: {listed}. {_mend(unusable[0])}")
    return replace(
        chosen,
        rule=stored_rules.by_segment(run, book, segment_by, rows),
        description=f"a cut-off for each {segment_by} ({chosen.description})",
        no_fallback=f"the whole book has no cut-off to fall back on: {_why(book)}.",
        warnings=_warnings([*rows, book]),
    )


def _refer(run: Result, choice: Choice) -> Chosen:
    if choice != Choice(choice.score, choice.scenario, refer=True):
        raise InputError("--refer has cut-offs of its own, for the whole book. It takes only --score and --scenario.")
    if "refer_bands" not in run.tables:
        raise InputError("--refer needs a run whose job has [refer].")
    name = _pick("--score", choice.score, run.manifest["scores"])
    scenario = _pick("--scenario", choice.scenario, run.manifest["scenarios"])
    [band], place = rows_of(run, "refer_bands", score=name, scenario=scenario), f"score {name}, scenario {scenario}"
    if band["decision_sql"] is None:
        raise InputError(f"There is no refer band for {place}: {_why(band)}. See the table refer_bands.")
    rule = stored_rules.with_band(run, band)
    return Chosen(
        rule,
        scenario,
        f"{cutoffs_in_words(rule)['']} ({place}, refer band)",
        _status_warnings("refer band", band["status"], "refer_bands"),
        soundness.of_status("The refer band's cut-offs", [band], "refer_bands"),
        has_band=True,
    )


def _matrix(run: Result, choice: Choice) -> Chosen:
    if choice != Choice(scenario=choice.scenario, matrix=True):
        raise InputError("--matrix names a whole rule, on its own two scores. It takes only --scenario.")
    if "matrix" not in run.tables:
        raise InputError("--matrix needs a run whose job has [matrix].")
    scenario = _pick("--scenario", choice.scenario, run.manifest["scenarios"])
    [found] = rows_of(run, "matrix_summary", scenario=scenario)
    description = f"the matrix of {found['row_score']} by {found['column_score']} (scenario {scenario})"
    if found["accept_sql"] is None:
        raise InputError(f"No staircase of {description} meets the constraints. Loosen [constraints].")
    return Chosen(
        stored_rules.of_matrix(run, found),
        scenario,
        description,
        _status_warnings("matrix", found["status"], "matrix_summary"),
        soundness.of_status("The matrix's cells", [found], "matrix_summary"),
    )


def _per_loan(run: Result, choice: Choice) -> Chosen:
    if choice != Choice(rule=choice.rule):
        raise InputError("--rule names a whole rule. Leave out the options that choose a cut-off.")
    if "rules" not in run.tables:
        raise InputError("--rule needs a run whose job has [rules].")
    rows = {row["rule"]: row for row in rows_of(run, "rules")}
    row = rows[_pick("--rule", choice.rule, rows)]
    if row["status"] == "infeasible":
        raise InputError(f"No shift of the rule {row['rule']} meets the constraints. Loosen [constraints].")
    return Chosen(
        stored_rules.per_loan(run, row),
        row["scenario"],
        f"a cut-off for each loan (rule {row['rule']}, scenario {row['scenario']})",
        _status_warnings("rule", row["status"], "rules"),
        soundness.of_status("The rule's cut-offs", [row], "rules"),
    )


def _status_warnings(subject: str, status: str, table: str) -> list[str]:
    return (
        [] if status in ("ok", *soundness.STATUSES) else [f"The {subject}'s status is {status}. See the table {table}."]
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


def _why(row: Row) -> str:
    return "none meets the constraints" if row["status"] == "infeasible" else f"its status is {row['status']}"


def _mend(row: Row) -> str:
    return f"{'Loosen [constraints], or choose' if row['status'] == 'infeasible' else 'Choose'} another --method."


def _place(row: Row) -> str:
    return "the whole book" if row["segment_by"] == "all" else f"{row['segment_by']} = {row['segment']!r}"


def _warnings(rows: list[Row]) -> list[str]:
    warnings = []
    for status in dict.fromkeys(row["status"] for row in rows if row["status"] not in _SOUND and has_rule(row)):
        places = [_place(row) for row in rows if row["status"] == status]
        listed = ", ".join(places[:8]) + (f" and {len(places) - 8} more" if len(places) > 8 else "")
        warnings.append(f"The cut-off for {listed} {_WARNINGS.get(status, 'needs a look')} ({status}).")
    return warnings
