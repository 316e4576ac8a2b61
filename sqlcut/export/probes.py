"""The values worth trying in each column that a rule reads. They are text, to be cast to the column's type."""

import contextlib
import datetime
import math
import random
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.sql_text import is_integer, is_number, is_text, names_in
from sqlcut.db.templates import render
from sqlcut.engines.spark.syntax import Json, Untranslatable, call_of, literal_of, parse
from sqlcut.errors import InputError
from sqlcut.export.values import FLOATS, digits_after_point
from sqlcut.rule.stored import Rule

UNSEEN = "never seen"
_EQUALITIES = ("=", "<>", "in", "not in", "is distinct from", "is not distinct from")
_PATTERNS = ("~~", "!~~", "~~*", "!~~*")
_TESTS = (
    *_EQUALITIES,
    *_PATTERNS,
    "<",
    "<=",
    ">",
    ">=",
    "between",
    "contains",
    "starts_with",
    "prefix",
    "ends_with",
    "suffix",
)
_SOME_DAY = datetime.date(2020, 1, 1).toordinal()


@dataclass
class Probe:
    """A column of labels or flags."""

    name: str
    type: str
    profile: Mapping[str, Any]
    tested: dict[str, str] = field(default_factory=dict)
    """The constants that the rule holds the column to, each with its operator."""

    @cached_property
    def labels(self) -> list[str]:
        if self.type == "BOOLEAN":
            return ["true", "false"]
        found = []
        for constant, operator in self.tested.items():
            fillings = ("", "x") if operator in _PATTERNS else ()
            found += [constant.replace("_", "x").replace("%", filling) for filling in fillings] or [constant]
        # Loaders do not agree on whether an empty text is NULL.
        return [label for label in dict.fromkeys(found) if label]

    def draw(self, chance: random.Random) -> str | None:
        usual: list[str] = list(self.profile.get("labels", ())) * (chance.random() < 0.5)
        return chance.choice(list(filter(None, usual)) or [*self.labels, *[UNSEEN] * (self.type != "BOOLEAN")])

    def trials(self, has_nan: bool) -> list[dict[str, str | None]]:
        """Groups of values that are tried on one applicant, each value by what is said of it."""
        groups: list[dict[str, str | None]] = [{"as the rule names it": label} for label in self.labels]
        if self.type != "BOOLEAN":
            swapped = [label.swapcase() for label in self.labels if label.swapcase() not in self.labels]
            groups += [{"in another case": label} for label in swapped[:3]]
            groups += [{"never seen": UNSEEN}]
        return [*groups, {"missing": None}]


class Scale(Probe):
    """A column of numbers or dates, whose values are so many units apart."""

    @property
    def is_date(self) -> bool:
        return not is_number(self.type)

    def text(self, value: Decimal) -> str:
        if self.is_date:
            return datetime.date.fromordinal(min(max(int(value), 1), datetime.date.max.toordinal())).isoformat()
        return f"{value.normalize() + 0:f}" if abs(value) < 1e25 else str(value)

    def _number(self, text: str) -> Decimal | None:
        with contextlib.suppress(ValueError, ArithmeticError):
            if self.is_date:  # It may be held to a year.
                day = datetime.date.fromisoformat(f"{text}-01-01" if len(text) == 4 else text[:10])
                return Decimal(day.toordinal())
            if (number := Decimal(text)).is_finite():
                return number if self.type in FLOATS else number.quantize(Decimal(10) ** -self._places)
        return None

    @property
    def _places(self) -> int:
        return digits_after_point(self.type) if self.type.startswith("DECIMAL") else 0

    @cached_property
    def marks(self) -> list[Decimal]:
        return sorted({number for text in self.tested if (number := self._number(text)) is not None})

    @cached_property
    def _named(self) -> list[Decimal]:
        numbers = [self._number(text) for text, operator in self.tested.items() if operator in _EQUALITIES]
        return [number for number in numbers if number is not None]

    @cached_property
    def _span(self) -> tuple[float, float]:
        if self.profile.get("low") is not None and not self.is_date:
            return self.profile["low"], self.profile["high"]
        marks = list(map(float, self.marks))
        if self.is_date:
            return min(marks, default=_SOME_DAY - 15_000) - 400, max(marks, default=_SOME_DAY) + 400
        return min([0, *marks]) * 2, max(marks, default=0) * 2 or 100

    @cached_property
    def unit(self) -> Decimal:
        if self.is_date or is_integer(self.type):
            return Decimal(1)
        size = math.floor(math.log10(max(map(abs, self._span)) or 1))
        places = 5 - size if self.type == "FLOAT" else max(6 - size, min(2, 13 - size))
        return Decimal(10) ** -(places if self.type in FLOATS else min(places, self._places))

    def snapped(self, value: float | Decimal) -> Decimal:
        return (Decimal(value) / self.unit).to_integral_value() * self.unit

    def draw(self, chance: random.Random) -> str | None:
        (low, high), roll = self._span, chance.random()
        if self._named and roll < 0.7:
            return self.text(chance.choice(self._named))
        if chance.random() < 0.25 or self.profile.get("log_size") is None or self.is_date:
            value = chance.uniform(low, high)
        elif chance.random() < self.profile["nonzero"]:
            size = chance.lognormvariate(self.profile["log_size"], self.profile["log_spread"] or 0)
            value = min(max(size if high > 0 else -size, low), high)
        else:
            value = 0
        # Round numbers put a ratio's boundary on a value that can be written.
        return self.text(self.snapped(value if self.is_date else Decimal(f"{value:.3g}")))

    @cached_property
    def grid(self) -> list[Decimal]:
        """Close within the book's range, and then far beyond it."""
        low, high = self._span
        points = [low + (high - low) * step / 16 for step in range(17)]
        if not self.is_date:
            points += [0, *(sign * max(abs(low), abs(high), 1) * far for sign in (1, -1) for far in (3, 100))]
        around = [mark + side * self.unit for mark in self.marks for side in (-1, 0, 1)]
        return sorted({*map(self.snapped, points), *around})

    def trials(self, has_nan: bool) -> list[dict[str, str | None]]:
        sides = {"just below": -1, "at": 0, "just above": 1}
        groups: list[dict[str, str | None]] = [
            {f"{word} {self.text(mark)}": self.text(mark + side * self.unit) for word, side in sides.items()}
            for mark in self.marks
        ]
        groups += [] if self.is_date else [{"zero": "0"}, {"negative": "-1"}]
        if self.type in FLOATS:
            groups += [{"infinite": "inf"}, {"infinite": "-inf"}]
            groups += [{"not a number": "nan"}] if has_nan else []
        return [*groups, {"missing": None}]


