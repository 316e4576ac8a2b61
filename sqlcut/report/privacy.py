"""A report is passed around, so what it quotes from the run's log loses its folders and credentials."""

import os
import re
from collections.abc import Callable
from typing import Any

from sqlcut.db.redaction import redact

_FOLDERS = re.compile(r"""(?<![^\s'"(=])(?:\w+://|[A-Za-z]:[\\/]|~?/|\\\\)(?:[^\s'"\\/]+[\\/])+""")


def without_paths(manifest: dict[str, Any]) -> Callable[[str], str]:
    """A function that leaves only the name of each file that a message mentions."""

    def clean(message: str) -> str:
        if "/" in message or "\\" in message:
            # The inputs' own folders come first, since they may hold spaces, where the pattern would stop.
            folders = {os.path.dirname(file["path"]) for file in manifest["inputs"]}
            for folder in sorted((name for name in folders if len(name) > 1), key=len, reverse=True):
                message = message.replace(folder + os.sep, "")
        return _FOLDERS.sub("", redact(message))

    return clean
