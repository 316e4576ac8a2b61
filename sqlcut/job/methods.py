"""The cut-off methods. Each only proposes cut-offs; one SQL step measures every proposal.

A method is a search in sql/searches, or a module here with `propose(book, method) -> Answer`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlcut.job.schema import Job


@dataclass(frozen=True)
class Method:
    search: str | None = None
    module: str | None = None
    """With a search as well, the module names an accept rate and the search finds the nearest real cut-off."""


METHODS = {
    "max_profit": Method(search="max_profit"),
    "constrained": Method(search="constrained"),
    "current": Method(module="current"),
    "normal": Method(module="parametric"),
    "normal_unequal": Method(module="parametric"),
    "gamma": Method(module="parametric"),
    "gamma_unequal": Method(module="parametric"),
    "kernel": Method(module="kernel"),
    "roc_tangent": Method(search="roc_tangent"),
    "emp": Method(module="emp", search="nearest_rate"),
    "emp_random_gain": Method(module="emp", search="nearest_rate"),
    "max_accuracy": Method(search="max_accuracy"),
    "max_ks": Method(search="max_ks"),
    "break_even": Method(module="break_even"),
}


def methods_of(job: "Job") -> list[str]:
    """The methods that a job runs: those it lists, the chosen one, and those that its other settings add."""
    added = {
        "constrained": job.constraints is not None,
        "current": any(score.current_cutoff is not None for score in job.scores.values()),
    }
    listed = {job.chosen_method, *(METHODS if "all" in job.cutoffs.methods else job.cutoffs.methods)}
    return [name for name in METHODS if added.get(name, name in listed)]
