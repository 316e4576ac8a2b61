"""Reading runs from wherever `--out` says they are."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path


@contextlib.contextmanager
def reached(
    out: str | os.PathLike[str], wants: Callable[[str, str], bool], history: bool = False
) -> Iterator[str | os.PathLike[str]]:
    """A local folder as it is, or a passing copy of the wanted files at an address."""
    if not isinstance(out, str) or "://" not in out:
        yield out
        return
    from sqlcut.outputs.targets.s3 import fetch

    with tempfile.TemporaryDirectory(prefix="sqlcut-") as folder:
        yield fetch(out, Path(folder), wants, history)
