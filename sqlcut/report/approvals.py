"""What the output folder's log says of a run, at the time when its report is drawn."""

from dataclasses import dataclass
from pathlib import Path

from sqlcut.outputs.folder import Approval, approved_ids, read_log
from sqlcut.outputs.result import Result


@dataclass(frozen=True)
class Approvals:
    own: list[Approval]
    """This run's, oldest first."""
    in_force: Approval | None
    """The one that `apply` follows for the job, which may be of another run."""

    @classmethod
    def of(cls, run: Result, out: Path) -> "Approvals":
        log, live = read_log(out), approved_ids(out).get(run.job)
        in_force = next((entry for entry in reversed(log) if entry["run_id"] == live), None)
        return cls([entry for entry in log if entry["run_id"] == run.run_id], in_force)

    @property
    def signed(self) -> Approval | None:
        return self.own[-1] if self.own else None
