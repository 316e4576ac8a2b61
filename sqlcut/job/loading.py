"""From a job file or a mapping, with overrides, to a validated job."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sqlcut.errors import InputError
from sqlcut.job import limits
from sqlcut.job.consistency import consistency_faults
from sqlcut.job.faults import reword
from sqlcut.job.schema import Job
from sqlcut.job.typing_slips import hidden_ending, path_faults, syntax_cause
from sqlcut.job.unconfirmed import unconfirmed

JobLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class LoadedJob:
    """A job and the faults found so far, which wait to be reported together with those that the source shows."""

    job: Job
    base: Path
    place: str
    faults: list[str] = field(default_factory=list)

    def error(self, *faults: str) -> InputError:
        return _error(self.place, [*self.faults, *faults])


def load_job(job: JobLike, overrides: Mapping[str, Any], params: Mapping[str, Any] | None = None) -> LoadedJob:
    if isinstance(job, Mapping):
        raw, base, place = {"name": "job", **copy.deepcopy(dict(job))}, Path.cwd(), ""
    else:
        path = Path(job)
        raw, base, place = {"name": path.stem, **_read(path)}, path.absolute().parent, str(path)
    for key, value in overrides.items():
        override(raw, key, value)
    if params or "params" in raw:
        from sqlcut.job.params import with_params  # Most jobs have none.

        try:
            raw = with_params(raw, params or {})
        except InputError as error:
            raise _error(place, error.faults) from None
    # With either of these, what the source would add to the list of faults is only noise.
    blocking = [*unconfirmed(raw), *path_faults(raw, base)]
    parsed, faults, dropped = _validate(raw)
    if parsed is None or blocking:
        raise _error(place, [*blocking, *faults])
    # A key that was dropped for its own fault is not missing.
    faults += [f for f in consistency_faults(parsed) if not any(key in f for key in dropped)]
    return LoadedJob(parsed, base, place, faults)


def job_from_options(path: str, **options: Any) -> JobLike:
    """The job of `sqlcut run`: the job file, or one made of the options when `path` is data."""
    given = {key: value for key, value in options.items() if value is not None}
    if path.lower().endswith(".toml"):
        if given:
            flag = "--" + next(iter(given)).replace("_", "-").replace("segments", "segment")
            raise InputError(f"{flag} is for a run without a job file. Change the job with --set key=value.")
        return path
    if not given and (fault := hidden_ending(path)):
        raise InputError(fault)
    if "score" not in given or "higher_is" not in given:
        raise InputError(
            f"{path} is not a .toml job file, so give --score and --higher-is better or riskier. "
            "The direction of a score is never guessed."
        )
    payoffs = {key: _number_or_text(given[key]) for key in ("good_accepted", "bad_accepted") if key in given}
    if len(payoffs) == 1:
        raise InputError("--good-accepted and --bad-accepted go together. Give both; a loss is negative.")
    return {
        "name": re.sub(r"\W+", "_", Path(path.partition("?")[0]).stem).strip("_") or "job",
        "source": {"path": path},
        "columns": {key: given[key] for key in ("bad", "profit", "segments") if key in given},
        "scores": {given["score"]: {"column": given["score"], "higher_is": given["higher_is"]}},
        "scenarios": {"base": payoffs} if payoffs else {},
    }


def _number_or_text(value: str) -> float | str:
    try:
        return float(value)
    except ValueError:
        return value


def parse_settings(settings: Sequence[str]) -> dict[str, Any]:
    """`key=value` pairs. A value is read as TOML where it can be, and as text otherwise."""
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {key}: expected key=value, such as --set cutoffs.tolerance=0.1")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            overrides[key.strip()] = value
    return overrides


def parse_params(params: Sequence[str]) -> dict[str, str]:
    """`name=value` pairs. A value stays text until the parameter's default gives its type."""
    pairs = [param.partition("=") for param in params]
    if any(not equals or not name.strip() for name, equals, _ in pairs):
        raise InputError("--param: expected name=value, such as --param as_of=2024-06-01")
    return {name.strip(): value for name, _, value in pairs}


def _error(place: str, faults: Sequence[str]) -> InputError:
    return InputError(*(f"{place}: {fault}" if place else fault for fault in dict.fromkeys(faults)))


def _read(path: Path) -> dict[str, Any]:
    try:
        if (size := path.stat().st_size) > limits.JOB_FILE_BYTES:
            raise InputError(f"{path} has {size:,} bytes, and a job file may have {limits.JOB_FILE_BYTES:,}.")
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        mend = (isinstance(error, FileNotFoundError) and hidden_ending(str(path))) or "Check the path."
        raise InputError(f"{path}: cannot read the job file: {error.strerror}. {mend}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Give a job file, saved as UTF-8.") from None
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. {syntax_cause(text, error)}") from None


def override(raw: dict[str, Any], key: str, value: Any) -> None:
    *tables, last = key.split(".")
    for step in tables:
        if value is None and step not in raw:
            return
        raw = raw.setdefault(step, {})
        if not isinstance(raw, dict):
            raise InputError(f"cannot set {key}: {step} is a value, not a table.")
    if value is None:
        raw.pop(last, None)
    else:
        raw[last] = value


def _validate(raw: dict[str, Any]) -> tuple[Job | None, list[str], set[str]]:
    """Validate, dropping each faulty key and trying again, so that one fault does not hide the others."""
    faults: list[str] = []
    dropped: set[str] = set()
    for attempt in range(5):
        try:
            return Job.model_validate(raw), faults, dropped
        except ValidationError as error:
            found = reword(error, raw)
        # A fault of the whole section quotes it, and its statements may hold a password.
        found = {
            path: re.sub(r"(?s)^(publish\S*) is [\[{'\"].*, but it ", r"\1 ", fault) for path, fault in found.items()
        }
        if attempt == 0:
            faults += found.values()
        # Every table is found before any is changed, since two faults may drop the same one.
        drops = [(path, *_holder(raw, path)) for path in found]
        dropped |= {_drop(*drop) for drop in drops}
    return None, faults, dropped


def _holder(raw: dict[str, Any], path: tuple[str | int, ...]) -> tuple[dict[Any, Any], int]:
    """The table that holds a faulty key, or holds the table that lacks it, and the depth of what it holds."""
    if _is_direction(path):
        return raw["scores"][path[1]], 3
    table: Any = raw
    parent, depth = raw, 0
    while depth < len(path) and isinstance(table, dict) and path[depth] in table:
        parent, table, depth = table, table[path[depth]], depth + 1
    return parent, depth


def _is_direction(path: tuple[str | int, ...]) -> bool:
    return len(path) == 3 and path[0] == "scores" and path[2] == "higher_is"


def _drop(path: tuple[str | int, ...], holder: dict[Any, Any], depth: int) -> str:
    """Remove a faulty key, or the table that lacks it. Returns words by which follow-on faults are known."""
    if _is_direction(path):
        holder["higher_is"] = "better"  # Only so that the column is checked: a faulty job never runs.
        return f"scores.{path[1]}.kind"
    if depth:
        holder.pop(path[depth - 1], None)
    if path[0] in ("scores", "scenarios", "constraints", "models"):
        return {"constraints": "constraints is", "scenarios": ".".join(map(str, path[:2]))}.get(
            str(path[0]), "scores is"
        )
    return ".".join(map(str, path[:depth]))
