"""Writing decisions from the cluster, whole or not at all."""

import os
from pathlib import Path
from typing import Any

from sqlcut.db.database import Row
from sqlcut.db.drafts import draft_folder
from sqlcut.engines.spark.engine import SparkEngine
from sqlcut.errors import InputError, SqlcutError
from sqlcut.sources.files import is_remote


def refuse_target(to: str) -> None:
    """Spark writes a folder of parts. Only a folder that it wrote is ever replaced."""
    if not is_remote(to) and os.path.isdir(to):
        strangers = [name for name in os.listdir(to) if not name.lstrip(".").startswith(("part-", "_SUCCESS"))]
        if strangers:
            raise InputError(f"--to: the folder {to} holds other files, such as {min(strangers)}. Name another.")


def write(engine: SparkEngine, sql: str, counting: str, to: str) -> list[Row]:
    """Write a select's rows, and return those of the query `counting`."""
    cluster, relation = engine.cluster, engine.translate(sql)
    engine.begin_full_scans()
    counted = engine.rows(counting)

    def save(address: str) -> None:
        frame = cluster.session.sql(relation.sql).toDF(*(name for name, _ in relation.columns))
        if to.lower().rstrip("/").endswith(".csv"):
            _csv(frame.write).csv(address)
        else:
            frame.write.parquet(address)

    def verify() -> None:
        engine.reading.opened.verify_unchanged()
        engine.reading.after_scans()

    if is_remote(to):
        # Spark refuses an address that exists, and its committer shows the parts only when all are written.
        verify()
        cluster.call(lambda: save(to))
    else:
        target = Path(to).absolute()
        # The executors may run as another user.
        with draft_folder(target.parent, mode=0o777) as draft:
            cluster.call(lambda: save(f"file:{draft / 'new'}"))
            verify()
            _swap(draft, target)
    return counted


def _csv(writer: Any) -> Any:
    """Spark would trim each value, and escape a quote with a backslash."""
    trimming = {"ignoreLeadingWhiteSpace": False, "ignoreTrailingWhiteSpace": False}
    return writer.options(header=True, escape='"', timestampNTZFormat="yyyy-MM-dd HH:mm:ss.SSSSSS", **trimming)


def _swap(draft: Path, target: Path) -> None:
    if not any((draft / "new").glob("part-*")):
        raise SqlcutError(
            f"The cluster does not share the folder {target.parent}. Give --to an address that it can reach."
        )
    try:
        if os.path.lexists(target):
            target.rename(draft / "old")
        (draft / "new").rename(target)
    except OSError as error:
        raise SqlcutError(f"Cannot write {target}: {error.strerror}.") from None
    finally:
        if os.path.lexists(draft / "old") and not os.path.lexists(target):
            (draft / "old").rename(target)
