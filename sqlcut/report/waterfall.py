"""Who is stopped at each step of the policy, and what each knock-out saves."""

from sqlcut.db.database import Row
from sqlcut.report import words
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.figures import share, text
from sqlcut.report.small_groups import is_few, masked

_WORTH = ("decided", "saves", "saves_se", "holdout_saves")


def steps(rows: list[Row], has_cutoff: bool, least: int) -> list[Row]:
    """One score's and scenario's rows of `waterfall`, in words. Only a knock-out has hits."""
    named = []
    for row in (masked(row, least) for row in rows):
        if row["hits"] is not None:
            # The number keeps apart two names that are cut short alike, or one that reads like a later step.
            label = f"{row['step']}. {text(row['name'], 60)}{' (new)' * row['is_new']}"
            # A saving is measured at the chosen cut-off. With none, the table's zero would read as "safe to retire".
            worth = {"verdict": words.verdict(row["status"])} if has_cutoff else dict.fromkeys(_WORTH)
            if has_cutoff and is_few(row["decided"], least):
                worth |= dict.fromkeys(_WORTH[1:]) | {"verdict": words.verdict("few_accounts")}
            named.append(row | {"label": label, "kind": "Knock-out"} | worth)
        elif row["name"] != "no_score" or row["accounts"] or row["holdout_accounts"]:
            label = words.STEPS[row["name"]] + ", left out" * (row["decision"] == "no_score")
            is_accepted = row["decision"] == "accept"
            named.append(row | {"label": label, "kind": "Accepted" if is_accepted else "Score"})
    return named


def waterfall(named: list[Row]) -> Drawing:
    """Each bar begins where the one before it ended, from all applicants down to none."""
    bars: Dataset = {"label": [], "kind": [], "x": [], "x2": [], "text": []}
    left = 1.0
    for row in named:
        after = max(0.0, left - (row["share"] or 0))
        for column, value in zip(bars, (row["label"], row["kind"], left, after, share(row["share"])), strict=True):
            bars[column].append(value)
        left = after
    return Drawing("waterfall", {"bars": bars}, {})


def savings(named: list[Row]) -> Drawing | None:
    bars = [
        (row["label"], sample, row[column], error)
        for row in named
        for sample, column, error in (("Training", "saves", row["saves_se"]), ("Holdout", "holdout_saves", None))
        if row[column] is not None
    ]
    return Drawing("savings", {"bars": amount_bars(bars)}, {}) if bars else None


def amount_bars(bars: list[tuple[str, str, float, float | None]]) -> Dataset:
    """From each bar's label, sample, amount and standard error. A whisker reaches two of those either way."""
    return {
        "label": [label for label, *_ in bars],
        "sample": [sample for _, sample, *_ in bars],
        "x": [amount for *_, amount, _ in bars],
        "low": [amount - 2 * error if error else None for *_, amount, error in bars],
        "high": [amount + 2 * error if error else None for *_, amount, error in bars],
    }
