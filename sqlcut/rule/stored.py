"""One whole rule. `accept_sql`, `apply`, the changes at approval and the export are all written from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from sqlcut.db.quoting import literal
from sqlcut.rule.parts import Knockout, Scope, Score, Segmentation, passing

UNSEEN_SEGMENT = "unseen_segment"


@dataclass(frozen=True)
class Cutoff:
    """In the score's own units, or a grade's place in its order. None lets no score pass."""

    accept: float | None
    refer: float | None = None
    """Those who miss `accept` and pass this go to an underwriter."""


@dataclass(frozen=True)
class Matrix:
    column_score: Score
    corners: tuple[tuple[float | None, float | None], ...]
    """The row's and the column's cut-off at each outer corner of the staircase. To pass both of a pair is enough."""


@dataclass(frozen=True)
class Trial:
    """A test cell: a share of those whom the cut-offs decline and who pass `down_to`, drawn by their ids."""

    down_to: float
    share: float
    seed: int
    id_sql: str

    @property
    def is_drawn_sql(self) -> str:
        """NULL without an id. Most engines have MD5, and the prefix parts this use of it from any other."""
        salted = f"{literal(f'sqlcut test {self.seed}:')} || nullif(cast({self.id_sql} as varchar), '')"
        return f"substr(md5({salted}), 1, 8) <= {literal(f'{max(round(self.share * 2**32), 1) - 1:08x}')}"


@dataclass(frozen=True)
class Step:
    when: str
    decision: str
    reason: str | None = None
    is_test: bool = False


@dataclass(frozen=True)
class Rule:
    """Its SQL is DuckDB's, over the source's own columns. It has cut-offs, or a matrix, or `cutoff_sql`."""

    score: Score
    cutoff: Cutoff | None = None
    """For the whole book, and for a segment that has none of its own."""
    segmentation: Segmentation | None = None
    segment_cutoffs: Mapping[str, Cutoff] = field(default_factory=dict)
    """By the segment's label."""
    matrix: Matrix | None = None
    cutoff_sql: str | None = None
    """A cut-off for each loan, which its score must exceed."""
    knockouts: tuple[Knockout, ...] = ()
    scope: Scope | None = None
    test: Trial | None = None

    @property
    def scores(self) -> list[Score]:
        return [self.score, self.matrix.column_score] if self.matrix else [self.score]

    @property
    def refers(self) -> bool:
        return any(cutoff and cutoff.refer is not None for cutoff in (self.cutoff, *self.segment_cutoffs.values()))

    @property
    def expressions(self) -> str:
        """All the SQL in which it reads a column."""
        parts = (*self.scores, self.segmentation, self.scope, *self.knockouts)
        test = [self.test.id_sql] if self.test else []
        return ", ".join([*(part.sql for part in parts if part), self.cutoff_sql or "null", *test])

    @property
    def in_scope_sql(self) -> str:
        return self.scope.passes_sql if self.scope else "true"

    @property
    def is_unseen_sql(self) -> str:
        """Holds in a segment that has no cut-off of its own."""
        if not self.segmentation:
            return "false"
        return f"not coalesce({self.segmentation.among(self.segment_cutoffs)}, false)"

    @property
    def accept_sql(self) -> str:
        """Holds for those who are accepted outright, or for a test."""
        passes = self._passes_sql("accept")
        if self.test:
            passes = f"({passes} or {self.is_test_sql})"
        return " and ".join([*passing(self.scope, self.knockouts), passes])

    @property
    def is_test_sql(self) -> str:
        """True for those who are accepted only for the test, and else false."""
        branches = " ".join(f"when {step.when} then {literal(step.is_test)}" for step in self.steps())
        return f"case {branches} else false end"

    @property
    def decision_sql(self) -> str:
        branches = " ".join(f"when {step.when} then {literal(step.decision)}" for step in self.steps())
        return f"case {branches} else 'reject' end"

    @property
    def reason_sql(self) -> str:
        """NULL for those who are accepted or referred."""
        branches = " ".join(f"when {step.when} then {literal(step.reason)}" for step in self.steps())
        return f"case {branches} else 'below_cutoff' end"

    def steps(self) -> Iterator[Step]:
        """The first that holds decides. Whoever is left is rejected as below the cut-off."""
        if self.scope:
            yield Step(f"not {self.scope.passes_sql}", "out_of_scope", "out_of_scope")
        yield from (Step(each.sql, "reject", each.name) for each in self.knockouts)
        yield from (
            Step(f"{each.sql} is null", "no_data", each.name) for each in self.knockouts if not each.when_missing
        )
        if self.segmentation and not self.cutoff:
            yield Step(self.is_unseen_sql, "no_data", UNSEEN_SEGMENT)
        for score in self.scores:
            if score.no_score == "exclude":
                yield Step(score.is_unusable_sql, "no_score", "no_score")
            elif score.no_score == "accept":
                # A job that accepts those who have no score has not said so of a strange one.
                yield Step(score.is_strange_sql, "no_score", "no_score")
        if self.cutoff_sql:
            yield Step(f"({self.cutoff_sql}) is null", "no_score", "no_score")
        yield from (
            Step(each.is_unusable_sql, "reject", "no_score") for each in self.scores if each.no_score == "reject"
        )
        yield Step(self._passes_sql("accept"), "accept")
        if self.refers:
            yield Step(self._passes_sql("refer"), "refer")
        if self.test:
            yield Step(
                f"{self.score.passes_sql(self.test.down_to)} and {self.test.is_drawn_sql}", "accept", is_test=True
            )

    def cutoff_of_row_sql(self, end: str) -> str:
        """The cut-off that a row is held to, as a DOUBLE. `end` is `accept` or `refer`."""

        def value(cutoff: Cutoff | None) -> str:
            number = getattr(cutoff, end, None)
            return "cast(null as double)" if number is None else literal(float(number))

        if self.cutoff_sql:
            return f"cast({self.cutoff_sql} as double)"
        if not (self.segmentation and self.segment_cutoffs):
            return value(self.cutoff)
        own = [f"when {self.segmentation.predicate(k)} then {value(v)}" for k, v in self.segment_cutoffs.items()]
        return f"case {' '.join(own)} else {value(self.cutoff)} end"

    def _passes_sql(self, end: str) -> str:
        score = self.score
        if self.cutoff_sql:
            return f"{score.sql} > {self.cutoff_sql} and {score.is_usable_sql}"
        if self.matrix:
            beside = self.matrix.column_score
            tests = [
                f"({score.accept_sql(row)} and {beside.accept_sql(column)})" for row, column in self.matrix.corners
            ]
            return f"({' or '.join(tests) or 'false'})"
        if not self.segmentation:
            return score.accept_sql(getattr(self.cutoff, end, None))
        passes = score.or_missing(
            f"{score.sql} {score.operator} {self.cutoff_of_row_sql(end)} and {score.is_usable_sql}"
        )
        return passes if self.cutoff else f"{passes} and not {self.is_unseen_sql}"

    @property
    def inputs(self) -> dict[str, str]:
        """The expressions that may be long, and that the steps read several times, by name."""
        named = {f"sqlcut_score_{i}": each.grade_sql if each.order else each.sql for i, each in enumerate(self.scores)}
        return named | ({"sqlcut_loan_cutoff": self.cutoff_sql} if self.cutoff_sql else {})

    def over_inputs(self) -> "Rule":
        """The same rule for a relation that has the `inputs` beside the source's columns."""
        scores = [
            replace(each, raw_sql=name, raw_type="VARCHAR")
            if each.order
            else replace(each, raw_sql=name, raw_type="DOUBLE", special_codes=[])
            for name, each in zip(self.inputs, self.scores, strict=False)
        ]
        return replace(
            self,
            score=scores[0],
            matrix=self.matrix and replace(self.matrix, column_score=scores[1]),
            cutoff_sql=self.cutoff_sql and "sqlcut_loan_cutoff",
        )
