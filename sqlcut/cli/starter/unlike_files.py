"""Files that lack some columns, as a file of declined applicants lacks the outcome."""

import re
from dataclasses import dataclass, replace
from typing import Any

from sqlcut.cli.starter.outcome import Outcome
from sqlcut.cli.starter.roles import assign_roles
from sqlcut.cli.starter.sample import Sample
from sqlcut.db.quoting import identifier, text
from sqlcut.db.sql_text import mentioned

_DECLINED = re.compile(r"(?i)reject|declin|denied|refus")


@dataclass(frozen=True)
class UnlikeFiles:
    sample: Sample
    """With only the columns that the job can count on."""
    outcome: Outcome
    keys: dict[str, Any]
    """Those that `[source]` needs."""
    infers: bool = False
    """Whether the job infers the outcomes of declined applicants, and does not leave them out."""


def judge(sample: Sample, outcome: Outcome, lacking: dict[str, list[str]], file_column: str | None) -> UnlikeFiles:
    """`lacking` gives the files that lack each column."""
    is_outcome = mentioned(outcome.sql)
    bare = sorted({file for name, files in lacking.items() if is_outcome(name) for file in files})

    def having(absent_from: list[str]) -> Sample:
        kept = [c for c in sample.columns if is_outcome(c.name) or set(lacking.get(c.name, ())) <= set(absent_from)]
        return replace(sample, columns=kept)

    if not bare:
        return UnlikeFiles(having([]), outcome, {})
    taken = {name.lower() for name in sample.types}
    name = file_column or next(name for name in ("source_file", "sqlcut_source_file") if name not in taken)
    column = identifier(name) if file_column else name
    declined = f"{column} = {text(bare[0])}" if len(bare) == 1 else f"{column} in ({', '.join(map(text, bare))})"
    declined = f"{declined} or {outcome.declined}" if outcome.declined else declined
    outcome = replace(outcome, declined=declined, is_declined_in_doubt=not all(map(_DECLINED.search, bare)))
    # Only a score that the declined have too can stand in for their outcomes.
    infers = bool(assign_roles(having([]), outcome).scores)
    usable = having([] if infers else bare)
    optional = [column.name for column in usable.columns if column.name in lacking]
    return UnlikeFiles(usable, outcome, {"file_column": name, "optional_columns": optional}, infers)
