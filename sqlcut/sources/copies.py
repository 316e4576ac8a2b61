"""Finding a file that is in the source twice, under two names."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.db.templates import render
from sqlcut.sources.files import File, is_part
from sqlcut.sources.partitions import folder_values

_FEW_ROWS = 10
"""Two parts of a table that have fewer rows than this may be alike by chance."""


def copy_warnings(
    rows: Mapping[str, int], outline: Callable[[str], Hashable], content: Callable[[str], Hashable]
) -> list[tuple[str, str]]:
    """`rows` counts each file's rows, or its first rows. Only files of one `outline` are read for their `content`."""
    names = [name for name, count in rows.items() if count >= (_FEW_ROWS if is_part(name) else 1)]
    groups = _alike([names], lambda name: (rows[name], outline(name), *folder_values(name).items()))
    if not (groups := _alike(groups, content)):
        return []
    others = sum(len(group) - 1 for group in groups) - 1
    sentence = (
        f"{redact(groups[0][0])} and {redact(groups[0][1])} have the same rows, so their accounts count twice"
        f"{f', and {others:,} more files are copies too' if others else ''}. "
        "Remove the copy, or leave it out of source.path."
    )
    return [("duplicate_files", sentence)]


def parquet_copy_warnings(database: Database, files: Sequence[File]) -> list[tuple[str, str]]:
    """Rows are compared, not bytes: a second export may differ in its compression or in the order of its rows."""
    if len(files) < 2:
        return []
    patterns = {file.path: file.pattern for file in files}
    footers = {
        row["path"]: row for row in database.rows(render("macros/sources/footers", patterns=[*patterns.values()]))
    }

    def content(path: str) -> Hashable:
        stored = f"read_parquet({literal(patterns[path])}, hive_partitioning = false)"
        return int(database.value(f"select sum(hash(stored_row)) from {stored} as stored_row"))

    rows = {path: footers[path]["accounts"] for path in patterns if path in footers}
    return copy_warnings(rows, lambda path: footers[path]["ranges"], content)


def _alike(groups: Sequence[list[str]], key: Callable[[str], Hashable]) -> list[list[str]]:
    split: dict[Hashable, list[str]] = defaultdict(list)
    for number, group in enumerate(groups):
        for name in group:
            split[number, key(name)].append(name)
    return [group for group in split.values() if len(group) > 1]
