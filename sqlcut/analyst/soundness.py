"""What stands against applying a rule, before any applicant is read."""

from sqlcut.db.database import Row
from sqlcut.db.sql_text import names_in
from sqlcut.job.section import named
from sqlcut.job.warning_codes import CODES
from sqlcut.outputs.objections import objections_to
from sqlcut.outputs.result import Result
from sqlcut.rule.stored import Rule

STATUSES = {
    "gain_is_luck": "cannot be shown to earn more than one cut-off for all, which is then the safer rule",
    "breaks_limits_on_holdout": "break a limit on the holdout",
}


def of_status(subject: str, rows: list[Row], table: str) -> dict[str, str]:
    """`subject` is in the plural. A rule that is both luck and a breach has only the first as its status."""
    statuses = {row["status"] for row in rows}
    statuses |= {"breaks_limits_on_holdout" for row in rows if row.get("holdout_breach")}
    return {code: f"{subject} {words}. See the table {table}." for code, words in STATUSES.items() if code in statuses}


def of_option(run: Result, row: Row) -> tuple[dict[str, str], list[str]]:
    """What stops it, and as warnings, what would stop only its approval."""
    found = objections_to(run, row["option"], row["scenario"])
    stopping = {code: message for code, message in found.items() if code in (*STATUSES, "breaks_limit")}
    return stopping, [message for code, message in found.items() if code not in stopping]


def of_run(run: Result) -> dict[str, str]:
    """Wrong figures that no one has allowed, as an earlier release published them."""
    return {code: text for code, text in objections_to(run).items() if CODES[code].effect == "stops_run"}


def of_protected(run: Result, rule: Rule) -> dict[str, str]:
    deciding = {f"The score {score.name}": score.sql for score in rule.scores}
    deciding["The segment column"] = rule.segmentation.sql if rule.segmentation else ""
    columns = {name.lower() for name in run.manifest["rule_columns"]}
    for name, value in named(run.manifest["job"].get("columns", {}).get("protected", [])).items():
        for subject, sql in deciding.items():
            if columns & names_in(sql) & {*names_in(value), value.strip().lower()}:
                message = f'{subject} reads the protected attribute "{name}", which may be measured, but never decides.'
                return {"protected_score": message}
    return {}
