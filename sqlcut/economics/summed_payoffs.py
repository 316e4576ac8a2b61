"""What groups of applicants would earn as goods and as bads."""

from sqlcut.db.database import Columns
from sqlcut.economics.scenario import Scenario
from sqlcut.fits.bins import Floats


def summed_payoff(cells: Columns, scenario: Scenario, place: int, outcome: str, part: str) -> Floats:
    """From the columns of `reject_cells`. `outcome` is good or bad, and `part` is margin or base."""
    if not scenario.is_constant:
        return cells[f"{outcome}_{part}_{place}"]
    accepted, rejected = (float(getattr(scenario, f"{outcome}_{decision}")) for decision in ("accepted", "rejected"))
    return cells["weight"] * (rejected if part == "base" else accepted - rejected)
