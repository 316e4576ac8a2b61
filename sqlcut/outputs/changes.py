"""How one run's rules differ from another's, in a committee's words.

Expressions are compared as the job wrote them, since the SQL that is made of them differs between releases.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from sqlcut.errors import InputError
from sqlcut.outputs.folder import signed_option
from sqlcut.outputs.policy import Policy
from sqlcut.outputs.result import Result, approved_run
from sqlcut.outputs.stored_rules import has_rule
from sqlcut.outputs.summary.words import money
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import cutoffs_in_words

NO_CHANGE = "No rule changes."
_MOST_LINES = 8
_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "accept_rate": ("accepts", "{:.1%}".format),
    "bad_rate": ("bad rate", "{:.1%}".format),
    "profit_per_applicant": ("profit an applicant", money),
}


def describe(policy: Policy) -> list[str]:
    """What is signed, where nothing was before."""
    first = policy.rules[0]
    lines = [f"Scope: {_short(first.scope.written)}"] if first.scope else []
    for each in first.knockouts:
        missing = f"; when_missing is {each.when_missing}" if each.when_missing else ""
        lines.append(f"Knock-out {each.name}: {_short(each.written)}{missing}")
    for place, row in policy.books.items():
        figures = [f"{title} {show(row[key])}" for key, (title, show) in _FIGURES.items() if row[key] is not None]
        words = _signed_words(policy, place)
        lines.append(f"{_opening(place)}: {'; '.join(filter(None, [words.pop('', ''), *figures]))}")
        lines += [f"  For {whom}: {rule}" for whom, rule in words.items()]
    return lines


def changes(old: Policy, new: Policy) -> list[str]:
    """A line for each difference in what is decided, and on whom. None if all is the same."""
    first = old.rules[0], new.rules[0]
    lines = [*_scope(*first), *_knockouts(*first), *_definitions(old, new)]
    was, now = (_by_whom({place: _signed_words(each, place) for place in each.books}) for each in (old, new))
    lines += [*_differences("Rule", was, now, most=None), *_formulas(old.signed, new.signed)]
    for kind in (kind for kind in new.others if kind in old.others):
        was, now = (_by_whom(_own_words(each.others[kind])) for each in (old, new))
        lines += [*_differences(kind, was, now), *_formulas(old.others[kind], new.others[kind])]
    if lines:
        return [*_origins(old, new), *lines, *_figures(old, new)]
    origins = list(_origins(old, new))
    return [*origins, NO_CHANGE] if origins else []


def against_approved(out: Path, run: Result) -> list[str]:
    """What a new run's summary says of the approved one. A damaged approval does not hold the run back."""
    try:
        if not (old := approved_run(out, run.job)):
            return []
        option, scenario = signed_option(out, old.run_id)
        found = changes(Policy(old, option, scenario), Policy(run, option, scenario))
    except InputError as error:
        return [f"This run could not be compared with the approved one: {error}"]
    if not found:
        subject = f"The rule of the option {option} is that" if option else "The rules are those"
        return [f"{subject} of the approved run {old.run_id}."]
    subject = f"that run's option {option}" if option else "that run"
    heading = f"This run is not approved: apply still follows {old.run_id}. Against {subject}:"
    return [heading, *(f"  {line}" for line in found)]


def _origins(old: Policy, new: Policy) -> Iterator[str]:
    if old.option != new.option:
        was, now = (f"the option {each.option}" if each.option else "the chosen cut-offs" for each in (old, new))
        yield f"Signed: {now}, was {was}"
    rows = [each.job.get("source", {}).get("where") for each in (old, new)]
    if rows[0] != rows[1]:
        was, now = (f"rows where {_short(where)}" if where else "all rows" for where in rows)
        yield f"The rules are made on {now}, and were on {was}"


def _scope(old: Rule, new: Rule) -> Iterator[str]:
    was, now = (each.scope.written if each.scope else "every applicant" for each in (old, new))
    if was != now:
        yield f"Scope: {_short(now)}, was {_short(was)}"


def _knockouts(old: Rule, new: Rule) -> Iterator[str]:
    before, after = ({each.name: each for each in rule.knockouts} for rule in (old, new))
    yield from _differences("Knock-out", *({k.name: k.written for k in rule.knockouts} for rule in (old, new)))
    kept = [name for name in after if name in before]
    for name in kept:
        was, now = (each[name].when_missing or "not set" for each in (before, after))
        if was != now:
            yield f"Knock-out {name}: when_missing is {now}, was {was}"
    if kept != [name for name in before if name in after]:
        yield f"The knock-outs are in another order, so reasons change: {', '.join(after)}"


