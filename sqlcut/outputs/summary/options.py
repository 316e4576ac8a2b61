"""The recommendation that the summary leads with."""

import shlex
import textwrap
from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.outputs.summary.words import bad_rate, chance, line, money
from sqlcut.rule.as_json import from_json
from sqlcut.rule.words import cutoffs_in_words

_MOST_RULE_LINES = 3
_MOST_OTHERS = 3
_WIDTH = 104
_VERDICTS = {
    "earns_less": "",
    "no_gain": "no gain",
    "gain_is_luck": "its gain cannot be told from luck",
    "untested": "trained on these rows, and not tested",
    "worse_on_holdout": "the holdout says otherwise",
    "breaks_limits_on_holdout": "breaks a limit on the holdout",
    "infeasible": "nothing meets the limits",
    "no_cutoff": "no cut-off",
    "protected_score": "reads a protected attribute",
}


def recommendation(table: list[Row], scenario: str) -> tuple[list[str], dict[str, str]]:
    """From the table `options`: the lines to lead with, and by scenario, what to add to a lone score's heading.

    Such a score's own lines compare it with today's cut-off, so its figures are not given twice.
    """
    rows = [row for row in table if row["scenario"] == scenario]
    if len(rows) < 2 or rows[0]["verdict"] == "no_payoffs":
        return [], {}
    best = next((row for row in rows if row["is_recommended"]), None)
    is_lone = [row["kind"] for row in rows] == ["today", "cutoff"]
    if is_lone and best is rows[1] and not best["holdout_breach"]:
        return [], {scenario: ". Recommended over today's rule"}
    heading = _heading(best, scenario if len(rows) < len(table) else None)
    return ["", heading, *_why(best), *([] if is_lone else _figures(best, rows))], {}


def _heading(best: Row | None, scenario: str | None) -> str:
    under = f", under scenario {scenario}" if scenario else ""
    if not best:
        return f"Recommended: none{under}. No option has a rule within the limits"
    if best["is_yardstick"]:
        return f"Recommended: keep {best['option']}{under}"
    flags = ["--option", best["option"], *(["--scenario", scenario] if scenario and not best["is_declared"] else [])]
    return f"Recommended: {best['option']}{under}. To sign it: sqlcut approve {shlex.join(flags)}"


def _why(best: Row | None) -> Iterator[str]:
    for number, words in enumerate(textwrap.wrap(best["why"], _WIDTH, break_long_words=False) if best else []):
        yield line("" if number else "Why", words)


def _figures(best: Row | None, rows: list[Row]) -> Iterator[str]:
    yardstick = next((row for row in rows if row["is_yardstick"] and row is not best), None)
    if best:
        yield from _rule(best)
        yield line("Accepts", _accepts(best, "", yardstick))
        yield line("Profit", _profit(best, "", yardstick))
        if best["holdout_profit"] is None:
            yield line("Holdout", "none: it is not tested on unseen accounts")
        else:
            yield line("Holdout", "accepts " + _accepts(best, "holdout_", yardstick))
            yield line("", "profit " + _profit(best, "holdout_", yardstick))
        if best["chance_within_limits"] is not None:
            yield line("Limits", f"{chance(best['chance_within_limits'])} chance that they hold on a like book")
    yield from _others([row for row in rows if row is not best and not (best and row is yardstick)])
    yield from _tests(rows)


def _tests(rows: list[Row]) -> Iterator[str]:
    for row in (row for row in rows if row["test_cost"] is not None):
        cost = f"{'costs' if row['test_cost'] >= 0 else 'earns'} {money(abs(row['test_cost']))}"
        yield line("Test", f"{row['option']} would accept {row['test_accounts']:,.0f} at random, which {cost}")
        if factor := row["test_factor"]:
            yield line(
                "",
                f"their {row['test_bads']:,.0f} bads would give their odds to within a factor of {factor:.2f}",
            )


def _rule(row: Row) -> Iterator[str]:
    if row["rule_json"] is None:
        return
    rule = from_json(row["rule_json"])
    lines = [f"{whom}: {words}" if whom else words for whom, words in cutoffs_in_words(rule).items()]
    if len(lines) > _MOST_RULE_LINES:
        lines[_MOST_RULE_LINES - 1 :] = [f"and {len(lines) - _MOST_RULE_LINES + 1} more cut-offs, in the table options"]
    if count := len(rule.knockouts):
        lines[-1] += f"; after {count} knock-out{'s' * (count > 1)}"
    for number, words in enumerate(lines):
        yield line("" if number else "Rule", textwrap.shorten(words, 2 * _WIDTH, placeholder=" ..."))


def _accepts(row: Row, prefix: str, yardstick: Row | None) -> str:
    def rates(own: Row) -> str:
        return f"{own[f'{prefix}accept_rate']:.1%}{bad_rate(own[f'{prefix}bad_rate'])}"

    reviewed = f", after reviewing {row[f'{prefix}refer_rate']:.1%}" if row[f"{prefix}referred"] else ""
    return rates(row) + reviewed + (f" ({yardstick['option']}: {rates(yardstick)})" if yardstick else "")


def _profit(row: Row, prefix: str, yardstick: Row | None) -> str:
    words = money(row[f"{prefix}profit"])
    if yardstick:
        gain = row[f"{prefix}profit_vs_today"]
        words += f", {money(abs(gain))} {'less' if gain < 0 else 'more'} than {yardstick['option']}"
    if row["optimism"] and not prefix:
        words += f"; about {money(row['optimism'])} is optimism"
    if row[f"{prefix}inferred_share"]:
        words += f"; {row[f'{prefix}inferred_share']:.0%} of its bads are expected, not seen"
    return words


def _others(rows: list[Row]) -> Iterator[str]:
    """Those that the job declares come first, and then those that earn most."""
    rows = sorted(rows, key=lambda row: (not row["is_declared"], row["profit"] is None, -round(row["profit"] or 0, 6)))
    shown = rows if len(rows) <= _MOST_OTHERS + 1 else rows[:_MOST_OTHERS]
    for number, row in enumerate(shown):
        earns = "" if row["profit"] is None else f" earns {money(row['profit'])}"
        verdict = f"breaks a limit, {row['breach']}" if row["breach"] else _VERDICTS.get(row["verdict"], "")
        yield line("" if number else "Others", f"{row['option']}{earns}{': ' * bool(verdict)}{verdict}")
    if left := len(rows) - len(shown):
        yield line("", f"and {left} more, in the table options")
