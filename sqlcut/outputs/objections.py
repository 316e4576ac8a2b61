"""What stands against a rule, and going past it by name with `--despite`."""

from collections.abc import Collection, Iterable, Mapping

from sqlcut.errors import InputError, suggest
from sqlcut.job.warning_codes import CODES
from sqlcut.outputs.result import Result

Objections = Mapping[str, str]
"""The message of each, by its code."""


_FINAL = ("no_payoffs", "protected_score", "infeasible")
"""There is no rule that could be signed or applied."""


def objections_to(run: Result) -> Objections:
    """The warnings that keep the run's chosen whole-book rules from being approved."""
    found: dict[str, list[str]] = {}
    manifest = run.manifest
    for code, effect, message in zip(manifest["warning_codes"], manifest["warning_effects"], run.warnings, strict=True):
        if effect != "informs" and code not in manifest["allowed"]:
            found.setdefault(code, []).append(message)
    return {code: " ".join(messages) for code, messages in found.items()}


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
