"""Random options on the book of `strategies`, and a slow recount of any option from its cut-offs alone."""

import json
import math

import duckdb
import numpy as np
import polars as pl

REFER = {"cost": 6, "approves_good": 0.9, "approves_bad": 0.3, "max_share": 0.25}
DIRECTIONS = {"points": 1, "risk": -1}


def random_options(random, count):
    """Every mix of a segment column, a refer band and cut-offs by hand. Most of those lie between two scores."""
    options = {}
    for number in range(count):
        score = str(random.choice(list(DIRECTIONS)))
        keys = {"score": score} | ({"refer": True} if number & 1 else {})

        def cutoff(low, high, score=score):
            return DIRECTIONS[score] * round(float(random.uniform(low, high)), int(random.choice([1, 3])))

        if number & 2:
            keys["segment_by"] = "shop"
        if number & 4:
            labels = ["a", "b", "(missing)"][: random.integers(1, 4)]
            keys["cutoff"] = {label: cutoff(0.2, 1) for label in labels} if number & 2 else cutoff(0.2, 1)
            if number & 1 and random.random() < 0.5:
                keys["refer_cutoff"] = cutoff(-0.4, 0.1)
        options[f"option {number}"] = keys
    return options


def decisions(frame, row, no_score):
    """Each applicant's decision under a row of `options`. Only the numbers are taken from its rule."""
    rule = json.loads(row["rule_json"])
    names = [rule["score"]["name"], *([rule["matrix"]["column_score"]["name"]] if rule["matrix"] else [])]

    def passes(applicant, name, cutoff):
        if applicant[name] is None:
            return no_score == "accept"
        return cutoff is not None and DIRECTIONS[name] * (applicant[name] - float(cutoff)) >= 0

    def decide(applicant):
        if applicant["dti"] > 30 or ((applicant["enquiries"] or 0) > 3 and row["kind"] != "today"):
            return "reject"
        if no_score != "accept" and any(applicant[name] is None for name in names):
            return "no_score" if no_score == "exclude" else "reject"
        if rule["matrix"]:
            corners = rule["matrix"]["corners"]
            is_in = any(all(map(passes, [applicant] * 2, names, corner)) for corner in corners)
            return "accept" if is_in else "reject"
        own = rule["segments"]["cutoffs"] if rule["segments"] else {}
        cutoffs = own.get(applicant["shop"] or "(missing)", rule["cutoff"])
        return next((end for end in ("accept", "refer") if passes(applicant, names[0], cutoffs[end])), "reject")

    return np.array([decide(applicant) for applicant in frame.iter_rows(named=True)])


def by_sql(frame, sql):
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.register("applicants", frame.to_arrow())
        return [value for (value,) in connection.execute(f"select {sql} from applicants").fetchall()]


def shares(decided, bad):
    """The share of each applicant that is lent to."""
    approved = np.where(bad, REFER["approves_bad"], REFER["approves_good"])
    return np.where(decided == "refer", approved, decided == "accept")


def figures(frame, decided, yardstick):
    """The columns of `options`, for the training rows and the holdout, from two lists of decisions."""
    found = {}
    for prefix, is_in in (("", ~frame["held"].to_numpy()), ("holdout_", frame["held"].to_numpy())):
        bad, weight, lent = (frame.filter(pl.Series(is_in))[name].to_numpy() for name in ("bad", "weight", "lent"))
        base = np.where(bad, 0.5, -1)
        margin = np.where(bad, -0.7 * lent, 0.3 * lent - 5) - base
        own, other = decided[is_in], yardstick[is_in]
        share, more = shares(own, bad), shares(own, bad) - shares(other, bad)
        paid = base + share * margin - REFER["cost"] * (own == "refer")
        gained = paid - base - shares(other, bad) * margin
        sums = {
            "accounts": len(bad),
            "accepted": weight @ (own == "accept"),
            "referred": weight @ (own == "refer"),
            "accept_rate": weight @ share / weight.sum(),
            "bad_rate": _ratio(weight @ (share * bad), weight @ share),
            "loss_rate": _ratio(-weight @ (share * bad * margin), weight @ (share * lent)),
            "profit": weight @ paid,
            "profit_vs_today": weight @ gained,
            "swap_in": weight @ more.clip(min=0),
            "swap_out": -weight @ more.clip(max=0),
        }
        if not (own == "refer").any():
            sums["profit_vs_today_se"] = math.hypot(*(weight * gained))
        found |= {prefix + name: value for name, value in sums.items()}
    return found


def _ratio(part, whole):
    return part / whole if whole else None
