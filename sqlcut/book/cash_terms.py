"""Rows whose amount or terms cannot give cash flows, and loans that nothing can be learnt from yet."""

from sqlcut.book.plan import Plan
from sqlcut.db.database import Row
from sqlcut.errors import InputError
from sqlcut.job.cash_flows import out_of_range


def refuse_odd_terms(plan: Plan, fault: Row) -> None:
    """`fault` is a row of `row_faults`."""
    if fault["reason"] not in ("odd_terms", "declined_without_terms", "missing_lgd"):
        return
    keys = {
        f"scenarios.{scenario.name}.{name}": f"{name}_{i}"
        for i, scenario in enumerate(plan.scenarios)
        if scenario.cash
        for name in scenario.cash.ranges
    }
    if fault["reason"] == "declined_without_terms":
        raise InputError(
            *(
                f"{key} is missing on {fault[f'no_{column}']:,} declined applicants, so what they would have earned "
                "is not known. Give what each asked for or would have been offered, with coalesce."
                for key, column in ({"columns.exposure": "amount"} | keys).items()
                if fault[f"no_{column}"]
            )
        )
    if fault["reason"] == "missing_lgd":
        raise InputError(
            *(
                f"{key} is missing on {fault[f'no_{column}']:,} loans that went bad or may yet. To leave out those "
                "alone would bend the profit. Give each the share that it would lose, as in coalesce(lgd, 0.9)."
                for key, column in keys.items()
                if key.endswith(".lgd") and fault[f"no_{column}"]
            )
        )
    faults = []
    for key, column in keys.items():
        seen = [value for end in ("most", "least") if (value := fault[f"{end}_{column}"]) is not None]
        faults += [found for value in seen if (found := out_of_range(plan.job, key, value, " in the source"))][:1]
    if (fault["least_amount"] or 0) < 0:
        faults.append(
            f"columns.exposure goes down to {fault['least_amount']:g}, and cash flows need the amount lent. Correct "
            "it, or drop those rows with source.where."
        )
    raise InputError(*faults)


def refuse_open_loans(plan: Plan, unknown: int) -> None:
    if unknown and (sections := [name for name in ("models", "rules") if getattr(plan.job, name)]):
        raise InputError(
            *(
                f"[{name}] learns from loans that have ended, and {unknown:,} are still open. To use it, set "
                'maturity.young = "exclude".'
                for name in sections
            )
        )
