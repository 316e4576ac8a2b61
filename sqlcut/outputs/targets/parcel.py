"""What is sent to a target, and what the target holds afterwards."""

from dataclasses import dataclass

from sqlcut.outputs.folder import Approval
from sqlcut.outputs.result import Result


@dataclass(frozen=True)
class Parcel:
    run: Result
    runs: list[Result]
    """That run and the approved one, oldest first."""
    log: list[Approval]


@dataclass(frozen=True)
class Receipt:
    target: str
    run_id: str
    was_there: bool
    current: str
    approved: str | None

    @property
    def summary(self) -> str:
        done = "already had" if self.was_there else "now has"
        current = "it is current" if self.current == self.run_id else f"the later run {self.current} is current"
        approved = "it is approved" if self.approved == self.run_id else f"{self.approved} is approved"
        return f"{self.target} {done} run {self.run_id}. There, {current}{f' and {approved}' if self.approved else ''}."
