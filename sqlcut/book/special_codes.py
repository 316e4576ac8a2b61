"""Noticing a special code that misses the rows it was meant for, as 0 misses the 5.4e-79 of a SAS transport file."""

import math

from sqlcut.book.plan import Plan
from sqlcut.db.templates import render
from sqlcut.engines.local import Engine
from sqlcut.job.warning_codes import RunWarning

_FIRST_ROWS = 100_000


def unmatched_codes(plan: Plan, engine: Engine) -> tuple[list[str], list[RunWarning]]:
    """Notes and warnings, from the first rows. A grade needs none, since one that is in neither list stops the run."""
    notes, warnings = [], []
    for score in plan.given_scores:
        if score.order or score.raw_type == "VARCHAR" or not score.special_codes:
            continue
        codes = [float(code) for code in dict.fromkeys(score.special_codes)]
        select = render("reduce/nearest_values", score=score.raw_sql, where=plan.where, codes=codes, rows=_FIRST_ROWS)
        [found] = engine.rows(select)
        for at, code in enumerate(codes):
            neighbours = {found[f"below_{at}"], found[f"above_{at}"]} - {None, *codes}
            if not neighbours:
                continue
            nearest = min(sorted(neighbours), key=lambda value: abs(value - code))
            key = f"scores.{score.name}.special_codes: {code:.15g}"
            if math.isclose(nearest, code, rel_tol=1e-7, abs_tol=1e-30):
                message = f"{key} does not match {nearest!r}, which would count as a score. List that too."
                warnings.append(RunWarning("unmatched_label", message))
            elif not found[f"equal_{at}"] and found["accounts"] < _FIRST_ROWS:
                notes.append(f"{key} matches no row. The nearest value is {nearest:.15g}.")
    return notes, warnings