@dataclass
class Ids(Probe):
    """The column by which a test is drawn."""

    ids: list[str] = field(default_factory=list)
    """As many that are drawn as that are not."""

    def draw(self, chance: random.Random) -> str | None:
        return chance.choice(self.ids)

    def trials(self, has_nan: bool) -> list[dict[str, str | None]]:
        others: list[dict[str, str | None]] = [{"of another applicant": each} for each in self.ids]
        return [*others, {"missing": None}]


def with_ids(database: Database, probe: Probe, rule: Rule) -> Probe:
    """The probe as it is, unless only the rule's test reads its column, and reads no other."""
    name = probe.name.lower()
    if (
        not rule.test
        or name not in names_in(rule.test.id_sql)
        or name in names_in(replace(rule, test=None).expressions)
    ):
        return probe
    try:
        rows = database.rows(render("analyst/case_ids", probe=probe, test=rule.test))
    except duckdb.BinderException:
        return probe
    return Ids(probe.name, probe.type, {}, ids=[row["id"] for row in rows])


def probes_of(database: Database, sql: str, columns: Mapping[str, str], profile: Mapping[str, Any]) -> list[Probe]:
    """`sql` is the whole rule, and `profile` is the run's of each column."""
    tested: dict[str, dict[str, str]] = defaultdict(dict)
    _collect(parse(database, f"select {sql}")["select_list"], tested)
    probes = []
    for name, kind in columns.items():
        if not (is_number(kind) or is_text(kind) or kind == "BOOLEAN" or kind.startswith(("DATE", "TIMESTAMP"))):
            raise InputError(f'--cases cannot make up values for "{name}", which is {kind}.')
        probe = (Probe if is_text(kind) or kind == "BOOLEAN" else Scale)(name, kind, profile.get(name, {}))
        for constant, operator in tested[name.lower()].items():
            with contextlib.suppress(duckdb.Error):
                if (value := database.value(f"select cast({constant} as varchar)")) is not None:
                    probe.tested.setdefault(value, operator)
        probes.append(probe)
    return probes


def _collect(node: Any, tested: dict[str, dict[str, str]]) -> set[str]:
    """The columns in a node. A test of one column leaves its constants in `tested`."""
    if not isinstance(node, dict | list):
        return set()
    if isinstance(node, dict) and node.get("class") == "COLUMN_REF":
        return {node["column_names"][-1].lower()}
    columns = set().union(*(_collect(child, tested) for child in (node.values() if isinstance(node, dict) else node)))
    if isinstance(node, dict) and "class" in node and len(columns) == 1:
        with contextlib.suppress(Untranslatable):
            call = call_of(node)
            for argument in call.arguments if call.name in _TESTS else ():
                with contextlib.suppress(Untranslatable):
                    tested[next(iter(columns))].setdefault(_constant(argument), call.name)
    return columns


def _constant(node: Json) -> str:
    """Raises Untranslatable for what reads a column."""
    if node["class"] == "CONSTANT":
        return literal_of(node)
    call = call_of(node)
    return call.spell(list(map(_constant, call.arguments)))
