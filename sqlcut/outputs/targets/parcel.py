"""What is sent to a target, and what the target holds afterwards."""

from dataclasses import dataclass

from sqlcut.errors import InputError
from sqlcut.outputs.folder import Approval
from sqlcut.outputs.result import Result


@dataclass(frozen=True)
class Parcel:
    run: Result
    runs: list[Result]
    """That run and the approved one, oldest first."""
    log: list[Approval]
    """The approvals of that run's job."""

    def refuse_other_job(self, target: str, current: str | None, approved: str | None) -> None:
        """A target holds one job. Give the job of its current run, and of the approval that is to be its last."""
        job = self.run.job
        if current not in (None, job):
            raise InputError(
                f"{target} holds the job {current}, and a target holds one job. Give {job} a schema or prefix of its "
                f'own in [publish]. If the job was only renamed, set name = "{current}" in it.'
            )
        if approved not in (None, job):
            raise InputError(
                f"The approved run in {target} is of the job {approved}, not {job}. Do not lend on it. "
                f"Approve a run of {job} in its place: sqlcut approve --job JOB.toml --run RUN_ID --by ... --why ..."
            )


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
