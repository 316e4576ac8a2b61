"""`apply` stops on applicants who fail the job's source.where. A select cannot, so it puts them out of scope."""

from dataclasses import replace

from sqlcut.analyst.filters import applicable_parts, outcome_names, unscoped_filter
from sqlcut.book.expressions import Expressions
from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier
from sqlcut.errors import InputError
from sqlcut.outputs.result import Result
from sqlcut.rule.parts import Scope
from sqlcut.rule.stored import Rule

MENDS = "Give the job a source.scope, or decide on every row with --despite no_scope."


def within_filter(run: Result, rule: Rule) -> Rule:
    """The rule itself, if the job has a scope or its filter says nothing of a new applicant."""
    job, columns = run.manifest["job"], run.manifest["filter_columns"]
    parts = applicable_parts(unscoped_filter(job), job, dict.fromkeys(outcome_names(job), "") | columns)
    if not parts:
        return rule
    written = " and ".join(parts)
    with connect() as connection:
        database = Database(connection)
        blank = ", ".join(f"cast(null as {kind}) as {identifier(name)}" for name, kind in columns.items())
        database.view("source", f"select {blank or 'null'} where false")
        expressions = Expressions(database, columns)
        try:
            tests = [f"cast({expressions.resolve(part, 'source.where', 'flag')} as boolean)" for part in parts]
        except InputError:
            raise InputError(
                f"no_scope: The rule was made on rows where {written}, and the run did not record enough to export "
                "that test.",
                MENDS,
            ) from None
    return replace(rule, scope=Scope(f"({' and '.join(tests)})", written))
