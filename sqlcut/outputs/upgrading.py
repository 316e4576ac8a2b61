"""A stored run's manifest in today's form. No other code knows what an earlier release left out.

The files of a run never change, so this is done each time that it is opened.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sqlcut.job.warning_codes import CODES

if TYPE_CHECKING:
    from sqlcut.db.database import Database, Row

Manifest = dict[str, Any]

_NO_NUMBER, _NO_TEXT = "cast(null as double)", "cast(null as varchar)"
ADDED_COLUMNS = {
    "cutoffs": {
        **dict.fromkeys(("loss_rate", "inferred_share", "seen_bad_rate"), _NO_NUMBER),
        **dict.fromkeys(("holdout_loss_rate", "holdout_inferred_share", "holdout_seen_bad_rate"), _NO_NUMBER),
        **dict.fromkeys(("accepted_declined", "short_cutoff", "holdout_profit_current"), _NO_NUMBER),
        "accept_rate_of_all": "accept_rate",
        "holdout_accept_rate_of_all": "holdout_accept_rate",
    },
    "profit_curve": dict.fromkeys(("accept_rate_of_all", "loss_rate", "inferred_share"), _NO_NUMBER),
    "strategy_table": dict.fromkeys(("inferred_share", "cumulative_inferred_share", "seen_bad_rate"), _NO_NUMBER),
    "segment_stats": {"inferred_share": _NO_NUMBER},
    "rules": {"shift": _NO_NUMBER},
    "refer_bands": {"holdout_breach": _NO_TEXT, "limited_to": _NO_TEXT, "gap": _NO_NUMBER},
    **{name: {"holdout_breach": _NO_TEXT} for name in ("allocation", "matrix_summary")},
    **{name: {"has_small_groups": "false", "option": _NO_TEXT} for name in ("fairness", "applicant_fairness")},
}
"""Columns that the report reads and an earlier release did not write, each with the SQL that stands in for it."""


def upgraded(manifest: Manifest) -> Manifest:
    codes = manifest.get("warning_codes") or list(map(_code_of, manifest.get("warnings", [])))
    lacking: Manifest = {
        "warning_codes": codes,
        "warning_effects": [CODES[code].effect if code in CODES else "informs" for code in codes],
        "allowed": [],
        "knockouts": {},
        "scope": None,
        "filter_columns": manifest.get("rule_columns", {}),
        "expectations": None,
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


def lacking_columns(manifest: Manifest, table: str) -> dict[str, str]:
    stored = manifest["tables"][table]["columns"]
    return {column: sql for column, sql in ADDED_COLUMNS.get(table, {}).items() if column not in stored}


def options_of_cutoffs(books: list["Row"]) -> list["Row"]:
    """For a run without the table `options`: its whole-book rows of `cutoffs`, as far as they can stand for it.

    The chosen cut-off that earns most under the first scenario counts as recommended. Each score was measured on its
    own accounts, so only that score's `current` is the yardstick.
    """
    chosen = [row for row in books if row["is_chosen"]]
    usable = [row for row in chosen if row["policy"] and row["status"] not in ("infeasible", "no_payoffs")]
    first = [row for row in usable if row["scenario"] == usable[0]["scenario"]]
    best = max(first, key=lambda row: row["profit"], default=None)
    current = [row for row in books if row["method"] == "current" and row["policy"] and not row["is_chosen"]]
    todays = {row["scenario"]: row for row in current if best and row["score"] == best["score"]}

    def option(row: "Row") -> "Row":
        today = todays.get(row["scenario"], {})
        status = "ok" if row is today or row in usable else "infeasible" if row["policy"] else "no_cutoff"
        unknown = dict.fromkeys(("why", "breach", "refer_rate", "swap_in", "swap_out", "profit_vs_today_se"))
        found = row | unknown | {f"holdout_{name}": None for name in unknown}
        for prefix in ("", "holdout_"):
            own, other = row[f"{prefix}profit"], today.get(f"{prefix}profit")
            is_alike = today.get("score") == row["score"] and None not in (own, other)
            found[f"{prefix}profit_vs_today"] = own - other if is_alike else None
        return found | {
            "option": "today" if row is today else row["score"],
            "kind": "today" if row is today else "cutoff",
            "is_yardstick": row is today,
            "is_recommended": row is best,
            "is_declared": False,
            "status": status,
            "verdict": status,
            "chance_within_limits": None,
        }

    return [option(row) for row in (*todays.values(), *chosen)]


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
