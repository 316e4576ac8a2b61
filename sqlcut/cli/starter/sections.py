"""The lines of each section of the proposed job."""

import re
from collections.abc import Iterator

import numpy as np

from sqlcut.cli.starter import words
from sqlcut.cli.starter.outcome import Outcome
from sqlcut.cli.starter.roles import Roles
from sqlcut.cli.starter.sample import Sample
from sqlcut.cli.starter.separation import Candidate, is_graded
from sqlcut.cli.starter.spelling import comment, slug, string, strings, to_confirm

_MOST_SEGMENTS = 30
_RANKED = 12
_SCOPE = 'scope = "true"  # Whom the rule is for. `apply` needs it for applicants who fail `where`; "true" is everyone.'
_DIRECTION = [
    comment("CONFIRM the direction by keeping one of these two lines. sqlcut never guesses it."),
    comment('higher_is = "better"'),
    comment('higher_is = "riskier"'),
]


def row_filter(outcome: Outcome) -> Iterator[str]:
    unknown = np.isnan(outcome.is_bad).mean()
    if outcome.declined:
        where = f"({outcome.declined}) is not true"
        yield f"where = {string(where)}  # CHECK: leaves out those who were never lent to. See [rejects] below."
        yield comment(_SCOPE)
    elif outcome.sql and 0.2 < unknown < 1:
        where = f"{outcome.column.sql if outcome.column else f'({outcome.sql})'} is not null"
        yield f"where = {string(where)}  # CHECK: leaves out the {unknown:.0%} of rows that have no outcome."
        yield comment(_SCOPE)
    else:
        yield comment('where = "..."  # Keep only the accounts whose outcome is known.')
        yield comment('scope = "..."  # Whom the rule is for, such as one product. `apply` decides on no others.')


def outcome_lines(outcome: Outcome) -> Iterator[str]:
    if outcome.column:
        yield comment(f"{string(outcome.column.name)} looks like the outcome. It holds:")
        for value, accounts in outcome.counts.items():
            yield comment(f"  {string(value[:80])}  {accounts:,} accounts")
    if not outcome.job_value:
        yield comment("No column looks like an outcome. Name it with `sqlcut init --bad` to have the scores ranked.")
        yield "bad = " + to_confirm("true for an account that went bad, such as status = 'Charged Off'")
    elif outcome.doubt:
        yield comment(f"In doubt: {outcome.doubt}.")
        yield comment('If the next line is right, delete "CONFIRM: " from it.')
        yield f"bad = {to_confirm(outcome.job_value)}"
    else:
        yield f"bad = {string(outcome.job_value)}  # CHECK: true for an account that went bad."
    if outcome.others:
        yield comment(f"It could {'also ' * bool(outcome.sql)}be in {strings(c.name for c in outcome.others[:6])}.")


def column_lines(sample: Sample, roles: Roles) -> Iterator[str]:
    meaning = "what the account earned, negative for a loss."
    if roles.profit and roles.profit.is_called(words.PROFIT):
        yield f"profit = {string(roles.profit.job_value)}  # CHECK: {meaning}"
    elif roles.profit:
        yield comment(f"profit = {string(roles.profit.job_value)}  # By its signs, this is {meaning}")
    elif roles.repaid and roles.exposure:
        earned = string(f"{roles.repaid.sql} - {roles.exposure.sql}")
        yield comment(f"profit = {earned}  # By its values, {meaning} Take off your cost of funds.")
    else:
        yield comment(f'profit = "total_paid - amount_lent"  # {meaning.capitalize()}')
    if roles.exposure:
        yield f"exposure = {string(roles.exposure.job_value)}  # CHECK: the amount at risk."
    if roles.holdout:
        yield f"holdout = {string(roles.holdout)}  # CHECK: about 30% of rows, on which the model is tested."
    for weight in [c for c in roles.unused if c.kind == "number" and c.is_called(words.WEIGHT)][:1]:
        yield comment(f"weight = {string(weight.job_value)}  # How many applicants the row stands for.")
    if roles.id and not sample.repeats(roles.id):
        yield comment(f"id = {string(roles.id.job_value)}")
    if roles.opened:
        quarter = f"date_trunc('quarter', {sample.without_placeholders(roles.opened)})"
        yield comment(f"period = {string(quarter)}  # Shows how the results hold over time.")
    protected = [column for column in sample.columns if column.is_called(words.PROTECTED)]
    taken = [*protected, *(c.column for c in roles.candidates if c.leak), *(c.column for c in roles.scores)]
    labels = [c for c in roles.unused if c.kind == "label" and c not in taken and c.name.lower() != "all"]
    if segments := [column.job_value for column in labels if 2 <= column.distinct <= _MOST_SEGMENTS]:
        yield comment(f"segments = {strings(segments[:6])}  # Each is analysed on its own.")
    if groups := [column.job_value for column in protected if 2 <= column.distinct <= _MOST_SEGMENTS]:
        yield comment(f"protected = {strings(groups[:6])}  # Compares the groups' accept rates.")


