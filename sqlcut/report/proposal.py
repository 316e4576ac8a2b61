"""Which option the first page is about, and what it is compared with."""

from dataclasses import dataclass

from sqlcut.db.database import Row
from sqlcut.outputs import stored_rules
from sqlcut.outputs.folder import Approval
from sqlcut.outputs.upgrading import options_of_cutoffs
from sqlcut.report.small_groups import is_few
from sqlcut.report.tables import Tables
from sqlcut.rule.as_json import from_json, to_json
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import in_words


@dataclass(frozen=True)
class Proposal:
    options: list[Row]
    """All the run's rows of `options`."""
    row: Row | None
    """None if nothing is recommended, signed or asked for."""
    scenario: str

    @property
    def rule(self) -> Rule | None:
        return from_json(self.row["rule_json"]) if self.row and self.row["rule_json"] else None

    @property
    def beside(self) -> list[Row]:
        """Profits can be compared only within a scenario."""
        return [row for row in self.options if row["scenario"] == self.scenario]

    @property
    def recommended(self) -> Row | None:
        return next((row for row in self.options if row["is_recommended"]), None)

    @property
    def yardstick(self) -> Row | None:
        return next((row for row in self.beside if row["is_yardstick"] and row["profit"] is not None), None)

    @property
    def measured(self) -> Row | None:
        """What is set against the yardstick: the proposal, or if that is to keep the yardstick, its nearest rival."""
        if not (self.row and self.row["is_yardstick"]):
            return self.row
        rivals = [row for row in self.beside if row["status"] == "ok" and not row["is_yardstick"]]
        return max(rivals, key=lambda row: row["profit"] - (row["optimism"] or 0), default=None)


def proposal_of(tables: Tables, signed: Approval | None, option: str | None, scenario: str | None) -> Proposal:
    """The option that is asked for, or else the one that was signed, or else the recommended one."""
    rows = [_without_small_holdout(row, tables.least) for row in tables.where("options") or _of_cutoffs(tables)]
    if option is None and signed:
        option, scenario = signed["option"], signed["scenario"]
    if option is not None:
        scenario = stored_rules.option_row(tables.run, option, scenario)["scenario"]
        found = [row for row in rows if (row["option"], row["scenario"]) == (option, scenario)]
    elif not (signed and len(found := [row for row in rows if is_chosen_cutoff(row)]) == 1):
        found = [row for row in rows if row["is_recommended"]]
    declared = [row for row in rows if row["is_declared"]]
    return Proposal(rows, next(iter(found), None), [*found, *declared, *rows][0]["scenario"])


def is_chosen_cutoff(row: Row) -> bool:
    """Whether an approval that names no option signs it."""
    return bool(row["kind"] == "cutoff" and not row["is_declared"] and row["rule_json"])


def _of_cutoffs(tables: Tables) -> list[Row]:
    run = stored_rules.for_deciding(tables.run)
    rows = []
    for row in options_of_cutoffs(tables.where("cutoffs", segment_by="all", segment="all")):
        rule = stored_rules.at_cutoff(run, row) if row["status"] == "ok" else None
        rows.append(row | {"rule_json": rule and to_json(rule), "rule_words": rule and "\n".join(in_words(rule))})
    return rows


def _without_small_holdout(row: Row, least: int) -> Row:
    if not is_few(row["holdout_accounts"], least):
        return row
    why = " ".join(words for words in (row["why"] or "").replace(". ", ".\n").split("\n") if "holdout" not in words)
    return row | {name: None for name in row if name.startswith("holdout_")} | {"why": why}
