"""A run's published tables, read once and handed out by key."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from sqlcut.db.database import Row
from sqlcut.job.constraints import Constraints
from sqlcut.job.schema import Output
from sqlcut.outputs.result import Result
from sqlcut.outputs.upgrading import lacking_columns
from sqlcut.report.figures import ScoreText, text, total_digits

Segment = tuple[str, str]
WHOLE_BOOK: Segment = ("all", "all")
_ON = ["segment_by", "segment"]
_IS_SEGMENT = (pl.col("segment_by") != "all") | (pl.col("segment") != "all")
_COUNTED = ("segment_stats", "cutoffs")
_OF_ALL_SEGMENTS = ("holdout_book_profit", "holdout_uniform_profit", "holdout_gain_over_uniform")


class Key(NamedTuple):
    """What the reader picks."""

    score: str
    segment_by: str
    segment: str
    scenario: str

    @property
    def is_whole_book(self) -> bool:
        return (self.segment_by, self.segment) == WHOLE_BOOK


def segment_label(segment_by: str, segment: str) -> str:
    return "Whole book" if (segment_by, segment) == WHOLE_BOOK else f"{text(segment_by)} = {text(segment)}"


class Tables:
    def __init__(self, folder: Path, manifest: dict[str, Any], most_segments: int) -> None:
        self.folder = folder
        self.manifest = manifest
        self.run = Result(folder, manifest)
        self.job: dict[str, Any] = manifest["job"]
        self.knockouts: dict[str, Any] = manifest["knockouts"]
        self.has_new_knockouts = any(knockout["is_new"] for knockout in self.knockouts.values())
        """Whether today's policy lacks a knock-out, which puts the method `current` off every curve."""
        self.scores = {
            name: ScoreText(
                text(name), score["operator"], score["order"] or [], score["no_score"], bool(self.knockouts)
            )
            for name, score in manifest["scores"].items()
        }
        self._parts: dict[str, dict[tuple[Any, ...], pl.DataFrame]] = {}
        self.least: int = Output.model_validate(self.job.get("output", {})).min_group
        """The fewest accounts whose outcomes the page may sum."""
        self.has_payoffs = "no_payoffs" not in manifest["warning_codes"]
        counted = pl.concat(self._file(name).select(*_ON, "accounts", "holdout_accounts") for name in _COUNTED)
        self._small, self._small_holdouts = (
            counted.filter(pl.col(name).is_between(1, self.least - 1), kept).select(_ON).unique().collect()
            for name, kept in (("accounts", _IS_SEGMENT), ("holdout_accounts", pl.lit(True)))
        )
        self.small_segments = self._small.height
        stats = self.scan("segment_stats").select("segment_by", "segment", "accounts", "inferred_share").collect()
        self.infers = bool((stats["inferred_share"] > 0).any())
        """Whether any outcome is expected and has not been seen."""
        self.segments: list[Segment] = stats.select("segment_by", "segment").rows()
        by_size = stats.sort([_IS_SEGMENT, "accounts"], descending=[False, True], maintain_order=True)
        self._largest = by_size.select("segment_by", "segment").head(most_segments + 1)
        self.limits = Constraints.model_validate(self.job.get("constraints", {})).limits
        stored = manifest["tables"]["profit_curve"]["columns"]
        self.curve_has_limits = bool(self.limits) and all(
            (each.column or each.amount) in stored for each in self.limits
        )
        """Whether a cut-off that is seen to break no limit can be said to be within them."""
        sizes = self._file("profit_curve").group_by("scenario").agg(pl.col("profit").abs().max()).collect()
        self.money_digits = total_digits(min(sizes["profit"].drop_nulls(), default=1.0))
        """The decimals of every total, so that cents never stand beside whole amounts."""

    @property
    def largest_segments(self) -> list[Segment]:
        """The whole book, then the segments that `frame` can serve, largest first."""
        return self._largest.rows()

    def has(self, name: str) -> bool:
        return name in self.manifest["tables"]

    def scan(self, name: str) -> pl.LazyFrame:
        """A table without its small segments, and without the figures of a segment's small holdout."""
        table, columns = self._file(name), self.manifest["tables"][name]["columns"]
        if "segment" not in columns:
            return table
        table = table.join(self._small.lazy(), on=_ON, how="anti", maintain_order="left")
        if name == "holdout_curve":
            return table.join(self._small_holdouts.lazy(), on=_ON, how="anti", maintain_order="left")
        held = [column for column in columns if column.startswith("holdout_") and column not in _OF_ALL_SEGMENTS]
        marked = table.join(
            self._small_holdouts.lazy().with_columns(is_small=True), on=_ON, how="left", maintain_order="left"
        )
        shown = (pl.when(pl.col("is_small").is_null()).then(column) for column in held)
        return marked.with_columns(shown).drop("is_small")

    def _file(self, name: str) -> pl.LazyFrame:
        table = pl.scan_parquet(self.folder / f"{name}.parquet", glob=False, hive_partitioning=False)
        lacking = lacking_columns(self.manifest, name).items()
        return table.with_columns(pl.sql_expr(sql).alias(column) for column, sql in lacking)

    def where(self, name: str, **values: object) -> list[Row]:
        """The rows that hold these values; none if the run has no such table."""
        if not self.has(name):
            return []
        matches = [pl.col(column) == pl.lit(value) for column, value in values.items()]
        return self.scan(name).filter(pl.lit(True), *matches).collect().to_dicts()

    def frame(self, name: str, key: Key) -> pl.DataFrame:
        """One view's part of a table, in the table's order."""
        if not self.has(name):
            return pl.DataFrame()
        columns = [column for column in Key._fields if column in self.manifest["tables"][name]["columns"]]
        if name not in self._parts:
            self._parts[name] = self._read(name, columns)
        return self._parts[name].get(tuple(getattr(key, column) for column in columns), pl.DataFrame())

    def rows(self, name: str, key: Key) -> list[Row]:
        return self.frame(name, key).to_dicts()

    def _read(self, name: str, columns: Sequence[str]) -> dict[tuple[Any, ...], pl.DataFrame]:
        kept = self.scan(name).join(self._largest.lazy(), on=_ON, how="semi", maintain_order="left")
        return kept.drop("run_id", "job").collect().partition_by(columns, as_dict=True)
