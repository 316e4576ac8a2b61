"""How one run's rules differ from another's, in a committee's words."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from sqlcut.db.database import Database, Row, connect
from sqlcut.errors import InputError
from sqlcut.job.section import named
from sqlcut.outputs.result import Result, approved_run
from sqlcut.outputs.stored import stored_rows
from sqlcut.outputs.summary.words import money, passes, score
from sqlcut.outputs.upgrading import upgraded_for_deciding

NO_CHANGE = "No rule changes."
_MOST_LINES = 8
_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "accept_rate": ("accepts", "{:.1%}".format),
    "bad_rate": ("bad rate", "{:.1%}".format),
    "profit_per_applicant": ("profit an applicant", money),
}


class Policy:
    """All in a run that decides on an applicant.

    Expressions are kept as the job wrote them, since the SQL that is made of them differs between releases.
    """

    def __init__(self, run: Result) -> None:
        with connect() as connection:
            rows_of = partial(stored_rows, database := Database(connection), run)
            self.manifest = upgraded_for_deciding(run.manifest, database, rows_of)
            self.chosen = rows_of("cutoffs", "where is_chosen")
            self.tables = {name: rows_of(name) for name in ("allocation", "rules", "refer_bands", "matrix")}
            staircases = {row["scenario"]: row for row in rows_of("matrix_summary")}
        self.tables["matrix"] = [cell | staircases[cell["scenario"]] for cell in self.tables["matrix"]]
        self.books = {_place(row): row for row in self.chosen if row["segment_by"] == "all"}
        self.segments = [row for row in self.chosen if row["segment_by"] != "all"]
        self.job = self.manifest["job"]
        self.knockouts: dict[str, str] = {
            name: given if isinstance(given, str) else given["when"]
            for name, given in self.job.get("knockouts", {}).items()
        }
        self.scope: str | None = self.job.get("source", {}).get("scope")
        self.segment_columns = named(self.job.get("columns", {}).get("segments", []))

    def when_missing(self, knockout: str) -> str:
        return self.manifest["knockouts"][knockout]["when_missing"] or "not set"

    def score(self, name: str) -> str:
        """A trained score has only its SQL."""
        if not (given := self.job.get("scores", {}).get(name)):
            return str(self.manifest["scores"][name]["sql"])
        details = [f"{key} {given[key]}" for key in ("order", "special_codes") if given.get(key)]
        return " with ".join([given["column"], *details])

    def describe(self) -> list[str]:
        lines = [f"Scope: {_short(self.scope)}"] if self.scope else []
        for name, sql in self.knockouts.items():
            missing = self.when_missing(name)
            lines.append(f"Knock-out {name}: {_short(sql)}" + f"; when_missing is {missing}" * (missing != "not set"))
        for place, row in self.books.items():
            figures = [f"{title} {show(row[key])}" for key, (title, show) in _FIGURES.items() if row[key] is not None]
            lines.append("; ".join([f"{_opening(place)}: {_rule(row)}", *figures]))
        return lines


def changes(old: Policy, new: Policy) -> list[str]:
    """A line for each difference in what is decided, and on whom. None if all is the same."""
    lines = [*_scope(old, new), *_knockouts(old, new), *_definitions(old, new), *_books(old, new)]
    lines += _differences("Cut-off", _rules(old.segments), _rules(new.segments))
    lines += _differences("Shared-limit cut-off", _rules(old.tables["allocation"]), _rules(new.tables["allocation"]))
    lines += _differences("Refer band", _bands(old.tables["refer_bands"]), _bands(new.tables["refer_bands"]))
    lines += _formulas("Per-loan rule", "rule", old.tables["rules"], new.tables["rules"])
    lines += _formulas("Matrix of scenario", "scenario", old.tables["matrix"], new.tables["matrix"])
    if lines:
        return [*_origins(old, new), *lines, *_figures(old, new)]
    origins = list(_origins(old, new))
    return [*origins, NO_CHANGE] if origins else []


def _origins(old: Policy, new: Policy) -> Iterator[str]:
    rows = [each.job.get("source", {}).get("where") for each in (old, new)]
    if rows[0] != rows[1]:
        was, now = (f"rows where {_short(where)}" if where else "all rows" for where in rows)
        yield f"The rules are made on {now}, and were on {was}"


def against_approved(out: Path, run: Result) -> list[str]:
    """What a new run's summary says of the approved one. A damaged approval does not hold the run back."""
    try:
        if not (old := approved_run(out, run.job)):
            return []
        found = changes(Policy(old), Policy(run))
    except InputError as error:
        return [f"This run could not be compared with the approved one: {error}"]
    if not found:
        return [f"The rules are those of the approved run {old.run_id}."]
    heading = f"This run is not approved: apply still follows {old.run_id}. Against that run:"
    return [heading, *(f"  {line}" for line in found)]


def _scope(old: Policy, new: Policy) -> Iterator[str]:
    if old.scope != new.scope:
        was, now = (_short(each.scope or "every applicant") for each in (old, new))
        yield f"Scope: {now}, was {was}"


def _knockouts(old: Policy, new: Policy) -> Iterator[str]:
    yield from _differences("Knock-out", old.knockouts, new.knockouts)
    for name in new.knockouts:
        if name in old.knockouts and (was := old.when_missing(name)) != (now := new.when_missing(name)):
            yield f"Knock-out {name}: when_missing is {now}, was {was}"
    if [name for name in old.knockouts if name in new.knockouts] != [n for n in new.knockouts if n in old.knockouts]:
        yield f"The knock-outs are in another order, so reasons change: {', '.join(new.knockouts)}"