def ranking(roles: Roles) -> Iterator[str]:
    measured = [c for c in roles.candidates if c.leak or (c.separation.goods and c.separation.bads)]
    sound, leaks = [c for c in measured if not c.leak], [c for c in measured if c.leak]
    if sound:
        yield ""
        yield comment("How well each column alone separates goods from bads, as AUC: 0.5 is not at all, 1 is fully.")
        yield from (_ranked(c, _remarks(c)) for at, c in enumerate(sound) if at < _RANKED or c in roles.scores[:5])
    if leaks:
        yield ""
        yield comment("Likely leaks from after the outcome. A cut-off on one would promise a profit that is not there.")
        yield from (_ranked(candidate, f"LEAK? {candidate.leak}") for candidate in leaks)


def _ranked(candidate: Candidate, remarks: str) -> str:
    return comment(f"  {candidate.separation.strength:.3f}  {string(candidate.column.name):<28}  {remarks}".rstrip())


def _remarks(candidate: Candidate) -> str:
    column, found = candidate.column, candidate.separation
    remarks = [f"bads are {'higher' if found.auc > 0.5 else 'lower'}" if candidate.is_ordered else "categories"]
    if not found.is_beyond_chance:
        remarks = ["no better than chance"]
    if candidate.missing_share >= 0.01:
        remarks.append(f"{candidate.missing_share:.0%} missing")
    if column.stray:
        remarks.append(f"left out, for the text {column.stray[:40]!r} among its numbers")
    if column.is_called(words.PROTECTED):
        remarks.append("left out, as it may be a protected attribute")
    return "; ".join(remarks)


def model(roles: Roles) -> Iterator[str]:
    if roles.features:
        yield ""
        yield comment("No column looks like a score, so this trains one.")
        yield comment("CHECK that each feature is known when the loan is decided, and that the law lets you use it.")
        yield "[models.model]"
        yield "features = ["
        yield from (f"    {string(feature.job_value)}," for feature in roles.features)
        yield "]"


def scores(sample: Sample, roles: Roles) -> Iterator[str]:
    if not roles.scores and not roles.features:
        yield from ["", "[scores.score]", f"column = {to_confirm('the column that holds the score')}", *_DIRECTION]
        return
    shown = roles.scores[:4] or [feature for feature in roles.features if feature.is_ordered][:1]
    names: list[str] = []
    for score in shown:
        name = slug(score.column.name) or "score"
        names.append(f"{name}_{len(names) + 1}" if name in names else name)
        table = [f"[scores.{names[-1]}]", *_score_keys(sample, score)]
        yield ""
        yield from [*table, *_DIRECTION] if score in roles.scores[:1] else map(comment, [*table, 'higher_is = "..."'])


def _score_keys(sample: Sample, score: Candidate) -> Iterator[str]:
    column = score.column
    if score.leak:
        yield comment('It looks like a leak. If it was known when the loan was decided, delete "CONFIRM: ".')
    value = to_confirm(score.job_value) if score.leak else string(score.job_value)
    if is_graded(column) or column.as_numbers is None:
        yield f"column = {value}"
        yield f"order = {strings(sorted(sample.counts(column, 1000)))}  # CHECK: lowest first."
        return
    seen = np.unique(column.as_numbers[np.isfinite(column.as_numbers)])
    yield f"column = {value}  # From {seen[0]:g} to {seen[-1]:g}."
    codes = [f"{end:.15g}" for end in (seen[0], seen[-1]) if re.fullmatch(r"-99+\d?|999+\d?", f"{end:.15g}")]
    line = f"special_codes = [{', '.join(codes)}]"
    others = seen[~np.isin(seen, list(map(float, codes)))]
    if codes and len(others) > 1 and all(abs(float(code) - others).min() > np.ptp(others) for code in codes):
        yield f"{line}  # CHECK: far from every other score, so taken for no score."
    elif codes:
        yield comment(f"{line}  # Use this line if that stands for no score.")


def payoffs(roles: Roles) -> Iterator[str]:
    yield ""
    if roles.profit and roles.profit.is_called(words.PROFIT):
        yield comment("To try other payoffs beside the observed profit, each a number or an expression:")
        yield from map(comment, ["[scenarios.base]", "good_accepted = 100", "bad_accepted = -500"])
        return
    gain, loss = (f" or {share} * {roles.exposure.sql}" if roles.exposure else "" for share in (0.1, -0.5))
    yield comment("Give each payoff as a number, or an expression in quotes. Or set columns.profit and delete these.")
    yield "[scenarios.base]"
    yield f"good_accepted = {to_confirm(f'what a good account earns, such as 100{gain}')}"
    yield f"bad_accepted = {to_confirm(f'what a bad account earns, such as -500{loss}')}"
