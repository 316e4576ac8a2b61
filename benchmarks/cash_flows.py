"""Scenarios of monthly cash flows: how well an unfinished book's profit is projected, and what that costs.

python benchmarks/cash_flows.py lending_club    # needs SQLCUT_PUBLIC_DATA
python benchmarks/cash_flows.py speed [ROWS [REPEATS]]
"""

import collections
import datetime
import os
import statistics
import sys
import tempfile
from pathlib import Path

from speed import HERE, sqlcut_in, timed

LENDING_CLUB = """
select
    fico_range_low as score,
    funded_amnt as amount,
    int_rate as rate,
    term,
    issue_d as opened,
    case
        when loan_status like '%Charged Off%' then (coalesce(last_pymnt_d, issue_d) + interval 4 month)::date
    end as went_bad,
    case when went_bad is null then last_pymnt_d end as closed
from '{folder}/lending_club_2007_2011.parquet'
join '{folder}/lending_club_last_payment.parquet' using (row_id)
"""
BOOK = """
[columns]
exposure = "amount"
[scores.score]
column = "score"
higher_is = "better"
[maturity]
opened = "opened"
went_bad = "went_bad"
closed = "closed"
term = "term"
as_of = 2024-01-01
window = "life"
"""
FUNDING, LGD, ARREARS = 0.05, 0.9, 3
CASH_FLOWS = f'[scenarios.life]\nrate = "rate"\nfunding_rate = {FUNDING}\nlgd = {LGD}\narrears_months = {ARREARS}'
FIXED_PAYOFFS = "[scenarios.life]\ngood_accepted = 1500\nbad_accepted = -6000"
DEFAULT_HAZARD, DEFAULT_SLOPE, REPAY_HAZARD, REPAY_SLOPE = 0.004, -0.9, 0.012, 0.3
SYNTHETIC = f"""
with drawn as (
    select
        normal(i, 1) as z,
        if(uniform(i, 3) < 0.6, 36, 60) as term,
        cast(floor(60 * uniform(i, 4)) as integer) as age,
        cast(date '2024-01-01' - to_months(age) as date) as opened,
        {ARREARS} - ln(uniform(i, 5)) / ({DEFAULT_HAZARD} * exp({DEFAULT_SLOPE} * z)) as to_default,
        least(-ln(uniform(i, 6)) / ({REPAY_HAZARD} * exp({REPAY_SLOPE} * z)), term) as to_repayment,
        cast(ceil(least(to_default, to_repayment)) as integer) as end_age,
        case when end_age <= age then cast(opened + to_months(end_age) as date) end as ended,
        i
    from range({{rows}}) as numbers (i)
)
select
    600 + 50 * z as score,
    cast(500 * (2 + floor(40 * uniform(i, 7))) as integer) as amount,
    round(greatest(0.14 - 0.03 * z + 0.02 * normal(i, 8), 0.03), 4) as rate,
    term,
    opened,
    case when to_default < to_repayment then ended end as went_bad,
    case when to_default >= to_repayment then ended end as closed
from drawn
"""
ACCEPT_ALL = "select sum(profit) from strategy_table"


def lending_club():
    import duckdb
    import polars as pl

    import sqlcut

    loans = duckdb.sql(LENDING_CLUB.format(folder=os.environ["SQLCUT_PUBLIC_DATA"])).pl()

    def run(book, as_of):
        """What was lent, the profit of lending to all, the chosen row, and the profit at each score."""
        with tempfile.TemporaryDirectory() as folder:
            (job := Path(folder, "job.toml")).write_text(BOOK + CASH_FLOWS)
            settings = {"maturity.as_of": as_of, "scenarios.life.lgd": 0.95, "scenarios.life.arrears_months": 4}
            result = sqlcut.run(job, Path(folder, "out"), source=book, settings=settings, report=False)
            [chosen] = result.table("cutoffs").filter("is_chosen").to_dicts()
            bands, curve = result.table("economics"), dict(result.table("profit_curve")["cutoff", "profit"].rows())
            return bands["lent"].sum(), bands["profit"].sum(), chosen, curve

    print("| As of | Lent, M | Open | Projected, M | Final, M | Error, points | Cut-off | Best | Earns, of the best |")
    print("|---" * 9 + "|")
    errors = {}
    for as_of in pl.date_range(datetime.date(2010, 1, 1), datetime.date(2014, 7, 1), "6mo", eager=True):
        book = loans.filter(pl.col("opened") <= as_of)
        seen = book.with_columns(
            pl.when(pl.col(name) <= as_of).then(name).alias(name) for name in ("went_bad", "closed")
        )
        lent, final, best, curve = run(book, datetime.date(2020, 1, 1))
        try:
            _, projected, chosen, _ = run(seen, as_of)
        except sqlcut.SqlcutError as error:
            print(f"| {as_of} | {lent / 1e6:.1f} | Refused: {str(error).splitlines()[0]} |")
            continue
        errors[as_of] = 100 * (projected - final) / lent
        still_open = (seen["went_bad"].is_null() & seen["closed"].is_null()).mean()
        cutoffs = " | ".join(f"{row['cutoff']:g}" if row["cutoff"] else "None" for row in (chosen, best))
        print(
            f"| {as_of} | {lent / 1e6:.1f} | {still_open:.0%} | {projected / 1e6:.2f} | {final / 1e6:.2f} "
            f"| {errors[as_of]:+.2f} | {cutoffs} | {curve[chosen['cutoff']] / best['profit']:.0%} |",
            flush=True,
        )
    for year in (2010, 2011):
        sizes = [abs(error) for as_of, error in errors.items() if as_of.year >= year]
        print(f"\nFrom {year}, the error is {statistics.mean(sizes):.2f} points on average, {max(sizes):.2f} at most.")


