"""Looking at the applicants before any is decided: one pass over the columns that the rule reads."""

import json
from collections.abc import Callable, Iterator, Mapping

from sqlcut.analyst import mismatches
from sqlcut.analyst.mismatches import Finding
from sqlcut.book.column_counts import ColumnProfile, Subjects, measure
from sqlcut.book.labels import labels_in
from sqlcut.db.database import Row
from sqlcut.db.quoting import double
from sqlcut.db.sql_text import calls_in, is_number, names_in
from sqlcut.fits.score_range import margin
from sqlcut.rule.stored import Rule

_FOLDING = {"lower", "upper", "trim"}


class Guard:
    """Compares a relation that has these `columns` with the run's `book`.

    `filters` are the parts of the job's source.where that an applicant could be expected to meet, with their SQL.
    """

    def __init__(self, rule: Rule, book: ColumnProfile, columns: Mapping[str, str], filters: Mapping[str, str]) -> None:
        self.rule, self.book, self.filters, self._given = rule, book, filters, list(columns)
        given = {name.lower(): kind for name, kind in columns.items()}
        used = names_in(rule.expressions)
        self.columns = {
            name: given[name.lower()]
            for name, entry in book["columns"].items()
            if name.lower() in used & given.keys() and is_number(given[name.lower()]) == ("low" in entry)
        }
        self.axes = {axis.name: axis for axis in rule.scores if axis.trusted and axis.name in book["scores"]}
        tests = {f"The knock-out {each.name}": each.sql for each in rule.knockouts}
        tests |= {
            key: part.sql for key, part in (("The scope", rule.scope), ("The segment", rule.segmentation)) if part
        }
        self.labels = labels_in(
            tests | {f"The score {axis.name}": axis.sql for axis in rule.scores if axis.trusted}, columns
        )
        self.warnings: list[str] = []
        """Of what is odd, but no reason to stop."""

    def objections(self, rows_of: Callable[[str], list[Row]], relation: str) -> dict[str, str]:
        in_scope, examples = self.rule.in_scope_sql, self._examples()
        subjects = Subjects(
            self.columns,
            [name for name in self.columns if self.book["columns"][name].get("labels")],
            {name: axis.sql for name, axis in self.axes.items()},
            {each.name: each.sql for each in self.rule.knockouts},
            list(examples.values()),
        )
        found = measure(rows_of, subjects, relation, "true", f"case when {in_scope} then 1 else 0 end")
        counts = dict(zip(examples, found["examples"], strict=True))
        findings = [*self._of_scope(found, counts), *self._of_spellings(counts)]
        if found["weight"]:
            findings += mismatches.of_columns(self.book, found, self._read_as_spelt())
            findings += [*self._of_scores(found, counts), *self._of_knockouts(found)]
        return {code: " ".join(text for other, text in findings if other == code) for code, _ in findings}

    def _examples(self) -> dict[object, tuple[str, str]]:
        in_scope, examples = self.rule.in_scope_sql, dict[object, tuple[str, str]]()
        for label in self.labels:
            among = "true" if label.key == "The scope" else in_scope
            examples[label] = (f"{among} and {label.nearly_matches}", label.subject)
        for part, sql in self.filters.items():
            examples["filter", part] = (f"not cast({sql} as boolean)", "''")
        if self.rule.scope:
            examples["scope"] = (f"{self.rule.scope.sql} is null", "''")
        for name, axis in self.axes.items():
            low, high = (self.book["scores"][name][end] for end in ("low", "high"))
            room = margin(low, high, self.book["accounts"])
            for kind, ends in (
                ("outside", (low, high)),
                ("away", (low - room, high + room)),
                ("strange", axis.trusted),
            ):
                assert ends
                beyond = f"({axis.sql} < {double(ends[0])} or {axis.sql} > {double(ends[1])})"
                examples[kind, name] = (f"{in_scope} and isfinite({axis.sql}) and {beyond}", "''")
        return examples

    def _of_scope(self, found: ColumnProfile, counts: Mapping[object, tuple[int, str]]) -> Iterator[Finding]:
        for part in self.filters:
            if failing := counts["filter", part][0]:
                yield (
                    "no_scope",
                    f"The rule was made on rows where {part}, which {failing:,} of {found['rows']:,} applicants fail. "
                    f"If it is for those rows alone, add under [source]: scope = {json.dumps(part, ensure_ascii=False)}"
                    "\nIf it is for everyone: "
                    'scope = "true". For this run as it is, pass the same with --set source.scope=...',
                )
        blank = counts["scope"][0] if self.rule.scope else 0
        if self.rule.scope and blank and mismatches.is_far_above(blank / found["rows"], 0, found["rows"]):
            yield (
                "missing_values",
                f"The scope, {self.rule.scope.written}, lacks its input for {blank:,} of {found['rows']:,} applicants, "
                "and did for none of the run's book. Check the export.",
            )

    def _of_spellings(self, counts: Mapping[object, tuple[int, str]]) -> Iterator[Finding]:
        for label in self.labels:
            missed, spelling = counts[label]
            if missed:
                yield (
                    "other_labels",
                    f'{label.key} looks for {label.value[:60]!r} in the column "{label.column}", but {missed:,} '
                    f"applicants spell it otherwise, such as {spelling[:60]!r}. Spell it as the run's book did.",
                )

    def _of_scores(self, found: ColumnProfile, counts: Mapping[object, tuple[int, str]]) -> Iterator[Finding]:
        total = found["weight"]
        for name, axis in self.axes.items():
            then, now = self.book["scores"][name], found["scores"][name]
            outside, away, strange = (counts[kind, name][0] for kind in ("outside", "away", "strange"))
            accepts_blank = axis.no_score == "accept"
            yield from mismatches.of_score(name, then, now, total, away / total, strange / total, accepts_blank)
            if strange:
                self.warnings.append(
                    f"{strange:,} applicants have a score {name} far outside the run's range, {then['low']:.6g} to "
                    f"{then['high']:.6g}. It counts as no score. If it is a code, list it in special_codes."
                )
            # Of like applicants, 2 in n + 1 fall outside the range of n.
            if (decided := outside - strange) > 3 + 10 * total / (self.book["accounts"] + 1):
                self.warnings.append(
                    f"{decided:,} applicants ({decided / total:.1%}) have a score {name} outside the run's range, "
                    f"{then['low']:.6g} to {then['high']:.6g}, and were decided by it."
                )

    def _of_knockouts(self, found: ColumnProfile) -> Iterator[Finding]:
        for each in self.rule.knockouts:
            columns = [name for name in self._given if name.lower() in names_in(each.sql)]
            yield from mismatches.of_knockout(each.name, columns, self.book, found, each.when_missing == "pass")

    def _read_as_spelt(self) -> set[str]:
        """The columns of a segment or a model, whose labels no test above has named."""
        rule, tested = self.rule, {label.column.lower() for label in self.labels}
        used = [
            rule.segmentation.sql if rule.segmentation else "",
            *(axis.sql for axis in rule.scores if not axis.order),
        ]
        names = {name for sql in used if not calls_in(sql) & _FOLDING for name in names_in(sql)} - tested
        return {name for name in self.columns if name.lower() in names}
