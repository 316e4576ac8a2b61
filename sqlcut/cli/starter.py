"""`sqlcut init`: a commented job file from the columns of a data file."""

import dataclasses
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier, text
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.job.source import Source
from sqlcut.sources import open_source
from sqlcut.sources.faults import summary
from sqlcut.sources.files import is_remote

_PROFILED_ROWS = 100_000
_MOST_OUTCOMES = 12
_MOST_SEGMENTS = 30

# What a column for each role tends to be called, likeliest first. Matched against whole words of its name.
_BAD_FLAG = r"bad|default\w*|dflt|charged? ?off|writ\w+ ?off|delinquent|\w*dlq\w*|npl"
_GOOD_FLAG = r"good|repaid|paid|not?|non\w*"
_NAMES = {
    "bad": (_BAD_FLAG, r"outcome|target|label|good|repaid|loan status|credit risk|kredit", r"class|flag|y|status"),
    "score": (r"\w*score\w*|fico\w*|vantage\w*", r"pd|prob\w*|points", r"rating|grade|risk"),
    "profit": (r"profit|npv|pnl", r"net (income|return)"),
    "exposure": (r"exposure|ead|funded \w+|principal|loan am\w+", r"limit|amount|amnt|balance"),
    "weight": (r"weight|wgt",),
    "id": (r"id", r"(account|loan|application) (no|number)"),
}
_BAD_VALUE = r"(?i)\b(bad|poor|default(ed)?|charged.?off|writ(e|ten).?off|loss)\b"
_NEGATED = r"(?i)\b(no|not|non|never)\W+(\w+\W+)?(bad|poor|default|charged|writ|loss)"


@dataclasses.dataclass(frozen=True)
class _Column:
    name: str
    type: str
    distinct_values: int
    lowest: str | None
    highest: str | None

    @property
    def is_number(self) -> bool:
        return re.fullmatch(r"\w*INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL.*", self.type) is not None

    def is_called(self, pattern: str) -> bool:
        words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name))).lower()
        return re.search(rf"\b({pattern})\b", words) is not None


def starter_job(data: str, *, job_folder: Path) -> str:
    """The text of a job file for `data`, to be saved in `job_folder`. It runs once the user sets `higher_is`."""
    with connect() as connection, tempfile.TemporaryDirectory(prefix="sqlcut-") as scratch:
        database = Database(connection)
        opened = open_source(database, Source(path=data), base=Path.cwd(), scratch=Path(scratch))
        try:
            columns = _profile(database, opened.columns)
            outcome = _outcome_column(columns)
            select = outcome and render("macros/sources/outcomes", name=outcome.name, most=_MOST_OUTCOMES + 1)
            counts = dict(database.execute(select).fetchall()) if select else {}
        except duckdb.InterruptException:
            raise
        except duckdb.Error as error:
            raise opened.explain(error) or InputError(f"{data}: {summary(error)}") from None

    others = [column for column in columns if column is not outcome]
    profit = next(iter(_called([column for column in others if column.is_number], "profit")), None)
    scores = _called([c for c in others if c.is_number and c.distinct_values > 2 and c is not profit], "score")
    is_portable = not (is_remote(data) or os.path.isabs(data) or data.startswith("~"))
    path = Path(os.path.relpath(os.path.realpath(data), job_folder.resolve())).as_posix() if is_portable else data
    lines = [
        _comment("A sqlcut job, proposed from the names and values of the columns. Settle each line marked CONFIRM."),
        f"name = {_string(_slug(Path(data).name.partition('.')[0]) or 'job')}",
        "",
        "[source]",
        f"path = {_string(path)}",
        *map(_comment, opened.notes),
        _comment('where = "..."  # Keep only the accounts whose outcome is known.'),
        "",
        "[columns]",
        *_outcome_lines(outcome, counts, has_profit=profit is not None),
        *_column_lines([column for column in others if column not in scores[:1]], profit),
        *_score_lines(scores),
        "",
        *_scenario_lines(has_profit=profit is not None),
        "",
        _comment("The columns of the source:"),
        *(_comment(f"  {_string(name)}  {kind}") for name, kind in opened.columns.items()),
    ]
    return "\n".join(lines) + "\n"


def _profile(database: Database, types: dict[str, str]) -> list[_Column]:
    names = [name for name, kind in types.items() if not re.search(r"\]$|^(STRUCT|MAP|UNION|BLOB|VARIANT)", kind)]
    rows = database.execute(render("macros/sources/profile", names=names, rows=_PROFILED_ROWS)) if names else None
    return [_Column(names[at], types[names[at]], *figures) for at, *figures in (rows.fetchall() if rows else [])]


def _called(columns: list[_Column], role: str) -> list[_Column]:
    return list(dict.fromkeys(column for pattern in _NAMES[role] for column in columns if column.is_called(pattern)))


def _outcome_column(columns: list[_Column]) -> _Column | None:
    few = [c for c in columns if 1 <= c.distinct_values <= (2 if c.is_number else _MOST_OUTCOMES)]
    return next(iter(_called([column for column in few if not column.type.startswith(("DATE", "TIME"))], "bad")), None)


