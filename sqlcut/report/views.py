"""The parts of the page, each as HTML with the data of its charts.

A view is one score, segment and scenario. A breakdown is one score and scenario, by segment and period. The run is
the rest.
"""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import polars as pl
from markupsafe import Markup

from sqlcut.db.database import Row
from sqlcut.job.models import Fairness
from sqlcut.job.schema import Cutoffs
from sqlcut.report import curves, figures, outcomes, words
from sqlcut.report.curves import Drawing
from sqlcut.report.distribution import distribution
from sqlcut.report.listing import MOST_ROWS, Column, listing
from sqlcut.report.plane import THIN_CELL, plane
from sqlcut.report.privacy import without_paths
from sqlcut.report.tables import Key, Tables, segment_label

ASSETS = Path(__file__).parent / "assets"
Part = dict[str, Any]
_MOST_PLANES = 12


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
        auto_reload=False,
    )
    numbers = (figures.share, figures.chance, figures.fixed, figures.money, figures.up_to)
    filters = (*numbers, figures.text, words.method, words.code)
    environment.filters.update({function.__name__: function for function in filters})
    return environment


class Views:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    def render(self, template: str, **context: object) -> str:
        tables = self.tables
        shared = {
            "job": tables.job,
            "scores": tables.scores,
            "table": self._table,
            "infers": tables.infers,
            "with_inferred": words.WITH_INFERRED if tables.infers else "",
            "private": without_paths(tables.manifest),
        }
        return _templates().get_template(f"{template}.html").render(shared | context)

    def _table(self, name: str, rows: Sequence[Row], columns: Sequence[Column]) -> Markup:
        """A run that infers nothing has no use for the columns that tell seen from inferred."""
        kept = [column for column in columns if self.tables.infers or column[1] != "inferred"]
        return listing(self.tables.scores, name, rows, kept)

    def view(self, key: Key, slider_points: int | None) -> Part:
        tables, score = self.tables, self.tables.scores[key.score]
        methods = [row | {"is_marked": row["is_chosen"]} for row in tables.rows("cutoffs", key)]
        chosen = next((row for row in methods if row["is_chosen"]), None)
        if chosen is None:  # Only `current` can be absent, for a score that has no cut-off today.
            chosen = dict.fromkeys(tables.manifest["tables"]["cutoffs"]["columns"])
            chosen |= {"method": tables.manifest["chosen_method"], "status": "no_current_cutoff"}
        curve, holdout = tables.frame("profit_curve", key), tables.frame("holdout_curve", key)
        drawings: dict[str, Drawing | None] = {}
        if curve.height > 1:
            drawings = {
                "profit": curves.profit(curve, methods, chosen, score, outcomes.inferred_slices(curve)),
                "roc": curves.roc(curve, holdout, chosen),
                "efficiency": curves.efficiency(curve, holdout, chosen),
                "efficiency_shares": curves.efficiency_shares(curve, holdout, chosen),
                "bad_rate": curves.bad_rates(curve, holdout, chosen),
                "distribution": distribution(curve, tables.frame("fitted_curves", key), score, chosen["cutoff"]),
            }
        # A model that rejects all has its best point at an end of the scores, which is no cut-off.
        rejecting = {row["method"] for row in methods if row["policy"] == "reject_all"}
        fits = [row | {"cutoff": None} if row["method"] in rejecting else row for row in tables.rows("fits", key)]
        bands = [_decided(band, chosen) for band in tables.rows("strategy_table", key)]
        inferred = {band["band"]: band["inferred_share"] for band in bands}
        context = {
            "key": key,
            "score": score,
            "segment": segment_label(key.segment_by, key.segment),
            "chosen": chosen,
            "methods": methods,
            "today": next((row for row in methods if row["method"] == "current" and row["policy"]), None),
            "quality": tables.rows("score_quality", key)[0],
            "holdout_reject_all": holdout["profit"][0] if holdout.height else None,
            "cautions": words.CAUTIONS,
            "settings": Cutoffs.model_validate(tables.job.get("cutoffs", {})),
            "facts": {name: drawing.facts for name, drawing in drawings.items() if drawing},
            "fits": fits,
            "drawn_fits": _drawn_fits(fits, chosen),
            "bands": bands,
            "prices": [row | {"inferred_share": inferred.get(row["band"])} for row in tables.rows("pricing", key)],
            "unscored": _unscored(curve),
            "swaps": [row for row in tables.rows("swap_sets", key) if row["comparison"] == "current_vs_chosen"],
            "states": tables.rows("stress", key),
            "is_thinned": slider_points is not None and curve.height > slider_points,
        }
        return {
            "decision": self.render("decision", **context),
            "html": self.render("curves", **context) + self.render("policy", **context),
            "charts": _charts(drawings),
            "stops": curves.stops(curve, methods, chosen, score, slider_points) if drawings else None,
        }

    def breakdown(self, score: str, scenario: str) -> Part:
        tables = self.tables
        key = Key(score, "all", "all", scenario)
        aucs = {(row["segment_by"], row["segment"]): row["auc"] for row in tables.where("score_quality", score=score)}
        chosen = tables.where("cutoffs", score=score, scenario=scenario, is_chosen=True)
        segments = [row | {"auc": aucs[row["segment_by"], row["segment"]]} for row in chosen]
        if is_by_size := len(segments) > MOST_ROWS:
            segments.sort(key=lambda row: -row["accounts"])
        periods = tables.rows("stability", key)
        is_partial = any(row["accounts_with_outcome"] < row["accounts"] for row in periods)
        recent = [
            row | {"with_outcome": row["accounts_with_outcome"] if is_partial else None} for row in periods[-MOST_ROWS:]
        ]
        series = {name: [row[name] for row in recent] for name in ("accept_rate", "bad_rate", "psi")}
        series["period"] = [figures.text(row["period"]) for row in recent]
        past = tables.where("backtest", score=score, scenario=scenario)
        multipliers = tables.where("reject_sensitivity", score=score, scenario=scenario)
        backtest = outcomes.backtest(past)
        html = self.render(
            "outcomes",
            key=key,
            multipliers=[row | {"is_marked": row["is_assumed"]} for row in multipliers],
            backtest=backtest and backtest.facts,
            past_periods=[row for row in past if row["status"] != "too_early"],
            early_periods=sum(row["status"] == "too_early" for row in past),
        )
        html += self.render(
            "breakdown",
            key=key,
            segments=segments,
            is_by_size=is_by_size,
            allocation=tables.where("allocation", score=score, scenario=scenario),
            periods=recent,
            earlier_periods=len(periods) - len(recent),
        )
        stability = Drawing("stability", {"periods": series}, {})
        return {"html": html, "charts": _charts({"stability": stability, "backtest": backtest})}

    def run(self) -> Part:
        tables = self.tables
        models = list(dict.fromkeys(cell["model"] for cell in tables.where("risk_reward_plane")))
        target = (tables.job.get("fairness") or {}).get("target_ratio", Fairness.model_fields["target_ratio"].default)
        fairness, of_all = (
            [_flagged(row, target) for row in rows]
            for rows in (tables.where("fairness"), tables.where("applicant_fairness", is_chosen=True))
        )
        for rows in (fairness, of_all):
            if len(rows) > MOST_ROWS:
                rows.sort(key=lambda row: not row["is_below_target"])
        monthly = tables.scan("vintages").collect() if tables.has("vintages") else None
        vintages = outcomes.vintages(monthly) if monthly is not None and monthly.height else None
        html = self.render(
            "run",
            vintages=vintages and vintages.facts,
            comparisons=tables.where("score_comparison"),
            values=tables.where("model_value"),
            swaps=tables.where("swap_sets", comparison="champion_vs_challenger"),
            planes=models[:_MOST_PLANES],
            more_planes=max(0, len(models) - _MOST_PLANES),
            thin_cell=THIN_CELL,
            rules=tables.where("rules"),
            splits=tables.where("rule_performance", sample="holdout"),
            fairness=fairness,
            applicant_fairness=[
                row | {"by": None if row["segment_by"] == "all" else row["segment_by"]} for row in of_all
            ],
            target=target,
            programmes=tables.where("special_purpose"),
            source_notes=tables.manifest["source_notes"][:MOST_ROWS],
            more_notes=len(tables.manifest["source_notes"][MOST_ROWS:]),
            exclusions=[row for row in tables.where("exclusions") if row["accounts"]],
        )
        planes = {f"plane{n}": plane(tables, model) for n, model in enumerate(models[:_MOST_PLANES])}
        return {"html": html, "charts": _charts({**planes, "vintages": vintages})}


