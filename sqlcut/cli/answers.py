"""What commands print: notes and warnings for people, and one JSON object for a scheduler."""

import json
import os
import sys
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sqlcut.errors import printable

if TYPE_CHECKING:
    from sqlcut.outputs.result import Result
    from sqlcut.outputs.whereabouts import Whereabouts

_KINDS = {1: "failure", 2: "input", 3: "audit"}

followed: "list[Whereabouts]" = []
"""The run that the command is publishing, approving or sending, so that a stop can say where it stands."""


def reserve_stdout() -> None:
    """Keep standard output for what Python prints. scipy's solver writes stray lines to it, which would spoil the JSON.

    C may hold those lines back until the process ends, so this is never undone.
    """
    if (printed := sys.__stdout__) and printed is sys.stdout:
        sys.stdout = os.fdopen(os.dup(printed.fileno()), "w", encoding=printed.encoding, errors=printed.errors)
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), printed.fileno())


def tell(notes: Iterable[str], warnings: Iterable[str], quiet: bool = False) -> None:
    for title, messages in (("Note", () if quiet else notes), ("Warning", warnings)):
        for message in messages:
            print(f"{title}: {printable(message)}", file=sys.stderr)


def print_json(answer: dict[str, Any]) -> None:
    print(json.dumps(answer, default=str), flush=True)


def asks_for_json(arguments: Sequence[str]) -> bool:
    """Read from the words themselves, so that a command line that cannot be parsed gets its error as JSON too."""
    pairs = ["=".join(arguments[at : at + 2]) for at in range(len(arguments))]
    return arguments[:1] in (["run"], ["check"], ["apply"], ["export"]) and "--format=json" in [*arguments, *pairs]


def error_answer(message: str, code: int, codes: Sequence[str] = ()) -> dict[str, Any]:
    """`codes` are those of the warnings that stopped a run."""
    return {"error": {"kind": _KINDS[code], "exit_code": code, "message": message, "codes": list(codes)}}


def warning_answer(code: str, message: str, effect: str, allowed: Collection[str]) -> dict[str, Any]:
    from sqlcut.job.warning_codes import CODES

    severity = CODES[code].severity
    return {"code": code, "severity": severity, "message": message, "effect": effect, "is_allowed": code in allowed}


def run_answer(result: "Result") -> dict[str, Any]:
    from sqlcut.db.database import Database, connect
    from sqlcut.outputs.stored import stored_rows

    with connect() as connection:
        cutoffs = stored_rows(Database(connection), result, "cutoffs", "where is_chosen")
    manifest = result.manifest
    warnings = zip(manifest["warning_codes"], result.warnings, manifest["warning_effects"], strict=True)
    return {
        "run_id": result.run_id,
        "job": manifest["job"]["name"],
        "folder": str(result.path),
        "params": manifest.get("params", {}),
        "cutoffs": cutoffs,
        "warnings": [warning_answer(*warning, manifest["allowed"]) for warning in warnings],
        "allowed": manifest["allowed"],
    }
