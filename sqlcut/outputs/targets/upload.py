"""What is sent to a target."""

from dataclasses import dataclass

from sqlcut.errors import InputError
from sqlcut.outputs.folder import Approval
from sqlcut.outputs.result import Result


@dataclass(frozen=True)
class Upload:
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
