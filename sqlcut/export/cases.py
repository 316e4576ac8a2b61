"""Made-up applicants at and on either side of a rule's boundaries, with what `apply` decides on each.

A boundary may be a ratio's or a trained score's, so it is found by search: some ordinary applicants are drawn, one
column at a time is moved, and wherever the outcome changes, the gap is narrowed to one unit of the column.
"""

import itertools
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sqlcut.analyst.deciding import Decider
from sqlcut.db.database import Database, Row
from sqlcut.db.quoting import identifier
from sqlcut.db.templates import render
from sqlcut.export.probes import Probe, Scale, probes_of, with_ids
from sqlcut.export.ruling import SLACK, eased
from sqlcut.rule.stored import Rule
from sqlcut.sources.files import File

Applicant = tuple[str | None, ...]
_DRAWS = 3_000
_BASES = 30
_OF_EACH_KIND = 2
_PIECES = 24


class Outcome(NamedTuple):
    decision: str
    reason: str | None
    is_test: bool
    segment: str | None
    is_clear: bool

    @property
    def ruling(self) -> str:
        why = "for the test" if self.is_test else self.reason
        return self.decision if why in (None, self.decision) else f"{self.decision} ({why})"

    @property
    def is_by_score(self) -> bool:
        return self.reason in (None, "below_cutoff")


@dataclass(frozen=True)
class _Gap:
    """Two values of one column, between which an applicant's outcome changes."""

    base: Applicant
    place: int
    low: Decimal
    high: Decimal


def made_up(
    database: Database, decider: Decider, columns: Mapping[str, str], scratch: Path, has_nan: bool
) -> list[Row]:
    """The cases, as text: `case_id`, `case_note`, the columns, and what is `expected_` of each added one."""
    rule = decider.chosen.rule
    profile = (decider.run.manifest["profile"] or {}).get("columns", {})
    probes = probes_of(database, rule.decision_sql, columns, profile)
    search = _Search(database, rule, [with_ids(database, probe, rule) for probe in probes], scratch)
    notes = search.cases(has_nan)
    search.show(list(notes))
    database.view("sqlcut_decided", decider.select({**columns, "sqlcut_case": "BIGINT"}))
    expected = [*["is_test"] * bool(rule.test), "decision", "reason"]
    shown = {name: name for name in columns} | {f"expected_{key}": decider.names[key] for key in expected}
    listed = ", ".join(f"cast({identifier(column)} as varchar) as {identifier(name)}" for name, column in shown.items())
    rows = database.rows(f"select {listed} from sqlcut_decided order by sqlcut_case")
    return [
        {"case_id": str(place), "case_note": note, **row}
        for place, (note, row) in enumerate(zip(notes.values(), rows, strict=True), 1)
    ]


