"""Lint the SQL templates with sqlfluff, as the example jobs render them."""

import subprocess
import sys
import tempfile
from pathlib import Path

import jinja2
from examples import ROOT, example_runs


def main() -> int:
    rendered: dict[str, str] = {}
    render = jinja2.Template.render

    def record(template: jinja2.Template, *arguments: object, **context: object) -> str:
        sql = render(template, *arguments, **context)
        # Templates that open with a SQL comment are whole queries; the others are pieces of these.
        if sql.lstrip().startswith("--"):
            rendered.setdefault(str(template.name), sql)
        return sql

    jinja2.Template.render = record
    for _ in example_runs():
        pass
    with tempfile.TemporaryDirectory() as folder:
        for name, sql in rendered.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True, parents=True)
            path.write_text(sql.strip() + "\n")
        print(f"Linting {len(rendered)} rendered templates")
        command = [sys.executable, "-m", "sqlfluff", "lint", "--config", ROOT / "pyproject.toml", "--processes", "0"]
        return subprocess.run([*command, folder]).returncode


if __name__ == "__main__":
    sys.exit(main())
