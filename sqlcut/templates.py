"""Rendering the Jinja templates under sql/."""

from functools import cache
from pathlib import Path

import jinja2

from sqlcut import quoting

_PACKAGE = Path(__file__).parent
# The wheel carries sql/ inside the package; a checkout keeps it beside the package.
SQL_ROOT = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(SQL_ROOT),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(identifier=quoting.identifier, literal=quoting.literal, double=quoting.double)
    return environment


def render(template: str, /, **context: object) -> str:
    """The SQL of `template`, a path under sql/ without its ending."""
    return _environment().get_template(f"{template}.sql").render(context)
