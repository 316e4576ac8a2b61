"""The sections that value a loan tape by its monthly cash flows."""

from collections.abc import Iterator

from sqlcut.cli.starter import words
from sqlcut.cli.starter.roles import Roles
from sqlcut.cli.starter.spelling import comment, string, to_confirm
from sqlcut.cli.starter.tape import Guess, Tape

_FUNDING = "the yearly cost of your funds, such as 0.05"
_LGD = "the share of the balance at default that is lost, such as 0.9"
_OPTIONAL = [
    "fee = 0.01  # Of the amount, at the start.",
    "cost = 150  # Of making one loan.",
    "servicing = 0.005  # Of the balance, each year.",
    "capital = 0.08  # A share of the balance, or irb_capital(pd, lgd, 'other') with a one-year PD.",
    "hurdle = 0.15  # What that capital must earn each year.",
]
_PLAN = [
    "[plan]  # Bookings, balances, interest and losses in the months ahead.",
    "applications = 1000  # A month, like those of the book's latest twelve months.",
    "months = 36",
]


def obstacle(tape: Tape, roles: Roles, infers_rejects: bool) -> str | None:
    """What the user must do before the job can use cash flows."""
    if roles.profit and roles.profit.is_called(words.PROFIT):
        return "drop columns.profit"
    if roles.features and tape.has_open_loans:
        return "give a score in place of [models], which cannot learn from open loans"
    if infers_rejects and not tape.prices_the_declined:
        return "give the declined an amount, a rate and a term, with coalesce"
    return None


def sections(tape: Tape, first: str | None) -> Iterator[str]:
    """In force, unless something must be done `first`."""
    yield ""
    yield comment("The data has each loan's amount, rate, term and dates, so its profit can come from its cash flows.")
    yield comment("That assumes level monthly payments at a fixed rate.")
    if first:
        yield comment(f"To use these sections, {first}.")
    for line in (*_maturity(tape), "", *_scenario(tape)):
        yield comment(line) if first and line else line
    yield ""
    yield from map(comment, _PLAN)


def _maturity(tape: Tape) -> Iterator[str]:
    yield "[maturity]"
    yield from _key("opened", Guess(tape.opened.job_value, "the date on which the loan was paid out."))
    yield from _key("went_bad", tape.went_bad)
    if tape.closed:
        yield from _key("closed", tape.closed)
    else:
        yield comment(
            'closed = "..."  # CHECK: without the date of repayment, every good loan is taken to run to term.'
        )
    yield from _key("term", tape.term)
    yield f"as_of = {tape.as_of}  # CHECK: the last date in the data. Put the day of the export."
    yield 'window = "life"'


def _scenario(tape: Tape) -> Iterator[str]:
    yield "[scenarios.life]"
    yield from _key("rate", tape.rate)
    yield f"funding_rate = {to_confirm(_FUNDING)}"
    yield f"lgd = {to_confirm(_LGD)}"
    yield f"arrears_months = {tape.arrears_months}  # CHECK: from a bad loan's last payment to went_bad."
    yield from map(comment, _OPTIONAL)


def _key(name: str, guess: Guess) -> Iterator[str]:
    if guess.is_in_doubt:
        yield comment(f"In doubt: {guess.remark}")
        yield comment('If the next line is right, delete "CONFIRM: " from it.')
        yield f"{name} = {to_confirm(guess.value)}"
    else:
        yield f"{name} = {string(guess.value)}  # CHECK: {guess.remark}"
