"""A published rule, as `apply` runs it."""

from dataclasses import dataclass, field

from sqlcut.analyst.reasons import Reasons
from sqlcut.analyst.score_range import ScoreRange
from sqlcut.plan.scores import Score


@dataclass(frozen=True)
class Rule:
    """Accept when `score_sql operator cutoff`. Without a cut-off nobody is accepted."""

    description: str
    score_sql: str
    operator: str
    cutoff_sql: str
    is_per_loan: bool = False
    without_score: str = "no_score"
    """The decision for an applicant who has no score."""
    graded: Score | None = None
    seen: ScoreRange | None = None
    segment_sql: str | None = None
    segment_cutoffs: dict[str, float | None] = field(default_factory=dict)
    no_fallback: str | None = None
    """Why the whole book's cut-off cannot stand in for an unseen segment's."""
    warnings: list[str] = field(default_factory=list)
    knockouts: dict[str, str] = field(default_factory=dict)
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
        return ("accept", *(["refer"] if self.refer_cutoff_sql else []), "reject", "no_score")

    @property
    def expressions(self) -> str:
        scores = [axis.score_sql for axis in self.axes]
        return ", ".join([*scores, self.cutoff_sql, self.segment_sql or "null", *self.knockouts.values()])
