"""All in a stored run that decides on an applicant, as rules."""

from sqlcut.db.database import Row
from sqlcut.outputs import stored_rules
from sqlcut.outputs.result import Result
from sqlcut.outputs.stored_rules import for_deciding, has_rule, option_row, rows_of
from sqlcut.rule.as_json import from_json
from sqlcut.rule.stored import Rule


class Policy:
    """What an approval signs: one option, or else the chosen whole-book cut-offs."""

    def __init__(self, run: Result, option: str | None = None, scenario: str | None = None) -> None:
        self.run, self.option = for_deciding(run), option
        self.job = self.run.manifest["job"]
        self.others: dict[str, dict[str, Rule]] = {}
        """Without an option, the other rules that `apply` can be asked for: by kind, then by place."""
        self.infeasible: list[str] = []
        """The tables in which some of those are."""
        if option is None:
            chosen = rows_of(run, "cutoffs", is_chosen=True)
            self.books = {place_of(row): row for row in chosen if row["segment_by"] == "all"}
            self.signed = {place: stored_rules.at_cutoff(self.run, row) for place, row in self.books.items()}
            self._add_others(chosen)
        else:
            row = option_row(run, option, scenario)
            self.books, self.signed = {place_of(row): row}, {place_of(row): from_json(row["rule_json"])}

    @property
    def rules(self) -> list[Rule]:
        """The signed ones first."""
        return [*self.signed.values(), *(rule for rules in self.others.values() for rule in rules.values())]

    def _add_others(self, chosen: list[Row]) -> None:
        run = self.run
        tables = {name: rows_of(run, name) for name in ("allocation", "refer_bands", "rules", "matrix_summary")}
        tables["cutoffs"] = [row for row in chosen if row["segment_by"] != "all"]
        self.infeasible = [name for name, rows in tables.items() if any(row["status"] == "infeasible" for row in rows)]
        bands, matrices = (
            [row for row in tables[name] if row[key]]
            for name, key in (("refer_bands", "decision_sql"), ("matrix_summary", "accept_sql"))
        )
        self.others = {
            "Cut-off": self._by_segment(tables["cutoffs"]),
            "Shared-limit cut-off": self._by_segment(tables["allocation"]),
            "Refer band": {place_of(row): stored_rules.with_band(run, row) for row in bands},
            "Per-loan rule": {f"rule {row['rule']}": stored_rules.per_loan(run, row) for row in tables["rules"]},
            "Matrix": {f"scenario {row['scenario']}": stored_rules.of_matrix(run, row) for row in matrices},
        }

    def _by_segment(self, rows: list[Row]) -> dict[str, Rule]:
        groups: dict[tuple[str, str], list[Row]] = {}
        for row in filter(has_rule, rows):
            groups.setdefault((place_of(row), row["segment_by"]), []).append(row)
        return {
            f"{place}, by {column}": stored_rules.by_segment(self.run, self.books[place], column, own)
            for (place, column), own in groups.items()
        }


def place_of(row: Row) -> str:
    return f"score {row['score']}, scenario {row['scenario']}"