def _definitions(old: Policy, new: Policy) -> Iterator[str]:
    """A cut-off that stays where it was accepts other people when what it is set on changes."""
    scores = [{s.name: s for rule in each.rules if not rule.cutoff_sql for s in rule.scores} for each in (old, new)]
    for name, after in scores[1].items():
        before = scores[0].get(name, after)
        if (was := _definition(old, before)) != (now := _definition(new, after)) and name in scores[0]:
            shown = f": {now}, was {was}" if len(was + now) < 160 else ""
            yield f"Score {name} is computed differently{' '.join(shown.split())}"
        if before.direction != after.direction:
            yield f"Score {name}: higher is now {'better' if after.direction > 0 else 'riskier'}"
        if before.no_score != after.no_score:
            yield f"Score {name}: no_score is {after.no_score}, was {before.no_score}"
    ids = [each.job.get("columns", {}).get("id") for each in (old, new)]
    if ids[0] != ids[1] and all(any(rule.test for rule in each.signed.values()) for each in (old, new)):
        yield f"The test is drawn by the id {_short(ids[1])}, and was by {_short(ids[0])}"
    columns = [{s.name: s.written for rule in each.rules if (s := rule.segmentation)} for each in (old, new)]
    for name, now in columns[1].items():
        if (was := columns[0].get(name, now)) != now:
            yield f"Segment column {name}: {_short(now)}, was {_short(was)}"
    parts = [part for rule in new.rules for part in (*rule.scores, *rule.knockouts, rule.segmentation, rule.scope)]
    if old.job.get("loans") != new.job.get("loans") and any("loan_" in part.written.lower() for part in parts if part):
        yield "The terms of [loans], which a rule reads, have changed"


def _definition(policy: Policy, score: Score) -> str:
    """A trained score has only its SQL."""
    given = policy.job.get("scores", {}).get(score.name, {})
    details = [f"{key} {given[key]}" for key in ("order", "special_codes") if given.get(key)]
    return " with ".join([score.written or score.sql, *details])


def _figures(old: Policy, new: Policy) -> Iterator[str]:
    for place, after in new.books.items():
        before = next(iter(old.books.values())) if len(old.books) == len(new.books) == 1 else old.books.get(place, {})
        moved = [
            f"{title} {show(after[key])}, was {show(before[key])}"
            for key, (title, show) in _FIGURES.items()
            if None not in (after.get(key), before.get(key)) and show(after[key]) != show(before[key])
        ]
        if moved:
            yield f"{_opening(place)}, on each run's own rows: {'; '.join(moved)}"


def _differences(
    kind: str, old: dict[str, str], new: dict[str, str], *, most: int | None = _MOST_LINES
) -> Iterator[str]:
    changed = [key for key in {**new, **old} if old.get(key) != new.get(key)]
    for key in changed[:most]:
        if key not in old:
            yield f"{kind} {key} is new: {_short(new[key])}"
        elif key not in new:
            yield f"{kind} {key} is gone. It was: {_short(old[key])}"
        else:
            yield f"{kind} {key}: {_short(new[key])}, was {_short(old[key])}"
    if most and len(changed) > most:
        yield f"And {len(changed) - most} more of these."


def _formulas(old: dict[str, Rule], new: dict[str, Rule]) -> Iterator[str]:
    """Per-loan rules, whose SQL is too long to read."""
    for place, after in new.items():
        if (before := old.get(place)) and before.cutoff_sql and after.cutoff_sql and before.inputs != after.inputs:
            yield f"The per-loan cut-offs for {place} have changed"


def _signed_words(policy: Policy, place: str) -> dict[str, str]:
    row, words = policy.books[place], cutoffs_in_words(policy.signed[place])
    if policy.option:
        return words
    if not has_rule(row):
        return {"": "no rule" + " (infeasible)" * (row["status"] == "infeasible")}
    return {"": f"accept all ({words[''].removeprefix('accept when ')})"} if row["policy"] == "accept_all" else words


def _own_words(rules: dict[str, Rule]) -> dict[str, dict[str, str]]:
    """Without the whole book's cut-off, which a rule by segment falls back on, and which is among those signed."""
    return {
        place: dict(list(cutoffs_in_words(rule).items())[: len(rule.segment_cutoffs) or None])
        for place, rule in rules.items()
    }


def _by_whom(words: dict[str, dict[str, str]]) -> dict[str, str]:
    return {
        f"for {place}, {whom}".removesuffix(", "): rule for place, own in words.items() for whom, rule in own.items()
    }


def _opening(place: str) -> str:
    return place[0].upper() + place[1:]


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 600 else f"{text[:597]}..."
