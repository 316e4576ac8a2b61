"""What stands against a rule, and going past it by name with `--despite`."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from sqlcut.db.database import Row
from sqlcut.errors import InputError, suggest
from sqlcut.job.warning_codes import CODES
from sqlcut.outputs.result import Result
from sqlcut.outputs.stored_rules import rows_of
from sqlcut.rule.as_json import from_json

Objections = Mapping[str, str]
"""The message of each, by its code."""


_FINAL = ("no_payoffs", "protected_score", "infeasible")
"""There is no rule that could be signed or applied."""
_OF_TRAINING = ("judged_in_sample", "numbers_as_text")


def objections_to(run: Result, option: str | None = None, scenario: str | None = None) -> Objections:
    """The warnings that keep an option from being approved, or without one, the run's chosen whole-book cut-offs."""
    found: dict[str, list[str]] = {}
    for code, effect, message in warnings_about(run, option, scenario):
        if effect != "informs" and code not in run.manifest["allowed"]:
            found.setdefault(code, []).append(message)
    return {code: " ".join(messages) for code, messages in found.items()}


def warnings_about(run: Result, option: str | None, scenario: str | None) -> Iterator[tuple[str, str, str]]:
    """The code, the effect on this option and the message of each. Without an option, all of the run's."""
    manifest = run.manifest
    warnings = list(zip(manifest["warning_codes"], manifest["warning_effects"], run.warnings, strict=True))
    rows = (
        [row for row in rows_of(run, "options", option=option) if scenario in (None, row["scenario"])] if option else []
    )
    if not rows:
        yield from warnings
        return
    said = set()
    for (code, effect, message), about in zip(warnings, manifest["warning_subjects"], strict=True):
        if any(_concerns(run, row, code, effect, about) for row in rows):
            said.add(code)
            yield code, CODES[code].effect if code in CODES else effect, message
    for row in rows:
        doubts = json.loads(row["doubts"] or "{}")
        yield from ((code, "stops_approval", message) for code, message in doubts.items() if code not in said)


def _concerns(run: Result, row: Row, code: str, effect: str, about: Mapping[str, Any]) -> bool:
    """`effect` is that on the chosen whole-book cut-offs."""
    if effect == "stops_run":
        return True
    if about["scenario"] not in (None, row["scenario"]):
        return False
    if about["option"]:
        return bool(about["option"] == row["option"])
    reads = {score.name for score in from_json(row["rule_json"]).scores} if row["rule_json"] else set()
    is_of_another_rule = code in CODES and effect != CODES[code].effect
    if about["score"]:
        return about["score"] in reads and not is_of_another_rule
    if is_of_another_rule:  # Only what is said of all the per-loan rules has no subject.
        return bool(row["kind"] == "per_loan")
    return code not in _OF_TRAINING or bool(reads - set(run.manifest["job"].get("scores", {})))


def refuse_unknown_codes(despite: Iterable[str], others: Iterable[str] = ()) -> None:
    known = [*CODES, *others]
    for code in despite:
        if code not in known:
            raise InputError(f'--despite: there is no code "{code}". {suggest(code, known)}')


def overruled(objections: Objections, despite: Collection[str], refusal: str) -> list[str]:
    """The codes that `despite` goes past. If any objection is left, raise, beginning with `refusal`."""
    if final := [code for code in objections if code in _FINAL]:
        raise InputError(refusal, *(f"{code}: {objections[code]}" for code in final))
    if left := [code for code in objections if code not in despite]:
        flags = " ".join(f"--despite {code}" for code in left)
        raise InputError(refusal, *(f"{code}: {objections[code]}" for code in left), f"To go on anyway: {flags}")
    return list(objections)
