"""What the tests of the analysts' tools share."""

import io
import json

import numpy as np
import polars as pl

from sqlcut.analyst.printing import print_answer
from sqlcut.analyst.querying import answered
from sqlcut.db.database import Database

HOSTILE = ["O'Brien", "{{ 1 }}", "</script>", "=1+1", "all", "[bold]x[/bold]", "\x1b[2J", "(missing)", 'a,"b"\nc', None]


def seeded_accounts(seed=1, size=2000):
    """Tied and untied scores, weights that include 0, and a few missing values."""
    generator = np.random.default_rng(seed)
    risk = generator.standard_normal(size)
    bad = generator.random(size) < 1 / (1 + np.exp(1.5 - 1.5 * risk))
    risk = np.where(generator.random(size) < 0.3, risk.round(1), risk)
    risk[:6] = [np.nan, np.inf, -np.inf, np.nan, np.nan, np.nan]
    frame = pl.DataFrame(
        {
            "risk": risk,
            "bad": bad,
            "weight": generator.choice([0, 0.5, 1, 3], size),
            "amount": generator.uniform(100, 1000, size),
            "shop": [HOSTILE[i] for i in generator.integers(len(HOSTILE), size=size)],
        }
    )
    place = pl.int_range(size)
    return frame.with_columns(
        pl.when(place != number).then(pl.col(name)).alias(name) for number, name in enumerate(frame.columns[:4], 10)
    )


def printed(sql, out, style, stream=None):
    stream = stream or io.StringIO()
    with answered(sql, out) as answer:
        print_answer(answer, style, stream)
    return stream.getvalue()


def queried(sql, out):
    return json.loads(printed(sql, out, "json"))


def select(connection, sql):
    return Database(connection).rows(sql)
