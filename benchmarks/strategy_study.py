"""What knock-outs and a matrix earn on Lending Club's loans of 2011, when they are chosen on the loans before.

python benchmarks/strategy_study.py lending_club_2007_2011.parquet
"""

import sys
import tempfile
from pathlib import Path

import sqlcut

JOB = Path(__file__).parent.parent / "example_warehouse" / "lending_club_strategy.toml"
HALF = {"columns.profit": "total_pymnt - funded_amnt * (1 + 0.03 * term / 24)"}
BOOKS = {"Full funding": {}, "Half funding": HALF, "Half, bad rate to 10%": HALF | {"constraints.max_bad_rate": 0.1}}


def line(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:,.0f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def figures(row: dict) -> list[object]:
    return [
        row["profit"],
        row["holdout_profit"],
        f"{row['holdout_accept_rate']:.1%}",
        f"{row['holdout_bad_rate'] or 0:.1%}",
    ]


if __name__ == "__main__":
    line("Book", "Policy", "Profit before 2011", "Profit in 2011", "Accepted in 2011", "Bad rate in 2011")
    for book, settings in BOOKS.items():
        with tempfile.TemporaryDirectory() as out:
            plain, whole = (
                sqlcut.run(JOB, out, source=sys.argv[1], settings=settings | more, report=False)
                for more in ({"knockouts": {}}, {})
            )
            for title, result in (("", plain), ("Knock-outs and ", whole)):
                for row in result.table("cutoffs").filter(is_chosen=True).to_dicts():
                    cutoff = "none" if row["cutoff"] is None else row["cutoff_label"] or int(row["cutoff"])
                    line(book, f"{title}{row['score']}: {cutoff}", *figures(row))
            [row] = whole.table("matrix_summary").to_dicts()
            line(book, f"Knock-outs and the matrix ({row['status']})", *figures(row))
