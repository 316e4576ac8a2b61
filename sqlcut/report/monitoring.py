"""The approved rule since go-live: promised against actual."""

from typing import Any

from sqlcut.db.database import Row
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.figures import text
from sqlcut.report.listing import MOST_ROWS
from sqlcut.report.tables import Tables

_KINDS = {"booked_against_rule": "Booked, though it rejects", "declined_against_rule": "Declined, though it accepts"}


def monitoring(tables: Tables) -> tuple[dict[str, Any], Drawing | None]:
    """What the template shows, and the chart: by months on book, or by period where the bads have no dates."""
    rows, ages = tables.where("monitoring"), tables.where("monitoring_by_age")
    rows = [row | {"verdict": "worse than promised" if row["is_worse"] else None} for row in rows]
    cohorts = [row for row in rows if row["cohort"] is not None and row["band"] is None][-MOST_ROWS:]
    drawing = None
    if len(ages) > 1:
        lines = _lines(ages, [row["age"] for row in ages], "bad_rate", "promised_bad_rate")
        drawing = Drawing("promised_by_age", {"lines": lines}, {})
    elif cohorts:
        rates = [{name: row[name] / row["booked"] for name in ("bads", "expected_bads")} for row in cohorts]
        lines = _lines(rates, [text(row["cohort"]) for row in cohorts], "bads", "expected_bads")
        drawing = Drawing("promised_by_cohort", {"lines": lines}, {})
    context = {
        "total": rows[0] if rows else None,
        "is_worse": any(row["is_worse"] for row in rows),
        "chart": drawing and drawing.chart,
        "cohorts": cohorts,
        "bands": [row for row in rows if row["cohort"] is None and row["band"] is not None],
        "worse_cells": [row for row in rows if None not in (row["cohort"], row["band"]) and row["is_worse"]],
        "overrides": [row | {"kind": _KINDS[row["kind"]]} for row in tables.where("overrides")],
    }
    return context, drawing


def _lines(rows: list[Row], places: list[Any], actual: str, promised: str) -> Dataset:
    return {
        "line": ["Promised"] * len(rows) + ["Actual"] * len(rows),
        "x": places * 2,
        "y": [row[name] for name in (promised, actual) for row in rows],
    }
