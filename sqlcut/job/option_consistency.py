"""Faults of [options] that show only beside the job's other sections."""

from collections.abc import Collection, Iterator

from sqlcut.errors import suggest
from sqlcut.job import limits
from sqlcut.job.option_list import YARDSTICKS, options_of, per_loan_names, scenario_names, threshold_of
from sqlcut.job.options import REJECT_ALL, Option, picked_for
from sqlcut.job.schema import Job
from sqlcut.job.section import named


def option_faults(job: Job) -> list[str]:
    return list(_keys(job)) or list(_names(job))


def _names(job: Job) -> Iterator[str]:
    listed = options_of(job) if job.options and job.score_names else []
    proposals = {each.name for each in listed if not each.is_declared} | {each.stands_for for each in listed}
    for each in listed:
        if each.is_declared and each.name in proposals and each.name != each.stands_for:
            yield f"options.{each.name}: that name is taken by one of the job's own proposals. Choose another."


def _keys(job: Job) -> Iterator[str]:
    if len(job.options) > limits.OPTIONS:
        yield f"options has {len(job.options)} entries, and the limit is {limits.OPTIONS}. Split the job."
    if job.options and not job.has_payoffs:
        yield "[options] are compared by profit, and the job gives no payoffs. Add a scenario or columns.profit."
        return
    for name, option in job.options.items():
        key = f"options.{name}"
        if name in (*YARDSTICKS, *job.score_names) or not name.strip():
            owner = "the yardstick" if name in YARDSTICKS else "a score, which is an option already"
            yield f"{key}: that name is {f'taken by {owner}' if name.strip() else 'blank'}. Choose another."
        yield from _one_of(key, "scenario", option.scenario, scenario_names(job), is_needed=option.rule is None)
        yield from _whole_rule(job, key, option) if option.matrix or option.rule is not None else _cut(job, key, option)


def _one_of(key: str, noun: str, asked: str | None, names: Collection[str], is_needed: bool = True) -> Iterator[str]:
    if asked is not None and asked not in names:
        yield f'{key}.{noun}: there is no {noun} "{asked}". {suggest(asked, names)}'
    elif asked is None and is_needed and len(names) > 1:
        yield f"{key}.{noun} is missing. The job has several, so name one of {', '.join(names)}."


def _whole_rule(job: Job, key: str, option: Option) -> Iterator[str]:
    whole = "matrix" if option.matrix else "rule"
    others = [name for name, value in option if value is not None and value is not False]
    if others := [name for name in others if name not in (whole, "scenario")]:
        yield f"{key}: {whole} names a whole rule, so it cannot combine with {', '.join(others)}. Make two options."
    if not (job.matrix if option.matrix else job.rules):
        yield f"{key}.{whole} needs [{'matrix' if option.matrix else 'rules'}]. Add that section, or drop the option."
    elif job.rules and not option.matrix:
        yield from _one_of(key, "rule", option.rule, per_loan_names(job))
        if job.rules.scenario and option.scenario not in (None, job.rules.scenario):
            yield f'{key}.scenario: the per-loan rules are fitted to "{job.rules.scenario}". Drop the key.'


def _cut(job: Job, key: str, option: Option) -> Iterator[str]:
    columns, tables = named(job.columns.segments), [k for k, v in option.picks.items() if isinstance(v, dict)]
    if option.segment_by is not None and option.segment_by not in columns:
        mend = suggest(option.segment_by, columns) if columns else "List it there."
        yield f'{key}.segment_by: "{option.segment_by}" is not in columns.segments. {mend}'
    if tables and option.segment_by is None:
        yield f"{key}.{tables[0]} is a table of segments, so it needs segment_by. Add it, or give one cut-off."
    if option.segment_by and not tables and len(option.picks) == 1 + option.refers:
        yield f"{key}: one cutoff for every segment cannot combine with segment_by. Give a table of them, or drop one."
    yield from (f"{key}.{name} is empty. List a segment, or drop the key." for name in tables if not option.picks[name])
    if option.refers and not job.refer:
        yield f"{key} refers applicants, so it needs [refer], with what a review costs and finds. Add that section."
    if option.refer_cutoff is not None and "refer" in option.model_fields_set and not option.refer:
        yield f"{key}: refer = false cannot combine with refer_cutoff. Drop one of them."
    if faults := list(_one_of(key, "score", option.score, job.score_names)):
        yield from faults
    elif job.score_names:
        score = option.score or job.score_names[0]
        yield from list(_values(job, key, option, score)) or _bands(job, key, option, score)
        yield from _test(job, key, option, score)


def _test(job: Job, key: str, option: Option, score: str) -> Iterator[str]:
    if not option.test:
        return
    if not job.columns.id:
        yield f"{key}.test draws its applicants by a hash of their ids, so it needs columns.id. Name that column."
    order, down_to = job.scores[score].order if score in job.scores else None, option.test.down_to
    if order and down_to not in order:
        mend = suggest(str(down_to), order)
        yield f"{key}.test.down_to has {down_to!r}, which is not in scores.{score}.order. {mend}"
    elif not order and isinstance(down_to, str):
        yield f"{key}.test.down_to has the text {down_to!r}. Give a number."


def _values(job: Job, key: str, option: Option, score: str) -> Iterator[str]:
    order = job.scores[score].order if score in job.scores else None
    for name, picked in option.picks.items():
        for value in picked.values() if isinstance(picked, dict) else [picked]:
            if order and value not in (*order, REJECT_ALL):
                yield f"{key}.{name} has {value!r}, which is not in scores.{score}.order. {suggest(str(value), order)}"
            elif not order and isinstance(value, str) and value != REJECT_ALL:
                yield f'{key}.{name} has the text {value!r}. Give a number, or "{REJECT_ALL}".'


def _bands(job: Job, key: str, option: Option, score: str) -> Iterator[str]:
    if score not in job.scores:  # A trained score's direction is known only once it is trained.
        return
    direction = 1 if job.scores[score].higher_is == "better" else -1
    yield from reversed_bands(job, key, option, score, direction)


def reversed_bands(job: Job, key: str, option: Option, score: str, direction: int) -> Iterator[str]:
    listed = [label for picked in option.picks.values() if isinstance(picked, dict) for label in picked]
    for segment in list(dict.fromkeys(listed)) or [""]:
        accept, refer = picked_for(option.cutoff, segment), picked_for(option.refer_cutoff, segment)
        if accept is None or refer is None:
            continue
        if threshold_of(job, score, refer, direction) > threshold_of(job, score, accept, direction):
            yield (
                f"{key}.refer_cutoff ({refer}) is stricter than {key}.cutoff ({accept})"
                f"{f' for {segment!r}' if listed else ''}. Those who miss cutoff and pass refer_cutoff are referred."
            )
