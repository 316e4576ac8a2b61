"""Spark's exceptions as sqlcut's errors: one line, with no stack trace and no secret."""

import re

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.sources.faults import fault_class

_ROW_FAULTS = re.compile(r"\[(USER_RAISED|CAST_|ARITHMETIC_|BINARY_ARITH|NUMERIC_VALUE|DIVIDE_BY|DATETIME_|REGEX_)")
_FILE_FAULTS = re.compile(
    r"\[(FAILED_READ_FILE|CANNOT_READ_FILE|PATH_NOT_FOUND|TABLE_OR_VIEW_NOT_FOUND|UNABLE_TO_INFER_SCHEMA|PARQUET_"
    r"|CANNOT_MERGE|CONFLICTING_|COLUMN_ALREADY_EXISTS|SCHEMA_NOT_FOUND|PARSE_SYNTAX_ERROR|INVALID_IDENTIFIER)"
)


class RowFault(InputError):
    """An expression failed on some row."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"A value of the source cannot be used: {reason}. Check the source and the job.")
        self.reason = reason


def translated(error: Exception) -> SqlcutError:
    message = str(error)
    if found := re.search(r"\[FAILED_READ_FILE\.FILE_NOT_EXIST\].*", message):
        return SqlcutError(f"The source changed while it was being read: {_sentence(found[0])}. Run the job again.")
    if found := _ROW_FAULTS.search(message):
        return RowFault(_sentence(message[found.start() :]))
    if fault_class(error) is not InputError:
        return SqlcutError(f"Spark failed: {reason_of(error)}. Try again later.")
    if "[CANNOT_MERGE" in message:
        found = re.search(r'data types (".*?" and ".*?")', message)
        types = f" ({found[1]})" if found else ""
        return InputError(
            f"source.path: the files give one column different types{types}, which Spark cannot "
            "unite. Write them with one schema."
        )
    if found := _FILE_FAULTS.search(message):
        return InputError(f"Spark cannot read the source: {_sentence(message[found.start() :])}.")
    return SqlcutError(f"Spark failed: {reason_of(error)}.")


def reason_of(error: Exception) -> str:
    message = str(error)
    if found := re.search(r'details = "(.*)"', message):
        return _sentence(found[1])
    message = re.sub(r"^An error occurred while calling \S+\s*:\s*", "", message.strip())
    return _sentence(message) or type(error).__name__


def _sentence(message: str) -> str:
    line = re.sub(r"^\(?(?:\w+\.)+\w+(?:Exception|Error)[:)] |^\[[A-Z_.]+\] ", "", message.strip().partition("\n")[0])
    # Spark's advice is to switch its checks off, or to call functions that a job cannot.
    line = re.split(r" SQLSTATE| Use [`']try_| If necessary set| Correct the value| Verify the spelling", line)[0]
    return redact(line)[:500].rstrip(". ")
