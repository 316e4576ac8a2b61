"""Showing how far a run has come: a bar on a terminal, and a dated line for each stage in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from sqlcut.db.database import Database
from sqlcut.errors import printable
from sqlcut.pipeline.running import Watcher

_LOOK_EVERY = 0.25
"""Seconds. A scan that is over sooner shows no bar."""
_BAR_WIDTH = 24


@contextlib.contextmanager
def watching(quiet: bool) -> Iterator[Watcher]:
    if quiet or not sys.stderr.isatty():
        yield Watcher() if quiet else Watcher(_log)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting") as status:
        meter = Meter(lambda line: status.update(Text(line)))
        yield Watcher(meter.begin, meter.following)


def _log(message: str) -> None:
    now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    print(f"{now} sqlcut: {printable(message)}", file=sys.stderr, flush=True)


class Meter:
    """The stage, and DuckDB's own estimate of how much of the running scan is done."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show, self._stage = show, ""

    def begin(self, stage: str) -> None:
        self._stage = printable(stage)
        self._show(self._stage)

    @contextlib.contextmanager
    def following(self, database: Database) -> Iterator[None]:
        database.execute(
            "set enable_progress_bar = true; set enable_progress_bar_print = false; set progress_bar_time = 0"
        )
        done = threading.Event()

        def look() -> None:
            while not done.wait(_LOOK_EVERY):
                self._show(self._stage + _bar(database.connection.query_progress()))

        looker = threading.Thread(target=look, daemon=True)
        looker.start()
        try:
            yield
        finally:
            done.set()
            looker.join()


def _bar(percent: float) -> str:
    if not 0 < percent < 100:
        return ""
    full = int(percent / 100 * _BAR_WIDTH)
    return f"  [{'#' * full}{'-' * (_BAR_WIDTH - full)}] {int(percent)}%"