def _outcome_lines(outcome: _Column | None, counts: dict[str, int], has_profit: bool) -> Iterator[str]:
    if outcome is None or not 2 <= len(counts) <= _MOST_OUTCOMES:
        otherwise = " Without it, an account that made a loss is bad." if has_profit else ""
        yield _comment(f"CONFIRM which accounts went bad: a true/false or 0/1 column, or an expression.{otherwise}")
        yield _comment("bad = \"status = 'Charged Off'\"")
        return
    yield _comment(f"CONFIRM which value of {_string(outcome.name)} means that the account went bad. It holds:")
    for value, accounts in counts.items():
        yield _comment(f"  {_string(value[:80])}  {accounts:,} accounts")
    expression = _bad_expression(outcome, counts)
    if expression is None:
        yield _comment(f"bad = {_string(identifier(outcome.name) + ' in (...)')}")
    else:
        yield f"bad = {_string(expression)}"


def _bad_expression(outcome: _Column, counts: dict[str, int]) -> str | None:
    """Go by the values' words, then by the column's name, and then take the rarer of two values."""
    bads = [value for value in counts if re.search(_BAD_VALUE, value) and not re.search(_NEGATED, value)]
    is_flag = set(counts) in ({"true", "false"}, {"0", "1"}, {"0.0", "1.0"})
    if is_flag and outcome.is_called(_BAD_FLAG) and not outcome.is_called(_GOOD_FLAG):
        return outcome.name
    if not 0 < len(bads) < len(counts):
        if len(counts) > 2:
            return None
        is_good_flag = is_flag and outcome.is_called(_GOOD_FLAG) and not outcome.is_called(_BAD_FLAG)
        bads = [min(counts) if is_good_flag else list(counts)[-1]]
    is_bare = outcome.type == "BOOLEAN" or (outcome.is_number and re.fullmatch(r"-?[\d.]+", bads[0]))
    values = [value if is_bare else text(value) for value in bads]
    return f"{identifier(outcome.name)} " + (f"= {values[0]}" if len(values) == 1 else f"in ({', '.join(values)})")


def _column_lines(columns: list[_Column], profit: _Column | None) -> Iterator[str]:
    numbers = [column for column in columns if column.is_number and column is not profit]
    dates = [column for column in columns if column.type.startswith(("DATE", "TIMESTAMP"))]
    if profit:
        yield f"profit = {_string(profit.name)}  # CONFIRM: what the account earned, negative for a loss."
    else:
        yield _comment('profit = "total_paid - amount_lent"  # What the account earned, negative for a loss.')
    for exposure in _called(numbers, "exposure")[:1]:
        yield f"exposure = {_string(exposure.name)}  # CONFIRM: the amount at risk."
    for weight in _called(numbers, "weight")[:1]:
        yield _comment(f"weight = {_string(weight.name)}  # CONFIRM: how many applicants the row stands for.")
    for key in _called(columns, "id")[:1]:
        yield _comment(f"id = {_string(key.name)}")
    for date in dates[:1]:
        quarter = f"date_trunc('quarter', {identifier(date.name)})"
        yield _comment(f"period = {_string(quarter)}  # Shows how the results hold over time.")
    labels = [c for c in columns if c.type.startswith(("VARCHAR", "ENUM")) and c.name.lower() != "all"]
    if segments := [column.name for column in labels if 2 <= column.distinct_values <= _MOST_SEGMENTS]:
        yield _comment(f"segments = [{', '.join(map(_string, segments[:6]))}]  # Each is analysed on its own.")


def _score_lines(scores: list[_Column]) -> Iterator[str]:
    direction = [
        _comment("CONFIRM the direction by keeping one of these two lines. sqlcut never guesses it."),
        _comment('higher_is = "better"'),
        _comment('higher_is = "riskier"'),
    ]
    yield ""
    if not scores:
        yield "[scores.score]"
        yield _comment("CONFIRM which column holds the score. None is named like one.")
        yield _comment('column = "..."')
        yield from direction
    names: list[str] = []
    for score in scores[:5]:
        slug = _slug(score.name) or "score"
        names.append(f"{slug}_{len(names) + 1}" if slug in names else slug)
        table = [f"[scores.{names[-1]}]", f"column = {_string(score.name)}  # From {score.lowest} to {score.highest}."]
        yield from [*table, *direction] if len(names) == 1 else ["", *map(_comment, [*table, 'higher_is = "..."'])]


def _scenario_lines(has_profit: bool) -> Iterator[str]:
    if has_profit:
        yield _comment("To try other payoffs beside the observed profit, each a number or an expression:")
    else:
        yield _comment("CONFIRM what an account earns: give columns.profit, or your own payoffs in place of these.")
    yield from map(_comment, ["[scenarios.base]", "good_accepted = 100", "bad_accepted = -500"])


def _slug(name: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", name.lower()))


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else f"\\U{ord(character):08X}" for character in line)


def _string(value: str) -> str:
    return '"' + _printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _comment(line: str) -> str:
    return f"# {_printable(line)}"
