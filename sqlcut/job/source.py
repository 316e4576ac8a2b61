"""The `[source]` section: where the accounts are, and how to read what the file does not say itself."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sqlcut.job.section import Expression, Section, Share

Text = Annotated[str, Field(min_length=1)]
Format = Literal["parquet", "csv", "excel", "duckdb"]
ColumnType = Literal["text", "number", "date"]


class Source(Section):
    """Where the accounts are. The keys from `sheet` on apply to text and Excel files."""

    path: Text | Annotated[list[Text], Field(min_length=1)] | None = Field(
        default=None, description="A file, glob, folder or s3:// address, or a list of them."
    )
    query: Expression | None = Field(default=None, description="A DuckDB select to read in place of a path.")
    table: Text | None = Field(
        default=None,
        description="A table in the DuckDB file at `path`; with no path, a table that `setup` makes or attaches.",
    )
    setup: list[str] = Field(
        default=[], description="SQL statements that run first, such as `attach` or `create secret`."
    )
    where: Expression | None = Field(default=None, description="Only the rows for which this is true are used.")
    max_excluded_share: Share = Field(
        default=0.25, description="The run fails when a larger share of rows is left out."
    )
    format: Format | None = Field(default=None, description="The kind of file, where its content and name do not tell.")
    sheet: Text | None = Field(default=None, description="The Excel sheet to read.")
    encoding: Text | None = Field(default=None, description="The text encoding, such as `cp1252`.")
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = Field(
        default=None, description="The character between values. A space stands for any run of spaces and tabs."
    )
    header_row: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="The line or sheet row that holds the column names, counted from 1."
    )
    footer_rows: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="How many rows at the foot, blank ones aside, are not accounts."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    date_format: Text | None = Field(default=None, description="A strptime format for dates, such as `%d/%m/%Y`.")
    null_values: list[str] = Field(default=[], description="Further words that mean a missing value, in any column.")
    types: dict[str, ColumnType] = Field(default={}, description="Columns to read as `text`, `number` or `date`.")

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.query is not None and (self.path is not None or self.table is not None):
            raise ValueError("give either query, or path and table, but not both")
        return self
