"""The check of the approved rule, as the summary and the warning say it."""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlcut.validation.monitoring.comparing import Compared, Overridden
from sqlcut.validation.monitoring.promise import Promise


def nothing_later(promise: Promise) -> str:
    return f"The approved rule cannot be checked yet: this run has no account {_since(promise)}."


@dataclass(frozen=True)
class Words:
    promise: Promise
    rows: list[Compared]
    overrides: list[Overridden]
    redefined: list[str]
    min_group: int
    is_tested: bool

    def heading(self) -> str:
        if not self.rows:
            verdict = (
                f"cannot be checked yet: fewer than {self.min_group} of the accounts that it accepts have an outcome"
            )
        elif any(row.is_worse for row in self.rows):
            verdict = "is doing worse than promised"
        else:
            verdict = "shows no more bads than its promise allows" if self.is_tested else "is not tested, as ids repeat"
        return f"The approved rule {verdict}."

    def lines(self, has_declines: bool) -> Iterator[tuple[str, str]]:
        promise = self.promise
        yield "Approved", f"{promise.option}, scenario {promise.scenario}, of run {promise.run_id}"
        if promise.is_one_of_several:
            yield "", "that approval signs other cut-offs too; to check another, approve it with --option"
        for total in self.rows[:1]:
            yield "Bads", self._total()
            if total.unfinished:
                yield "", f"{total.unfinished:,} more have no outcome yet, and the test takes them to be good"
            if worst := self._worst():
                yield "Worst", worst
            if has_declines:
                promised = f"against {promise.accept_rate:.1%} promised"
                yield "Accepts", f"{total.accept_rate:.1%} of {_number(total.applicants)} applicants, {promised}"
        for place, text in enumerate(map(self._override, (kind for kind in self.overrides if kind.accounts))):
            yield "" if place else "Overrides", text
        if self.redefined:
            yield "Caution", self._caution()

    def warning(self) -> str:
        worst = f" Worst is {worst}." if (worst := self._worst()) else ""
        caution = f" But {self._caution()}." if self.redefined else ""
        return (
            f"The approved rule, {self.promise.option} of run {self.promise.run_id}, has more bads than it promised: "
            f"{self._total()}.{worst}{caution} Find out what has changed, and review the rule."
        )

    def _total(self) -> str:
        total = self.rows[0]
        among = f"among {total.accounts:,} accepted accounts {_since(self.promise)}"
        return f"{_number(total.bads)} {among}, {self._due(total.expected_bads)}"

    def _worst(self) -> str | None:
        parts = [row for row in self.rows[1:] if row.is_worse and row.accounts < self.rows[0].accounts]
        if not (row := min(parts, key=lambda row: (row.p_value, row.expected_bads - row.bads), default=None)):
            return None
        cohort = row.cohort and (f"cohort {row.cohort[:7]}" if self.promise.maturity else f"period {row.cohort}")
        band = None if row.band is None else f"band {row.band}" if row.band else "those with no score"
        return f"{', '.join(filter(None, (cohort, band)))}: {_number(row.bads)}, {self._due(row.expected_bads)}"

    def _override(self, kind: Overridden) -> str:
        count = f"{kind.accounts:,}" if kind.accounts >= self.min_group else f"fewer than {self.min_group}"
        text = f"{count} {kind.kind.partition('_')[0]} against the rule"
        if kind.bads is None:
            return text
        return f"{text}: {_number(kind.bads)} bad" + (f", {self._due(due)}" if (due := kind.expected_bads) else "")

    def _due(self, bads: float) -> str:
        return f"where {bads:,.{1 if bads < 100 else 0}f} were due" + " by now" * (self.promise.timing is not None)

    def _caution(self) -> str:
        return f"the job has changed {' and '.join(self.redefined)} since, so a bad may no longer mean the same"


def _since(promise: Promise) -> str:
    return f"opened after {promise.since}" if promise.maturity else f"of a period after {promise.since}"


def _number(weight: float) -> str:
    return f"{weight:,.1f}".removesuffix(".0")
