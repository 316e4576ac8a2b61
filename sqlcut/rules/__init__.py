"""Per-loan approval rules, the loan macros that their payoffs use, and fair-lending figures."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlcut.models import Trained
    from sqlcut.plan.binding import Plan

__all__ = ["analyse"]


def analyse(plan: "Plan", trained: "Trained | None") -> list[str]:
    """Fit and measure the job's per-loan rules and compare its protected groups. Returns the marts to build."""
    # Imported here because a job that only uses the macros should not wait for scipy.
    from sqlcut.rules.analysis import run

    return run(plan, trained)
