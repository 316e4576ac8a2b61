"""Opening a source on its own, with no job around it."""

import tempfile
from pathlib import Path

import pytest

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import literal
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import Source
from sqlcut.sources import open_source


class Read:
    def __init__(self, folder, content=None, name="loans.csv", wanted=lambda name: True, keep_all=False, **keys):
        if content is not None:
            put(folder / name, content)
        self.database = Database(connect(threads=2))
        scratch = Path(tempfile.mkdtemp(dir=folder, prefix="_"))
        options = {
            "wanted": wanted,
            "keep_all": keep_all,
            "frame": keys.pop("frame", None),
            "codes": keys.pop("codes", None),
        }
        self.opened = open_source(self.database, Source(path=name, **keys), base=folder, scratch=scratch, **options)
        self.rows = self.database.execute("from source").fetchall()
        names = [row["column_name"] for row in self.database.rows("describe source")]
        self.columns = {name: [row[at] for row in self.rows] for at, name in enumerate(names)}
        self.notes = "\n".join(self.opened.notes)
        self.warnings = dict(self.opened.warnings)


def refusal(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        Read(*arguments, **keys)
    return str(caught.value)


def passing_fault(*arguments, **keys):
    """The message of a failure that is worth a retry."""
    with pytest.raises(SqlcutError) as caught:
        Read(*arguments, **keys)
    assert caught.value.exit_code == 1, caught.value
    return str(caught.value)


def put(path, content=b""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def put_parquet(path, select):
    path.parent.mkdir(parents=True, exist_ok=True)
    with connect() as connection:
        connection.execute(f"copy ({select}) to {literal(str(path))} (format parquet)")
    return path
