"""A rule as JSON, as a run stores it and `export` prints it. docs/reference/format.md lists the keys."""

import json
import math
from dataclasses import asdict
from typing import Any

from sqlcut.rule.parts import Knockout, Scope, Score, Segmentation
from sqlcut.rule.stored import Cutoff, Matrix, Rule, Trial

Json = dict[str, Any]


def to_json(rule: Rule) -> str:
    knockouts = [
        {"name": k.name, "written": k.written, "sql": k.test_sql, "is_new": k.is_new, "when_missing": k.when_missing}
        for k in rule.knockouts
    ]
    cutoffs = {label: asdict(cutoff) for label, cutoff in rule.segment_cutoffs.items()}
    entry = {
        "scope": rule.scope and asdict(rule.scope),
        "knockouts": knockouts,
        "score": _score_entry(rule.score),
        "cutoff": rule.cutoff and asdict(rule.cutoff),
        "segments": rule.segmentation and asdict(rule.segmentation) | {"cutoffs": cutoffs},
        "matrix": rule.matrix and {"column_score": _score_entry(rule.scores[1]), "corners": rule.matrix.corners},
        "cutoff_sql": rule.cutoff_sql,
        "test": rule.test and asdict(rule.test),
    }
    return json.dumps(_finite(entry), ensure_ascii=False)


def from_json(text: str) -> Rule:
    entry = json.loads(text)
    segments, matrix = entry["segments"], entry["matrix"]
    return Rule(
        _score(entry["score"]),
        entry["cutoff"] and _cutoff(entry["cutoff"]),
        segments and Segmentation(segments["name"], segments["sql"], segments["written"]),
        {label: _cutoff(cutoff) for label, cutoff in segments["cutoffs"].items()} if segments else {},
        matrix
        and Matrix(_score(matrix["column_score"]), tuple((_number(a), _number(b)) for a, b in matrix["corners"])),
        entry["cutoff_sql"],
        tuple(
            Knockout(k["name"], k["sql"], False, k["is_new"], k["when_missing"], k["written"])
            for k in entry["knockouts"]
        ),
        entry["scope"] and Scope(**entry["scope"]),
        entry["test"] and Trial(**entry["test"]),
    )


def _score_entry(score: Score) -> Json:
    return {
        "name": score.name,
        "written": score.written,
        "sql": score.raw_sql,
        "type": score.raw_type,
        "higher_is": "better" if score.direction > 0 else "riskier",
        "order": score.order,
        "special_codes": score.special_codes,
        "no_score": score.no_score,
        "trusted": score.trusted,
    }


def _score(entry: Json) -> Score:
    return Score(
        entry["name"],
        entry["sql"],
        entry["type"],
        1 if entry["higher_is"] == "better" else -1,
        order=entry["order"],
        special_codes=entry["special_codes"],
        no_score=entry["no_score"],
        trusted=entry["trusted"] and (float(entry["trusted"][0]), float(entry["trusted"][1])),
        written=entry["written"],
    )


def _cutoff(entry: Json) -> Cutoff:
    return Cutoff(_number(entry["accept"]), _number(entry["refer"]))


def _number(value: float | str | None) -> float | None:
    return None if value is None else float(value)


def _finite(value: Any) -> Any:
    """JSON has no infinity, which is the cut-off of a matrix's open band."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value
