"""The commands that read a published run, or need none."""

import sys
from typing import Annotated, Literal

from cyclopts import Parameter


def query(
    sql: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    out: str = "out",
    format: Literal["table", "csv", "json"] = "table",
) -> None:
    """Query the current run's tables and macros, and every run's in the schema `history`.

    Parameters
    ----------
    sql
        One DuckDB query. `show tables` lists what there is.
    out
        The output folder, or one run's own folder.
    format
        How to print the answer.
    """
    from sqlcut.analyst.printing import print_answer
    from sqlcut.analyst.querying import answered

    with answered(sql, out) as answer:
        print_answer(answer, format, sys.stdout)
