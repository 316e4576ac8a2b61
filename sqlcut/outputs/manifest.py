"""The manifest, which says what a run holds. docs/reference/format.md describes it."""

import platform
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import duckdb

from sqlcut._version import __version__
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.redaction import redact
from sqlcut.job.warning_codes import RunWarning
from sqlcut.outputs.publishing import Publication
from sqlcut.outputs.result import FORMAT_VERSION
from sqlcut.outputs.summary.decisions import summarise
from sqlcut.outputs.summary.monitoring import first_and_last
from sqlcut.rule.parts import Score
from sqlcut.sources import OpenedSource

if TYPE_CHECKING:
    from sqlcut.validation.monitoring.checking import Monitored


def describe_run(
    run: Run,
    publication: Publication,
    source: OpenedSource,
    profile: Profile,
    column_profile: dict[str, Any],
    scores: list[Score],
    all_warnings: list[RunWarning],
    table_audits: dict[str, str],
    sum_audits: dict[str, str],
    waterfall_audit: dict[str, str] | None,
    table_files: dict[str, dict[str, Any]],
    expectations: dict[str, Any],
    monitored: "Monitored | None",
) -> dict[str, Any]:
    plan = run.plan
    return {
        "format_version": FORMAT_VERSION,
        "run_id": publication.run_id,
        "started_at": publication.started.isoformat(),
        "job": _without_secrets(plan.job.model_dump(mode="json", exclude_unset=True, by_alias=True)),
        "versions": {"sqlcut": __version__, "duckdb": duckdb.__version__, "python": platform.python_version()},
        "engine": run.engine.name,
        "inputs": source.files,
        "source_rows": profile.rows,
        "source_notes": source.notes,
        "time_zone": source.time_zone,
        "scores": {
            score.name: {
                "sql": score.sql,
                "value_sql": score.raw_sql,
                "value_type": score.raw_type,
                "special_codes": score.special_codes,
                "operator": score.operator,
                "kind": score.kind,
                "order": score.order,
                "no_score": score.no_score,
                "trusted": score.trusted,
            }
            for score in scores
        },
        "segments": {segmentation.name: segmentation.sql for segmentation in plan.segmentations},
        "knockouts": {
            knockout.name: {"sql": knockout.test_sql, "is_new": knockout.is_new, "when_missing": knockout.when_missing}
            for knockout in plan.knockouts
        },
        "scope": plan.scope,
        "scenarios": [scenario.name for scenario in plan.scenarios],
        "chosen_method": plan.job.chosen_method,
        "rule_columns": _rule_columns(run, scores),
        "filter_columns": _types(run, plan.where or ""),
        "profile": column_profile,
        "expectations": expectations,
        "warnings": [warning.message for warning in all_warnings],
        "warning_codes": [warning.code for warning in all_warnings],
        "warning_effects": [warning.effect for warning in all_warnings],
        "warning_subjects": [asdict(each.about) | {"is_in_summary": each.is_in_summary} for each in all_warnings],
        "allowed": [code for code in plan.job.allowed if any(code == warning.code for warning in all_warnings)],
        "audits": table_audits | sum_audits | (waterfall_audit or {}),
        "summary": summarise(run, profile.rows, all_warnings, *first_and_last(monitored)),
        "tables": table_files,
    }


def _rule_columns(run: Run, scores: list[Score]) -> dict[str, str]:
    """The type of each source column that any part of a rule reads."""
    plan = run.plan
    used = [*(score.sql for score in scores), *(each.sql for each in plan.segmentations), *plan.passing()]
    used += [plan.columns["id"] or "" for option in plan.job.options.values() if option.test]
    if plan.job.rules:
        used += [row[key] or "" for row in run.rows("rules") for key in ("score_sql", "cutoff_sql")]
    return _types(run, " ".join(used))


def _types(run: Run, sql: str) -> dict[str, str]:
    return {name: run.plan.source_columns[name] for name in sorted(run.plan.columns_of(sql))}


def _without_secrets(job: dict[str, Any]) -> dict[str, Any]:
    """Setup statements and Spark settings are where credentials go, in forms too many to recognise: none is kept."""

    def clean(value: Any) -> Any:
        if isinstance(value, list):
            return [clean(item) for item in value]
        return redact(value) if isinstance(value, str) else value

    for name in ("source", "engine", "publish"):
        section = job.get(name, {})
        section |= {key: clean(value) for key, value in section.items()}
        if "setup" in section:
            section["setup"] = [" ".join([*statement.split()[:1], "..."]) for statement in section["setup"]]
        if "spark_config" in section:
            section["spark_config"] = dict.fromkeys(section["spark_config"], "...")
    return job
