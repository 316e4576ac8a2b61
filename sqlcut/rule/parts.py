"""Scores, knock-outs and segment columns as the SQL templates see them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from sqlcut.db.quoting import double, literal
from sqlcut.db.sql_text import is_integer


@dataclass(frozen=True)
class Score:
    name: str
    raw_sql: str
    """The job's expression, which for a graded score is text."""
    raw_type: str = "DOUBLE"
    direction: int = 1
    """1 when higher is better, -1 when higher is riskier. Times the score, it gives the oriented score."""
    kind: str | None = None
    scale: str = "linear"
    current_cutoff: float | None = None
    worst_ever_accepted: float | None = None
    order: list[str] = field(default_factory=list)
    special_codes: list[float | str] = field(default_factory=list)
    no_score: str = "exclude"
    band_edges: tuple[float, ...] = ()
    """Oriented, best band first."""
    trusted: tuple[float, float] | None = None
    """A value outside this range, which holds all the book's, is no score, and is never accepted."""
    written: str = ""
    """The expression as the job has it. Empty for a trained score."""

    @property
    def operator(self) -> str:
        return ">=" if self.direction > 0 else "<="

    @property
    def is_straight(self) -> bool:
        """Whether log-odds are likely to be straight in the score as it is."""
        return self.scale == "linear" and self.kind not in ("probability_good", "probability_bad")

    @property
    def _as_double(self) -> str:
        return self.raw_sql if self.raw_type == "DOUBLE" else f"cast({self.raw_sql} as double)"

    @property
    def grade_sql(self) -> str:
        return f"cast({self.raw_sql} as varchar)"

    @property
    def is_special_sql(self) -> str:
        if not self.special_codes:
            return "false"
        if self.order:
            codes = [literal(code if isinstance(code, str) else f"{code:.15g}") for code in self.special_codes]
            return f"{self.grade_sql} in ({', '.join(codes)})"
        if self.raw_type == "VARCHAR":
            tests = [
                f"{self.raw_sql} = {literal(code)}"
                if isinstance(code, str)
                else f"try_cast({self.raw_sql} as double) is not distinct from {double(code)}"
                for code in self.special_codes
            ]
            return f"({' or '.join(tests)})"
        return f"cast({self.raw_sql} as double) in ({', '.join(double(float(c)) for c in self.special_codes)})"

    @property
    def sql(self) -> str:
        """The score as a DOUBLE: a grade's place in the order, and NULL for a special code."""
        if self.order:
            places = " ".join(f"when {literal(grade)} then {place}" for place, grade in enumerate(self.order, 1))
            value = f"cast(case {self.grade_sql} {places} end as double)"
        else:
            value = self._as_double
        return f"case when not {self.is_special_sql} then {value} end" if self.special_codes else value

    def accept_sql(self, cutoff: float | None) -> str:
        """A predicate over the source's columns that holds for the rows which `cutoff` and `no_score` accept."""
        return self.or_missing(self.passes_sql(cutoff))

    def or_missing(self, test: str) -> str:
        """The test, which a row without the score passes if `no_score` accepts it."""
        return f"({test} or {self.is_missing_sql})" if self.no_score == "accept" else test

    @property
    def is_missing_sql(self) -> str:
        """A blank or a special code. An unknown grade and a value that is not trusted are strange, not missing."""
        if self.order:
            return f"coalesce({self.is_special_sql}, true)" if self.special_codes else f"({self.grade_sql} is null)"
        return f"(not coalesce(isfinite({self.sql}), false))"

    @property
    def is_strange_sql(self) -> str:
        return f"{self.is_unusable_sql} and not {self.is_missing_sql}"

    @property
    def is_usable_sql(self) -> str:
        """True for a value that a cut-off may judge."""
        if self.order or self.trusted:
            return self.passes_sql(-self.direction * float("inf"))
        return f"isfinite({self.sql})"

    @property
    def is_unusable_sql(self) -> str:
        return f"not coalesce({self.is_usable_sql}, false)"

    def passes_sql(self, cutoff: float | None) -> str:
        """Holds for a usable score that meets the cut-off."""
        if cutoff is None:
            return "false"
        if self.order:
            grades = self.accepted_grades(cutoff)
            rule = f"{self.grade_sql} in ({', '.join(map(literal, grades))})" if grades else "false"
        elif self.trusted:
            low, high = self.trusted
            rule = self._between_sql(*((max(cutoff, low), high) if self.direction > 0 else (low, min(cutoff, high))))
        else:
            # DuckDB sorts NaN above every number, so a comparison alone would accept it.
            rule = f"{self._value_sql} {self.operator} {double(cutoff)} and isfinite({self._value_sql})"
        return f"{rule} and not {self.is_special_sql}" if self.special_codes else rule

    @property
    def _value_sql(self) -> str:
        return self.sql if self.raw_type == "VARCHAR" else self._as_double

    def _between_sql(self, low: float, high: float) -> str:
        # DuckDB drops a comparison that a parquet file's statistics settle, and these leave NaN out. Applicants can
        # have NaN where the book had whole numbers.
        if is_integer(self.raw_type) and all(abs(end) < 2**31 and end == int(end) for end in (low, high)):
            return f"{self.raw_sql} between {int(low)} and {int(high)} and isfinite({self.raw_sql})"
        return f"{self._value_sql} between {double(low)} and {double(high)} and isfinite({self._value_sql})"

    def accepted_grades(self, cutoff: float) -> list[str]:
        """Best grade first."""
        grades = [grade for place, grade in enumerate(self.order, 1) if self.direction * (place - cutoff) >= 0]
        return grades[:: -self.direction]


