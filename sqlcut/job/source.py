"""The `[source]` section: where the accounts are, and how to read what the file does not say itself."""

import unicodedata
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sqlcut.job.section import Expression, Section, Share

Text = Annotated[str, Field(min_length=1)]
Format = Literal["parquet", "csv", "excel", "duckdb", "sas"]
ColumnType = Literal["text", "number", "date"]


class Source(Section):
    """Where the accounts are. The keys from `sheet` on apply mainly to text and Excel files."""

    path: Text | Annotated[list[Text], Field(min_length=1)] | None = Field(
        default=None,
        description="A file, glob, folder or s3:// address, a list of them, or a Delta or Iceberg table.",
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
    scope: Expression | None = Field(
        default=None, description="Whom the rule is for. Other rows are not used, and `apply` does not decide on them."
    )
    max_excluded_share: Share = Field(
        default=0.25, description="The run fails when a larger share of rows is left out."
    )
    format: Format | None = Field(default=None, description="The kind of file, where its content and name do not tell.")
    optional_columns: list[Text] = Field(
        default=[], description="Columns that some files may lack, as a file of declined applicants lacks the outcome."
    )
    file_column: Text | None = Field(default=None, description="A column to add, with the name of each row's file.")
    time_zone: Text | None = Field(
        default=None, description="The zone in which a time falls on its day, such as `Europe/Paris`. UTC if left out."
    )
    sheet: Text | None = Field(default=None, description="The Excel sheet to read.")
    encoding: Text | None = Field(default=None, description="The text encoding, such as `cp1252`. UTF-8 if left out.")
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = Field(
        default=None, description="The character between values. A space stands for any run of spaces and tabs."
    )
    quote: Literal['"', "'", ""] = Field(
        default='"', description="The character around a quoted value. Empty if values are never quoted."
    )
    ragged_rows: Literal["refuse", "skip"] = Field(
        default="refuse", description="What to do with a row that has too few or too many values."
    )
    header_row: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="The line or sheet row that holds the column names, counted from 1."
    )
    column_names: list[Text] = Field(
        default=[], description="The names of the columns, in their order, for a file that has no header."
    )
    footer_rows: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="How many rows at the foot, blank ones aside, are not accounts."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    date_format: Text | None = Field(default=None, description="A strptime format for dates, such as `%d/%m/%Y`.")
    two_digit_years_from: Annotated[int, Field(ge=1901, le=2000)] | None = Field(
        default=None, description="The first of the hundred years in which a year of two digits falls, such as 1930."
    )
    date_system: Literal["excel", "sas"] | None = Field(
        default=None, description="Whose count of days the numbers in a column of dates are."
    )
    null_values: list[str] | dict[str, list[str]] = Field(
        default=[], description="Further words that mean a missing value: a list for all columns, or one for each."
    )
    types: dict[str, ColumnType] = Field(default={}, description="Columns to read as `text`, `number` or `date`.")

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.query is not None and (self.path is not None or self.table is not None):
            raise ValueError("give either query, or path and table, but not both")
        if len(set(map(folded, self.column_names))) < len(self.column_names):
            raise ValueError("column_names has a name twice, ignoring case")
        return self

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else self.path or []

    def type_of(self, column: str) -> ColumnType | None:
        return next((kind for key, kind in self.types.items() if folded(key) == folded(column)), None)

    def null_values_of(self, column: str) -> list[str]:
        if isinstance(self.null_values, list):
            return self.null_values
        return [word for key, words in self.null_values.items() if folded(key) == folded(column) for word in words]


def folded(column: str) -> str:
    """A column's name in the form in which two spellings of it are equal."""
    return unicodedata.normalize("NFC", column).strip().lower()
