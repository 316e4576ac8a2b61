"""The sections for a job that a scheduler runs and a warehouse reads."""

import datetime
import re
from typing import Self

from pydantic import Field, model_validator

from sqlcut.job.section import Section

Params = dict[str, bool | int | float | str | datetime.date]

S3_ADDRESS = r"s3://([\w.-]+)(?:/([^?*]*))?"
_PART = r'(\w+|"[^"]+")'


class Publish(Section):
    """Where runs are sent, beside the output folder."""

    to: str | None = Field(default=None, description="An s3://bucket/prefix for each run's files.")
    setup: list[str] = Field(default_factory=list, description="SQL statements that attach the database.")
    schema_name: str | None = Field(
        default=None, alias="schema", description="A schema in an attached database, as database.schema."
    )

    @property
    def place(self) -> tuple[str, str] | None:
        """The attached database and its schema."""
        found = re.fullmatch(rf"{_PART}\.{_PART}", self.schema_name or "")
        return (found[1].strip('"'), found[2].strip('"')) if found else None

    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if self.to is None and self.schema_name is None:
            raise ValueError('give to = "s3://bucket/prefix", or setup and schema for a database')
        if self.to is not None and not re.fullmatch(S3_ADDRESS, self.to):
            raise ValueError("to must be s3://bucket/prefix, with no keys or options in it. For a folder, use --out")
        if self.schema_name is not None and not self.place:
            raise ValueError('schema must name an attached database and a schema in it, such as "wh.sqlcut"')
        if self.schema_name is not None and not self.setup:
            raise ValueError("""schema needs setup to attach its database: ["attach 'warehouse.duckdb' as wh"]""")
        if self.to is not None and any(re.search(r"(?i)\btype\s+s3\b|\bs3_\w+\s*=", sql) for sql in self.setup):
            raise ValueError("to does not sign in through setup. Use the AWS_* variables or an AWS profile")
        if self.schema_name is None and self.setup:
            raise ValueError("setup is for a database, so give schema too, or remove it")
        return self
