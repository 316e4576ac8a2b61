"""What a dashboard is told of each table and column. A run's manifest describes its tables; the two logs are here."""

from typing import NamedTuple

from sqlcut.outputs.result import Result


class Comments(NamedTuple):
    table: str
    columns: dict[str, str]


LOGS = {
    "runs": Comments(
        "The runs that are kept here.",
        {
            "run_id": "The run's id, which sorts by time.",
            "job": "The job's name.",
            "started_at": "When the run began, in UTC.",
            "is_current": "Whether this is the current run.",
            "source_rows": "Number of rows in the source.",
            "chosen_method": "The method whose cut-offs are the chosen ones.",
            "warnings": "Number of the run's warnings.",
            "engine": "The engine that scanned the rows.",
            "sqlcut_version": "The release that made the run.",
            "is_approved": "Whether this is the approved run of its job.",
            "params": "The job's parameters, as JSON.",
            "allowed": "The codes that `alerts.allow` let the run past, between commas.",
        },
    ),
    "approvals": Comments(
        "The log of approvals.",
        {
            "number": "The entry's place in the log, from 1.",
            "run_id": "The run that was approved.",
            "job": "The job's name.",
            "approved_at": "When it was approved, in UTC.",
            "approved_by": "Who approved it.",
            "why": "The reason that they gave.",
            "previous_run_id": "The job's run that was approved before.",
            "changes": "What changed against that run, a line for each change.",
            "despite": "The codes that the approver went past, between commas.",
            "option": "The option that was signed. NULL if the chosen whole-book cut-offs were.",
            "scenario": "The scenario of that option.",
        },
    ),
}


def comments_of(run: Result, table: str) -> Comments:
    entry = run.manifest["tables"][table]
    return Comments(entry["description"], {name: column["description"] for name, column in entry["columns"].items()})
