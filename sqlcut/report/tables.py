"""A run's published tables, read once and handed out by key."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from sqlcut.db.database import Row
from sqlcut.outputs.result import no_score_of
from sqlcut.report.figures import ScoreText, text

Segment = tuple[str, str]
WHOLE_BOOK: Segment = ("all", "all")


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
        self.job: dict[str, Any] = manifest["job"]
        self.knockouts: dict[str, Any] = manifest.get("knockouts", {})
        self.has_new_knockouts = any(knockout["is_new"] for knockout in self.knockouts.values())
        """Whether today's policy lacks a knock-out, which puts the method `current` off every curve."""
        self.scores = {
            name: ScoreText(
                text(name), score["operator"], score["order"] or [], no_score_of(manifest, name), bool(self.knockouts)
            )
            for name, score in manifest["scores"].items()
        }
        self._parts: dict[str, dict[tuple[Any, ...], pl.DataFrame]] = {}
        stats = self.scan("segment_stats").select("segment_by", "segment", "accounts", "inferred_share").collect()
        self.infers = bool((stats["inferred_share"] > 0).any())
        """Whether any outcome is expected and has not been seen."""
        self.segments: list[Segment] = stats.select("segment_by", "segment").rows()
        is_segment = (pl.col("segment_by") != "all") | (pl.col("segment") != "all")
        by_size = stats.sort([is_segment, "accounts"], descending=[False, True], maintain_order=True)
        self._largest = by_size.select("segment_by", "segment").head(most_segments + 1)

    @property
    def largest_segments(self) -> list[Segment]:
        """The whole book, then the segments that `frame` can serve, largest first."""
        return self._largest.rows()

    def has(self, name: str) -> bool:
        return name in self.manifest["tables"]

    def scan(self, name: str) -> pl.LazyFrame:
        return pl.scan_parquet(self.folder / f"{name}.parquet", glob=False, hive_partitioning=False)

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
        on = ["segment_by", "segment"]
        kept = self.scan(name).join(self._largest.lazy(), on=on, how="semi", maintain_order="left")
        return kept.drop("run_id", "job").collect().partition_by(columns, as_dict=True)
