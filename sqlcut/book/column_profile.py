"""What the columns that a rule reads look like in the book, for `apply` to compare its applicants with."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sqlcut.book.column_counts import ColumnProfile, Subjects, measure
from sqlcut.book.context import Run
from sqlcut.book.plan import Plan
from sqlcut.db.quoting import identifier
from sqlcut.db.sql_text import is_text
from sqlcut.errors import InputError
from sqlcut.fits.score_range import rounded_outward, trusted_range
from sqlcut.job.strategy import Knockout
from sqlcut.rule.parts import Score

_FIRST_ROWS = 100_000
_MOST_LABELS = 1_000
"""A text column with more is free text."""
_STORED_LABELS = 200


def profile_columns(run: Run) -> ColumnProfile:
    plan, job = run.plan, run.plan.job
    weight = f"cast({plan.columns['weight'] or 1} as double)"
    tests = [f"cast({plan.where} as boolean)"] if plan.where else []
    tests += [f"{weight} > 0 and isfinite({weight})"] if plan.columns["weight"] else []
    kept = " and ".join(tests) or "true"
    columns = {name: plan.source_columns[name] for name in sorted(plan.columns_of(" ".join(_read_by_rules(plan))))}
    subjects = Subjects(
        columns,
        _labelled(run, [name for name, kind in columns.items() if is_text(kind)], kept),
        {score.name: score.sql for score in plan.given_scores if not score.order},
        {knockout.name: knockout.sql for knockout in plan.knockouts},
    )
    found = measure(run.engine.rows, subjects, "source", kept, weight)
    accounts = round(found["weight"]) if job.has_counts else found["rows"]
    _refuse_unsettled_blanks(plan, found)
    return {
        "accounts": accounts,
        "columns": {name: _storable(plan, entry, accounts) for name, entry in found["columns"].items()},
        "scores": found["scores"],
        "knockouts": found["knockouts"],
    }


def with_ranges(scores: Iterable[Score], profile: ColumnProfile) -> list[Score]:
    def ranged(score: Score) -> Score:
        seen = profile["scores"].get(score.name)
        if not seen or seen["low"] is None:
            return score
        return replace(score, trusted=trusted_range(seen["low"], seen["high"], profile["accounts"], score.direction))

    return list(map(ranged, scores))


def _read_by_rules(plan: Plan) -> list[str]:
    used = [score.sql for score in plan.given_scores] + [knockout.sql for knockout in plan.knockouts]
    used += [segmentation.sql for segmentation in plan.segmentations]
    used += [feature.sql for features in plan.features.values() for feature in features.values()]
    if plan.job.rules:
        used += [sql for scenario in plan.scenarios for sql in scenario.expressions]
        used += [plan.columns[key] or "" for key in ("exposure", "term") if plan.job.has_cash_flows]
    if any(model.needs_gain for model in plan.job.models.values()):
        used.append(plan.columns["exposure"] or "")
    return used


def _labelled(run: Run, texts: list[str], kept: str) -> list[str]:
    if not texts:
        return []
    [counts] = run.fetch("label_counts", texts=list(map(identifier, texts)), kept=kept, rows=_FIRST_ROWS)
    return [name for name, count in zip(texts, counts.values(), strict=True) if count <= _MOST_LABELS]


def _storable(plan: Plan, entry: dict[str, Any], accounts: int) -> dict[str, Any]:
    """Without the labels and the extremes that only a few accounts have."""
    stored = {key: value for key, value in entry.items() if key != "labels"}
    if entry.get("low") is not None:
        size = entry["high"] / 10 - entry["low"] / 10 or abs(entry["high"])
        stored["low"], stored["high"] = rounded_outward(entry["low"], entry["high"], unit=size)
    if 0 < len(labels := entry.get("labels", {})) <= _MOST_LABELS:
        common = [
            (label, found["share"])
            for label, found in labels.items()
            if (found["share"] * accounts if plan.job.has_counts else found["rows"]) >= plan.job.output.min_group
        ]
        stored["labels"] = dict(common[:_STORED_LABELS])
    return stored


def _refuse_unsettled_blanks(plan: Plan, found: ColumnProfile) -> None:
    faults = []
    for knockout in plan.knockouts:
        if knockout.when_missing is None and (share := found["knockouts"][knockout.name]["missing"]):
            given = plan.job.knockouts[knockout.name]
            keys = given.model_dump(exclude_unset=True) if isinstance(given, Knockout) else {"when": given}
            table = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
            faults.append(
                f"knockouts.{knockout.name} lacks its input on {100 * share:.2g}% of the rows. "
                'Say what then, with "pass" or "decline":\n'
                f'{knockout.name} = {{ {table}, when_missing = "pass" }}'
            )
    if faults:
        raise InputError(*faults)
