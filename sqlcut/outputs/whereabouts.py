"""Where a run stands, in its folder and in each target, for a command that may be stopped at any moment."""

from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from sqlcut.errors import SqlcutError
from sqlcut.job.warehouse import Publish
from sqlcut.outputs.folder import CURRENT, approved_ids, pointed_at


@dataclass(frozen=True)
class Receipt:
    """What a target holds once it has a run."""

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


@dataclass
class Sending:
    """One target's part of a delivery."""

    target: str
    receipt: Receipt | None = None
    fault: SqlcutError | None = None
    is_stopped: bool = False
    has_begun_switch: bool = False

    def begin_switch(self) -> None:
        """Call just before the first step that a reader of the target could see."""
        # In this order, whoever has set `is_stopped` and then finds no switch begun can be sure that none will follow.
        self.has_begun_switch = True
        if self.is_stopped:
            raise CancelledError

    @property
    def state(self) -> Literal["sent", "unknown", "not_sent"]:
        return "sent" if self.receipt else "unknown" if self.has_begun_switch else "not_sent"

    @property
    def summary(self) -> str:
        if self.receipt:
            return self.receipt.summary
        if self.has_begun_switch:
            return f"{self.target} was being switched, so it may have the run or not. What it shows is whole."
        return f"{self.target} was not switched, and shows what it did before."


@dataclass
class Whereabouts:
    out: Path
    run_id: str
    sendings: list[Sending] = field(default_factory=list)

    @classmethod
    def of(cls, out: Path, run_id: str, publish: Publish | None) -> "Whereabouts":
        targets = [publish.to, publish.schema_name] if publish else []
        return cls(out, run_id, [Sending(target.rstrip("/")) for target in targets if target])

    @property
    def is_published(self) -> bool:
        """Ask the disk, once the folder is let go: a signal may come between a step and any note of it."""
        return (self.out / "runs" / self.run_id).is_dir()

    @property
    def summary(self) -> str:
        if not self.is_published:
            return "Nothing was published."
        is_current = pointed_at(self.out / CURRENT) == self.run_id
        is_approved = self.run_id in approved_ids(self.out).values()
        roles = f"{'' if is_current else 'not '}current and {'' if is_approved else 'not '}approved"
        lines = [f"{self.out} has run {self.run_id}, whole. There, it is {roles}."]
        lines += [sending.summary for sending in self.sendings]
        if any(sending.state != "sent" for sending in self.sendings):
            lines.append(f"To send it again: sqlcut publish JOB.toml --out {self.out} --run {self.run_id}")
        return "\n".join(lines)

    @property
    def answer(self) -> dict[str, Any]:
        targets = [{"target": sending.target, "state": sending.state} for sending in self.sendings]
        named = {"run_id": self.run_id} if self.is_published else {}
        return named | {"is_published": self.is_published, "targets": targets}
