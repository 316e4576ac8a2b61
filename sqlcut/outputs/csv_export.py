"""The published tables as CSV, for BI tools that need it."""

from pathlib import Path

from sqlcut.marts import Marts
from sqlcut.quoting import identifier, literal


def write_csv(marts: Marts, folder: Path) -> None:
    (folder / "csv").mkdir()
    for name in marts.built:
        marts.database.execute(f"copy published.{identifier(name)} to {literal(str(folder / 'csv' / f'{name}.csv'))}")
