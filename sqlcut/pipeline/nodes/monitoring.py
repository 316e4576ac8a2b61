"""What this run expects of later accounts, and how the approved run's expectations have held."""

from typing import TYPE_CHECKING

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.graph import Node
from sqlcut.outcomes.history import History
from sqlcut.pipeline.nodes.book import history, inference, profile
from sqlcut.pipeline.nodes.given import promise
from sqlcut.validation.monitoring.expectations import freeze

if TYPE_CHECKING:
    from sqlcut.validation.monitoring.checking import Monitored
    from sqlcut.validation.monitoring.promise import Promise, Unchecked


def _monitor(run: Run, promise: "Promise | Unchecked", profile: Profile, history: History | None) -> "Monitored":
    from sqlcut.validation.monitoring.checking import monitor  # Only a job with an approval needs it.

    return monitor(run, promise, profile, history)


expectations = Node("expectations", freeze, takes=[inference], queries=["book_weights"], is_light=True)
monitored = Node(
    "monitored",
    _monitor,
    takes=[promise, profile, history],
    queries=["later_accounts"],
    makes=["compared_rows", "compared_ages", "overridden"],
    only_with=promise,
)

NODES = [expectations, monitored]