@dataclass(frozen=True)
class Knockout:
    name: str
    raw_sql: str
    is_number: bool = False
    is_new: bool = False
    when_missing: str | None = None
    written: str = ""

    @property
    def test_sql(self) -> str:
        """True to decline, and NULL where its input is missing."""
        number = f"cast({self.raw_sql} as double)"
        return f"(case when isfinite({number}) then {number} <> 0 end)" if self.is_number else self.raw_sql

    @property
    def sql(self) -> str:
        """The test, and true for a missing input if that declines too."""
        return f"coalesce({self.test_sql}, true)" if self.when_missing == "decline" else self.test_sql

    @property
    def passes_sql(self) -> str:
        """A missing input passes only if the job says so."""
        if self.when_missing == "decline":
            return f"not {self.sql}"
        return f"not coalesce({self.sql}, {literal(self.when_missing != 'pass')})"


@dataclass(frozen=True)
class Scope:
    """Whom a rule is for."""

    sql: str
    written: str

    @property
    def passes_sql(self) -> str:
        return f"coalesce({self.sql}, false)"

    def narrowed(self, other: "Scope") -> "Scope":
        return Scope(f"({self.sql} and {other.sql})", f"({self.written}) and ({other.written})")


def passing(scope: Scope | None, knockouts: Iterable[Knockout]) -> list[str]:
    """The predicates that hold for the rows in scope that no knock-out declines."""
    return [part.passes_sql for part in (scope, *knockouts) if part]


@dataclass(frozen=True)
class Segmentation:
    """One segment column."""

    name: str
    sql: str
    written: str = ""

    def predicate(self, label: str) -> str:
        """The rows of one segment. This undoes the macro `label`."""
        if label == "(missing)":
            return f"{self.sql} is null"
        return f"cast({self.sql} as varchar) = {_value_of(label)}"

    def among(self, labels: Iterable[str]) -> str:
        """The rows of any of these segments."""
        names = list(labels)
        values = ", ".join(_value_of(label) for label in names if label != "(missing)")
        tests = [f"cast({self.sql} as varchar) in ({values})"] if values else []
        return " or ".join([*tests, *(self.predicate(label) for label in names if label == "(missing)")]) or "false"


def _value_of(label: str) -> str:
    return literal(label.removeprefix("\\") if label.lstrip("\\") == "(missing)" else label)
