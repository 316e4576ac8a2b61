"""Turning DuckDB's read errors into messages that name the file and hold no rows or credentials."""

import re
from collections.abc import Sequence

import duckdb

from sqlcut.db.database import connect
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.sources.files import File, is_remote

NOT_THE_SOURCE = (duckdb.InterruptException, duckdb.OutOfMemoryException)
_NOT_A_READ = (*NOT_THE_SOURCE, duckdb.BinderException, duckdb.ParserException, duckdb.ConversionException)
_CUT_OFF = r"server closed the|terminating connection|no connection to|data from server|SSL (SYSCALL|connection has)"
_UNREACHED = (
    r"(?i)could ?n[o']t (connect|resolve|establish|translate)|connection (error|refused|reset|timeout)|timed out"
    r"|timeout (was reached|expired|error)|network is unreachable|no route to host"
)
IN_USE = re.compile(r"(?i)set lock|conflicting lock|used by another process|already open|file handle conflict")
_PASSING = (
    _UNREACHED,
    _CUT_OFF,
    IN_USE.pattern,
    r"(?i)\b(HTTP|status( code)?:?) (5\d\d|408|429)\b|\b(5\d\d|408|429) \(\w|SlowDown|Throttling|ServiceUnavailable",
    r"Is the server running|the database system is|too many (clients|connections)|connection slots",
    r"conflict with recovery",
)


def fault_class(error: Exception) -> type[SqlcutError]:
    """Which failures are worth a retry: those of a server or file that is down, cut off, overloaded or locked.

    They exit with 1. Anything that a server has refused for good is a fault of the job, and exits with 2.
    """
    return SqlcutError if any(re.search(pattern, str(error)) for pattern in _PASSING) else InputError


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


def explain(error: duckdb.Error, files: Sequence[File]) -> SqlcutError | None:
    message = str(error)
    if "CSV Error on Line" in message:
        return InputError(f"{summary(error)} Give the file as source.path, which reads untidy files and checks them.")
    if isinstance(error, _NOT_A_READ) or "No space left" in message:
        return None
    if not files and fault_class(error) is not InputError:  # A query reads the address.
        return SqlcutError(f"The source could not be read: {postgres_cause(error) or summary(error)}")
    if remote := next((file for file in files if file.is_remote), None):
        return explain_remote(error, remote.path)
    named = [file for file in files if file.path in message]
    if named:
        return _damaged(max(named, key=lambda file: len(file.path)), error)
    return next(filter(None, (_probe(file) for file in files if file.format == "parquet")), None)


def explain_remote(error: duckdb.Error, address: str) -> SqlcutError | None:
    message = str(error)
    if re.search(r"HTTP 40[13]\b|\b40[13] \(|Forbidden|AccessDenied|InvalidAccessKeyId", message):
        cause = (
            "the credentials were refused. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, "
            "and that they may list and read the bucket."
        )
    elif re.search(r"HTTP 404\b|\b404 \(|NoSuchBucket|NoSuchKey", message):
        cause = "there is no such bucket or file. Check the address, AWS_REGION and AWS_ENDPOINT_URL."
    elif re.search(_UNREACHED, message):
        cause = "the endpoint cannot be reached. Check AWS_ENDPOINT_URL, AWS_REGION and the network."
    elif fault_class(error) is not InputError:
        cause = f"the server cannot answer now ({summary(error)}). Try again later."
    elif isinstance(error, duckdb.HTTPException) or "s3://" in message:
        cause = summary(error)
    else:
        return None
    return fault_class(error)(f"{redact(address)}: {cause}")


def is_read_fault(error: duckdb.Error, folder: str) -> bool:
    """Whether a scan failed on the files of the table in `folder`, and not on a value or on the scratch folder."""
    message = str(error)
    is_named = f"{folder}/" in message or re.search(r"(?i)deltakernel|iceberg|\bHTTP\b|\.avro|TProtocol", message)
    return bool(is_named) and not isinstance(error, _NOT_A_READ) and "No space left" not in message


def explain_table(error: duckdb.Error, folder: str, kind: str) -> SqlcutError:
    is_missing = re.search(r"(?i)no such file|not found|no files found|\b404\b", str(error))
    if is_remote(folder) and not is_missing and (fault := explain_remote(error, folder)):
        return fault
    mend = (
        "If old snapshots were cleaned up meanwhile, run again. If not, restore the file."
        if is_missing
        else "Repair the table, or export its live rows as parquet."
    )
    return InputError(f"The {kind} table {redact(folder)} cannot be read: {summary(error).rstrip('.')}. {mend}")


def postgres_cause(error: duckdb.Error) -> str | None:
    """Why a connection failed. DuckDB's own words repeat the connection string, and libpq's may quote a part of it."""
    message = str(error)
    if "Unable to connect to Postgres" not in message:
        is_cut = re.search(_CUT_OFF, message)
        return "the connection to Postgres was lost. Run again once the server is up." if is_cut else None
    if re.search(r"authentication failed|no password supplied|pg_hba\.conf", message):
        return "Postgres refused the credentials. Check the user, and the password in PGPASSWORD or ~/.pgpass."
    if said := re.search(r"FATAL: +(.+)", message):
        return f"Postgres refused the connection: {redact(said[1])}. Check the connection string and the server."
    if re.search(r"connection to server|could not translate host", message):
        return "the Postgres server cannot be reached. Check its host and port, and that it is running."
    return "the connection string is not valid. Write it as 'host=... port=... dbname=... user=...'."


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
