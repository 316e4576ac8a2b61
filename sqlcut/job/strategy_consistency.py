"""Faults of [knockouts], [matrix] and band edges that show only beside the job's other sections."""

from collections.abc import Iterator
from itertools import pairwise

from sqlcut.errors import suggest
from sqlcut.job import limits
from sqlcut.job.schema import Job, Score
from sqlcut.job.strategy import Matrix

_LAST_STEPS = ("no_score", "below_cutoff", "accepted")


def strategy_faults(job: Job) -> Iterator[str]:
    for name in job.knockouts:
        if name in _LAST_STEPS or not name.strip():
            yield f'knockouts: "{name}" cannot name a knock-out. The waterfall ends with {", ".join(_LAST_STEPS)}.'
        elif name == "out_of_scope":
            yield 'knockouts: "out_of_scope" is the reason for those outside source.scope. Choose another name.'
    if job.has_new_knockouts and job.chosen_method == "current":
        yield (
            'cutoffs.use is "current", which is today\'s policy and so leaves out the knock-outs marked is_new. '
            "Drop is_new to add them to it, or choose another method."
        )
    for name, score in job.scores.items():
        yield from _band_edges(f"scores.{name}", score)
    if job.matrix:
        yield from _matrix(job, job.matrix)


def _band_edges(key: str, score: Score) -> Iterator[str]:
    edges = score.band_edges
    if score.order and (unknown := [edge for edge in edges if edge not in score.order]):
        mend = suggest(str(unknown[0]), score.order)
        yield f"{key}.band_edges has {unknown[0]!r}, which is not in {key}.order. {mend}"
    elif not score.order and any(isinstance(edge, str) for edge in edges):
        yield f"{key}.band_edges holds text. Give numbers, or list the grades in {key}.order."
    else:
        places = [score.order.index(str(edge)) if score.order else float(edge) for edge in edges]
        if any(low >= high for low, high in pairwise(places)):
            order = f"follow {key}.order" if score.order else "rise from first to last"
            yield f"{key}.band_edges must {order}. Sort the list, and give each edge once."


def _matrix(job: Job, matrix: Matrix) -> Iterator[str]:
    sizes = []
    for key, name in matrix:
        if name not in job.score_names:
            yield f'matrix.{key}: there is no score "{name}". {suggest(name, job.score_names)}'
        edges = job.scores[name].band_edges if name in job.scores else []
        sizes.append(len(edges) + 1 if edges else job.cutoffs.bands)
    if matrix.rows == matrix.columns:
        yield f'matrix.rows and matrix.columns are both "{matrix.rows}". Name two different scores.'
    if sizes[0] * sizes[1] > limits.MATRIX_CELLS:
        yield (
            f"matrix has {sizes[0]} by {sizes[1]} bands, and the limit is {limits.MATRIX_CELLS:,} cells. "
            "Lower cutoffs.bands, or give the scores fewer band_edges."
        )