def _charts(drawings: Mapping[str, Drawing | None]) -> dict[str, Any]:
    return {name: {"chart": drawing.chart, "data": drawing.data} for name, drawing in drawings.items() if drawing}


def _unscored(curve: pl.DataFrame) -> int:
    """The accounts that no cut-off moves: those that the strictest accepts, and those that the loosest does not."""
    if not curve.height:
        return 0
    return int(curve["accepted_accounts"][0] + curve["accounts"][0] - curve["accepted_accounts"][-1])


def _drawn_fits(fits: list[Row], chosen: Row) -> list[Row]:
    """The models that have a density: the chosen method's first, then the closest fit."""
    drawn = [row for row in fits if row["fit_distance"] is not None and row["method"] != "roc_tangent"]
    return sorted(drawn, key=lambda row: (row["method"] != chosen["method"], row["fit_distance"]))


def _decided(band: Row, chosen: Row) -> Row:
    accepted, through = chosen["accepted_accounts"], band["cumulative_accounts"]
    if accepted is None:
        return band | {"decision": None}
    before = through - band["accounts"]
    decision = "accept" if through <= accepted else "reject" if before >= accepted else "part"
    return band | {"decision": decision, "is_marked": before < accepted <= through}


def _flagged(row: Row, target: float) -> Row:
    held = row["holdout_adverse_impact_ratio"]
    in_holdout = "below target in the holdout" if held is not None and held < target - 1e-9 else ""
    notes = ["below target" if row["is_below_target"] else in_holdout, words.code(row["status"])]
    return row | {"rule": words.method(row["rule"]), "note": ", ".join(filter(None, notes))}
