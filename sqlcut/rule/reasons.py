"""Sharing out among its features how far a trained score falls short of the typical applicant's in `model_reasons`."""

import re
from dataclasses import dataclass

from sqlcut.db.database import Row
from sqlcut.db.quoting import double

SHOWN = 4


@dataclass(frozen=True)
class Reasons:
    formula_sql: str
    terms: list[Row]
    """One score's and scenario's rows of `model_reasons`."""

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(term["part"] for term in self.terms))

    @property
    def features(self) -> list[str]:
        return [name for name in dict.fromkeys(term["feature"] for term in self.terms) if name != "(constant)"]

    def typical_sql(self, part: str) -> str:
        return double(sum(term["typical"] for term in self.terms if term["part"] == part))

    def score_sql(self, own: list[str]) -> str:
        """The score with the applicant's `own` parts, and the typical applicant's others."""
        parts = rf"\bsqlcut_({'|'.join(self.parts)})\b"
        return re.sub(
            parts, lambda found: found[0] if found[1] in own else self.typical_sql(found[1]), self.formula_sql
        )

    def lost_sql(self, part: str) -> str:
        """What the part costs, as the parts change in turn from typical to the applicant's own: first to last, and last
        to first. So the parts' costs add up to the whole."""
        place = self.parts.index(part)
        steps = [
            f"{self.score_sql(before)} - {self.score_sql([*before, part])}"
            for before in (self.parts[:place], self.parts[place + 1 :])
        ]
        return f"({' + '.join(steps)}) / 2"
