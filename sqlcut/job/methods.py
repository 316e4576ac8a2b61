"""The cut-off methods. Each only proposes cut-offs; one SQL step measures every proposal.

A method is a search in sql/macros/searches, or a module of sqlcut.cutoffs.methods. Today's cut-off is neither.
"""

from dataclasses import dataclass

from sqlcut.job.schema import Job


@dataclass(frozen=True)
class Method:
    search: str | None = None
    module: str | None = None
    """With a search as well, the module names an accept rate and the search finds the nearest real cut-off."""
    is_fitted: bool = False
    """Such a method is given every score, and has a row in the table `fits`."""
    needs_payoffs: bool = True


METHODS = {
    "max_profit": Method(search="max_profit"),
    "constrained": Method(search="constrained"),
    "current": Method(needs_payoffs=False),
    "normal": Method(module="parametric", is_fitted=True),
    "normal_unequal": Method(module="parametric", is_fitted=True),
    "gamma": Method(module="parametric", is_fitted=True),
    "gamma_unequal": Method(module="parametric", is_fitted=True),
    "kernel": Method(module="kernel", is_fitted=True),
    "roc_tangent": Method(search="roc_tangent", is_fitted=True),
    "emp": Method(module="emp", search="nearest_rate", needs_payoffs=False),
    "emp_random_gain": Method(module="emp", search="nearest_rate", needs_payoffs=False),
    "max_accuracy": Method(search="max_accuracy", needs_payoffs=False),
    "max_ks": Method(search="max_ks", needs_payoffs=False),
    "break_even": Method(module="break_even"),
}


def methods_of(job: Job) -> list[str]:
    """The methods that a job runs: those it lists, the chosen one, and those that its other settings add."""
    added = {
        "constrained": job.constraints is not None,
        "current": any(score.current_cutoff is not None for score in job.scores.values()),
    }
    listed = {job.chosen_method, *(METHODS if "all" in job.cutoffs.methods else job.cutoffs.methods)}
    return [name for name in METHODS if added.get(name, name in listed)]
