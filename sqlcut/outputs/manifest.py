"""The tables' files, and the manifest that says what a run holds. docs/format.md describes both."""

import platform
from pathlib import Path
from typing import Any

import duckdb

from sqlcut._version import __version__
from sqlcut.db.database import Database
from sqlcut.db.marts import Marts
from sqlcut.db.quoting import identifier, literal
from sqlcut.db.redaction import redact
from sqlcut.outputs.publishing import Publication
from sqlcut.outputs.result import FORMAT_VERSION
from sqlcut.plan.binding import Plan
from sqlcut.sources import OpenedSource


def write_tables(database: Database, marts: Marts, folder: Path) -> dict[str, dict[str, Any]]:
    """Write each table as parquet, and return its entry in the manifest."""
    entries = {}
    for name, mart in marts.built.items():
        target = literal(str(folder / f"{name}.parquet"))
        entries[name] = {
            "rows": database.value(f"copy published.{identifier(name)} to {target} (format parquet)"),
            "description": mart.description,
            "key": mart.key,
            "columns": {c: {"type": mart.types[c], "description": text} for c, text in mart.columns.items()},
        }
    return entries


def describe_run(plan: Plan, source: OpenedSource, run: Publication) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "run_id": run.run_id,
        "started_at": run.started.isoformat(),
        "job": _without_secrets(plan.job.model_dump(mode="json", exclude_unset=True)),
        "versions": {"sqlcut": __version__, "duckdb": duckdb.__version__, "python": platform.python_version()},
        "engine": plan.engine.name,
        "inputs": source.files,
        "source_rows": plan.rows,
        "source_notes": source.notes,
        "scores": {
            score.name: {"sql": score.sql, "operator": score.operator, "kind": score.kind, "order": score.order}
            for score in plan.scores
        },
        "segments": {segmentation.name: segmentation.sql for segmentation in plan.segmentations},
        "scenarios": [scenario.name for scenario in plan.scenarios],
        "chosen_method": plan.job.chosen_method,
        "rule_columns": _rule_columns(plan),
        "warnings": plan.warnings,
    }


def _rule_columns(plan: Plan) -> dict[str, str]:
    """The type of each source column that a score or a segment reads."""
    used = [*(score.sql for score in plan.scores), *(segmentation.sql for segmentation in plan.segmentations)]
    return {name: plan.expressions.columns[name] for name in sorted(plan.columns_of(" ".join(used)))}


def _without_secrets(job: dict[str, Any]) -> dict[str, Any]:
    """Setup statements and Spark settings are where credentials go, in forms too many to recognise: none is kept."""

    def clean(value: Any) -> Any:
        if isinstance(value, list):
            return [clean(item) for item in value]
        return redact(value) if isinstance(value, str) else value

    for name in ("source", "engine"):
        section = job.get(name, {})
        section |= {key: clean(value) for key, value in section.items()}
        if "setup" in section:
            section["setup"] = [" ".join([*statement.split()[:1], "..."]) for statement in section["setup"]]
        if "spark_config" in section:
            section["spark_config"] = dict.fromkeys(section["spark_config"], "...")
    return job
