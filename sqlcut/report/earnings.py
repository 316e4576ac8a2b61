"""Cash flows: what each band earns, the plan, and how loans end."""

from sqlcut.db.database import Row
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.figures import ScoreText, rounded, text
from sqlcut.report.small_groups import is_few
from sqlcut.report.tables import Tables

LINE_COLOURS = ("#1f5a8c", "#c2621b", "#2e7d5b", "#7a5aa6", "#66727f", "#c9a227")
"""A chart of lines draws no more than it has colours."""
PARTS = {
    "income": "Interest and fees",
    "funding": "Funding",
    "costs": "Costs",
    "capital_cost": "Capital",
    "losses": "Losses",
}
PLANNED = {"balance": "Balance", "interest": "Interest", "losses": "Losses", "cumulative_profit": "Profit so far"}
ENDINGS = {"bad_rate": "Share gone bad", "repaid_rate": "Share repaid early"}

Section = tuple[dict[str, object], dict[str, Drawing]]
"""What its template reads, and its charts."""


def economics(bands: list[Row], shown: list[Row], score: ScoreText) -> Section:
    """`shown` are the strategy table's bands, of which some may be joined. These are joined alike."""
    rows, first = [], 0
    for band in shown:
        if members := [row for row in bands if first < row["band"] <= band["band"]]:
            own = members[0] if len(members) == 1 else _joined(members)
            whole = {name: band[name] for name in ("score_low", "score_high", "inferred_share")}
            rows.append(own | whole | {"income": own["interest"] + own["fees"]})
        first = band["band"]
    lending = [row for row in rows if row["lent"] > 0]
    labels = [score.short(row["score_low" if score.direction > 0 else "score_high"], 4) for row in lending]
    bars = [
        (place, title, (1 if name == "income" else -1) * row[name] / row["lent"])
        for place, row in enumerate(lending)
        for name, title in PARTS.items()
    ]
    rates = [
        (place, name, row[column])
        for name, column in (("Charged", "mean_apr"), ("Break-even", "break_even_apr"))
        for place, row in enumerate(lending)
    ]
    profits = [(place, "Profit", row["profit"] / row["lent"]) for place, row in enumerate(lending)]

    def dataset(points: list[tuple[int, str, float | None]]) -> Dataset:
        places, names, values = zip(*points, strict=True)
        # The label is what the axis shows. Two bands may read alike, so the place comes before it.
        return {"band": [f"{at} {labels[at]}" for at in places], "name": list(names), "y": rounded(values)}

    if not lending:
        return {"earnings": []}, {}
    return {"earnings": rows}, {
        "band_parts": Drawing("band_parts", {"bars": dataset(bars), "profit": dataset(profits)}, {}),
        "band_rates": Drawing("band_rates", {"lines": dataset(rates)}, {}),
    }


def _joined(members: list[Row]) -> Row:
    """RAROC and the break-even rate cannot be had from the parts' own."""
    summed = ("accounts", "lent", "interest", "fees", "funding", "costs", "capital_cost", "losses", "profit")
    sums = {name: sum(row[name] for row in members) for name in summed}
    means = {
        name: sum((row[name] or 0) * row["lent"] for row in members) / sums["lent"] if sums["lent"] else None
        for name in ("mean_life", "mean_apr")
    }
    return members[-1] | sums | means | {"raroc": None, "break_even_apr": None}


def plan(tables: Tables, scenario: str) -> Section:
    """A row for each option. The lines are of the recommended one, the yardstick and the declared before the rest."""
    by_option = _grouped(tables.where("plan", scenario=scenario), "option")
    options = [
        option
        for option in (tables.where("options", scenario=scenario) if by_option else [])
        if option["option"] in by_option and not is_few(by_option[option["option"]][0]["accounts"], tables.least)
    ]
    rows = []
    for option in options:
        months = by_option[option["option"]]
        sums = {name: sum(month[name] for month in months) for name in ("interest", "losses", "profit")}
        rows.append(months[-1] | sums | {"is_marked": option["is_recommended"], "status": option["status"]})
    options.sort(key=lambda option: [not option[flag] for flag in ("is_recommended", "is_yardstick", "is_declared")])
    drawn = {text(option["option"]): by_option[option["option"]] for option in options[: len(LINE_COLOURS)]}
    charts = {
        f"plan_{name}": Drawing(f"plan_{name}", {"lines": _lines(drawn, "month", name)}, {}) for name in PLANNED if rows
    }
    return {"plans": rows, "legend": list(zip(drawn, LINE_COLOURS, strict=False))}, charts


def endings(tables: Tables) -> Section:
    """A line for each of the largest groups. Without cash flows or closing dates, the vintages say it all."""
    is_wanted = tables.has("economics") or (tables.job.get("maturity") or {}).get("closed")
    groups = list(_grouped(tables.where("emergence") if is_wanted else [], "emergence_group").values())
    groups = [ages for ages in groups if ages[0]["accounts"] >= tables.least and ages[-1]["bad_rate"] is not None]
    groups.sort(key=lambda ages: -ages[0]["accounts"])
    drawn = {text(ages[0]["emergence_group"]): ages for ages in groups[: len(LINE_COLOURS)]}
    charts = {
        f"ending_{name}": Drawing(
            f"ending_{name}", {"lines": _lines(drawn, "age", f"seen_{name}"), "dashes": _lines(drawn, "age", name)}, {}
        )
        for name in ENDINGS
        if groups and groups[0][-1][name] is not None
    }
    rows = [ages[-1] | {"accounts": ages[0]["accounts"]} for ages in groups]
    is_projected = any((row[name] or 0) > (row[f"seen_{name}"] or 0) for row in rows for name in ENDINGS)
    legend = list(zip(drawn, LINE_COLOURS, strict=False))
    return {"endings": rows, "is_projected": is_projected, "drawn": list(charts), "legend": legend}, charts


def _grouped(rows: list[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def _lines(lines: dict[str, list[Row]], x: str, y: str) -> Dataset:
    points = [(line, row[x], row[y]) for line, rows in enumerate(lines.values()) for row in rows]
    numbers, xs, ys = zip(*points, strict=True)
    return {"line": list(numbers), "x": list(xs), "y": rounded(ys)}
