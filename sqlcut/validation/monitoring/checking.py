"""The step that holds the approved rule to its promise."""

from dataclasses import dataclass, field, replace

import duckdb

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.sql_text import first_line
from sqlcut.errors import InputError
from sqlcut.outcomes.history import History
from sqlcut.validation.monitoring import words
from sqlcut.validation.monitoring.cells import priced, scan
from sqlcut.validation.monitoring.comparing import AtAge, Compared, Overridden, by_age, compare, overridden
from sqlcut.validation.monitoring.promise import Promise, Unchecked

_SQL_FAULTS = (duckdb.BinderException, duckdb.DataError, duckdb.InvalidInputException, InputError)


@dataclass(frozen=True)
class Monitored:
    """What the tables and the summary say of the check."""

    heading: str
    lines: list[tuple[str, str]] = field(default_factory=list)
    """Each with its title."""
    is_broken: bool = False
    run_id: str | None = None
    option: str | None = None
    scenario: str | None = None
    cohort_type: str = "date"


def monitor(run: Run, promise: Promise | Unchecked, profile: Profile, history: History | None) -> Monitored:
    """Build `compared_rows`, `compared_ages` and `overridden`, which are empty if there is nothing to compare."""
    for name, row_type in (("compared_rows", Compared), ("compared_ages", AtAge), ("overridden", Overridden)):
        run.put(name, row_type, [])
    if isinstance(promise, Unchecked):
        return _unchecked(run, promise)
    if obstacle := promise.obstacle(run.plan):
        return _unchecked(run, obstacle)
    job, then = run.plan.job, promise.maturity
    if then and job.maturity and job.maturity.as_of <= then.as_of:
        return Monitored(words.nothing_later(promise))
    run.progress("Checking the approved rule")
    try:
        found = scan(run, promise)
    except _SQL_FAULTS as error:
        why = f"the approved run's SQL fails on this source ({first_line(error)})"
        return _unchecked(run, Unchecked(why, "Correct the data, or approve a newer run."))
    if not len(found["weight"]):
        return Monitored(words.nothing_later(promise))

    cells, least = priced(run, promise, found, history), job.output.min_group
    rows = compare(promise, cells, least, knows_applicants=cells.has_declines or not job.rejects)
    if not profile.is_independent:
        rows = [replace(row, is_worse=False) for row in rows]
        _unchecked(run, Unchecked("ids repeat, so its bads cannot be tested", "Keep one row for each account."))
    kinds = list(overridden(promise, cells, least, bool(job.rejects)))
    run.put("compared_rows", Compared, rows)
    run.put("compared_ages", AtAge, [] if promise.timing is None else by_age(cells, least))
    run.put("overridden", Overridden, [kind for kind in kinds if not 0 < kind.accounts < least])
    said = words.Words(promise, rows, kinds, promise.redefined(run.plan), least, profile.is_independent)
    if is_broken := any(row.is_worse for row in rows):
        run.warn("worse_than_promised", said.warning())
    cohort_type = promise.expectations.period_type or "date"
    lines = list(said.lines(cells.has_declines))
    return Monitored(said.heading(), lines, is_broken, promise.run_id, promise.option, promise.scenario, cohort_type)


def _unchecked(run: Run, unchecked: Unchecked) -> Monitored:
    sentence = f"The approved rule is not checked against its promise: {unchecked.why}."
    if unchecked.mend:
        run.warn("not_monitored", f"{sentence} {unchecked.mend}")
    return Monitored(sentence)
