"""The instalment-loan macros of sql/macros/loans.sql and irb_capital.sql, and writing their calls out as plain SQL."""

import re

from sqlcut.db.sql_text import OPAQUE
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.job.models import Loans

Macros = dict[str, tuple[list[str], str]]

_PARAMETERS = {
    "loan_monthly_rate": ["yearly_rate"],
    "loan_effective_rate": ["nominal_rate"],
    "loan_annuity": ["yearly_rate", "months"],
    "loan_npv_repaid": ["amount", "months", "loan_rate", "risk_free_rate"],
    "loan_npv_defaulted": ["amount", "months", "risk_free_rate", "recovery"],
    "loan_yield": ["months"],
    "loan_recovery": ["amount"],
    "irb_capital": ["pd", "lgd", "class"],
}
_CLASSES = ("mortgage", "revolving", "other")
_NEEDS = {"loan_yield": "yield_curve", "loan_recovery": "recovery"}
_ANY_NAME = re.compile("|".join(_PARAMETERS), re.IGNORECASE)
_CALL = re.compile(rf"{OPAQUE}|(?<![\w.$])(\w+)\s*\(", re.DOTALL)
_PUNCTUATION = re.compile(rf"{OPAQUE}|([(\[{{,}}\])])", re.DOTALL)


def loan_macros(loans: Loans | None) -> Macros:
    """Each macro's parameters and body. Those that look up a curve or a schedule exist only if the job gives it."""
    loans = loans or Loans()
    return {
        name: (parameters, _body(name, loans))
        for name, parameters in _PARAMETERS.items()
        if name not in _NEEDS or getattr(loans, _NEEDS[name])
    }


def _body(name: str, loans: Loans) -> str:
    if name == "irb_capital":
        return " ".join(render("macros/irb_capital", classes=_CLASSES).split())
    return render("macros/loans", name=name, curve=loans.yield_curve, recovery=loans.recovery).strip()


def calls_a_macro(text: str) -> bool:
    """False only where there is surely no call."""
    return bool(_ANY_NAME.search(text))


def expand_macros(sql: str, macros: Macros) -> str:
    """The same expression with each macro call replaced by the macro's body."""
    if not calls_a_macro(sql):
        return sql
    for call in _CALL.finditer(sql):
        name = (call[1] or "").lower()
        if name not in _PARAMETERS:
            continue
        if name not in macros:
            raise InputError(f"{name} has nothing to look up. Add [loans.{_NEEDS[name]}] to the job.")
        parameters, body = macros[name]
        arguments, end = _arguments(sql, call.end(), name)
        if len(arguments) != len(parameters) or not all(argument.strip() for argument in arguments):
            raise InputError(f'"{sql[call.start() : end]}" does not match {name}({", ".join(parameters)}).')
        if name == "irb_capital":
            _check_constants(*(argument.strip() for argument in arguments))
        values = dict(zip(parameters, (_enclosed(expand_macros(value, macros)) for value in arguments), strict=True))
        return f"{sql[: call.start()]}({_substituted(body, values)}){expand_macros(sql[end:], macros)}"
    return sql


def _check_constants(pd: str, lgd: str, exposure_class: str) -> None:
    """The macro would refuse these on the first row. This does so before any is read."""
    for name, value in (("a pd", pd), ("an lgd", lgd)):
        if re.fullmatch(r"-?\d*\.?\d+", value) and not 0 <= float(value) <= 1:
            raise InputError(f"irb_capital needs {name} from 0 to 1, but got {value}. Write 45% as 0.45.")
    if (given := re.fullmatch(r"'([^']*)'", exposure_class)) and given[1] not in _CLASSES:
        raise InputError(
            f"irb_capital has no class {given[0]}. Give 'mortgage', 'revolving', or 'other' for any other retail loan."
        )


def _arguments(sql: str, start: int, name: str) -> tuple[list[str], int]:
    """The arguments of the call whose bracket opens just before `start`, and where the call ends."""
    arguments, depth = [], 0
    for mark in _PUNCTUATION.finditer(sql, start):
        if mark[1] in (",", ")") and depth == 0:
            arguments.append(sql[start : mark.start()])
            start = mark.end()
            if mark[1] == ")":
                return arguments, start
        elif mark[1] and mark[1] != ",":
            depth += 1 if mark[1] in "([{" else -1
    raise InputError(f'The call of {name} in "{sql}" has no closing bracket.')


def _enclosed(argument: str) -> str:
    argument = argument.strip()
    if re.fullmatch(r"[A-Za-z_]\w*", argument):
        return argument
    return f"({argument}\n)" if "--" in argument else f"({argument})"


def _substituted(body: str, values: dict[str, str]) -> str:
    return re.sub(rf"{OPAQUE}|\w+", lambda word: values.get(word[0], word[0]), body)