def month_by_month(path):
    """The profit of lending to all. It is told the true hazards, so it fits nothing, and it finds no cut-off."""
    import numpy as np
    import polars as pl

    def months(name):
        return 12 * name.dt.year().cast(pl.Int32) + name.dt.month()

    opened = months(pl.col("opened"))
    book = pl.read_parquet(path).with_columns(
        age=12 * 2024 + 1 - opened,
        end_age=months(pl.coalesce("went_bad", "closed")) - opened,
        is_bad=pl.col("went_bad").is_not_null(),
    )
    total, v = 0.0, 1 / (1 + FUNDING / 12)
    for (term, has_ended), loans in book.group_by("term", has_ended=pl.col("end_age").is_not_null()):
        amount, rate, score, age, end_age, is_bad = (
            loans[name].to_numpy() for name in ("amount", "rate", "score", "age", "end_age", "is_bad")
        )
        growth, z = 1 + rate / 12, (score - 600) / 50
        instalment = amount * (growth - 1) / (1 - growth**-term)
        default, repay = DEFAULT_HAZARD * np.exp(DEFAULT_SLOPE * z), REPAY_HAZARD * np.exp(REPAY_SLOPE * z)
        leaves = -np.expm1(-default - repay)
        defaults, repays, repays_at_first = (
            leaves * default / (default + repay),
            leaves * repay / (default + repay),
            -np.expm1(-repay),
        )
        paid, owed, is_open = -amount.astype(float), amount.astype(float), np.ones(len(loans))
        past = collections.deque([(paid, owed)], maxlen=ARREARS + 1)
        for month in range(1, term + 1):
            paid, owed = paid + v**month * instalment, owed * growth - instalment
            past.append((paid, owed))
            if has_ended:
                ends = end_age == month
                bad, good = ends & is_bad, ends & ~is_bad
            else:
                at_risk = is_open * (age < month)
                bad = at_risk * (defaults if month > ARREARS else 0)
                good = at_risk - bad if month == term else at_risk * (repays if month > ARREARS else repays_at_first)
                is_open -= bad + good
            total += good @ (paid + v**month * owed) + bad @ (past[0][0] + (1 - LGD) * v**month * past[0][1])
    print(total)


def speed(rows=10_000_000, repeats=3):
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "book.parquet")
        script = f"{(HERE / 'books.sql').read_text()}; copy ({SYNTHETIC.format(rows=rows)}) to '{data}'"
        script += f"; select avg((went_bad is null and closed is null)::int) from '{data}'"
        made = timed(
            [sys.executable, "-c", "import duckdb, sys; print(duckdb.execute(sys.argv[1]).fetchone()[0])", script]
        )
        print(f"{int(rows):,} synthetic loans, {float(made.output.split()[-1]):.0%} of them open.\n")
        commands = {}
        for name, scenario in (("Cash flows", CASH_FLOWS), ("Fixed payoffs", FIXED_PAYOFFS)):
            (job := Path(scratch, f"{name}.toml")).write_text(BOOK + scenario)
            options = ("--source", data, "--out", Path(scratch, name), "--no-report")
            commands[name] = sqlcut_in(HERE.resolve().parent, "run", job, *options)
        commands["numpy, month by month"] = [sys.executable, __file__, "month_by_month", data]
        rounds = [{name: timed(command) for name, command in commands.items()} for _ in range(int(repeats))]
        print("| Job | Seconds | Peak MB | Cash flows over it | Profit of lending to all |\n" + "|---" * 5 + "|")
        for name in commands:
            own = [found[name] for found in rounds]
            if failure := next(filter(None, (timing.failure for timing in own)), None):
                print(f"| {name} | Failed: {failure} |")
                continue
            query = sqlcut_in(
                HERE.resolve().parent, "query", ACCEPT_ALL, "--out", Path(scratch, name), "--format", "csv"
            )
            profit = float((own[0] if name.startswith("numpy") else timed(query)).output.split()[-1])
            ratio = statistics.median(found["Cash flows"].seconds / found[name].seconds for found in rounds)
            seconds, peak = statistics.median(each.seconds for each in own), max(each.megabytes for each in own)
            print(f"| {name} | {seconds:.1f} | {peak:,.0f} | {ratio:.2f} | {profit:,.0f} |")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (lending_club, speed, month_by_month)}
    if len(sys.argv) < 2 or sys.argv[1] not in studies:
        sys.exit(__doc__)
    studies[sys.argv[1]](*sys.argv[2:])
