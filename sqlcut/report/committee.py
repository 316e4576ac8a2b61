"""The first page: what is proposed, what it changes, what it rests on, and who signed it."""

import datetime
import shlex
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from sqlcut.db.database import Row
from sqlcut.job.warning_codes import CODES
from sqlcut.outputs.folder import Approval
from sqlcut.outputs.objections import warnings_about
from sqlcut.report import figures, limits, words
from sqlcut.report.approvals import Approvals
from sqlcut.report.proposal import Proposal, is_chosen_cutoff
from sqlcut.report.tables import Tables
from sqlcut.report.views import Views
from sqlcut.rule.as_json import from_json
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import cutoffs_in_words

_MOST_OPTIONS = 12
_RATES = {"accept_rate": ("Accept rate", 1), "refer_rate": ("Referred", 1)}
_RATES |= {"bad_rate": ("Bad rate", 2), "loss_rate": ("Loss rate", 2)}


class Line(NamedTuple):
    """One figure under the yardstick and under the proposal."""

    column: str
    title: str
    today: str
    proposed: str
    difference: str


def first_page(views: Views, proposal: Proposal, approvals: Approvals | None) -> str:
    """`approvals` is None where the log cannot be read."""
    tables, row, held = views.tables, proposal.row, proposal.measured or proposal.yardstick
    most_referred = (tables.job.get("refer") or {}).get("max_share")
    signed = approvals.signed if approvals else None
    about = warnings_about(tables.run, row["option"] if row else None, proposal.scenario)
    warnings = described(tables.manifest, about)
    against = [each["code"] for each in warnings if each["effect"] != "informs" and not each["is_allowed"]]
    return views.render(
        "committee",
        manifest=tables.manifest,
        proposal=proposal,
        headline=_headline(proposal, tables.has_payoffs),
        is_of_options=tables.has("options"),
        comparisons={prefix: _comparison(tables, proposal, prefix) for prefix in ("", "holdout_")},
        held_breaches=limits.broken_on_holdout(held, tables.limits, most_referred) if held else [],
        options=_listed(proposal),
        warnings=[each for each in warnings if each["severity"] != "low" or each["effect"] != "informs"],
        objections=list(dict.fromkeys(against)),
        scenario_keys=words.SCENARIO_KEYS,
        test_cell=next((row for row in tables.where("reject_sensitivity") if row.get("measured_multiplier")), None),
        approvals=approvals,
        is_signed=bool(signed and row and _signs(signed, row)),
        approve=_command(tables, proposal),
        now=datetime.datetime.now(datetime.UTC).isoformat(),
    )


def described(manifest: dict[str, Any], warnings: Iterable[tuple[str, str, str]]) -> list[Row]:
    """Codes, effects and messages as rows of the table `warnings`, which older runs have only in part."""
    return [
        {"code": code, "effect": effect, "message": message, "is_allowed": code in manifest["allowed"]}
        | {"severity": CODES[code].severity if code in CODES else "medium"}
        for code, effect, message in warnings
    ]


def _signs(approval: Approval, row: Row) -> bool:
    if approval["option"] is None:
        return is_chosen_cutoff(row)
    return (approval["option"], approval["scenario"]) == (row["option"], row["scenario"])


def _headline(proposal: Proposal, has_payoffs: bool) -> str:
    row, rule = proposal.row, proposal.rule
    if not row:
        return "No option has a rule within the limits" if has_payoffs else "No rule can be recommended"
    if not rule:
        return "Keep deciding as today"
    if row["is_yardstick"]:
        return f"Keep today's rule: {_in_short(rule)}"
    short, count = _in_short(rule), len(rule.knockouts)
    return short[0].upper() + short[1:] + f", after {count} knock-out{'s' * (count > 1)}" * bool(count)


def _in_short(rule: Rule) -> str:
    if rule.matrix:
        return f"a matrix of {rule.score.name} and {rule.matrix.column_score.name}"
    if rule.segmentation:
        return f"{'refer bands' if rule.refers else 'cut-offs'} on {rule.score.name}, by {rule.segmentation.name}"
    if rule.cutoff_sql:
        return f"a cut-off for each loan, on {rule.score.name}"
    return words.with_signs(cutoffs_in_words(rule)[""])


def _in_a_cell(rule: Rule) -> str:
    return _in_short(rule).removeprefix("accept when ").replace(", else refer when ", "; refer if ")


def _comparison(tables: Tables, proposal: Proposal, prefix: str) -> list[Line]:
    """A figure that neither side has is left out, and so are referrals where there are none."""
    sides = [row or {} for row in (proposal.yardstick, proposal.measured)]
    lines = []

    def add(column: str, title: str, write: Callable[[float | None], str], change: Callable[[float], str]) -> None:
        today, proposed = (side.get(prefix + column) for side in sides)
        difference = figures.MISSING if today is None or proposed is None else change(proposed - today)
        if (today or proposed) if column == "refer_rate" else (today, proposed) != (None, None):
            lines.append(Line(prefix + column, title, write(today), write(proposed), difference))

    for column, (title, digits) in _RATES.items():
        add(column, title, partial(figures.share, digits=digits), partial(figures.points, digits=digits))
    each = figures.unit_digits(side.get(sample + "profit_per_applicant") for side in sides for sample in ("", prefix))
    amounts = {"profit_per_applicant": ("Profit per applicant", each), "profit": ("Profit", tables.money_digits)}
    for column, (title, digits) in amounts.items() if tables.has_payoffs else ():
        add(column, title, partial(figures.fixed, digits=digits), partial(figures.signed, digits=digits))
    return lines


def _listed(proposal: Proposal) -> dict[str, list[Row]]:
    """By scenario: the proposal's, and each that the job declares an option in. Of too many, the best are kept."""
    named = (row["scenario"] for row in proposal.options if row["is_declared"] or row["is_recommended"])
    listed = {}
    for scenario in dict.fromkeys([proposal.scenario, *named]):
        rows = [row for row in proposal.options if row["scenario"] == scenario]
        rows.sort(key=lambda row: (not row["is_yardstick"], row["profit"] is None, -(row["profit"] or 0)))
        is_needed = [row is proposal.row or row["is_yardstick"] or row["is_declared"] for row in rows]
        spare = iter(range(_MOST_OPTIONS - sum(is_needed)))
        listed[scenario] = [
            row
            | {
                "is_marked": row is proposal.row,
                "rule": _in_a_cell(from_json(row["rule_json"])) if row["rule_json"] else None,
                "refer_rate": row["refer_rate"] or None,
                "optimism": row["optimism"] or None,
                "finding": words.finding(row),
            }
            for row, needed in zip(rows, is_needed, strict=True)
            if needed or row["is_recommended"] or next(spare, None) is not None
        ]
    return listed


def _command(tables: Tables, proposal: Proposal) -> str | None:
    """What signs the proposal, if anything can."""
    row = proposal.row
    if not (row and row["rule_json"] and row["status"] == "ok"):
        return None
    command = ["sqlcut", "approve", "--run", tables.manifest["run_id"]]
    if tables.has("options"):
        command.append(f"--option={row['option']}")
        if sum(each["option"] == row["option"] for each in proposal.options) > 1:
            command.append(f"--scenario={row['scenario']}")
    return shlex.join([*command, "--by", "WHO", "--why", "WHY"])
