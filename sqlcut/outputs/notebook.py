"""A run as a notebook shows it."""

from html import escape
from pathlib import Path
from typing import Any


def as_html(path: Path, manifest: dict[str, Any]) -> str:
    warnings = "".join(f"<li>{escape(warning)}</li>" for warning in manifest["warnings"])
    tables = "".join(
        f"<tr><td><code>{escape(name)}</code></td><td>{entry['rows']:,}</td>"
        f'<td style="text-align: left">{escape(entry["description"])}</td></tr>'
        for name, entry in manifest["tables"].items()
    )
    return (
        f"<div><p>Run <b>{escape(manifest['run_id'])}</b>, in <code>{escape(str(path))}</code></p>"
        f'<pre style="white-space: pre-wrap">{escape(manifest["summary"])}</pre>'
        + (f"<p><b>Warnings</b></p><ul>{warnings}</ul>" if warnings else "")
        + f"<details><summary>{len(manifest['tables'])} tables: read one with <code>.table(name)</code></summary>"
        f"<table><tr><th>Table</th><th>Rows</th><th>Holds</th></tr>{tables}</table></details></div>"
    )