class _Search:
    def __init__(self, database: Database, rule: Rule, probes: list[Probe], scratch: Path) -> None:
        self.database, self.rule, self.probes, self.scratch = database, rule, probes, scratch
        self.outcomes: dict[Applicant, Outcome | None] = {}
        self._files = itertools.count()
        short, wide = rule.over_inputs(), eased(rule, 2 * SLACK).over_inputs()
        self._query = render("analyst/case_outcomes", inputs=rule.inputs, rule=short, eased=wide)

    def cases(self, has_nan: bool) -> dict[Applicant, str]:
        """Each with its note."""
        drawn = self._drawn()
        notes = dict.fromkeys(self._varied(drawn, 1), "an ordinary applicant")
        # Where few are drawn that reach the score, those found at a boundary stand in for them.
        bases = self._bases(drawn)
        if (
            len({(o.segment, o.decision) for o in map(self._known, bases) if o.is_by_score})
            <= len(self.rule.segment_cutoffs) + 1
        ):
            bases = self._bases([*drawn, *self._boundaries(bases)])
        edges = self._boundaries(bases)
        # On an applicant who only just passes or fails, one band of a trained score changes the decision.
        near = [applicant for applicant in edges if self._known(applicant).is_by_score]
        for applicant, note in (*edges.items(), *self._trials([*bases, *near[:: 1 + len(near) // _BASES]], has_nan)):
            notes.setdefault(applicant, note)
        return {applicant: note for applicant, note in notes.items() if self._known(applicant).is_clear}

    def show(self, applicants: Sequence[Applicant]) -> None:
        """Make them the view `source`."""
        path = self.scratch / f"{next(self._files)}.parquet"
        schema = {f"value_{place}": pl.String for place in range(len(self.probes))}
        pl.DataFrame(applicants, schema=schema, orient="row").with_row_index("place").write_parquet(path)
        columns = {probe.name: probe.type for probe in self.probes}
        self.database.view(
            "source", render("analyst/case_applicants", columns=columns, path=File(str(path), 0, 0).pattern)
        )

    def _judge(self, applicants: Iterable[Applicant]) -> None:
        if new := [applicant for applicant in dict.fromkeys(applicants) if applicant not in self.outcomes]:
            self.show(new)
            self.outcomes |= dict.fromkeys(new)
            self.outcomes |= {
                new[place]: Outcome(*rest) for place, *rest in self.database.execute(self._query).fetchall()
            }

    def _known(self, applicant: Applicant) -> Outcome:
        outcome = self.outcomes[applicant]
        assert outcome
        return outcome

    def _drawn(self) -> list[Applicant]:
        chance, count = random.Random(0), _DRAWS + 40 * len(self.rule.segment_cutoffs)
        drawn = [tuple(probe.draw(chance) for probe in self.probes) for _ in range(count)]
        # The missing may be a segment with a cut-off of its own.
        drawn += [_with(each, place, None) for place in range(len(self.probes)) for each in drawn[:50]]
        self._judge(drawn)
        return [applicant for applicant in drawn if self.outcomes[applicant]]

    def _varied(self, applicants: Iterable[Applicant], each: int) -> list[Applicant]:
        """The first few of each segment and ruling."""
        seen: Counter[tuple[str | None, str]] = Counter()
        kept = []
        for applicant in applicants:
            outcome = self._known(applicant)
            seen[kind := (outcome.segment if outcome.is_by_score else None, outcome.ruling)] += 1
            kept += [applicant] * (seen[kind] <= each)
        return kept

    def _bases(self, applicants: list[Applicant]) -> list[Applicant]:
        scored = [applicant for applicant in applicants if self._known(applicant).is_by_score] or applicants
        bases = self._varied(scored, max(2, _BASES // max(len(self._varied(scored, 1)), 1)))
        return sorted(bases, key=lambda applicant: self._known(applicant).decision != "accept")

    def _at(self, gap: _Gap, value: Decimal) -> Applicant:
        return _with(gap.base, gap.place, self._scale(gap).text(value))

    def _scale(self, gap: _Gap) -> Scale:
        probe = self.probes[gap.place]
        assert isinstance(probe, Scale)
        return probe

    def _changes(self, lines: Sequence[tuple[_Gap, list[Decimal]]]) -> list[_Gap]:
        """The neighbours, among each gap's rising values, that are decided differently."""
        tried = [[(value, self._at(gap, value)) for value in values] for gap, values in lines]
        self._judge(applicant for line in tried for _, applicant in line)
        found = []
        for (gap, _), line in zip(lines, tried, strict=True):
            rulings = [(value, outcome.ruling) for value, applicant in line if (outcome := self.outcomes[applicant])]
            pairs = itertools.pairwise(rulings)
            found += [_Gap(gap.base, gap.place, low, high) for (low, one), (high, other) in pairs if one != other]
        return found

    def _fewer(self, gaps: Iterable[_Gap]) -> list[_Gap]:
        """A few for each column, segment and pair of rulings."""
        kinds: dict[object, dict[object, _Gap]] = {}
        for gap in gaps:
            low, high = (self._known(self._at(gap, value)) for value in (gap.low, gap.high))
            is_cutoff = low.is_by_score and high.is_by_score
            kind = kinds.setdefault((gap.place, low.ruling, high.ruling, is_cutoff and (low.segment, high.segment)), {})
            if len(kind) < _OF_EACH_KIND:
                kind.setdefault((gap.low, gap.high), gap)
        return [gap for kind in kinds.values() for gap in kind.values()]

    def _boundaries(self, bases: Sequence[Applicant]) -> dict[Applicant, str]:
        scales = [(place, probe.grid) for place, probe in enumerate(self.probes) if isinstance(probe, Scale)]
        lines = [(_Gap(base, place, grid[0], grid[-1]), grid) for place, grid in scales for base in bases]
        narrow: list[_Gap] = []
        while lines:
            gaps, earlier = self._fewer(self._changes(lines)), {gap for gap, _ in lines}
            # A gap stays as wide as it was if `apply` stops on all that lies within it.
            narrow += [gap for gap in gaps if gap.high - gap.low <= self._scale(gap).unit]
            lines = [(gap, self._pieces(gap)) for gap in gaps if gap not in narrow and gap not in earlier]
        notes = {}
        for gap in self._fewer(narrow):
            scale = self._scale(gap)
            before, after = (self._known(self._at(gap, value)).ruling for value in (gap.low, gap.high))
            # One of the gap's ends is at the boundary, so each needs both its neighbours.
            for value in (gap.low - scale.unit, gap.low, gap.high, gap.high + scale.unit):
                notes[self._at(gap, value)] = f"where {scale.name} turns {before} into {after}"
        self._judge(notes)
        return {applicant: note for applicant, note in notes.items() if self.outcomes[applicant]}

    def _pieces(self, gap: _Gap) -> list[Decimal]:
        inner = (self._scale(gap).snapped(gap.low + (gap.high - gap.low) * step / _PIECES) for step in range(_PIECES))
        return sorted({gap.low, gap.high, *(value for value in inner if gap.low < value < gap.high)})

    def _trials(self, bases: Sequence[Applicant], has_nan: bool) -> Iterator[tuple[Applicant, str]]:
        """Each named, missing and strange value, on the applicant whose outcome it does most to."""
        groups = [(place, group) for place, probe in enumerate(self.probes) for group in probe.trials(has_nan)]
        self._judge(_with(base, place, value) for place, group in groups for value in group.values() for base in bases)
        for place, group in groups if bases else ():

            def telling(base: Applicant, place: int = place, group: Mapping[str, str | None] = group) -> int:
                tried = [_with(base, place, value) for value in group.values()] + [base] * (len(group) == 1)
                return len({outcome.ruling for applicant in tried if (outcome := self.outcomes[applicant])})

            base = max(bases, key=telling)
            for words, value in group.items():
                if self.outcomes[applicant := _with(base, place, value)]:
                    yield applicant, f"with {self.probes[place].name} {words}"


def _with(applicant: Applicant, place: int, value: str | None) -> Applicant:
    return (*applicant[:place], value, *applicant[place + 1 :])
