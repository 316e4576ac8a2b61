"""A stored run's manifest in today's form. No other code knows what an earlier release left out.

The files of a run never change, so this is done each time that it is opened.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sqlcut.job.warning_codes import CODES

if TYPE_CHECKING:
    from sqlcut.db.database import Database, Row

Manifest = dict[str, Any]


def upgraded(manifest: Manifest) -> Manifest:
    codes = manifest.get("warning_codes") or list(map(_code_of, manifest.get("warnings", [])))
    lacking: Manifest = {
        "warning_codes": codes,
        "warning_effects": [CODES[code].effect if code in CODES else "informs" for code in codes],
        "allowed": [],
        "knockouts": {},
        "scope": None,
        "filter_columns": manifest.get("rule_columns", {}),
        "time_zone": "UTC",
    }
    given = manifest.get("job", {}).get("scores", {})
    scores = {
        name: {"no_score": given.get(name, {}).get("no_score", "exclude")} | score
        for name, score in manifest.get("scores", {}).items()
    }
    return lacking | manifest | {"scores": scores}


def _code_of(warning: str) -> str:
    """Release 1 had no codes. This one matters, since its cut-off for +1 and -1 is no rule."""
    return "no_payoffs" if warning.startswith("The job gives no payoffs") else ""


def upgraded_approval(entry: dict[str, Any]) -> Any:
    return {"despite": None, "option": None, "scenario": None} | entry


def upgraded_for_deciding(manifest: Manifest, database: "Database", rows_of: Callable[[str], list["Row"]]) -> Manifest:
    """What `apply` needs besides, which takes the run's tables to work out.

    A knock-out goes on passing a missing input if its book had any, since such applicants are ordinary there.
    """
    if "profile" in manifest:
        return manifest
    from sqlcut.db.missing import nan_as_null
    from sqlcut.fits.score_range import trusted_range

    bands = [row for row in rows_of("strategy_table") if row["segment_by"] == "all"]
    scores, seen, accounts = {}, {}, 1
    for name, score in manifest["scores"].items():
        scores[name] = score | {"trusted": None} | _value_of(manifest, name)
        own = [row for row in bands if (row["score"], row["scenario"]) == (name, manifest["scenarios"][0])]
        if own and not score["order"] and name in manifest["job"].get("scores", {}):
            low, high = min(row["score_low"] for row in own), max(row["score_high"] for row in own)
            accounts = sum(row["accounts"] for row in own)
            seen[name] = {"low": low, "high": high, "missing": max(0, 1 - accounts / manifest["source_rows"])}
            scores[name]["trusted"] = trusted_range(low, high, accounts, 1 if score["operator"] == ">=" else -1)

    steps = rows_of("waterfall")
    steps = [row for row in steps if (row["score"], row["scenario"]) == (steps[0]["score"], steps[0]["scenario"])]
    total = sum(row["applicants"] for row in steps) or 1
    rates = {
        row["name"]: {"hits": row["hits"] / total, "missing": row["nulls_passed"] / total}
        for row in steps
        if row["hits"] is not None
    }
    knockouts = {
        name: {
            "sql": nan_as_null(database, knockout["sql"], manifest["rule_columns"]),
            "is_new": knockout["is_new"],
            "when_missing": "pass" if rates[name]["missing"] else None,
        }
        for name, knockout in manifest["knockouts"].items()
    }
    profile = {"accounts": accounts, "columns": {}, "scores": seen, "knockouts": rates}
    return manifest | {"scores": scores, "knockouts": knockouts, "profile": profile}


def _value_of(manifest: Manifest, name: str) -> Manifest:
    """Only the numbered score was stored, which is NULL for an unknown grade and for a special code alike."""
    from sqlcut.db.quoting import identifier
    from sqlcut.economics.loan_macros import expand_macros, loan_macros
    from sqlcut.job.models import Loans

    if not manifest["scores"][name]["order"]:
        return {"value_sql": manifest["scores"][name]["sql"], "value_type": "DOUBLE", "special_codes": []}
    job = manifest["job"]
    written, codes = job["scores"][name]["column"], job["scores"][name].get("special_codes", [])
    column = next((c for c in manifest["rule_columns"] if c.lower() == written.strip().lower()), None)
    macros = loan_macros(Loans.model_validate(job.get("loans") or {}))
    sql = identifier(column) if column else f"({expand_macros(written, macros)}\n)"
    return {"value_sql": sql, "value_type": "VARCHAR", "special_codes": codes}
