"""The sections for a job that a scheduler runs and a warehouse reads."""

import datetime

from pydantic import Field

from sqlcut.job.section import Section

Params = dict[str, bool | int | float | str | datetime.date]


class Publish(Section):
    to: str | None = None
    setup: list[str] = Field(default_factory=list)
    schema_name: str | None = Field(default=None, alias="schema")
