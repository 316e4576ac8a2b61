"""Turning DuckDB's read errors into messages that name the file and hold no rows or credentials."""

import re
from collections.abc import Sequence

import duckdb

from sqlcut.db.database import connect
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources.files import File

NOT_THE_SOURCE = (duckdb.InterruptException, duckdb.OutOfMemoryException)
_NOT_A_READ = (*NOT_THE_SOURCE, duckdb.BinderException, duckdb.ParserException, duckdb.ConversionException)


def shown(value: str) -> str:
    """One cell, short and with control characters escaped, for a message."""
    return repr(value if len(value) <= 40 else value[:37] + "...")


def summary(error: Exception) -> str:
    """DuckDB's message without the CSV row, the statement and the options that it echoes."""
    message = str(error)
    if line := re.search(r"CSV Error on Line: (\d+)", message):
        file = re.search(r"^\s*file = (.+)$", message, re.MULTILINE)
        column = re.search(r'^Error when converting column (".*?")\.', message, re.MULTILINE)
        cause = f"has a value that does not fit the type of {column[1]}" if column else "is not a well-formed row"
        return redact(f"Line {line[1]} of {file[1] if file else 'a CSV file'} {cause}.")
    return redact(re.split(r"\n\s*\n|\nLINE \d+:", message)[0].strip())


def explain(error: duckdb.Error, files: Sequence[File]) -> InputError | None:
    message = str(error)
    if "CSV Error on Line" in message:
        return InputError(f"{summary(error)} Give the file as source.path, which reads untidy files and checks them.")
    if isinstance(error, _NOT_A_READ) or "No space left" in message:
        return None
    if remote := next((file for file in files if file.is_remote), None):
        return explain_remote(error, remote.path)
    named = [file for file in files if file.path in message]
    if named:
        return _damaged(max(named, key=lambda file: len(file.path)), error)
    return next(filter(None, (_probe(file) for file in files if file.format == "parquet")), None)


def explain_remote(error: duckdb.Error, address: str) -> InputError | None:
    message = str(error)
    if re.search(r"HTTP 40[13]\b|\b40[13] \(|Forbidden|AccessDenied|InvalidAccessKeyId", message):
        cause = (
            "the credentials were refused. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, "
            "and that they may list and read the bucket."
        )
    elif re.search(r"HTTP 404\b|\b404 \(|NoSuchBucket|NoSuchKey", message):
        cause = "there is no such bucket or file. Check the address, AWS_REGION and AWS_ENDPOINT_URL."
    elif re.search(r"(?i)connection|could not (connect|resolve)|couldn't|timeout|timed out", message):
        cause = "the endpoint cannot be reached. Check AWS_ENDPOINT_URL, AWS_REGION and the network."
    elif isinstance(error, duckdb.HTTPException) or "s3://" in message:
        cause = summary(error)
    else:
        return None
    return InputError(f"{redact(address)}: {cause}")


def _probe(file: File) -> InputError | None:
    """Read a whole file, because DuckDB does not always say which one holds a damaged page."""
    with connect() as connection:
        try:
            connection.execute(f"select max(hash(columns(*))) from read_parquet({literal(file.pattern)})").fetchall()
        except NOT_THE_SOURCE:
            raise
        except (duckdb.Error, UnicodeDecodeError) as error:
            return _damaged(file, error)
    return None


def _damaged(file: File, error: Exception) -> InputError:
    cause = re.sub(r"[^ -~]", "?", summary(error).replace(file.path, "it").splitlines()[0])[:160]
    return InputError(f"{file.path} is damaged or incomplete ({cause}). Export it again, or leave it out.")
