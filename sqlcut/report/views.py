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
from sqlcut.outputs.summary.strategy import why_no_band
from sqlcut.report import bands, curves, earnings, figures, limits, matrix, outcomes, watching, waterfall, words
from sqlcut.report.curves import Drawing
from sqlcut.report.distribution import distribution
from sqlcut.report.figures import ScoreText
from sqlcut.report.listing import MOST_ROWS, Column, listing
from sqlcut.report.monitoring import monitoring
from sqlcut.report.plane import plane
from sqlcut.report.privacy import without_paths
from sqlcut.report.small_groups import is_few, masked, spaced
from sqlcut.report.tables import Key, Tables, segment_label

ASSETS = Path(__file__).parent / "assets"
Part = dict[str, Any]
_MOST_PLANES = 12


@jinja2.pass_context
def _money(context: jinja2.runtime.Context, total: float | None) -> str:
    return figures.fixed(total, context["money_digits"])


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
        auto_reload=False,
    )
    numbers = (figures.share, figures.chance, figures.fixed, figures.each, _money, figures.up_to)
    filters = (*numbers, figures.text, words.method, words.code, words.in_plain, why_no_band)
    environment.filters.update({function.__name__.lstrip("_"): function for function in filters})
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
            "knockouts": tables.knockouts,
            "has_new_knockouts": tables.has_new_knockouts,
            "after_knockouts": words.AFTER_KNOCKOUTS if tables.knockouts else "",
            "least": tables.least,
            "limits": tables.limits,
            "money_digits": tables.money_digits,
            "has_payoffs": tables.has_payoffs,
            "private": without_paths(tables.manifest),
            "quoted": self._quoted,
        }
        return _templates().get_template(f"{template}.html").render(shared | context)

    def _quoted(self, written: str, tag: str = "code") -> Markup:
        """The job's own words, whole or not at all: an expression with a part cut out would read as another."""
        if without_paths(self.tables.manifest)(written) != written:
            return Markup("<em>(not shown, as it may hold a path or a secret)</em>")
        return Markup("<{0}>{1}</{0}>").format(tag, figures.text(" ".join(written.split()), 2000))

    def _table(self, name: str, rows: Sequence[Row], columns: Sequence[Column]) -> Markup:
        """A run that infers nothing has no columns of inference, and one without payoffs has none of profit."""
        tables = self.tables
        kept = [column for column in columns if tables.infers or column[1] != "inferred"]
        if not tables.has_payoffs:
            kept = [column for column in kept if "profit" not in column[2] and "saves" not in column[2]]
        shown = [masked(row, tables.least) | {"status": self._status(row.get("status"))} for row in rows]
        return listing(tables.scores, name, shown, kept, tables.money_digits)

    def _status(self, status: str | None) -> str | None:
        """`one_class` is of the outcomes that were seen, and says nothing of those that are inferred."""
        return "one_class_seen" if status == "one_class" and self.tables.infers else status

    def view(self, key: Key, slider_points: int | None) -> Part:
        tables, score = self.tables, self.tables.scores[key.score]
        methods = [row | {"is_marked": row["is_chosen"]} for row in tables.rows("cutoffs", key)]
        chosen = next((row for row in methods if row["is_chosen"]), None)
        if chosen is None:  # Only `current` can be absent, for a score that has no cut-off today.
            chosen = dict.fromkeys(tables.manifest["tables"]["cutoffs"]["columns"])
            chosen |= {"method": tables.manifest["chosen_method"], "status": "no_current_cutoff"}
        chosen = chosen | {"status": self._status(chosen["status"])}
        whole_curve, whole_bands = tables.frame("profit_curve", key), tables.rows("strategy_table", key)
        on_curve = [row for row in methods if not (tables.has_new_knockouts and row["method"] == "current")]
        wanted = [chosen["accepted_accounts"], *(band["cumulative_accounts"] for band in whole_bands)]
        curve, places = spaced(whole_curve, tables.least, [*wanted, *(row["accepted_accounts"] for row in on_curve)])
        curve = limits.with_breaches(curve, tables.limits, tables.money_digits)
        holdout = tables.frame("holdout_curve", key)
        holdout, _ = spaced(holdout, tables.least, curves.place_at(holdout, chosen["holdout_accept_rate"]))
        on_curve = [row for row in on_curve if row["accepted_accounts"] in places]
        steps = waterfall.steps(
            tables.where("waterfall", score=key.score, scenario=key.scenario),
            bool(chosen["policy"]) and tables.has_payoffs,
            tables.least,
        )
        strategy, whole_book = self._strategy(key, steps)
        drawings: dict[str, Drawing | None] = {}
        if curve.height > 1:
            drawings = {
                "profit": curves.profit(
                    curve, methods, chosen, score, outcomes.inferred_slices(curve), strategy["refer"]
                ),
                "roc": curves.roc(curve, holdout, chosen),
                "efficiency": curves.efficiency(curve, holdout, chosen),
                "efficiency_shares": curves.efficiency_shares(curve, holdout, chosen),
                "bad_rate": curves.bad_rates(curve, holdout, chosen),
                "distribution": distribution(curve, tables.frame("fitted_curves", key), score, chosen["cutoff"]),
            }
        if not tables.has_payoffs:
            drawings = {name: drawings[name] for name in ("roc", "bad_rate", "distribution") if name in drawings}
        # A model that rejects all has its best point at an end of the scores, which is no cut-off.
        rejecting = {row["method"] for row in methods if row["policy"] == "reject_all"}
        fits = [row | {"cutoff": None} if row["method"] in rejecting else row for row in tables.rows("fits", key)]
        shown_bands = bands.pooled(whole_bands, places)
        priced = {band["band"] for band in shown_bands if not band.get("is_pooled")} if tables.has_payoffs else set()
        inferred = {band["band"]: band["inferred_share"] for band in whole_bands}
        unscored = _unscored(whole_curve, score, steps, key)
        flows = tables.where("economics", score=key.score, scenario=key.scenario) if key.is_whole_book else []
        earned, earned_charts = earnings.economics(flows, shown_bands, score)
        context = {
            **strategy,
            **earned,
            "whole_book_facts": {name: drawing.facts for name, drawing in whole_book.items() if drawing},
            "matrix_verdicts": words.MATRIX_VERDICTS,
            "key": key,
            "score": score,
            "segment": segment_label(key.segment_by, key.segment),
            "chosen": chosen,
            "methods": methods,
            "checks_limits": tables.curve_has_limits,
            "walls": limits.walls(curve, chosen, score),
            "today": next((row for row in methods if row["method"] == "current" and row["policy"]), None),
            "quality": tables.rows("score_quality", key)[0],
            "holdout_reject_all": holdout["profit"][0] if holdout.height else None,
            "cautions": words.CAUTIONS,
            "settings": Cutoffs.model_validate(tables.job.get("cutoffs", {})),
            "facts": {name: drawing.facts for name, drawing in drawings.items() if drawing},
            "fits": fits if tables.has_payoffs else [],
            "drawn_fits": _drawn_fits(fits, chosen),
            "bands": bands.decided(shown_bands, chosen, whole_curve, score, places),
            "prices": [
                row | {"inferred_share": inferred.get(row["band"])}
                for row in tables.rows("pricing", key)
                if row["band"] in priced
            ],
            "unscored": unscored != 0,
            "unscored_accounts": unscored,
            "swaps": [
                row
                for row in tables.rows("swap_sets", key)
                if row["comparison"] == "current_vs_chosen" and chosen["policy"]
            ],
            "states": tables.rows("stress", key) if tables.has_payoffs else [],
            "is_thinned": slider_points is not None and curve.height > slider_points,
        }
        return {
            "decision": self.render("decision", **context),
            "html": "".join(self.render(name, **context) for name in ("waterfall", "curves", "economics", "policy")),
            "charts": _charts(drawings | whole_book | earned_charts),
            "stops": curves.stops(curve, on_curve, chosen, score, slider_points, tables.money_digits)
            if "profit" in drawings
            else None,
        }

    def _strategy(self, key: Key, steps: list[Row]) -> tuple[dict[str, Any], dict[str, Drawing | None]]:
        """The rows and the charts of the knock-outs, the refer band and the matrix, which only the whole book has."""
        tables = self.tables
        drawings: dict[str, Drawing | None] = {}
        if not key.is_whole_book:
            return {"steps": [], "refer": None, "staircase": None}, drawings
        refer = next(iter(tables.where("refer_bands", score=key.score, scenario=key.scenario)), None)
        staircase = next(iter(tables.where("matrix_summary", scenario=key.scenario)), None)
        if steps and tables.knockouts:
            drawings |= {"waterfall": waterfall.waterfall(steps), "savings": waterfall.savings(steps)}
        cells = tables.where("matrix", scenario=key.scenario)
        if staircase and any(cell["accounts"] for cell in cells):
            down, across = (tables.scores[staircase[side]] for side in ("row_score", "column_score"))
            drawings |= {
                "matrix": matrix.heat_map(cells, down, across, tables.least),
                "matrix_gain": matrix.gain(staircase),
            }
        return {"steps": steps, "refer": refer, "staircase": staircase}, drawings

    def breakdown(self, score: str, scenario: str) -> Part:
        tables = self.tables
        key = Key(score, "all", "all", scenario)
        aucs = {(row["segment_by"], row["segment"]): row["auc"] for row in tables.where("score_quality", score=score)}
        chosen = tables.where("cutoffs", score=score, scenario=scenario, is_chosen=True)
        segments = [row | {"auc": aucs[row["segment_by"], row["segment"]]} for row in chosen]
        if is_by_size := len(segments) > MOST_ROWS:
            segments.sort(key=lambda row: -row["accounts"])
        periods = [masked(row, tables.least) for row in tables.rows("stability", key)]
        is_partial = any(row["accounts_with_outcome"] < row["accounts"] for row in periods)
        recent = [
            row | {"with_outcome": row["accounts_with_outcome"] if is_partial else None} for row in periods[-MOST_ROWS:]
        ]
        labels = [figures.text(row["period"]) for row in recent]
        past, multipliers = (
            tables.where(name, score=score, scenario=scenario) if tables.has_payoffs else []
            for name in ("backtest", "reject_sensitivity")
        )
        past = [row for row in past if not is_few(row["accounts"], tables.least)]
        backtest = outcomes.backtest(past)
        planned, plan_charts = earnings.plan(tables, scenario)
        html = self.render("plan", key=key, **planned)
        html += self.render(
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
            allocation=tables.where("allocation", score=score, scenario=scenario) if tables.has_payoffs else [],
            periods=recent,
            earlier_periods=len(periods) - len(recent),
        )
        calibration = watching.calibration(tables, score)
        html += self.render("calibration", key=key, calibration=calibration and calibration.facts)
        stability = {
            f"period_{name}": Drawing(
                f"period_{name}", {"periods": {"period": labels, "y": [row[name] for row in recent]}}, {}
            )
            for name in ("accept_rate", "bad_rate", "psi")
        }
        return {
            "html": html,
            "charts": _charts({**stability, **plan_charts, "backtest": backtest, "calibration": calibration}),
        }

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
        vintages = outcomes.vintages(monthly, tables.least) if monthly is not None and monthly.height else None
        ended, ending_charts = earnings.endings(tables)
        since_approval, promised = monitoring(tables)
        html = self.render("monitoring", **since_approval)
        html += self.render("endings", **ended)
        html += self.render("drift", characteristics=watching.latest_drift(tables))
        html += self.render(
            "run",
            vintages=vintages and vintages.facts,
            comparisons=tables.where("score_comparison"),
            values=tables.where("model_value") if tables.has_payoffs else [],
            swaps=tables.where("swap_sets", comparison="champion_vs_challenger"),
            planes=models[:_MOST_PLANES],
            more_planes=max(0, len(models) - _MOST_PLANES),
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
        return {
            "html": html,
            "charts": _charts({**planes, **ending_charts, "vintages": vintages, "promised": promised}),
        }


def _charts(drawings: Mapping[str, Drawing | None]) -> dict[str, Any]:
    return {name: {"chart": drawing.chart, "data": drawing.data} for name, drawing in drawings.items() if drawing}


def _unscored(curve: pl.DataFrame, score: ScoreText, steps: list[Row], key: Key) -> int | None:
    """The accounts that `no_score` decides. None in a segment, where no table tells them from the knocked out."""
    if not curve.height or score.no_score == "exclude":
        return 0
    if score.no_score == "accept":
        return int(curve["accepted_accounts"][0])
    never_accepted = int(curve["accounts"][0] - curve["accepted_accounts"][-1])
    if not score.has_knockouts or not never_accepted:
        return never_accepted
    in_book = sum(step["accounts"] for step in steps if step["name"] == "no_score" and step["hits"] is None)
    return in_book if key.is_whole_book or not in_book else None


def _drawn_fits(fits: list[Row], chosen: Row) -> list[Row]:
    """The models that have a density: the chosen method's first, then the closest fit."""
    drawn = [row for row in fits if row["fit_distance"] is not None and row["method"] != "roc_tangent"]
    return sorted(drawn, key=lambda row: (row["method"] != chosen["method"], row["fit_distance"]))


def _flagged(row: Row, target: float) -> Row:
    held = row["holdout_adverse_impact_ratio"]
    in_holdout = "below target in the holdout" if held is not None and held < target - 1e-9 else ""
    notes = ["below target" if row["is_below_target"] else in_holdout, words.code(row["status"])]
    score = None if row["rule_type"] == "matrix" else row["score"]  # A matrix has two, and the table names one.
    if row["has_small_groups"] and row["protected_group"] != "(small groups)":
        notes.append("includes groups too small to show")
    return row | {"rule": words.method(row["rule"]), "score": score, "note": ", ".join(filter(None, notes))}