def _definitions(old: Policy, new: Policy) -> Iterator[str]:
    """A cut-off that stays where it was accepts other people when what it is set on changes."""
    for name, after in new.manifest["scores"].items():
        if not (before := old.manifest["scores"].get(name)):
            continue
        if (was := old.score(name)) != (now := new.score(name)):
            shown = f": {now}, was {was}" if len(was + now) < 160 else ""
            yield f"Score {name} is computed differently{' '.join(shown.split())}"
        if before["operator"] != after["operator"]:
            yield f"Score {name}: higher is now {'better' if after['operator'] == '>=' else 'riskier'}"
        if (was := before["no_score"]) != (now := after["no_score"]):
            yield f"Score {name}: no_score is {now}, was {was}"
    for name, sql in new.segment_columns.items():
        if (was := old.segment_columns.get(name, sql)) != sql:
            yield f"Segment column {name}: {_short(sql)}, was {_short(was)}"
    expressions = [*map(new.score, new.manifest["scores"]), *new.knockouts.values(), *new.segment_columns.values()]
    if old.job.get("loans") != new.job.get("loans") and "loan_" in " ".join([*expressions, new.scope or ""]).lower():
        yield "The terms of [loans], which a rule reads, have changed"


def _books(old: Policy, new: Policy) -> Iterator[str]:
    return _differences("Rule", _rules(list(old.books.values())), _rules(list(new.books.values())), most=None)


def _figures(old: Policy, new: Policy) -> Iterator[str]:
    for place, after in new.books.items():
        before = old.books.get(place, {})
        moved = [
            f"{title} {show(after[key])}, was {show(before[key])}"
            for key, (title, show) in _FIGURES.items()
            if None not in (after.get(key), before.get(key)) and show(after[key]) != show(before[key])
        ]
        if moved:
            yield f"{_opening(place)}, on each run's own rows: {'; '.join(moved)}"


def _differences(
    kind: str, old: dict[str, str], new: dict[str, str], *, most: int | None = _MOST_LINES
) -> Iterator[str]:
    changed = [key for key in {**new, **old} if old.get(key) != new.get(key)]
    for key in changed[:most]:
        if key not in old:
            yield f"{kind} {key} is new: {_short(new[key])}"
        elif key not in new:
            yield f"{kind} {key} is gone. It was: {_short(old[key])}"
        else:
            yield f"{kind} {key}: {_short(new[key])}, was {_short(old[key])}"
    if most and len(changed) > most:
        yield f"And {len(changed) - most} more of these."


def _formulas(kind: str, key: str, old: list[Row], new: list[Row]) -> Iterator[str]:
    """Rules whose SQL is too long to read. A matrix has a row for each cell."""
    for name in dict.fromkeys(row[key] for row in [*new, *old]):
        before, after = ([row for row in rows if row[key] == name] for rows in (old, new))
        if not before or not after:
            yield f"{kind} {name} is {'new' if after else 'gone'}"
        elif _accepted(before) != _accepted(after):
            yield f"{kind} {name} has changed{_cells(before, after)}"


def _accepted(rows: list[Row]) -> set[object]:
    """A rule's SQL, or a matrix's accepted cells: its SQL has far bounds too, which move with the book."""
    edges = ("row_score", "row_band", "row_cutoff", "column_score", "column_band", "column_cutoff")
    if "row_band" not in rows[0]:
        return {row.get("accept_sql") for row in rows}
    return {tuple(row[key] for key in edges) for row in rows if row["decision"] == "accept"}


def _cells(old: list[Row], new: list[Row]) -> str:
    before, after = ({(r.get("row_band"), r.get("column_band")): r.get("decision") for r in rs} for rs in (old, new))
    if before.keys() != after.keys():
        return ", on other bands"
    flipped = [after[cell] for cell in after if before[cell] != after[cell]]
    counts = [f"{flipped.count(decision)} now {decision}" for decision in dict.fromkeys(flipped)]
    return f": of {len(after)} cells, {' and '.join(counts)}" if flipped else ""


def _rules(rows: list[Row]) -> dict[str, str]:
    return {f"for {_place(row)}": _rule(row) for row in rows}


def _bands(rows: list[Row]) -> dict[str, str]:
    def edge(row: Row, decision: str) -> str:
        cutoff, grade = row.get(f"{decision}_cutoff"), row.get(f"{decision}_label")
        return f"{decision} none" if cutoff is None else f"{decision} as far as {grade or score(cutoff)}"

    return {f"for {_place(row)}": f"{edge(row, 'accept')} and {edge(row, 'refer')}" for row in rows}


def _place(row: Row) -> str:
    segment = f", {row['segment_by']} = {row['segment']!r}" if row.get("segment_by", "all") != "all" else ""
    return f"score {row['score']}, scenario {row['scenario']}{segment}"


def _rule(row: Row) -> str:
    """In words that differ whenever the rule does, so with every digit of the cut-off."""
    if row["policy"] is None:
        return "no rule"
    if row["policy"] == "reject_all" or row["cutoff"] is None:
        words = row["policy"].replace("_", " ")
    else:
        words = f"accept when {row['score']} {passes(row['operator'], row['cutoff'], row.get('cutoff_label'))}"
    if row["policy"] == "accept_all" and row["cutoff"] is not None:
        words = f"accept all ({words.removeprefix('accept when ')})"
    return f"{words} (infeasible)" if row["status"] == "infeasible" else words


def _opening(place: str) -> str:
    return place[0].upper() + place[1:]


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 200 else f"{text[:197]}..."
