"""The sections for outcomes that are not known, proposed when the data suggests them."""

import datetime
import math
from collections.abc import Iterator

import numpy as np

from sqlcut.cli.starter.outcome import Outcome
from sqlcut.cli.starter.roles import Roles
from sqlcut.cli.starter.sample import Column, Sample
from sqlcut.cli.starter.spelling import comment, string, to_confirm
from sqlcut.db.database import Columns
from sqlcut.db.templates import render
from sqlcut.fits.bins import Floats

DAYS_A_MONTH = 365.25 / 12
_NEWEST_SHARE = 0.15
_MULTIPLIER = "their odds of bad, over those of like accounts that were booked, such as 2"


def sections(sample: Sample, outcome: Outcome, roles: Roles, infers_rejects: bool, has_tape: bool) -> Iterator[str]:
    """A loan tape has its [maturity] already."""
    lines = [*([] if has_tape else _maturity(sample, outcome, roles.opened)), *_rejects(outcome, infers_rejects)]
    yield from lines
    infers = any(line.startswith(("# went_bad", "# [rejects]")) for line in lines)
    if infers and (roles.features or roles.profit):
        yield comment("Outcomes that are inferred need a given score and a scenario, not [models] or columns.profit.")


def _rejects(outcome: Outcome, is_in_force: bool) -> Iterator[str]:
    if not outcome.declined:
        return
    when = (to_confirm if outcome.is_declined_in_doubt else string)(outcome.declined)
    keys = ["[rejects]", f"when = {when}", f"odds_multiplier = {to_confirm(_MULTIPLIER)}"]
    yield ""
    if is_in_force:
        yield comment("CHECK: the files without an outcome are taken for declined applicants, and theirs is inferred.")
        yield from keys
    else:
        yield comment(
            "Some applicants were declined, and have no outcome. To infer it, use this and drop source.where."
        )
        yield from map(comment, keys)


def _maturity(sample: Sample, outcome: Outcome, opened: Column | None) -> Iterator[str]:
    if not opened or not outcome.sql:
        return
    dates = [column for column in sample.columns if column.kind == "date" and column is not opened]
    went_bad = next((column for column in dates if dates_the_bads(column, opened, outcome.is_bad)), None)
    select = render("macros/sources/cohorts", opened=opened.sql, went_bad=went_bad and went_bad.sql, bad=outcome.sql)
    cohorts = sample.database.columns(select)
    if not len(cohorts["month"]):
        return
    if went_bad:
        months = (went_bad.values - opened.values)[outcome.is_bad == 1] / DAYS_A_MONTH
        oldest = cohorts["month"][-1] - cohorts["month"][0]
        window = max(min(6 * math.ceil(np.nanquantile(months, 0.9) / 6), int(oldest)), 1)
        why = f"{string(went_bad.name)} is filled only on bads. This projects young accounts' defaults."
        keys = [f"went_bad = {string(went_bad.job_value)}"]
    elif fall := _fall(cohorts):
        older, newest, window = fall
        why = f"The bad rate falls from {older:.1%} to {newest:.1%} in the newest accounts. This leaves them out."
        keys = ['young = "exclude"']
    else:
        return
    as_of = datetime.date(1970, 1, 1) + datetime.timedelta(float(cohorts["last_day"].max()))
    yield ""
    yield from map(comment, [why, "[maturity]", f"opened = {string(opened.job_value)}", *keys])
    yield comment(f"as_of = {as_of}  # The last date in the data. Put the day of the export.")
    yield comment(f"window = {window}  # Bad means bad within this many months.")


def dates_the_bads(column: Column, opened: Column, is_bad: Floats) -> bool:
    is_later = column.values >= opened.values
    bads, goods = np.sum(is_later & (is_bad == 1)), np.sum(~np.isnan(column.values) & (is_bad == 0))
    return bool(bads and bads >= 0.9 * np.sum(is_bad == 1) and goods <= 0.02 * bads)


def _fall(cohorts: Columns) -> tuple[float, float, int] | None:
    """The older half's bad rate and the newest cohorts', if that is under half of it, and the months that lag."""
    month, accounts, bads = cohorts["month"], cohorts["accounts"], cohorts["bads"]
    before = (np.cumsum(accounts) - accounts) / accounts.sum()
    older, newest = before < 0.5, before + accounts / accounts.sum() > 1 - _NEWEST_SHARE
    rate = bads[older].sum() / accounts[older].sum()
    seen, expected = bads[newest].sum(), rate * accounts[newest].sum()
    if seen >= expected / 2 or expected - seen < 4 * math.sqrt(expected):
        return None
    # The shortfall of bads, summed back from the newest cohort, peaks where the cohorts catch up.
    lagging = int(np.argmax(np.cumsum((0.9 * rate * accounts - bads)[::-1])))
    return rate, seen / accounts[newest].sum(), 6 * math.ceil((month[-1] - month[-1 - lagging] + 1) / 6)
