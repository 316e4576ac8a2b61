"""Rendering the Jinja templates under sql/."""

import contextlib
import re
from functools import cache
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from sqlcut._version import __version__
from sqlcut.db import quoting

_PACKAGE = Path(__file__).parent.parent
# The wheel carries sql/ inside the package; a checkout keeps it beside the package.
SQL_ROOT = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
_QUOTED_OR_BREAK = re.compile(
    r"""--[^\n\r]*|/\*.*?\*/|\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(?<![\w$])(\$\w*\$).*?\1|\n(?=[^\n])""",
    re.DOTALL,
)


def _indent(sql: str, width: int = 4) -> str:
    """In place of Jinja's filter, which would also change a line break inside a literal or a name."""
    return _QUOTED_OR_BREAK.sub(lambda found: found[0] + " " * width * (found[0] == "\n"), sql)


def _by_name(select_list: str) -> dict[str, str]:
    """The expressions of a select list that has one `expression as name,` on each line, by name."""
    lines = (line.strip() for line in select_list.splitlines())
    items = (line.removesuffix(",").rsplit(" as ", 1) for line in lines if line and not line.startswith("--"))
    return {name: expression for expression, name in items}


class _BestEffortCache(jinja2.FileSystemBytecodeCache):
    def dump_bytecode(self, bucket: Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


def _compiled_templates() -> jinja2.BytecodeCache | None:
    """Jinja's cache, in a temporary folder of the user's own. Compiling takes a quarter of a small job's time."""
    try:
        return _BestEffortCache(pattern=f"sqlcut-{__version__}-%s.cache")
    except (OSError, RuntimeError):
        return None


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(SQL_ROOT),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=_compiled_templates(),
    )
    environment.filters.update(identifier=quoting.identifier, literal=quoting.literal, double=quoting.double)
    environment.filters.update(indent=_indent, by_name=_by_name)
    environment.globals.update(enumerate=enumerate)
    helpers = vars(environment.get_template("macros/helpers.sql").module)
    environment.globals.update({name: macro for name, macro in helpers.items() if not name.startswith("_")})
    return environment


def render(template: str, /, **context: object) -> str:
    """The SQL of `template`, a path under sql/ without its ending."""
    return _environment().get_template(f"{template}.sql").render(context)
