"""Reading what a job's approved run promised."""

import glob
from pathlib import Path

import duckdb
import numpy as np
from pydantic import TypeAdapter, ValidationError

from sqlcut.db.database import Database, Row, connect
from sqlcut.db.sql_text import names_in
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats
from sqlcut.fits.promised import Rates
from sqlcut.job.outcomes import Maturity
from sqlcut.outputs.folder import signed_option
from sqlcut.outputs.result import Result, approved_run
from sqlcut.outputs.stored import stored_rows
from sqlcut.outputs.stored_rules import option_row
from sqlcut.rule.as_json import from_json
from sqlcut.rule.stored import Rule
from sqlcut.validation.monitoring.expectations import Expectations
from sqlcut.validation.monitoring.promise import Bands, Promise, Unchecked

_MEASURES = ("applicants", "bads", "inferred", "declined")


def promise_in(out: Path, job: str) -> Promise | Unchecked | None:
    """None if the job was never approved. A damaged approval does not hold a run back."""
    try:
        if not (run := approved_run(out, job)):
            return None
        if run.manifest["expectations"] is None:
            why = f"the approved run {run.run_id} is too old to have stored its expectations"
            return Unchecked(why, "Approve a newer run, and those after it will be checked.")
        with connect() as connection:
            return _promise(Database(connection), run, *signed_option(out, run.run_id))
    except (InputError, ValidationError, duckdb.IOException, duckdb.InvalidInputException) as error:
        cause = str(error).partition("\n")[0]
        return Unchecked("the approved run cannot be read", f"Restore it, or approve a newer run. {cause}")


def _promise(database: Database, run: Result, option: str | None, scenario: str | None) -> Promise | Unchecked:
    job, expectations = run.manifest["job"], TypeAdapter(Expectations).validate_python(run.manifest["expectations"])
    if "maturity" in job:
        since = Maturity.model_validate(job["maturity"]).as_of
    elif periods := stored_rows(database, run, "stability", "where period is not null"):
        since = periods[-1]["period"]
    else:
        return Unchecked("it takes columns.period or [maturity], in the approved run, to tell the later accounts")
    signed = [option_row(run, option, scenario)] if option else _chosen_cutoffs(database, run)
    if not signed:
        return Unchecked("the approved run has no rule that may decide", "Approve one of its options by name.")
    row, rule = signed[0], from_json(signed[0]["rule_json"])
    good, bad = expectations.class_factors.get(row["scenario"], (1.0, 1.0))
    bad_rate = row["bad_rate"] or 0.0
    goods, bads = row["accepted"] * (1 - bad_rate) / good, row["accepted"] * bad_rate / bad
    if rule.matrix or rule.cutoff_sql:
        declined = (row["swap_in"] or 0.0) if "rejects" in job else 0.0
        sums = (goods + bads, bads, bads * (row["inferred_share"] or 0), declined)
        rates = Rates(expectations.bad_weight, *(np.array([each]) for each in sums))
        bands, edges = Bands(rates, np.array([np.inf]), {None: range(1)}), dict[int, float]()
    else:
        bands, edges = _bands(database, run, row["scenario"], rule, expectations)
    is_modelled = not rule.cutoff_sql and all(score.name in job.get("scores", {}) for score in rule.scores)
    return Promise(
        run.run_id,
        row["option"],
        row["scenario"],
        len(signed) > 1,
        rule,
        since,
        job,
        _columns(run, rule) | (expectations.columns if is_modelled or expectations.period else {}),
        expectations,
        expectations.model if is_modelled else None,
        (goods + bads) / row["applicants"],
        bands,
        edges,
        _timing(database, run),
    )


def _chosen_cutoffs(database: Database, run: Result) -> list[Row]:
    """As options. First is the one that earns most, in the scenario that decided the recommendation."""
    rows = stored_rows(database, run, "options")
    deciding = next((row["scenario"] for row in rows if row["is_recommended"]), run.manifest["scenarios"][0])
    signed = [row for row in rows if row["kind"] == "cutoff" and not row["is_declared"] and row["rule_json"]]
    return sorted(signed, key=lambda row: (row["scenario"] != deciding, not row["is_recommended"], -row["profit"]))


def _columns(run: Result, rule: Rule) -> dict[str, str]:
    names = names_in(rule.expressions)
    return {name: kind for name, kind in run.manifest["rule_columns"].items() if name.lower() in names}


def _bands(
    database: Database, run: Result, scenario: str, rule: Rule, expectations: Expectations
) -> tuple[Bands, dict[int, float]]:
    files = {name: glob.escape(str(run.file(name))) for name in ("strategy_table", "profit_curve")}
    factors = expectations.class_factors.get(scenario, (1.0, 1.0))
    rows = database.rows(render("analyst/promised_bands", **files, scenario=scenario, rule=rule, factors=factors))
    places: dict[str | None, range] = {}
    for place, row in enumerate(rows):
        places[row["label"]] = range(places.get(row["label"], range(place, place)).start, place + 1)
    lows, *sums = (np.array([row[name] for row in rows]) for name in ("low", *_MEASURES))
    edges = {row["band"]: row["low"] for row in rows if row["label"] is None and row["band"]}
    return Bands(Rates(expectations.bad_weight, *sums), lows, places), edges


def _timing(database: Database, run: Result) -> Floats | None:
    if not (rows := stored_rows(database, run, "emergence")):
        return None
    sizes = {row["emergence_group"]: row["accounts"] for row in rows if row["age"] == 0}
    bads = [sizes[row["emergence_group"]] * (row["bad_rate"] or 0) for row in rows]
    by_age = np.bincount([row["age"] for row in rows], bads)
    return np.asarray(np.diff(by_age, prepend=0).clip(0) / (by_age[-1] or 1))
