"""Building a graph's nodes, side by side where they allow it."""

import itertools
import queue
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from sqlcut.db.database import Database
from sqlcut.db.graph import Node

_MOST_AT_ONCE = 4
_STOP = -1


def run_nodes(
    nodes: dict[Node, list[Node]], light: list[Node], database: Database, build: Callable[[Node, Database], None]
) -> None:
    """Build each node once its parents are built, and raise the first failure.

    Steps that scan take turns on the calling thread, where a signal can stop them. A `light` node uses one core and a
    run has dozens, so each goes to a spare connection as soon as it can.
    """
    done: dict[Node, Future[None]] = {node: Future() for node in nodes}
    cursors = [database.cursor() for _ in range(min(database.threads, _MOST_AT_ONCE))]
    chains = _chains(nodes)
    ranked = dict(enumerate(sorted(light, key=lambda node: -chains[node])))
    ready: queue.PriorityQueue[int] = queue.PriorityQueue()

    def wait_for(parents: Iterable[Node]) -> None:
        for parent in parents:
            done[parent].result()

    def offer_when_ready(rank: int, parents: list[Node]) -> None:
        finished = itertools.count(1)
        for parent in parents:
            done[parent].add_done_callback(lambda _: ready.put(rank) if next(finished) == len(parents) else None)
        if not parents:
            ready.put(rank)

    def work(cursor: Database) -> None:
        while (rank := ready.get()) != _STOP:
            node = ranked[rank]
            try:
                wait_for(nodes[node])
                build(node, cursor)
                done[node].set_result(None)
            except BaseException as error:
                done[node].set_exception(error)

    def stop() -> None:
        for cursor in cursors:
            ready.put(_STOP)
            cursor.stop()

    for rank, node in ranked.items():
        offer_when_ready(rank, nodes[node])
    with ThreadPoolExecutor(len(cursors)) as threads:
        try:
            for cursor in cursors:
                threads.submit(work, cursor)
            for node in (node for node in nodes if node not in light):
                wait_for(nodes[node])
                build(node, database)
                done[node].set_result(None)
            wait_for(nodes)
        finally:
            # The signal that fails a query reaches Python at the next call, and would leave the threads waiting.
            try:
                stop()
            finally:
                stop()
    for cursor in cursors:
        cursor.connection.close()


def _chains(nodes: dict[Node, list[Node]]) -> dict[Node, int]:
    """The length of the longest chain of nodes that waits for each. The longest goes first."""
    chains: dict[Node, int] = defaultdict(int)
    for node, parents in reversed(nodes.items()):
        for parent in parents:
            chains[parent] = max(chains[parent], chains[node] + 1)
    return chains
