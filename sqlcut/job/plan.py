"""`[plan]`: new lending in the months ahead. docs/how-to/plan.md describes each key."""

from typing import Annotated

from pydantic import Field

from sqlcut.job import limits
from sqlcut.job.section import Section


class LendingPlan(Section):
    applications: Annotated[float, Field(gt=0, le=1e12)]
    months: Annotated[int, Field(ge=1, le=limits.MONTHS)] = 36
