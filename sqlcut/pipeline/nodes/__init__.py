"""Every node that needs more than its SQL file says, by topic: the Python steps, and when a job wants each table.

The order of a run follows from what each node reads. Steps that do not depend on each other keep the order of `STEPS`,
and so do their warnings.
"""

from sqlcut.db.graph import Graph
from sqlcut.pipeline.nodes import (
    book,
    cash_flows,
    cutoffs,
    fairness,
    monitoring,
    options,
    plan,
    publishing,
    rules,
    strategy,
    validation,
    warnings,
    watching,
)
from sqlcut.pipeline.nodes.marts import MARTS

_TOPICS = (
    *(book, cutoffs, cash_flows, validation, strategy, warnings, watching),
    *(rules, options, plan, fairness, monitoring, publishing),
)
STEPS = [node for topic in _TOPICS for node in topic.NODES]


def graph() -> Graph:
    return Graph([*STEPS, *MARTS])
