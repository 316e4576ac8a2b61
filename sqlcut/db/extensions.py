"""Loading DuckDB's extensions, from their pip packages or from DuckDB's own folder. Nothing is downloaded."""

import importlib.util
import re
from pathlib import Path

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.errors import InputError

_PARTS = {"iceberg": ("avro", "iceberg"), "postgres": ("postgres_scanner",)}
"""What must be loaded, in order, for a name that is not just one extension's."""
_PACKAGED = ("1.4.4", "1.5.5")
"""The versions of DuckDB for which every extension has a package. A package serves one version alone."""
_USE = r"""(?isx)
    (?: (?:^|;) \s* load \s+ ['"]? | [(,] \s* type \s+ ['"]? )
      (delta|iceberg|avro|aws|httpfs|postgres) (?:_scanner)? \b(?![./])
    | \b (delta|iceberg|postgres)_scan \s* \( | \b read_(avro) \s* \( | \b attach \b [^';]* '(postgres)(?:ql)?:
    | --[^\n]* | /\*.*?\*/ | '(?:[^']|'')*'"""
"""Comments and strings are matched too, so that nothing inside them counts."""


def load(database: Database, name: str) -> bool:
    """Load an extension and those it needs, and say whether they were all there."""
    return all(_load_one(database, part) for part in _parts(name))


def require(database: Database, name: str, purpose: str) -> None:
    """Load an extension, or say how to get it. `purpose` opens the sentence, as in "Reading from S3"."""
    if not load(database, name):
        raise InputError(
            f"{purpose} needs DuckDB's {name} extension, which sqlcut does not download.\n{install_hint(name)}"
        )


def needed_by(sql: str) -> list[str]:
    """The extensions that a user's SQL loads, attaches or calls, and does not fetch or load from a file itself."""
    if not any(name in sql.lower() for name in ("delta", "iceberg", "avro", "aws", "httpfs", "postgres")):
        return []
    names = dict.fromkeys("".join(groups).lower() for groups in re.findall(_USE, sql))
    own = r"(?i)\binstall\s+['\"]?{0}|{0}\w*\.duckdb_extension"
    return [name for name in names if name and not re.search(own.format(name), sql)]


def install_hint(name: str) -> str:
    """Two commands, either of which is enough."""
    is_packaged = duckdb.__version__ in _PACKAGED
    version = duckdb.__version__ if is_packaged else _PACKAGED[-1]
    packages = " ".join(f"duckdb-extension-{part.replace('_', '-')}=={version}" for part in _parts(name))
    installs = "; ".join(f"install {part}" for part in _parts(name))
    return (
        f"Try, once: python -c \"import duckdb; duckdb.execute('{installs}')\"\n"
        f"Or, from PyPI alone{'' if is_packaged else f', with DuckDB {version} in place of {duckdb.__version__}'}: "
        f"pip install {packages} duckdb=={version}"
    )


def _parts(name: str) -> tuple[str, ...]:
    return _PARTS.get(name, (name,))


def _load_one(database: Database, name: str) -> bool:
    candidates = [name]
    if (package := importlib.util.find_spec(f"duckdb_extension_{name}")) and package.origin:
        folder = Path(package.origin).parent / "extensions" / f"v{duckdb.__version__}"
        candidates.insert(0, str(folder / f"{name}.duckdb_extension"))
    for candidate in candidates:
        try:
            database.execute(f"load {literal(candidate)}")
        except (duckdb.IOException, duckdb.InvalidInputException):
            continue
        return True
    return False
