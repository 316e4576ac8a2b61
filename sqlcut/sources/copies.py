"""Finding a file that is in the source twice, under two names."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.sources.files import File
from sqlcut.sources.opened import Request
from sqlcut.sources.partitions import folder_values


def warn_of_copies(request: Request, contents: dict[str, File], has_rows: Callable[[str], bool]) -> None:
    """`contents` gives, for each file's name, the file that holds its bytes. Parts with no rows are all alike."""

    def digest(name: str, is_whole: bool) -> Hashable:
        file = contents[name]
        if file.is_remote:
            select = (
                "md5(content) from read_blob" if is_whole else "sum(hash(stats_min, stats_max)) from parquet_metadata"
            )
            return str(request.database.value(f"select {select}({literal(file.pattern)})"))
        with open(file.path, "rb") as stream:
            return (
                hashlib.file_digest(stream, "sha256") if is_whole else hashlib.sha256(stream.read(1 << 16))
            ).digest()

    groups = _alike([list(contents)], lambda name: (contents[name].size, *folder_values(name).items()))
    groups = _alike(groups, lambda name: digest(name, is_whole=False))
    groups = [group for group in _alike(groups, lambda name: digest(name, is_whole=True)) if has_rows(group[0])]
    if groups:
        others = sum(len(group) - 1 for group in groups) - 1
        request.warn(
            "duplicate_files",
            f"{redact(groups[0][0])} and {redact(groups[0][1])} have the same content, so their accounts count twice"
            f"{f', and {others:,} more files are copies too' if others else ''}. "
            "Remove the copy, or leave it out of source.path.",
        )


def _alike(groups: Sequence[list[str]], key: Callable[[str], Hashable]) -> list[list[str]]:
    split: dict[Hashable, list[str]] = defaultdict(list)
    for number, group in enumerate(groups):
        for name in group:
            split[number, key(name)].append(name)
    return [group for group in split.values() if len(group) > 1]
