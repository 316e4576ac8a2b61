"""The plan of the recommended option, beside the yardstick's."""

from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.outputs.summary.words import line, money


def plan(months: list[Row], options: list[Row]) -> Iterator[str]:
    """From the tables `plan` and `options`. The scenario that decides may have no cash flows, and so no plan."""
    last = {(row["option"], row["scenario"]): row for row in months}
    planned = [row for row in options if (row["option"], row["scenario"]) in last]
    if not planned:
        return
    first = next((row for row in planned if row["is_recommended"]), planned[0])
    shown = [first, *(row for row in planned if row["is_yardstick"] and row["scenario"] == first["scenario"])]
    ends = {row["option"]: last[row["option"], row["scenario"]] for row in shown}
    yield ""
    yield f"Plan to month {months[-1]['month']}, under scenario {first['scenario']}; the table plan has every option"
    for option, end in ends.items():
        lending = f"lends {money(end['lent'])} a month, which earns {money(end['lifetime_profit'])} over its life"
        yield line(f"{option} ", lending)
        yield line("", f"at the end: balance {money(end['balance'])}, profit so far {money(end['cumulative_profit'])}")
