"""A probability against the outcomes, and the characteristics that have moved."""

from typing import Any

import polars as pl

from sqlcut.db.database import Row
from sqlcut.report.curves import Drawing
from sqlcut.report.tables import Tables

_SAMPLES = {False: "Training", True: "Holdout"}


def calibration(tables: Tables, score: str) -> Drawing | None:
    """Each band's bad rate against its mean PD, over all periods. Its facts hold the rows of a table."""
    rows = [
        row | {"sample": _SAMPLES[row["is_holdout"]], "is_marked": row["band"] is None, "name": row["band"] or "All"}
        for row in tables.where("calibration", score=score)
        if row["period"] is None and row["is_holdout"] is not None
    ]
    if not (bands := [row for row in rows if row["band"]]):
        return None
    ends = [0.0, max(max(row["mean_pd"], row["bad_rate"]) for row in bands)]
    points = {
        name: [row[field] for row in bands] for name, field in (("x", "mean_pd"), ("y", "bad_rate"), ("sample",) * 2)
    }
    [quality] = tables.where("score_quality", score=score, segment_by="all")
    facts: dict[str, Any] = {"rows": rows, "p_value": quality["hosmer_lemeshow_p"]}
    return Drawing("calibration", {"bands": points, "equal": {"x": ends, "y": ends}}, facts)


def latest_drift(tables: Tables) -> list[Row]:
    """Each characteristic's latest period, with its highest PSI of any. The one that has moved most comes first."""
    if not tables.has("drift"):
        return []
    dated = tables.scan("drift").filter(pl.col("period").is_not_null())
    latest = dated.group_by("characteristic", maintain_order=True).agg(pl.all().last(), highest_psi=pl.max("psi"))
    return latest.sort("psi", descending=True, maintain_order=True).collect().to_dicts()
