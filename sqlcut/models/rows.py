"""The training rows of a model: their totals, a sample in memory, and all of them in batches."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.context import Run
from sqlcut.book.plan import BoundFeature
from sqlcut.book.rows import draw_sample, usable_rows
from sqlcut.db.database import Columns
from sqlcut.db.quoting import text
from sqlcut.errors import InputError
from sqlcut.models import glm
from sqlcut.models.design import Column, Feature, Features, Selection, take
from sqlcut.models.families import Floats

Bound = Mapping[str, BoundFeature]


@dataclass(frozen=True)
class ClassTotal:
    accounts: int = 0
    weight: float = 0.0
    margin: float = 0.0
    losing_accounts: int = 0
    unexposed_accounts: int = 0


@dataclass(frozen=True)
class Totals:
    good: ClassTotal
    bad: ClassTotal

    @property
    def accounts(self) -> int:
        return self.good.accounts + self.bad.accounts

    @property
    def weight(self) -> float:
        return self.good.weight + self.bad.weight

    def class_weights(self, bad_rate: float | None) -> tuple[float, float]:
        """The factors on goods and on bads that give this bad rate and keep the total weight."""
        if bad_rate is None or not (self.good.weight and self.bad.weight):
            return 1.0, 1.0
        factors = np.array([(1 - bad_rate) / self.good.weight, bad_rate / self.bad.weight]) * self.weight
        good, bad = glm.rounded(factors)
        return float(good), float(bad)


@dataclass(frozen=True)
class Rows:
    features: Features
    is_bad: NDArray[np.bool_]
    weight: Floats
    margin: Floats
    exposure: Floats

    def take(self, chosen: Selection) -> "Rows":
        amounts = (array[chosen] for array in (self.weight, self.margin, self.exposure))
        return Rows(take(self.features, chosen), self.is_bad[chosen], *amounts)


@dataclass(frozen=True)
class Part:
    """The default, the gain or the loss: which rows it learns from, and what it learns."""

    name: str
    form: str
    has_exposure: bool
    weight_scale: float = 1.0

    def learns_from(self, rows: Rows) -> NDArray[np.bool_]:
        if self.name == "default":
            return np.ones(len(rows.weight), dtype=bool)
        return np.asarray((rows.is_bad == (self.name == "loss")) & ((rows.exposure > 0) | (not self.has_exposure)))

    def batch(self, rows: Rows, x: Floats) -> glm.Batch:
        """The response, weights and offsets of rows that the part learns from."""
        offset = np.zeros(len(rows.weight))
        if self.name == "default":
            y = 1.0 - rows.is_bad
        elif self.name == "gain":
            y, offset = np.maximum(rows.margin, 0), np.log(rows.exposure) if self.has_exposure else offset
        else:
            share = np.clip(-rows.margin / rows.exposure, 0, 1)
            y = (share >= 0.5).astype(float) if self.form == "binomial" else share
        return glm.Batch(x, y, rows.weight * self.weight_scale, offset)


def class_totals(run: Run, scenario: int, where: str = "true") -> Totals:
    """The totals of the training rows for which `where`, SQL over the source, holds."""
    staged = f"{usable_rows(run, {'is_wanted': where})} and is_wanted"
    rows = run.fetch("class_totals", staged=staged, margin=f"margin_{scenario}")
    found = {row.pop("is_bad"): ClassTotal(**row) for row in rows}
    return Totals(found.get(False, ClassTotal()), found.get(True, ClassTotal()))


def staged_features(features: Bound) -> tuple[dict[str, str], Bound]:
    """Extra columns that stage the features, and the features as those columns."""
    names = {name: f"feature_{position}" for position, name in enumerate(features)}
    extra = {names[name]: feature.sql for name, feature in features.items()}
    return extra, {name: replace(feature, sql=names[name]) for name, feature in features.items()}


def sample(run: Run, extra: dict[str, str], scenario: int, size: int, seed: int) -> Columns:
    """A seeded sample of the training rows, the same in content and order however the source is laid out."""
    draw_sample(run, extra, rows=size, seed=seed)
    sql = run.render("sample_rows", extra=extra, scenario=scenario)
    found: dict[str, Any] = run.database.execute(sql).fetchnumpy()
    return found


def sampled_rows(found: Columns, staged: Bound) -> Rows:
    values = {}
    for name, feature in staged.items():
        column = np.ma.asarray(found[feature.sql])
        values[name] = (
            Feature.categorical(column.tolist())
            if feature.is_categorical
            else Feature.numeric(np.ma.filled(column.astype(float), np.nan))
        )
    return _rows(values, found)


@contextmanager
def streamed(run: Run, part: Part, design: Sequence[Column], features: Bound, scenario: int) -> Iterator["Spool"]:
    """Every training row of a part. The source is read once, into temporary files that each pass reads again."""
    extra, staged = staged_features(features)
    context = {"part": part.name, "design": design, "features": staged, "margin": f"margin_{scenario}"}
    sql = run.render("design_rows", staged=usable_rows(run, extra), **context)
    # Beside DuckDB's spill folder, where the next run clears what a killed one left.
    scratch = Path(run.database.value("select current_setting('temp_directory')")).parent
    with tempfile.TemporaryDirectory(prefix="design-", dir=scratch) as folder:
        run.database.execute(run.render("macros/models/spool", rows=sql, folder=text(folder)))
        files = sorted(Path(folder).glob("*.parquet"))
        if not files:
            raise InputError(f"The source changed while the {part.name} model was being trained. Run the job again.")
        yield Spool(part, files, len(design))


@dataclass(frozen=True)
class Spool:
    part: Part
    files: list[Path]
    width: int

    def batches(self, *, with_design: bool = True) -> Iterator[glm.Batch]:
        import polars as pl

        design = [f"column_{position}" for position in range(self.width if with_design else 0)]
        outcome = ["is_bad", "weight", "margin", "exposure"]
        for file in self.files:
            frame = pl.read_parquet(file, columns=[*design, *outcome], glob=False)
            rows = _rows({}, {name: frame[name].to_numpy() for name in outcome})
            x = np.empty((0, len(frame)))
            if design:
                x = frame.select(design).cast(pl.Float64).to_numpy(order="fortran").T
            kept = self.part.learns_from(rows)
            yield self.part.batch(rows, x) if kept.all() else self.part.batch(rows.take(kept), x[:, kept])


def _rows(features: Features, found: Columns) -> Rows:
    weight, margin, exposure = (np.asarray(found[name], dtype=float) for name in ("weight", "margin", "exposure"))
    return Rows(features, np.asarray(found["is_bad"], dtype=bool), weight, margin, exposure)
