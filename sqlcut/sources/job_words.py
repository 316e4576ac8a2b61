"""Words in the job that must meet their like in the source."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from sqlcut.job.schema import Job


def letter_codes(job: Job) -> dict[str, list[str]]:
    return letters_by_column(dict(score) for score in job.scores.values())


def letters_by_column(scores: Iterable[Mapping[str, Any]]) -> dict[str, list[str]]:
    """The special codes that are words, of each score that is otherwise a number."""
    letters: dict[str, list[str]] = defaultdict(list)
    for score in scores:
        if not score.get("order"):
            letters[score["column"]] += [code for code in score.get("special_codes", ()) if isinstance(code, str)]
    return letters


def composed(job: Job) -> Job:
    """The job with each accent and its letter as one character, as the reader of text leaves them. Paths stay."""
    sections = {name: _composed(value) for name, value in job if name not in ("source", "engine")}
    sections["source"] = _updated(job.source, {key: _composed(getattr(job.source, key)) for key in ("where", "scope")})
    updated: Job = _updated(job, sections)
    return updated


def _composed(value: Any) -> Any:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if isinstance(value, BaseModel):
        return _updated(value, {name: _composed(item) for name, item in value})
    if isinstance(value, dict):
        return {_composed(key): _composed(item) for key, item in value.items()}
    return list(map(_composed, value)) if isinstance(value, list) else value


def _updated(model: BaseModel, values: dict[str, Any]) -> Any:
    """Only the keys that change are set, so that the manifest still tells which the job gave."""
    return model.model_copy(update={name: value for name, value in values.items() if value != getattr(model, name)})
