"""A published rule, as `apply` runs it."""

from dataclasses import dataclass, field

from sqlcut.rule.parts import Score
from sqlcut.rule.reasons import Reasons


@dataclass(frozen=True)
class StoredKnockout:
    name: str
    sql: str
    when_missing: str | None
    columns: list[str]


@dataclass(frozen=True)
class Rule:
    """Accept when `score_sql operator cutoff`. Without a cut-off nobody is accepted."""

    description: str
    score_sql: str
    operator: str
    cutoff_sql: str
    name: str = ""
    """Of the score."""
    is_per_loan: bool = False
    without_score: str = "no_score"
    """The decision for an applicant who has no score."""
    graded: Score | None = None
    trusted: tuple[float, float] | None = None
    """A score outside this range is none, and is not accepted even if `without_score` is."""
    segment_sql: str | None = None
    segment_cutoffs: dict[str, float | None] = field(default_factory=dict)
    no_fallback: str | None = None
    """Why the whole book's cut-off cannot stand in for an unseen segment's."""
    warnings: list[str] = field(default_factory=list)
    objections: dict[str, str] = field(default_factory=dict)
    """Why it should not be used, by code."""
    knockouts: list[StoredKnockout] = field(default_factory=list)
    scope: str | None = None
    refer_cutoff_sql: str | None = None
    beside: "Rule | None" = None
    """A matrix's second score. With it, `accept_sql` decides."""
    accept_sql: str | None = None
    reasons: Reasons | None = None

    @property
    def axes(self) -> list["Rule"]:
        return [self, self.beside] if self.beside else [self]

    @property
    def decisions(self) -> tuple[str, ...]:
        """Those that are counted even when no one gets them."""
        return ("accept", *(["refer"] if self.refer_cutoff_sql else []), "reject", "no_score")

    @property
    def in_scope_sql(self) -> str:
        return f"coalesce({self.scope}, false)" if self.scope else "true"

    @property
    def expressions(self) -> str:
        tests = [self.segment_sql, self.scope, *(knockout.sql for knockout in self.knockouts)]
        return ", ".join([*(axis.score_sql for axis in self.axes), self.cutoff_sql, *filter(None, tests)])
