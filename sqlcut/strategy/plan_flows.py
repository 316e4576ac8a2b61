"""One month of new lending under each option, followed to its end. sql/marts/plan.sql adds the months up."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profile import Profile
from sqlcut.book.rows import usable_rows
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits.months import last_opening
from sqlcut.outcomes.cash_flows import monthly_flows
from sqlcut.strategy.options.rules import OptionRule

_ACCEPT, _REFER = 2, 1
_FEW_ACCOUNTS = 500
_BY_AGE = ("balance", "interest", "fees", "losses", "costs", "funding", "capital_cost", "profit")


@dataclass(frozen=True)
class AgeFlows:
    """A row of `plan_flows`: what one month's loans do at one age. What belongs to their booking is at age 0."""

    option_id: int
    age: int
    accounts: int
    inferred_share: float
    booked: float
    referred: float
    lent: float
    lifetime_profit: float
    balance: float
    interest: float
    fees: float
    losses: float
    costs: float
    funding: float
    capital_cost: float
    profit: float


def follow_new_loans(run: Run, profile: Profile, inference: Inference | None, option_rules: list[OptionRule]) -> None:
    run.progress("Planning the months ahead")
    latest, rows = _latest_opened(run), list[AgeFlows]()
    for i, scenario in enumerate(run.plan.scenarios):
        options = [each for each in option_rules if each.scenario_id == i and each.is_measured]
        if not (scenario.cash and options):
            continue
        staged = usable_rows(
            run, {f"decision_{each.option_id}": each.rule.decision_sql for each in options if each.rule}
        )
        choices = [f"choice_{each.option_id}" for each in options]
        run.build("plan_loans", i=i, options=options, choices=choices, staged=staged, after=last_opening(latest, 12))
        cells = run.columns("plan_loans", "order by all")
        _warn_if_few(run, int(cells["accounts"].sum()), latest)
        rows += (row for option in options for row in _of_option(run, inference, option, cells))
    run.put("plan_flows", AgeFlows, rows)


def _latest_opened(run: Run) -> datetime.date:
    [dates] = run.fetch("plan_dates")
    if dates["undated"]:
        raise InputError(
            f"[plan] follows the applicants of the latest twelve months, and maturity.opened is missing for "
            f"{dates['undated']:,} who were declined. Give the date on which they applied, as in "
            'opened = "coalesce(issued_on, applied_on)".'
        )
    latest: datetime.date = dates["latest"]
    return latest


def _warn_if_few(run: Run, accounts: int, latest: datetime.date) -> None:
    if accounts < _FEW_ACCOUNTS:
        run.warn(
            "thin_plan",
            f"The plan rests on the {accounts:,} accounts of the twelve months to {latest}, so it repeats their luck "
            "every month. If that date is a stray one, mend it or leave it out with source.where.",
        )


def _of_option(run: Run, inference: Inference | None, option: OptionRule, cells: Columns) -> Iterator[AgeFlows]:
    job, scenario, choice = run.plan.job, run.plan.scenarios[option.scenario_id], cells[f"choice_{option.option_id}"]
    assert job.plan
    [book] = run.rows("curves", f"where population_id = 0 and scenario_id = {option.scenario_id}")
    # A scenario's `bad_rate` reweights each class. The applicants are then scaled to one month's.
    factors = np.array([book["good_factor"], book["bad_factor"]])
    classes = np.array([cells["goods"], cells["bads"]])
    factors *= job.plan.applications / (factors @ classes).sum()
    shares = {_ACCEPT: factors}
    if job.refer:
        shares[_REFER] = factors * (job.refer.approves_good, job.refer.approves_bad)

    sums = {name: np.zeros(job.plan.months) for name in (*_BY_AGE, "booked", "referred", "lent", "lifetime_profit")}
    bads = inferred = 0.0
    for made, (good, bad) in shares.items():
        own = {name: values[choice == made] for name, values in cells.items()}
        if not (count := len(own["term"])):
            continue
        flows = monthly_flows(own, scenario, inference, np.zeros(count, dtype=np.int64), (good, bad))
        for name in _BY_AGE:
            by_age = getattr(flows, name)[0, : job.plan.months]
            sums[name][: len(by_age)] += by_age
        for name, total in (("booked", flows.booked), ("lent", flows.lent), ("lifetime_profit", flows.present_profit)):
            sums[name][0] += total.sum()
        bads, inferred = bads + bad * own["bads"].sum(), inferred + bad * own["inferred_bads"].sum()
    if job.refer:
        sums["referred"][0] = (factors @ classes)[choice == _REFER].sum()
        for name, sign in (("costs", 1), ("profit", -1), ("lifetime_profit", -1)):
            sums[name] += sign * job.refer.cost * sums["referred"]

    about = int(cells["accounts"][choice > 0].sum()), float(inferred / bads) if bads else 0.0
    for age in range(job.plan.months):
        yield AgeFlows(option.option_id, age, *about, **{name: values[age].item() for name, values in sums.items()})
